/* Which columns of a table hold a series. */
#ifndef BL_SERIES_COLUMNS_H
#define BL_SERIES_COLUMNS_H

#include "formats/grid_options.h"
#include "formats/series_head.h"

/* The time is a number, a clock, or a date whose parts may have columns of their own. */
enum {
  BL_VALUE_COLUMN,
  BL_TIME_COLUMN, /* or the date, or the year */
  BL_MONTH_COLUMN,
  BL_DAY_COLUMN,
  BL_CLOCK_COLUMN, /* or the hour */
  BL_MINUTE_COLUMN,
  BL_SECOND_COLUMN,
  BL_ZONE_COLUMN,
  BL_SERIES_COLUMNS
};

typedef struct {
  long width;                    /* the fields in a row */
  long place[BL_SERIES_COLUMNS]; /* among them, or -1 */
  bl_cell kind_of_time;
  bool is_time_in_doubt; /* it is the first column, though that is headed as something else */
  bl_span header;
  bl_excerpt time_heading; /* with that of the clock, and what a row of units has under it */
  bl_excerpt value_unit;

  /* What that heading says. */
  double unit; /* in seconds, or 0 */
  bool names_date, has_zone, lacks_hours;
  double zone;
  bl_date_order order;
} bl_series_columns;

/* Leaves `rows` before the data, with their delimiter, or after a refusal at the line at fault. */
barolag_status bl_series_find_columns(bl_series_columns *columns, bl_rows *rows,
                                      const bl_grid_options *options, bl_error *error);

#endif
