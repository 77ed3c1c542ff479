/* Neighbours from Qhull: the lower hull of the lifted sites (x, |x|^2 - w). */
#ifndef BL_HULL_H
#define BL_HULL_H

#include "geometry/diagram.h"

/* Replaces every list by hints that an update makes exact. To bound Qhull's memory, long runs of
 * sites are hulled apart and only the periodic images near the box are added, unless `thorough`. */
barolag_status bl_hull_find_neighbours(bl_diagram *diagram, bool thorough, bl_error *error);

#endif
