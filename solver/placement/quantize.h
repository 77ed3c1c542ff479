/* Optimal quantization of a density. */
#ifndef BL_QUANTIZE_H
#define BL_QUANTIZE_H

#include "placement/density_tree.h"
#include "transport/projection.h"

typedef struct {
  unsigned long seed;
  int rounds;
  bool shares_equally; /* else the cells are Voronoi's, and hold about equal shares */
  bool has_sites;      /* it tries those first, in their order */
  bool is_wary;        /* for a density whose heavy parts hardly touch; bl_quantize sets it */
} bl_lloyd;

/* After an evaluation: repeats it if any rank's cells met branches that its tree lacked. */
barolag_status bl_complete_cells(bl_projection *projection, bl_density_tree *tree, bl_error *error);

/* Places the projection's sites, whose spacing is set, and gives the density's whole mass. */
barolag_status bl_quantize(bl_projection *projection, bl_density_tree *tree, const bl_lloyd *plan,
                           double *mass, bl_error *error);

#endif
