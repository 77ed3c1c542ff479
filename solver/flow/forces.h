/* The forces are a list of terms. The integrators know only their sum, the drive: the acceleration
 * of an Euler flow, or the velocity of a gradient flow. Linear friction is part of the integrators,
 * which solve it exactly. */
#ifndef BL_FORCES_H
#define BL_FORCES_H

#include "flow/state.h"

/* Any of the functions may be NULL. */
typedef struct {
  /* At the start, after a restore, and after steering. */
  barolag_status (*prepare)(bl_flow *flow, bl_error *error);
  /* Once the particles are at new places and projected. Adds to the flow's potential energy. */
  barolag_status (*update)(bl_flow *flow, double time, bl_error *error);
  /* Adds to the drive of some rows; drive[0] is that of the first. Called from any thread. */
  void (*add_drive)(const bl_flow *flow, bl_range rows, double (*drive)[3]);
  /* A force that depends on the velocities changes them here, at the end of a step. */
  void (*add_impulse)(bl_flow *flow, double step);
} bl_force;

extern const bl_force bl_potential_force, bl_viscous_force;

barolag_status bl_forces_prepare(bl_flow *flow, bl_error *error);
barolag_status bl_forces_update(bl_flow *flow, double time, bl_error *error);
/* For at most BL_CHUNK rows. */
void bl_forces_find_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]);
void bl_forces_add_impulses(bl_flow *flow, double step);

#endif
