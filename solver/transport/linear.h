/* The linear solve of a Newton iteration: conjugate gradients with an aggregation multigrid.
 *
 * Row i of the matrix is  excess_i x_i + sum over faces of coupling (x_i - x_j). */
#ifndef BL_LINEAR_H
#define BL_LINEAR_H

#include "geometry/diagram.h"

typedef struct bl_linear bl_linear;

bl_linear *bl_linear_create(int count);
void bl_linear_destroy(bl_linear *linear);

/* Fill these before the calls below. The residual is the right-hand side, and is overwritten. */
double *bl_linear_excess(bl_linear *linear);
double *bl_linear_residual(bl_linear *linear);

/* Takes the couplings from the diagram. The coarse levels of the last matrix can be kept if the
 * couplings have changed little. False if memory ran out. */
bool bl_linear_prepare(bl_linear *linear, const bl_diagram *diagram, bool keep_coarse);

/* Iterates from zero until no |residual_i| importance_i exceeds the goal, or progress ends.
 * Returns the number of iterations. */
int bl_linear_solve(bl_linear *linear, const double *importance, double goal, double *solution);

#endif
