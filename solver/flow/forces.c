#include "flow/forces.h"

/* (b - x) / epsilon. It comes first, and so starts the sum. */
static void set_pressure_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  const double per_epsilon = 1 / flow->settings.epsilon;
  for (int i = rows.first; i < rows.end; i++, drive++) {
    double offset[3];
    bl_flow_offset(flow, i, offset);
    for (int axis = 0; axis < 3; axis++) (*drive)[axis] = offset[axis] * per_epsilon;
  }
}

static const bl_force pressure_force = {.add_drive = set_pressure_drive};

static const bl_force *const forces[] = {&pressure_force, &bl_potential_force, &bl_viscous_force};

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

void bl_forces_find_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  for (int k = 0; k < FORCE_COUNT; k++)
    if (forces[k]->add_drive) forces[k]->add_drive(flow, rows, drive);
}

void bl_forces_add_impulses(bl_flow *flow, double step) {
  for (int k = 0; k < FORCE_COUNT; k++)
    if (forces[k]->add_impulse) forces[k]->add_impulse(flow, step);
}
