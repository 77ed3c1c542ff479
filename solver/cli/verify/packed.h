/* The exact solutions of incompressible flows and crowds, and the errors against them. */
#ifndef BL_VERIFY_PACKED_H
#define BL_VERIFY_PACKED_H

#include "cli/verify/trial.h"

extern const bl_exact_solution bl_exact_taylor_green, bl_exact_tank, bl_exact_ellipse;
extern const bl_exact_solution bl_exact_packing;

/* Of the Taylor-Green vortex: the root mean square, relative to the velocity's. */
double bl_trial_velocity_error(const bl_trial *trial);
/* Of the tank: the mean, relative to the hydrostatic pressure's; and against linear theory. */
double bl_trial_pressure_error(const bl_trial *trial);
double bl_trial_period_error(const bl_trial *trial);
/* The larger of those of the two half axes, from the second moments. */
double bl_trial_axes_error(const bl_trial *trial);
/* The share of the crowd's mass that lies outside the exact disc. A cell counts as a square that
 * faces the rim. */
double bl_trial_stray_error(const bl_trial *trial);
double bl_trial_radius_error(const bl_trial *trial);

#endif
