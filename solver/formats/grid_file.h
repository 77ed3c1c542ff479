/* Grids in files of any format. Free the grid and the facts even after a failure. */
#ifndef BL_GRID_FILE_H
#define BL_GRID_FILE_H

#include "formats/grid_request.h"

/* These read decoded text; the request's path is for messages. `*recognized` is false if the text
 * is of another format. */
barolag_status bl_esri_grid_parse(bl_raster *grid, const char *text, const bl_grid_request *request,
                                  bool *recognized, bl_error *error);
barolag_status bl_point_grid_parse(bl_raster *grid, const char *text,
                                   const bl_grid_request *request, bool *recognized,
                                   bl_error *error);

/* Tells the format from the contents, and leaves those that are not the two above to GDAL. */
barolag_status bl_grid_file_read(bl_raster *grid, const bl_grid_request *request, bl_error *error);

#endif
