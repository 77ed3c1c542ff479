#include "formats/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/number.h"
#include "formats/row.h"
#include "support/memory.h"

/* A space stands for any run of spaces and tabs. */
static const char delimiters[] = ";\t,| ";

/* The first number of each kind, to tell decimal marks from thousands' marks. */
typedef struct {
  long line;
  bl_span text;
} witness;

typedef struct {
  bl_table *table;
  const bl_table_layout *layout;
  bl_span rest;
  long line, next_line;
  char delimiter;
  bl_span header;
  long field_count;                   /* up to the last field that has a name */
  long place[BL_MOST_WANTED_COLUMNS]; /* of each wanted column among the fields, or -1 */
  witness point, comma, sure_comma;
} reader;

/* A row is a line, unless a quoted field has line breaks in it. */
static bool next_row(reader *r, bl_span *row) {
  if (!bl_span_next_line(&r->rest, row)) return false;
  r->line = r->next_line++;
  if (!r->delimiter || !bl_span_has(*row, '"') || *bl_span_trim(*row).start == '#') return true;
  bool quoted = false;
  char last = r->delimiter;
  for (const char *at = row->start;; at++) {
    if (at == row->end) {
      bl_span more;
      if (!quoted || !bl_span_next_line(&r->rest, &more)) return true;
      row->end = more.end;
      r->next_line++;
    }
    if (*at == '"' && (quoted || last == '"' || bl_row_is_delimiter(last, r->delimiter)))
      quoted = !quoted;
    if (*at != ' ' || r->delimiter == ' ') last = *at;
  }
}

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
  const bool takes_any =
      r->layout->last_has_any_name && count_headings(row, r->delimiter) == r->layout->column_count;
  for (bl_span field; next_heading(&row, r->delimiter, &field);) {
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

static bl_span without_comment_sign(bl_span row) {
  if (!bl_row_is_comment(row)) return row;
  row.start += strspn(row.start, " \t#%/");
  return row;
}

static char header_delimiter(const reader *r, bl_span row) {
  const char *delimiter = delimiters;
  while (*delimiter && !is_header(r, without_comment_sign(row), *delimiter)) delimiter++;
  return *delimiter;
}

static char numbers_delimiter(bl_span row) {
  const char *delimiter = delimiters;
  while (*delimiter && bl_row_count_numbers(bl_span_trim(row), *delimiter) < 2) delimiter++;
  return *delimiter;
}

/* A first row with a slip in it must not pass for a title. */
static bool is_broken_row(bl_span row, int columns) {
  row = bl_span_trim(row);
  const bl_span first = {row.start, row.start + strcspn(row.start, " \t,;|\n")};
  const char *second = first.end + strspn(first.end, delimiters);
  double value = 0;
  return second < row.end && count_headings((bl_span){second, row.end}, ' ') < columns &&
         (*first.start == '#' || bl_row_read_number(first, &value));
}

/* The header is the last line above the data that names the columns. A title or a comment may name
 * them too, so words between spaces count only if they have numbers, as many, right below. */
static barolag_status find_header(reader *r, bl_error *error) {
  const int bare = r->layout->bare_columns;
  reader best = *r;
  reader before = *r;
  bl_span header = {NULL, NULL};
  bl_span row = {r->rest.end, r->rest.end};
  char delimiter = '\0';
  for (; !delimiter && next_row(r, &row); before = delimiter ? before : *r) {
    if (bl_row_is_blank(row)) continue;
    const char found = header_delimiter(r, row);
    if (found) {
      best = *r;
      best.delimiter = found;
      header = without_comment_sign(row);
      if (found != ' ' && !bl_row_is_comment(row)) break;
    } else if (!bl_row_is_comment(row)) {
      delimiter = numbers_delimiter(row);
      if (!delimiter && !header.start && bare && is_broken_row(row, bare))
        return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is not %s numbers",
                       bl_span_excerpt(row).text, bare == 2 ? "two" : "three");
    }
  }
  const long numbers = delimiter ? bl_row_count_numbers(bl_span_trim(row), delimiter) : 0;
  const bool may_be_bare = bare && numbers == bare;
  if (header.start && !(may_be_bare && best.delimiter == ' ' &&
                        bl_span_length(header) > strlen("x [unit] y [unit]") &&
                        count_headings(header, ' ') != bare)) {
    *r = best;
    return read_header(r, header, error);
  }
  if (may_be_bare) {
    *r = before;
    r->delimiter = delimiter;
    r->field_count = bare;
    for (int column = 0; column < bare; column++) r->place[column] = column;
    return BAROLAG_OK;
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "no header above this line names the columns %s and %s; add one",
                 column_name(r, 0).text, column_name(r, 1).text);
}

static void remember(witness *first, const reader *r, bl_span field) {
  if (!first->line) *first = (witness){r->line, field};
}

static void note_marks(reader *r, bl_span field) {
  if (bl_span_has(field, '.')) remember(&r->point, r, field);
  const char *comma = memchr(field.start, ',', bl_span_length(field));
  if (!comma) return;
  remember(&r->comma, r, field);
  const char *first = field.start + strspn(field.start, "+-");
  const bool like_thousands = comma > first && comma - first <= 3 && *first != '0' &&
                              field.end - comma == 4 && strspn(comma + 1, "0123456789") >= 3;
  if (!like_thousands || r->delimiter == ';') remember(&r->sure_comma, r, field);
}

static barolag_status check_marks(reader *r, bl_error *error) {
  if (!r->comma.line || (r->sure_comma.line && !r->point.line)) return BAROLAG_OK;
  r->line = r->comma.line;
  if (r->point.line)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" has a comma, but \"%s\" on line %ld has a point; use one decimal mark, "
                   "and none for thousands",
                   bl_span_excerpt(r->comma.text).text, bl_span_excerpt(r->point.text).text,
                   r->point.line);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the comma in \"%s\" may mark decimals or thousands; use decimal points",
                 bl_span_excerpt(r->comma.text).text);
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

static bool labels_a_total(bl_span field) {
  return bl_span_length(field) && bl_is_letter(*field.start) &&
         bl_row_is_named(field, "total totals sum mean average");
}

static bool is_empty(bl_span field) {
  double value = 0;
  return bl_row_read_number(field, &value) ? isnan(value)
                                           : !bl_span_length(field) || bl_span_is(field, "NA");
}

static barolag_status read_row(reader *r, bl_span row, bool after_gap, bl_error *error) {
  BL_TRY(make_room(r, error));
  bl_table *table = r->table;
  bl_span wanted[BL_MOST_WANTED_COLUMNS] = {{NULL, NULL}};
  long count = 0;
  long filled = 0;
  if (r->delimiter == ' ' || !r->header.start) row = bl_span_trim(row);
  for (bl_span rest = row, field; bl_row_next_field(&rest, r->delimiter, &field);) {
    for (int column = 0; column < r->layout->column_count; column++)
      if (r->place[column] == count) wanted[column] = field;
    if (!count && labels_a_total(field))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" sums up other rows; remove it",
                     bl_span_excerpt(row).text);
    count++;
    if (bl_span_length(field)) filled = count;
  }
  if (filled > r->field_count || count < r->field_count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "expected %ld values, but \"%s\" has %ld",
                   r->field_count, bl_span_excerpt(row).text, filled);
  for (int column = 0; column < r->layout->column_count; column++) {
    if (!wanted[column].start) continue;
    double *value = &table->columns[column][table->row_count];
    const bool may_be_empty = r->layout->last_may_be_empty && column + 1 == r->layout->column_count;
    if (may_be_empty && is_empty(wanted[column]))
      *value = NAN;
    else if (!bl_row_read_number(wanted[column], value) || !isfinite(*value))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is \"%s\", not a finite number",
                     column_name(r, column).text, bl_span_excerpt(wanted[column]).text);
    note_marks(r, wanted[column]);
  }
  table->lines[table->row_count] = r->line;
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
  for (long i = 0; bl_row_next_field(&row, r->delimiter, &field); i++) {
    if (bl_row_read_number(field, &value)) return false;
    if (i == r->place[0])
      has_length = bl_span_is(field, "-") || bl_row_is_named(field, lengths) ||
                   (bl_span_length(field) && strchr("([", *field.start));
  }
  return has_length;
}

/* As in files that were joined. */
static bool repeats_header(const reader *r, bl_span row) {
  const size_t length = bl_span_length(row);
  return r->header.start && length == bl_span_length(r->header) &&
         memcmp(row.start, r->header.start, length) == 0;
}

static barolag_status read_table(reader *r, bl_error *error) {
  BL_TRY(find_header(r, error));
  if (r->layout->header_only) return BAROLAG_OK;
  bool after_gap = false;
  bool after_header = r->header.start != NULL;
  for (bl_span row; next_row(r, &row);) {
    if (bl_row_is_blank(row)) {
      after_gap = true;
    } else if (repeats_header(r, row)) {
      after_header = true;
    } else if (!bl_row_is_comment(row)) {
      if (!after_header || !holds_units(r, row)) BL_TRY(read_row(r, row, after_gap, error));
      after_gap = after_header = false;
    }
  }
  if (!r->table->row_count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are no rows under the header");
  return check_marks(r, error);
}

barolag_status bl_table_parse(bl_table *table, const char *text, const char *name,
                              const bl_table_layout *layout, bl_error *error) {
  *table = (bl_table){0};
  reader r = {.table = table, .layout = layout, .rest = bl_span_of(text), .next_line = 1};
  if (!bl_span_length(bl_span_trim(r.rest)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is empty", name);
  for (int column = 0; column < BL_MOST_WANTED_COLUMNS; column++) r.place[column] = -1;
  const barolag_status status = read_table(&r, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s:%ld", name, r.line);
  return status;
}

void bl_table_free(bl_table *table) {
  for (int column = 0; column < BL_MOST_WANTED_COLUMNS; column++) free(table->columns[column]);
  free(table->lines);
  free(table->after_gap);
  bl_buffer_free(&table->other_headings);
  *table = (bl_table){0};
}
