/* One level of the multigrid: its matrix, laid out for relaxation chunk by chunk. */
#ifndef BL_LEVEL_H
#define BL_LEVEL_H

#include "geometry/diagram.h"
#include "support/team.h"

/* A slice is one row from each quarter of a chunk. Those rows hardly ever touch, so Gauss-Seidel
 * can relax them side by side without waiting for one another. */
enum { BL_SLICE = 4 };

/* A column is the place of a row of the same chunk, counted slice by slice. */
typedef struct {
  uint16_t column[BL_SLICE];
  float coupling[BL_SLICE];
} bl_slice_entry;

typedef struct {
  double diagonal[BL_SLICE], inverse[BL_SLICE];
  int width; /* its number of entries */
} bl_slice;

/* A coupling to another chunk. It counts as part of the right side while a chunk is relaxed, so
 * that chunks are independent. */
typedef struct {
  int32_t source;
  uint16_t row, place; /* in the chunk */
  float coupling;
} bl_outer_coupling;

typedef struct {
  bl_slice_entry *entry;
  bl_outer_coupling *outer;
  size_t entry_capacity, outer_count, outer_capacity;
  size_t face_count, first_coarse_face;
  int first_aggregate, aggregate_count;
  bool misses_goal;
} bl_level_chunk;

typedef struct {
  int count, threads;
  size_t row_capacity, chunk_capacity, face_capacity;

  const bl_cell *row; /* the diagram's on the finest level, else own_row */
  const bl_face *face;
  bl_cell *own_row;
  bl_face *own_face;
  double *excess;

  bl_level_chunk *chunk;
  bl_slice *slice;

  int *aggregate; /* the row of the next level, counted from 1; 0 for none */
  double *right_side;
  double *value; /* [0] is 0; then the rows */

  /* With several ranks. Ghosts follow the own rows in `aggregate` and `value`. */
  const bl_route *route; /* NULL unless the level is spread over the ranks */
  bl_route own_route;
  double *spare;         /* of the level that is solved twice: its first result, and A times that */
  size_t *gathered_from; /* of the first level that is not: each rank's first row */
} bl_level;

static inline int bl_level_ghost_count(const bl_level *level) {
  const bl_route *r = level->route;
  return r && r->peer_count ? r->taken_start[r->peer_count] : 0;
}

/* A row of the matrix times the level's values. */
static inline double bl_level_multiply_row(const bl_level *level, int i) {
  const double *x = level->value + 1;
  const bl_face *face = level->face + level->row[i].start;
  double sum = level->excess[i] * x[i];
  for (const bl_face *end = face + level->row[i].count; face < end; face++)
    if (face->link >= 0) sum += face->coupling * (x[i] - x[bl_link_site(face->link)]);
  return sum;
}

static inline int bl_slice_count(bl_range range) {
  return (range.end - range.first + BL_SLICE - 1) / BL_SLICE;
}

bool bl_level_reserve(bl_level *level, int count, bool owns_rows);
void bl_level_free(bl_level *level);
void bl_level_free_slices(bl_level *level);

/* Lays out the slices and outer couplings from the rows. */
bool bl_level_slice(bl_level *level);

/* The same for a coarse level, once its own rows are filled. */
bool bl_level_use_own_rows(bl_level *level, int threads);

/* Groups strongly coupled rows, about `size` at a time, into the rows of `coarse`. */
bool bl_level_coarsen(bl_level *fine, bl_level *coarse, int size);
/* Its parts. The first returns the number of aggregates, which the second counts from `first`. */
int bl_level_form_aggregates(bl_level *fine, int size);
void bl_level_number_aggregates(bl_level *fine, int first);
bool bl_level_sum_couplings(bl_level *fine, bl_level *coarse);

#endif
