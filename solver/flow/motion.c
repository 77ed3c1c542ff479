/* The integrators of second order: velocity Verlet with exact friction for Euler flows, and
 * two-step Adams-Bashforth for gradient flows. The corrected scheme leaves a share of the move to
 * the drive at the step's end, which its stages find at no cost. */
#include <gsl/gsl_sf_exp.h>
#include <math.h>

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
  return flow->friction ? verlet(flow, flow->friction[i], all->step, all->implicit) : *all;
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
  for (int i = range.first; i < range.end; i++) {
    const double *drive = drives[i - range.first];
    const double new_kick = own_motion(&m, i).new_kick;
    for (int axis = 0; axis < 3; axis++)
      flow->velocity[i][axis] = m.decay * flow->velocity[i][axis] + new_kick * drive[axis];
  }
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
  motion m = {.flow = flow, .decay = 0, .new_kick = 1};
  if (!s->gradient_flow)
    m = (motion){.flow = flow,
                 .decay = 1,
                 .new_kick = verlet(flow, s->friction, step, 0).new_kick,
                 .step = step};
  if (s->gradient_flow || (s->integrator != BL_BRENIER && step > 0))
    bl_for_chunks(bl_flow_threads(flow), flow->count, kick, &m);
}
