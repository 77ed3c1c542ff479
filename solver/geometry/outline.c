#include "geometry/outline.h"

#include <math.h>

#include "geometry/vector.h"

/* A search stacks one node for each level of the tree, of which an int allows far fewer. */
enum { TREE_DEPTH = 64 };

static bool is_beside(const bl_segment *path, const bl_rectangle *box) {
  const int right = path->to[1] > path->from[1], up = path->to[0] > path->from[0];
  const double *end[2] = {box->low, box->high};
  return bl_side_of(path, (double[2]){end[!right][0], end[up][1]}) < 0 ||
         bl_side_of(path, (double[2]){end[right][0], end[!up][1]}) > 0;
}

/* `path` may be NULL. */
static inline void search(const bl_outline *outline, const bl_rectangle *window,
                          const bl_segment *path, bl_segment_visitor visit, void *context) {
  int stack[TREE_DEPTH], depth = 0;
  stack[depth++] = 1;
  while (depth) {
    const int n = stack[--depth];
    const bl_rectangle *box = &outline->node[n].box;
    if (box->low[0] > box->high[0] || box->low[0] > window->high[0] ||
        box->high[0] < window->low[0] || box->low[1] > window->high[1] ||
        box->high[1] < window->low[1] || (path && is_beside(path, box)))
      continue;
    if (n < outline->leaf_count) {
      stack[depth++] = 2 * n + 1;
      stack[depth++] = 2 * n;
    } else if (!visit(context, outline->node[n].first)) {
      return;
    }
  }
}

void bl_outline_search(const bl_outline *outline, const bl_rectangle *window,
                       bl_segment_visitor visit, void *context) {
  search(outline, window, NULL, visit, context);
}

void bl_outline_trace(const bl_outline *outline, const bl_segment *path, bl_segment_visitor visit,
                      void *context) {
  const bl_rectangle window = bl_bounds_of(path);
  search(outline, &window, path, visit, context);
}

static double squared_distance_to(const bl_rectangle *box, const double point[2]) {
  const double x = bl_max(0, bl_max(box->low[0] - point[0], point[0] - box->high[0]));
  const double y = bl_max(0, bl_max(box->low[1] - point[1], point[1] - box->high[1]));
  return x * x + y * y;
}

void bl_outline_approach(const bl_outline *outline, const double point[2], bl_box_visitor is_wanted,
                         void *context) {
  int stack[TREE_DEPTH], depth = 0;
  stack[depth++] = 1;
  while (depth) {
    const size_t n = (size_t)stack[--depth];
    const bl_outline_box *node = &outline->node[n];
    if (node->first > node->last ||
        !is_wanted(context, node, squared_distance_to(&node->box, point)) ||
        node->first == node->last)
      continue;
    const int nearer = squared_distance_to(&outline->node[2 * n + 1].box, point) <
                       squared_distance_to(&outline->node[2 * n].box, point);
    stack[depth++] = 2 * (int)n + !nearer;
    stack[depth++] = 2 * (int)n + nearer;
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
      (bl_side_of(s, r->point) > 0) == starts_below)
    r->winding += starts_below ? 1 : -1;
  return true;
}

bool bl_outline_encloses(const bl_outline *outline, const double point[2], int skipped_ring) {
  ray r = {outline, point, skipped_ring, outline->unbounded};
  const bl_rectangle window = {{point[0], point[1]}, {INFINITY, point[1]}};
  bl_outline_search(outline, &window, count_crossing, &r);
  return r.winding > 0;
}

bool bl_outline_is_clear(const bl_outline *outline, const double low[2], const double high[2]) {
  const size_t stride = (size_t)outline->columns + 1;
  const int left = bl_outline_square(outline, 0, low[0]),
            right = bl_outline_square(outline, 0, high[0]) + 1;
  const int *bottom = outline->blocked + stride * (size_t)bl_outline_square(outline, 1, low[1]);
  const int *top = outline->blocked + stride * (size_t)(bl_outline_square(outline, 1, high[1]) + 1);
  return top[right] - top[left] == bottom[right] - bottom[left];
}

typedef struct {
  const bl_outline *outline;
  const double *point;
  double *nearest, gap;
  int segment;
} nearest_search;

/* Of segments that are equally near, the first is taken. */
static bool try_nearest(void *context, const bl_outline_box *node, double squared) {
  const double rounding = 1e-14;
  nearest_search *best = context;
  if (squared > best->gap * best->gap * (1 + rounding)) return false;
  if (node->first != node->last) return true;
  const double *point = best->point;
  const bl_segment *s = &best->outline->segment[node->first];
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1];
  const double along = bl_clamp(
      ((point[0] - s->from[0]) * dx + (point[1] - s->from[1]) * dy) / (dx * dx + dy * dy), 0, 1);
  const double x = s->from[0] + along * dx, y = s->from[1] + along * dy;
  const double gap = hypot(x - point[0], y - point[1]);
  if (gap < best->gap || (gap == best->gap && node->first < best->segment)) {
    best->gap = gap;
    best->segment = node->first;
    best->nearest[0] = x;
    best->nearest[1] = y;
  }
  return false;
}

int bl_outline_nearest(const bl_outline *outline, const double point[2], double nearest[2]) {
  nearest_search best = {outline, point, .gap = INFINITY};
  best.nearest = nearest;
  bl_outline_approach(outline, point, try_nearest, &best);
  return best.segment;
}
