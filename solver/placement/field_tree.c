#include "placement/field_tree.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "placement/scatter.h"
#include "support/memory.h"

/* Of the whole gain, or of the whole loss: the most that a box may leave in doubt. The errors of
 * the boxes are unrelated, so the integral of a disc is then within about 0.03%, and that of a ball
 * within 0.1%. With ten times as much, one step of either may be 0.2% off. */
static const double most_doubt = 1e-4;
/* The same for the root of the sum of their squares, which is about four times the error. It rules
 * where much of a field is edge, as in a thin ring, or a small source that moves far in a step. */
static const double most_joint_doubt = 3e-3;
enum { FEW_NODES = 1 << 10, MOST_NODES = 1 << 18 };
/* Of leaves without bounds. More lie along a line, as at the edge of r < 1 ? exp(-1/(1 - r^2)) : 0,
 * where no halving would be rid of them. */
enum { MOST_POLES = 1 << 10 };
/* Of samples that mirror each other, which makes a linear field exact. */
enum { SAMPLE_PAIRS = 2 };

void bl_field_tree_free(bl_field_tree *tree) {
  free(tree->patch);
  free(tree->node);
}

void bl_field_tree_begin(bl_field_tree *tree, const bl_field *field, const bl_domain *domain,
                         double start, double duration) {
  *tree = (bl_field_tree){field,
                          domain,
                          start,
                          duration,
                          tree->patch,
                          tree->node,
                          .patch_capacity = tree->patch_capacity,
                          .capacity = tree->capacity};
}

bool bl_field_tree_add(bl_field_tree *tree, const bl_patch *patch) {
  if (!BL_RESERVE(tree->patch, tree->patch_capacity, tree->patch_count + 1) ||
      !BL_RESERVE(tree->node, tree->capacity, tree->count + 1))
    return false;
  tree->node[tree->count++] = (bl_field_node){tree->patch_count, .high = {1, 1, 1, 1}};
  tree->patch[tree->patch_count++] = *patch;
  return true;
}

bool bl_field_tree_cover(bl_field_tree *tree, const bl_field *field, const bl_domain *domain,
                         double start, double duration) {
  bl_patch box = {.size = bl_domain_box_volume(domain)};
  for (int axis = 0; axis < 3; axis++) {
    box.corner[axis] = domain->low[axis];
    box.side[axis][axis] = domain->high[axis] - domain->low[axis];
  }
  bl_field_tree_begin(tree, field, domain, start, duration);
  return bl_field_tree_add(tree, &box);
}

static bl_interval time_span(double from, double to) {
  return (bl_interval){from, to, .share = {[BL_TIME_AXIS] = to > from}};
}

bl_interval bl_field_bound_in(const bl_field *field, const bl_domain *domain, const double low[3],
                              const double high[3], double from, double to) {
  bl_interval where[BL_AXES] = {[BL_TIME_AXIS] = time_span(from, to)};
  for (int axis = 0; axis < 3; axis++) {
    where[axis] = (bl_interval){.low = domain->origin[axis] + low[axis],
                                .high = domain->origin[axis] + high[axis]};
    where[axis].share[axis] = high[axis] > low[axis];
  }
  return field->bound(field->context, where);
}

bool bl_field_is_even(const bl_field *field, const bl_domain *domain, double time) {
  if (!field->value || !field->bound) return !field->value;
  const bl_interval range = bl_field_bound_in(field, domain, domain->low, domain->high, time, time);
  return range.low == range.high && !range.may_be_nan;
}

bool bl_field_may_change(const bl_field *field, const bl_domain *domain, const double low[3],
                         const double high[3], double from, double to) {
  if (!field->value || !field->depends_on_time) return false;
  if (!field->bound) return true;
  const bl_interval range = bl_field_bound_in(field, domain, low, high, from, to);
  return range.low != range.high && range.share[BL_TIME_AXIS] != 0;
}

static void bound_node(const bl_field_tree *tree, bl_field_node *node) {
  const bl_patch *patch = &tree->patch[node->patch];
  bl_interval where[BL_AXES] = {
      [BL_TIME_AXIS] = time_span(tree->start + node->low[BL_TIME_AXIS] * tree->duration,
                                 tree->start + node->high[BL_TIME_AXIS] * tree->duration)};
  for (int axis = 0; axis < 3; axis++) {
    bl_interval *range = &where[axis];
    double width = 0;
    *range = bl_interval_of(patch->corner[axis]);
    for (int k = 0; k < 3; k++) {
      const double from = node->low[k] * patch->side[k][axis];
      const double to = node->high[k] * patch->side[k][axis];
      range->low += bl_min(from, to);
      range->high += bl_max(from, to);
      width += range->share[k] = fabs(to - from);
    }
    for (int k = 0; width > 0 && k < 3; k++) range->share[k] /= width;
    range->low += tree->domain->origin[axis];
    range->high += tree->domain->origin[axis];
  }
  node->range = tree->field->bound ? tree->field->bound(tree->field->context, where)
                                   : (bl_interval){-INFINITY, INFINITY, .may_be_nan = true};
}

static double measure_of(const bl_field_tree *tree, const bl_field_node *node) {
  double measure = tree->patch[node->patch].size;
  for (int axis = 0; axis < BL_AXES; axis++) measure *= node->high[axis] - node->low[axis];
  return measure;
}

/* The side that the doubt is most due to, of those that rounding lets be halved; or -1. */
static int choose_axis(const bl_field_node *node) {
  const double least_side = 0x1p-44;
  int best = -1;
  for (int axis = 0; axis < BL_AXES; axis++)
    if (node->high[axis] - node->low[axis] > least_side && node->range.share[axis] > 0 &&
        (best < 0 || node->range.share[axis] > node->range.share[best]))
      best = axis;
  return best;
}

static bool halve(bl_field_tree *tree, int index, int axis) {
  if (!BL_RESERVE(tree->node, tree->capacity, tree->count + 2)) return false;
  bl_field_node *whole = &tree->node[index], *half = &tree->node[tree->count];
  half[0] = half[1] = *whole;
  half[0].high[axis] = half[1].low[axis] = (whole->low[axis] + whole->high[axis]) / 2;
  bound_node(tree, &half[0]);
  bound_node(tree, &half[1]);
  whole->halves = tree->count;
  whole->axis = axis;
  tree->count += 2;
  return true;
}

static bool is_pole(const bl_field_node *node) {
  return !(node->range.high - node->range.low < INFINITY);
}

/* Upper bounds, without the poles. A leaf that cannot be halved lies on a jump, and has no size to
 * speak of. */
static bl_signed_mean bound_integral(const bl_field_tree *tree, int *poles) {
  bl_signed_mean most = {0, 0};
  for (const bl_field_node *node = tree->node; node < tree->node + tree->count; node++) {
    if (node->halves) continue;
    *poles += is_pole(node);
    if (is_pole(node)) continue;
    const double measure = measure_of(tree, node);
    most.gain += measure * bl_max(0, node->range.high);
    most.loss += measure * bl_max(0, -node->range.low);
  }
  return most;
}

static bl_signed_mean doubt_of(const bl_field_tree *tree, const bl_field_node *node) {
  const bl_interval *range = &node->range;
  const double measure = measure_of(tree, node);
  return (bl_signed_mean){measure * (bl_max(0, range->high) - bl_max(0, range->low)),
                          measure * (bl_min(0, range->high) - bl_min(0, range->low))};
}

static bool is_in_doubt(const bl_field_tree *tree, const bl_field_node *node, bl_signed_mean most) {
  const bl_signed_mean doubt = doubt_of(tree, node);
  return doubt.gain > most_doubt * most.gain || doubt.loss > most_doubt * most.loss;
}

/* The errors of the spans are unrelated too, so one that adds little to the earlier ones may be
 * rough. */
static bool is_jointly_in_doubt(const bl_field_tree *tree, bl_signed_mean found,
                                bl_signed_mean earlier) {
  bl_signed_mean squares = {0, 0};
  for (const bl_field_node *node = tree->node; node < tree->node + tree->count; node++) {
    if (node->halves || is_pole(node) || choose_axis(node) < 0) continue;
    const bl_signed_mean doubt = doubt_of(tree, node);
    squares.gain += pow(doubt.gain / most_joint_doubt, 2);
    squares.loss += pow(doubt.loss / most_joint_doubt, 2);
  }
  return squares.gain > found.gain * (found.gain + earlier.gain / tree->duration) ||
         squares.loss > found.loss * (found.loss + earlier.loss / tree->duration);
}

/* The bound on the integral falls from round to round, and the doubt that is allowed with it. */
static bool refine(bl_field_tree *tree, double strictness) {
  for (int before = 0; before < tree->count && !tree->is_blurred;) {
    int poles = 0;
    bl_signed_mean most = bound_integral(tree, &poles);
    most = (bl_signed_mean){most.gain / strictness, most.loss / strictness};
    before = tree->count;
    for (int k = 0; k < before; k++) {
      const bl_field_node *node = &tree->node[k];
      if (node->halves || !(is_pole(node) ? poles < MOST_POLES : is_in_doubt(tree, node, most)))
        continue;
      const int axis = choose_axis(node);
      if (axis >= 0 && !halve(tree, k, axis)) return false;
    }
    tree->is_blurred = tree->count - tree->patch_count > MOST_NODES;
  }
  return true;
}

static double sample(bl_field_tree *tree, const bl_field_node *node, const double share[BL_AXES]) {
  const bl_patch *patch = &tree->patch[node->patch];
  double u[BL_AXES], at[3];
  for (int k = 0; k < BL_AXES; k++) u[k] = node->low[k] + share[k] * (node->high[k] - node->low[k]);
  memcpy(at, patch->corner, sizeof at);
  for (int k = 0; k < 9; k++) at[k % 3] += u[k / 3] * patch->side[k / 3][k % 3];
  const double value =
      bl_field_at(tree->field, tree->domain, at, tree->start + u[BL_TIME_AXIS] * tree->duration);
  if (fabs(value) < 1e100) return value;
  memcpy(tree->bad_at, at, sizeof at);
  tree->bad_value = value;
  return 0;
}

static bl_signed_mean sample_leaf(bl_field_tree *tree, const bl_field_node *node, uint64_t draw) {
  bl_signed_mean mean = {0, 0};
  if (node->range.low == node->range.high && !node->range.may_be_nan &&
      fabs(node->range.low) < 1e100) {
    bl_signed_mean_add(&mean, 1, node->range.low);
    return mean;
  }
  for (int pair = 0; pair < SAMPLE_PAIRS; pair++) {
    double share[BL_AXES];
    bl_scatter(draw + pair, share);
    share[BL_TIME_AXIS] = bl_scatter_time(draw + pair);
    for (int side = 0; side < 2; side++) {
      bl_signed_mean_add(&mean, 0.5 / SAMPLE_PAIRS, sample(tree, node, share));
      for (int k = 0; k < BL_AXES; k++) share[k] = 1 - share[k];
    }
  }
  return mean;
}

/* Sets the nodes' means, and returns the integrals. */
static bl_signed_mean sample_all(bl_field_tree *tree, uint64_t seed) {
  bl_signed_mean sum = {0, 0};
  for (int k = tree->count; k-- > 0;) {
    bl_field_node *node = &tree->node[k];
    const bl_field_node *half = &tree->node[node->halves];
    node->mean = node->halves ? (bl_signed_mean){(half[0].mean.gain + half[1].mean.gain) / 2,
                                                 (half[0].mean.loss + half[1].mean.loss) / 2}
                              : sample_leaf(tree, node, bl_scatter_start(seed, (uint64_t)k));
    if (k >= tree->patch_count) continue;
    sum.gain += tree->patch[k].size * node->mean.gain;
    sum.loss += tree->patch[k].size * node->mean.loss;
  }
  return sum;
}

bool bl_field_tree_grow(bl_field_tree *tree, uint64_t seed, bl_signed_mean earlier) {
  for (int k = 0; k < tree->count; k++) bound_node(tree, &tree->node[k]);
  for (int strictness = 1; strictness < MOST_NODES; strictness *= 2) {
    if (!refine(tree, strictness)) return false;
    const bl_signed_mean found = sample_all(tree, seed);
    /* Few boxes are in doubt only by a jump at the very end of the span, or of a patch. */
    if (tree->is_blurred || tree->count - tree->patch_count < FEW_NODES ||
        !is_jointly_in_doubt(tree, found, earlier))
      break;
  }
  return true;
}

barolag_status bl_field_tree_mean_at(bl_field_tree *tree, const bl_field *field,
                                     const bl_domain *domain, const double at[3], double start,
                                     double duration, double *mean, bl_error *error) {
  bl_field_tree_begin(tree, field, domain, start, duration);
  if (field->depends_on_time && duration > 0) {
    if (!bl_field_tree_add(tree, &(bl_patch){{at[0], at[1], at[2]}, .size = 1}) ||
        !bl_field_tree_grow(tree, 0, (bl_signed_mean){0, 0}))
      return BL_OUT_OF_MEMORY(error);
    *mean = tree->bad_value != 0 ? tree->bad_value : tree->node->mean.gain - tree->node->mean.loss;
  } else {
    *mean = bl_field_at(field, domain, at, start);
  }
  return fabs(*mean) < 1e100 ? BAROLAG_OK
                             : bl_field_refuse(field, domain, at, *mean, "a finite number", error);
}

double bl_field_tree_peak(const bl_field_tree *tree, double duration) {
  bl_field_tree longer = *tree;
  longer.duration = duration;
  double peak = 0;
  for (int k = 0; k < tree->patch_count; k++) {
    bl_field_node node = tree->node[k];
    bound_node(&longer, &node);
    peak = bl_max(peak, node.range.high);
  }
  return peak;
}
