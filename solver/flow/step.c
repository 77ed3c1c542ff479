/* A step: its phases, its length, and taking it back if it fails. */
#include "flow/checks/checks.h"
#include "flow/flow.h"

/* ---- The phases ---- */

/* The epsilon with which an open flow begins anew, without its past; or 0 if it goes on. For the
 * first fluid, and for a burst that overtakes a trickle, it follows from the longest step that they
 * would allow. If far shorter steps fail too, the source has stirred the fluid faster than epsilon
 * could fall. */
static double find_fresh_epsilon(const bl_flow *flow, double step, int attempt) {
  const bl_exchange *e = flow->exchange;
  const bool may_change = flow->method.adapts_epsilon && !bl_flow_is_incompressible(flow);
  const bool is_overtaken =
      may_change && bl_team_sum(flow->settings.team, (double)e->mass_in) > flow->diagnostics.mass &&
      flow->epsilon > bl_flow_epsilon_for_step(flow, 1 / e->rate, 0);
  if (bl_flow_total(flow) == 0 || is_overtaken)
    return bl_flow_epsilon_for_step(flow, bl_min(most_fresh_lengthening * step, 1 / e->rate), 0);
  return may_change && flow->is_exchanging && flow->settings.source.value && attempt >= COLD_FROM
             ? flow->epsilon / fresh_epsilon_cut
             : 0;
}

static void set_epsilon(bl_flow *flow, double epsilon) {
  bl_projection_set_epsilon(flow->projection, flow->epsilon = epsilon);
}

/* Mass comes and goes, and particles are born, merged and split. */
static barolag_status exchange(bl_flow *flow, double step, int attempt, bool *is_anew,
                               bl_error *error) {
  const double fresh_epsilon = find_fresh_epsilon(flow, step, attempt);
  *is_anew = fresh_epsilon > 0;
  if (*is_anew && bl_team_any(flow->settings.team, flow->exchange->count > 0)) {
    for (int stage = 0; stage < BL_MOST_STAGES; stage++)
      flow->history[stage].count = flow->history[stage].order = 0;
    flow->rates.deformation = flow->rates.potential_curvature = flow->wave_rate = flow->last_step =
        0;
    if (flow->method.adapts_epsilon)
      set_epsilon(flow, flow->next_epsilon = bl_max(bl_flow_least_epsilon(flow), fresh_epsilon));
  }
  return bl_flow_do_exchange(flow, error);
}

/* The corrected scheme's state and the one that a step builds change places. */
static void swap_states(bl_flow *flow) {
  bl_swap_vectors(&flow->position, &flow->other_position);
  bl_swap_vectors(&flow->acceleration, &flow->other_acceleration);
}

/* The particles move, with the forces that they have. A short step takes only its share of the
 * change of epsilon. */
static barolag_status predict(bl_flow *flow, bl_error *error) {
  BL_TRY(bl_flow_move(flow, error));
  bl_flow_guess_acceleration(flow);
  flow->solver.is_stale = true;
  if (!flow->method.is_corrected) return BAROLAG_OK;
  swap_states(flow);
  flow->states_are_swapped = true;
  memcpy(flow->older_squared_width, flow->squared_width, (size_t)flow->count * sizeof(double));
  const double share =
      bl_min(1, flow->now.step / bl_flow_find_step_limit(flow, bl_flow_total(flow)).step) *
      flow->caution;
  set_epsilon(flow, flow->epsilon * pow(flow->next_epsilon / flow->epsilon, share));
  return BAROLAG_OK;
}

/* The velocities take the new forces, and then the terms' dissipation. */
static void accelerate_and_relax(bl_flow *flow, bool is_anew) {
  bl_flow_keep_projection(flow, is_anew ? 0 : flow->now.step);
  bl_flow_end_motion(flow);
  bl_flow_fit_velocities(flow);
  bl_terms_relax(flow);
}

/* Warns of what is not resolved, and finds the next epsilon. Fluid that has only just come, or is
 * all but gone, is all front or all drops for a moment. Within the first step friction may have
 * stopped the fluid, whose volumes still tell of it. */
static void review(bl_flow *flow) {
  const bool is_settled = !bl_flow_is_fleeting(flow);
  if (is_settled) bl_flow_inspect_cells(flow);
  if (!flow->method.is_corrected) return;
  const bl_scales scales = bl_flow_find_scales(flow, flow->wave_rate);
  flow->wave_rate = scales.wave_rate;
  bl_raise(&flow->watch.peak_squared_speed, scales.squared_speed);
  if (flow->method.adapts_epsilon) flow->next_epsilon = bl_flow_next_epsilon(flow, &scales);
  if (is_settled && flow->diagnostics.step > 1 && !bl_scales_are_noise(&scales))
    bl_flow_inspect_waves(flow, &scales);
  if (is_settled) bl_flow_inspect_drift(flow, &scales);
}

static bl_effort_level effort_for(const bl_flow *flow, int attempt) {
  if (attempt >= PATIENT_FROM) return BL_PATIENT;
  return attempt >= COLD_FROM || flow->settings.time_step > 0 ? BL_COLD : BL_WARM;
}

static barolag_status try_step(bl_flow *flow, double step, double time, int attempt,
                               bl_error *error) {
  bool is_anew = false;
  if (flow->exchange) BL_TRY(exchange(flow, step, attempt, &is_anew, error));
  const bool is_wet = bl_flow_total(flow) > 0;
  flow->now = (bl_instant){time, step, bl_flow_implicit_share(flow, step),
                           .effort = effort_for(flow, attempt + (is_anew ? COLD_FROM : 0))};
  if (is_wet) BL_TRY(predict(flow, error));
  if (is_wet) BL_TRY(bl_flow_project(flow, error));
  if (flow->exchange) BL_TRY(bl_flow_end_exchange(flow, error));

  /* From here on nothing can fail. */
  flow->solver.is_stale = flow->states_are_swapped = false;
  if (is_wet) {
    accelerate_and_relax(flow, is_anew);
  } else {
    flow->potential_energy = 0;
    bl_flow_drop_balance(flow);
  }
  flow->last_step = step;
  flow->diagnostics.step++;
  flow->diagnostics.time = time;
  const bool has_gained = bl_flow_measure_descent(flow);
  if (is_wet) review(flow);
  /* Near rest, a change of epsilon would stir up the motion that calls for the next. */
  if (has_gained && flow->method.adapts_epsilon) flow->next_epsilon = flow->epsilon;
  return BAROLAG_OK;
}

static barolag_status take_back(bl_flow *flow, bl_error *error) {
  if (flow->states_are_swapped) {
    swap_states(flow);
    memcpy(flow->squared_width, flow->older_squared_width, (size_t)flow->count * sizeof(double));
    flow->states_are_swapped = false;
  }
  set_epsilon(flow, flow->diagnostics.epsilon);
  if (flow->exchange && !bl_flow_take_exchange_back(flow)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_flow_undo_projection(flow, error));
  flow->solver.is_stale = false;
  return flow->is_exchanging ? bl_flow_read_drag(flow, error) : BAROLAG_OK;
}

/* ---- Its length ---- */

/* Friction stops a first velocity long before a creeping step ends, so steps grow to that. */
static double next_step(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  if (bl_flow_total(flow) == 0 && flow->method.adapts_epsilon && s->time_step == 0) return INFINITY;
  const double longest = bl_flow_find_step_limit(flow, bl_flow_total(flow)).step;
  if (!flow->method.is_corrected || s->gradient_flow || s->time_step > 0) return longest;
  return bl_min(longest, bl_max(swinging_step * sqrt(flow->next_epsilon),
                                flow->diagnostics.time - s->start_time));
}

/* Raises the number of steps to `until`, till the first is short enough for what comes in it. */
static barolag_status plan_exchange(bl_flow *flow, double until, double *steps, bl_error *error) {
  const double now = flow->diagnostics.time, left = until - now;
  if (bl_flow_total(flow) == 0 && bl_flow_has_schedule(flow))
    bl_raise(steps, ceil(left / (longest_dry_step * (until - flow->settings.start_time)) - 1e-6));
  while (now + left / *steps > now) {
    BL_TRY(bl_flow_plan_exchange(flow, left / *steps, error));
    const double needed = left * flow->exchange->rate;
    if (needed <= *steps) break;
    *steps = bl_min(2 * *steps, ceil(needed / exchange_margin));
  }
  return BAROLAG_OK;
}

/* A sort empties chambers and halos, which must be whole even if the step fails. */
static barolag_status tidy_up(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  if (flow->lacks_forces) BL_TRY(bl_terms_update(flow, error));
  flow->lacks_forces = false;
  if (!p->total || bl_team_sum(p->team, (double)p->diagram.changes) <=
                       CHANGES_PER_SORT * (bl_flow_total(flow) + 100))
    return BAROLAG_OK;
  if (!bl_flow_sort(flow, true)) return BL_OUT_OF_MEMORY(error);
  if (!p->chambers && !p->team) return BAROLAG_OK;
  flow->solver.is_stale = true;
  if (!bl_projection_tow(p, NULL)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  p->diagram.changes = 0;
  flow->solver.is_stale = false;
  return BAROLAG_OK;
}

barolag_status bl_flow_step(bl_solver *solver, double until, bl_error *error) {
  bl_flow *flow = (bl_flow *)solver;
  bl_effort *effort = &flow->projection->effort;
  const double now = flow->diagnostics.time, left = until - now;
  BL_TRY(bl_solver_check_movable(solver, error));
  if (!(left >= 0 && isfinite(until)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot step from time %.17g to %.17g", now, until);
  if (left == 0) return BAROLAG_OK;
  BL_TRY(bl_flow_refuse_stall(flow, left, error));
  BL_TRY(tidy_up(flow, error));
  BL_TRY(bl_flow_read_drag(flow, error));
  const int64_t earlier_iterations = effort->newton_iterations;
  double steps =
      bl_max(1, ceil(left / next_step(flow) - 1e-6)); /* the slack keeps rounding from adding one */
  for (int attempt = 0;; attempt++) {
    if (flow->exchange) BL_TRY(plan_exchange(flow, until, &steps, error));
    const double step = left / steps, time = steps == 1 ? until : now + step;
    if (!(time > now))
      return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                     "the step %g is too short to change the time %.17g", step, now);
    const barolag_status status = try_step(flow, step, time, attempt, error);
    flow->now = (bl_instant){.time = flow->diagnostics.time};
    if (status == BAROLAG_OK) {
      flow->caution = bl_clamp(flow->caution * (attempt ? ldexp(1, -attempt) : regained_caution),
                               flow->is_exchanging ? least_open_caution : 0, 1);
      flow->diagnostics.newton_iterations = effort->newton_iterations - earlier_iterations;
      bl_flow_watch_step(flow, steps > 1);
      return BAROLAG_OK;
    }
    if (status == BAROLAG_ERROR_MEMORY) bl_team_break(flow->settings.team);
    bl_error second;
    if ((solver->is_stale && take_back(flow, &second) != BAROLAG_OK) ||
        status != BAROLAG_ERROR_SOLVE)
      return status;
    if (attempt == MOST_SHORTENINGS) {
      bl_error_prefix(error, "at time %.10g, with the step shortened to %g", now, step);
      return status;
    }
    effort->shortened_steps++;
    steps *= 2;
  }
}
