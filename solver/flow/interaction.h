/* What the start of a flow needs of the interaction, before there are particles. */
#ifndef BL_INTERACTION_H
#define BL_INTERACTION_H

#include "flow/state.h"
#include "placement/survey.h"

/* The potential of a density at the points of its survey, and then at those of another grid, in the
 * order in which they are visited. The caller frees it, also after a failure. */
barolag_status bl_interaction_survey(const bl_flow *flow, const bl_density *density,
                                     const bl_survey *survey, const bl_survey *other,
                                     double **potential, bl_error *error);

#endif
