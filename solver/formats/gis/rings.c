/* Reads the rings of a layer's polygons and closed lines. */
#include <math.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/gis/gis.h"
#include "formats/gis/session.h"
#include "support/memory.h"

enum { X, Y, RING, COURTYARD, COLUMN_COUNT };

typedef struct {
  const bl_gdal *gdal;
  bl_table *table;
  long feature;
  double low[2], high[2];
  double largest_area;
  size_t largest_start, largest_end, inner_end; /* of the largest ring, and of its inner ones */
} reader;

static bool make_room(bl_table *table, size_t rows) {
  if (rows <= table->capacity) return true;
  table->capacity = 2 * rows;
  bool grown = BL_RESIZE(table->lines, table->capacity);
  for (int column = 0; column < COLUMN_COUNT; column++)
    grown = grown && BL_RESIZE(table->columns[column], table->capacity);
  return grown;
}

typedef enum { LINE, OUTER_RING, INNER_RING } ring_kind;

static barolag_status add_ring(reader *r, OGRGeometryH ring, ring_kind kind, bl_error *error) {
  bl_table *table = r->table;
  const size_t start = table->row_count;
  const size_t end = start + (size_t)r->gdal->OGR_G_GetPointCount(ring);
  if (end == start) return BAROLAG_OK;
  if (end > BL_MOST_OUTLINE_POINTS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it has more points than the limit of %d; thin them with ogr2ogr -simplify",
                   BL_MOST_OUTLINE_POINTS);
  if (!make_room(table, end)) return BL_OUT_OF_MEMORY(error);
  double *x = table->columns[X];
  double *y = table->columns[Y];
  double area = 0; /* twice it */
  for (size_t i = start; i < end; i++) {
    x[i] = r->gdal->OGR_G_GetX(ring, (int)(i - start));
    y[i] = r->gdal->OGR_G_GetY(ring, (int)(i - start));
    if (!isfinite(x[i]) || !isfinite(y[i]))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "feature %ld has the point (%g, %g)", r->feature,
                     x[i], y[i]);
    table->columns[RING][i] = (double)start;
    table->columns[COURTYARD][i] = kind == INNER_RING;
    table->lines[i] = r->feature;
    for (int axis = 0; axis < 2; axis++) {
      r->low[axis] = fmin(r->low[axis], table->columns[axis][i]);
      r->high[axis] = fmax(r->high[axis], table->columns[axis][i]);
    }
    if (i > start)
      area += (x[i - 1] - x[start]) * (y[i] - y[start]) - (x[i] - x[start]) * (y[i - 1] - y[start]);
  }
  if (kind == LINE && (x[start] != x[end - 1] || y[start] != y[end - 1]))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "feature %ld is an open line, from (%.12g, %.12g) to (%.12g, %.12g); close it",
                   r->feature, x[start], y[start], x[end - 1], y[end - 1]);
  table->row_count = end;
  if (kind == INNER_RING && start == r->inner_end) r->inner_end = end;
  if (fabs(area) <= r->largest_area) return BAROLAG_OK;
  r->largest_area = fabs(area);
  r->largest_start = start;
  r->largest_end = r->inner_end = end;
  return BAROLAG_OK;
}

/* GDAL bounds the depth of collections. */
static barolag_status add_geometry(reader *r, OGRGeometryH geometry, ring_kind kind,
                                   bl_error *error) {
  const bl_gdal *gdal = r->gdal;
  const OGRwkbGeometryType type = gdal->OGR_GT_Flatten(gdal->OGR_G_GetGeometryType(geometry));
  if (type == wkbLineString) return add_ring(r, geometry, kind, error);
  if (type != wkbPolygon && type != wkbMultiPolygon && type != wkbMultiLineString &&
      type != wkbGeometryCollection)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "feature %ld is a %s, not a polygon; remove it, or turn curves into polygons "
                   "with ogr2ogr -nlt CONVERT_TO_LINEAR",
                   r->feature, gdal->OGR_G_GetGeometryName(geometry));
  for (int i = 0; i < gdal->OGR_G_GetGeometryCount(geometry); i++)
    BL_TRY(add_geometry(r, gdal->OGR_G_GetGeometryRef(geometry, i),
                        type != wkbPolygon ? LINE
                        : i                ? INNER_RING
                                           : OUTER_RING,
                        error));
  return BAROLAG_OK;
}

static void reverse(bl_table *table, size_t start, size_t end) {
  for (; start + 1 < end; start++, end--) {
    const long line = table->lines[start];
    table->lines[start] = table->lines[end - 1];
    table->lines[end - 1] = line;
    for (int column = 0; column < COLUMN_COUNT; column++) {
      const double value = table->columns[column][start];
      table->columns[column][start] = table->columns[column][end - 1];
      table->columns[column][end - 1] = value;
    }
  }
}

/* It is the outline, so its inner rings are holes. Three reversals swap two stretches, and keep the
 * order within each. */
static void put_largest_first(const reader *r) {
  for (size_t i = r->largest_start; i < r->inner_end; i++) r->table->columns[COURTYARD][i] = 0;
  reverse(r->table, 0, r->largest_start);
  reverse(r->table, r->largest_start, r->largest_end);
  reverse(r->table, 0, r->largest_end);
}

/* The standard puts all GeoJSON in degrees, but programs also write it in metres without saying so.
 * Such numbers are too large for degrees, or are local, and then lie around their origin. */
static bool json_is_in_degrees(const reader *r, const char *json) {
  if (r->low[X] < -180 || r->high[X] > 360 || r->low[Y] < -90 || r->high[Y] > 90) return false;
  const char *crs = strstr(json, "\"crs\"");
  if (crs) {
    crs += strlen("\"crs\"");
    return strncmp(crs + strspn(crs, ": \t\n"), "null", strlen("null")) != 0;
  }
  for (int axis = 0; axis < 2; axis++)
    if (fmax(r->low[axis], -r->high[axis]) > (r->high[axis] - r->low[axis]) / 2) return true;
  return false;
}

static barolag_status check_units(const reader *r, OGRLayerH layer, const char *json,
                                  bl_error *error) {
  OGRSpatialReferenceH system = r->gdal->OGR_L_GetSpatialRef(layer);
  const bool degrees = system ? r->gdal->OSRIsGeographic(system) : json != NULL;
  if (!degrees || (json && !json_is_in_degrees(r, json))) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "it is in degrees, from (%g, %g) to (%g, %g); project it, as with ogr2ogr -t_srs "
                 "EPSG:%d projected.shp FILE%s",
                 r->low[X], r->low[Y], r->high[X], r->high[Y],
                 bl_utm_code((r->low[X] + r->high[X]) / 2, (r->low[Y] + r->high[Y]) / 2),
                 json ? ". If these are lengths, put \"crs\": null after its first {" : "");
}

static barolag_status read_layer(const bl_gdal_job *job, GDALDatasetH dataset, bl_error *error) {
  const bl_gdal *gdal = job->gdal;
  const int layers = gdal->GDALDatasetGetLayerCount(dataset);
  if (layers != 1)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it has %d layers; take one out with ogr2ogr outline.shp FILE LAYER", layers);
  OGRLayerH layer = gdal->GDALDatasetGetLayer(dataset, 0);
  reader r = {gdal, job->context, .low = {INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY}};
  for (OGRFeatureH feature; (feature = gdal->OGR_L_GetNextFeature(layer));) {
    r.feature++;
    OGRGeometryH geometry = gdal->OGR_F_GetGeometryRef(feature);
    const barolag_status status =
        geometry
            ? add_geometry(&r, geometry, LINE, error)
            : BL_FAIL(error, BAROLAG_ERROR_INPUT,
                      "feature %ld has no shape, or a damaged one; mend or remove it", r.feature);
    gdal->OGR_F_Destroy(feature);
    BL_TRY(status);
  }
  if (gdal->CPLGetLastErrorType() >= CE_Failure) return bl_gdal_failure(gdal, error);
  if (!r.table->row_count) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it holds no polygon");
  put_largest_first(&r);
  return check_units(&r, layer, job->contents, error);
}

barolag_status bl_gis_read_rings(bl_table *rings, const char *path, const char *text,
                                 const bl_error *as_text, bl_error *error) {
  /* GDAL gets GeoJSON decoded, so that it may be in any encoding that a table may. */
  const char *start = text ? bl_span_trim(bl_span_of(text)).start : "";
  bl_gdal_job job = {.path = path,
                     .contents = *start == '{' ? start : NULL,
                     .kind = GDAL_OF_VECTOR,
                     .as_text = as_text,
                     .read = read_layer,
                     .context = rings};
  return bl_gdal_run(&job, error);
}
