#include "formats/gis/cf.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/number.h"
#include "support/memory.h"

bl_excerpt bl_cf_text(const bl_gdal *gdal, GDALMDArrayH array, const char *name) {
  GDALAttributeH attribute = gdal->GDALMDArrayGetAttribute(array, name);
  const char *text = attribute ? gdal->GDALAttributeReadAsString(attribute) : NULL;
  const bl_excerpt excerpt = bl_span_excerpt(bl_span_trim(bl_span_of(text ? text : "")));
  if (attribute) gdal->GDALAttributeRelease(attribute);
  return excerpt;
}

static GDALDataType release_type(const bl_gdal *gdal, GDALExtendedDataTypeH type) {
  const GDALDataType numeric = gdal->GDALExtendedDataTypeGetNumericDataType(type);
  gdal->GDALExtendedDataTypeRelease(type);
  return numeric;
}

GDALDataType bl_cf_type(const bl_gdal *gdal, GDALMDArrayH array) {
  return release_type(gdal, gdal->GDALMDArrayGetDataType(array));
}

static bool is_real(GDALDataType type) {
  return type == GDT_Float32 || type == GDT_Float64;
}

typedef struct {
  int count;
  double item[BL_CF_MOST_MARKERS - 1];
  bool are_real;
} numbers;

/* Some programs write a number as text. */
static numbers numbers_of(const bl_gdal *gdal, GDALMDArrayH array, const char *name, double wrap) {
  numbers n = {0};
  GDALAttributeH attribute = gdal->GDALMDArrayGetAttribute(array, name);
  if (!attribute) return n;
  const GDALDataType type = release_type(gdal, gdal->GDALAttributeGetDataType(attribute));
  size_t count = 0;
  double *items = type ? gdal->GDALAttributeReadAsDoubleArray(attribute, &count) : NULL;
  for (; items && (size_t)n.count < count && n.count < BL_CF_MOST_MARKERS - 1; n.count++)
    n.item[n.count] = items[n.count] + (items[n.count] < 0 ? wrap : 0);
  gdal->VSIFree(items);
  gdal->GDALAttributeRelease(attribute);
  n.are_real = is_real(type);
  if (type) return n;
  const bl_excerpt text = bl_cf_text(gdal, array, name);
  n.count = bl_number_parse(text.text, strlen(text.text), n.item);
  return n;
}

/* What the library leaves in cells that were never written. */
static double default_fill(GDALDataType type) {
  return is_real(type)        ? 9.9692099683868690e+36
         : type == GDT_Int16  ? -32767
         : type == GDT_UInt16 ? 65535
         : type == GDT_Int32  ? -2147483647
                              : NAN;
}

bl_cf_coding bl_cf_coding_of(const bl_gdal *gdal, GDALMDArrayH array) {
  const GDALDataType type = bl_cf_type(gdal, array);
  bl_cf_coding c = {.valid = {-INFINITY, INFINITY}};
  if (bl_span_is(bl_span_of(bl_cf_text(gdal, array, "_Unsigned").text), "true"))
    c.wrap = type == GDT_Byte ? 0x1p8 : type == GDT_Int32 ? 0x1p32 : is_real(type) ? 0 : 0x1p16;
  const numbers fill = numbers_of(gdal, array, "_FillValue", c.wrap);
  const numbers missing = numbers_of(gdal, array, "missing_value", c.wrap);
  c.nodata[c.marker_count++] = bl_nodata_of(fill.count ? fill.item[0] : default_fill(type));
  for (int i = 0; i < missing.count; i++)
    c.nodata[c.marker_count++] = bl_nodata_of(missing.item[i]);
  const numbers scale = numbers_of(gdal, array, "scale_factor", 0);
  const numbers offset = numbers_of(gdal, array, "add_offset", 0);
  c.scale = scale.count ? scale.item[0] : 1;
  c.offset = offset.count ? offset.item[0] : 0;
  const numbers range = numbers_of(gdal, array, "valid_range", c.wrap);
  for (int side = 0; side < 2; side++) {
    const numbers end = range.count == 2
                            ? range
                            : numbers_of(gdal, array, side ? "valid_max" : "valid_min", c.wrap);
    if (!end.count) continue;
    c.valid[side] = end.item[range.count == 2 ? side : 0];
    /* CF wants the limits of packed numbers packed, but their type shows when they are not. */
    c.valid_is_unpacked = end.are_real && !is_real(type);
    if (end.are_real) c.valid[side] += (side ? FLT_EPSILON : -FLT_EPSILON) * fabs(c.valid[side]);
  }
  return c;
}

static double decode(const bl_cf_coding *c, double stored) {
  if (stored < 0) stored += c->wrap;
  for (int i = 0; i < c->marker_count; i++)
    if (bl_nodata_marks(&c->nodata[i], stored)) return NAN;
  const double value = c->scale == 1 && c->offset == 0 ? stored : stored * c->scale + c->offset;
  const double limited = c->valid_is_unpacked ? value : stored;
  return limited < c->valid[0] || limited > c->valid[1] ? NAN : value;
}

barolag_status bl_cf_read(const bl_gdal *gdal, GDALMDArrayH array, const bl_cf_coding *coding,
                          const GUInt64 *start, const size_t *count, double *values,
                          bl_error *error) {
  GDALExtendedDataTypeH type = gdal->GDALExtendedDataTypeCreate(GDT_Float64);
  gdal->CPLErrorReset();
  const bool is_read =
      gdal->GDALMDArrayRead(array, start, count, NULL, NULL, type, values, NULL, 0);
  gdal->GDALExtendedDataTypeRelease(type);
  if (!is_read) return bl_gdal_failure(gdal, error);
  size_t total = 1;
  for (size_t i = gdal->GDALMDArrayGetDimensionCount(array); i-- > 0;) total *= count[i];
  for (size_t i = 0; i < total; i++) values[i] = decode(coding, values[i]);
  return BAROLAG_OK;
}

/* Free them even after a failure. Their limits are often stale, as after a part was cut out. */
static barolag_status read_coordinates(const bl_gdal *gdal, GDALMDArrayH array, double **values,
                                       size_t *count, bl_error *error) {
  *count = (size_t)gdal->GDALMDArrayGetTotalElementsCount(array);
  BL_TRY(bl_check_memory((double)*count * sizeof **values, "an axis", error));
  if (!BL_RESIZE(*values, *count)) return BL_OUT_OF_MEMORY(error);
  bl_cf_coding coding = bl_cf_coding_of(gdal, array);
  coding.valid[0] = -INFINITY;
  coding.valid[1] = INFINITY;
  coding.marker_count = 0;
  return bl_cf_read(gdal, array, &coding, (GUInt64[]){0}, count, *values, error);
}

static barolag_status check_order(const char *name, const double *values, size_t count, double sign,
                                  bl_error *error) {
  for (size_t i = 1; i < count; i++)
    if (!(sign * (values[i] - values[i - 1]) > 0) ||
        !(fabs(values[i] - values[0]) < default_fill(GDT_Float64) / 2))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "its coordinate %s is out of order or missing: number %zu is %s, after %s",
                     name, i + 1, bl_number_format(values[i]).text,
                     bl_number_format(values[i - 1]).text);
  return BAROLAG_OK;
}

static barolag_status use_axis(double *centres, bool is_single, bl_raster *grid, int axis,
                               bl_error *error) {
  const size_t last = grid->size[axis] - 1;
  const double spacing = (centres[last] - centres[0]) / (double)last;
  /* Coordinates that were printed with few digits, or stored in single precision. */
  const double rounding =
      1e-3 * spacing + (is_single ? FLT_EPSILON * fmax(-centres[0], centres[last]) : 0);
  for (size_t i = 1; i < last; i++)
    if (fabs(centres[i] - centres[0] - (double)i * spacing) > rounding)
      return bl_raster_set_centres(grid, axis, centres, error);
  /* By the steps of GDAL's rasters, whose bits are in the checksums that checkpoints hold. */
  const double corner =
      axis ? centres[last] + spacing / 2 - spacing * (double)(last + 1) : centres[0] - spacing / 2;
  return bl_raster_set_axis(grid, axis, corner, spacing, error);
}

barolag_status bl_cf_read_axis(const bl_gdal *gdal, GDALMDArrayH array, bl_raster *grid, int axis,
                               bool *falls, bl_error *error) {
  double *centres = NULL;
  size_t count = 0;
  barolag_status status = read_coordinates(gdal, array, &centres, &count, error);
  if (status == BAROLAG_OK) {
    *falls = centres[1] < centres[0];
    status = check_order(gdal->GDALMDArrayGetName(array), centres, count, *falls ? -1 : 1, error);
  }
  for (size_t i = 0; status == BAROLAG_OK && *falls && i < count / 2; i++) {
    const double centre = centres[i];
    centres[i] = centres[count - 1 - i];
    centres[count - 1 - i] = centre;
  }
  if (status == BAROLAG_OK)
    status = use_axis(centres, bl_cf_type(gdal, array) == GDT_Float32, grid, axis, error);
  free(centres);
  return status;
}

/* Before 15 October 1582, CF's standard calendar is the Julian one, as in "hours since 1-1-1". */
static double julian_lag(bl_span date) {
  const long year = strtol(date.start, NULL, 10);
  const long month = strtol(date.start + strcspn(date.start, "-") + 1, NULL, 10);
  const long century = (year - (month < 3)) / 100;
  const long days = century - century / 4 - 2;
  return (double)days * BL_DAY;
}

/* As in "minutes since 2024-05-01 06:00:00". */
static barolag_status read_epoch(bl_span text, bl_excerpt calendar, bl_times *times, double *epoch,
                                 bl_error *error) {
  const double gregorian_reform = -12219292800;
  const bool is_proleptic = bl_span_is(bl_span_of(calendar.text), "proleptic_gregorian");
  if (*calendar.text && !is_proleptic &&
      !bl_span_is_one_of(bl_span_of(calendar.text), "standard gregorian"))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "its times are in the calendar \"%s\", whose dates are not real ones; take them "
                   "as plain numbers with grid(FILE, time_unit=h), or the unit that they are in",
                   calendar.text);
  bl_span before_zone = text; /* UDUNITS lets UTC be 0:00, without a sign */
  while (before_zone.end > text.start && strchr("0:", before_zone.end[-1])) before_zone.end--;
  bl_date date;
  if (!bl_date_parse(text, BL_YEAR_FIRST, &date) &&
      !(bl_span_has(before_zone, ':') && before_zone.end[-1] == ' ' &&
        bl_date_parse(before_zone, BL_YEAR_FIRST, &date)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "its times count from \"%s\", which is not a date",
                   bl_span_excerpt(text).text);
  times->is_dated = times->has_zone = true; /* CF's dates are in UTC unless they say otherwise */
  times->is_off_utc = date.zone != 0;
  *epoch = date.seconds + (!is_proleptic && date.seconds < gregorian_reform ? julian_lag(text) : 0);
  return BAROLAG_OK;
}

bool bl_cf_counts_time(const char *units) {
  bl_span rest = bl_span_of(units), word;
  return bl_span_next_part(&rest, " ", &word) && bl_time_unit(word) > 0 &&
         (!bl_span_next_part(&rest, " ", &word) || bl_span_is(word, "since"));
}

barolag_status bl_cf_convert_times(const bl_cf_time_axis *axis, const bl_grid_options *options,
                                   bl_times *times, bl_error *error) {
  BL_TRY(check_order(axis->name, times->at, times->count, 1, error));
  const bl_excerpt units = axis->units;
  bl_span rest = bl_span_of(units.text), word, since;
  double unit = options->keeps_times ? 1 : options->time_unit, epoch = 0;
  if (unit == 0 && bl_span_next_part(&rest, " ", &word) && !bl_span_is(word, "1")) {
    unit = bl_time_unit(word);
    if (unit == 0 || unit > BL_WEEK)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "its times are in \"%s\", which is no fixed number of seconds; take them as "
                     "they are with grid(FILE, time_unit=none)",
                     units.text);
    if (bl_span_next_part(&rest, " ", &since))
      BL_TRY(read_epoch(bl_span_trim(rest), axis->calendar, times, &epoch, error));
  }
  const double precision = axis->is_single ? FLT_EPSILON : 1e-15; /* of 16 printed digits */
  for (size_t i = 0; unit > 0 && i < times->count; i++) {
    /* Ten minutes are no exact number of days. */
    const double seconds = times->at[i] * unit, rounding = precision * fabs(seconds);
    const double minutes = BL_MINUTE * rint(seconds / BL_MINUTE);
    times->at[i] = epoch + (fabs(minutes - seconds) <= rounding         ? minutes
                            : fabs(rint(seconds) - seconds) <= rounding ? rint(seconds)
                                                                        : seconds);
  }
  times->first_stated = times->at[0];
  return check_order(axis->name, times->at, times->count, 1, error);
}

barolag_status bl_cf_read_times(const bl_gdal *gdal, GDALMDArrayH array,
                                const bl_grid_options *options, bl_times *times, bl_error *error) {
  BL_TRY(read_coordinates(gdal, array, &times->at, &times->count, error));
  const bl_cf_time_axis axis = {gdal->GDALMDArrayGetName(array), bl_cf_text(gdal, array, "units"),
                                bl_cf_text(gdal, array, "calendar"),
                                bl_cf_type(gdal, array) == GDT_Float32};
  return bl_cf_convert_times(&axis, options, times, error);
}
