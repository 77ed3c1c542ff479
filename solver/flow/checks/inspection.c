/* The ways in which a flow can be outside what its scheme resolves, at one instant. */
#include "flow/checks/checks.h"

/* A jump is never resolved, but takes up little of the fluid. */
void bl_flow_inspect_waves(bl_flow *flow, const bl_scales *scales) {
  const double most = flow->settings.gradient_flow ? most_creeping_smoothing : most_smoothing;
  if (!bl_flow_is_incompressible(flow) && flow->epsilon * scales->wave_rate > most &&
      scales->squared_speed >= least_motion * flow->watch.peak_squared_speed)
    bl_flow_warn(flow, BL_WARN_OF_SHORT_WAVES, scales->active_share);
}

/* A cell is wet within a ball about its site. If it fills more of that than an inscribed hexagon or
 * truncated octahedron would, it has dry corners. */
static bool has_dry_corners(const bl_flow *flow, int i) {
  const double squared_radius = bl_flow_sites(flow)[i].weight;
  return flow->projection->cell[i].volume >
         (flow->dimension == 2 ? 2.6 * squared_radius : 2.86 * pow(squared_radius, 1.5));
}

/* Any shore has dry corners, so only a cell among such cells counts. */
static bool is_drop(const bl_flow *flow, int i) {
  bool is = flow->law.has_free_surface && !bl_flow_is_incompressible(flow) &&
            flow->projection->diagram.cell[i].count > 0 && has_dry_corners(flow, i);
  for (bl_neighbour n = bl_wet_neighbours(flow, i); is && bl_next_neighbour(&n);)
    is = has_dry_corners(flow, n.row);
  return is;
}

/* Thin fluid has slow sound, and matters little. */
static bool meets_supersonically(const bl_flow *flow, int i) {
  const double sound_squared = bl_max(flow->signal_squared, bl_flow_sound_squared_in(flow, i));
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);) {
    double d[3], relative[3];
    bl_separation(&n, d);
    bl_relative_velocity(&n, relative);
    const double closing = bl_dot(relative, d);
    if (closing < 0 && closing * closing > sound_squared * bl_dot(d, d)) return true;
  }
  return false;
}

/* A smooth potential bends four times as much over twice the width. */
static bool is_at_step(const bl_flow *flow, const double at[3], double value) {
  double step = 0;
  for (int k = 0; k < 4 * flow->dimension; k++) {
    double near[3] = {at[0], at[1], at[2]};
    near[k / 4] += (k & 1 ? 1 : -1) * (k & 2 ? 1 : 0.5) * flow->projection->spacing;
    step +=
        (k & 2 ? -1.0 : 4.0) / 6 * (bl_flow_field(flow, &flow->settings.potential, near) - value);
  }
  return fabs(step) > least_step * flow->signal_squared;
}

/* A rise over a cell that the slopes at its two ends do not account for. A walking distance jumps
 * across a wall, which is no step. */
static bool is_at_own_step(const bl_flow *flow, int i) {
  const bl_domain *domain = flow->settings.domain;
  const double *at = bl_flow_position(flow, i), width = flow->projection->spacing,
               time = flow->diagnostics.time;
  double own[3] = {0, 0, 0};
  const double value = bl_flow_own_potential(flow, i, at, time, own);
  for (int k = 0; k < 2 * flow->dimension; k++) {
    double near[3] = {at[0], at[1], at[2]}, slope[3] = {0, 0, 0};
    near[k / 2] += k % 2 ? width : -width;
    const double rise = fabs(bl_flow_own_potential(flow, i, near, time, slope) - value);
    const double seen = seen_widths * width * sqrt(bl_max(bl_dot(own, own), bl_dot(slope, slope)));
    if (rise > seen + least_step * flow->signal_squared && bl_domain_contains(domain, at) &&
        bl_domain_contains(domain, near) &&
        !(domain->outline && bl_domain_detour(domain, at, near, 0, NULL) > 0))
      return true;
  }
  return false;
}

/* Two counts of cells, masses, and two moments of how far the spline is above the potential. */
enum {
  DROPS,
  GAPS,
  SHOCKS,
  STEPS,
  OWN_STEPS,
  LOST_GROUND,
  FILLED_HOLLOWS,
  FILLING,
  SQUARED_FILLING
};
static const bl_warning_kind kind_of_total[FILLING] = {
    BL_WARN_OF_DROPS,          BL_WARN_OF_GAPS,        BL_WARN_OF_SHOCKS,        BL_WARN_OF_STEPS,
    BL_WARN_OF_STEPS_IN_GOALS, BL_WARN_OF_LOST_GROUND, BL_WARN_OF_FILLED_HOLLOWS};

/* The paper's schemes miss any step. The corrected one misses what its spline has no slope for, and
 * jams where the slope shifts neighbours' sites past one another. Fluid that has come in finds its
 * own level, on the ground as the spline has filled it in. */
static void inspect_ground(const bl_flow *flow, int i, double *sum) {
  const double *at = bl_flow_position(flow, i),
               value = bl_flow_field(flow, &flow->settings.potential, at), mass = flow->mass[i];
  bool is_unseen = true;
  if (flow->spline) {
    double slope[3], gradient[3][3];
    const double rise = bl_spline_at(flow->spline, at, slope) - value;
    const double filling = rise / bl_max(flow->signal_squared, bl_flow_sound_squared_in(flow, i));
    sum[FILLING] += mass * filling;
    sum[SQUARED_FILLING] += mass * filling * filling;
    if (flow->is_exchanging && flow->method.is_open)
      sum[LOST_GROUND] += filling > most_filling ? mass : 0;
    else if (flow->settings.bed.value)
      sum[FILLED_HOLLOWS] += filling > 1 ? mass : 0;
    bl_flow_fit_vector(flow, i, flow->slope, gradient);
    is_unseen = -rise - seen_widths * flow->smoothing_width * bl_norm(slope) >
                    least_unseen_step * flow->signal_squared ||
                flow->epsilon * sqrt(bl_squared_norm(gradient)) > jamming_fold;
  }
  if (is_unseen && is_at_step(flow, at, value)) sum[STEPS] += mass;
}

/* Rain makes many light particles, which count for less. Shock capturing has its own warning. */
BL_ROW_TASK(inspect_particle) {
  const bl_flow_settings *s = &flow->settings;
  const bl_anchor *home = flow->projection->tether ? &flow->projection->tether[i].home : NULL;
  const bool captures_shocks = flow->method.is_corrected && s->viscosity > 0,
             has_rain = s->source.value && flow->is_exchanging;
  if (is_drop(flow, i))
    work->sum[DROPS] +=
        has_rain ? bl_min(1, flow->mass[i] * bl_flow_total(flow) / flow->diagnostics.mass) : 1;
  if (!s->gradient_flow && !captures_shocks && meets_supersonically(flow, i))
    work->sum[SHOCKS] += flow->mass[i];
  if (home)
    work->sum[GAPS] +=
        bl_domain_is_at_gap(s->domain, home->at, least_gap * home->width, most_gap * home->width);
  if (s->potential.value && !flow->quadratic.fits) inspect_ground(flow, i, work->sum);
  if (s->own_potential.value_for && is_at_own_step(flow, i)) work->sum[OWN_STEPS] += flow->mass[i];
}

void bl_flow_inspect_cells(bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  int64_t stride = 1;
  while (2 * stride * INSPECTIONS_PER_DOUBLING <= flow->diagnostics.step) stride *= 2;
  if (flow->diagnostics.step % stride) return;
  bl_terms_inspect(flow);
  const int threads = bl_flow_threads_for(flow, &s->potential, &s->own_potential);
  const bl_totals totals =
      bl_team_totals(s->team, bl_flow_run(flow, threads, inspect_particle, NULL));
  const double mass = flow->diagnostics.mass, mean = totals.sum[FILLING] / mass;
  for (int k = bl_flow_total(flow) > 1 ? DROPS : GAPS; k < FILLING; k++)
    bl_flow_warn(flow, kind_of_total[k], totals.sum[k] / (k <= GAPS ? bl_flow_total(flow) : mass));
  /* A gas feels the whole of its potential, and its density at rest goes as exp(-V / c^2). */
  if (!flow->law.has_free_surface)
    bl_flow_warn(flow, BL_WARN_OF_ROUNDING, sqrt(totals.sum[SQUARED_FILLING] / mass - mean * mean));
}
