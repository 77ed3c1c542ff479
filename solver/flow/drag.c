/* The forces that depend on a particle's own velocity. Manning's friction is
 * v' = -roughness |v| v with roughness = g n^2 / depth^(4/3). It becomes a rate for each particle
 * and step, which the integrators solve exactly, as they do linear friction and Coriolis's force.
 */
#include <string.h>

#include "flow/forces.h"
#include "geometry/vector.h"

/* Of the friction: a smaller imbalance changes its rate too little to limit the step. */
static const double near_balance = 0.25;
/* In widths of a cell: braking within a shorter way limits the step no further. */
static const double least_braking_way = 0.5;

/* A particle may stray outside the domain, where these fields need not be defined. `at` becomes the
 * place that was read. */
static double read_field(const bl_flow *flow, const bl_field *field, double least, double at[3]) {
  const bl_domain *domain = flow->settings.domain;
  if (!field->value) return 0;
  const double value = bl_field_at(field, domain, at, flow->diagnostics.time);
  if (value >= least || bl_domain_contains(domain, at)) return value;
  bl_flow_find_inside(flow, at, at);
  return bl_field_at(field, domain, at, flow->diagnostics.time);
}

static double roughness_of(const bl_flow *flow, double n, double depth) {
  return 2 * flow->settings.law.coefficient * n * n / (depth * cbrt(depth));
}

double bl_flow_roughness_at(const bl_flow *flow, const double point[3], double depth) {
  double at[3] = {point[0], point[1], point[2]};
  const double n = read_field(flow, &flow->settings.manning, 0, at);
  return n > 0 && n < 1e100 ? roughness_of(flow, n, depth) : 0;
}

static barolag_status read_row(const bl_flow *flow, int i, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_projection *p = flow->projection;
  double at[3];
  memcpy(at, bl_flow_position(flow, i), sizeof at);
  const double n = read_field(flow, &s->manning, 0, at);
  if (!(n >= 0 && n < 1e100))
    return bl_field_refuse(&s->manning, s->domain, at, n, "zero or positive, and finite", error);
  const double f = read_field(flow, &s->coriolis, -INFINITY, at);
  if (!(fabs(f) < 1e100))
    return bl_field_refuse(&s->coriolis, s->domain, at, f, "a finite number", error);
  const int cell = bl_flow_cell(flow, i);
  const double depth = flow->footprint && flow->footprint[i] > 0
                           ? flow->mass[i] / flow->footprint[i]
                           : p->target[cell] / p->cell[cell].volume;
  flow->drag[i] = (bl_drag){n > 0 ? roughness_of(flow, n, depth) : 0, f, 0};
  return BAROLAG_OK;
}

double bl_flow_present_friction(const bl_flow *flow, int i) {
  const double *velocity = flow->velocity[i];
  return flow->settings.friction +
         (flow->drag ? flow->drag[i].roughness * sqrt(bl_dot(velocity, velocity)) : 0);
}

/* The drive, with Coriolis's force. */
static void find_turned_drive(const bl_flow *flow, int i, const double drive[3], double turned[3]) {
  memcpy(turned, drive, sizeof(double[3]));
  if (!flow->drag) return;
  turned[0] += flow->drag[i].rotation * flow->velocity[i][1];
  turned[1] -= flow->drag[i].rotation * flow->velocity[i][0];
}

/* Friction counts where it balances the drive. Where it only slows the fluid, it makes no waves. */
void bl_flow_find_acceleration(const bl_flow *flow, int i, const double drive[3],
                               double acceleration[3]) {
  const double friction = flow->settings.gradient_flow ? 1 : bl_flow_present_friction(flow, i);
  double turned[3];
  find_turned_drive(flow, i, drive, turned);
  for (int axis = 0; axis < 3; axis++)
    acceleration[axis] = turned[axis] - friction * flow->velocity[i][axis];
  if (bl_dot(acceleration, acceleration) > bl_dot(turned, turned))
    memcpy(acceleration, turned, sizeof turned);
}

/* The rate of friction changes at roughness |v'|, which is 0 in a steady stream however thin. An
 * open flow keeps making films, which stop at once, so there it matters only as far as they move.
 */
static double find_braking(const bl_flow *flow, int i, const double drive[3]) {
  const double roughness = flow->drag[i].roughness, *velocity = flow->velocity[i];
  const double friction = bl_flow_present_friction(flow, i), squared = bl_dot(velocity, velocity);
  double change[3];
  find_turned_drive(flow, i, drive, change);
  for (int axis = 0; axis < 3; axis++) change[axis] -= friction * velocity[axis];
  const double rate = sqrt(
      roughness * bl_max(0, sqrt(bl_dot(change, change)) - near_balance * roughness * squared));
  if (!flow->footprint || rate == 0) return rate;
  const double speed = sqrt(bl_max(squared, sqrt(bl_dot(drive, drive)) / roughness));
  return bl_min(rate, speed / (least_braking_way * flow->cell_width));
}

enum { FAILED, BRAKING };

static void read_rows(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  double drives[BL_CHUNK][3];
  bl_error unread;
  bl_forces_find_drive(flow, range, drives);
  for (int i = range.first; i < range.end; i++) {
    totals->sum[FAILED] += read_row(flow, i, &unread) != BAROLAG_OK;
    totals->sum[BRAKING] += flow->mass[i] * find_braking(flow, i, drives[i - range.first]);
    totals->largest[0] = bl_max(totals->largest[0], fabs(flow->drag[i].rotation));
  }
}

barolag_status bl_flow_read_drag(bl_flow *flow, bl_error *error) {
  if (!flow->drag) return BAROLAG_OK;
  const bl_flow_settings *s = &flow->settings;
  const int threads = bl_field_threads(&s->coriolis, bl_flow_threads_for(flow, &s->manning));
  const bl_totals totals =
      bl_team_totals(s->team, bl_for_chunks(threads, flow->count, read_rows, flow));
  flow->braking = totals.sum[BRAKING] > 0 ? totals.sum[BRAKING] / flow->diagnostics.mass : 0;
  flow->rotation = totals.largest[0];
  if (totals.sum[FAILED] == 0) return BAROLAG_OK;
  barolag_status status = BAROLAG_OK;
  for (int i = 0; status == BAROLAG_OK && i < flow->count; i++) status = read_row(flow, i, error);
  return bl_team_agree(s->team, status, error);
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
  double drives[BL_CHUNK][3], drive[3];
  bl_forces_find_drive(flow, range, drives);
  for (int i = range.first; i < range.end; i++) {
    bl_drag *drag = &flow->drag[i];
    const double *velocity = flow->velocity[i];
    find_turned_drive(flow, i, drives[i - range.first], drive);
    const double unbraked =
        hypot(velocity[0] + s->half_step * drive[0], velocity[1] + s->half_step * drive[1]);
    const double speed =
        2 * unbraked / (b + sqrt(b * b + 4 * s->half_step * drag->roughness * unbraked));
    drag->friction = linear + drag->roughness * speed;
  }
}

void bl_flow_set_friction(bl_flow *flow, double step) {
  if (flow->drag)
    bl_for_chunks(bl_flow_threads(flow), flow->count, set_rows, &(stepping){flow, step / 2});
}

/* Friction counts as far as the last drive bore it. */
void bl_flow_guess_drive(const bl_flow *flow, int i, const double velocity[3]) {
  const bl_drag *drag = &flow->drag[i];
  double *guess = flow->guess[i];
  const double turned[3] = {-drag->rotation * velocity[1], drag->rotation * velocity[0], 0};
  const double rate = flow->settings.friction + drag->roughness * sqrt(bl_dot(velocity, velocity));
  const double borne = bl_dot(flow->drive[i], velocity), squared = bl_dot(velocity, velocity);
  const double friction = borne > 0 && squared > 0 ? bl_min(rate, borne / squared) : 0;
  for (int axis = 0; axis < 3; axis++) guess[axis] = turned[axis] + friction * velocity[axis];
}
