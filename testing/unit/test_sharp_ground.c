/* The ways round thin walls, and the spline of ground with steps. */
#include <gsl/gsl_rng.h>
#include <math.h>

#include "check.h"
#include "geometry/domain.h"
#include "placement/spline.h"

static bl_domain *box_with_blade(double gap) {
  const int start[] = {0, 4};
  const double blade[] = {0.49, gap, 0.51, gap, 0.51, 0.6, 0.49, 0.6};
  const bl_domain_shape shape = {
      .dimension = 2, .high = {1, 1}, .ring_count = 1, .ring_start = start, .ring_points = blade};
  bl_domain *domain = NULL;
  bl_error error;
  assert_ok(bl_domain_create(&domain, &shape, NULL, &error), error);
  return domain;
}

static void the_way_round_a_blade_is_by_its_nearer_open_end(void **state) {
  (void)state;
  const double left[2] = {0.4, 0.1}, right[2] = {0.6, 0.1}, above[2] = {0.45, 0.9};
  bl_domain *domain = box_with_blade(0.004);
  bl_plane middle;
  assert_near(bl_domain_detour(domain, left, above, 0.02, NULL), 0, 0);
  assert_near(bl_domain_detour(domain, left, right, 0.02, &middle), 2 * 0.096, 1e-12);
  assert_near(middle.offset / middle.normal[0], 0.5, 1e-12);
  assert_near(bl_domain_detour(domain, left, right, 0.05, NULL), 2 * 0.5, 1e-12);
  assert_true(bl_domain_is_at_gap(domain, (double[2]){0.48, 0.01}, 0.001, 0.02));
  assert_false(bl_domain_is_at_gap(domain, (double[2]){0.48, 0.6}, 0.001, 0.02));
  bl_domain_destroy(domain);
}

typedef struct {
  double normal[2], offset, half_width, height;
} ridge;

static double ridge_at(void *context, const double at[3], double time) {
  (void)time;
  const ridge *r = context;
  return fabs(r->normal[0] * at[0] + r->normal[1] * at[1] - r->offset) < r->half_width ? r->height
                                                                                       : 0;
}

/* The path crosses from tile to tile. */
static void a_ridge_keeps_its_height_and_its_slope_does_that_work(void **state) {
  (void)state;
  enum { POINTS = 2000 };
  static double path[POINTS][3];
  const double width = 0.5 / 64, stride = 0.3 / POINTS;
  bl_domain *domain = box_with_blade(0.1);
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 30; trial++) {
    const double angle = M_PI * gsl_rng_uniform(random);
    ridge r = {{cos(angle), sin(angle)},
               (cos(angle) + sin(angle)) / 2 + width * gsl_rng_uniform(random),
               width * 0.03 * pow(100, gsl_rng_uniform(random)),
               0.5 + gsl_rng_uniform(random)};
    const bl_field field = {.value = ridge_at, .context = &r};
    bl_spline *spline =
        bl_spline_create(&(bl_relief){&field, domain, .unit = 1, .ceiling = INFINITY}, width);
    for (int k = 0; k < POINTS; k++)
      for (int axis = 0; axis < 2; axis++)
        path[k][axis] = 0.5 + (k * stride - 0.15) * r.normal[axis];
    assert_true(bl_spline_cover(spline, 0, path, POINTS, 1));
    double work = 0, highest = 0, slope[3];
    for (int k = 0; k < POINTS; k++) {
      const double value = bl_spline_at(spline, path[k], slope);
      const double rise = stride * (slope[0] * r.normal[0] + slope[1] * r.normal[1]);
      assert_near(value, work + rise / 2, 1e-3);
      work += rise;
      highest = fmax(highest, value);
    }
    assert_between(highest / r.height, 0.93, 1.15);
    assert_near(work, 0, 1e-3);
    bl_spline_destroy(spline);
  }
  gsl_rng_free(random);
  bl_domain_destroy(domain);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_way_round_a_blade_is_by_its_nearer_open_end),
      cmocka_unit_test(a_ridge_keeps_its_height_and_its_slope_does_that_work),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
