/* The rising times of a series' rows, or of a grid's slices. */
#ifndef BL_TIMES_H
#define BL_TIMES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  size_t count;
  double *at;
  bool is_dated;       /* they are then seconds since 1970, until an origin is taken off */
  bool has_zone;       /* the dates say that they are in UTC, or how far off */
  bool is_off_utc;     /* some of them */
  double first_stated; /* even if its value is missing */
} bl_times;

/* A time between two others. After the last of them, `share` is 0. */
typedef struct {
  size_t before;
  double share;
} bl_moment;

/* True also for a time that rounding has taken past an end. */
bool bl_times_cover(const bl_times *times, double time);
/* A time past an end counts as that end. */
bl_moment bl_times_locate(const bl_times *times, double time);

#endif
