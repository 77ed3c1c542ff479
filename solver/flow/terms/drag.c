/* The forces that depend on a particle's own velocity. Manning's friction is
 * v' = -roughness |v| v with roughness = g n^2 / depth^(4/3). It becomes a rate for each particle
 * and step, which the integrators solve exactly, as they do linear friction and Coriolis's force.
 */
#include "flow/terms/terms.h"

/* A particle may stray outside the domain, where these fields need not be defined. `at` becomes the
 * place that was read. */
static double read_field(const bl_flow *flow, const bl_field *field, double least, double at[3]) {
  if (!field->value) return 0;
  const double value = bl_flow_field(flow, field, at);
  if (value >= least || bl_domain_contains(flow->settings.domain, at)) return value;
  bl_flow_find_inside(flow, at, at);
  return bl_flow_field(flow, field, at);
}

static double roughness_of(const bl_flow *flow, double n, double depth) {
  return n > 0 && n < 1e100 ? 2 * flow->settings.law.coefficient * n * n / (depth * cbrt(depth))
                            : 0;
}

double bl_flow_roughness_at(const bl_flow *flow, const double point[3], double depth) {
  double at[3] = {point[0], point[1], point[2]};
  return roughness_of(flow, read_field(flow, &flow->settings.manning, 0, at), depth);
}

static barolag_status read_row(const bl_flow *flow, int i, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_projection *p = flow->projection;
  double at[3];
  bl_copy(bl_flow_position(flow, i), at);
  const double n = read_field(flow, &s->manning, 0, at);
  if (!(n >= 0 && n < 1e100))
    return bl_field_refuse(&s->manning, s->domain, at, n, "zero or positive, and finite", error);
  const double f = read_field(flow, &s->coriolis, -INFINITY, at);
  if (!(fabs(f) < 1e100))
    return bl_field_refuse(&s->coriolis, s->domain, at, f, "a finite number", error);
  const int cell = bl_flow_cell(flow, i);
  const double depth = flow->is_exchanging && flow->covered_volume[i] > 0
                           ? flow->mass[i] / flow->covered_volume[i]
                           : p->target[cell] / p->cell[cell].volume;
  flow->drag[i] = (bl_drag){roughness_of(flow, n, depth), f, 0};
  return BAROLAG_OK;
}

double bl_flow_friction_at(const bl_flow *flow, int i, const double velocity[3]) {
  return flow->settings.friction + (flow->drag ? flow->drag[i].roughness * bl_norm(velocity) : 0);
}

static void add_coriolis(const bl_flow *flow, int i, double acceleration[3]) {
  if (!flow->drag) return;
  acceleration[0] += flow->drag[i].rotation * flow->velocity[i][1];
  acceleration[1] -= flow->drag[i].rotation * flow->velocity[i][0];
}

/* Friction counts where it balances the rest. Where it only slows the fluid, it makes no waves. */
void bl_flow_find_net_acceleration(const bl_flow *flow, int i, const double given[3],
                                   double net[3]) {
  const double friction =
      flow->settings.gradient_flow ? 1 : bl_flow_friction_at(flow, i, flow->velocity[i]);
  double turned[3] = {given[0], given[1], given[2]};
  add_coriolis(flow, i, turned);
  bl_flow_mobilize(flow, i, turned);
  bl_add_multiple(turned, -friction, flow->velocity[i], net);
  if (bl_dot(net, net) > bl_dot(turned, turned)) bl_copy(turned, net);
}

/* The rate of friction changes at roughness |v'|, which is 0 in a steady stream however thin. An
 * open flow keeps making films, which stop at once, so there it matters only as far as they move.
 */
static double find_braking(const bl_flow *flow, int i) {
  const double roughness = flow->drag[i].roughness, *velocity = flow->velocity[i],
               squared = bl_dot(velocity, velocity);
  double change[3];
  bl_flow_find_acceleration(flow, i, change);
  const double push = bl_norm(change);
  add_coriolis(flow, i, change);
  bl_add_to(change, -bl_flow_friction_at(flow, i, velocity), velocity);
  const double rate =
      sqrt(roughness * bl_max(0, bl_norm(change) - near_balance * roughness * squared));
  if (!flow->is_exchanging || rate == 0) return rate;
  return bl_min(rate,
                sqrt(bl_max(squared, push / roughness)) / (least_braking_way * flow->cell_width));
}

enum { FAILED, BRAKING };

BL_ROW_TASK(read_particle) {
  bl_error unread;
  work->sum[FAILED] += read_row(flow, i, &unread) != BAROLAG_OK;
  work->sum[BRAKING] += flow->mass[i] * find_braking(flow, i);
  bl_raise(work->largest, fabs(flow->drag[i].rotation));
}

barolag_status bl_flow_read_drag(bl_flow *flow, bl_error *error) {
  if (!flow->drag) return BAROLAG_OK;
  const bl_flow_settings *s = &flow->settings;
  const int threads = bl_flow_threads_for(flow, &s->manning, &s->coriolis);
  const bl_totals totals = bl_team_totals(s->team, bl_flow_run(flow, threads, read_particle, NULL));
  flow->rates.braking = totals.sum[BRAKING] > 0 ? totals.sum[BRAKING] / flow->diagnostics.mass : 0;
  flow->rates.rotation = totals.largest[0];
  if (totals.sum[FAILED] == 0) return BAROLAG_OK;
  barolag_status status = BAROLAG_OK;
  for (int i = 0; status == BAROLAG_OK && i < flow->count; i++) status = read_row(flow, i, error);
  return bl_team_agree(s->team, status, error);
}

/* The speed s in the middle of the step solves s (1 + half_step (linear + roughness s)) = unbraked.
 * In ever thinner water it tends to the speed at which friction balances the other forces. */
BL_ROW_TASK(set_friction) {
  const double half_step = flow->now.step / 2, linear = flow->settings.friction,
               b = 1 + half_step * linear;
  const double *velocity = flow->velocity[i], roughness = flow->drag[i].roughness;
  double push[3];
  bl_flow_find_acceleration(flow, i, push);
  add_coriolis(flow, i, push);
  const double unbraked =
      hypot(velocity[0] + half_step * push[0], velocity[1] + half_step * push[1]);
  const double speed = 2 * unbraked / (b + sqrt(b * b + 4 * half_step * roughness * unbraked));
  flow->drag[i].friction = linear + roughness * speed;
}

void bl_flow_set_friction(bl_flow *flow) {
  if (flow->drag) bl_flow_each(flow, set_friction, NULL);
}
