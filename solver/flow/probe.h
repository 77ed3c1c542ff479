/* Reads a flow at given places: at a few points, or at every pixel of a map. All ranks make each
 * call. Those that return a bool return false if memory ran out. */
#ifndef BL_PROBE_H
#define BL_PROBE_H

#include "flow/reading.h"

void bl_probe_free(bl_probe *probe);

/* For a flow at its start. Finds whether its water was laid on the bed as given, or on the rounded
 * one. A flow that is restored needs the same answer. */
void bl_probe_start(bl_probe *probe, const bl_flow *flow);

/* Every rank gets all readings. Keep the `hints`, 0 at first, from call to call: a point's search
 * then takes a few moves. The readings do not depend on them. */
bool bl_probe_read(bl_probe *probe, const bl_flow *flow, size_t count, const double *points,
                   int *hints, bl_reading *readings);

/* Pixel (i, j) has the index j * columns + i, and the centre corner + (i + 1/2, j + 1/2) * cell. */
typedef struct {
  int columns, rows;
  double corner[2], cell;
} bl_pixels;

/* Gets the readings at a few pixels that follow one another in a row. */
typedef void (*bl_pixel_visitor)(void *context, int thread, int first, int count,
                                 const bl_reading *readings);

/* Visits once each pixel whose centre is in the fluid of this rank's cells, in 2D. */
bool bl_probe_scan(bl_probe *probe, const bl_flow *flow, const bl_pixels *pixels, int threads,
                   bl_pixel_visitor visit, void *context);

#endif
