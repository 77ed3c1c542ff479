/* Manning's friction, v' = -roughness |v| v with roughness = g n^2 / depth^(4/3). It becomes a rate
 * for each particle and step, which the integrators solve exactly, as they do linear friction. */
#include "flow/forces.h"
#include "geometry/vector.h"

/* A particle may stray outside the domain, where n need not be defined. */
static barolag_status read_row(const bl_flow *flow, int i, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_projection *p = flow->projection;
  const double *position = bl_flow_position(flow, i);
  double at[3] = {position[0], position[1], position[2]};
  double n = bl_field_at(&s->manning, s->domain, at, flow->diagnostics.time);
  if (!(n >= 0) && !bl_domain_contains(s->domain, at)) {
    bl_domain_project(s->domain, position, p->spacing / 8, at);
    n = bl_field_at(&s->manning, s->domain, at, flow->diagnostics.time);
  }
  if (!(n >= 0 && n < 1e100))
    return bl_field_refuse(&s->manning, s->domain, at, n, "zero or positive, and finite", error);
  const int cell = bl_flow_cell(flow, i);
  const double depth = p->target[cell] / p->cell[cell].volume, gravity = 2 * s->law.coefficient;
  flow->roughness[i] = gravity * n * n / (depth * cbrt(depth));
  return BAROLAG_OK;
}

double bl_flow_present_friction(const bl_flow *flow, int i) {
  const double *velocity = flow->velocity[i];
  return flow->settings.friction +
         (flow->roughness ? flow->roughness[i] * sqrt(bl_dot(velocity, velocity)) : 0);
}

enum { FAILED, BRAKING };

/* The rate of friction changes at roughness |v'|, which is 0 in a steady stream however thin. */
static void read_rows(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  double drives[BL_CHUNK][3];
  bl_error unread;
  bl_forces_find_drive(flow, range, drives);
  for (int i = range.first; i < range.end; i++) {
    totals->sum[FAILED] += read_row(flow, i, &unread) != BAROLAG_OK;
    double *change = drives[i - range.first];
    const double friction = bl_flow_present_friction(flow, i);
    for (int axis = 0; axis < 3; axis++) change[axis] -= friction * flow->velocity[i][axis];
    totals->sum[BRAKING] += flow->mass[i] * sqrt(flow->roughness[i] * sqrt(bl_dot(change, change)));
  }
}

barolag_status bl_flow_read_roughness(bl_flow *flow, bl_error *error) {
  if (!flow->roughness) return BAROLAG_OK;
  bl_team *team = flow->settings.team;
  const int threads = bl_field_threads(&flow->settings.manning, bl_flow_threads(flow));
  const bl_totals totals =
      bl_team_totals(team, bl_for_chunks(threads, flow->count, read_rows, flow));
  flow->braking = totals.sum[BRAKING] / flow->diagnostics.mass;
  if (totals.sum[FAILED] == 0) return BAROLAG_OK;
  barolag_status status = BAROLAG_OK;
  for (int i = 0; status == BAROLAG_OK && i < flow->count; i++) status = read_row(flow, i, error);
  return bl_team_agree(team, status, error);
}

typedef struct {
  const bl_flow *flow;
  double half_step;
} stepping;

/* The speed s in the middle of the step solves s (1 + half_step (linear + roughness s)) = unbraked.
 * In ever thinner water it tends to the speed at which friction balances the drive. */
static void set_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const stepping *s = context;
  const bl_flow *flow = s->flow;
  const double linear = flow->settings.friction, b = 1 + s->half_step * linear;
  double drives[BL_CHUNK][3];
  bl_forces_find_drive(flow, range, drives);
  for (int i = range.first; i < range.end; i++) {
    const double *velocity = flow->velocity[i], *drive = drives[i - range.first];
    const double unbraked =
        hypot(velocity[0] + s->half_step * drive[0], velocity[1] + s->half_step * drive[1]);
    const double speed =
        2 * unbraked / (b + sqrt(b * b + 4 * s->half_step * flow->roughness[i] * unbraked));
    flow->friction[i] = linear + flow->roughness[i] * speed;
  }
}

void bl_flow_set_friction(bl_flow *flow, double step) {
  if (flow->friction)
    bl_for_chunks(bl_flow_threads(flow), flow->count, set_rows, &(stepping){flow, step / 2});
}
