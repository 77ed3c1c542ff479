/* The limits on input, which doc/reference/case-file.md states, and on memory. */
#ifndef BL_BOUNDS_H
#define BL_BOUNDS_H

#include "support/error.h"
#include "support/parallel.h"

enum {
  BL_LONGEST_FORMULA = 10000,
  BL_DEEPEST_FORMULA = 100,
  BL_LONGEST_NAME = 63,
  BL_MOST_CONSTANTS = 256,
  BL_MOST_GRIDS_IN_FIELD = 8,
  BL_MOST_GRID_CELLS = 400000000,
  BL_MOST_OUTLINE_POINTS = 1000000,
  BL_MOST_HALF_SPACES = 1000,
  BL_MOST_COLUMNS = 10000
};

#define BL_LARGEST_CASE_FILE ((size_t)64 << 20)
#define BL_LARGEST_POLYGON_FILE ((size_t)256 << 20)
#define BL_LARGEST_DATA_FILE ((size_t)16 << 30)

/* Refuses `bytes` if the machine, the control group or the process's limits leave less. */
barolag_status bl_check_memory(double bytes, const char *what, bl_error *error);

/* The most bytes that this process has had resident, or 0 if that is not known. */
double bl_peak_memory(void);

/* GSL aborts and muParser throws when memory runs out, so ask for their share first. */
barolag_status bl_probe_memory(size_t bytes, bl_error *error);

typedef struct {
  char text[32];
} bl_size_text;

/* "1.5 GB" */
bl_size_text bl_size_format(double bytes);

#endif
