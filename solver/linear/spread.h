/* The multigrid over several ranks. Aggregates stay within a rank, and each level has ghosts of its
 * own. The first that is small enough is gathered, and all ranks work through the rest alike. */
#ifndef BL_SPREAD_H
#define BL_SPREAD_H

#include "linear/level.h"

/* bl_level_coarsen for a level that is spread over the team. */
bool bl_level_coarsen_together(bl_team *team, bl_level *fine, bl_level *coarse, int size);

#endif
