/* The ground that the corrected scheme's fluid starts on: the potential as its spline has it. */
#include "flow/start/start.h"

static double given_potential(const bl_flow *flow, const double at[3]) {
  const bl_flow_settings *s = &flow->settings;
  return s->potential.value ? bl_flow_field(flow, &s->potential, at) : 0;
}

/* A dam break's front has twice the energy of the water that it came from. */
static double highest_reach(const bl_flow *flow, int i) {
  const double density = bl_flow_mean_density(flow, i);
  const double enthalpy = bl_law_potential(&flow->law, density);
  return given_potential(flow, flow->position[i]) + bl_dot(flow->velocity[i], flow->velocity[i]) +
         enthalpy +
         (flow->law.has_free_surface ? enthalpy
                                     : gas_margin * bl_law_sound_squared(&flow->law, density));
}

/* As a squared width. In a flow that resizes, smaller cells will soon be merged. */
static double least_lasting(const bl_flow *flow, int i) {
  return flow->is_exchanging ? pow(bl_flow_intended_width(flow, flow->position[i]) / 2, 2) : 0;
}

/* The typical width is a geometric mean, so that it is that of a refined region, which has many
 * cells. */
barolag_status bl_flow_survey_ground(bl_flow *flow, bool *has_steps, bl_error *error) {
  bl_flow_measure_cells(flow);
  double logarithms = 0, highest = -INFINITY;
  for (int i = 0; i < flow->count; i++) {
    logarithms += log(bl_max(flow->squared_width[i], least_lasting(flow, i))) / 2;
    if (!flow->quadratic.fits) highest = fmax(highest, highest_reach(flow, i));
  }
  bl_team *team = flow->settings.team;
  flow->smoothing_width =
      smoothing_widths * exp(bl_team_sum(team, logarithms) / bl_flow_total(flow));
  highest = bl_team_max(team, highest);
  flow->highest_potential = isfinite(highest) ? highest : INFINITY;
  BL_TRY(bl_terms_update(flow, error));
  *has_steps = false;
  for (int i = 0; flow->spline && !*has_steps && i < flow->count; i++)
    *has_steps = flow->squared_width[i] > least_lasting(flow, i) &&
                 fabs(flow->potential[i] - given_potential(flow, flow->position[i])) >
                     least_step * flow->signal_squared;
  *has_steps = bl_team_any(team, *has_steps);
  return BAROLAG_OK;
}

/* The given fluid at one of the places round a point. Returns false outside the domain. */
static bool probe(const bl_first_fluid *l, const double at[3], int k, double *ground,
                  double *enthalpy) {
  const bl_flow *flow = l->flow;
  const bl_domain *domain = flow->settings.domain;
  double near[3] = {at[0], at[1], at[2]};
  near[k / 2] += (k % 2 ? step_reach : -step_reach) * flow->smoothing_width;
  *ground = given_potential(flow, near);
  bl_domain_wrap(domain, near);
  if (!bl_domain_contains(domain, near) || !isfinite(*ground)) return false;
  const double density = bl_flow_field(flow, &flow->settings.density, near);
  *enthalpy = density > 0 && density < 1e100 ? bl_law_potential(&flow->law, density) : NAN;
  return true;
}

/* How far the depth makes up for the ground nearby, by least squares: 1 in a lake, and 0 in an even
 * film, which is to stay even. A ridge that the probes miss counts as in a lake. */
static double levelness(const bl_first_fluid *l, const double at[3], double ground, double enthalpy,
                        double change) {
  double made_up = ridge_weight * change * change, risen = made_up, near_ground, near_enthalpy;
  for (int k = 0; k < 2 * l->flow->dimension; k++) {
    if (!probe(l, at, k, &near_ground, &near_enthalpy)) continue;
    const double rise = near_ground - ground;
    if (isnan(near_enthalpy)) {
      const bool is_bank = l->flow->law.has_free_surface && rise >= enthalpy;
      made_up += is_bank ? rise * rise : 0;
      risen += is_bank ? rise * rise : 0;
    } else {
      made_up += rise * (enthalpy - near_enthalpy);
      risen += rise * rise;
    }
  }
  return bl_clamp(made_up / risen, 0, 1);
}

/* The highest level of the fluid that a bank holds back. What lies uphill is beyond a crest. */
static double held_level(const bl_first_fluid *l, const double at[3], double bank,
                         const double slope[3]) {
  double level = -INFINITY, ground, enthalpy;
  for (int k = 0; k < 2 * l->flow->dimension; k++)
    if ((k % 2 ? -1 : 1) * slope[k / 2] > least_downhill * bl_norm(slope) &&
        probe(l, at, k, &ground, &enthalpy) && ground + enthalpy <= bank)
      bl_raise(&level, ground + enthalpy);
  return level;
}

/* Bad values are left as they are, to be refused. */
static double levelled_density(void *context, const double point[3], double time) {
  const bl_first_fluid *l = context;
  const bl_flow *flow = l->flow;
  const double given = flow->settings.density.value(flow->settings.density.context, point, time);
  double at[3], slope[3];
  bl_subtract(point, flow->settings.domain->origin, at);
  const double ground = given_potential(flow, at), smooth = bl_spline_at(flow->spline, at, slope);
  const double change = ground - smooth;
  if (!(given >= 0 && given < 1e100 && isfinite(change) && change != 0)) return l->scale * given;
  if (given == 0) {
    if (change < least_step * flow->signal_squared || !flow->law.has_free_surface) return 0;
    const double level = held_level(l, at, ground, slope);
    return level > smooth ? l->scale * bl_law_density(&flow->law, level - smooth) : 0;
  }
  const double enthalpy = bl_law_potential(&flow->law, given);
  return l->scale *
         bl_law_density(&flow->law, enthalpy + change * levelness(l, at, ground, enthalpy, change));
}

static int prepare_levelling(void *context, int threads) {
  const bl_first_fluid *l = context;
  return bl_field_threads(&l->flow->settings.potential,
                          bl_field_threads(&l->flow->settings.density, threads));
}

void bl_first_fluid_level(bl_first_fluid *fluid) {
  fluid->is_levelled = true;
  fluid->density = (bl_field){.name = fluid->density.name,
                              .value = levelled_density,
                              .context = fluid,
                              .is_reentrant = true,
                              .takes_arrays = fluid->flow->settings.density.takes_arrays,
                              .prepare = prepare_levelling};
}

double bl_first_fluid_potential(const bl_first_fluid *fluid, const double at[3]) {
  double slope[3];
  const double smooth = fluid->is_levelled ? bl_spline_at(fluid->flow->spline, at, slope) : NAN;
  return isfinite(smooth) ? smooth : given_potential(fluid->flow, at);
}
