/* Which cell has a point. */
#ifndef BL_LOCATE_H
#define BL_LOCATE_H

#include "transport/projection.h"

/* Returns its row, which may be a ghost's, or -1, and makes `at` relative to its site. The search
 * starts from `row`, where the last one ended. There must be at least one cell. */
int bl_projection_locate(const bl_projection *projection, int *row, double at[3]);
/* The rows of places in the user's coordinates, or -1 outside the domain. False if memory ran out.
 */
bool bl_projection_locate_all(const bl_projection *projection, size_t count, const double *places,
                              int64_t *rows);

#endif
