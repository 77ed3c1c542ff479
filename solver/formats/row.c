#include "formats/row.h"

#include <math.h>
#include <string.h>

#include "formats/number.h"

bool bl_rows_next(bl_rows *rows, bl_span *row) {
  if (!bl_span_next_line(&rows->rest, row)) return false;
  rows->line = rows->next_line++;
  if (!rows->delimiter || !bl_span_has(*row, '"') || *bl_span_trim(*row).start == '#') return true;
  bool quoted = false;
  char last = rows->delimiter;
  for (const char *at = row->start;; at++) {
    if (at == row->end) {
      bl_span more;
      if (!quoted || !bl_span_next_line(&rows->rest, &more)) return true;
      row->end = more.end;
      rows->next_line++;
    }
    if (*at == '"' && (quoted || last == '"' || bl_row_is_delimiter(last, rows->delimiter)))
      quoted = !quoted;
    if (*at != ' ' || rows->delimiter == ' ') last = *at;
  }
}

bool bl_rows_next_filled(bl_rows *rows, bl_span *row) {
  while (bl_rows_next(rows, row))
    if (!bl_row_is_blank(*row) && !bl_row_is_comment(*row)) return true;
  return false;
}

bool bl_row_is_delimiter(char letter, char delimiter) {
  return letter == delimiter || (delimiter == ' ' && letter == '\t');
}

bool bl_row_next_field(bl_span *row, char delimiter, bl_span *field) {
  if (!row->start) return false;
  const char *at = row->start;
  while (at < row->end && bl_is_space(*at) && (delimiter == ' ' || *at != delimiter)) at++;
  const char *start = at;
  const bool may_quote = at < row->end && *at == '"';
  for (bool quoted = false; at < row->end && (quoted || !bl_row_is_delimiter(*at, delimiter)); at++)
    quoted ^= may_quote && *at == '"';
  *field = bl_span_unquote((bl_span){start, at});
  row->start = at < row->end ? at + 1 : NULL;
  return true;
}

bool bl_row_is_blank(bl_span row) {
  return row.start + strspn(row.start, " \t\v\f,;|\"") >= row.end;
}

/* Such as #DIV/0! and #N/A. */
static bool is_spreadsheet_error(const char *text) {
  const size_t length = 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return length > 3 && (text[length] == '!' || text[length] == '?' || text[2] == '/');
}

bool bl_row_is_comment(bl_span row) {
  const char *start = bl_span_trim(row).start;
  return (*start == '#' && !is_spreadsheet_error(start)) || *start == '%' ||
         strncmp(start, "//", 2) == 0;
}

bl_span bl_row_without_comment_sign(bl_span row) {
  if (!bl_row_is_comment(row)) return row;
  row.start += strspn(row.start, " \t#%/");
  return row;
}

bl_span bl_row_without_remark(bl_span row) {
  row = bl_span_trim(row);
  for (const char *at = row.start + 1; at < row.end; at++)
    if ((*at == '#' || *at == '/') && bl_row_is_comment((bl_span){at, row.end}))
      return bl_span_trim((bl_span){row.start, at});
  return row;
}

static bool labels_a_total(bl_span field) {
  return bl_span_length(field) && bl_is_letter(*field.start) &&
         bl_row_is_named(field, "total totals sum mean average");
}

static bool has_width(bl_span row, char delimiter, long width, const long *places, int count,
                      bl_span *picked, long *filled) {
  long place = *filled = 0;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field);) {
    for (int i = 0; i < count; i++)
      if (places[i] == place) picked[i] = field;
    place++;
    if (bl_span_length(field)) *filled = place;
  }
  return *filled <= width && place >= width;
}

barolag_status bl_row_pick(bl_span row, char delimiter, long width, const long *places, int count,
                           bl_span *picked, bl_error *error) {
  if (delimiter == ' ') row = bl_span_trim(row);
  bl_span rest = row, first;
  if (bl_row_next_field(&rest, delimiter, &first) && labels_a_total(first))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" sums up other rows; remove it",
                   bl_span_excerpt(row).text);
  long filled = 0;
  const bl_span bare = {row.start, bl_row_without_remark(row).end};
  if (bare.end < bl_span_trim(row).end &&
      has_width(bare, delimiter, width, places, count, picked, &filled) && filled == width)
    return BAROLAG_OK;
  if (has_width(row, delimiter, width, places, count, picked, &filled)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "expected %ld values, but \"%s\" has %ld", width,
                 bl_span_excerpt(row).text, filled);
}

bool bl_row_is_missing(bl_span field) {
  double value = 0;
  if (bl_row_read_number(field, &value)) return isnan(value);
  return !bl_span_length(field) ||
         bl_span_is_one_of(field, "NA N/A #N/A null none missing - -- ---");
}

bl_excerpt bl_row_plain_name(bl_span field) {
  bl_excerpt name = {{0}};
  size_t length = 0;
  for (const char *at = field.start; at < field.end && length + 1 < sizeof name.text; at++) {
    if ((*at == '(' || *at == '[') && !bl_is_digit(at[1])) break;
    if (bl_is_digit(*at) || (bl_is_letter(*at) && *at != '_') || (unsigned char)*at >= 0x80)
      name.text[length++] = bl_lower(*at);
  }
  return name;
}

bl_excerpt bl_row_unit(bl_span heading) {
  const bl_excerpt whole = bl_span_excerpt(heading);
  const char *start = whole.text + strcspn(whole.text, "([");
  start += *start != '\0';
  return bl_span_excerpt(bl_span_trim((bl_span){start, start + strcspn(start, ")]")}));
}

bool bl_row_has_digit(bl_span text) {
  while (text.start < text.end && !bl_is_digit(*text.start)) text.start++;
  return text.start < text.end;
}

bool bl_row_read_number(bl_span field, double *value) {
  return bl_number_parse(field.start, bl_span_length(field), value);
}

long bl_row_count_numbers(bl_span row, char delimiter) {
  long count = 0;
  double value = 0;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field);) {
    if (!bl_span_length(field) && !row.start) break;
    if (!bl_row_read_number(field, &value)) return 0;
    count++;
  }
  return count;
}

bool bl_row_is_named(bl_span field, const char *names) {
  const bl_excerpt name = bl_row_plain_name(field);
  bl_span rest = bl_span_of(names);
  for (bl_span known; bl_span_next_part(&rest, " ", &known);)
    if (strcmp(bl_row_plain_name(known).text, name.text) == 0) return true;
  return false;
}

bool bl_row_is_spelt(bl_span field, const char *name) {
  return bl_span_length(field) == strlen(name) && memcmp(field.start, name, strlen(name)) == 0;
}
