/* The start of an incompressible fluid, whose pressure no field tells of. */
#include "flow/start/start.h"

void bl_flow_inspect_liquid(bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  if (!flow->law.gas || !s->density.value) return;
  const double density = s->law.liquid_density;
  double sum = 0, at[3];
  for (int i = 0; i < flow->count; i++) {
    const bl_integrals *cell = &flow->projection->cell[bl_flow_cell(flow, i)];
    bl_flow_find_inside(flow, bl_flow_position(flow, i), at);
    const double given = bl_flow_field(flow, &s->density, at);
    if (given > density / 2)
      sum += flow->mass[i] * pow((given - cell->mass / cell->volume) / density, 2);
  }
  sum = bl_team_sum(s->team, sum) / flow->diagnostics.mass;
  if (sum * bl_law_sound_squared(flow->law.gas, density) >
      most_sound * most_sound * flow->signal_squared)
    bl_flow_warn(flow, BL_WARN_OF_SOUND, 1);
}

/* It stands in for c^2, wherever that is only a scale: the squared speed that the fluid has, and
 * that it would gain by falling across itself. */
static barolag_status find_speed_scale(bl_flow *flow, bl_error *error) {
  BL_TRY(bl_terms_accelerate(flow, error));
  const double size = flow->projection->spacing * pow(bl_flow_total(flow), 1.0 / flow->dimension);
  double sum = 0, slope[3];
  for (int i = 0; i < flow->count; i++) {
    bl_flow_potential_at(flow, bl_flow_position(flow, i), slope);
    bl_flow_own_potential(flow, i, bl_flow_position(flow, i), flow->diagnostics.time, slope);
    if (flow->forcing) bl_subtract(slope, flow->forcing[i], slope);
    const double own = bl_dot(flow->velocity[i], flow->velocity[i]) + size * bl_norm(slope);
    sum += own < 1e200 ? flow->mass[i] * own : 0;
  }
  sum = bl_team_sum(flow->settings.team, sum) / flow->diagnostics.mass;
  flow->signal_squared = sum > 0 ? sum : 1;
  const bl_flow_settings *s = &flow->settings;
  if (sum == 0 && s->epsilon == 0 && !s->gradient_flow && !s->only_projects &&
      !flow->method.is_open)
    bl_flow_warn(flow, BL_WARN_OF_NO_SCALE, 1);
  return BAROLAG_OK;
}

barolag_status bl_flow_start_incompressible(bl_flow *flow, bl_error *error) {
  BL_TRY(find_speed_scale(flow, error));
  BL_TRY(bl_flow_choose_first_epsilon(flow, error));
  if (!flow->method.is_corrected) return BAROLAG_OK;
  const double width = bl_flow_side(flow, flow->diagnostics.mass /
                                              (bl_flow_full_density(flow) * bl_flow_total(flow)));
  flow->smoothing_width = smoothing_widths * width;
  bl_flow_measure_cells(flow);
  for (int i = 0; i < flow->count; i++) flow->squared_width[i] = width * width;
  BL_TRY(bl_terms_update(flow, error));
  BL_SPREAD(flow->projection, flow->slope);
  bl_flow_fit_velocities(flow);
  bl_flow_adapt_first_epsilon(flow);
  return BAROLAG_OK;
}

/* Projects with each particle moved from `start` by a multiple of a vector. */
static barolag_status project_moved(bl_flow *flow, double (*start)[3], double (*way)[3],
                                    double multiple, bl_error *error) {
  for (int i = 0; i < flow->count; i++) {
    bl_add_multiple(start[i], multiple, way[i], flow->position[i]);
    bl_domain_wrap(flow->settings.domain, flow->position[i]);
  }
  flow->now.effort = BL_PATIENT;
  bl_flow_guess_acceleration(flow);
  BL_TRY(bl_flow_project(flow, error));
  bl_flow_keep_projection(flow, 0);
  return BAROLAG_OK;
}

/* A straight path leaves the curved one that the pressure allows by t^2 a / 2, both forward and
 * backward in time. So the mean acceleration at those two places tells of a. */
static barolag_status find_lags(bl_flow *flow, double (*start)[3], double (*lag)[3],
                                bl_error *error) {
  const double time = sqrt(flow->epsilon) / 2;
  bl_flow_keep_projection(flow, 0);
  memcpy(start, flow->position, (size_t)flow->count * sizeof *start);
  for (int k = 0; k < 3; k++) {
    if (k) BL_TRY(project_moved(flow, start, flow->velocity, (2 * k - 3) * time, error));
    for (int i = 0; i < flow->count; i++)
      bl_add_to(lag[i], (k ? 0.5 : -1) * bl_flow_inertia(flow, i), flow->acceleration[i]);
  }
  return project_moved(flow, start, lag, -2 * flow->epsilon, error);
}

/* The pressure that bends a path comes from a particle's lagging epsilon a / 2 behind its cell. If
 * it did not start there, it would swing about there. The "other" arrays are free before a step. */
barolag_status bl_flow_set_first_lags(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!bl_flow_is_incompressible(flow) || !flow->method.is_corrected || s->gradient_flow ||
      !s->density.value || !(s->velocity[0].value || s->velocity[1].value || s->velocity[2].value))
    return BAROLAG_OK;
  memset(flow->other_velocity, 0, (size_t)flow->count * sizeof *flow->other_velocity);
  return find_lags(flow, flow->other_position, flow->other_velocity, error);
}
