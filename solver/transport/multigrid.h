/* The levels of the multigrid, and how they are built. */
#ifndef BL_MULTIGRID_H
#define BL_MULTIGRID_H

#include "geometry/diagram.h"
#include "support/parallel.h"

/* A slice is one row from each quarter of a chunk. Those rows hardly ever touch, so Gauss-Seidel
 * can relax them side by side without waiting for one another. */
enum { BL_SLICE = 4 };

typedef struct {
  int32_t column[BL_SLICE];
  float coupling[BL_SLICE];
} bl_slice_entry;

/* Rows of other chunks are read from copies, called ghosts, so that chunks are independent. */
typedef struct {
  size_t first_entry; /* of the slices; BL_SLICE times this is its first ghost */
  int ghost_count;
  int first_aggregate, aggregate_count;
} bl_level_chunk;

typedef struct {
  int count, threads;
  size_t row_capacity, entry_capacity, face_capacity;

  const bl_cell *row; /* the diagram's on the finest level, else own_row */
  const bl_face *face;
  bl_cell *own_row;
  bl_face *own_face;
  double *excess;

  bl_level_chunk *chunk;
  int *slice_width;
  bl_slice_entry *entry;
  int32_t *ghost_source;
  double *diagonal, *inverse_diagonal;

  int *aggregate; /* the row of the next level, counted from 1; 0 for none */
  double *right_side;
  double *value; /* [0] is 0; then the rows, padded to whole slices; then the ghosts */
} bl_level;

static inline int bl_level_first_ghost(const bl_level *level, const bl_level_chunk *chunk) {
  return level->count + BL_SLICE + (int)(BL_SLICE * chunk->first_entry);
}

bool bl_level_reserve(bl_level *level, int count);
void bl_level_free(bl_level *level);

/* Lays out the slices from the rows. */
bool bl_level_slice(bl_level *level);

/* Groups strongly coupled rows, about `size` at a time, into the rows of `coarse`. */
bool bl_level_coarsen(bl_level *fine, bl_level *coarse, int size);

#endif
