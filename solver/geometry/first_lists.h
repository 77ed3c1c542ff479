/* Builds every cell from nothing, side by side, for a caller that knows where neighbours are. */
#ifndef BL_FIRST_LISTS_H
#define BL_FIRST_LISTS_H

#include "geometry/clipper.h"

typedef struct {
  /* Offers the likely neighbours to a clipper that has started on its site. */
  void (*offer)(const void *context, bl_clipper *clipper);
  const void *context;
  barolag_progress_function progress; /* may be NULL */
  void *progress_context;
} bl_neighbour_source;

/* Replaces all lists by ones that an update makes exact. */
barolag_status bl_diagram_fill_lists(bl_diagram *diagram, const bl_neighbour_source *source,
                                     bl_error *error);
/* After that: spares the update from clipping the cells whose neighbours agree with them. */
void bl_diagram_certify(bl_diagram *diagram);

#endif
