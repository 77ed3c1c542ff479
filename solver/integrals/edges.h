/* A face's edges as the radial integrals see them. A polygon counts as one face in the plane of
 * the site, so both dimensions walk the same way. */
#ifndef BL_EDGES_H
#define BL_EDGES_H

#include <math.h>

#include "geometry/polytope.h"
#include "geometry/vector.h"

typedef struct {
  double normal[3]; /* a unit vector */
  double height;    /* of the plane above the site */
  double foot[3];   /* the plane's point nearest to the site */
  double scale;     /* 1 / |the plane's own normal| */
} bl_frame;

/* Points of the edge are `offset` from the foot, across it, and t from `start` to `end` along it.
 * The angle at the foot grows by offset dt / (offset^2 + t^2). */
typedef struct {
  double offset, start, end;
} bl_edge;

static const bl_frame bl_flat_frame = {{0, 0, 1}, 0, {0, 0, 0}, 1};

static inline bl_frame bl_frame_of(const bl_plane *plane) {
  bl_frame frame = {.scale = 1 / sqrt(bl_dot(plane->normal, plane->normal))};
  frame.height = plane->offset * frame.scale;
  for (int axis = 0; axis < 3; axis++) {
    frame.normal[axis] = plane->normal[axis] * frame.scale;
    frame.foot[axis] = frame.normal[axis] * frame.height;
  }
  return frame;
}

/* False if the edge has no length. */
static inline bool bl_edge_between(const bl_frame *frame, const double from[3], const double to[3],
                                   bl_edge *edge) {
  double arm[3], along[3], swept[3];
  bl_subtract(from, frame->foot, arm);
  bl_subtract(to, from, along);
  const double length = sqrt(bl_dot(along, along));
  if (!(length > 0)) return false;
  bl_cross(arm, along, swept);
  const double inverse = 1 / length, start = bl_dot(arm, along) * inverse;
  *edge = (bl_edge){bl_dot(swept, frame->normal) * inverse, start, start + length};
  return true;
}

/* The angle that edges span at the foot; and the integral of height / r over that angle, with r
 * the distance to the site. */
typedef struct {
  double plane, tilted;
} bl_angles;

/* Each is a difference of two arc tangents, taken as one so that no digits cancel. */
static inline void bl_add_angles(double height, double offset, double start, double end,
                                 bl_angles *angles) {
  if (!(end > start)) return;
  const double across = offset * offset;
  angles->plane += atan2(offset * (end - start), across + start * end);
  if (height == 0) return;
  const double base = across + height * height;
  const double r0 = sqrt(base + start * start), r1 = sqrt(base + end * end);
  angles->tilted += atan2(offset * height * fabs(end * r0 - start * r1),
                          across * r0 * r1 + height * height * start * end);
}

/* Shortens the edge to where t^2 < half_chord_squared, and adds the angles of the rest. False if
 * nothing is left. */
static inline bool bl_trim_edge(double height, double half_chord_squared, bl_edge *edge,
                                bl_angles *dry) {
  const double half_chord = half_chord_squared > 0 ? sqrt(half_chord_squared) : 0;
  const double start = bl_max(edge->start, -half_chord), end = bl_min(edge->end, half_chord);
  if (!(start < end)) {
    bl_add_angles(height, edge->offset, edge->start, edge->end, dry);
    return false;
  }
  bl_add_angles(height, edge->offset, edge->start, start, dry);
  bl_add_angles(height, edge->offset, end, edge->end, dry);
  edge->start = start;
  edge->end = end;
  return true;
}

#endif
