/* Stops a liquid's pressure from ringing. Each particle hangs from its cell on a spring of period
 * about 2 pi sqrt(epsilon), and an impact sets them all going. This is a dashpot beside that
 * spring, whose stretch is epsilon (a - a1): the part of the acceleration that the second stage
 * adds. A smooth flow stretches it too, but slowly. So the trend of its rate is taken out, and the
 * dashpot waits for the first hard impact. */
#include "flow/terms/terms.h"

typedef struct {
  double (*stretch)[3], (*trend)[3];
} dashpots;

BL_ROW_TASK(damp) {
  const dashpots *d = work->context;
  const double step = flow->now.step, memory = dashpot_memory * sqrt(flow->epsilon);
  const double *first = (flow->first_acceleration ? flow->first_acceleration : flow->guess)[i];
  for (int axis = 0; axis < 3; axis++) {
    const double stretch = flow->epsilon * (flow->acceleration[i][axis] - first[axis]);
    const double surprise = flow->watch.has_struck *
                            (stretch - d->stretch[i][axis] - step * d->trend[i][axis]) /
                            (step + memory);
    d->stretch[i][axis] = stretch;
    d->trend[i][axis] += surprise;
    flow->velocity[i][axis] += dashpot_rate * dashpot_memory * surprise;
  }
}

static void relax(bl_flow *flow, void *state) {
  const double squared_width = bl_flow_squared_side(
      flow, flow->diagnostics.mass / (bl_flow_full_density(flow) * bl_flow_total(flow)));
  if (flow->watch.has_struck == 0 &&
      !(flow->fronts.impact_rate * squared_width > hard_impact * flow->signal_squared))
    return;
  bl_flow_each(flow, damp, state);
  BL_SPREAD(flow->projection, flow->velocity);
  flow->watch.has_struck = 1;
}

static barolag_status prepare(bl_flow *flow, void *state, bl_error *error) {
  dashpots *d = state;
  return BL_USE(flow, d->stretch) && BL_USE(flow, d->trend) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static bool declare(bl_flow *flow, void *state) {
  dashpots *d = state;
  return BL_DECLARE(flow, "dashpot stretch", d->stretch, BL_SAVED | BL_OPTIONAL | BL_VECTOR,
                    false) &&
         BL_DECLARE(flow, "dashpot trend", d->trend, BL_SAVED | BL_OPTIONAL | BL_VECTOR, false);
}

static const char *reason(const bl_flow *flow) {
  const bool may_strike = bl_flow_is_incompressible(flow) && flow->law.has_free_surface;
  return may_strike && flow->method.is_corrected && !flow->settings.gradient_flow
             ? "from a liquid's first hard impact on, its pressure would ring"
             : NULL;
}

const bl_term bl_impact_damping_term = {"impact damping", reason,  sizeof(dashpots),
                                        declare,          prepare, .relax = relax};
