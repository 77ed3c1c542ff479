/* The mobility, by which a gradient flow's acceleration becomes its velocity. A particle's is the
 * harmonic mean across its cell, along the way that it goes. So layers in series add their
 * resistances, layers side by side do not mix, and a cell stops where it touches sealed ground. */
#include "model/mobility.h"
#include "flow/terms/terms.h"

typedef struct {
  double lead;
  bl_mobility_reader reader[BL_MOST_THREADS];
} reading;

/* A cell's width along its acceleration, or else along x. */
static void find_span(const bl_flow *flow, int i, const double acceleration[3], double span[3]) {
  const double volume = flow->projection->cell[bl_flow_cell(flow, i)].volume;
  const double width = flow->squared_width ? sqrt(flow->squared_width[i])
                                           : bl_min(bl_flow_side(flow, volume),
                                                    widest_span * flow->projection->spacing);
  const double size = bl_norm(acceleration);
  for (int axis = 0; axis < 3; axis++)
    span[axis] = size > 0 ? width * acceleration[axis] / size : axis ? 0 : width;
}

static double mean_across(bl_mobility_reader *reader, const double middle[3], const double span[3],
                          double *most) {
  double resistance = 0, at[3];
  for (int k = 0; k < MOBILITY_SAMPLES; k++) {
    bl_add_multiple(middle, (k + 0.5) / MOBILITY_SAMPLES - 0.5, span, at);
    const double value = bl_mobility_at(reader, at);
    resistance += 1 / value;
    bl_raise(most, value);
  }
  return MOBILITY_SAMPLES / resistance;
}

static void find_stretched(const bl_flow *flow, int i, double acceleration[3]) {
  bl_flow_find_acceleration(flow, i, acceleration);
  for (int axis = 0; axis < 3; axis++) acceleration[axis] *= flow->settings.anisotropy[axis];
}

BL_ROW_TASK(read_particle) {
  reading *r = work->context;
  bl_mobility_reader *reader = &r->reader[work->thread];
  double acceleration[3], span[3], middle[3];
  find_stretched(flow, i, acceleration);
  find_span(flow, i, acceleration, span);
  bl_copy(bl_flow_position(flow, i), middle);
  if (r->lead > 0)
    bl_add_to(middle, r->lead * mean_across(reader, middle, span, &(double){0}), acceleration);
  flow->mobility[i] = mean_across(reader, middle, span, work->largest);
}

barolag_status bl_flow_read_mobility(bl_flow *flow, double time, double lead, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!flow->mobility) return BAROLAG_OK;
  const int threads = bl_flow_threads_for(flow, &s->mobility, NULL);
  reading r;
  r.lead = lead;
  for (int k = 0; k < threads; k++) r.reader[k] = (bl_mobility_reader){s, .time = time + lead};
  BL_REHEARSE(&s->mobility) bl_flow_run(flow, threads, read_particle, &r);
  const double most =
      bl_team_max(s->team, bl_flow_run(flow, threads, read_particle, &r).largest[0]);
  const double factor = bl_max(bl_max(s->anisotropy[0], s->anisotropy[1]),
                               flow->dimension == 3 ? s->anisotropy[2] : 0);
  if (flow->now.step == 0 || time == flow->now.time)
    flow->rates.mobility = most > 0 ? most * factor : flow->rates.mobility;
  barolag_status status = BAROLAG_OK;
  for (int k = 0; k < threads && status == BAROLAG_OK; k++)
    status = bl_mobility_check(&r.reader[k], error);
  return bl_team_agree(s->team, status, error);
}

double bl_flow_mobility_toward(const bl_flow *flow, const double at[3], const double normal[3]) {
  if (!flow->mobility) return 1;
  double factor = 0;
  for (int axis = 0; axis < 3; axis++)
    factor += flow->settings.anisotropy[axis] * normal[axis] * normal[axis];
  return factor *
         bl_mobility_at(&(bl_mobility_reader){&flow->settings, .time = flow->diagnostics.time}, at);
}

/* A barrier that is thinner than the samples' spacing is missed, or felt as far too thick. And
 * a cell gives way to the pressure even where its particle cannot. */
static void inspect(bl_flow *flow, void *state) {
  (void)state;
  bl_mobility_reader reader = {&flow->settings, .time = flow->diagnostics.time};
  double sum[3] = {0, 0, 0}, acceleration[3], span[3], from[3];
  for (int i = 0; flow->settings.mobility.value && i < flow->count; i++) {
    bl_projection_offset(flow->projection, i, from);
    bl_add_to(from, 1, bl_flow_sites(flow)[i].at);
    if (bl_mobility_at(&reader, from) == 0 &&
        bl_mobility_at(&reader, bl_flow_position(flow, i)) > 0)
      sum[2] += flow->mass[i];
    find_stretched(flow, i, acceleration);
    find_span(flow, i, acceleration, span);
    bl_add_multiple(bl_flow_position(flow, i), -0.5, span, from);
    double most = 0;
    const double felt = mean_across(&reader, bl_flow_position(flow, i), span, &most);
    const double power = flow->mass[i] * felt * bl_dot(acceleration, acceleration);
    /* Only a barrier between two samples leaves the ground at both ends open. */
    bl_add_multiple(from, 1, span, acceleration);
    const double ends =
        bl_min(bl_mobility_at(&reader, from), bl_mobility_at(&reader, acceleration));
    const double exact = bl_mobility_along(&reader, from, span);
    sum[0] += power;
    if (power > 0 && exact < bl_min(felt, ends) / 2)
      sum[1] += power * bl_min(felt / exact - 1, 1e30);
  }
  bl_team_add(flow->settings.team, sum, 3);
  bl_flow_warn(flow, BL_WARN_OF_SEALED_GROUND, sum[2] / flow->diagnostics.mass);
  if (sum[1] > 0) bl_flow_warn(flow, BL_WARN_OF_FINE_GROUND, sum[1] / (sum[0] + sum[1]));
}

static const char *reason(const bl_flow *flow) {
  return flow->mobility ? "the case has model.mobility or model.anisotropy" : NULL;
}

const bl_term bl_mobility_term = {"mobility", reason, .inspect = inspect};
