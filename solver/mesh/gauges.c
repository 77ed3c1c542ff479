#include "mesh/gauges.h"

#include <stdlib.h>

#include "support/memory.h"

bool bl_gauges_read(bl_gauges *gauges, bl_solver *solver) {
  const size_t count = gauges->count;
  if (!count) return true;
  if (!gauges->hints &&
      !(BL_RESIZE(gauges->density, count) && BL_RESIZE(gauges->surface, count) &&
        BL_RESIZE(gauges->velocity, count) && BL_RESIZE(gauges->pressure, count) &&
        BL_RESIZE(gauges->readings, count) && BL_RENEW(gauges->hints, count)))
    return false;
  if (!solver->scheme->probe(solver, count, gauges->points, true, gauges->hints, gauges->readings))
    return false;
  const bl_field *bed = gauges->bed;
  const double time = solver->diagnostics->time;
  for (size_t k = 0; k < count; k++) {
    const double ground =
        bed && bed->value ? bed->value(bed->context, gauges->points + 3 * k, time) : 0;
    gauges->density[k] = bl_reading_density(&gauges->readings[k], ground);
    gauges->surface[k] = ground + gauges->density[k];
    gauges->pressure[k] =
        bed ? solver->settings->gravity / 2 * gauges->density[k] * gauges->density[k]
            : gauges->readings[k].pressure;
    for (int axis = 0; axis < 3; axis++)
      gauges->velocity[k][axis] = gauges->density[k] > 0 ? gauges->readings[k].velocity[axis] : 0;
  }
  return true;
}

void bl_gauges_free(bl_gauges *gauges) {
  free(gauges->density);
  free(gauges->surface);
  free(gauges->pressure);
  free(gauges->velocity);
  free(gauges->readings);
  free(gauges->hints);
  *gauges = (bl_gauges){0};
}
