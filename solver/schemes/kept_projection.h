/* The projection of points that the caller moves: a flow that takes no steps of its own. */
#ifndef BL_KEPT_PROJECTION_H
#define BL_KEPT_PROJECTION_H

#include "model/scheme.h"
#include "plans/plan.h"

/* Zero it before first use. */
typedef struct {
  bl_solver *flow;
  bl_projection *cells; /* the flow's, as are */
  const double *mass;   /* by row, and */
  const bl_law *law;
  double epsilon;
  int *row; /* of each point */
  double *given_masses;
  bl_move_history history;
} bl_kept_projection;

/* Starts from the last cells if the count, the masses and epsilon are as they were, and there are
 * no guessed weights. After a failure it has none. */
barolag_status bl_kept_projection_solve(bl_kept_projection *kept, const bl_flow_settings *given,
                                        bl_error *error);
void bl_kept_projection_free(bl_kept_projection *kept);

#endif
