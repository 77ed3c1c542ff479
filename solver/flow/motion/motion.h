/* The integrators, with the choice of epsilon and of the step. */
#ifndef BL_MOTION_H
#define BL_MOTION_H

#include "flow/terms/terms.h"

/* ---- integrators.c: a step moves into the "other" arrays, projects, and ends. ---- */

/* For bl_instant.implicit. */
double bl_flow_implicit_share(const bl_flow *flow, double step);
barolag_status bl_flow_move(bl_flow *flow, bl_error *error);
/* Sets the corrected scheme's first `guess`, after a move or at a step of 0. */
void bl_flow_guess_acceleration(bl_flow *flow);
/* A step of 0 only gives a gradient flow its velocity. */
void bl_flow_end_motion(bl_flow *flow);
/* brenier.c */
barolag_status bl_flow_move_exactly(bl_flow *flow, bl_error *error);

/* ---- predictor.c ---- */

/* Gives `sites` the first guess of the stage's weights. False if a position is no longer finite. */
bool bl_flow_predict_weights(bl_flow *flow, bl_site *sites);
/* A step of 0 starts the histories anew. */
void bl_flow_record_weights(bl_flow *flow, double step);

/* ---- stages.c ---- */

/* Projects at the new positions, and updates the forces. Then keep that, or undo it. */
barolag_status bl_flow_project(bl_flow *flow, bl_error *error);
void bl_flow_keep_projection(bl_flow *flow, double step);
barolag_status bl_flow_undo_projection(bl_flow *flow, bl_error *error);
/* Between two steps, before and after a change of the forces. The cells stay as they are. */
barolag_status bl_flow_note_forces(bl_flow *flow, bl_error *error);
barolag_status bl_flow_follow_forces(bl_flow *flow, bl_error *error);

/* ---- scales.c ---- */

/* Sets the diagnostics. */
void bl_flow_measure(bl_flow *flow);
/* The same after a step. Returns whether an energy that must fall seemed to rise in it. */
bool bl_flow_measure_descent(bl_flow *flow);
/* Of the corrected scheme, after a step or at the start. The last rate is 0 if there is none. */
bl_scales bl_flow_find_scales(const bl_flow *flow, double last_wave_rate);

/* ---- epsilon.c ---- */

/* Of the paper's schemes, for so many particles in that volume. */
double bl_flow_classic_epsilon(const bl_flow *flow, double volume, double particle_count);
double bl_flow_wanted_epsilon(const bl_flow *flow, const bl_scales *scales);
double bl_flow_next_epsilon(const bl_flow *flow, const bl_scales *scales);

/* ---- time_step.c ---- */

typedef struct {
  double step;
  bl_step_cause cause;
} bl_step_limit;

bl_step_limit bl_flow_find_step_limit(const bl_flow *flow, double particle_count);
/* The least with which the corrected scheme may take a step. */
double bl_flow_epsilon_for_step(const bl_flow *flow, double step, double friction);
/* Refuses a given step that is unstable. */
barolag_status bl_flow_check_step(const bl_flow *flow, bl_error *error);

/* The least for the step that the case gives; 0 if it gives none. */
static inline double bl_flow_least_epsilon(const bl_flow *flow) {
  return bl_flow_epsilon_for_step(flow, flow->settings.time_step, flow->settings.friction);
}

#endif
