/* A value in time, from a table. */
#ifndef BL_SERIES_H
#define BL_SERIES_H

#include "formats/grid_options.h"
#include "formats/times.h"

/* Zero it before first use, and free it even after a failure. */
typedef struct {
  bl_times times;
  double *values;
  double (*extremes)[2]; /* of each block of rows */
  bl_excerpt unit;       /* of the values, if their heading has one */
} bl_series;

/* series_file.c: reads decoded text; `name` is the file's, for messages. Appends a line to `doubts`
 * for each thing that may have been misread. */
barolag_status bl_series_parse(bl_series *series, const char *text, const char *name,
                               const bl_grid_options *options, bl_buffer *doubts, bl_error *error);
void bl_series_free(bl_series *series);

/* For the reader. False if memory ran out. */
bool bl_series_find_extremes(bl_series *series);

uint32_t bl_series_checksum(const bl_series *series);
/* Linear between the rows, and NaN outside them. */
double bl_series_value(const bl_series *series, double time);
/* The least and the greatest value between two times. Past the ends, their values hold. */
void bl_series_range(const bl_series *series, double start, double end, double range[2]);

#endif
