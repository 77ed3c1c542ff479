/* A projection whose cells are shared out among ranks. These return false if memory ran out. */
#ifndef BL_RANKS_H
#define BL_RANKS_H

#include "transport/projection.h"

/* `extend` gives the caller's own arrays that many rows. */
bool bl_projection_join(bl_projection *projection, bl_team *team,
                        bool (*extend)(void *context, int rows), void *context);

/* For one rank alone: at least that many rows, for own cells and ghosts. */
bool bl_projection_extend(bl_projection *projection, int rows);

/* After a deal: makes that many rows its own, and forgets their lists and all ghosts. */
bool bl_projection_own_rows(bl_projection *projection, int count);
/* Then, once it is known which are absent: finds the first ghosts from the dealt `points`. */
bool bl_projection_find_borders(bl_projection *projection, const bl_deal *deal,
                                const double *points);

/* After own sites have become absent, which their targets of 0 tell. */
void bl_projection_drop_absent_ghosts(bl_projection *projection);

/* Gives the ghosts their owners' items. */
void bl_projection_spread(const bl_projection *projection, const bl_strip *strips, int count);

#define BL_SPREAD(projection, array) bl_projection_spread(projection, &BL_STRIP(array), 1)

#endif
