#include "formats/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/number.h"
#include "formats/spelling.h"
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

static bool is_delimiter(char letter, char delimiter) {
  return letter == delimiter || (delimiter == ' ' && letter == '\t');
}

/* Takes the first field off a row. A row that is used up has no start. */
static bool next_field(bl_span *row, char delimiter, bl_span *field) {
  if (!row->start) return false;
  const char *at = row->start;
  while (at < row->end && bl_is_space(*at) && (delimiter == ' ' || *at != delimiter)) at++;
  const char *start = at;
  const bool may_quote = at < row->end && *at == '"';
  for (bool quoted = false; at < row->end && (quoted || !is_delimiter(*at, delimiter)); at++)
    quoted ^= may_quote && *at == '"';
  *field = bl_span_unquote((bl_span){start, at});
  row->start = at < row->end ? at + 1 : NULL;
  return true;
}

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
    if (*at == '"' && (quoted || last == '"' || is_delimiter(last, r->delimiter))) quoted = !quoted;
    if (*at != ' ' || r->delimiter == ' ') last = *at;
  }
}

static bool is_blank(bl_span row) {
  return row.start + strspn(row.start, " \t\v\f,;|\"") >= row.end;
}

/* Such as #DIV/0! and #N/A. */
static bool is_spreadsheet_error(const char *text) {
  const size_t length = 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return length > 3 && (text[length] == '!' || text[length] == '?' || text[2] == '/');
}

static bool is_comment(bl_span row) {
  const char *start = bl_span_trim(row).start;
  return (*start == '#' && !is_spreadsheet_error(start)) || *start == '%' ||
         strncmp(start, "//", 2) == 0;
}

/* "Points:0" becomes "points0", and "Mass [kg]" becomes "mass". */
static bl_excerpt plain_name(bl_span field) {
  bl_excerpt name = {{0}};
  size_t length = 0;
  for (const char *at = field.start; at < field.end && length + 1 < sizeof name.text; at++) {
    if ((*at == '(' || *at == '[') && !bl_is_digit(at[1])) break;
    if (bl_is_digit(*at) || (bl_is_letter(*at) && *at != '_') || (unsigned char)*at >= 0x80)
      name.text[length++] = bl_lower(*at);
  }
  return name;
}

static bl_excerpt column_name(const reader *r, int column) {
  const char *names = r->layout->names[column];
  return bl_span_excerpt((bl_span){names, names + strcspn(names, " ")});
}

static int find_column(const reader *r, bl_span field) {
  const bl_excerpt name = plain_name(field);
  for (int column = 0; column < r->layout->column_count; column++) {
    bl_span names = bl_span_of(r->layout->names[column]);
    for (bl_span known; bl_span_next_part(&names, " ", &known);)
      if (bl_span_is(known, name.text)) return column;
  }
  return -1;
}

static bool read_number(bl_span field, double *value) {
  return bl_number_parse(field.start, bl_span_length(field), value);
}

/* The number of fields, if they are all numbers; else 0. */
static long count_numbers(bl_span row, char delimiter) {
  long count = 0;
  double value = 0;
  for (bl_span field; next_field(&row, delimiter, &field);) {
    if (!bl_span_length(field) && !row.start) break;
    if (!read_number(field, &value)) return 0;
    count++;
  }
  return count;
}

static bool is_header(const reader *r, bl_span row, char delimiter) {
  unsigned found = 0;
  bl_span field;
  for (long i = 0; i < BL_MOST_COLUMNS && next_field(&row, delimiter, &field); i++) {
    const int column = find_column(r, field);
    if (column >= 0) found |= 1U << column;
  }
  return (found & 3) == 3;
}

static void note_stray(const reader *r, bl_span field) {
  const bl_excerpt name = plain_name(field);
  const size_t shortest_to_misspell = 5;
  for (int column = 0; column < r->layout->column_count && !*r->table->stray.text; column++) {
    const bl_excerpt known = plain_name(bl_span_of(column_name(r, column).text));
    if (strlen(known.text) >= shortest_to_misspell && bl_word_distance(name.text, known.text) <= 1)
      r->table->stray = bl_span_excerpt(field);
  }
}

static barolag_status read_header(reader *r, bl_span row, bl_error *error) {
  r->header = row;
  r->table->header = bl_span_excerpt(row);
  long index = 0;
  for (bl_span field; next_field(&row, r->delimiter, &field);) {
    const bool unit = r->delimiter == ' ' && strchr("([", *field.start);
    if (unit) continue;
    if (index == BL_MOST_COLUMNS)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more columns than the limit of %d",
                     BL_MOST_COLUMNS);
    const int column = find_column(r, field);
    if (column >= 0 && r->place[column] >= 0)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "columns %ld and %ld (\"%s\") both stand for %s",
                     r->place[column] + 1, index + 1, bl_span_excerpt(field).text,
                     column_name(r, column).text);
    if (column >= 0)
      r->place[column] = index;
    else
      note_stray(r, field);
    index++;
    if (bl_span_length(field)) r->field_count = index;
  }
  return BAROLAG_OK;
}

static bl_span without_comment_sign(bl_span row) {
  if (!is_comment(row)) return row;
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
  while (*delimiter && count_numbers(bl_span_trim(row), *delimiter) < 2) delimiter++;
  return *delimiter;
}

/* A first row with a slip in it must not pass for a title. */
static bool is_broken_pair(bl_span row) {
  row = bl_span_trim(row);
  const bl_span first = {row.start, row.start + strcspn(row.start, " \t,;|\n")};
  const char *second = first.end + strspn(first.end, delimiters);
  double value = 0;
  return second < row.end && second + strcspn(second, " \t\n") >= row.end &&
         (*first.start == '#' || read_number(first, &value));
}

/* The header is the last line above the data that names the columns. A title or a comment may name
 * them too, so words between spaces count only if they have numbers, as many, right below. */
static barolag_status find_header(reader *r, bl_error *error) {
  reader best = *r;
  reader before = *r;
  bl_span header = {NULL, NULL};
  bl_span row = {r->rest.end, r->rest.end};
  char delimiter = '\0';
  for (; !delimiter && next_row(r, &row); before = delimiter ? before : *r) {
    if (is_blank(row)) continue;
    const char found = header_delimiter(r, row);
    if (found) {
      best = *r;
      best.delimiter = found;
      header = without_comment_sign(row);
      if (found != ' ' && !is_comment(row)) break;
    } else if (!is_comment(row)) {
      delimiter = numbers_delimiter(row);
      if (!delimiter && !header.start && r->layout->header_is_optional && is_broken_pair(row))
        return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is not two numbers",
                       bl_span_excerpt(row).text);
    }
  }
  const long numbers = delimiter ? count_numbers(bl_span_trim(row), delimiter) : 0;
  if (header.start && !(r->layout->header_is_optional && numbers == 2 && best.delimiter == ' ' &&
                        bl_span_length(header) > strlen("x [unit] y [unit]"))) {
    *r = best;
    return read_header(r, header, error);
  }
  if (numbers == 2 && r->layout->header_is_optional) {
    *r = before;
    r->delimiter = delimiter;
    r->field_count = 2;
    r->place[0] = 0;
    r->place[1] = 1;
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
  static const char *const labels[] = {"total", "totals", "sum", "mean", "average"};
  if (!bl_span_length(field) || !bl_is_letter(*field.start)) return false;
  for (size_t i = 0; i < sizeof labels / sizeof *labels; i++)
    if (strcmp(plain_name(field).text, labels[i]) == 0) return true;
  return false;
}

static barolag_status read_row(reader *r, bl_span row, bool after_gap, bl_error *error) {
  BL_TRY(make_room(r, error));
  bl_table *table = r->table;
  bl_span wanted[BL_MOST_WANTED_COLUMNS] = {{NULL, NULL}};
  long count = 0;
  long filled = 0;
  if (r->delimiter == ' ' || !r->header.start) row = bl_span_trim(row);
  for (bl_span rest = row, field; next_field(&rest, r->delimiter, &field);) {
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
    if (!read_number(wanted[column], value) || !isfinite(*value))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is \"%s\", not a finite number",
                     column_name(r, column).text, bl_span_excerpt(wanted[column]).text);
    note_marks(r, wanted[column]);
  }
  table->lines[table->row_count] = r->line;
  table->after_gap[table->row_count++] = after_gap;
  return BAROLAG_OK;
}

/* As in files that were joined. */
static bool repeats_header(const reader *r, bl_span row) {
  const size_t length = bl_span_length(row);
  return r->header.start && length == bl_span_length(r->header) &&
         memcmp(row.start, r->header.start, length) == 0;
}

static barolag_status read_table(reader *r, bl_error *error) {
  BL_TRY(find_header(r, error));
  bool after_gap = false;
  for (bl_span row; next_row(r, &row);) {
    if (is_blank(row)) {
      after_gap = true;
    } else if (!is_comment(row) && !repeats_header(r, row)) {
      BL_TRY(read_row(r, row, after_gap, error));
      after_gap = false;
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
  *table = (bl_table){0};
}
