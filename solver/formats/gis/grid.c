/* Reads one band of a raster. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/gis/gis.h"
#include "formats/gis/session.h"
#include "formats/nodata.h"
#include "formats/row.h"
#include "support/memory.h"

typedef struct {
  bl_raster *grid;
  const bl_grid_options *options;
} request;

/* GDAL's affine map from (column, row) to (x, y). */
enum { X0, X_BY_COLUMN, X_BY_ROW, Y0, Y_BY_COLUMN, Y_BY_ROW, TRANSFORM_SIZE };

/* In cells: a turn that moves the far corner by less is only rounding. */
static const double negligible_turn = 1e-6;

#define LONGITUDES "lon longitude"

/* The names of a NetCDF variable's last two dimensions; empty in other formats. */
typedef struct {
  bl_excerpt of_rows, of_columns;
} axis_names;

/* Only GDAL's interface for arrays tells them. */
static axis_names axis_names_of(const bl_gdal_job *job, GDALRasterBandH band) {
  const bl_gdal *gdal = job->gdal;
  axis_names names = {{""}, {""}};
  const char *variable = gdal->GDALGetMetadataItem(band, "NETCDF_VARNAME", NULL);
  if (!variable) return names;
  GDALDatasetH file = gdal->GDALOpenEx(job->path, GDAL_OF_MULTIDIM_RASTER,
                                       (const char *[]){"netCDF", NULL}, NULL, NULL);
  GDALGroupH root = file ? gdal->GDALDatasetGetRootGroup(file) : NULL;
  GDALMDArrayH array = root ? gdal->GDALGroupResolveMDArray(root, variable, "/", NULL) : NULL;
  size_t count = 0;
  GDALDimensionH *axes = array ? gdal->GDALMDArrayGetDimensions(array, &count) : NULL;
  if (axes && count >= 2) {
    names.of_rows = bl_text_excerpt(gdal->GDALDimensionGetName(axes[count - 2]));
    names.of_columns = bl_text_excerpt(gdal->GDALDimensionGetName(axes[count - 1]));
  }
  if (axes) gdal->GDALReleaseDimensions(axes, count);
  if (array) gdal->GDALMDArrayRelease(array);
  if (root) gdal->GDALGroupRelease(root);
  if (file) gdal->GDALClose(file);
  return names;
}

/* GDAL takes the last dimension for x, whatever its name, and so would mirror z(x, y). */
static barolag_status check_axis_order(const axis_names *names, bl_error *error) {
  const char *rows = names->of_rows.text;
  const char *columns = names->of_columns.text;
  if (!bl_row_is_named(bl_span_of(rows), "x east easting " LONGITUDES) &&
      !bl_row_is_named(bl_span_of(columns), "y north northing lat latitude"))
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "its dimensions are (%s, %s), but x must come last; reorder them with ncpdq -a "
                 "%s,%s FILE turned.nc",
                 rows, columns, columns, rows);
}

/* A NetCDF file often has no reference system, but its coordinates have a name, and may have a
 * unit. GDAL lists that as "lon#units=degrees_east". */
static bool is_in_degrees(const bl_gdal *gdal, GDALDatasetH dataset, const axis_names *names) {
  OGRSpatialReferenceH system = gdal->GDALGetSpatialRef(dataset);
  if (system) return gdal->OSRIsGeographic(system);
  if (bl_row_is_named(bl_span_of(names->of_columns.text), LONGITUDES)) return true;
  for (char **item = gdal->GDALGetMetadata(dataset, NULL); item && *item; item++) {
    const char *unit = strstr(*item, "#units=");
    if (!unit) continue;
    const bl_span value = bl_span_of(unit + strlen("#units="));
    if (bl_row_is_named(value, "degreeseast degreeeast degreese degreee") ||
        bl_row_is_named((bl_span){*item, unit}, LONGITUDES))
      return true;
  }
  return false;
}

static barolag_status read_frame(const bl_gdal *gdal, GDALDatasetH dataset, const axis_names *names,
                                 bl_raster *grid, double map[TRANSFORM_SIZE], bl_error *error) {
  const int columns = gdal->GDALGetRasterXSize(dataset);
  const int rows = gdal->GDALGetRasterYSize(dataset);
  if (gdal->GDALGetGeoTransform(dataset, map) != CE_None)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it does not place its cells on evenly spaced x and y; give it its bounds with "
                   "gdal_translate -a_ullr XMIN YMAX XMAX YMIN, or resample it with gdalwarp");
  const double width = map[X_BY_COLUMN] * columns;
  const double height = map[Y_BY_ROW] * rows;
  if (is_in_degrees(gdal, dataset, names))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it is in degrees, from (%g, %g) to (%g, %g); project it, as with gdalwarp %s"
                   "-t_srs EPSG:%d -r bilinear FILE projected.tif",
                   map[X0], map[Y0], map[X0] + width, map[Y0] + height,
                   gdal->GDALGetSpatialRef(dataset) ? "" : "-s_srs EPSG:4326 ",
                   bl_gdal_utm_code(map[X0] + width / 2, map[Y0] + height / 2));
  if (fabs(map[X_BY_ROW]) * rows > negligible_turn * fabs(map[X_BY_COLUMN]) ||
      fabs(map[Y_BY_COLUMN]) * columns > negligible_turn * fabs(map[Y_BY_ROW]))
    return BL_FAIL(
        error, BAROLAG_ERROR_INPUT,
        "it is rotated or sheared: its rows are at %g degrees to x; make it upright with "
        "gdalwarp -r bilinear FILE upright.tif",
        atan2(map[Y_BY_COLUMN], map[X_BY_COLUMN]) * 180 / M_PI);
  BL_TRY(bl_raster_allocate(grid, (size_t)columns, (size_t)rows, error));
  BL_TRY(bl_raster_set_axis(grid, 0, map[X0] + fmin(width, 0), fabs(map[X_BY_COLUMN]), error));
  return bl_raster_set_axis(grid, 1, map[Y0] + fmin(height, 0), fabs(map[Y_BY_ROW]), error);
}

static bool band_is_named(const bl_gdal *gdal, GDALRasterBandH band, const char *name) {
  const char *variable = gdal->GDALGetMetadataItem(band, "NETCDF_VARNAME", NULL);
  return strcmp(variable ? variable : gdal->GDALGetDescription(band), name) == 0;
}

static barolag_status choose_band(const bl_gdal *gdal, GDALDatasetH dataset, const char *variable,
                                  int number, GDALRasterBandH *chosen, bl_error *error) {
  const int count = gdal->GDALGetRasterCount(dataset);
  if (number > count || !count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it has %d band%s, and no band %d", count,
                   count == 1 ? "" : "s", number ? number : 1);
  int candidates = 0;
  for (int i = 1; i <= count; i++) {
    GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, i);
    if (number ? i != number
               : i > 1 && gdal->GDALGetRasterColorInterpretation(band) == GCI_AlphaBand)
      continue;
    if (*variable && !band_is_named(gdal, band, variable)) continue;
    *chosen = band;
    candidates++;
  }
  if (!candidates)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it has no variable \"%s\"", variable);
  if (candidates > 1)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it has %d bands; choose one, as in grid(FILE, band=1)", count);
  if (gdal->GDALDataTypeIsComplex(gdal->GDALGetRasterDataType(*chosen)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "its values are complex numbers");
  return BAROLAG_OK;
}

/* What turns the numbers that a band stores into values. */
typedef struct {
  bl_nodata nodata;
  double scale, offset;
  bool signed_bytes;    /* which GDAL before 3.7 hands out as unsigned */
  GDALRasterBandH mask; /* or NULL */
} coding;

/* GDAL's own mask for a marker would also hide the values near it. */
static coding coding_of(const bl_gdal *gdal, GDALRasterBandH band) {
  int has_marker = 0;
  const double marker = gdal->GDALGetRasterNoDataValue(band, &has_marker);
  const char *type = gdal->GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
  const int flags = gdal->GDALGetMaskFlags(band);
  return (coding){
      .nodata = bl_nodata_of(has_marker ? marker : NAN),
      .scale = gdal->GDALGetRasterScale(band, NULL),
      .offset = gdal->GDALGetRasterOffset(band, NULL),
      .signed_bytes = type && strcmp(type, "SIGNEDBYTE") == 0,
      .mask = flags == GMF_ALL_VALID || flags == GMF_NODATA ? NULL : gdal->GDALGetMaskBand(band)};
}

static double decode(const coding *code, double stored) {
  if (code->signed_bytes && stored > INT8_MAX) stored -= UINT8_MAX + 1;
  if (bl_nodata_marks(&code->nodata, stored)) return NAN;
  return code->scale == 1 && code->offset == 0 ? stored : stored * code->scale + code->offset;
}

static bool read_row(const bl_gdal *gdal, GDALRasterBandH band, int row, int columns,
                     double *values) {
  return gdal->GDALRasterIO(band, GF_Read, 0, row, columns, 1, values, columns, 1, GDT_Float64, 0,
                            0) == CE_None &&
         gdal->CPLGetLastErrorType() < CE_Failure; /* a VRT reads a lost source as zeros */
}

static barolag_status read_values(const bl_gdal *gdal, GDALRasterBandH band,
                                  const double map[TRANSFORM_SIZE], bl_raster *grid,
                                  bl_error *error) {
  const int columns = (int)grid->size[0];
  const int rows = (int)grid->size[1];
  gdal->CPLErrorReset();
  const coding code = coding_of(gdal, band);
  double *stored = NULL;
  if (!BL_RESIZE(stored, 2 * columns)) return BL_OUT_OF_MEMORY(error);
  double *shown = stored + columns;
  bool read = true;
  for (int row = 0; read && row < rows; row++) {
    read = read_row(gdal, band, row, columns, stored) &&
           (!code.mask || read_row(gdal, code.mask, row, columns, shown));
    double *values = grid->values + grid->size[0] * (map[Y_BY_ROW] > 0 ? row : rows - 1 - row);
    for (int i = 0; read && i < columns; i++)
      values[map[X_BY_COLUMN] > 0 ? i : columns - 1 - i] =
          code.mask && shown[i] == 0 ? NAN : decode(&code, stored[i]);
  }
  free(stored);
  return read ? BAROLAG_OK : bl_gdal_failure(gdal, error);
}

static barolag_status read_band(const bl_gdal_job *job, GDALDatasetH dataset, const char *variable,
                                bl_error *error) {
  const request *r = job->context;
  GDALRasterBandH band = NULL;
  double map[TRANSFORM_SIZE];
  BL_TRY(choose_band(job->gdal, dataset, variable, r->options->band, &band, error));
  const axis_names names = axis_names_of(job, band);
  BL_TRY(check_axis_order(&names, error));
  BL_TRY(read_frame(job->gdal, dataset, &names, r->grid, map, error));
  return read_values(job->gdal, band, map, r->grid, error);
}

/* GDAL lists a file's variables as SUBDATASET_1_NAME=NETCDF:"path":variable. */
static barolag_status find_variable(char **items, const char *wanted, const char **found,
                                    bl_error *error) {
  bl_error names = {""};
  for (; *items; items++) {
    const char *value = strchr(*items, '=');
    const char *name = strrchr(*items, ':');
    if (!value || !name || strstr(*items, "_NAME=") != value - strlen("_NAME")) continue;
    name += strspn(name, ":/");
    *found = value + 1;
    if (strcmp(name, wanted) == 0) return BAROLAG_OK;
    const bl_error before = names;
    bl_error_format(&names, "%s%s%s", before.message, *before.message ? ", " : "", name);
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "%s%s%s; choose one of %.400s with grid(FILE, variable=NAME)",
                 *wanted ? "it has no variable \"" : "it has several variables", wanted,
                 *wanted ? "\"" : "", names.message);
}

static barolag_status read_dataset(const bl_gdal_job *job, GDALDatasetH dataset, bl_error *error) {
  const char *variable = ((const request *)job->context)->options->variable.text;
  char **parts = job->gdal->GDALGetMetadata(dataset, "SUBDATASETS");
  if (!parts || job->gdal->GDALGetRasterCount(dataset))
    return read_band(job, dataset, variable, error);
  const char *name = NULL;
  GDALDatasetH part = NULL;
  BL_TRY(find_variable(parts, variable, &name, error));
  BL_TRY(bl_gdal_open(job, name, &part, error));
  const barolag_status status = read_band(job, part, "", error);
  job->gdal->GDALClose(part);
  return status;
}

barolag_status bl_gis_read_grid(bl_raster *grid, const char *path, const bl_grid_options *options,
                                const bl_error *as_text, bl_error *error) {
  request r = {grid, options};
  bl_gdal_job job = {.path = path,
                     .kind = GDAL_OF_RASTER,
                     .as_text = as_text,
                     .read = read_dataset,
                     .context = &r};
  return bl_gdal_run(&job, error);
}
