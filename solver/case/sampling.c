#include "case/sampling.h"

#include <math.h>
#include <stdlib.h>

#include "formats/number.h"
#include "geometry/vector.h"

enum { MOST_GAUGES = 100000, MOST_PIXELS = 50000000 };

/* Of the domain's diameter: a gauge this near to a wall is on it. */
static const double wall_rounding = 1e-9;
/* Of a pixel: lengths that differ by less are the same. */
static const double pixel_rounding = 1e-6;

static bool is_in_domain(const bl_domain *domain, const double point[3]) {
  const double margin = wall_rounding * domain->diameter;
  double at[3], inside[3];
  bl_subtract(point, domain->origin, at);
  for (int axis = 0; axis < 3 && axis < domain->dimension; axis++)
    if (at[axis] < domain->low[axis] - margin || at[axis] > domain->high[axis] + margin)
      return false;
  if (bl_domain_contains(domain, at)) return true;
  bl_domain_project(domain, at, margin, inside);
  bl_subtract(inside, at, inside);
  return sqrt(bl_dot(inside, inside)) < 10 * margin;
}

static barolag_status add_gauge(bl_sampling *sampling, const bl_values *values,
                                const bl_domain *domain, bl_span text, bl_error *error) {
  bl_numbers *numbers = &sampling->gauges;
  const size_t gauge = sampling->gauge_count++, first = 3 * gauge;
  if (gauge == MOST_GAUGES)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more than the limit of %d", MOST_GAUGES);
  BL_TRY(bl_values_list(values, text, numbers, error));
  const size_t count = numbers->count - first;
  const char *form = domain->dimension == 2 ? "x y" : "x y z";
  if (count != (size_t)domain->dimension)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "expected \"%s, %s, ...\", but gauge %zu, \"%s\", has %zu number%s", form, form,
                   gauge, bl_span_excerpt(text).text, count, count == 1 ? "" : "s");
  if (count == 2) BL_TRY(bl_numbers_add(numbers, 0, error));
  const double *point = numbers->items + first;
  if (is_in_domain(domain, point)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "gauge %zu, at (%s, %s%s%s), is outside the domain%s",
                 gauge, bl_number_format(point[0]).text, bl_number_format(point[1]).text,
                 count == 3 ? ", " : "", count == 3 ? bl_number_format(point[2]).text : "",
                 domain->outline ? " or in a hole" : "");
}

static bool is_multiple(double length, double unit) {
  return length > unit / 2 && fabs(length / unit - rint(length / unit)) < pixel_rounding;
}

static bool can_align(const bl_raster *terrain, double cell) {
  for (int axis = 0; terrain && axis < 2; axis++)
    if (!is_multiple(cell, terrain->spacing[axis]) && !is_multiple(terrain->spacing[axis], cell))
      return false;
  return terrain != NULL;
}

static barolag_status lay_pixels(bl_pixels *pixels, const bl_domain *domain,
                                 const bl_raster *terrain, double cell, bl_error *error) {
  if (domain->dimension == 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "maps need a 2D domain, and this one is 3D");
  double count[2];
  for (int axis = 0; axis < 2; axis++) {
    const double low = domain->origin[axis] + domain->low[axis];
    const double anchor = can_align(terrain, cell) ? terrain->corner[axis] : low;
    pixels->corner[axis] = anchor + floor((low - anchor) / cell + pixel_rounding) * cell;
    const double length = domain->origin[axis] + domain->high[axis] - pixels->corner[axis];
    count[axis] = fmax(ceil(length / cell - pixel_rounding), 1);
  }
  if (!(count[0] * count[1] <= MOST_PIXELS) || !isfinite(pixels->corner[0] + pixels->corner[1]))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s makes maps of %.9g by %.9g pixels, past the limit of %d; use %.2g or more",
                   bl_number_format(cell).text, ceil((domain->high[0] - domain->low[0]) / cell),
                   ceil((domain->high[1] - domain->low[1]) / cell), MOST_PIXELS,
                   1.1 * sqrt(bl_domain_box_volume(domain) / MOST_PIXELS));
  pixels->columns = (int)count[0];
  pixels->rows = (int)count[1];
  pixels->cell = cell;
  return BAROLAG_OK;
}

barolag_status bl_sampling_load(bl_sampling *sampling, const bl_values *values,
                                const bl_domain *domain, const bl_fields *fields, bl_error *error) {
  const bl_settings *settings = values->settings;
  bl_span rest = bl_span_of(bl_settings_text(settings, BL_OUTPUT_GAUGES));
  for (bl_span gauge; bl_span_next_part(&rest, ",", &gauge);)
    BL_TRY(bl_settings_blame(settings, BL_OUTPUT_GAUGES,
                             add_gauge(sampling, values, domain, gauge, error), error));
  double cell = NAN;
  BL_TRY(bl_values_number(values, BL_OUTPUT_MAP_CELL, 0, &cell, error));
  if (isnan(cell)) return BAROLAG_OK;
  const bl_raster *terrain = bl_fields_terrain(fields).grid;
  return bl_settings_blame(settings, BL_OUTPUT_MAP_CELL,
                           lay_pixels(&sampling->pixels, domain, terrain, cell, error), error);
}

void bl_sampling_free(bl_sampling *sampling) {
  free(sampling->gauges.items);
  *sampling = (bl_sampling){0};
}
