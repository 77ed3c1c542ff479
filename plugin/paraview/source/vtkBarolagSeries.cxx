#include "vtkBarolagSeries.h"

#include <algorithm>
#include <cmath>

#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkPointData.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnstructuredGrid.h>

#include "Input.h"
#include "Ranks.h"
#include "Timeline.h"

namespace {
constexpr double Megabyte = 1e6;
}

struct vtkBarolagSeries::Run {
  Run(barolag::Case problem, const barolag::Frame &place)
      : Frames(std::move(problem)), Place(place) {}
  barolag::Timeline Frames;
  barolag::Frame Place;
  size_t WarningsShown = 0;
};

vtkBarolagSeries::vtkBarolagSeries() {
  this->vtkAlgorithm::SetNumberOfInputPorts(0);
  int channels = 0;
  while (barolag_channel_name(channels)) channels++;
  this->vtkAlgorithm::SetNumberOfOutputPorts(channels);
}

vtkBarolagSeries::~vtkBarolagSeries() = default;

void vtkBarolagSeries::SetCacheSize(double megabytes) {
  this->CacheSize = std::clamp(megabytes, 0.0, 1e12);
}

double vtkBarolagSeries::GetCacheInUse() {
  return this->Current ? static_cast<double>(this->Current->Frames.CachedBytes()) / Megabyte : 0;
}

double *vtkBarolagSeries::GetDomainBounds() {
  const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  for (int i = 0; i < 6; i++)
    if (!this->Current ||
        barolag_case_value(this->Current->Frames.Problem, sides[i], &this->Bounds[i]) != BAROLAG_OK)
      this->Bounds[i] = 0;
  return this->Bounds;
}

double *vtkBarolagSeries::GetSurfaceMoments() {
  vtkPointData *particles = this->GetOutput(BAROLAG_CHANNEL_PARTICLES)->GetPointData();
  vtkDataArray *mass = particles->GetArray("mass"), *surface = particles->GetArray("surface");
  const auto moment = [&](double about, int power) {
    double sum = 0;
    for (vtkIdType i = 0; surface && i < surface->GetNumberOfTuples(); i++)
      sum += mass->GetTuple1(i) * std::pow(surface->GetTuple1(i) - about, power);
    return barolag::SumOfAllRanks(sum);
  };
  const double total = std::max(moment(0, 0), VTK_DBL_MIN);
  this->Moments[0] = moment(0, 1) / total;
  this->Moments[1] = std::sqrt(moment(this->Moments[0], 2) / total);
  return this->Moments;
}

int vtkBarolagSeries::RequestInformation(vtkInformation *request, vtkInformationVector **inputs,
                                         vtkInformationVector *outputs) {
  using Pipeline = vtkStreamingDemandDrivenPipeline;
  std::vector<double> times;
  try {
    const barolag::Case problem;
    this->Describe(problem);
    times = barolag::FrameTimes(problem);
  } catch (const std::exception &) {
    times.clear(); // Produce meets the same fault, and reports it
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

void vtkBarolagSeries::AddInput(vtkDataObject *, const barolag::Case &, barolag::Frame &) {}

void vtkBarolagSeries::Restart(vtkDataObject *input) {
  this->Current.reset();
  barolag::Case problem;
  barolag::Frame place;
  barolag::Together([&] { this->Describe(problem); });
  barolag::Together([&] { this->AddInput(input, problem, place); });
  std::unique_ptr<Run> run;
  barolag::Together([&] { run = std::make_unique<Run>(std::move(problem), place); });
  run->Frames.ShareOut();
  this->Current = std::move(run);
  this->StartTime.Modified();
}

vtkBarolagAlgorithm::Builder vtkBarolagSeries::Produce(vtkDataObject *input, double time) {
  const bool stale = !this->Current || this->GetMTime() > this->StartTime;
  if (barolag::OnAnyRank(stale || (input && input->GetMTime() > this->StartTime)))
    this->Restart(input);
  barolag::Timeline &frames = this->Current->Frames;
  if (!frames.IsShared() && !barolag::IsFirstRank()) return nullptr;
  barolag_simulation_set_threads(frames.Run, this->Threads);
  frames.GoTo(time, static_cast<size_t>(this->CacheSize * Megabyte),
              [this](double fraction) { return this->ReportProgress(fraction); });
  size_t &shown = this->Current->WarningsShown;
  for (; const char *text = barolag_simulation_warning_at(frames.Run, shown); shown++)
    if (barolag::IsFirstRank()) vtkWarningMacro(<< text);
  for (int port = 0; port < this->GetNumberOfOutputPorts(); port++)
    this->GetOutput(port)->GetInformation()->Set(vtkDataObject::DATA_TIME_STEP(), frames.Time());
  return [run = this->Current.get()](int port, vtkUnstructuredGrid *output) {
    CopyChannel(run->Frames.Run, port, run->Place, output);
  };
}

bool vtkBarolagSeries::NeedsAllRanks(int port) {
  return barolag::RankCount() > 1 && port > BAROLAG_CHANNEL_MAPS;
}
