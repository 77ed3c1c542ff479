/* A grid or a series that fields read. */
#ifndef BL_LOADED_GRID_H
#define BL_LOADED_GRID_H

#include "case/parameters.h"
#include "formats/grid_request.h"
#include "formats/series.h"
#include "formats/slices.h"

typedef struct {
  bl_buffer path; /* or the name of a given grid */
  bl_grid_options options;
  bl_key key;          /* of the first field that reads it */
  bool is_read_in_run; /* not at its start alone */
  size_t doubts[2];    /* where its own begin and end among those of the case */
  uint32_t checksum;

  bl_series series; /* in place of all that follows, if it has rows */

  const bl_domain *domain;
  const bl_raster *given; /* only until the simulation has started */
  bl_window window;
  double fill;
  bool refuses_gaps, is_smooth;
  bl_raster grid;    /* with slices, only its cells' places count */
  bl_times times;    /* of the slices */
  bl_slices *slices; /* NULL without a time axis */
} bl_loaded_grid;

static inline bool bl_grid_is_series(const bl_loaded_grid *loaded) {
  return loaded->series.times.count > 0;
}

void bl_loaded_grid_free(bl_loaded_grid *loaded);

/* Reads the part that the domain needs. Free the system even after a failure. */
barolag_status bl_loaded_grid_read(bl_loaded_grid *loaded, bl_crs *system, bl_error *error);
/* Checks what was read, and makes it ready for use. */
barolag_status bl_loaded_grid_prepare(bl_loaded_grid *loaded, bl_error *error);
/* Replaces a window by the whole grid. */
barolag_status bl_loaded_grid_make_whole(bl_loaded_grid *loaded, bl_error *error);

double bl_loaded_grid_value(const bl_loaded_grid *loaded, const double point[3], double time);
/* Bounds over the box low..high, whose axes are x, y, z and t, in the user's coordinates. */
void bl_loaded_grid_range(const bl_loaded_grid *loaded, const double low[4], const double high[4],
                          double range[2]);

#endif
