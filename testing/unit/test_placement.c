/* Lattices, quantization, bare diagrams and thin walls. */
#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "problem.h"

static void lattices_give_equal_volumes_that_fill_the_box(void **state) {
  (void)state;
  enum { MOST = 16 * 16 * 16 };
  static double at[MOST][3], mass[MOST];
  const int sides[] = {4, 10, 16};
  for (int trial = 0; trial < 6; trial++) {
    const int side = sides[trial % 3], dimension = 2 + trial / 3;
    const int count = side * side * (dimension == 3 ? side : 1);
    for (int i = 0; i < count; i++) {
      for (int axis = 0, rest = i; axis < 3; axis++, rest /= side)
        at[i][axis] = (rest % side + 0.5) / side;
      mass[i] = 1.0 / count;
    }
    problem p = problem_in_unit_box(dimension);
    p.settings.positions = (double *)at;
    p.settings.masses = mass;
    p.settings.particle_count = (size_t)count;
    problem_start(&p);
    problem_run(&p, 0.01);
    const double *volume = problem_read(&p, BL_VOLUME);
    for (int i = 0; i < count; i++) assert_near(volume[i] * count, 1, 1e-10);
    problem_end(&p);
  }
}

static double step_down(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return point[0] < 0.37 ? 5 : point[0] < 0.8 ? 1 : 0;
}

static double two_islands(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return (hypot(point[0] - 0.2, point[1] - 0.3) < 0.15) +
         2 * (hypot(point[0] - 0.7, point[1] - 0.7) < 0.2);
}

static double narrow_peak(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return exp(-bl_distance_squared(point, (const double[]){0.6, 0.4, 0}) / 1e-4);
}

static void check_quantization(int dimension, barolag_field_function density, double mass,
                               double mean_x, double tolerance) {
  enum { COUNT = 300 };
  problem p = problem_in_unit_box(dimension);
  p.settings.density.value = density;
  p.settings.particle_count = COUNT;
  problem_start(&p);
  const double *at = problem_read(&p, BL_POSITION), *own = problem_read(&p, BL_MASS);
  double sum = 0;
  for (size_t i = 0; i < COUNT; i++) {
    assert_near(own[i] * COUNT / mass, 1, tolerance);
    sum += at[3 * i];
  }
  assert_near(sum / COUNT, mean_x, 2e-3);
  problem_end(&p);
}

static void quantization_keeps_the_mass_and_its_centre(void **state) {
  (void)state;
  const double stepped = 5 * 0.37 + 0.43, small = M_PI * 0.0225, large = 2 * M_PI * 0.04;
  for (int dimension = 2; dimension <= 3; dimension++)
    check_quantization(dimension, step_down, stepped, (5 * 0.37 * 0.185 + 0.43 * 0.585) / stepped,
                       dimension == 2 ? 5e-4 : 1e-2);
  check_quantization(2, two_islands, small + large, (0.2 * small + 0.7 * large) / (small + large),
                     2e-4);
  check_quantization(2, narrow_peak, M_PI * 1e-4, 0.6, 1e-4);
}

/* Two points on a line: the face is at x = 1/2 + (w0 - w1) / (2 d). */
static void a_bare_diagram_takes_weights_or_volumes(void **state) {
  (void)state;
  problem p = problem_in_unit_box(3);
  p.settings.positions = (const double[]){0.25, 0.5, 0.5, 0.75, 0.5, 0.5};
  p.settings.particle_count = 2;
  assert_ok(bl_domain_create(&p.domain, &p.shape, NULL, &p.error), p.error);
  p.settings.domain = p.domain;
  for (int given = 0; given < 2; given++) {
    if (p.flow) p.flow->scheme->destroy(p.flow);
    assert_ok(bl_diagram_solver_create(&p.flow, &p.settings,
                                       given ? NULL : (const double[]){0.2, 0},
                                       given ? (const double[]){7, 3} : NULL, &p.error),
              p.error);
    const double *weight = problem_read(&p, BL_WEIGHT);
    assert_near(weight[0] - weight[1], 0.2, 1e-8);
    assert_near(problem_read(&p, BL_VOLUME)[0], 0.7, 1e-8);
    assert_near(problem_read(&p, BL_BARYCENTER)[3], 0.85, 1e-8);
  }
  problem_end(&p);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(lattices_give_equal_volumes_that_fill_the_box),
      cmocka_unit_test(quantization_keeps_the_mass_and_its_centre),
      cmocka_unit_test(a_bare_diagram_takes_weights_or_volumes)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
