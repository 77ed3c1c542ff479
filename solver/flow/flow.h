/* The particle scheme. doc/architecture.md tells how its folder is laid out. */
#ifndef BL_FLOW_H
#define BL_FLOW_H

#include "model/scheme.h"

extern const bl_scheme bl_particle_scheme;

/* step.c */
barolag_status bl_flow_step(bl_solver *solver, double until, bl_error *error);
/* Refuses a flow that is in the middle of a step. */
barolag_status bl_flow_check_movable(const bl_solver *solver, bl_error *error);

#endif
