/* The fluid's outline: a contour of its smoothed volume fraction, closed along the walls. */
#ifndef BL_MESH_FREE_SURFACE_H
#define BL_MESH_FREE_SURFACE_H

#include "mesh/fraction.h"
#include "mesh/grid.h"

typedef struct {
  double at[3], velocity[3];
  bool is_at_wall;
} bl_surface_corner;

/* Fills the first rank's grid with lines that have the fluid on their left, or with triangles that
 * face away from it. They enclose its volume. A point's owner is its place in `corners`, which the
 * caller frees. All ranks call it. False
 * if memory ran out. */
bool bl_free_surface_draw(bl_grid *grid, const bl_fraction_input *input, bl_mail *corners);

/* Of unit length, away from the fluid. */
void bl_free_surface_find_normals(const bl_grid *grid, int dimension, double (*normal)[3]);

#endif
