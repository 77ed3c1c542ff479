/* Changes of the forces between two steps. The cells stay as they are. */
#include "flow/forces.h"

static void note_forces(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = context;
  bl_forces_find_other_drive(flow, range, flow->guess + range.first);
}

static void follow_forces(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = context;
  double forces[BL_CHUNK][3];
  bl_forces_find_other_drive(flow, range, forces);
  for (int i = range.first; i < range.end; i++)
    for (int axis = 0; axis < 3; axis++)
      flow->drive[i][axis] += forces[i - range.first][axis] - flow->guess[i][axis];
}

/* The corrected scheme keeps the drive, which a change of the other forces is added to. */
static barolag_status read_forces(bl_flow *flow, bl_task use, bl_error *error) {
  BL_TRY(bl_flow_check_movable(flow, error));
  BL_TRY(bl_forces_prepare(flow, error));
  BL_TRY(bl_forces_update(flow, flow->diagnostics.time, error));
  if (flow->drive) bl_for_chunks(bl_flow_threads(flow), flow->count, use, flow);
  return BAROLAG_OK;
}

barolag_status bl_flow_note_forces(bl_flow *flow, bl_error *error) {
  return read_forces(flow, note_forces, error);
}

barolag_status bl_flow_steer(bl_flow *flow, double friction, double viscosity, bl_error *error) {
  BL_TRY(bl_flow_check_damping(friction, viscosity, error));
  BL_TRY(read_forces(flow, follow_forces, error));
  flow->settings.friction = friction;
  flow->settings.viscosity = viscosity;
  flow->watch.peak_squared_speed = flow->watch.was_calm = 0;
  bl_flow_end_motion(flow, 0);
  bl_diagnostics *d = &flow->diagnostics;
  d->potential_energy = flow->potential_energy;
  d->total_energy = d->kinetic_energy + d->internal_energy + d->potential_energy;
  return BAROLAG_OK;
}
