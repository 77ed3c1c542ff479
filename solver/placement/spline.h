/* A field smoothed over a width: the quadratic B-spline of its values on a lattice. Its slope is
 * continuous, even at a kink or a step, and is the exact gradient of its value, so that a force
 * from it does no work round a loop. Nodes are evaluated when they are needed. */
#ifndef BL_SPLINE_H
#define BL_SPLINE_H

#include "placement/field.h"

enum { BL_SPLINE_SLOTS = 512 };

/* For one thread, and one time. */
typedef struct {
  const bl_field *field;
  const bl_domain *domain;
  double time, width[3];
  int64_t count[3]; /* of nodes in the domain's box */
  struct {
    int64_t node[3];
    double value;
  } recent[BL_SPLINE_SLOTS];
} bl_spline;

void bl_spline_start(bl_spline *spline, const bl_field *field, const bl_domain *domain, double time,
                     double width);

/* Beyond the walls of the box it goes on linearly. */
double bl_spline_at(bl_spline *spline, const double at[3], double slope[3]);

#endif
