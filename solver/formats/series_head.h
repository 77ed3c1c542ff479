/* The shape of a series' table, found from its rows, since its columns may have any names. */
#ifndef BL_SERIES_HEAD_H
#define BL_SERIES_HEAD_H

#include "formats/row.h"

typedef enum { BL_TEXT_CELL, BL_EMPTY_CELL, BL_NUMBER_CELL, BL_CLOCK_CELL, BL_DATE_CELL } bl_cell;

typedef struct {
  bl_span heading; /* empty if it has none */
  bl_span sample;  /* from a typical row */
  bl_cell kind;    /* of that */
} bl_column;

typedef struct {
  long count;
  bl_column *column; /* free it, even after a failure */
  bl_span header;    /* empty if there is none that fits the columns */
  bl_span above;     /* the last line above the data */
} bl_series_head;

/* Leaves `rows` under the header, with their delimiter, or after a refusal at the line at fault.
 * `wanted` names a column, or is empty. */
barolag_status bl_series_find_head(bl_series_head *head, bl_rows *rows, const char *wanted,
                                   bl_error *error);

/* Takes the first run of letters off `rest`. */
bool bl_heading_next_word(bl_span *rest, bl_span *word);
bool bl_heading_names_time(bl_span heading);
bool bl_heading_names_date(bl_span heading);
/* 0 if the heading is not that name, and more the closer it is. */
int bl_heading_match(bl_span heading, const char *name);

#endif
