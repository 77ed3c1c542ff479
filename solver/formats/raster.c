#include "formats/raster.h"

#include <gsl/gsl_interp.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/buffer.h"
#include "formats/nodata.h"
#include "formats/number.h"
#include "support/gsl.h"
#include "support/memory.h"

enum { FEWEST_NODES = 4 }; /* that GSL's bicubic interpolation takes */

void bl_raster_free(bl_raster *grid) {
  if (grid->interpolation) gsl_interp2d_free(grid->interpolation);
  for (size_t k = 0; grid->layer && k < grid->size[2]; k++) bl_raster_free(&grid->layer[k]);
  free(grid->layer);
  free(grid->values);
  for (int axis = 0; axis < 2; axis++) {
    free(grid->centres[axis]);
    free(grid->nodes[axis]);
  }
  free(grid->blocks);
  *grid = (bl_raster){0};
}

barolag_status bl_raster_check_size(size_t columns, size_t rows, bl_error *error) {
  if (!columns || !rows)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%zu by %zu cells are no grid", columns, rows);
  if (columns <= BL_MOST_GRID_CELLS / rows) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%zu by %zu cells are past the limit of %d", columns,
                 rows, BL_MOST_GRID_CELLS);
}

static barolag_status allocate_values(bl_raster *grid, bl_error *error) {
  const size_t columns = grid->size[0], rows = grid->size[1];
  BL_TRY(bl_raster_check_size(columns, rows, error));
  const size_t with_slopes = 4; /* numbers for each cell of a smooth grid */
  BL_TRY(
      bl_check_memory((double)(with_slopes * sizeof(double) * columns * rows), "the grid", error));
  return BL_RESIZE(grid->values, columns * rows) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

barolag_status bl_raster_allocate(bl_raster *grid, size_t columns, size_t rows, bl_error *error) {
  grid->size[0] = columns;
  grid->size[1] = rows;
  return bl_raster_allocate_window(grid, &(bl_window){0}, error);
}

double bl_raster_index(const bl_raster *grid, int axis, double coordinate) {
  const double even = (coordinate - grid->corner[axis]) / grid->spacing[axis] - 0.5;
  if (axis == 2) return even;
  if (!grid->centres[axis]) return even - (double)grid->first[axis];
  const double *centres = grid->centres[axis] + grid->first[axis];
  const size_t i = gsl_interp_bsearch(centres, coordinate, 0, grid->size[axis] - 1);
  return (double)i + (coordinate - centres[i]) / (centres[i + 1] - centres[i]);
}

static double centre_of(const bl_raster *grid, int axis, size_t index) {
  index += grid->first[axis];
  return grid->centres[axis] ? grid->centres[axis][index]
                             : grid->corner[axis] + ((double)index + 0.5) * grid->spacing[axis];
}

/* The first and the last of the cells about the window's box, or of the nearest ones. */
static void find_cells(const bl_raster *grid, const bl_window *window, int axis, size_t margin,
                       size_t ends[2]) {
  const double last = (double)grid->size[axis] - 1;
  const double low = fmin(floor(bl_raster_index(grid, axis, window->low[axis])), last);
  const double high = fmax(ceil(bl_raster_index(grid, axis, window->high[axis])), 0);
  ends[0] = (size_t)fmax(low - (double)margin, 0);
  ends[1] = (size_t)fmin(high + (double)margin, last);
}

barolag_status bl_raster_allocate_window(bl_raster *grid, const bl_window *window,
                                         bl_error *error) {
  for (int axis = 0; axis < 2; axis++) {
    grid->whole[axis] = grid->size[axis];
    if (!window->margin || !grid->size[axis]) continue;
    size_t ends[2];
    find_cells(grid, window, axis, window->margin, ends);
    grid->first[axis] = ends[0];
    grid->size[axis] = ends[1] + 1 - ends[0];
  }
  return allocate_values(grid, error);
}

static barolag_status copy_centres(bl_raster *grid, int axis, const double *centres, size_t count,
                                   bl_error *error) {
  if (!centres) return BAROLAG_OK;
  if (!BL_RESIZE(grid->centres[axis], count)) return BL_OUT_OF_MEMORY(error);
  memcpy(grid->centres[axis], centres, count * sizeof *centres);
  return BAROLAG_OK;
}

/* Gives `copy` the cells of a grid, without values or layers. */
static barolag_status copy_frame(bl_raster *copy, const bl_raster *grid, bl_error *error) {
  *copy = *grid;
  copy->values = copy->centres[0] = copy->centres[1] = NULL;
  copy->layer = NULL;
  copy->size[2] = 0;
  BL_TRY(copy_centres(copy, 0, grid->centres[0], grid->whole[0], error));
  return copy_centres(copy, 1, grid->centres[1], grid->whole[1], error);
}

barolag_status bl_raster_stack(bl_raster *grid, size_t layers, bl_error *error) {
  BL_TRY(bl_raster_check_size(grid->size[0] * grid->size[1], layers, error));
  free(grid->values);
  grid->values = NULL;
  const bl_raster flat = *grid;
  if (!BL_RENEW(grid->layer, layers)) return BL_OUT_OF_MEMORY(error);
  grid->size[2] = grid->padded[2] = layers;
  for (size_t k = 0; k < layers; k++) {
    BL_TRY(copy_frame(&grid->layer[k], &flat, error));
    BL_TRY(allocate_values(&grid->layer[k], error));
  }
  return BAROLAG_OK;
}

/* The decimal within `rounding` of a value, if it is so short that this is no accident. */
static double short_decimal(double value, double rounding) {
  const double spare_digits = 3;
  const double most_decimals = 22; /* higher powers of ten are not exact */
  double scale = 1;
  for (int i = (int)fmin(fmax(-log10(rounding) - spare_digits, 0), most_decimals); i > 0; i--)
    scale *= 10;
  const double decimal = rint(value * scale) / scale + 0.0; /* never -0 */
  return fabs(decimal - value) <= rounding ? decimal : value;
}

barolag_status bl_raster_set_axis(bl_raster *grid, int axis, double corner, double spacing,
                                  bl_error *error) {
  const double cells = (double)grid->size[axis];
  /* A few operations on numbers as large as the far edge. */
  const double rounding = 8 * DBL_EPSILON * (fabs(corner) + cells * spacing);
  if (!(spacing > rounding) || !isfinite(rounding) || spacing <= 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "along %c, cells of size %g cannot start at %g: the size must be > 0, and large "
                   "enough to tell the cells apart",
                   "xyz"[axis], spacing, corner);
  grid->corner[axis] = short_decimal(corner, rounding);
  grid->spacing[axis] = short_decimal(spacing, rounding / cells);
  return BAROLAG_OK;
}

barolag_status bl_raster_set_centres(bl_raster *grid, int axis, const double *centres,
                                     bl_error *error) {
  const size_t count = grid->size[axis];
  const double end = centres[count - 1] + (centres[count - 1] - centres[count - 2]) / 2;
  grid->corner[axis] = centres[0] - (centres[1] - centres[0]) / 2;
  grid->spacing[axis] = (end - grid->corner[axis]) / (double)count;
  return copy_centres(grid, axis, centres, count, error);
}

static barolag_status seal_layers(bl_raster *grid, const bl_grid_options *options,
                                  bl_error *error) {
  grid->checksum = bl_checksum(0, (double[]){grid->corner[2], grid->spacing[2]}, sizeof(double[2]));
  for (bl_raster *layer = grid->layer; layer < grid->layer + grid->size[2]; layer++) {
    BL_TRY(bl_raster_seal(layer, options, error));
    grid->checksum = bl_checksum(grid->checksum, &layer->checksum, sizeof layer->checksum);
  }
  return BAROLAG_OK;
}

static void mark_nodata(bl_raster *grid, double marker) {
  const bl_nodata nodata = bl_nodata_of(marker);
  for (size_t i = 0; i < grid->size[0] * grid->size[1]; i++)
    if (bl_nodata_marks(&nodata, grid->values[i])) grid->values[i] = NAN;
}

static barolag_status check_values(const bl_raster *grid, bool may_have_markers, bl_error *error) {
  const size_t columns = grid->size[0], total = columns * grid->size[1];
  size_t i = 0;
  while (i < total && !isinf(grid->values[i])) i++;
  const bl_samples samples = {grid->values, columns, grid->size[1], grid->scale, grid->offset};
  if (i == total && !(may_have_markers && bl_nodata_find_undeclared(samples, &i)))
    return BAROLAG_OK;
  const double x = centre_of(grid, 0, i % columns), y = centre_of(grid, 1, i / columns);
  const bl_number_text value = bl_number_format(grid->values[i]);
  if (isinf(grid->values[i]))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the value at (%.12g, %.12g) is %s, not finite", x,
                   y, value.text);
  bl_error packed = {""};
  if (grid->scale != 0 && (grid->scale != 1 || grid->offset != 0))
    bl_error_format(&packed, ", stored as %.0f,", (grid->values[i] - grid->offset) / grid->scale);
  return BL_FAIL(
      error, BAROLAG_ERROR_INPUT,
      "%s at (%.12g, %.12g)%s looks like a NODATA marker; write grid(FILE, nodata=%s) if "
      "it is one, or grid(FILE, nodata=none) if it is not",
      value.text, x, y, packed.message, value.text);
}

/* That of a whole, even grid is what the checkpoints of all releases hold. */
static uint32_t checksum_of(const bl_raster *grid) {
  const double frame[] = {(double)grid->size[0], grid->corner[0],  grid->corner[1],
                          grid->spacing[0],      grid->spacing[1], (double)grid->first[0],
                          (double)grid->first[1]};
  uint32_t checksum = bl_checksum(0, frame, (bl_raster_is_whole(grid) ? 5 : 7) * sizeof *frame);
  for (int axis = 0; axis < 2; axis++)
    if (grid->centres[axis])
      checksum = bl_checksum(checksum, grid->centres[axis], grid->whole[axis] * sizeof(double));
  return bl_checksum(checksum, grid->values, grid->size[0] * grid->size[1] * sizeof(double));
}

barolag_status bl_raster_seal(bl_raster *grid, const bl_grid_options *options, bl_error *error) {
  if (grid->layer) return seal_layers(grid, options, error);
  for (size_t i = 0; i < grid->size[0] * grid->size[1]; i++)
    if (isnan(grid->values[i])) grid->values[i] = NAN; /* of one bit pattern */
  for (int k = 0; k < options->marker_count; k++) {
    mark_nodata(grid, options->markers[k]);
    if (grid->scale != 0 && bl_nodata_is_customary(options->markers[k]))
      mark_nodata(grid, options->markers[k] * grid->scale + grid->offset);
  }
  BL_TRY(check_values(grid, !options->has_no_other_marker, error));
  grid->checksum = checksum_of(grid);
  return BAROLAG_OK;
}

static void copy_values(bl_raster *copy, const bl_raster *grid) {
  for (size_t j = 0; j < copy->size[1]; j++)
    memcpy(copy->values + j * copy->size[0],
           grid->values + (copy->first[1] + j) * grid->size[0] + copy->first[0],
           copy->size[0] * sizeof *copy->values);
}

barolag_status bl_raster_copy(bl_raster *copy, const bl_raster *grid, const bl_window *window,
                              bl_error *error) {
  BL_TRY(copy_frame(copy, grid, error));
  BL_TRY(bl_raster_allocate_window(copy, window, error));
  if (!grid->layer) {
    copy_values(copy, grid);
    return BAROLAG_OK;
  }
  BL_TRY(bl_raster_stack(copy, grid->size[2], error));
  for (size_t k = 0; k < grid->size[2]; k++) copy_values(&copy->layer[k], &grid->layer[k]);
  return BAROLAG_OK;
}

barolag_status bl_raster_check_cover(const bl_raster *grid, const bl_domain *domain,
                                     bl_error *error) {
  if (grid->layer && domain->dimension == 2)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the grid is 3D, but the domain is 2D");
  for (int axis = 0; axis < (grid->layer ? 3 : 2); axis++) {
    const double low = domain->origin[axis] + domain->low[axis];
    const double high = domain->origin[axis] + domain->high[axis];
    const double start = grid->corner[axis];
    const double end =
        start + grid->spacing[axis] * (double)(axis < 2 ? grid->whole : grid->size)[axis];
    const double slack = 0.01 * grid->spacing[axis]; /* for a cell size printed with few digits */
    if (low < start - slack || high > end + slack)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "the grid does not cover the domain: its %c goes from %.12g to %.12g, and the "
                     "domain's from %.12g to %.12g",
                     "xyz"[axis], start, end, low, high);
  }
  return BAROLAG_OK;
}

barolag_status bl_raster_check_gaps(const bl_raster *grid, const bl_domain *domain,
                                    bl_error *error) {
  for (size_t k = 0; k < grid->size[2]; k++)
    BL_TRY(bl_raster_check_gaps(&grid->layer[k], domain, error));
  for (size_t i = 0; grid->values && i < grid->size[0] * grid->size[1]; i++) {
    if (!isnan(grid->values[i])) continue;
    const size_t index[2] = {i % grid->size[0], i / grid->size[0]};
    double point[3] = {0, 0, (domain->low[2] + domain->high[2]) / 2};
    bool in_box = true;
    for (int axis = 0; axis < 2; axis++) {
      point[axis] = centre_of(grid, axis, index[axis]) - domain->origin[axis];
      in_box = in_box && point[axis] > domain->low[axis] && point[axis] < domain->high[axis];
    }
    if (in_box && bl_domain_contains(domain, point))
      return BL_FAIL(
          error, BAROLAG_ERROR_INPUT,
          "row %zu, column %zu is NODATA, but (%.12g, %.12g) is in the domain; fill such "
          "cells with grid(FILE, nearest) or grid(FILE, VALUE)",
          grid->whole[1] - grid->first[1] - index[1], grid->first[0] + index[0] + 1,
          domain->origin[0] + point[0], domain->origin[1] + point[1]);
  }
  return BAROLAG_OK;
}

/* Two sweeps find the distances along the rows and columns, by which the data will spread. */
barolag_status bl_raster_widest_gap(const bl_raster *grid, const bl_window *window, size_t *gap,
                                    bl_error *error) {
  for (size_t k = 0; k < grid->size[2]; k++)
    BL_TRY(bl_raster_widest_gap(&grid->layer[k], window, gap, error));
  if (grid->layer) return BAROLAG_OK;
  const size_t columns = grid->size[0], total = columns * grid->size[1];
  float *distance = NULL;
  if (!BL_RESIZE(distance, total)) return BL_OUT_OF_MEMORY(error);
  for (size_t i = 0; i < total; i++)
    distance[i] = isnan(grid->values[i])
                      ? 1 + fminf(i % columns ? distance[i - 1] : INFINITY,
                                  i >= columns ? distance[i - columns] : INFINITY)
                      : 0;
  size_t x[2], y[2];
  find_cells(grid, window, 0, 0, x);
  find_cells(grid, window, 1, 0, y);
  for (size_t i = total; i-- > 0;) {
    if ((i + 1) % columns) distance[i] = fminf(distance[i], distance[i + 1] + 1);
    if (i + columns < total) distance[i] = fminf(distance[i], distance[i + columns] + 1);
    if (i % columns >= x[0] && i % columns <= x[1] && i / columns >= y[0] && i / columns <= y[1] &&
        distance[i] > (float)*gap)
      *gap = isinf(distance[i]) ? SIZE_MAX : (size_t)distance[i];
  }
  free(distance);
  return BAROLAG_OK;
}

/* Spreads the data outwards, breadth first. */
static barolag_status fill_from_nearest(bl_raster *grid, bl_error *error) {
  const size_t columns = grid->size[0];
  const size_t total = columns * grid->size[1];
  uint32_t *queue = NULL;
  if (!BL_RESIZE(queue, total)) return BL_OUT_OF_MEMORY(error);
  size_t count = 0;
  for (size_t i = 0; i < total; i++)
    if (!isnan(grid->values[i])) queue[count++] = (uint32_t)i;
  for (size_t next = 0; next < count && count < total; next++) {
    const size_t i = queue[next];
    const size_t neighbours[] = {i % columns ? i - 1 : i, (i + 1) % columns ? i + 1 : i,
                                 i >= columns ? i - columns : i,
                                 i + columns < total ? i + columns : i};
    for (int k = 0; k < 4; k++) {
      if (!isnan(grid->values[neighbours[k]])) continue;
      grid->values[neighbours[k]] = grid->values[i];
      queue[count++] = (uint32_t)neighbours[k];
    }
  }
  free(queue);
  return count ? BAROLAG_OK
               : BL_FAIL(error, BAROLAG_ERROR_INPUT, "every value is NODATA%s",
                         bl_raster_is_whole(grid) ? "" : " about the domain");
}

/* Continues a line of values straight on. */
static double extrapolate(const double *next, size_t stride, size_t known) {
  return known > 1 ? 2 * *(next - stride) - *(next - 2 * stride) : *(next - stride);
}

static bool pad(bl_raster *grid) {
  for (int axis = 0; axis < 2; axis++)
    grid->padded[axis] = grid->size[axis] < FEWEST_NODES ? FEWEST_NODES : grid->size[axis];
  const size_t columns = grid->padded[0];
  if (columns == grid->size[0] && grid->padded[1] == grid->size[1]) return true;
  double *padded = NULL;
  if (!BL_RENEW(padded, columns * grid->padded[1])) return false;
  for (size_t j = 0; j < grid->padded[1]; j++)
    for (size_t i = 0; i < columns; i++) {
      double *value = padded + j * columns + i;
      *value = j >= grid->size[1]   ? extrapolate(value, columns, j)
               : i >= grid->size[0] ? extrapolate(value, 1, i)
                                    : grid->values[j * grid->size[0] + i];
    }
  free(grid->values);
  grid->values = padded;
  return true;
}

static bool place_nodes(bl_raster *grid, int axis) {
  if (!BL_RESIZE(grid->nodes[axis], grid->padded[axis])) return false;
  double *nodes = grid->nodes[axis];
  for (size_t i = 0; i < grid->padded[axis]; i++)
    nodes[i] = !grid->centres[axis] ? (double)i
               : i < grid->size[axis]
                   ? (centre_of(grid, axis, i) - centre_of(grid, axis, 0)) / grid->spacing[axis]
                   : extrapolate(nodes + i, 1, i);
  return true;
}

barolag_status bl_raster_prepare(bl_raster *grid, double fill, bool smooth, bl_error *error) {
  grid->smooth = smooth;
  for (size_t k = 0; k < grid->size[2]; k++)
    BL_TRY(bl_raster_prepare(&grid->layer[k], fill, smooth, error));
  if (grid->layer) return BAROLAG_OK;
  for (size_t i = 0; i < grid->size[0] * grid->size[1]; i++)
    if (isnan(grid->values[i])) grid->values[i] = fill;
  if (isnan(fill)) BL_TRY(fill_from_nearest(grid, error));
  if (!pad(grid) || !place_nodes(grid, 0) || !place_nodes(grid, 1)) return BL_OUT_OF_MEMORY(error);
  const size_t columns = grid->padded[0];
  const size_t rows = grid->padded[1];
  const size_t longer = columns > rows ? columns : rows;
  const size_t numbers = 1024 + (smooth ? 3 * columns * rows + 16 * longer : 0);
  BL_TRY(bl_probe_memory(numbers * sizeof(double), error));
  bl_gsl_never_abort();
  grid->interpolation =
      gsl_interp2d_alloc(smooth ? gsl_interp2d_bicubic : gsl_interp2d_bilinear, columns, rows);
  if (!grid->interpolation || gsl_interp2d_init(grid->interpolation, grid->nodes[0], grid->nodes[1],
                                                grid->values, columns, rows) != 0)
    return BL_OUT_OF_MEMORY(error);
  return bl_raster_allocate_blocks(grid) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
