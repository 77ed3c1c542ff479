#include "flow/ground.h"

#include "flow/budget.h"
#include "flow/faces.h"
#include "flow/forces.h"

/* In c^2: how far above its level a fluid without a free surface has a density that matters. */
static const double gas_margin = 10;
/* In c^2: a smaller difference between the potential and its spline is left to the quiet start. */
static const double least_step = 0.05;
/* In c^2: results show the given bed up to this difference, and the spline from twice as much. */
static const double least_shown_change = 0.004;
/* In the spline's widths: the ground is as it was given this far from a step. */
static const double step_reach = 4;
/* The weight of a rounded step beside that of the ground round it, when the two are compared. */
static const double ridge_weight = 0.1;
/* The cosine of the widest angle from straight downhill that counts as downhill. */
static const double least_downhill = 0.5;

static double given_potential(const bl_flow *flow, const double at[3]) {
  const bl_flow_settings *s = &flow->settings;
  return s->potential.value ? bl_field_at(&s->potential, s->domain, at, s->start_time) : 0;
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

/* As a squared width. In an open flow, smaller cells will soon be merged. */
static double least_lasting(const bl_flow *flow, int i) {
  return pow(bl_flow_intended_width(flow, flow->position[i]) / 2, 2);
}

/* The typical width is a geometric mean, so that it is that of a refined region, which has many
 * cells. */
barolag_status bl_flow_survey_ground(bl_flow *flow, bool *has_steps, bl_error *error) {
  bl_flow_measure_cells(flow);
  double logarithms = 0, ceiling = -INFINITY;
  for (int i = 0; i < flow->count; i++) {
    logarithms += log(bl_max(flow->squared_width[i], least_lasting(flow, i))) / 2;
    if (!flow->quadratic.fits) ceiling = fmax(ceiling, highest_reach(flow, i));
  }
  bl_team *team = flow->settings.team;
  flow->smoothing_width =
      bl_smoothing_widths * exp(bl_team_sum(team, logarithms) / bl_flow_total(flow));
  ceiling = bl_team_max(team, ceiling);
  flow->ceiling = isfinite(ceiling) && !bl_flow_is_open(flow) ? ceiling : INFINITY;
  BL_TRY(bl_forces_update(flow, flow->settings.start_time, error));
  *has_steps = false;
  for (int i = 0; flow->spline && !*has_steps && i < flow->count; i++)
    *has_steps = flow->squared_width[i] > least_lasting(flow, i) &&
                 fabs(flow->potential[i] - given_potential(flow, flow->position[i])) >
                     least_step * flow->sound_squared;
  *has_steps = bl_team_any(team, *has_steps);
  return BAROLAG_OK;
}

/* The given fluid at one of the places round a point. Returns false outside the domain. */
static bool probe(const bl_levelling *l, const double at[3], int k, double *ground,
                  double *enthalpy) {
  const bl_flow *flow = l->flow;
  const bl_domain *domain = flow->settings.domain;
  double near[3] = {at[0], at[1], at[2]};
  near[k / 2] += (k % 2 ? step_reach : -step_reach) * flow->smoothing_width;
  *ground = given_potential(flow, near);
  bl_domain_wrap(domain, near);
  if (!bl_domain_contains(domain, near) || !isfinite(*ground)) return false;
  const double density = bl_field_at(&l->given, domain, near, flow->settings.start_time);
  *enthalpy = density > 0 && density < 1e100 ? bl_law_potential(&flow->law, density) : NAN;
  return true;
}

/* How far the depth makes up for the ground nearby, by least squares: 1 in a lake, and 0 in an even
 * film, which is to stay even. A ridge that the probes miss counts as in a lake. */
static double levelness(const bl_levelling *l, const double at[3], double ground, double enthalpy,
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
static double held_level(const bl_levelling *l, const double at[3], double bank,
                         const double slope[3]) {
  double level = -INFINITY, ground, enthalpy;
  for (int k = 0; k < 2 * l->flow->dimension; k++)
    if ((k % 2 ? -1 : 1) * slope[k / 2] > least_downhill * sqrt(bl_dot(slope, slope)) &&
        probe(l, at, k, &ground, &enthalpy) && ground + enthalpy <= bank)
      level = bl_max(level, ground + enthalpy);
  return level;
}

/* Bad values are left as they are, to be refused. */
static double levelled_density(void *context, const double point[3], double time) {
  const bl_levelling *l = context;
  const bl_flow *flow = l->flow;
  const double given = l->given.value(l->given.context, point, time);
  double at[3], slope[3];
  bl_subtract(point, flow->settings.domain->origin, at);
  const double ground = given_potential(flow, at), smooth = bl_spline_at(flow->spline, at, slope);
  const double change = ground - smooth;
  if (!(given >= 0 && given < 1e100 && isfinite(change) && change != 0)) return l->scale * given;
  if (given == 0) {
    if (change < least_step * flow->sound_squared || !flow->law.has_free_surface) return 0;
    const double level = held_level(l, at, ground, slope);
    return level > smooth ? l->scale * bl_law_density(&flow->law, level - smooth) : 0;
  }
  const double enthalpy = bl_law_potential(&flow->law, given);
  return l->scale *
         bl_law_density(&flow->law, enthalpy + change * levelness(l, at, ground, enthalpy, change));
}

static int prepare_levelling(void *context, int threads) {
  const bl_levelling *l = context;
  return bl_field_threads(&l->flow->settings.potential, bl_field_threads(&l->given, threads));
}

bl_field bl_levelled_density(bl_levelling *levelling) {
  return (bl_field){.name = levelling->given.name,
                    .value = levelled_density,
                    .context = levelling,
                    .is_reentrant = true,
                    .prepare = prepare_levelling};
}

double bl_flow_first_potential(const bl_flow *flow, const double at[3]) {
  double slope[3];
  const double smooth = flow->settings.density.value == levelled_density
                            ? bl_spline_at(flow->spline, at, slope)
                            : NAN;
  return isfinite(smooth) ? smooth : given_potential(flow, at);
}

/* In shallow water U'(rho) = g rho. */
bool bl_flow_find_bed_rise(const bl_flow *flow, const double point[3], double *rise) {
  const bl_flow_settings *s = &flow->settings;
  const double time = flow->diagnostics.time;
  double at[3], slope[3];
  *rise = 0;
  if (!flow->spline) return true;
  bl_subtract(point, s->domain->origin, at);
  if (!bl_spline_cover(flow->spline, time, &at, 1, 1)) return false;
  const double change =
      bl_spline_at(flow->spline, at, slope) - bl_field_at(&s->potential, s->domain, at, time);
  if (isfinite(change))
    *rise = change / bl_law_potential(&flow->law, 1) *
            bl_clamp(fabs(change) / (least_shown_change * flow->sound_squared) - 1, 0, 1);
  return true;
}
