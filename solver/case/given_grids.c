/* Grids that a program hands over as arrays, and that formulas name like files. */
#include <stdlib.h>
#include <string.h>

#include "case/case.h"
#include "formats/number.h"
#include "support/memory.h"

void bl_given_grids_free(bl_given_grids *grids) {
  for (size_t i = 0; i < grids->count; i++) bl_raster_free(&grids->items[i].grid);
  free(grids->items);
  *grids = (bl_given_grids){0};
}

static size_t place_of(const bl_given_grids *grids, bl_span name) {
  size_t i = 0;
  while (i < grids->count && (strlen(grids->items[i].name) != bl_span_length(name) ||
                              memcmp(grids->items[i].name, name.start, bl_span_length(name)) != 0))
    i++;
  return i;
}

const bl_raster *bl_given_grids_find(const bl_given_grids *grids, bl_span name) {
  const size_t place = place_of(grids, name);
  return place < grids->count ? &grids->items[place].grid : NULL;
}

static barolag_status check_name(const char *name, bl_error *error) {
  size_t length = 0;
  while (name && (bl_is_letter(name[length]) || bl_is_digit(name[length]))) length++;
  if (length && !name[length] && length <= BL_LONGEST_NAME) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "\"%s\" cannot name a grid: use up to %d letters, digits and underscores",
                 name ? bl_text_excerpt(name).text : "NULL", BL_LONGEST_NAME);
}

/* A flat grid has 0 layers. */
static barolag_status copy_grid(bl_raster *grid, const size_t size[3], const double *origin,
                                const double *spacing, const double *values, bl_error *error) {
  if (!origin || !spacing || !values)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "its %s NULL",
                   !origin    ? "origin is"
                   : !spacing ? "spacing is"
                              : "values are");
  BL_TRY(bl_raster_allocate(grid, size[0], size[1], error));
  for (int axis = 0; axis < (size[2] ? 3 : 2); axis++) {
    if (axis == 2) BL_TRY(bl_raster_stack(grid, size[2], error));
    BL_TRY(bl_raster_set_axis(grid, axis, origin[axis] - spacing[axis] / 2, spacing[axis], error));
  }
  const size_t count = size[0] * size[1];
  if (!size[2]) memcpy(grid->values, values, count * sizeof *values);
  for (size_t k = 0; k < size[2]; k++)
    memcpy(grid->layer[k].values, values + k * count, count * sizeof *values);
  return BAROLAG_OK;
}

static barolag_status set_grid(barolag_case *problem, const char *name, const size_t size[3],
                               const double *origin, const double *spacing, const double *values) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_error *error = &problem->error;
  bl_given_grids *grids = &problem->grids;
  BL_TRY(check_name(name, error));
  if (!BL_RESERVE(grids->items, grids->capacity, grids->count + 1)) return BL_OUT_OF_MEMORY(error);
  bl_given_grid added = {0};
  memcpy(added.name, name, strlen(name));
  const barolag_status status = size[0] || size[1]
                                    ? copy_grid(&added.grid, size, origin, spacing, values, error)
                                    : BAROLAG_OK;
  if (status != BAROLAG_OK) {
    bl_raster_free(&added.grid);
    bl_error_prefix(error, "the grid %s", name);
    return status;
  }
  const size_t place = place_of(grids, bl_span_of(name));
  if (place < grids->count) {
    bl_raster_free(&grids->items[place].grid);
    grids->items[place] = grids->items[--grids->count];
  }
  if (size[0]) grids->items[grids->count++] = added;
  return BAROLAG_OK;
}

barolag_status barolag_case_set_grid(barolag_case *problem, const char *name, size_t columns,
                                     size_t rows, const double origin[2], const double spacing[2],
                                     const double *values) {
  return set_grid(problem, name, (size_t[]){columns, rows, 0}, origin, spacing, values);
}

barolag_status barolag_case_set_grid_3d(barolag_case *problem, const char *name, size_t columns,
                                        size_t rows, size_t layers, const double origin[3],
                                        const double spacing[3], const double *values) {
  if (problem && !layers && (columns || rows))
    return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "a 3D grid cannot have 0 layers");
  return set_grid(problem, name, (size_t[]){columns, rows, layers}, origin, spacing, values);
}
