/* What a probe reads at a place, and what it keeps between calls. probe.h has the functions. */
#ifndef BL_READING_H
#define BL_READING_H

#include "flow/flow.h"

/* All 0 where the fluid is not. The bed at the place is left to the caller, who may have kept it.
 */
typedef struct {
  double height, levelness; /* see bl_reading_density */
  double velocity[3];
} bl_reading;

/* With a levelness of 1 the height is that of the surface, and with 0 it is the density. */
static inline double bl_reading_density(const bl_reading *reading, double bed) {
  const double density = reading->height - reading->levelness * bed;
  return density > 0 ? density : 0;
}

typedef struct bl_means bl_means;

/* Zero it before first use. */
typedef struct {
  const bl_field *potential; /* with a bed: the rest of the flow's, which may be absent */
  bool is_on_given_bed;      /* see bl_probe_start */

  bl_means *means;
  size_t capacity;
  bl_cell_scratch *scratch; /* for each thread */
  int scratch_count;
} bl_probe;

#endif
