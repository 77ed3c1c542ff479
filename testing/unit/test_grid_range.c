/* Bounds of grids and series over boxes, against values sampled in the boxes. */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "formats/raster.h"
#include "formats/series.h"

static unsigned short seed[3] = {2, 3, 5};

static double between(double low, double high) {
  return low + (high - low) * erand48(seed);
}

/* Noise in cells of size 1, whose centres are whole numbers, of which an uneven x skips some. It is
 * 0 up to x = `zeros`. */
static bl_raster noise(const size_t size[3], bool smooth, bool is_uneven, int zeros) {
  bl_raster grid = {0};
  bl_error error;
  assert_ok(bl_raster_allocate(&grid, size[0], size[1], &error), error);
  for (int axis = 0; axis < 2; axis++)
    assert_ok(bl_raster_set_axis(&grid, axis, -0.5, 1, &error), error);
  double centres[100] = {0};
  for (size_t i = 1; i < size[0]; i++) centres[i] = centres[i - 1] + 1 + (i % 3 == 1);
  if (is_uneven && size[0] > 1) assert_ok(bl_raster_set_centres(&grid, 0, centres, &error), error);
  if (size[2]) {
    assert_ok(bl_raster_stack(&grid, size[2], &error), error);
    assert_ok(bl_raster_set_axis(&grid, 2, -0.5, 1, &error), error);
  }
  for (size_t k = 0; k < (size[2] ? size[2] : 1); k++)
    for (size_t i = 0; i < size[0] * size[1]; i++)
      (size[2] ? &grid.layer[k] : &grid)->values[i] =
          (int)(i % size[0]) <= zeros ? 0 : between(-1, 1);
  assert_ok(bl_raster_prepare(&grid, NAN, smooth, &error), error);
  return grid;
}

static void widen(double range[2], double value) {
  range[0] = fmin(range[0], value);
  range[1] = fmax(range[1], value);
}

/* At the box's ends, and at the multiples of `step` between them. */
static void sample(const bl_raster *grid, const double low[3], const double high[3], double step,
                   double point[3], int axis, double range[2]) {
  if (axis == 3 || (axis == 2 && !grid->layer)) {
    widen(range, bl_raster_value(grid, point));
    return;
  }
  for (long i = lround(floor(low[axis] / step)); i <= lround(ceil(high[axis] / step)); i++) {
    point[axis] = fmin(fmax((double)i * step, low[axis]), high[axis]);
    sample(grid, low, high, step, point, axis + 1, range);
  }
}

static void compare_boxes(const size_t size[3], bool smooth, bool is_uneven) {
  bl_raster grid = noise(size, smooth, is_uneven, -1);
  for (int trial = 0; trial < 60; trial++) {
    const double scale = trial % 3 ? (trial % 3 == 1 ? 1 : 0.05) : 1e-7;
    double low[3], high[3], range[2] = {INFINITY, -INFINITY}, seen[2] = {INFINITY, -INFINITY};
    for (int axis = 0; axis < 3; axis++) {
      low[axis] = between(-4, (double)size[axis] + 2);
      high[axis] = low[axis] + scale * between(0, (double)size[axis] + 4);
    }
    bl_raster_widen_range(&grid, low, high, range);
    sample(&grid, low, high, smooth ? 0.25 : 1, (double[3]){0}, 0, seen);
    assert_true(range[0] <= seen[0] + 1e-13 && range[1] >= seen[1] - 1e-13);
    if (smooth && trial % 3) continue;
    for (int side = 0; side < 2; side++)
      assert_near(range[side], seen[side], smooth ? 1e-9 : 1e-13);
  }
  bl_raster_free(&grid);
}

static void bounds_are_exact_if_linear_and_close_in_if_smooth(void **state) {
  (void)state;
  const size_t sizes[][3] = {{70, 45}, {1, 1}, {2, 40}, {33, 3}, {20, 5, 5}, {3, 2, 1}, {4, 4, 2}};
  for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
    for (int kind = 0; kind < 4; kind++) compare_boxes(sizes[i], kind % 2, kind / 2);
}

static void zeros_are_bounded_by_zero(void **state) {
  (void)state;
  bl_raster grid = noise((size_t[3]){90, 50}, false, false, 37);
  double range[2] = {INFINITY, -INFINITY};
  bl_raster_widen_range(&grid, (double[3]){-9, -9}, (double[3]){37, 99}, range);
  assert_true(range[0] == 0 && range[1] == 0);
  bl_raster_free(&grid);
}

static void the_bounds_of_a_series_are_exact(void **state) {
  (void)state;
  enum { LAST = 1024 };
  bl_buffer text = {0};
  for (int i = 0; i <= LAST; i++) bl_buffer_printf(&text, "%d,%.17g\n", i, between(-1, 1));
  bl_series series = {0};
  bl_error error;
  assert_ok(
      bl_series_parse(&series, text.bytes, "s.csv", &(bl_grid_options){0}, &(bl_buffer){0}, &error),
      error);
  bl_buffer_free(&text);
  for (int trial = 0; trial < 400; trial++) {
    const double start = between(-50, LAST + 50), end = start + between(0, trial % 2 ? LAST : 3);
    double range[2], seen[2] = {INFINITY, -INFINITY};
    for (int i = 0; i <= LAST; i++)
      widen(seen, bl_series_value(&series, fmin(fmax(fmin(fmax(i, start), end), 0), LAST)));
    bl_series_range(&series, start, end, range);
    assert_true(range[0] == seen[0] && range[1] == seen[1]);
  }
  bl_series_free(&series);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(bounds_are_exact_if_linear_and_close_in_if_smooth),
      cmocka_unit_test(zeros_are_bounded_by_zero),
      cmocka_unit_test(the_bounds_of_a_series_are_exact)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
