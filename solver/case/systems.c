#include "case/systems.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/bounds.h"
#include "formats/number.h"
#include "formats/series_head.h"

/* National and continental projections keep lengths to about 1%. */
static const double worst_scale = 0.02;
/* Metres. Datums that are used as one, such as WGS 84 and ETRS89 or NAD83, differ by up to 2. */
static const double same_place = 3;

void bl_systems_free(bl_systems *systems) {
  bl_buffer_free(&systems->system);
  bl_buffer_free(&systems->system_path);
  bl_buffer_free(&systems->unit_path);
}

/* The survey foot and the international foot are one unit here. */
static bool differ(double unit, double other) {
  return unit > 0 && other > 0 && fabs(unit / other - 1) > 1e-3;
}

typedef struct {
  double metres;
  const char *name;
} length_unit;

/* That in which g is the Earth's, even if rounded to 10 or 32. Its metres are 0 for any other g. */
static length_unit unit_of_gravity(double gravity) {
  static const length_unit units[] = {
      {1, "metres"}, {0.3048, "feet"}, {0.01, "centimetres"}, {1000, "kilometres"}};
  for (size_t i = 0; i < sizeof units / sizeof *units; i++)
    if (fabs(gravity * units[i].metres / 9.81 - 1) < 0.025) return units[i];
  return (length_unit){0, ""};
}

static void check_unit(bl_systems *s, const char *path, const bl_projection *p) {
  if (p->unit == 0) return;
  const length_unit of_gravity = unit_of_gravity(s->gravity);
  if (differ(p->unit, s->unit))
    bl_buffer_printf(s->doubts,
                     "the files disagree: x and y are in units of %s in %s, but of %s in %s, and "
                     "nothing is converted; bring them into one coordinate system with gdalwarp or "
                     "ogr2ogr -t_srs\n",
                     p->unit_name.text, path, s->unit_name.text, bl_buffer_string(&s->unit_path));
  if (s->unit > 0) return;
  s->unit = p->unit;
  s->unit_name = p->unit_name;
  bl_buffer_text(&s->unit_path, path);
  if (differ(p->unit, of_gravity.metres))
    bl_buffer_printf(s->doubts,
                     "%s has x and y in %s (%s), but model.gravity = %g is in %s; set it to %.3g, "
                     "or convert the file\n",
                     path,
                     fabs(p->unit - 0.3048) < 1e-3 ? "feet"
                     : p->unit == 1                ? "metres"
                                                   : "another unit",
                     p->unit_name.text, s->gravity, of_gravity.name, 9.81 / p->unit);
}

/* As in mm/h, "m s-1", "kg m-2 s-1" of water, or just mm. Its metres are 0 for any other unit. */
typedef struct {
  double metres, seconds;
} rate_unit;

static rate_unit read_rate_unit(const char *text) {
  bl_span rest = bl_span_of(text), word;
  if (!bl_heading_next_word(&rest, &word) || bl_is_digit(*rest.start) || *rest.start == '^' ||
      (unsigned char)*rest.start >= 0x80)
    return (rate_unit){0, 0};
  rate_unit unit = {bl_length_unit(bl_span_excerpt(word).text), 0};
  if (bl_span_is(word, "in") && *rest.start == '/') unit.metres = bl_length_unit("inch");
  if (bl_span_is(word, "kg") && bl_heading_next_word(&rest, &word) && bl_span_is(word, "m"))
    unit.metres = 1e-3;
  while (bl_heading_next_word(&rest, &word)) /* mm/5min is a total too */
    if (!bl_is_digit(word.start[-1])) unit.seconds = fmax(unit.seconds, bl_time_unit(word));
  return unit;
}

static void check_rate(bl_systems *s, const char *path, const char *stated, double unit) {
  const rate_unit rate = read_rate_unit(stated);
  if (rate.metres == 0 || (rate.seconds == 1 && !differ(rate.metres, unit))) return;
  bl_buffer_printf(s->doubts,
                   "%s is in %s, but a source of water is a depth in each second, and nothing is "
                   "converted; %sdivide it by %.6g\n",
                   path, stated, rate.seconds > 0 ? "" : "for a total in each hour, ",
                   (rate.seconds > 0 ? rate.seconds : BL_HOUR) * unit / rate.metres);
}

static void check_values(bl_systems *s, const char *path, const bl_crs *system,
                         const bl_projection *p, bl_use use) {
  const double unit = s->unit > 0 ? s->unit : unit_of_gravity(s->gravity).metres;
  const char *stated = system->value_unit.text;
  const double own = bl_length_unit(stated), height = own > 0 ? own : p->height_unit;
  if (use.is_height && differ(height, unit))
    bl_buffer_printf(s->doubts,
                     "%s has its heights in units of %s%s, but x and y are in %s, and nothing is "
                     "converted; multiply it by %.6g\n",
                     path, own > 0 ? stated : p->height_unit_name.text,
                     fabs(height - 0.3048) < 1e-3 ? " (feet)" : "",
                     s->unit > 0 ? s->unit_name.text : unit_of_gravity(s->gravity).name,
                     height / unit);
  if (use.is_rate && unit > 0) check_rate(s, path, stated, unit);
  if (use.is_upward && system->is_downward)
    bl_buffer_printf(s->doubts,
                     "%s says that its values are positive downwards, but the bed is a height; "
                     "write -grid(FILE)\n",
                     path);
}

static void check_projection(bl_systems *s, const char *path, const char *text,
                             const bl_projection *p) {
  if (!p->is_projected) return;
  if (p->shift > same_place)
    bl_buffer_printf(s->doubts,
                     "the files disagree: the coordinate system of %s is %s, but that of %s is %s, "
                     "and nothing is reprojected; bring them into one with gdalwarp or ogr2ogr "
                     "-t_srs\n",
                     path, p->name.text, bl_buffer_string(&s->system_path), s->system_name.text);
  if (s->system.size) return;
  bl_buffer_text(&s->system, text);
  bl_buffer_text(&s->system_path, path);
  s->system_name = p->name;
  if (p->scale > 0 && fabs(p->scale - 1) > worst_scale)
    bl_buffer_printf(s->doubts,
                     "%s is in %s, whose scale makes lengths at the domain %.3g times those on the "
                     "ground; project it, as with gdalwarp or ogr2ogr -t_srs EPSG:%d\n",
                     path, p->name.text, p->scale, p->utm_code);
}

barolag_status bl_systems_add(bl_systems *systems, const char *path, const bl_crs *system,
                              bl_use use, bl_error *error) {
  const bl_domain *domain = systems->domain;
  const char *text = bl_buffer_string(&system->text), *first = bl_buffer_string(&systems->system);
  double centre[2];
  for (int axis = 0; axis < 2; axis++)
    centre[axis] = domain->origin[axis] + (domain->low[axis] + domain->high[axis]) / 2;
  bl_projection p = {0};
  /* Text files need no GDAL, and without it their systems go unchecked. */
  if (*text && bl_gis_describe(text, *first && strcmp(first, text) != 0 ? first : NULL, centre, &p,
                               error) == BAROLAG_ERROR_MEMORY)
    return BAROLAG_ERROR_MEMORY;
  const double own_unit = bl_length_unit(system->unit.text);
  if (own_unit > 0 && (p.unit == 0 || differ(own_unit, p.unit))) {
    p.unit = own_unit;
    p.unit_name = system->unit;
    p.is_projected = false; /* the projection is not of these numbers */
  }
  if (differ(p.unit, systems->unit)) p.shift = 0; /* one warning will do */
  check_unit(systems, path, &p);
  check_projection(systems, path, text, &p);
  check_values(systems, path, system, &p, use);
  BL_TRY(bl_buffer_check(&systems->system, error));
  return bl_buffer_check(systems->doubts, error);
}

/* A table has its system beside it, as a shapefile has. Only what may state one goes to GDAL. */
static barolag_status read_outline_system(bl_crs *system, const char *path, bl_error *error) {
  struct stat facts;
  if (stat(path, &facts) != 0 || S_ISFIFO(facts.st_mode)) return BAROLAG_OK;
  bl_buffer text = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_POLYGON_FILE, &text, error);
  const char *start = status == BAROLAG_OK ? bl_span_trim(bl_span_of(text.bytes)).start : "";
  if (status == BAROLAG_ERROR_INPUT || *start == '<' ||
      (*start == '{' && strstr(start, "\"crs\""))) {
    status = bl_gis_read_layer_system(system, path, *start == '{' ? start : NULL, error);
    if (system->is_in_degrees)
      bl_buffer_clear(&system->text); /* its rings were taken for lengths */
    system->is_in_degrees = false;
  } else if (status == BAROLAG_OK && *start != '{') {
    status = bl_crs_read_beside(system, path, error);
  }
  bl_buffer_free(&text);
  return status;
}

barolag_status bl_systems_add_outline(bl_systems *systems, const char *path, bl_error *error) {
  bl_crs system = {0};
  barolag_status status = read_outline_system(&system, path, error);
  if (status == BAROLAG_OK && system.is_in_degrees)
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s: the .prj beside it says that it is in degrees; project it, as with "
                     "ogr2ogr -t_srs",
                     path);
  if (status == BAROLAG_OK) status = bl_systems_add(systems, path, &system, (bl_use){0}, error);
  bl_buffer_free(&system.text);
  return status;
}
