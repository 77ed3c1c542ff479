/* From settings to a flow at its first instant. */
#ifndef BL_START_H
#define BL_START_H

#include "flow/checks/checks.h"
#include "placement/placement.h"

/* ---- choice.c ---- */

/* Chooses the method, and makes room for that many own particles. Destroy it after a failure too.
 */
barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bl_error *error);
void bl_flow_destroy(bl_flow *flow);
/* Refuses what cannot be had together. */
barolag_status bl_flow_check_settings(const bl_flow_settings *settings, bl_error *error);
/* Makes the law of a new flow, which may turn out to be a liquid's. */
barolag_status bl_flow_choose_law(bl_flow *flow, double mass, double typical_density,
                                  bl_error *error);
/* Unless it has one, gives it the epsilon of the paper's schemes. Refuses an unstable step. */
barolag_status bl_flow_choose_epsilon(bl_flow *flow, double volume, double particle_count,
                                      bl_error *error);

/* ---- start.c ---- */

barolag_status bl_flow_start(bl_flow **flow, const bl_flow_settings *settings, bool is_preview,
                             bl_error *error);
/* The part of that which gets given particles ready for their first projection. */
barolag_status bl_flow_take_particles(bl_flow *flow, const bl_flow_settings *given,
                                      bl_error *error);

/* ---- fields.c: what a new flow takes from its case ---- */

/* Sets only the sites, masses and velocities. Without `masses` each is 1. */
barolag_status bl_flow_copy_particles(bl_flow *flow, const bl_flow_settings *given,
                                      const double *masses, bl_error *error);
/* Refuses more mass than fits, and makes a nearly full domain full. */
barolag_status bl_flow_fit_under_ceiling(bl_flow *flow, bl_error *error);
barolag_status bl_flow_read_velocities(bl_flow *flow, bl_error *error);

/* ---- ground.c ---- */

/* The density that particles are placed by: the given one, or once it is levelled that whose
 * surface over the spline is where the given one's is over the potential. Water beside a levee
 * would otherwise start on top of its rounded flank, and run over it. */
typedef struct {
  const bl_flow *flow;
  bl_field density;
  bool is_levelled;
  double scale; /* a factor on the levelled density */
} bl_first_fluid;

/* Sets the spline's width and top, from the cells of a placement, and updates the forces. It tells
 * whether some particles lie at a step, where the spline is far from the potential. */
barolag_status bl_flow_survey_ground(bl_flow *flow, bool *has_steps, bl_error *error);
void bl_first_fluid_level(bl_first_fluid *fluid);
/* The potential that it lies on. */
double bl_first_fluid_potential(const bl_first_fluid *fluid, const double at[3]);

/* ---- unrest.c ---- */

typedef struct {
  double moved;    /* the share of the mass that must move to bring the initial density to rest */
  double shallows; /* the share of the fluid's volume in which it is very thin */
} bl_unrest;

barolag_status bl_first_fluid_find_unrest(const bl_first_fluid *fluid, const bl_density *density,
                                          bl_unrest *unrest, bl_error *error);

/* ---- placement.c and well_balanced.c: these get placed particles ready for their first projection
 * ---- */

barolag_status bl_flow_place_particles(bl_flow *flow, const bl_flow_settings *given,
                                       bool is_preview, bl_error *error);
barolag_status bl_flow_start_balanced(bl_flow *flow, const bl_first_fluid *fluid, bool fits_masses,
                                      bl_error *error);

/* ---- incompressible.c ---- */

/* With the first cells: sets the scales of speed and of the ground, and epsilon. */
barolag_status bl_flow_start_incompressible(bl_flow *flow, bl_error *error);
/* After the first projection, which it repeats. */
barolag_status bl_flow_set_first_lags(bl_flow *flow, bl_error *error);
/* After that: warns if it has smoothed away much sound in a liquid. */
void bl_flow_inspect_liquid(bl_flow *flow);

/* ---- open.c: these leave a flow that cannot exchange alone ---- */

/* Whether an open flow has no density. */
barolag_status bl_flow_find_dry(const bl_flow *flow, bool *is_dry, bl_error *error);
/* From the survey of the density: finds whether it exchanges from the start. */
barolag_status bl_flow_foresee_exchange(bl_flow *flow, bl_error *error);
/* From the first cells: sets `cell_width`, and lays the boundary. */
barolag_status bl_flow_open_up(bl_flow *flow, bool cells_are_wet, bl_error *error);
/* After the first projection. */
barolag_status bl_flow_look_outside(bl_flow *flow, bl_error *error);
barolag_status bl_flow_start_dry(bl_flow *flow, bl_error *error);

/* Of the paper's schemes, for the fluid that there is. */
static inline barolag_status bl_flow_choose_first_epsilon(bl_flow *flow, bl_error *error) {
  return bl_flow_choose_epsilon(flow, flow->diagnostics.mass / flow->typical_density,
                                bl_flow_total(flow), error);
}

/* The corrected scheme's, once the first cells and velocities tell of the flow. */
static inline void bl_flow_adapt_first_epsilon(bl_flow *flow) {
  flow->first_scales = bl_flow_find_scales(flow, 0);
  const double wanted = bl_flow_wanted_epsilon(flow, &flow->first_scales);
  if (flow->method.adapts_epsilon && wanted > 0 && isfinite(wanted)) flow->epsilon = wanted;
}

#endif
