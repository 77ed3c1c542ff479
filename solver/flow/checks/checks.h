/* What is checked of a flow: whether its scheme resolves it, and whether its state is sound. */
#ifndef BL_CHECKS_H
#define BL_CHECKS_H

#include "flow/exchange/exchange.h"
#include "flow/motion/motion.h"

/* ---- inspection.c ---- */

void bl_flow_inspect_waves(bl_flow *flow, const bl_scales *scales);
/* It skips most steps of a long run. */
void bl_flow_inspect_cells(bl_flow *flow);

/* ---- drift.c: at the start, and after a step ---- */

barolag_status bl_flow_inspect_bodies(bl_flow *flow, bl_error *error);
void bl_flow_inspect_drift(bl_flow *flow, const bl_scales *scales);

/* ---- stall.c ---- */

/* After a step, which a frame may have cut short. */
void bl_flow_watch_step(bl_flow *flow, bool was_longest);
/* Before a step, with the time that is left to go. */
barolag_status bl_flow_refuse_stall(const bl_flow *flow, double left, bl_error *error);

/* ---- invariants.c: which of them is broken between two steps, or NULL ---- */

const char *bl_flow_find_fault(const bl_flow *flow);
/* The part of that which a restored state must pass. */
const char *bl_flow_find_row_fault(const bl_flow *flow);

/* Whether all the motion is the solver's tolerance, or the faint jostling of neighbours, as after
 * rain on a pond. */
static inline bool bl_scales_are_noise(const bl_scales *s) {
  const bool jostles = s->squared_width * s->squared_wavenumber > jostling_coarseness;
  return s->squared_speed < (jostles ? faint_mach : calm_mach) * s->sound_squared;
}

#endif
