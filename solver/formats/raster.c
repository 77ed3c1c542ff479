#include "formats/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/buffer.h"
#include "formats/nodata.h"
#include "support/memory.h"

enum { FEWEST_NODES = 4 }; /* that GSL's bicubic interpolation takes */

void bl_raster_free(bl_raster *grid) {
  if (grid->interpolation) gsl_interp2d_free(grid->interpolation);
  for (size_t k = 0; grid->layer && k < grid->size[2]; k++) bl_raster_free(&grid->layer[k]);
  free(grid->layer);
  free(grid->values);
  free(grid->nodes);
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

barolag_status bl_raster_allocate(bl_raster *grid, size_t columns, size_t rows, bl_error *error) {
  BL_TRY(bl_raster_check_size(columns, rows, error));
  const size_t with_slopes = 4; /* numbers for each cell of a smooth grid */
  BL_TRY(
      bl_check_memory((double)(with_slopes * sizeof(double) * columns * rows), "the grid", error));
  grid->size[0] = columns;
  grid->size[1] = rows;
  return BL_RESIZE(grid->values, columns * rows) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

barolag_status bl_raster_stack(bl_raster *grid, size_t layers, bl_error *error) {
  BL_TRY(bl_raster_check_size(grid->size[0] * grid->size[1], layers, error));
  free(grid->values);
  grid->values = NULL;
  const bl_raster flat = *grid;
  if (!BL_RENEW(grid->layer, layers)) return BL_OUT_OF_MEMORY(error);
  grid->size[2] = grid->padded[2] = layers;
  for (size_t k = 0; k < layers; k++) {
    grid->layer[k] = flat;
    BL_TRY(bl_raster_allocate(&grid->layer[k], flat.size[0], flat.size[1], error));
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

static barolag_status seal_layers(bl_raster *grid, double marker, bl_error *error) {
  grid->checksum = bl_checksum(0, (double[]){grid->corner[2], grid->spacing[2]}, sizeof(double[2]));
  for (bl_raster *layer = grid->layer; layer < grid->layer + grid->size[2]; layer++) {
    BL_TRY(bl_raster_seal(layer, marker, error));
    grid->checksum = bl_checksum(grid->checksum, &layer->checksum, sizeof layer->checksum);
  }
  return BAROLAG_OK;
}

barolag_status bl_raster_seal(bl_raster *grid, double marker, bl_error *error) {
  if (grid->layer) return seal_layers(grid, marker, error);
  const size_t total = grid->size[0] * grid->size[1];
  const bl_nodata nodata = bl_nodata_of(marker);
  for (size_t i = 0; i < total; i++) {
    if (bl_nodata_marks(&nodata, grid->values[i])) grid->values[i] = NAN; /* of one bit pattern */
    if (!isinf(grid->values[i])) continue;
    const size_t index[2] = {i % grid->size[0], i / grid->size[0]};
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the value at (%.12g, %.12g) is %g, not finite",
                   grid->corner[0] + ((double)index[0] + 0.5) * grid->spacing[0],
                   grid->corner[1] + ((double)index[1] + 0.5) * grid->spacing[1], grid->values[i]);
  }
  const double frame[] = {(double)grid->size[0], grid->corner[0], grid->corner[1], grid->spacing[0],
                          grid->spacing[1]};
  grid->checksum =
      bl_checksum(bl_checksum(0, frame, sizeof frame), grid->values, total * sizeof *grid->values);
  return BAROLAG_OK;
}

barolag_status bl_raster_copy(bl_raster *copy, const bl_raster *grid, bl_error *error) {
  *copy = *grid;
  copy->values = NULL;
  copy->layer = NULL;
  if (grid->layer) {
    if (!BL_RENEW(copy->layer, grid->size[2])) return BL_OUT_OF_MEMORY(error);
    for (size_t k = 0; k < grid->size[2]; k++)
      BL_TRY(bl_raster_copy(&copy->layer[k], &grid->layer[k], error));
    return BAROLAG_OK;
  }
  BL_TRY(bl_raster_allocate(copy, grid->size[0], grid->size[1], error));
  memcpy(copy->values, grid->values, grid->size[0] * grid->size[1] * sizeof *grid->values);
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
    const double end = start + grid->spacing[axis] * (double)grid->size[axis];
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
      point[axis] = grid->corner[axis] - domain->origin[axis] +
                    ((double)index[axis] + 0.5) * grid->spacing[axis];
      in_box = in_box && point[axis] > domain->low[axis] && point[axis] < domain->high[axis];
    }
    if (in_box && bl_domain_contains(domain, point))
      return BL_FAIL(
          error, BAROLAG_ERROR_INPUT,
          "row %zu, column %zu is NODATA, but (%.12g, %.12g) is in the domain; fill such "
          "cells with grid(FILE, nearest) or grid(FILE, VALUE)",
          grid->size[1] - index[1], index[0] + 1, domain->origin[0] + point[0],
          domain->origin[1] + point[1]);
  }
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
  return count ? BAROLAG_OK : BL_FAIL(error, BAROLAG_ERROR_INPUT, "every value is NODATA");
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

barolag_status bl_raster_prepare(bl_raster *grid, double fill, bool smooth, bl_error *error) {
  grid->smooth = smooth;
  for (size_t k = 0; k < grid->size[2]; k++)
    BL_TRY(bl_raster_prepare(&grid->layer[k], fill, smooth, error));
  if (grid->layer) return BAROLAG_OK;
  for (size_t i = 0; i < grid->size[0] * grid->size[1]; i++)
    if (isnan(grid->values[i])) grid->values[i] = fill;
  if (isnan(fill)) BL_TRY(fill_from_nearest(grid, error));
  if (!pad(grid)) return BL_OUT_OF_MEMORY(error);
  const size_t columns = grid->padded[0];
  const size_t rows = grid->padded[1];
  const size_t longer = columns > rows ? columns : rows;
  if (!BL_RESIZE(grid->nodes, longer)) return BL_OUT_OF_MEMORY(error);
  for (size_t i = 0; i < longer; i++) grid->nodes[i] = (double)i;
  const size_t numbers = 1024 + (smooth ? 3 * columns * rows + 16 * longer : 0);
  BL_TRY(bl_probe_memory(numbers * sizeof(double), error));
  grid->interpolation =
      gsl_interp2d_alloc(smooth ? gsl_interp2d_bicubic : gsl_interp2d_bilinear, columns, rows);
  if (!grid->interpolation || gsl_interp2d_init(grid->interpolation, grid->nodes, grid->nodes,
                                                grid->values, columns, rows) != 0)
    return BL_OUT_OF_MEMORY(error);
  return bl_raster_allocate_blocks(grid) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
