/* Grids and outlines in the formats that GDAL reads.
 *
 * `as_text` is why the file could not be read as text, or NULL for a file that cannot be text. It
 * is the error if GDAL does not know the format either.
 */
#ifndef BL_GIS_H
#define BL_GIS_H

#include "formats/buffer.h"
#include "formats/grid_request.h"
#include "formats/image.h"
#include "formats/table.h"

/* Free the grid even after a failure. */
barolag_status bl_gis_read_grid(bl_raster *grid, const bl_grid_request *request,
                                const bl_error *as_text, bl_error *error);

/* Fills the columns x, y, ring and courtyard, with the largest ring first; `lines` count features.
 * `text` is the decoded file, or NULL. Free the table even after a failure. */
barolag_status bl_gis_read_rings(bl_table *rings, const char *path, const char *text,
                                 const bl_error *as_text, bl_error *error);

/* Of a file of rings. Unless `json` is NULL, it is the file's decoded text. */
barolag_status bl_gis_read_layer_system(bl_crs *system, const char *path, const char *json,
                                        bl_error *error);

/* A coordinate system near a point. What is not known is 0. */
typedef struct {
  bl_excerpt name, unit_name, height_unit_name;
  double unit, height_unit; /* in metres */
  bool is_projected;
  double scale; /* a length on the map over that on the ground, in the worst direction */
  int utm_code;
  double shift; /* in metres, between the places that the point stands for here and in another */
} bl_projection;

/* The systems are texts of bl_crs, and `other` may be NULL. It fails only if GDAL cannot be
 * used. */
barolag_status bl_gis_describe(const char *system, const char *other, const double point[2],
                               bl_projection *projection, bl_error *error);

/* Appends the coordinate system of a raster as WKT, if it has one. `path` may be NULL. It fails
 * only if GDAL cannot be used. */
barolag_status bl_gis_read_system(const char *path, bl_buffer *system, bl_error *error);

/* Writes one of the image's arrays as a GeoTIFF. `system` is WKT, or empty. */
barolag_status bl_gis_write_image(const char *path, const bl_image *image,
                                  const barolag_array *array, const char *system, bl_error *error);

#endif
