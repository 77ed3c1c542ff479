#include "mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

#include "mesh/sweep.h"
#include "support/memory.h"

enum { VTK_VERTEX = 1, VTK_TRIANGLE = 5, VTK_POLYGON = 7, VTK_TETRA = 10, VTK_POLYHEDRON = 42 };

typedef enum {
  MASS,
  VELOCITY,
  WEIGHT,
  BARYCENTER,
  DENSITY,
  PRESSURE,
  VOLUME,
  BED,
  SURFACE,
  COLUMN_COUNT
} column_index;

static const struct {
  const char *name;
  int components;
  bl_quantity quantity;
} columns[COLUMN_COUNT] = {
    [MASS] = {"mass", 1, BL_MASS},
    [VELOCITY] = {"velocity", 3, BL_VELOCITY},
    [WEIGHT] = {"weight", 1, BL_WEIGHT},
    [BARYCENTER] = {"barycenter", 3, BL_BARYCENTER},
    [DENSITY] = {"density", 1, BL_DENSITY},
    [PRESSURE] = {"pressure", 1, BL_PRESSURE},
    [VOLUME] = {"volume", 1, BL_VOLUME},
    [BED] = {.name = "bed", .components = 1},
    [SURFACE] = {.name = "surface", .components = 1},
};

typedef struct {
  double *value;
  size_t capacity;
} real_list;

struct bl_mesh_builder {
  barolag_channel channel;
  barolag_mesh mesh;
  bl_grid grid;
  bl_sweep sweep;

  real_list position, net_weight;
  real_list of_particles[COLUMN_COUNT];
  real_list of_grid[COLUMN_COUNT]; /* where the grid's cells or points are not the particles */

  uint8_t *cell_types;
  barolag_array *arrays;
  int64_t *field_words; /* the names and values of the field data, aligned for any of them */
  size_t type_capacity, array_capacity, field_capacity;
};

bl_mesh_builder *bl_mesh_builder_create(barolag_channel channel) {
  bl_mesh_builder *builder = NULL;
  if (BL_RENEW(builder, 1)) builder->channel = channel;
  return builder;
}

void bl_mesh_builder_destroy(bl_mesh_builder *builder) {
  if (!builder) return;
  bl_grid_free(&builder->grid);
  bl_sweep_free(&builder->sweep);
  free(builder->position.value);
  free(builder->net_weight.value);
  for (int c = 0; c < COLUMN_COUNT; c++) {
    free(builder->of_particles[c].value);
    free(builder->of_grid[c].value);
  }
  free(builder->cell_types);
  free(builder->arrays);
  free(builder->field_words);
  free(builder);
}

static bool reserve(real_list *list, size_t count) {
  return BL_RESERVE(list->value, list->capacity, count);
}

static bool read_column(bl_mesh_builder *builder, const bl_flow *flow, column_index column) {
  real_list *list = &builder->of_particles[column];
  if (!reserve(list, (size_t)columns[column].components * bl_flow_particle_count(flow)))
    return false;
  bl_flow_read(flow, columns[column].quantity, list->value);
  return true;
}

/* Fills BED and SURFACE of `lists`, whose DENSITY is the depth of the water at `points`. */
static bool add_terrain(real_list *lists, const bl_flow *flow, const bl_field *bed,
                        const double *points, size_t count) {
  if (!reserve(&lists[BED], count) || !reserve(&lists[SURFACE], count)) return false;
  const double time = bl_flow_diagnostics(flow)->time;
  for (size_t i = 0; i < count; i++) {
    const double height = bed->value ? bed->value(bed->context, points + 3 * i, time) : 0;
    lists[BED].value[i] = height;
    lists[SURFACE].value[i] = height + lists[DENSITY].value[i];
  }
  return true;
}

/* The bed is taken at the barycenter: that is where a particle's water lies. */
static bool read_particles(bl_mesh_builder *builder, const bl_flow *flow, const bl_field *bed) {
  for (column_index column = MASS; column <= VOLUME; column++)
    if (!read_column(builder, flow, column)) return false;
  real_list *lists = builder->of_particles;
  return !bed ||
         add_terrain(lists, flow, bed, lists[BARYCENTER].value, bl_flow_particle_count(flow));
}

static void publish(bl_mesh_builder *builder, barolag_array array) {
  builder->arrays[builder->mesh.array_count++] = array;
}

static void publish_column(bl_mesh_builder *builder, const real_list *lists, column_index column,
                           barolag_association association, size_t count) {
  publish(builder,
          (barolag_array){columns[column].name, association, BAROLAG_FLOAT64,
                          columns[column].components, (int64_t)count, lists[column].value});
}

static column_index last_column(const bl_field *bed) {
  return bed ? SURFACE : VOLUME;
}

static void publish_particle_data(bl_mesh_builder *builder, const bl_index_list *ids,
                                  const real_list *lists, const bl_field *bed,
                                  barolag_association association) {
  publish(builder,
          (barolag_array){"id", association, BAROLAG_INT64, 1, (int64_t)ids->count, ids->item});
  for (column_index column = MASS; column <= last_column(bed); column++)
    publish_column(builder, lists, column, association, ids->count);
}

static bool build_particles(bl_mesh_builder *builder, const bl_flow *flow, const bl_field *bed) {
  bl_grid *grid = &builder->grid;
  if (!bl_grid_set_vertices(grid, bl_flow_particle_count(flow)) ||
      !read_particles(builder, flow, bed))
    return false;
  bl_flow_read(flow, BL_POSITION, (double *)grid->point);
  publish_particle_data(builder, &grid->connectivity, builder->of_particles, bed,
                        BAROLAG_ON_POINTS);
  return true;
}

/* Needs the particles' BARYCENTER and VOLUME. */
static bool sweep_input(bl_mesh_builder *builder, const bl_flow *flow, bl_sweep_input *input) {
  const size_t count = bl_flow_particle_count(flow);
  if (!reserve(&builder->position, 3 * count) || !reserve(&builder->net_weight, count))
    return false;
  bl_flow_read(flow, BL_NET_WEIGHT, builder->net_weight.value);
  bl_flow_read(flow, BL_POSITION, builder->position.value);
  const real_list *lists = builder->of_particles;
  *input = (bl_sweep_input){flow, builder->position.value, lists[BARYCENTER].value,
                            builder->net_weight.value, lists[VOLUME].value};
  return true;
}

static bool is_one_cell_each(const bl_index_list *owners, size_t particle_count) {
  for (size_t i = 0; i < owners->count; i++)
    if (owners->item[i] != (int64_t)i) return false;
  return owners->count == particle_count;
}

static bool spread_over_pieces(bl_mesh_builder *builder, column_index column) {
  const bl_index_list *owners = &builder->grid.owners;
  const size_t components = (size_t)columns[column].components;
  if (!reserve(&builder->of_grid[column], components * owners->count)) return false;
  const double *from = builder->of_particles[column].value;
  double *to = builder->of_grid[column].value;
  for (size_t i = 0; i < owners->count; i++)
    for (size_t k = 0; k < components; k++) *to++ = from[components * (size_t)owners->item[i] + k];
  return true;
}

static bool build_cells(bl_mesh_builder *builder, const bl_flow *flow, const bl_field *bed) {
  bl_sweep_input input;
  if (!read_particles(builder, flow, bed) || !sweep_input(builder, flow, &input) ||
      !bl_sweep_cells(&builder->sweep, &input, &builder->grid))
    return false;
  const bl_index_list *owners = &builder->grid.owners;
  const bool one_each = is_one_cell_each(owners, bl_flow_particle_count(flow));
  for (column_index column = MASS; !one_each && column <= last_column(bed); column++)
    if (!spread_over_pieces(builder, column)) return false;
  publish_particle_data(builder, owners, one_each ? builder->of_particles : builder->of_grid, bed,
                        BAROLAG_ON_CELLS);
  return true;
}

static bool build_density(bl_mesh_builder *builder, const bl_flow *flow, const bl_field *bed) {
  bl_sweep_input input;
  bl_grid *grid = &builder->grid;
  if (!read_column(builder, flow, BARYCENTER) || !read_column(builder, flow, VOLUME) ||
      !sweep_input(builder, flow, &input) || !bl_sweep_density(&builder->sweep, &input, grid))
    return false;

  const size_t count = grid->point_count;
  real_list *lists = builder->of_grid;
  if (!reserve(&lists[DENSITY], count) || !reserve(&lists[PRESSURE], count)) return false;
  bl_flow_sample(flow, count, grid->head, lists[DENSITY].value, lists[PRESSURE].value);
  publish_column(builder, lists, DENSITY, BAROLAG_ON_POINTS, count);
  publish_column(builder, lists, PRESSURE, BAROLAG_ON_POINTS, count);
  if (!bed) return true;
  if (!add_terrain(lists, flow, bed, (const double *)grid->point, count)) return false;
  publish_column(builder, lists, BED, BAROLAG_ON_POINTS, count);
  publish_column(builder, lists, SURFACE, BAROLAG_ON_POINTS, count);
  return true;
}

static size_t value_bytes(const barolag_array *field) {
  if (field->type == BAROLAG_TEXT) return strlen(field->values) + 1;
  return (size_t)field->components * (size_t)field->tuples * sizeof(int64_t);
}

static size_t words_for(size_t bytes) {
  return bytes / sizeof(int64_t) + 1;
}

static const void *keep(int64_t **free_word, const void *bytes, size_t size) {
  void *copy = *free_word;
  if (size) memcpy(copy, bytes, size);
  *free_word += words_for(size);
  return copy;
}

static bool copy_fields(bl_mesh_builder *builder, const bl_mesh_extras *extras) {
  size_t words = 0;
  for (int i = 0; i < extras->field_count; i++) {
    const barolag_array *field = &extras->fields[i];
    words += words_for(strlen(field->name) + 1) + words_for(value_bytes(field));
  }
  if (!BL_RESERVE(builder->field_words, builder->field_capacity, words)) return false;

  int64_t *free_word = builder->field_words;
  for (int i = 0; i < extras->field_count; i++) {
    barolag_array field = extras->fields[i];
    field.name = keep(&free_word, field.name, strlen(field.name) + 1);
    field.values = keep(&free_word, field.values, value_bytes(&field));
    publish(builder, field);
  }
  return true;
}

static bool publish_grid(bl_mesh_builder *builder, uint8_t cell_type) {
  const bl_grid *grid = &builder->grid;
  const size_t cell_count = grid->offsets.count - 1;
  if (!BL_RESERVE(builder->cell_types, builder->type_capacity, cell_count + 1)) return false;
  memset(builder->cell_types, cell_type, cell_count);

  barolag_mesh *mesh = &builder->mesh;
  mesh->point_count = (int64_t)grid->point_count;
  mesh->cell_count = (int64_t)cell_count;
  mesh->points = (const double *)grid->point;
  mesh->cell_types = builder->cell_types;
  mesh->offsets = grid->offsets.item;
  mesh->connectivity = grid->connectivity.item;
  mesh->arrays = builder->arrays;
  if (cell_type == VTK_POLYHEDRON) {
    mesh->faces = grid->faces.item;
    mesh->face_offsets = grid->face_offsets.item;
  }
  return true;
}

static bool build_channel(bl_mesh_builder *builder, const bl_flow *flow, const bl_field *bed) {
  const bool flat = bl_flow_domain(flow)->dimension == 2;
  switch (builder->channel) {
  case BAROLAG_CHANNEL_CELLS:
    return build_cells(builder, flow, bed) &&
           publish_grid(builder, flat ? VTK_POLYGON : VTK_POLYHEDRON);
  case BAROLAG_CHANNEL_DENSITY:
    return build_density(builder, flow, bed) &&
           publish_grid(builder, flat ? VTK_TRIANGLE : VTK_TETRA);
  default:
    return build_particles(builder, flow, bed) && publish_grid(builder, VTK_VERTEX);
  }
}

barolag_status bl_mesh_build(bl_mesh_builder *builder, const bl_flow *flow,
                             const bl_mesh_extras *extras, const barolag_mesh **mesh,
                             bl_error *error) {
  const bl_mesh_extras none = {0};
  if (!extras) extras = &none;
  *mesh = NULL;
  builder->mesh = (barolag_mesh){0};
  if (!BL_RESERVE(builder->arrays, builder->array_capacity,
                  1 + COLUMN_COUNT + extras->field_count) ||
      !build_channel(builder, flow, extras->bed) || !copy_fields(builder, extras))
    return BL_OUT_OF_MEMORY(error);
  *mesh = &builder->mesh;
  return BAROLAG_OK;
}

double bl_mesh_expected_bytes(barolag_channel channel, int dimension, size_t particle_count) {
  static const double bytes_per_particle[3][2] = {[BAROLAG_CHANNEL_CELLS] = {210, 1400},
                                                  [BAROLAG_CHANNEL_PARTICLES] = {140, 140},
                                                  [BAROLAG_CHANNEL_DENSITY] = {400, 5000}};
  return bytes_per_particle[channel][dimension == 3] * (double)particle_count;
}
