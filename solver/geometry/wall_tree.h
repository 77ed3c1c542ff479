/* The domain's box in x and y, cut once and for all into convex parts that no wall passes through.
 */
#ifndef BL_WALL_TREE_H
#define BL_WALL_TREE_H

#include <math.h>

#include "geometry/outline.h"

/* The unit normal points from side 0 to side 1. */
typedef struct {
  double normal[2], through[2];
} bl_line;

/* What a fork may lead to, in place of another. */
enum { BL_INSIDE = -1, BL_OUTSIDE = -2 };

typedef struct {
  bl_line line;
  int next[2]; /* on each side */
} bl_fork;

struct bl_wall_tree {
  const bl_outline *outline;
  bl_fork *fork;
  size_t count, capacity;
  int root;
  /* A grid over the box, with the deepest fork that has all of each square but its very rim. */
  int side, *entry;
  double corner[2], pitch[2];
  double slack; /* a wall that goes no deeper into a piece does not cut it */
};

/* The domain is on side 0. */
static inline bl_line bl_line_of(const bl_segment *s) {
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1];
  const double length = sqrt(dx * dx + dy * dy);
  return (bl_line){{dy / length, -dx / length}, {s->from[0], s->from[1]}};
}

/* The half-space on one side, relative to `centre`. */
static inline bl_plane bl_line_side(const bl_line *line, int side, const double centre[3]) {
  bl_plane plane = {{line->normal[0], line->normal[1], 0}, 0, BL_TAG_CUT};
  for (int axis = 0; axis < 2; axis++)
    plane.offset += line->normal[axis] * (line->through[axis] - centre[axis]);
  return side ? (bl_plane){{-plane.normal[0], -plane.normal[1], 0}, -plane.offset, BL_TAG_CUT}
              : plane;
}

/* Whether the wall passes through a piece that is given relative to `centre`. It may err toward yes
 * in 3D, which only makes more pieces. */
bool bl_wall_crosses(const bl_segment *s, const bl_polytope *piece, const double centre[3],
                     double slack);

/* Of a domain that has an outline. False if memory ran out; destroy it even then. */
bool bl_wall_tree_create(bl_wall_tree **made, const bl_domain *domain);
void bl_wall_tree_destroy(bl_wall_tree *tree);

/* Whether a point is on the domain's side of the outline. */
bool bl_wall_tree_contains(const bl_wall_tree *tree, const double point[2]);

#endif
