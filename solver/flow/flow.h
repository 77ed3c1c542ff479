/* The particle scheme. doc/architecture.md tells how its folder is laid out. */
#ifndef BL_FLOW_H
#define BL_FLOW_H

#include "model/scheme.h"

extern const bl_scheme bl_particle_scheme;

/* step.c */
barolag_status bl_flow_step(bl_solver *solver, double until, bl_error *error);

#endif
