/* Where a table without a header begins. What could be a title or a row is refused. */
#ifndef BL_FIRST_ROW_H
#define BL_FIRST_ROW_H

#include "formats/row.h"

typedef struct {
  int columns;
  bool has_dates;
  bool is_series; /* which often begins with 0,1, so it takes more to doubt that row */
} bl_bare_table;

/* `top` is at the text's start, and `data` before its first whole row. After a refusal, the line of
 * `top` is the one at fault. */
barolag_status bl_first_row_check(bl_rows *top, bl_rows data, bl_bare_table table, bl_error *error);

/* True for 0,1,2, as pandas heads columns that have no names. */
bool bl_row_counts_columns(bl_span row, char delimiter);

#endif
