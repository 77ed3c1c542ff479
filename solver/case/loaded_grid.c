#include "case/loaded_grid.h"

#include <math.h>
#include <stdlib.h>

#include "formats/grid_file.h"

/* Cells. A spline feels a cell 0.27 times as much as the one before, so what lies past these
 * changes the domain's values by less than their rounding. */
static const size_t spline_margin = 32;
static const size_t linear_margin = 2;
/* Of the domain's size: particles may be a little outside it. */
static const double stray_margin = 0.1;
static const double slice_budget = 64 << 20; /* bytes for each grid */

void bl_loaded_grid_free(bl_loaded_grid *loaded) {
  bl_slices_destroy(loaded->slices);
  free(loaded->times.at);
  bl_raster_free(&loaded->grid);
  bl_series_free(&loaded->series);
  bl_buffer_free(&loaded->path);
}

static barolag_status blame(const bl_loaded_grid *loaded, barolag_status status, bl_error *error) {
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", loaded->path.bytes);
  return status;
}

static bool seeks_nearest(const bl_loaded_grid *loaded) {
  return isnan(loaded->fill) && !loaded->refuses_gaps;
}

static barolag_status read_window(bl_loaded_grid *loaded, bl_crs *system, bl_times *times,
                                  bl_error *error) {
  bl_raster_free(&loaded->grid);
  if (loaded->given) return bl_raster_copy(&loaded->grid, loaded->given, &loaded->window, error);
  const bl_grid_request request = {loaded->path.bytes, loaded->options, loaded->window, system,
                                   .times = times};
  return bl_grid_file_read(&loaded->grid, &request, error);
}

barolag_status bl_loaded_grid_read(bl_loaded_grid *loaded, bl_crs *system, bl_error *error) {
  const bl_domain *domain = loaded->domain;
  loaded->window.margin =
      loaded->is_smooth || seeks_nearest(loaded) ? spline_margin : linear_margin;
  for (int axis = 0; axis < 2; axis++) {
    const double more = stray_margin * (domain->high[axis] - domain->low[axis]);
    loaded->window.low[axis] = domain->origin[axis] + domain->low[axis] - more;
    loaded->window.high[axis] = domain->origin[axis] + domain->high[axis] + more;
  }
  BL_TRY(read_window(loaded, system, &loaded->times, error));
  if (!loaded->times.count && (loaded->options.time_unit > 0 || loaded->options.keeps_times))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has no time axis, so time_unit= cannot apply",
                   loaded->path.bytes);
  return BAROLAG_OK;
}

/* The nearest data may lie outside the window, which then grows until it cannot. */
static barolag_status reach_nearest(bl_loaded_grid *loaded, bl_error *error) {
  while (!bl_raster_is_whole(&loaded->grid)) {
    size_t gap = 0;
    bl_grid_options markers_only = loaded->options;
    markers_only.has_no_other_marker = true;
    BL_TRY(blame(loaded, bl_raster_seal(&loaded->grid, &markers_only, error), error));
    BL_TRY(bl_raster_widest_gap(&loaded->grid, &loaded->window, &gap, error));
    if (gap <= loaded->window.margin) break;
    loaded->window.margin = gap == SIZE_MAX ? 4 * loaded->window.margin : gap;
    BL_TRY(read_window(loaded, NULL, NULL, error));
  }
  return BAROLAG_OK;
}

static barolag_status make_ready(const bl_loaded_grid *loaded, const bl_grid_options *options,
                                 bl_raster *grid, bl_error *error) {
  BL_TRY(bl_raster_seal(grid, options, error));
  if (loaded->refuses_gaps) BL_TRY(bl_raster_check_gaps(grid, loaded->domain, error));
  return bl_raster_prepare(grid, loaded->fill, loaded->is_smooth, error);
}

static barolag_status read_slices(void *context, size_t first, size_t count, bl_raster *stack,
                                  bl_error *error) {
  const bl_loaded_grid *loaded = context;
  const bl_grid_request request = {loaded->path.bytes, loaded->options, loaded->window,
                                   .first_slice = first, .slice_count = count};
  BL_TRY(bl_grid_file_read(stack, &request, error));
  if (stack->size[2] != count || stack->size[0] != loaded->grid.size[0] ||
      stack->size[1] != loaded->grid.size[1])
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has changed since the run began", request.path);
  for (size_t k = 0; k < count; k++) {
    const barolag_status status = make_ready(loaded, &loaded->options, &stack->layer[k], error);
    if (status == BAROLAG_OK) continue;
    bl_error_prefix(error, "%s, slice %zu", request.path, first + k + 1);
    return status;
  }
  return BAROLAG_OK;
}

barolag_status bl_loaded_grid_prepare(bl_loaded_grid *loaded, bl_error *error) {
  bl_raster *grid = &loaded->grid;
  const bl_raster *flat = loaded->times.count ? grid->layer : grid;
  BL_TRY(blame(loaded, bl_raster_check_cover(flat, loaded->domain, error), error));
  if (seeks_nearest(loaded)) BL_TRY(reach_nearest(loaded, error));
  if (loaded->times.count) {
    const double numbers =
        (loaded->is_smooth ? 4.0 : 1.0) * (double)(grid->size[0] * grid->size[1]);
    double bytes = sizeof(double) * numbers;
    for (int axis = 0; axis < 2; axis++)
      bytes += sizeof(double) * (double)(grid->centres[axis] ? grid->whole : grid->size)[axis];
    return bl_slices_create(&loaded->slices, &loaded->times, sizeof *grid + bytes, slice_budget,
                            read_slices, loaded, error);
  }
  BL_TRY(blame(loaded, make_ready(loaded, &loaded->options, grid, error), error));
  loaded->checksum = grid->checksum;
  return BAROLAG_OK;
}

/* A marker outside the window does no harm. */
barolag_status bl_loaded_grid_make_whole(bl_loaded_grid *loaded, bl_error *error) {
  bl_grid_options options = loaded->options;
  options.has_no_other_marker = true;
  loaded->window = (bl_window){0};
  BL_TRY(read_window(loaded, NULL, NULL, error));
  BL_TRY(blame(loaded, make_ready(loaded, &options, &loaded->grid, error), error));
  loaded->checksum = loaded->grid.checksum;
  return BAROLAG_OK;
}

double bl_loaded_grid_value(const bl_loaded_grid *loaded, const double point[3], double time) {
  return bl_grid_is_series(loaded) ? bl_series_value(&loaded->series, time)
         : loaded->slices          ? bl_slices_value(loaded->slices, point, time)
                                   : bl_raster_value(&loaded->grid, point);
}

void bl_loaded_grid_range(const bl_loaded_grid *loaded, const double low[4], const double high[4],
                          double range[2]) {
  range[0] = INFINITY;
  range[1] = -INFINITY;
  if (bl_grid_is_series(loaded))
    bl_series_range(&loaded->series, low[3], high[3], range);
  else if (loaded->slices)
    bl_slices_widen_range(loaded->slices, low, high, range);
  else
    bl_raster_widen_range(&loaded->grid, low, high, range);
}
