// A run that can go to any of its frames, through a cache of states with a memory bound.
#ifndef BAROLAG_TIMELINE_H
#define BAROLAG_TIMELINE_H

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "Solver.h"

namespace barolag {

// At least the start and the end, unless they are the same.
std::vector<double> FrameTimes(const Case &problem);
// The last frame at or before `time`, which may have lost digits in a state file or a text box.
size_t FrameAt(const std::vector<double> &times, double time);

class Timeline {
public:
  // Gets the fraction done, and returns true to interrupt.
  using Progress = std::function<bool(double)>;

  explicit Timeline(Case problem);

  // Among the server's ranks, if the library can. Each then makes every call below.
  void ShareOut();
  bool IsShared() const {
    return this->Shared;
  }
  // Does work that may fail on one rank alone.
  void Together(const std::function<void()> &work) const;

  // Stops at every frame on the way, as the command does, and so takes the same steps.
  void GoTo(double time, size_t cacheBytes, const Progress &progress);
  double Time() const {
    return this->Times[this->Frame.value_or(0)];
  }
  size_t CachedBytes() const;

  const Case Problem;
  const Simulation Run;

private:
  void Rewind(size_t target);
  void Remember(size_t frame, size_t cacheBytes);
  void Trim(size_t cacheBytes);

  const std::vector<double> Times;
  std::map<size_t, std::string> States;
  std::optional<size_t> Frame; // the last one that the run reached
  bool PastFrame = false, Shared = false;
  std::function<bool(double)> Report;
};

} // namespace barolag

#endif
