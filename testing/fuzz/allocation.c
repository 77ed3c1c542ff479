/* Fails allocations through the linker's --wrap: each the first time that its call stack is seen.
 * Every call of a session is repeated until it gets through. Each failure must come back as a
 * status, and the session must end with the undisturbed result and nothing allocated. */
#include <execinfo.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "output/results.h"
#include "scratch.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *pointer, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);
void __real_free(void *pointer);

enum { DEEPEST = 64, MOST_STACKS = 1 << 14 };

static bool is_armed;
static atomic_long failures, live_blocks;
static uint32_t stacks[MOST_STACKS];

static bool fails(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  if (!is_armed) return false;
  void *frames[DEEPEST];
  const uint32_t stack = bl_checksum(0, frames, sizeof *frames * backtrace(frames, DEEPEST));
  pthread_mutex_lock(&lock);
  long index = 0;
  while (index < failures && stacks[index] != stack) index++;
  const bool is_new = index == failures;
  if (is_new && index == MOST_STACKS) abort();
  if (is_new) stacks[failures++] = stack;
  pthread_mutex_unlock(&lock);
  return is_new;
}

static void *counted(void *pointer) {
  live_blocks += pointer != NULL;
  return pointer;
}

void *__wrap_malloc(size_t size) {
  return fails() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size) {
  return fails() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_aligned_alloc(size_t alignment, size_t size) {
  return fails() ? NULL : counted(__real_aligned_alloc(alignment, size));
}

void *__wrap_realloc(void *pointer, size_t size) {
  if (fails()) return NULL;
  return pointer ? __real_realloc(pointer, size) : counted(__real_realloc(pointer, size));
}

void __wrap_free(void *pointer) {
  live_blocks -= pointer != NULL;
  __real_free(pointer);
}

#define SURVIVE(call, error)                                                                       \
  for (barolag_status got = BAROLAG_ERROR_MEMORY; got != BAROLAG_OK;) {                            \
    const long before = failures;                                                                  \
    got = (call);                                                                                  \
    assert_refused(got, got &&failures > before ? BAROLAG_ERROR_MEMORY : BAROLAG_OK, error,        \
                   "memory");                                                                      \
  }

static barolag_status write_results(barolag_simulation *s, bl_error *error) {
  bl_results results = {0};
  barolag_status status = bl_folder_open(&results.folder, "results", error);
  if (!status) status = bl_results_begin(&results, s, error);
  if (!status) status = bl_results_add_step(&results, s, error);
  if (!status) status = bl_results_save(&results, s, BL_SAVE_FRAME | BL_SAVE_FINAL, error);
  if (!status) status = bl_results_checkpoint(&results, s, error);
  if (!status) status = bl_results_write_steering(&results, s, error);
  if (!status) status = bl_map_files_write(&results.maps, &results.folder, s, error);
  if (!status) status = bl_results_write_summary(&results, s, "done", error);
  bl_checkpoint checkpoint = {0};
  bl_ledger ledger = {0};
  if (!status) status = bl_checkpoint_read(NULL, &results.folder, &checkpoint, &ledger, error);
  bl_checkpoint_free(&checkpoint);
  bl_ledger_free(&ledger);
  bl_results_close(&results);
  return status;
}

/* If taking a failed step back fails too, the simulation says that it needs a saved state. */
static void advance(barolag_case *c, barolag_simulation *s, double time) {
  const void *bytes = NULL;
  size_t size = 0;
  SURVIVE(barolag_simulation_save(s, &bytes, &size), s->error);
  for (barolag_status status = BAROLAG_ERROR_MEMORY; status != BAROLAG_OK;) {
    const long earlier = failures;
    status = barolag_simulation_advance(s, time);
    if (status == BAROLAG_OK) break;
    const bool is_lost = failures == earlier;
    assert_refused(status, BAROLAG_ERROR_MEMORY, s->error, is_lost ? "restore" : "memory");
    if (is_lost) SURVIVE(barolag_simulation_restore(s, c, bytes, size), s->error);
  }
}

static double run(barolag_case *c, barolag_simulation *s, bool with_files) {
  const void *bytes = NULL;
  size_t size = 0;
  const barolag_mesh *mesh = NULL;
  SURVIVE(barolag_simulation_start(s, c), s->error);
  SURVIVE(barolag_simulation_steer(s, "constants.a", 3), s->error);
  advance(c, s, 0.02);
  SURVIVE(barolag_simulation_save(s, &bytes, &size), s->error);
  SURVIVE(barolag_simulation_restore(s, c, bytes, size), s->error);
  advance(c, s, 0.03);
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    SURVIVE(barolag_simulation_mesh(s, channel, &mesh), s->error);
  bl_error error;
  if (with_files) SURVIVE(write_results(s, &error), error);
  double energy = 0;
  assert_ok(barolag_simulation_value(s, "total_energy", &energy), s->error);
  return energy;
}

static double session(const char *text, bool with_files) {
  const double positions[] = {0.2, 0.3, 0, 0.8, 0.6, 0};
  barolag_case *c = NULL;
  barolag_simulation *s = NULL;
  while (!c) c = barolag_case_create();
  while (!s) s = barolag_simulation_create();
  barolag_simulation_set_threads(s, 1);
  SURVIVE(barolag_case_read_text(c, text, "."), c->error);
  SURVIVE(barolag_case_set(c, "constants.a", "2"), c->error);
  const double pair[] = {0.5, 2};
  SURVIVE(barolag_case_set_grid(c, "given", 3, 2, (double[2]){0}, pair, positions), c->error);
  SURVIVE(
      barolag_case_set_grid_3d(c, "given", 1, 2, 3, (double[3]){0}, (double[]){1, 1, 1}, positions),
      c->error);
  SURVIVE(barolag_case_make_paths_absolute(c), c->error);
  SURVIVE(barolag_case_set_grid(c, "given", 0, 0, NULL, NULL, NULL), c->error);
  if (with_files) {
    SURVIVE(barolag_case_write(c, "copy.ini"), c->error);
    SURVIVE(barolag_case_read(c, "copy.ini"), c->error);
  }
  SURVIVE(barolag_case_set_grid(c, "given", 3, 2, (double[2]){0}, pair, positions), c->error);
  const double energy = run(c, s, with_files);
  SURVIVE(barolag_case_set_particles(c, 2, positions, NULL, NULL), c->error);
  SURVIVE(barolag_case_set_tracer(c, "tracers.q", 2, pair), c->error);
  SURVIVE(barolag_case_set_guess(c, 2, positions, pair), c->error);
  SURVIVE(barolag_simulation_start_diagram(s, c, NULL, (const double[]){1, 2}), s->error);
  SURVIVE(barolag_simulation_start_diagram(s, c, NULL, NULL), s->error);
  SURVIVE(barolag_simulation_weigh_diagram(s, (const double[]){1, 2}, 1), s->error);
  barolag_simulation_destroy(s);
  barolag_case_destroy(c);
  return energy;
}

static void fail_each_allocation(const char *text, bool with_files) {
  is_armed = false;
  const double energy = session(text, with_files);
  is_armed = true;
  failures = live_blocks = 0;
  assert_near(session(text, with_files), energy, 1e-6 * energy);
  print_message("%ld allocations failed\n", (long)failures);
  assert_true(failures > 100);
  assert_int_equal(live_blocks, 0);
}

static void with_input_and_output_files(void **state) {
  (void)state;
  scratch_write("shore.csv", "0 0\n1 0\n1 1\n0.5 0.8\n0 1\n");
  scratch_write("p.csv", "x,y,mass,vx,q\n0.2,0.3,0.1,1,1\n0.7,0.2,0.2,0,2\n0.8,0.7,0.1,0,3\n");
  scratch_write("s.csv", "date,v\n2024-05-01,0\n2024-05-02,NA\n2024-05-03,1\n");
  scratch_write("v.xyz", "x y v\n0 0 0\n1 0 0.1\n0 1 0.2\n1 1 0\n");
  scratch_write("bed.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 nan\n2 3\n");
  fail_each_allocation("[model]\ngravity = 1\nbed = a*grid(bed.asc, nearest)\n"
                       "potential = grid(v.xyz) + grid(given) + series(s.csv)\n"
                       "[domain]\npolygon_file = shore.csv\nholes = circle(0.5, 0.5, 0.1, 4)\n"
                       "[initial]\nparticle_file = p.csv\n[tracers]\nq = given\n"
                       "[output]\ngauges = 0.2 0.3, 0.9 0.1\nmap_cell = 0.1\n",
                       true);
}

static void with_a_density_and_a_general_energy(void **state) {
  (void)state;
  fail_each_allocation("[model]\nflow = gradient\nenergy = rho^2 + rho^3\npotential = a*y\n"
                       "[domain]\nbox = 0 1 0 1\nperiodic = x\n"
                       "[initial]\ndensity = 1 + y\nparticles = 4\n[scheme]\nepsilon = 0.1\n",
                       false);
}

static void with_a_liquid(void **state) {
  (void)state;
  fail_each_allocation("[model]\nenergy = 99*(rho^7/6 + 1)\npotential = a*y\n"
                       "[domain]\nbox = 0 1 0 1\n[initial]\ndensity = y < 0.5\nparticles = 4\n",
                       false);
}

static void in_three_dimensions(void **state) {
  (void)state;
  scratch_write("p.csv", "x,y,z,mass\n0.2,0.3,0.1,0.1\n0.7,0.2,0.5,0.2\n");
  fail_each_allocation("[model]\nexponent = 1.4\npotential = a*q*z\n[tracers]\nq = x\n"
                       "[domain]\nbox = 0 1 0 1 0 1\nhalf_spaces = 1 1 1 2.5\n"
                       "[initial]\nparticle_file = p.csv\n[scheme]\nintegrator = brenier\n"
                       "time_step = 0.02\n",
                       false);
}

static void with_fluid_that_comes_and_goes(void **state) {
  (void)state;
  fail_each_allocation(
      "[model]\ngravity = 9\nbed = -sin(a*x)\nsource = 99*y\n"
      "[domain]\npolygon = 0 0, 0.1 0, 0.1 0.1, 0 0.08\n[initial]\nparticles = 9\n"
      "[boundary]\nxmin = discharge(1)\nedges = 2-3: open\n[scheme]\nintegrator = corrected\n",
      false);
}

static void with_finite_volumes(void **state) {
  (void)state;
  fail_each_allocation("[model]\ngravity = 9\nbed = -sin(a*x)\nsource = 9*y\nmanning = 0.01\n"
                       "culverts = 0.01 0.01, 0.09 0.07, 0.01, 0.01\n[tracers]\ndye = x\n"
                       "[domain]\npolygon = 0 0, 0.1 0, 0.1 0.1, 0 0.08\n[initial]\nparticles = 9\n"
                       "[boundary]\nxmin = inflow(0.01)\nedges = 2-3: open\n"
                       "[output]\nsections = 0.05 0, 0.05 0.1\n",
                       false);
}

static void with_an_interaction_and_a_walk(void **state) {
  (void)state;
  scratch_write("p.csv", "x,y,mass\n0.2,0.3,0.1\n0.7,0.2,0.2\n");
  fail_each_allocation("[model]\ninteraction = a*exp(-r)\npotential = walk(0 0, 1 0)\n"
                       "[domain]\nbox = 0 1 0 1\n[initial]\nparticle_file = p.csv\n",
                       false);
}

static void with_wells_in_uneven_ground(void **state) {
  (void)state;
  for (int has_particles = 0; has_particles < 2; has_particles++) {
    char text[400];
    snprintf(text, sizeof text,
             "[model]\nflow = gradient\ngravity = 2\nbed = x/9\nmobility = x < 0.6 ? a : 1\n"
             "wells = 0.3 0.4, 0.05, 1\nsource = rho*(1 - rho)\n[tracers]\ndye = x\n[domain]\n"
             "box = 0 1 0 1\n[initial]\ndensity = 1\nparticles = 9\n[boundary]\nxmin = level(1)\n"
             "[scheme]\nintegrator = %s\n",
             has_particles ? "corrected" : "finite-volume");
    fail_each_allocation(text, false);
  }
}

static void ramp(void *context, size_t count, const double *points, double time, double *values) {
  (void)context, (void)time;
  for (size_t k = 0; k < count; k++) values[k] = points[3 * k];
}

/* The points lie on a line, so their cells are strips of the density x. */
static void in_a_transport(void **state) {
  (void)state;
  enum { COUNT = 20 };
  double positions[COUNT][3] = {{0}}, masses[COUNT];
  is_armed = true;
  failures = live_blocks = 0;
  barolag_case *c = NULL;
  barolag_transport *t = NULL;
  while (!c) c = barolag_case_create();
  while (!t) t = barolag_transport_create();
  barolag_transport_set_threads(t, 1);
  SURVIVE(barolag_case_set(c, "domain.box", "0 1 0 1"), c->error);
  SURVIVE(barolag_case_set_array_field(c, "initial.density", ramp, true, NULL), c->error);
  while (barolag_transport_start(t, c) == BAROLAG_ERROR_MEMORY) continue;
  const barolag_array *cost = NULL;
  int64_t found = 0;
  barolag_status status = BAROLAG_ERROR_MEMORY;
  for (int round = 0; status == BAROLAG_ERROR_MEMORY || round < 4; round++) {
    for (int k = 0; k < COUNT; k++) positions[k][0] = (k + round % 2 * 0.01) / COUNT, masses[k] = 1;
    status = barolag_transport_solve(t, COUNT, *positions, masses, NULL);
    if (!status) status = barolag_transport_solve(t, COUNT, *positions, masses, NULL);
    if (!status) status = barolag_transport_array(t, "cost", &cost);
    if (!status) status = barolag_transport_locate(t, 1, (double[]){0.6, 0.5, 0}, &found);
    for (int again = 0; !status && again < 2; again++)
      status = barolag_transport_project(t, COUNT, *positions, masses, 0.1, NULL);
    assert_true(status == BAROLAG_OK || status == BAROLAG_ERROR_MEMORY);
  }
  assert_int_equal(found, (int)(COUNT * 0.6 * 0.6));
  barolag_transport_destroy(t);
  barolag_case_destroy(c);
  assert_true(failures > 100);
  assert_int_equal(live_blocks, 0);
}

static void a_field_makes_do_with_fewer_threads(void **state) {
  (void)state;
  is_armed = false;
  failures = live_blocks = 0;
  bl_problem *problem = NULL;
  bl_error error;
  assert_ok(scratch_problem("[model]\ngravity = 2\nbed = x\npotential = 3*bed\n"
                            "[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1\n",
                            &problem, &error),
            error);
  const bl_field *field = &problem->flow.potential;
  is_armed = true;
  for (int threads = 0; threads < 3;) {
    const long before = failures;
    threads = bl_field_threads(field, 3);
    assert_in_range(threads, failures > before ? 1 : 3, 3);
    assert_near(field->value(field->context, (const double[3]){1, 0, 0}, 0), 5, 0);
  }
  assert_true(failures > 4);
  bl_problem_destroy(problem);
  assert_int_equal(live_blocks, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(with_input_and_output_files),
                                     cmocka_unit_test(with_a_density_and_a_general_energy),
                                     cmocka_unit_test(with_a_liquid),
                                     cmocka_unit_test(in_three_dimensions),
                                     cmocka_unit_test(with_fluid_that_comes_and_goes),
                                     cmocka_unit_test(with_finite_volumes),
                                     cmocka_unit_test(with_an_interaction_and_a_walk),
                                     cmocka_unit_test(with_wells_in_uneven_ground),
                                     cmocka_unit_test(in_a_transport),
                                     cmocka_unit_test(a_field_makes_do_with_fewer_threads)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
