#include "vtkBarolagAlgorithm.h"

#include <vtkExecutive.h>
#include <vtkInformation.h>
#include <vtkInformationExecutivePortVectorKey.h>
#include <vtkInformationVector.h>
#include <vtkSMProxy.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnstructuredGrid.h>

#include "EscapeKey.h"
#include "Executive.h"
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

void vtkBarolagAlgorithm::BuildPort(int port) {
  if (!this->Build || this->Peeking || port < 0 || port >= this->GetNumberOfOutputPorts()) return;
  if (!this->Built.insert(port).second) return;
  vtkDataObject *output = vtkDataObject::GetData(this->GetOutputInformation(port));
  vtkNew<vtkInformation> stamps; // the pipeline's record of the time and the piece
  stamps->Copy(output->GetInformation());
  try {
    this->Build(port, output);
  } catch (const std::exception &error) {
    vtkErrorMacro(<< (dynamic_cast<const barolag::Error *>(&error) ? "" : "out of memory: ")
                  << error.what());
    output->Initialize();
  }
  output->GetInformation()->Append(stamps);
}

void vtkBarolagAlgorithm::BuildPortAlone(int port) {
  if (!this->NeedsAllRanks(port)) this->BuildPort(port);
}

void vtkBarolagAlgorithm::SetPeeking(bool peeking) {
  this->Peeking = peeking;
  for (int port = 0; !peeking && port < this->GetNumberOfOutputPorts(); port++) {
    vtkInformation *info = this->GetOutputInformation(port);
    vtkDataObject *output = vtkDataObject::GetData(info);
    // A script that still holds an output expects it to follow the updates.
    if (output && output->GetReferenceCount() > 1) this->BuildPortAlone(port);
    // ParaView puts a filter behind each port, which must not keep what it saw.
    for (int i = 0; i < vtkExecutive::CONSUMERS()->Length(info); i++) {
      vtkExecutive *consumer = vtkExecutive::CONSUMERS()->GetExecutives(info)[i];
      if (!consumer->GetAlgorithm()->IsA("vtkPVPostFilter")) continue;
      if (auto *seen = vtkDataObject::GetData(consumer->GetOutputInformation(0)))
        seen->ReleaseData();
    }
  }
}

bool vtkBarolagAlgorithm::NeedsAllRanks(int) {
  return false;
}

vtkExecutive *vtkBarolagAlgorithm::CreateDefaultExecutive() {
  return barolag::NewExecutive();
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
  this->Build = nullptr;
  this->Built.clear();
  try {
    this->Build =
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

void vtkBarolagAlgorithm::CopyChannel(const barolag::Simulation &simulation, int channel,
                                      const barolag::Frame &frame, vtkDataObject *output) {
  const barolag_mesh *mesh = nullptr;
  simulation.Check(
      barolag_simulation_mesh(simulation, static_cast<barolag_channel>(channel), &mesh));
  auto *grid = vtkUnstructuredGrid::SafeDownCast(output);
  barolag::CopyMesh(*mesh, grid);
  frame.ToWorld(grid);
}
