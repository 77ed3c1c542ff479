#include "formats/series.h"

#include <gsl/gsl_interp.h>
#include <math.h>
#include <stdlib.h>

#include "formats/bounds.h"
#include "formats/number.h"
#include "support/memory.h"

enum { TIME, VALUE, MOST_ROWS = 10000000, BLOCK = 256 };

/* Of the series' length: how far past its ends rounding may lead. */
static const double slack = 1e-9;

static barolag_status parse(bl_table *table, const char *path, bl_error *error) {
  static const char *const names[] = {"time t", "value"};
  const bl_table_layout layout = {names, 2, 2, MOST_ROWS, .last_has_any_name = true};
  bl_buffer text = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_DATA_FILE, &text, error);
  if (status == BAROLAG_OK) status = bl_table_parse(table, text.bytes, path, &layout, error);
  bl_buffer_free(&text);
  return status;
}

static void widen(double range[2], double least, double greatest) {
  range[0] = fmin(range[0], least);
  range[1] = fmax(range[1], greatest);
}

static bool find_extremes(bl_series *series) {
  const double *values = series->table.columns[VALUE];
  if (!BL_RESIZE(series->extremes, series->table.row_count / BLOCK + 1)) return false;
  for (size_t row = 0; row < series->table.row_count; row++) {
    double *range = series->extremes[row / BLOCK];
    if (row % BLOCK == 0) range[0] = range[1] = values[row];
    widen(range, values[row], values[row]);
  }
  return true;
}

barolag_status bl_series_read(bl_series *series, const char *path, double start, double end,
                              bl_error *error) {
  const bl_table *table = &series->table;
  BL_TRY(parse(&series->table, path, error));
  const double *time = table->columns[TIME];
  for (size_t row = 1; row < table->row_count; row++)
    if (!(time[row] > time[row - 1]))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s:%ld: the time %s must be after %s", path,
                     table->lines[row], bl_number_format(time[row]).text,
                     bl_number_format(time[row - 1]).text);
  if (isnan(bl_series_value(series, start)) || isnan(bl_series_value(series, end)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the series %s goes from t = %s to %s, but the run from %s to %s", path,
                   bl_number_format(time[0]).text,
                   bl_number_format(time[table->row_count - 1]).text, bl_number_format(start).text,
                   bl_number_format(end).text);
  for (int column = TIME; column <= VALUE; column++)
    series->checksum =
        bl_checksum(series->checksum, table->columns[column], table->row_count * sizeof *time);
  return find_extremes(series) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

void bl_series_free(bl_series *series) {
  bl_table_free(&series->table);
  free(series->extremes);
  series->extremes = NULL;
}

double bl_series_value(const bl_series *series, double time) {
  const double *times = series->table.columns[TIME], *values = series->table.columns[VALUE];
  const size_t last = series->table.row_count - 1;
  const double margin = slack * (times[last] - times[0]);
  if (!(time >= times[0] - margin && time <= times[last] + margin)) return NAN;
  if (time <= times[0] || time >= times[last]) return values[time <= times[0] ? 0 : last];
  const size_t row = gsl_interp_bsearch(times, time, 0, last);
  const double share = (time - times[row]) / (times[row + 1] - times[row]);
  return values[row] + share * (values[row + 1] - values[row]);
}

void bl_series_range(const bl_series *series, double start, double end, double range[2]) {
  const double *times = series->table.columns[TIME], *values = series->table.columns[VALUE];
  const size_t last = series->table.row_count - 1;
  start = fmin(fmax(start, times[0]), times[last]);
  end = fmin(fmax(end, times[0]), times[last]);
  range[0] = range[1] = bl_series_value(series, start);
  const double at_end = bl_series_value(series, end);
  widen(range, at_end, at_end);
  size_t row = gsl_interp_bsearch(times, start, 0, last) + 1;
  while (row < last && times[row] < end)
    if (row % BLOCK == 0 && row + BLOCK <= last && times[row + BLOCK] <= end) {
      widen(range, series->extremes[row / BLOCK][0], series->extremes[row / BLOCK][1]);
      row += BLOCK;
    } else {
      widen(range, values[row], values[row]);
      row++;
    }
}
