#include "geometry/outline.h"

#include <math.h>

#include "geometry/vector.h"

/* A search stacks one node for each level of the tree, of which an int allows far fewer. */
enum { TREE_DEPTH = 64 };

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

bool bl_outline_contains(const bl_outline *outline, const double point[2]) {
  return bl_outline_encloses(outline, point, -1);
}

bool bl_outline_is_clear(const bl_outline *outline, const double low[2], const double high[2]) {
  const size_t stride = (size_t)outline->columns + 1;
  const int left = bl_outline_square(outline, 0, low[0]),
            right = bl_outline_square(outline, 0, high[0]) + 1;
  const int *bottom = outline->blocked + stride * (size_t)bl_outline_square(outline, 1, low[1]);
  const int *top = outline->blocked + stride * (size_t)(bl_outline_square(outline, 1, high[1]) + 1);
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
