/* A ceiling on the density. With no other pressure law the fluid is *packed*: each cell has the
 * ceiling's density, and the pressure is whatever keeps it there. So is a liquid
 * beside a vacuum, but for its slight compression. */
#ifndef BL_CEILING_H
#define BL_CEILING_H

#include "flow/state.h"

/* Refuses what cannot be had with a ceiling, or without one. */
barolag_status bl_flow_check_ceiling(const bl_flow_settings *settings, bl_error *error);
/* Once a new flow's mass is known: refuses more than fits, and makes a nearly full domain full. */
barolag_status bl_flow_fit_under_ceiling(bl_flow *flow, bl_error *error);
/* After more has come in. */
barolag_status bl_flow_check_room(const bl_flow *flow, bl_error *error);
/* A full domain has no free surface. Call it whenever the law is made. */
void bl_flow_note_fullness(bl_flow *flow);
/* After a solve. The weights of a full domain are free by a constant: it makes the mean pressure 0.
 */
void bl_flow_centre_pressure(bl_flow *flow);

/* packed_start.c. Finds out whether the law is that of a liquid, too. */
barolag_status bl_flow_create_first_law(bl_flow *flow, double mass, double typical_density,
                                        bl_error *error);
/* After the first projection: warns if that has smoothed away much sound in a liquid. */
void bl_flow_inspect_liquid(bl_flow *flow);
/* With the first cells: sets the scales of speed and of the ground, and epsilon. */
barolag_status bl_flow_start_packed(bl_flow *flow, bl_error *error);
/* After the first projection, which it repeats. */
barolag_status bl_flow_set_first_lags(bl_flow *flow, bl_error *error);

#endif
