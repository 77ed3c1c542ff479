/* The manual's rule: a create returns NULL if memory ran out, and every call accepts that NULL. */
#include <stdio.h>
#include <string.h>

#include "check.h"
#include "formats/text.h"

/* The text of every check so far, in which the header's functions are looked up. */
static bl_buffer checked;

#define HOLDS(condition)                                                                           \
  do {                                                                                             \
    bl_buffer_text(&checked, #condition);                                                          \
    assert_true(condition);                                                                        \
  } while (0)
#define RETURNS(call) HOLDS(((call), true))
#define LACKS_MEMORY(call) HOLDS((call) == BAROLAG_ERROR_MEMORY)
#define SAYS_SO(call) HOLDS(strcmp(call, "out of memory") == 0)

static double field(void *context, const double point[3], double time) {
  (void)context;
  return point[0] + time;
}

static double energy(void *context, double density) {
  (void)context;
  return density * density;
}

static void check_cases(void) {
  double numbers[3] = {1, 1, 1};
  size_t count = 0;
  barolag_transport *transport = NULL;
  SAYS_SO(barolag_case_message(NULL));
  LACKS_MEMORY(barolag_case_read(NULL, "case.ini"));
  LACKS_MEMORY(barolag_case_read_text(NULL, "[time]\nend = 1\n", NULL));
  LACKS_MEMORY(barolag_case_write(NULL, "case.ini"));
  LACKS_MEMORY(barolag_case_set(NULL, "time.end", "1"));
  HOLDS(barolag_case_get(NULL, "time.end") == NULL);
  LACKS_MEMORY(barolag_case_value(NULL, "time.end", numbers));
  LACKS_MEMORY(barolag_case_make_paths_absolute(NULL));
  HOLDS(barolag_case_constant_at(NULL, 0) == NULL);
  HOLDS(barolag_case_tracer_at(NULL, 0) == NULL);
  LACKS_MEMORY(barolag_case_set_tracer(NULL, "tracers.dye", 1, numbers));
  LACKS_MEMORY(barolag_case_set_grid_3d(NULL, "g", 1, 1, 1, numbers, numbers, numbers));
  LACKS_MEMORY(barolag_case_set_guess(NULL, 1, numbers, numbers));
  LACKS_MEMORY(barolag_case_set_particles(NULL, 1, numbers, numbers, numbers));
  LACKS_MEMORY(barolag_case_set_grid(NULL, "land", 1, 1, numbers, numbers, numbers));
  LACKS_MEMORY(barolag_case_set_field(NULL, "initial.density", field, NULL));
  LACKS_MEMORY(barolag_case_set_array_field(NULL, "initial.density", NULL, 0, NULL));
  HOLDS((transport = barolag_transport_create()) != NULL);
  HOLDS(barolag_transport_start(transport, NULL) == BAROLAG_ERROR_INPUT);
  HOLDS(barolag_transport_solve(transport, 1, numbers, NULL, NULL) == BAROLAG_ERROR_INPUT);
  barolag_transport_destroy(transport);
  RETURNS(barolag_transport_destroy(NULL));
  RETURNS(barolag_transport_set_threads(NULL, 1));
  RETURNS(barolag_transport_set_progress(NULL, NULL, NULL));
  SAYS_SO(barolag_transport_message(NULL));
  LACKS_MEMORY(barolag_transport_start(NULL, NULL));
  LACKS_MEMORY(barolag_transport_solve(NULL, 1, numbers, numbers, NULL));
  LACKS_MEMORY(barolag_transport_project(NULL, 1, numbers, numbers, 1, NULL));
  LACKS_MEMORY(barolag_transport_array(NULL, "mass", NULL));
  LACKS_MEMORY(barolag_transport_locate(NULL, 1, numbers, NULL));
  LACKS_MEMORY(barolag_simulation_set_communicator(NULL, 0));
  LACKS_MEMORY(barolag_insitu_set_communicator(NULL, 0));
  LACKS_MEMORY(barolag_case_set_steady_field(NULL, "model.bed", field, NULL));
  LACKS_MEMORY(barolag_case_set_energy(NULL, energy, NULL, NULL));
  LACKS_MEMORY(barolag_case_frame_times(NULL, numbers, 3, &count));
  RETURNS(barolag_case_destroy(NULL));
}

static void check_simulations(const barolag_case *problem) {
  double value = 0;
  const void *bytes = NULL;
  size_t size = 0;
  const barolag_mesh *mesh = &(barolag_mesh){0};
  SAYS_SO(barolag_simulation_message(NULL));
  RETURNS(barolag_simulation_set_threads(NULL, 2));
  RETURNS(barolag_simulation_set_progress(NULL, NULL, NULL));
  LACKS_MEMORY(barolag_simulation_start(NULL, problem));
  LACKS_MEMORY(barolag_simulation_start_diagram(NULL, problem, NULL, NULL));
  LACKS_MEMORY(barolag_simulation_weigh_diagram(NULL, NULL, 1));
  LACKS_MEMORY(barolag_simulation_step(NULL, 1));
  LACKS_MEMORY(barolag_simulation_advance(NULL, 1));
  LACKS_MEMORY(barolag_simulation_steer(NULL, "model.friction", 1));
  LACKS_MEMORY(barolag_simulation_value(NULL, "time", &value));
  HOLDS(barolag_simulation_diagnostic_at(NULL, 0) == NULL);
  HOLDS(barolag_simulation_warning_at(NULL, 0) == NULL);
  LACKS_MEMORY(barolag_simulation_save(NULL, &bytes, &size));
  LACKS_MEMORY(barolag_simulation_restore(NULL, problem, "state", 5));
  LACKS_MEMORY(barolag_simulation_mesh(NULL, BAROLAG_CHANNEL_CELLS, &mesh));
  assert_null(mesh);
  HOLDS(barolag_mesh_array(NULL, "density") == NULL);
  RETURNS(barolag_simulation_destroy(NULL));
}

static void check_insitu(barolag_simulation *simulation) {
  const char *const scripts[] = {"script.py"};
  int requests = BAROLAG_REQUEST_STOP;
  SAYS_SO(barolag_insitu_message(NULL));
  LACKS_MEMORY(barolag_insitu_start(NULL, NULL, scripts, 1, "."));
  LACKS_MEMORY(barolag_insitu_execute(NULL, simulation, &requests));
  assert_int_equal(requests, 0);
  LACKS_MEMORY(barolag_insitu_finish(NULL));
  RETURNS(barolag_insitu_destroy(NULL));
}

static void assert_header_is_covered(void) {
  static const char name_letters[] = "abcdefghijklmnopqrstuvwxyz0123456789_";
  bl_buffer header = {0};
  bl_error error;
  assert_ok(bl_file_read(TEST_DATA "/../../solver/include/barolag.h", 1 << 20, &header, &error),
            error);
  int found = 0;
  for (const char *at = header.bytes; (at = strstr(at, "\nBAROLAG_API")); found++) {
    const char *name = at = strchr(at, '(');
    while (strchr(name_letters, name[-1])) name--;
    char call[100];
    snprintf(call, sizeof call, "%.*s(", (int)(at - name), name);
    if (!strstr(bl_buffer_string(&checked), call)) fail_msg("%s) has no check here", call);
  }
  assert_true(found > 30);
  bl_buffer_free(&header);
}

static void every_function_takes_a_null_handle(void **state) {
  (void)state;
  barolag_case *problem = NULL;
  barolag_simulation *simulation = NULL;
  barolag_insitu *insitu = NULL;
  /* These take no handle. */
  HOLDS(strcmp(barolag_version(), BAROLAG_VERSION) == 0);
  HOLDS(barolag_parameter_at(SIZE_MAX) == NULL);
  HOLDS(barolag_channel_name(-1) == NULL);
  HOLDS(problem = barolag_case_create());
  HOLDS(simulation = barolag_simulation_create());
  HOLDS(insitu = barolag_insitu_create());

  check_cases();
  check_simulations(problem);
  check_simulations(NULL);
  check_insitu(simulation);
  check_insitu(NULL);
  assert_header_is_covered();
  barolag_insitu_destroy(insitu);
  barolag_simulation_destroy(simulation);
  barolag_case_destroy(problem);
  bl_buffer_free(&checked);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_function_takes_a_null_handle)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
