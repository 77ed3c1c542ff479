/* The potential sum_j m_j W(|x_i - x_j|) and its slope at many points, in about N log N. */
#ifndef BL_PAIR_SUM_H
#define BL_PAIR_SUM_H

#include "flow/pair_law.h"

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

/* Leaves the bodies in disorder. Their places must be finite. */
barolag_status bl_pair_sum_add(const bl_pair_sum *sum, bl_body *bodies, int count, bl_error *error);

#endif
