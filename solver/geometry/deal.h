/* Dealing points out to ranks, each of which gets a stretch of a Hilbert curve. */
#ifndef BL_DEAL_H
#define BL_DEAL_H

#include "geometry/order.h"
#include "support/team.h"

/* Zero it before first use. */
typedef struct {
  bl_team *team;
  bl_curve curve;
  uint64_t *end;         /* of each rank's places on the curve */
  int count, *rank;      /* the points that this rank had, and where each goes */
  int new_count, *order; /* those that it gets: the k-th along the curve arrives order[k]-th */
} bl_deal;

/* Points at one place go to one rank, unless the shares must be `exact`: see bl_team_share. */
bool bl_deal_plan(bl_deal *deal, bl_team *team, int dimension, int count, const double *points,
                  bool exact);
/* Moves an array that has room for both counts. */
bool bl_deal_move(const bl_deal *deal, void *items, size_t item_size);
int bl_deal_rank_at(const bl_deal *deal, const double point[3]);
void bl_deal_free(bl_deal *deal);

#endif
