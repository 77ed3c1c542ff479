/* Doubts about the coordinate systems and units that a case's files state. */
#ifndef BL_SYSTEMS_H
#define BL_SYSTEMS_H

#include "formats/gis/gis.h"

/* Zero it, and set the first three, before first use. */
typedef struct {
  const bl_domain *domain;
  double gravity;    /* NaN if the case is not shallow water */
  bl_buffer *doubts; /* gets a line for each */

  /* Of the first file that stated a projection, and of the first that stated a unit. */
  bl_buffer system, system_path, unit_path;
  bl_excerpt system_name, unit_name;
  double unit;
} bl_systems;

/* What a field takes a file's values for, unless its formula may convert them. */
typedef struct {
  bool is_height, is_rate, is_upward;
} bl_use;

void bl_systems_free(bl_systems *systems);

barolag_status bl_systems_add(bl_systems *systems, const char *path, const bl_crs *system,
                              bl_use use, bl_error *error);
/* Of a file whose rings were read. */
barolag_status bl_systems_add_outline(bl_systems *systems, const char *path, bl_error *error);

#endif
