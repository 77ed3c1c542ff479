/* The domain's boundary, as lines in 2D and polygons in 3D. */
#ifndef BL_MESH_WALLS_H
#define BL_MESH_WALLS_H

#include "mesh/grid.h"

/* Periodic sides are left out. The domain is on the left of a line, and behind a polygon. A cell's
 * owner is 1 if it belongs to an obstacle, else 0. False if memory ran out. */
bool bl_walls_draw(bl_grid *grid, const bl_domain *domain);

#endif
