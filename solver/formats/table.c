#include "formats/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/first_row.h"
#include "formats/marks.h"
#include "formats/number.h"
#include "support/memory.h"

typedef struct {
  bl_table *table;
  const bl_table_layout *layout;
  bl_rows rows;
  bl_span header;
  long field_count;                   /* up to the last field that has a name */
  long place[BL_MOST_WANTED_COLUMNS]; /* of each wanted column among the fields, or -1 */
  bl_marks marks;
} reader;

static bl_excerpt column_name(const reader *r, int column) {
  const char *names = r->layout->names[column];
  return bl_span_excerpt((bl_span){names, names + strcspn(names, " ")});
}

static int find_column(const reader *r, bl_span field) {
  for (int column = 0; column < r->layout->column_count; column++)
    if ((r->layout->is_exact ? bl_row_is_spelt : bl_row_is_named)(field, r->layout->names[column]))
      return column;
  return -1;
}

static bool is_header(const reader *r, bl_span row, char delimiter) {
  unsigned found = 0;
  bl_span field;
  for (long i = 0; i < BL_MOST_COLUMNS && bl_row_next_field(&row, delimiter, &field); i++) {
    const int column = find_column(r, field);
    if (column >= 0) found |= 1U << column;
  }
  return (found & 3) == 3;
}

/* Between spaces, the unit in "x (m)" is a field of its own. */
static bool next_heading(bl_span *row, char delimiter, bl_span *field) {
  while (bl_row_next_field(row, delimiter, field))
    if (delimiter != ' ' || !strchr("([", *field->start)) return true;
  return false;
}

static long count_headings(bl_span row, char delimiter) {
  long count = 0;
  for (bl_span field; next_heading(&row, delimiter, &field);) count += bl_span_length(field) > 0;
  return count;
}

static barolag_status read_header(reader *r, bl_span row, bl_error *error) {
  r->header = row;
  r->table->header = bl_span_excerpt(row);
  long index = 0;
  const bool takes_any = r->layout->last_has_any_name &&
                         count_headings(row, r->rows.delimiter) == r->layout->column_count;
  for (bl_span field; next_heading(&row, r->rows.delimiter, &field);) {
    if (index == BL_MOST_COLUMNS)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more columns than the limit of %d",
                     BL_MOST_COLUMNS);
    int column = find_column(r, field);
    if (column < 0 && takes_any && bl_span_length(field)) column = r->layout->column_count - 1;
    if (column >= 0 && r->place[column] >= 0)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "columns %ld and %ld (\"%s\") both stand for %s",
                     r->place[column] + 1, index + 1, bl_span_excerpt(field).text,
                     column_name(r, column).text);
    if (column >= 0) {
      r->place[column] = index;
      r->table->headings[column] = bl_span_excerpt(field);
    } else {
      bl_buffer_printf(&r->table->other_headings, "%s\n", bl_span_excerpt(field).text);
    }
    index++;
    if (bl_span_length(field)) r->field_count = index;
  }
  return bl_buffer_check(&r->table->other_headings, error);
}

static char header_delimiter(const reader *r, bl_span row) {
  const char *delimiter = BL_DELIMITERS;
  while (*delimiter && !is_header(r, bl_row_without_comment_sign(row), *delimiter)) delimiter++;
  return *delimiter;
}

/* Finds the delimiter of a row of two numbers or more. */
static long count_numbers(bl_span row, char *delimiter) {
  for (const char *tried = BL_DELIMITERS; *tried; tried++) {
    const long count = bl_row_count_numbers(row, *tried);
    if (count < 2) continue;
    *delimiter = *tried;
    return count;
  }
  return 0;
}

/* As in a file whose lines were sorted. */
static barolag_status check_above_header(reader *r, bl_rows top, bl_error *error) {
  top.rest.end = r->header.start;
  for (bl_span row, found[2] = {{0}}; bl_rows_next_filled(&top, &row);) {
    double value = 0;
    if (bl_row_pick(row, r->rows.delimiter, r->field_count, r->place, 2, found, error) !=
            BAROLAG_OK ||
        !bl_row_read_number(found[0], &value) || !bl_row_read_number(found[1], &value))
      continue;
    r->rows.line = top.line;
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" is above the header; move it below, or put # before it",
                   bl_span_excerpt(row).text);
  }
  return BAROLAG_OK;
}

static barolag_status begin_bare(reader *r, bl_rows top, bl_rows data, bl_error *error) {
  r->field_count = r->layout->bare_columns;
  for (int column = 0; column < r->field_count; column++) r->place[column] = column;
  const barolag_status status =
      bl_first_row_check(&top, data, (bl_bare_table){.columns = r->layout->bare_columns}, error);
  r->rows = status == BAROLAG_OK ? data : top;
  return status;
}

/* The header is the last line above the data that names the columns. A title or a comment may name
 * them too, so words between spaces count only if they have numbers, as many, right below. */
static barolag_status find_header(reader *r, bl_error *error) {
  const int bare = r->layout->bare_columns;
  const bl_rows top = r->rows;
  bl_rows best = top, data = top;
  bl_span header = {NULL, NULL};
  long numbers = 0;
  for (bl_span row; !numbers && bl_rows_next(&r->rows, &row); data = numbers ? data : r->rows) {
    if (bl_row_is_blank(row)) continue;
    if (!bl_row_is_comment(row))
      numbers = count_numbers(bl_row_without_remark(row), &data.delimiter);
    const char found = numbers ? '\0' : header_delimiter(r, row);
    if (!found) continue;
    best = r->rows;
    best.delimiter = found;
    header = bl_row_without_comment_sign(row);
    if (found != ' ' && !bl_row_is_comment(row)) break;
  }
  const bool may_be_bare = bare && numbers == bare;
  if (header.start && !(may_be_bare && best.delimiter == ' ' &&
                        bl_span_length(header) > strlen("x [unit] y [unit]") &&
                        count_headings(header, ' ') != bare)) {
    r->rows = best;
    BL_TRY(read_header(r, header, error));
    return check_above_header(r, top, error);
  }
  if (may_be_bare) return begin_bare(r, top, data, error);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "no header above this line names the columns %s and %s; add one",
                 column_name(r, 0).text, column_name(r, 1).text);
}

static barolag_status make_room(reader *r, bl_error *error) {
  bl_table *table = r->table;
  if (table->row_count == r->layout->most_rows)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more rows than the limit of %zu",
                   r->layout->most_rows);
  if (table->row_count < table->capacity) return BAROLAG_OK;
  const size_t capacity = table->capacity + table->capacity / 2 + 64;
  bool grown = BL_RESIZE(table->lines, capacity) && BL_RESIZE(table->after_gap, capacity);
  for (int column = 0; column < r->layout->column_count; column++)
    if (r->place[column] >= 0) grown = grown && BL_RESIZE(table->columns[column], capacity);
  if (!grown) return BL_OUT_OF_MEMORY(error);
  table->capacity = capacity;
  return BAROLAG_OK;
}

static barolag_status read_row(reader *r, bl_span row, bool after_gap, bl_error *error) {
  BL_TRY(make_room(r, error));
  bl_table *table = r->table;
  bl_span wanted[BL_MOST_WANTED_COLUMNS] = {{NULL, NULL}};
  BL_TRY(bl_row_pick(r->header.start ? row : bl_span_trim(row), r->rows.delimiter, r->field_count,
                     r->place, r->layout->column_count, wanted, error));
  for (int column = 0; column < r->layout->column_count; column++) {
    if (!wanted[column].start) continue;
    double *value = &table->columns[column][table->row_count];
    const bool may_be_empty = r->layout->last_may_be_empty && column + 1 == r->layout->column_count;
    if (may_be_empty && bl_row_is_missing(wanted[column]))
      *value = NAN;
    else if (!bl_row_read_number(wanted[column], value) || !isfinite(*value))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is \"%s\", not a finite number",
                     column_name(r, column).text, bl_span_excerpt(wanted[column]).text);
    else
      bl_marks_note(&r->marks, &r->rows, wanted[column]);
  }
  table->lines[table->row_count] = r->rows.line;
  table->after_gap[table->row_count++] = after_gap;
  return BAROLAG_OK;
}

/* Only a known unit of length under x will do, so that a spoilt first row is not dropped. */
static bool holds_units(const reader *r, bl_span row) {
  static const char lengths[] =
      "m km dm cm mm um \xC2\xB5m \xCE\xBCm nm meter meters metre metres ft "
      "foot feet in inch inches mi au pc kpc l";
  bool has_length = false;
  double value = 0;
  bl_span field;
  for (long i = 0; bl_row_next_field(&row, r->rows.delimiter, &field); i++) {
    if (bl_row_read_number(field, &value)) return false;
    if (i == r->place[0])
      has_length = bl_span_is(field, "-") || bl_row_is_named(field, lengths) ||
                   (bl_span_length(field) > 1 && strchr("([", *field.start) &&
                    !bl_number_length(field.start + 1 + (field.start[1] == '-')));
  }
  return has_length;
}

static barolag_status read_table(reader *r, bl_error *error) {
  BL_TRY(find_header(r, error));
  if (r->layout->header_only) return BAROLAG_OK;
  bool after_gap = false;
  bool after_header = r->header.start != NULL;
  for (bl_span row; bl_rows_next(&r->rows, &row);) {
    if (bl_row_is_blank(row)) {
      after_gap = true;
    } else if (bl_span_equals(row, r->header)) { /* as in files that were joined */
      after_header = true;
    } else if (!bl_row_is_comment(row)) {
      if (!after_header || !holds_units(r, row)) BL_TRY(read_row(r, row, after_gap, error));
      after_gap = after_header = false;
    }
  }
  if (!r->table->row_count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are no rows under the header");
  return bl_marks_check(&r->marks, &r->rows, error);
}

barolag_status bl_table_parse(bl_table *table, const char *text, const char *name,
                              const bl_table_layout *layout, bl_error *error) {
  *table = (bl_table){0};
  reader r = {.table = table, .layout = layout, .rows = {bl_span_of(text), .next_line = 1}};
  if (!bl_span_length(bl_span_trim(r.rows.rest)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is empty", name);
  for (int column = 0; column < BL_MOST_WANTED_COLUMNS; column++) r.place[column] = -1;
  const barolag_status status = read_table(&r, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s:%ld", name, r.rows.line);
  return status;
}

void bl_table_free(bl_table *table) {
  for (int column = 0; column < BL_MOST_WANTED_COLUMNS; column++) free(table->columns[column]);
  free(table->lines);
  free(table->after_gap);
  bl_buffer_free(&table->other_headings);
  *table = (bl_table){0};
}
