#include "vtkBarolagSeries.h"

#include <algorithm>

#include <vtkDataObject.h>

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

vtkBarolagSeries::vtkBarolagSeries() = default;
vtkBarolagSeries::~vtkBarolagSeries() = default;

void vtkBarolagSeries::SetCacheSize(double megabytes) {
  this->CacheSize = std::clamp(megabytes, 0.0, 1e12);
}

double vtkBarolagSeries::GetCacheInUse() {
  return this->Current ? static_cast<double>(this->Current->Frames.CachedBytes()) / Megabyte : 0;
}

std::vector<double> vtkBarolagSeries::ListTimes() {
  const barolag::Case problem;
  this->Describe(problem);
  return barolag::FrameTimes(problem);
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
  this->StampOutputs(frames.Time());
  return [run = this->Current.get()](int port, vtkDataObject *output) {
    CopyChannel(run->Frames.Run, port, run->Place, output);
  };
}

bool vtkBarolagSeries::NeedsAllRanks(int port) {
  return barolag::RankCount() > 1 && port > BAROLAG_CHANNEL_MAPS;
}
