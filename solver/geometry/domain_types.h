/* What describes the region that the fluid may fill. domain.h has the functions. */
#ifndef BL_DOMAIN_TYPES_H
#define BL_DOMAIN_TYPES_H

#include "geometry/polytope.h"
#include "support/error.h"

/* A box, cut by an optional polygon and holes (extruded along z in 3D) and by half-spaces. */
typedef struct {
  int dimension;
  double low[3], high[3]; /* with a polygon, x and y are ignored */
  bool periodic[3];

  /* Ring r has the points (x, y) ring_start[r] .. ring_start[r + 1), in either orientation,
   * closed or not. If has_polygon, ring 0 is the outline. The other rings are holes, which may
   * overlap, or courtyards of the last hole before them. */
  bool has_polygon;
  int ring_count;
  const int *ring_start;
  const double *ring_points;
  const bool *is_courtyard; /* of each ring, or NULL */
  int surveyed_rings;       /* the first so many may lie outside, as those of a map do */

  int half_space_count;
  const double *half_spaces; /* a, b, c, d each, for a x + b y + c z <= d */
} bl_domain_shape;

/* The parts of a shape, as bits, to say which of them a refusal may be about. */
enum { BL_SHAPE_OUTLINE = 1, BL_SHAPE_HOLES = 2, BL_SHAPE_HALF_SPACES = 4, BL_SHAPE_PERIODS = 8 };

static inline bool bl_is_courtyard(const bl_domain_shape *shape, int ring) {
  return shape->is_courtyard && shape->is_courtyard[ring];
}

typedef struct bl_outline bl_outline;
typedef struct bl_wall_tree bl_wall_tree;

/* Coordinates inside the solver are relative to `origin`, so that map coordinates lose no digits.
 * A domain near zero has its origin there. */
typedef struct {
  int dimension;
  double origin[3];
  double low[3], high[3]; /* the bounding box, relative to the origin */
  bool periodic[3];
  double volume, diameter;
  double inner_point[3]; /* some point well inside */
  bl_outline *outline;   /* NULL without rings */
  bl_wall_tree *walls;   /* likewise */
  int plane_count;
  bl_plane *plane;
} bl_domain;

#endif
