/* A value in time, from a table. */
#ifndef BL_SERIES_H
#define BL_SERIES_H

#include "formats/table.h"

/* Zero it before first use, and free it even after a failure. */
typedef struct {
  bl_table table;
  uint32_t checksum;
} bl_series;

/* Refuses times that do not rise, or that do not reach from `start` to `end`. */
barolag_status bl_series_read(bl_series *series, const char *path, double start, double end,
                              bl_error *error);
void bl_series_free(bl_series *series);

/* Linear between the rows, and NaN outside them. */
double bl_series_value(const bl_series *series, double time);

#endif
