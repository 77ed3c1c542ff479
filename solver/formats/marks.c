#include "formats/marks.h"

#include <string.h>

static void remember(bl_witness *first, const bl_rows *rows, bl_span number) {
  if (!first->line) *first = (bl_witness){rows->line, number};
}

static bool may_mark_thousands(bl_span number, const char *mark) {
  const char *first = number.start + strspn(number.start, "+-");
  return mark > first && mark - first <= 3 && *first != '0' && number.end - mark == 4 &&
         strspn(mark + 1, "0123456789") >= 3;
}

void bl_marks_note(bl_marks *marks, const bl_rows *rows, bl_span number) {
  const char *point = memchr(number.start, '.', bl_span_length(number));
  const char *comma = memchr(number.start, ',', bl_span_length(number));
  if (point) remember(&marks->point, rows, number);
  if (point && !may_mark_thousands(number, point)) remember(&marks->sure_point, rows, number);
  if (comma) remember(&marks->comma, rows, number);
  if (comma && (!may_mark_thousands(number, comma) || rows->delimiter == ';'))
    remember(&marks->sure_comma, rows, number);
  if (!point && !comma && bl_span_length(number) == 3) remember(&marks->hundreds, rows, number);
}

/* Semicolons come from the lands where points mark thousands. Between tabs or spaces it takes more
 * to doubt a point: 850 beside 1.250, whose last 0 a writer of whole numbers would have dropped. */
static bool doubts_point(const bl_marks *marks, char delimiter) {
  if (!marks->point.line || marks->sure_point.line || delimiter == ',') return false;
  return delimiter == ';' || (marks->hundreds.line && marks->point.text.end[-1] == '0');
}

barolag_status bl_marks_check(const bl_marks *marks, bl_rows *rows, bl_error *error) {
  const bl_witness *point = &marks->point, *comma = &marks->comma;
  if (comma->line ? marks->sure_comma.line && !point->line : !doubts_point(marks, rows->delimiter))
    return BAROLAG_OK;
  rows->line = comma->line ? comma->line : point->line;
  if (!comma->line)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the point in \"%s\" may mark decimals or thousands; write thousands without a "
                   "mark, or one of the decimals with a fourth digit",
                   bl_span_excerpt(point->text).text);
  if (point->line)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" has a comma, but \"%s\" on line %ld has a point; use one decimal mark, "
                   "and none for thousands",
                   bl_span_excerpt(comma->text).text, bl_span_excerpt(point->text).text,
                   point->line);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the comma in \"%s\" may mark decimals or thousands; use decimal points",
                 bl_span_excerpt(comma->text).text);
}
