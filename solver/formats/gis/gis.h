/* Grids and outlines in the formats that GDAL reads.
 *
 * `as_text` is why the file could not be read as text, or NULL for a file that cannot be text. It
 * is the error if GDAL does not know the format either.
 */
#ifndef BL_GIS_H
#define BL_GIS_H

#include "formats/buffer.h"
#include "formats/grid_options.h"
#include "formats/image.h"
#include "formats/raster.h"
#include "formats/table.h"

/* Free the grid even after a failure. */
barolag_status bl_gis_read_grid(bl_raster *grid, const char *path, const bl_grid_options *options,
                                const bl_error *as_text, bl_error *error);

/* Fills the columns x, y and ring, with the largest ring first; `lines` count features. `text` is
 * the decoded file, or NULL. Free the table even after a failure. */
barolag_status bl_gis_read_rings(bl_table *rings, const char *path, const char *text,
                                 const bl_error *as_text, bl_error *error);

/* Appends the coordinate system of a raster as WKT, if it has one. `path` may be NULL. It fails
 * only if GDAL cannot be used. */
barolag_status bl_gis_read_system(const char *path, bl_buffer *system, bl_error *error);

/* Writes one of the image's arrays as a GeoTIFF. `system` is WKT, or empty. */
barolag_status bl_gis_write_image(const char *path, const bl_image *image,
                                  const barolag_array *array, const char *system, bl_error *error);

#endif
