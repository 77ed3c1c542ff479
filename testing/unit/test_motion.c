/* What the integrators conserve, and where they land. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "problem.h"

static double swirl(void *axis, const double point[3], double time) {
  (void)time;
  return *(const int *)axis ? sin(7 * point[0]) - point[1] : 0.3 + cos(5 * point[1]) - point[0];
}

static problem stirred_blob(int dimension, size_t particles) {
  static int axes[2] = {0, 1};
  problem p = problem_with_blob(dimension, particles);
  for (int axis = 0; axis < 2; axis++)
    p.settings.velocity[axis] = (bl_field){.value = swirl, .context = &axes[axis]};
  return p;
}

static double well(void *quartic, const double point[3], double time) {
  (void)time;
  return 3 * point[0] * point[0] + point[0] * point[1] + 2 * point[1] * point[1] + point[1] +
         *(const double *)quartic * pow(point[0], 4);
}

static void brenier_never_gains_energy_at_any_step(void **state) {
  (void)state;
  static double quartic[2] = {0, 1};
  for (int trial = 0; trial < 24; trial++) {
    problem p = stirred_blob(trial < 20 ? 2 : 3, 30);
    p.settings.integrator = BL_BRENIER;
    p.settings.gradient_flow = trial % 2;
    p.settings.potential = (bl_field){.value = well, .context = &quartic[trial / 2 % 2]};
    p.settings.law.exponent = 1 + trial % 3 * 0.5;
    p.settings.time_step = pow(10, trial / 4 % 5 - 3);
    problem_start(&p);
    const double first = p.flow->diagnostics->total_energy;
    for (int step = 1; step <= 6; step++) {
      const double before = p.flow->diagnostics->total_energy;
      assert_int_equal(problem_run(&p, step * p.settings.time_step), 1);
      assert_true(p.flow->diagnostics->total_energy <= before + 1e-10);
    }
    assert_true(p.flow->diagnostics->total_energy < first);
    problem_end(&p);
  }
}

static void momentum_is_conserved_away_from_walls(void **state) {
  (void)state;
  for (int run = 0; run < 12; run++) {
    const int trial = run % 6;
    problem p = stirred_blob(trial < 4 ? 2 : 3, trial < 4 ? 300 : 60);
    p.settings.integrator = run < 6 ? BL_SECOND_ORDER : BL_CORRECTED;
    p.settings.viscosity = trial % 2;
    p.settings.epsilon = 0.01;
    if (trial / 2 == 1) {
      p.shape = (bl_domain_shape){
          .dimension = 2, .low = {-0.5, -0.5}, .high = {0.5, 0.5}, .periodic = {true, true}};
      p.settings.law.exponent = 1.4;
    }
    problem_start(&p);
    const bl_diagnostics start = *p.flow->diagnostics;
    assert_true(problem_run(&p, 0.3) >= (run < 6 ? 6 : 5));
    assert_true(start.momentum[0] > 0.1 * start.mass);
    assert_near(sqrt(bl_distance_squared(p.flow->diagnostics->momentum, start.momentum)), 0,
                1e-10 * start.mass);
    problem_end(&p);
  }
}

/* Viscosity acts at the end of a step, so one step with it and one without differ by it alone. */
static void viscosity_only_takes_energy_however_large(void **state) {
  (void)state;
  double energy[5];
  for (int k = 0; k < 5; k++) {
    problem p = stirred_blob(2, 200);
    p.settings.viscosity = k ? pow(100, k - 2) : 0;
    problem_start(&p);
    assert_int_equal(problem_run(&p, 0.02), 1);
    energy[k] = p.flow->diagnostics->total_energy;
    assert_true(!k || energy[k] < energy[0]);
    problem_end(&p);
  }
  assert_true(energy[0] - energy[3] > 3 * (energy[0] - energy[2]));
}

static double rising_tilt(void *context, const double point[3], double time) {
  (void)context;
  return -time * point[0];
}

/* A lone particle feels no pressure: x'' = t - 2 x' from rest. */
static void friction_and_a_changing_potential_follow_the_closed_form(void **state) {
  (void)state;
  problem p = problem_in_unit_box(2);
  p.settings.positions = (const double[]){0.3, 0.5, 0};
  p.settings.masses = (const double[]){1e-3};
  p.settings.particle_count = 1;
  p.settings.epsilon = 0.01;
  p.settings.friction = 2;
  p.settings.time_step = 0.002;
  p.settings.potential = (bl_field){.value = rising_tilt, .depends_on_time = true};
  problem_start(&p);
  problem_run(&p, 1);
  assert_near(problem_read(&p, BL_VELOCITY)[0], 0.25 + exp(-2) / 4, 1e-9);
  assert_near(problem_read(&p, BL_POSITION)[0], 0.3 + (1 - exp(-2)) / 8, 1e-6);
  problem_end(&p);
}

/* One step of a lone particle is a damped oscillator about where it began, with stiffness
 * 1 / epsilon: under-damped, critical and over-damped. */
static void a_brenier_step_is_the_damped_oscillator(void **state) {
  (void)state;
  const double friction[] = {0, 20, 25}, t = 0.2;
  const double moved[] = {sin(10 * t) / 10, t * exp(-10 * t), (exp(-5 * t) - exp(-20 * t)) / 15};
  for (int k = 0; k < 3; k++) {
    problem p = problem_in_unit_box(2);
    p.settings.positions = (const double[]){0.4, 0.5, 0};
    p.settings.velocities = (const double[]){1, 0, 0};
    p.settings.masses = (const double[]){1e-3};
    p.settings.particle_count = 1;
    p.settings.integrator = BL_BRENIER;
    p.settings.epsilon = 0.01;
    p.settings.friction = friction[k];
    p.settings.time_step = t;
    problem_start(&p);
    problem_run(&p, t);
    assert_near(problem_read(&p, BL_POSITION)[0], 0.4 + moved[k], 1e-13);
    problem_end(&p);
  }
}

static void assert_same_bytes(problem *a, problem *b) {
  unsigned char *bytes[2] = {NULL, NULL};
  size_t size[2] = {0, 0};
  assert_ok(a->flow->scheme->save(a->flow, &bytes[0], &size[0], &a->error), a->error);
  assert_ok(b->flow->scheme->save(b->flow, &bytes[1], &size[1], &b->error), b->error);
  assert_int_equal(size[0], size[1]);
  assert_true(memcmp(bytes[0], bytes[1], size[0]) == 0);
  free(bytes[0]);
  free(bytes[1]);
}

static void save_and_restore(problem *p) {
  unsigned char *bytes = NULL;
  size_t size = 0;
  assert_ok(p->flow->scheme->save(p->flow, &bytes, &size, &p->error), p->error);
  p->flow->scheme->destroy(p->flow);
  assert_refused(
      bl_solver_create(&p->flow, &p->settings, &(bl_saved_part){bytes, size - 1}, 1, &p->error),
      BAROLAG_ERROR_INPUT, p->error, "length");
  assert_ok(bl_solver_create(&p->flow, &p->settings, &(bl_saved_part){bytes, size}, 1, &p->error),
            p->error);
  free(bytes);
}

static void restoring_after_every_step_changes_no_bit(void **state) {
  (void)state;
  static double quartic = 1;
  for (int trial = 0; trial < 10; trial++) {
    problem p[2];
    for (int k = 0; k < 2; k++) {
      p[k] = stirred_blob(trial % 5 < 4 ? 2 : 3, trial % 5 < 4 ? 150 : 50);
      p[k].shape = (bl_domain_shape){.dimension = p[k].shape.dimension,
                                     .low = {-0.6, -0.6, -0.6},
                                     .high = {0.6, 0.9, 0.6},
                                     .periodic = {trial % 5 == 0}};
      p[k].settings.gradient_flow = trial % 5 % 2;
      p[k].settings.integrator = trial > 4        ? BL_CORRECTED
                                 : trial / 2 == 1 ? BL_BRENIER
                                                  : BL_SECOND_ORDER;
      if (trial > 6) p[k].settings.potential = (bl_field){.value = well, .context = &quartic};
      p[k].settings.viscosity = 0.5;
      problem_start(&p[k]);
    }
    for (int step = 0; step < (trial % 5 ? 15 : 250); step++) {
      save_and_restore(&p[1]);
      for (int k = 0; k < 2; k++)
        assert_ok(p[k].flow->scheme->step(p[k].flow, 100, &p[k].error), p[k].error);
    }
    assert_same_bytes(&p[0], &p[1]);
    problem_end(&p[0]);
    problem_end(&p[1]);
  }
}

/* Enough particles for several chunks. */
static void threads_change_no_bit(void **state) {
  (void)state;
  enum { SIDE = 80 };
  static double at[SIDE * SIDE][3], speed[SIDE * SIDE][3], mass[SIDE * SIDE];
  for (int i = 0; i < SIDE * SIDE; i++) {
    at[i][0] = fmod(i * 0.6180339887, 1) * 0.7;
    at[i][1] = (i + 0.5) / (SIDE * SIDE);
    speed[i][0] = sin(9 * at[i][1]);
    mass[i] = 1.0 / (SIDE * SIDE);
  }
  problem p[2];
  for (int k = 0; k < 2; k++) {
    p[k] = problem_in_unit_box(2);
    p[k].settings.threads = 1 + 2 * k;
    p[k].settings.viscosity = 0.5;
    p[k].settings.positions = (double *)at;
    p[k].settings.velocities = (double *)speed;
    p[k].settings.masses = mass;
    p[k].settings.particle_count = sizeof mass / sizeof *mass;
    problem_start(&p[k]);
    problem_run(&p[k], 0.03);
  }
  assert_same_bytes(&p[0], &p[1]);
  problem_end(&p[0]);
  problem_end(&p[1]);
}

/* With short steps most projections only touch up a few cells. A restored state has no integrals,
 * so its evaluation starts from nothing but the weights. */
static void touched_up_steps_meet_the_tolerance_everywhere(void **state) {
  (void)state;
  problem p = problem_with_blob(2, 1500);
  p.settings.gradient_flow = true;
  p.settings.integrator = BL_BRENIER;
  p.settings.epsilon = 0.02;
  p.settings.time_step = 5e-5;
  problem_start(&p);
  for (int step = 1; step <= 150; step++) {
    problem_run(&p, step * p.settings.time_step);
    const double claimed = p.flow->diagnostics->mass_error;
    save_and_restore(&p);
    assert_ok(
        bl_projection_evaluate(problem_flow(&p)->projection, problem_flow(&p)->count, &p.error),
        p.error);
    assert_near(problem_flow(&p)->projection->error, claimed, 1e-11);
    assert_true(claimed <= p.settings.tolerance);
  }
  problem_end(&p);
}

static void particles_at_one_place_share_a_cell_until_they_part(void **state) {
  problem p = problem_in_unit_box(2);
  p.settings.integrator = *(const bl_integrator *)*state;
  p.settings.positions =
      (const double[]){0.3, 0.4, 0, 0.7, 0.6, 0, 0.3, 0.4, 0, 0.3 + 1e-13, 0.4, 0};
  p.settings.velocities = (const double[]){0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0};
  p.settings.masses = (const double[]){0.1, 0.4, 0.2, 0.3};
  p.settings.particle_count = 4;
  problem_start(&p);
  for (int pass = 0; pass < 2; pass++) {
    const double *weight = problem_read(&p, BL_WEIGHT), *b = problem_read(&p, BL_BARYCENTER);
    const double *volume = problem_read(&p, BL_VOLUME);
    assert_near(weight[2], weight[0], 0);
    assert_near(bl_distance_squared(b, b + 6), 0, 0);
    assert_near(volume[2], 2 * volume[0], 1e-15);
    assert_int_equal(bl_distance_squared(b, b + 9) > 0, pass);
    problem_run(&p, 0.1);
  }
  problem_end(&p);
}

static double cliff(void *context, const double point[3], double time) {
  (void)context, (void)point;
  return time > 0.05 ? NAN : 0;
}

static void a_failed_step_is_an_error_and_is_taken_back(void **state) {
  problem p = stirred_blob(2, 50);
  p.settings.integrator = *(const bl_integrator *)*state;
  p.settings.potential = (bl_field){.name = "the cliff", .value = cliff, .depends_on_time = true};
  problem_start(&p);
  problem_run(&p, 0.05);
  const double x = problem_read(&p, BL_POSITION)[0], volume = problem_read(&p, BL_VOLUME)[0];
  assert_refused(p.flow->scheme->step(p.flow, 1, &p.error), BAROLAG_ERROR_INPUT, p.error,
                 "the cliff is nan at (");
  assert_near(p.flow->diagnostics->time, 0.05, 0);
  assert_near(problem_read(&p, BL_POSITION)[0], x, 0);
  assert_near(problem_read(&p, BL_VOLUME)[0], volume, 1e-14);
  p.settings.tolerance = 1e-18;
  assert_refused(problem_try_start(&p), BAROLAG_ERROR_SOLVE, p.error, "did not converge");
  problem_end(&p);
}

int main(void) {
  static bl_integrator plain = BL_SECOND_ORDER, corrected = BL_CORRECTED;
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(brenier_never_gains_energy_at_any_step),
      cmocka_unit_test(momentum_is_conserved_away_from_walls),
      cmocka_unit_test(viscosity_only_takes_energy_however_large),
      cmocka_unit_test(friction_and_a_changing_potential_follow_the_closed_form),
      cmocka_unit_test(a_brenier_step_is_the_damped_oscillator),
      cmocka_unit_test(restoring_after_every_step_changes_no_bit),
      cmocka_unit_test(threads_change_no_bit),
      cmocka_unit_test(touched_up_steps_meet_the_tolerance_everywhere),
      cmocka_unit_test_prestate(particles_at_one_place_share_a_cell_until_they_part, &plain),
      cmocka_unit_test_prestate(particles_at_one_place_share_a_cell_until_they_part, &corrected),
      cmocka_unit_test_prestate(a_failed_step_is_an_error_and_is_taken_back, &plain),
      cmocka_unit_test_prestate(a_failed_step_is_an_error_and_is_taken_back, &corrected)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
