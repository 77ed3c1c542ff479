/* What holds the step, and what is said of one that keeps shrinking. */
#ifndef BL_STALL_H
#define BL_STALL_H

#include "flow/state.h"

/* Checkpoints have these numbers. */
typedef enum {
  BL_HELD_BY_EPSILON = 1,
  BL_HELD_BY_FORCES,
  BL_HELD_BY_FRICTION,
  BL_HELD_BY_EXCHANGE,
  BL_HELD_BY_DEFORMATION,
  BL_HELD_BY_FAILURES
} bl_step_cause;

typedef struct {
  double step;
  bl_step_cause cause;
} bl_step_limit;

/* step.c */
bl_step_limit bl_flow_find_step_limit(const bl_flow *flow, double particle_count);

/* A clause that follows "because". */
const char *bl_step_cause_text(double cause);

/* After a step, which a frame may have cut short. */
void bl_flow_watch_step(bl_flow *flow, bool was_longest);
/* Before a step, with the time that is left to go. */
barolag_status bl_flow_refuse_stall(const bl_flow *flow, double left, bl_error *error);

#endif
