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
  bool is_new;     /* the coarse levels are of the present matrix */
  int age;         /* in projections that have used the coarse levels */
  int64_t changes; /* the diagram's, when they were built */
} bl_multigrid;

void bl_multigrid_free(bl_multigrid *multigrid);

/* Takes the couplings from the diagram, and builds the coarse levels anew if they are stale.
 * `first` is the first matrix of a projection. False if memory ran out. */
bool bl_multigrid_prepare(bl_multigrid *multigrid, const bl_diagram *diagram, bool first);

/* Says which of the diagram's rows are this rank's own, and how the others get their values. */
void bl_multigrid_own_rows(bl_multigrid *multigrid, int count, const bl_route *route);

/* For when the couplings have changed much. */
void bl_multigrid_expire(bl_multigrid *multigrid);
/* The same, and gives the coarse levels' memory back. */
void bl_multigrid_release(bl_multigrid *multigrid);

/* To restore a saved state, fill the aggregates and the first coarse level's rows, then call
 * this. False if memory ran out. */
bool bl_multigrid_complete(bl_multigrid *multigrid, const bl_diagram *diagram);

#endif
