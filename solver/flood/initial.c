/* The water that a cell starts with. */
#include "flood/plot.h"

/* Of the heights: a surface that varies by less is level but for rounding. */
static const double rounding = 1e-11;

double bl_flood_first_depth(const bl_flood *flood, const double at[3]) {
  const bl_flow_settings *s = &flood->settings;
  double wrapped[3] = {at[0], at[1], 0};
  bl_domain_wrap(s->domain, wrapped);
  return s->density.value ? bl_field_at(&s->density, s->domain, wrapped, s->start_time) : 0;
}

/* The inverse of the kernels' level, with the same single-precision moments. */
static double depth_at_level(const bl_flood *flood, int cell, double level) {
  if (!flood->ground) return level - flood->flat_level;
  const bl_cell_ground *g = &flood->ground[cell / BL_LANES];
  const int lane = cell % BL_LANES;
  double depth = 0, share = 0;
  float moment = 0;
  for (int k = 0; k < BL_CELL_TERRACES; k++) {
    moment += bl_cell_terrace[k] * (float)g->terrace[k][lane], share += bl_cell_terrace[k];
    const float rise = g->unit[lane] * moment;
    depth = bl_max(depth, share * (level - g->mean[lane]) - rise);
  }
  return depth;
}

/* The level of a lake that covers all the low ground, or that on the cell's side of a ridge; minus
 * infinity if that is all dry, or else NaN. */
static double find_lake(const bl_plot *p, const double *depth, bool stops_at_ridge) {
  double low = INFINITY, high = -INFINITY, lowest_dry = INFINITY, size = 0;
  for (int k = 0; k < p->count; k++) {
    const double surface = p->value[k] + depth[k];
    if (stops_at_ridge && p->pass[k] > surface) continue;
    if (depth[k] > 0)
      low = bl_min(low, surface), high = bl_max(high, surface),
      size = bl_max(size, fabs(p->value[k]) + depth[k]);
    else
      lowest_dry = bl_min(lowest_dry, surface);
  }
  return high - bl_min(low, lowest_dry) <= rounding * size ? high : NAN;
}

static barolag_status check_depth(const bl_flood *flood, const bl_plot *plot, int node,
                                  double depth, bl_error *error) {
  if (depth >= 0 && depth < 1e15) return BAROLAG_OK;
  double at[3];
  bl_plot_place(plot, node, at);
  return bl_field_refuse(&flood->settings.density, flood->settings.domain, at, depth,
                         "finite and not negative", error);
}

/* A smooth surface is taken at the ground's own nodes, so that the errors of the two cancel. */
static barolag_status find_depth(const bl_flood *flood, bl_plot *p, bl_interval bounds,
                                 double *mean, bl_error *error) {
  double depth[BL_MOST_NODES], at[3], deepest = 0;
  const bool is_even = bounds.low == bounds.high && !bounds.may_be_nan;
  for (int k = 0; k < p->count; k++) {
    bl_plot_place(p, k, at);
    depth[k] = is_even ? bounds.low : bl_flood_first_depth(flood, at);
    BL_TRY(check_depth(flood, p, k, depth[k], error));
    deepest = bl_max(deepest, depth[k]);
  }
  double lake = NAN;
  for (int stops = 0; deepest > 0 && isnan(lake) && stops < 2; stops++)
    lake = find_lake(p, depth, stops);
  const double ground = p->mean, relief = p->high - p->low;
  for (int k = 0; k < p->count; k++) p->value[k] += depth[k];
  bl_plot_fit(p);
  const bool is_smooth = deepest > 0 && (!bl_plot_is_rough(p) || p->high - p->low < relief / 2);
  *mean = isnan(lake) ? bl_max(0, p->mean - ground) : depth_at_level(flood, p->cell, lake);
  if (!isnan(lake) || is_smooth || bounds.high == 0) return BAROLAG_OK;
  const int bad = bl_plot_survey(p, flood, p->cell, bl_flood_first_depth, bounds);
  for (int k = 0; k < (bad < 0 ? p->count : bad + 1); k++)
    BL_TRY(check_depth(flood, p, k, p->value[k], error));
  /* Water that only finer nodes find lies below all terraces, at a lake's edge, or is a drop. */
  *mean = deepest == 0 && p->high < relief ? 0 : p->mean;
  return BAROLAG_OK;
}

barolag_status bl_flood_fill_cell(bl_flood *flood, bl_plot *plot, bl_interval depths,
                                  bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  const int cell = plot->cell;
  double depth = 0, at[3], values[BL_MOST_TRACERS];
  BL_TRY(find_depth(flood, plot, depths, &depth, error));
  if (!(depth > 0)) return BAROLAG_OK;
  const double volume = BL_LANE(flood->water, volume, cell) = depth * flood->tiling.area[cell];
  /* What the water carries may have no value on dry ground. */
  bl_copy(plot->centroid, at);
  for (int k = 0; k < plot->count && !(bl_flood_first_depth(flood, at) > 0); k++)
    bl_plot_place(plot, k, at);
  bl_domain_wrap(s->domain, at);
  for (int axis = 0; axis < 2; axis++) {
    const double speed =
        s->velocity[axis].value ? bl_field_at(&s->velocity[axis], s->domain, at, s->start_time) : 0;
    if (!(fabs(speed) < 1e15))
      return bl_field_refuse(&s->velocity[axis], s->domain, at, speed, "finite", error);
    *(axis ? &BL_LANE(flood->water, v, cell) : &BL_LANE(flood->water, u, cell)) = (float)speed;
  }
  BL_TRY(bl_flood_read_tracers(flood, at, s->start_time, values, error));
  for (int k = 0; k < s->tracer_count; k++)
    flood->dye[(size_t)cell * s->tracer_count + k] = (bl_dye){volume * values[k], values[k]};
  return BAROLAG_OK;
}
