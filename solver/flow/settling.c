/* Damps what the corrected scheme does not resolve in an open flow, where gates, splits and mergers
 * keep stirring it up. Both parts keep momentum, and leave a smooth flow alone.
 *
 * Waves that are shorter than the smoothing are so slow that a stream holds them in place. Only
 * they part a particle from its cell, so each particle is drawn toward its cell's velocity. And
 * neighbours even out the difference of their velocities that the gradients do not account for. */
#include <string.h>

#include "flow/faces.h"
#include "flow/forces.h"

/* The rates of the two, in 1 / sqrt(epsilon). */
static const double settling_rate = 0.6, evening_rate = 1;
/* The first takes a little from longer waves too. So it fades once the rate of exchange is below
 * this, in the same unit. */
static const double full_stirring = 0.7;
/* In smoothing lengths c sqrt(epsilon): how far from a gate it acts in any case. */
static const double exposed_reach = 4;

typedef struct {
  const bl_flow *flow;
  double rate, stirring, share;
} settling;

/* It spreads by a cell in each step. The new values go to the projection's `step`, which is free.
 */
static void expose_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = ((const settling *)context)->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  for (int i = range.first; i < range.end; i++) {
    double most = 0;
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++)
      if (bl_is_wet_neighbour(face)) most = bl_max(most, flow->exposure[bl_link_site(face->link)]);
    const double reach =
        exposed_reach * sqrt(flow->settings.epsilon * bl_flow_sound_squared_in(flow, i));
    flow->projection->step[i] =
        flow->is_at_gate[i] ? 1 : most * bl_max(0, 1 - sqrt(flow->squared_width[i]) / reach);
  }
}

static void settle_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const settling *s = context;
  const bl_flow *flow = s->flow;
  for (int i = range.first; i < range.end; i++)
    for (int axis = 0; axis < 3; axis++) {
      const double lag = flow->mass[i] * flow->settings.epsilon *
                         (flow->drive[i][axis] - flow->first_drive[i][axis]);
      flow->velocity[i][axis] += s->rate * bl_max(s->stirring, flow->exposure[i]) *
                                 (lag - flow->lag[i][axis]) / flow->mass[i];
      flow->lag[i][axis] = lag;
    }
}

static void even_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const settling *s = context;
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  for (int i = range.first; i < range.end; i++) {
    double impulse[3] = {0, 0, 0}, d[3];
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
      if (!bl_is_wet_neighbour(face)) continue;
      const int j = bl_link_site(face->link);
      const double mass = bl_flow_face_mass(flow, i, face);
      bl_flow_separation(flow, i, face->link, d);
      for (int axis = 0; axis < 3; axis++)
        impulse[axis] += mass * (flow->velocity[j][axis] - flow->velocity[i][axis] -
                                 (bl_dot(flow->velocity_gradient[i][axis], d) +
                                  bl_dot(flow->velocity_gradient[j][axis], d)) /
                                     2);
    }
    for (int axis = 0; axis < 3; axis++)
      flow->other_velocity[i][axis] =
          flow->velocity[i][axis] +
          s->share * impulse[axis] / (flow->mass[i] * bl_flow_inertia(flow, i));
  }
}

/* The viscosity has left the velocity's gradients. */
static void settle(bl_flow *flow, double step) {
  if (!flow->lag && !(flow->inertia && flow->position)) return;
  const double per_unit = 1 / sqrt(flow->settings.epsilon);
  settling s = {flow, step > 0 ? settling_rate * per_unit : 0,
                bl_min(1, flow->exchange_rate / (full_stirring * per_unit)),
                bl_min(1, evening_rate * step * per_unit)};
  bl_for_chunks(bl_flow_threads(flow), flow->count, even_rows, &s);
  bl_swap_vectors(&flow->velocity, &flow->other_velocity);
  if (flow->lag) {
    BL_SPREAD(flow->projection, flow->exposure);
    bl_for_chunks(bl_flow_threads(flow), flow->count, expose_rows, &s);
    memcpy(flow->exposure, flow->projection->step, (size_t)flow->count * sizeof *flow->exposure);
    bl_for_chunks(bl_flow_threads(flow), flow->count, settle_rows, &s);
  }
  BL_SPREAD(flow->projection, flow->velocity);
}

const bl_force bl_settling_force = {.end_step = settle};
