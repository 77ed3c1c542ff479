/* The finest level and the cycle, as PETSc's iterations and preconditioners need them. */
#ifndef BL_MATRIX_H
#define BL_MATRIX_H

#include "linear/cycle.h"

/* Set the first four, and zero the rest. */
typedef struct {
  bl_multigrid *multigrid;
  bl_cycle cycle;
  int (*iterate)(void *owner);
  void *owner;
  int64_t *number; /* of each row and ghost, over all ranks */
  int64_t *columns;
  double *values;
} bl_matrix;

/* The cycle overwrites the level's right side, so `spare` takes a copy. */
bl_system bl_matrix_as_system(bl_matrix *matrix, double *spare);
void bl_matrix_free(bl_matrix *matrix);

#endif
