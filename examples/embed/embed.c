/* A program that embeds the solver: a drop of gas swings in a well, and any Catalyst scripts named
 * on the command line see each step.
 *
 *   cc embed.c $(pkg-config --cflags --libs barolag) -o embed
 *   ./embed [SCRIPT.py]...
 */
#include <barolag.h>
#include <stdbool.h>
#include <stdio.h>

/* Any field can be a C function. */
static double drop(void *context, const double point[3], double time) {
  (void)time;
  const double x = point[0] - *(const double *)context;
  const double density = 0.25 - x * x - point[1] * point[1];
  return density > 0 ? density : 0;
}

static bool describe(barolag_case *problem) {
  static double start_x = 0.5;
  return barolag_case_set(problem, "domain.box", "-3 3 -3 3") == BAROLAG_OK &&
         barolag_case_set(problem, "model.potential", "(x^2 + y^2)/2") == BAROLAG_OK &&
         barolag_case_set(problem, "initial.particles", "500") == BAROLAG_OK &&
         barolag_case_set_field(problem, "initial.density", drop, &start_x) == BAROLAG_OK;
}

/* The masses are equal, so the centre of mass is the mean position. */
static bool print_centre(barolag_simulation *simulation, double time) {
  const barolag_mesh *particles = NULL;
  if (barolag_simulation_mesh(simulation, BAROLAG_CHANNEL_PARTICLES, &particles) != BAROLAG_OK)
    return false;
  double sum = 0;
  for (int64_t i = 0; i < particles->point_count; i++) sum += particles->points[3 * i];
  printf("time %g: the centre is at x = %.4f\n", time, sum / (double)particles->point_count);
  return true;
}

/* A script that fails does not harm the simulation, so the run goes on. */
static int check_scripts(const barolag_insitu *insitu, barolag_status status) {
  if (status != BAROLAG_OK) fprintf(stderr, "%s\n", barolag_insitu_message(insitu));
  return status != BAROLAG_OK;
}

static bool run(barolag_simulation *simulation, barolag_insitu *insitu, int *failed_scripts) {
  const double end = 2;
  double time = 0;
  for (;;) {
    int requests = 0;
    *failed_scripts += check_scripts(insitu, barolag_insitu_execute(insitu, simulation, &requests));
    if (time >= end || requests & BAROLAG_REQUEST_STOP) return print_centre(simulation, time);
    if (barolag_simulation_step(simulation, end) != BAROLAG_OK ||
        barolag_simulation_value(simulation, "time", &time) != BAROLAG_OK)
      return false;
  }
}

int main(int count, char **arguments) {
  barolag_case *problem = barolag_case_create();
  barolag_simulation *simulation = barolag_simulation_create();
  barolag_insitu *insitu = barolag_insitu_create();
  int status = 1;
  if (!problem || !simulation || !insitu) {
    fprintf(stderr, "out of memory\n");
  } else if (!describe(problem)) {
    fprintf(stderr, "%s\n", barolag_case_message(problem));
  } else {
    const char *const *scripts = (const char *const *)arguments + 1;
    int failed_scripts =
        check_scripts(insitu, barolag_insitu_start(insitu, NULL, scripts, (size_t)count - 1, "."));
    const bool done = barolag_simulation_start(simulation, problem) == BAROLAG_OK &&
                      run(simulation, insitu, &failed_scripts);
    if (!done) fprintf(stderr, "%s\n", barolag_simulation_message(simulation));
    failed_scripts += check_scripts(insitu, barolag_insitu_finish(insitu));
    if (done) status = failed_scripts ? 3 : 0;
  }
  barolag_insitu_destroy(insitu);
  barolag_simulation_destroy(simulation);
  barolag_case_destroy(problem);
  return status;
}
