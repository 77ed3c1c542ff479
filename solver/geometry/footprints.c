/* GEOS takes the union and the difference. Each hole is first widened by a few thousand roundings.
 * Holes that touch then overlap, so no crack is left along a slanted wall that two houses share,
 * and no water passes between two that meet at a corner. */
#include "geometry/footprints.h"

#define GEOS_USE_ONLY_R_API
#include <float.h>
#include <geos_c.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

/* In diameters of the domain, and in roundings of the user's coordinates, which may be a map's. */
static const double least_margin = 1e-12, least_roundings = 2;
/* In margins: a sharp corner is cut off this far from where it was. */
static const double longest_mitre = 2;

/* It owns its items. */
typedef struct {
  GEOSGeometry **item;
  size_t count, capacity;
} shape_list;

typedef struct {
  GEOSContextHandle_t geos;
  const bl_outline *given;
  const bl_domain_shape *shape;
  const bl_domain *domain;
  double margin;
  int *first_segment; /* of each given ring */
  bl_rings *walls;
  bl_error *error;
  bl_error complaint; /* GEOS's last */
} merger;

double bl_footprint_margin(const bl_domain *domain) {
  const double farthest = bl_max(fabs(domain->origin[0]), fabs(domain->origin[1]));
  return bl_max(least_margin * domain->diameter, least_roundings * DBL_EPSILON * farthest);
}

static void note_complaint(const char *message, void *context) {
  bl_error_format(context, "%s", message);
}

static barolag_status failure(const merger *m) {
  const char *message = m->complaint.message;
  if (!*message || strstr(message, "bad_alloc")) return BL_OUT_OF_MEMORY(m->error);
  return BL_FAIL(m->error, BAROLAG_ERROR_INPUT, "GEOS cannot merge the holes: %s", message);
}

static void destroy(const merger *m, GEOSGeometry *shape) {
  if (shape) GEOSGeom_destroy_r(m->geos, shape);
}

static void free_list(const merger *m, shape_list *list) {
  for (size_t k = 0; k < list->count; k++) destroy(m, list->item[k]);
  free(list->item);
}

/* Takes the shape, which is NULL if it could not be made. */
static barolag_status append(const merger *m, shape_list *list, GEOSGeometry *shape) {
  if (shape && (list->count < list->capacity ||
                bl_grow(&list->item, &list->capacity, list->count + 1, sizeof(GEOSGeometry *)))) {
    list->item[list->count++] = shape;
    return BAROLAG_OK;
  }
  destroy(m, shape);
  return failure(m);
}

static GEOSGeometry *make_ring(const merger *m, const bl_segment *first, const double shift[2]) {
  GEOSCoordSequence *points = GEOSCoordSeq_create_r(m->geos, (unsigned)first->count + 1, 2);
  for (int k = 0; points && k <= first->count; k++) {
    const double *at = first[k % first->count].from;
    GEOSCoordSeq_setXY_r(m->geos, points, (unsigned)k, at[0] + shift[0], at[1] + shift[1]);
  }
  return points ? GEOSGeom_createLinearRing_r(m->geos, points) : NULL;
}

/* Of the given rings [first, end), all but the first of which are inner ones. NULL on failure. */
static GEOSGeometry *make_polygon(const merger *m, int first, int end, const double shift[2]) {
  shape_list rings = {0};
  GEOSGeometry *polygon = NULL;
  barolag_status status = BAROLAG_OK;
  for (int ring = first; status == BAROLAG_OK && ring < end; ring++)
    status = append(m, &rings, make_ring(m, m->given->segment + m->first_segment[ring], shift));
  if (status == BAROLAG_OK && rings.count) {
    polygon =
        GEOSGeom_createPolygon_r(m->geos, rings.item[0], rings.item + 1, (unsigned)rings.count - 1);
    rings.count = 0;
  }
  free_list(m, &rings);
  return polygon;
}

/* The box, and so many periods more along each periodic axis. */
static GEOSGeometry *make_box(const merger *m, double periods) {
  bl_segment side[4] = {{.count = 4}};
  for (int k = 0; k < 4; k++)
    for (int axis = 0; axis < 2; axis++) {
      const double low = m->domain->low[axis], high = m->domain->high[axis];
      const double more = m->domain->periodic[axis] ? periods * (high - low) : 0;
      side[k].from[axis] = (k + !axis) & 2 ? high + more : low - more;
    }
  GEOSGeometry *ring = make_ring(m, side, (double[2]){0, 0});
  return ring ? GEOSGeom_createPolygon_r(m->geos, ring, NULL, 0) : NULL;
}

/* NaN on failure. */
static double area_of(const merger *m, const GEOSGeometry *shape) {
  double area = 0;
  return GEOSArea_r(m->geos, shape, &area) ? area : NAN;
}

/* Widening mends a ring that only touches itself. One that crosses itself, or a courtyard that is
 * not in its hole, then shows by an area that differs from the shoelace formula's. */
static barolag_status check_footprint(const merger *m, int first, int end,
                                      const GEOSGeometry *drawn, const GEOSGeometry *widened) {
  double length = 0;
  GEOSLength_r(m->geos, drawn, &length);
  const double area = area_of(m, drawn);
  const double slack = longest_mitre * (m->margin + DBL_EPSILON * length) * length;
  if (area > slack && fabs(area_of(m, widened) - area) <= slack) return BAROLAG_OK;
  for (int ring = first; ring < end; ring++)
    BL_TRY(bl_outline_check_ring(m->given, m->first_segment[ring], m->domain, m->error));
  if (end == first + 1) return BAROLAG_OK; /* it is only thin */
  const double *at = m->given->segment[m->first_segment[first + 1]].from;
  return BL_FAIL(m->error, BAROLAG_ERROR_INPUT,
                 "the courtyards of hole %d must lie inside it, and not overlap; the first is at "
                 "(%.10g, %.10g)",
                 first + m->given->unbounded, m->domain->origin[0] + at[0],
                 m->domain->origin[1] + at[1]);
}

/* NULL on failure. */
static GEOSGeometry *widen(const merger *m, const GEOSGeometry *shape, double by) {
  return GEOSBufferWithStyle_r(m->geos, shape, by, 1, GEOSBUF_CAP_FLAT, GEOSBUF_JOIN_MITRE,
                               longest_mitre);
}

/* Whether it does more than touch `near`; 2 on failure, as GEOS has it. */
static int reaches_into(const merger *m, const GEOSPreparedGeometry *near,
                        const GEOSGeometry *drawn) {
  const int meets = (unsigned char)GEOSPreparedIntersects_r(m->geos, near, drawn);
  if (meets != 1) return meets;
  GEOSGeometry *core = widen(m, drawn, -m->margin);
  if (!core) return 2;
  const int reaches = GEOSisEmpty_r(m->geos, core)
                          ? 1
                          : (unsigned char)GEOSPreparedIntersects_r(m->geos, near, core);
  destroy(m, core);
  return reaches;
}

/* Adds the hole with the rings [first, end), moved by whole periods, if it is then in `near`. */
static barolag_status add_footprint(const merger *m, int first, int end, const double shift[2],
                                    const GEOSPreparedGeometry *near, shape_list *holes) {
  GEOSGeometry *drawn = make_polygon(m, first, end, shift);
  if (!drawn) return failure(m);
  const int meets = reaches_into(m, near, drawn);
  barolag_status status = meets > 1 ? failure(m) : BAROLAG_OK;
  if (meets == 1) status = append(m, holes, widen(m, drawn, m->margin));
  if (meets == 1 && status == BAROLAG_OK)
    status = check_footprint(m, first, end, drawn, holes->item[holes->count - 1]);
  destroy(m, drawn);
  return status;
}

/* A hole may be given up to a period from the box, and is wanted up to a period from it. */
static barolag_status add_images(const merger *m, int first, int end,
                                 const GEOSPreparedGeometry *near, shape_list *holes) {
  const bl_domain *d = m->domain;
  for (int y = -2 * d->periodic[1]; y <= 2 * d->periodic[1]; y++)
    for (int x = -2 * d->periodic[0]; x <= 2 * d->periodic[0]; x++) {
      const double shift[2] = {x * (d->high[0] - d->low[0]), y * (d->high[1] - d->low[1])};
      BL_TRY(add_footprint(m, first, end, shift, near, holes));
    }
  return BAROLAG_OK;
}

static barolag_status unite_holes(const merger *m, const GEOSGeometry *ground, bool *is_outside,
                                  GEOSGeometry **united) {
  const bl_domain_shape *shape = m->shape;
  const GEOSPreparedGeometry *near = GEOSPrepare_r(m->geos, ground);
  if (!near) return failure(m);
  shape_list holes = {0};
  barolag_status status = BAROLAG_OK;
  for (int first = shape->has_polygon, end = 0; status == BAROLAG_OK && first < shape->ring_count;
       first = end) {
    for (end = first + 1; end < shape->ring_count && bl_is_courtyard(shape, end);) end++;
    const size_t before = holes.count;
    status = add_images(m, first, end, near, &holes);
    for (int ring = first; ring < end; ring++) is_outside[ring] = holes.count == before;
  }
  GEOSPreparedGeom_destroy_r(m->geos, near);
  if (status == BAROLAG_OK) {
    GEOSGeometry *all = GEOSGeom_createCollection_r(m->geos, GEOS_GEOMETRYCOLLECTION, holes.item,
                                                    (unsigned)holes.count);
    holes.count = 0;
    *united = all ? GEOSUnaryUnion_r(m->geos, all) : NULL;
    if (!*united) status = failure(m);
    destroy(m, all);
  }
  free_list(m, &holes);
  return status;
}

/* Where two widened walls are in line, rounding leaves steps that are no features. */
static barolag_status add_ring(const merger *m, const GEOSGeometry *ring, bool turns_left) {
  bl_rings *walls = m->walls;
  const GEOSCoordSequence *points = ring ? GEOSGeom_getCoordSeq_r(m->geos, ring) : NULL;
  const int first = walls->count ? walls->start[walls->count] : 0;
  unsigned size = 0;
  char is_left = 0;
  if (!points || !GEOSCoordSeq_getSize_r(m->geos, points, &size)) return failure(m);
  if (!size) return BAROLAG_OK;
  if (!GEOSCoordSeq_isCCW_r(m->geos, points, &is_left) ||
      size > (unsigned)(INT32_MAX / 2 - first) ||
      !BL_RESERVE(walls->points, walls->point_capacity, 2 * ((size_t)first + size)) ||
      !BL_RESERVE(walls->start, walls->start_capacity, walls->count + 2))
    return failure(m);
  double *const start = walls->points + 2 * (size_t)first, *at = start;
  for (unsigned k = 0; k < size; k++) {
    GEOSCoordSeq_getXY_r(m->geos, points, is_left == turns_left ? k : size - 1 - k, at, at + 1);
    if (!k || hypot(at[0] - at[-2], at[1] - at[-1]) > m->margin / 2) at += 2;
  }
  const int count = (int)(at - start) / 2 - 1; /* the last is the first again */
  if (count < 3) return BAROLAG_OK;
  walls->start[0] = 0;
  walls->start[++walls->count] = first + count;
  return BAROLAG_OK;
}

/* The polygons of a shape are parts of the domain, or else obstacles. */
static barolag_status add_rings(const merger *m, const GEOSGeometry *shape, bool is_domain) {
  if (!shape) return failure(m);
  const int type = GEOSGeomTypeId_r(m->geos, shape);
  if (type == GEOS_MULTIPOLYGON || type == GEOS_GEOMETRYCOLLECTION)
    for (int k = 0; k < GEOSGetNumGeometries_r(m->geos, shape); k++)
      BL_TRY(add_rings(m, GEOSGetGeometryN_r(m->geos, shape, k), is_domain));
  if (type != GEOS_POLYGON) return BAROLAG_OK;
  BL_TRY(add_ring(m, GEOSGetExteriorRing_r(m->geos, shape), is_domain));
  for (int k = 0; k < GEOSGetNumInteriorRings_r(m->geos, shape); k++)
    BL_TRY(add_ring(m, GEOSGetInteriorRingN_r(m->geos, shape, k), !is_domain));
  return BAROLAG_OK;
}

/* An obstacle that is shorter than a period is kept whole, so that the way round it is known. Of
 * its images, that is the one that starts in the box. A longer one is cut off at the box's sides.
 */
static barolag_status add_obstacle(const merger *m, const GEOSGeometry *obstacle) {
  const bl_domain *d = m->domain;
  double low[2], high[2];
  if (!obstacle) return failure(m);
  if (GEOSisEmpty_r(m->geos, obstacle)) return BAROLAG_OK;
  if (!GEOSGeom_getXMin_r(m->geos, obstacle, low) || !GEOSGeom_getXMax_r(m->geos, obstacle, high) ||
      !GEOSGeom_getYMin_r(m->geos, obstacle, low + 1) ||
      !GEOSGeom_getYMax_r(m->geos, obstacle, high + 1))
    return failure(m);
  bool is_long = false, is_image = false, sticks_out = false;
  for (int axis = 0; axis < 2; axis++) {
    is_long |= d->periodic[axis] && high[axis] - low[axis] >= d->high[axis] - d->low[axis];
    is_image |= d->periodic[axis] && (low[axis] < d->low[axis] || low[axis] >= d->high[axis]);
    sticks_out |= !d->periodic[axis] && (low[axis] < d->low[axis] || high[axis] > d->high[axis]);
  }
  if (is_image && !is_long) return BAROLAG_OK;
  if (!is_long && !sticks_out) return add_rings(m, obstacle, false);
  GEOSGeometry *box = make_box(m, !is_long);
  GEOSGeometry *part = box ? GEOSIntersection_r(m->geos, obstacle, box) : NULL;
  const barolag_status status = add_rings(m, part, false);
  destroy(m, part);
  destroy(m, box);
  return status;
}

static barolag_status take_away(const merger *m, const GEOSGeometry *ground,
                                const GEOSGeometry *holes) {
  if (m->given->unbounded) {
    for (int k = 0; k < GEOSGetNumGeometries_r(m->geos, holes); k++)
      BL_TRY(add_obstacle(m, GEOSGetGeometryN_r(m->geos, holes, k)));
    return BAROLAG_OK;
  }
  if (GEOSisEmpty_r(m->geos, holes)) return add_rings(m, ground, true);
  GEOSGeometry *rest = GEOSDifference_r(m->geos, ground, holes);
  const barolag_status status = add_rings(m, rest, true);
  destroy(m, rest);
  return status;
}

static barolag_status merge(const merger *m, bool *is_outside) {
  for (int k = m->given->segment_count - 1; k >= 0; k--)
    m->first_segment[m->given->segment[k].ring] = k;
  GEOSGeometry *ground =
      m->given->unbounded ? make_box(m, 1) : make_polygon(m, 0, 1, (double[2]){0, 0});
  GEOSGeometry *holes = NULL;
  barolag_status status = ground ? unite_holes(m, ground, is_outside, &holes) : failure(m);
  if (status == BAROLAG_OK) status = take_away(m, ground, holes);
  destroy(m, holes);
  destroy(m, ground);
  return status;
}

barolag_status bl_merge_footprints(bl_rings *walls, bool *is_outside, const bl_outline *given,
                                   const bl_domain_shape *shape, const bl_domain *domain,
                                   bl_error *error) {
  merger m = {GEOS_init_r(),  given,         shape, domain, bl_footprint_margin(domain),
              .walls = walls, .error = error};
  if (!m.geos) return BL_OUT_OF_MEMORY(error);
  GEOSContext_setErrorMessageHandler_r(m.geos, note_complaint, &m.complaint);
  const barolag_status status = BL_RENEW(m.first_segment, shape->ring_count)
                                    ? merge(&m, is_outside)
                                    : BL_OUT_OF_MEMORY(error);
  free(m.first_segment);
  GEOS_finish_r(m.geos);
  return status;
}
