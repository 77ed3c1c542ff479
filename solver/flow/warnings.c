/* The ways in which a flow can be outside what its scheme resolves, and what to say of them. */
#include <stdio.h>

#include "flow/faces.h"
#include "flow/fronts.h"
#include "flow/tracers.h"

/* An amount is a share, which goes as a percentage before a text that begins with "of". */
static const struct {
  double limit;
  const char *text;
} kinds[BL_WARNING_KINDS] = {
    [BL_WARN_OF_SHORT_WAVES] =
        {0.25, "of the fluid has waves that are too short for its cells or for epsilon, so "
               "they are slowed and damped; use more particles, or refine with initial.spacing, or "
               "lower a scheme.epsilon that you set"},
    [BL_WARN_OF_DROPS] =
        {0.05,
         "of the cells are drops with dry gaps between them, because the fluid is too thin "
         "for its cells; their density is too high, and little pressure passes between them; use "
         "more particles, or refine with initial.spacing, or raise a scheme.epsilon that you set"},
    [BL_WARN_OF_EMPTY_SHALLOWS] =
        {0.1, "of the fluid's region is so shallow or thin that particles of equal mass "
              "leave it nearly empty; if it matters, set initial.placement = equal-size"},
    [BL_WARN_OF_NOISE] =
        {0.5, "the fluid starts nearly at rest, and this integrator's own noise may be larger than "
              "its motion; set scheme.integrator = corrected"},
    [BL_WARN_OF_SHOCKS] =
        {0.01, "of the mass runs into its neighbours faster than the scheme can stop it, so "
               "particles may pass through one another, and the density behind the shock is too "
               "low; use more particles, and leave [scheme] and model.viscosity at their defaults"},
    [BL_WARN_OF_STEPS] =
        {0.002,
         "of the mass lies at a step in the bed or the potential that is too sharp for the scheme, "
         "so it may stick there, and a thin barrier may not hold; leave [scheme] at its defaults, "
         "refine with initial.spacing, or make the barrier a hole of the domain"},
    [BL_WARN_OF_LEAKS] = {0.001,
                          "of the mass has leaked through a wall under an earlier release; run the "
                          "case anew"},
    [BL_WARN_OF_GAPS] =
        {0, "the fluid is at a gap between walls that is narrower than its cells, so "
            "too much passes through, or nothing; refine with initial.spacing, or close the gap"},
    [BL_WARN_OF_EMPTY_YARDS] =
        {0.002, "of the initial mass is missing, because it lies in courtyards or pockets between "
                "walls that are too small to get a particle; use more particles, or refine with "
                "initial.spacing, or cover them with holes"},
    [BL_WARN_OF_DRY_OUTLETS] =
        {0.1, "of a discharge out of the domain is missing, because the fluid cannot reach the "
              "boundary that fast; mass_out has what did leave"},
    [BL_WARN_OF_LOST_GROUND] =
        {0.25, "of the mass lies in hollows that are too narrow for its cells, so a river is too "
               "wide and shallow, and may leave its bed; use more particles, or refine with "
               "initial.spacing"},
    [BL_WARN_OF_IMAGES] =
        {0.02, "of model.interaction's strength is left at half a period, and only the nearest "
               "image counts, so this is not the periodic problem; use a W that is flat by then, a "
               "longer period, or walls"},
    [BL_WARN_OF_STEPS_IN_GOALS] = {0.002, "of the mass lies at a step in a potential that uses "
                                          "tracers or a walk, and does not feel it; "
                                          "spread the step over a few cells, as tanh does"},
    [BL_WARN_OF_NO_SCALE] =
        {0,
         "the incompressible fluid starts at rest with no force on it, so nothing tells the scheme "
         "how slow its own noise must be; give it a velocity or a potential, or set "
         "scheme.epsilon"},
    [BL_WARN_OF_BURSTING] =
        {0,
         "model.energy looks like a liquid's, but counts as a gas's, without its constant U(0), so "
         "the "
         "fluid will burst into the vacuum; a liquid needs a closed domain, no ceiling, and about "
         "the density at which its pressure is 0"},
    [BL_WARN_OF_SOUND] =
        {0, "the liquid's density is far from what its weight and motion hold, and the sound that "
            "this sets off is not resolved; start nearer to that, or leave it no free surface"},
};

/* epsilon omega^2, at which the corrected scheme's waves are 6% too slow. */
static const double most_smoothing = 0.5;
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

void bl_flow_warn(bl_flow *flow, bl_warning_kind kind, double amount) {
  if (flow->warning[kind].amount == 0 && amount > kinds[kind].limit)
    flow->warning[kind] = (bl_warning){flow->diagnostics.time, amount};
}

/* A jump is never resolved, but takes up little of the fluid. */
void bl_flow_inspect_waves(bl_flow *flow, const bl_scales *scales) {
  if (!bl_flow_is_packed(flow) && flow->settings.epsilon * scales->wave_rate > most_smoothing)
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
  totals->sum[BL_WARN_OF_DROPS] += is_drop * bl_min(1, share);
  if (flow->shock && flow->settings.viscosity > 0)
    is_shocked = flow->shock[i].impact >
                 bl_min(most_impact_mach * sqrt(sound_squared),
                        most_impact_berths * flow->shock[i].berth / sqrt(flow->settings.epsilon));
  if (is_shocked && !flow->settings.gradient_flow) totals->sum[BL_WARN_OF_SHOCKS] += flow->mass[i];
}

/* A smooth potential bends four times as much over twice the width. */
static double find_step(const bl_flow *flow, const double at[3], double value) {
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
  return fabs(step);
}

/* The paper's schemes miss any step. The corrected one misses what its spline has no slope for, and
 * jams where the slope shifts neighbours' sites past one another. */
static bool is_at_unseen_step(const bl_flow *flow, int i) {
  const double *at = bl_flow_position(flow, i);
  const double value =
      bl_field_at(&flow->settings.potential, flow->settings.domain, at, flow->diagnostics.time);
  if (!flow->spline) return find_step(flow, at, value) > least_step * flow->sound_squared;
  double slope[3], gradient[3][3];
  const double smooth = bl_spline_at(flow->spline, at, slope);
  const double seen = seen_widths * flow->smoothing_width * sqrt(bl_dot(slope, slope));
  bl_flow_fit_vector_gradient(flow, i, flow->slope, gradient);
  return value - smooth - seen > least_unseen_step * flow->sound_squared ||
         flow->settings.epsilon * sqrt(bl_squared_norm(gradient)) > jamming_fold;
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

/* Fluid that has come in finds its own level, on the ground as the spline has filled it in. */
static bool is_on_lost_ground(const bl_flow *flow, int i) {
  if (!flow->spline || !bl_flow_is_open(flow)) return false;
  const double *at = bl_flow_position(flow, i);
  double slope[3];
  const double filled =
      bl_spline_at(flow->spline, at, slope) -
      bl_field_at(&flow->settings.potential, flow->settings.domain, at, flow->diagnostics.time);
  return filled > most_filling * bl_max(flow->sound_squared, bl_flow_sound_squared_in(flow, i));
}

static bool is_at_narrow_gap(const bl_flow *flow, int i) {
  const bl_tether *tether = flow->projection->tether;
  if (!tether) return false;
  const bl_anchor *home = &tether[i].home;
  return bl_domain_is_at_gap(flow->settings.domain, home->at, least_gap * home->width,
                             most_gap * home->width);
}

_Static_assert((int)BL_WARN_OF_STEPS_IN_GOALS < BL_MOST_TOTALS, "the totals are indexed by kind");

static void inspect_rows(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  const bool may_step = flow->settings.potential.value && !flow->quadratic.fits;
  for (int i = range.first; i < range.end; i++) {
    inspect_faces(flow, i, totals);
    totals->sum[BL_WARN_OF_GAPS] += is_at_narrow_gap(flow, i);
    if (is_on_lost_ground(flow, i)) totals->sum[BL_WARN_OF_LOST_GROUND] += flow->mass[i];
    if (may_step && is_at_unseen_step(flow, i)) totals->sum[BL_WARN_OF_STEPS] += flow->mass[i];
    if (flow->goal && is_at_step_in_goal(flow, i))
      totals->sum[BL_WARN_OF_STEPS_IN_GOALS] += flow->mass[i];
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
  if (bl_flow_total(flow) > 1)
    bl_flow_warn(flow, BL_WARN_OF_DROPS, totals.sum[BL_WARN_OF_DROPS] / bl_flow_total(flow));
  bl_flow_warn(flow, BL_WARN_OF_GAPS, totals.sum[BL_WARN_OF_GAPS] / bl_flow_total(flow));
  bl_flow_warn(flow, BL_WARN_OF_LOST_GROUND,
               totals.sum[BL_WARN_OF_LOST_GROUND] / flow->diagnostics.mass);
  bl_flow_warn(flow, BL_WARN_OF_STEPS_IN_GOALS,
               totals.sum[BL_WARN_OF_STEPS_IN_GOALS] / flow->diagnostics.mass);
  for (bl_warning_kind kind = BL_WARN_OF_SHOCKS; kind <= BL_WARN_OF_STEPS; kind++)
    bl_flow_warn(flow, kind, totals.sum[kind] / flow->diagnostics.mass);
}

void bl_flow_read_warnings(const bl_flow *flow, bl_warnings *warnings) {
  bool is_told[BL_WARNING_KINDS] = {false};
  for (warnings->count = 0;; warnings->count++) {
    int first = -1;
    for (int kind = 0; kind < BL_WARNING_KINDS; kind++)
      if (flow->warning[kind].amount > 0 && !is_told[kind] &&
          (first < 0 || flow->warning[kind].time < flow->warning[first].time))
        first = kind;
    if (first < 0) return;
    is_told[first] = true;
    char *text = warnings->text[warnings->count];
    const size_t size = sizeof *warnings->text;
    size_t length = (size_t)snprintf(text, size, "at t = %.4g, ", flow->warning[first].time);
    if (strncmp(kinds[first].text, "of ", 3) == 0)
      length += (size_t)snprintf(text + length, size - length, "%.3g%% ",
                                 round(1000 * flow->warning[first].amount) / 10);
    snprintf(text + length, size - length, "%s", kinds[first].text);
  }
}
