/* The linear solve of a Newton iteration: conjugate gradients with an aggregation multigrid.
 *
 * Row i of the matrix is  excess_i x_i + sum over faces of coupling (x_i - x_j). */
#ifndef BL_LINEAR_H
#define BL_LINEAR_H

#include "linear/multigrid.h"

typedef struct bl_linear bl_linear;

bl_linear *bl_linear_create(int count);
void bl_linear_destroy(bl_linear *linear);

/* Fill these before the calls below. The residual is the right-hand side, and is overwritten. */
double *bl_linear_excess(bl_linear *linear);
double *bl_linear_residual(bl_linear *linear);

/* Prepare it before each solve. */
bl_multigrid *bl_linear_multigrid(bl_linear *linear);

/* As a preconditioner, it need not be let go on for long. */
void bl_linear_limit(bl_linear *linear, int most_iterations);

/* Iterates from zero until no |residual_i| importance_i exceeds the goal, or progress ends. */
barolag_status bl_linear_solve(bl_linear *linear, const double *importance, double goal,
                               double *solution, int *iterations, bl_error *error);

#endif
