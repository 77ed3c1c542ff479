/* Finite volumes for shallow water, on fixed cells with terrain in them. */
#ifndef BL_FLOOD_H
#define BL_FLOOD_H

#include "model/scheme.h"

extern const bl_scheme bl_flood_scheme;

/* How many times a cell has moved so far on this rank, for benchmarks. */
int64_t bl_flood_cell_steps(const bl_solver *solver);

#endif
