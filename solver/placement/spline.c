#include "placement/spline.h"

#include <math.h>
#include <string.h>

#include "geometry/vector.h"

/* Keeps the numbers of nodes exact, as doubles too. */
static const double most_nodes = 1e12;

/* The nodes are the centres of equal boxes, so that none is on a wall. */
void bl_spline_start(bl_spline *spline, const bl_field *field, const bl_domain *domain, double time,
                     double width) {
  spline->field = field;
  spline->domain = domain;
  spline->time = time;
  for (int axis = 0; axis < domain->dimension; axis++) {
    const double length = domain->high[axis] - domain->low[axis];
    spline->count[axis] = (int64_t)bl_clamp(rint(length / width), 2, most_nodes);
    spline->width[axis] = length / (double)spline->count[axis];
  }
  for (int slot = 0; slot < BL_SPLINE_SLOTS; slot++) spline->recent[slot].node[0] = INT64_MIN;
}

static double node_value(bl_spline *s, const int64_t node[3]);

static double find_value(bl_spline *s, const int64_t node[3]) {
  double at[3] = {0, 0, 0};
  for (int axis = 0; axis < (s->domain->dimension == 2 ? 2 : 3); axis++) {
    at[axis] = s->domain->low[axis] + ((double)node[axis] + 0.5) * s->width[axis];
    if (s->domain->periodic[axis] || (node[axis] >= 0 && node[axis] < s->count[axis])) continue;
    int64_t inside[3] = {node[0], node[1], node[2]};
    inside[axis] = node[axis] < 0 ? 0 : s->count[axis] - 2;
    const double beyond = (double)(node[axis] - inside[axis]), first = node_value(s, inside);
    inside[axis]++;
    return first + beyond * (node_value(s, inside) - first);
  }
  return bl_field_at(s->field, s->domain, at, s->time);
}

/* Particles come along a Hilbert curve, so most of their nodes were needed just before. */
static double node_value(bl_spline *s, const int64_t node[3]) {
  const int64_t key = s->domain->dimension == 2
                          ? (node[0] & 31) + 32 * (node[1] & 15)
                          : (node[0] & 7) + 8 * (node[1] & 7) + 64 * (node[2] & 7);
  if (memcmp(s->recent[key].node, node, sizeof(int64_t[3])) != 0) {
    s->recent[key].value = find_value(s, node);
    memcpy(s->recent[key].node, node, sizeof(int64_t[3]));
  }
  return s->recent[key].value;
}

double bl_spline_at(bl_spline *spline, const double at[3], double slope[3]) {
  const int dimension = spline->domain->dimension;
  double weight[3][3] = {[2] = {1}}, rate[3][3] = {{0}}, value = 0;
  int64_t first[3] = {0, 0, 0};
  for (int axis = 0; axis < dimension; axis++) {
    const double place = (at[axis] - spline->domain->low[axis]) / spline->width[axis];
    if (!(fabs(place) < 2 * most_nodes)) return NAN;
    const double box = floor(place), t = place - box, per_width = 1 / spline->width[axis];
    first[axis] = (int64_t)box - 1;
    weight[axis][0] = (1 - t) * (1 - t) / 2;
    weight[axis][1] = 0.5 + t * (1 - t);
    weight[axis][2] = t * t / 2;
    rate[axis][0] = (t - 1) * per_width;
    rate[axis][1] = (1 - 2 * t) * per_width;
    rate[axis][2] = t * per_width;
  }
  /* Differences from one node give a slope of exactly 0 where the field is flat. */
  const double base = node_value(spline, first);
  slope[0] = slope[1] = slope[2] = 0;
  for (int z = 0; z < (dimension == 3 ? 3 : 1); z++)
    for (int y = 0; y < 3; y++)
      for (int x = 0; x < 3; x++) {
        const double rise =
            node_value(spline, (int64_t[3]){first[0] + x, first[1] + y, first[2] + z}) - base;
        value += weight[0][x] * weight[1][y] * weight[2][z] * rise;
        slope[0] += rate[0][x] * weight[1][y] * weight[2][z] * rise;
        slope[1] += weight[0][x] * rate[1][y] * weight[2][z] * rise;
        slope[2] += weight[0][x] * weight[1][y] * rate[2][z] * rise;
      }
  return base + value;
}
