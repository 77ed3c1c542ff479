/* The public API, as a program that embeds the library uses it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "output/results.h"
#include "scratch.h"

static const char bowl[] = "[constants]\nslope = 1\ntilt = 2*slope\nk = 1\nT = 1\n"
                           "[model]\ncoefficient = k\npotential = tilt*x + y^2\n"
                           "[domain]\nbox = -2 2 -2 2\n"
                           "[initial]\ndensity = max(0, 1 - x^2 - y^2)\nvelocity_y = x\n"
                           "particles = 40\n[time]\nend = T\n";

static barolag_case *case_of(const char *text) {
  barolag_case *source = barolag_case_create();
  assert_ok(barolag_case_read_text(source, text, NULL), source->error);
  return source;
}

/* The case goes at once, since a simulation must not lean on it. */
static barolag_simulation *started(barolag_case *source) {
  barolag_simulation *s = barolag_simulation_create();
  assert_ok(barolag_simulation_start(s, source), s->error);
  barolag_case_destroy(source);
  return s;
}

static barolag_case *second_order(barolag_case *source) {
  assert_ok(barolag_case_set(source, "scheme.integrator", "second-order"), source->error);
  return source;
}

static double value_of(barolag_simulation *s, const char *name) {
  double value = NAN;
  assert_ok(barolag_simulation_value(s, name, &value), s->error);
  return value;
}

static const barolag_mesh *particles_of(barolag_simulation *s) {
  const barolag_mesh *mesh = NULL;
  assert_ok(barolag_simulation_mesh(s, BAROLAG_CHANNEL_PARTICLES, &mesh), s->error);
  return mesh;
}

static const double *array_of(barolag_simulation *s, const char *name) {
  const barolag_array *array = barolag_mesh_array(particles_of(s), name);
  assert_non_null(array);
  return array->values;
}

/* Far from walls, V = t x gives the momentum -M t^2 / 2, which a second-order step meets. */
static void a_potential_may_depend_on_time(void **state) {
  (void)state;
  barolag_simulation *s = started(case_of("[model]\npotential = t*x\n[domain]\nbox = -9 9 -9 9\n"
                                          "[initial]\ndensity = max(0, 1 - x^2 - y^2)\n"
                                          "particles = 30\n[scheme]\ntolerance = 1e-12\n"));
  assert_ok(barolag_simulation_advance(s, 0.3), s->error);
  assert_true(value_of(s, "time") == 0.3 && value_of(s, "step") > 0);
  assert_near(value_of(s, "momentum_x"), -value_of(s, "mass") * 0.045, 1e-8);
  barolag_simulation_destroy(s);
}

static void a_restored_run_continues_to_the_same_bits(void **state) {
  (void)state;
  barolag_simulation *first = started(case_of(bowl));
  assert_ok(barolag_simulation_advance(first, 0.1), first->error);
  assert_ok(barolag_simulation_steer(first, "constants.slope", -1), first->error);
  assert_ok(barolag_simulation_steer(first, "model.friction", 3), first->error);
  assert_ok(barolag_simulation_advance(first, 0.2), first->error);
  const void *bytes = NULL;
  size_t size = 0;
  assert_ok(barolag_simulation_save(first, &bytes, &size), first->error);

  barolag_case *source = case_of(bowl);
  barolag_simulation *second = barolag_simulation_create();
  assert_ok(barolag_case_set(source, "constants.T", "5"), source->error);
  assert_ok(barolag_case_set(source, "model.potential", "tilt * x+y^2"), source->error);
  assert_ok(barolag_simulation_restore(second, source, bytes, size), second->error);
  assert_true(value_of(second, "constants.tilt") == -2 && value_of(second, "model.friction") == 3);
  assert_int_equal(second->state.steering_count, 2);
  assert_ok(barolag_simulation_advance(first, 0.5), first->error);
  assert_ok(barolag_simulation_advance(second, 0.5), second->error);
  assert_memory_equal(particles_of(first)->points, particles_of(second)->points,
                      120 * sizeof(double));

  assert_refused(barolag_simulation_restore(second, source, bytes, size - 1), BAROLAG_ERROR_INPUT,
                 second->error, "checksum");
  assert_ok(barolag_case_set(source, "constants.slope", "-1"), source->error);
  assert_refused(barolag_simulation_restore(second, source, bytes, size), BAROLAG_ERROR_INPUT,
                 second->error, "constants.slope has changed: it is -1, but the saved run had 1");
  assert_true(value_of(second, "time") == 0.5);
  barolag_case_destroy(source);
  barolag_simulation_destroy(first);
  barolag_simulation_destroy(second);
}

static void steering_acts_at_once_or_not_at_all(void **state) {
  (void)state;
  barolag_simulation *s = started(second_order(case_of(bowl)));
  assert_ok(barolag_simulation_steer(s, "constants.slope", 4), s->error);
  assert_ok(barolag_simulation_steer(s, "constants.slope", 4), s->error);
  assert_refused(barolag_simulation_steer(s, "constants.k", 2), BAROLAG_ERROR_INPUT, s->error,
                 "since model.coefficient uses it");
  assert_refused(barolag_simulation_steer(s, "model.friction", -1), BAROLAG_ERROR_INPUT, s->error,
                 "must be >= 0, not -1");
  assert_refused(barolag_simulation_steer(s, "constants.slope", NAN), BAROLAG_ERROR_INPUT, s->error,
                 "NaN");
  assert_refused(barolag_simulation_steer(s, "model.exponent", 3), BAROLAG_ERROR_INPUT, s->error,
                 "cannot steer model.exponent");
  assert_int_equal(s->state.steering_count, 1);
  assert_non_null(strstr((const char *)array_of(s, "case"), "slope = 4\ntilt = 8\n"));
  const double momentum = value_of(s, "momentum_x");
  assert_ok(barolag_simulation_advance(s, 0.01), s->error);
  assert_near(value_of(s, "momentum_x") - momentum, -8 * 0.01 * value_of(s, "mass"), 1e-7);
  barolag_simulation_destroy(s);
}

/* Its balancing force has a small sum, so a run that is not steered takes that out. */
static void steering_acts_at_once_in_the_corrected_scheme(void **state) {
  (void)state;
  double gain[2];
  for (int steers = 0; steers < 2; steers++) {
    barolag_case *source = case_of(bowl);
    assert_ok(barolag_case_set(source, "domain.box", "-4 4 -4 4"), source->error);
    barolag_simulation *s = started(source);
    if (steers) assert_ok(barolag_simulation_steer(s, "constants.slope", 4), s->error);
    assert_ok(barolag_simulation_advance(s, 0.01), s->error);
    gain[steers] = value_of(s, "momentum_x") / value_of(s, "mass");
    barolag_simulation_destroy(s);
  }
  assert_near(gain[1] - gain[0], -6 * 0.01, 1e-7);
}

static void the_steering_log_goes_back_with_its_checkpoint(void **state) {
  (void)state;
  bl_error error;
  bl_results results = {0};
  barolag_simulation *s = started(case_of(bowl));
  assert_ok(bl_folder_open(&results.folder, "out", &error), error);
  assert_ok(bl_results_begin(&results, s, &error), error);
  assert_ok(barolag_simulation_steer(s, "model.friction", 0.25), s->error);
  assert_ok(bl_results_checkpoint(&results, s, &error), error);
  assert_ok(barolag_simulation_steer(s, "constants.slope", 3), s->error);
  assert_ok(bl_results_write_steering(&results, s, &error), error);
  bl_results_close(&results);

  results = (bl_results){0};
  bl_checkpoint checkpoint = {0};
  const char *incomplete = NULL;
  barolag_case *source = case_of(bowl);
  assert_ok(bl_folder_open(&results.folder, "out", &error), error);
  assert_ok(bl_checkpoint_read(NULL, &results.folder, &checkpoint, &results.ledger, &error), error);
  assert_ok(
      barolag_simulation_restore(s, source, checkpoint.states->bytes, checkpoint.states->size),
      s->error);
  assert_ok(bl_results_rewind(&results, s, &incomplete, &error), error);
  assert_string_equal(incomplete, BL_DIAGNOSTICS_FILE); /* the row of step 0 was never written */
  assert_ok(bl_file_read("out/steering.csv", 1000, &checkpoint.contents, &error), error);
  assert_string_equal(checkpoint.contents.bytes, "step,time,name,value\n0,0,model.friction,0.25\n");
  bl_checkpoint_free(&checkpoint);
  bl_results_close(&results);
  barolag_case_destroy(source);
  barolag_simulation_destroy(s);
}

static double paraboloid(void *context, const double point[3], double time) {
  (void)time;
  return fmax(0, *(const double *)context - point[0] * point[0] - point[1] * point[1]);
}

static double squared(void *context, double density) {
  (void)context;
  return density * density;
}

static void callbacks_stand_for_formulas(void **state) {
  (void)state;
  double top = 1;
  barolag_case *source = case_of(bowl);
  assert_ok(barolag_case_set(source, "initial.density", NULL), source->error);
  assert_ok(barolag_case_set_field(source, "initial.density", paraboloid, &top), source->error);
  assert_ok(barolag_case_set_energy(source, squared, NULL, NULL), source->error);
  assert_refused(barolag_case_set_field(source, "time.end", paraboloid, &top), BAROLAG_ERROR_INPUT,
                 source->error, "not a field");
  assert_refused(barolag_case_write(source, "case.ini"), BAROLAG_ERROR_INPUT, source->error,
                 "callbacks");
  barolag_simulation *called = started(source);
  barolag_simulation *written = started(case_of(bowl));
  for (int i = 0; i < 40; i++)
    assert_near(array_of(called, "weight")[i], array_of(written, "weight")[i], 1e-6);
  barolag_simulation_destroy(called);
  barolag_simulation_destroy(written);
}

static void a_frame_carries_what_rebuilds_it(void **state) {
  (void)state;
  barolag_simulation *run = started(case_of(bowl));
  assert_ok(barolag_simulation_advance(run, 0.2), run->error);
  barolag_case *source = second_order(case_of((const char *)array_of(run, "case")));
  double sites[3 * 40];
  for (int k = 0; k < 3 * 40; k++)
    sites[k] = particles_of(run)->points[k] + array_of(run, "shift")[k];
  assert_ok(barolag_case_set_particles(source, 40, sites, array_of(run, "mass"), NULL),
            source->error);
  barolag_simulation *rebuilt = started(source);
  for (int i = 0; i < 40; i++)
    assert_near(array_of(rebuilt, "weight")[i], array_of(run, "weight")[i], 1e-7);
  assert_true(*array_of(run, "time") == 0.2);
  barolag_simulation_destroy(run);
  barolag_simulation_destroy(rebuilt);
}

static void a_bare_diagram_has_cells_but_cannot_move(void **state) {
  (void)state;
  const double positions[] = {0.5, 0.5, 0, 1.5, 0.5, 0};
  const double shares[] = {1, 3};
  barolag_case *source = case_of("[domain]\nbox = 0 4 0 1\n");
  barolag_simulation *s = barolag_simulation_create();
  assert_ok(barolag_case_set_particles(source, 2, positions, NULL, NULL), source->error);
  assert_refused(barolag_simulation_start(s, source), BAROLAG_ERROR_INPUT, s->error, "no masses");
  assert_ok(barolag_simulation_start_diagram(s, source, shares, NULL), s->error);
  assert_near(array_of(s, "volume")[0], 0, 1e-14); /* the face has moved from x = 1 to the wall */
  assert_ok(barolag_simulation_start_diagram(s, source, NULL, (const double[]){3, 1}), s->error);
  assert_near(array_of(s, "volume")[0], 3, 1e-7);
  assert_ok(barolag_simulation_weigh_diagram(s, (const double[]){6, 5}, 0), s->error);
  assert_refused(barolag_simulation_weigh_diagram(s, NULL, 0), BAROLAG_ERROR_INPUT, s->error,
                 "NULL");
  assert_near(array_of(s, "density")[0], 2, 1e-7);
  assert_near(array_of(s, "mass")[1], 5, 0);
  assert_refused(barolag_simulation_step(s, 1), BAROLAG_ERROR_INPUT, s->error, "bare diagram");
  barolag_simulation_destroy(s);
  barolag_case_destroy(source);
}

static int interrupt(void *context, double fraction) {
  *(double *)context = fraction;
  return 1;
}

static void misuse_is_refused(void **state) {
  (void)state;
  const barolag_mesh *mesh = NULL;
  barolag_simulation *s = barolag_simulation_create();
  assert_refused(barolag_simulation_step(s, 1), BAROLAG_ERROR_INPUT, s->error, "not started");
  assert_refused(barolag_simulation_start(s, NULL), BAROLAG_ERROR_INPUT, s->error, "NULL");
  assert_int_equal(barolag_simulation_advance(NULL, 1), BAROLAG_ERROR_MEMORY);
  barolag_simulation_destroy(s);
  s = started(case_of(bowl));
  double value = 0;
  assert_refused(barolag_simulation_step(s, -1), BAROLAG_ERROR_INPUT, s->error, "0 to time -1");
  assert_refused(barolag_simulation_advance(s, NAN), BAROLAG_ERROR_INPUT, s->error, "nan");
  assert_refused(barolag_simulation_mesh(s, 9, &mesh), BAROLAG_ERROR_INPUT, s->error, "channel 9");
  assert_refused(barolag_simulation_value(s, "model.gravity", &value), BAROLAG_ERROR_INPUT,
                 s->error, "no number named model.gravity");
  barolag_simulation_set_progress(s, interrupt, &value);
  assert_refused(barolag_simulation_advance(s, 4), BAROLAG_INTERRUPTED, s->error, "interrupted");
  assert_true(value_of(s, "step") == 1 && value == value_of(s, "time") / 4);
  barolag_simulation_destroy(s);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_potential_may_depend_on_time),
      cmocka_unit_test(a_restored_run_continues_to_the_same_bits),
      cmocka_unit_test(steering_acts_at_once_or_not_at_all),
      cmocka_unit_test(steering_acts_at_once_in_the_corrected_scheme),
      cmocka_unit_test(the_steering_log_goes_back_with_its_checkpoint),
      cmocka_unit_test(callbacks_stand_for_formulas),
      cmocka_unit_test(a_frame_carries_what_rebuilds_it),
      cmocka_unit_test(a_bare_diagram_has_cells_but_cannot_move),
      cmocka_unit_test(misuse_is_refused)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
