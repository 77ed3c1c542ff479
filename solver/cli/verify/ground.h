/* The references of wells, layered ground and growth, and the errors against them. */
#ifndef BL_VERIFY_GROUND_H
#define BL_VERIFY_GROUND_H

#include "cli/verify/trial.h"

extern const bl_exact_solution bl_exact_theis, bl_exact_dupuit, bl_exact_five_spot, bl_exact_layers;
extern const bl_exact_solution bl_exact_two_grounds, bl_exact_barenblatt_oval, bl_exact_fisher;
extern const bl_exact_solution bl_exact_tumour, bl_exact_focusing;

/* The worst at any gauge: relative to its exact drawdown, and to the head at rest. */
double bl_trial_drawdown_error(const bl_trial *trial);
double bl_trial_head_error(const bl_trial *trial);
double bl_trial_steps(const bl_trial *trial);
/* Of the difference between the heads in the two wells. */
double bl_trial_five_spot_error(const bl_trial *trial);
/* Of the discharge through the section. */
double bl_trial_seepage_error(const bl_trial *trial);
/* As bl_trial_density_error, against finite differences along the strip. */
double bl_trial_strip_error(const bl_trial *trial);
/* Of the wave's speed and of the tumour's radius, from their masses. */
double bl_trial_speed_error(const bl_trial *trial);
double bl_trial_tumour_error(const bl_trial *trial);
/* Of the time at which the gauge in the hole gets wet. */
double bl_trial_closing_error(const bl_trial *trial);

#endif
