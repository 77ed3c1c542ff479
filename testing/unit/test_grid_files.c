/* Grids from text and from arrays. testing/cli/test_gis.py has the formats that need GDAL. */
#include <math.h>
#include <string.h>

#include "check.h"
#include "formats/grid_file.h"
#include "formats/number.h"
#include "scratch.h"

#define INPUTS TEST_DATA "/inputs/"
#define BASIN "[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1\n[model]\ngravity = 2\n"

static bl_raster read_file(const char *path) {
  bl_raster grid = {0};
  bl_error error;
  assert_ok(bl_grid_file_read(&grid, &(bl_grid_request){.path = path}, &error), error);
  assert_ok(bl_raster_seal(&grid, &(bl_grid_options){.has_no_other_marker = true}, &error), error);
  return grid;
}

static bl_raster read_text(const char *text) {
  scratch_write("g", text);
  return read_file("g");
}

static void a_marker_is_known_in_single_precision_and_nothing_near_it(void **state) {
  (void)state;
  const char *cases[][3] = {/* marker, NODATA, data */
                            {"-9999.9", "-9999.900390625", "-9999.9001"},
                            {"-9999.900390625", "-9999.9", "-9999.9002"},
                            {"-999.99", "-999.98999", "-999.99001"},
                            {"-999.99", "-999.989990234375", "-1000"},
                            {"1e20", "1.0000000200408773e20", "1.000001e20"},
                            {"-1e30", "-1.0000000150474662e30", "1e30"},
                            {"9.96921e36", "9.969209968386869e36", "9.9e36"},
                            {"9.969209968386869e36", "9.96921e36", "9.9e36"},
                            {"-1.7976931348623157e308", "-3.40282e38", "-3e38"},
                            {"2147483647", "2147483648", "2147483646"},
                            {"-9999", "-9999.0", "-9999.0001"},
                            {"0", "-0", "1e-50"},
                            {"1e-50", "1e-50", "0"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_raster grid = read_text(
        bl_path_format("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\nnodata %s\n%s %s",
                       cases[i][0], cases[i][1], cases[i][2])
            .text);
    assert_true(isnan(grid.values[0]));
    assert_true(grid.values[1] == bl_strtod(cases[i][2], NULL));
    bl_raster_free(&grid);
  }
  bl_raster grid = read_file(INPUTS "float_nodata.asc");
  for (int i = 0; i < 9; i++) assert_true(i == 4 ? isnan(grid.values[i]) : grid.values[i] == 1);
  bl_raster_free(&grid);
}

static void every_format_gives_the_checksum_that_checkpoints_hold(void **state) {
  (void)state;
  const char *names[] = {"clean.asc", "points.xyz", "valuefirst.tt3", "xlower.asc"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    bl_raster grid = read_file(bl_path_format(INPUTS "%s", names[i]).text);
    assert_true(grid.corner[0] == -0.5 && grid.corner[1] == -0.5 && grid.size[0] == 10);
    for (int y = 0; y < 8; y++)
      for (int x = 0; x < 10; x++) assert_true(grid.values[10 * y + x] == (2 * x + y) / 100.0);
    assert_int_equal(grid.checksum, 0x9d7be3e3); /* from a checkpoint of version 0.1.0 */
    bl_raster_free(&grid);
  }
}

static void every_spelling_of_points_and_headers_gives_the_same_grid(void **state) {
  (void)state;
  bl_raster expected = read_text(
      "ncols 3\nnrows 2\nxllcorner 0.05\nyllcorner 4.9\ndx 0.1\ndy 0.2\n1 2 3\n4 5.5 nan");
  const char *texts[] = {
      "0.3 5.2 3\n0.1 5 4\n0.2 5.2 2\n0.2 5 5.5\n0.1 5.2 1\n",
      "dx = 0.1\n0.3,5.2,3\n0.1,5,4\n0.2,5.2,2\n0.2,5,5.5\n0.1,5.2,1\n0.3,5,NaN\n0.1,5,4\n",
      "Depth;Y;X\nm;m;m\n3;5,2;0,3\n4;5;0,1\n2;5,2;0,2\n5,5;5;0,2\n1;5,2;0,1\n;5;0,3\n",
      "   y(m)       x(m)       z(m)\n5.2 0.3 3\n5 0.1 4\n5.2 0.2 2\n5 0.2 5.5\n5.2 0.1 1\n",
      "id,x,y,z\n1,0.3,5.2,3\n2,0.1,5,4\n3,0.2001,5.2,2\n4,0.1999,5,5.5\n5,0.1,5.2,1\n",
      "3 mx\n2 my\n.05 xllcorner\n4.9 yllcorner\n.1 .2 cellsize\n9 nodatavalue\n1\n2\n3\n4\n5.5\n9",
      "ncols 3\nnrows 2\nxllcorner 0.05\nyllcorner 4.9\ncellsize 0.1 0.2\n1 2 3\n4 5.5 nan"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
    bl_raster grid = read_text(texts[i]);
    assert_memory_equal(grid.values, expected.values, 6 * sizeof(double));
    assert_int_equal(grid.checksum, expected.checksum);
    bl_raster_free(&grid);
  }
  bl_raster_free(&expected);
}

/* Cells of 1/3 at map coordinates, with two decimals, shuffled, without the columns 40 to 79. */
static void rounded_points_find_their_cells_across_a_gap(void **state) {
  (void)state;
  enum { COLUMNS = 301, ROWS = 4, COUNT = COLUMNS * ROWS, SHUFFLE = 307 };
  bl_buffer text = {0};
  for (int i = 0; i < COUNT; i++) {
    const int cell = i * SHUFFLE % COUNT;
    const int column = cell % COLUMNS;
    const int row = cell / COLUMNS;
    if (column / 40 != 1)
      bl_buffer_printf(&text, "%.2f %.2f %d\n", 5e5 + column / 3.0, 4e6 + row / 3.0, cell);
  }
  bl_raster grid = read_text(text.bytes);
  assert_true(grid.size[0] == COLUMNS && grid.size[1] == ROWS);
  assert_near(grid.spacing[0], 1 / 3.0, 1e-12);
  assert_near(grid.corner[1], 4e6 - 1 / 6.0, 1e-8);
  for (int i = 0; i < COUNT; i++)
    assert_true(i % COLUMNS / 40 == 1 ? isnan(grid.values[i]) : grid.values[i] == i);
  bl_raster_free(&grid);
  bl_buffer_free(&text);
}

static void assert_bed_refused(const char *text, const char *call, const char *part) {
  scratch_write("g", text);
  bl_problem *problem = NULL;
  bl_error error;
  assert_refused(scratch_problem(bl_path_format(BASIN "bed = %s\n", call).text, &problem, &error),
                 BAROLAG_ERROR_INPUT, error, part);
}

static void doubtful_points_are_refused_with_the_remedy(void **state) {
  (void)state;
#define THREE "0 0 1\n1 0 1\n0 1 1\n"
  const char *cases[][3] = {
      {THREE "1 1 1\n1 0 2\n", "grid(g)", "line 5 gives 2 at (1, 0), where an earlier line gave 1"},
      {THREE "1 1 -9999\n", "grid(g)", "-9999 on line 4 looks like a NODATA marker"},
      {THREE "1 1 inf\n", "grid(g)", "g:4: z is \"inf\""},
      {"0 O 1\n" THREE, "grid(g)", "g:1: \"0 O 1\" is not three numbers"},
      {"0 0 1\n1 0 1\n", "grid(g)", "every point has y = 0"},
      {"lon lat z\n" THREE, "grid(g)", "\"lon\" is in degrees"},
      {"x,y,a,b\n0,0,1,1\n", "grid(g)", "grid(FILE, variable=NAME)"},
      {THREE, "grid(g, variable=b)", "no column b"},
      {THREE, "grid(g, band=2)", "no band 2"},
      {THREE, "grid(g, band=1.5)", "\"band=1.5\" does not fit"},
      {THREE, "grid(g, 1, 2)", "\"2\" does not fit"},
      {THREE, "grid(g, layer=2)", "\"layer=2\" does not fit"},
      {"terrain\n", "grid(g)", "neither an ESRI grid"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    assert_bed_refused(cases[i][0], cases[i][1], cases[i][2]);
  for (int digits = 2; digits <= 8; digits += 3) {
    bl_buffer text = {0};
    for (int i = 0; i < 200; i++)
      bl_buffer_printf(&text, "%.*f %.*f 1\n", digits, sin(i * i), digits, cos(i * i * i));
    assert_bed_refused(text.bytes, "grid(g)", "gdal_grid");
    bl_buffer_free(&text);
  }
}

static double bed_at(const bl_problem *problem, double x, double y) {
  const bl_field *bed = bl_fields_get(problem->fields, BL_MODEL_BED);
  return bed->value(bed->context, (const double[3]){x, y, 0}, 0);
}

static void options_choose_the_column_and_the_marker(void **state) {
  (void)state;
  scratch_write("g", "x,y,a,bed_level\n0,0,1,5\n1,0,1,5\n0,1,1,5\n1,1,1,-9999\n");
  bl_problem *problem = NULL;
  bl_error error;
  assert_ok(scratch_problem(BASIN "bed = grid(g, variable=a) + grid(g, variable = Bed_Level, 7, "
                                  "nodata=-9999) + grid(g, nodata=none, variable=bed_level)\n",
                            &problem, &error),
            error);
  assert_near(bed_at(problem, 1, 1), 1 + 7 - 9999, 1e-10);
  bl_problem_destroy(problem);
}

static void an_array_acts_as_the_file_with_its_numbers(void **state) {
  (void)state;
  double values[80];
  for (int y = 0; y < 8; y++)
    for (int x = 0; x < 10; x++) values[10 * y + x] = (2 * x + y) / 100.0;
  const double origin[] = {0, 0};
  const double spacing[] = {1, 1};
  barolag_case *c = barolag_case_create();
  assert_ok(barolag_case_read_text(c, BASIN "bed = -grid(land)", NULL), c->error);
  assert_ok(barolag_case_set_grid(c, "land", 2, 2, origin, spacing, values), c->error);
  assert_ok(barolag_case_set_grid(c, "land", 10, 8, origin, spacing, values), c->error);
  assert_ok(barolag_case_make_paths_absolute(c), c->error);
  memset(values, 0, sizeof values);

  const barolag_status input = BAROLAG_ERROR_INPUT;
  assert_int_equal(barolag_case_set_grid(NULL, "a", 1, 1, origin, spacing, values),
                   BAROLAG_ERROR_MEMORY);
  assert_refused(barolag_case_set_grid(c, NULL, 1, 1, origin, spacing, values), input, c->error,
                 "NULL");
  assert_refused(barolag_case_set_grid(c, "a.b", 1, 1, origin, spacing, values), input, c->error,
                 "cannot name");
  assert_refused(barolag_case_set_grid(c, "land", 1, 1, NULL, spacing, values), input, c->error,
                 "origin is NULL");
  assert_refused(barolag_case_set_grid(c, "land", 1, 1, origin, NULL, values), input, c->error,
                 "spacing is NULL");
  assert_refused(barolag_case_set_grid(c, "land", 1, 1, origin, spacing, NULL), input, c->error,
                 "values are NULL");
  assert_refused(barolag_case_set_grid(c, "land", 1, 1, origin, origin, values), input, c->error,
                 "cells of size 0");
  assert_refused(barolag_case_set_grid(c, "land", 1, 0, origin, spacing, values), input, c->error,
                 "1 by 0");
  assert_refused(barolag_case_set_grid(c, "land", SIZE_MAX, 2, origin, spacing, values), input,
                 c->error, "limit");
  assert_refused(barolag_case_write(c, "copy.ini"), input, c->error, "arrays");

  bl_problem *problems[2] = {NULL, NULL};
  bl_buffer identities[2] = {{0}};
  bl_error error;
  assert_ok(bl_problem_create(&problems[0], c, true, &error), error);
  assert_ok(scratch_problem(BASIN "bed = -grid(\"" INPUTS "clean.asc\")", &problems[1], &error),
            error);
  assert_ok(barolag_case_set_grid(c, "land", 0, 0, NULL, NULL, NULL), c->error);
  assert_ok(barolag_case_write(c, "copy.ini"), c->error);
  barolag_case_destroy(c);
  assert_near(bed_at(problems[0], 0.3, 0.7), -0.013, 1e-15);
  for (int i = 0; i < 2; i++) bl_problem_identify(problems[i], &identities[i]);
  assert_memory_equal(identities[0].bytes, identities[1].bytes, identities[1].size);
  for (int i = 0; i < 2; i++) {
    bl_problem_destroy(problems[i]);
    bl_buffer_free(&identities[i]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_marker_is_known_in_single_precision_and_nothing_near_it),
      cmocka_unit_test(every_format_gives_the_checksum_that_checkpoints_hold),
      cmocka_unit_test(every_spelling_of_points_and_headers_gives_the_same_grid),
      cmocka_unit_test(rounded_points_find_their_cells_across_a_gap),
      cmocka_unit_test(doubtful_points_are_refused_with_the_remedy),
      cmocka_unit_test(options_choose_the_column_and_the_marker),
      cmocka_unit_test(an_array_acts_as_the_file_with_its_numbers)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
