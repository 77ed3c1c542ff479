#include "case/case.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "case/array_field.h"
#include "case/formula.h"
#include "formats/number.h"
#include "support/memory.h"

/* Keys that stand in place of each other. */
static const bl_key rivals[][2] = {
    {BL_MODEL_ENERGY, BL_MODEL_EXPONENT},
    {BL_MODEL_ENERGY, BL_MODEL_COEFFICIENT},
    {BL_MODEL_GRAVITY, BL_MODEL_EXPONENT},
    {BL_MODEL_GRAVITY, BL_MODEL_COEFFICIENT},
    {BL_MODEL_GRAVITY, BL_MODEL_ENERGY},
    {BL_DOMAIN_POLYGON_FILE, BL_DOMAIN_POLYGON},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_DENSITY},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_VELOCITY_X},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_VELOCITY_Y},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_VELOCITY_Z},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_PARTICLES},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_PLACEMENT},
    {BL_INITIAL_PARTICLE_FILE, BL_INITIAL_SPACING},
};

enum {
  RIVAL_COUNT = sizeof rivals / sizeof *rivals,
  PREFIX_LENGTH = sizeof BL_CONSTANT_PREFIX - 1
};

bl_key bl_settings_key_count(const bl_settings *settings) {
  return BL_KEY_COUNT + settings->tracer_count;
}

const char *bl_settings_name(const bl_settings *settings, bl_key key) {
  return key < BL_KEY_COUNT ? bl_key_name(key) : settings->tracers[key - BL_KEY_COUNT].name;
}

bl_key bl_settings_find(const bl_settings *settings, const char *name) {
  bl_key key = bl_key_find(name);
  while (key >= BL_KEY_COUNT && key < bl_settings_key_count(settings) &&
         !(bl_names_tracer(name) &&
           strcmp(strchr(name, '.'), strchr(bl_settings_name(settings, key), '.')) == 0))
    key++;
  return key;
}

void bl_settings_free(bl_settings *settings) {
  free(settings->file);
  free(settings->folder);
  for (bl_key key = 0; key < bl_settings_key_count(settings); key++) free(settings->keys[key].text);
  for (size_t i = 0; i < settings->constant_count; i++) free(settings->constants[i].setting.text);
  free(settings->constants);
  *settings = (bl_settings){0};
}

static char *copy_of(const char *text, bool *complete) {
  char *copy = text ? bl_span_copy(bl_span_of(text)) : NULL;
  if (text && !copy) *complete = false;
  return copy;
}

barolag_status bl_settings_copy(bl_settings *copy, const bl_settings *settings, bl_error *error) {
  *copy = (bl_settings){0};
  if (!BL_RESERVE(copy->constants, copy->constant_capacity, settings->constant_count))
    return BL_OUT_OF_MEMORY(error);
  bool complete = true;
  copy->file = copy_of(settings->file, &complete);
  copy->folder = copy_of(settings->folder, &complete);
  copy->tracer_count = settings->tracer_count;
  memcpy(copy->tracers, settings->tracers, sizeof copy->tracers);
  for (bl_key key = 0; key < bl_settings_key_count(settings); key++)
    copy->keys[key] =
        (bl_setting){copy_of(settings->keys[key].text, &complete), settings->keys[key].line};
  for (size_t i = 0; i < settings->constant_count; i++) {
    copy->constants[i] = settings->constants[i];
    copy->constants[i].setting.text = copy_of(settings->constants[i].setting.text, &complete);
  }
  copy->constant_count = settings->constant_count;
  return complete ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

const char *bl_settings_text(const bl_settings *settings, bl_key key) {
  return settings->keys[key].text ? settings->keys[key].text : bl_parameter(key)->default_value;
}

bool bl_settings_has(const bl_settings *settings, bl_key key) {
  const char *text = bl_settings_text(settings, key);
  const char *usual = bl_parameter(key)->default_value;
  double value = 0;
  double usual_value = 0;
  if (!strchr(text, ',') && bl_number_parse(text, strlen(text), &value) &&
      bl_number_parse(usual, strlen(usual), &usual_value))
    return value != usual_value;
  return !bl_span_is(bl_span_of(text), usual);
}

bool bl_settings_have_ceiling_alone(const bl_settings *settings) {
  const bl_setting *keys = settings->keys;
  return keys[BL_MODEL_MAX_DENSITY].text && !keys[BL_MODEL_GRAVITY].text &&
         !keys[BL_MODEL_ENERGY].text && !keys[BL_MODEL_EXPONENT].text &&
         !keys[BL_MODEL_COEFFICIENT].text;
}

barolag_status bl_settings_check_rivals(const bl_settings *settings, bl_error *error) {
  for (int i = 0; i < RIVAL_COUNT; i++)
    if (bl_settings_has(settings, rivals[i][0]) && bl_settings_has(settings, rivals[i][1]))
      return BL_REFUSE_KEY(settings, rivals[i][1], error,
                           "\"%s\" cannot apply, since %s takes its place; remove one of the two",
                           bl_text_excerpt(bl_settings_text(settings, rivals[i][1])).text,
                           bl_key_name(rivals[i][0]));
  return BAROLAG_OK;
}

/* An override also wins over what the file said in its place. */
static void drop_rivals_from_file(bl_settings *settings, bl_key key) {
  for (int i = 0; i < RIVAL_COUNT; i++) {
    /* Only the key that can stand alone, of those that a particle file replaces, displaces it. */
    const bool reversed =
        rivals[i][1] == key &&
        (rivals[i][0] == BL_MODEL_ENERGY || key == BL_DOMAIN_POLYGON || key == BL_INITIAL_DENSITY);
    if (rivals[i][0] != key && !reversed) continue;
    bl_setting *rival = &settings->keys[rivals[i][!reversed]];
    if (!rival->line) continue;
    free(rival->text);
    *rival = (bl_setting){0};
  }
}

const char *bl_constant_word(const bl_constant *constant) {
  return constant->name + PREFIX_LENGTH;
}

static bool is_constant(const char *name) {
  return strncasecmp(name, BL_CONSTANT_PREFIX, PREFIX_LENGTH) == 0;
}

size_t bl_settings_find_constant(const bl_settings *settings, const char *name) {
  for (size_t i = 0; is_constant(name) && i < settings->constant_count; i++)
    if (strcmp(bl_constant_word(&settings->constants[i]), name + PREFIX_LENGTH) == 0) return i;
  return settings->constant_count;
}

static bl_place place_of(const bl_settings *settings, const char *name, long line) {
  bl_place place;
  if (!line)
    snprintf(place.text, sizeof place.text, "%s", name);
  else
    snprintf(place.text, sizeof place.text, "%.400s%s%ld: %s",
             settings->file ? settings->file : "line", settings->file ? ":" : " ", line, name);
  return place;
}

bl_place bl_settings_place(const bl_settings *settings, bl_key key) {
  return place_of(settings, bl_settings_name(settings, key), settings->keys[key].line);
}

bl_place bl_settings_quote(const bl_settings *settings, bl_key key) {
  bl_place place = bl_settings_place(settings, key);
  const size_t length = strlen(place.text);
  snprintf(place.text + length, sizeof place.text - length, " \"%s\"",
           bl_text_excerpt(bl_settings_text(settings, key)).text);
  return place;
}

bl_place bl_settings_constant_place(const bl_settings *settings, size_t index) {
  const bl_constant *constant = &settings->constants[index];
  return place_of(settings, constant->name, constant->setting.line);
}

barolag_status bl_settings_blame(const bl_settings *settings, bl_key key, barolag_status status,
                                 bl_error *error) {
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", bl_settings_place(settings, key).text);
  return status;
}

void bl_settings_locate(const bl_settings *settings, bl_key key, bl_span path, bl_buffer *located) {
  char working[PATH_MAX];
  const char *folders[] = {settings->folder, NULL};
  if ((!settings->folder || !settings->keys[key].line) && getcwd(working, sizeof working))
    folders[settings->folder != NULL] = working;
  const size_t start = located->size;
  /* The third try is the first again, so that a message names the case's folder. */
  for (int attempt = 0; attempt < 3 && !located->out_of_memory; attempt++) {
    const char *folder = folders[attempt % 2];
    located->size = start;
    if (folder && *path.start != '/') bl_buffer_printf(located, "%s/", folder);
    bl_buffer_add(located, path.start, bl_span_length(path));
    if (!folders[1] || (!located->out_of_memory && access(located->bytes + start, F_OK) == 0))
      return;
  }
}

static barolag_status assign(bl_setting *setting, const char *name, bl_span value, long line,
                             bl_error *error) {
  if (line && setting->line)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is set twice, here and on line %ld", name,
                   setting->line);
  char *text = NULL;
  if (bl_span_length(value) && !(text = bl_span_copy(value))) return BL_OUT_OF_MEMORY(error);
  for (char *at = text; at && *at; at++)
    if (bl_is_space(*at)) *at = ' ';
  free(setting->text);
  *setting = (bl_setting){text, line};
  return BAROLAG_OK;
}

static barolag_status check_constant_word(const char *word, bl_error *error) {
  static const char *const taken[] = {"x", "y", "z", "t", "pi", "bed", "auto", "nan", "inf"};
  if (!bl_is_name(word, BL_LONGEST_NAME))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" cannot name a constant: use up to %d letters, digits and underscores, "
                   "and no digit first",
                   bl_text_excerpt(word).text, BL_LONGEST_NAME);
  for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
    if (taken[i][1] ? bl_span_is(bl_span_of(word), taken[i]) : strcmp(word, taken[i]) == 0)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "\"%s\" cannot name a constant: it has its own meaning in formulas", word);
  return BAROLAG_OK;
}

static barolag_status set_constant(bl_settings *settings, const char *name, bl_span value,
                                   long line, bl_error *error) {
  BL_TRY(check_constant_word(name + PREFIX_LENGTH, error));
  const size_t index = bl_settings_find_constant(settings, name);
  const size_t count = settings->constant_count;
  if (!bl_span_length(value)) {
    if (line) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has no value", name);
    if (index == count) return BAROLAG_OK;
    bl_constant *constant = &settings->constants[index];
    free(constant->setting.text);
    memmove(constant, constant + 1, (--settings->constant_count - index) * sizeof *constant);
    return BAROLAG_OK;
  }
  if (index < count) return assign(&settings->constants[index].setting, name, value, line, error);
  if (count == BL_MOST_CONSTANTS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is past the limit of %d constants", name,
                   BL_MOST_CONSTANTS);
  if (!BL_RESERVE(settings->constants, settings->constant_capacity, count + 1))
    return BL_OUT_OF_MEMORY(error);
  bl_constant added = {0};
  snprintf(added.name, sizeof added.name, BL_CONSTANT_PREFIX "%s", name + PREFIX_LENGTH);
  BL_TRY(assign(&added.setting, name, value, line, error));
  settings->constants[settings->constant_count++] = added;
  return BAROLAG_OK;
}

/* A tracer's is added if need be. */
static barolag_status find_key(bl_settings *settings, const char *name, bl_key *key,
                               bl_error *error) {
  if (bl_names_tracer(name)) return bl_settings_add_tracer(settings, name, key, error);
  *key = bl_key_find(name);
  if (*key < BL_KEY_COUNT) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "unknown key %s; the nearest known key is %s",
                 bl_text_excerpt(name).text, bl_key_name(bl_key_nearest(name)));
}

static barolag_status set_plain(bl_settings *settings, const char *name, bl_span text, long line,
                                bl_error *error) {
  if (is_constant(name)) return set_constant(settings, name, text, line, error);
  bl_key key = 0;
  if (bl_names_tracer(name) && !bl_span_length(text)) {
    if (line)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has no value; write a field, or " BL_GIVEN,
                     bl_text_excerpt(name).text);
    bl_settings_remove_tracer(settings, name);
    return BAROLAG_OK;
  }
  BL_TRY(find_key(settings, name, &key, error));
  BL_TRY(assign(&settings->keys[key], bl_settings_name(settings, key), text, line, error));
  if (!line && bl_settings_has(settings, key)) drop_rivals_from_file(settings, key);
  return BAROLAG_OK;
}

barolag_status bl_settings_set(bl_settings *settings, const char *name, const char *value,
                               long line, bl_error *error) {
  const bl_key key = bl_key_find(name);
  bl_span rest = bl_span_of(value ? value : "");
  if (key == BL_CATALYST_SCRIPTS || (key < BL_KEY_COUNT && bl_key_has_type(key, "path")))
    return set_plain(settings, name, bl_span_trim(rest), line, error);
  /* Formulas get pasted from papers, typography and all. The paths of grids stay as they are. */
  bl_buffer plain = {0};
  const char *done = rest.start;
  for (bl_grid_call call; bl_formula_next_grid(&rest, &call); done = call.path.end) {
    bl_text_add_plain(&plain, (bl_span){done, call.path.start});
    bl_buffer_add(&plain, call.path.start, bl_span_length(call.path));
  }
  bl_text_add_plain(&plain, (bl_span){done, rest.end});
  barolag_status status = bl_buffer_check(&plain, error);
  if (status == BAROLAG_OK)
    status = set_plain(settings, name, bl_span_trim(bl_span_of(plain.bytes)), line, error);
  bl_buffer_free(&plain);
  return status;
}

barolag_case *barolag_case_create(void) {
  return calloc(1, sizeof(barolag_case));
}

void barolag_case_destroy(barolag_case *problem) {
  if (!problem) return;
  bl_settings_free(&problem->settings);
  bl_particles_free(&problem->particles);
  free(problem->guess.positions);
  free(problem->guess.weights);
  bl_given_grids_free(&problem->grids);
  free(problem);
}

const char *barolag_case_message(const barolag_case *problem) {
  return problem ? problem->error.message : "out of memory";
}

barolag_status barolag_case_set(barolag_case *problem, const char *name, const char *value) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  return bl_settings_set(&problem->settings, name ? name : "(null)", value, 0, &problem->error);
}

const char *barolag_case_get(const barolag_case *problem, const char *name) {
  if (!problem || !name) return NULL;
  const bl_settings *settings = &problem->settings;
  const size_t index = bl_settings_find_constant(settings, name);
  if (index < settings->constant_count) return settings->constants[index].setting.text;
  const bl_key key = bl_settings_find(settings, name);
  return key < bl_settings_key_count(settings) ? bl_settings_text(settings, key) : NULL;
}

const char *barolag_case_constant_at(const barolag_case *problem, size_t index) {
  if (!problem || index >= problem->settings.constant_count) return NULL;
  return problem->settings.constants[index].name;
}

static bool copy_numbers(double **copy, const double *numbers, size_t count) {
  if (!numbers || !count) return true;
  if (!BL_RESIZE(*copy, count)) return false;
  memcpy(*copy, numbers, count * sizeof *numbers);
  return true;
}

barolag_status barolag_case_set_particles(barolag_case *problem, size_t count,
                                          const double *positions, const double *masses,
                                          const double *velocities) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  if (count && !positions)
    return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "the particles' positions are NULL");
  if (count > BL_MOST_PARTICLES)
    return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "%zu particles are past the limit of %d",
                   count, BL_MOST_PARTICLES);
  bl_particles copy = {.count = count};
  if (!copy_numbers(&copy.positions, positions, 3 * count) ||
      !copy_numbers(&copy.masses, masses, count) ||
      !copy_numbers(&copy.velocities, velocities, 3 * count)) {
    bl_particles_free(&copy);
    return BL_OUT_OF_MEMORY(&problem->error);
  }
  bl_particles_free(&problem->particles);
  problem->particles = copy;
  return BAROLAG_OK;
}

barolag_status barolag_case_set_guess(barolag_case *problem, size_t count, const double *positions,
                                      const double *weights) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  if (count > BL_MOST_PARTICLES)
    return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "a guess of %zu is past the limit of %d",
                   count, BL_MOST_PARTICLES);
  double *own_positions = NULL, *own_weights = NULL;
  if (!copy_numbers(&own_positions, positions, 3 * count) ||
      !copy_numbers(&own_weights, weights, count)) {
    free(own_positions);
    return BL_OUT_OF_MEMORY(&problem->error);
  }
  free(problem->guess.positions);
  free(problem->guess.weights);
  problem->guess.count = count;
  problem->guess.positions = own_positions;
  problem->guess.weights = own_weights;
  return BAROLAG_OK;
}

static barolag_status set_field(barolag_case *problem, const char *name,
                                bl_field_callback callback) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_key key = 0;
  BL_TRY(find_key(&problem->settings, name ? name : "(null)", &key, &problem->error));
  if (!bl_key_has_type(key, "field"))
    return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "%s is of type %s, not a field", name,
                   bl_parameter(key)->type);
  *(key < BL_KEY_COUNT ? &problem->callbacks.fields[key]
                       : &problem->settings.tracers[key - BL_KEY_COUNT].callback) = callback;
  return BAROLAG_OK;
}

barolag_status barolag_case_set_field(barolag_case *problem, const char *name,
                                      barolag_field_function field, void *context) {
  return set_field(problem, name, (bl_field_callback){field, context, .is_steady = false});
}

barolag_status barolag_case_set_steady_field(barolag_case *problem, const char *name,
                                             barolag_field_function field, void *context) {
  return set_field(problem, name, (bl_field_callback){field, context, .is_steady = true});
}

barolag_status barolag_case_set_array_field(barolag_case *problem, const char *name,
                                            barolag_array_function field, int is_steady,
                                            void *context) {
  return set_field(
      problem, name,
      (bl_field_callback){field ? bl_array_field_value : NULL, context, is_steady, field});
}

barolag_status barolag_case_set_energy(barolag_case *problem, barolag_energy_function energy,
                                       barolag_energy_function derivative, void *context) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  if (derivative && !energy)
    return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "a derivative needs its energy too");
  problem->callbacks.energy = energy;
  problem->callbacks.energy_derivative = derivative;
  problem->callbacks.energy_context = context;
  return BAROLAG_OK;
}
