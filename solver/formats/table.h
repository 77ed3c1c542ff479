/* Tables of numbers, as spreadsheets, scripts and ParaView save them. */
#ifndef BL_TABLE_H
#define BL_TABLE_H

#include "formats/text.h"

enum { BL_MOST_WANTED_COLUMNS = 32 };

typedef struct {
  /* For each wanted column its names, with spaces between them: first the one that messages use,
   * then others. Case and punctuation do not matter. The first two columns make a line the header.
   */
  const char *const *names;
  int column_count;
  int bare_columns; /* the columns that a table without a header has; 0 if it needs one */
  size_t most_rows;
  bool last_may_be_empty; /* it is then NaN */
  bool last_has_any_name; /* if the header has just as many columns as are wanted */
  bool header_only;
  bool is_exact; /* each column has one name, which a heading must match to the letter */
} bl_table_layout;

typedef struct {
  size_t row_count, capacity;
  double *columns[BL_MOST_WANTED_COLUMNS]; /* NULL for a column that is not there */
  long *lines;                             /* of each row */
  bool *after_gap;                         /* true if a blank line is above the row */
  bl_excerpt header;
  bl_excerpt headings[BL_MOST_WANTED_COLUMNS]; /* as written; empty without a column or a header */
  bl_buffer other_headings;                    /* a line each */
} bl_table;

/* `name` is the file's, for messages. Free the table even after a failure. */
barolag_status bl_table_parse(bl_table *table, const char *text, const char *name,
                              const bl_table_layout *layout, bl_error *error);
void bl_table_free(bl_table *table);

#endif
