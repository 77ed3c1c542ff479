/* From a density to particles: where they are, and what they weigh. */
#ifndef BL_PLACEMENT_H
#define BL_PLACEMENT_H

#include "placement/quantize.h"

typedef struct {
  bl_density density;
  bl_survey survey;
  const bl_field *spacing; /* the relative width of cells; absent if they are all alike */
  bool is_gentle;          /* it hardly moves, and the quiet start mends an irregular pattern */
  bool equal_size;         /* else of equal mass */
  bool is_classic;         /* as the paper's schemes have always been started, to the bit */
  bool is_hurried;         /* it takes few rounds, since a quiet start will follow */
  bool has_sites;          /* the projection's are a guess */
  unsigned long seed;
} bl_placement;

/* Fills the survey. */
barolag_status bl_placement_survey(bl_placement *placement, bl_error *error);

/* Sets the sites of a projection whose spacing is set, and their masses as its targets. It leaves
 * the neighbours, couplings and volumes of cells that hold these masses. The missed share of the
 * mass lies where walls let no cell in. */
barolag_status bl_placement_run(const bl_placement *placement, bl_projection *projection,
                                double *total_mass, double *missed_share, bl_error *error);

#endif
