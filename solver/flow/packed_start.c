/* The start of a packed fluid, whose pressure no field tells of. */
#include <stdlib.h>
#include <string.h>

#include "flow/ceiling.h"
#include "flow/faces.h"
#include "flow/forces.h"
#include "flow/ground.h"
#include "flow/tracers.h"
#include "integrals/liquid.h"
#include "support/memory.h"

/* Of the domain. A liquid that fills more has no surface, and its law is then the gas's. */
static const double most_liquid_fill = 0.98;
/* See bl_liquid_density. For water these are densities from 0.96 to 1.06 times its own. */
static const double least_load = 0.75, most_load = 1.5;
/* Of the flow's speed: the most that the sound of its start may have. */
static const double most_sound = 0.05;

barolag_status bl_flow_create_first_law(bl_flow *flow, double mass, double typical_density,
                                        bl_error *error) {
  bl_flow_settings *s = &flow->settings;
  BL_TRY(bl_law_create(&flow->law, &s->law, typical_density, error));
  if (s->gradient_flow || mass > most_liquid_fill * typical_density * s->domain->volume)
    return BAROLAG_OK;
  double load = 0;
  const double density = bl_liquid_density(&flow->law, &s->law, typical_density, &load);
  if (density == 0 || load < least_load) return BAROLAG_OK;
  if (load > most_load || bl_flow_is_open(flow) || s->law.ceiling > 0) {
    bl_flow_warn(flow, BL_WARN_OF_BURSTING, 1);
    return BAROLAG_OK;
  }
  s->law.liquid_density = density;
  bl_law_free(&flow->law);
  return bl_law_create(&flow->law, &s->law, density, error);
}

void bl_flow_inspect_liquid(bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  if (!flow->law.gas || !s->density.value) return;
  const double density = s->law.liquid_density;
  double sum = 0, at[3];
  for (int i = 0; i < flow->count; i++) {
    const bl_integrals *cell = &flow->projection->cell[bl_flow_cell(flow, i)];
    bl_flow_find_inside(flow, bl_flow_position(flow, i), at);
    const double given = bl_field_at(&s->density, s->domain, at, s->start_time);
    if (given > density / 2)
      sum += flow->mass[i] * pow((given - cell->mass / cell->volume) / density, 2);
  }
  sum = bl_team_sum(s->team, sum) / flow->diagnostics.mass;
  if (sum * bl_law_sound_squared(flow->law.gas, density) >
      most_sound * most_sound * flow->sound_squared)
    bl_flow_warn(flow, BL_WARN_OF_SOUND, 1);
}

/* It stands in for c^2, wherever that is only a scale: the squared speed that the fluid has, and
 * that it would gain by falling across itself. */
static barolag_status find_speed_scale(bl_flow *flow, bl_error *error) {
  BL_TRY(bl_interaction_force.update(flow, flow->diagnostics.time, error));
  const double size = flow->projection->spacing * pow(bl_flow_total(flow), 1.0 / flow->dimension);
  double sum = 0, slope[3];
  for (int i = 0; i < flow->count; i++) {
    bl_flow_potential_at(flow, bl_flow_position(flow, i), slope);
    bl_flow_add_own_goal(flow, i, bl_flow_position(flow, i), flow->diagnostics.time, slope);
    if (flow->pull) bl_subtract(slope, flow->pull[i], slope);
    const double own =
        bl_dot(flow->velocity[i], flow->velocity[i]) + size * sqrt(bl_dot(slope, slope));
    sum += own < 1e200 ? flow->mass[i] * own : 0;
  }
  sum = bl_team_sum(flow->settings.team, sum) / flow->diagnostics.mass;
  flow->sound_squared = sum > 0 ? sum : 1;
  const bl_flow_settings *s = &flow->settings;
  if (sum == 0 && s->epsilon == 0 && !s->gradient_flow && !s->only_projects &&
      !bl_flow_is_open(flow))
    bl_flow_warn(flow, BL_WARN_OF_NO_SCALE, 1);
  return BAROLAG_OK;
}

barolag_status bl_flow_start_packed(bl_flow *flow, bl_error *error) {
  BL_TRY(find_speed_scale(flow, error));
  BL_TRY(bl_flow_choose_epsilon(flow, bl_flow_total(flow), error));
  if (!bl_flow_is_corrected(flow)) return BAROLAG_OK;
  const double width =
      pow(flow->diagnostics.mass / (flow->law.at_ceiling[BL_LAW_DENSITY] * bl_flow_total(flow)),
          1.0 / flow->dimension);
  flow->smoothing_width = bl_smoothing_widths * width;
  bl_flow_measure_cells(flow);
  for (int i = 0; i < flow->count; i++) flow->squared_width[i] = width * width;
  BL_TRY(bl_forces_update(flow, flow->settings.start_time, error));
  const bl_strip read[] = {BL_STRIP(flow->slope), BL_STRIP(flow->velocity)};
  bl_projection_spread(flow->projection, read, 2);
  bl_flow_fit_velocity_gradients(flow);
  flow->first_scales = bl_flow_find_scales(flow, 0, 0);
  const double wanted = bl_flow_wanted_epsilon(flow, &flow->first_scales);
  if (flow->follows_flow && wanted > 0 && isfinite(wanted)) flow->settings.epsilon = wanted;
  return BAROLAG_OK;
}

/* Projects with each particle moved from `start` by a multiple of a vector. */
static barolag_status project_moved(bl_flow *flow, double (*start)[3], double (*way)[3],
                                    double multiple, bl_error *error) {
  for (int i = 0; i < flow->count; i++) {
    for (int axis = 0; axis < 3; axis++)
      flow->position[i][axis] = start[i][axis] + multiple * way[i][axis];
    bl_domain_wrap(flow->settings.domain, flow->position[i]);
  }
  bl_flow_foresee_drive(flow, 0);
  BL_TRY(bl_flow_project(flow, &(bl_instant){.time = flow->diagnostics.time, .effort = BL_PATIENT},
                         error));
  bl_flow_keep_projection(flow, 0);
  return BAROLAG_OK;
}

/* A straight path leaves the curved one that the pressure allows by t^2 a / 2, both forward and
 * backward in time. So the mean drive at those two places tells of a. */
static barolag_status find_lags(bl_flow *flow, double (*start)[3], double (*lag)[3],
                                bl_error *error) {
  const double epsilon = flow->settings.epsilon, share = 0.5; /* of sqrt(epsilon) */
  bl_flow_keep_projection(flow, 0);
  memcpy(start, flow->position, (size_t)flow->count * sizeof *start);
  for (int k = 0; k < 3; k++) {
    if (k)
      BL_TRY(
          project_moved(flow, start, flow->velocity, (2 * k - 3) * share * sqrt(epsilon), error));
    for (int i = 0; i < flow->count; i++)
      for (int axis = 0; axis < 3; axis++)
        lag[i][axis] += (k ? 0.5 : -1) * bl_flow_inertia(flow, i) * flow->drive[i][axis];
  }
  return project_moved(flow, start, lag, -epsilon / (2 * share * share), error);
}

/* The pressure that bends a path comes from a particle's lagging epsilon a / 2 behind its cell. If
 * it did not start there, it would swing about there. */
barolag_status bl_flow_set_first_lags(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!bl_flow_is_packed(flow) || !bl_flow_is_corrected(flow) || s->gradient_flow ||
      !s->density.value || !(s->velocity[0].value || s->velocity[1].value || s->velocity[2].value))
    return BAROLAG_OK;
  double(*start)[3] = NULL, (*lag)[3] = NULL;
  const barolag_status status = BL_RESIZE(start, flow->count) && BL_RENEW(lag, flow->count)
                                    ? find_lags(flow, start, lag, error)
                                    : BL_OUT_OF_MEMORY(error);
  free(start);
  free(lag);
  return status;
}
