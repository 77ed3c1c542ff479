/* The forces. The pressure, the potential and the drag are built into the integrators. Every other
 * piece of physics is a term: one file, which is named in the list in terms.c. In a gradient flow,
 * an "acceleration" is the velocity over the mobility. */
#ifndef BL_TERMS_H
#define BL_TERMS_H

#include "flow/particles/particles.h"
#include "placement/survey.h"

/* Each hook gets the term's own state, which is zeroed at first. Any of them may be NULL, but for
 * `reason`. All ranks call each. flow->now has the time and the step. */
typedef struct {
  const char *name;
  /* Why this flow has the term, for `barolag check`; or NULL if it does not. With "" it is called,
   * but not listed, as suits one that has nothing to do yet. */
  const char *(*reason)(const bl_flow *flow);
  size_t state_size;
  /* Declares its arrays with BL_DECLARE, in every flow. False if memory ran out. */
  bool (*declare)(bl_flow *flow, void *state);
  /* At the start, after a restart, and after steering. */
  barolag_status (*prepare)(bl_flow *flow, void *state, bl_error *error);
  /* At new positions: adds to flow->forcing, and to flow->potential_energy if it has any. */
  barolag_status (*accelerate)(bl_flow *flow, void *state, bl_error *error);
  /* After a step, and with a step of 0 at the start: may change the velocities. */
  void (*relax)(bl_flow *flow, void *state);
  /* Before the first projection: tells what the first epsilon must follow. */
  void (*survey)(bl_flow *flow, void *state);
  /* Now and then: warns of what it does not resolve. */
  void (*inspect)(bl_flow *flow, void *state);
  void (*release)(void *state);
} bl_term;

/* ---- terms.c: these call the hooks of all terms. The next two see to the potential too. ---- */

barolag_status bl_terms_prepare(bl_flow *flow, bl_error *error);
barolag_status bl_terms_update(bl_flow *flow, bl_error *error);
barolag_status bl_terms_accelerate(bl_flow *flow, bl_error *error);
bool bl_terms_declare(bl_flow *flow);
void bl_terms_relax(bl_flow *flow);
void bl_terms_survey(bl_flow *flow);
void bl_terms_inspect(bl_flow *flow);
void bl_terms_release(bl_flow *flow);

/* Adds a particle's acceleration by all but the pressure and the drag. */
static inline void bl_flow_add_forces(const bl_flow *flow, int i, double acceleration[3]) {
  if (flow->slope) bl_subtract(acceleration, flow->slope[i], acceleration);
  if (flow->forcing) bl_add_to(acceleration, 1, flow->forcing[i]);
  if (flow->balance) bl_add_to(acceleration, 1 / flow->epsilon, flow->balance[i]);
}

/* ---- pressure.c ---- */

/* For the cells as they are. */
void bl_flow_find_pressure(const bl_flow *flow, int i, int thread, double acceleration[3]);
/* The energy of a unit of mass that the corrected scheme cancels. */
double bl_flow_tension(const bl_flow *flow, int i);
/* The part of F_epsilon, for a unit of mass, that is no energy of the fluid. */
double bl_flow_spread_energy(const bl_flow *flow, int i);

/* By all but the drag, between two steps. */
static inline void bl_flow_find_acceleration(const bl_flow *flow, int i, double acceleration[3]) {
  if (flow->acceleration) {
    bl_copy(flow->acceleration[i], acceleration);
    return;
  }
  bl_projection_offset(flow->projection, i, acceleration);
  for (int axis = 0; axis < 3; axis++) acceleration[axis] *= 1 / flow->epsilon;
  for (int axis = 0; flow->inertia && axis < 3; axis++) acceleration[axis] /= flow->inertia[i];
  bl_flow_add_forces(flow, i, acceleration);
}

/* ---- potential.c ---- */

barolag_status bl_flow_fit_potential(bl_flow *flow, bl_error *error);
barolag_status bl_flow_update_potential(bl_flow *flow, bl_error *error);
/* Whether a field may be other than 0 somewhere, from the start until a time. */
bool bl_flow_may_act(const bl_flow *flow, const bl_field *field, double until);
static const double for_ever = 1e30;
/* V as all particles feel it, and its slope. For one thread at a time. */
double bl_flow_potential_at(const bl_flow *flow, const double at[3], double slope[3]);

/* ---- drag.c: between two steps, read the drag, and then set the friction for a step. ---- */

barolag_status bl_flow_read_drag(bl_flow *flow, bl_error *error);
void bl_flow_set_friction(bl_flow *flow);
double bl_flow_roughness_at(const bl_flow *flow, const double point[3], double depth);
/* The rate of both kinds of friction, at a velocity. */
double bl_flow_friction_at(const bl_flow *flow, int i, const double velocity[3]);
/* What the drag leaves of an acceleration. */
void bl_flow_find_net_acceleration(const bl_flow *flow, int i, const double given[3],
                                   double net[3]);

/* ---- mobility.c ---- */

/* Sets `mobility` for where the particles will be after the lead. Unless a step is about to move
 * them, it sets the greatest too. */
barolag_status bl_flow_read_mobility(bl_flow *flow, double time, double lead, bl_error *error);
/* At a place and along a unit vector, as of the last step's end. */
double bl_flow_mobility_toward(const bl_flow *flow, const double at[3], const double normal[3]);

/* Makes an acceleration a gradient flow's velocity. */
static inline void bl_flow_mobilize(const bl_flow *flow, int i, double acceleration[3]) {
  for (int axis = 0; flow->mobility && axis < 3; axis++)
    acceleration[axis] *= flow->mobility[i] * flow->settings.anisotropy[axis];
}

/* ---- balance.c ---- */

/* Adds epsilon times the force of a cell's braces, if it has any. */
void bl_flow_add_bracing(const bl_flow *flow, int cell, double force[3]);
void bl_flow_drop_balance(bl_flow *flow);

/* ---- interaction.c ---- */

/* The potential of a density at the points of its survey, and then at those of another grid, in the
 * order in which they are visited. The caller frees it, also after a failure. */
barolag_status bl_interaction_survey(const bl_flow *flow, const bl_density *density,
                                     const bl_survey *survey, const bl_survey *other,
                                     double **potential, bl_error *error);

#endif
