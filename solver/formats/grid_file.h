/* Grids in files of any format. Free the grid even after a failure. */
#ifndef BL_GRID_FILE_H
#define BL_GRID_FILE_H

#include "formats/grid_options.h"
#include "formats/raster.h"

/* These read decoded text; `name` is the file's, for messages. `*recognized` is false if the text
 * is of another format. */
barolag_status bl_esri_grid_parse(bl_raster *grid, const char *text, const char *name,
                                  bool *recognized, bl_error *error);
barolag_status bl_point_grid_parse(bl_raster *grid, const char *text, const char *name,
                                   const bl_grid_options *options, bool *recognized,
                                   bl_error *error);

/* Tells the format from the contents, and leaves those that are not the two above to GDAL. */
barolag_status bl_grid_file_read(bl_raster *grid, const char *path, const bl_grid_options *options,
                                 bl_error *error);

#endif
