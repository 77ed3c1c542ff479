/* Builds the tree and the grid by which an outline is searched. */
#include <math.h>
#include <stdlib.h>

#include "geometry/order.h"
#include "geometry/outline.h"
#include "support/memory.h"

/* The grid has about GRID_SIDE^2 squares, and at least GRID_SIDE / MOST_STRETCH across. */
enum { GRID_SIDE = 256, MOST_STRETCH = 32 };

/* The leaves follow a Hilbert curve, since holes come in any order. */
static bool plant_leaves(bl_outline *outline) {
  const int count = outline->segment_count;
  double(*middle)[3] = NULL;
  int *order = NULL;
  bool is_sorted = BL_RENEW(middle, count) && BL_RESIZE(order, count);
  for (int s = 0; is_sorted && s < count; s++)
    for (int axis = 0; axis < 2; axis++)
      middle[s][axis] = (outline->segment[s].from[axis] + outline->segment[s].to[axis]) / 2;
  is_sorted = is_sorted && bl_order_along_curve(2, count, middle[0], order);
  const bl_outline_box empty = {{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}, count, -1};
  for (int k = 0; is_sorted && k < outline->leaf_count; k++)
    outline->node[outline->leaf_count + k] =
        k < count ? (bl_outline_box){bl_bounds_of(&outline->segment[order[k]]), order[k], order[k]}
                  : empty;
  free(middle);
  free(order);
  return is_sorted;
}

bool bl_outline_build_tree(bl_outline *outline) {
  int leaves = 1;
  while (leaves < outline->segment_count) leaves *= 2;
  outline->leaf_count = leaves;
  if (!BL_RENEW(outline->node, 2 * (size_t)leaves) || !plant_leaves(outline)) return false;
  for (size_t n = (size_t)leaves - 1; n > 0; n--) {
    bl_outline_box *node = &outline->node[n];
    const bl_outline_box *a = &outline->node[2 * n], *b = a + 1;
    node->first = a->first < b->first ? a->first : b->first;
    node->last = a->last > b->last ? a->last : b->last;
    for (int axis = 0; axis < 2; axis++) {
      node->box.low[axis] = bl_min(a->box.low[axis], b->box.low[axis]);
      node->box.high[axis] = bl_max(a->box.high[axis], b->box.high[axis]);
    }
  }
  return true;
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
    const bl_rectangle box = bl_bounds_of(&stretch);
    for (int row = bl_outline_square(outline, 1, box.low[1]);
         row <= bl_outline_square(outline, 1, box.high[1]); row++)
      for (int column = bl_outline_square(outline, 0, box.low[0]);
           column <= bl_outline_square(outline, 0, box.high[0]); column++)
        outline->blocked[(row + 1) * (outline->columns + 1) + column + 1] = 1;
  }
}

bool bl_outline_build_grid(bl_outline *outline, const bl_domain *domain) {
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
      if (sum[column] || !known) inside = !sum[column] && bl_outline_encloses(outline, centre, -1);
      known = !sum[column];
      in_row += !inside;
      sum[column] = below[column] + in_row;
    }
  }
  return true;
}
