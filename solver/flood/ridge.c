/* Ridges within a cell. The cell's water lies on the side of its lowest outlet, and reaches the
 * faces on the other side only over the crest. So a levee holds wherever it crosses the cells. */
#include "flood/plot.h"

/* Of the cell's relief. Between the nodes, the floor of a gully seems to have bumps of half that.
 * [test_floods: a ditch] */
static const double least_ridge = 0.2;

void bl_flood_face_sample(const bl_flood *flood, int face, int sample, double at[3]) {
  /* A hair inside the left cell, since the bed may end or jump at the very face. */
  const double inset = 1e-5;
  double along[3];
  bl_tiling_face_line(&flood->tiling, face, at, along);
  bl_add_to(at, (sample + 0.5) / BL_FACE_SAMPLES - 0.5, along);
  bl_add_to(at, inset, (double[3]){-along[1], along[0], 0});
}

/* Of the four nodes about a point, the one where `values` is least, or -1. */
static int lowest_about(const bl_plot *p, const double *values, const double at[2]) {
  const int column = (int)floor((at[0] - p->corner[0]) / p->spacing[0] - 0.5),
            row = (int)floor((at[1] - p->corner[1]) / p->spacing[1] - 0.5);
  int best = -1;
  for (int reach = 0; best < 0 && reach < 2; reach++)
    for (int j = row - reach; j <= row + 1 + reach; j++)
      for (int i = column - reach; i <= column + 1 + reach; i++) {
        const int node =
            i < 0 || j < 0 || i >= p->columns || j >= p->rows ? -1 : p->node[j * p->columns + i];
        if (node >= 0 && (best < 0 || values[node] < values[best])) best = node;
      }
  return best;
}

static bool relax(bl_plot *p, int node, int other) {
  if (other < 0 || !(bl_max(p->pass[other], p->value[node]) < p->pass[node])) return false;
  p->pass[node] = bl_max(p->pass[other], p->value[node]);
  return true;
}

static void flood_from(bl_plot *p, int seed) {
  const int places = p->rows * p->columns;
  for (int k = 0; k < p->count; k++) p->pass[k] = k == seed ? p->value[k] : p->high;
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    for (int k = 1 - places; k < places; k++) {
      const int place = k < 0 ? -k : k, step = k < 0 ? 1 : -1, node = p->node[place];
      const int column = place % p->columns + step, beyond = place + step * p->columns;
      if (node < 0) continue;
      if (column >= 0 && column < p->columns) has_changed |= relax(p, node, p->node[place + step]);
      if (beyond >= 0 && beyond < places) has_changed |= relax(p, node, p->node[beyond]);
    }
  }
}

static bool is_passable(const bl_tiling *t, int side) {
  return side < 2 * bl_tiling_face_count(t) && BL_LANE(t->faces, right, side / 2) != BL_WALL;
}

/* From the centroid of the side's cell. */
static void offset_of(const bl_tiling *t, int side, int sample, double at[2]) {
  const bl_faces *f = &t->faces[side / 2 / BL_LANES];
  const int k = side / 2 % BL_LANES;
  const double along = f->length[k] * ((sample + 0.5) / BL_FACE_SAMPLES - 0.5);
  at[0] = (side % 2 ? f->right_x : f->left_x)[k] - along * f->normal_y[k];
  at[1] = (side % 2 ? f->right_y : f->left_y)[k] + along * f->normal_x[k];
}

/* The line between the ground that is cut off and the low ground that is not, if one parts them. */
static bl_ridge fit_line(const bl_plot *p, double margin) {
  double crest = INFINITY, middle[2][3] = {{0}}, edge[2] = {-INFINITY, INFINITY};
  for (int k = 0; k < p->count; k++)
    if (p->pass[k] > p->value[k]) crest = bl_min(crest, p->pass[k]);
  for (int k = 0; k < p->count; k++)
    if (p->value[k] < crest - margin)
      bl_add_to(middle[p->pass[k] > p->value[k]], 1, (double[3]){p->at[k][0], p->at[k][1], 1});
  if (middle[0][2] == 0 || middle[1][2] == 0) return (bl_ridge){.offset = 0};
  double normal[2];
  for (int axis = 0; axis < 2; axis++)
    normal[axis] = middle[1][axis] / middle[1][2] - middle[0][axis] / middle[0][2];
  /* The crest's own nodes give the way across better than the two sides' middles do. */
  double sum[3] = {0}, xx = 0, xy = 0, yy = 0;
  for (int k = 0; k < p->count; k++) {
    if (p->value[k] < crest - margin) continue;
    bl_add_to(sum, 1, (double[3]){p->at[k][0], p->at[k][1], 1});
    xx += p->at[k][0] * p->at[k][0], xy += p->at[k][0] * p->at[k][1],
        yy += p->at[k][1] * p->at[k][1];
  }
  if (sum[2] > 1) {
    const double angle = atan2(2 * (xy - sum[0] * sum[1] / sum[2]),
                               xx - yy - (sum[0] * sum[0] - sum[1] * sum[1]) / sum[2]) /
                         2;
    const double sign = cos(angle) * normal[1] - sin(angle) * normal[0] > 0 ? 1 : -1;
    normal[0] = -sign * sin(angle), normal[1] = sign * cos(angle);
  }
  for (int k = 0; k < p->count; k++) {
    const double way = normal[0] * p->at[k][0] + normal[1] * p->at[k][1];
    if (p->pass[k] > p->value[k])
      edge[1] = bl_min(edge[1], way);
    else if (p->value[k] < crest - margin)
      edge[0] = bl_max(edge[0], way);
  }
  if (!(edge[0] < edge[1])) return (bl_ridge){.offset = 0};
  return (bl_ridge){{(float)normal[0], (float)normal[1]},
                    (float)((edge[0] + edge[1]) / 2),
                    (float)(crest - p->mean)};
}

bl_ridge bl_plot_find_ridge(bl_plot *plot, const bl_flood *flood, bl_sill *sills) {
  bl_plot *p = plot;
  const bl_tiling *t = &flood->tiling;
  const bl_block_start *start = &t->start[p->cell / BL_LANES];
  const int slots = start[1].slots - start->slots;
  const double margin = least_ridge * (p->high - p->low);
  const bool is_rough = bl_plot_is_rough(p);
  int seed = -1;
  double at[3];
  for (int k = 0; is_rough && k < slots * BL_FACE_SAMPLES; k++) {
    const int side = t->slots[start->slots + k / BL_FACE_SAMPLES].side[p->cell % BL_LANES];
    if (!is_passable(t, side)) continue;
    offset_of(t, side, k % BL_FACE_SAMPLES, at);
    const int node = lowest_about(p, p->value, at);
    if (node >= 0 && (seed < 0 || p->value[node] < p->value[seed])) seed = node;
  }
  if (seed >= 0) flood_from(p, seed);
  bool is_parted = false;
  for (int k = 0; k < p->count; k++) is_parted |= seed >= 0 && p->pass[k] > p->value[k] + margin;
  for (int slot = 0; slot < slots; slot++) {
    const int side = t->slots[start->slots + slot].side[p->cell % BL_LANES];
    bl_sill sill = {INFINITY, 0};
    if (!is_passable(t, side)) continue;
    for (int sample = 0; seed >= 0 && sample < BL_FACE_SAMPLES; sample++) {
      offset_of(t, side, sample, at);
      const int node = lowest_about(p, p->pass, at);
      bl_flood_face_sample(flood, side / 2, sample, at);
      if (node < 0 || !(p->pass[node] > p->low + margin) ||
          !(p->pass[node] > bl_flood_ground_at(flood, at) + margin))
        continue;
      sill = (bl_sill){bl_min(sill.crest, p->pass[node]), sill.samples | 1U << sample};
    }
    if (sill.samples) sills[side] = sill;
  }
  for (int k = 0; k < p->count; k++)
    if (!is_parted || p->pass[k] <= p->value[k] + margin) p->pass[k] = p->value[k];
  return is_parted ? fit_line(p, margin) : (bl_ridge){.offset = 0};
}
