/* One row of a table: its fields, and what kind of row it is. */
#ifndef BL_ROW_H
#define BL_ROW_H

#include "formats/text.h"

/* In the order in which they are tried. */
#define BL_DELIMITERS ";\t,| "

/* A place in a table's text. */
typedef struct {
  bl_span rest;
  long line, next_line; /* where the last row began, and where the next does */
  char delimiter;       /* 0 while it is not known */
} bl_rows;

/* A row is a line, unless a quoted field has line breaks in it. */
bool bl_rows_next(bl_rows *rows, bl_span *row);
/* The next that is neither blank nor a comment. */
bool bl_rows_next_filled(bl_rows *rows, bl_span *row);

/* A space stands for any run of spaces and tabs. */
bool bl_row_is_delimiter(char letter, char delimiter);

/* Takes the first field off a row. A row that is used up has no start. */
bool bl_row_next_field(bl_span *row, char delimiter, bl_span *field);

bool bl_row_is_blank(bl_span row);
bool bl_row_is_comment(bl_span row);
bl_span bl_row_without_comment_sign(bl_span row);
/* Up to a # or a // that follows a value. */
bl_span bl_row_without_remark(bl_span row);

/* Finds the fields at `count` places, of which -1 is none. Refuses a row of totals, and one that
 * has not `width` fields, though it may have a remark after them. */
barolag_status bl_row_pick(bl_span row, char delimiter, long width, const long *places, int count,
                           bl_span *picked, bl_error *error);

/* True for an empty field, NaN, NA and the like. */
bool bl_row_is_missing(bl_span field);

/* The number of fields, if they are all numbers; else 0. */
long bl_row_count_numbers(bl_span row, char delimiter);

/* What a heading has in brackets, as in "z (ft)". */
bl_excerpt bl_row_unit(bl_span heading);
bool bl_row_has_digit(bl_span text);

bool bl_row_read_number(bl_span field, double *value);

/* "Points:0" becomes "points0", and "Mass [kg]" becomes "mass". */
bl_excerpt bl_row_plain_name(bl_span field);

/* True if the field's plain name is that of one of `names`, which have spaces between them. */
bool bl_row_is_named(bl_span field, const char *names);
/* True if the field is this name, to the letter. */
bool bl_row_is_spelt(bl_span field, const char *name);

#endif
