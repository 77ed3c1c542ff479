/* Neither the number of threads nor a fork changes a bit. */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "formats/buffer.h"
#include "support/parallel.h"

/* It starts near rest, so that its cells are of equal size and their masses are fitted. */
static const char gas[] =
    "[model]\npotential = sin(3*y)/20\n[domain]\nbox = 0 1 0 1\n"
    "[initial]\ndensity = 1 + x/10\nvelocity_x = sin(9*y)\nparticles = 4500\n";

/* It has a free surface, walls and a periodic axis. */
static const char layer[] = "[model]\nexponent = 2\nviscosity = 0.5\npotential = z\n"
                            "[domain]\nbox = 0 1 0 1 0 1\nperiodic = x\n"
                            "[initial]\ndensity = z < 0.7 ? 1 + y : 0\n"
                            "velocity_x = sin(9*y)\nvelocity_z = cos(2*pi*x)/4\n"
                            "particles = 6500\n";
_Static_assert(4500 > 2 * BL_CHUNK && 6500 > 3 * BL_CHUNK, "threads must have chunks to share");

/* The saved state and the cells' corners after some steps. False if a call failed: a child must not
 * assert, or it would go on to run the parent's other tests. */
static bool run(const char *text, int threads, int steps, bl_buffer *result) {
  barolag_case *problem = barolag_case_create();
  barolag_simulation *simulation = barolag_simulation_create();
  barolag_simulation_set_threads(simulation, threads);
  bool ok = !barolag_case_read_text(problem, text, NULL) &&
            !barolag_simulation_start(simulation, problem);
  for (int step = 0; step < steps; step++) ok = ok && !barolag_simulation_step(simulation, 1);
  const void *bytes = NULL;
  size_t size = 0;
  const barolag_mesh *mesh = NULL;
  ok = ok && !barolag_simulation_save(simulation, &bytes, &size) &&
       !barolag_simulation_mesh(simulation, BAROLAG_CHANNEL_CELLS, &mesh);
  if (ok) {
    bl_buffer_add(result, bytes, size);
    bl_buffer_add(result, mesh->points, (size_t)mesh->point_count * sizeof(double[3]));
  }
  barolag_simulation_destroy(simulation);
  barolag_case_destroy(problem);
  return ok && !result->out_of_memory;
}

static bool repeats(const char *text, int threads, int steps, const bl_buffer *expected) {
  bl_buffer result = {0};
  const bool same = expected->bytes && run(text, threads, steps, &result) && result.bytes &&
                    result.size == expected->size &&
                    memcmp(result.bytes, expected->bytes, result.size) == 0;
  bl_buffer_free(&result);
  return same;
}

static void a_child_of_a_threaded_run_runs_too(void **state) {
  (void)state;
  enum { PATIENCE_SECONDS = 60 };
  bl_buffer expected = {0};
  assert_true(run(gas, 2, 2, &expected));
  const pid_t child = fork();
  assert_true(child >= 0);
  if (child == 0) {
    alarm(PATIENCE_SECONDS);
    /* A busy machine can make the parent work alone for a while, which would hide a hang. */
    for (int wait = 0; wait < 100 && bl_useful_threads(2) == 1; wait++) usleep(5000);
    _exit(repeats(gas, 2, 2, &expected) ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  int status = -1;
  assert_int_equal(waitpid(child, &status, 0), child);
  assert_int_equal(status, 0);
  assert_true(repeats(gas, 2, 2, &expected));
  bl_buffer_free(&expected);
}

static void threads_change_no_bit(void **state) {
  (void)state;
  for (int solid = 0; solid < 2; solid++) {
    const char *text = solid ? layer : gas;
    bl_buffer expected = {0};
    assert_true(run(text, 1, 3, &expected));
    assert_true(repeats(text, 2, 3, &expected));
    assert_true(repeats(text, 3, 3, &expected));
    bl_buffer_free(&expected);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_child_of_a_threaded_run_runs_too),
                                     cmocka_unit_test(threads_change_no_bit)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
