/* Errors that no single step shows: those that add up, and motion that nothing has caused. */
#include "flow/checks/checks.h"

static bool is_steadily_driven(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  return !s->source.value && !bl_flow_has_schedule(flow) && !bl_flow_has_moving_potential(flow);
}

/* A frame may have cut the first step too short for a force to show. */
static bool has_stayed_calm(const bl_flow *flow) {
  const double share = bl_min(1, flow->last_step * flow->last_step / flow->epsilon);
  return flow->diagnostics.kinetic_energy <
         share * calm_mach * flow->diagnostics.mass * flow->signal_squared;
}

BL_ROW_TASK(add_wet_volume) {
  work->sum[0] += bl_flow_cell(flow, i) == i ? flow->projection->cell[i].volume : 0;
}

static double find_cover(bl_flow *flow) {
  return bl_flow_sum(flow, add_wet_volume, NULL).sum[0] / flow->settings.domain->volume;
}

/* Smoothing slows a wave by a share of about (epsilon omega^2)^2, and the cells' shapes turn a
 * shear into noise at (h k)^2 times its rate. A strong wave steepens or spreads instead of falling
 * behind. Motion counts by its size beside the most that there has been, so the noise that is left
 * after it does not. Friction and outflow take errors away. */
static void add_drifts(bl_flow *flow, const bl_scales *s) {
  bl_watch *w = &flow->watch;
  const double step = flow->last_step, size = sqrt(s->squared_speed / w->peak_squared_speed);
  const double outflow = flow->exchange ? (double)flow->exchange->mass_out : 0;
  const double kept =
      exp(-s->friction * step - bl_team_sum(flow->settings.team, outflow) / flow->diagnostics.mass);
  const double frequency = sqrt(s->wave_rate), strain = sqrt(s->deformation_rate);
  const double smoothing = bl_min(1, flow->epsilon * s->wave_rate);
  const double coarseness = bl_min(1, s->squared_width * s->squared_wavenumber);
  const double phase = bl_flow_is_incompressible(flow)
                           ? 0
                           : bl_clamp((frequency - strain / strong_wave) * step, 0, 1);
  const double lag = bl_max(smoothing * smoothing, coarse_wave_factor * coarseness);
  const double shear = strain * bl_max(0, s->shear_share - least_shear) / (1 - least_shear);
  w->wave_drift = kept * w->wave_drift + size * lag * phase * bl_max(0, 1 - s->front_share);
  w->shear_drift = kept * w->shear_drift + size * coarseness * shear * step;
  bl_flow_warn(flow, BL_WARN_OF_WAVE_DRIFT, w->wave_drift);
  bl_flow_warn(flow, BL_WARN_OF_SHEAR_DRIFT, w->shear_drift);
}

void bl_flow_inspect_drift(bl_flow *flow, const bl_scales *s) {
  if (flow->settings.gradient_flow) return;
  bl_watch *w = &flow->watch;
  const double squared_mach = s->squared_speed / flow->signal_squared;
  if (flow->diagnostics.step == 1) w->was_calm = is_steadily_driven(flow) && has_stayed_calm(flow);
  if (w->was_calm != 0) bl_flow_warn(flow, BL_WARN_OF_FALSE_MOTION, squared_mach > stirred_mach);
  if (flow->diagnostics.step > 1 && w->was_calm == 0 && !bl_scales_are_noise(s))
    add_drifts(flow, s);
  /* Ground that is not flat may come to stand out of the fluid. */
  if (w->was_covering != 0 && s->slope * flow->settings.domain->diameter < flow->signal_squared)
    bl_flow_warn(flow, BL_WARN_OF_HOLES, 1 - find_cover(flow));
}

/* ---- Separate bodies ---- */

/* The squared speed that a particle has, or gains across its cell. */
static double find_violence(const bl_flow *flow, int i) {
  double acceleration[3];
  bl_flow_find_net_acceleration(flow, i, flow->acceleration[i], acceleration);
  return bl_dot(flow->velocity[i], flow->velocity[i]) +
         sqrt(bl_dot(acceleration, acceleration) * flow->squared_width[i]);
}

/* Marks the own rows that a chain of wet faces joins to a marked one. Returns whether any was. */
static bool flood(const bl_flow *flow, bool *is_marked, int *stack) {
  bool has_grown = false;
  for (int first = 0; first < flow->count; first++) {
    int depth = 0;
    for (stack[depth++] = first; depth;) {
      const int i = stack[--depth];
      for (bl_neighbour n = bl_wet_neighbours(flow, i); !is_marked[i] && bl_next_neighbour(&n);)
        has_grown |= is_marked[i] = is_marked[n.row];
      for (bl_neighbour n = bl_wet_neighbours(flow, i); is_marked[i] && bl_next_neighbour(&n);) {
        if (n.row >= flow->count || is_marked[n.row]) continue;
        has_grown = is_marked[n.row] = true;
        stack[depth++] = n.row;
      }
    }
  }
  return has_grown;
}

static double find_quiet_mass(bl_flow *flow, double most, bool *is_marked, int *stack) {
  for (int i = 0; i < flow->count; i++) is_marked[i] = find_violence(flow, i) > quiet_share * most;
  do BL_SPREAD(flow->projection, is_marked);
  while (bl_team_any(flow->settings.team, flood(flow, is_marked, stack)));
  double mass = 0;
  for (int i = 0; i < flow->count; i++)
    mass += is_marked[bl_flow_cell(flow, i)] ? 0 : flow->mass[i];
  return bl_team_sum(flow->settings.team, mass);
}

barolag_status bl_flow_inspect_bodies(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!flow->method.is_corrected || s->gradient_flow || bl_flow_is_incompressible(flow))
    return BAROLAG_OK;
  flow->watch.was_covering =
      flow->law.has_free_surface && !flow->method.is_open && find_cover(flow) > covered_share;
  double most = 0;
  for (int i = 0; i < flow->count; i++) bl_raise(&most, find_violence(flow, i));
  most = bl_team_max(s->team, most);
  if (!(most > least_violence * flow->signal_squared)) return BAROLAG_OK;
  bool *is_marked = NULL;
  int *stack = NULL;
  const bool is_ready =
      BL_RENEW(is_marked, flow->projection->diagram.count + 1) && BL_RESIZE(stack, flow->count + 1);
  if (is_ready)
    bl_flow_warn(flow, BL_WARN_OF_QUIET_BODIES,
                 find_quiet_mass(flow, most, is_marked, stack) / flow->diagnostics.mass);
  free(is_marked);
  free(stack);
  return is_ready ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
