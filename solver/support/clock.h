#ifndef BL_CLOCK_H
#define BL_CLOCK_H

#include <time.h>

/* From an arbitrary origin. */
static inline double bl_wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
