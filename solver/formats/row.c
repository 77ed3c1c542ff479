#include "formats/row.h"

#include <string.h>

#include "formats/number.h"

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
