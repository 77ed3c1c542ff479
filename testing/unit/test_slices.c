/* A grid with a time axis, of which few slices are held at once. */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "formats/slices.h"

enum { COUNT = 200, HELD = 16 };

typedef struct {
  size_t reads, farthest;
  double change;
  bool is_smooth;
} file;

static double times_at[COUNT];
static const bl_times times = {.count = COUNT, .at = times_at};

/* Slice k is at t = k^2, and is sin(k) (1 + x + 2 y) on the unit square. */
static barolag_status read_slices(void *context, size_t first, size_t count, bl_raster *stack,
                                  bl_error *error) {
  file *f = context;
  f->reads += count;
  f->farthest = first + count - 1 > f->farthest ? first + count - 1 : f->farthest;
  BL_TRY(bl_raster_allocate(stack, 2, 2, error));
  for (int axis = 0; axis < 2; axis++) BL_TRY(bl_raster_set_axis(stack, axis, -0.5, 1, error));
  BL_TRY(bl_raster_stack(stack, count, error));
  for (size_t k = 0; k < count; k++)
    for (int i = 0; i < 4; i++)
      stack->layer[k].values[i] = sin((double)(first + k)) * (1 + i) + f->change;
  BL_TRY(bl_raster_seal(stack, &(bl_grid_options){0}, error));
  return bl_raster_prepare(stack, NAN, f->is_smooth, error);
}

static double in_time(double time) {
  const double k = floor(sqrt(time));
  return sin(k) + (time - k * k) / (2 * k + 1) * (sin(k + 1) - sin(k));
}

static bl_slices *surveyed(file *f, double end) {
  for (int k = 0; k < COUNT; k++) times_at[k] = k * k;
  bl_slices *slices = NULL;
  bl_error error;
  assert_ok(bl_slices_create(&slices, &times, 1, HELD, read_slices, f, &error), error);
  assert_ok(bl_slices_survey(slices, 0, end, &(uint32_t){0}, &error), error);
  return slices;
}

static void a_run_reads_its_own_slices_twice_and_no_others(void **state) {
  (void)state;
  file f = {0};
  bl_slices *slices = surveyed(&f, 10000);
  for (int time = 0; time <= 10000; time += 5)
    assert_near(bl_slices_value(slices, (double[3]){1, 0.5}, time), 3 * in_time(time), 1e-14);
  assert_int_equal(f.farthest, 100);
  assert_between((double)f.reads, 2 * 101 - HELD, 2 * 101);
  assert_true(isnan(bl_slices_value(slices, (double[3]){0}, COUNT * COUNT)));
  f.change = 1;
  assert_true(isnan(bl_slices_value(slices, (double[3]){0}, 0)));
  assert_string_equal(bl_slices_take_failure(slices), "slice 1 has changed since the run began");
  bl_slices_destroy(slices);
}

static void threads_at_different_times_get_their_values(void **state) {
  (void)state;
  file f = {0};
  bl_slices *slices = surveyed(&f, 39000);
  double worst = 0;
#pragma omp parallel for num_threads(4) reduction(+ : worst)
  for (int i = 0; i < 2000; i++) {
    const double time = i * 7919 % 39000;
    worst += fabs(bl_slices_value(slices, (double[3]){0}, time) - in_time(time));
  }
  assert_near(worst, 0, 1e-11);
  bl_slices_destroy(slices);
}

static void bounds_are_exact_over_held_slices_and_need_no_reading_over_more(void **state) {
  (void)state;
  file f = {0};
  bl_slices *slices = surveyed(&f, 39000);
  unsigned short seed[3] = {1, 2, 3};
  for (int trial = 0; trial < 300; trial++) {
    const bool is_long = trial % 3 == 0;
    const double first = 100 * erand48(seed), last = first + (is_long ? 90 : 4 * erand48(seed));
    const double low[4] = {0.2, 0.1, 0, first * first}, high[4] = {0.5, 0.6, 0, last * last};
    double range[2] = {INFINITY, -INFINITY}, seen[2] = {INFINITY, -INFINITY};
    const size_t reads = f.reads;
    bl_slices_widen_range(slices, low, high, range);
    for (int k = 0; k < COUNT; k++) {
      const double value = in_time(fmin(fmax(k * k, low[3]), high[3]));
      seen[0] = fmin(seen[0], fmin(1.4 * value, 2.7 * value));
      seen[1] = fmax(seen[1], fmax(1.4 * value, 2.7 * value));
    }
    if (is_long) assert_true(f.reads == reads && range[0] <= seen[0] && range[1] >= seen[1]);
    for (int side = 0; !is_long && side < 2; side++) assert_near(range[side], seen[side], 1e-13);
  }
  bl_slices_destroy(slices);
}

static void the_bounds_of_splines_are_found_once_they_are_needed(void **state) {
  (void)state;
  file f = {.is_smooth = true};
  bl_slices *slices = surveyed(&f, 39000);
  for (int pass = 0; pass < 2; pass++) {
    const size_t reads = f.reads;
    double range[2] = {INFINITY, -INFINITY};
    bl_slices_widen_range(slices, (double[4]){0}, (double[4]){1, 1, 0, 10000}, range);
    /* sin(11) is -1 and sin(33) is 1. The plane rises to 4 in the box, and to 8.5 outside. */
    assert_between(range[0], -8.5, -3.99);
    assert_between(range[1], 3.99, 8.5);
    assert_int_equal(f.reads > reads, pass == 0);
  }
  bl_slices_destroy(slices);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_run_reads_its_own_slices_twice_and_no_others),
      cmocka_unit_test(the_bounds_of_splines_are_found_once_they_are_needed),
      cmocka_unit_test(threads_at_different_times_get_their_values),
      cmocka_unit_test(bounds_are_exact_over_held_slices_and_need_no_reading_over_more)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
