/* The integrators of second order: velocity Verlet with exact friction for Euler flows, and
 * two-step Adams-Bashforth for gradient flows. The corrected scheme leaves a share of the move to
 * the drive at the step's end, which its stages find at no cost. */
#include <complex.h>
#include <gsl/gsl_sf_exp.h>
#include <math.h>
#include <string.h>

#include "flow/forces.h"

/* After a much shorter step, the difference of two velocities is mostly noise. */
static const double most_step_ratio = 4;

/* x += by_velocity v + by_drive a; v = decay v + old_kick a + new_kick a'. */
typedef struct {
  bl_flow *flow;
  double by_velocity, by_drive, decay, old_kick, new_kick;
  double step, implicit; /* for particles that have a friction of their own */
} motion;

/* Exact for a drive that changes linearly over the step. */
static motion verlet(bl_flow *flow, double friction, double step, double implicit) {
  const double damping = -friction * step;
  const double first = step * gsl_sf_exprel(damping), second = step * gsl_sf_exprel_2(damping) / 2;
  return (motion){flow, first,   step * second - implicit, exp(damping), first - second, second,
                  step, implicit};
}

static inline motion own_motion(const motion *all, int i) {
  bl_flow *flow = all->flow;
  return flow->drag && flow->drag[i].friction != flow->settings.friction
             ? verlet(flow, flow->drag[i].friction, all->step, all->implicit)
             : *all;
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

static void drift_turning(const motion *m, int i, const double drive[3], double to[3]) {
  const bl_flow *flow = m->flow;
  const turning t = find_turning(&flow->drag[i], m->step);
  const double complex v = in_plane(flow->velocity[i]), a = in_plane(drive);
  set_in_plane(to, in_plane(bl_flow_position(flow, i)) +
                       (t.first * v + (m->step * t.second - m->implicit) * a));
  set_in_plane(flow->other_velocity[i], t.decay * v + (t.first - t.second) * a);
}

/* Ends a step's velocity, with the drive at its end. */
static void kick_row(const motion *m, int i, const double drive[3], double velocity[3]) {
  const double new_kick = own_motion(m, i).new_kick;
  const double complex before = in_plane(velocity);
  for (int axis = 0; axis < 3; axis++)
    velocity[axis] = m->decay * velocity[axis] + new_kick * drive[axis];
  if (turns(m->flow, i))
    set_in_plane(velocity,
                 before + find_turning(&m->flow->drag[i], m->step).second * in_plane(drive));
}

static motion last_kick(bl_flow *flow, double step) {
  if (flow->settings.gradient_flow) return (motion){.flow = flow, .decay = 0, .new_kick = 1};
  return (motion){.flow = flow,
                  .decay = 1,
                  .new_kick = verlet(flow, flow->settings.friction, step, 0).new_kick,
                  .step = step};
}

static void drift(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const motion all = *(const motion *)context;
  const bl_flow *flow = all.flow;
  double drives[BL_CHUNK][3];
  bl_forces_find_drive(flow, range, drives);
  for (int i = range.first; i < range.end; i++) {
    const motion m = own_motion(&all, i);
    const double *drive = drives[i - range.first];
    const double *velocity = (flow->older_velocity ? flow->older_velocity : flow->velocity)[i];
    const double *from = bl_flow_position(flow, i);
    double *to = flow->position ? flow->other_position[i] : flow->other_site[i].at;
    for (int axis = 0; axis < 3; axis++) {
      to[axis] = from[axis] + (m.by_velocity * velocity[axis] + m.by_drive * drive[axis]);
      flow->other_velocity[i][axis] = m.decay * velocity[axis] + m.old_kick * drive[axis];
    }
    if (turns(flow, i)) drift_turning(&m, i, drive, to);
    if (flow->position) bl_domain_wrap(flow->settings.domain, to);
  }
}

/* Without friction it is step^2 / 12, which makes periods right to fourth order (Numerov). With
 * much friction, and in a gradient flow, it gives the trapezoidal rule. */
double bl_flow_implicit_share(const bl_flow *flow, double step) {
  if (flow->settings.integrator != BL_CORRECTED) return 0;
  if (flow->settings.gradient_flow) return step / 2;
  const double damping = -flow->settings.friction * step, first = gsl_sf_exprel(damping);
  const double third = damping < -1 ? (gsl_sf_exprel_2(damping) - 1) / (2 * damping)
                                    : gsl_sf_exprel_n(3, damping) / 6;
  return step * step * (third - first * first / 12);
}

barolag_status bl_flow_move(bl_flow *flow, double step, bl_error *error) {
  if (flow->settings.integrator == BL_BRENIER) return bl_flow_move_exactly(flow, step, error);
  const double implicit = bl_flow_implicit_share(flow, step);
  motion m = verlet(flow, flow->settings.friction, step, implicit);
  if (flow->settings.gradient_flow) {
    const double ratio = flow->last_step > 0 ? step / flow->last_step : INFINITY;
    const double lead = flow->older_velocity && ratio <= most_step_ratio ? ratio / 2 : 0;
    m = (motion){flow, -step * lead, step * (1 + lead) - implicit, .old_kick = 1};
  }
  bl_for_chunks(bl_flow_threads(flow), flow->count, drift, &m);
  return BAROLAG_OK;
}

static void kick(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const motion m = *(const motion *)context;
  const bl_flow *flow = m.flow;
  double drives[BL_CHUNK][3];
  bl_forces_find_drive(flow, range, drives);
  for (int i = range.first; i < range.end; i++)
    kick_row(&m, i, drives[i - range.first], flow->velocity[i]);
}

static void foresee(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const motion *m = context;
  const bl_flow *flow = m->flow;
  for (int i = range.first; i < range.end; i++) {
    double velocity[3];
    memcpy(velocity, (m->step > 0 ? flow->other_velocity : flow->velocity)[i], sizeof velocity);
    if (m->step > 0) kick_row(m, i, flow->drive[i], velocity);
    bl_flow_guess_drive(flow, i, velocity);
  }
}

void bl_flow_foresee_drive(bl_flow *flow, double step) {
  if (!flow->guess) return;
  motion m = last_kick(flow, step);
  if (flow->drag)
    bl_for_chunks(bl_flow_threads(flow), flow->count, foresee, &m);
  else
    memset(flow->guess, 0, (size_t)flow->count * sizeof *flow->guess);
}

/* A step of 0 only gives a gradient flow its velocity. */
void bl_flow_end_motion(bl_flow *flow, double step) {
  const bl_flow_settings *s = &flow->settings;
  if (step > 0) {
    double(**moved)[3] = flow->older_velocity ? &flow->older_velocity : &flow->velocity;
    double(*unused)[3] = *moved;
    *moved = flow->other_velocity;
    flow->other_velocity = unused;
  }
  motion m = last_kick(flow, step);
  if (s->gradient_flow || (s->integrator != BL_BRENIER && step > 0))
    bl_for_chunks(bl_flow_threads(flow), flow->count, kick, &m);
}
