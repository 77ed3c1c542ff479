/* Mends a 2D diagram by Lawson's flips, which cost a tenth of what clipping does. Where the side
 * between two cells has passed through zero length, the cells at its two ends become neighbours.
 * Walls, periodic images and cells that vanish are left to the repair. */
#ifndef BL_FLIPS_H
#define BL_FLIPS_H

#include "geometry/diagram.h"

/* Looks at the certified cells that are not marked fresh, and takes that mark from the cells that
 * it changes. They stay certified. Returns whether there were any. Threads share the first
 * pass, which leaves the sides between their chunks to the last. */
bool bl_diagram_flip(bl_diagram *diagram, bool is_last);

#endif
