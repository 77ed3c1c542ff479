#include "formats/first_row.h"

#include <string.h>

#include "formats/date.h"
#include "formats/number.h"

static bool is_time(bl_span field) {
  double seconds = 0;
  return bl_date_parse(field, BL_ANY_ORDER, &(bl_date){0}) || bl_clock_parse(field, &seconds);
}

/* Perhaps with a unit, as in 5m. */
static bool is_quantity(bl_span word, const bl_bare_table *table) {
  if (table->has_dates && is_time(word)) return true;
  word.start += *word.start == '+' || *word.start == '-';
  const char *unit = word.start + bl_number_length(word.start);
  return unit > word.start && (unit >= word.end || !strchr("-/:.", *unit));
}

typedef struct {
  int numbers, words, letters;
  bool begins_with_number;
} census;

static census count_words(bl_span row, const bl_bare_table *table) {
  static const char between[] = " \t,;|\"'=~()[]\n";
  census c = {0};
  for (const char *at = row.start; (at += strspn(at, between)) < row.end;) {
    const bl_span word = {at, at + strcspn(at, between)};
    const bool is_number = is_quantity(word, table);
    c.begins_with_number |= is_number && !c.numbers && !c.words;
    c.numbers += is_number;
    c.words += !is_number;
    if (!is_number && !bl_row_is_missing(word)) c.letters += (int)bl_span_length(word);
    at = word.end;
  }
  return c;
}

static bool has_value(bl_span row, char delimiter, const bl_bare_table *table) {
  double value = 0;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field);)
    if (bl_row_read_number(field, &value) || (table->has_dates && is_time(field))) return true;
  return false;
}

static long count_rows(bl_rows rows) {
  long count = 0;
  for (bl_span row; bl_rows_next_filled(&rows, &row);) count++;
  return count;
}

/* Wherever it stands: "0 m,0 m", "0 0 start" or "0 O", but not "2024 survey of the lake". */
static bool begins_like_row(bl_span row, const bl_bare_table *table) {
  const census c = count_words(row, table);
  return c.begins_with_number && c.numbers + c.words > 1 &&
         (c.numbers > 1 || c.words < table->columns);
}

/* Right above the data, less is enough: "A,0,0", "x=0 y=0", "O 0", or a number that is no count. */
static bool may_be_row(bl_span row, bl_rows data, const bl_bare_table *table) {
  const census c = count_words(row, table);
  double value = 0;
  if (bl_row_read_number(bl_span_trim(row), &value) && !bl_span_has(row, ','))
    return value != (double)count_rows(data);
  if (c.numbers >= table->columns && c.words <= c.numbers) return true;
  if (data.delimiter != ' ') return has_value(row, data.delimiter, table);
  return c.numbers && c.numbers + c.words == table->columns && c.letters <= 2;
}

bool bl_row_counts_columns(bl_span row, char delimiter) {
  int count = 0;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field); count++)
    if (!bl_span_is(field, bl_number_format(count).text)) return false;
  return true;
}

/* pandas writes the number 1 as 1.0, so under such a row, 0,1 is not of its numbers. */
static bool is_from_pandas(bl_span row, char delimiter) {
  bool has_whole = false;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field);) {
    if (!bl_span_has(field, '.')) return false;
    has_whole |= bl_span_length(field) > 2 && memcmp(field.end - 2, ".0", 2) == 0;
  }
  return has_whole;
}

static double first_number(bl_span row, char delimiter) {
  bl_span field;
  double value = 0;
  return bl_row_next_field(&row, delimiter, &field) && bl_row_read_number(field, &value) ? value
                                                                                         : 0;
}

/* Whether a row of numbers may be a header: pandas' 0,1, or the count above one of Surfer's rings.
 * A first row that comes again closes a ring, and so is a point. */
static bool may_be_header(bl_span first, bl_rows rest, const bl_bare_table *table) {
  const char delimiter = rest.delimiter;
  const bool counts_columns = bl_row_counts_columns(first, delimiter);
  bl_span second, row;
  if (!bl_rows_next_filled(&rest, &second)) return false;
  if (table->is_series)
    return counts_columns && (is_from_pandas(second, delimiter) || table->has_dates ||
                              first_number(second, delimiter) <= 0);
  const double stated = first_number(first, delimiter);
  bool counts_ring = false;
  long count = 1;
  while ((counts_columns || counts_ring || (double)count < stated) &&
         bl_rows_next_filled(&rest, &row)) {
    if (bl_span_equals(bl_span_trim(row), first)) return false;
    counts_ring |= (double)++count == stated && count > 3 && bl_span_equals(row, second);
  }
  return counts_ring ||
         (counts_columns && count >= 3 && (delimiter != ' ' || is_from_pandas(second, delimiter)));
}

static bool names_longitude(bl_span row, char delimiter) {
  for (bl_span field; bl_row_next_field(&row, delimiter, &field);)
    if (bl_row_is_named(field, delimiter == ' ' ? "lon lng longitude" : "lon lng longitude long"))
      return true;
  return false;
}

/* As surveyors write them: "north,east", "N E" or "POINT_Y,POINT_X". */
static bool names_y_first(bl_span row, char delimiter) {
  bl_span first, second;
  return bl_row_next_field(&row, delimiter, &first) &&
         bl_row_next_field(&row, delimiter, &second) &&
         bl_row_is_named(first,
                         "n north northing northings hochwert pointy ycoord coordy ym yutm utmy") &&
         bl_row_is_named(second,
                         "e east easting eastings rechtswert pointx xcoord coordx xm xutm utmx");
}

static barolag_status refuse_row(bl_span row, const bl_bare_table *table, bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "\"%s\" is not %s; mend it if it is a row, or put # before it if it is a title",
                 bl_span_excerpt(row).text,
                 table->has_dates || table->columns > 3 ? "like the rows below"
                 : table->columns == 2                  ? "two numbers"
                                                        : "three numbers");
}

barolag_status bl_first_row_check(bl_rows *top, bl_rows data, bl_bare_table table,
                                  bl_error *error) {
  bl_span row, above = {NULL, NULL};
  top->rest.end = data.rest.start;
  long line = 0;
  while (bl_rows_next_filled(top, &row)) {
    if (begins_like_row(row, &table)) return refuse_row(row, &table, error);
    above = row;
    line = top->line;
  }
  top->line = line;
  if (above.start && !table.is_series && names_longitude(above, data.delimiter))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the header \"%s\" says that the points are in degrees; project them, and name "
                   "the columns x and y",
                   bl_span_excerpt(above).text);
  if (above.start && !table.is_series && names_y_first(above, data.delimiter))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the header \"%s\" has the northing first; name the columns y and x",
                   bl_span_excerpt(above).text);
  if (above.start)
    return may_be_row(above, data, &table) ? refuse_row(above, &table, error) : BAROLAG_OK;
  if (!bl_rows_next_filled(&data, &row)) return BAROLAG_OK;
  top->line = data.line;
  if (!may_be_header(bl_span_trim(row), data, &table)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "\"%s\" may be a header or a row; put the names of the columns in its place, or "
                 "above it",
                 bl_span_excerpt(row).text);
}
