#include "formats/grid_file.h"

#include "formats/bounds.h"
#include "formats/gis/gis.h"

static barolag_status read_text(bl_raster *grid, const char *path, const bl_grid_options *options,
                                bool *recognized, bl_error *error) {
  bl_buffer text = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_DATA_FILE, &text, error);
  if (status == BAROLAG_OK) {
    status = bl_esri_grid_parse(grid, text.bytes, path, recognized, error);
    if (!*recognized)
      status = bl_point_grid_parse(grid, text.bytes, path, options, recognized, error);
    else if (status == BAROLAG_OK && *options->variable.text)
      status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is an ESRI grid, and has no variable \"%s\"",
                       path, options->variable.text);
  }
  bl_buffer_free(&text);
  if (status == BAROLAG_OK && options->band > 1)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has one band, and no band %d", path,
                   options->band);
  return status;
}

barolag_status bl_grid_file_read(bl_raster *grid, const char *path, const bl_grid_options *options,
                                 bl_error *error) {
  if (bl_file_is_binary(path)) return bl_gis_read_grid(grid, path, options, NULL, error);
  bool recognized = false;
  const barolag_status status = read_text(grid, path, options, &recognized, error);
  if (status != BAROLAG_ERROR_INPUT || recognized) return status;
  const bl_error as_text = *error;
  return bl_gis_read_grid(grid, path, options, &as_text, error);
}
