/* Reads the rows of a series. */
#include <math.h>
#include <stdlib.h>

#include "formats/marks.h"
#include "formats/nodata.h"
#include "formats/number.h"
#include "formats/series.h"
#include "formats/series_columns.h"
#include "support/memory.h"

enum { MOST_ROWS = 10000000 };

typedef struct {
  const bl_grid_options *options;
  bl_series_columns columns;
  bl_rows rows;
  bl_date_order order, shown;
  bl_excerpt ambiguous; /* the first such date */
  long ambiguous_line;
  bl_marks marks;
  bl_nodata nodata[BL_MOST_MARKERS];
  bl_series *series; /* with NaN for the missing values, until they are left out */
  long *lines;
  size_t capacity;
} reader;

/* Joins the parts of a date, as in 2024-5-1 6:30 UTC. */
static bl_error join_date(const reader *r, const bl_span *field) {
  static const char before[BL_SERIES_COLUMNS] = {
      [BL_TIME_COLUMN] = ' ',  [BL_MONTH_COLUMN] = '-',  [BL_DAY_COLUMN] = '-',
      [BL_CLOCK_COLUMN] = ' ', [BL_MINUTE_COLUMN] = ':', [BL_SECOND_COLUMN] = ':',
      [BL_ZONE_COLUMN] = ' '};
  bl_error text = {""};
  char *at = text.message;
  for (int part = BL_TIME_COLUMN; part < BL_SERIES_COLUMNS; part++) {
    if (r->columns.place[part] < 0) continue;
    if (part != BL_TIME_COLUMN) *at++ = before[part];
    const bl_excerpt piece = bl_span_excerpt(field[part]);
    for (const char *letter = piece.text; *letter;) *at++ = *letter++;
  }
  return text;
}

static barolag_status read_date(reader *r, const bl_span *field, double *time, bl_error *error) {
  const bl_error text = join_date(r, field);
  bl_times *times = &r->series->times;
  bl_date date;
  if (!bl_date_parse(bl_span_of(text.message), r->order, &date))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "time is \"%s\", not a date%s; write it as 2024-05-01 06:30, with any zone as "
                   "+02:00",
                   text.message,
                   r->order == BL_DAY_FIRST     ? " with the day first"
                   : r->order == BL_MONTH_FIRST ? " with the month first"
                                                : "");
  if (!date.has_zone && r->columns.has_zone) {
    date.has_zone = true;
    date.seconds -= date.zone = r->columns.zone;
  }
  if (times->count && date.has_zone != times->has_zone)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" has %s time zone, but the first date has %s",
                   text.message, date.has_zone ? "a" : "no", date.has_zone ? "none" : "one");
  times->has_zone = date.has_zone;
  times->is_off_utc |= date.zone != 0;
  if (!r->shown) r->shown = date.shown;
  if (date.is_ambiguous && !r->ambiguous_line) {
    r->ambiguous_line = r->rows.line;
    r->ambiguous = bl_text_excerpt(text.message);
  }
  *time = date.seconds;
  return BAROLAG_OK;
}

static barolag_status read_number(reader *r, const char *what, bl_span field, double *number,
                                  bl_error *error) {
  if (!bl_row_read_number(field, number) || !isfinite(*number))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is \"%s\", not a finite number", what,
                   bl_span_excerpt(field).text);
  bl_marks_note(&r->marks, &r->rows, field);
  return BAROLAG_OK;
}

static barolag_status read_time(reader *r, const bl_span *field, double *time, bl_error *error) {
  const bl_span text = field[BL_TIME_COLUMN];
  if (r->columns.kind_of_time == BL_DATE_CELL) return read_date(r, field, time, error);
  if (r->columns.kind_of_time == BL_NUMBER_CELL) {
    BL_TRY(read_number(r, "time", text, time, error));
    if (r->options->time_unit > 0) *time *= r->options->time_unit;
    if (isfinite(*time)) return BAROLAG_OK;
  } else if (bl_clock_parse(text, time)) {
    if (r->columns.lacks_hours) *time /= BL_MINUTE;
    return BAROLAG_OK;
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "time is \"%s\", unlike the other times",
                 bl_span_excerpt(text).text);
}

/* Gauges write a word, such as Ice or MM, where they have no reading. */
static barolag_status read_value(reader *r, bl_span field, double *value, bl_error *error) {
  *value = NAN;
  if (bl_row_is_missing(field)) return BAROLAG_OK;
  if (!bl_row_has_digit(field)) {
    for (int k = 0; k < r->options->marker_count; k++)
      if (isnan(r->options->markers[k])) return BAROLAG_OK;
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "value is \"%s\", not a finite number; series(FILE, nodata=nan) leaves out the "
                   "rows that have a word for a value",
                   bl_span_excerpt(field).text);
  }
  BL_TRY(read_number(r, "value", field, value, error));
  for (int k = 0; k < r->options->marker_count; k++)
    if (bl_nodata_marks(&r->nodata[k], *value)) *value = NAN;
  return BAROLAG_OK;
}

static barolag_status read_row(reader *r, bl_span row, bl_error *error) {
  bl_series *s = r->series;
  const size_t i = s->times.count;
  if (i == MOST_ROWS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more rows than the limit of %d",
                   MOST_ROWS);
  if (i == r->capacity) {
    r->capacity += r->capacity / 2 + 64;
    if (!BL_RESIZE(s->times.at, r->capacity) || !BL_RESIZE(s->values, r->capacity) ||
        !BL_RESIZE(r->lines, r->capacity))
      return BL_OUT_OF_MEMORY(error);
  }
  bl_span field[BL_SERIES_COLUMNS];
  BL_TRY(bl_row_pick(row, r->rows.delimiter, r->columns.width, r->columns.place, BL_SERIES_COLUMNS,
                     field, error));
  BL_TRY(read_time(r, field, &s->times.at[i], error));
  BL_TRY(read_value(r, field[BL_VALUE_COLUMN], &s->values[i], error));
  r->lines[i] = r->rows.line;
  /* Downloads that were joined share a row. */
  s->times.count += !(i && s->times.is_dated && s->times.at[i] == s->times.at[i - 1] &&
                      s->values[i] == s->values[i - 1]);
  return BAROLAG_OK;
}

/* One date such as 31/01/2024 settles the order of all, which are then read again. */
static barolag_status read_rows(reader *r, bl_error *error) {
  const bl_rows start = r->rows;
  for (bl_span row; bl_rows_next_filled(&r->rows, &row);)
    if (!bl_span_equals(row, r->columns.header)) BL_TRY(read_row(r, row, error));
  if (r->shown && !r->order) {
    r->order = r->shown;
    r->rows = start;
    r->series->times.count = 0;
    r->ambiguous_line = 0;
    return read_rows(r, error);
  }
  if (!r->ambiguous_line) return bl_marks_check(&r->marks, &r->rows, error);
  r->rows.line = r->ambiguous_line;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the date \"%s\" is ambiguous: it may have the day or the month first; say which "
                 "with series(FILE, date_order=dmy) or date_order=mdy",
                 r->ambiguous.text);
}

static bl_excerpt format_time(const bl_times *times, size_t row) {
  return times->is_dated ? bl_date_format(times->at[row])
                         : bl_text_excerpt(bl_number_format(times->at[row]).text);
}

/* Live feeds have the newest row first. Falling numbers are more likely a wrong column. */
static void put_oldest_first(reader *r) {
  double *at = r->series->times.at, *values = r->series->values;
  const size_t count = r->series->times.count;
  if (!r->series->times.is_dated || !count) return;
  for (size_t i = 1; i < count; i++)
    if (at[i] > at[i - 1]) return;
  for (size_t i = 0, j = count - 1; i < j; i++, j--) {
    const double time = at[i], value = values[i];
    const long line = r->lines[i];
    at[i] = at[j], values[i] = values[j], r->lines[i] = r->lines[j];
    at[j] = time, values[j] = value, r->lines[j] = line;
  }
}

static barolag_status check_rows(reader *r, bl_error *error) {
  const bl_times *times = &r->series->times;
  size_t row = 1;
  while (row < times->count && times->at[row] > times->at[row - 1]) row++;
  if (row < times->count) {
    r->rows.line = r->lines[row];
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the time %s must be after %s",
                   format_time(times, row).text, format_time(times, row - 1).text);
  }
  const bl_samples samples = {r->series->values, times->count, .rows = 1};
  if (r->options->has_no_other_marker || !bl_nodata_find_undeclared(samples, &row))
    return BAROLAG_OK;
  r->rows.line = r->lines[row];
  const bl_number_text value = bl_number_format(r->series->values[row]);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "%s looks like the marker of a missing value; write series(FILE, nodata=%s) to "
                 "leave such rows out, or nodata=none if it is a value",
                 value.text, value.text);
}

static barolag_status leave_out_missing(reader *r, const char *name, bl_buffer *doubts,
                                        bl_error *error) {
  bl_series *s = r->series;
  size_t kept = 0;
  long first_missing = 0;
  for (size_t row = 0; row < s->times.count; row++) {
    if (isnan(s->values[row])) {
      if (!first_missing) first_missing = r->lines[row];
      continue;
    }
    s->times.at[kept] = s->times.at[row];
    s->values[kept++] = s->values[row];
  }
  if (!kept) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "no row has a value");
  if (first_missing && !r->options->marker_count)
    bl_buffer_printf(doubts,
                     "%s lacks a value in %zu of its %zu rows, first on line %ld, and straight "
                     "lines bridge the gaps; series(FILE, nodata=nan) accepts that\n",
                     name, s->times.count - kept, s->times.count, first_missing);
  s->times.count = kept;
  return bl_series_find_extremes(s) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static const char *name_of_unit(double seconds) {
  return seconds == 1           ? "s"
         : seconds == BL_MINUTE ? "min"
         : seconds == BL_HOUR   ? "h"
         : seconds == BL_DAY    ? "d"
         : seconds == BL_WEEK   ? "week"
         : seconds == 1e-3      ? "ms"
                                : NULL;
}

static void doubt_unit(const reader *r, const char *name, bl_buffer *doubts) {
  const bl_series_columns *c = &r->columns;
  const double asked = r->options->time_unit;
  if (c->kind_of_time != BL_NUMBER_CELL || r->options->keeps_times) return;
  if (c->unit > 0 && c->unit != (asked > 0 ? asked : 1)) {
    bl_buffer_printf(doubts, "the times in %s are headed \"%s\", but are taken %s; write ", name,
                     c->time_heading.text, asked > 0 ? "in another unit" : "as they are");
    if (name_of_unit(c->unit))
      bl_buffer_printf(doubts, "series(FILE, time_unit=%s) to make them seconds, or ",
                       name_of_unit(c->unit));
    bl_buffer_text(doubts, "time_unit=none if the case counts in their unit\n");
  } else if (c->names_date && c->unit == 0 && asked == 0) {
    bl_buffer_printf(doubts,
                     "the column \"%s\" of %s holds numbers, not dates, and they are taken as they "
                     "are; save a spreadsheet's dates as 2024-05-01 06:30, or give the unit with "
                     "series(FILE, time_unit=d)\n",
                     c->time_heading.text, name);
  }
}

static barolag_status read_table(reader *r, const char *name, bl_buffer *doubts, bl_error *error) {
  const bl_grid_options *options = r->options;
  bl_times *times = &r->series->times;
  BL_TRY(bl_series_find_columns(&r->columns, &r->rows, options, error));
  if (options->time_unit > 1 && r->columns.kind_of_time != BL_NUMBER_CELL)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "its times are dates or clocks, which become seconds; leave out time_unit=");
  times->is_dated = r->columns.kind_of_time == BL_DATE_CELL;
  r->order = options->date_order ? options->date_order : r->columns.order;
  for (int k = 0; k < options->marker_count; k++) r->nodata[k] = bl_nodata_of(options->markers[k]);
  BL_TRY(read_rows(r, error));
  put_oldest_first(r);
  BL_TRY(check_rows(r, error));
  r->series->unit = r->columns.value_unit;
  if (times->count) times->first_stated = times->at[0];
  /* Between spaces, two words are as likely a title. */
  if (r->columns.is_time_in_doubt && r->rows.delimiter != ' ')
    bl_buffer_printf(doubts,
                     "no column of %s is headed as the time, so \"%s\" is taken for it; name the "
                     "column of times \"time\"\n",
                     name, r->columns.time_heading.text);
  else
    doubt_unit(r, name, doubts);
  return leave_out_missing(r, name, doubts, error);
}

barolag_status bl_series_parse(bl_series *series, const char *text, const char *name,
                               const bl_grid_options *options, bl_buffer *doubts, bl_error *error) {
  reader r = {options, .rows = {bl_span_of(text), .next_line = 1}, .series = series};
  if (!bl_span_length(bl_span_trim(r.rows.rest)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is empty", name);
  const barolag_status status = read_table(&r, name, doubts, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s:%ld", name, r.rows.line ? r.rows.line : 1);
  free(r.lines);
  return status;
}
