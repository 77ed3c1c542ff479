/* The walls of a domain whose holes touch, overlap, have courtyards or cross its outline. */
#ifndef BL_FOOTPRINTS_H
#define BL_FOOTPRINTS_H

#include "geometry/outline.h"

/* Rings that meet neither each other nor themselves, with the domain on their left. They are laid
 * out as in bl_domain_shape, but relative to the domain's origin. Zero it before first use. */
typedef struct {
  int count;
  int *start;
  double *points;
  size_t start_capacity, point_capacity;
} bl_rings;

/* Takes the union of the holes from the polygon or the box. `given` has the shape's rings as they
 * are. This sets is_outside[r] for each ring of a hole that lies wholly outside. Free the rings'
 * arrays even after a failure. */
barolag_status bl_merge_footprints(bl_rings *walls, bool *is_outside, const bl_outline *given,
                                   const bl_domain_shape *shape, const bl_domain *domain,
                                   bl_error *error);

/* How far the holes are widened in that. */
double bl_footprint_margin(const bl_domain *domain);

#endif
