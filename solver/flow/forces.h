/* The forces beside the pressure are a list of terms. The integrators know only the sum of all, the
 * drive: the acceleration of an Euler flow, or the velocity of a gradient flow. Friction and
 * Coriolis's force are part of the integrators, which solve them exactly. */
#ifndef BL_FORCES_H
#define BL_FORCES_H

#include "flow/state.h"

/* Any of the functions may be NULL. */
typedef struct {
  /* At the start, after a restore, and after steering. */
  barolag_status (*prepare)(bl_flow *flow, bl_error *error);
  /* Once the particles are at new places. Adds to the flow's potential energy. */
  barolag_status (*update)(bl_flow *flow, double time, bl_error *error);
  /* Adds to the drive of some rows; drive[0] is that of the first. Called from any thread. */
  void (*add_drive)(const bl_flow *flow, bl_range rows, double (*drive)[3]);
  /* A force that depends on the velocities changes them here. */
  void (*end_step)(bl_flow *flow, double step);
} bl_force;

void bl_interaction_destroy(bl_interaction *interaction);

extern const bl_force bl_interaction_force, bl_potential_force, bl_settling_force, bl_viscous_force,
    bl_shock_force, bl_balancing_force;

/* pressure.c: for the cells as they are. */
void bl_flow_find_pressure_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]);
/* The energy of a unit of mass that the corrected scheme cancels. */
double bl_flow_tension(const bl_flow *flow, int i);
/* The part of F_epsilon, for a unit of mass, that is no energy of the fluid. */
double bl_flow_spread_energy(const bl_flow *flow, int i);
/* balance.c: adds epsilon times the force of a cell's braces, if it has any. */
void bl_flow_add_bracing(const bl_flow *flow, int cell, double force[3]);
void bl_flow_drop_balance(bl_flow *flow);

/* potential.c: V as all particles feel it, without their goals, and its slope. For one thread at a
 * time. */
double bl_flow_potential_at(const bl_flow *flow, const double at[3], double slope[3]);

/* drag.c: between two steps, read the drag, and then set the friction for a step. */
barolag_status bl_flow_read_drag(bl_flow *flow, bl_error *error);
void bl_flow_set_friction(bl_flow *flow, double step);
/* The rate of both kinds, at a particle's present speed. */
double bl_flow_present_friction(const bl_flow *flow, int i);
double bl_flow_roughness_at(const bl_flow *flow, const double point[3], double depth);
void bl_flow_find_acceleration(const bl_flow *flow, int i, const double drive[3],
                               double acceleration[3]);
/* Sets a row's `guess` to the drive that would keep a velocity as it is. */
void bl_flow_guess_drive(const bl_flow *flow, int i, const double velocity[3]);

barolag_status bl_forces_prepare(bl_flow *flow, bl_error *error);
barolag_status bl_forces_update(bl_flow *flow, double time, bl_error *error);
/* These add, or set, the drive of all but the pressure. */
void bl_forces_add_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]);
void bl_forces_find_other_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]);
/* Of all the forces, between two steps. */
void bl_forces_find_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]);
void bl_forces_end_step(bl_flow *flow, double step);

#endif
