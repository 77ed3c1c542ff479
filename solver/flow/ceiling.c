#include "flow/ceiling.h"

/* Of the domain's room. Masses from a file have few digits. */
static const double nearly_full = 1e-6;

barolag_status bl_flow_check_ceiling(const bl_flow_settings *settings, bl_error *error) {
  const bl_flow_settings *s = settings;
  const char *opening = s->opening_count  ? s->openings->name
                        : s->source.value ? s->source.name
                                          : NULL;
  if (s->inertia.name &&
      (!s->law.is_ceiling_alone || s->gradient_flow || opening || s->integrator == BL_BRENIER))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s needs a closed Euler flow with model.max_density and no other pressure law, "
                   "and an integrator other than brenier",
                   s->inertia.field.name);
  if (s->law.ceiling == 0) return BAROLAG_OK;
  if (opening && !s->law.is_ceiling_alone)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s cannot be had with both model.max_density and a pressure law", opening);
  for (int k = 0; k < s->opening_count; k++)
    if (s->openings[k].kind != BL_DISCHARGE &&
        !(s->openings[k].kind == BL_OPEN && s->gradient_flow))
      return BL_FAIL(
          error, BAROLAG_ERROR_INPUT,
          "%s: with model.max_density a boundary is a wall or a discharge, or for a crowd "
          "open; let a jet run on into more of the domain",
          s->openings[k].name);
  return BAROLAG_OK;
}

static double fill_of(const bl_flow *flow) {
  return flow->diagnostics.mass / (flow->settings.law.ceiling * flow->settings.domain->volume);
}

barolag_status bl_flow_fit_under_ceiling(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (s->law.ceiling == 0) return BAROLAG_OK;
  const double fill = fill_of(flow);
  if (fill > 1 + nearly_full)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the mass is %.8g, but only %.8g fits in the domain with model.max_density = %g",
                   flow->diagnostics.mass, s->law.ceiling * s->domain->volume, s->law.ceiling);
  if (fill < 1 - nearly_full) return BAROLAG_OK;
  if (bl_flow_is_open(flow))
    return BL_FAIL(
        error, BAROLAG_ERROR_INPUT,
        "the mass %.8g fills the domain to model.max_density, so it can have no openings or source",
        flow->diagnostics.mass);
  for (int i = 0; i < flow->count; i++) flow->mass[i] /= fill;
  flow->diagnostics.mass /= fill;
  bl_flow_set_targets(flow);
  return BAROLAG_OK;
}

barolag_status bl_flow_check_room(const bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (s->law.ceiling == 0 || fill_of(flow) < 1) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "at time %.10g the mass would be %.8g, but only %.8g fits in the domain with "
                 "model.max_density = %g",
                 flow->diagnostics.time, flow->diagnostics.mass, s->law.ceiling * s->domain->volume,
                 s->law.ceiling);
}

void bl_flow_note_fullness(bl_flow *flow) {
  if (flow->settings.law.ceiling > 0 && !bl_flow_is_open(flow) && fill_of(flow) >= 1 - nearly_full)
    bl_law_fill(&flow->law);
}

void bl_flow_centre_pressure(bl_flow *flow) {
  bl_projection *p = flow->projection;
  if (!bl_flow_is_packed(flow) || flow->law.has_free_surface) return;
  const double potential = p->total_pressure / p->total_mass;
  for (int i = 0; i < p->diagram.count; i++)
    bl_site_add_weight(&p->diagram.site[i], -2 * flow->settings.epsilon * potential);
  for (int i = 0; i < flow->count; i++) p->cell[i].pressure -= potential * p->cell[i].mass;
  p->total_pressure = 0;
}
