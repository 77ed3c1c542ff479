/* A mesh as a Conduit Mesh Blueprint that points into the mesh's own arrays. */
#ifndef BL_BLUEPRINT_H
#define BL_BLUEPRINT_H

#include "barolag.h"
#include "libcatalyst.h"

/* The indices that a blueprint needs and VTK's layout lacks. Zero it first; free `items` last. */
typedef struct {
  int64_t *items;
  size_t capacity;
} bl_blueprint_scratch;

/* False if memory ran out. The node is valid while the mesh and the scratch are unchanged.
 * `cell_type` is that of all ranks, or 0 if none has a cell. */
bool bl_blueprint_fill(const bl_libcatalyst *api, conduit_node *node, const barolag_mesh *mesh,
                       int cell_type, bl_blueprint_scratch *scratch);

#endif
