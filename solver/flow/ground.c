#include "flow/ground.h"

#include "flow/faces.h"
#include "flow/forces.h"

/* In widths of a typical cell. With 1, the kink at the foot of a beach stirs the water. */
static const double smoothing_widths = 1.5;
/* In c^2: how far above its level a fluid without a free surface has a density that matters. */
static const double gas_margin = 10;
/* In c^2: a smaller difference between the potential and its spline is left to the quiet start. */
static const double least_step = 0.05;
/* In the spline's widths: the ground is as it was given this far from a step. */
static const double step_reach = 4;
/* A density may always rise by this factor. Beyond it, only to that of the fluid nearby. */
static const double free_rise = 1.25;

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

/* The typical width is a geometric mean, so that it is that of a refined region, which has many
 * cells. */
barolag_status bl_flow_survey_ground(bl_flow *flow, bool *has_steps, bl_error *error) {
  bl_flow_measure_cells(flow);
  double logarithms = 0, ceiling = NAN;
  for (int i = 0; i < flow->count; i++) {
    logarithms += log(flow->squared_width[i]) / 2;
    if (!flow->quadratic.fits) ceiling = fmax(ceiling, highest_reach(flow, i));
  }
  flow->smoothing_width = smoothing_widths * exp(logarithms / flow->count);
  flow->ceiling = isfinite(ceiling) ? ceiling : INFINITY;
  BL_TRY(bl_forces_update(flow, flow->settings.start_time, error));
  *has_steps = false;
  for (int i = 0; flow->spline && !*has_steps && i < flow->count; i++)
    *has_steps = fabs(flow->potential[i] - given_potential(flow, flow->position[i])) >
                 least_step * flow->sound_squared;
  return BAROLAG_OK;
}

static double density_of(const bl_law *law, double enthalpy) {
  double primitive[BL_PRIMITIVES];
  bl_law_primitives(law, enthalpy, primitive);
  return primitive[BL_LAW_DENSITY];
}

typedef struct {
  double density; /* the greatest */
  double level;   /* the highest that is under the ground at the place itself */
} surroundings;

static surroundings look_around(const bl_levelling *l, const double at[3], double ground) {
  const bl_flow *flow = l->flow;
  const bl_domain *domain = flow->settings.domain;
  surroundings found = {0, -INFINITY};
  for (int k = 0; k < 2 * flow->dimension; k++) {
    double near[3] = {at[0], at[1], at[2]};
    near[k / 2] += (k % 2 ? step_reach : -step_reach) * flow->smoothing_width;
    bl_domain_wrap(domain, near);
    if (!bl_domain_contains(domain, near)) continue;
    const double density = bl_field_at(&l->given, domain, near, flow->settings.start_time);
    if (!(density > 0 && density < 1e100)) continue;
    const double level = bl_law_potential(&flow->law, density) + given_potential(flow, near);
    found.density = bl_max(found.density, density);
    if (level <= ground) found.level = bl_max(found.level, level);
  }
  return found;
}

/* A film that runs over a step gets no deeper at its edge. Bad values are left to be refused. */
static double levelled_density(void *context, const double point[3], double time) {
  const bl_levelling *l = context;
  const bl_flow *flow = l->flow;
  const double given = l->given.value(l->given.context, point, time);
  double at[3], slope[3];
  bl_subtract(point, flow->settings.domain->origin, at);
  const double ground = given_potential(flow, at), smooth = bl_spline_at(flow->spline, at, slope);
  if (!(given >= 0 && given < 1e100 && isfinite(ground - smooth))) return given;
  if (given == 0) {
    if (ground - smooth < least_step * flow->sound_squared || !flow->law.has_free_surface) return 0;
    const surroundings near = look_around(l, at, ground);
    return near.level > smooth ? bl_min(near.density, density_of(&flow->law, near.level - smooth))
                               : 0;
  }
  if (ground == smooth) return given;
  const double wanted =
      density_of(&flow->law, bl_law_potential(&flow->law, given) + ground - smooth);
  if (wanted <= free_rise * given) return wanted;
  return bl_min(wanted, bl_max(free_rise * given, look_around(l, at, ground).density));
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
