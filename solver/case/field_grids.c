/* The grids and series that fields use. */
#include <math.h>
#include <string.h>

#include "case/field_source.h"

/* NaN asks for the nearest data. Unasked, NODATA is dry or still where that is plain. */
static barolag_status choose_fill(const bl_field_source *s, bl_span text, double *fill,
                                  bl_error *error) {
  *fill = !bl_span_length(text) && bl_source_is_initial(s) && s->key < BL_INITIAL_INERTIA &&
                  s->is_one_grid
              ? 0
              : NAN;
  if (!bl_span_length(text) || bl_span_is(text, "nearest")) return BAROLAG_OK;
  const bl_scope numbers_only = {0};
  return bl_formula_evaluate(text, &numbers_only, fill, error);
}

static barolag_status load_grid(const bl_field_source *s, const bl_raster *given,
                                bl_loaded_grid *loaded, bl_error *error) {
  const char *path = loaded->path.bytes;
  const bl_grid_options *options = &loaded->options;
  if (given && (*options->variable.text || options->band > 1))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is an array, with no variables or bands", path);
  BL_TRY(given ? bl_raster_copy(&loaded->grid, given, error)
               : bl_grid_file_read(&loaded->grid, path, options, error));
  barolag_status status =
      bl_raster_seal(&loaded->grid, options->has_nodata ? options->nodata : NAN, error);
  if (status == BAROLAG_OK) status = bl_raster_check_cover(&loaded->grid, s->owner->domain, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", path);
  return status;
}

/* Forces need a smooth grid. An initial field shares it, so that a lake can start at rest. */
static barolag_status prepare_grid(const bl_field_source *s, bl_loaded_grid *loaded,
                                   bool refuse_gaps, bl_error *error) {
  barolag_status status =
      refuse_gaps ? bl_raster_check_gaps(&loaded->grid, s->owner->domain, error) : BAROLAG_OK;
  if (status == BAROLAG_OK)
    status = bl_raster_prepare(&loaded->grid, loaded->fill, bl_source_needs_slope(s), error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", loaded->path.bytes);
  return status;
}

static bool same_grid(const bl_loaded_grid *a, const bl_loaded_grid *b) {
  return !bl_grid_is_series(a) && strcmp(a->path.bytes, b->path.bytes) == 0 &&
         bl_grid_options_equal(&a->options, &b->options) &&
         (a->fill == b->fill || (isnan(a->fill) && isnan(b->fill)));
}

/* An initial field is read at the start alone. */
static barolag_status add_series(bl_field_source *s, const bl_grid_call *call,
                                 bl_loaded_grid *added, bl_error *error) {
  if (bl_span_length(call->arguments))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s must have a file, and nothing else",
                   bl_span_excerpt(call->whole).text);
  bl_schedule run;
  BL_TRY(bl_values_schedule(s->owner->values, &run, error));
  bl_settings_locate(s->owner->values->settings, s->key, call->path, &added->path);
  BL_TRY(bl_buffer_check(&added->path, error));
  s->grids[s->grid_count++] = added;
  s->field.depends_on_time = true;
  return bl_series_read(&added->series, added->path.bytes, run.start,
                        bl_source_is_initial(s) ? run.start : run.end, error);
}

barolag_status bl_source_add_grid(bl_field_source *s, const bl_grid_call *call, bl_error *error) {
  struct bl_fields *fields = s->owner;
  if (s->grid_count == BL_MOST_GRIDS_IN_FIELD)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the formula has more grids than the limit of %d",
                   BL_MOST_GRIDS_IN_FIELD);
  const bl_settings *settings = fields->values->settings;
  bl_loaded_grid *added = &fields->grids[fields->grid_count++];
  if (call->is_series) return add_series(s, call, added, error);
  s->is_one_grid = bl_span_length(call->whole) == strlen(bl_source_text(s));
  const bl_span fill = bl_grid_call_fill(call);
  BL_TRY(bl_grid_call_options(call, &added->options, error));
  BL_TRY(choose_fill(s, fill, &added->fill, error));
  const bl_raster *given = bl_given_grids_find(fields->given, call->path);
  if (given)
    bl_buffer_add(&added->path, call->path.start, bl_span_length(call->path));
  else
    bl_settings_locate(settings, s->key, call->path, &added->path);
  BL_TRY(bl_buffer_check(&added->path, error));
  bl_loaded_grid *found = fields->grids;
  while (!same_grid(found, added)) found++;
  if (found == added) {
    BL_TRY(load_grid(s, given, added, error));
    BL_TRY(prepare_grid(s, added, isnan(added->fill) && !bl_span_length(fill), error));
  }
  s->grids[s->grid_count++] = found;
  return BAROLAG_OK;
}

double bl_loaded_grid_value(const bl_loaded_grid *loaded, const double point[3], double time) {
  return bl_grid_is_series(loaded) ? bl_series_value(&loaded->series, time)
                                   : bl_raster_value(&loaded->grid, point);
}

void bl_loaded_grid_range(const bl_loaded_grid *loaded, const double low[4], const double high[4],
                          double range[2]) {
  range[0] = INFINITY;
  range[1] = -INFINITY;
  if (bl_grid_is_series(loaded))
    bl_series_range(&loaded->series, low[3], high[3], range);
  else
    bl_raster_widen_range(&loaded->grid, low, high, range);
}
