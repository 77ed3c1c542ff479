/* Bounds on a value over a box in space and time. */
#ifndef BL_INTERVAL_H
#define BL_INTERVAL_H

#include <stdbool.h>

enum { BL_TIME_AXIS = 3, BL_AXES = 4 };

typedef struct {
  double low, high;
  /* Roughly, the share of the width that is due to each of the box's sides. One that is 0 is
   * exact: the value does not change along that side. */
  double share[BL_AXES];
  bool may_be_nan; /* the bounds hold wherever it is not */
} bl_interval;

static inline bl_interval bl_interval_of(double value) {
  return (bl_interval){.low = value, .high = value};
}

/* The interval from `low` to `high`, of a value that changes with `count` others as much as their
 * `weights` say. */
bl_interval bl_interval_blend(double low, double high, const bl_interval *others,
                              const double *weights, int count);

/* Both are finite, so that they can serve as weights. */
static inline double bl_interval_width(const bl_interval *a) {
  return a->low == a->high ? 0 : a->high - a->low < 1e100 ? a->high - a->low : 1e100;
}

static inline double bl_interval_size(const bl_interval *a) {
  const double size = a->high > -a->low ? a->high : -a->low;
  return size < 1e100 ? size : 1e100;
}

#endif
