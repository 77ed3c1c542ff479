#include <math.h>

#include "check.h"
#include "formats/grid_file.h"
#include "scratch.h"

#define HEADER "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n"
#define BASIN "[domain]\nbox = 0 3 0 2\n[model]\ngravity = 2\n"

static double wave(double x, double y) {
  return sin(x) * cos(2 * y);
}

static double plane(double x, double y) {
  return 1 + 2 * x - 3 * y;
}

/* Square cells over a square of side 4, with its corner at (shift, shift). */
static bl_raster sampled(double (*height)(double, double), int size, double shift) {
  const double spacing = 4.0 / size;
  bl_buffer text = {0};
  bl_buffer_printf(&text, "ncols %d\nnrows %d\nxllcorner %.17g\nyllcorner %.17g\ncellsize %.17g\n",
                   size, size, shift, shift, spacing);
  for (int row = size - 1; row >= 0; row--)
    for (int column = 0; column < size; column++)
      bl_buffer_printf(&text, "%.17g\n", height((column + 0.5) * spacing, (row + 0.5) * spacing));
  bl_raster grid = {0};
  bl_error error;
  assert_ok(bl_esri_grid_parse(&grid, text.bytes, &(bl_grid_request){.path = "g.asc"},
                               &(bool){false}, &error),
            error);
  assert_ok(bl_raster_prepare(&grid, NAN, true, &error), error);
  bl_buffer_free(&text);
  return grid;
}

static void a_plane_is_exact_up_to_the_edge_at_any_size(void **state) {
  (void)state;
  for (int size = 2; size <= 5; size++) {
    bl_raster grid = sampled(plane, size, 0);
    for (int i = 0; i < 81; i++) {
      const double point[3] = {i % 9 * 0.5, floor(i / 9.0) * 0.5, 0};
      double gradient[3];
      bl_raster_gradient(&grid, point, gradient);
      assert_near(bl_raster_value(&grid, point), plane(point[0], point[1]), 1e-13);
      assert_near(hypot(gradient[0] - 2, gradient[1] + 3), 0, 1e-13);
    }
    bl_raster_free(&grid);
  }
}

static void a_smooth_field_is_met_at_map_coordinates(void **state) {
  (void)state;
  const double shift = 5e6;
  bl_raster grid = sampled(wave, 64, shift);
  for (int i = 0; i < 100; i++) {
    const double x = 1 + 0.02 * i;
    const double y = 3 - 0.017 * i;
    const double point[3] = {shift + x, shift + y, 0};
    double gradient[3];
    bl_raster_gradient(&grid, point, gradient);
    assert_near(bl_raster_value(&grid, point), wave(x, y), 1e-6);
    assert_near(gradient[0], cos(x) * cos(2 * y), 1e-4);
    assert_near(gradient[1], -2 * sin(x) * sin(2 * y), 1e-4);
  }
  bl_raster_free(&grid);
}

/* Along a line from far outside, across the nodes and a corner, and out again. */
static void forces_are_continuous_and_die_away_outside(void **state) {
  (void)state;
  const double stride = 1e-3;
  const double nudge = 1e-6;
  bl_raster grid = sampled(wave, 8, 0);
  double before[3] = {0, 0, 0};
  for (int i = 0; i <= 8000; i++) {
    const double point[3] = {-2 + i * stride, -1.8 + i * stride, 0};
    double gradient[3];
    bl_raster_gradient(&grid, point, gradient);
    for (int axis = 0; axis < 2; axis++) {
      double near[2][3] = {{point[0], point[1], 0}, {point[0], point[1], 0}};
      near[0][axis] -= nudge;
      near[1][axis] += nudge;
      const double rise = bl_raster_value(&grid, near[1]) - bl_raster_value(&grid, near[0]);
      assert_near(gradient[axis], rise / (2 * nudge), 1e-5);
      assert_near(gradient[axis], before[axis], 20 * stride);
      before[axis] = gradient[axis];
    }
  }
  assert_true(before[0] == 0 && before[1] == 0);
  bl_raster_free(&grid);
}

static void every_spelling_gives_the_same_grid(void **state) {
  (void)state;
  const char *texts[] = {
      HEADER "1.5 2 3\n4 5 -9999\n",
      ("My "
       "valley\n\nNROWS\t2\nNCOLS\t3\nXLLCENTER\t0,5\nYLLCENTER\t0,5\nCELLSIZE\t1\n\n1,"
       "5\t2\t3\n4\t5\tnan"),
      "ncols,3\nnrows,2\nxllcorner,0\nyllcorner,0\ndx,1\ndy,1\nnodata,0\n1.5D0,2,3\n4,5,0\n",
      ("ncols;3;\nnrows;2;\nxllcorner;0;\nyllcorner;0;\ncellsize;1;\n"
       "NODATA_value;-3,4028234663852886e+38\n1,5;2\n3;4\n5;-3,402823e+38\n")};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
    const double values[] = {4, 5, NAN, 1.5, 2, 3};
    bl_raster grid = {0};
    bl_error error;
    assert_ok(bl_esri_grid_parse(&grid, texts[i], &(bl_grid_request){.path = "g.asc"},
                                 &(bool){false}, &error),
              error);
    assert_true(grid.corner[0] == 0 && grid.corner[1] == 0 && grid.spacing[1] == 1);
    assert_memory_equal(grid.values, values, sizeof values);
    bl_raster_free(&grid);
  }
}

static void nodata_is_dry_or_filled_as_asked(void **state) {
  (void)state;
  scratch_write("g.asc", HEADER "4 4 -9999\n4 4 -9999\n");
  const struct {
    const char *text;
    double density; /* in the NODATA column */
  } cases[] = {{BASIN "[initial]\ndensity = grid(g.asc)\n", 0},
               {BASIN "bed = grid(g.asc, nearest)\n[initial]\ndensity = 9 - bed\n", 5},
               {BASIN "[initial]\ndensity = 2*grid(\"g.asc\", 1/2)\n", 1},
               {"[domain]\nbox = 0 2 0 2\n[initial]\ndensity = 1 + grid(g.asc)\n", 5}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_problem *problem = NULL;
    bl_error error;
    assert_ok(scratch_problem(cases[i].text, &problem, &error), error);
    const bl_field *density = &problem->flow.density;
    assert_near(density->value(density->context, (const double[3]){2.75, 1, 0}, 0),
                cases[i].density, 1e-14);
    bl_problem_destroy(problem);
  }
}

static void bad_grids_are_refused(void **state) {
  (void)state;
  const char *cases[][2] = {
      {HEADER "1 2 3\n4 5\n", "g.asc:8: the grid is truncated: it has 5 of its 3 by 2 = 6 values"},
      {HEADER "1 2 3\n4 5 6\n7\n", "g.asc:9: there are more values than 3 by 2"},
      {HEADER "1 2 3\n4 five 6\n", "g.asc:8: \"five\" is not a finite number"},
      {HEADER "1 2 3\n4 -9999 6\n", "row 2, column 2 is NODATA, but (1.5, 0.5) is in the domain"},
      {"ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\n1 2 3\n", "needs cellsize"},
      {"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 1\ncellsize 3\n0\n",
       "does not cover the domain: its y goes from 1 to 4, and the domain's from 0 to 2"},
      {"ncols 1e5\nnrows 1e5\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n", "limit of 400000000"},
      {"ncols 2e4\nnrows 2e4\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n", "it has 1 of its"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    scratch_write("g.asc", cases[i][0]);
    bl_problem *problem = NULL;
    bl_error error;
    assert_refused(scratch_problem(BASIN "bed = grid(g.asc)\n", &problem, &error),
                   BAROLAG_ERROR_INPUT, error, cases[i][1]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_plane_is_exact_up_to_the_edge_at_any_size),
                                     cmocka_unit_test(a_smooth_field_is_met_at_map_coordinates),
                                     cmocka_unit_test(forces_are_continuous_and_die_away_outside),
                                     cmocka_unit_test(every_spelling_gives_the_same_grid),
                                     cmocka_unit_test(nodata_is_dry_or_filled_as_asked),
                                     cmocka_unit_test(bad_grids_are_refused)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
