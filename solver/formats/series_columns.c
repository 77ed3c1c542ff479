#include "formats/series_columns.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/crs.h"
#include "formats/number.h"

static long find_kind(const bl_series_head *head, bl_cell kind) {
  for (long i = 0; i < head->count; i++)
    if (head->column[i].kind == kind) return i;
  return -1;
}

static long find_named(const bl_series_head *head, const char *names) {
  for (long i = 0; i < head->count; i++)
    if (bl_row_is_named(head->column[i].heading, names)) return i;
  return -1;
}

/* The last word that is a unit, as in "Time (min)", "t_h", "TimeMin" or "hours". */
static double unit_in(bl_span heading) {
  double unit = 0;
  for (bl_span word; bl_heading_next_word(&heading, &word);) {
    if (bl_span_length(word) > 4 && bl_span_is((bl_span){word.start, word.start + 4}, "time"))
      word.start += 4;
    if (bl_time_unit(word) > 0) unit = bl_time_unit(word);
  }
  return unit;
}

/* Such a column is not the time, even if it is the first. */
static bool names_quantity(bl_span heading) {
  const bl_excerpt unit = bl_row_unit(heading);
  if (bl_time_unit(bl_span_of(unit.text)) > 0) return false;
  for (bl_span rest = heading, word; bl_heading_next_word(&rest, &word);)
    if (bl_span_is_one_of(word, "value q discharge flow inflow outflow level stage depth height "
                                "elevation rain rainfall precipitation abfluss pegel"))
      return true;
  return (strchr(unit.text, '/') && !strstr(unit.text, "yy")) ||
         (bl_length_unit(unit.text) > 0 && !bl_row_is_named(heading, "t"));
}

/* "minutes" names a time, but "min" and "h" may as well be a minimum and a height. */
static bool names_time_or_unit(bl_span heading) {
  const bl_excerpt name = bl_row_plain_name(heading);
  return bl_heading_names_time(heading) ||
         (strlen(name.text) > 3 && bl_time_unit(bl_span_of(name.text)) > 0);
}

static bool names_index(bl_span heading) {
  return !*bl_row_plain_name(heading).text ||
         bl_row_is_named(heading, "index unnamed0 id no nr row record ordinate");
}

/* Rows are numbered 0, 1, ... or 1, 2, ... */
static bool begins_with_index(const bl_series_head *head, bl_rows rows) {
  const bl_span heading = head->column[0].heading;
  if (head->count < 3 || !bl_span_length(head->header) ||
      !(names_index(heading) || bl_row_is_named(heading, "x n step")))
    return false;
  double number[2] = {NAN, NAN};
  bl_span row, field;
  for (int i = 0; i < 2 && bl_rows_next_filled(&rows, &row);)
    i += bl_row_next_field(&row, rows.delimiter, &field) && bl_row_read_number(field, &number[i]);
  return number[1] == number[0] + 1 || isnan(number[1]);
}

static const char *const part_names[] = {
    [BL_TIME_COLUMN] = "year yyyy yy yr jahr", [BL_MONTH_COLUMN] = "month mo mon mm monat",
    [BL_DAY_COLUMN] = "day dd dy tag",         [BL_CLOCK_COLUMN] = "hour hh hr stunde",
    [BL_MINUTE_COLUMN] = "minute mm mn min",   [BL_SECOND_COLUMN] = "second sec ss"};

/* Their names have other meanings too, so they count only right after the hour. */
static void find_minutes(const bl_series_head *head, long *place) {
  for (int part = BL_MINUTE_COLUMN; part <= BL_SECOND_COLUMN; part++) {
    const long next = place[part - 1] + 1;
    if (next && next < head->count && bl_row_is_named(head->column[next].heading, part_names[part]))
      place[part] = next;
  }
}

static bool find_date_in_parts(const bl_series_head *head, long *place) {
  for (int part = BL_TIME_COLUMN; part <= BL_DAY_COLUMN; part++)
    if (find_named(head, part_names[part]) < 0) return false;
  for (int part = BL_TIME_COLUMN; part <= BL_CLOCK_COLUMN; part++)
    place[part] = find_named(head, part_names[part]);
  find_minutes(head, place);
  return true;
}

/* The first with a time of day, or else the first. A date such as 20240501 is a number too, and
 * only its heading tells. */
static long find_date(const bl_series_head *head) {
  long found = -1;
  for (long i = 0; i < head->count; i++) {
    const bl_column *column = &head->column[i];
    bl_date date;
    if ((column->kind != BL_DATE_CELL && !bl_heading_names_date(column->heading)) ||
        !bl_date_parse(column->sample, BL_ANY_ORDER, &date))
      continue;
    if (date.has_clock && (found < 0 || find_kind(head, BL_CLOCK_CELL) < 0)) return i;
    if (found < 0) found = i;
  }
  return found;
}

/* The name of a time is a surer sign than its unit, except that "Duration (min)" in the first place
 * comes before a "Travel time". */
static long find_named_time(const bl_series_head *head, long first) {
  const bl_span heading = head->column[first].heading;
  if (names_time_or_unit(heading)) return first;
  for (long i = first; i < head->count; i++)
    if (bl_heading_names_time(head->column[i].heading) &&
        bl_row_is_named(head->column[i].heading, "t time zeit temps tiempo tempo"))
      return i;
  const bool is_quantity = names_quantity(heading);
  if (!is_quantity && unit_in(heading) > 0 && !bl_row_is_named(heading, "h d s")) return first;
  for (long i = first; i < head->count; i++)
    if (names_time_or_unit(head->column[i].heading)) return i;
  return is_quantity ? find_named(head, "t s sec min hr hrs day") : -1;
}

/* A date's hours must not be lost because they are in a form that is not known. */
static barolag_status find_clock(const bl_series_head *head, long *place, bl_error *error) {
  bl_date date = {0};
  bl_date_parse(head->column[place[BL_TIME_COLUMN]].sample, BL_ANY_ORDER, &date);
  place[BL_ZONE_COLUMN] = date.has_zone ? -1 : find_named(head, "tz tzcd zone timezone");
  if (date.has_clock || place[BL_CLOCK_COLUMN] >= 0) return BAROLAG_OK;
  place[BL_CLOCK_COLUMN] = find_kind(head, BL_CLOCK_CELL);
  const long named = find_named(head, "time hour hr hh hhmm zeit uhrzeit heure hora");
  if (place[BL_CLOCK_COLUMN] >= 0 || named < 0 || named == place[BL_TIME_COLUMN]) return BAROLAG_OK;
  const bl_column *column = &head->column[named];
  if (bl_span_is(column->sample, "--:--")) return BAROLAG_OK; /* in daily records */
  place[BL_CLOCK_COLUMN] = named;
  if (bl_row_is_named(column->heading, "hour hr hh")) {
    find_minutes(head, place);
    return BAROLAG_OK;
  }
  if (column->kind != BL_NUMBER_CELL || bl_span_length(column->sample) == strlen("0630"))
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "beside the dates, the column \"%s\" has %s, which is no time of day such as "
                 "06:30; mend it, or remove one of the two",
                 bl_span_excerpt(column->heading).text, bl_span_excerpt(column->sample).text);
}

static barolag_status find_time(bl_series_columns *c, const bl_series_head *head, long first,
                                bl_error *error) {
  long *time = &c->place[BL_TIME_COLUMN];
  c->kind_of_time = BL_DATE_CELL;
  if ((*time = find_date(head)) >= 0 || find_date_in_parts(head, c->place))
    return find_clock(head, c->place, error);
  /* A date that could not be read must not pass for a label, beside a time that could. */
  for (long i = 0; *time < 0 && i < head->count; i++)
    if (head->column[i].kind == BL_TEXT_CELL && bl_heading_names_date(head->column[i].heading))
      *time = i;
  if (*time >= 0) return BAROLAG_OK;
  *time = find_named_time(head, first);
  if (*time < 0) *time = find_kind(head, BL_CLOCK_CELL);
  c->is_time_in_doubt = *time < 0 && names_quantity(head->column[first].heading);
  if (*time < 0) *time = first;
  c->kind_of_time = head->column[*time].kind == BL_CLOCK_CELL ? BL_CLOCK_CELL : BL_NUMBER_CELL;
  return BAROLAG_OK;
}

static bool is_part_of_time(const bl_series_columns *c, long place) {
  for (int part = BL_TIME_COLUMN; part < BL_SERIES_COLUMNS; part++)
    if (c->place[part] == place) return true;
  return false;
}

/* How well each column would do for the value; 0 for not at all. */
static int merit(const bl_series_columns *c, const bl_series_head *head, long place,
                 const char *wanted) {
  const bl_column *column = &head->column[place];
  if (is_part_of_time(c, place)) return 0;
  if (*wanted)
    return 2 * bl_heading_match(column->heading, wanted) +
           (strcmp(wanted, bl_number_format((double)place + 1).text) == 0);
  if (bl_row_is_named(column->heading, "value")) return 3;
  if (column->kind != BL_NUMBER_CELL &&
      (column->kind != BL_EMPTY_CELL || !bl_span_length(column->heading)))
    return 0;
  return bl_heading_names_time(column->heading) ||
                 (bl_span_length(head->header) && place < 2 && names_index(column->heading))
             ? 1
             : 2;
}

static barolag_status find_value(bl_series_columns *c, const bl_series_head *head, long first,
                                 const char *wanted, bl_error *error) {
  int best = 0, count = 0;
  for (long i = first; i < head->count; i++) {
    const int own = merit(c, head, i, wanted);
    if (!own || own < best) continue;
    count = own > best ? 1 : count + 1;
    best = own;
    c->place[BL_VALUE_COLUMN] = i;
  }
  if (count == 1) return BAROLAG_OK;
  const bl_excerpt header = bl_span_excerpt(head->header);
  if (!*header.text)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "no header above this line names its %ld columns; add one, or choose the values "
                   "by their place, as in series(FILE, column=2)",
                   head->count);
  if (*wanted)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s \"%s\" beside the time in the header \"%s\"",
                   count ? "there is more than one column" : "there is no column", wanted,
                   header.text);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "%s of \"%s\" may hold the values; choose one with series(FILE, column=NAME)",
                 count ? "several columns" : "no column", header.text);
}

static bool begins_with_digit(bl_span field) {
  const char *at = field.start + strspn(field.start, "+-.([");
  return at < field.end && bl_is_digit(*at);
}

/* As "5s 15s 20d" under the header of the US Geological Survey's files. */
static bool gives_widths(bl_span row, char delimiter) {
  int count = 0;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field); count++)
    if (field.start + strspn(field.start, "0123456789") != field.end - 1 ||
        !strchr("sdn", field.end[-1]))
      return false;
  return count > 2;
}

/* Steps over the rows under the header that have neither a time nor a value, such as units. */
static void read_units(bl_series_columns *c, bl_rows *rows, bl_error *heading) {
  bl_error ignored;
  bl_span row, field[2];
  for (bl_rows at = *rows; bl_rows_next_filled(&at, &row); *rows = at) {
    const bool fits =
        bl_row_pick(row, at.delimiter, c->width, c->place, 2, field, &ignored) == BAROLAG_OK;
    if (gives_widths(row, at.delimiter) || (!fits && !bl_row_has_digit(row))) continue;
    if (!fits || begins_with_digit(field[BL_TIME_COLUMN]) ||
        begins_with_digit(field[BL_VALUE_COLUMN]) ||
        bl_date_parse(field[BL_TIME_COLUMN], BL_ANY_ORDER, &(bl_date){0}))
      return;
    const bl_error before = *heading;
    if (bl_span_length(field[BL_TIME_COLUMN]))
      bl_error_format(heading, "%s (%s)", before.message,
                      bl_span_excerpt(field[BL_TIME_COLUMN]).text);
  }
}

/* As in "Date (dd/mm/yyyy)", "Time (UTC+1)" and "t [mm:ss]". */
static void interpret_heading(bl_series_columns *c) {
  const bl_span whole = bl_span_of(c->time_heading.text);
  c->unit = unit_in(whole);
  if (strcmp(bl_row_unit(whole).text, "m") == 0) c->unit = BL_MINUTE;
  c->names_date = bl_heading_names_date(whole);
  bool has_hours = false, after_mm = false, after_dd = false;
  for (bl_span rest = whole, word; bl_heading_next_word(&rest, &word);) {
    const bool is_mm = bl_span_is(word, "mm"), is_dd = bl_span_is_one_of(word, "dd tt jj");
    if (bl_span_is_one_of(word, "yyyy yy") && !c->order) c->order = BL_YEAR_FIRST;
    if (!c->order && ((after_dd && is_mm) || (after_mm && is_dd)))
      c->order = is_mm ? BL_DAY_FIRST : BL_MONTH_FIRST;
    has_hours |= bl_span_is_one_of(word, "h hh");
    c->lacks_hours |= after_mm && !has_hours && bl_span_is(word, "ss");
    after_mm = is_mm;
    after_dd = is_dd;
    const bl_span zone = {word.start, word.end + strspn(word.end, " +-:0123456789")};
    c->has_zone = c->has_zone || (bl_span_length(word) > 2 && bl_zone_parse(zone, &c->zone));
  }
  if (c->order == BL_YEAR_FIRST) c->order = BL_ANY_ORDER; /* four digits show that themselves */
}

/* A header between spaces may have more words than there are columns. Its first ones still tell. */
static bl_span heading_of_time(const bl_series_head *head, long place) {
  if (bl_span_length(head->header)) return head->column[place].heading;
  bl_span rest = head->above, word;
  if (!bl_heading_next_word(&rest, &word) || !bl_heading_names_time(word))
    return head->column[place].heading;
  for (int i = 0; i < 2 && bl_heading_next_word(&rest, &word); i++)
    if (bl_time_unit(word) > 0)
      return (bl_span){head->above.start, word.end + strspn(word.end, ")]")};
  return head->column[place].heading;
}

static barolag_status choose(bl_series_columns *c, const bl_series_head *head, bl_rows *rows,
                             const char *wanted, bl_error *error) {
  const long first = begins_with_index(head, *rows);
  c->header = head->header;
  c->width = head->count;
  while (!bl_span_length(head->column[c->width - 1].sample) &&
         !bl_span_length(head->column[c->width - 1].heading))
    c->width--;
  if (!bl_span_length(head->header)) rows->line = rows->next_line;
  BL_TRY(find_time(c, head, first, error));
  BL_TRY(find_value(c, head, first, wanted, error));
  c->value_unit = bl_row_unit(head->column[c->place[BL_VALUE_COLUMN]].heading);
  const long clock = c->place[BL_CLOCK_COLUMN];
  bl_error heading;
  bl_error_format(
      &heading, "%s%s%s", bl_span_excerpt(heading_of_time(head, c->place[BL_TIME_COLUMN])).text,
      clock < 0 ? "" : " ", clock < 0 ? "" : bl_span_excerpt(head->column[clock].heading).text);
  read_units(c, rows, &heading);
  c->time_heading = bl_text_excerpt(heading.message);
  interpret_heading(c);
  return BAROLAG_OK;
}

barolag_status bl_series_find_columns(bl_series_columns *columns, bl_rows *rows,
                                      const bl_grid_options *options, bl_error *error) {
  *columns = (bl_series_columns){0};
  for (int i = 0; i < BL_SERIES_COLUMNS; i++) columns->place[i] = -1;
  bl_series_head head = {0};
  barolag_status status = bl_series_find_head(&head, rows, options->variable.text, error);
  if (status == BAROLAG_OK) status = choose(columns, &head, rows, options->variable.text, error);
  free(head.column);
  return status;
}
