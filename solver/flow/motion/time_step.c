/* The longest step that is stable and accurate. */
#include "flow/motion/motion.h"

double bl_flow_epsilon_for_step(const bl_flow *flow, double step, double friction) {
  const double creeping = flow->rates.mobility * step / creeping_step,
               swinging = step / swinging_step;
  return flow->settings.gradient_flow || step == 0
             ? creeping
             : bl_min(swinging * swinging, 2 * creeping / friction);
}

static double stable_creep(const bl_flow *flow) {
  return (flow->method.is_corrected ? 2 : 1) * flow->epsilon / flow->rates.mobility;
}

barolag_status bl_flow_check_step(const bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bool corrected = flow->method.is_corrected;
  const double limit = s->gradient_flow ? stable_creep(flow)
                                        : bl_max((corrected ? 1.2 : 2) * sqrt(flow->epsilon),
                                                 s->friction * flow->epsilon);
  if (s->integrator == BL_BRENIER || s->time_step <= limit * (1 + 1e-9)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "scheme.time_step is %g, but the %s integrator is unstable above %g "
                 "with epsilon = %g; shorten it, or set scheme.integrator = brenier",
                 s->time_step, corrected ? "corrected" : "second-order", limit, flow->epsilon);
}

/* The paper's schemes take half of what is stable for a gradient flow, and a quarter for an Euler
 * flow. */
static double step_for_springs(const bl_flow *flow, double curvature, double particle_count) {
  const bl_flow_settings *s = &flow->settings;
  if (flow->method.is_corrected) {
    const double soft = 1 / bl_max(1 / flow->next_epsilon, curvature);
    return s->gradient_flow
               ? creeping_step * soft
               : bl_max(swinging_step * sqrt(soft), creeping_step * s->friction * soft / 2);
  }
  const double soft = 1 / (1 / flow->epsilon + curvature);
  const double step = s->gradient_flow ? soft / 2 : bl_max(sqrt(soft) / 2, s->friction * soft / 4);
  if (s->integrator != BL_BRENIER) return step;
  /* Its damping of step / epsilon then vanishes with the cells' width, as in the paper. */
  const double per_side = pow(bl_max(1, particle_count), -1.0 / flow->dimension);
  const double width = flow->is_exchanging
                           ? flow->cell_width / per_side
                           : bl_flow_side(flow, flow->diagnostics.mass / flow->typical_density);
  const double rate =
      s->gradient_flow ? 1 : bl_max(sqrt(flow->signal_squared) / width, s->friction);
  return bl_min(step, flow->epsilon * rate * per_side);
}

static void hold_to(bl_step_limit *limit, double most, double rate, bl_step_cause cause) {
  if (rate * limit->step > most) *limit = (bl_step_limit){most / rate, cause};
}

bl_step_limit bl_flow_find_step_limit(const bl_flow *flow, double particle_count) {
  const bl_rates *rates = &flow->rates;
  /* The fluid may come to ground in which a given step is unstable. */
  const bool may_be_unstable = flow->mobility && flow->settings.integrator != BL_BRENIER;
  if (flow->settings.time_step > 0)
    return (bl_step_limit){
        bl_min(flow->settings.time_step, may_be_unstable ? stable_creep(flow) : INFINITY),
        BL_HELD_BY_FAILURES};
  double curvature = bl_max(rates->potential_curvature, rates->term_curvature);
  for (int mode = 0; flow->quadratic.is_exact && mode < 3; mode++)
    bl_raise(&curvature, fabs(flow->quadratic.eigenvalue[mode]));
  bl_step_limit limit = {step_for_springs(flow, curvature, particle_count) / rates->mobility,
                         curvature * flow->epsilon > 1 ? BL_HELD_BY_FORCES : BL_HELD_BY_EPSILON};
  hold_to(&limit, most_braking, rates->braking, BL_HELD_BY_FRICTION);
  hold_to(&limit, most_turning, rates->rotation, BL_HELD_BY_FORCES);
  hold_to(&limit, exchange_margin, rates->exchange, BL_HELD_BY_EXCHANGE);
  hold_to(&limit, most_slide, rates->deformation, BL_HELD_BY_DEFORMATION);
  if (flow->caution < least_open_caution) limit.cause = BL_HELD_BY_FAILURES;
  limit.step *= flow->caution;
  return limit;
}
