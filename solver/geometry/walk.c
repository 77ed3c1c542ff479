/* A shortest way is straight but for the corners that jut into the domain, which it grazes. So
 * Dijkstra's search over those corners gives the exact distance. */
#include "geometry/walk.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/outline.h"
#include "support/memory.h"

/* In diameters of the domain: how far corners and exits are set off the walls, so that rounding
 * does not hide them; and how far outside an exit may be given, as on a circle's polygon. */
static const double clearance = 1e-9, farthest_exit = 0.01;

typedef struct {
  double at[2], wall[2][2]; /* unit vectors along its two walls */
  double distance;
} corner;

struct bl_walk {
  bl_domain plan; /* the domain from above */
  int exit_count, corner_count;
  bl_exit *exit;
  corner *corner; /* those from which a way leads out, nearest first */
};

static double length_between(const double a[2], const double b[2]) {
  return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
}

typedef struct {
  const bl_outline *outline;
  bl_segment path;
  bool is_free;
} sighting;

/* An end of a wall that is on the path's line counts as right of it, so no path slips through. */
static bool pass_wall(void *context, int segment) {
  sighting *s = context;
  const bl_segment *wall = &s->outline->segment[segment];
  s->is_free &= (bl_side_of(&s->path, wall->from) > 0) == (bl_side_of(&s->path, wall->to) > 0) ||
                (bl_side_of(wall, s->path.from) > 0) == (bl_side_of(wall, s->path.to) > 0);
  return s->is_free;
}

static bool sees(const bl_walk *walk, const double a[2], const double b[2]) {
  sighting s = {walk->plan.outline, {.from = {a[0], a[1]}, .to = {b[0], b[1]}}, true};
  if (s.outline) bl_outline_trace(s.outline, &s.path, pass_wall, &s);
  return s.is_free;
}

/* Whether both walls are on one side of the line from a point, or all but on it. */
static bool grazes(const bl_walk *walk, const corner *c, const double from[2]) {
  const double x = from[0] - c->at[0], y = from[1] - c->at[1];
  const double one = x * c->wall[0][1] - y * c->wall[0][0];
  const double other = x * c->wall[1][1] - y * c->wall[1][0];
  return one * other >= 0 || bl_min(fabs(one), fabs(other)) < 100 * clearance * walk->plan.diameter;
}

typedef struct {
  double length, first[2]; /* the point that it heads for */
} way;

static way walk_straight(const bl_walk *walk, const double from[2]) {
  way best = {INFINITY, {from[0], from[1]}};
  for (const bl_exit *e = walk->exit; e < walk->exit + walk->exit_count; e++) {
    const double *start = e->end[0], x = e->end[1][0] - start[0], y = e->end[1][1] - start[1];
    const double along = (from[0] - start[0]) * x + (from[1] - start[1]) * y;
    const double share = along > 0 ? bl_min(1, along / (x * x + y * y)) : 0;
    const double nearest[2] = {start[0] + share * x, start[1] + share * y};
    const double length = length_between(from, nearest);
    if (length < best.length && sees(walk, from, nearest))
      best = (way){length, {nearest[0], nearest[1]}};
  }
  return best;
}

/* The shorter of a known way and that by a corner. */
static double try_corner(const bl_walk *walk, const corner *c, const double from[2], double known) {
  if (!grazes(walk, c, from)) return known;
  const double length = c->distance + length_between(from, c->at);
  return length < known && sees(walk, from, c->at) ? length : known;
}

static double walk_from(const bl_walk *walk, const double from[2], double slope[2]) {
  way best = walk_straight(walk, from);
  for (int k = 0; k < walk->corner_count && walk->corner[k].distance < best.length; k++) {
    const corner *c = &walk->corner[k];
    const double length = try_corner(walk, c, from, best.length);
    if (length < best.length) best = (way){length, {c->at[0], c->at[1]}};
  }
  const double leg = length_between(from, best.first);
  for (int axis = 0; axis < 2; axis++)
    slope[axis] = leg > clearance * walk->plan.diameter ? (from[axis] - best.first[axis]) / leg : 0;
  return best.length;
}

static void move_inside(const bl_walk *walk, const double point[2], double inside[3]) {
  bl_domain_project(&walk->plan, (double[3]){point[0], point[1], 0},
                    clearance * walk->plan.diameter, inside);
}

double bl_walk_distance(const bl_walk *walk, const double point[2], double slope[2]) {
  double at[3] = {point[0], point[1], 0};
  if (!isfinite(at[0] + at[1])) return slope[0] = slope[1] = NAN;
  double distance = bl_domain_contains(&walk->plan, at) ? walk_from(walk, at, slope) : INFINITY;
  if (isfinite(distance)) return distance;
  move_inside(walk, point, at); /* also from just on a wall, which may hide everything */
  distance = walk_from(walk, at, slope);
  const double out[2] = {point[0] - at[0], point[1] - at[1]};
  const double squared = out[0] * out[0] + out[1] * out[1];
  const double across = squared > 0 ? (slope[0] * out[0] + slope[1] * out[1]) / squared : 0;
  for (int axis = 0; axis < 2; axis++) slope[axis] -= across * out[axis];
  return distance;
}

static barolag_status add_exit(bl_walk *walk, const bl_exit *given, bl_error *error) {
  const double *origin = walk->plan.origin;
  bl_exit *added = &walk->exit[walk->exit_count++];
  for (int k = 0; k < 2; k++) {
    const double *end = given->end[k];
    double inside[3];
    move_inside(walk, end, inside);
    if (!(length_between(end, inside) <= farthest_exit * walk->plan.diameter))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the exit at (%.10g, %.10g) is outside the domain",
                     origin[0] + end[0], origin[1] + end[1]);
    for (int axis = 0; axis < 2; axis++) added->end[k][axis] = inside[axis];
  }
  if (sees(walk, added->end[0], added->end[1])) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the exit from (%.10g, %.10g) to (%.10g, %.10g) runs through a wall",
                 origin[0] + given->end[0][0], origin[1] + given->end[0][1],
                 origin[0] + given->end[1][0], origin[1] + given->end[1][1]);
}

/* The domain is on the left, so a corner juts into it where the wall turns right. */
static void add_corner(bl_walk *walk, int segment) {
  const bl_outline *outline = walk->plan.outline;
  const bl_segment *in = &outline->segment[segment];
  const double *before = in->from, *tip = in->to;
  const double *after = outline->segment[bl_outline_beside(outline, segment, 1)].to;
  if (!(bl_side_of(in, after) < 0)) return;
  corner c = {0};
  for (int axis = 0; axis < 2; axis++) {
    c.wall[0][axis] = (before[axis] - tip[axis]) / length_between(before, tip);
    c.wall[1][axis] = (after[axis] - tip[axis]) / length_between(after, tip);
  }
  /* The sum of the walls' normals keeps its digits where they are nearly in line. */
  double at[3] = {c.wall[0][1] - c.wall[1][1] - c.wall[0][0] - c.wall[1][0],
                  c.wall[1][0] - c.wall[0][0] - c.wall[0][1] - c.wall[1][1], 0};
  for (int axis = 0; axis < 2; axis++)
    at[axis] = c.at[axis] = tip[axis] + clearance * walk->plan.diameter * at[axis];
  if (!bl_domain_contains(&walk->plan, at)) return;
  c.distance = walk_straight(walk, c.at).length;
  walk->corner[walk->corner_count++] = c;
}

static void search(bl_walk *walk) {
  corner *end = walk->corner + walk->corner_count, *next = walk->corner;
  for (; next < end; next++) {
    corner *nearest = next;
    for (corner *c = next; c < end; c++)
      if (c->distance < nearest->distance) nearest = c;
    const corner reached = *nearest;
    if (isinf(reached.distance)) break;
    *nearest = *next;
    *next = reached;
    for (corner *c = next + 1; c < end; c++)
      if (grazes(walk, c, next->at)) c->distance = try_corner(walk, next, c->at, c->distance);
  }
  walk->corner_count = (int)(next - walk->corner);
}

barolag_status bl_walk_create(bl_walk **walk, const bl_domain *domain, const bl_exit *exits,
                              int count, bl_error *error) {
  if (domain->periodic[0] || domain->periodic[1])
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the domain must not be periodic in x or y");
  const int segments = domain->outline ? domain->outline->segment_count : 0;
  bl_walk *made = *walk = calloc(1, sizeof *made);
  if (!made || !BL_RESIZE(made->exit, count) || !BL_RESIZE(made->corner, segments + 1))
    return BL_OUT_OF_MEMORY(error);
  made->plan = *domain;
  made->plan.dimension = 2;
  for (int k = 0; k < domain->plane_count; k++)
    if (domain->plane[k].normal[2] != 0) made->plan.plane_count = 0; /* a roof is no wall */
  for (int k = 0; k < count; k++) BL_TRY(add_exit(made, &exits[k], error));
  for (int k = 0; k < segments; k++) add_corner(made, k);
  search(made);
  return BAROLAG_OK;
}

void bl_walk_destroy(bl_walk *walk) {
  if (!walk) return;
  free(walk->exit);
  free(walk->corner);
  free(walk);
}
