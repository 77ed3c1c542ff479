/* The levels of the multigrid, and when they are built anew. */
#ifndef BL_MULTIGRID_H
#define BL_MULTIGRID_H

#include "linear/level.h"

enum { BL_MOST_LEVELS = 14 };

/* With several ranks, which keeps the iterations from growing with their number. This level has
 * about a twelfth of the rows, so that costs little. */
enum { BL_TWICE_SOLVED_LEVEL = 2 };

/* The coarse levels outlast several steps. They follow from the first of them and the finest
 * level's aggregates. */
typedef struct {
  bl_level level[BL_MOST_LEVELS];
  bl_team *team;
  int count;
  bool is_thorough; /* for a matrix that has next to no excess, and so needs many iterations */
  bool is_new;      /* the coarse levels are of the present matrix */
  int age;          /* in projections that have used the coarse levels */
  int64_t changes;  /* the diagram's, when they were built */
} bl_multigrid;

/* A level that has shrunk little is not, or the work would double with each. */
static inline bool bl_is_solved_twice(const bl_multigrid *multigrid, int l) {
  const bl_level *level = &multigrid->level[l];
  if (multigrid->team) return l == BL_TWICE_SOLVED_LEVEL && level->route;
  return multigrid->is_thorough && l >= BL_TWICE_SOLVED_LEVEL && level->count > 16 &&
         5 * level->count < 2 * level[-1].count;
}

void bl_multigrid_free(bl_multigrid *multigrid);

/* The finest level's rows. Of a cell it reads only which faces it has. */
typedef struct {
  const bl_cell *row;
  const bl_face *face;
  int dimension, threads;
  int64_t changes; /* of rows' lists, so far */
} bl_couplings;

static inline bl_couplings bl_couplings_of(const bl_diagram *diagram) {
  return (bl_couplings){diagram->cell, diagram->face, diagram->dimension, diagram->threads,
                        diagram->changes};
}

/* Takes the couplings, and builds the coarse levels anew if they are stale.
 * `first` is the first matrix of a projection. False if memory ran out. */
bool bl_multigrid_prepare(bl_multigrid *multigrid, bl_couplings couplings, bool first);

/* Says which of the rows are this rank's own, and how the others get their values. */
void bl_multigrid_own_rows(bl_multigrid *multigrid, int count, const bl_route *route);

/* For when the couplings have changed much. */
void bl_multigrid_expire(bl_multigrid *multigrid);
/* The same, and gives the coarse levels' memory back. */
void bl_multigrid_release(bl_multigrid *multigrid);

/* To restore a saved state, fill the aggregates and the first coarse level's rows, then call
 * this. False if memory ran out. */
bool bl_multigrid_complete(bl_multigrid *multigrid, const bl_diagram *diagram);

#endif
