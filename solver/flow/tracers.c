#include "flow/tracers.h"

#include "flow/forces.h"
#include "placement/scatter.h"

/* The inertia is the one past the last tracer. */
typedef struct {
  const bl_tracer *source;
  double *values, least;
  const char *rule;
} carried;

static carried carried_at(const bl_flow *flow, int k) {
  const bl_flow_settings *s = &flow->settings;
  if (k < s->tracer_count) return (carried){&s->tracers[k], flow->tracer[k], -1e100, "finite"};
  return (carried){&s->inertia, flow->inertia, 1,
                   "at least 1, which is that of the lightest fluid, and finite"};
}

static bool is_allowed(const carried *c, double value) {
  return value >= c->least && value < 1e100;
}

static barolag_status copy_rows(bl_flow *flow, bl_error *error) {
  for (int k = 0; k <= flow->settings.tracer_count; k++) {
    const carried c = carried_at(flow, k);
    for (int i = 0; c.source->given && i < flow->count; i++) {
      c.values[i] = c.source->given[i];
      if (!is_allowed(&c, c.values[i]))
        return bl_flow_refuse_particle((int)flow->id[i], bl_tracer_word(c.source), c.values[i],
                                       c.rule, error);
    }
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_copy_tracers(bl_flow *flow, bl_error *error) {
  return bl_team_agree(flow->settings.team, copy_rows(flow, error), error);
}

static barolag_status read_rows(bl_flow *flow, int count, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  for (int k = 0; k < count; k++) {
    const carried c = carried_at(flow, k);
    for (int i = 0; c.values && !c.source->given && i < flow->count; i++) {
      double at[3];
      bl_flow_find_inside(flow, bl_flow_position(flow, i), at);
      c.values[i] = bl_field_at(&c.source->field, s->domain, at, s->start_time);
      if (!is_allowed(&c, c.values[i]))
        return bl_field_refuse(&c.source->field, s->domain, at, c.values[i], c.rule, error);
    }
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_read_tracers(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  return bl_team_agree(s->team, read_rows(flow, s->tracer_count + 1, error), error);
}

barolag_status bl_flow_reread_tracers(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!s->tracer_count || !bl_flow_is_corrected(flow)) return BAROLAG_OK;
  if (flow->goal) BL_TRY(bl_flow_note_forces(flow, error));
  BL_TRY(bl_team_agree(s->team, read_rows(flow, s->tracer_count, error), error));
  return flow->goal ? bl_flow_steer(flow, s->friction, s->viscosity, error) : BAROLAG_OK;
}

void bl_flow_find_tracers(const bl_flow *flow, const double at[3], double time, double *values) {
  const bl_flow_settings *s = &flow->settings;
  double inside[3];
  if (s->tracer_count) bl_flow_find_inside(flow, at, inside);
  for (int k = 0; k < s->tracer_count; k++) {
    const bl_field *field = &s->tracers[k].field;
    values[k] = field->value ? bl_field_at(field, s->domain, inside, time) : 0;
  }
}

barolag_status bl_flow_check_tracers(const bl_flow *flow, const double at[3], const double *values,
                                     bl_error *error) {
  for (int k = 0; k < flow->settings.tracer_count; k++) {
    const carried c = carried_at(flow, k);
    if (!is_allowed(&c, values[k]))
      return bl_field_refuse(&c.source->field, flow->settings.domain, at, values[k],
                             "finite wherever fluid comes in", error);
  }
  return BAROLAG_OK;
}

int bl_flow_tracer_threads(const bl_flow *flow, int threads) {
  for (int k = 0; k < flow->settings.tracer_count; k++)
    threads = bl_field_threads(&flow->settings.tracers[k].field, threads);
  return threads;
}

void bl_flow_get_tracers(const bl_flow *flow, int row, double *values) {
  for (int k = 0; k < flow->settings.tracer_count; k++) values[k] = flow->tracer[k][row];
}

void bl_flow_set_tracers(bl_flow *flow, int row, const double *values) {
  for (int k = 0; k < flow->settings.tracer_count; k++) flow->tracer[k][row] = values[k];
}

/* A bad value stays, to be refused. */
void bl_flow_mix_tracers(const bl_flow *flow, double *own, const double *other, double share,
                         uint64_t seed) {
  double draw[3];
  bl_scatter(bl_scatter_start((uint64_t)flow->diagnostics.step, seed), draw);
  for (int k = 0; k < flow->settings.tracer_count; k++) {
    const double taken = flow->settings.tracers[k].is_label ? draw[0] < share : share;
    own[k] = taken == 1 && isfinite(own[k]) ? other[k] : own[k] + taken * (other[k] - own[k]);
  }
}

double bl_flow_add_goal(const bl_flow *flow, const double *tracers, const double at[3], double time,
                        double slope[3]) {
  const bl_field *goal = &flow->settings.goal;
  if (!goal->value_for) return 0;
  double point[3], own[3];
  for (int axis = 0; axis < 3; axis++) point[axis] = flow->settings.domain->origin[axis] + at[axis];
  const double value = goal->value_for(goal->context, point, time, tracers, own);
  for (int axis = 0; axis < 3; axis++) slope[axis] += own[axis];
  return value;
}

double bl_flow_add_own_goal(const bl_flow *flow, int row, const double at[3], double time,
                            double slope[3]) {
  double tracers[BL_MOST_TRACERS];
  bl_flow_get_tracers(flow, row, tracers);
  return bl_flow_add_goal(flow, tracers, at, time, slope);
}
