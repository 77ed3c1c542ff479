/* The number that marks a grid's cells without data. */
#ifndef BL_NODATA_H
#define BL_NODATA_H

#include <float.h>
#include <stdbool.h>
#include <stddef.h>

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

/* Values in rows. They were unpacked as stored * scale + offset, unless the scale is 0. */
typedef struct {
  const double *values;
  size_t columns, rows;
  double scale, offset;
} bl_samples;

/* Finds a value that is plainly a marker: it is spelt like one, and is far from the data around. */
bool bl_nodata_find_undeclared(bl_samples samples, size_t *index);

#endif
