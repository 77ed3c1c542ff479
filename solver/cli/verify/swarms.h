/* The exact solutions with an interaction, and their measures. */
#ifndef BL_VERIFY_SWARMS_H
#define BL_VERIFY_SWARMS_H

#include "cli/verify/trial.h"

extern const bl_exact_solution bl_exact_swarm, bl_exact_keller_segel, bl_exact_polytrope;

/* The root mean square of each particle's distance from the circle that, in the unit disc, would
 * hold the mass that is further in. */
double bl_trial_ring_error(const bl_trial *trial);
/* The farthest particle's distance from the rim of the unit disc. */
double bl_trial_rim_error(const bl_trial *trial);
/* Of the second moment's mean rate of change, relative to the exact one. */
double bl_trial_moment_error(const bl_trial *trial);
/* Of the radius of the polytrope that has the particles' second moment, relative to the exact one.
 */
double bl_trial_star_error(const bl_trial *trial);

#endif
