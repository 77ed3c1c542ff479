/* A convex polygon cut by the free-surface disc, with chords in place of arcs. */
#include "mesh/shape.h"

#include <math.h>

#include "support/memory.h"

static const double widest_chord = 0.15; /* radians; a circle looks round */
static const double lost_area = 1e-3;    /* the share of a piece that its chords may cut off */

static double cross(const double a[2], const double b[2]) {
  return a[0] * b[1] - a[1] * b[0];
}

static double dot(const double a[2], const double b[2]) {
  return a[0] * b[0] + a[1] * b[1];
}

static void add_point(bl_shape *shape, double x, double y) {
  double *point = shape->point[shape->point_count++];
  point[0] = x;
  point[1] = y;
  point[2] = 0;
}

/* The part [span[0], span[1]] of the edge p + t (q - p) in the disc. False if it has none. */
static bool wet_span(const double p[2], const double q[2], double net_weight, double span[2]) {
  const bool starts_wet = dot(p, p) <= net_weight, ends_wet = dot(q, q) <= net_weight;
  const double edge[2] = {q[0] - p[0], q[1] - p[1]}, squared_length = dot(edge, edge);
  span[0] = 0;
  span[1] = 1;
  if (squared_length == 0) return starts_wet;

  const double middle = -dot(p, edge) / squared_length;
  const double moment = cross(p, edge);
  const double half =
      sqrt(bl_max(0, net_weight * squared_length - moment * moment)) / squared_length;
  if (!starts_wet) span[0] = bl_min(1, bl_max(0, middle - half));
  if (!ends_wet) span[1] = bl_min(1, bl_max(0, middle + half));
  return starts_wet || ends_wet || span[0] < span[1];
}

static double angle_between(const double a[2], const double b[2]) {
  return atan2(cross(a, b), dot(a, b));
}

/* Lists the corners of the wet part. An arc is the shadow on the circle of the dry edges that it
 * replaces, which tells a tiny arc from a nearly full one without any tolerance. */
static int trace_outline(bl_outline_node *node, const bl_polytope *piece, double net_weight) {
  int count = 0;
  double leading_arc = 0;
  for (int i = 0; i < piece->vertex_count; i++) {
    const double *p = piece->vertex[i].at, *q = piece->vertex[(i + 1) % piece->vertex_count].at;
    double *open_arc = count ? &node[count - 1].arc : &leading_arc;
    double span[2];
    if (!wet_span(p, q, net_weight, span)) {
      *open_arc += angle_between(p, q);
      continue;
    }
    bl_outline_node end[2] = {0};
    for (int side = 0; side < 2; side++)
      for (int k = 0; k < 2; k++) end[side].at[k] = p[k] + span[side] * (q[k] - p[k]);
    if (span[0] > 0) *open_arc += angle_between(p, end[0].at);
    node[count++] = end[0];
    if (dot(q, q) > net_weight) {
      end[1].arc = angle_between(end[1].at, q);
      node[count++] = end[1];
    }
  }
  if (count) {
    node[count - 1].arc += leading_arc;
  } else if (leading_arc > M_PI) {
    node[count++] = (bl_outline_node){{sqrt(net_weight), 0}, 2 * M_PI};
  }
  return count;
}

static bool cut_by_disc(bl_shape *shape, const bl_polytope *piece, const bl_wet_part *wet) {
  if (!BL_RESERVE(shape->node, shape->node_capacity, 2 * piece->vertex_count)) return false;
  const bl_outline_node *node = shape->node;
  const int count = trace_outline(shape->node, piece, wet->net_weight);

  double area = 0, total_arc = 0;
  for (int i = 0; i < count; i++) {
    const double arc = bl_max(0, node[i].arc);
    area += (cross(node[i].at, node[(i + 1) % count].at) + wet->net_weight * (arc - sin(arc))) / 2;
    total_arc += arc;
  }
  if (!(area > wet->tolerance * wet->tolerance)) return true;

  /* Chords of angle a along an arc A cut off the area r^2 A a^2 / 12, and r^2 = net_weight. */
  const double shortest = 2 * wet->tolerance / sqrt(wet->net_weight);
  const double accurate = sqrt(12 * lost_area * area / (wet->net_weight * total_arc));
  const double chord = bl_max(shortest, bl_min(widest_chord, accurate) * sqrt(1 + wet->coarsening));
  if (!BL_RESERVE(shape->point, shape->point_capacity, count + 1 + (size_t)(total_arc / chord)))
    return false;

  for (int i = 0; i < count; i++) {
    const double *start = node[i].at;
    add_point(shape, start[0], start[1]);
    const int chords = (int)ceil(node[i].arc / chord);
    for (int j = 1; j < chords; j++) {
      const double angle = node[i].arc * j / chords, c = cos(angle), s = sin(angle);
      add_point(shape, c * start[0] - s * start[1], s * start[0] + c * start[1]);
    }
  }
  return true;
}

static double gap(const double a[2], const double b[2]) {
  return fabs(a[0] - b[0]) + fabs(a[1] - b[1]);
}

/* Drops repeated points, and the whole polygon if it is a sliver. */
static void tidy(bl_shape *shape, double tolerance) {
  double(*point)[3] = shape->point;
  const int count = shape->point_count;
  if (count == 0) return;

  double twice_area = 0, perimeter = 0;
  shape->point_count = 1;
  for (int i = 1; i < count; i++) {
    const double *last = point[shape->point_count - 1];
    const double length = gap(last, point[i]);
    if (length <= tolerance) continue;
    perimeter += length;
    twice_area += (last[0] - point[0][0]) * (point[i][1] - point[0][1]) -
                  (last[1] - point[0][1]) * (point[i][0] - point[0][0]);
    add_point(shape, point[i][0], point[i][1]);
  }
  while (shape->point_count > 1 && gap(point[shape->point_count - 1], point[0]) <= tolerance)
    shape->point_count--;
  if (shape->point_count < 3 || twice_area <= tolerance * perimeter) shape->point_count = 0;
}

bool bl_shape_set_polygon(bl_shape *shape, const bl_polytope *piece, const bl_wet_part *wet) {
  shape->dimension = 2;
  shape->point_count = 0;
  if (!BL_RESERVE(shape->point, shape->point_capacity, piece->vertex_count)) return false;

  bool all_wet = true;
  for (int i = 0; i < piece->vertex_count; i++) {
    const double *at = piece->vertex[i].at;
    all_wet &= dot(at, at) <= wet->net_weight;
    add_point(shape, at[0], at[1]);
  }
  if (!all_wet) {
    shape->point_count = 0;
    if (wet->net_weight > 0 && !cut_by_disc(shape, piece, wet)) return false;
  }
  tidy(shape, wet->tolerance);
  return true;
}
