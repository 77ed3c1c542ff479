/* The mobility along a way through the ground. */
#ifndef BL_MOBILITY_H
#define BL_MOBILITY_H

#include "model/settings.h"

/* Set the first two, and zero the rest. */
typedef struct {
  const bl_flow_settings *settings;
  double time;
  double bad_at[3], bad_value; /* one that was negative or not finite; else the value is 0 */
} bl_mobility_reader;

/* At a point, or near it if that is outside the domain. A bad value counts as 0. */
double bl_mobility_at(bl_mobility_reader *reader, const double point[3]);
/* The harmonic mean, which misses no barrier however thin. On the calling thread only. */
double bl_mobility_along(bl_mobility_reader *reader, const double from[3], const double way[3]);
barolag_status bl_mobility_check(const bl_mobility_reader *reader, bl_error *error);

#endif
