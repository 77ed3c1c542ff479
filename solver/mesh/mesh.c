#include "mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

#include "formats/channels.h"
#include "mesh/builder.h"
#include "mesh/lattice.h"
#include "mesh/walls.h"

enum {
  VTK_VERTEX = 1,
  VTK_LINE = 3,
  VTK_TRIANGLE = 5,
  VTK_POLYGON = 7,
  VTK_TETRA = 10,
  VTK_POLYHEDRON = 42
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
  free(builder->ids.item);
  free(builder->ids_of_grid.item);
  for (int c = 0; c < BL_LIST_COUNT; c++) {
    free(builder->of_particles[c].value);
    free(builder->of_grid[c].value);
  }
  for (int map = 0; map < BL_MAP_COUNT; map++) free(builder->of_maps[map].value);
  free(builder->cover);
  free(builder->cell_types);
  free(builder->arrays);
  free(builder->field_words);
  free(builder);
}

void bl_mesh_builder_forget_terrain(bl_mesh_builder *builder) {
  if (builder) builder->has_terrain = false;
}

static void publish_particle_data(bl_mesh_builder *builder, const bl_index_list *ids,
                                  const bl_real_list *lists, barolag_association association) {
  bl_builder_publish(builder, (barolag_array){"id", association, BAROLAG_INT64, 1,
                                              (int64_t)ids->count, ids->item});
  for (int k = 0; k < builder->column_count; k++)
    bl_builder_publish_column(builder, lists, builder->column[k], association, ids->count);
}

static bool build_particles(bl_mesh_builder *builder, bl_solver *solver,
                            const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  if (!bl_grid_set_vertices(grid, bl_solver_count(solver)) ||
      !bl_builder_read_particles(builder, solver, extras->bed))
    return false;
  solver->scheme->read(solver, BL_POSITION, (double *)grid->point);
  publish_particle_data(builder, &builder->ids, builder->of_particles, BAROLAG_ON_POINTS);
  return true;
}

static bool is_one_cell_each(const bl_index_list *owners, size_t particle_count) {
  for (size_t i = 0; i < owners->count; i++)
    if (owners->item[i] != (int64_t)i) return false;
  return owners->count == particle_count;
}

static bool spread_over_pieces(bl_mesh_builder *builder, bl_quantity column) {
  const bl_index_list *owners = &builder->grid.owners;
  const size_t components = (size_t)bl_quantity_components(column);
  if (!bl_list_reserve(&builder->of_grid[column], components * owners->count)) return false;
  const double *from = builder->of_particles[column].value;
  double *to = builder->of_grid[column].value;
  for (size_t i = 0; i < owners->count; i++)
    for (size_t k = 0; k < components; k++) *to++ = from[components * (size_t)owners->item[i] + k];
  return true;
}

static bool build_cells(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  bl_sweep_input input;
  if (!bl_builder_read_particles(builder, solver, extras->bed) ||
      !bl_builder_sweep_input(builder, solver, &input) ||
      !bl_sweep_cells(&builder->sweep, &input, &builder->grid))
    return false;
  const bl_index_list *owners = &builder->grid.owners;
  if (is_one_cell_each(owners, bl_solver_count(solver))) {
    publish_particle_data(builder, &builder->ids, builder->of_particles, BAROLAG_ON_CELLS);
    return true;
  }
  for (int k = 0; k < builder->column_count; k++)
    if (!spread_over_pieces(builder, builder->column[k].quantity)) return false;
  bl_index_list *ids = &builder->ids_of_grid;
  if (!BL_RESERVE(ids->item, ids->capacity, owners->count)) return false;
  for (ids->count = 0; ids->count < owners->count; ids->count++)
    ids->item[ids->count] = builder->ids.item[owners->item[ids->count]];
  publish_particle_data(builder, ids, builder->of_grid, BAROLAG_ON_CELLS);
  return true;
}

/* They are the first rank's share. */
static bool build_walls(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  (void)extras;
  if (!(bl_team_rank(solver->settings->team) ? bl_grid_clear(grid)
                                             : bl_walls_draw(grid, solver->settings->domain)))
    return false;
  bl_builder_publish(builder, (barolag_array){"obstacle", BAROLAG_ON_CELLS, BAROLAG_INT64, 1,
                                              (int64_t)grid->owners.count, grid->owners.item});
  return true;
}

/* Squares half as wide as the cells of a full domain show all the relief that the water feels. */
static double count_terrain_squares(size_t particle_count) {
  return bl_clamp(4 * (double)particle_count, 1 << 12, 1 << 20);
}

static bool build_terrain(bl_mesh_builder *builder, bl_solver *solver,
                          const bl_mesh_extras *extras) {
  const bl_field *bed = extras->bed;
  bl_grid *grid = &builder->grid;
  const bl_flow_settings *settings = solver->settings;
  if (!bed) return bl_grid_clear(grid);
  const double squares = count_terrain_squares(bed->value ? settings->particle_count : 0);
  builder->has_terrain =
      builder->has_terrain || (bl_lattice_cover(grid, settings->domain, squares, settings->team) &&
                               bl_builder_read_bed(&builder->of_grid[BL_LIST_BED], solver, bed,
                                                   (const double *)grid->point, grid->point_count));
  bl_builder_publish_column(builder, builder->of_grid, bl_bed_column, BAROLAG_ON_POINTS,
                            grid->point_count);
  return builder->has_terrain;
}

static bool publish_copy(bl_mesh_builder *builder, bl_column column, const double *values) {
  const size_t count = builder->grid.point_count;
  const size_t numbers = count * (size_t)bl_quantity_components(column.quantity);
  if (!bl_list_reserve(&builder->of_grid[column.quantity], numbers + 1)) return false;
  memcpy(builder->of_grid[column.quantity].value, values, numbers * sizeof *values);
  bl_builder_publish_column(builder, builder->of_grid, column, BAROLAG_ON_POINTS, count);
  return true;
}

/* They are the first rank's share. */
static bool build_gauges(bl_mesh_builder *builder, bl_solver *solver,
                         const bl_mesh_extras *extras) {
  const bl_gauges *gauges = extras->gauges;
  bl_grid *grid = &builder->grid;
  if (!gauges || !gauges->count) return bl_grid_clear(grid);
  const size_t count = bl_team_rank(solver->settings->team) ? 0 : gauges->count;
  if (!bl_grid_set_vertices(grid, count)) return false;
  if (count) memcpy(grid->point, gauges->points, count * sizeof *grid->point);
  return publish_copy(builder, (bl_column){"density", BL_DENSITY}, gauges->density) &&
         (!gauges->bed || publish_copy(builder, bl_surface_column, gauges->surface)) &&
         publish_copy(builder, (bl_column){"velocity", BL_VELOCITY}, *gauges->velocity) &&
         publish_copy(builder, (bl_column){"pressure", BL_PRESSURE}, gauges->pressure);
}

static bool build_maps(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  (void)solver;
  const bl_maps *maps = extras->maps;
  if (!maps || !maps->pixels.columns) return bl_grid_clear(&builder->grid);
  const size_t count = bl_maps_size(maps);
  for (bl_map map = 0; map < BL_MAP_COUNT; map++) {
    bl_real_list *list = &builder->of_maps[map];
    if (!bl_maps_has(maps, map)) continue;
    if (!bl_list_reserve(list, count)) return false;
    bl_maps_read(maps, map, list->value);
    bl_builder_publish(builder, (barolag_array){bl_map_name(map), BAROLAG_ON_CELLS, BAROLAG_FLOAT64,
                                                1, (int64_t)count, list->value});
  }
  return bl_grid_set_pixels(&builder->grid, &maps->pixels, maps->first_row, maps->end_row);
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
    bl_builder_publish(builder, field);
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

#define RECIPE(constant, name, saved, usual, bit, shared, build, cells_2d, cells_3d, bytes_2d,     \
               bytes_3d)                                                                           \
  {build, {VTK_##cells_2d, VTK_##cells_3d}, {bytes_2d, bytes_3d}},

static const struct {
  bool (*build)(bl_mesh_builder *, bl_solver *, const bl_mesh_extras *);
  uint8_t cell_type[2];
  double bytes_per_particle[2];
} recipes[] = {BL_CHANNELS(RECIPE)};

static bool build_channel(bl_mesh_builder *builder, bl_solver *solver,
                          const bl_mesh_extras *extras) {
  const int dimension = solver->settings->domain->dimension;
  return recipes[builder->channel].build(builder, solver, extras) &&
         publish_grid(builder, recipes[builder->channel].cell_type[dimension == 3]);
}

barolag_status bl_mesh_build(bl_mesh_builder *builder, bl_solver *solver,
                             const bl_mesh_extras *extras, const barolag_mesh **mesh,
                             bl_error *error) {
  const bl_mesh_extras none = {0};
  if (!extras) extras = &none;
  *mesh = NULL;
  builder->mesh = (barolag_mesh){0};
  if (!BL_RESERVE(builder->arrays, builder->array_capacity,
                  1 + BL_LIST_COUNT + extras->field_count) ||
      !build_channel(builder, solver, extras) || !copy_fields(builder, extras))
    return BL_OUT_OF_MEMORY(error);
  *mesh = &builder->mesh;
  return BAROLAG_OK;
}

double bl_mesh_expected_bytes(barolag_channel channel, int dimension, size_t particle_count) {
  const double bytes_per_square = 80;
  if (channel == BAROLAG_CHANNEL_TERRAIN)
    return bytes_per_square * count_terrain_squares(particle_count);
  return recipes[channel].bytes_per_particle[dimension == 3] * (double)particle_count;
}
