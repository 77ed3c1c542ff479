/* The grids and series that fields use. */
#include <math.h>
#include <string.h>

#include "case/field_source.h"
#include "case/fields.h"

/* NaN asks for the nearest data. Unasked, NODATA is dry or still where that is plain. */
static barolag_status choose_fill(const bl_field_source *s, bl_span text, double *fill,
                                  bl_error *error) {
  const bool may_be_zero =
      bl_source_is_initial(s) && s->key != BL_INITIAL_INERTIA && s->key != BL_INITIAL_SPACING;
  *fill = !bl_span_length(text) && may_be_zero && s->is_one_grid ? 0 : NAN;
  if (!bl_span_length(text) || bl_span_is(text, "nearest")) return BAROLAG_OK;
  const bl_scope numbers_only = {0};
  return bl_formula_evaluate(text, &numbers_only, fill, error);
}

/* Outside the names and options of its files. */
static bool has_operator(const bl_field_source *s, const char *operators) {
  bl_span rest = bl_span_of(bl_source_text(s));
  const char *done = rest.start;
  for (bl_grid_call call; bl_formula_next_grid(&rest, &call); done = call.whole.end)
    if (done + strcspn(done, operators) < call.whole.start) return true;
  return strpbrk(done, operators);
}

/* A formula that multiplies or divides may be converting the unit. A length at an opening can only
 * be its level. */
static bl_use use_of(const bl_field_source *s) {
  if (isnan(s->owner->gravity)) return (bl_use){0};
  const bool is_plain = !has_operator(s, "*/"), is_bed = s->key == BL_MODEL_BED;
  return (bl_use){.is_height = is_plain && (is_bed || s->key == BL_INITIAL_DENSITY ||
                                            (s->own_text && s->key != BL_MODEL_WELLS)),
                  .is_rate = is_plain && s->key == BL_MODEL_SOURCE,
                  .is_upward = is_bed && !has_operator(s, "-")};
}

static barolag_status load_grid(const bl_field_source *s, bl_loaded_grid *loaded, bl_error *error) {
  const char *path = loaded->path.bytes;
  if (loaded->given && (*loaded->options.variable.text || loaded->options.band > 1))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is an array, with no variables or bands", path);
  bl_crs system = {0};
  barolag_status status = bl_loaded_grid_read(loaded, &system, error);
  if (status == BAROLAG_OK)
    status = bl_systems_add(&s->owner->systems, path, &system, use_of(s), error);
  bl_buffer_free(&system.text);
  return status == BAROLAG_OK ? bl_loaded_grid_prepare(loaded, error) : status;
}

static barolag_status load_series(const bl_field_source *s, bl_loaded_grid *loaded,
                                  bl_error *error) {
  const char *path = loaded->path.bytes;
  bl_buffer text = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_DATA_FILE, &text, error);
  if (status == BAROLAG_OK)
    status = bl_series_parse(&loaded->series, text.bytes, path, &loaded->options, &s->owner->doubts,
                             error);
  bl_buffer_free(&text);
  BL_TRY(status);
  return bl_systems_add(&s->owner->systems, path, &(bl_crs){.value_unit = loaded->series.unit},
                        use_of(s), error);
}

static bool same_data(const bl_loaded_grid *a, const bl_loaded_grid *b, bool is_series) {
  return bl_grid_is_series(a) == is_series && strcmp(a->path.bytes, b->path.bytes) == 0 &&
         bl_grid_options_equal(&a->options, &b->options) &&
         (a->fill == b->fill || (isnan(a->fill) && isnan(b->fill)));
}

/* Forces need a smooth grid. An initial field shares it, so that a lake can start at rest. */
static barolag_status describe(bl_field_source *s, const bl_grid_call *call, bl_loaded_grid *added,
                               bl_error *error) {
  const struct bl_fields *fields = s->owner;
  *added = (bl_loaded_grid){
      .key = s->key, .domain = fields->domain, .is_smooth = bl_source_needs_slope(s)};
  BL_TRY(bl_grid_call_options(call, &added->options, error));
  if (!call->is_series) {
    s->is_one_grid = bl_span_length(call->whole) == strlen(bl_source_text(s));
    const bl_span fill = bl_grid_call_fill(call);
    BL_TRY(choose_fill(s, fill, &added->fill, error));
    added->refuses_gaps = isnan(added->fill) && !bl_span_length(fill);
    added->given = bl_given_grids_find(fields->given, call->path);
  }
  if (added->given)
    bl_buffer_add(&added->path, call->path.start, bl_span_length(call->path));
  else
    bl_settings_locate(fields->values->settings, s->key, call->path, &added->path);
  return bl_buffer_check(&added->path, error);
}

barolag_status bl_source_add_grid(bl_field_source *s, const bl_grid_call *call, bl_error *error) {
  struct bl_fields *fields = s->owner;
  if (s->grid_count == BL_MOST_GRIDS_IN_FIELD)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the formula has more grids than the limit of %d",
                   BL_MOST_GRIDS_IN_FIELD);
  if (fields->grid_count == BL_MOST_GRIDS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the case has more grids than the limit of %d",
                   BL_MOST_GRIDS);
  bl_loaded_grid *added = &fields->grids[fields->grid_count++], *found = fields->grids;
  BL_TRY(describe(s, call, added, error));
  while (found < added && !same_data(found, added, call->is_series)) found++;
  if (found == added) {
    added->doubts[0] = fields->doubts.size;
    const barolag_status status = (call->is_series ? load_series : load_grid)(s, added, error);
    added->doubts[1] = fields->doubts.size;
    if (status != BAROLAG_OK) return bl_fields_add_doubts(fields, added, status, error);
  } else {
    bl_loaded_grid_free(added);
    fields->grid_count--;
  }
  found->is_read_in_run |= !bl_source_is_initial(s);
  if (call->is_series || found->slices) {
    s->field.depends_on_time = true;
    s->is_one_grid = false;
  }
  s->grids[s->grid_count++] = found;
  return BAROLAG_OK;
}

barolag_status bl_fields_add_doubts(const bl_fields *fields, const bl_loaded_grid *loaded,
                                    barolag_status status, bl_error *error) {
  if (status != BAROLAG_ERROR_INPUT || loaded->doubts[0] == loaded->doubts[1]) return status;
  const bl_error refusal = *error;
  const char *doubt = fields->doubts.bytes + loaded->doubts[0];
  return BL_FAIL(error, status, "%s. Note that %.*s", refusal.message, (int)strcspn(doubt, "\n"),
                 doubt);
}

const char *bl_fields_warning_at(const bl_fields *fields, size_t *index) {
  const bl_buffer *doubts = &fields->doubts;
  for (size_t at = 0; at < doubts->size; at += strlen(doubts->bytes + at) + 1, --*index)
    if (!*index) return doubts->bytes + at;
  return NULL;
}

void bl_fields_explain_failure(bl_fields *fields, bl_error *error) {
  for (bl_loaded_grid *g = fields->grids; g < fields->grids + fields->grid_count; g++) {
    const char *cause = g->slices ? bl_slices_take_failure(g->slices) : NULL;
    if (cause) bl_error_prefix(error, "cannot go on with %s (%s)", g->path.bytes, cause);
  }
}
