/* What a file states about its coordinate reference system and its units. */
#ifndef BL_CRS_H
#define BL_CRS_H

#include "formats/raster.h"
#include "formats/text.h"

/* Zero it before first use, and free the text. */
typedef struct {
  bl_buffer text; /* WKT or ESRI's older form; empty if there is none */
  bool is_in_degrees;
  bool is_downward;            /* its values are depths */
  bl_excerpt unit, value_unit; /* of x and y, and of the values, where the file names them apart */
} bl_crs;

/* Reads the .prj beside a file, if there is one. */
barolag_status bl_crs_read_beside(bl_crs *system, const char *path, bl_error *error);
/* Refuses a grid in degrees, with the command that projects it. */
barolag_status bl_crs_check_grid(const bl_crs *system, const bl_raster *grid, bl_error *error);

/* The metres in a unit of length, or 0. */
double bl_length_unit(const char *name);
/* The UTM zone's EPSG code for a place in degrees, to suggest in a message. */
int bl_utm_code(double longitude, double latitude);

#endif
