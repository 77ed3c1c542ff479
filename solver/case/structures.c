#include "case/structures.h"

#include <stdlib.h>

enum { MOST_STRUCTURES = 10000 };

/* Adds the numbers before the next comma. */
static barolag_status read_part(const bl_values *values, bl_span *rest, bl_numbers *numbers,
                                size_t *count, bl_error *error) {
  const size_t before = numbers->count;
  bl_span part;
  if (bl_span_next_part(rest, ",", &part)) BL_TRY(bl_values_list(values, part, numbers, error));
  *count = numbers->count - before;
  return BAROLAG_OK;
}

static barolag_status add_culvert(bl_numbers *numbers, const bl_values *values, bl_span text,
                                  int index, bl_error *error) {
  static const size_t wanted[] = {2, 2, 1, 1, 0};
  bl_span rest = text;
  for (size_t k = 0, count = 0; k < sizeof wanted / sizeof *wanted; k++) {
    BL_TRY(read_part(values, &rest, numbers, &count, error));
    if (count != wanted[k])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "expected \"x y, x y, width, height\", but culvert %d is \"%s\"", index,
                     bl_span_excerpt(text).text);
  }
  const double *size = numbers->items + numbers->count - 2;
  if (size[0] > 0 && size[1] > 0 && size[0] < 1e15 && size[1] < 1e15) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "culvert %d is %g wide and %g high; both must be positive and finite", index,
                 size[0], size[1]);
}

static barolag_status add_section(bl_numbers *numbers, const bl_values *values, bl_span text,
                                  int index, bl_error *error) {
  bl_span rest = text;
  for (size_t points = 0, count = 0;; points++) {
    BL_TRY(read_part(values, &rest, numbers, &count, error));
    if (count == 0 && points >= 2) return BAROLAG_OK;
    if (count != 2)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "expected two points or more, as in \"x y, x y\", but section %d is \"%s\"",
                     index, bl_span_excerpt(text).text);
    BL_TRY(bl_numbers_add(numbers, index, error));
  }
}

typedef barolag_status (*adder)(bl_numbers *, const bl_values *, bl_span, int, bl_error *);

static barolag_status read_list(const bl_values *values, bl_key key, adder add, bl_numbers *numbers,
                                int *count, bl_error *error) {
  bl_span rest = bl_span_of(bl_settings_text(values->settings, key));
  for (bl_span part; bl_span_next_part(&rest, "|", &part); ++*count) {
    if (*count == MOST_STRUCTURES)
      return BL_REFUSE_KEY(values->settings, key, error, "there are more than the limit of %d",
                           MOST_STRUCTURES);
    BL_TRY(
        bl_settings_blame(values->settings, key, add(numbers, values, part, *count, error), error));
  }
  return BAROLAG_OK;
}

barolag_status bl_structures_load(bl_structures *structures, const bl_values *values,
                                  bl_flow_settings *flow, bl_error *error) {
  bl_structures *s = structures;
  BL_TRY(
      read_list(values, BL_MODEL_CULVERTS, add_culvert, &s->culverts, &flow->culvert_count, error));
  BL_TRY(read_list(values, BL_OUTPUT_SECTIONS, add_section, &s->sections, &flow->section_count,
                   error));
  flow->culverts = (const bl_culvert *)s->culverts.items;
  flow->section_points = s->sections.items;
  flow->section_point_count = s->sections.count / 3;
  return BAROLAG_OK;
}

void bl_structures_free(bl_structures *structures) {
  free(structures->culverts.items);
  free(structures->sections.items);
}
