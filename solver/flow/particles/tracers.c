/* What particles carry with them: tracers, and their inertia. */
#include "flow/particles/particles.h"

static barolag_status start_array(bl_flow *flow, const bl_tracer *source, double *values,
                                  bl_error *error) {
  const double least = values == flow->inertia ? 1 : -1e100;
  const char *rule =
      least == 1 ? "at least 1, which is that of the lightest fluid, and finite" : "finite";
  for (int i = 0; i < flow->count; i++) {
    double at[3];
    if (!source->given) bl_flow_find_inside(flow, bl_flow_position(flow, i), at);
    values[i] = source->given ? source->given[i] : bl_flow_field(flow, &source->field, at);
    if (values[i] >= least && values[i] < 1e100) continue;
    return source->given
               ? bl_refuse_particle(flow->id[i], bl_tracer_word(source), values[i], rule, error)
               : bl_field_refuse(&source->field, flow->settings.domain, at, values[i], rule, error);
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_start_tracers(bl_flow *flow, bool are_given, bool with_inertia,
                                     bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  barolag_status status = BAROLAG_OK;
  for (int k = 0; status == BAROLAG_OK && k < s->tracer_count; k++)
    if (are_given == (s->tracers[k].given != NULL))
      status = start_array(flow, &s->tracers[k], flow->tracer[k], error);
  if (status == BAROLAG_OK && with_inertia && flow->inertia &&
      are_given == (s->inertia.given != NULL))
    status = start_array(flow, &s->inertia, flow->inertia, error);
  return bl_team_agree(s->team, status, error);
}

void bl_flow_find_tracers(const bl_flow *flow, const double at[3], double time, double *values) {
  const bl_flow_settings *s = &flow->settings;
  double inside[3];
  if (s->tracer_count) bl_flow_find_inside(flow, at, inside);
  for (int k = 0; k < s->tracer_count; k++)
    values[k] =
        s->tracers[k].field.value ? bl_field_at(&s->tracers[k].field, s->domain, inside, time) : 0;
}

void bl_flow_get_tracers(const bl_flow *flow, int row, double *values) {
  for (int k = 0; k < flow->settings.tracer_count; k++) values[k] = flow->tracer[k][row];
}

double bl_flow_own_potential_for(const bl_flow *flow, const double *tracers, const double at[3],
                                 double time, double slope[3]) {
  const bl_field *field = &flow->settings.own_potential;
  if (!field->value_for) return 0;
  double point[3], own[3];
  bl_add_multiple(flow->settings.domain->origin, 1, at, point);
  const double value = field->value_for(field->context, point, time, tracers, own);
  bl_add_to(slope, 1, own);
  return value;
}

double bl_flow_own_potential(const bl_flow *flow, int row, const double at[3], double time,
                             double slope[3]) {
  double tracers[BL_MOST_TRACERS];
  bl_flow_get_tracers(flow, row, tracers);
  return bl_flow_own_potential_for(flow, tracers, at, time, slope);
}
