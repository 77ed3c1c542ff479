/* A value in time, from a table. */
#ifndef BL_SERIES_H
#define BL_SERIES_H

#include "formats/table.h"

/* Zero it before first use, and free it even after a failure. */
typedef struct {
  bl_table table;
  double (*extremes)[2]; /* of each block of rows */
  uint32_t checksum;
} bl_series;

/* Refuses times that do not rise, or that do not reach from `start` to `end`. */
barolag_status bl_series_read(bl_series *series, const char *path, double start, double end,
                              bl_error *error);
void bl_series_free(bl_series *series);

/* Linear between the rows, and NaN outside them. */
double bl_series_value(const bl_series *series, double time);
/* The least and the greatest value between two times. Past the ends, their values hold. */
void bl_series_range(const bl_series *series, double start, double end, double range[2]);

#endif
