/* The first neighbours of sites without weights, from a k-d tree (Bentley, "Multidimensional binary
 * search trees used for associative searching", 1975). Unlike a hull, the search is shared among
 * threads, and does not lose a dense core in the rounding of a wide box. */
#ifndef BL_VORONOI_H
#define BL_VORONOI_H

#include "geometry/diagram.h"

/* Gives a new diagram lists that an update makes exact. It is fast if the sites are in the order
 * of bl_order_by_halving, or nearly as fast along a curve. `progress` may be NULL. */
barolag_status bl_voronoi_find_neighbours(bl_diagram *diagram, bool is_along_curve,
                                          barolag_progress_function progress, void *context,
                                          bl_error *error);

#endif
