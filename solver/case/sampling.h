/* Where a run is sampled: its gauges, and the pixels of its maps. */
#ifndef BL_SAMPLING_H
#define BL_SAMPLING_H

#include "case/fields.h"
#include "model/scheme.h"

/* In the user's coordinates. Zero it before first use. */
typedef struct {
  size_t gauge_count;
  bl_numbers gauges; /* x, y and z of each */
  bl_pixels pixels;  /* no columns without maps */
} bl_sampling;

/* Free it even after a failure. */
barolag_status bl_sampling_load(bl_sampling *sampling, const bl_values *values,
                                const bl_domain *domain, const bl_fields *fields, bl_error *error);
void bl_sampling_free(bl_sampling *sampling);

#endif
