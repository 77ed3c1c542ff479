/* The section [tracers], whose keys the user names. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "case/case.h"
#include "formats/number.h"
#include "formats/row.h"
#include "support/memory.h"

enum { PREFIX_LENGTH = sizeof BL_TRACER_PREFIX - 1 };

/* Of formulas, of columns and arrays, and of field data. */
static const char taken_names[] =
    "x y z t pi bed auto nan inf given id mass velocity velocity_x velocity_y velocity_z weight "
    "barycenter barycenter_x barycenter_y barycenter_z density pressure volume shift shift_x "
    "shift_y shift_z inertia surface position force step time kinetic_energy internal_energy "
    "potential_energy total_energy momentum_x momentum_y momentum_z newton_iterations mass_error "
    "epsilon particles mass_in mass_out dimension case gauge";

bool bl_names_tracer(const char *name) {
  return strncasecmp(name, BL_TRACER_PREFIX, PREFIX_LENGTH) == 0;
}

static bool is_taken(const char *word) {
  bl_span rest = bl_span_of(taken_names);
  if (strcmp(word, "T") == 0) return false; /* a temperature */
  for (bl_span name; bl_span_next_part(&rest, " ", &name);)
    if (bl_span_is(name, word)) return true;
  return false;
}

/* The columns of a table go by neither letter case nor underscores. */
static barolag_status check_word(const bl_settings *settings, const char *word, bl_error *error) {
  if (!bl_is_name(word, BL_LONGEST_TRACER) || *word == '_')
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" cannot name a tracer: use up to %d letters, digits and underscores, and "
                   "a letter first",
                   bl_text_excerpt(word).text, BL_LONGEST_TRACER);
  if (is_taken(word))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" cannot name a tracer: it has its own meaning in formulas or results",
                   word);
  for (int k = 0; k < settings->tracer_count; k++)
    if (bl_row_is_named(bl_span_of(word), settings->tracers[k].name + PREFIX_LENGTH))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" cannot name a tracer: it is too like %s",
                     word, settings->tracers[k].name);
  return BAROLAG_OK;
}

barolag_status bl_settings_add_tracer(bl_settings *settings, const char *name, bl_key *key,
                                      bl_error *error) {
  *key = bl_settings_find(settings, name);
  if (*key < bl_settings_key_count(settings)) return BAROLAG_OK;
  BL_TRY(check_word(settings, name + PREFIX_LENGTH, error));
  if (settings->tracer_count == BL_MOST_TRACERS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is past the limit of %d tracers", name,
                   BL_MOST_TRACERS);
  if (!(settings->keys[*key].text = bl_span_copy(bl_span_of(BL_GIVEN))))
    return BL_OUT_OF_MEMORY(error);
  bl_tracer_key *added = &settings->tracers[settings->tracer_count++];
  snprintf(added->name, sizeof added->name, BL_TRACER_PREFIX "%s", name + PREFIX_LENGTH);
  return BAROLAG_OK;
}

void bl_settings_remove_tracer(bl_settings *settings, const char *name) {
  const bl_key key = bl_settings_find(settings, name);
  if (key == bl_settings_key_count(settings)) return;
  free(settings->keys[key].text);
  const int last = --settings->tracer_count;
  for (int k = (int)key - BL_KEY_COUNT; k < last; k++) {
    settings->keys[BL_KEY_COUNT + k] = settings->keys[BL_KEY_COUNT + k + 1];
    settings->tracers[k] = settings->tracers[k + 1];
  }
  settings->keys[BL_KEY_COUNT + last] = (bl_setting){0};
  settings->tracers[last] = (bl_tracer_key){0};
}

const char *barolag_case_tracer_at(const barolag_case *problem, size_t index) {
  if (!problem || index >= (size_t)problem->settings.tracer_count) return NULL;
  return problem->settings.tracers[index].name;
}

barolag_status barolag_case_set_tracer(barolag_case *problem, const char *name, size_t count,
                                       const double *values) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_error *error = &problem->error;
  bl_particles *particles = &problem->particles;
  if (!name || !bl_names_tracer(name))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a tracer's name is tracers.NAME, not %s",
                   name ? bl_text_excerpt(name).text : "NULL");
  if (count != particles->count || (count && !values))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has %zu values, but %zu particles were given",
                   bl_text_excerpt(name).text, values ? count : 0, particles->count);
  double *copy = NULL;
  if (!BL_RESIZE(copy, count + 1)) return BL_OUT_OF_MEMORY(error);
  if (count) memcpy(copy, values, count * sizeof *copy);
  bl_key key = 0;
  barolag_status status = bl_settings_add_tracer(&problem->settings, name, &key, error);
  if (status == BAROLAG_OK && !bl_particles_add_column(particles, name + PREFIX_LENGTH, copy))
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is past the limit of %d tracers", name,
                     BL_MOST_TRACERS);
  if (status != BAROLAG_OK) free(copy);
  return status;
}
