/* ESRI grids, GeoClaw's and x y z points: what is accepted can be sampled anywhere, without GSL
 * giving up. */
#include <math.h>

#include "formats/grid_file.h"
#include "fuzz.h"

static void sample(const bl_raster *grid) {
  const double shares[] = {-1e300, -0.5, 0, 0.37, 1, 1.2, NAN};
  enum { COUNT = sizeof shares / sizeof *shares };
  for (int i = 0; i < COUNT * COUNT; i++) {
    double point[3] = {shares[i % COUNT], shares[i / COUNT], 0};
    for (int axis = 0; axis < 2; axis++)
      point[axis] = grid->corner[axis] + point[axis] * grid->spacing[axis] * grid->size[axis];
    bl_raster_value(grid, point);
    double gradient[3];
    if (grid->smooth) bl_raster_gradient(grid, point, gradient);
  }
}

static barolag_status parse(bl_raster *grid, const char *text, bl_error *error) {
  bool recognized = false;
  const bl_grid_request request = {.path = "bed"};
  const barolag_status status = bl_esri_grid_parse(grid, text, &request, &recognized, error);
  BL_TRY(recognized ? status : bl_point_grid_parse(grid, text, &request, &recognized, error));
  return bl_raster_seal(grid, &request.options, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  bl_buffer text = {0};
  bl_raster grid = {0};
  bl_error error = {""};
  if (fuzz_decode(data, size, &text) && fuzz_accepted(parse(&grid, text.bytes, &error), &error) &&
      fuzz_accepted(bl_raster_prepare(&grid, size & 2 ? 0 : NAN, size & 1, &error), &error))
    sample(&grid);
  bl_raster_free(&grid);
  bl_buffer_free(&text);
  return 0;
}
