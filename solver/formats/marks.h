/* Tells decimal marks from thousands' marks, by all the numbers of a table. */
#ifndef BL_MARKS_H
#define BL_MARKS_H

#include "formats/row.h"

typedef struct {
  long line;
  bl_span text;
} bl_witness;

/* The first number of each kind. Zero it before first use. */
typedef struct {
  bl_witness point, sure_point, comma, sure_comma, hundreds;
} bl_marks;

void bl_marks_note(bl_marks *marks, const bl_rows *rows, bl_span number);
/* After a refusal, the line of `rows` is the one at fault. */
barolag_status bl_marks_check(const bl_marks *marks, bl_rows *rows, bl_error *error);

#endif
