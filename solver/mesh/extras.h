/* What a channel shows besides the solver's own state. */
#ifndef BL_MESH_EXTRAS_H
#define BL_MESH_EXTRAS_H

#include "mesh/gauges.h"
#include "mesh/maps.h"

typedef struct {
  /* Shallow water only, else NULL; adds the arrays `bed` and `surface`. A bed whose `value` is
   * NULL is flat, at height 0. It is called from the calling thread alone. */
  const bl_field *bed;

  /* What their channels show. Without them, those are empty. */
  const bl_gauges *gauges;
  const bl_maps *maps;

  /* Field data, all BAROLAG_ON_MESH. The mesh keeps copies of their names and values. */
  int field_count;
  const barolag_array *fields;
} bl_mesh_extras;

#endif
