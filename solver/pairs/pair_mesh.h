/* The part of a sum over pairs that is smooth enough for a mesh. */
#ifndef BL_PAIR_MESH_H
#define BL_PAIR_MESH_H

#include "pairs/pair_law.h"

/* W rounded off: below the squared distance `reach` it is a parabola in s. */
typedef struct {
  double reach, value, slope, bend;
} bl_cap;

static inline bl_pair_value bl_cap_at(const bl_cap *cap, double s) {
  const double t = s - cap->reach;
  return (bl_pair_value){cap->value + t * (cap->slope + t * cap->bend),
                         cap->slope + 2 * t * cap->bend};
}

/* The box about some bodies. */
typedef struct {
  double low[3], width[3];
  bool wraps[3]; /* it is then a whole period wide */
} bl_body_box;

/* How many nodes of this spacing the bodies would touch along an axis. */
double bl_pair_mesh_span(const bl_body_box *box, int axis, double spacing);

/* Adds the sum for W under the `inner` cap, less that for W under the `outer` one, if any. */
barolag_status bl_pair_mesh_add(const bl_pair_sum *sum, const bl_body *bodies, int count,
                                const bl_body_box *box, double spacing, const bl_cap *inner,
                                const bl_cap *outer, bl_error *error);

#endif
