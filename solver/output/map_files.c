#include "output/map_files.h"

#include <stdlib.h>

#include "formats/gis/gis.h"
#include "formats/vtu.h"
#include "support/memory.h"

void bl_map_files_prepare(bl_map_files *files, const bl_problem *problem, bl_error *warning) {
  if (!problem->sampling.pixels.columns) return;
  files->has_geotiffs = bl_gis_read_system(bl_fields_terrain(problem->fields).path, &files->system,
                                           warning) == BAROLAG_OK;
  if (!files->has_geotiffs)
    bl_error_prefix(warning, "the maps go to " BL_MAPS_FILE " alone, and to no GeoTIFFs");
}

void bl_map_files_free(bl_map_files *files) {
  bl_buffer_free(&files->system);
}

/* The first rank gets the whole map. */
static bool gather(const bl_maps *maps, bl_map map, bl_mail *whole) {
  const size_t rows = (size_t)(maps->end_row - maps->first_row);
  double *band = NULL;
  int *ranks = NULL;
  bool has_come = BL_RESIZE(band, bl_maps_size(maps) + 1) && BL_RENEW(ranks, rows + 1);
  if (has_come) bl_maps_read(maps, map, band);
  has_come = has_come && bl_team_deliver(maps->team, NULL, band, ranks, rows,
                                         (size_t)maps->pixels.columns * sizeof *band, whole);
  free(band);
  free(ranks);
  return has_come;
}

static barolag_status write_whole(const bl_map_files *files, const bl_folder *folder,
                                  const bl_image *image, bl_error *error) {
  BL_TRY(bl_vti_write(bl_folder_file(folder, BL_MAPS_FILE).text, image, error));
  for (int k = 0; files->has_geotiffs && k < image->array_count; k++) {
    const barolag_array *array = &image->arrays[k];
    if (array->association != BAROLAG_ON_CELLS) continue;
    const bl_path path = bl_folder_file(folder, bl_map_file(array->name).text);
    BL_TRY(bl_gis_write_image(path.text, image, array, bl_buffer_string(&files->system), error));
  }
  return BAROLAG_OK;
}

barolag_status bl_map_files_write(const bl_map_files *files, const bl_folder *folder,
                                  const barolag_simulation *simulation, bl_error *error) {
  const bl_maps *maps = &simulation->state.maps;
  const bl_pixels *p = &maps->pixels;
  if (!p->columns) return BAROLAG_OK;
  bl_mail whole[BL_MAP_COUNT] = {{0}};
  barolag_array arrays[BL_MAP_COUNT + 2] = {
      {"time", BAROLAG_ON_MESH, BAROLAG_FLOAT64, 1, 1,
       &simulation->state.solver->diagnostics->time},
      {"wet_depth", BAROLAG_ON_MESH, BAROLAG_FLOAT64, 1, 1, &maps->least_rise}};
  bl_image image = {p->columns, p->rows, {p->corner[0], p->corner[1]}, p->cell, 2, arrays};
  barolag_status status = BAROLAG_OK;
  for (bl_map map = 0; status == BAROLAG_OK && map < BL_MAP_COUNT; map++) {
    if (!bl_maps_has(maps, map)) continue;
    if (!gather(maps, map, &whole[map])) status = BL_OUT_OF_MEMORY(error);
    arrays[image.array_count++] = (barolag_array){
        bl_map_name(map), BAROLAG_ON_CELLS, BAROLAG_FLOAT64, 1, (int64_t)p->columns * p->rows,
        whole[map].items};
  }
  if (status == BAROLAG_OK && bl_team_rank(maps->team) == 0)
    status = write_whole(files, folder, &image, error);
  for (bl_map map = 0; map < BL_MAP_COUNT; map++) bl_mail_free(&whole[map]);
  return bl_team_agree(maps->team, status, error);
}
