/* Steering an interaction. With W = a r^2 / 2, a particle is drawn to the centre of mass by a M. */
#include <math.h>

#include "api/simulation.h"
#include "check.h"

static const barolag_mesh *particles(barolag_simulation *s) {
  const barolag_mesh *mesh = NULL;
  assert_ok(barolag_simulation_mesh(s, BAROLAG_CHANNEL_PARTICLES, &mesh), s->error);
  return mesh;
}

static double first_speed(barolag_simulation *s) {
  return *(const double *)barolag_mesh_array(particles(s), "velocity")->values;
}

static void steering_changes_the_force_at_once(void **state) {
  (void)state;
  const double positions[] = {-1, 0, 0, 2, 0, 0}, masses[] = {2e-3, 1e-3};
  barolag_case *c = barolag_case_create();
  barolag_simulation *s = barolag_simulation_create();
  assert_ok(barolag_case_read_text(c,
                                   "[constants]\na = 100\n[model]\nflow = gradient\n"
                                   "interaction = sqrt(a^3)*r^2/2\n[domain]\nbox = -9 9 -9 9\n"
                                   "[scheme]\nintegrator = corrected\nepsilon = 0.01\n",
                                   NULL),
            s->error);
  assert_ok(barolag_case_set_particles(c, 2, positions, masses, NULL), s->error);
  assert_ok(barolag_simulation_start(s, c), s->error);
  assert_near(first_speed(s), 3, 1e-3);
  assert_refused(barolag_simulation_steer(s, "constants.a", -1), BAROLAG_ERROR_INPUT, s->error,
                 "model.interaction");
  assert_near(first_speed(s), 3, 1e-3);
  assert_ok(barolag_simulation_steer(s, "constants.a", 400), s->error);
  assert_near(first_speed(s), 24, 1e-2);
  assert_ok(barolag_simulation_advance(s, 0.02), s->error);
  assert_near(*particles(s)->points, -exp(-24 * 0.02), 5e-3);
  barolag_simulation_destroy(s);
  barolag_case_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(steering_changes_the_force_at_once)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
