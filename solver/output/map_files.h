/* maps.vti, and a GeoTIFF of each map. */
#ifndef BL_MAP_FILES_H
#define BL_MAP_FILES_H

#include "api/simulation.h"
#include "output/folder.h"

/* The first rank's. Zero it before first use. */
typedef struct {
  bool has_geotiffs;
  bl_buffer system; /* the terrain's coordinate system, as WKT; empty if it has none */
} bl_map_files;

/* For the start of a run, so that its end brings no surprise. If GeoTIFFs cannot be written, it
 * says why in `warning`. */
void bl_map_files_prepare(bl_map_files *files, const bl_problem *problem, bl_error *warning);
void bl_map_files_free(bl_map_files *files);

/* All ranks call it. */
barolag_status bl_map_files_write(const bl_map_files *files, const bl_folder *folder,
                                  const barolag_simulation *simulation, bl_error *error);

#endif
