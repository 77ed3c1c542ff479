/* The length of the shortest way to an exit, round the walls of a domain that is not periodic. It
 * is measured in x and y, in the solver's coordinates. */
#ifndef BL_WALK_H
#define BL_WALK_H

#include "geometry/domain.h"

/* A segment, or a point if both ends are the same. */
typedef struct {
  double end[2][2];
} bl_exit;

typedef struct bl_walk bl_walk;

/* Refuses an exit that is not in the domain or on its edge. It borrows the domain's walls. Destroy
 * the walk even after a failure. */
barolag_status bl_walk_create(bl_walk **walk, const bl_domain *domain, const bl_exit *exits,
                              int count, bl_error *error);
void bl_walk_destroy(bl_walk *walk);

/* A point outside counts as the nearest one inside. It is infinite where no way leads out. Any
 * thread may call it. `slope` is set to its gradient. */
double bl_walk_distance(const bl_walk *walk, const double point[2], double slope[2]);

#endif
