/* Writes GeoTIFFs, in the coordinate system of another raster. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/file.h"
#include "formats/gis/gis.h"
#include "formats/gis/session.h"
#include "support/memory.h"

/* Some programs do not take NaN for a marker. */
static const double nodata = -9999;
/* GDAL writes to memory, so that the file appears whole or not at all. Jobs run one at a time. */
static const char draft[] = "/vsimem/barolag.tif";

typedef struct {
  const char *path;
  bl_buffer *system;
} system_request;

/* The variables of a NetCDF file are datasets of their own. */
static void add_system(const bl_gdal_job *job, const char *name, bool looks_within) {
  bl_buffer *system = ((const system_request *)job->context)->system;
  GDALDatasetH dataset = NULL;
  bl_error ignored;
  if (bl_gdal_open(job, name, &dataset, &ignored) != BAROLAG_OK) return;
  const char *text = job->gdal->GDALGetProjectionRef(dataset);
  if (text) bl_buffer_text(system, text);
  char **part = looks_within ? job->gdal->GDALGetMetadata(dataset, "SUBDATASETS") : NULL;
  for (; part && *part && !system->size; part++)
    if (strstr(*part, "_NAME=")) add_system(job, strchr(*part, '=') + 1, false);
  job->gdal->GDALClose(dataset);
}

static barolag_status read_system(const bl_gdal_job *job, GDALDatasetH none, bl_error *error) {
  (void)none;
  const system_request *r = job->context;
  struct stat facts; /* GDAL would wait on a pipe that was already read */
  if (r->path && stat(r->path, &facts) == 0 && !S_ISFIFO(facts.st_mode))
    add_system(job, r->path, true);
  return bl_buffer_check(r->system, error);
}

barolag_status bl_gis_read_system(const char *path, bl_buffer *system, bl_error *error) {
  bl_gdal_job job = {
      .kind = GDAL_OF_RASTER, .read = read_system, .context = &(system_request){path, system}};
  return bl_gdal_run(&job, error);
}

typedef struct {
  const char *path, *system;
  const bl_image *image;
  const barolag_array *array;
  double *row;
} image_request;

static bool fill(const bl_gdal *gdal, GDALDatasetH dataset, const image_request *r) {
  const bl_image *image = r->image;
  double map[6] = {
      image->corner[0], image->cell, 0, image->corner[1] + image->rows * image->cell, 0,
      -image->cell};
  GDALRasterBandH band = gdal->GDALGetRasterBand(dataset, 1);
  gdal->GDALSetDescription(band, r->array->name);
  bool is_filled = gdal->GDALSetGeoTransform(dataset, map) == CE_None &&
                   gdal->GDALSetRasterNoDataValue(band, nodata) == CE_None &&
                   (!*r->system || gdal->GDALSetProjection(dataset, r->system) == CE_None);
  for (int j = 0; is_filled && j < image->rows; j++) {
    const double *values =
        (const double *)r->array->values + (size_t)(image->rows - 1 - j) * (size_t)image->columns;
    for (int i = 0; i < image->columns; i++) r->row[i] = isnan(values[i]) ? nodata : values[i];
    is_filled = gdal->GDALRasterIO(band, GF_Write, 0, j, image->columns, 1, r->row, image->columns,
                                   1, GDT_Float64, 0, 0) == CE_None;
  }
  return is_filled;
}

static barolag_status write_image(const bl_gdal_job *job, GDALDatasetH none, bl_error *error) {
  (void)none;
  const bl_gdal *gdal = job->gdal;
  const image_request *r = job->context;
  char *options[] = {"COMPRESS=DEFLATE", NULL};
  gdal->CPLSetThreadLocalConfigOption("GDAL_PAM_ENABLED", "NO");
  gdal->CPLErrorReset();
  GDALDriverH driver = gdal->GDALGetDriverByName("GTiff");
  GDALDatasetH dataset = driver ? gdal->GDALCreate(driver, draft, r->image->columns, r->image->rows,
                                                   1, GDT_Float64, options)
                                : NULL;
  const bool is_filled = dataset && fill(gdal, dataset, r);
  if (dataset) gdal->GDALClose(dataset);
  vsi_l_offset size = 0;
  GByte *bytes = gdal->VSIGetMemFileBuffer(draft, &size, false);
  const barolag_status status =
      is_filled && bytes && gdal->CPLGetLastErrorType() < CE_Failure
          ? bl_file_write(r->path, &(bl_buffer){.bytes = (char *)bytes, .size = size}, error)
          : BL_FAIL(error, BAROLAG_ERROR_WRITE, "cannot write %s: GDAL says \"%.600s\"", r->path,
                    gdal->CPLGetLastErrorMsg());
  gdal->VSIUnlink(draft);
  return status;
}

barolag_status bl_gis_write_image(const char *path, const bl_image *image,
                                  const barolag_array *array, const char *system, bl_error *error) {
  image_request r = {path, system, image, array, NULL};
  if (!BL_RESIZE(r.row, image->columns)) return BL_OUT_OF_MEMORY(error);
  const barolag_status status =
      bl_gdal_run(&(bl_gdal_job){.read = write_image, .context = &r}, error);
  free(r.row);
  return status;
}
