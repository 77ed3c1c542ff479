/* A 2D domain as the squares of a lattice, cut by its walls. */
#ifndef BL_MESH_LATTICE_H
#define BL_MESH_LATTICE_H

#include "mesh/grid.h"
#include "support/team.h"

/* Fills the grid with this rank's rows of about `squares` squares. False if memory ran out. */
bool bl_lattice_cover(bl_grid *grid, const bl_domain *domain, double squares, const bl_team *team);

#endif
