/* Goes through all the cells of a flow, on its threads, and gathers them into one grid. */
#ifndef BL_MESH_SWEEP_H
#define BL_MESH_SWEEP_H

#include "mesh/grid.h"

/* The solver, and what was read of its rows. */
typedef struct {
  const bl_solver *solver;
  const double *position, *barycenter, *net_weight, *wet_reach, *volume, *mass;
} bl_sweep_input;

typedef struct bl_sweep_worker bl_sweep_worker;

/* Storage that is reused. Zero it before first use. */
typedef struct {
  bl_sweep_worker *worker;
  int worker_count;
  bl_welder welder;
} bl_sweep;

/* These return false if memory ran out. Cells come in the order of their particles. */
bool bl_sweep_cells(bl_sweep *sweep, const bl_sweep_input *input, bl_grid *grid);
/* A fan of simplices about each piece's barycenter. They fill a periodic box, no more and no less.
 */
bool bl_sweep_fans(bl_sweep *sweep, const bl_sweep_input *input, bl_grid *grid);
/* The same, refined to follow the density. A row's `scale` is the factor that its densities need
 * for the mesh to hold its mass. All are 1, unless the mesh may not be as fine as that takes. */
bool bl_sweep_density(bl_sweep *sweep, const bl_sweep_input *input, bl_grid *grid, double *scale);

void bl_sweep_free(bl_sweep *sweep);

#endif
