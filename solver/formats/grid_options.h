/* What to take from the file of a grid or a series. */
#ifndef BL_GRID_OPTIONS_H
#define BL_GRID_OPTIONS_H

#include "formats/date.h"

enum { BL_MOST_MARKERS = 4 };

/* Zero asks for nothing. */
typedef struct {
  bl_excerpt variable; /* of a NetCDF file, or a table's column */
  int band;            /* from 1 */
  int marker_count;
  double markers[BL_MOST_MARKERS]; /* of NODATA, beside the file's own */
  bool has_no_other_marker;
  double time_unit; /* in seconds */
  bool keeps_times; /* whatever unit the file names */
  bl_date_order date_order;
} bl_grid_options;

#endif
