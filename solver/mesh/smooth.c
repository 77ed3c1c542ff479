/* The channels whose values vary within a cell: density, fields and free_surface. */
#include "mesh/builder.h"
#include "mesh/free_surface.h"

/* Each point gets the geometric mean of the rows' densities in the simplices about it. A fan's
 * simplices begin with its apex, which no other row shares. */
static bool blend_densities(bl_mesh_builder *builder, bl_solver *solver) {
  bl_sweep_input input;
  const bl_grid *grid = &builder->grid;
  bl_real_list *lists = builder->of_grid;
  if (!bl_builder_read_particles(builder, solver, NULL) ||
      !bl_builder_sweep_input(builder, solver, &input) ||
      !bl_sweep_fans(&builder->sweep, &input, &builder->grid) ||
      !bl_list_reserve(&lists[BL_DENSITY], grid->point_count) ||
      !bl_list_reserve(&lists[BL_PRESSURE], grid->point_count))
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
  bl_builder_publish_column(builder, lists, (bl_column){"density", BL_DENSITY}, BAROLAG_ON_POINTS,
                            grid->point_count);
  bl_builder_publish_column(builder, lists, (bl_column){"pressure", BL_PRESSURE}, BAROLAG_ON_POINTS,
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

bool bl_build_density(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  if (solver->has_terraces) return bl_build_fields(builder, solver, extras);
  if (solver->has_density_by_row) return blend_densities(builder, solver);
  const bl_field *bed = extras->bed;
  bl_sweep_input input;
  bl_grid *grid = &builder->grid;
  bl_real_list *scale = &builder->of_particles[BL_LIST_SCALE];
  if (!bl_builder_read_column(builder, solver, BL_BARYCENTER) ||
      !bl_builder_read_column(builder, solver, BL_VOLUME) ||
      !bl_builder_sweep_input(builder, solver, &input) ||
      !bl_list_reserve(scale, bl_solver_count(solver)) ||
      !bl_sweep_density(&builder->sweep, &input, grid, scale->value))
    return false;

  const size_t count = grid->point_count;
  bl_real_list *lists = builder->of_grid;
  if (!bl_list_reserve(&lists[BL_DENSITY], count) || !bl_list_reserve(&lists[BL_PRESSURE], count) ||
      !bl_list_reserve(&lists[BL_NET_WEIGHT], count))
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
  bl_builder_publish_column(builder, lists, (bl_column){"density", BL_DENSITY}, BAROLAG_ON_POINTS,
                            count);
  bl_builder_publish_column(builder, lists, (bl_column){"pressure", BL_PRESSURE}, BAROLAG_ON_POINTS,
                            count);
  if (bed) {
    if (!bl_builder_add_terrain(lists, solver, bed, (const double *)grid->point, count))
      return false;
    bl_builder_publish_column(builder, lists, bl_bed_column, BAROLAG_ON_POINTS, count);
    bl_builder_publish_column(builder, lists, bl_surface_column, BAROLAG_ON_POINTS, count);
  }
  return true;
}

static bool fit_fields(bl_mesh_builder *builder, bl_solver *solver, bool with_values) {
  return BL_RESERVE(builder->cover, builder->cover_capacity, bl_solver_count(solver) + 1) &&
         solver->scheme->fit_fields(solver, with_values, builder->cover) &&
         bl_builder_read_particles(builder, solver, NULL);
}

/* Makes room for an array on the grid's points, and publishes it. A tracer keeps its name. */
static bool add_point_array(bl_mesh_builder *builder, const char *name, int list) {
  const size_t count = builder->grid.point_count;
  if (!bl_list_reserve(&builder->of_grid[list], (size_t)bl_list_components(list) * count + 1))
    return false;
  for (int k = 0;
       list >= BL_LIST_VORTICITY && list <= BL_LIST_DIVERGENCE && k < builder->column_count; k++)
    if (!strcmp(builder->column[k].name, name)) return true;
  bl_builder_publish_column(builder, builder->of_grid, (bl_column){name, (bl_quantity)list},
                            BAROLAG_ON_POINTS, count);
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
  const bl_real_list *lists = builder->of_grid;
  (void)totals;
  for (size_t k = (size_t)range.first; k < (size_t)range.end; k++) {
    const size_t owner = (size_t)builder->grid.point_owners.item[k];
    double from_site[3];
    bl_smooth_values found;
    bl_subtract(builder->grid.point[k], builder->of_particles[BL_SITE].value + 3 * owner,
                from_site);
    bl_domain_nearest_image(job->solver->settings->domain, (double[3]){0, 0, 0}, from_site);
    job->solver->scheme->read_fields(job->solver, owner, from_site, &found);
    const double bed = job->has_bed ? lists[BL_LIST_BED].value[k] : 0,
                 density = without(DENSITY_NOISE, bl_reading_density(&found.reading, bed));
    lists[BL_DENSITY].value[k] = density;
    lists[BL_PRESSURE].value[k] =
        without(DENSITY_NOISE, job->has_bed ? job->solver->settings->gravity / 2 * density * density
                                            : found.reading.pressure);
    if (job->has_bed) lists[BL_LIST_SURFACE].value[k] = bed + density;
    for (size_t axis = 0; axis < 3; axis++) {
      lists[BL_VELOCITY].value[3 * k + axis] =
          without(VELOCITY_NOISE, found.reading.velocity[axis]);
      lists[BL_LIST_VORTICITY].value[3 * k + axis] = without(VELOCITY_NOISE, found.vorticity[axis]);
    }
    lists[BL_LIST_DIVERGENCE].value[k] = without(VELOCITY_NOISE, found.divergence);
    const double *carried = found.carried;
    for (int c = 0; c < builder->column_count; c++)
      if (builder->column[c].quantity >= BL_INERTIA)
        lists[builder->column[c].quantity].value[k] = *carried++;
  }
}

bool bl_build_fields(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  bl_sweep_input input;
  if (!solver->scheme->fit_fields) return bl_grid_clear(grid);
  if (!fit_fields(builder, solver, true) || !bl_builder_sweep_input(builder, solver, &input))
    return false;
  for (size_t i = 0; i < bl_solver_count(solver); i++)
    builder->of_particles[BL_WET_REACH].value[i] = builder->cover[i].reach;
  if (!bl_sweep_fans(&builder->sweep, &input, grid) ||
      !add_point_array(builder, "density", BL_DENSITY) ||
      !add_point_array(builder, "pressure", BL_PRESSURE) ||
      !add_point_array(builder, "velocity", BL_VELOCITY) ||
      !add_point_array(builder, "vorticity", BL_LIST_VORTICITY) ||
      !add_point_array(builder, "divergence", BL_LIST_DIVERGENCE))
    return false;
  for (const bl_column *c = builder->column; c < builder->column + builder->column_count; c++)
    if (c->quantity >= BL_INERTIA && !add_point_array(builder, c->name, c->quantity)) return false;
  if (extras->bed && (!add_point_array(builder, "bed", BL_LIST_BED) ||
                      !add_point_array(builder, "surface", BL_LIST_SURFACE) ||
                      !bl_builder_read_bed(&builder->of_grid[BL_LIST_BED], solver, extras->bed,
                                           (const double *)grid->point, grid->point_count)))
    return false;
  bl_for_chunks(*solver->threads, (int)grid->point_count, read_fields,
                &(field_job){builder, solver, extras->bed != NULL});
  return true;
}

bool bl_build_surface(bl_mesh_builder *builder, bl_solver *solver, const bl_mesh_extras *extras) {
  bl_grid *grid = &builder->grid;
  (void)extras;
  if (!solver->scheme->fit_fields) return bl_grid_clear(grid);
  if (!fit_fields(builder, solver, false)) return false;
  const bl_real_list *rows = builder->of_particles, *lists = builder->of_grid;
  const bl_fraction_input input = {solver, builder->cover, rows[BL_BARYCENTER].value,
                                   rows[BL_VELOCITY].value, builder->ids.item};
  bl_mail corners = {0};
  const bool is_built = bl_free_surface_draw(grid, &input, &corners) &&
                        add_point_array(builder, "velocity", BL_VELOCITY) &&
                        add_point_array(builder, "normal", BL_LIST_NORMAL) &&
                        add_point_array(builder, "at_wall", BL_LIST_AT_WALL);
  for (size_t k = 0; is_built && k < grid->point_count; k++) {
    const bl_surface_corner *corner =
        (bl_surface_corner *)corners.items + grid->point_owners.item[k];
    bl_copy(corner->velocity, lists[BL_VELOCITY].value + 3 * k);
    lists[BL_LIST_AT_WALL].value[k] = corner->is_at_wall;
  }
  if (is_built)
    bl_free_surface_find_normals(grid, solver->settings->domain->dimension,
                                 (double(*)[3])lists[BL_LIST_NORMAL].value);
  bl_mail_free(&corners);
  return is_built;
}
