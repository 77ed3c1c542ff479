#include "case/problem.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/number.h"
#include "schemes/schemes.h"

/* The word's bit in the range of model.flow. */
enum { GRADIENT = 2 };

/* Copies a key's value into its member of the flow's settings. */
static void pass_on(bl_problem *p, bl_key key) {
  const bl_key_row *row = bl_key_row_of(key);
  if (!row->setting.size) return;
  const double number = isnan(p->number[key]) && !bl_key_allows(key, 0) ? 0 : p->number[key];
  const int choice = p->words[key] ? ilogb(p->words[key]) : 0;
  const void *value = &number;
  if (bl_key_has_type(key, "choice")) value = &choice;
  if (bl_key_has_type(key, "field")) value = bl_fields_get(p->fields, key);
  memcpy((char *)&p->flow + row->setting.offset, value, row->setting.size);
}

/* Of a key that has a number or words. */
static barolag_status read_key(bl_problem *p, bl_key key, bl_error *error) {
  const size_t count = bl_key_row_of(key)->may_use_count ? p->flow.particle_count : 0;
  BL_TRY(bl_key_has_words(key) ? bl_values_words(&p->values, key, &p->words[key], error)
                               : bl_values_number(&p->values, key, count, &p->number[key], error));
  pass_on(p, key);
  return BAROLAG_OK;
}

static barolag_status read_numbers(bl_problem *p, bl_error *error) {
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    p->number[key] = NAN;
    if ((bl_key_is_numeric(key) || bl_key_has_words(key)) && !bl_key_row_of(key)->may_use_count)
      BL_TRY(read_key(p, key, error));
  }
  p->flow.gradient_flow = p->words[BL_MODEL_FLOW] == GRADIENT;
  p->flow.seed = (unsigned long)p->number[BL_INITIAL_SEED];
  p->flow.only_projects = p->number[BL_TIME_END] == p->flow.start_time;
  return bl_values_schedule(&p->values, &p->schedule, error);
}

/* After a change of the constants, or of what "auto" depends on. */
static barolag_status read_steered_keys(bl_problem *p, bl_error *error) {
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    if (bl_role_of(key) == BL_STEERED) BL_TRY(read_key(p, key, error));
  return bl_problem_resolve_scheme(p, error);
}

static double formula_energy(void *context, double density) {
  bl_problem *p = context;
  p->energy_density = density;
  return bl_formula_value(p->energy);
}

static double formula_interaction(void *context, double distance) {
  bl_problem *p = context;
  p->distance = distance;
  return bl_formula_value(p->interaction);
}

/* Of a key whose type is "formula". */
static barolag_status compile(bl_problem *p, bl_key key, bl_symbol variable, bl_formula **formula,
                              bl_error *error) {
  const bl_settings *settings = &p->own.settings;
  bl_scope scope = bl_values_scope(&p->values);
  scope.variables = &variable;
  scope.variable_count = 1;
  const bl_span text = bl_span_of(bl_settings_text(settings, key));
  return bl_settings_blame(settings, key, bl_formula_compile(formula, text, &scope, error), error);
}

static barolag_status read_interaction(bl_problem *p, bl_error *error) {
  const bl_key key = BL_MODEL_INTERACTION;
  if (!bl_settings_has(&p->own.settings, key)) return BAROLAG_OK;
  if (p->flow.inertia.name)
    return BL_REFUSE_KEY(&p->own.settings, key, error,
                         "an interaction needs one inertia throughout; leave out initial.inertia");
  p->interaction_place = bl_settings_quote(&p->own.settings, key);
  p->flow.interaction = (bl_radial_function){p->interaction_place.text, formula_interaction, p};
  return compile(p, key, (bl_symbol){"r", &p->distance}, &p->interaction, error);
}

static bool has_field(const bl_settings *settings, const bl_callbacks *callbacks, bl_key key) {
  return bl_settings_has(settings, key) || callbacks->fields[key].function;
}

static barolag_status read_law(bl_problem *p, const bl_callbacks *callbacks, bl_error *error) {
  const bl_settings *settings = &p->own.settings;
  const bool shallow = bl_problem_is_shallow_water(p);
  if (!shallow && has_field(settings, callbacks, BL_MODEL_BED))
    return BL_REFUSE_KEY(settings, BL_MODEL_BED, error, "a bed needs model.gravity");
  if (!shallow && has_field(settings, callbacks, BL_MODEL_MANNING))
    return BL_REFUSE_KEY(settings, BL_MODEL_MANNING, error,
                         "Manning's friction needs model.gravity");
  if (shallow && (p->domain->dimension == 3 || callbacks->energy))
    return BL_REFUSE_KEY(settings, BL_MODEL_GRAVITY, error,
                         "shallow water is 2D and has its own energy; for weight along z, set "
                         "model.potential = %s*z",
                         bl_number_format(p->number[BL_MODEL_GRAVITY]).text);
  if (shallow) p->number[BL_MODEL_COEFFICIENT] = p->number[BL_MODEL_GRAVITY] / 2;
  bl_law_settings *law = &p->flow.law;
  *law = (bl_law_settings){.exponent = p->number[BL_MODEL_EXPONENT],
                           .coefficient = p->number[BL_MODEL_COEFFICIENT],
                           .energy_name = bl_key_name(BL_MODEL_ENERGY),
                           .energy = callbacks->energy,
                           .energy_derivative = callbacks->energy_derivative,
                           .energy_context = callbacks->energy_context};
  if (!law->energy && bl_settings_has(settings, BL_MODEL_ENERGY)) {
    BL_TRY(compile(p, BL_MODEL_ENERGY, (bl_symbol){"rho", &p->energy_density}, &p->energy, error));
    p->energy_place = bl_settings_quote(settings, BL_MODEL_ENERGY);
    law->energy_name = p->energy_place.text;
    law->energy = formula_energy;
    law->energy_context = p;
  }
  if (!isnan(p->number[BL_MODEL_MAX_DENSITY])) law->ceiling = p->number[BL_MODEL_MAX_DENSITY];
  law->is_ceiling_alone = !law->energy && bl_settings_have_ceiling_alone(settings);
  if (law->energy || law->is_ceiling_alone)
    p->number[BL_MODEL_EXPONENT] = p->number[BL_MODEL_COEFFICIENT] = NAN;
  return BAROLAG_OK;
}

static barolag_status check_tracer_names(const bl_settings *settings, bl_error *error) {
  for (size_t i = 0; i < settings->constant_count; i++)
    for (int k = 0; k < settings->tracer_count; k++)
      if (strcmp(strchr(settings->constants[i].name, '.'),
                 strchr(settings->tracers[k].name, '.')) == 0)
        return BL_REFUSE_KEY(settings, BL_KEY_COUNT + k, error, "%s has the same name",
                             settings->constants[i].name);
  return BAROLAG_OK;
}

barolag_status bl_problem_follow(bl_problem *problem, bl_cursor saved, bl_error *error) {
  bl_settings *settings = &problem->own.settings;
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    const char *value = bl_identity_value(saved, key);
    if (!bl_key_row_of(key)->before || bl_settings_has(settings, key) || !*value) continue;
    BL_TRY(bl_settings_set(settings, bl_key_name(key), value, 0, error));
    BL_TRY(read_key(problem, key, error));
  }
  return read_steered_keys(problem, error);
}

/* What only a gradient flow has. */
static barolag_status read_ground(bl_problem *p, bl_error *error) {
  const bl_settings *settings = &p->own.settings;
  const bl_key key = BL_MODEL_ANISOTROPY;
  const size_t dimension = (size_t)p->domain->dimension;
  bl_numbers given = {0};
  const barolag_status status =
      bl_values_list(&p->values, bl_span_of(bl_settings_text(settings, key)), &given, error);
  bool is_sound = given.count == 0 || given.count == dimension;
  for (size_t axis = 0; axis < 3; axis++) {
    const double factor = p->flow.anisotropy[axis] = axis < given.count ? given.items[axis] : 1;
    is_sound &= factor > 1e-30 && factor < 1e30;
  }
  free(given.items);
  BL_TRY(bl_settings_blame(settings, key, status, error));
  if (!is_sound)
    return BL_REFUSE_KEY(settings, key, error,
                         "expected %zu positive factors, one for each axis, not \"%s\"", dimension,
                         bl_text_excerpt(bl_settings_text(settings, key)).text);
  const bl_key used = p->flow.well_count       ? BL_MODEL_WELLS
                      : p->flow.mobility.value ? BL_MODEL_MOBILITY
                      : given.count            ? key
                                               : BL_KEY_COUNT;
  if (p->flow.gradient_flow || used == BL_KEY_COUNT) return BAROLAG_OK;
  return BL_REFUSE_KEY(settings, used, error,
                       "this needs model.flow = gradient; an Euler flow has %s",
                       used == BL_MODEL_WELLS ? "model.source" : "model.friction");
}

static barolag_status use_fields(bl_problem *p, bl_error *error) {
  bl_flow_settings *flow = &p->flow;
  const bl_openings *openings = bl_fields_openings(p->fields);
  flow->potential = bl_fields_total_potential(p->fields);
  flow->potential_less_bed = *bl_fields_shared_potential(p->fields);
  flow->own_potential = *bl_fields_own_potential(p->fields);
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    if (bl_key_has_type(key, "field")) pass_on(p, key);
  flow->inertia.name = flow->inertia.field.value ? bl_key_name(BL_INITIAL_INERTIA) : NULL;
  const bl_settings *settings = &p->own.settings;
  flow->tracer_count = settings->tracer_count;
  for (int k = 0; k < flow->tracer_count; k++) {
    bl_tracer *tracer = &flow->tracers[k];
    *tracer = (bl_tracer){settings->tracers[k].name, *bl_fields_get(p->fields, BL_KEY_COUNT + k),
                          .given = NULL};
    tracer->is_discrete =
        flow->own_potential.value_for &&
        bl_formula_mentions(bl_settings_text(settings, BL_MODEL_POTENTIAL), bl_tracer_word(tracer));
  }
  flow->openings = openings->opening;
  flow->opening_count = openings->count;
  flow->wells = bl_fields_wells(p->fields)->well;
  flow->well_count = bl_fields_wells(p->fields)->count;
  BL_TRY(read_ground(p, error));
  if (flow->gradient_flow && flow->coriolis.value)
    return BL_REFUSE_KEY(&p->own.settings, BL_MODEL_CORIOLIS, error,
                         "a gradient flow has no inertia, and so no Coriolis force");
  for (int k = 0; flow->gradient_flow && k < openings->count; k++)
    if (openings->opening[k].kind == BL_WAVE)
      return BL_REFUSE_KEY(&p->own.settings, openings->key[k], error,
                           "a gradient flow has no waves; level(F) holds its density");
  return BAROLAG_OK;
}

static barolag_status load(bl_problem *p, const barolag_case *source, bool with_masses,
                           bl_error *error) {
  BL_TRY(bl_settings_copy(&p->own.settings, &source->settings, error));
  BL_TRY(bl_settings_check_rivals(&p->own.settings, error));
  BL_TRY(check_tracer_names(&p->own.settings, error));
  BL_TRY(bl_values_load(&p->values, &p->own.settings, error));
  p->values.ranks = bl_team_size(p->flow.team);
  BL_TRY(read_numbers(p, error));
  BL_TRY(bl_region_load(&p->region, &p->values, &p->domain, error));
  p->flow.domain = p->domain;
  BL_TRY(read_law(p, &source->callbacks, error));
  const bool has_arrays = bl_team_any(p->flow.team, source->particles.count > 0);
  p->has_given_particles =
      has_arrays || (bl_settings_has(&p->own.settings, BL_INITIAL_PARTICLE_FILE) &&
                     !source->callbacks.fields[BL_INITIAL_DENSITY].function);
  BL_TRY(bl_fields_create(&p->fields, &p->values, source, p->domain, p->number[BL_MODEL_GRAVITY],
                          !p->has_given_particles, error));
  BL_TRY(use_fields(p, error));
  BL_TRY(read_interaction(p, error));
  BL_TRY(bl_problem_load_initial(p, source, has_arrays, with_masses, error));
  BL_TRY(bl_structures_load(&p->structures, &p->values, &p->flow, error));
  BL_TRY(bl_sampling_load(&p->sampling, &p->values, p->domain, p->fields, error));
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    if (bl_key_row_of(key)->may_use_count) BL_TRY(read_key(p, key, error));
  return bl_problem_resolve_scheme(p, error);
}

barolag_status bl_problem_create(bl_problem **problem, const barolag_case *source, bool with_masses,
                                 bl_error *error) {
  return bl_problem_create_among(problem, NULL, source, with_masses, error);
}

barolag_status bl_problem_create_among(bl_problem **problem, bl_team *team,
                                       const barolag_case *source, bool with_masses,
                                       bl_error *error) {
  *problem = NULL;
  if (!source) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the case is NULL");
  bl_problem *p = calloc(1, sizeof *p);
  if (!p) return BL_OUT_OF_MEMORY(error);
  p->flow.team = team;
  p->is_bare = !with_masses;
  const barolag_status status = load(p, source, with_masses, error);
  if (status == BAROLAG_OK)
    *problem = p;
  else
    bl_problem_destroy(p);
  return status;
}

void bl_problem_destroy(bl_problem *problem) {
  if (!problem) return;
  bl_problem_drop_particles(problem);
  bl_formula_destroy(problem->energy);
  bl_formula_destroy(problem->interaction);
  bl_structures_free(&problem->structures);
  bl_sampling_free(&problem->sampling);
  bl_fields_destroy(problem->fields);
  if (problem->domain) bl_domain_destroy(problem->domain);
  bl_region_free(&problem->region);
  bl_settings_free(&problem->own.settings);
  free(problem);
}

const char *bl_problem_row_word(const bl_problem *problem) {
  return problem->flow.integrator == BL_FINITE_VOLUME ? "cell" : "particle";
}

const char *bl_problem_warning_at(const bl_problem *problem, const bl_warnings *of_flow,
                                  size_t index) {
  if (*problem->region.warning.message && !index--) return problem->region.warning.message;
  const char *doubt = bl_fields_warning_at(problem->fields, &index);
  return doubt || index >= (size_t)of_flow->count ? doubt : of_flow->text[index];
}

barolag_status bl_problem_check_memory(const bl_problem *problem, double more_bytes,
                                       bl_error *error) {
  const size_t count = problem->flow.particle_count;
  char what[64];
  snprintf(what, sizeof what, "%zu %ss", count, bl_problem_row_word(problem));
  const bl_standing own = bl_team_standing(problem->flow.team);
  const double bytes =
      own.on_node *
      (bl_scheme_for(&problem->flow)->expected_bytes(&problem->flow) + more_bytes / own.size);
  const bl_key key = problem->has_given_particles ? BL_INITIAL_PARTICLE_FILE : BL_INITIAL_PARTICLES;
  return bl_settings_blame(&problem->own.settings, key, bl_check_memory(bytes, what, error), error);
}

/* The solver has built these into its state. */
static barolag_status check_unused_by_fixed_keys(const bl_problem *p, size_t constant,
                                                 bl_error *error) {
  if (bl_fields_place_by(p->fields, constant))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s cannot change during a run, since a walk's exit or a well's place uses it",
                   p->own.settings.constants[constant].name);
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    if (bl_role_of(key) != BL_FIXED || !bl_key_may_use_constants(key)) continue;
    bool used[BL_MOST_CONSTANTS] = {false};
    bl_values_mark_used(&p->values, bl_settings_text(&p->own.settings, key), used);
    if (used[constant])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s cannot change during a run, since %s uses it",
                     p->own.settings.constants[constant].name, bl_key_name(key));
  }
  return BAROLAG_OK;
}

static barolag_status refuse_steering(const char *name, bl_error *error) {
  bl_error keys = {""};
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    const bl_error before = keys;
    if (bl_role_of(key) == BL_STEERED)
      bl_error_format(&keys, "%s%s%s", before.message, *before.message ? ", " : "",
                      bl_key_name(key));
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "cannot steer %s: only %s and the case's constants can change during a run",
                 bl_text_excerpt(name).text, keys.message);
}

barolag_status bl_problem_steer(bl_problem *problem, const char *name, double value,
                                const char **known_name, bl_change *change, bl_error *error) {
  bl_settings *settings = &problem->own.settings;
  const bl_key key = bl_key_find(name);
  const size_t constant = bl_settings_find_constant(settings, name);
  if (bl_role_of(key) == BL_STEERED) {
    change->setting = &settings->keys[key];
    *known_name = bl_key_name(key);
  } else if (constant < settings->constant_count) {
    BL_TRY(check_unused_by_fixed_keys(problem, constant, error));
    change->setting = &settings->constants[constant].setting;
    *known_name = settings->constants[constant].name;
  } else {
    return refuse_steering(name, error);
  }
  char *text = bl_span_copy(bl_span_of(bl_number_format(value).text));
  if (!text) return BL_OUT_OF_MEMORY(error);
  change->before = *change->setting;
  *change->setting = (bl_setting){text, 0};
  memcpy(change->constants, problem->values.constants, sizeof change->constants);
  memcpy(change->number, problem->number, sizeof change->number);
  barolag_status status = bl_values_load(&problem->values, settings, error);
  if (status == BAROLAG_OK) status = read_steered_keys(problem, error);
  if (status != BAROLAG_OK) bl_problem_settle(problem, change, false);
  return status;
}

void bl_problem_settle(bl_problem *problem, bl_change *change, bool keep) {
  free(keep ? change->before.text : change->setting->text);
  if (keep) return;
  *change->setting = change->before;
  memcpy(problem->values.constants, change->constants, sizeof change->constants);
  memcpy(problem->number, change->number, sizeof change->number);
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    if (bl_role_of(key) == BL_STEERED) pass_on(problem, key);
}
