#include "geometry/outline.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "support/memory.h"

/* The grid has about GRID_SIDE^2 squares, and at least GRID_SIDE / MOST_STRETCH across. A search
 * stacks one node for each level of the tree, of which an int allows far fewer than TREE_DEPTH. */
enum { GRID_SIDE = 256, MOST_STRETCH = 32, TREE_DEPTH = 64 };

void bl_outline_destroy(bl_outline *outline) {
  if (!outline) return;
  free(outline->segment);
  free(outline->node);
  free(outline->blocked);
  free(outline);
}

/* Positive if the point is left of the segment. */
static double side_of(const bl_segment *s, const double point[2]) {
  return (s->to[0] - s->from[0]) * (point[1] - s->from[1]) -
         (s->to[1] - s->from[1]) * (point[0] - s->from[0]);
}

static bl_rectangle bounds_of(const bl_segment *s) {
  return (bl_rectangle){{bl_min(s->from[0], s->to[0]), bl_min(s->from[1], s->to[1])},
                        {bl_max(s->from[0], s->to[0]), bl_max(s->from[1], s->to[1])}};
}

void bl_outline_search(const bl_outline *outline, const bl_rectangle *window,
                       bl_segment_visitor visit, void *context) {
  int stack[TREE_DEPTH], depth = 0;
  stack[depth++] = 1;
  while (depth) {
    const int n = stack[--depth];
    const bl_rectangle *box = &outline->node[n];
    if (box->low[0] > box->high[0] || box->low[0] > window->high[0] ||
        box->high[0] < window->low[0] || box->low[1] > window->high[1] ||
        box->high[1] < window->low[1])
      continue;
    if (n < outline->leaf_count) {
      stack[depth++] = 2 * n + 1;
      stack[depth++] = 2 * n;
    } else if (!visit(context, n - outline->leaf_count)) {
      return;
    }
  }
}

typedef struct {
  const bl_outline *outline;
  const double *point;
  int skipped_ring, winding;
} ray;

/* The winding number, from signed crossings of a ray (Sunday, "Inclusion of a point in a polygon").
 * An end at the ray's height counts as below it, so that no vertex counts twice. */
static bool count_crossing(void *context, int segment) {
  ray *r = context;
  const bl_segment *s = &r->outline->segment[segment];
  const bool starts_below = s->from[1] <= r->point[1], ends_below = s->to[1] <= r->point[1];
  if (s->ring != r->skipped_ring && starts_below != ends_below &&
      (side_of(s, r->point) > 0) == starts_below)
    r->winding += starts_below ? 1 : -1;
  return true;
}

static bool is_inside(const bl_outline *outline, const double point[2], int skipped_ring) {
  ray r = {outline, point, skipped_ring, outline->unbounded};
  const bl_rectangle window = {{point[0], point[1]}, {INFINITY, point[1]}};
  bl_outline_search(outline, &window, count_crossing, &r);
  return r.winding > 0;
}

bool bl_outline_contains(const bl_outline *outline, const double point[2]) {
  return is_inside(outline, point, -1);
}

static int square_at(const bl_outline *outline, int axis, double coordinate) {
  const double square = (coordinate - outline->corner[axis]) * outline->squares_per_length[axis];
  return square > 0 ? (int)bl_min(square, (axis ? outline->rows : outline->columns) - 1) : 0;
}

bool bl_outline_is_clear(const bl_outline *outline, const double low[2], const double high[2]) {
  const size_t stride = (size_t)outline->columns + 1;
  const int left = square_at(outline, 0, low[0]), right = square_at(outline, 0, high[0]) + 1;
  const int *bottom = outline->blocked + stride * (size_t)square_at(outline, 1, low[1]);
  const int *top = outline->blocked + stride * (size_t)(square_at(outline, 1, high[1]) + 1);
  return top[right] - top[left] == bottom[right] - bottom[left];
}

int bl_outline_nearest(const bl_outline *outline, const double point[2], double nearest[2]) {
  int stack[TREE_DEPTH], depth = 0, best = 0;
  double best_gap = INFINITY;
  stack[depth++] = 1;
  while (depth) {
    const int n = stack[--depth];
    const bl_rectangle *box = &outline->node[n];
    if (box->low[0] > box->high[0] ||
        hypot(bl_clamp(point[0], box->low[0], box->high[0]) - point[0],
              bl_clamp(point[1], box->low[1], box->high[1]) - point[1]) >= best_gap)
      continue;
    if (n < outline->leaf_count) {
      stack[depth++] = 2 * n + 1;
      stack[depth++] = 2 * n;
      continue;
    }
    const bl_segment *s = &outline->segment[n - outline->leaf_count];
    const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1];
    const double along = bl_clamp(
        ((point[0] - s->from[0]) * dx + (point[1] - s->from[1]) * dy) / (dx * dx + dy * dy), 0, 1);
    const double x = s->from[0] + along * dx, y = s->from[1] + along * dy;
    const double gap = hypot(x - point[0], y - point[1]);
    if (gap < best_gap) {
      best_gap = gap;
      best = n - outline->leaf_count;
      nearest[0] = x;
      nearest[1] = y;
    }
  }
  return best;
}

/* ---- Building and checking ---- */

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
  for (int s = 0; s < count; s++) area += side_of(&ring[s], ring[0].from);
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
    const bl_segment s = {
        {a[0] - origin[0], a[1] - origin[1]}, {b[0] - origin[0], b[1] - origin[1]}, ring, k + 1};
    if (s.from[0] != s.to[0] || s.from[1] != s.to[1]) segment[count++] = s;
  }
  if (count < 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s needs at least 3 distinct points, but has %d",
                   name_ring(outline, ring).text, count ? count : given > 0);
  const bool is_hole = ring || outline->unbounded;
  if ((ring_area(segment, count) < 0) != is_hole) {
    for (int s = 0; s < count; s++) {
      const bl_segment old = segment[s];
      segment[s] =
          (bl_segment){{old.to[0], old.to[1]}, {old.from[0], old.from[1]}, ring, old.place};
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
  const double from = side_of(a, b->from), to = side_of(a, b->to);
  return !(from > 0 && to > 0) && !(from < 0 && to < 0);
}

static bool find_crossing(void *context, int other) {
  crossing_search *search = context;
  const bl_segment *a = &search->outline->segment[search->segment];
  const bl_segment *b = &search->outline->segment[other];
  bool meets = false;
  if (other == search->next) /* it may only double back */
    meets = side_of(a, b->to) == 0 && (a->to[0] - a->from[0]) * (b->to[0] - b->from[0]) +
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
  const double from = side_of(b, a->from), to = side_of(b, a->to);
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
    while (end < outline->segment_count && segment[end].ring == segment[first].ring) end++;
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
    if (!segment->ring && !outline->unbounded) continue;
    const double *point = segment->from;
    const bool starts_ring = !s || segment[-1].ring != segment->ring;
    bool outside = starts_ring && !is_inside(outline, point, segment->ring);
    for (int axis = 0; axis < 2; axis++)
      outside |= point[axis] < domain->low[axis] || point[axis] > domain->high[axis];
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
    for (int row = square_at(outline, 1, box.low[1]); row <= square_at(outline, 1, box.high[1]);
         row++)
      for (int column = square_at(outline, 0, box.low[0]);
           column <= square_at(outline, 0, box.high[0]); column++)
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
  if (!made || !BL_RENEW(made->segment, shape->ring_start[shape->ring_count]))
    return BL_OUT_OF_MEMORY(error);
  made->unbounded = !shape->has_polygon;
  for (int ring = 0; ring < shape->ring_count; ring++)
    BL_TRY(add_ring(made, shape, ring, domain->origin, error));
  if (!build_tree(made)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(check_crossings(made, domain->origin, error));
  BL_TRY(check_holes(made, domain, error));
  return build_grid(made, domain) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
