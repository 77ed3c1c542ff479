#include "formats/series.h"

#include <math.h>
#include <stdlib.h>

#include "support/memory.h"

enum { BLOCK = 256 };

void bl_series_free(bl_series *series) {
  free(series->times.at);
  free(series->values);
  free(series->extremes);
  *series = (bl_series){0};
}

static void widen(double range[2], double least, double greatest) {
  range[0] = fmin(range[0], least);
  range[1] = fmax(range[1], greatest);
}

bool bl_series_find_extremes(bl_series *series) {
  const double *values = series->values;
  if (!BL_RESIZE(series->extremes, series->times.count / BLOCK + 1)) return false;
  for (size_t row = 0; row < series->times.count; row++) {
    double *range = series->extremes[row / BLOCK];
    if (row % BLOCK == 0) range[0] = range[1] = values[row];
    widen(range, values[row], values[row]);
  }
  return true;
}

uint32_t bl_series_checksum(const bl_series *series) {
  const size_t size = series->times.count * sizeof(double);
  return bl_checksum(bl_checksum(0, series->times.at, size), series->values, size);
}

static double value_at(const bl_series *series, bl_moment moment) {
  const double *value = series->values + moment.before;
  return moment.share == 0 ? value[0] : value[0] + moment.share * (value[1] - value[0]);
}

double bl_series_value(const bl_series *series, double time) {
  if (!bl_times_cover(&series->times, time)) return NAN;
  return value_at(series, bl_times_locate(&series->times, time));
}

void bl_series_range(const bl_series *series, double start, double end, double range[2]) {
  const bl_moment first = bl_times_locate(&series->times, start);
  const bl_moment last = bl_times_locate(&series->times, end);
  range[0] = fmin(value_at(series, first), value_at(series, last));
  range[1] = fmax(value_at(series, first), value_at(series, last));
  for (size_t row = first.before + 1; row <= last.before;)
    if (row % BLOCK == 0 && row + BLOCK <= last.before) {
      widen(range, series->extremes[row / BLOCK][0], series->extremes[row / BLOCK][1]);
      row += BLOCK;
    } else {
      widen(range, series->values[row], series->values[row]);
      row++;
    }
}
