/* An open flow has gates or a source. Its particles change their masses, and are born, merged,
 * split and removed. */
#ifndef BL_OPEN_H
#define BL_OPEN_H

#include "flow/state.h"

/* open.c: a step plans its exchange, which sets `exchange_rate`, and does it unless the step is
 * too long for that. It then moves and projects, and ends the exchange or takes it back. */
barolag_status bl_flow_plan_exchange(bl_flow *flow, double step, bl_error *error);
barolag_status bl_flow_do_exchange(bl_flow *flow, bool resizes, bl_error *error);
barolag_status bl_flow_end_exchange(bl_flow *flow, bl_error *error);
/* The cells must then be evaluated anew. False if memory ran out. */
bool bl_flow_take_exchange_back(bl_flow *flow);
/* Whether much of the fluid has come within a few steps, or most of it has gone. */
bool bl_flow_is_fleeting(const bl_flow *flow);
/* Whether what comes in depends on the time. */
bool bl_flow_has_schedule(const bl_flow *flow);
void bl_flow_free_exchange(bl_flow *flow);

/* open_start.c */
/* Whether there are neither particles nor any density. */
barolag_status bl_flow_find_dry(const bl_flow *flow, const bl_flow_settings *given, bool *is_dry,
                                bl_error *error);
barolag_status bl_flow_start_dry(bl_flow *flow, bl_error *error);
/* From the first cells: sets `cell_width`, and lays the gates. It leaves a closed flow alone. */
barolag_status bl_flow_open_up(bl_flow *flow, bool cells_are_wet, bl_error *error);
/* After the first projection. */
barolag_status bl_flow_look_outside(bl_flow *flow, bl_error *error);

#endif
