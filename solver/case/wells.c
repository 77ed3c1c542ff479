#include "case/wells.h"

#include <stdlib.h>

#include "formats/number.h"
#include "model/wells.h"

void bl_well_print(const bl_well *well, int dimension, bl_buffer *text) {
  for (int axis = 0; axis < dimension - well->is_upright; axis++)
    bl_buffer_printf(text, "%s%s", axis ? " " : "", bl_number_format(well->at[axis]).text);
  bl_buffer_printf(text, ", %s, ", bl_number_format(well->radius).text);
}

/* A double bar is the "or" of a rate's formula. */
static bool next_well(bl_span *rest, bl_span *text) {
  if (!bl_span_next_part(rest, "|", text)) return false;
  for (bl_span more;
       rest->start < rest->end && *rest->start == '|' && bl_span_next_part(rest, "|", &more);)
    text->end = more.end;
  return true;
}

/* Takes the place and the radius off the text, which leaves the rate. */
static barolag_status read_well(bl_well *well, const bl_values *values, const bl_domain *domain,
                                bl_span *text, int index, bl_error *error) {
  const bl_span whole = *text;
  bl_numbers numbers = {0};
  barolag_status status = BAROLAG_OK;
  size_t count[2] = {0, 0};
  bl_span part;
  for (int k = 0; k < 2 && status == BAROLAG_OK && bl_span_next_part(text, ",", &part); k++) {
    status = bl_values_list(values, part, &numbers, error);
    count[k] = numbers.count;
  }
  *text = bl_span_trim(*text);
  const size_t axes = count[0];
  const bool is_whole = axes >= 2 && axes <= (size_t)domain->dimension && count[1] == axes + 1 &&
                        bl_span_length(*text);
  *well = (bl_well){.radius = is_whole ? numbers.items[axes] : 0,
                    .is_upright = axes < (size_t)domain->dimension};
  well->at[2] = domain->origin[2] + (domain->low[2] + domain->high[2]) / 2;
  if (is_whole) memcpy(well->at, numbers.items, axes * sizeof *well->at);
  free(numbers.items);
  BL_TRY(status);
  if (!is_whole)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "expected \"x y%s, radius, rate\", but well %d is \"%s\"",
                   domain->dimension == 3 ? " [z]" : "", index, bl_span_excerpt(whole).text);
  if (!(well->radius > 1e-9 * domain->diameter && well->radius < domain->diameter))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "well %d has the radius %g; it must lie between %g and the domain's width, %g",
                   index, well->radius, 1e-9 * domain->diameter, domain->diameter);
  if (bl_well_is_inside(well, domain)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "well %d, \"%s\", is outside the domain", index,
                 bl_span_excerpt(whole).text);
}

barolag_status bl_wells_load(bl_wells *wells, const bl_values *values, const bl_domain *domain,
                             bool used[BL_MOST_CONSTANTS], bl_error *error) {
  const bl_settings *settings = values->settings;
  bl_span rest = bl_span_of(bl_settings_text(settings, BL_MODEL_WELLS));
  for (bl_span text; next_well(&rest, &text); wells->count++) {
    const int k = wells->count;
    if (k == BL_MOST_WELLS)
      return BL_REFUSE_KEY(settings, BL_MODEL_WELLS, error, "there are more than the limit of %d",
                           BL_MOST_WELLS);
    wells->rate[k] = text;
    BL_TRY(bl_settings_blame(settings, BL_MODEL_WELLS,
                             read_well(&wells->well[k], values, domain, &wells->rate[k], k, error),
                             error));
    char *place = bl_span_copy((bl_span){text.start, wells->rate[k].start});
    if (!place) return BL_OUT_OF_MEMORY(error);
    bl_values_mark_used(values, place, used);
    free(place);
  }
  return BAROLAG_OK;
}
