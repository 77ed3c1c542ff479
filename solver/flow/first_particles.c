/* A flow's first particles, as they are given or from a density. */
#include <stdlib.h>
#include <string.h>

#include "flow/ceiling.h"
#include "flow/forces.h"
#include "flow/ground.h"
#include "flow/open.h"
#include "flow/tracers.h"
#include "geometry/vector.h"

/* In diameters of the domain. Further out, |x - x_i|^2 has too few digits left across a cell. */
static const double farthest_particle = 1e4;

/* Of the mass: the most that rounding off the steps in the ground may add or take. */
static const double most_levelled_mass = 0.1;

/* Of the unrest. In a stronger Euler flow, light and heavy cells of one size end up side by side,
 * and the light ones are crushed. */
static const double gentle_unrest = 0.1;

/* Times epsilon: that of a flow which this epsilon resolves. */
static const double first_wave_rate = 0.05;

/* ---- Particles that are given ---- */

barolag_status bl_flow_refuse_particle(int index, const char *what, double value, const char *rule,
                                       bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "particle %d has the %s %g; it must be %s", index,
                 what, value, rule);
}

static barolag_status copy_rows(bl_flow *flow, const bl_flow_settings *given, const double *masses,
                                bl_error *error) {
  const bl_domain *domain = given->domain;
  for (int i = 0; i < flow->count; i++) {
    flow->mass[i] = masses ? masses[i] : 1;
    if (!(flow->mass[i] > 1e-150 && flow->mass[i] < 1e150))
      return bl_flow_refuse_particle((int)flow->id[i], flow->is_diagram ? "volume" : "mass",
                                     flow->mass[i], "positive and finite", error);
    for (int axis = 0; axis < flow->dimension; axis++) {
      const size_t k = 3 * (size_t)i + (size_t)axis;
      const double at = given->positions[k] - domain->origin[axis];
      const double speed = given->velocities ? given->velocities[k] : 0;
      if (!(fabs(at) <= farthest_particle * domain->diameter))
        return bl_flow_refuse_particle((int)flow->id[i], "coordinate", given->positions[k],
                                       "finite, and within 10000 domain widths of the domain",
                                       error);
      if (!(fabs(speed) < 1e100))
        return bl_flow_refuse_particle((int)flow->id[i], "velocity", speed, "finite", error);
      bl_flow_sites(flow)[i].at[axis] = at;
      flow->velocity[i][axis] = speed;
    }
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_copy_particles(bl_flow *flow, const bl_flow_settings *given,
                                      const double *masses, bl_error *error) {
  BL_TRY(bl_team_agree(flow->settings.team, copy_rows(flow, given, masses, error), error));
  double total = 0;
  for (int i = 0; i < flow->count; i++) total += flow->mass[i];
  total = bl_team_sum(flow->settings.team, total);
  bl_flow_set_spacing(flow, total, total / given->domain->volume);
  flow->projection->fixed = (bl_fixed_density){bl_integrate_volume, NULL, 0};
  bl_diagram_wrap(&flow->projection->diagram);
  return bl_flow_sort(flow, false) && bl_flow_group(flow) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

/* The weights wait in an array that goes with the particles, and is unused until the start ends. */
barolag_status bl_flow_note_guess(bl_flow *flow, const double *weights, bl_error *error) {
  barolag_status status = BAROLAG_OK;
  flow->has_guess = bl_team_any(flow->settings.team, weights != NULL);
  for (int i = 0; weights && status == BAROLAG_OK && i < flow->count; i++) {
    flow->history->level[i] = weights[i];
    if (!(fabs(weights[i]) < 1e100))
      status = bl_flow_refuse_particle((int)flow->id[i], "weight", weights[i], "finite", error);
  }
  return bl_team_agree(flow->settings.team, status, error);
}

void bl_flow_use_guess(bl_flow *flow) {
  const double constant = 2 * flow->settings.epsilon * flow->law.surface_potential;
  bl_site *site = bl_flow_sites(flow);
  for (int i = 0; i < flow->count; i++) {
    site[i].weight = flow->history->level[i] - constant;
    site[i].weight_rest = 0;
  }
}

/* The mass in Voronoi cells of up to that density. */
static double mass_up_to(const bl_projection *p, double density) {
  double mass = 0;
  for (int i = 0; i < p->owned; i++)
    if (p->cell[i].volume > 0 && p->target[i] / p->cell[i].volume <= density) mass += p->target[i];
  return bl_team_sum(p->team, mass);
}

/* The median, by mass, of the density of the Voronoi cells: vacuum and strays do not sway it.
 * Positive doubles are in the order of their bits, so it is found bit by bit. */
static barolag_status estimate_density(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  const double half = 0.4999 * mass_up_to(p, INFINITY);
  union {
    uint64_t bits;
    double value;
  } below = {0}, trial;
  for (uint64_t bit = 1ULL << 62; half > 0 && bit; bit /= 2) {
    trial.bits = below.bits | bit;
    if (isfinite(trial.value) && mass_up_to(p, trial.value) <= half) below = trial;
  }
  flow->typical_density = bl_max(flow->typical_density, nextafter(below.value, INFINITY));
  return BAROLAG_OK;
}

static void take_positions(bl_flow *flow) {
  for (int i = 0; flow->position && i < flow->count; i++)
    memcpy(flow->position[i], bl_flow_sites(flow)[i].at, sizeof *flow->position);
}

barolag_status bl_flow_take_particles(bl_flow *flow, const bl_flow_settings *given,
                                      bl_error *error) {
  if (bl_team_any(flow->settings.team, flow->count && !given->masses))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the particles have no masses");
  BL_TRY(bl_flow_copy_tracers(flow, error));
  BL_TRY(bl_flow_copy_particles(flow, given, given->masses, error));
  /* Guessed cells save a diagram. But the estimate sways epsilon, steps, and cuts at thin walls. */
  if (flow->has_guess && given->only_projects && given->epsilon > 0 && !given->domain->outline)
    bl_flow_use_guess(flow);
  BL_TRY(bl_flow_fit_under_ceiling(flow, error));
  BL_TRY(estimate_density(flow, error));
  BL_TRY(bl_flow_create_first_law(flow, flow->diagnostics.mass, flow->typical_density, error));
  if (bl_flow_is_packed(flow))
    bl_flow_set_spacing(flow, flow->diagnostics.mass, flow->law.at_ceiling[BL_LAW_DENSITY]);
  flow->sound_squared = bl_law_sound_squared(&flow->law, flow->typical_density);
  take_positions(flow);
  BL_TRY(bl_flow_open_up(flow, false, error));
  flow->smoothing_width = bl_max(flow->projection->spacing, flow->cell_width);
  BL_TRY(bl_flow_read_tracers(flow, error));
  BL_TRY(bl_forces_prepare(flow, error));
  bl_flow_note_fullness(flow);
  BL_TRY(bl_flow_is_packed(flow) ? bl_flow_start_packed(flow, error)
                                 : bl_flow_choose_epsilon(flow, bl_flow_total(flow), error));
  /* Their drive is as yet too noisy to tell of the flow's scales. */
  flow->wave_rate = first_wave_rate / flow->settings.epsilon;
  return bl_flow_start_quadrature(flow, error);
}

/* ---- Particles from a density ---- */

/* A cell that lies across a supersonic jump takes the mean of both sides. Each row of cells would
 * otherwise push with half a cell too much or too little, which bends the thin layer between two
 * strong shocks. */
static double mean_across_jump(const bl_flow *flow, const bl_field *field, int i, double own) {
  enum { SAMPLES = 8 };
  const bl_domain *domain = flow->settings.domain;
  const double width = pow(flow->mass[i] / flow->typical_density, 1.0 / flow->dimension);
  const double *centre = flow->position[i];
  for (int side = 2;; side = SAMPLES) {
    double sum = 0, count = 0, farthest = 0;
    for (int k = 0; k < side * side * (flow->dimension == 3 ? side : 1); k++) {
      double at[3] = {0, 0, 0};
      for (int axis = 0, rest = k; axis < flow->dimension; axis++, rest /= side)
        at[axis] = centre[axis] + width * (1 - 1.0 / SAMPLES) * (rest % side / (side - 1.0) - 0.5);
      if (domain->outline && bl_domain_detour(domain, centre, at, 0, NULL) > 0) continue;
      bl_domain_wrap(domain, at);
      if (!bl_domain_contains(domain, at)) continue;
      const double value = bl_field_at(field, domain, at, flow->settings.start_time);
      if (!(fabs(value) < 1e100)) continue;
      farthest = bl_max(farthest, fabs(value - own));
      sum += value;
      count++;
    }
    if (bl_flow_is_packed(flow) || farthest * farthest <= flow->sound_squared) return own;
    if (side == SAMPLES) return sum / count;
  }
}

static barolag_status read_velocities(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  for (int axis = 0; axis < flow->dimension; axis++)
    for (int i = 0; s->velocity[axis].value && i < flow->count; i++) {
      double inside[3];
      bl_flow_find_inside(flow, bl_flow_position(flow, i), inside);
      const double speed = bl_field_at(&s->velocity[axis], s->domain, inside, s->start_time);
      if (!(fabs(speed) < 1e100))
        return bl_field_refuse(&s->velocity[axis], s->domain, inside, speed, "a finite number",
                               error);
      flow->velocity[i][axis] =
          flow->shock ? mean_across_jump(flow, &s->velocity[axis], i, speed) : speed;
    }
  return BAROLAG_OK;
}

barolag_status bl_flow_read_velocities(bl_flow *flow, bl_error *error) {
  return bl_team_agree(flow->settings.team, read_velocities(flow, error), error);
}

static barolag_status survey(bl_flow *flow, bl_placement *placement, bl_error *error) {
  const bl_survey *found = &placement->survey;
  BL_TRY(bl_placement_survey(placement, error));
  BL_TRY(bl_flow_create_first_law(flow, found->mass, found->typical, error));
  BL_TRY(
      bl_survey_sound_squared(&placement->density, found, &flow->law, &flow->sound_squared, error));
  bl_flow_set_spacing(flow, found->mass, found->typical);
  return bl_flow_is_packed(flow) ? BAROLAG_OK
                                 : bl_flow_choose_epsilon(flow, bl_flow_total(flow), error);
}

/* The paper's schemes stir a fluid at about a hundredth of the speed of sound. */
static void warn_of_noise(bl_flow *flow, double unrest) {
  const double least_unrest = 0.01, least_mach = 0.1;
  double fastest = 0;
  for (int i = 0; i < flow->count; i++)
    fastest = bl_max(fastest, bl_dot(flow->velocity[i], flow->velocity[i]));
  fastest = bl_team_max(flow->settings.team, fastest);
  if (unrest < least_unrest && !flow->settings.gradient_flow &&
      !bl_flow_has_moving_potential(flow) &&
      fastest < least_mach * least_mach * flow->sound_squared)
    bl_flow_warn(flow, BL_WARN_OF_NOISE, 1);
}

static barolag_status place(bl_flow *flow, const bl_placement *placement, bl_error *error) {
  double missed = 0;
  BL_TRY(bl_placement_run(placement, flow->projection, &flow->diagnostics.mass, &missed, error));
  bl_flow_warn(flow, BL_WARN_OF_EMPTY_YARDS, missed);
  memcpy(flow->mass, flow->projection->target, (size_t)flow->count * sizeof *flow->mass);
  take_positions(flow);
  BL_TRY(bl_flow_fit_under_ceiling(flow, error));
  BL_TRY(bl_flow_read_tracers(flow, error));
  BL_TRY(bl_flow_open_up(flow, true, error));
  return bl_flow_read_velocities(flow, error);
}

/* Sites at one place would share a cell for good, so they are no guess. */
static barolag_status take_guessed_sites(bl_flow *flow, const bl_flow_settings *given,
                                         bl_error *error) {
  bl_flow_settings guess = *given;
  guess.positions = given->guessed_positions;
  BL_TRY(bl_flow_copy_particles(flow, &guess, NULL, error));
  for (int i = 0; flow->leader && i < flow->count; i++)
    if (flow->leader[i] != i)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the guess has points %d and %d at one place",
                     (int)flow->id[flow->leader[i]], (int)flow->id[i]);
  return BAROLAG_OK;
}

/* Water keeps its level, and other fluids their mass. It changes nothing if the cells are far too
 * coarse for the ground. */
static barolag_status place_level(bl_flow *flow, bl_placement *placement, bl_levelling *levelling,
                                  bl_error *error) {
  const double mass = placement->survey.mass;
  flow->settings.density = bl_levelled_density(levelling);
  const barolag_status status = bl_placement_survey(placement, error);
  if (status != BAROLAG_OK && status != BAROLAG_ERROR_INPUT) return status;
  const double change = status == BAROLAG_OK ? fabs(placement->survey.mass / mass - 1) : 1;
  if (change > most_levelled_mass) {
    flow->settings.density = levelling->given;
    bl_flow_warn(flow, BL_WARN_OF_ROUNDING, change);
    return BAROLAG_OK;
  }
  if (flow->settings.gradient_flow || !flow->law.has_free_surface) {
    levelling->scale = mass / placement->survey.mass;
    BL_TRY(bl_placement_survey(placement, error));
  }
  return place(flow, placement, error);
}

/* Only the first cells tell how far steps are rounded off, so at steps it places them twice. */
static barolag_status start_corrected(bl_flow *flow, bl_placement *placement, bl_error *error) {
  bool has_steps = false;
  BL_TRY(bl_flow_survey_ground(flow, &has_steps, error));
  bl_levelling levelling = {flow, flow->settings.density, 1};
  barolag_status status = has_steps ? place_level(flow, placement, &levelling, error) : BAROLAG_OK;
  if (status == BAROLAG_OK)
    status = bl_flow_start_quietly(flow, placement->equal_size && placement->is_gentle, error);
  flow->settings.density = levelling.given;
  return status;
}

/* A crowd spreads out of a jam by itself, but with inertia that would be an explosion. */
static barolag_status check_ceiling(const bl_flow_settings *s, const bl_survey *found,
                                    bl_error *error) {
  const double rounding = 1e-9, roughly = 1.02;
  if (s->law.ceiling == 0 || s->gradient_flow || found->most <= (1 + rounding) * s->law.ceiling ||
      found->mass > roughly * s->law.ceiling * s->domain->volume)
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s reaches %g, which is above model.max_density = %g",
                 s->density.name, found->most, s->law.ceiling);
}

static barolag_status place_packed(bl_flow *flow, bl_placement *placement, bl_error *error) {
  placement->equal_size = flow->settings.placement == BL_EQUAL_SIZE;
  BL_TRY(place(flow, placement, error));
  bl_flow_set_spacing(flow, flow->diagnostics.mass, flow->law.at_ceiling[BL_LAW_DENSITY]);
  BL_TRY(bl_forces_prepare(flow, error));
  BL_TRY(bl_flow_start_packed(flow, error));
  return bl_flow_start_quadrature(flow, error);
}

barolag_status bl_flow_place_particles(bl_flow *flow, const bl_flow_settings *given,
                                       bool is_preview, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bool corrected = bl_flow_is_corrected(flow);
  if (!s->density.value)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there is neither a density nor a set of particles");
  bl_placement placement = {
      .density = {&s->density, s->domain, s->start_time, bl_flow_threads(flow)},
      .spacing = &s->spacing,
      .is_classic = !corrected,
      .is_hurried = corrected || is_preview,
      .has_sites = given->guessed_positions != NULL,
      .seed = s->seed};
  bl_unrest found;
  if (placement.has_sites) BL_TRY(take_guessed_sites(flow, given, error));
  BL_TRY(survey(flow, &placement, error));
  BL_TRY(check_ceiling(s, &placement.survey, error));
  if (s->law.ceiling > 0 && placement.survey.least >= s->law.ceiling) bl_law_fill(&flow->law);
  if (bl_flow_is_packed(flow)) return place_packed(flow, &placement, error);
  BL_TRY(bl_flow_find_unrest(flow, &placement.density, &found, error));
  const bool is_gentle = found.moved < gentle_unrest;
  placement.is_gentle = is_gentle;
  placement.equal_size =
      s->placement == BL_AUTOMATIC_PLACEMENT
          ? bl_flow_is_open(flow) || (corrected && (is_gentle || s->gradient_flow))
          : s->placement == BL_EQUAL_SIZE;
  BL_TRY(place(flow, &placement, error));
  BL_TRY(bl_forces_prepare(flow, error));
  if (!placement.equal_size && !s->spacing.value)
    bl_flow_warn(flow, BL_WARN_OF_EMPTY_SHALLOWS, found.shallows);
  if (corrected) return start_corrected(flow, &placement, error);
  warn_of_noise(flow, found.moved);
  return bl_flow_start_quadrature(flow, error);
}
