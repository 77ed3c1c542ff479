#include "mesh/mesh.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/channels.h"
#include "mesh/free_surface.h"
#include "mesh/lattice.h"
#include "mesh/sweep.h"
#include "mesh/walls.h"
#include "support/memory.h"

enum {
  VTK_VERTEX = 1,
  VTK_LINE = 3,
  VTK_TRIANGLE = 5,
  VTK_POLYGON = 7,
  VTK_TETRA = 10,
  VTK_POLYHEDRON = 42
};

/* Lists are indexed by bl_quantity, and by these. */
enum {
  BED = BL_QUANTITY_COUNT,
  SURFACE,
  VORTICITY,
  DIVERGENCE,
  NORMAL,
  AT_WALL,
  SCALE,
  LIST_COUNT
};

static const bl_column bed_column = {"bed", (bl_quantity)BED};
static const bl_column surface_column = {"surface", (bl_quantity)SURFACE};

typedef struct {
  double *value;
  size_t capacity;
} real_list;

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
  real_list of_particles[LIST_COUNT];
  real_list of_maps[BL_MAP_COUNT];
  real_list of_grid[LIST_COUNT]; /* where the grid's cells or points are not the particles */

  uint8_t *cell_types;
  barolag_array *arrays;
  int64_t *field_words; /* the names and values of the field data, aligned for any of them */
  size_t cover_capacity, type_capacity, array_capacity, field_capacity;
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
  for (int c = 0; c < LIST_COUNT; c++) {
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

static bool reserve(real_list *list, size_t count) {
  return BL_RESERVE(list->value, list->capacity, count);
}

static int components_of(int list) {
  return list == VORTICITY || list == NORMAL ? 3 : bl_quantity_components((bl_quantity)list);
}

static bool read_column(bl_mesh_builder *builder, const bl_solver *solver, bl_quantity column) {
  real_list *list = &builder->of_particles[column];
  if (!reserve(list, (size_t)bl_quantity_components(column) * bl_solver_count(solver)))
    return false;
  solver->scheme->read(solver, column, list->value);
  return true;
}

static bool read_bed(real_list *list, const bl_solver *solver, const bl_field *bed,
                     const double *points, size_t count) {
  if (!reserve(list, count)) return false;
  const double time = solver->diagnostics->time;
  for (size_t i = 0; i < count; i++) {
    double height = 0;
    if (bed->value && !solver->scheme->find_bed_rise(solver, points + 3 * i, &height)) return false;
    if (bed->value) height += bed->value(bed->context, points + 3 * i, time);
    list->value[i] = height;
  }
  return true;
}

/* Fills BED and SURFACE of `lists`, whose BL_DENSITY is the depth of the water at `points`. */
static bool add_terrain(real_list *lists, const bl_solver *solver, const bl_field *bed,
                        const double *points, size_t count) {
  if (!read_bed(&lists[BED], solver, bed, points, count) || !reserve(&lists[SURFACE], count))
    return false;
  for (size_t i = 0; i < count; i++)
    lists[SURFACE].value[i] = lists[BED].value[i] + lists[BL_DENSITY].value[i];
  return true;
}

/* The bed is taken at the barycenter: that is where a particle's water lies. */
static bool read_particles(bl_mesh_builder *builder, const bl_solver *solver, const bl_field *bed) {
  const size_t count = bl_solver_count(solver);
  builder->column_count = solver->scheme->list_columns(solver, builder->column);
  for (int k = 0; k < builder->column_count; k++) {
    snprintf(builder->names[k], sizeof *builder->names, "%s", builder->column[k].name);
    builder->column[k].name = builder->names[k];
    if (!read_column(builder, solver, builder->column[k].quantity)) return false;
  }
  if (!BL_RESERVE(builder->ids.item, builder->ids.capacity, count)) return false;
  builder->ids.count = count;
  solver->scheme->read_ids(solver, builder->ids.item);
  if (!bed) return true;
  builder->column[builder->column_count++] = bed_column;
  builder->column[builder->column_count++] = surface_column;
  real_list *lists = builder->of_particles;
  return add_terrain(lists, solver, bed, lists[BL_BARYCENTER].value, count);
}

static void publish(bl_mesh_builder *builder, barolag_array array) {
  builder->arrays[builder->mesh.array_count++] = array;
}

static void publish_column(bl_mesh_builder *builder, const real_list *lists, bl_column column,
                           barolag_association association, size_t count) {
  publish(builder,
          (barolag_array){column.name, association, BAROLAG_FLOAT64, components_of(column.quantity),
                          (int64_t)count, lists[column.quantity].value});
}

static void publish_particle_data(bl_mesh_builder *builder, const bl_index_list *ids,
                                  const real_list *lists, barolag_association association) {
  publish(builder,
          (barolag_array){"id", association, BAROLAG_INT64, 1, (int64_t)ids->count, ids->item});
  for (int k = 0; k < builder->column_count; k++)
    publish_column(builder, lists, builder->column[k], association, ids->count);
}

static bool build_particles(bl_mesh_builder *builder, bl_solver *solver,
                            const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  if (!bl_grid_set_vertices(grid, bl_solver_count(solver)) ||
      !read_particles(builder, solver, extras->bed))
    return false;
  solver->scheme->read(solver, BL_POSITION, (double *)grid->point);
  publish_particle_data(builder, &builder->ids, builder->of_particles, BAROLAG_ON_POINTS);
  return true;
}

/* Needs the particles' BL_BARYCENTER and BL_VOLUME. */
static bool sweep_input(bl_mesh_builder *builder, const bl_solver *solver, bl_sweep_input *input) {
  if (!read_column(builder, solver, BL_SITE) || !read_column(builder, solver, BL_NET_WEIGHT) ||
      !read_column(builder, solver, BL_WET_REACH) || !read_column(builder, solver, BL_MASS))
    return false;
  const real_list *lists = builder->of_particles;
  *input = (bl_sweep_input){solver,
                            lists[BL_SITE].value,
                            lists[BL_BARYCENTER].value,
                            lists[BL_NET_WEIGHT].value,
                            lists[BL_WET_REACH].value,
                            lists[BL_VOLUME].value,
                            lists[BL_MASS].value};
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
  if (!reserve(&builder->of_grid[column], components * owners->count)) return false;
  const double *from = builder->of_particles[column].value;
  double *to = builder->of_grid[column].value;
  for (size_t i = 0; i < owners->count; i++)
    for (size_t k = 0; k < components; k++) *to++ = from[components * (size_t)owners->item[i] + k];
  return true;
}

static bool build_cells(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  bl_sweep_input input;
  if (!read_particles(builder, solver, extras->bed) || !sweep_input(builder, solver, &input) ||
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

/* Each point gets the geometric mean of the rows' densities in the simplices about it. A fan's
 * simplices begin with its apex, which no other row shares. */
static bool blend_densities(bl_mesh_builder *builder, bl_solver *solver) {
  bl_sweep_input input;
  const bl_grid *grid = &builder->grid;
  real_list *lists = builder->of_grid;
  if (!read_particles(builder, solver, NULL) || !sweep_input(builder, solver, &input) ||
      !bl_sweep_fans(&builder->sweep, &input, &builder->grid) ||
      !reserve(&lists[BL_DENSITY], grid->point_count) ||
      !reserve(&lists[BL_PRESSURE], grid->point_count))
    return false;
  /* The pressures, which are 0, count the simplices meanwhile. */
  double *density = lists[BL_DENSITY].value, *uses = lists[BL_PRESSURE].value;
  for (size_t k = 0; k < grid->point_count; k++) density[k] = uses[k] = 0;
  const size_t corners = (size_t)solver->settings->domain->dimension + 1;
  for (size_t first = 0; first < grid->connectivity.count; first += corners) {
    const int64_t *corner = grid->connectivity.item + first, row = grid->point_owners.item[*corner];
    const double logarithm = log(builder->of_particles[BL_DENSITY].value[row]);
    for (size_t c = 0; c < corners; c++) density[corner[c]] += logarithm, uses[corner[c]]++;
  }
  for (size_t k = 0; k < grid->point_count; k++) {
    density[k] = uses[k] > 0 ? exp(density[k] / uses[k]) : 0;
    uses[k] = 0;
  }
  publish_column(builder, lists, (bl_column){"density", BL_DENSITY}, BAROLAG_ON_POINTS,
                 grid->point_count);
  publish_column(builder, lists, (bl_column){"pressure", BL_PRESSURE}, BAROLAG_ON_POINTS,
                 grid->point_count);
  return true;
}

/* Digits that mean nothing would fill half of a file, since noise does not compress. Without these
 * bytes, 8 digits are left of a density or a pressure, and 6 of a velocity or its derivatives. */
enum { DENSITY_NOISE = 3, VELOCITY_NOISE = 4 };

static double without(int bytes, double value) {
  const uint64_t unit = UINT64_C(1) << 8 * bytes;
  return (bl_double_bits){((bl_double_bits){.value = value}.bits + unit / 2) & ~(unit - 1)}.value;
}

static bool build_density(bl_mesh_builder *builder, bl_solver *solver,
                          const bl_mesh_extras *extras) {
  if (solver->has_density_by_row) return blend_densities(builder, solver);
  const bl_field *bed = extras->bed;
  bl_sweep_input input;
  bl_grid *grid = &builder->grid;
  real_list *scale = &builder->of_particles[SCALE];
  if (!read_column(builder, solver, BL_BARYCENTER) || !read_column(builder, solver, BL_VOLUME) ||
      !sweep_input(builder, solver, &input) || !reserve(scale, bl_solver_count(solver)) ||
      !bl_sweep_density(&builder->sweep, &input, grid, scale->value))
    return false;

  const size_t count = grid->point_count;
  real_list *lists = builder->of_grid;
  if (!reserve(&lists[BL_DENSITY], count) || !reserve(&lists[BL_PRESSURE], count) ||
      !reserve(&lists[BL_NET_WEIGHT], count))
    return false;
  const int64_t *owner = grid->point_owners.item;
  double *head = lists[BL_NET_WEIGHT].value;
  for (size_t k = 0; k < count; k++)
    head[k] = input.net_weight[owner[k]] -
              bl_distance_squared(grid->point[k], input.position + 3 * owner[k]);
  solver->scheme->sample(solver, count, head, lists[BL_DENSITY].value, lists[BL_PRESSURE].value);
  for (size_t k = 0; k < count; k++) {
    lists[BL_DENSITY].value[k] =
        without(DENSITY_NOISE, scale->value[owner[k]] * lists[BL_DENSITY].value[k]);
    lists[BL_PRESSURE].value[k] = without(DENSITY_NOISE, lists[BL_PRESSURE].value[k]);
  }
  publish_column(builder, lists, (bl_column){"density", BL_DENSITY}, BAROLAG_ON_POINTS, count);
  publish_column(builder, lists, (bl_column){"pressure", BL_PRESSURE}, BAROLAG_ON_POINTS, count);
  if (bed) {
    if (!add_terrain(lists, solver, bed, (const double *)grid->point, count)) return false;
    publish_column(builder, lists, bed_column, BAROLAG_ON_POINTS, count);
    publish_column(builder, lists, surface_column, BAROLAG_ON_POINTS, count);
  }
  return true;
}

static bool fit_fields(bl_mesh_builder *builder, bl_solver *solver, bool with_values) {
  return BL_RESERVE(builder->cover, builder->cover_capacity, bl_solver_count(solver) + 1) &&
         solver->scheme->fit_fields(solver, with_values, builder->cover) &&
         read_particles(builder, solver, NULL);
}

/* Makes room for an array on the grid's points, and publishes it. A tracer keeps its name. */
static bool add_point_array(bl_mesh_builder *builder, const char *name, int list) {
  const size_t count = builder->grid.point_count;
  if (!reserve(&builder->of_grid[list], (size_t)components_of(list) * count + 1)) return false;
  for (int k = 0; list >= VORTICITY && list <= DIVERGENCE && k < builder->column_count; k++)
    if (!strcmp(builder->column[k].name, name)) return true;
  publish_column(builder, builder->of_grid, (bl_column){name, (bl_quantity)list}, BAROLAG_ON_POINTS,
                 count);
  return true;
}

typedef struct {
  const bl_mesh_builder *builder;
  const bl_solver *solver;
  bool has_bed;
} field_job;

static void read_fields(void *context, bl_range range, bl_totals *totals) {
  const field_job *job = context;
  const bl_mesh_builder *builder = job->builder;
  const real_list *lists = builder->of_grid;
  (void)totals;
  for (size_t k = (size_t)range.first; k < (size_t)range.end; k++) {
    const size_t owner = (size_t)builder->grid.point_owners.item[k];
    double from_site[3];
    bl_smooth_values found;
    bl_subtract(builder->grid.point[k], builder->of_particles[BL_SITE].value + 3 * owner,
                from_site);
    job->solver->scheme->read_fields(job->solver, owner, from_site, &found);
    const double bed = job->has_bed ? lists[BED].value[k] : 0,
                 density = without(DENSITY_NOISE, bl_reading_density(&found.reading, bed));
    lists[BL_DENSITY].value[k] = density;
    lists[BL_PRESSURE].value[k] =
        without(DENSITY_NOISE, job->has_bed ? job->solver->settings->gravity / 2 * density * density
                                            : found.reading.pressure);
    if (job->has_bed) lists[SURFACE].value[k] = bed + density;
    for (size_t axis = 0; axis < 3; axis++) {
      lists[BL_VELOCITY].value[3 * k + axis] =
          without(VELOCITY_NOISE, found.reading.velocity[axis]);
      lists[VORTICITY].value[3 * k + axis] = without(VELOCITY_NOISE, found.vorticity[axis]);
    }
    lists[DIVERGENCE].value[k] = without(VELOCITY_NOISE, found.divergence);
    const double *carried = found.carried;
    for (int c = 0; c < builder->column_count; c++)
      if (builder->column[c].quantity >= BL_INERTIA)
        lists[builder->column[c].quantity].value[k] = *carried++;
  }
}

static bool build_fields(bl_mesh_builder *builder, bl_solver *solver,
                         const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  bl_sweep_input input;
  if (!solver->scheme->fit_fields) return bl_grid_clear(grid);
  if (!fit_fields(builder, solver, true) || !sweep_input(builder, solver, &input)) return false;
  for (size_t i = 0; i < bl_solver_count(solver); i++)
    builder->of_particles[BL_WET_REACH].value[i] = builder->cover[i].reach;
  if (!bl_sweep_fans(&builder->sweep, &input, grid) ||
      !add_point_array(builder, "density", BL_DENSITY) ||
      !add_point_array(builder, "pressure", BL_PRESSURE) ||
      !add_point_array(builder, "velocity", BL_VELOCITY) ||
      !add_point_array(builder, "vorticity", VORTICITY) ||
      !add_point_array(builder, "divergence", DIVERGENCE))
    return false;
  for (const bl_column *c = builder->column; c < builder->column + builder->column_count; c++)
    if (c->quantity >= BL_INERTIA && !add_point_array(builder, c->name, c->quantity)) return false;
  if (extras->bed &&
      (!add_point_array(builder, "bed", BED) || !add_point_array(builder, "surface", SURFACE) ||
       !read_bed(&builder->of_grid[BED], solver, extras->bed, (const double *)grid->point,
                 grid->point_count)))
    return false;
  bl_for_chunks(*solver->threads, (int)grid->point_count, read_fields,
                &(field_job){builder, solver, extras->bed != NULL});
  return true;
}

static bool build_surface(bl_mesh_builder *builder, bl_solver *solver,
                          const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  (void)extras;
  if (!solver->scheme->fit_fields) return bl_grid_clear(grid);
  if (!fit_fields(builder, solver, false)) return false;
  const real_list *rows = builder->of_particles, *lists = builder->of_grid;
  const bl_fraction_input input = {solver, builder->cover, rows[BL_BARYCENTER].value,
                                   rows[BL_VELOCITY].value, builder->ids.item};
  bl_mail corners = {0};
  const bool is_built = bl_free_surface_draw(grid, &input, &corners) &&
                        add_point_array(builder, "velocity", BL_VELOCITY) &&
                        add_point_array(builder, "normal", NORMAL) &&
                        add_point_array(builder, "at_wall", AT_WALL);
  for (size_t k = 0; is_built && k < grid->point_count; k++) {
    const bl_surface_corner *corner =
        (bl_surface_corner *)corners.items + grid->point_owners.item[k];
    bl_copy(corner->velocity, lists[BL_VELOCITY].value + 3 * k);
    lists[AT_WALL].value[k] = corner->is_at_wall;
  }
  if (is_built)
    bl_free_surface_find_normals(grid, solver->settings->domain->dimension,
                                 (double(*)[3])lists[NORMAL].value);
  bl_mail_free(&corners);
  return is_built;
}

/* They are the first rank's share. */
static bool build_walls(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  (void)extras;
  if (!(bl_team_rank(solver->settings->team) ? bl_grid_clear(grid)
                                             : bl_walls_draw(grid, solver->settings->domain)))
    return false;
  publish(builder, (barolag_array){"obstacle", BAROLAG_ON_CELLS, BAROLAG_INT64, 1,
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
                               read_bed(&builder->of_grid[BED], solver, bed,
                                        (const double *)grid->point, grid->point_count));
  publish_column(builder, builder->of_grid, bed_column, BAROLAG_ON_POINTS, grid->point_count);
  return builder->has_terrain;
}

static bool publish_copy(bl_mesh_builder *builder, bl_column column, const double *values) {
  const size_t count = builder->grid.point_count;
  const size_t numbers = count * (size_t)bl_quantity_components(column.quantity);
  if (!reserve(&builder->of_grid[column.quantity], numbers + 1)) return false;
  memcpy(builder->of_grid[column.quantity].value, values, numbers * sizeof *values);
  publish_column(builder, builder->of_grid, column, BAROLAG_ON_POINTS, count);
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
         (!gauges->bed || publish_copy(builder, surface_column, gauges->surface)) &&
         publish_copy(builder, (bl_column){"velocity", BL_VELOCITY}, *gauges->velocity) &&
         publish_copy(builder, (bl_column){"pressure", BL_PRESSURE}, gauges->pressure);
}

static bool build_maps(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  (void)solver;
  const bl_maps *maps = extras->maps;
  if (!maps || !maps->pixels.columns) return bl_grid_clear(&builder->grid);
  const size_t count = bl_maps_size(maps);
  for (bl_map map = 0; map < BL_MAP_COUNT; map++) {
    real_list *list = &builder->of_maps[map];
    if (!bl_maps_has(maps, map)) continue;
    if (!reserve(list, count)) return false;
    bl_maps_read(maps, map, list->value);
    publish(builder, (barolag_array){bl_map_name(map), BAROLAG_ON_CELLS, BAROLAG_FLOAT64, 1,
                                     (int64_t)count, list->value});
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
  if (!BL_RESERVE(builder->arrays, builder->array_capacity, 1 + LIST_COUNT + extras->field_count) ||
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
