/* Neighbours from Qhull: the lower hull of the lifted sites (x, |x|^2 - w). The lifting is
 * from Aurenhammer, "Power diagrams: properties, algorithms and applications" (1987), and Qhull is
 * Barber, Dobkin and Huhdanpaa, "The Quickhull algorithm for convex hulls" (1996). */
#ifndef BL_HULL_H
#define BL_HULL_H

#include "geometry/diagram.h"

/* Replaces every list by hints that an update makes exact. To bound Qhull's memory, long runs of
 * sites are hulled apart and only the periodic images near the box are added, unless `thorough`. */
barolag_status bl_hull_find_neighbours(bl_diagram *diagram, bool thorough, bl_error *error);

/* The same, but gives Qhull at most so many bytes of points at a time, in place of all that it can
 * take. */
barolag_status bl_hull_find_neighbours_within(bl_diagram *diagram, bool thorough, size_t most_bytes,
                                              bl_error *error);

#endif
