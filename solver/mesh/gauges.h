/* What the gauges read in the present state. Every rank has all of them. */
#ifndef BL_GAUGES_H
#define BL_GAUGES_H

#include "model/scheme.h"

/* Zero it, and set the first three, which it borrows. After the gauges' own values come those in
 * each well. */
typedef struct {
  size_t count;
  const double *points;
  const bl_field *bed; /* shallow water only, as in bl_mesh_extras */

  double *density, *surface, *pressure, (*velocity)[3];
  bl_reading *readings;
  int *hints;
  double *places; /* of both */
} bl_gauges;

/* All ranks call it. False if memory ran out. */
bool bl_gauges_read(bl_gauges *gauges, bl_solver *solver);
void bl_gauges_free(bl_gauges *gauges);

#endif
