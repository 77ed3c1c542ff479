/* Arrays on square pixels, to be written. */
#ifndef BL_IMAGE_H
#define BL_IMAGE_H

#include "barolag.h"

typedef struct {
  int columns, rows;
  double corner[2], cell; /* the lowest corner, and a pixel's side */
  int array_count;
  const barolag_array *arrays; /* those on cells go from the lowest row up, with NaN for no data */
} bl_image;

#endif
