#include "flow/ceiling.h"

#include <string.h>

#include "support/memory.h"

/* Of the domain's room. Masses from a file have few digits. */
static const double nearly_full = 1e-6;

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
  for (int i = 0; i < flow->count; i++) flow->mass[i] /= fill;
  flow->diagnostics.mass /= fill;
  bl_flow_set_targets(flow);
  return BAROLAG_OK;
}

void bl_flow_note_fullness(bl_flow *flow) {
  if (flow->settings.law.ceiling > 0 && fill_of(flow) >= 1 - nearly_full) bl_law_fill(&flow->law);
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

static barolag_status read_rows(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!BL_RENEW(flow->inertia, flow->projection->diagram.count)) return BL_OUT_OF_MEMORY(error);
  for (int i = 0; i < flow->count; i++) {
    double at[3];
    memcpy(at, bl_flow_position(flow, i), sizeof at);
    if (!bl_domain_contains(s->domain, at))
      bl_domain_project(s->domain, bl_flow_position(flow, i), flow->projection->spacing / 8, at);
    const double inertia = flow->inertia[i] =
        bl_field_at(&s->inertia, s->domain, at, s->start_time);
    if (!(inertia >= 1 && inertia < 1e100))
      return bl_field_refuse(&s->inertia, s->domain, at, inertia,
                             "at least 1, which is that of the lightest fluid, and finite", error);
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_read_inertia(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!s->inertia.value) return BAROLAG_OK;
  if (!s->law.is_ceiling_alone || s->gradient_flow || s->integrator == BL_BRENIER ||
      s->interaction.value)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s needs an Euler flow with model.max_density and no other pressure law, no "
                   "interaction, and an integrator other than brenier",
                   s->inertia.name);
  return bl_team_agree(s->team, read_rows(flow, error), error);
}
