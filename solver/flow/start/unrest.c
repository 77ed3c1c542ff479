/* How far a fluid starts from rest, which decides how its particles are placed. */
#include "flow/start/start.h"

typedef struct {
  const bl_first_fluid *fluid;
  const bl_flow *flow;
  double mass, level; /* the sums of rho, and of rho (U'(rho) + V); then the mean of that level */
  double moved, typical;
  int wet, shallow;       /* counts of samples */
  const double *of_pairs; /* the interaction's, at the next sample; NULL without one */
} comparison;

/* With the own potential of a particle that starts there. */
static double next_potential(comparison *c, const double at[3]) {
  double tracers[BL_MOST_TRACERS], slope[3] = {0, 0, 0};
  bl_flow_find_tracers(c->flow, at, c->flow->now.time, tracers);
  const double own = bl_flow_own_potential_for(c->flow, tracers, at, c->flow->now.time, slope);
  return bl_first_fluid_potential(c->fluid, at) + own + (c->of_pairs ? *c->of_pairs++ : 0);
}

static void add_level(void *context, const double at[3], double density) {
  comparison *c = context;
  const double potential = next_potential(c, at);
  if (density == 0) return;
  c->mass += density;
  c->wet += density > least_shallow * c->typical;
  c->shallow += density > least_shallow * c->typical && density < most_shallow * c->typical;
  c->level += density * (bl_law_potential(&c->flow->law, density) + potential);
}

static void add_move(void *context, const double at[3], double density) {
  comparison *c = context;
  const double enthalpy = c->level - next_potential(c, at);
  double at_rest[BL_PRIMITIVES] = {0};
  if (isfinite(enthalpy)) bl_law_primitives(&c->flow->law, enthalpy, at_rest);
  c->moved += fabs(at_rest[BL_LAW_DENSITY] - density);
}

barolag_status bl_first_fluid_find_unrest(const bl_first_fluid *fluid, const bl_density *density,
                                          bl_unrest *unrest, bl_error *error) {
  enum { SAMPLES = 4096 };
  const bl_flow *flow = fluid->flow;
  comparison c = {fluid, flow, .typical = flow->typical_density};
  bl_survey survey;
  BL_TRY(bl_survey_density(density, SAMPLES, true, &survey, error));
  bl_survey whole = survey;
  whole.box = bl_box_of_domain(density->domain); /* the fluid may have far to go */
  double *of_pairs = NULL;
  barolag_status status = BAROLAG_OK;
  if (flow->settings.interaction.value)
    status = bl_interaction_survey(flow, density, &survey, &whole, &of_pairs, error);
  c.of_pairs = of_pairs;
  if (status == BAROLAG_OK) status = bl_survey_visit(density, &survey, add_level, &c, error);
  c.level /= c.mass;
  if (status == BAROLAG_OK) status = bl_survey_visit(density, &whole, add_move, &c, error);
  free(of_pairs);
  unrest->moved = c.moved * bl_survey_box_volume(&whole, flow->dimension) / survey.mass;
  unrest->shallows = c.wet ? (double)c.shallow / c.wet : 0;
  return status;
}
