#include "formats/times.h"

#include <gsl/gsl_interp.h>

bool bl_times_cover(const bl_times *times, double time) {
  const double first = times->at[0], last = times->at[times->count - 1];
  const double margin = 1e-9 * (last - first);
  return time >= first - margin && time <= last + margin;
}

bl_moment bl_times_locate(const bl_times *times, double time) {
  const double *at = times->at;
  const size_t last = times->count - 1;
  if (!(time > at[0] && time < at[last])) return (bl_moment){time > at[0] ? last : 0, 0};
  const size_t before = gsl_interp_bsearch(at, time, 0, last);
  return (bl_moment){before, (time - at[before]) / (at[before + 1] - at[before])};
}
