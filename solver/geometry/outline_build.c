/* Builds an outline from the user's rings, and checks them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/footprints.h"
#include "geometry/outline.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* In sizes of the box: a ring that is nearer to another wall meets it, and that bars this way. */
static const double touching_gap = 1e-12, barred_way = 100;

/* In margins of a footprint: a merged wall that is this near to an edge of the polygon is on it. */
static const double on_edge = 64;

static const double zero[2] = {0, 0};

void bl_outline_destroy(bl_outline *outline) {
  if (!outline) return;
  free(outline->segment);
  free(outline->node);
  free(outline->gap);
  free(outline->is_outside);
  free(outline->blocked);
  free(outline);
}

typedef struct {
  char text[32];
} ring_name;

static ring_name name_ring(const bl_outline *outline, int ring) {
  ring_name name = {"the polygon"};
  if (ring || outline->unbounded)
    snprintf(name.text, sizeof name.text, "hole %d", ring + outline->unbounded);
  return name;
}

/* The shoelace formula: twice the area, positive if counter-clockwise. */
static double ring_area(const bl_segment *ring, int count) {
  double area = 0;
  for (int s = 0; s < count; s++) area += bl_side_of(&ring[s], ring[0].from);
  return area;
}

/* With an origin the ring is the user's, and is turned to have the domain on its left. */
static barolag_status add_ring(bl_outline *outline, const bl_domain_shape *shape, int ring,
                               const double *origin, bl_error *error) {
  const bool is_given = origin != NULL, is_hole = ring || outline->unbounded;
  if (!is_given) origin = zero;
  const double *points = shape->ring_points + 2 * (size_t)shape->ring_start[ring];
  const int given = shape->ring_start[ring + 1] - shape->ring_start[ring];
  bl_segment *segment = outline->segment + outline->segment_count;
  int count = 0;
  for (int k = 0; k < given; k++) {
    const double *a = points + 2 * (size_t)k, *b = points + 2 * (size_t)((k + 1) % given);
    const bl_segment s = {.from = {a[0] - origin[0], a[1] - origin[1]},
                          .to = {b[0] - origin[0], b[1] - origin[1]},
                          .ring = ring,
                          .place = is_given ? k + 1 : 0,
                          .is_edge = is_given && !is_hole};
    if (s.from[0] == s.to[0] && s.from[1] == s.to[1]) continue;
    segment[count++] = s;
    if (s.is_edge) outline->edge_count = s.place;
  }
  if (count < 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s needs at least 3 distinct points, but has %d",
                   name_ring(outline, ring).text, count ? count : given > 0);
  if (is_given && (ring_area(segment, count) < 0) != (is_hole && !bl_is_courtyard(shape, ring))) {
    for (int s = 0; s < count; s++) {
      const bl_segment old = segment[s];
      memcpy(segment[s].from, old.to, sizeof old.to);
      memcpy(segment[s].to, old.from, sizeof old.from);
    }
    for (int s = 0; s < count / 2; s++) {
      const bl_segment other = segment[count - 1 - s];
      segment[count - 1 - s] = segment[s];
      segment[s] = other;
    }
  }
  outline->segment_count += count;
  return BAROLAG_OK;
}

/* A hole that only touches a periodic side may meet its own image there. */
static bool meets_other_wall(const bl_domain *domain, bool is_hole, const double point[2]) {
  const double slack = touching_gap * (domain->high[0] - domain->low[0]);
  for (int axis = 0; is_hole && axis < 2; axis++)
    if (fabs(point[axis] - domain->low[axis]) <= slack ||
        fabs(point[axis] - domain->high[axis]) <= slack)
      return true;
  for (int k = 0; k < 2 * domain->plane_count; k++) {
    const double at[3] = {point[0], point[1], k % 2 ? domain->high[2] : domain->low[2]};
    if (bl_dot(domain->plane[k / 2].normal, at) >= domain->plane[k / 2].offset - slack) return true;
  }
  return false;
}

static void measure_ring(bl_segment *segment, int count, bool is_hole, const bl_domain *domain) {
  const double size = domain->high[0] - domain->low[0] + domain->high[1] - domain->low[1];
  double way = 0;
  for (bl_segment *s = segment; s < segment + count; s++) {
    s->along = way += meets_other_wall(domain, is_hole, s->from) ? barred_way * size : 0;
    way += hypot(s->to[0] - s->from[0], s->to[1] - s->from[1]);
  }
  const bool encloses = ring_area(segment, count) > 0;
  for (int s = 0; s < count; s++) {
    segment[s].encloses = encloses;
    segment[s].round = way;
    segment[s].rank = s;
    segment[s].count = count;
  }
}

/* Copies the last ring, from `first` on, to where it comes back into a periodic box. */
static bool repeat_ring(bl_outline *outline, int first, const bl_domain *domain, size_t *capacity) {
  const int end = outline->segment_count;
  for (int copy = 1; copy < 9; copy++) {
    double shift[2];
    bool comes_back = true;
    for (int axis = 0; axis < 2; axis++) {
      const int digit = axis ? copy / 3 : copy % 3;
      shift[axis] = (digit == 2 ? -1 : digit) * (domain->high[axis] - domain->low[axis]);
      bool sticks_out = !digit;
      for (const bl_segment *s = outline->segment + first; s < outline->segment + end; s++)
        sticks_out |= domain->periodic[axis] && (digit == 1 ? s->from[axis] < domain->low[axis]
                                                            : s->from[axis] > domain->high[axis]);
      comes_back &= sticks_out;
    }
    if (!comes_back) continue;
    if (!BL_RESERVE(outline->segment, *capacity, outline->segment_count + end - first))
      return false;
    for (int s = first; s < end; s++) {
      bl_segment *moved = &outline->segment[outline->segment_count++];
      *moved = outline->segment[s];
      moved->copy = copy;
      for (int axis = 0; axis < 2; axis++) {
        moved->from[axis] += shift[axis];
        moved->to[axis] += shift[axis];
      }
    }
  }
  return true;
}

typedef struct {
  const bl_outline *outline;
  int segment, found;
  bool in_own_ring; /* only */
} crossing_search;

static bool straddles(const bl_segment *a, const bl_segment *b) {
  const double from = bl_side_of(a, b->from), to = bl_side_of(a, b->to);
  return !(from > 0 && to > 0) && !(from < 0 && to < 0);
}

static bool find_crossing(void *context, int other) {
  crossing_search *search = context;
  const bl_segment *a = &search->outline->segment[search->segment];
  const bl_segment *b = &search->outline->segment[other];
  bool meets = false;
  if (search->in_own_ring && other - b->rank != search->segment - a->rank) return true;
  if (other == bl_outline_beside(search->outline, search->segment, 1)) /* it may only double back */
    meets = bl_side_of(a, b->to) == 0 && (a->to[0] - a->from[0]) * (b->to[0] - b->from[0]) +
                                                 (a->to[1] - a->from[1]) * (b->to[1] - b->from[1]) <
                                             0;
  else if (other != search->segment &&
           other != bl_outline_beside(search->outline, search->segment, -1))
    meets = straddles(a, b) && straddles(b, a);
  if (meets) search->found = other;
  return !meets;
}

/* Another segment that meets this one, or -1. */
static int crossing_of(const bl_outline *outline, int segment, bool in_own_ring) {
  crossing_search search = {outline, segment, -1, in_own_ring};
  const bl_rectangle window = bl_bounds_of(&outline->segment[segment]);
  bl_outline_search(outline, &window, find_crossing, &search);
  return search.found;
}

barolag_status bl_outline_check_ring(const bl_outline *outline, int first, const bl_domain *domain,
                                     bl_error *error) {
  for (int k = first; k < first + outline->segment[first].count; k++) {
    const int other = crossing_of(outline, k, true);
    if (other < 0) continue;
    const bl_segment *a = &outline->segment[k], *b = &outline->segment[other];
    const double from = bl_side_of(b, a->from), to = bl_side_of(b, a->to);
    const double along = from == to ? 1 : from / (from - to);
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s crosses itself at (%.10g, %.10g), where its edges %d and %d meet",
                   name_ring(outline, a->ring).text,
                   domain->origin[0] + a->from[0] + along * (a->to[0] - a->from[0]),
                   domain->origin[1] + a->from[1] + along * (a->to[1] - a->from[1]), a->place,
                   b->place);
  }
  return BAROLAG_OK;
}

static barolag_status refuse_outside(const bl_outline *outline, const bl_domain *domain,
                                     const bl_segment *s, const char *more, bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is outside the domain, at (%.10g, %.10g)%s",
                 name_ring(outline, s->ring).text, domain->origin[0] + s->from[0],
                 domain->origin[1] + s->from[1], more);
}

static bool is_beyond(const bl_domain *domain, const double point[2], int axis) {
  const double spare = domain->periodic[axis] ? domain->high[axis] - domain->low[axis] : 0;
  return point[axis] < domain->low[axis] - spare || point[axis] > domain->high[axis] + spare;
}

static barolag_status check_periods(const bl_outline *outline, const bl_domain *domain,
                                    bl_error *error) {
  for (const bl_segment *s = outline->segment; s < outline->segment + outline->segment_count; s++)
    for (int axis = 0; axis < 2; axis++)
      if (domain->periodic[axis] && !s->copy && is_beyond(domain, s->from, axis))
        return refuse_outside(outline, domain, s, ", by more than a period", error);
  return BAROLAG_OK;
}

/* Whether the rings are the domain's walls as they are. Without crossings, one point tells whether
 * a hole is inside the outline and outside the other holes. */
static bool are_apart(const bl_outline *outline, const bl_domain_shape *shape,
                      const bl_domain *domain) {
  for (int k = 0; k < outline->segment_count; k++) {
    const bl_segment *s = &outline->segment[k];
    if (s->is_edge) continue;
    if (bl_is_courtyard(shape, s->ring) || crossing_of(outline, k, false) >= 0) return false;
    if (!s->copy && (is_beyond(domain, s->from, 0) || is_beyond(domain, s->from, 1) ||
                     (!s->rank && !bl_outline_encloses(outline, s->from, s->ring))))
      return false;
  }
  return true;
}

/* `origin` is as for add_ring. */
static barolag_status lay_rings(bl_outline *outline, const bl_domain_shape *shape,
                                const double *origin, const bl_domain *domain, bl_error *error) {
  size_t capacity = 0;
  for (int ring = 0; ring < shape->ring_count; ring++) {
    const int first = outline->segment_count;
    if (!BL_RESERVE(outline->segment, capacity,
                    1 + first + shape->ring_start[ring + 1] - shape->ring_start[ring]) ||
        !outline->segment)
      return BL_OUT_OF_MEMORY(error);
    BL_TRY(add_ring(outline, shape, ring, origin, error));
    measure_ring(outline->segment + first, outline->segment_count - first,
                 outline->unbounded || (origin && ring), domain);
    if (!repeat_ring(outline, first, domain, &capacity)) return BL_OUT_OF_MEMORY(error);
  }
  return bl_outline_build_tree(outline) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

typedef struct {
  const bl_outline *given;
  bl_segment *wall;
  double slack, least_overhang;
} edge_search;

/* Edges that are in line differ by how far the wall's middle is beyond their ends. */
static bool match_edge(void *context, int segment) {
  edge_search *search = context;
  const bl_segment *edge = &search->given->segment[segment];
  bl_segment *wall = search->wall;
  const double x = edge->to[0] - edge->from[0], y = edge->to[1] - edge->from[1];
  const double length = hypot(x, y);
  double along[2];
  for (int k = 0; k < 2; k++) {
    const double *end = k ? wall->to : wall->from;
    if (!edge->is_edge || fabs(bl_side_of(edge, end)) > search->slack * length) return true;
    along[k] = ((end[0] - edge->from[0]) * x + (end[1] - edge->from[1]) * y) / length;
  }
  const double overhang = fabs(along[0] + along[1] - length) - length;
  if (along[1] <= along[0] || overhang >= search->least_overhang) return true;
  search->least_overhang = overhang;
  wall->is_edge = true;
  wall->place = edge->place;
  return true;
}

static void number_edges(bl_outline *merged, const bl_outline *given, double slack) {
  merged->edge_count = given->edge_count;
  for (bl_segment *s = merged->segment; s < merged->segment + merged->segment_count; s++) {
    const double x = (s->from[0] + s->to[0]) / 2, y = (s->from[1] + s->to[1]) / 2;
    bl_outline_search(given, &(bl_rectangle){{x - slack, y - slack}, {x + slack, y + slack}},
                      match_edge, &(edge_search){given, s, slack, INFINITY});
  }
}

/* If all the holes of a map miss the domain, its coordinates are others, or it has no outline. */
static barolag_status check_outside(const bl_outline *given, const bool *is_outside,
                                    const bl_domain_shape *shape, const bl_domain *domain,
                                    bl_error *error) {
  bool is_any_inside = false;
  for (int ring = shape->has_polygon; ring < shape->surveyed_rings; ring++)
    is_any_inside |= !is_outside[ring];
  for (const bl_segment *s = given->segment; s < given->segment + given->segment_count; s++) {
    const bool is_surveyed = s->ring < shape->surveyed_rings;
    if (is_outside[s->ring] && !(is_surveyed && is_any_inside))
      return refuse_outside(given, domain, s,
                            is_surveyed ? ", and no other hole of the file is inside it" : "",
                            error);
  }
  return BAROLAG_OK;
}

static barolag_status lay_merged_rings(bl_outline *merged, const bl_outline *given,
                                       const bl_domain_shape *shape, const bl_domain *domain,
                                       bl_rings *walls, bl_error *error) {
  merged->unbounded = given->unbounded;
  if (!BL_RENEW(merged->is_outside, shape->ring_count)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_merge_footprints(walls, merged->is_outside, given, shape, domain, error));
  BL_TRY(check_outside(given, merged->is_outside, shape, domain, error));
  if (!walls->count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the domain is empty: its holes leave nothing of it");
  const bl_domain_shape rings = {
      .ring_count = walls->count, .ring_start = walls->start, .ring_points = walls->points};
  BL_TRY(lay_rings(merged, &rings, NULL, domain, error));
  number_edges(merged, given, on_edge * bl_footprint_margin(domain));
  return BAROLAG_OK;
}

static barolag_status merge_rings(bl_outline **outline, const bl_domain_shape *shape,
                                  const bl_domain *domain, bl_error *error) {
  bl_outline *given = *outline;
  bl_rings walls = {0};
  *outline = calloc(1, sizeof **outline);
  const barolag_status status =
      *outline ? lay_merged_rings(*outline, given, shape, domain, &walls, error)
               : BL_OUT_OF_MEMORY(error);
  free(walls.start);
  free(walls.points);
  bl_outline_destroy(given);
  return status;
}

barolag_status bl_outline_create(bl_outline **outline, const bl_domain_shape *shape,
                                 const bl_domain *domain, unsigned *suspects, bl_error *error) {
  *outline = calloc(1, sizeof **outline);
  if (!*outline) return BL_OUT_OF_MEMORY(error);
  (*outline)->unbounded = !shape->has_polygon;
  *suspects = BL_SHAPE_OUTLINE | BL_SHAPE_HOLES;
  if (bl_is_courtyard(shape, 0) ||
      (shape->has_polygon && shape->ring_count > 1 && bl_is_courtyard(shape, 1)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "a courtyard must come after the hole that it is in");
  barolag_status status = lay_rings(*outline, shape, domain->origin, domain, error);
  bool is_of_polygon = shape->has_polygon && !(*outline)->segment_count; /* which is laid first */
  if (status == BAROLAG_OK && shape->has_polygon) {
    status = bl_outline_check_ring(*outline, 0, domain, error);
    is_of_polygon = status != BAROLAG_OK;
  }
  if (is_of_polygon) *suspects = BL_SHAPE_OUTLINE;
  BL_TRY(status);
  BL_TRY(check_periods(*outline, domain, error));
  if (!are_apart(*outline, shape, domain)) BL_TRY(merge_rings(outline, shape, domain, error));
  return bl_outline_measure_gaps(*outline, domain) && bl_outline_build_grid(*outline, domain)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}
