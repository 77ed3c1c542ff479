/* The choice of a flow's method and law, each with its reason. */
#include "flow/start/start.h"
#include "integrals/liquid.h"
#include "model/mobility.h"

barolag_status bl_flow_check_settings(const bl_flow_settings *settings, bl_error *error) {
  const bl_flow_settings *s = settings;
  BL_TRY(bl_check_settings(s, error));
  if (!s->law.energy && !s->law.is_ceiling_alone)
    BL_TRY(bl_require(s->law.exponent >= 1, "model.exponent", "at least 1 for particles",
                      s->law.exponent, error));
  if (s->inertia.name &&
      (!s->law.is_ceiling_alone || s->gradient_flow || s->opening_count || s->source.value ||
       s->resize == BL_RESIZE_ALWAYS || s->integrator == BL_BRENIER))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s needs a closed Euler flow with model.max_density and no other pressure law, "
                   "no resizing, and an integrator other than brenier",
                   s->inertia.field.name);
  return BAROLAG_OK;
}

/* Of a fluid that is no liquid. */
static barolag_status check_openings(const bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const char *opening = s->opening_count ? s->openings->name
                        : s->well_count  ? s->wells->rate.name
                                         : s->source.name;
  if (s->law.ceiling == 0 || !flow->method.is_open) return BAROLAG_OK;
  if (!s->law.is_ceiling_alone)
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

static void choose_method(bl_flow *flow) {
  static const bl_choice integrators[] = {
      [BL_CORRECTED] = {"integrator", "corrected",
                        "two projections in a step cancel the leading error of the smoothing"},
      [BL_SECOND_ORDER] = {"integrator", "second-order",
                           "one projection in a step, about the particles, as in the paper"},
      [BL_BRENIER] = {"integrator", "brenier",
                      "the paper's own, which holds the barycenters still over a step"}};
  const bl_flow_settings *s = &flow->settings;
  bl_method *m = &flow->method;
  m->is_corrected = s->integrator == BL_CORRECTED;
  m->adapts_epsilon = m->is_corrected && s->epsilon == 0;
  m->is_open = bl_settings_are_open(s);
  m->resizes = s->resize == BL_RESIZE_ALWAYS || (m->is_open && s->resize == BL_RESIZE_IF_OPEN);
  m->may_exchange = m->is_open || m->resizes;
  flow->is_exchanging = s->resize == BL_RESIZE_ALWAYS;

  flow->choice[0] = integrators[s->integrator];
  bl_flow_note_choice(flow, "epsilon", m->adapts_epsilon ? "follows the flow" : "fixed",
                      s->epsilon > 0    ? "scheme.epsilon gives it"
                      : m->is_corrected ? "it balances the errors of the smoothing and of the cells"
                                        : "the paper's rule gives it from the number of particles");
  bl_flow_note_choice(flow, "resize",
                      !m->resizes           ? "no"
                      : flow->is_exchanging ? "yes"
                                            : "once mass is exchanged",
                      s->resize != BL_RESIZE_IF_OPEN ? "scheme.resize says so"
                      : m->is_open ? "the case has an open boundary, a source or a well"
                                   : "the flow is closed");
}

barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bl_error *error) {
  bl_team *team = settings->team;
  *flow = NULL;
  BL_TRY(bl_team_agree(team, bl_check_particle_count(count ? count : 1, error), error));
  BL_TRY(bl_team_agree(team, bl_flow_check_settings(settings, error), error));
  bl_flow *made = *flow = calloc(1, sizeof *made);
  if (!made) return BL_OUT_OF_MEMORY(error);
  made->settings = *settings;
  made->settings.positions = made->settings.masses = made->settings.velocities = NULL;
  made->settings.guessed_positions = made->settings.guessed_weights = NULL;
  made->count = (int)count;
  made->dimension = settings->domain->dimension;
  made->epsilon = settings->epsilon;
  made->caution = 1;
  made->rates.mobility = bl_mobility_at(
      &(bl_mobility_reader){settings, .time = settings->start_time}, settings->domain->inner_point);
  if (!(made->rates.mobility > 0)) made->rates.mobility = 1;
  made->highest_potential = INFINITY;
  made->now.time = made->diagnostics.time = settings->start_time;
  choose_method(made);
  bl_projection *p = made->projection =
      bl_projection_create(settings->domain, made->count, bl_resolve_threads(settings->threads));
  if (!p || !bl_flow_declare_own_arrays(made) || !bl_terms_declare(made) ||
      (made->method.may_exchange && !(BL_RENEW(made->exchange, 1) &&
                                      BL_RENEW(made->exchange->well, settings->well_count + 1))) ||
      !BL_RENEW(made->wells, settings->well_count + 1) ||
      (team && !bl_projection_join(p, team, bl_flow_extend_arrays, made)))
    return BL_OUT_OF_MEMORY(error);
  made->solver = (bl_solver){NULL,
                             &made->settings,
                             &made->diagnostics,
                             made->warnings,
                             &made->count,
                             &p->total,
                             .threads = &p->diagram.threads,
                             .wells = made->wells,
                             .law = &made->law};
  const int64_t first = bl_team_sum_before(team, made->count);
  for (int i = 0; i < made->count; i++) made->id[i] = first + (made->by_id[i] = i);
  made->next_id = p->total;
  return p->total || made->method.is_open ? BAROLAG_OK : bl_check_particle_count(0, error);
}

void bl_flow_destroy(bl_flow *flow) {
  if (!flow) return;
  bl_flow_free_arrays(flow);
  bl_terms_release(flow);
  bl_projection_destroy(flow->projection);
  bl_exchange_destroy(flow->exchange);
  bl_spline_destroy(flow->spline);
  bl_law_free(&flow->law);
  free(flow->wells);
  free(flow);
}

static bool can_be_liquid(const bl_flow_settings *s, double density, double load) {
  for (int k = 0; k < s->opening_count; k++)
    if (s->openings[k].kind == BL_LEVEL || s->openings[k].kind == BL_WAVE) return false;
  return load <= most_liquid_load &&
         (s->law.ceiling == 0 || s->law.ceiling > most_liquid_load * density);
}

barolag_status bl_flow_choose_law(bl_flow *flow, double mass, double typical_density,
                                  bl_error *error) {
  bl_flow_settings *s = &flow->settings;
  BL_TRY(bl_flow_make_law(flow, typical_density, &flow->law, error));
  bl_flow_note_choice(flow, "fluid",
                      bl_flow_is_incompressible(flow) ? "incompressible" : "compressible",
                      bl_flow_is_incompressible(flow) ? "model.max_density is its only law"
                                                      : "its pressure follows from its density");
  double load = 0;
  const bool has_surface = mass <= most_liquid_fill * typical_density * s->domain->volume;
  const double density =
      has_surface ? bl_liquid_density(&flow->law, &s->law, typical_density, &load) : 0;
  const bool looks_liquid = density > 0 && load >= least_liquid_load,
             is_liquid = looks_liquid && can_be_liquid(s, density, load);
  bl_flow_warn(flow, BL_WARN_OF_BURSTING, looks_liquid && !is_liquid);
  if (!is_liquid) return check_openings(flow, error);
  bl_flow_note_choice(flow, "fluid", "a liquid",
                      "it starts beside a vacuum, near the density at which its pressure is 0");
  s->law.liquid_density = density;
  bl_law_free(&flow->law);
  return bl_flow_make_law(flow, density, &flow->law, error);
}

barolag_status bl_flow_choose_epsilon(bl_flow *flow, double volume, double particle_count,
                                      bl_error *error) {
  if (flow->epsilon == 0) flow->epsilon = bl_flow_classic_epsilon(flow, volume, particle_count);
  BL_TRY(bl_require(flow->epsilon > 0, "the automatic scheme.epsilon", "positive", flow->epsilon,
                    error));
  if (flow->method.adapts_epsilon) bl_raise(&flow->epsilon, bl_flow_least_epsilon(flow));
  return flow->mobility ? BAROLAG_OK : bl_flow_check_step(flow, error); /* which waits for that */
}
