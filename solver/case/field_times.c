/* Puts a case's series and slices on its time axis, and names their data for a resume. */
#include <math.h>
#include <string.h>

#include "case/field_source.h"
#include "case/fields.h"
#include "formats/number.h"

#define WINDOW "a window"
#define SLICES "slices until t = "

/* Without any, their count is 0. */
static bl_times *times_of(bl_loaded_grid *loaded) {
  return bl_grid_is_series(loaded) ? &loaded->series.times : &loaded->times;
}

static barolag_status read_origin(const bl_settings *settings, bl_date *origin, bl_error *error) {
  const char *text = bl_settings_text(settings, BL_TIME_ORIGIN);
  if (bl_date_parse(bl_span_of(text), BL_ANY_ORDER, origin) && !origin->is_ambiguous)
    return BAROLAG_OK;
  return BL_REFUSE_KEY(settings, BL_TIME_ORIGIN, error,
                       "\"%s\" is %s; write it as 2024-05-01 06:30, with any zone as +02:00",
                       bl_text_excerpt(text).text,
                       origin->is_ambiguous ? "ambiguous" : "not a date");
}

/* Dates without a zone are taken for UTC, which is doubtful once others are in local time. */
static barolag_status find_origin(bl_fields *f, bl_error *error) {
  const bool is_set = bl_settings_has(f->values->settings, BL_TIME_ORIGIN);
  bl_date origin = {.seconds = NAN};
  if (is_set) BL_TRY(read_origin(f->values->settings, &origin, error));
  const char *name = bl_key_name(BL_TIME_ORIGIN);
  const char *local = origin.zone != 0 ? name : NULL;
  const char *zoneless = is_set && !origin.has_zone ? name : NULL;
  for (bl_loaded_grid *g = f->grids; g < f->grids + f->grid_count; g++) {
    const bl_times *times = times_of(g);
    if (!times->is_dated) continue;
    if (!is_set) origin.seconds = fmin(origin.seconds, times->first_stated);
    if (times->is_off_utc) local = g->path.bytes;
    if (!times->has_zone) zoneless = g->path.bytes;
  }
  if (local && zoneless)
    bl_buffer_printf(&f->doubts,
                     "%s names no time zone, and is taken to be in UTC, though %s is in another "
                     "zone; add its zone, as +02:00 after a date or as (UTC+2) in a header\n",
                     zoneless, local);
  f->origin = origin.seconds;
  return BAROLAG_OK;
}

static barolag_status check_cover(const bl_fields *f, bl_loaded_grid *g, double start, double end,
                                  bl_error *error) {
  const bl_times *times = times_of(g);
  if (bl_times_cover(times, start) && bl_times_cover(times, end)) return BAROLAG_OK;
  bl_error_format(error, "the %s %s goes from t = %s to %s, but the run from %s to %s%s%s",
                  g->slices ? "grid" : "series", g->path.bytes, bl_number_format(times->at[0]).text,
                  bl_number_format(times->at[times->count - 1]).text, bl_number_format(start).text,
                  bl_number_format(end).text,
                  times->is_dated ? ", where time.origin, t = 0, is " : "",
                  times->is_dated ? bl_date_format(f->origin).text : "");
  return bl_fields_add_doubts(f, g, BAROLAG_ERROR_INPUT, error);
}

static barolag_status survey_slices(bl_fields *f, double end, bl_error *error) {
  f->surveyed_until = end;
  for (bl_loaded_grid *g = f->grids; g < f->grids + f->grid_count; g++)
    if (g->slices)
      BL_TRY(bl_settings_blame(f->values->settings, g->key,
                               bl_slices_survey(g->slices, f->run.start,
                                                g->is_read_in_run ? end : f->run.start,
                                                &g->checksum, error),
                               error));
  return BAROLAG_OK;
}

barolag_status bl_fields_align_times(bl_fields *fields, bl_error *error) {
  BL_TRY(bl_values_schedule(fields->values, &fields->run, error));
  BL_TRY(find_origin(fields, error));
  const double start = fields->run.start;
  for (bl_loaded_grid *g = fields->grids; g < fields->grids + fields->grid_count; g++) {
    bl_times *times = times_of(g);
    if (!times->count) continue;
    for (size_t i = 0; times->is_dated && i < times->count; i++) times->at[i] -= fields->origin;
    const double end = g->is_read_in_run ? fields->run.end : start;
    BL_TRY(bl_settings_blame(fields->values->settings, g->key,
                             check_cover(fields, g, start, end, error), error));
    if (!g->slices) g->checksum = bl_series_checksum(&g->series);
  }
  return survey_slices(fields, fields->run.end, error);
}

double bl_fields_origin(const bl_fields *fields) {
  return fields->origin;
}

void bl_fields_identify_data(const bl_fields *fields, const bl_loaded_grid *loaded,
                             bl_buffer *text) {
  if (loaded->slices)
    bl_buffer_printf(text, SLICES "%s", bl_number_format(fields->surveyed_until).text);
  else
    bl_buffer_text(text, bl_raster_is_whole(&loaded->grid) ? "data" : WINDOW);
  bl_buffer_printf(text, " with checksum %08x", (unsigned)loaded->checksum);
}

static const char *find_in(bl_cursor identity, const char *part) {
  while (identity.size && !identity.damaged) {
    const char *found = strstr(bl_cursor_string(&identity), part);
    if (found) return found + strlen(part);
  }
  return NULL;
}

barolag_status bl_fields_follow(bl_fields *fields, const bl_cursor *saved, bl_error *error) {
  const bool is_of_whole_grids = saved && !find_in(*saved, "(" WINDOW);
  for (bl_loaded_grid *g = fields->grids; g < fields->grids + fields->grid_count; g++)
    if (is_of_whole_grids && !g->slices && !bl_raster_is_whole(&g->grid))
      BL_TRY(bl_settings_blame(fields->values->settings, g->key,
                               bl_loaded_grid_make_whole(g, error), error));
  const char *until = saved ? find_in(*saved, "(" SLICES) : NULL;
  return survey_slices(fields, until ? bl_strtod(until, NULL) : fields->run.end, error);
}
