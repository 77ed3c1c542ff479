#include "placement/interval.h"

#include <float.h>
#include <math.h>

bl_interval bl_interval_blend(double low, double high, const bl_interval *others,
                              const double *weights, int count) {
  bl_interval result = {isnan(low) ? -INFINITY : low, isnan(high) ? INFINITY : high,
                        .may_be_nan = isnan(low) || isnan(high)};
  double sum = 0;
  for (int k = 0; k < count; k++) {
    result.may_be_nan |= others[k].may_be_nan;
    for (int axis = 0; result.low != result.high && axis < BL_AXES; axis++) {
      if (others[k].share[axis] == 0) continue;
      /* However little it weighs, a share must not become 0. */
      const double part = weights[k] * others[k].share[axis] + DBL_MIN;
      result.share[axis] += part;
      sum += part;
    }
  }
  for (int axis = 0; sum > 0 && axis < BL_AXES; axis++)
    if (result.share[axis] > 0) result.share[axis] = result.share[axis] / sum + DBL_MIN;
  result.may_be_nan |= isinf(result.low) || isinf(result.high); /* as inf - inf, or sin(inf) */
  return result;
}
