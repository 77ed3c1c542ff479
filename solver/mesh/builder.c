#include "mesh/builder.h"

#include <stdio.h>

bool bl_builder_read_column(bl_mesh_builder *builder, const bl_solver *solver, bl_quantity column) {
  bl_real_list *list = &builder->of_particles[column];
  if (!bl_list_reserve(list, (size_t)bl_quantity_components(column) * bl_solver_count(solver)))
    return false;
  solver->scheme->read(solver, column, list->value);
  return true;
}

bool bl_builder_read_bed(bl_real_list *list, const bl_solver *solver, const bl_field *bed,
                         const double *points, size_t count) {
  if (!bl_list_reserve(list, count)) return false;
  const double time = solver->diagnostics->time;
  for (size_t i = 0; i < count; i++) {
    double height = 0;
    if (bed->value && !solver->scheme->find_bed_rise(solver, points + 3 * i, &height)) return false;
    if (bed->value) height += bed->value(bed->context, points + 3 * i, time);
    list->value[i] = height;
  }
  return true;
}

static bool add_surface(bl_real_list *lists, size_t count) {
  if (!bl_list_reserve(&lists[BL_LIST_SURFACE], count)) return false;
  for (size_t i = 0; i < count; i++)
    lists[BL_LIST_SURFACE].value[i] = lists[BL_LIST_BED].value[i] + lists[BL_DENSITY].value[i];
  return true;
}

bool bl_builder_add_terrain(bl_real_list *lists, const bl_solver *solver, const bl_field *bed,
                            const double *points, size_t count) {
  return bl_builder_read_bed(&lists[BL_LIST_BED], solver, bed, points, count) &&
         add_surface(lists, count);
}

bool bl_builder_read_particles(bl_mesh_builder *builder, const bl_solver *solver,
                               const bl_field *bed) {
  const size_t count = bl_solver_count(solver);
  builder->column_count = solver->scheme->list_columns(solver, builder->column);
  for (int k = 0; k < builder->column_count; k++) {
    snprintf(builder->names[k], sizeof *builder->names, "%s", builder->column[k].name);
    builder->column[k].name = builder->names[k];
    if (!bl_builder_read_column(builder, solver, builder->column[k].quantity)) return false;
  }
  if (!BL_RESERVE(builder->ids.item, builder->ids.capacity, count)) return false;
  builder->ids.count = count;
  solver->scheme->read_ids(solver, builder->ids.item);
  if (!bed) return true;
  builder->column[builder->column_count++] = bl_bed_column;
  builder->column[builder->column_count++] = bl_surface_column;
  bl_real_list *lists = builder->of_particles;
  if (!solver->has_terraces)
    return bl_builder_add_terrain(lists, solver, bed, lists[BL_BARYCENTER].value, count);
  if (!bl_list_reserve(&lists[BL_LIST_BED], count)) return false;
  solver->scheme->read(solver, BL_GROUND, lists[BL_LIST_BED].value);
  return add_surface(lists, count);
}

void bl_builder_publish(bl_mesh_builder *builder, barolag_array array) {
  builder->arrays[builder->mesh.array_count++] = array;
}

void bl_builder_publish_column(bl_mesh_builder *builder, const bl_real_list *lists,
                               bl_column column, barolag_association association, size_t count) {
  bl_builder_publish(builder, (barolag_array){column.name, association, BAROLAG_FLOAT64,
                                              bl_list_components(column.quantity), (int64_t)count,
                                              lists[column.quantity].value});
}

bool bl_builder_sweep_input(bl_mesh_builder *builder, const bl_solver *solver,
                            bl_sweep_input *input) {
  if (!bl_builder_read_column(builder, solver, BL_SITE) ||
      !bl_builder_read_column(builder, solver, BL_NET_WEIGHT) ||
      !bl_builder_read_column(builder, solver, BL_WET_REACH) ||
      !bl_builder_read_column(builder, solver, BL_MASS))
    return false;
  const bl_real_list *lists = builder->of_particles;
  *input = (bl_sweep_input){solver,
                            lists[BL_SITE].value,
                            lists[BL_BARYCENTER].value,
                            lists[BL_NET_WEIGHT].value,
                            lists[BL_WET_REACH].value,
                            lists[BL_VOLUME].value,
                            lists[BL_MASS].value};
  return true;
}
