/* The ways in which a flow can be outside what its scheme resolves, at one instant. */
#include "flow/faces.h"
#include "flow/fronts.h"
#include "flow/tracers.h"

/* epsilon omega^2, at which the corrected scheme's waves are 6% too slow. A gradient flow soon
 * forgets what it gets wrong, and bears more. */
static const double most_smoothing = 0.5, most_creeping_smoothing = 1;
/* Of the greatest squared speed so far. Less is the noise that a flow leaves behind. */
static const double least_motion = 0.1;
/* In c^2: the potential's difference from its mean over a cell or two. */
static const double least_step = 0.05;
/* The same above its spline, less what the spline rises in this many of its widths. */
static const double least_unseen_step = 0.25, seen_widths = 3;
/* In c^2, so in shallow water a share of the depth: how far the spline may fill in a hollow. */
static const double most_filling = 0.4;
/* epsilon times the potential's curvature. */
static const double jamming_fold = 0.9;
/* The corrected scheme stops an impact of up to this Mach number, and this many berths in the time
 * sqrt(epsilon). Without its viscosity, a Mach number of 1 is too much. */
static const double most_impact_mach = 45, most_impact_berths = 10;
/* In widths of a cell. A narrower gap is as good as closed, and a wider one holds a cell. */
static const double least_gap = 1e-3, most_gap = 0.7;
/* How often a run is inspected while its number of steps doubles. */
enum { INSPECTIONS_PER_DOUBLING = 8 };

/* A jump is never resolved, but takes up little of the fluid. */
void bl_flow_inspect_waves(bl_flow *flow, const bl_scales *scales) {
  const double most = flow->settings.gradient_flow ? most_creeping_smoothing : most_smoothing;
  if (!bl_flow_is_packed(flow) && flow->settings.epsilon * scales->wave_rate > most &&
      scales->squared_speed >= least_motion * flow->watch.peak_squared_speed)
    bl_flow_warn(flow, BL_WARN_OF_SHORT_WAVES, scales->active_share);
}

/* A cell is wet within a ball about its site. If it fills more of that than an inscribed hexagon or
 * truncated octahedron would, it has dry corners. */
static bool has_dry_corners(const bl_flow *flow, int i) {
  const double squared_radius = bl_flow_sites(flow)[i].weight;
  const double inscribed =
      flow->dimension == 2 ? 2.6 * squared_radius : 2.86 * pow(squared_radius, 1.5);
  return flow->law.has_free_surface && !bl_flow_is_packed(flow) &&
         flow->projection->cell[i].volume > inscribed;
}

/* The totals of an inspection: two counts of cells, masses, and moments of find_filling. */
enum {
  DROPS,
  GAPS,
  SHOCKS,
  STEPS,
  STEPS_IN_GOALS,
  LOST_GROUND,
  FILLED_HOLLOWS,
  FILLING,
  SQUARED_FILLING
};
static const bl_warning_kind kind_of_total[FILLING] = {
    BL_WARN_OF_DROPS,          BL_WARN_OF_GAPS,        BL_WARN_OF_SHOCKS,        BL_WARN_OF_STEPS,
    BL_WARN_OF_STEPS_IN_GOALS, BL_WARN_OF_LOST_GROUND, BL_WARN_OF_FILLED_HOLLOWS};

/* Any shore has dry corners, so only a cell among such cells counts as a drop. */
static void inspect_faces(const bl_flow *flow, int i, bl_totals *totals) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *face = bl_diagram_faces(diagram, i);
  /* Thin fluid has slow sound, and matters little. */
  const double sound_squared = bl_max(flow->sound_squared, bl_flow_sound_squared_in(flow, i));
  bool is_drop = diagram->cell[i].count > 0 && has_dry_corners(flow, i), is_shocked = false;
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    double d[3], relative[3];
    bl_flow_separation(flow, i, face->link, d);
    bl_subtract(flow->velocity[bl_link_site(face->link)], flow->velocity[i], relative);
    const double closing = bl_dot(relative, d);
    is_shocked |= closing < 0 && closing * closing > sound_squared * bl_dot(d, d);
    is_drop = is_drop && has_dry_corners(flow, bl_link_site(face->link));
  }
  /* Rain makes many light particles. */
  const double share = flow->settings.source.value
                           ? flow->mass[i] * bl_flow_total(flow) / flow->diagnostics.mass
                           : 1;
  totals->sum[DROPS] += is_drop * bl_min(1, share);
  if (flow->shock && flow->settings.viscosity > 0)
    is_shocked = flow->shock[i].impact >
                 bl_min(most_impact_mach * sqrt(sound_squared),
                        most_impact_berths * flow->shock[i].berth / sqrt(flow->settings.epsilon));
  if (is_shocked && !flow->settings.gradient_flow) totals->sum[SHOCKS] += flow->mass[i];
}

/* A smooth potential bends four times as much over twice the width. */
static bool is_at_step(const bl_flow *flow, const double at[3], double value) {
  double step = 0;
  for (int k = 0; k < 4 * flow->dimension; k++) {
    const double reach = (k & 1 ? 1 : -1) * (k & 2 ? 1 : 0.5) * flow->projection->spacing;
    double near[3] = {at[0], at[1], at[2]};
    near[k / 4] += reach;
    step += (k & 2 ? -1.0 : 4.0) / 6 *
            (bl_field_at(&flow->settings.potential, flow->settings.domain, near,
                         flow->diagnostics.time) -
             value);
  }
  return fabs(step) > least_step * flow->sound_squared;
}

/* The paper's schemes miss any step. The corrected one misses what its spline has no slope for, and
 * jams where the slope shifts neighbours' sites past one another. */
static bool is_at_unseen_step(const bl_flow *flow, int i) {
  const double *at = bl_flow_position(flow, i);
  const double value =
      bl_field_at(&flow->settings.potential, flow->settings.domain, at, flow->diagnostics.time);
  if (!flow->spline) return is_at_step(flow, at, value);
  double slope[3], gradient[3][3];
  const double smooth = bl_spline_at(flow->spline, at, slope);
  const double seen = seen_widths * flow->smoothing_width * sqrt(bl_dot(slope, slope));
  bl_flow_fit_vector_gradient(flow, i, flow->slope, gradient);
  return (value - smooth - seen > least_unseen_step * flow->sound_squared ||
          flow->settings.epsilon * sqrt(bl_squared_norm(gradient)) > jamming_fold) &&
         is_at_step(flow, at, value);
}

/* A rise over a cell that the slopes at its two ends do not account for. A walk jumps across a
 * wall, which is no step. */
static bool is_at_step_in_goal(const bl_flow *flow, int i) {
  const bl_domain *domain = flow->settings.domain;
  const double *at = bl_flow_position(flow, i), width = flow->projection->spacing;
  const double time = flow->diagnostics.time;
  double own[3] = {0, 0, 0};
  const double value = bl_flow_add_own_goal(flow, i, at, time, own);
  for (int k = 0; k < 2 * flow->dimension; k++) {
    double near[3] = {at[0], at[1], at[2]}, slope[3] = {0, 0, 0};
    near[k / 2] += k % 2 ? width : -width;
    const double rise = fabs(bl_flow_add_own_goal(flow, i, near, time, slope) - value);
    const double seen = seen_widths * width * sqrt(bl_max(bl_dot(own, own), bl_dot(slope, slope)));
    if (rise > seen + least_step * flow->sound_squared && bl_domain_contains(domain, at) &&
        bl_domain_contains(domain, near) &&
        !(domain->outline && bl_domain_detour(domain, at, near, 0, NULL) > 0))
      return true;
  }
  return false;
}

/* How far the spline is above the potential, in c^2. */
static double find_filling(const bl_flow *flow, int i) {
  if (!flow->spline) return 0;
  const double *at = bl_flow_position(flow, i);
  double slope[3];
  const double filled =
      bl_spline_at(flow->spline, at, slope) -
      bl_field_at(&flow->settings.potential, flow->settings.domain, at, flow->diagnostics.time);
  return filled / bl_max(flow->sound_squared, bl_flow_sound_squared_in(flow, i));
}

static bool is_at_narrow_gap(const bl_flow *flow, int i) {
  const bl_tether *tether = flow->projection->tether;
  if (!tether) return false;
  const bl_anchor *home = &tether[i].home;
  return bl_domain_is_at_gap(flow->settings.domain, home->at, least_gap * home->width,
                             most_gap * home->width);
}

static void inspect_rows(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  const bool may_step = flow->settings.potential.value && !flow->quadratic.fits;
  for (int i = range.first; i < range.end; i++) {
    inspect_faces(flow, i, totals);
    totals->sum[GAPS] += is_at_narrow_gap(flow, i);
    /* Fluid that has come in finds its own level, on the ground as the spline has filled it in. */
    const double filling = find_filling(flow, i);
    totals->sum[FILLING] += flow->mass[i] * filling;
    totals->sum[SQUARED_FILLING] += flow->mass[i] * filling * filling;
    if (bl_flow_is_open(flow))
      totals->sum[LOST_GROUND] += filling > most_filling ? flow->mass[i] : 0;
    else if (flow->settings.bed.value)
      totals->sum[FILLED_HOLLOWS] += filling > 1 ? flow->mass[i] : 0;
    if (may_step && is_at_unseen_step(flow, i)) totals->sum[STEPS] += flow->mass[i];
    if (flow->goal && is_at_step_in_goal(flow, i)) totals->sum[STEPS_IN_GOALS] += flow->mass[i];
  }
}

void bl_flow_inspect_cells(bl_flow *flow) {
  int64_t stride = 1;
  while (2 * stride * INSPECTIONS_PER_DOUBLING <= flow->diagnostics.step) stride *= 2;
  if (flow->diagnostics.step % stride) return;
  const int threads =
      bl_field_threads(&flow->settings.goal, bl_flow_threads_for(flow, &flow->settings.potential));
  const bl_totals totals =
      bl_team_totals(flow->settings.team, bl_for_chunks(threads, flow->count, inspect_rows, flow));
  for (int k = bl_flow_total(flow) > 1 ? DROPS : GAPS; k < FILLING; k++)
    bl_flow_warn(flow, kind_of_total[k],
                 totals.sum[k] / (k <= GAPS ? bl_flow_total(flow) : flow->diagnostics.mass));
  /* A gas feels the whole of its potential, and its density at rest goes as exp(-V / c^2). */
  const double mean = totals.sum[FILLING] / flow->diagnostics.mass;
  if (!flow->law.has_free_surface)
    bl_flow_warn(flow, BL_WARN_OF_ROUNDING,
                 sqrt(totals.sum[SQUARED_FILLING] / flow->diagnostics.mass - mean * mean));
}
