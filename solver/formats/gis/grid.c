/* Reads one band of a raster, or those that are slices in time. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/gis/cf.h"
#include "formats/gis/gis.h"
#include "formats/gis/netcdf.h"
#include "formats/number.h"
#include "support/memory.h"

typedef struct {
  bl_raster *grid;
  const bl_grid_request *asked;
} errand;

/* GDAL's affine map from (column, row) to (x, y). */
enum { X0, X_BY_COLUMN, X_BY_ROW, Y0, Y_BY_COLUMN, Y_BY_ROW, TRANSFORM_SIZE };

/* In cells: a turn that moves the far corner by less is only rounding. */
static const double negligible_turn = 1e-6;

static barolag_status read_frame(const bl_gdal *gdal, GDALDatasetH dataset, bl_raster *grid,
                                 double map[TRANSFORM_SIZE], bl_error *error) {
  const int columns = gdal->GDALGetRasterXSize(dataset);
  const int rows = gdal->GDALGetRasterYSize(dataset);
  if (gdal->GDALGetGeoTransform(dataset, map) != CE_None)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it does not place its cells on evenly spaced x and y; give it its bounds with "
                   "gdal_translate -a_ullr XMIN YMAX XMAX YMIN, or resample it with gdalwarp");
  const double width = map[X_BY_COLUMN] * columns;
  const double height = map[Y_BY_ROW] * rows;
  if (fabs(map[X_BY_ROW]) * rows > negligible_turn * fabs(map[X_BY_COLUMN]) ||
      fabs(map[Y_BY_COLUMN]) * columns > negligible_turn * fabs(map[Y_BY_ROW]))
    return BL_FAIL(
        error, BAROLAG_ERROR_INPUT,
        "it is rotated or sheared: its rows are at %g degrees to x; make it upright with "
        "gdalwarp -r bilinear FILE upright.tif",
        atan2(map[Y_BY_COLUMN], map[X_BY_COLUMN]) * 180 / M_PI);
  grid->size[0] = (size_t)columns;
  grid->size[1] = (size_t)rows;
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

static bool read_row(const bl_gdal *gdal, GDALRasterBandH band, int left, int row, int columns,
                     double *values) {
  return gdal->GDALRasterIO(band, GF_Read, left, row, columns, 1, values, columns, 1, GDT_Float64,
                            0, 0) == CE_None &&
         gdal->CPLGetLastErrorType() < CE_Failure; /* a VRT reads a lost source as zeros */
}

static barolag_status read_values(const bl_gdal *gdal, GDALRasterBandH band,
                                  const double map[TRANSFORM_SIZE], bl_raster *grid,
                                  bl_error *error) {
  const int columns = (int)grid->size[0];
  const int rows = (int)grid->size[1];
  const int left = (int)(map[X_BY_COLUMN] > 0 ? grid->first[0]
                                              : grid->whole[0] - grid->first[0] - grid->size[0]);
  const int top =
      (int)(map[Y_BY_ROW] > 0 ? grid->first[1] : grid->whole[1] - grid->first[1] - grid->size[1]);
  gdal->CPLErrorReset();
  const coding code = coding_of(gdal, band);
  grid->scale = code.scale;
  grid->offset = code.offset;
  double *stored = NULL;
  if (!BL_RESIZE(stored, 2 * columns)) return BL_OUT_OF_MEMORY(error);
  double *shown = stored + columns;
  bool read = true;
  for (int row = 0; read && row < rows; row++) {
    read = read_row(gdal, band, left, top + row, columns, stored) &&
           (!code.mask || read_row(gdal, code.mask, left, top + row, columns, shown));
    double *values = grid->values + grid->size[0] * (map[Y_BY_ROW] > 0 ? row : rows - 1 - row);
    for (int i = 0; read && i < columns; i++)
      values[map[X_BY_COLUMN] > 0 ? i : columns - 1 - i] =
          code.mask && shown[i] == 0 ? NAN : decode(&code, stored[i]);
  }
  free(stored);
  return read ? BAROLAG_OK : bl_gdal_failure(gdal, error);
}

static const char *item_of(const bl_gdal *gdal, GDALMajorObjectH object, const char *format,
                           const char *name) {
  bl_error key;
  bl_error_format(&key, format, name);
  const char *text = gdal->GDALGetMetadataItem(object, key.message, NULL);
  return text ? text : "";
}

/* gdalwarp makes bands of a NetCDF file's slices, and keeps their time axis as metadata. */
static bool find_time_axis(const bl_gdal *gdal, GDALDatasetH dataset, bl_excerpt *name,
                           bl_cf_time_axis *axis) {
  const int bands = gdal->GDALGetRasterCount(dataset);
  bl_span rest = bl_span_of(item_of(gdal, dataset, "NETCDF_DIM_%s", "EXTRA"));
  for (bl_span part; bands > 1 && bl_span_next_part(&rest, "{,}", &part);) {
    *name = bl_span_excerpt(part);
    const char *shape = item_of(gdal, dataset, "NETCDF_DIM_%s_DEF", name->text); /* {size,type} */
    *axis = (bl_cf_time_axis){name->text,
                              bl_text_excerpt(item_of(gdal, dataset, "%s#units", name->text)),
                              bl_text_excerpt(item_of(gdal, dataset, "%s#calendar", name->text)),
                              .is_single = strstr(shape, ",5}")};
    if (*shape && strtol(shape + 1, NULL, 10) == bands && bl_cf_counts_time(axis->units.text))
      return true;
  }
  return false;
}

static barolag_status read_slices(const bl_gdal *gdal, GDALDatasetH dataset,
                                  const bl_cf_time_axis *axis, const double map[TRANSFORM_SIZE],
                                  const errand *r, bl_error *error) {
  const size_t bands = (size_t)gdal->GDALGetRasterCount(dataset), first = r->asked->first_slice;
  bl_times *times = r->asked->times;
  if (times) {
    if (!BL_RESIZE(times->at, bands)) return BL_OUT_OF_MEMORY(error);
    for (times->count = 0; times->count < bands; times->count++) {
      const char *text = item_of(gdal, gdal->GDALGetRasterBand(dataset, (int)times->count + 1),
                                 "NETCDF_DIM_%s", axis->name);
      if (!bl_number_parse(text, strlen(text), &times->at[times->count]))
        times->at[times->count] = NAN;
    }
    BL_TRY(bl_cf_convert_times(axis, &r->asked->options, times, error));
  }
  BL_TRY(bl_raster_stack(r->grid, r->asked->slice_count ? r->asked->slice_count : 1, error));
  if (first + r->grid->size[2] > bands)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it has only %zu slices now", bands);
  for (size_t k = 0; k < r->grid->size[2]; k++)
    BL_TRY(read_values(gdal, gdal->GDALGetRasterBand(dataset, (int)(first + k) + 1), map,
                       &r->grid->layer[k], error));
  return BAROLAG_OK;
}

static barolag_status read_band(const bl_gdal_job *job, GDALDatasetH dataset, const char *variable,
                                bl_error *error) {
  const errand *r = job->context;
  GDALRasterBandH band = NULL;
  double map[TRANSFORM_SIZE];
  bl_excerpt name;
  bl_cf_time_axis axis;
  const int number = r->asked->options.band;
  const bool has_slices = !number && find_time_axis(job->gdal, dataset, &name, &axis);
  BL_TRY(choose_band(job->gdal, dataset, variable, has_slices ? 1 : number, &band, error));
  BL_TRY(read_frame(job->gdal, dataset, r->grid, map, error));
  bl_crs *system = r->asked->system;
  bl_gdal_note_system(job->gdal, job->gdal->GDALGetSpatialRef(dataset), system);
  if (system) system->value_unit = bl_text_excerpt(job->gdal->GDALGetRasterUnitType(band));
  BL_TRY(bl_raster_allocate_window(r->grid, &r->asked->window, error));
  return has_slices ? read_slices(job->gdal, dataset, &axis, map, r, error)
                    : read_values(job->gdal, band, map, r->grid, error);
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
  const char *variable = ((const errand *)job->context)->asked->options.variable.text;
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

static barolag_status read_file(const bl_gdal_job *job, GDALDatasetH none, bl_error *error) {
  (void)none;
  const errand *r = job->context;
  bool is_read = false;
  BL_TRY(bl_netcdf_read(job, r->grid, r->asked, &is_read, error));
  if (is_read) return BAROLAG_OK;
  job->gdal->CPLSetThreadLocalConfigOption("GTIFF_REPORT_COMPD_CS", "YES"); /* the heights' unit */
  GDALDatasetH dataset = NULL;
  BL_TRY(bl_gdal_open(job, job->path, &dataset, error));
  const barolag_status status = read_dataset(job, dataset, error);
  job->gdal->GDALClose(dataset);
  return status;
}

barolag_status bl_gis_read_grid(bl_raster *grid, const bl_grid_request *request,
                                const bl_error *as_text, bl_error *error) {
  bl_gdal_job job = {.path = request->path,
                     .kind = GDAL_OF_RASTER,
                     .opens_itself = true,
                     .as_text = as_text,
                     .read = read_file,
                     .context = &(errand){grid, request}};
  return bl_gdal_run(&job, error);
}
