/* What a problem starts from: fields, or particles from a file or from arrays. */
#include <string.h>

#include "case/problem.h"
#include "formats/shared_file.h"

/* The inertia is the one past the last tracer. */
static bl_tracer *carried_at(bl_problem *p, int k) {
  return k < p->flow.tracer_count ? &p->flow.tracers[k] : &p->flow.inertia;
}

static int carried_count(const bl_problem *p) {
  return p->flow.tracer_count + (p->flow.inertia.name != NULL);
}

static barolag_status parse_particles(bl_problem *p, const char *text, const char *path,
                                      bool with_masses, bl_error *error) {
  const char *carried[BL_MOST_CARRIED + 1] = {NULL};
  for (int k = 0; k < carried_count(p); k++) carried[k] = bl_tracer_word(carried_at(p, k));
  bl_particles_free(&p->from_file);
  return bl_particles_parse(&p->from_file, text, path, p->domain->dimension, with_masses,
                            with_masses && !p->flow.gradient_flow, carried, error);
}

/* Returns whether all ranks could read their own rows alone. If not, the whole file tells why. */
static bool read_own_rows(bl_problem *p, const char *path, bool with_masses) {
  bl_team *team = p->flow.team;
  bl_mapping file = {0};
  bl_buffer text = {0};
  bl_error unread;
  bool is_read = bl_mapping_open(&file, path, &unread) == BAROLAG_OK &&
                 bl_mapping_share_rows(team, &file, &text);
  bl_mapping_close(&file);
  is_read = is_read && bl_text_decode(&text, &unread) == BAROLAG_OK;
  if (is_read) bl_text_make_plain(&text);
  is_read = is_read && parse_particles(p, text.bytes, path, with_masses, &unread) == BAROLAG_OK;
  bl_buffer_free(&text);
  return !bl_team_any(team, !is_read);
}

static barolag_status read_all_rows(bl_problem *p, const char *path, bool with_masses,
                                    bl_error *error) {
  const bl_team *team = p->flow.team;
  bl_buffer text = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_DATA_FILE, &text, error);
  if (status == BAROLAG_OK) status = parse_particles(p, text.bytes, path, with_masses, error);
  bl_buffer_free(&text);
  const int64_t count = (int64_t)p->from_file.count;
  if (status == BAROLAG_OK && team)
    bl_particles_keep(&p->from_file, (size_t)bl_team_share(team, bl_team_rank(team), count),
                      (size_t)bl_team_share(team, bl_team_rank(team) + 1, count));
  return status;
}

static barolag_status read_particle_file(bl_problem *p, bool with_masses, bl_error *error) {
  const bl_key key = BL_INITIAL_PARTICLE_FILE;
  bl_buffer path = {0};
  bl_settings_locate(&p->own.settings, key, bl_span_of(bl_settings_text(&p->own.settings, key)),
                     &path);
  barolag_status status = bl_buffer_check(&path, error);
  if (status == BAROLAG_OK && !(p->flow.team && read_own_rows(p, path.bytes, with_masses)))
    status = read_all_rows(p, path.bytes, with_masses, error);
  bl_buffer_free(&path);
  return bl_settings_blame(&p->own.settings, key, status, error);
}

static uint32_t add_checksum(bl_team *team, uint32_t so_far, const double *values, size_t count) {
  const size_t size = values ? count * sizeof *values : 0;
  return bl_shared_checksum(team, so_far, bl_checksum(0, values, size), size);
}

/* With a team, they are this rank's share, which may be none. */
static barolag_status use_particles(bl_problem *p, const bl_particles *given, bool with_masses,
                                    bl_error *error) {
  static const double none = 0;
  bl_team *team = p->flow.team;
  if (with_masses && given->count && !given->masses)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the particles have no masses");
  p->flow.own_count = given->count;
  p->flow.particle_count = (size_t)bl_team_sum(team, (double)given->count);
  p->flow.positions = given->count ? given->positions : &none;
  p->flow.masses = given->masses;
  p->flow.velocities = given->velocities;
  uint32_t checksum = add_checksum(team, 0, given->positions, 3 * given->count);
  checksum = add_checksum(team, checksum, given->masses, given->count);
  p->particle_checksum = add_checksum(team, checksum, given->velocities, 3 * given->count);
  p->number[BL_INITIAL_PARTICLES] = (double)p->flow.particle_count;
  for (int k = 0; k < carried_count(p); k++) {
    bl_tracer *tracer = carried_at(p, k);
    const double *values = bl_particles_column(given, bl_tracer_word(tracer));
    if (!bl_team_any(team, values != NULL)) continue;
    if (given->count && !values)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s was given on some ranks only", tracer->name);
    tracer->given = given->count ? values : &none;
    /* A sum, since the tracers' order does not matter. */
    const uint32_t of_name = bl_checksum(0, tracer->name, strlen(tracer->name));
    p->particle_checksum += add_checksum(team, of_name, values, given->count);
  }
  return BAROLAG_OK;
}

static barolag_status read_initial(bl_problem *p, const barolag_case *source, bool has_arrays,
                                   bool with_masses, bl_error *error) {
  if (has_arrays) return use_particles(p, &source->particles, with_masses, error);
  if (p->has_given_particles) {
    BL_TRY(read_particle_file(p, with_masses, error));
    return use_particles(p, &p->from_file, with_masses, error);
  }
  p->flow.particle_count = (size_t)p->number[BL_INITIAL_PARTICLES];
  if (!p->flow.density.value && !bl_settings_are_open(&p->flow))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s has no fluid: set initial.density or initial.particle_file",
                   p->own.settings.file ? p->own.settings.file : "the case");
  if (p->flow.velocity[2].value && p->domain->dimension == 2)
    return BL_REFUSE_KEY(&p->own.settings, BL_INITIAL_VELOCITY_Z, error, "a 2D domain has no z");
  return BAROLAG_OK;
}

static barolag_status check_tracers(const bl_problem *p, bl_error *error) {
  for (int k = 0; k < p->flow.tracer_count; k++) {
    const bl_tracer *tracer = &p->flow.tracers[k];
    if (!tracer->field.value && !tracer->given)
      return BL_REFUSE_KEY(&p->own.settings, BL_KEY_COUNT + k, error,
                           "it is " BL_GIVEN ", but there are no particles with a column \"%s\"",
                           bl_tracer_word(tracer));
  }
  return BAROLAG_OK;
}

/* Only the given particles of a rank are known to be its own. */
static barolag_status use_guess(bl_problem *p, const barolag_case *source, bl_error *error) {
  const size_t count = p->has_given_particles ? p->flow.own_count : p->flow.particle_count;
  if (!source->guess.count) return BAROLAG_OK;
  if (p->flow.team && !p->has_given_particles)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "on several ranks, a guess needs given particles");
  if (source->guess.count != count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the guess is for %zu particles, but there are %zu",
                   source->guess.count, count);
  p->flow.guessed_positions = source->guess.positions;
  p->flow.guessed_weights = source->guess.weights;
  return BAROLAG_OK;
}

barolag_status bl_problem_load_initial(bl_problem *problem, const barolag_case *source,
                                       bool has_arrays, bool with_masses, bl_error *error) {
  BL_TRY(read_initial(problem, source, has_arrays, with_masses, error));
  BL_TRY(check_tracers(problem, error));
  return use_guess(problem, source, error);
}

void bl_problem_drop_particles(bl_problem *problem) {
  bl_particles_free(&problem->from_file);
  problem->flow.positions = problem->flow.masses = problem->flow.velocities = NULL;
  problem->flow.guessed_positions = problem->flow.guessed_weights = NULL;
  for (int k = 0; k < carried_count(problem); k++) carried_at(problem, k)->given = NULL;
}
