/* Takes the place of this folder's other sources in a build without GDAL. */
#include <unistd.h>

#include "formats/gis/gis.h"

#define NEED_GDAL                                                                                  \
  " need GDAL, which this build lacks: install libgdal-dev and build with -DBAROLAG_GDAL=ON"

static barolag_status refuse(const char *path, const bl_error *as_text, bl_error *error) {
  if (as_text && access(path, R_OK) != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s", as_text->message);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s%s. Other formats" NEED_GDAL,
                 as_text ? as_text->message : path, as_text ? "" : " is not plain text");
}

barolag_status bl_gis_read_grid(bl_raster *grid, const bl_grid_request *request,
                                const bl_error *as_text, bl_error *error) {
  (void)grid;
  return refuse(request->path, as_text, error);
}

barolag_status bl_gis_read_rings(bl_table *rings, const char *path, const char *text,
                                 const bl_error *as_text, bl_error *error) {
  (void)rings, (void)text;
  return refuse(path, as_text, error);
}

barolag_status bl_gis_read_layer_system(bl_crs *system, const char *path, const char *json,
                                        bl_error *error) {
  (void)system, (void)json;
  return refuse(path, NULL, error);
}

barolag_status bl_gis_describe(const char *system, const char *other, const double point[2],
                               bl_projection *projection, bl_error *error) {
  (void)system, (void)other, (void)point, (void)projection;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "Coordinate systems" NEED_GDAL);
}

barolag_status bl_gis_read_system(const char *path, bl_buffer *system, bl_error *error) {
  (void)path, (void)system;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "GeoTIFFs" NEED_GDAL);
}

barolag_status bl_gis_write_image(const char *path, const bl_image *image,
                                  const barolag_array *array, const char *system, bl_error *error) {
  (void)image, (void)array, (void)system;
  return bl_gis_read_system(path, NULL, error);
}
