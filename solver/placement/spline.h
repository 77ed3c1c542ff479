/* The quadratic B-spline of a relief. Its slope is continuous, and is the exact gradient of its
 * value, so that a force from it does no work round a loop. The lattice is found in tiles, where
 * points need it, and kept. */
#ifndef BL_SPLINE_H
#define BL_SPLINE_H

#include "placement/relief.h"

typedef struct bl_spline bl_spline;

/* The relief's widths are set here, to about `width`. Returns NULL if memory is short. */
bl_spline *bl_spline_create(const bl_relief *relief, double width);
void bl_spline_destroy(bl_spline *spline);

/* Makes it ready for these points at this time. Returns false if memory is short. */
bool bl_spline_cover(bl_spline *spline, double time, double (*points)[3], int count, int threads);

/* NaN where it is not ready. Beyond the walls of the box it goes on linearly. */
double bl_spline_at(const bl_spline *spline, const double at[3], double slope[3]);

#endif
