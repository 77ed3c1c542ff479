/* The paper's integrator: each barycenter is held still, and each particle's own equation is
 * solved exactly over the step. */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <gsl/gsl_sf_exp.h>

#include "flow/motion/motion.h"

/* Of a cell's width, over a step. */
static const double path_tolerance = 1e-10;
enum { MOST_SUBSTEPS = 1000000 };

/* x += by_velocity v + by_acceleration a; v = keep v + by_velocity a. */
typedef struct {
  double by_velocity[3][3], by_acceleration[3][3], keep[3][3];
} propagator;

/* y'' = a - stiffness y - friction y' from y = 0, or y' = a - stiffness y. */
static void solve_mode(const bl_flow_settings *s, double stiffness, double step,
                       double *by_velocity, double *by_acceleration, double *keep) {
  if (s->gradient_flow) {
    *by_velocity = *keep = 0;
    *by_acceleration = step * gsl_sf_exprel(-stiffness * step);
    return;
  }
  const double half = s->friction / 2, beat = sqrt(fabs(stiffness - half * half));
  double even = 0; /* exp(-half t) times cos or cosh of beat t */
  if (stiffness > half * half) {
    even = exp(-half * step) * cos(beat * step);
    *by_velocity = exp(-half * step) * sin(beat * step) / beat;
  } else {
    const double slow = exp(half + beat > 0 ? -stiffness / (half + beat) * step : 0);
    even = slow * (1 + exp(-2 * beat * step)) / 2;
    *by_velocity = slow * step * gsl_sf_exprel(-2 * beat * step);
  }
  *keep = even - half * *by_velocity;
  const bool springless = fabs(stiffness) * step * step < 1e-10;
  *by_acceleration = springless ? step * step * gsl_sf_exprel_2(-s->friction * step) / 2
                                : (1 - even - half * *by_velocity) / stiffness;
}

BL_ROW_TASK(propagate) {
  const propagator *p = work->context;
  const double *velocity = flow->velocity[i], *from = bl_flow_sites(flow)[i].at;
  double acceleration[3];
  bl_flow_find_acceleration(flow, i, acceleration);
  for (int axis = 0; axis < 3; axis++) {
    flow->other_site[i].at[axis] = from[axis] + (bl_dot(p->by_velocity[axis], velocity) +
                                                 bl_dot(p->by_acceleration[axis], acceleration));
    flow->other_velocity[i][axis] =
        bl_dot(p->keep[axis], velocity) + bl_dot(p->by_velocity[axis], acceleration);
  }
}

/* In a gradient flow the velocity is that acceleration already. */
BL_ROW_TASK(creep) {
  const propagator *p = work->context;
  const double *from = bl_flow_sites(flow)[i].at, *v = flow->velocity[i],
               velocity[3] = {v[0], v[1], v[2]};
  for (int axis = 0; axis < 3; axis++)
    flow->other_site[i].at[axis] = from[axis] + bl_dot(p->by_acceleration[axis], velocity);
}

static void move_in_closed_form(bl_flow *flow, double step) {
  const bl_quadratic *q = &flow->quadratic;
  propagator p = {0};
  for (int mode = 0; mode < 3; mode++) {
    double by_velocity = 0, by_acceleration = 0, keep = 0;
    solve_mode(&flow->settings, 1 / flow->epsilon + q->eigenvalue[mode], step, &by_velocity,
               &by_acceleration, &keep);
    for (int a = 0; a < flow->dimension; a++)
      for (int b = 0; b < flow->dimension; b++) {
        const double share = q->eigenvector[mode][a] * q->eigenvector[mode][b];
        p.by_velocity[a][b] += share * by_velocity;
        p.by_acceleration[a][b] += share * by_acceleration;
        p.keep[a][b] += share * keep;
      }
  }
  bl_flow_each(flow, flow->settings.gradient_flow ? creep : propagate, &p);
}

/* The unknowns are the displacement and the velocity times the step; time is in steps. */
typedef struct {
  const bl_flow *flow;
  int row;
  const double *start;
  double offset[3], step;
  bl_drag drag;
} path;

static int path_rate(double time, const double y[], double rate[], void *context) {
  const path *p = context;
  const bl_flow_settings *s = &p->flow->settings;
  const bl_domain *domain = s->domain;
  double at[3], slope[3] = {0, 0, 0};
  for (int axis = 0; axis < 3; axis++) {
    at[axis] = p->start[axis] + y[axis];
    const double period = domain->high[axis] - domain->low[axis];
    if (domain->periodic[axis]) at[axis] -= period * floor((at[axis] - domain->low[axis]) / period);
  }
  time = p->flow->diagnostics.time + time * p->step;
  if (s->potential.value) bl_field_gradient(&s->potential, domain, at, time, slope);
  bl_flow_own_potential(p->flow, p->row, at, time, slope);
  const double turn[3] = {p->drag.rotation * y[4], -p->drag.rotation * y[3], 0};
  for (int axis = 0; axis < 3; axis++) {
    const double push = p->step * ((p->offset[axis] - y[axis]) / p->flow->epsilon - slope[axis]);
    rate[axis] = s->gradient_flow ? push : y[3 + axis];
    rate[3 + axis] =
        s->gradient_flow ? 0 : p->step * (push - p->drag.friction * y[3 + axis] + turn[axis]);
  }
  bl_flow_mobilize(p->flow, p->row, rate);
  return isfinite(bl_dot(slope, slope)) ? GSL_SUCCESS : GSL_EBADFUNC;
}

static barolag_status move_by_ode(bl_flow *flow, double step, bl_error *error) {
  path p = {.flow = flow, .step = step};
  gsl_odeiv2_system system = {path_rate, NULL, 6, &p};
  const double relaxation =
      flow->settings.gradient_flow ? flow->epsilon / flow->rates.mobility : sqrt(flow->epsilon);
  const double share = bl_min(1, step / relaxation);
  gsl_odeiv2_driver *driver = gsl_odeiv2_driver_alloc_y_new(
      &system, gsl_odeiv2_step_rkck, 1, path_tolerance * share * flow->projection->spacing, 0);
  if (!driver) return BL_OUT_OF_MEMORY(error);
  gsl_odeiv2_driver_set_nmax(driver, MOST_SUBSTEPS);
  int failure = GSL_SUCCESS;
  for (int i = 0; failure == GSL_SUCCESS && i < flow->count; i++) {
    const double *velocity = flow->velocity[i];
    double time = 0, y[6] = {0, 0, 0, step * velocity[0], step * velocity[1], step * velocity[2]};
    p.row = i;
    p.start = bl_flow_sites(flow)[i].at;
    p.drag = flow->drag ? flow->drag[i] : (bl_drag){.friction = flow->settings.friction};
    bl_projection_offset(flow->projection, i, p.offset);
    /* The terms are held still, as the barycenter is. */
    if (flow->forcing) bl_add_to(p.offset, flow->epsilon, flow->forcing[i]);
    /* A longer first trial could fling the particle to where the potential overflows. */
    gsl_odeiv2_driver_reset_hstart(driver, bl_min(1, relaxation / step));
    failure = gsl_odeiv2_driver_apply(driver, &time, 1, y);
    for (int axis = 0; axis < 3; axis++) {
      flow->other_site[i].at[axis] = p.start[axis] + y[axis];
      flow->other_velocity[i][axis] = y[3 + axis] / step;
    }
  }
  gsl_odeiv2_driver_free(driver);
  if (failure == GSL_SUCCESS) return BAROLAG_OK;
  const double *origin = flow->settings.domain->origin;
  return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                 "the path of the particle at (%.10g, %.10g, %.10g) cannot be followed: the "
                 "potential is %s there",
                 origin[0] + p.start[0], origin[1] + p.start[1], origin[2] + p.start[2],
                 failure == GSL_EBADFUNC ? "not finite near" : "too rough");
}

barolag_status bl_flow_move_exactly(bl_flow *flow, bl_error *error) {
  if (!flow->quadratic.is_exact || flow->drag || flow->mobility)
    return bl_team_agree(flow->settings.team, move_by_ode(flow, flow->now.step, error), error);
  move_in_closed_form(flow, flow->now.step);
  return BAROLAG_OK;
}
