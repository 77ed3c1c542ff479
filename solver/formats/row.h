/* One row of a table: its fields, and what kind of row it is. */
#ifndef BL_ROW_H
#define BL_ROW_H

#include "formats/text.h"

/* A space stands for any run of spaces and tabs. */
bool bl_row_is_delimiter(char letter, char delimiter);

/* Takes the first field off a row. A row that is used up has no start. */
bool bl_row_next_field(bl_span *row, char delimiter, bl_span *field);

bool bl_row_is_blank(bl_span row);
bool bl_row_is_comment(bl_span row);

/* The number of fields, if they are all numbers; else 0. */
long bl_row_count_numbers(bl_span row, char delimiter);

bool bl_row_read_number(bl_span field, double *value);

/* "Points:0" becomes "points0", and "Mass [kg]" becomes "mass". */
bl_excerpt bl_row_plain_name(bl_span field);

/* True if the field's plain name is that of one of `names`, which have spaces between them. */
bool bl_row_is_named(bl_span field, const char *names);
/* True if the field is this name, to the letter. */
bool bl_row_is_spelt(bl_span field, const char *name);

#endif
