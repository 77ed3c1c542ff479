#include "formats/grid_file.h"

#include "formats/bounds.h"
#include "formats/gis/gis.h"

static barolag_status read_text(bl_raster *grid, const bl_grid_request *request, bool *recognized,
                                bl_error *error) {
  const char *path = request->path;
  const bl_grid_options *options = &request->options;
  bl_buffer text = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_DATA_FILE, &text, error);
  if (status == BAROLAG_OK) {
    status = bl_esri_grid_parse(grid, text.bytes, request, recognized, error);
    if (!*recognized)
      status = bl_point_grid_parse(grid, text.bytes, request, recognized, error);
    else if (status == BAROLAG_OK && *options->variable.text)
      status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is an ESRI grid, and has no variable \"%s\"",
                       path, options->variable.text);
  }
  bl_buffer_free(&text);
  BL_TRY(status);
  if (options->band > 1)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has one band, and no band %d", path,
                   options->band);
  return request->system ? bl_crs_read_beside(request->system, path, error) : BAROLAG_OK;
}

static barolag_status read_any(bl_raster *grid, const bl_grid_request *request, bl_error *error) {
  if (bl_file_is_binary(request->path)) return bl_gis_read_grid(grid, request, NULL, error);
  bool recognized = false;
  const barolag_status status = read_text(grid, request, &recognized, error);
  if (status != BAROLAG_ERROR_INPUT || recognized) return status;
  const bl_error as_text = *error;
  return bl_gis_read_grid(grid, request, &as_text, error);
}

barolag_status bl_grid_file_read(bl_raster *grid, const bl_grid_request *request, bl_error *error) {
  BL_TRY(read_any(grid, request, error));
  if (!request->system) return BAROLAG_OK;
  BL_TRY(bl_buffer_check(&request->system->text, error));
  const barolag_status status = bl_crs_check_grid(request->system, grid, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", request->path);
  return status;
}
