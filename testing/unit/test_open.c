/* Open flows keep their invariants as particles come and go, and a failed step leaves no trace. */
#include <math.h>
#include <stdlib.h>

#include "flow/exchange/riemann.h"
#include "problem.h"

static double constant(void *context, const double point[3], double time) {
  (void)point, (void)time;
  return *(const double *)context;
}

/* It is undefined after the time in `context`. */
static double slope(void *context, const double point[3], double time) {
  return time > *(const double *)context ? NAN : -point[0] / 2;
}

static double shower(void *context, const double point[3], double time) {
  (void)context;
  return sin(9 * time) * point[1];
}

static problem river(int dimension, bl_opening openings[2], const double *last_time) {
  static const double discharge = 0.3;
  problem p = problem_in_unit_box(dimension);
  openings[0] = (bl_opening){BL_DISCHARGE, 0, .name = "in",
                             .field = {.value = constant, .context = (void *)&discharge}};
  openings[1] = (bl_opening){BL_OPEN, 1, .name = "out"};
  p.settings.integrator = BL_CORRECTED;
  p.settings.epsilon = p.settings.time_step = 0;
  p.settings.viscosity = 0.5;
  p.settings.particle_count = 60;
  p.settings.density = (bl_field){0};
  p.settings.openings = openings;
  p.settings.opening_count = 2;
  p.settings.source = (bl_field){.value = shower, .depends_on_time = true};
  p.settings.potential =
      (bl_field){.value = slope, .context = (void *)last_time, .depends_on_time = true};
  problem_start(&p);
  return p;
}

static void a_failed_step_takes_its_exchange_back(void **state) {
  (void)state;
  for (int dimension = 2; dimension <= 3; dimension++) {
    bl_opening openings[2];
    double last_time = INFINITY;
    problem p = river(dimension, openings, &last_time);
    for (int leg = 1; leg <= 4; leg++) {
      problem_run(&p, last_time = 0.3 * leg);
      const bl_diagnostics before = *p.flow->diagnostics;
      const size_t count = bl_solver_count(p.flow);
      const double last_mass = problem_read(&p, BL_MASS)[count - 1];
      assert_refused(p.flow->scheme->step(p.flow, 9, &p.error), BAROLAG_ERROR_INPUT, p.error,
                     "finite");
      problem_check(&p);
      const bl_diagnostics *after = p.flow->diagnostics;
      assert_int_equal(bl_solver_count(p.flow), count);
      assert_near(problem_read(&p, BL_MASS)[count - 1], last_mass, 0);
      assert_near(after->mass, before.mass, 0);
      assert_near(after->mass, after->mass_in - after->mass_out, 1e-15);
    }
    assert_true(p.flow->diagnostics->mass_out > 0.05);
    problem_end(&p);
  }
}

/* With P = rho^2 / 2, as for water with g = 1. */
static void gates_pass_the_classic_states(void **state) {
  (void)state;
  bl_law law;
  bl_error error;
  assert_ok(bl_law_create(&law, &(bl_law_settings){.exponent = 2, .coefficient = 0.5}, 1, &error),
            error);
  const bl_riemann r = {&law, gsl_root_fsolver_alloc(gsl_root_fsolver_brent), 1e-14};
  const bl_current still = {1, 0}, dry = {0, 0}, fast = {1, 2};
  const struct {
    bl_current found, exact;
  } cases[] = {{bl_riemann_meet(&r, still, dry), {4.0 / 9, 2.0 / 3}}, /* Ritter's, at the dam */
               {bl_riemann_meet(&r, dry, still), {4.0 / 9, -2.0 / 3}},
               {bl_riemann_meet(&r, fast, still), fast},
               {bl_riemann_meet(&r, dry, dry), dry},
               {bl_riemann_hold(&r, still, 0.81), {0.81, 0.2}},
               {bl_riemann_hold(&r, fast, 2.3), fast}, /* the conjugate depth is 2.37 */
               {bl_riemann_hold(&r, fast, 3), {3, 2 - sqrt(8.0 / 3)}},
               {bl_riemann_feed(&r, dry, 8), {4, -2}},
               {bl_riemann_feed(&r, still, sqrt(3)), {2, -sqrt(3) / 2}},
               {bl_riemann_feed(&r, still, -9), {4.0 / 9, 2.0 / 3}}};
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    assert_near(cases[k].found.density, cases[k].exact.density, 1e-5);
    assert_near(cases[k].found.speed, cases[k].exact.speed, 1e-5);
  }
  gsl_root_fsolver_free(r.solver);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_failed_step_takes_its_exchange_back),
                                     cmocka_unit_test(gates_pass_the_classic_states)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
