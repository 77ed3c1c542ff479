/* The way round the walls that lie between two points. A straight path leaves a wall through the
 * ring by which it entered, so the way round is the shorter arc of that ring. */
#include <math.h>

#include "geometry/domain.h"
#include "geometry/outline.h"

/* A path through more walls than this counts as barred. */
enum { MOST_CROSSINGS = 256 };

/* In diameters of the domain: a crossing this near a periodic side is seen from both. */
static const double side_slack = 1e-12;

/* In widths of a cell: cracks are sought only along a way that is short enough to matter. */
static const double longest_search = 16;

/* In widths of a cell: the way round a closed piece of the domain that is worth shutting off. A
 * smaller one holds under a twelfth of a cell, and one cell could cover any number of them. */
static const double least_courtyard = 1;

typedef struct {
  double share, along; /* of the path; and the place on the ring */
  double at[2];        /* in the box */
  const bl_segment *segment;
  bool enters;
} crossing;

typedef struct {
  const bl_domain *domain;
  bl_segment path;
  double width;
  int count;
  crossing found[MOST_CROSSINGS]; /* in the path's order */
} tracing;

/* An end of a segment that is on the path's line counts as right of it, so no vertex counts twice.
 */
static bool add_crossing(void *context, int segment) {
  tracing *t = context;
  const bl_domain *domain = t->domain;
  const bl_segment *wall = &domain->outline->segment[segment];
  if (wall->encloses && wall->round < least_courtyard * t->width) return true;
  const double before = bl_side_of(wall, t->path.from), after = bl_side_of(wall, t->path.to);
  if ((before >= 0) == (after >= 0) ||
      (bl_side_of(&t->path, wall->from) > 0) == (bl_side_of(&t->path, wall->to) > 0))
    return true;
  crossing c = {.share = before / (before - after), .segment = wall, .enters = before >= 0};
  for (int axis = 0; axis < 2; axis++) {
    c.at[axis] = t->path.from[axis] + c.share * (t->path.to[axis] - t->path.from[axis]);
    const double beyond = bl_max(domain->low[axis] - c.at[axis], c.at[axis] - domain->high[axis]);
    if (beyond > side_slack * domain->diameter) return true;
  }
  c.along = wall->along + hypot(c.at[0] - wall->from[0], c.at[1] - wall->from[1]);
  int place = t->count++;
  for (; place && t->found[place - 1].share > c.share; place--)
    t->found[place] = t->found[place - 1];
  t->found[place] = c;
  return t->count < MOST_CROSSINGS;
}

static void add_normal(const bl_segment *s, double sign, double normal[3]) {
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1], length = hypot(dx, dy);
  normal[0] += sign * dy / length;
  normal[1] -= sign * dx / length;
}

/* It bisects the wall's two faces. If a periodic side is between them, it is the first face. */
static bl_plane plane_between(const crossing *in, const crossing *out, double thickness) {
  const bool wraps = hypot(out->at[0] - in->at[0], out->at[1] - in->at[1]) > 1.001 * thickness;
  bl_plane plane = {.tag = BL_TAG_CUT};
  add_normal(in->segment, 1, plane.normal);
  if (!wraps) add_normal(out->segment, -1, plane.normal);
  const double length = hypot(plane.normal[0], plane.normal[1]);
  for (int axis = 0; axis < 2; axis++) {
    plane.normal[axis] /= length;
    plane.offset += plane.normal[axis] * (in->at[axis] + (wraps ? in : out)->at[axis]) / 2;
  }
  return plane;
}

/* Along the ring, or with a `way` of -1 against it. */
static double way_round(const bl_domain *domain, const crossing *in, const crossing *out, int way,
                        double width) {
  const bl_outline *outline = domain->outline;
  const double ahead = way * (out->along - in->along);
  const double arc = ahead < 0 ? ahead + in->segment->round : ahead;
  if (arc > longest_search * width) return arc;
  /* It passes the starts of the segments after `from`, up to that of `to`. */
  const int ring = (int)(in->segment - outline->segment) - in->segment->rank;
  const int from = ring + (way > 0 ? in : out)->segment->rank;
  const int to = ring + (way > 0 ? out : in)->segment->rank;
  const bool is_barred =
      from <= to ? bl_outline_has_crack(outline, from + 1, to + 1, width)
                 : bl_outline_has_crack(outline, from + 1, ring + in->segment->count, width) ||
                       bl_outline_has_crack(outline, ring, to + 1, width);
  return is_barred ? INFINITY : arc;
}

double bl_domain_detour(const bl_domain *domain, const double from[2], const double to[2],
                        double width, bl_plane *middle) {
  const double low[2] = {bl_min(from[0], to[0]), bl_min(from[1], to[1])};
  const double high[2] = {bl_max(from[0], to[0]), bl_max(from[1], to[1])};
  double shift[BL_MOST_SHIFTS][3];
  tracing t;
  t.domain = domain;
  t.width = width;
  t.count = 0;
  for (int k = bl_domain_list_shifts(domain, low, high, shift); k-- && t.count < MOST_CROSSINGS;) {
    bl_rectangle window;
    for (int axis = 0; axis < 2; axis++) {
      t.path.from[axis] = from[axis] + shift[k][axis];
      t.path.to[axis] = to[axis] + shift[k][axis];
      window.low[axis] = low[axis] + shift[k][axis];
      window.high[axis] = high[axis] + shift[k][axis];
    }
    if (!bl_outline_is_clear(domain->outline, window.low, window.high))
      bl_outline_trace(domain->outline, &t.path, add_crossing, &t);
  }
  double total = 0, most = 0;
  const crossing *in = NULL;
  for (const crossing *c = t.found; c < t.found + t.count; c++) {
    if (c->enters && !in) in = c;
    if (c->enters || !in) continue;
    const double thickness = (c->share - in->share) * hypot(to[0] - from[0], to[1] - from[1]);
    const double extra =
        c->segment->ring == in->segment->ring
            ? bl_min(way_round(domain, in, c, 1, width), way_round(domain, in, c, -1, width)) -
                  thickness
            : INFINITY;
    if (middle && extra > most) *middle = plane_between(in, c, thickness);
    most = bl_max(most, extra);
    total += bl_max(0, extra);
    in = NULL;
  }
  return t.count == MOST_CROSSINGS && total > 0 ? INFINITY : total;
}
