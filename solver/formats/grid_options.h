/* What to take from a grid file. */
#ifndef BL_GRID_OPTIONS_H
#define BL_GRID_OPTIONS_H

#include "formats/text.h"

/* Zero asks for nothing. */
typedef struct {
  bl_excerpt variable; /* of a NetCDF file, or a table's column */
  int band;            /* from 1 */
  bool has_nodata;
  double nodata; /* a marker beside the file's own; NaN says that there is none */
} bl_grid_options;

#endif
