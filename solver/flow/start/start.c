/* The start of a flow, from given particles, from a density, or dry. */
#include "flow/start/start.h"

/* They go with the particles until the first solve. */
static barolag_status note_guessed_weights(bl_flow *flow, const double *weights, bl_error *error) {
  barolag_status status = BAROLAG_OK;
  if (bl_team_any(flow->settings.team, weights != NULL) && !BL_USE(flow, flow->guessed_weight))
    return BL_OUT_OF_MEMORY(error);
  for (int i = 0; weights && status == BAROLAG_OK && i < flow->count; i++)
    status = bl_check_weight(flow->guessed_weight[i] = weights[i], flow->id[i], error);
  return bl_team_agree(flow->settings.team, status, error);
}

static void use_guessed_weights(bl_flow *flow) {
  bl_site *site = bl_flow_sites(flow);
  for (int i = 0; flow->guessed_weight && i < flow->count; i++) {
    site[i].weight = flow->guessed_weight[i] - 2 * flow->epsilon * flow->law.surface_potential;
    site[i].weight_rest = 0;
  }
}

barolag_status bl_flow_take_particles(bl_flow *flow, const bl_flow_settings *given,
                                      bl_error *error) {
  bl_projection *p = flow->projection;
  bl_flow_note_choice(flow, "start", "given particles", "the case has their positions and masses");
  if (bl_team_any(p->team, flow->count && !given->masses))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the particles have no masses");
  BL_TRY(bl_flow_start_tracers(flow, true, true, error));
  BL_TRY(bl_flow_copy_particles(flow, given, given->masses, error));
  /* Guessed cells save a diagram. But the estimate sways epsilon, steps, and cuts at thin walls. */
  if (given->only_projects && given->epsilon > 0 && !given->domain->outline)
    use_guessed_weights(flow);
  BL_TRY(bl_flow_fit_under_ceiling(flow, error));
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  bl_raise(&flow->typical_density, bl_projection_median_density(p));
  BL_TRY(bl_flow_choose_law(flow, flow->diagnostics.mass, flow->typical_density, error));
  if (bl_flow_is_incompressible(flow))
    bl_flow_set_spacing(flow, flow->diagnostics.mass, bl_flow_full_density(flow));
  flow->signal_squared = bl_law_sound_squared(&flow->law, flow->typical_density);
  for (int i = 0; flow->position && i < flow->count; i++)
    bl_copy(p->diagram.site[i].at, flow->position[i]);
  BL_TRY(bl_flow_open_up(flow, false, error));
  flow->smoothing_width = bl_max(p->spacing, flow->cell_width);
  BL_TRY(bl_flow_start_tracers(flow, false, true, error));
  BL_TRY(bl_terms_prepare(flow, error));
  bl_flow_note_fullness(flow);
  BL_TRY((bl_flow_is_incompressible(flow) ? bl_flow_start_incompressible
                                          : bl_flow_choose_first_epsilon)(flow, error));
  /* Their acceleration is as yet too noisy to tell of the flow's scales. */
  flow->wave_rate = first_wave_rate / flow->epsilon;
  flow->next_epsilon = flow->epsilon;
  return bl_flow_pose_projection(flow, error);
}

/* Projects without a step, and gets ready for the next one. */
static barolag_status project_first(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  const int64_t earlier_iterations = p->effort.newton_iterations;
  flow->next_epsilon = flow->epsilon;
  flow->now.effort = flow->balance ? BL_PATIENT : BL_FROM_NOTHING;
  if (flow->balance)
    BL_TRY(bl_flow_read_drag(flow, error));
  else
    use_guessed_weights(flow);
  bl_flow_guess_acceleration(flow);
  BL_TRY(bl_flow_project(flow, error));
  BL_DROP(flow->guessed_weight);
  BL_TRY(bl_flow_set_first_lags(flow, error));
  flow->diagnostics.newton_iterations = p->effort.newton_iterations - earlier_iterations;
  p->diagram.changes = 0;
  bl_multigrid_expire(p->multigrid);
  bl_diagram_release(&p->diagram);
  bl_flow_keep_projection(flow, 0);
  BL_TRY(bl_flow_read_mobility(flow, flow->now.time, 0, error));
  if (flow->mobility) BL_TRY(bl_flow_check_step(flow, error));
  bl_flow_end_motion(flow);
  bl_flow_fit_velocities(flow);
  bl_terms_relax(flow);
  bl_flow_measure(flow);
  BL_TRY(bl_flow_read_drag(flow, error));
  return bl_flow_look_outside(flow, error);
}

/* The corrected scheme's start has moved the particles. */
static barolag_status reread_tracers(bl_flow *flow, bl_error *error) {
  if (!flow->settings.tracer_count || !flow->method.is_corrected) return BAROLAG_OK;
  const bool are_felt = flow->settings.own_potential.value_for != NULL;
  if (are_felt) BL_TRY(bl_flow_note_forces(flow, error));
  BL_TRY(bl_flow_start_tracers(flow, false, false, error));
  return are_felt ? bl_flow_follow_forces(flow, error) : BAROLAG_OK;
}

static size_t count_own(const bl_flow_settings *s) {
  if (s->team && s->positions) return s->own_count;
  const int64_t total = (int64_t)s->particle_count;
  const int rank = bl_team_rank(s->team);
  return (size_t)(bl_team_share(s->team, rank + 1, total) - bl_team_share(s->team, rank, total));
}

barolag_status bl_flow_start(bl_flow **flow, const bl_flow_settings *settings, bool is_preview,
                             bl_error *error) {
  BL_TRY(bl_flow_allocate(flow, settings, count_own(settings), error));
  bl_flow *made = *flow;
  bool is_dry = false;
  if (!settings->positions) BL_TRY(bl_flow_find_dry(made, &is_dry, error));
  if (is_dry) return bl_flow_start_dry(made, error);
  made->projection->progress =
      (bl_progress_hook){true, settings->progress, settings->progress_context, 0, 1};
  BL_TRY(note_guessed_weights(made, settings->guessed_weights, error));
  BL_TRY(settings->positions ? bl_flow_take_particles(made, settings, error)
                             : bl_flow_place_particles(made, settings, is_preview, error));
  BL_TRY(project_first(made, error));
  if (!settings->positions) BL_TRY(reread_tracers(made, error));
  made->projection->progress.is_watched = false;
  bl_flow_inspect_cells(made);
  bl_flow_inspect_liquid(made);
  return bl_flow_inspect_bodies(made, error);
}
