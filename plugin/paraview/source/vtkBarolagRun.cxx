#include "vtkBarolagRun.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <regex>

#include <vtkDataArray.h>
#include <vtkDataSetAttributes.h>
#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkPolygon.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnstructuredGrid.h>

#include "Ranks.h"
#include "SavedCase.h"

vtkBarolagRun::vtkBarolagRun() {
  this->vtkAlgorithm::SetNumberOfInputPorts(0);
  this->vtkAlgorithm::SetNumberOfOutputPorts(barolag::ChannelCount());
}

bool vtkBarolagRun::HasChannel(int) {
  return true;
}

template <typename Answer, typename Question>
Answer vtkBarolagRun::AskCase(int port, Question question) {
  try {
    const barolag::Case problem;
    if (barolag::ReadSavedCase(this->GetOutputDataObject(port), problem)) return question(problem);
  } catch (const std::exception &error) {
    vtkErrorMacro(<< error.what());
  }
  return {};
}

double *vtkBarolagRun::GetDomainBounds(int port) {
  auto box = this->AskCase<vtkBoundingBox>(port, barolag::BoundsOfDomain);
  if (!box.IsValid()) box.AddPoint(0, 0, 0);
  box.GetBounds(this->Bounds);
  return this->Bounds;
}

int vtkBarolagRun::GetUprightAxis(int port) {
  return this->AskCase<int>(port, [](const barolag::Case &problem) {
    const auto names = [potential = problem.Get("model.potential")](const std::string &axis) {
      return std::regex_search(potential, std::regex("\\b" + axis + "\\b"));
    };
    if (names("z") || names("x") == names("y")) return 2;
    return names("x") ? 0 : 1;
  });
}

bool vtkBarolagRun::IsLiquid(int port) {
  return this->AskCase<bool>(port, [](const barolag::Case &problem) {
    return !problem.IsGradientFlow() && !problem.Get("model.max_density").empty() &&
           problem.Value("model.coefficient") == 0;
  });
}

double vtkBarolagRun::GetArea(int port) {
  vtkUnstructuredGrid *grid = this->GetOutput(port);
  double area = 0;
  for (vtkIdType cell = 0; cell < grid->GetNumberOfCells(); cell++) {
    vtkIdType count = 0;
    const vtkIdType *corners = nullptr;
    grid->GetCellPoints(cell, count, corners);
    double normal[3];
    if (count > 2) area += vtkPolygon::ComputeArea(grid->GetPoints(), count, corners, normal);
  }
  return barolag::SumOfAllRanks(area);
}

double *vtkBarolagRun::GetSurfaceMoments(int port) {
  vtkDataSetAttributes *arrays = this->GetOutputDataObject(port)->GetAttributes(
      port == BAROLAG_CHANNEL_CELLS ? vtkDataObject::CELL : vtkDataObject::POINT);
  vtkDataArray *depth = arrays->GetArray("density"), *surface = arrays->GetArray("surface");
  const auto moment = [&](double about, int power) {
    double sum = 0;
    for (vtkIdType i = 0; depth && surface && i < surface->GetNumberOfTuples(); i++)
      sum += depth->GetTuple1(i) * std::pow(surface->GetTuple1(i) - about, power);
    return barolag::SumOfAllRanks(sum);
  };
  const double total = std::max(moment(0, 0), DBL_MIN);
  this->Moments[0] = moment(0, 1) / total;
  this->Moments[1] = std::sqrt(moment(this->Moments[0], 2) / total);
  return this->Moments;
}

int vtkBarolagRun::RequestInformation(vtkInformation *request, vtkInformationVector **inputs,
                                      vtkInformationVector *outputs) {
  using Pipeline = vtkStreamingDemandDrivenPipeline;
  std::vector<double> times;
  try {
    times = this->ListTimes();
  } catch (const std::exception &) {
    times.clear();
  }
  for (int port = 0; port < this->GetNumberOfOutputPorts(); port++) {
    vtkInformation *info = outputs->GetInformationObject(port);
    info->Remove(Pipeline::TIME_STEPS());
    info->Remove(Pipeline::TIME_RANGE());
    if (times.empty()) continue;
    const double range[2] = {times.front(), times.back()};
    info->Set(Pipeline::TIME_STEPS(), times.data(), static_cast<int>(times.size()));
    info->Set(Pipeline::TIME_RANGE(), range, 2);
  }
  return this->Superclass::RequestInformation(request, inputs, outputs);
}

void vtkBarolagRun::StampOutputs(double time) {
  for (int port = 0; port < this->GetNumberOfOutputPorts(); port++)
    this->GetOutputDataObject(port)->GetInformation()->Set(vtkDataObject::DATA_TIME_STEP(), time);
}
