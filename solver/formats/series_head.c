#include "formats/series_head.h"

#include <math.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/date.h"
#include "formats/first_row.h"
#include "formats/number.h"
#include "support/memory.h"

static bool is_in_word(char letter) {
  return bl_is_letter(letter) && letter != '_';
}

bool bl_heading_next_word(bl_span *rest, bl_span *word) {
  while (rest->start < rest->end && !is_in_word(*rest->start)) rest->start++;
  word->start = rest->start;
  while (rest->start < rest->end && is_in_word(*rest->start)) rest->start++;
  word->end = rest->start;
  return word->end > word->start;
}

static bl_span without_unit(bl_span heading) {
  const char *at = heading.start;
  while (at < heading.end && *at != '(' && *at != '[') at++;
  return (bl_span){heading.start, at};
}

bool bl_heading_names_date(bl_span heading) {
  for (bl_span rest = without_unit(heading), word; bl_heading_next_word(&rest, &word);)
    if (bl_span_is_one_of(word, "date dates datetime timestamp datum zeitstempel fecha yyyymmdd "
                                "yyyymmddhh yyyymmddhhmm"))
      return true;
  return false;
}

/* A capital T is more often a temperature or a period. */
bool bl_heading_names_time(bl_span heading) {
  bl_span rest = without_unit(heading), word;
  for (bool is_first = true; bl_heading_next_word(&rest, &word); is_first = false) {
    if (is_first && bl_span_equals(word, bl_span_of("t"))) return true;
    if (bl_span_is_one_of(word, "times elapsed zeitpunkt temps tiempo tempo tijd tid czas"))
      return true;
    if (bl_span_length(word) >= 4 &&
        bl_span_is_one_of((bl_span){word.end - 4, word.end}, "time zeit"))
      return true;
  }
  return bl_heading_names_date(heading);
}

int bl_heading_match(bl_span heading, const char *name) {
  const size_t length = strlen(name);
  if (!length || !bl_span_length(heading)) return 0;
  if (bl_span_equals(heading, bl_span_of(name))) return 5;
  if (bl_span_equals(bl_span_trim(without_unit(heading)), bl_span_of(name))) return 4;
  if (bl_span_is(heading, name)) return 3;
  if (!strpbrk(name, "([") &&
      strcmp(bl_row_plain_name(heading).text, bl_row_plain_name(bl_span_of(name)).text) == 0)
    return 2;
  return bl_span_length(heading) > length &&
         bl_span_is((bl_span){heading.start, heading.start + length}, name) &&
         !is_in_word(heading.start[length]) && !bl_is_digit(heading.start[length]);
}

static bl_cell kind_of(bl_span field) {
  double value = 0;
  if (bl_row_is_missing(field)) return BL_EMPTY_CELL;
  if (bl_row_read_number(field, &value)) return BL_NUMBER_CELL;
  if (bl_clock_parse(field, &value)) return BL_CLOCK_CELL;
  return bl_date_parse(field, BL_ANY_ORDER, &(bl_date){0}) ? BL_DATE_CELL : BL_TEXT_CELL;
}

typedef struct {
  bl_span row;
  char delimiter;
  long fields, values, numbers;
} shape;

static shape shape_with(bl_span row, char delimiter) {
  shape s = {.row = delimiter == ' ' ? bl_span_trim(row) : row, .delimiter = delimiter};
  row = s.row;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field); s.fields++) {
    const bl_cell kind = kind_of(field);
    s.values += kind >= BL_NUMBER_CELL;
    s.numbers += kind == BL_NUMBER_CELL;
  }
  return s;
}

static bool has_time_and_value(shape s) {
  return s.values >= 2 && s.numbers;
}

/* A delimiter that leaves nothing but values is best. Without fields if the row is not data. */
static shape shape_of(bl_span row) {
  shape found = {0};
  for (const char *delimiter = BL_DELIMITERS; *delimiter; delimiter++) {
    shape s = shape_with((bl_span){row.start, bl_row_without_remark(row).end}, *delimiter);
    if (!has_time_and_value(s)) s = shape_with(row, *delimiter);
    if (!has_time_and_value(s)) continue;
    if (s.values == s.fields) return s;
    if (!found.fields) found = s;
  }
  return found;
}

/* The fullest row of the longest run that has one shape: titles and footers hold numbers too. */
static shape find_sample(bl_rows rows) {
  const long long_enough = 100;
  shape best = {0}, fullest = {0};
  long run = 0, longest = 0;
  for (bl_span row; run < long_enough && bl_rows_next_filled(&rows, &row);) {
    const shape s = shape_of(row);
    if (!s.fields) continue;
    if (s.fields != fullest.fields || s.delimiter != fullest.delimiter) run = 0;
    if (!run++ || s.values > fullest.values) fullest = s;
    if (run < longest || (run == longest && fullest.values < best.values)) continue;
    longest = run;
    best = fullest;
  }
  return best;
}

static barolag_status take_sample(bl_series_head *head, shape sample, bl_error *error) {
  if (sample.fields > BL_MOST_COLUMNS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more columns than the limit of %d",
                   BL_MOST_COLUMNS);
  if (!BL_RENEW(head->column, sample.fields)) return BL_OUT_OF_MEMORY(error);
  head->count = 0;
  for (bl_span field; bl_row_next_field(&sample.row, sample.delimiter, &field);)
    head->column[head->count++] = (bl_column){{field.end, field.end}, field, kind_of(field)};
  return BAROLAG_OK;
}

/* As pandas heads an index and columns that have no names: ",0,1". */
static bool is_unnamed_header(bl_span row, char delimiter) {
  return *row.start == delimiter &&
         bl_row_counts_columns((bl_span){row.start + 1, row.end}, delimiter);
}

static bool is_like_sample(const bl_series_head *head, bl_span row, char delimiter) {
  if (is_unnamed_header(row, delimiter)) return false;
  row = (bl_span){delimiter == ' ' ? bl_span_trim(row).start : row.start,
                  bl_row_without_remark(row).end};
  long place = 0, values = 0, wanted = 0;
  for (long i = 0; i < head->count; i++)
    wanted = head->column[i].kind >= BL_NUMBER_CELL ? i : wanted;
  for (bl_span field; bl_row_next_field(&row, delimiter, &field); place++) {
    const bl_cell kind = kind_of(field);
    if (place >= head->count && bl_span_length(field)) return false;
    if (place >= head->count || head->column[place].kind < BL_NUMBER_CELL) continue;
    if (kind != head->column[place].kind && kind != BL_EMPTY_CELL) return false;
    values += kind != BL_EMPTY_CELL;
  }
  return values && place > wanted;
}

/* Between spaces, a unit belongs to the name before it, and so does a word after a single space if
 * the columns `are_far_apart`. */
static bool next_heading(bl_span *row, char delimiter, bool are_far_apart, bl_span *heading) {
  if (!bl_row_next_field(row, delimiter, heading)) return false;
  bl_span rest = *row, more;
  while (delimiter == ' ' && bl_row_next_field(&rest, ' ', &more) &&
         (strchr("([", *more.start) ||
          (are_far_apart && more.start == heading->end + 1 && *heading->end == ' '))) {
    heading->end = more.end;
    *row = rest;
  }
  return true;
}

/* The one column that a header may lack: the clock after a date, or else the names of R's rows. */
static long column_without_heading(const bl_series_head *head) {
  for (long i = 1; i < head->count; i++)
    if (head->column[i].kind == BL_CLOCK_CELL && head->column[i - 1].kind == BL_DATE_CELL) return i;
  return 0;
}

/* Gives the columns the row's fields for headings, if they are as many. */
static bool fit_headings(bl_series_head *head, bl_span row, char delimiter) {
  if (delimiter == ' ') row = bl_span_trim(row);
  long filled = head->count;
  while (!bl_span_length(head->column[filled - 1].sample)) filled--;
  for (int are_far_apart = 0; are_far_apart <= (delimiter == ' '); are_far_apart++) {
    long count = 0, named = 0;
    bl_span rest = row, heading;
    while (next_heading(&rest, delimiter, are_far_apart, &heading))
      named = (count++, bl_span_length(heading)) ? count : named;
    const bool lacks_one = named == filled - 1 && named >= 2 && count == named;
    if (!lacks_one && (named > head->count || named < filled)) continue;
    const long skipped = lacks_one ? column_without_heading(head) : -1;
    rest = row;
    for (long i = 0; i < head->count; i++)
      if (i == skipped || !next_heading(&rest, delimiter, are_far_apart, &head->column[i].heading))
        head->column[i].heading = (bl_span){row.end, row.end};
    return true;
  }
  return false;
}

enum { NO_HEADER, HAS_WORDS, NAMES_COLUMNS };

static int rank_as_header(bl_series_head *head, bl_span row, char delimiter, const char *wanted) {
  if (!fit_headings(head, row, delimiter)) return NO_HEADER;
  if (is_unnamed_header(row, delimiter)) return NAMES_COLUMNS;
  bool has_values = false, names_columns = false;
  for (const bl_column *c = head->column; c < head->column + head->count; c++) {
    const bool is_value = kind_of(c->heading) >= BL_NUMBER_CELL;
    has_values |= is_value;
    names_columns |=
        (!is_value && bl_heading_match(c->heading, wanted)) ||
        (bl_heading_names_time(c->heading) && !bl_row_has_digit(without_unit(c->heading)));
  }
  return names_columns ? NAMES_COLUMNS : has_values ? NO_HEADER : HAS_WORDS;
}

/* The last of the best lines above the data, where a comment is not quite as good. Leaves `rows`
 * under a header that names the columns, or else before the data. */
static int find_header(bl_series_head *head, bl_rows *rows, const char *wanted) {
  const char delimiter = rows->delimiter;
  int best = 0;
  bl_rows at = *rows, under_header = at;
  head->header = head->above = (bl_span){at.rest.end, at.rest.end};
  at.delimiter = '\0';
  for (bl_span row; bl_rows_next(&at, &row); *rows = at) {
    if (bl_row_is_blank(row)) continue;
    const bool is_comment = bl_row_is_comment(row);
    if (!is_comment && is_like_sample(head, row, delimiter)) break;
    head->above = bl_row_without_comment_sign(row);
    const int rank = rank_as_header(head, head->above, delimiter, wanted);
    if (!rank || 2 * rank + !is_comment < best) continue;
    best = 2 * rank + !is_comment;
    head->header = head->above;
    under_header = at;
  }
  if (!fit_headings(head, head->header, delimiter))
    for (long i = 0; i < head->count; i++) head->column[i].heading = head->header;
  if (best / 2 == NAMES_COLUMNS) *rows = under_header;
  rows->delimiter = delimiter;
  return best / 2;
}

static barolag_status refuse_text(bl_rows *rows, bl_error *error) {
  bl_span row, shown = rows->rest;
  bl_rows at = *rows;
  while (bl_rows_next_filled(&at, &row)) {
    shown = row;
    rows->line = at.line;
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "no row has a time and a value, as 600,2.5 or 2024-05-01 06:00,2.5 has; the last "
                 "is \"%s\"",
                 bl_span_excerpt(shown).text);
}

/* Tabs part the columns if a header bears that out, since cells may then be empty. Otherwise they
 * are as good as spaces, unless the dates have spaces in them. */
static barolag_status find_with(bl_series_head *head, bl_rows *rows, shape sample,
                                const char *wanted, int *rank, bl_error *error) {
  const bl_rows top = *rows;
  const shape tabs = shape_with(sample.row, '\t'), spaces = shape_with(sample.row, ' ');
  if (bl_is_space(sample.delimiter)) sample = has_time_and_value(tabs) ? tabs : spaces;
  for (;; sample = spaces) {
    *rows = top;
    rows->delimiter = sample.delimiter;
    BL_TRY(take_sample(head, sample, error));
    *rank = find_header(head, rows, wanted);
    if (sample.delimiter != '\t' || *rank || spaces.values < spaces.fields) return BAROLAG_OK;
  }
}

barolag_status bl_series_find_head(bl_series_head *head, bl_rows *rows, const char *wanted,
                                   bl_error *error) {
  bl_rows top = *rows;
  const shape sample = find_sample(top);
  if (!sample.fields) return refuse_text(rows, error);
  int rank = NO_HEADER;
  BL_TRY(find_with(head, rows, sample, wanted, &rank, error));
  if (rank == NAMES_COLUMNS) return BAROLAG_OK;
  const bl_bare_table table = {(int)sample.values, sample.values > sample.numbers, true};
  const barolag_status status = bl_first_row_check(&top, *rows, table, error);
  if (status != BAROLAG_OK) *rows = top;
  return status;
}
