/* Tables of numbers, as spreadsheets, scripts and ParaView save them. */
#ifndef BL_TABLE_H
#define BL_TABLE_H

#include "formats/text.h"

enum { BL_MOST_WANTED_COLUMNS = 8 };

typedef struct {
  /* For each wanted column its names, with spaces between them: first the one that messages use,
   * then others in small letters and digits alone. The first two columns make a line the header. */
  const char *const *names;
  int column_count;
  bool header_is_optional; /* without one, the table has just the first two columns */
  size_t most_rows;
} bl_table_layout;

typedef struct {
  size_t row_count, capacity;
  double *columns[BL_MOST_WANTED_COLUMNS]; /* finite; NULL for a column that is not there */
  long *lines;                             /* of each row */
  bool *after_gap;                         /* true if a blank line is above the row */
  bl_excerpt header;
  bl_excerpt stray; /* the first other column whose name is one slip from a wanted one's */
} bl_table;

/* `name` is the file's, for messages. Free the table even after a failure. */
barolag_status bl_table_parse(bl_table *table, const char *text, const char *name,
                              const bl_table_layout *layout, bl_error *error);
void bl_table_free(bl_table *table);

#endif
