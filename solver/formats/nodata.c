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
