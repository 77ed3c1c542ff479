/* What a reader of grids is asked for, and where it tells the rest that the file states. */
#ifndef BL_GRID_REQUEST_H
#define BL_GRID_REQUEST_H

#include "formats/crs.h"
#include "formats/grid_options.h"
#include "formats/times.h"

typedef struct {
  const char *path;
  bl_grid_options options;
  bl_window window;
  bl_crs *system; /* may be NULL */

  /* A grid with a time axis comes as layers: so many slices, or else the first alone. */
  bl_times *times; /* may be NULL */
  size_t first_slice, slice_count;
} bl_grid_request;

#endif
