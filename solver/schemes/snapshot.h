/* The density of given masses in the cells of a bare diagram. */
#ifndef BL_SNAPSHOT_H
#define BL_SNAPSHOT_H

#include "transport/projection.h"

/* Turns the mass in each evaluated cell into its density, which is a mean over so many rings of
 * neighbours. An empty cell gets 0. False if memory ran out. */
bool bl_snapshot_find_density(const bl_projection *cells, int rings, double *mass_then_density);

#endif
