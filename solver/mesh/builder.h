/* What the channels' builders share: lists of values, on rows and on a grid, that become arrays.
 * Calls return false if memory ran out. */
#ifndef BL_MESH_BUILDER_H
#define BL_MESH_BUILDER_H

#include "mesh/extras.h"
#include "mesh/sweep.h"
#include "support/memory.h"

/* Lists are indexed by bl_quantity, and by these. */
enum {
  BL_LIST_BED = BL_QUANTITY_COUNT,
  BL_LIST_SURFACE,
  BL_LIST_VORTICITY,
  BL_LIST_DIVERGENCE,
  BL_LIST_NORMAL,
  BL_LIST_AT_WALL,
  BL_LIST_SCALE,
  BL_LIST_COUNT
};

static const bl_column bl_bed_column = {"bed", (bl_quantity)BL_LIST_BED};
static const bl_column bl_surface_column = {"surface", (bl_quantity)BL_LIST_SURFACE};

typedef struct {
  double *value;
  size_t capacity;
} bl_real_list;

typedef struct bl_mesh_builder bl_mesh_builder;

struct bl_mesh_builder {
  barolag_channel channel;
  barolag_mesh mesh;
  bl_grid grid;
  bl_sweep sweep;
  bool has_terrain;

  int column_count;
  bl_column column[BL_MOST_COLUMNS_SHOWN + 2];              /* the flow's, and the terrain's */
  char names[BL_MOST_COLUMNS_SHOWN][BL_LONGEST_TRACER + 1]; /* of the flow's */
  bl_index_list ids, ids_of_grid;
  bl_cover *cover;
  bl_real_list of_particles[BL_LIST_COUNT];
  bl_real_list of_maps[BL_MAP_COUNT];
  bl_real_list of_grid[BL_LIST_COUNT]; /* where the grid's cells or points are not the particles */

  uint8_t *cell_types;
  barolag_array *arrays;
  int64_t *field_words; /* the names and values of the field data, aligned for any of them */
  size_t cover_capacity, type_capacity, array_capacity, field_capacity;
};

static inline bool bl_list_reserve(bl_real_list *list, size_t count) {
  return BL_RESERVE(list->value, list->capacity, count);
}

static inline int bl_list_components(int list) {
  return list == BL_LIST_VORTICITY || list == BL_LIST_NORMAL
             ? 3
             : bl_quantity_components((bl_quantity)list);
}

bool bl_builder_read_column(bl_mesh_builder *builder, const bl_solver *solver, bl_quantity column);
bool bl_builder_read_bed(bl_real_list *list, const bl_solver *solver, const bl_field *bed,
                         const double *points, size_t count);
/* Fills BL_LIST_BED and BL_LIST_SURFACE of `lists`, whose BL_DENSITY is the depth of the water at
 * `points`. */
bool bl_builder_add_terrain(bl_real_list *lists, const bl_solver *solver, const bl_field *bed,
                            const double *points, size_t count);
/* The bed is taken at the barycenter: that is where a particle's water lies. */
bool bl_builder_read_particles(bl_mesh_builder *builder, const bl_solver *solver,
                               const bl_field *bed);
void bl_builder_publish(bl_mesh_builder *builder, barolag_array array);
void bl_builder_publish_column(bl_mesh_builder *builder, const bl_real_list *lists,
                               bl_column column, barolag_association association, size_t count);
/* Needs the particles' BL_BARYCENTER and BL_VOLUME. */
bool bl_builder_sweep_input(bl_mesh_builder *builder, const bl_solver *solver,
                            bl_sweep_input *input);

/* ---- smooth.c ---- */

bool bl_build_density(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras);
bool bl_build_fields(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras);
bool bl_build_surface(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras);

#endif
