/* The start of the corrected scheme from a density. In a gentle flow, the errors that irregular
 * cells leave in the density and in the force can be larger than the flow itself. So the masses are
 * fitted to the cells, and a balancing force makes the first acceleration the exact one. */
#include "flow/start/start.h"

typedef struct {
  const bl_first_fluid *fluid;
  double *level;      /* U'(rho) + V at each particle, which is constant at rest; NaN where dry */
  double *filtered;   /* what the filter has added to it */
  double *doubt;      /* 1 or more at a jump, and falling away from it */
  double *fitted;     /* how far a cell's density is to be fitted, from 0 to 1 */
  double (*pull)[3];  /* the acceleration by the terms and the own potential */
  double (*exact)[3]; /* the whole acceleration: that, less the gradient of the level */
  double tilt[3];     /* the mean slope of V along periodic axes, which the level leaves out */
  int round;          /* of fitting the masses; in the round 0 it only looks */
  bl_totals balances;
} start;

static bl_totals for_rows(const bl_flow *flow, bl_task task, start *s) {
  return bl_flow_run(flow, bl_flow_threads_for(flow, &s->fluid->density, &flow->settings.potential),
                     task, s);
}

/* U'(rho) of the initial density, or NaN where there is none. */
static double enthalpy_at(const bl_first_fluid *fluid, const double point[3]) {
  const bl_flow *flow = fluid->flow;
  double at[3] = {point[0], point[1], point[2]};
  bl_domain_wrap(flow->settings.domain, at);
  const double density =
      bl_domain_contains(flow->settings.domain, at) ? bl_flow_field(flow, &fluid->density, at) : 0;
  return density > 0 && density < 1e100 ? bl_law_potential(&flow->law, density) : NAN;
}

/* ---- The exact acceleration, and the scales that it gives ---- */

/* A channel that slopes all the way round has no step where its ends meet. */
static void find_tilt(const bl_flow *flow, start *s) {
  const bl_domain *domain = flow->settings.domain;
  for (int axis = 0; flow->settings.potential.value && axis < 3; axis++) {
    double at[3], rise = 0;
    bl_copy(domain->inner_point, at);
    for (int side = 0; domain->periodic[axis] && side < 2; side++) {
      at[axis] = (side ? domain->high : domain->low)[axis];
      rise = bl_flow_field(flow, &flow->settings.potential, at) - rise;
    }
    if (isfinite(rise) && fabs(rise) > 1e-12 * flow->signal_squared)
      s->tilt[axis] = rise / (domain->high[axis] - domain->low[axis]);
  }
}

BL_ROW_TASK(find_level) {
  const start *s = work->context;
  const double *at = flow->position[i];
  s->level[i] =
      enthalpy_at(s->fluid, at) + bl_first_fluid_potential(s->fluid, at) - bl_dot(s->tilt, at);
}

/* These are known at the particles, so the level leaves their potentials out. */
static barolag_status update_pulls(bl_flow *flow, start *s, bl_error *error) {
  BL_TRY(bl_terms_update(flow, error));
  for (int i = 0; i < flow->count; i++) {
    double slope[3] = {0, 0, 0};
    bl_flow_own_potential(flow, i, flow->position[i], flow->now.time, slope);
    for (int axis = 0; axis < 3; axis++) {
      const double pull = (flow->forcing ? flow->forcing[i][axis] : 0) - slope[axis];
      s->exact[i][axis] = s->exact[i][axis] - s->pull[i][axis] + pull;
      s->pull[i][axis] = pull;
    }
  }
  return BAROLAG_OK;
}

BL_ROW_TASK(fit_acceleration) {
  const start *s = work->context;
  bl_flow_fit_scalar(flow, i, s->level, s->exact[i]);
  for (int axis = 0; axis < 3; axis++)
    s->exact[i][axis] = s->pull[i][axis] - (s->exact[i][axis] + s->tilt[axis]);
}

/* A cliff is fluid that stands above the dry ground beside it, which no neighbour tells of. */
BL_ROW_TASK(add_cliffs) {
  const start *s = work->context;
  const double width = sqrt(flow->squared_width[i]), density = bl_flow_mean_density(flow, i);
  const double level = s->level[i] + bl_dot(s->tilt, flow->position[i]);
  double scale = bl_law_sound_squared(&flow->law, density), at[3];
  if (flow->law.has_free_surface) scale = bl_min(scale, bl_law_potential(&flow->law, density));
  bl_copy(s->exact[i], flow->acceleration[i]);
  for (int k = 0; k < 2 * flow->dimension; k++) {
    const int axis = k / 2;
    const double reach = k % 2 ? width : -width,
                 fall = (s->exact[i][axis] - s->pull[i][axis]) * reach;
    bl_copy(flow->position[i], at);
    at[axis] += reach;
    if (!bl_domain_contains(flow->settings.domain, at) || !isnan(enthalpy_at(s->fluid, at)))
      continue;
    const double height =
        flow->law.has_free_surface ? level - fall - bl_first_fluid_potential(s->fluid, at) : scale;
    if (!(height > least_cliff * scale)) continue;
    flow->acceleration[i][axis] += height / reach;
    s->doubt[i] = 1;
  }
}

static barolag_status choose_scales(bl_flow *flow, start *s, bl_error *error) {
  bl_flow_measure_cells(flow);
  BL_TRY(update_pulls(flow, s, error));
  find_tilt(flow, s);
  BL_REHEARSED(&s->fluid->density) for_rows(flow, find_level, s);
  bl_projection_spread(flow->projection,
                       (bl_strip[]){BL_STRIP(s->level), BL_STRIP(flow->slope), BL_STRIP(s->pull)},
                       3);
  bl_flow_each(flow, fit_acceleration, s);
  for_rows(flow, add_cliffs, s);
  if (flow->settings.gradient_flow) bl_flow_end_motion(flow);
  bl_projection_spread(flow->projection,
                       (bl_strip[]){BL_STRIP(s->exact), BL_STRIP(flow->acceleration)}, 2);
  bl_flow_fit_velocities(flow);
  BL_TRY(bl_flow_read_drag(flow, error));
  bl_terms_survey(flow);
  bl_flow_adapt_first_epsilon(flow);
  flow->wave_rate = flow->first_scales.wave_rate;
  bl_flow_inspect_waves(flow, &flow->first_scales);
  return bl_flow_pose_projection(flow, error);
}

/* ---- Where it cannot be trusted ---- */

/* Where the shifts of neighbours differ by much of their distance, no sites give the density. */
BL_ROW_TASK(find_fold) {
  const start *s = work->context;
  double gradient[3][3];
  bl_flow_fit_vector(flow, i, s->exact, gradient);
  if (flow->epsilon * sqrt(bl_squared_norm(gradient)) > most_folding) s->doubt[i] = 1;
}

/* A jump's pull falls by e in each c sqrt(epsilon). The doubt falls half as fast, so that it
 * outlasts it. Returns whether that of the second row rose. */
static bool pass_doubt(const bl_flow *flow, start *s, int from, int to) {
  if (s->doubt[from] < least_doubt || s->doubt[to] >= s->doubt[from]) return false;
  const double reach_squared =
      flow->epsilon * bl_law_sound_squared(&flow->law, bl_flow_mean_density(flow, from));
  const double passed =
      s->doubt[from] * exp(-0.5 * sqrt(flow->squared_width[from] / reach_squared));
  if (!(passed > s->doubt[to])) return false;
  s->doubt[to] = passed;
  return true;
}

/* Sweeps to and fro carry it along. */
static void spread_doubt(const bl_flow *flow, start *s) {
  enum { MOST_SWEEPS = 20 };
  bool has_risen = true;
  for (int sweep = 0; has_risen && sweep < MOST_SWEEPS; sweep++) {
    has_risen = false;
    for (int k = 0; k < flow->count; k++)
      for (bl_neighbour n = bl_wet_neighbours(flow, sweep % 2 ? flow->count - 1 - k : k);
           bl_next_neighbour(&n);)
        has_risen |= pass_doubt(flow, s, n.cell, n.row);
    BL_SPREAD(flow->projection, s->doubt);
    for (int i = 0; flow->settings.team && i < flow->count; i++)
      for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);)
        has_risen |= n.row >= flow->count && pass_doubt(flow, s, n.row, i);
    has_risen = bl_team_any(flow->settings.team, has_risen);
  }
  BL_SPREAD(flow->projection, s->doubt);
}

/* Whole below the least doubt, and none from a tenth more. */
static double trust(const start *s, int i) {
  return bl_clamp(1 + 10 * least_doubt - 10 * s->doubt[i], 0, 1);
}

/* Of a difference to a neighbour, only what the two gradients do not account for is evened out. */
BL_ROW_TASK(find_roughness) {
  const start *s = work->context;
  double d[3];
  flow->scratch[i] = 0;
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);) {
    const int j = n.row;
    bl_separation(&n, d);
    const double rough = s->level[j] - s->level[i] +
                         (bl_dot(s->exact[i], d) + bl_dot(s->exact[j], d)) / 2 +
                         bl_dot(s->tilt, d) - (bl_dot(s->pull[i], d) + bl_dot(s->pull[j], d)) / 2;
    if (!isnan(rough))
      flow->scratch[i] +=
          bl_min(trust(s, i), trust(s, j)) * rough * bl_face_mass(&n) / flow->mass[i];
  }
}

/* The balance would hold the sharpest part of a small jump still for ever, so that is left out. */
static void filter_levels(const bl_flow *flow, start *s) {
  for (int round = 0; round < LEVEL_FILTER_ROUNDS; round++) {
    bl_flow_each(flow, find_roughness, s);
    for (int i = 0; i < flow->count; i++) {
      s->level[i] += flow->scratch[i];
      s->filtered[i] += flow->scratch[i];
    }
    BL_SPREAD(flow->projection, s->level);
    bl_flow_each(flow, fit_acceleration, s);
    BL_SPREAD(flow->projection, s->exact);
  }
}

/* ---- The cells and their masses ---- */

/* The site and the weight whose cell is the present one, to first order. */
BL_ROW_TASK(place_site) {
  const start *s = work->context;
  bl_site *site = &bl_flow_sites(flow)[i];
  double shift[3] = {0, 0, 0};
  bl_flow_add_forces(flow, i, shift);
  for (int axis = 0; axis < 3; axis++) {
    if (s->doubt[i] >= 1) s->exact[i][axis] = 0;
    shift[axis] = flow->epsilon * (shift[axis] - s->exact[i][axis]);
    site->at[axis] = flow->position[i][axis] + shift[axis];
  }
  site->weight =
      bl_dot(shift, shift) +
      2 * flow->epsilon *
          (bl_flow_tension(flow, i) + bl_law_potential(&flow->law, bl_flow_mean_density(flow, i)));
  site->weight_rest = 0;
}

static barolag_status solve_once(void *context, bl_error *error) {
  const bl_flow *flow = context;
  bl_projection *p = flow->projection;
  bl_diagram_wrap(&p->diagram);
  bl_multigrid_expire(p->multigrid);
  const barolag_status status = bl_projection_solve(p, MOST_FIRST_ITERATIONS, error);
  return status == BAROLAG_ERROR_SOLVE
             ? bl_projection_find(p, flow->mass, flow->typical_density, BL_FROM_NOTHING, error)
             : status;
}

static barolag_status solve(bl_flow *flow, bl_error *error) {
  if (!bl_projection_tow(flow->projection, NULL)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(solve_once(flow, error));
  return bl_projection_seal(flow->projection, solve_once, flow, error);
}

BL_ROW_TASK(fit_weight) {
  const start *s = work->context;
  const bl_integrals *cell = &flow->projection->cell[i];
  bl_site *site = &bl_flow_sites(flow)[i];
  double barycenter[3];
  for (int axis = 0; axis < 3; axis++)
    barycenter[axis] = site->at[axis] + cell->moment[axis] / cell->mass;
  const double density = cell->mass / cell->volume;
  const double lack =
      enthalpy_at(s->fluid, barycenter) + s->filtered[i] - bl_law_potential(&flow->law, density);
  if (isnan(lack)) return (void)work->sum[0]++;
  const double misfit = fabs(lack) / bl_law_sound_squared(&flow->law, density),
               move = 2 * flow->epsilon * lack;
  if (s->round > 0) return bl_site_add_weight(site, s->fitted[i] * move);
  s->fitted[i] = trust(s, i) * bl_clamp(2 - misfit / most_misfit, 0, 1);
  work->sum[0] += s->fitted[i] < 1;
  s->fitted[i] *= bl_clamp(2 - fabs(move) / (most_weight_change * flow->squared_width[i]), 0, 1);
}

/* Each weight is changed so that its cell has the density of its barycenter. The masses are then
 * whatever the cells hold, unless a cell has been squeezed out. */
static barolag_status fit_masses(bl_flow *flow, start *s, bl_error *error) {
  bl_projection *p = flow->projection;
  /* A large change of weight does no harm if no cell is left out of it. */
  const bool fits_all = bl_team_sum(p->team, for_rows(flow, fit_weight, s).sum[0]) == 0 &&
                        flow->settings.gradient_flow;
  for (int i = 0; fits_all && i < flow->count; i++) s->fitted[i] = 1;
  for (s->round = 1; s->round <= FITTING_ROUNDS; s->round++) {
    for_rows(flow, fit_weight, s);
    BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  }
  if (p->least_fill > bl_usual_low_fill) {
    for (int i = 0; i < flow->count; i++) flow->mass[i] = p->cell[i].mass;
    bl_flow_set_spacing(flow, p->total_mass, flow->typical_density); /* as a restart will */
    bl_projection_set_masses(p, flow->mass);
  }
  return solve(flow, error);
}

/* ---- The balancing force ---- */

/* `acceleration` is left as the pressure's alone. */
BL_ROW_TASK(move_to_cell) {
  double *position = flow->position[i], way[3];
  bl_flow_find_pressure(flow, i, work->thread, flow->acceleration[i]);
  bl_add_multiple(bl_flow_sites(flow)[i].at, flow->epsilon, flow->acceleration[i], way);
  bl_domain_nearest_image(flow->settings.domain, position, way);
  bl_subtract(way, position, way);
  bl_add_to(position, trust(work->context, i), way);
  bl_domain_wrap(flow->settings.domain, position);
}

enum { NET, SIZE = NET + 3, OUTER };

BL_ROW_TASK(find_balance) {
  const start *s = work->context;
  double flux[3];
  bl_flow_add_forces(flow, i, flow->acceleration[i]);
  bl_projection_find_wall_flux(flow->projection, work->thread, i, flux);
  for (int axis = 0; axis < 3; axis++) {
    flow->balance[i][axis] =
        trust(s, i) * flow->epsilon * (s->exact[i][axis] - flow->acceleration[i][axis]);
    work->sum[NET + axis] += flow->mass[i] * flow->balance[i][axis];
    work->sum[OUTER + axis] += flux[axis] != 0 || (flow->slope && flow->slope[i][axis] != 0);
  }
  work->sum[SIZE] += flow->mass[i] * trust(s, i);
}

/* Along an axis on which no wall or potential acts, the balancing forces must add up to 0.
 *
 * Where epsilon is too large for sound, as in a slow vortex, the acceleration comes from a
 * particle's lagging epsilon a / 2 behind its cell. If it did not start there, it would swing about
 * there. */
BL_ROW_TASK(set_rest_position) {
  const start *s = work->context;
  const double *sum = s->balances.sum;
  for (int axis = 0; axis < 3 && sum[SIZE] > 0; axis++)
    if (sum[OUTER + axis] == 0) flow->balance[i][axis] -= trust(s, i) * sum[NET + axis] / sum[SIZE];
  const double stiffness =
      flow->settings.gradient_flow ? 0 : flow->epsilon * flow->first_scales.forcing_rate;
  const double lag = flow->epsilon / 2 * stiffness * stiffness / (2 + stiffness * stiffness);
  double acceleration[3];
  bl_flow_find_net_acceleration(flow, i, s->exact[i], acceleration);
  bl_add_to(flow->position[i], -trust(s, i) * lag, acceleration);
  bl_domain_wrap(flow->settings.domain, flow->position[i]);
  bl_copy(flow->position[i], flow->rest_position[i]);
  flow->balance_weight[i] = trust(s, i);
}

/* The pull is not balanced: it is that of the new places and masses. */
static barolag_status balance(bl_flow *flow, start *s, bl_error *error) {
  bl_flow_measure_cells(flow);
  bl_flow_each(flow, move_to_cell, s);
  BL_TRY(bl_flow_read_velocities(flow, error));
  BL_TRY(update_pulls(flow, s, error));
  if (!BL_USE(flow, flow->balance) || !BL_USE(flow, flow->rest_position) ||
      !BL_USE(flow, flow->balance_weight))
    return BL_OUT_OF_MEMORY(error);
  s->balances = bl_flow_sum(flow, find_balance, s);
  bl_flow_each(flow, set_rest_position, s);
  return bl_projection_ran_out(flow->projection) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

static barolag_status run(bl_flow *flow, start *s, bool fits_masses, bl_error *error) {
  BL_TRY(choose_scales(flow, s, error));
  bl_flow_each(flow, find_fold, s);
  spread_doubt(flow, s);
  if (fits_masses) filter_levels(flow, s);
  bl_flow_each(flow, place_site, s);
  BL_TRY(solve(flow, error));
  if (fits_masses) BL_TRY(fit_masses(flow, s, error));
  return balance(flow, s, error);
}

barolag_status bl_flow_start_balanced(bl_flow *flow, const bl_first_fluid *fluid, bool fits_masses,
                                      bl_error *error) {
  bl_flow_note_choice(flow, "start",
                      fits_masses ? "well-balanced, with fitted masses" : "well-balanced",
                      "a fading force cancels the first cells' error, so that rest stays rest");
  start s = {.fluid = fluid};
  const int rows = flow->projection->diagram.count;
  const bool is_ready = BL_RENEW(s.level, rows) && BL_RENEW(s.doubt, rows) &&
                        BL_RENEW(s.filtered, rows) && BL_RENEW(s.fitted, rows) &&
                        BL_RENEW(s.exact, rows) && BL_RENEW(s.pull, rows);
  const barolag_status status =
      is_ready ? run(flow, &s, fits_masses, error) : BL_OUT_OF_MEMORY(error);
  void *const arrays[] = {s.level, s.doubt, s.filtered, s.fitted, s.exact, s.pull};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
  return status;
}
