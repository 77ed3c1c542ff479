/* What the source gives to a piece of a cell in a step, and takes from it. */
#ifndef BL_RAINFALL_H
#define BL_RAINFALL_H

#include "flow/exchange/exchange.h"

/* One thread's way through the pieces of a cell. */
typedef struct {
  const bl_field_tree *tree;
  bl_splitter *scratch;
  double site[3]; /* that the pieces are relative to */
  uint64_t draw;
  double bad_at[3], bad_value; /* as in bl_field_tree */
} bl_rain_gauge;

typedef struct {
  double fallen, drained;
  double moment[3]; /* of what has fallen, about the site */
} bl_rainfall;

/* It uses the scratch from `level` on. */
bl_rainfall bl_rain_gauge_read(bl_rain_gauge *gauge, const bl_polytope *piece, size_t level);

#endif
