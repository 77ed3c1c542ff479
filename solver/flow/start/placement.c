/* The first particles, from a density. */
#include "flow/start/start.h"

/* Sites at one place would share a cell for good, so they are no guess. */
static barolag_status take_guessed_sites(bl_flow *flow, const bl_flow_settings *given,
                                         bl_error *error) {
  bl_flow_settings guess = *given;
  guess.positions = given->guessed_positions;
  BL_TRY(bl_flow_copy_particles(flow, &guess, NULL, error));
  for (int i = 0; i < flow->count; i++)
    if (bl_flow_cell(flow, i) != i)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the guess has points %d and %d at one place",
                     (int)flow->id[bl_flow_cell(flow, i)], (int)flow->id[i]);
  return BAROLAG_OK;
}

/* A crowd spreads out of a jam by itself, but with inertia that would be an explosion. Far too much
 * mass gets another message later. */
static barolag_status survey(bl_flow *flow, bl_placement *placement, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_survey *found = &placement->survey;
  BL_TRY(bl_placement_survey(placement, error));
  BL_TRY(bl_flow_choose_law(flow, found->mass, found->typical, error));
  BL_TRY(bl_survey_sound_squared(&placement->density, found, &flow->law, &flow->signal_squared,
                                 error));
  bl_flow_set_spacing(flow, found->mass, found->typical);
  if (!bl_flow_is_incompressible(flow)) BL_TRY(bl_flow_choose_first_epsilon(flow, error));
  if (s->law.ceiling == 0) return BAROLAG_OK;
  if (!s->gradient_flow && found->most > (1 + 1e-9) * s->law.ceiling && bl_flow_fill(flow) <= 1.02)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s reaches %g, which is above model.max_density = %g", s->density.name,
                   found->most, s->law.ceiling);
  if (found->least >= s->law.ceiling) bl_law_fill(&flow->law);
  return BAROLAG_OK;
}

static void choose_sizes(bl_flow *flow, bl_placement *placement) {
  const bl_flow_settings *s = &flow->settings;
  const char *reason = s->placement != BL_AUTOMATIC_PLACEMENT ? "initial.placement says so"
                       : bl_flow_is_incompressible(flow)      ? NULL
                       : flow->is_exchanging
                           ? "cells are kept at one size as the fluid comes and goes"
                       : !flow->method.is_corrected ? NULL
                       : s->gradient_flow           ? "a gradient flow's thin parts matter"
                       : placement->is_gentle       ? "the fluid starts near rest"
                                                    : NULL;
  placement->equal_size = reason && s->placement != BL_EQUAL_MASS;
  bl_flow_note_choice(flow, "placement", placement->equal_size ? "equal-size" : "equal-mass",
                      reason ? reason : "no particle can then crush a lighter one");
}

static barolag_status place(bl_flow *flow, const bl_placement *placement, bl_error *error) {
  double missed = 0;
  BL_TRY(bl_placement_run(placement, flow->projection, &flow->diagnostics.mass, &missed, error));
  bl_flow_warn(flow, BL_WARN_OF_EMPTY_YARDS, missed);
  memcpy(flow->mass, flow->projection->target, (size_t)flow->count * sizeof *flow->mass);
  for (int i = 0; flow->position && i < flow->count; i++)
    bl_copy(bl_flow_sites(flow)[i].at, flow->position[i]);
  BL_TRY(bl_flow_fit_under_ceiling(flow, error));
  BL_TRY(bl_flow_start_tracers(flow, false, true, error));
  BL_TRY(bl_flow_open_up(flow, true, error));
  return bl_flow_read_velocities(flow, error);
}

/* Water keeps its level, and other fluids their mass. It changes nothing if the cells are far too
 * coarse for the ground. */
static barolag_status place_level(bl_flow *flow, bl_placement *placement, bl_first_fluid *fluid,
                                  bl_error *error) {
  const double mass = placement->survey.mass;
  const bl_first_fluid given = *fluid;
  bl_first_fluid_level(fluid);
  const barolag_status status = bl_placement_survey(placement, error);
  if (status != BAROLAG_OK && status != BAROLAG_ERROR_INPUT) return status;
  const double change = status == BAROLAG_OK ? fabs(placement->survey.mass / mass - 1) : 1;
  if (change > most_levelled_mass) {
    *fluid = given;
    bl_flow_warn(flow, BL_WARN_OF_ROUNDING, change);
    return BAROLAG_OK;
  }
  if (flow->settings.gradient_flow || !flow->law.has_free_surface) {
    fluid->scale = mass / placement->survey.mass;
    BL_TRY(bl_placement_survey(placement, error));
  }
  return place(flow, placement, error);
}

BL_ROW_TASK(find_fastest) {
  bl_raise(work->largest, bl_dot(flow->velocity[i], flow->velocity[i]));
}

static barolag_status place_compressible(bl_flow *flow, bl_placement *placement,
                                         bl_first_fluid *fluid, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  bl_unrest unrest;
  BL_TRY(bl_first_fluid_find_unrest(fluid, &placement->density, &unrest, error));
  BL_TRY(bl_flow_foresee_exchange(flow, error));
  placement->is_gentle = unrest.moved < gentle_unrest;
  choose_sizes(flow, placement);
  BL_TRY(place(flow, placement, error));
  BL_TRY(bl_terms_prepare(flow, error));
  if (!placement->equal_size && !s->spacing.value)
    bl_flow_warn(flow, BL_WARN_OF_EMPTY_SHALLOWS, unrest.shallows);
  if (!flow->method.is_corrected) {
    const bool is_slow =
        bl_flow_sum(flow, find_fastest, NULL).largest[0] < noisy_mach * flow->signal_squared;
    bl_flow_warn(flow, BL_WARN_OF_NOISE,
                 is_slow && unrest.moved < noisy_unrest && !s->gradient_flow &&
                     !bl_flow_has_moving_potential(flow));
    return bl_flow_pose_projection(flow, error);
  }
  /* Only the first cells tell how far steps are rounded off, so at steps it places them twice. */
  bool has_steps = false;
  BL_TRY(bl_flow_survey_ground(flow, &has_steps, error));
  if (has_steps) BL_TRY(place_level(flow, placement, fluid, error));
  return bl_flow_start_balanced(flow, fluid, placement->equal_size && placement->is_gentle, error);
}

barolag_status bl_flow_place_particles(bl_flow *flow, const bl_flow_settings *given,
                                       bool is_preview, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!s->density.value)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there is neither a density nor a set of particles");
  bl_first_fluid fluid = {flow, s->density, false, 1};
  bl_placement placement = {
      .density = {&fluid.density, s->domain, s->start_time, bl_flow_threads(flow)},
      .spacing = &s->spacing,
      .is_classic = !flow->method.is_corrected,
      .is_hurried = flow->method.is_corrected || is_preview,
      .has_sites = given->guessed_positions != NULL,
      .seed = s->seed};
  if (placement.has_sites) BL_TRY(take_guessed_sites(flow, given, error));
  BL_TRY(survey(flow, &placement, error));
  if (!bl_flow_is_incompressible(flow)) return place_compressible(flow, &placement, &fluid, error);
  choose_sizes(flow, &placement);
  BL_TRY(place(flow, &placement, error));
  bl_flow_set_spacing(flow, flow->diagnostics.mass, bl_flow_full_density(flow));
  BL_TRY(bl_terms_prepare(flow, error));
  BL_TRY(bl_flow_start_incompressible(flow, error));
  return bl_flow_pose_projection(flow, error);
}
