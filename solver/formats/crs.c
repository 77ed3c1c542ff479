#include "formats/crs.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/bounds.h"
#include "formats/file.h"
#include "formats/row.h"

static bool is_regular(const char *path) {
  struct stat facts;
  return stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
}

/* This needs no GDAL, as text grids do not. A projected system holds a geographic one within. */
static bool is_geographic(const char *text) {
  bl_span rest = bl_span_of(text);
  bl_span word = {rest.start, rest.start};
  for (bool is_value = false; word.end < rest.end;) {
    word.start = word.end + strspn(word.end, " \t\n[](),\"");
    word.end = word.start + strcspn(word.start, " \t\n[](),\"");
    if (is_value) return bl_span_is(word, "geographic");
    if (bl_span_is_one_of(word, "PROJCS PROJCRS LOCAL_CS ENGCRS")) return false;
    if (bl_span_is_one_of(word, "GEOGCS GEOGCRS GEODCRS")) return true;
    is_value = bl_span_is(word, "projection") && word.start == bl_span_trim(rest).start;
  }
  return false;
}

barolag_status bl_crs_read_beside(bl_crs *system, const char *path, bl_error *error) {
  const char *dot = strrchr(path, '.');
  const int stem = (int)(dot && !strchr(dot, '/') ? (size_t)(dot - path) : strlen(path));
  bl_path beside = bl_path_format("%.*s.prj", stem, path);
  if (!is_regular(beside.text)) beside = bl_path_format("%.*s.PRJ", stem, path);
  if (!is_regular(beside.text)) return BAROLAG_OK;
  BL_TRY(bl_text_read(beside.text, BL_LARGEST_CASE_FILE, &system->text, error));
  system->is_in_degrees = is_geographic(system->text.bytes);
  return BAROLAG_OK;
}

barolag_status bl_crs_check_grid(const bl_crs *system, const bl_raster *grid, bl_error *error) {
  if (!system->is_in_degrees) return BAROLAG_OK;
  const double west = grid->corner[0], east = west + grid->spacing[0] * (double)grid->whole[0];
  const double south = grid->corner[1], north = south + grid->spacing[1] * (double)grid->whole[1];
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "it is in degrees, from (%g, %g) to (%g, %g); project it, as with gdalwarp %s"
                 "-t_srs EPSG:%d -r bilinear FILE projected.tif",
                 west, north, east, south, system->text.size ? "" : "-s_srs EPSG:4326 ",
                 bl_utm_code((west + east) / 2, (south + north) / 2));
}

double bl_length_unit(const char *name) {
  static const struct {
    const char *names;
    double metres;
  } units[] = {{"m meter meters metre metres", 1},
               {"km kilometer kilometers kilometre kilometres", 1000},
               {"dm decimeter decimeters decimetre decimetres", 0.1},
               {"cm centimeter centimeters centimetre centimetres", 0.01},
               {"mm millimeter millimeters millimetre millimetres", 0.001},
               {"ft foot feet internationalfoot internationalfeet", 0.3048},
               {"usft ftus footus ussurveyfoot ussurveyfeet", 1200.0 / 3937},
               {"inch inches", 0.0254},
               {"fathom fathoms", 1.8288}};
  for (size_t i = 0; !strpbrk(name, "/*^") && i < sizeof units / sizeof *units; i++)
    if (bl_row_is_named(bl_span_of(name), units[i].names)) return units[i].metres;
  return 0;
}

int bl_utm_code(double longitude, double latitude) {
  enum { NORTH = 32601, SOUTH = 32701, ZONE_WIDTH = 6 };
  const double east = fmax(fmod(longitude + 540, 360), 0); /* of the date line */
  return (latitude < 0 ? SOUTH : NORTH) + (int)(east / ZONE_WIDTH);
}
