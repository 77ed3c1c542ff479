/* Builds an outline from the user's rings, and checks them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/outline.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* The grid has about GRID_SIDE^2 squares, and at least GRID_SIDE / MOST_STRETCH across. */
enum { GRID_SIDE = 256, MOST_STRETCH = 32 };

/* In sizes of the box: a ring that is nearer to another wall meets it, and that bars this way. */
static const double touching_gap = 1e-12, barred_way = 100;

void bl_outline_destroy(bl_outline *outline) {
  if (!outline) return;
  free(outline->segment);
  free(outline->node);
  free(outline->blocked);
  free(outline);
}

static bl_rectangle bounds_of(const bl_segment *s) {
  return (bl_rectangle){{bl_min(s->from[0], s->to[0]), bl_min(s->from[1], s->to[1])},
                        {bl_max(s->from[0], s->to[0]), bl_max(s->from[1], s->to[1])}};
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

static barolag_status add_ring(bl_outline *outline, const bl_domain_shape *shape, int ring,
                               const double origin[3], bl_error *error) {
  const double *points = shape->ring_points + 2 * (size_t)shape->ring_start[ring];
  const int given = shape->ring_start[ring + 1] - shape->ring_start[ring];
  bl_segment *segment = outline->segment + outline->segment_count;
  int count = 0;
  for (int k = 0; k < given; k++) {
    const double *a = points + 2 * (size_t)k, *b = points + 2 * (size_t)((k + 1) % given);
    const bl_segment s = {.from = {a[0] - origin[0], a[1] - origin[1]},
                          .to = {b[0] - origin[0], b[1] - origin[1]},
                          .ring = ring,
                          .place = k + 1};
    if (s.from[0] != s.to[0] || s.from[1] != s.to[1]) segment[count++] = s;
  }
  if (count < 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s needs at least 3 distinct points, but has %d",
                   name_ring(outline, ring).text, count ? count : given > 0);
  const bool is_hole = ring || outline->unbounded;
  if ((ring_area(segment, count) < 0) != is_hole) {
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
  for (int s = 0; s < count; s++) {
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

static bool build_tree(bl_outline *outline) {
  int leaves = 1;
  while (leaves < outline->segment_count) leaves *= 2;
  outline->leaf_count = leaves;
  if (!BL_RENEW(outline->node, 2 * (size_t)leaves)) return false;
  const bl_rectangle empty = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  for (int s = 0; s < leaves; s++)
    outline->node[leaves + s] =
        s < outline->segment_count ? bounds_of(&outline->segment[s]) : empty;
  for (size_t n = (size_t)leaves - 1; n > 0; n--) {
    const bl_rectangle *child = &outline->node[2 * n];
    for (int axis = 0; axis < 2; axis++) {
      outline->node[n].low[axis] = bl_min(child[0].low[axis], child[1].low[axis]);
      outline->node[n].high[axis] = bl_max(child[0].high[axis], child[1].high[axis]);
    }
  }
  return true;
}

typedef struct {
  const bl_outline *outline;
  int segment, previous, next, found;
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
  if (other == search->next) /* it may only double back */
    meets = bl_side_of(a, b->to) == 0 && (a->to[0] - a->from[0]) * (b->to[0] - b->from[0]) +
                                                 (a->to[1] - a->from[1]) * (b->to[1] - b->from[1]) <
                                             0;
  else if (other != search->segment && other != search->previous)
    meets = straddles(a, b) && straddles(b, a);
  if (meets) search->found = other;
  return !meets;
}

static barolag_status report_crossing(const bl_outline *outline, const bl_segment *a,
                                      const bl_segment *b, const double origin[3],
                                      bl_error *error) {
  const double from = bl_side_of(b, a->from), to = bl_side_of(b, a->to);
  const double along = from == to ? 1 : from / (from - to);
  const double x = origin[0] + a->from[0] + along * (a->to[0] - a->from[0]);
  const double y = origin[1] + a->from[1] + along * (a->to[1] - a->from[1]);
  if (a->ring == b->ring)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s crosses itself at (%.10g, %.10g), where its edges %d and %d meet",
                   name_ring(outline, a->ring).text, x, y, a->place, b->place);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "%s crosses or touches %s at (%.10g, %.10g); a hole must lie strictly inside the "
                 "domain",
                 name_ring(outline, b->ring).text, name_ring(outline, a->ring).text, x, y);
}

static barolag_status check_crossings(const bl_outline *outline, const double origin[3],
                                      bl_error *error) {
  const bl_segment *segment = outline->segment;
  for (int first = 0, end = 0; first < outline->segment_count; first = end) {
    while (end < outline->segment_count && segment[end].ring == segment[first].ring &&
           segment[end].copy == segment[first].copy)
      end++;
    for (int s = first; s < end; s++) {
      crossing_search search = {outline, s, s > first ? s - 1 : end - 1,
                                s + 1 < end ? s + 1 : first, -1};
      const bl_rectangle window = bounds_of(&segment[s]);
      bl_outline_search(outline, &window, find_crossing, &search);
      if (search.found >= 0)
        return report_crossing(outline, &segment[s], &segment[search.found], origin, error);
    }
  }
  return BAROLAG_OK;
}

/* Without crossings, one point tells whether a hole is inside the outline and the other holes. */
static barolag_status check_holes(const bl_outline *outline, const bl_domain *domain,
                                  bl_error *error) {
  for (int s = 0; s < outline->segment_count; s++) {
    const bl_segment *segment = &outline->segment[s];
    if ((!segment->ring && !outline->unbounded) || segment->copy) continue;
    const double *point = segment->from;
    const bool starts_ring = !s || segment[-1].ring != segment->ring;
    bool outside = starts_ring && !bl_outline_encloses(outline, point, segment->ring);
    for (int axis = 0; axis < 2; axis++) {
      const double spare = domain->periodic[axis] ? domain->high[axis] - domain->low[axis] : 0;
      outside |=
          point[axis] < domain->low[axis] - spare || point[axis] > domain->high[axis] + spare;
    }
    if (outside)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s is outside the domain, or inside another hole, at (%.10g, %.10g)",
                     name_ring(outline, segment->ring).text, domain->origin[0] + point[0],
                     domain->origin[1] + point[1]);
  }
  return BAROLAG_OK;
}

/* Flags the squares under a segment, in stretches of about a square. */
static void block_segment(bl_outline *outline, const bl_segment *s) {
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1];
  const int stretches = 1 + (int)(fabs(dx) * outline->squares_per_length[0] +
                                  fabs(dy) * outline->squares_per_length[1]);
  for (int k = 0; k < stretches; k++) {
    const double a = (double)k / stretches, b = (k + 1.0) / stretches;
    const bl_segment stretch = {.from = {s->from[0] + a * dx, s->from[1] + a * dy},
                                .to = {s->from[0] + b * dx, s->from[1] + b * dy}};
    const bl_rectangle box = bounds_of(&stretch);
    for (int row = bl_outline_square(outline, 1, box.low[1]);
         row <= bl_outline_square(outline, 1, box.high[1]); row++)
      for (int column = bl_outline_square(outline, 0, box.low[0]);
           column <= bl_outline_square(outline, 0, box.high[0]); column++)
        outline->blocked[(row + 1) * (outline->columns + 1) + column + 1] = 1;
  }
}

static bool build_grid(bl_outline *outline, const bl_domain *domain) {
  const double width = domain->high[0] - domain->low[0], height = domain->high[1] - domain->low[1];
  const double stretch = bl_clamp(sqrt(width / height), 1.0 / MOST_STRETCH, MOST_STRETCH);
  outline->columns = (int)(GRID_SIDE * stretch);
  outline->rows = (int)(GRID_SIDE / stretch);
  outline->corner[0] = domain->low[0];
  outline->corner[1] = domain->low[1];
  outline->squares_per_length[0] = outline->columns / width;
  outline->squares_per_length[1] = outline->rows / height;
  const size_t stride = (size_t)outline->columns + 1;
  if (!BL_RENEW(outline->blocked, stride * (size_t)(outline->rows + 1))) return false;
  for (int s = 0; s < outline->segment_count; s++) block_segment(outline, &outline->segment[s]);
  for (int row = 1; row <= outline->rows; row++) {
    int *sum = outline->blocked + stride * (size_t)row, in_row = 0;
    const int *below = sum - stride;
    bool known = false, inside = false; /* the side changes only at a flagged square */
    for (int column = 1; column <= outline->columns; column++) {
      const double centre[2] = {domain->low[0] + (column - 0.5) / outline->squares_per_length[0],
                                domain->low[1] + (row - 0.5) / outline->squares_per_length[1]};
      if (sum[column] || !known) inside = !sum[column] && bl_outline_contains(outline, centre);
      known = !sum[column];
      in_row += !inside;
      sum[column] = below[column] + in_row;
    }
  }
  return true;
}

barolag_status bl_outline_create(bl_outline **outline, const bl_domain_shape *shape,
                                 const bl_domain *domain, bl_error *error) {
  bl_outline *made = *outline = calloc(1, sizeof *made);
  if (!made) return BL_OUT_OF_MEMORY(error);
  made->unbounded = !shape->has_polygon;
  size_t capacity = 0;
  for (int ring = 0; ring < shape->ring_count; ring++) {
    const int first = made->segment_count;
    if (!BL_RESERVE(made->segment, capacity,
                    1 + first + shape->ring_start[ring + 1] - shape->ring_start[ring]) ||
        !made->segment)
      return BL_OUT_OF_MEMORY(error);
    BL_TRY(add_ring(made, shape, ring, domain->origin, error));
    measure_ring(made->segment + first, made->segment_count - first, ring || made->unbounded,
                 domain);
    if (!repeat_ring(made, first, domain, &capacity)) return BL_OUT_OF_MEMORY(error);
  }
  if (!build_tree(made)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(check_crossings(made, domain->origin, error));
  BL_TRY(check_holes(made, domain, error));
  return build_grid(made, domain) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
