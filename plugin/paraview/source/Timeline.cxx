#include "Timeline.h"

#include <algorithm>

#include "Ranks.h"

namespace barolag {

std::vector<double> FrameTimes(const Case &problem) {
  size_t count = 0;
  problem.Check(barolag_case_frame_times(problem, nullptr, 0, &count));
  if (count == 0) {
    problem.Set("output.frames", "1");
    problem.Check(barolag_case_frame_times(problem, nullptr, 0, &count));
  }
  std::vector<double> times(count);
  problem.Check(barolag_case_frame_times(problem, times.data(), count, &count));
  return times;
}

size_t FrameAt(const std::vector<double> &times, double time) {
  const double slack = times.size() > 1 ? 1e-3 * (times[1] - times[0]) : 0;
  return std::upper_bound(times.begin() + 1, times.end(), time + slack) - times.begin() - 1;
}

Timeline::Timeline(Case problem) : Problem(std::move(problem)), Times(FrameTimes(this->Problem)) {
  const auto call = [](void *self, double fraction) {
    return static_cast<int>(static_cast<Timeline *>(self)->Report(fraction));
  };
  barolag_simulation_set_progress(this->Run, call, this);
}

void Timeline::ShareOut() {
  this->Shared = barolag::ShareOut(this->Run);
}

void Timeline::Together(const std::function<void()> &work) const {
  return this->Shared ? barolag::Together(work) : work();
}

void Timeline::GoTo(double time, size_t cacheBytes, const Progress &progress) {
  const size_t target = FrameAt(this->Times, time);
  this->Report = progress;
  this->Rewind(target);
  const size_t first = this->Frame.value_or(0);
  this->Remember(first, cacheBytes);
  for (size_t frame = first + 1; frame <= target; frame++) {
    this->Report = [=](double fraction) {
      return progress((static_cast<double>(frame - 1 - first) + fraction) /
                      static_cast<double>(target - first));
    };
    this->PastFrame = true;
    this->Run.Check(barolag_simulation_advance(this->Run, this->Times[frame]));
    this->PastFrame = false;
    this->Frame = frame;
    this->Remember(frame, cacheBytes);
  }
}

// Puts the run in the latest known state that is not after the target.
void Timeline::Rewind(size_t target) {
  const auto after = this->States.upper_bound(target);
  const auto cached = after == this->States.begin() ? this->States.end() : std::prev(after);
  const bool usable = this->Frame && *this->Frame + this->PastFrame <= target;
  if (usable && (cached == this->States.end() || cached->first <= *this->Frame)) return;
  this->Frame.reset();
  this->PastFrame = false;
  if (cached == this->States.end()) {
    this->Run.Check(barolag_simulation_start(this->Run, this->Problem));
    this->Frame = 0;
    return;
  }
  const std::string &bytes = cached->second;
  this->Run.Check(barolag_simulation_restore(this->Run, this->Problem, bytes.data(), bytes.size()));
  this->Frame = cached->first;
}

void Timeline::Remember(size_t frame, size_t cacheBytes) {
  if (cacheBytes > 0 && !this->PastFrame && !this->States.count(frame)) {
    const void *bytes = nullptr;
    size_t size = 0;
    std::string state;
    this->Together([&] {
      this->Run.Check(barolag_simulation_save(this->Run, &bytes, &size));
      state.assign(static_cast<const char *>(bytes), size);
    });
    this->States[frame] = std::move(state);
  }
  this->Trim(cacheBytes);
}

// Drops the state that leaves the smallest gap, and the earliest one last.
void Timeline::Trim(size_t cacheBytes) {
  while ((this->Shared ? MostOfAnyRank(this->CachedBytes()) : this->CachedBytes()) > cacheBytes) {
    auto victim = this->States.begin();
    size_t smallest = SIZE_MAX;
    for (auto state = std::next(this->States.begin()); state != this->States.end(); ++state) {
      const auto next = std::next(state);
      const size_t gap =
          (next == this->States.end() ? this->Times.size() : next->first) - std::prev(state)->first;
      if (gap >= smallest) continue;
      smallest = gap;
      victim = state;
    }
    this->States.erase(victim);
  }
}

size_t Timeline::CachedBytes() const {
  size_t total = 0;
  for (const auto &state : this->States) total += state.second.size();
  return total;
}

} // namespace barolag
