/* The [domain] of a case, as numbers. */
#ifndef BL_REGION_H
#define BL_REGION_H

#include "case/values.h"
#include "geometry/domain.h"

/* Zero it before first use. */
typedef struct {
  bl_domain_shape view; /* of the arrays below */
  bl_numbers points, half_spaces;
  int *ring_start;
  bool *is_courtyard;
  size_t ring_capacity, courtyard_capacity;
  bl_error warning; /* or an empty message */
} bl_region;

void bl_region_free(bl_region *region);

/* Reads the region and builds its domain. */
barolag_status bl_region_load(bl_region *region, const bl_values *values, bl_domain **domain,
                              bl_error *error);

/* 2 or 3, or 0 if there is no domain. Reads no file. */
barolag_status bl_region_dimension(const bl_values *values, int *dimension, bl_error *error);

/* Appends the rings of a polygon file's decoded text; `name` is the file's, for messages. */
barolag_status bl_region_parse_rings(bl_region *region, const char *text, const char *name,
                                     bl_error *error);

/* Appends the value of a key of [domain] in a case that gives this region by numbers alone. */
void bl_region_print(const bl_region *region, bl_key key, bl_buffer *text);

#endif
