#include "placement/relief.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"

/* Heights are in the relief's unit, and distances in nodes. */

/* A cliff is cut down to the ceiling, or to this much above its foot, for this far from its foot.
 * The fluid cannot tell, and the foot is then much less curved. */
static const double least_cliff = 2;
enum { CLIFF_REACH = 4 };

/* Each round evens out what a second difference has above this. */
static const double most_bend = 0.16;
enum { ROUNDS = 3 };

/* A thin ridge is sought on the lines between the nodes, one of which it must cross. On a mere
 * slope they reach higher than a box's other samples too, by under this share of their range. */
enum { LINE_SAMPLES = 24 };
static const double slope_share = 0.15;

/* A crest stands this much above the ground at this distance on both sides. */
static const double least_crest = 0.05;
enum { CREST_REACH = 4, CREST_SHIFT = 2, MOUND_REACH = 3 };
/* The shape that is added to it. A spline of this reaches 1 between nodes, and 1.05 on one. */
static const double mound[MOUND_REACH + 1] = {1.12, 0.86, 0.38, 0.08};

_Static_assert(CLIFF_REACH + ROUNDS + 2 * CREST_SHIFT + 1 + MOUND_REACH <= BL_RELIEF_REACH,
               "the reach is too short");

typedef struct {
  const bl_relief *relief;
  const bl_block *block;
  int count, stride[3];
  double *value, *other;
  double *top, *rough; /* the highest sample in a box, and how far that is above the mean */
} sheet;

/* The node some steps from another along an axis, or the last one that way. */
static int beside(const sheet *s, int node, int axis, int steps) {
  const int size = s->block->size[axis], place = node / s->stride[axis] % size;
  const int to = place + steps < 0 ? 0 : place + steps < size ? place + steps : size - 1;
  return node + (to - place) * s->stride[axis];
}

static void swap_values(sheet *s) {
  double *kept = s->value;
  s->value = s->other;
  s->other = kept;
}

static double search_lines(const bl_relief *r, const double corner[3]) {
  const int dimension = r->domain->dimension == 2 ? 2 : 3;
  double top = -INFINITY;
  for (int k = 0; k < dimension * LINE_SAMPLES; k++) {
    double at[3] = {0, 0, 0};
    for (int axis = 0; axis < dimension; axis++) {
      const double part = axis == k / LINE_SAMPLES ? (k % LINE_SAMPLES + 0.5) / LINE_SAMPLES : 0.5;
      at[axis] = r->domain->low[axis] + (corner[axis] + part) * r->width[axis];
    }
    top = fmax(top, bl_field_at(r->field, r->domain, at, r->time));
  }
  return top;
}

enum { REHEARSED_NODES = 256 };

/* A field that changes is sampled anew in each step, so once in a box is all it can afford. */
static void sample(sheet *s, int node) {
  const bl_relief *r = s->relief;
  const int dimension = r->domain->dimension == 2 ? 2 : 3;
  const int side = r->field->depends_on_time ? 1 : dimension == 2 ? 4 : 2;
  const int samples = side * side * (dimension == 3 ? side : 1);
  double corner[3], sum = 0, top = -INFINITY, low = INFINITY;
  for (int axis = 0; axis < 3; axis++)
    corner[axis] = (double)(s->block->first[axis] + node / s->stride[axis] % s->block->size[axis]);
  for (int k = 0; k < samples; k++) {
    double at[3] = {0, 0, 0};
    for (int axis = 0, rest = k; axis < dimension; axis++, rest /= side)
      at[axis] =
          r->domain->low[axis] + (corner[axis] + (rest % side + 0.5) / side) * r->width[axis];
    const double value = bl_field_at(r->field, r->domain, at, r->time);
    sum += value;
    top = fmax(top, value);
    low = fmin(low, value);
  }
  const double seen = top + slope_share * (top - low) + least_crest * r->unit / 2;
  const double on_lines = side > 1 ? search_lines(r, corner) : top;
  if (on_lines > seen) top = on_lines;
  s->value[node] = sum / samples;
  s->top[node] = top;
}

static void cut_cliffs(sheet *s) {
  double *foot = s->rough;
  memcpy(foot, s->value, (size_t)s->count * sizeof *foot);
  for (int axis = 0; axis < s->relief->domain->dimension; axis++) {
    memcpy(s->other, foot, (size_t)s->count * sizeof *foot);
    for (int node = 0; node < s->count; node++) {
      const int last = beside(s, node, axis, CLIFF_REACH);
      for (int k = beside(s, node, axis, -CLIFF_REACH); k <= last; k += s->stride[axis])
        if (s->other[k] < foot[node]) foot[node] = s->other[k];
    }
  }
  for (int node = 0; node < s->count; node++) {
    const double most = bl_max(s->relief->ceiling, foot[node] + least_cliff * s->relief->unit);
    if (s->top[node] > most) s->top[node] = most;
    if (s->value[node] > most && isfinite(s->value[node])) s->value[node] = most;
  }
}

/* 0 at the block's edge, and beside a node that is not finite. */
static double bend_at(const sheet *s, int node, int axis) {
  const int before = beside(s, node, axis, -1), after = beside(s, node, axis, 1);
  const double bend = s->value[before] - 2 * s->value[node] + s->value[after];
  return before != node && after != node && isfinite(bend) ? bend : 0;
}

/* Returns whether anything changed. */
static bool round_off(sheet *s, int axis) {
  const double most = most_bend * s->relief->unit;
  bool changed = false;
  for (int node = 0; node < s->count; node++) {
    const double bend = bend_at(s, node, axis), excess = bend - bl_clamp(bend, -most, most);
    s->other[node] = s->value[node] + excess / 4;
    changed |= excess != 0;
  }
  swap_values(s);
  return changed;
}

/* The height of a ridge across this axis, or NaN. The peaks of rough ground are no ridge, so it
 * must stand out by more than they do. */
static double crest_height(const sheet *s, int node, int axis, double *rough) {
  const double *top = s->top, least = least_crest * s->relief->unit;
  if (!(top[node] - s->value[node] > least / 2)) return NAN;
  const int left = beside(s, node, axis, -CREST_REACH), right = beside(s, node, axis, CREST_REACH);
  *rough = bl_min(s->rough[left], s->rough[right]);
  const double height = top[node] - *rough;
  return top[left] < height - least && top[right] < height - least ? height : NAN;
}

/* Gives a ridge back what it has lost by the mean, the rounding and the spline. That goes on the
 * highest node nearby, where it takes least room from the fluid. */
static void raise_crest(sheet *s, int node, int axis) {
  double rough = 0;
  const double height = crest_height(s, node, axis, &rough);
  if (isnan(height)) return;
  int peak = node;
  for (int step = -CREST_SHIFT; step <= CREST_SHIFT; step++)
    if (s->value[beside(s, node, axis, step)] > s->value[peak]) peak = beside(s, node, axis, step);
  const double lost = height - s->value[peak] - bend_at(s, peak, axis) / 8;
  if (!(lost > least_crest * s->relief->unit + rough)) return;
  for (int step = -MOUND_REACH; step <= MOUND_REACH; step++) {
    const int k = beside(s, peak, axis, step);
    const double raised = s->value[k] + lost * mound[abs(step)];
    if (raised > s->other[k]) s->other[k] = raised;
  }
}

static void raise_crests(sheet *s) {
  memcpy(s->other, s->value, (size_t)s->count * sizeof *s->other);
  for (int axis = 0; axis < s->relief->domain->dimension; axis++)
    for (int node = 0; node < s->count; node++) raise_crest(s, node, axis);
  swap_values(s);
}

double *bl_relief_find(const bl_relief *relief, const bl_block *block) {
  const int *size = block->size;
  sheet s = {relief, block, size[0] * size[1] * size[2], .stride = {1, size[0], size[0] * size[1]}};
  const size_t count = (size_t)s.count;
  double *all = calloc(4 * count, sizeof *all);
  if (!all) return NULL;
  s.value = all;
  s.other = all + count;
  s.top = all + 2 * count;
  s.rough = all + 3 * count;
  for (int first = 0; first < s.count; first += REHEARSED_NODES) BL_REHEARSED(s.relief->field)
  for (int node = first; node < s.count && node < first + REHEARSED_NODES; node++) sample(&s, node);
  if (isfinite(relief->ceiling)) cut_cliffs(&s);
  for (int node = 0; node < s.count; node++) s.rough[node] = s.top[node] - s.value[node];
  bool changed = true;
  for (int round = 0; changed && round < ROUNDS; round++) {
    changed = false;
    for (int axis = 0; axis < relief->domain->dimension; axis++) changed |= round_off(&s, axis);
  }
  raise_crests(&s);
  return memmove(all, s.value, count * sizeof *all);
}
