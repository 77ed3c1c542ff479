/* Turns a flow into the mesh of one channel. Files, adaptors and the plugin all use it. */
#ifndef BL_MESH_H
#define BL_MESH_H

#include "mesh/extras.h"

/* Owns one mesh and reuses its storage from one build to the next. */
typedef struct bl_mesh_builder bl_mesh_builder;

/* Returns NULL if memory ran out. */
bl_mesh_builder *bl_mesh_builder_create(barolag_channel channel);
void bl_mesh_builder_destroy(bl_mesh_builder *builder);

/* A builder keeps the terrain from one build to the next, until this call. It may be NULL. */
void bl_mesh_builder_forget_terrain(bl_mesh_builder *builder);

/* The mesh refers to neither the flow nor the extras, which may be NULL. It lasts until the
 * builder's next build, and does not depend on the flow's number of threads. All ranks build a
 * shared channel together; if one fails, it must break the team. */
barolag_status bl_mesh_build(bl_mesh_builder *builder, bl_solver *solver,
                             const bl_mesh_extras *extras, const barolag_mesh **mesh,
                             bl_error *error);

/* The usual size of the arrays of a channel, at no cost; 0 unless frames may have it. */
double bl_mesh_expected_bytes(barolag_channel channel, int dimension, size_t particle_count);

#endif
