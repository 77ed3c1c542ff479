#include "vtkBarolagAlgorithm.h"

#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkSMProxy.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnstructuredGrid.h>

#include "EscapeKey.h"
#include "Grid.h"
#include "Gui.h"
#include "Input.h"
#include "Ranks.h"

vtkBarolagAlgorithm::vtkBarolagAlgorithm() {
  this->vtkAlgorithm::SetNumberOfOutputPorts(BAROLAG_CHANNEL_DENSITY + 1);
}

void vtkBarolagAlgorithm::SetSetting(const char *key, const char *value) {
  std::string &setting = this->Settings[key];
  if (setting == (value ? value : "")) return;
  setting = value ? value : "";
  this->Modified();
}

void vtkBarolagAlgorithm::SetNumber(const char *key, double value) {
  this->SetSetting(key, barolag::Text(value).c_str());
}

void vtkBarolagAlgorithm::SetNumberUnlessZero(const char *key, double value) {
  this->SetSetting(key, value == 0 ? "" : barolag::Text(value).c_str());
}

void vtkBarolagAlgorithm::SetThreads(int threads) {
  this->Threads = threads;
}

int vtkBarolagAlgorithm::FillInputPortInformation(int, vtkInformation *info) {
  info->Set(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE(), "vtkDataSet");
  info->Append(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE(), "vtkCompositeDataSet");
  return 1;
}

int vtkBarolagAlgorithm::RequestInformation(vtkInformation *, vtkInformationVector **,
                                            vtkInformationVector *outputs) {
  const std::shared_ptr<barolag::EscapeKey> escape = barolag::ListenForEscape();
  this->SetProgressText(escape && escape->IsListening() ? "Barolag: Esc aborts" : "Barolag");
  if (escape) this->SetProgressShiftScale(0.01, 0.99); // the GUI draws nothing at 0%
  for (int port = 0; port < this->GetNumberOfOutputPorts(); port++) {
    vtkInformation *info = outputs->GetInformationObject(port);
    info->Set(vtkAlgorithm::CAN_HANDLE_PIECE_REQUEST(), 1);
    info->Remove(vtkStreamingDemandDrivenPipeline::WHOLE_EXTENT());
  }
  return 1;
}

int vtkBarolagAlgorithm::RequestData(vtkInformation *request, vtkInformationVector **inputs,
                                     vtkInformationVector *outputs) {
  using Pipeline = vtkStreamingDemandDrivenPipeline;
  vtkInformation *asking =
      outputs->GetInformationObject(std::max(0, request->Get(Pipeline::FROM_OUTPUT_PORT())));
  const bool timed = asking->Has(Pipeline::UPDATE_TIME_STEP());
  const std::shared_ptr<barolag::EscapeKey> escape = barolag::ListenForEscape();
  this->Escape = escape.get();
  try {
    this->Produce(this->GetNumberOfInputPorts() ? vtkDataObject::GetData(inputs[0]) : nullptr,
                  timed ? asking->Get(Pipeline::UPDATE_TIME_STEP()) : VTK_DOUBLE_MIN);
    return 1;
  } catch (const barolag::Error &error) {
    if (!barolag::IsFirstRank()) {
      vtkDebugMacro(<< error.what()); // the first rank has the same error
    } else if (error.Status == BAROLAG_INTERRUPTED) {
      vtkWarningMacro("Aborted. Change the time or a setting to go on.");
      if (vtkSMProxy *scene = barolag::AnimationScene()) scene->InvokeCommand("Stop");
    } else {
      vtkErrorMacro(<< error.what());
    }
  } catch (const std::exception &error) {
    vtkErrorMacro(<< "out of memory: " << error.what());
  }
  // If ParaView cleared this, the algorithm would count as modified, and a run would start anew.
  this->AbortExecute = 0;
  // Success with empty outputs: a failure on one rank would leave the others waiting downstream.
  for (int port = 0; port < this->GetNumberOfOutputPorts(); port++)
    vtkDataObject::GetData(outputs, port)->Initialize();
  return 1;
}

void vtkBarolagAlgorithm::ApplySettings(const barolag::Case &problem) const {
  for (const auto &[key, value] : this->Settings)
    if (!value.empty()) problem.Set(key, value);
}

barolag::ArrayChoice vtkBarolagAlgorithm::ChosenArray(int index) {
  vtkInformation *info = this->GetInputArrayInformation(index);
  const char *name = info->Get(vtkDataObject::FIELD_NAME());
  if (!name || name == std::string("None") || name == std::string("Automatic")) return {};
  return {name,
          info->Get(vtkDataObject::FIELD_ASSOCIATION()) == vtkDataObject::FIELD_ASSOCIATION_CELLS};
}

bool vtkBarolagAlgorithm::ReportProgress(double fraction) {
  this->UpdateProgress(fraction);
  return this->GetAbortExecute() || (this->Escape && this->Escape->WasPressed());
}

void vtkBarolagAlgorithm::Prepare(const barolag::Simulation &simulation) {
  const auto call = [](void *self, double fraction) {
    return static_cast<int>(static_cast<vtkBarolagAlgorithm *>(self)->ReportProgress(fraction));
  };
  barolag_simulation_set_threads(simulation, this->Threads);
  barolag_simulation_set_progress(simulation, call, this);
}

void vtkBarolagAlgorithm::FillOutputs(const barolag::Simulation &simulation,
                                      const barolag::Frame &frame) {
  for (int port = 0; port < this->GetNumberOfOutputPorts(); port++) {
    const barolag_mesh *mesh = nullptr;
    simulation.Check(
        barolag_simulation_mesh(simulation, static_cast<barolag_channel>(port), &mesh));
    barolag::CopyMesh(*mesh, this->GetOutput(port));
    frame.ToWorld(this->GetOutput(port));
  }
}
