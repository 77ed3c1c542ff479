/* One V-cycle of the multigrid. It corrects on the next level first and then relaxes forward and
 * back, so that a chunk's matrix is read from memory once. That is not symmetric. */
#ifndef BL_CYCLE_H
#define BL_CYCLE_H

#include "linear/multigrid.h"

/* Applies to the finest level's right side r, and leaves the result z in that level's values. */
typedef struct {
  const bl_multigrid *multigrid;
  double *product;            /* gets A z */
  const double *last_product; /* A times the last direction of the conjugate gradients */
} bl_cycle;

/* Call it for each chunk of r before a run, while that chunk is in the cache. */
void bl_cycle_restrict(const bl_cycle *cycle, bl_range range);

/* The sums are the dot products, over this rank's rows, of z with A z, with r and with
 * `last_product`. */
enum { BL_CYCLE_ENERGY, BL_CYCLE_ALONG_RESIDUAL, BL_CYCLE_ALONG_LAST };
bl_totals bl_cycle_run(bl_cycle *cycle);

#endif
