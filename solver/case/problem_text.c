/* A resolved problem as text: for people, for saved frames, and to notice changes on a resume. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "case/problem.h"
#include "formats/number.h"

static bool is_in_domain(bl_key key) {
  return strncmp(bl_key_name(key), "domain.", strlen("domain.")) == 0;
}

static bool is_physical(bl_key key) {
  return bl_role_of(key) != BL_FREE;
}

void bl_problem_print_value(const bl_problem *problem, bl_key key, bl_buffer *text) {
  if (key < BL_KEY_COUNT && !isnan(problem->number[key]))
    bl_buffer_text(text, bl_number_format(problem->number[key]).text);
  else if (bl_key_is_numeric(key))
    bl_buffer_text(text, bl_key_may_be_automatic(key) ? "auto" : "");
  else if (key == BL_TIME_ORIGIN && !isnan(bl_fields_origin(problem->fields)))
    bl_buffer_text(text, bl_date_format(bl_fields_origin(problem->fields)).text);
  else if (is_in_domain(key) && key != BL_DOMAIN_POLYGON_FILE)
    bl_region_print(&problem->region, key, text);
  else if (bl_key_has_words(key))
    bl_values_print_words(key, problem->words[key], text);
  else if (key == BL_MODEL_ENERGY && problem->flow.law.energy && !problem->energy)
    bl_buffer_text(text, "callback");
  else
    bl_buffer_text(text, bl_settings_text(&problem->own.settings, key));
}

static bool belongs_in_frame(const bl_problem *problem, bl_key key) {
  if (!is_physical(key) || bl_role_of(key) == BL_AT_START || key == BL_DOMAIN_POLYGON_FILE)
    return false;
  if (key == BL_MODEL_EXPONENT || key == BL_MODEL_COEFFICIENT)
    return !bl_problem_is_shallow_water(problem);
  if (bl_key_has_type(key, "boundary") && !bl_settings_has(&problem->own.settings, key))
    return false;
  return !bl_key_has_fields(key) || !bl_fields_need_data(problem->fields, key);
}

void bl_problem_print_case(const bl_problem *problem, double epsilon, bl_buffer *text) {
  const char *section = NULL;
  for (size_t i = 0; i < problem->own.settings.constant_count; i++)
    bl_settings_print_line(text, problem->own.settings.constants[i].name,
                           bl_number_format(problem->values.constants[i]).text, &section);
  bl_buffer value = {0};
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    if (!belongs_in_frame(problem, key)) continue;
    bl_buffer_clear(&value);
    if (key == BL_SCHEME_EPSILON && epsilon > 0)
      bl_buffer_text(&value, bl_number_format(epsilon).text);
    else
      bl_problem_print_value(problem, key, &value);
    text->out_of_memory |= value.out_of_memory;
    if (value.size) bl_settings_print_line(text, bl_key_name(key), value.bytes, &section);
  }
  bl_buffer_free(&value);
}

static void identify_key(const bl_problem *problem, bl_key key, bl_buffer *value) {
  const size_t longest_kept_whole = 100;
  if (key == BL_INITIAL_PARTICLE_FILE) {
    if (problem->has_given_particles)
      bl_buffer_printf(value, "%zu particles with checksum %08x", problem->flow.particle_count,
                       (unsigned)problem->particle_checksum);
  } else if (bl_key_has_fields(key)) {
    bl_fields_identify(problem->fields, key, value);
    if (key >= BL_KEY_COUNT && !value->size) bl_buffer_text(value, BL_GIVEN);
  } else if (bl_key_has_type(key, "formula") && (key != BL_MODEL_ENERGY || problem->energy)) {
    bl_add_without_spaces(value, bl_span_of(bl_settings_text(&problem->own.settings, key)));
  } else if (key != BL_DOMAIN_POLYGON_FILE &&
             !(key == BL_INITIAL_PARTICLES && problem->has_given_particles)) {
    bl_problem_print_value(problem, key, value);
  }
  if (!is_in_domain(key) || value->size <= longest_kept_whole) return;
  const uint32_t checksum = bl_checksum(0, value->bytes, value->size);
  value->size = 0;
  bl_buffer_printf(value, "numbers with checksum %08x", (unsigned)checksum);
}

static void put_key(const bl_problem *problem, bl_key key, bl_buffer *identity) {
  bl_buffer value = {0};
  identify_key(problem, key, &value);
  identity->out_of_memory |= value.out_of_memory;
  bl_buffer_put_string(identity, bl_settings_name(&problem->own.settings, key));
  bl_buffer_put_string(identity, bl_buffer_string(&value));
  bl_buffer_free(&value);
}

/* Settings that decide others come first, so that a message names the cause, not its effect. */
void bl_problem_identify(const bl_problem *problem, bl_buffer *identity) {
  const bl_settings *settings = &problem->own.settings;
  bool used[BL_MOST_CONSTANTS] = {false};
  for (bl_key key = 0; key < bl_settings_key_count(settings); key++)
    if (is_physical(key) && bl_key_may_use_constants(key))
      bl_values_mark_used(&problem->values, bl_settings_text(settings, key), used);
  for (size_t i = 0; i < settings->constant_count; i++) {
    if (!used[i]) continue;
    bl_buffer_put_string(identity, settings->constants[i].name);
    bl_buffer_put_string(identity, bl_number_format(problem->values.constants[i]).text);
  }
  static const bl_key deciding[] = {BL_TIME_ORIGIN,    BL_MODEL_GRAVITY,    BL_MODEL_ENERGY,
                                    BL_SCHEME_EPSILON, BL_SCHEME_TIME_STEP, BL_SCHEME_INTEGRATOR};
  bool is_put[BL_KEY_COUNT] = {false};
  for (size_t i = 0; i < sizeof deciding / sizeof *deciding; i++) {
    put_key(problem, deciding[i], identity);
    is_put[deciding[i]] = true;
  }
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    if (is_physical(key) && !is_put[key]) put_key(problem, key, identity);
  for (bl_key key = BL_KEY_COUNT; key < bl_settings_key_count(settings); key++)
    put_key(problem, key, identity);
}

static const char *look_up(bl_cursor identity, const char *name) {
  while (identity.size && !identity.damaged) {
    const char *found = bl_cursor_string(&identity);
    const char *value = bl_cursor_string(&identity);
    if (strcmp(found, name) == 0) return value;
  }
  return NULL;
}

const char *bl_identity_value(bl_cursor identity, bl_key key) {
  const char *value = look_up(identity, bl_key_name(key));
  const bl_key_row *row = bl_key_row_of(key);
  if (value || row->before) return value ? value : row->before;
  return bl_key_has_fields(key) ? "" : row->shown.default_value; /* as it would be saved */
}

static bl_place place_of_name(const bl_settings *settings, const char *name) {
  bl_key key = bl_settings_find(settings, name);
  const size_t constant = bl_settings_find_constant(settings, name);
  if (constant < settings->constant_count) return bl_settings_constant_place(settings, constant);
  if (key == bl_settings_key_count(settings)) {
    bl_place place;
    snprintf(place.text, sizeof place.text, "%s", bl_text_excerpt(name).text);
    return place;
  }
  if ((key == BL_DOMAIN_POLYGON || key == BL_DOMAIN_HOLES) && !bl_settings_has(settings, key) &&
      bl_settings_has(settings, BL_DOMAIN_POLYGON_FILE))
    key = BL_DOMAIN_POLYGON_FILE;
  return bl_settings_place(settings, key);
}

static barolag_status refuse_change(const bl_problem *problem, const char *name, const char *value,
                                    const char *before, bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has changed: it is %s, but the saved run had %s",
                 place_of_name(&problem->own.settings, name).text,
                 *value ? bl_text_excerpt(value).text : "not set",
                 *before ? bl_text_excerpt(before).text : "none");
}

static bool is_constant(const char *name) {
  return strncmp(name, BL_CONSTANT_PREFIX, strlen(BL_CONSTANT_PREFIX)) == 0;
}

/* Formulas are compared as text, so a constant that only one side has matters if it is in one:
 * on the other side, its name means something else. */
static barolag_status compare_lone_constants(const bl_problem *problem, bl_cursor one,
                                             bl_cursor other, bool one_is_now, bl_error *error) {
  while (one.size && !one.damaged) {
    const char *name = bl_cursor_string(&one);
    const char *value = bl_cursor_string(&one);
    if (!is_constant(name) || look_up(other, name)) continue;
    for (bl_key key = 0; key < bl_settings_key_count(&problem->own.settings); key++)
      if (is_physical(key) && (bl_key_has_fields(key) || bl_key_has_type(key, "formula")) &&
          bl_formula_mentions(bl_settings_text(&problem->own.settings, key),
                              name + strlen(BL_CONSTANT_PREFIX)))
        return refuse_change(problem, name, one_is_now ? value : "", one_is_now ? "" : value,
                             error);
  }
  return BAROLAG_OK;
}

barolag_status bl_problem_compare(const bl_problem *problem, bl_cursor now, bl_cursor saved,
                                  bl_error *error) {
  for (bl_cursor rest = now; rest.size;) {
    const char *name = bl_cursor_string(&rest);
    const char *value = bl_cursor_string(&rest);
    const char *before = look_up(saved, name);
    if (!before) before = is_constant(name) ? value : bl_identity_value(saved, bl_key_find(name));
    if (strcmp(before, value) != 0) return refuse_change(problem, name, value, before, error);
  }
  for (bl_cursor rest = saved; rest.size && !rest.damaged;) {
    const char *name = bl_cursor_string(&rest);
    const char *before = bl_cursor_string(&rest);
    if (bl_names_tracer(name) && !look_up(now, name))
      return refuse_change(problem, name, "", before, error);
    if (!is_constant(name) && !look_up(now, name))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "the saved run has the key %s, which Barolag " BAROLAG_VERSION " lacks",
                     bl_text_excerpt(name).text);
  }
  BL_TRY(compare_lone_constants(problem, now, saved, true, error));
  return compare_lone_constants(problem, saved, now, false, error);
}
