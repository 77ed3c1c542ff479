#include "flow/forces.h"

#include <string.h>

static const bl_force *const forces[] = {&bl_potential_force, &bl_interaction_force,
                                         &bl_viscous_force,   &bl_shock_force,
                                         &bl_settling_force,  &bl_balancing_force};

enum { FORCE_COUNT = sizeof forces / sizeof(const bl_force *) };

barolag_status bl_forces_prepare(bl_flow *flow, bl_error *error) {
  for (int k = 0; k < FORCE_COUNT; k++)
    if (forces[k]->prepare) BL_TRY(forces[k]->prepare(flow, error));
  return BAROLAG_OK;
}

barolag_status bl_forces_update(bl_flow *flow, double time, bl_error *error) {
  flow->potential_energy = 0;
  for (int k = 0; k < FORCE_COUNT; k++)
    if (forces[k]->update) BL_TRY(forces[k]->update(flow, time, error));
  return BAROLAG_OK;
}

void bl_forces_add_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  for (int k = 0; k < FORCE_COUNT; k++)
    if (forces[k]->add_drive) forces[k]->add_drive(flow, rows, drive);
}

void bl_forces_find_other_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  memset(drive, 0, (size_t)(rows.end - rows.first) * sizeof *drive);
  bl_forces_add_drive(flow, rows, drive);
}

void bl_forces_find_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  if (flow->drive) {
    memcpy(drive, flow->drive + rows.first, (size_t)(rows.end - rows.first) * sizeof *drive);
    return;
  }
  bl_flow_find_pressure_drive(flow, rows, drive);
  bl_forces_add_drive(flow, rows, drive);
}

void bl_forces_end_step(bl_flow *flow, double step) {
  for (int k = 0; k < FORCE_COUNT; k++)
    if (forces[k]->end_step) forces[k]->end_step(flow, step);
}
