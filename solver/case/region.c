#include "case/region.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "formats/gis/gis.h"
#include "formats/number.h"
#include "geometry/outline.h"
#include "support/memory.h"

enum { USUAL_CIRCLE_SIDES = 32 };

static const char courtyard_mark[] = "courtyard:";

void bl_region_free(bl_region *region) {
  free(region->points.items);
  free(region->half_spaces.items);
  free(region->ring_start);
  free(region->is_courtyard);
  *region = (bl_region){0};
}

static size_t open_ring_start(const bl_region *region) {
  return region->view.ring_count ? (size_t)region->ring_start[region->view.ring_count] : 0;
}

static size_t open_ring_size(const bl_region *region) {
  return region->points.count / 2 - open_ring_start(region);
}

static barolag_status check_point_count(double count, bl_error *error) {
  if (count <= BL_MOST_OUTLINE_POINTS) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the domain has more points than the limit of %d",
                 BL_MOST_OUTLINE_POINTS);
}

static barolag_status close_ring(bl_region *region, bool is_courtyard, bl_error *error) {
  if (open_ring_size(region) < 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a polygon needs 3 points or more, not %zu",
                   open_ring_size(region));
  BL_TRY(check_point_count((double)region->points.count / 2, error));
  if (!BL_RESERVE(region->ring_start, region->ring_capacity, region->view.ring_count + 2) ||
      !BL_RESERVE(region->is_courtyard, region->courtyard_capacity, region->view.ring_count + 1))
    return BL_OUT_OF_MEMORY(error);
  region->is_courtyard[region->view.ring_count] = is_courtyard;
  region->ring_start[0] = 0;
  region->ring_start[++region->view.ring_count] = (int)(region->points.count / 2);
  return BAROLAG_OK;
}

static barolag_status add_point(bl_region *region, double x, double y, bl_error *error) {
  BL_TRY(bl_numbers_add(&region->points, x, error));
  return bl_numbers_add(&region->points, y, error);
}

/* Groups of `width` numbers, with commas between the groups or with no commas at all. */
static barolag_status read_groups(const bl_values *values, bl_span text, size_t width,
                                  const char *form, bl_numbers *numbers, bl_error *error) {
  const bl_span whole = bl_span_trim(text);
  for (bl_span group; bl_span_next_part(&text, ",", &group);) {
    const size_t before = numbers->count;
    BL_TRY(bl_values_list(values, group, numbers, error));
    const size_t count = numbers->count - before;
    if (bl_span_length(group) == bl_span_length(whole) ? count % width != 0 : count != width)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "expected \"%s, %s, ...\", but \"%s\" has %zu number%s", form, form,
                     bl_span_excerpt(group).text, count, count == 1 ? "" : "s");
  }
  return BAROLAG_OK;
}

/* At most `most` numbers, with either spaces or commas between them. */
static barolag_status read_few(const bl_values *values, bl_span text, size_t most, double *few,
                               size_t *count, bl_error *error) {
  const bl_span whole = text;
  bl_numbers numbers = {0};
  barolag_status status = BAROLAG_OK;
  size_t parts = 0;
  bool tight_comma = false;
  for (bl_span part; status == BAROLAG_OK && bl_span_next_part(&text, ",", &part); parts++) {
    tight_comma |= part.end < whole.end && part.end[0] == ',' && bl_is_digit(part.end[1]);
    status = bl_values_list(values, part, &numbers, error);
  }
  if (status == BAROLAG_OK && tight_comma && numbers.count > parts)
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" has a comma where decimals take a point",
                     bl_span_excerpt(whole).text);
  *count = numbers.count;
  for (size_t i = 0; i < numbers.count && i < most; i++) few[i] = numbers.items[i];
  free(numbers.items);
  return status;
}

static barolag_status read_circle(bl_region *region, const bl_values *values, bl_span text,
                                  bl_error *error) {
  double circle[4] = {0, 0, 0, USUAL_CIRCLE_SIDES};
  size_t count = 0;
  const char *open = memchr(text.start, '(', bl_span_length(text));
  if (open && text.end[-1] == ')')
    BL_TRY(read_few(values, (bl_span){open + 1, text.end - 1}, 4, circle, &count, error));
  const double sides = circle[3];
  if (count < 3 || count > 4 || circle[2] <= 0 || sides < 3 || sides != rint(sides))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "expected circle(x, y, radius > 0) or circle(x, y, radius, sides >= 3), not "
                   "\"%s\"",
                   bl_span_excerpt(text).text);
  BL_TRY(check_point_count(sides + (double)region->points.count / 2, error));
  for (int i = 0; i < (int)sides; i++) {
    const double angle = 2 * M_PI * i / sides;
    BL_TRY(add_point(region, circle[0] + circle[2] * cos(angle), circle[1] + circle[2] * sin(angle),
                     error));
  }
  return BAROLAG_OK;
}

static barolag_status read_ring(bl_region *region, const bl_values *values, bl_span text,
                                bl_error *error) {
  const bool is_courtyard = strncasecmp(text.start, courtyard_mark, strlen(courtyard_mark)) == 0;
  if (is_courtyard) text = bl_span_trim((bl_span){text.start + strlen(courtyard_mark), text.end});
  const size_t length = strlen("circle");
  const bool circle = strncasecmp(text.start, "circle", length) == 0 &&
                      text.start[length + strspn(text.start + length, " ")] == '(';
  BL_TRY(circle ? read_circle(region, values, text, error)
                : read_groups(values, text, 2, "x y", &region->points, error));
  return close_ring(region, is_courtyard, error);
}

static barolag_status read_holes(bl_region *region, const bl_values *values, bl_span text,
                                 bl_error *error) {
  int number = 1;
  for (bl_span hole; bl_span_next_part(&text, "|;", &hole); number++) {
    const barolag_status status = read_ring(region, values, hole, error);
    if (status == BAROLAG_OK) continue;
    bl_error_prefix(error, "hole %d (a | goes between holes)", number);
    return status;
  }
  return BAROLAG_OK;
}

static bool open_ring_contains(const bl_region *region, double x, double y) {
  const double *ring = region->points.items + 2 * open_ring_start(region);
  const size_t count = open_ring_size(region);
  bool inside = false;
  for (size_t i = 0; i < count; i++) {
    const double *a = ring + 2 * i;
    const double *b = ring + 2 * ((i + 1) % count);
    if ((a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
      inside = !inside;
  }
  return inside;
}

/* Blank lines mean nothing here, but some programs put them between rings. */
static bool gap_may_start_hole(const bl_region *region, const bl_table *table, size_t row) {
  const size_t fewest = 3;
  if (!table->after_gap[row] || open_ring_size(region) < fewest || row + fewest > table->row_count)
    return false;
  if (table->after_gap[row + 1] || table->after_gap[row + 2]) return false;
  for (size_t i = row; i < row + fewest; i++)
    if (!open_ring_contains(region, table->columns[0][i], table->columns[1][i])) return false;
  return true;
}

static barolag_status add_row(bl_region *region, const bl_table *table, size_t row,
                              bl_error *error) {
  const double x = table->columns[0][row];
  const double y = table->columns[1][row];
  const double *labels = table->columns[2];
  if (!labels && gap_may_start_hole(region, table, row))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the blank line above may start a hole; end each ring with its first point "
                   "again, or remove the blank line");
  BL_TRY(add_point(region, x, y, error));
  const double *first = region->points.items + 2 * open_ring_start(region);
  const bool closed = open_ring_size(region) > 3 && first[0] == x && first[1] == y;
  const bool last = row + 1 == table->row_count || (labels && labels[row + 1] != labels[row]);
  const bool is_courtyard = table->columns[3] && table->columns[3][row] != 0;
  return closed || last ? close_ring(region, is_courtyard, error) : BAROLAG_OK;
}

/* `counted` goes between the file's name and a row's line or feature in a message. */
static barolag_status add_rows(bl_region *region, const bl_table *table, const char *name,
                               const char *counted, bl_error *error) {
  for (size_t row = 0; row < table->row_count; row++) {
    const barolag_status status = add_row(region, table, row, error);
    if (status == BAROLAG_OK) continue;
    bl_error_prefix(error, "%s%s%ld", name, counted, table->lines[row]);
    return status;
  }
  return BAROLAG_OK;
}

barolag_status bl_region_parse_rings(bl_region *region, const char *text, const char *name,
                                     bl_error *error) {
  static const char *const names[] = {"x points0 pointsx easting", "y points1 pointsy northing",
                                      "ring", "courtyard"};
  const bl_table_layout layout = {names, 4, .bare_columns = 2, .most_rows = BL_MOST_OUTLINE_POINTS};
  bl_table table;
  barolag_status status = bl_table_parse(&table, text, name, &layout, error);
  if (status == BAROLAG_OK) status = add_rows(region, &table, name, ":", error);
  bl_table_free(&table);
  return status;
}

/* What is not a table may be in one of GDAL's formats. */
static barolag_status read_rings(bl_region *region, const char *path, bl_error *error) {
  bl_buffer text = {0};
  bl_table table = {0};
  barolag_status status = bl_text_read_data(path, BL_LARGEST_POLYGON_FILE, &text, error);
  const char *decoded = status == BAROLAG_OK ? text.bytes : NULL;
  if (decoded) status = bl_region_parse_rings(region, decoded, path, error);
  if (status == BAROLAG_ERROR_INPUT && !region->points.count) {
    const bl_error as_text = *error;
    status =
        bl_gis_read_rings(&table, path, decoded, bl_file_is_binary(path) ? NULL : &as_text, error);
    if (status == BAROLAG_OK) status = add_rows(region, &table, path, ": feature ", error);
  }
  bl_table_free(&table);
  bl_buffer_free(&text);
  return status;
}

static barolag_status read_polygon_file(bl_region *region, const bl_values *values, bl_span name,
                                        bl_error *error) {
  bl_buffer path = {0};
  bl_settings_locate(values->settings, BL_DOMAIN_POLYGON_FILE, name, &path);
  barolag_status status = bl_buffer_check(&path, error);
  if (status == BAROLAG_OK) status = read_rings(region, path.bytes, error);
  region->view.surveyed_rings = region->view.ring_count;
  bl_buffer_free(&path);
  return status;
}

static barolag_status set_extent(bl_region *region, int axis, const double *ends, bl_error *error) {
  region->view.low[axis] = ends[0];
  region->view.high[axis] = ends[1];
  if (axis == 2) region->view.dimension = 3;
  if (ends[0] < ends[1]) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%cmin = %s must be below %cmax = %s", "xyz"[axis],
                 bl_number_format(ends[0]).text, "xyz"[axis], bl_number_format(ends[1]).text);
}

static barolag_status read_box(bl_region *region, const bl_values *values, bl_span text,
                               bl_error *error) {
  double ends[6] = {0};
  size_t count = 0;
  BL_TRY(read_few(values, text, 6, ends, &count, error));
  if (count != 4 && count != 6)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "expected xmin xmax ymin ymax [zmin zmax], but \"%s\" has %zu numbers",
                   bl_span_excerpt(text).text, count);
  for (size_t i = 0; i < count; i += 2) BL_TRY(set_extent(region, (int)i / 2, ends + i, error));
  return BAROLAG_OK;
}

static barolag_status read_height(bl_region *region, const bl_values *values, bl_span text,
                                  bl_error *error) {
  double ends[2] = {0};
  size_t count = 0;
  if (region->view.dimension == 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "domain.box already gives zmin and zmax");
  BL_TRY(read_few(values, text, 2, ends, &count, error));
  if (count != 2)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "expected zmin zmax, not \"%s\"",
                   bl_span_excerpt(text).text);
  return set_extent(region, 2, ends, error);
}

static barolag_status read_half_spaces(bl_region *region, const bl_values *values, bl_span text,
                                       bl_error *error) {
  BL_TRY(read_groups(values, text, 4, "a b c d", &region->half_spaces, error));
  if (region->half_spaces.count / 4 > BL_MOST_HALF_SPACES)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%zu half-spaces are past the limit of %d",
                   region->half_spaces.count / 4, BL_MOST_HALF_SPACES);
  return BAROLAG_OK;
}

static barolag_status read_periodic(bl_region *region, const bl_values *values, bl_error *error) {
  unsigned axes = 0;
  BL_TRY(bl_values_words(values, BL_DOMAIN_PERIODIC, &axes, error));
  for (int axis = 0; axis < 3; axis++) region->view.periodic[axis] = axes >> axis & 1;
  if (region->view.periodic[2] && region->view.dimension == 2)
    return BL_REFUSE_KEY(values->settings, BL_DOMAIN_PERIODIC, error, "a 2D domain has no z");
  return BAROLAG_OK;
}

static bool has_polygon(const bl_settings *settings) {
  return bl_settings_has(settings, BL_DOMAIN_POLYGON) ||
         bl_settings_has(settings, BL_DOMAIN_POLYGON_FILE);
}

/* The first key that is set, and gives one of the suspected parts of the shape. */
static bl_key key_at_fault(const bl_settings *settings, unsigned suspects) {
  static const struct {
    bl_key key;
    unsigned parts;
  } givers[] = {{BL_DOMAIN_PERIODIC, BL_SHAPE_PERIODS},
                {BL_DOMAIN_HOLES, BL_SHAPE_HOLES},
                {BL_DOMAIN_HALF_SPACES, BL_SHAPE_HALF_SPACES},
                {BL_DOMAIN_POLYGON, BL_SHAPE_OUTLINE},
                {BL_DOMAIN_POLYGON_FILE, BL_SHAPE_OUTLINE | BL_SHAPE_HOLES}};
  for (size_t i = 0; i < sizeof givers / sizeof *givers; i++)
    if (suspects & givers[i].parts && bl_settings_has(settings, givers[i].key))
      return givers[i].key;
  return BL_DOMAIN_BOX;
}

barolag_status bl_region_dimension(const bl_values *values, int *dimension, bl_error *error) {
  const bl_settings *settings = values->settings;
  bl_region region = {.view.dimension = 2};
  const bool has_box = bl_settings_has(settings, BL_DOMAIN_BOX);
  const bl_span box = bl_span_of(bl_settings_text(settings, BL_DOMAIN_BOX));
  if (has_box)
    BL_TRY(
        bl_settings_blame(settings, BL_DOMAIN_BOX, read_box(&region, values, box, error), error));
  *dimension = bl_settings_has(settings, BL_DOMAIN_HEIGHT) ? 3 : region.view.dimension;
  if (!has_box && !has_polygon(settings)) *dimension = 0;
  return BAROLAG_OK;
}

/* A ring outside may be a house beyond the outline, but also a second part of the domain. */
static void warn_of_rings(bl_region *region, const bool *is_outside) {
  int count = 0;
  const double *first = NULL;
  for (int ring = region->view.ring_count; ring--;) {
    if (!is_outside[ring] || region->is_courtyard[ring]) continue;
    first = region->points.items + 2 * (size_t)region->ring_start[ring];
    count++;
  }
  if (first)
    bl_error_format(&region->warning,
                    "domain.polygon_file: %d of its rings %s outside the outline and left out, the "
                    "first at (%.10g, %.10g); remove them, or join them to the outline if they are "
                    "parts of the domain",
                    count, count == 1 ? "is" : "are", first[0], first[1]);
}

/* Frames hold the region as text, in which a hole outside would be a mistake. */
static void drop_rings(bl_region *region, const bool *is_dropped) {
  int kept = 0;
  for (int ring = 0, start = 0; ring < region->view.ring_count; ring++) {
    const int count = region->ring_start[ring + 1] - start;
    start += count;
    if (is_dropped[ring]) continue;
    memmove(region->points.items + 2 * (size_t)region->ring_start[kept],
            region->points.items + 2 * (size_t)(start - count), (size_t)count * sizeof(double[2]));
    region->is_courtyard[kept] = region->is_courtyard[ring];
    region->ring_start[kept + 1] = region->ring_start[kept] + count;
    kept++;
  }
  region->view.ring_count = kept;
}

barolag_status bl_region_load(bl_region *region, const bl_values *values, bl_domain **domain,
                              bl_error *error) {
  static const struct {
    bl_key key;
    barolag_status (*read)(bl_region *, const bl_values *, bl_span, bl_error *);
  } parts[] = {{BL_DOMAIN_BOX, read_box},
               {BL_DOMAIN_POLYGON, read_ring},
               {BL_DOMAIN_POLYGON_FILE, read_polygon_file},
               {BL_DOMAIN_HOLES, read_holes},
               {BL_DOMAIN_HEIGHT, read_height},
               {BL_DOMAIN_HALF_SPACES, read_half_spaces}};
  const bl_settings *settings = values->settings;
  bl_domain_shape *view = &region->view;
  view->dimension = 2;
  view->has_polygon = has_polygon(settings);
  if (!view->has_polygon && !bl_settings_has(settings, BL_DOMAIN_BOX))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s has no domain: set domain.box, domain.polygon or domain.polygon_file",
                   settings->file ? settings->file : "the case");
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
    const bl_span text = bl_span_of(bl_settings_text(settings, parts[i].key));
    if (bl_span_length(text))
      BL_TRY(bl_settings_blame(settings, parts[i].key, parts[i].read(region, values, text, error),
                               error));
  }
  BL_TRY(read_periodic(region, values, error));
  view->ring_start = region->ring_start;
  view->is_courtyard = region->is_courtyard;
  view->ring_points = region->points.items;
  view->half_space_count = (int)(region->half_spaces.count / 4);
  view->half_spaces = region->half_spaces.items;
  unsigned suspects = 0;
  const barolag_status status = bl_domain_create(domain, view, &suspects, error);
  if (status != BAROLAG_OK)
    return bl_settings_blame(settings, key_at_fault(settings, suspects), status, error);
  const bl_outline *outline = (*domain)->outline;
  if (!outline || !outline->is_outside) return BAROLAG_OK;
  warn_of_rings(region, outline->is_outside);
  drop_rings(region, outline->is_outside);
  return BAROLAG_OK;
}

static void print_groups(const double *numbers, size_t count, size_t width, bl_buffer *text) {
  for (size_t i = 0; i < count; i++)
    bl_buffer_printf(text, "%s%s",
                     !i          ? ""
                     : i % width ? " "
                                 : ", ",
                     bl_number_format(numbers[i]).text);
}

static void print_rings(const bl_region *region, int first, int end, bl_buffer *text) {
  for (int ring = first; ring < end; ring++) {
    const size_t start = 2 * (size_t)region->ring_start[ring];
    if (ring > first) bl_buffer_text(text, " | ");
    if (region->is_courtyard[ring]) bl_buffer_printf(text, "%s ", courtyard_mark);
    print_groups(region->points.items + start, 2 * (size_t)region->ring_start[ring + 1] - start, 2,
                 text);
  }
}

void bl_region_print(const bl_region *region, bl_key key, bl_buffer *text) {
  const bl_domain_shape *view = &region->view;
  const double ends[6] = {view->low[0],  view->high[0], view->low[1],
                          view->high[1], view->low[2],  view->high[2]};
  if (key == BL_DOMAIN_BOX && !view->has_polygon)
    print_groups(ends, 2 * (size_t)view->dimension, 6, text);
  if (key == BL_DOMAIN_HEIGHT && view->has_polygon && view->dimension == 3)
    print_groups(ends + 4, 2, 2, text);
  if (key == BL_DOMAIN_POLYGON) print_rings(region, 0, view->has_polygon, text);
  if (key == BL_DOMAIN_HOLES) print_rings(region, view->has_polygon, view->ring_count, text);
  if (key == BL_DOMAIN_HALF_SPACES)
    print_groups(region->half_spaces.items, region->half_spaces.count, 4, text);
  if (key == BL_DOMAIN_PERIODIC)
    bl_values_print_words(key, view->periodic[0] + 2U * view->periodic[1] + 4U * view->periodic[2],
                          text);
}
