#include "case/values.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "formats/number.h"
#include "formats/spelling.h"
#include "support/memory.h"

typedef enum { WAITING, UNDER_WAY, KNOWN } progress;

/* The recursion is at most BL_MOST_CONSTANTS deep. */
static barolag_status evaluate_constant(bl_values *values, size_t index, progress *state,
                                        bl_error *error) {
  const bl_settings *settings = values->settings;
  const char *text = settings->constants[index].setting.text;
  if (state[index] == KNOWN) return BAROLAG_OK;
  barolag_status status = BAROLAG_OK;
  if (state[index] == UNDER_WAY) {
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" depends on the constant that it defines",
                     bl_text_excerpt(text).text);
  } else {
    state[index] = UNDER_WAY;
    const bool too_long = strlen(text) > BL_LONGEST_FORMULA;
    for (size_t i = 0; i < settings->constant_count && !too_long; i++)
      if (state[i] != KNOWN && bl_formula_mentions(text, values->symbols[i].name))
        BL_TRY(evaluate_constant(values, i, state, error));
    const bl_scope scope = bl_values_scope(values);
    status = bl_formula_evaluate(bl_span_of(text), &scope, &values->constants[index], error);
    state[index] = KNOWN;
  }
  if (status != BAROLAG_OK)
    bl_error_prefix(error, "%s", bl_settings_constant_place(settings, index).text);
  return status;
}

barolag_status bl_values_load(bl_values *values, const bl_settings *settings, bl_error *error) {
  values->settings = settings;
  progress state[BL_MOST_CONSTANTS] = {WAITING};
  for (size_t i = 0; i < settings->constant_count; i++)
    values->symbols[i] =
        (bl_symbol){bl_constant_word(&settings->constants[i]), &values->constants[i]};
  for (size_t i = 0; i < settings->constant_count; i++)
    BL_TRY(evaluate_constant(values, i, state, error));
  return BAROLAG_OK;
}

bl_scope bl_values_scope(const bl_values *values) {
  return (bl_scope){.constant_count = values->settings->constant_count,
                    .constants = values->symbols};
}

void bl_values_mark_used(const bl_values *values, const char *text, bool used[BL_MOST_CONSTANTS]) {
  for (size_t i = 0; i < values->settings->constant_count; i++) {
    const char *word = values->symbols[i].name;
    if (used[i] || !strstr(text, word) || !bl_formula_mentions(text, word)) continue;
    used[i] = true;
    bl_values_mark_used(values, values->settings->constants[i].setting.text, used);
  }
}

barolag_status bl_values_check_range(bl_key key, const char *text, double number, bl_error *error) {
  if (bl_key_allows(key, number)) return BAROLAG_OK;
  const char *range = bl_parameter(key)->range;
  const bl_number_text value = bl_number_format(number);
  const bool plain = !text || strcmp(text, value.text) == 0;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "must be %s%s%s, not %s%s%s",
                 bl_key_has_type(key, "integer") ? "a whole number " : "",
                 bl_is_digit(*range) ? "from " : "", *range ? range : "finite",
                 plain ? "" : bl_text_excerpt(text).text, plain ? "" : " = ", value.text);
}

barolag_status bl_values_number(const bl_values *values, bl_key key, size_t particle_count,
                                double *number, bl_error *error) {
  const char *text = bl_settings_text(values->settings, key);
  *number = NAN;
  if (!*text || (bl_key_may_be_automatic(key) && bl_span_is(bl_span_of(text), "auto")))
    return BAROLAG_OK;
  double count = (double)particle_count;
  const bl_symbol variable = {"N", &count};
  bl_scope scope = bl_values_scope(values);
  scope.variables = &variable;
  scope.variable_count = particle_count > 0;
  barolag_status status = bl_formula_evaluate(bl_span_of(text), &scope, number, error);
  const double rounding = 8 * DBL_EPSILON * fabs(*number); /* as in 0.3/0.1 */
  if (bl_key_has_type(key, "integer") && fabs(*number - rint(*number)) <= rounding)
    *number = rint(*number);
  const bool fits_ranks = key == BL_INITIAL_PARTICLES && values->ranks > 1 &&
                          *number == rint(*number) && *number <= INT32_MAX &&
                          bl_key_allows(key, ceil(*number / values->ranks));
  if (status == BAROLAG_OK && !fits_ranks)
    status = bl_values_check_range(key, text, *number, error);
  return bl_settings_blame(values->settings, key, status, error);
}

static unsigned bit_of_word(bl_key key, bl_span word) {
  bl_span range = bl_span_of(bl_parameter(key)->range);
  bl_span known;
  for (unsigned bit = 1; bl_span_next_part(&range, " |", &known); bit <<= 1)
    if (!bl_word_distance(bl_span_excerpt(known).text, bl_span_excerpt(word).text)) return bit;
  return 0;
}

barolag_status bl_values_words(const bl_values *values, bl_key key, unsigned *chosen,
                               bl_error *error) {
  const bool single = bl_key_has_type(key, "choice");
  bl_span rest = bl_span_of(bl_settings_text(values->settings, key));
  *chosen = 0;
  for (bl_span word; bl_span_next_part(&rest, single ? "" : " ,;", &word);) {
    const unsigned bit = bit_of_word(key, bl_span_unquote(word));
    if (!bit && (single || !bl_span_is(word, "none")))
      return BL_REFUSE_KEY(values->settings, key, error, "\"%s\" is not one of: %s",
                           bl_span_excerpt(word).text, bl_parameter(key)->range);
    *chosen |= bit;
  }
  return BAROLAG_OK;
}

void bl_values_print_words(bl_key key, unsigned chosen, bl_buffer *text) {
  bl_span range = bl_span_of(bl_parameter(key)->range);
  bl_span word;
  for (unsigned bit = 1; bl_span_next_part(&range, " |", &word); bit <<= 1) {
    if (!(chosen & bit)) continue;
    if (chosen & (bit - 1)) bl_buffer_text(text, " ");
    bl_buffer_add(text, word.start, bl_span_length(word));
  }
}

barolag_status bl_numbers_add(bl_numbers *numbers, double number, bl_error *error) {
  if (!BL_RESERVE(numbers->items, numbers->capacity, numbers->count + 1))
    return BL_OUT_OF_MEMORY(error);
  numbers->items[numbers->count++] = number;
  return BAROLAG_OK;
}

/* "2 * pi" and "1 - a" are one item each, but "1 -a" is two. */
static bool belong_together(bl_span first, bl_span second) {
  const bool lone_sign = bl_span_length(second) == 1 && strchr("+-", *second.start);
  return lone_sign || strchr("+-*/^<>=?:&", first.end[-1]) || strchr("*/^<>=?:&", *second.start);
}

barolag_status bl_values_list(const bl_values *values, bl_span text, bl_numbers *numbers,
                              bl_error *error) {
  const bl_scope scope = bl_values_scope(values);
  bl_span item;
  for (bool more = bl_span_next_part(&text, " ", &item); more;) {
    bl_span next;
    while ((more = bl_span_next_part(&text, " ", &next)) && belong_together(item, next))
      item.end = next.end;
    double number = 0;
    BL_TRY(bl_formula_evaluate(item, &scope, &number, error));
    BL_TRY(bl_numbers_add(numbers, number, error));
    if (more) item = next;
  }
  return BAROLAG_OK;
}

barolag_status bl_values_schedule(const bl_values *values, bl_schedule *schedule, bl_error *error) {
  double frames = 0;
  BL_TRY(bl_values_number(values, BL_TIME_START, 0, &schedule->start, error));
  BL_TRY(bl_values_number(values, BL_TIME_END, 0, &schedule->end, error));
  BL_TRY(bl_values_number(values, BL_OUTPUT_FRAMES, 0, &frames, error));
  schedule->frames = (long)frames;
  const double duration = schedule->end - schedule->start;
  if (duration < 0)
    return BL_REFUSE_KEY(values->settings, BL_TIME_END, error, "%s is before time.start = %s",
                         bl_number_format(schedule->end).text,
                         bl_number_format(schedule->start).text);
  const double resolution = 16 * DBL_EPSILON * fmax(fabs(schedule->start), fabs(schedule->end));
  if (!isfinite(duration * frames) || (duration > 0 && duration < frames * resolution))
    return BL_REFUSE_KEY(values->settings, BL_TIME_END, error,
                         "the time from %s to %s cannot be divided into %ld frames",
                         bl_number_format(schedule->start).text,
                         bl_number_format(schedule->end).text, schedule->frames);
  return BAROLAG_OK;
}

size_t bl_schedule_frame_count(const bl_schedule *schedule) {
  if (!schedule->frames) return 0;
  return schedule->end > schedule->start ? (size_t)schedule->frames + 1 : 1;
}

double bl_schedule_frame_time(const bl_schedule *schedule, size_t frame) {
  if (frame >= (size_t)schedule->frames) return schedule->end;
  return schedule->start +
         (schedule->end - schedule->start) * (double)frame / (double)schedule->frames;
}

barolag_status barolag_case_frame_times(barolag_case *problem, double *times, size_t capacity,
                                        size_t *count) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_values values;
  bl_schedule schedule;
  BL_TRY(bl_values_load(&values, &problem->settings, &problem->error));
  BL_TRY(bl_values_schedule(&values, &schedule, &problem->error));
  const size_t frames = bl_schedule_frame_count(&schedule);
  if (count) *count = frames;
  for (size_t i = 0; times && i < frames && i < capacity; i++)
    times[i] = bl_schedule_frame_time(&schedule, i);
  return BAROLAG_OK;
}
