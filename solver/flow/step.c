/* Choosing a step, taking it, and taking it back. */
#include <math.h>
#include <string.h>

#include "flow/budget.h"
#include "flow/forces.h"
#include "flow/open.h"
#include "flow/stall.h"
#include "geometry/vector.h"

/* Of a cell's list, on average. By then neighbours have drifted apart in memory. */
enum { CHANGES_PER_SORT = 20 };

/* Counts of halvings. A shorter step is far cheaper than a cold start. */
enum { UNRESIZED_FROM = 2, COLD_FROM = 5, PATIENT_FROM = 10, MOST_SHORTENINGS = 12 };

/* Neighbours may slide this share of a cell's width in a step. */
static const double most_slide = 0.4;
/* The step times the rate at which Manning's friction changes speeds. */
static const double most_braking = 0.15;
/* The step times Coriolis's f. */
static const double most_turning = 1;
/* Of the step that the last exchange allowed, so that the next is seldom planned twice. */
static const double exchange_margin = 0.9;
/* Of the time from the start. A dry flow would otherwise step over a callback's shower, and a long
 * first step would give a drizzle an epsilon that cannot fall as fast as the water deepens. */
static const double longest_dry_step = 0.01;
/* Births and splits may fail a step of any length, so it is not shortened for good below this. */
static const double least_open_caution = 0.1;
/* A halved step is back to its length after about three good ones. */
static const double regained_caution = 1.25;

/* The corrected scheme's steps. In sqrt(epsilon), for an Euler flow: under half of what is stable.
 * In epsilon, for a gradient flow: near 3 - sqrt(3), where its leading error vanishes. */
static const double swinging_step = 0.7;
static const double creeping_step = 1.25;

double bl_flow_epsilon_for_step(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  const double creeping = s->time_step / creeping_step, swinging = s->time_step / swinging_step;
  if (s->gradient_flow || s->time_step == 0) return creeping;
  return bl_min(swinging * swinging, 2 * creeping / s->friction);
}

static void hold_to(bl_step_limit *limit, double most, double rate, bl_step_cause cause) {
  if (rate * limit->step > most) *limit = (bl_step_limit){most / rate, cause};
}

bl_step_limit bl_flow_find_step_limit(const bl_flow *flow, double particle_count) {
  const bl_flow_settings *s = &flow->settings;
  if (s->time_step > 0) return (bl_step_limit){s->time_step, BL_HELD_BY_FAILURES};
  double curvature = bl_max(flow->potential_curvature, flow->interaction_curvature);
  for (int mode = 0; flow->quadratic.is_exact && mode < 3; mode++)
    curvature = bl_max(curvature, fabs(flow->quadratic.eigenvalue[mode]));
  /* Half of what is stable for a gradient flow, a quarter for an Euler flow. */
  const double softness = 1 / (1 / s->epsilon + curvature);
  double step =
      s->gradient_flow ? softness / 2 : bl_max(sqrt(softness) / 2, s->friction * softness / 4);
  if (s->integrator == BL_CORRECTED) {
    const double soft = 1 / bl_max(1 / flow->next_epsilon, curvature);
    step = s->gradient_flow
               ? creeping_step * soft
               : bl_max(swinging_step * sqrt(soft), creeping_step * s->friction * soft / 2);
  }
  if (s->integrator == BL_BRENIER) {
    /* Its damping of step / epsilon then vanishes with the cells' width, as in the paper. */
    const double per_side = pow(bl_max(1, particle_count), -1.0 / flow->dimension);
    const double width = flow->cell_width > 0 ? flow->cell_width / per_side
                                              : pow(flow->diagnostics.mass / flow->typical_density,
                                                    1.0 / flow->dimension);
    const double rate =
        s->gradient_flow ? 1 : bl_max(sqrt(flow->sound_squared) / width, s->friction);
    step = bl_min(step, s->epsilon * rate * per_side);
  }
  bl_step_limit limit = {step, curvature * s->epsilon > 1 ? BL_HELD_BY_FORCES : BL_HELD_BY_EPSILON};
  hold_to(&limit, most_braking, flow->braking, BL_HELD_BY_FRICTION);
  hold_to(&limit, most_turning, flow->rotation, BL_HELD_BY_FORCES);
  hold_to(&limit, exchange_margin, flow->exchange_rate, BL_HELD_BY_EXCHANGE);
  hold_to(&limit, most_slide, flow->deformation, BL_HELD_BY_DEFORMATION);
  if (flow->caution < least_open_caution) limit.cause = BL_HELD_BY_FAILURES;
  limit.step *= flow->caution;
  return limit;
}

double bl_flow_longest_step(const bl_flow *flow, double particle_count) {
  return bl_flow_find_step_limit(flow, particle_count).step;
}

enum { KINETIC, WEIGHTED, MOMENTUM };

/* The corrected scheme keeps F less sum m (x - y) . (b - y) / (2 epsilon), and less the tension's
 * energy. This is that, as a weight. */
static double excess_weight(const bl_flow *flow, int i) {
  double site[3], shift[3], offset[3];
  bl_flow_find_site(flow, i, site);
  bl_subtract(flow->position[i], site, shift);
  bl_flow_offset(flow, i, offset);
  return bl_dot(shift, offset) + 2 * flow->settings.epsilon * bl_flow_spread_energy(flow, i);
}

static void add_energies(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  const bl_site *site = flow->projection->diagram.site;
  bl_totals own = {{0}, {0}};
  for (int i = range.first; i < range.end; i++) {
    const double mass = flow->mass[i], *velocity = flow->velocity[i];
    const double inert = mass * bl_flow_inertia(flow, i);
    own.sum[KINETIC] += inert * bl_dot(velocity, velocity);
    own.sum[WEIGHTED] += mass * (site[i].weight - (flow->position ? excess_weight(flow, i) : 0));
    for (int axis = 0; axis < 3; axis++) own.sum[MOMENTUM + axis] += inert * velocity[axis];
  }
  *totals = own;
}

/* F = sum m w / (2 epsilon) - integral of P */
void bl_flow_measure(bl_flow *flow) {
  const bl_totals totals = bl_flow_sum(flow, add_energies, flow);
  bl_diagnostics *d = &flow->diagnostics;
  d->kinetic_energy = flow->settings.gradient_flow ? 0 : totals.sum[KINETIC] / 2;
  d->internal_energy = totals.sum[WEIGHTED] / (2 * flow->settings.epsilon) -
                       (d->mass > 0 ? flow->projection->total_pressure : 0) +
                       flow->law.surface_potential * d->mass;
  d->potential_energy = flow->potential_energy;
  d->total_energy = d->kinetic_energy + d->internal_energy + d->potential_energy;
  for (int axis = 0; axis < 3; axis++) d->momentum[axis] = totals.sum[MOMENTUM + axis];
  d->mass_error = d->mass > 0 ? flow->projection->error : 0;
  d->epsilon = flow->settings.epsilon;
}

/* Friction stops a first velocity long before a creeping step ends, so steps grow to that. */
static double next_step(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  if (bl_flow_total(flow) == 0 && flow->follows_flow && s->time_step == 0) return INFINITY;
  const double longest = bl_flow_longest_step(flow, bl_flow_total(flow));
  if (s->integrator != BL_CORRECTED || s->gradient_flow || s->time_step > 0) return longest;
  const double swinging = swinging_step * sqrt(flow->next_epsilon);
  return bl_min(longest, bl_max(swinging, flow->diagnostics.time - s->start_time));
}

static void set_epsilon(bl_flow *flow, double epsilon) {
  flow->settings.epsilon = flow->quadrature.epsilon = flow->gas_quadrature.epsilon = epsilon;
}

/* A short step takes only its share of the change of epsilon. */
static void enter_corrected_step(bl_flow *flow, double step) {
  bl_swap_vectors(&flow->position, &flow->other_position);
  bl_swap_vectors(&flow->drive, &flow->other_drive);
  memcpy(flow->older_squared_width, flow->squared_width, (size_t)flow->count * sizeof(double));
  const double share =
      bl_min(1, step / bl_flow_longest_step(flow, bl_flow_total(flow))) * flow->caution;
  const double epsilon = flow->settings.epsilon;
  set_epsilon(flow, epsilon * pow(flow->next_epsilon / epsilon, share));
}

static barolag_status go_back(bl_flow *flow, bl_error *error) {
  if (bl_flow_is_corrected(flow)) {
    bl_swap_vectors(&flow->position, &flow->other_position);
    bl_swap_vectors(&flow->drive, &flow->other_drive);
    memcpy(flow->squared_width, flow->older_squared_width, (size_t)flow->count * sizeof(double));
    set_epsilon(flow, flow->diagnostics.epsilon);
  }
  if (bl_flow_is_open(flow) && !bl_flow_take_exchange_back(flow)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_flow_undo_projection(flow, error));
  flow->is_stale = false;
  return bl_flow_is_open(flow) ? bl_flow_read_drag(flow, error) : BAROLAG_OK;
}

static bl_effort_level effort_for(const bl_flow *flow, int attempt) {
  if (attempt >= PATIENT_FROM) return BL_PATIENT;
  return attempt >= COLD_FROM || flow->settings.time_step > 0 ? BL_COLD : BL_WARM;
}

static void look_ahead(bl_flow *flow, double step) {
  /* Fluid that has only just come, or is all but gone, is all front or all drops, for a moment. */
  const bool is_fleeting = bl_flow_is_open(flow) && bl_flow_is_fleeting(flow);
  if (!is_fleeting) bl_flow_inspect_cells(flow);
  if (!bl_flow_is_corrected(flow)) return;
  const bl_scales scales = bl_flow_find_scales(flow, step, flow->wave_rate);
  flow->wave_rate = scales.wave_rate;
  flow->watch.peak_squared_speed = bl_max(flow->watch.peak_squared_speed, scales.squared_speed);
  if (flow->follows_flow) flow->next_epsilon = bl_flow_next_epsilon(flow, &scales);
  /* Within the first step friction may have stopped the fluid, whose volumes still tell of it. */
  if (flow->diagnostics.step > 1 && !is_fleeting && !bl_scales_are_noise(&scales))
    bl_flow_inspect_waves(flow, &scales);
  if (!is_fleeting) bl_flow_inspect_drift(flow, &scales);
}

static double epsilon_of_step(const bl_flow *flow, double step) {
  return flow->settings.gradient_flow ? step / creeping_step : pow(step / swinging_step, 2);
}

/* Whether more comes in than there is, and too quickly for the epsilon of that trickle. */
static bool is_overtaken(const bl_flow *flow) {
  return bl_team_sum(flow->settings.team, (double)flow->budget->mass_in) > flow->diagnostics.mass &&
         flow->settings.epsilon > epsilon_of_step(flow, 1 / flow->budget->rate);
}

/* The epsilon with which an open flow begins anew, without its past; or 0 if it goes on. For the
 * first fluid, and for a burst, it follows from the longest step that they would allow. If far
 * shorter steps fail too, the source has stirred the fluid faster than epsilon could fall. */
static double find_fresh_epsilon(const bl_flow *flow, double step, int attempt) {
  const double most_lengthening = 10, cut = 4;
  if (!bl_flow_is_open(flow)) return 0;
  const bool may_change = flow->follows_flow && !bl_flow_is_packed(flow);
  if (bl_flow_total(flow) == 0 || (may_change && is_overtaken(flow)))
    return epsilon_of_step(flow, bl_min(most_lengthening * step, 1 / flow->budget->rate));
  return may_change && flow->settings.source.value && attempt >= COLD_FROM
             ? flow->settings.epsilon / cut
             : 0;
}

static void begin_anew(bl_flow *flow, double epsilon) {
  for (int stage = 0; stage < BL_MOST_STAGES; stage++)
    flow->history[stage].count = flow->history[stage].order = 0;
  flow->deformation = flow->potential_curvature = flow->wave_rate = flow->last_step = 0;
  if (!flow->follows_flow) return;
  flow->next_epsilon = bl_max(bl_flow_epsilon_for_step(flow), epsilon);
  set_epsilon(flow, flow->next_epsilon);
}

static barolag_status move_and_project(bl_flow *flow, const bl_instant *instant, bl_error *error) {
  bl_flow_set_friction(flow, instant->step);
  BL_TRY(bl_flow_move(flow, instant->step, error));
  bl_flow_foresee_drive(flow, instant->step);
  flow->is_stale = true;
  if (bl_flow_is_corrected(flow)) enter_corrected_step(flow, instant->step);
  return bl_flow_project(flow, instant, error);
}

static barolag_status try_step(bl_flow *flow, double step, double time, int attempt,
                               bl_error *error) {
  const double fresh_epsilon = find_fresh_epsilon(flow, step, attempt);
  const bool is_open = bl_flow_is_open(flow), is_new = fresh_epsilon > 0;
  const bl_instant instant = {time, step, bl_flow_implicit_share(flow, step),
                              effort_for(flow, is_new ? attempt + COLD_FROM : attempt)};
  if (is_new && bl_team_any(flow->settings.team, flow->budget->count > 0))
    begin_anew(flow, fresh_epsilon);
  if (is_open) BL_TRY(bl_flow_do_exchange(flow, attempt < UNRESIZED_FROM, error));
  const bool is_wet = bl_flow_total(flow) > 0;
  if (is_wet) BL_TRY(move_and_project(flow, &instant, error));
  if (is_open) BL_TRY(bl_flow_end_exchange(flow, error));
  flow->is_stale = false;
  if (is_wet) {
    bl_flow_keep_projection(flow, is_new ? 0 : step);
    bl_flow_end_motion(flow, step);
    bl_forces_end_step(flow, step);
  } else {
    flow->potential_energy = 0;
    bl_flow_drop_balance(flow);
  }
  flow->last_step = step;
  flow->diagnostics.step++;
  flow->diagnostics.time = time;
  bl_flow_measure(flow);
  if (is_wet) look_ahead(flow, step);
  return BAROLAG_OK;
}

/* Raises the number of steps to `until`, till the first is short enough for what comes in it. */
static barolag_status plan_exchange(bl_flow *flow, double until, double *steps, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const double now = flow->diagnostics.time, left = until - now;
  if (bl_flow_total(flow) == 0 && bl_flow_has_schedule(flow))
    *steps = bl_max(*steps, ceil(left / (longest_dry_step * (until - s->start_time)) - 1e-6));
  while (now + left / *steps > now) {
    BL_TRY(bl_flow_plan_exchange(flow, left / *steps, error));
    const double needed = left * flow->budget->rate;
    if (needed <= *steps) break;
    *steps = bl_min(2 * *steps, ceil(needed / exchange_margin));
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_check_movable(const bl_flow *flow, bl_error *error) {
  if (flow->is_diagram)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a bare diagram cannot be stepped");
  if (flow->is_stale)
    return BL_FAIL(error, BAROLAG_ERROR_MEMORY,
                   "an earlier failure could not be taken back; restore a saved state");
  return BAROLAG_OK;
}

/* Chambers and halos are emptied by it, and must be whole even if the step fails. */
static barolag_status sort(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  if (!bl_flow_sort(flow, true)) return BL_OUT_OF_MEMORY(error);
  if (!p->chambers && !p->team) return BAROLAG_OK;
  flow->is_stale = true;
  if (!bl_projection_tow(p, NULL)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  p->diagram.changes = 0;
  flow->is_stale = false;
  return BAROLAG_OK;
}

barolag_status bl_flow_step(bl_flow *flow, double until, bl_error *error) {
  BL_TRY(bl_flow_check_movable(flow, error));
  if (!(until >= flow->diagnostics.time && isfinite(until)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot step from time %.17g to %.17g",
                   flow->diagnostics.time, until);
  const double now = flow->diagnostics.time, left = until - now;
  if (left == 0) return BAROLAG_OK;
  BL_TRY(bl_flow_refuse_stall(flow, left, error));
  if (flow->lacks_forces) BL_TRY(bl_forces_update(flow, now, error));
  flow->lacks_forces = false;
  bl_projection *p = flow->projection;
  if (p->total && bl_team_sum(p->team, (double)p->diagram.changes) >
                      CHANGES_PER_SORT * (bl_flow_total(flow) + 100))
    BL_TRY(sort(flow, error));
  BL_TRY(bl_flow_read_drag(flow, error));
  const int64_t earlier_iterations = p->effort.newton_iterations;
  /* The slack keeps rounding from adding a step. */
  double steps = bl_max(1, ceil(left / next_step(flow) - 1e-6));
  for (int attempt = 0;; attempt++) {
    if (bl_flow_is_open(flow)) BL_TRY(plan_exchange(flow, until, &steps, error));
    const double step = left / steps, time = steps == 1 ? until : now + step;
    if (!(time > now))
      return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                     "the step %g is too short to change the time %.17g", step, now);
    const barolag_status status = try_step(flow, step, time, attempt, error);
    if (status == BAROLAG_OK) {
      flow->caution = bl_min(1, flow->caution * (attempt ? ldexp(1, -attempt) : regained_caution));
      if (bl_flow_is_open(flow)) flow->caution = bl_max(least_open_caution, flow->caution);
      flow->diagnostics.newton_iterations = p->effort.newton_iterations - earlier_iterations;
      bl_flow_watch_step(flow, steps > 1);
      return BAROLAG_OK;
    }
    if (status == BAROLAG_ERROR_MEMORY) bl_team_break(p->team);
    bl_error second;
    if (flow->is_stale && go_back(flow, &second) != BAROLAG_OK) return status;
    if (status != BAROLAG_ERROR_SOLVE) return status;
    if (attempt == MOST_SHORTENINGS) {
      bl_error_prefix(error, "at time %.10g, with the step shortened to %g", now, step);
      return status;
    }
    p->effort.shortened_steps++;
    steps *= 2;
  }
}
