/* What has happened at each pixel since the start. Each rank keeps a band of rows. */
#ifndef BL_MAPS_H
#define BL_MAPS_H

#include "formats/buffer.h"
#include "model/scheme.h"

typedef enum {
  BL_MAX_DEPTH,
  BL_MAX_SURFACE,
  BL_MAX_SPEED,
  BL_ARRIVAL_TIME,
  BL_MAX_HAZARD,
  BL_DURATION,
  BL_MAP_COUNT
} bl_map;

/* As an array and, with ".tif", as a file. */
const char *bl_map_name(bl_map map);

typedef struct bl_pixel bl_pixel;

/* Zero it, and set the first four. */
typedef struct {
  bl_pixels pixels;    /* no columns without maps */
  double wet_depth;    /* NaN is automatic */
  const bl_field *bed; /* shallow water only, as in bl_mesh_extras */
  bl_team *team;

  int first_row, end_row;
  bl_pixel *pixel;   /* of the band */
  double least_rise; /* the wet depth as resolved */
  double time;       /* of the last update */
  bool lacks_hazard; /* and duration: the run began under a release without them */
} bl_maps;

void bl_maps_free(bl_maps *maps);

/* Only shallow water has a surface, a hazard and a duration. */
static inline bool bl_maps_has(const bl_maps *maps, bl_map map) {
  if (map >= BL_MAX_HAZARD) return maps->pixels.columns && maps->bed && !maps->lacks_hazard;
  return maps->pixels.columns && (map != BL_MAX_SURFACE || maps->bed);
}

/* Of the band, in pixels. */
static inline size_t bl_maps_size(const bl_maps *maps) {
  return (size_t)(maps->end_row - maps->first_row) * (size_t)maps->pixels.columns;
}

/* Takes in the flow's present state; the first is the start. All ranks call it. False if memory ran
 * out. */
bool bl_maps_update(bl_maps *maps, bl_solver *solver);
/* For when a bed that does not depend on the time has changed all the same. */
void bl_maps_forget_bed(bl_maps *maps);

/* The band's values, from the lowest row up. NaN where there is none. */
void bl_maps_read(const bl_maps *maps, bl_map map, double *values);

/* Appends nothing without maps. doc/reference/checkpoint-format.md has the layout. */
void bl_maps_save(const bl_maps *maps, bl_buffer *section, bl_buffer *hazard);
/* Takes what falls in the band, from one rank's sections. Refuses maps of another kind. */
barolag_status bl_maps_restore(bl_maps *maps, bl_cursor section, bl_cursor hazard, bl_error *error);

/* At most: in memory, and saved. */
double bl_maps_expected_bytes(const bl_pixels *pixels);

#endif
