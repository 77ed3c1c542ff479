/* The linear solve of a Newton iteration: conjugate gradients with an aggregation multigrid.
 *
 * Row i of the matrix is  excess_i x_i + sum over faces of coupling (x_i - x_j). */
#ifndef BL_LINEAR_H
#define BL_LINEAR_H

#include "linear/level.h"

enum { BL_MOST_LEVELS = 14 };

/* The coarse levels outlast several steps. They follow from the first of them and the finest
 * level's aggregates. */
typedef struct {
  bl_level level[BL_MOST_LEVELS];
  int count;
  int age;         /* in projections that have used the coarse levels */
  int64_t changes; /* the diagram's, when they were built */
} bl_multigrid;

typedef struct bl_linear bl_linear;

bl_linear *bl_linear_create(int count);
void bl_linear_destroy(bl_linear *linear);

/* Fill these before the calls below. The residual is the right-hand side, and is overwritten. */
double *bl_linear_excess(bl_linear *linear);
double *bl_linear_residual(bl_linear *linear);

/* Takes the couplings from the diagram, and builds the coarse levels anew if they are stale.
 * `first` is the first matrix of a projection. False if memory ran out. */
bool bl_linear_prepare(bl_linear *linear, const bl_diagram *diagram, bool first);

/* For when the couplings have changed much. */
void bl_linear_expire(bl_linear *linear);
/* The same, and gives their memory back. */
void bl_linear_release(bl_linear *linear);

/* To restore a saved state, fill the aggregates and the first coarse level's rows, then call
 * bl_multigrid_complete. That returns false if memory ran out. */
bl_multigrid *bl_linear_multigrid(bl_linear *linear);
bool bl_multigrid_complete(bl_multigrid *multigrid, const bl_diagram *diagram);

/* Iterates from zero until no |residual_i| importance_i exceeds the goal, or progress ends.
 * Returns the number of iterations. */
int bl_linear_solve(bl_linear *linear, const double *importance, double goal, double *solution);

#endif
