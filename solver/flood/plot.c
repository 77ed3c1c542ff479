#include "flood/plot.h"

/* Nodes in a cell: for a plane, for curved ground, and for steps. */
enum { FEW_NODES = 36, SOME_NODES = 4 * FEW_NODES, MANY_NODES = 4 * SOME_NODES };

/* Shares of the range of the samples. A plane has steps of a fifth between the few nodes, and
 * bounds over the cell's box that reach up to half as far again. */
static const double rough_deviation = 0.05, sharp_step = 0.3, unseen_excess = 0.75;

static void lay(bl_plot *p, const bl_tiling *t, double nodes) {
  double box[4];
  bl_tiling_cell_box(t, p->cell, box);
  const double width = box[2] - box[0], height = box[3] - box[1];
  const double places = bl_min(BL_MOST_NODES, nodes * width * height / t->area[p->cell]);
  p->rows = (int)bl_clamp(rint(sqrt(places * height / width)), 2, places / 2);
  p->columns = (int)(places / p->rows);
  memcpy(p->corner, box, sizeof p->corner);
  p->spacing[0] = width / p->columns, p->spacing[1] = height / p->rows;
  memset(p->node, -1, (size_t)p->rows * (size_t)p->columns * sizeof *p->node);
  p->count = 0;
  for (int row = 0; row < p->rows; row++)
    for (int piece = t->first_piece[p->cell]; piece < t->first_piece[p->cell + 1]; piece++) {
      const double y = box[1] + (row + 0.5) * p->spacing[1];
      double span[2];
      if (!bl_tiling_cross(t, p->cell, piece, y, span)) continue;
      for (int column = (int)ceil((span[0] - box[0]) / p->spacing[0] - 0.5); column < p->columns;
           column++) {
        const double x = box[0] + (column + 0.5) * p->spacing[0];
        if (x >= span[1]) break;
        if (p->node[row * p->columns + column] >= 0) continue;
        p->at[p->count][0] = x, p->at[p->count][1] = y;
        p->node[row * p->columns + column] = (int16_t)p->count++;
      }
    }
  if (!p->count) p->at[0][0] = p->at[0][1] = 0, p->count = 1;
}

void bl_plot_place(const bl_plot *plot, int node, double at[3]) {
  bl_add_multiple(plot->centroid, 1, (double[3]){plot->at[node][0], plot->at[node][1], 0}, at);
}

void bl_plot_fit(bl_plot *plot) {
  bl_plot *p = plot;
  double x = 0, y = 0, z = 0, xx = 0, xy = 0, yy = 0, xz = 0, yz = 0, zz = 0;
  p->low = p->high = p->value[0];
  for (int k = 0; k < p->count; k++) {
    const double *at = p->at[k], rise = p->value[k] - p->value[0];
    p->low = bl_min(p->low, p->value[k]), p->high = bl_max(p->high, p->value[k]);
    x += at[0], y += at[1], z += rise;
    xx += at[0] * at[0], xy += at[0] * at[1], yy += at[1] * at[1];
    xz += at[0] * rise, yz += at[1] * rise, zz += rise * rise;
  }
  const double per = 1.0 / p->count;
  xx -= x * x * per, xy -= x * y * per, yy -= y * y * per;
  xz -= x * z * per, yz -= y * z * per, zz -= z * z * per;
  const double determinant = xx * yy - xy * xy;
  const double scale = determinant > 1e-9 * (xx + yy) * (xx + yy) ? 1 / determinant : 0;
  p->slope[0] = (yy * xz - xy * yz) * scale, p->slope[1] = (xx * yz - xy * xz) * scale;
  p->mean = bl_clamp(p->value[0] + (z - p->slope[0] * x - p->slope[1] * y) * per, p->low, p->high);
  p->roughness =
      p->count > 1 ? 2 * bl_max(0, zz - p->slope[0] * xz - p->slope[1] * yz) / (xx + yy) : 0;
}

bool bl_plot_is_rough(const bl_plot *plot) {
  const double area = plot->count * plot->spacing[0] * plot->spacing[1];
  return plot->roughness > 0 &&
         sqrt(plot->roughness * area / 12) > rough_deviation * (plot->high - plot->low);
}

static bool has_step(const bl_plot *p) {
  const double step = sharp_step * (p->high - p->low);
  for (int place = 0; place < p->rows * p->columns; place++) {
    const int node = p->node[place], left = place % p->columns ? p->node[place - 1] : -1,
              below = place >= p->columns ? p->node[place - p->columns] : -1;
    if (node >= 0 && ((left >= 0 && fabs(p->value[node] - p->value[left]) > step) ||
                      (below >= 0 && fabs(p->value[node] - p->value[below]) > step)))
      return true;
  }
  return false;
}

int bl_plot_survey(bl_plot *plot, const bl_flood *flood, int cell, bl_plot_function function,
                   bl_interval bounds) {
  bl_plot *p = plot;
  p->cell = cell;
  bl_tiling_centroid(&flood->tiling, cell, p->centroid);
  const bool is_even = bounds.low == bounds.high && !bounds.may_be_nan;
  for (int nodes = FEW_NODES;; nodes *= 4) {
    lay(p, &flood->tiling, nodes);
    for (int k = 0; k < p->count; k++) {
      double at[3];
      bl_plot_place(p, k, at);
      p->value[k] = is_even ? bounds.low : function(flood, at);
      if (!(fabs(p->value[k]) < 1e15)) return k;
    }
    bl_plot_fit(p);
    const double excess = bl_max(bounds.high - p->high, p->low - bounds.low);
    const bool hides_some = excess < INFINITY && excess > unseen_excess * (p->high - p->low);
    if (nodes == MANY_NODES ||
        !(hides_some || (bl_plot_is_rough(p) && (nodes == FEW_NODES || has_step(p)))))
      return -1;
  }
}

/* Shell's sort: the lists are short, and often nearly in order. */
static void sort(double *values, int count) {
  for (int gap = count / 3 + 1;; gap = gap / 3 + 1) {
    for (int k = gap; k < count; k++) {
      const double value = values[k];
      int to = k;
      for (; to >= gap && values[to - gap] > value; to -= gap) values[to] = values[to - gap];
      values[to] = value;
    }
    if (gap == 1) return;
  }
}

float bl_cut_terraces(double *heights, int count, double mean_height, const float *shares,
                      int terraces, int16_t *first) {
  sort(heights, count);
  double mean[BL_CELL_TERRACES] = {0}, all = 0, from = 0;
  for (int k = 0; k < terraces; k++) {
    const double to = from + (double)shares[k] * count;
    for (int n = (int)from; n < to; n++)
      mean[k] += (heights[n] - heights[0]) * (bl_min(to, n + 1) - bl_max(from, n)) / (to - from);
    all += shares[k] * mean[k], from = to;
  }
  /* Their mean is to be the given one, but none may sink below the samples: a lake that leaves all
   * those dry must not run into it. */
  const double rise = mean_height - heights[0], scale = all > rise ? rise / all : 1;
  const double unit = scale * bl_max(all - mean[0], mean[terraces - 1] - all) / INT16_MAX;
  for (int k = 0; k < terraces; k++)
    first[(size_t)k * BL_LANES] =
        (int16_t)(unit > 0 ? (k ? rint : ceil)(bl_max(-INT16_MAX, scale * (mean[k] - all) / unit))
                           : 0);
  return (float)unit;
}
