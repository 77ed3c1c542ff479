/* The number that marks a grid's cells without data. */
#ifndef BL_NODATA_H
#define BL_NODATA_H

#include <float.h>
#include <stdbool.h>

/* Programs keep a grid in single precision and its marker in double, or the reverse, and print
 * each with any number of digits. */
typedef struct {
  double marker, single;
  double printed[DBL_DECIMAL_DIG]; /* `single`, with 1, 2, ... digits */
} bl_nodata;

/* With a marker of NaN, only NaN is NODATA. */
bl_nodata bl_nodata_of(double marker);

/* True for NaN and for the forms of the marker, but not for other values near it. */
bool bl_nodata_marks(const bl_nodata *nodata, double value);

/* True for the markers in wide use, which are unlikely to be data. */
bool bl_nodata_is_customary(double value);

#endif
