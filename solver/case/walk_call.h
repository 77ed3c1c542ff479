/* walk(x y, x y | x y) in a field: exits have bars between them, and each is a point or a line. */
#ifndef BL_WALK_CALL_H
#define BL_WALK_CALL_H

#include "case/values.h"
#include "geometry/walk.h"

enum { BL_MOST_WALKS_IN_FIELD = 8 };

/* `text` is what stands between the parentheses. The checksum is of the exits. Destroy the walk
 * even after a failure. */
barolag_status bl_walk_call_load(bl_walk **walk, uint32_t *checksum, const bl_values *values,
                                 const bl_domain *domain, bl_span text, bl_error *error);

#endif
