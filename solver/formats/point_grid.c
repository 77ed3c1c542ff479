/* Reads a table of x, y and z whose points lie on a regular grid, in any order. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/grid_file.h"
#include "formats/nodata.h"
#include "formats/number.h"
#include "formats/row.h"
#include "formats/table.h"
#include "support/memory.h"

enum { X, Y, Z, COLUMN_COUNT };

#define LONGITUDES "lon long longitude"
#define GRIDDING "interpolate them onto one first, as with gdal_grid or gmt surface"

/* In cells: how far the rounding of its coordinates may have moved a point. */
static const double largest_shift = 0.1;
/* Bounds the memory that a few stray points can ask for. */
static const double most_cells_for_a_point = 1000;

/* Evenly spaced lines across one axis. */
typedef struct {
  double first, spacing, count;
} lines;

static int compare(const void *first, const void *second) {
  const double a = *(const double *)first;
  const double b = *(const double *)second;
  return (a > b) - (a < b);
}

/* Takes gaps of up to `noise` to lie within a line, and the narrowest other gap for one cell. */
static lines fit_lines(const double *sorted, size_t count, double noise) {
  double narrowest = INFINITY;
  for (size_t i = 1; i < count; i++)
    if (sorted[i] - sorted[i - 1] > noise) narrowest = fmin(narrowest, sorted[i] - sorted[i - 1]);
  double width = 0;
  double cells = 0;
  for (size_t i = 1; i < count; i++) {
    const double gap = sorted[i] - sorted[i - 1];
    if (gap <= noise || gap > 1.5 * narrowest) continue;
    width += gap;
    cells++;
  }
  lines fit = {.first = sorted[0], .count = 1};
  for (size_t i = 1; i < count; i++) fit.count += rint((sorted[i] - sorted[i - 1]) * cells / width);
  fit.spacing = (sorted[count - 1] - sorted[0]) / (fit.count - 1);
  return fit;
}

static double place_among(const lines *fit, double coordinate) {
  return (coordinate - fit->first) / fit->spacing;
}

/* The coordinate that is farthest from a line, or NaN if all are near enough. */
static double worst_misfit(const lines *fit, const double *sorted, size_t count) {
  double worst = NAN;
  double shift = largest_shift;
  for (size_t i = 0; i < count; i++) {
    const double place = place_among(fit, sorted[i]);
    if (fabs(place - rint(place)) <= shift) continue;
    shift = fabs(place - rint(place));
    worst = sorted[i];
  }
  return worst;
}

/* The widest gap is one cell, or many where lines are missing, so ever finer cells are tried. */
static barolag_status find_lines(const double *sorted, size_t count, char axis, lines *fit,
                                 bl_error *error) {
  double widest = 0;
  for (size_t i = 1; i < count; i++) widest = fmax(widest, sorted[i] - sorted[i - 1]);
  if (widest == 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "every point has %c = %s, but a grid needs two rows and two columns", axis,
                   bl_number_format(sorted[0]).text);
  double misfit = NAN;
  for (int cells = 4; cells <= 4 * most_cells_for_a_point; cells *= 4) {
    *fit = fit_lines(sorted, count, widest / cells);
    const double worst = worst_misfit(fit, sorted, count);
    if (isnan(worst)) return BAROLAG_OK;
    if (isnan(misfit)) misfit = worst;
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the points are not on a regular grid: %c is unevenly spaced, as at %s; " GRIDDING,
                 axis, bl_number_format(misfit).text);
}

static barolag_status find_axis(const bl_table *table, int axis, lines *fit, bl_error *error) {
  double *sorted = NULL;
  if (!BL_RESIZE(sorted, table->row_count)) return BL_OUT_OF_MEMORY(error);
  memcpy(sorted, table->columns[axis], table->row_count * sizeof *sorted);
  qsort(sorted, table->row_count, sizeof *sorted, compare);
  const barolag_status status = find_lines(sorted, table->row_count, "xy"[axis], fit, error);
  free(sorted);
  return status;
}

static size_t cell_of(const bl_table *table, const lines fit[2], size_t row) {
  return (size_t)(rint(place_among(&fit[Y], table->columns[Y][row])) * fit[X].count +
                  rint(place_among(&fit[X], table->columns[X][row])));
}

static barolag_status refuse_scatter(const bl_table *table, const lines fit[2], bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the points are not on a regular grid: %zu of them are scattered over %.0f by "
                 "%.0f cells of %g by %g; " GRIDDING,
                 table->row_count, fit[X].count, fit[Y].count, fit[X].spacing, fit[Y].spacing);
}

/* Scattered points with rounded coordinates lie on a fine grid too, but seldom side by side. */
static bool points_adjoin(const bl_raster *grid, size_t point_count) {
  const size_t columns = grid->size[0];
  size_t beside = 0;
  size_t above = 0;
  for (size_t row = 0; row < grid->size[1]; row++)
    for (size_t column = 0; column < columns; column++) {
      const double *value = grid->values + row * columns + column;
      if (isinf(*value)) continue;
      beside += column && !isinf(*(value - 1));
      above += row && !isinf(*(value - columns));
    }
  return 4 * beside >= point_count && 4 * above >= point_count;
}

/* A cell is infinite until it gets a point. Tiles that were joined may repeat points. */
static barolag_status place_points(bl_raster *grid, const bl_table *table, const lines fit[2],
                                   bl_error *error) {
  const size_t total = grid->size[0] * grid->size[1];
  size_t filled = 0;
  for (size_t i = 0; i < total; i++) grid->values[i] = INFINITY;
  for (size_t row = 0; row < table->row_count; row++) {
    const size_t cell = cell_of(table, fit, row);
    const double z = table->columns[Z][row];
    filled += isinf(grid->values[cell]) != 0;
    if (!isfinite(grid->values[cell])) grid->values[cell] = z;
    if (isnan(z) || grid->values[cell] == z) continue;
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "line %ld gives %s at (%.12g, %.12g), where an earlier line gave %s; keep one "
                   "point for each node of the grid, or " GRIDDING,
                   table->lines[row], bl_number_format(z).text, table->columns[X][row],
                   table->columns[Y][row], bl_number_format(grid->values[cell]).text);
  }
  if (!points_adjoin(grid, filled)) return refuse_scatter(table, fit, error);
  for (size_t i = 0; i < total; i++)
    if (isinf(grid->values[i])) grid->values[i] = NAN;
  return BAROLAG_OK;
}

/* A table has no place to declare a marker, and programs write theirs into it all the same. */
static barolag_status check_markers(const bl_table *table, bl_error *error) {
  for (size_t row = 0; row < table->row_count; row++) {
    if (!bl_nodata_is_customary(table->columns[Z][row])) continue;
    const bl_number_text z = bl_number_format(table->columns[Z][row]);
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s on line %ld looks like a NODATA marker; write grid(FILE, nodata=%s) if it "
                   "is one, or grid(FILE, nodata=none) if it is not",
                   z.text, table->lines[row], z.text);
  }
  return BAROLAG_OK;
}

static barolag_status use_table(bl_raster *grid, const bl_table *table,
                                const bl_grid_options *options, bl_error *error) {
  if (bl_row_is_named(bl_span_of(table->headings[X].text), LONGITUDES))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the column \"%s\" is in degrees; project the grid, as with gdalwarp -s_srs "
                   "EPSG:4326 -t_srs EPSG:CODE -r bilinear FILE projected.tif",
                   table->headings[X].text);
  if (!table->columns[Z] || (*options->variable.text && !*table->header.text))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "there is no column %s in the header \"%s\"; name the column of values with "
                   "grid(FILE, variable=NAME)",
                   *options->variable.text ? options->variable.text : "z", table->header.text);
  if (!options->marker_count && !options->has_no_other_marker) BL_TRY(check_markers(table, error));
  lines fit[2] = {{0}};
  for (int axis = 0; axis < 2; axis++) BL_TRY(find_axis(table, axis, &fit[axis], error));
  if (!(fit[X].count * fit[Y].count <= most_cells_for_a_point * (double)table->row_count))
    return refuse_scatter(table, fit, error);
  BL_TRY(bl_raster_allocate(grid, (size_t)fit[X].count, (size_t)fit[Y].count, error));
  for (int axis = 0; axis < 2; axis++)
    BL_TRY(bl_raster_set_axis(grid, axis, fit[axis].first - fit[axis].spacing / 2,
                              fit[axis].spacing, error));
  return place_points(grid, table, fit, error);
}

barolag_status bl_point_grid_parse(bl_raster *grid, const char *text,
                                   const bl_grid_request *request, bool *recognized,
                                   bl_error *error) {
  const char *name = request->path;
  const bl_grid_options *options = &request->options;
  const bl_excerpt variable = bl_row_plain_name(bl_span_of(options->variable.text));
  const char *const names[COLUMN_COUNT] = {"x points0 pointsx easting east " LONGITUDES,
                                           "y points1 pointsy northing north lat latitude",
                                           *variable.text ? variable.text : "z points2 pointsz"};
  const bl_table_layout layout = {.names = names,
                                  .column_count = COLUMN_COUNT,
                                  .bare_columns = COLUMN_COUNT,
                                  .most_rows = BL_MOST_GRID_CELLS,
                                  .last_may_be_empty = true,
                                  .last_has_any_name = !*variable.text};
  bl_table table;
  barolag_status status = bl_table_parse(&table, text, name, &layout, error);
  *recognized = table.row_count > 0;
  if (status == BAROLAG_OK) {
    bl_raster whole = {0};
    status = use_table(&whole, &table, options, error);
    if (status == BAROLAG_OK) status = bl_raster_copy(grid, &whole, &request->window, error);
    bl_raster_free(&whole);
    if (request->system) {
      request->system->unit = bl_row_unit(bl_span_of(table.headings[X].text));
      request->system->value_unit = bl_row_unit(bl_span_of(table.headings[Z].text));
    }
    if (status != BAROLAG_OK) bl_error_prefix(error, "%s", name);
  } else if (!*recognized && !*table.header.text &&
             bl_span_length(bl_span_trim(bl_span_of(text)))) {
    bl_error_prefix(error, "neither an ESRI grid, which has ncols and nrows, nor x y z points");
  }
  bl_table_free(&table);
  return status;
}
