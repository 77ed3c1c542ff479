/* The integrators of second order: velocity Verlet with exact friction for Euler flows, and
 * two-step Adams-Bashforth for gradient flows. The corrected scheme leaves a share of the move to
 * the acceleration at the step's end, which its stages find at no cost. */
#include <complex.h>
#include <gsl/gsl_sf_exp.h>

#include "flow/motion/motion.h"

/* x += by_velocity v + by_acceleration a; v = decay v + old_kick a + new_kick a'. */
typedef struct {
  double by_velocity, by_acceleration, decay, old_kick, new_kick;
} factors;

/* Exact for an acceleration that changes linearly over the step. */
static factors verlet(const bl_flow *flow, double friction) {
  const double step = flow->now.step, damping = -friction * step;
  const double first = step * gsl_sf_exprel(damping), second = step * gsl_sf_exprel_2(damping) / 2;
  return (factors){first, step * second - flow->now.implicit, exp(damping), first - second, second};
}

static inline factors own_factors(const bl_flow *flow, const factors *usual, int i) {
  return flow->drag && flow->drag[i].friction != flow->settings.friction
             ? verlet(flow, flow->drag[i].friction)
             : *usual;
}

/* Verlet's factors in the plane, with Coriolis's force. */
typedef struct {
  double complex decay, first, second;
} turning;

static turning find_turning(const bl_drag *drag, double step) {
  enum { TERMS = 14 }; /* of the series, which is exact to rounding below 1/2 */
  const double complex z = -(drag->friction + drag->rotation * I) * step;
  double complex rest = 1; /* (e^z - 1 - z) / z^2 */
  const bool is_small = creal(z * conj(z)) < 0.25;
  for (int k = TERMS; is_small && k > 2; k--) rest = 1 + rest * z / k;
  const double complex mean = is_small ? 1 + z * rest / 2 : (cexp(z) - 1) / z;
  return (turning){1 + z * mean, step * mean, step * (is_small ? rest / 2 : (mean - 1) / z)};
}

static bool turns(const bl_flow *flow, int i) {
  return flow->drag && flow->drag[i].rotation != 0;
}

static double complex in_plane(const double vector[3]) {
  return vector[0] + vector[1] * I;
}

static void set_in_plane(double vector[3], double complex value) {
  vector[0] = creal(value);
  vector[1] = cimag(value);
}

BL_ROW_TASK(drift) {
  const factors f = own_factors(flow, work->context, i);
  const double *velocity = (flow->older_velocity ? flow->older_velocity : flow->velocity)[i],
               *from = bl_flow_position(flow, i);
  double acceleration[3], *to = flow->position ? flow->other_position[i] : flow->other_site[i].at;
  bl_flow_find_acceleration(flow, i, acceleration);
  bl_flow_mobilize(flow, i, acceleration);
  for (int axis = 0; axis < 3; axis++) {
    to[axis] =
        from[axis] + (f.by_velocity * velocity[axis] + f.by_acceleration * acceleration[axis]);
    flow->other_velocity[i][axis] = f.decay * velocity[axis] + f.old_kick * acceleration[axis];
  }
  if (turns(flow, i)) {
    const turning t = find_turning(&flow->drag[i], flow->now.step);
    const double complex v = in_plane(velocity), a = in_plane(acceleration);
    set_in_plane(to, in_plane(from) +
                         (t.first * v + (flow->now.step * t.second - flow->now.implicit) * a));
    set_in_plane(flow->other_velocity[i], t.decay * v + (t.first - t.second) * a);
  }
  if (flow->position) bl_domain_wrap(flow->settings.domain, to);
}

/* Without friction it is step^2 / 12, which makes periods right to fourth order (Numerov). With
 * much friction, and in a gradient flow, it gives the trapezoidal rule. */
double bl_flow_implicit_share(const bl_flow *flow, double step) {
  if (!flow->method.is_corrected) return 0;
  if (flow->settings.gradient_flow) return step / 2;
  const double damping = -flow->settings.friction * step, first = gsl_sf_exprel(damping);
  const double third = damping < -1 ? (gsl_sf_exprel_2(damping) - 1) / (2 * damping)
                                    : gsl_sf_exprel_n(3, damping) / 6;
  return step * step * (third - first * first / 12);
}

barolag_status bl_flow_move(bl_flow *flow, bl_error *error) {
  bl_flow_set_friction(flow);
  /* Adams-Bashforth has its own way to the middle of the step. */
  BL_TRY(bl_flow_read_mobility(flow, flow->diagnostics.time,
                               flow->older_velocity ? 0 : flow->now.step / 2, error));
  if (flow->settings.integrator == BL_BRENIER) return bl_flow_move_exactly(flow, error);
  factors f = verlet(flow, flow->settings.friction);
  if (flow->settings.gradient_flow) {
    const double step = flow->now.step,
                 ratio = flow->last_step > 0 ? step / flow->last_step : INFINITY;
    const double lead = flow->older_velocity && ratio <= most_step_ratio ? ratio / 2 : 0;
    f = (factors){-step * lead, step * (1 + lead) - flow->now.implicit, .old_kick = 1};
  }
  bl_flow_each(flow, drift, &f);
  return BAROLAG_OK;
}

/* Ends a step's velocity, with the acceleration at its end. */
static inline void kick_velocity(const bl_flow *flow, const factors *usual, int i,
                                 double velocity[3]) {
  const double complex before = in_plane(velocity);
  double acceleration[3];
  bl_flow_find_acceleration(flow, i, acceleration);
  if (flow->settings.gradient_flow)
    bl_copy(acceleration, velocity);
  else
    bl_add_to(velocity, own_factors(flow, usual, i).new_kick, acceleration);
  if (turns(flow, i))
    set_in_plane(velocity, before + find_turning(&flow->drag[i], flow->now.step).second *
                                        in_plane(acceleration));
}

BL_ROW_TASK(kick) {
  kick_velocity(flow, work->context, i, flow->velocity[i]);
}

BL_ROW_TASK(follow_forces) {
  bl_flow_find_acceleration(flow, i, flow->velocity[i]);
  bl_flow_mobilize(flow, i, flow->velocity[i]);
}

/* That which would keep the velocity as it is. Friction counts as far as the last step bore it.
 * Linear friction brings a closed flow to rest, so there it does not count. */
BL_ROW_TASK(guess_acceleration) {
  double velocity[3];
  bl_copy((flow->now.step > 0 ? flow->other_velocity : flow->velocity)[i], velocity);
  if (flow->now.step > 0) kick_velocity(flow, work->context, i, velocity);
  const double rotation = flow->drag ? flow->drag[i].rotation : 0,
               turned[3] = {-rotation * velocity[1], rotation * velocity[0], 0};
  const double borne = bl_dot(flow->acceleration[i], velocity),
               squared = bl_dot(velocity, velocity);
  const double rate =
      bl_flow_friction_at(flow, i, velocity) - (flow->is_exchanging ? 0 : flow->settings.friction);
  const double friction = borne > 0 && squared > 0 ? bl_min(rate, borne / squared) : 0;
  bl_add_multiple(turned, friction, velocity, flow->guess[i]);
}

void bl_flow_guess_acceleration(bl_flow *flow) {
  if (!flow->guess) return;
  factors f = verlet(flow, flow->settings.friction);
  if (flow->drag ||
      (flow->is_exchanging && flow->settings.friction > 0 && !flow->settings.gradient_flow))
    bl_flow_each(flow, guess_acceleration, &f);
  else
    memset(flow->guess, 0, (size_t)flow->count * sizeof *flow->guess);
}

void bl_flow_end_motion(bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  const bool has_stepped = flow->now.step > 0;
  if (has_stepped)
    bl_swap_vectors(flow->older_velocity ? &flow->older_velocity : &flow->velocity,
                    &flow->other_velocity);
  bl_flow_read_mobility(flow, flow->now.time, 0, &(bl_error){""}); /* the next move refuses it */
  factors f = verlet(flow, s->friction);
  if (s->gradient_flow || (s->integrator != BL_BRENIER && has_stepped))
    bl_flow_each(flow, s->gradient_flow ? follow_forces : kick, &f);
}
