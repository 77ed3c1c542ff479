/* One projection through the public API, for from_python.py to time beside the package. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "barolag.h"

static double seconds(void) {
  struct timespec now;
  timespec_get(&now, TIME_UTC);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The positions come first, and then the masses. */
static int project(size_t count, const double *numbers) {
  const double start = seconds();
  barolag_case *problem = barolag_case_create();
  barolag_simulation *simulation = barolag_simulation_create();
  const barolag_mesh *mesh = NULL;
  double energy = 0;
  barolag_simulation_set_threads(simulation, 1);
  const int failed =
      barolag_case_set(problem, "domain.box", "-2 2 -2 2") ||
      barolag_case_set(problem, "scheme.epsilon", "0.01") ||
      barolag_case_set_particles(problem, count, numbers, numbers + 3 * count, NULL) ||
      barolag_simulation_start(simulation, problem) ||
      barolag_simulation_mesh(simulation, BAROLAG_CHANNEL_PARTICLES, &mesh) ||
      barolag_simulation_value(simulation, "internal_energy", &energy);
  barolag_simulation_destroy(simulation);
  barolag_case_destroy(problem);
  if (!failed) printf("%.6f %.17g\n", seconds() - start, energy);
  return failed;
}

/* Twice, since a fresh process must first get its memory from the system. */
int main(int argc, char **argv) {
  const size_t count = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
  double *numbers = count ? calloc(count, sizeof(double[4])) : NULL;
  const int failed = !numbers || fread(numbers, sizeof(double[4]), count, stdin) != count ||
                     project(count, numbers) || project(count, numbers);
  free(numbers);
  return failed;
}
