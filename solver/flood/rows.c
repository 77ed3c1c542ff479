/* What is read of each wet cell. */
#include "flood/parts.h"

/* Most steps are followed by no output, so the list waits until it is read. */
static const int *list_rows(const bl_solver *solver) {
  bl_flood *flood = (bl_flood *)solver;
  for (int cell = flood->first_block * BL_LANES, count = 0;
       !flood->are_rows_listed && cell < flood->end_block * BL_LANES; cell++)
    if ((float)BL_LANE(flood->water, volume, cell) > 0) flood->row[count++] = cell;
  flood->are_rows_listed = true;
  return flood->row;
}

static double wet_area(const bl_flood *flood, int cell) {
  return BL_LANE(flood->wetness, share, cell) * flood->tiling.area[cell];
}

/* Returns the area of the cell behind a plane, and finds its middle. */
static double cut_cell(const bl_flood *flood, int cell, const bl_plane *shore, bl_polytope *scratch,
                       double middle[3]) {
  const bl_tiling *t = &flood->tiling;
  double area = 0, moment[3] = {0, 0, 0};
  for (int piece = t->first_piece[cell];
       piece < t->first_piece[cell + 1] && bl_tiling_piece(t, cell, piece, scratch); piece++) {
    bl_polytope_clip(scratch, shore);
    bl_polytope_list_faces(scratch);
    const double part = scratch->vertex_count ? bl_polytope_volume(scratch, middle) : 0;
    if (part > 0) area += part, bl_add_to(moment, part, middle);
  }
  for (int axis = 0; axis < 3; axis++) middle[axis] = area > 0 ? moment[axis] / area : 0;
  return area;
}

/* The wet part of a cell is drawn as its lower side, with the right area. Sets its middle, from the
 * centroid. False if it is all wet. */
static bool find_shore(const bl_flood *flood, int cell, bl_polytope *scratch, bl_plane *shore,
                       double middle[3]) {
  bl_copy((double[3]){0, 0, 0}, middle);
  if (BL_LANE(flood->wetness, share, cell) == 1) return false;
  const double x = BL_LANE(flood->ground, slope_x, cell) - flood->slopes[cell].level_x,
               y = BL_LANE(flood->ground, slope_y, cell) - flood->slopes[cell].level_y,
               size = hypot(x, y);
  *shore = (bl_plane){{size > 0 ? x / size : 1, size > 0 ? y / size : 0, 0}, 0, BL_TAG_CUT};
  double box[4];
  bl_tiling_cell_box(&flood->tiling, cell, box);
  double high = hypot(bl_max(-box[0], box[2]), bl_max(-box[1], box[3])), low = -high;
  const double wanted = wet_area(flood, cell);
  /* By false position, in the Illinois form. */
  double below = -wanted, above = flood->tiling.area[cell] - wanted;
  for (int round = 0, side = 0; round < 60; round++) {
    shore->offset = (low * above - high * below) / (above - below);
    const double excess = cut_cell(flood, cell, shore, scratch, middle) - wanted;
    if (fabs(excess) < 1e-8 * wanted) break;
    if (excess > 0)
      high = shore->offset, above = excess, below /= side > 0 ? 2 : 1, side = 1;
    else
      low = shore->offset, below = excess, above /= side < 0 ? 2 : 1, side = -1;
  }
  return true;
}

static void read_vector(const bl_flood *flood, bl_quantity quantity, int cell, bl_polytope *scratch,
                        double value[3]) {
  const bl_tiling *t = &flood->tiling;
  const double *site = t->site[t->site_of[cell]];
  double offset[3] = {0, 0, 0};
  if (quantity == BL_BARYCENTER) {
    find_shore(flood, cell, scratch, &(bl_plane){.offset = 0}, offset);
    offset[0] += t->centroid[cell][0], offset[1] += t->centroid[cell][1];
  }
  bl_add_multiple(t->domain->origin, 1, (double[3]){site[0] + offset[0], site[1] + offset[1], 0},
                  value);
  if (quantity == BL_VELOCITY)
    bl_copy((double[3]){flood->head[cell].u, flood->head[cell].v, 0}, value);
  if (quantity == BL_SHIFT) bl_copy(offset, value);
}

static double read_scalar(const bl_flood *flood, bl_quantity quantity, int cell) {
  const double volume = BL_LANE(flood->water, volume, cell), depth = volume / wet_area(flood, cell);
  double at[3];
  switch (quantity) {
  case BL_MASS:
    return volume;
  case BL_WEIGHT:
  case BL_NET_WEIGHT:
    return 0;
  case BL_WET_REACH:
    return INFINITY;
  case BL_DENSITY:
    return depth;
  case BL_PRESSURE:
    return flood->settings.gravity / 2 * depth * depth;
  case BL_VOLUME:
    return wet_area(flood, cell);
  case BL_GROUND:
    bl_tiling_centroid(&flood->tiling, cell, at);
    return bl_flood_level(flood, cell) + flood->tilt[0] * at[0] + flood->tilt[1] * at[1] - depth;
  default:
    return flood->dye[(size_t)cell * flood->settings.tracer_count + (quantity - BL_FIRST_TRACER)]
        .value;
  }
}

void bl_flood_read(const bl_solver *solver, bl_quantity quantity, double *values) {
  const bl_flood *flood = (const bl_flood *)solver;
  const int *row = list_rows(solver);
  bl_polytope scratch = {0};
  for (size_t k = 0; k < (size_t)flood->row_count; k++)
    if (bl_quantity_components(quantity) == 3)
      read_vector(flood, quantity, row[k], &scratch, values + 3 * k);
    else
      values[k] = read_scalar(flood, quantity, row[k]);
  bl_polytope_free(&scratch);
}

void bl_flood_read_ids(const bl_solver *solver, int64_t *ids) {
  const int *row = list_rows(solver);
  for (int k = 0; k < *solver->count; k++) ids[k] = row[k];
}

bool bl_flood_visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                         bl_piece_visitor visit, void *context) {
  const bl_flood *flood = (const bl_flood *)solver;
  const bl_tiling *t = &flood->tiling;
  const int cell = flood->row[index];
  bl_polytope *p = &scratch->cell;
  bl_plane shore;
  const bool has_shore = find_shore(flood, cell, p, &shore, (double[3]){0});
  const double shift[3] = {t->centroid[cell][0], t->centroid[cell][1], 0};
  for (int piece = t->first_piece[cell];
       piece < t->first_piece[cell + 1] && bl_tiling_piece(t, cell, piece, p); piece++) {
    if (has_shore) bl_polytope_clip(p, &shore);
    for (int k = 0; k < p->vertex_count; k++) bl_add_to(p->vertex[k].at, 1, shift);
    for (int k = 0; k < p->plane_count; k++)
      p->plane[k].offset += bl_dot(p->plane[k].normal, shift);
    bl_polytope_list_faces(p);
    if (p->vertex_count) visit(context, p);
  }
  return !p->out_of_memory;
}

bool bl_flood_fit_fields(bl_solver *solver, bool with_values, bl_cover *cover) {
  const bl_flood *flood = (const bl_flood *)solver;
  const bl_tiling *t = &flood->tiling;
  const int *row = list_rows(solver);
  (void)with_values;
  for (int k = 0; k < flood->row_count; k++) {
    cover[k] = (bl_cover){INFINITY, wet_area(flood, row[k]), 0};
    for (int s = t->start[row[k] / BL_LANES].slots; s < t->start[row[k] / BL_LANES + 1].slots;
         s++) {
      const int other = t->slots[s].other[row[k] % BL_LANES];
      cover[k].contacts += other != row[k] && flood->depth[other] > 0;
    }
  }
  return true;
}
