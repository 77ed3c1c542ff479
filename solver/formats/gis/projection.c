/* What PROJ knows about a coordinate system. */
#include <math.h>

#include "formats/gis/gis.h"
#include "formats/gis/session.h"

void bl_gdal_note_system(const bl_gdal *gdal, OGRSpatialReferenceH handle, bl_crs *system) {
  char *text = NULL;
  if (!handle || !system) return;
  system->is_in_degrees = gdal->OSRIsGeographic(handle);
  if (gdal->OSRExportToWktEx(handle, &text, (const char *[]){"FORMAT=WKT2_2018", NULL}) ==
      OGRERR_NONE)
    bl_buffer_text(&system->text, text);
  gdal->VSIFree(text);
}

static barolag_status read_layer_system(const bl_gdal_job *job, GDALDatasetH dataset,
                                        bl_error *error) {
  bl_crs *system = job->context;
  OGRLayerH layer = job->gdal->GDALDatasetGetLayer(dataset, 0);
  if (layer) bl_gdal_note_system(job->gdal, job->gdal->OGR_L_GetSpatialRef(layer), system);
  return bl_buffer_check(&system->text, error);
}

barolag_status bl_gis_read_layer_system(bl_crs *system, const char *path, const char *json,
                                        bl_error *error) {
  bl_gdal_job job = {path, json, GDAL_OF_VECTOR, .read = read_layer_system, .context = system};
  return bl_gdal_run(&job, error);
}

/* With x east and y north, as the files have them. NULL if it cannot be read. */
static OGRSpatialReferenceH parse(const bl_gdal *gdal, const char *text) {
  OGRSpatialReferenceH system = gdal->OSRNewSpatialReference(NULL);
  char **lines = gdal->CSLTokenizeString2(text, "\n", 0);
  const bool is_read = gdal->OSRImportFromWkt(system, (char *[]){(char *)text}) == OGRERR_NONE ||
                       (lines && *lines && gdal->OSRImportFromESRI(system, lines) == OGRERR_NONE);
  gdal->CSLDestroy(lines);
  gdal->OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
  if (is_read) return system;
  gdal->OSRRelease(system);
  return NULL;
}

static bool transform(const bl_gdal *gdal, OGRSpatialReferenceH from, OGRSpatialReferenceH to,
                      int count, double *x, double *y) {
  OGRCoordinateTransformationH map = gdal->OCTNewCoordinateTransformation(from, to);
  const bool is_done = map && gdal->OCTTransform(map, count, x, y, NULL);
  if (map) gdal->OCTDestroyCoordinateTransformation(map);
  return is_done;
}

/* The axes of Tissot's ellipse, from short steps along x and y and their lengths on the ellipsoid.
 */
static void measure_scale(const bl_gdal *gdal, OGRSpatialReferenceH system, const double point[2],
                          bl_projection *p) {
  OGRSpatialReferenceH globe = gdal->OSRCloneGeogCS(system);
  if (!globe) return;
  gdal->OSRSetAxisMappingStrategy(globe, OAMS_TRADITIONAL_GIS_ORDER);
  const double metres = 10, step = metres / p->unit;
  double x[3] = {point[0], point[0] + step, point[0]}, y[3] = {point[1], point[1], point[1] + step};
  if (transform(gdal, system, globe, 3, x, y)) {
    const double radians = gdal->OSRGetAngularUnits(globe, NULL), latitude = y[0] * radians;
    const double a = gdal->OSRGetSemiMajor(globe, NULL), b = gdal->OSRGetSemiMinor(globe, NULL);
    const double w = hypot(a * cos(latitude), b * sin(latitude));
    double east[2], north[2];
    for (int i = 0; i < 2; i++) {
      east[i] =
          remainder((x[i + 1] - x[0]) * radians, 2 * M_PI) * a * a * cos(latitude) / w / metres;
      north[i] = (y[i + 1] - y[0]) * radians * a * a * b * b / (w * w * w) / metres;
    }
    const double sum = hypot(east[0] + north[1], east[1] - north[0]);
    const double difference = hypot(east[0] - north[1], east[1] + north[0]);
    const double least = 2 / (sum + difference), greatest = 2 / fabs(sum - difference);
    p->scale = greatest - 1 > 1 - least ? greatest : least;
    p->utm_code = bl_utm_code(x[0] * radians * 180 / M_PI, latitude * 180 / M_PI);
  }
  gdal->OSRRelease(globe);
}

typedef struct {
  const char *system, *other;
  const double *point;
  bl_projection *projection;
} request;

static void compare(const bl_gdal *gdal, OGRSpatialReferenceH system, const request *r) {
  OGRSpatialReferenceH other = parse(gdal, r->other);
  if (!other) return;
  double x = r->point[0], y = r->point[1];
  if (gdal->OSRIsProjected(other))
    r->projection->shift = transform(gdal, system, other, 1, &x, &y)
                               ? hypot(x - r->point[0], y - r->point[1]) * r->projection->unit
                               : INFINITY;
  gdal->OSRRelease(other);
}

static barolag_status describe(const bl_gdal_job *job, GDALDatasetH none, bl_error *error) {
  (void)none, (void)error;
  const bl_gdal *gdal = job->gdal;
  const request *r = job->context;
  bl_projection *p = r->projection;
  OGRSpatialReferenceH system = parse(gdal, r->system);
  if (!system) return BAROLAG_OK;
  const char *name = gdal->OSRGetName(system);
  char *unit = NULL;
  p->name = bl_text_excerpt(name ? name : "unnamed");
  p->is_projected = gdal->OSRIsProjected(system);
  if (p->is_projected || gdal->OSRIsLocal(system)) {
    p->unit = gdal->OSRGetLinearUnits(system, &unit);
    p->unit_name = bl_text_excerpt(unit ? unit : "");
    if (bl_span_is(bl_span_of(p->unit_name.text), "unknown")) p->unit = 0;
  }
  if (gdal->OSRIsCompound(system)) {
    p->height_unit = gdal->OSRGetTargetLinearUnits(system, "VERT_CS", &unit);
    p->height_unit_name = bl_text_excerpt(unit ? unit : "");
  }
  if (p->is_projected && p->unit > 0) measure_scale(gdal, system, r->point, p);
  if (p->is_projected && r->other) compare(gdal, system, r);
  gdal->OSRRelease(system);
  return BAROLAG_OK;
}

barolag_status bl_gis_describe(const char *system, const char *other, const double point[2],
                               bl_projection *projection, bl_error *error) {
  request r = {system, other, point, projection};
  return bl_gdal_run(&(bl_gdal_job){.read = describe, .context = &r}, error);
}
