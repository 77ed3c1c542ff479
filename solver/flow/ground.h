/* The ground that the corrected scheme's fluid starts on: the potential as its spline has it. */
#ifndef BL_GROUND_H
#define BL_GROUND_H

#include "flow/state.h"

/* In widths of a typical cell. With 1, the kink at the foot of a beach stirs the water. */
static const double bl_smoothing_widths = 1.5;

/* Sets the spline's width and ceiling, from the cells of a placement, and updates the forces. It
 * tells whether some particles lie at a step, where the spline is far from the potential. */
barolag_status bl_flow_survey_ground(bl_flow *flow, bool *has_steps, bl_error *error);

/* The density whose surface over the spline is where the given one's is over the potential. Water
 * beside a levee would otherwise start on top of its rounded flank, and run over it. */
typedef struct {
  const bl_flow *flow;
  bl_field given;
  double scale; /* a factor on the result */
} bl_levelling;

bl_field bl_levelled_density(bl_levelling *levelling);

/* The potential that the density in the settings lies on. */
double bl_flow_first_potential(const bl_flow *flow, const double at[3]);

#endif
