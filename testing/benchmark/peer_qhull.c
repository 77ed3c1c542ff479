#include <libqhull_r/qhull_ra.h>

#include "geometry/vector.h"
#include "peers.h"
#include "support/memory.h"

/* The hull alone: no neighbours are read from it. */
bool qhull_lifted_hull(const weighted_points *points) {
  const size_t width = (size_t)points->dimension + 1;
  double *lifted = NULL;
  if (!BL_RESIZE(lifted, width * points->count)) return false;
  for (size_t i = 0; i < points->count; i++) {
    const double *at = points->positions + 3 * i;
    for (size_t axis = 0; axis + 1 < width; axis++) lifted[width * i + axis] = at[axis];
    lifted[width * i + width - 1] = bl_dot(at, at) - points->weights[i];
  }
  char options[] = "qhull Qt Pp";
  qhT qh;
  qh_zero(&qh, stderr);
  const int code =
      qh_new_qhull(&qh, (int)width, (int)points->count, lifted, False, options, NULL, stderr);
  const bool whole = !code && (size_t)qh.num_vertices == points->count;
  int long_count = 0, long_bytes = 0;
  qh_freeqhull(&qh, !qh_ALL);
  qh_memfreeshort(&qh, &long_count, &long_bytes);
  free(lifted);
  return whole;
}
