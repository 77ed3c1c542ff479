/* The one operator of dissipation. Neighbours exchange momentum across each face, by a law that is
 * equal and opposite from its two sides, so that momentum is kept. */
#ifndef BL_DISSIPATION_H
#define BL_DISSIPATION_H

#include "flow/terms/terms.h"

/* Adds to the momentum that a cell takes from a neighbour. */
typedef void (*bl_face_law)(const bl_neighbour *n, const void *context, double impulse[3]);

/* For a task of bl_flow_dissipate. Returns the new velocity. */
static inline __attribute__((always_inline)) double *
bl_dissipate_row(const bl_work *work, int i, bool only_wet, bl_face_law law) {
  const bl_flow *flow = work->flow;
  const int cell = bl_flow_cell(flow, i);
  double impulse[3] = {0, 0, 0};
  for (bl_neighbour n = bl_neighbours_of(flow, cell, only_wet); bl_next_neighbour(&n);)
    law(&n, work->context, impulse);
  bl_add_multiple(flow->velocity[i], flow->projection->per_target[cell] / bl_flow_inertia(flow, i),
                  impulse, flow->other_velocity[i]);
  return flow->other_velocity[i];
}

static inline void bl_flow_dissipate(bl_flow *flow, bl_task task, void *context) {
  bl_flow_each(flow, task, context);
  bl_swap_vectors(&flow->velocity, &flow->other_velocity);
  BL_SPREAD(flow->projection, flow->velocity);
}

static inline double bl_stretch_along(double gradient[3][3], const double d[3]) {
  return d[0] * bl_dot(gradient[0], d) + d[1] * bl_dot(gradient[1], d) +
         d[2] * bl_dot(gradient[2], d);
}

/* The part of an approach, relative velocity . d, that the velocity's gradients on both sides do
 * not account for. So a smooth flow is left alone, sheared or not, while a jump or noise is not. */
static inline double bl_unexplained_approach(const bl_neighbour *n, const double d[3],
                                             double approach) {
  double(*gradient)[3][3] = n->flow->velocity_gradient;
  const double smooth =
      bl_max(bl_stretch_along(gradient[n->cell], d), bl_stretch_along(gradient[n->row], d));
  return bl_min(0, approach - bl_min(0, smooth));
}

#endif
