/* What a sum over pairs takes and gives. pair_sum.h has the function. */
#ifndef BL_PAIR_TYPES_H
#define BL_PAIR_TYPES_H

#include "pairs/pair_law.h"

typedef struct {
  double at[3], mass;
  int row; /* of its results, or -1 if none are wanted */
} bl_body;

typedef struct {
  bl_pair_law *law;
  const bl_domain *domain; /* along its periodic axes, the nearest image counts */
  /* Within this, W goes on as the parabola in r with the same value and slope. For Newton's W, that
   * is the potential in a uniform ball. */
  double radius;
  int threads;
  double *potential, (*pull)[3]; /* these are added to; the pull is minus the slope */
} bl_pair_sum;

#endif
