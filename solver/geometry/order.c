#include "geometry/order.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

typedef struct {
  double key;
  int point;
} keyed;

static int compare_keys(const void *left, const void *right) {
  const keyed *a = left, *b = right;
  if (a->key != b->key) return a->key < b->key ? -1 : 1;
  return a->point - b->point;
}

/* Each level turns and mirrors the finer ones; the Gray code of the result is the place. */
static uint64_t place_on_curve(int dimension, int levels, uint32_t at[3]) {
  for (int level = levels - 1; level > 0; level--) {
    const uint32_t finer = (1U << level) - 1;
    for (int axis = 0; axis < dimension; axis++) {
      const uint32_t upper = 0U - (at[axis] >> level & 1);
      const uint32_t swapped = (at[0] ^ at[axis]) & finer & ~upper;
      at[0] ^= swapped | (finer & upper);
      at[axis] ^= swapped;
    }
  }
  uint64_t place = 0;
  for (int level = levels - 1; level >= 0; level--)
    for (int axis = 0; axis < dimension; axis++)
      place = place << 1 | ((place ^ at[axis] >> level) & 1);
  return place;
}

bl_curve bl_curve_through(int dimension, int count, const double *points) {
  bl_curve curve = {dimension == 2 ? 2 : 3, {INFINITY, INFINITY, INFINITY}, 0};
  for (size_t k = 0; k < 3 * (size_t)count; k++)
    curve.low[k % 3] = bl_min(curve.low[k % 3], points[k]);
  for (size_t k = 0; k < 3 * (size_t)count; k++)
    curve.side = bl_max(curve.side, points[k] - curve.low[k % 3]);
  return curve;
}

uint64_t bl_curve_place(const bl_curve *curve, const double point[3]) {
  const int axes = curve->dimension == 2 ? 2 : 3, levels = BL_CURVE_BITS / axes;
  const double last = (1 << levels) - 1, scale = curve->side > 0 ? last / curve->side : 0;
  uint32_t at[3];
  for (int axis = 0; axis < 3; axis++)
    at[axis] = (uint32_t)bl_clamp((point[axis] - curve->low[axis]) * scale, 0, last);
  return place_on_curve(axes, levels, at);
}

bool bl_order_along_curve(int dimension, int count, const double *points, int *order) {
  keyed *sorted = NULL;
  if (!BL_RESIZE(sorted, count)) return false;
  const bl_curve curve = bl_curve_through(dimension, count, points);
  for (int i = 0; i < count; i++)
    sorted[i] = (keyed){(double)bl_curve_place(&curve, points + 3 * (size_t)i), i};
  qsort(sorted, (size_t)count, sizeof *sorted, compare_keys);
  for (int i = 0; i < count; i++) order[i] = sorted[i].point;
  free(sorted);
  return true;
}

typedef struct {
  double at[3];
  int point;
} placed;

static bool is_before(const placed *a, const placed *b, int axis) {
  return a->at[axis] != b->at[axis] ? a->at[axis] < b->at[axis] : a->point < b->point;
}

/* Hoare's selection: leaves the `middle` lowest items first. */
static void part(placed *item, int count, int middle, int axis) {
  for (int first = 0, last = count - 1; first < last;) {
    /* Scattered, since snapshots often come sorted. */
    const placed pivot = item[first + (uint32_t)last * 0x9E3779B1U % (uint32_t)(last - first + 1)];
    int up = first, down = last;
    while (up <= down) {
      while (is_before(&item[up], &pivot, axis)) up++;
      while (is_before(&pivot, &item[down], axis)) down--;
      if (up > down) break;
      const placed swapped = item[up];
      item[up++] = item[down];
      item[down--] = swapped;
    }
    if (down < middle) first = up;
    if (middle < up) last = down;
  }
}

static void halve(placed *item, int count) {
  if (count < 2) return;
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (int i = 0; i < count; i++)
    for (int axis = 0; axis < 3; axis++) {
      low[axis] = bl_min(low[axis], item[i].at[axis]);
      high[axis] = bl_max(high[axis], item[i].at[axis]);
    }
  int longest = 0;
  for (int axis = 1; axis < 3; axis++)
    if (high[axis] - low[axis] > high[longest] - low[longest]) longest = axis;
  part(item, count, count / 2, longest);
  halve(item, count / 2);
  halve(item + count / 2, count - count / 2);
}

bool bl_order_by_halving(int count, const double *points, int *order) {
  placed *item = NULL;
  if (!BL_RESIZE(item, count)) return false;
  for (int i = 0; i < count; i++) {
    bl_copy(points + 3 * (size_t)i, item[i].at);
    item[i].point = i;
  }
  halve(item, count);
  for (int i = 0; i < count; i++) order[i] = item[i].point;
  free(item);
  return true;
}

static int find_leader(int *leader, int point) {
  while (leader[point] != point) point = leader[point] = leader[leader[point]];
  return point;
}

/* Sweeps along a direction that no lattice shares. */
bool bl_group_close_points(int count, const double *points, double gap, int *leader) {
  static const double direction[3] = {0.7390851332, 0.5671432904, 0.3633802276};
  keyed *sorted = NULL;
  if (!BL_RESIZE(sorted, count)) return false;
  for (int i = 0; i < count; i++) {
    sorted[i] = (keyed){bl_dot(direction, points + 3 * (size_t)i), i};
    leader[i] = i;
  }
  qsort(sorted, (size_t)count, sizeof *sorted, compare_keys);
  for (int k = 1; k < count; k++)
    for (int before = k - 1; before >= 0 && sorted[k].key - sorted[before].key <= gap; before--) {
      const int a = sorted[k].point, b = sorted[before].point;
      const double squared = bl_distance_squared(points + 3 * (size_t)a, points + 3 * (size_t)b);
      if (squared > gap * gap) continue;
      const int first = find_leader(leader, a), second = find_leader(leader, b);
      leader[first > second ? first : second] = first < second ? first : second;
      if (squared == 0) break; /* that one has met the rest */
    }
  for (int i = 0; i < count; i++) leader[i] = find_leader(leader, i);
  free(sorted);
  return true;
}

static inline void permute_words(char *array, size_t stride, size_t word, int count,
                                 const int *order, char *scratch) {
  for (size_t k = 0; k < (size_t)count; k++)
    memcpy(scratch + word * k, array + stride * (size_t)order[k], word);
  for (size_t k = 0; k < (size_t)count; k++) memcpy(array + stride * k, scratch + word * k, word);
}

void bl_permute(void *array, size_t item_size, int count, const int *order, double *scratch) {
  if (item_size == sizeof(int)) {
    permute_words(array, item_size, sizeof(int), count, order, (char *)scratch);
    return;
  }
  for (size_t part = 0; part < item_size; part += sizeof(double))
    permute_words((char *)array + part, item_size, sizeof(double), count, order, (char *)scratch);
}
