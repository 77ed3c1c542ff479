#include "formats/nodata.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* No data comes near such a marker, so it is known even from the six digits of "%g". */
static const double huge = 1e30;
static const double six_digits = 1e-5;

bl_nodata bl_nodata_of(double marker) {
  bl_nodata nodata = {.marker = marker, .single = NAN};
  if (isfinite(marker) && fabs(marker) >= FLT_TRUE_MIN)
    nodata.single = (float)fmin(fmax(marker, -FLT_MAX), FLT_MAX);
  for (int i = 0; i < DBL_DECIMAL_DIG; i++) {
    char text[32];
    snprintf(text, sizeof text, "%.*e", i, nodata.single);
    const double printed = strtod(text, NULL); /* in the same locale */
    nodata.printed[i] = fabs(printed) <= FLT_MAX && (float)printed == nodata.single ? printed : NAN;
  }
  return nodata;
}

static bool is_near_huge(double marker, double value) {
  return fabs(marker) >= huge && fabs(value - marker) < six_digits * fabs(marker);
}

bool bl_nodata_marks(const bl_nodata *nodata, double value) {
  if (isnan(value) || value == nodata->marker) return true;
  if (is_near_huge(nodata->marker, value) || is_near_huge(nodata->single, value)) return true;
  for (int i = 0; i < DBL_DECIMAL_DIG; i++)
    if (value == nodata->printed[i]) return true;
  return false;
}

bool bl_nodata_is_customary(double value) {
  return fabs(value) >= huge || value == -9999 || fabs(value) == 99999 || value == -999999 ||
         value == -32767 || value == -32768;
}

static bool is_near(double value, double marker) {
  return fabs(value - marker) <= FLT_EPSILON * fabs(marker);
}

/* The ends of the number types, the climate models' 1e20, rows of nines from -99 and 999.9, and
 * the negative markers of weather services and data loggers. */
static bool is_spelt_like_marker(double value) {
  static const double ends[] = {32767, 32768, 65535, 2147483647, 4294967295, 1e20};
  const double size = fabs(value);
  if (!(size >= (value < 0 ? 98.9 : 999.5))) return false;
  if (size >= huge) return true;
  for (size_t i = 0; i < sizeof ends / sizeof *ends; i++)
    if (is_near(size, ends[i])) return true;
  static const double negative[] = {777, 888, 6999, 7777, 8888, 1e9, 1e10};
  for (size_t i = 0; i < sizeof negative / sizeof *negative; i++)
    if (is_near(-value, negative[i])) return true;
  double power = 100;
  while (power < size && power < 1e9) power *= 10;
  return is_near(size, power - 1) || is_near(size, power - 0.1) || is_near(size, power - 0.01) ||
         is_near(size, power - 0.001);
}

/* The marker that a value may be, or NaN. */
static double marker_at(const bl_samples *s, size_t i) {
  if (is_spelt_like_marker(s->values[i])) return s->values[i];
  if (s->scale == 0) return NAN;
  return is_spelt_like_marker(rint((s->values[i] - s->offset) / s->scale)) ? s->values[i] : NAN;
}

/* The greatest step from a value to the data beside it. */
static double greatest_step(const bl_samples *s, size_t i, double at_least) {
  const size_t columns = s->columns;
  const size_t beside[] = {i % columns ? i - 1 : i, (i + 1) % columns ? i + 1 : i,
                           i >= columns ? i - columns : i,
                           i + columns < columns * s->rows ? i + columns : i};
  for (int k = 0; k < 4; k++) {
    const double step = fabs(s->values[beside[k]] - s->values[i]);
    if (step > at_least && isnan(marker_at(s, beside[k]))) at_least = step;
  }
  return at_least;
}

bool bl_nodata_find_undeclared(bl_samples s, size_t *index) {
  const size_t count = s.columns * s.rows;
  /* Other scales spread the data over all of a number type, up to its ends. */
  if (s.scale != 0 &&
      ((s.scale == 1 && s.offset == 0) || !is_near(s.scale, pow(10, rint(log10(fabs(s.scale)))))))
    s.scale = 0;
  size_t first = 0;
  while (first < count && isnan(marker_at(&s, first))) first++;
  if (first == count) return false;
  double least = INFINITY, greatest = -INFINITY, steepest = 0;
  for (size_t i = 0; i < count; i++) {
    if (isnan(s.values[i]) || !isnan(marker_at(&s, i))) continue;
    least = fmin(least, s.values[i]);
    greatest = fmax(greatest, s.values[i]);
    steepest = greatest_step(&s, i, steepest);
  }
  for (*index = first; *index < count; ++*index) {
    const double marker = marker_at(&s, *index);
    if (isnan(marker)) continue;
    /* A sea floor may well pass through -9999, but not in one leap, nor below a dry land. */
    const double leap = greatest_step(&s, *index, fmax(fmax(least - marker, marker - greatest), 0));
    if (leap > fabs(marker) / 10 &&
        (leap > 2 * steepest || (marker < 0 && least >= 0 && s.scale == 0)))
      return true;
  }
  return false;
}
