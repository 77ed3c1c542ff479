/* The schemes that there are. */
#ifndef BL_SCHEMES_H
#define BL_SCHEMES_H

#include "model/scheme.h"

/* The one that solves a problem. */
const bl_scheme *bl_scheme_for(const bl_flow_settings *settings);

/* The bare Laguerre diagram of the given positions (see barolag_simulation_start_diagram). Its
 * density is 1 until it is weighed, and its scheme has only `destroy`, `plan` and the calls about
 * rows. */
barolag_status bl_diagram_solver_create(bl_solver **solver, const bl_flow_settings *settings,
                                        const double *weights, const double *volumes,
                                        bl_error *error);

/* See barolag_simulation_weigh_diagram. A failure changes nothing. */
barolag_status bl_diagram_solver_weigh(bl_solver *solver, const double *masses, int rings,
                                       bl_error *error);

/* See bl_scheme.create. */
static inline barolag_status bl_solver_create(bl_solver **solver, const bl_flow_settings *settings,
                                              const bl_saved_part *parts, int count,
                                              bl_error *error) {
  return bl_scheme_for(settings)->create(solver, settings, parts, count, error);
}

static inline bl_plan bl_solver_plan(const bl_solver *solver) {
  return solver->scheme->plan(solver, (size_t)*solver->total_count);
}

#endif
