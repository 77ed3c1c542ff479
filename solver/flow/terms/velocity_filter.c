/* Damps what the corrected scheme does not resolve, where boundaries, splits, mergers or a jump in
 * the inertia keep stirring it up. Both parts keep momentum, and leave a smooth flow alone.
 *
 * Neighbours even out the difference of their velocities that the gradients do not account for.
 * And waves that are shorter than the smoothing are so slow that a stream holds them in place. Only
 * they part a particle from its cell, so each particle is drawn toward its cell's velocity. */
#include "flow/terms/dissipation.h"

typedef struct {
  double *exposure;             /* 1 at an open boundary, and falling away from it */
  double contrast;              /* of the inertia, up to 1 */
  double share, rate, stirring; /* of the step just taken */
} filter;

static inline void even_out(const bl_neighbour *n, const void *context, double impulse[3]) {
  double(*own)[3] = n->flow->velocity_gradient[n->cell],
  (*other)[3] = n->flow->velocity_gradient[n->row];
  double d[3], rough[3];
  bl_separation(n, d);
  bl_relative_velocity(n, rough);
  for (int axis = 0; axis < 3; axis++)
    rough[axis] -= (bl_dot(own[axis], d) + bl_dot(other[axis], d)) / 2;
  bl_add_to(impulse, ((const filter *)context)->share * bl_face_mass(n), rough);
}

BL_ROW_TASK(exchange_momentum) {
  bl_dissipate_row(work, i, true, even_out);
}

/* It spreads by a cell in each step. */
BL_ROW_TASK(find_exposure) {
  const filter *f = work->context;
  double most = 0;
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);)
    bl_raise(&most, f->exposure[n.row]);
  const double reach = exposed_reach * sqrt(flow->epsilon * bl_flow_sound_squared_in(flow, i));
  flow->scratch[i] =
      flow->is_at_opening[i] ? 1 : most * bl_max(0, 1 - sqrt(flow->squared_width[i]) / reach);
}

BL_ROW_TASK(draw_to_cell) {
  const filter *f = work->context;
  f->exposure[i] = flow->scratch[i];
  for (int axis = 0; axis < 3; axis++) {
    const double lag = flow->mass[i] * flow->epsilon *
                       (flow->acceleration[i][axis] - flow->first_acceleration[i][axis]);
    flow->velocity[i][axis] +=
        f->rate * bl_max(f->stirring, f->exposure[i]) * (lag - flow->lag[i][axis]) / flow->mass[i];
    flow->lag[i][axis] = lag;
  }
}

static void relax(bl_flow *flow, void *state) {
  filter *f = state;
  const double per_unit = 1 / sqrt(flow->epsilon), step = flow->now.step;
  f->share = (flow->is_exchanging ? 1 : f->contrast) * bl_min(1, evening_rate * step * per_unit);
  f->rate = step > 0 && flow->is_exchanging ? drawing_rate * per_unit : 0;
  f->stirring = bl_min(1, flow->rates.exchange / (full_stirring * per_unit));
  if (f->share > 0) bl_flow_dissipate(flow, exchange_momentum, f);
  if (!flow->lag) return;
  BL_SPREAD(flow->projection, f->exposure);
  bl_flow_each(flow, find_exposure, f);
  bl_flow_each(flow, draw_to_cell, f);
  BL_SPREAD(flow->projection, flow->velocity);
}

BL_ROW_TASK(find_heaviest) {
  bl_raise(work->largest, bl_flow_inertia(flow, i) - 1);
}

static barolag_status prepare(bl_flow *flow, void *state, bl_error *error) {
  (void)error;
  ((filter *)state)->contrast = bl_min(1, bl_flow_sum(flow, find_heaviest, NULL).largest[0]);
  return BAROLAG_OK;
}

static bool declare(bl_flow *flow, void *state) {
  return BL_DECLARE(flow, "exposure", ((filter *)state)->exposure, BL_SAVED, flow->lag != NULL);
}

static const char *reason(const bl_flow *flow) {
  if (flow->lag) return "exchange and resizing stir up waves that the cells do not resolve";
  return flow->inertia && flow->position
             ? "a jump in the inertia stirs up waves that the cells do not resolve"
             : NULL;
}

const bl_term bl_velocity_filter_term = {"velocity filter", reason,  sizeof(filter),
                                         declare,           prepare, .relax = relax};
