/* The C API with a communicator. Run it on three ranks: the first two work together, and the last
 * does the same alone. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "barolag.h"

enum { SIDE = 20, COUNT = SIDE * SIDE };

static int failures;

static void expect(int holds, const char *what, const barolag_simulation *simulation) {
  if (!holds) fprintf(stderr, "failed: %s (%s)\n", what, barolag_simulation_message(simulation));
  failures += !holds;
}

#define EXPECT(holds) expect(holds, #holds, simulation)

static barolag_case *make_case(int first, int end) {
  static double at[COUNT][3], mass[COUNT];
  for (int i = 0; i < COUNT; i++) {
    const int column = i % SIDE, row = i / SIDE;
    at[i][0] = (column + 0.5 + 0.2 * sin(i)) / SIDE;
    at[i][1] = (row + 0.5) / SIDE;
    mass[i] = (1 + at[i][0]) / COUNT;
  }
  barolag_case *problem = barolag_case_create();
  barolag_case_set(problem, "domain.box", "0 1 0 1");
  barolag_case_set_particles(problem, (size_t)(end - first), at[first], mass + first, NULL);
  return problem;
}

static double value_of(barolag_simulation *simulation, const char *name) {
  double value = NAN;
  EXPECT(barolag_simulation_value(simulation, name, &value) == BAROLAG_OK);
  return value;
}

static int stop_on_second_rank(void *rank, double fraction) {
  (void)fraction;
  return *(int *)rank == 1;
}

/* The weights are given in the order of the particles, and must follow them to their ranks. */
static void start_from_guess(barolag_simulation *simulation, barolag_case *problem, int rank) {
  barolag_case *whole = make_case(0, COUNT);
  barolag_simulation *alone = barolag_simulation_create();
  const barolag_mesh *mesh = NULL;
  barolag_case_set(whole, "scheme.epsilon", "0.01");
  barolag_case_set(problem, "scheme.epsilon", "0.01");
  EXPECT(barolag_simulation_start(alone, whole) == BAROLAG_OK);
  EXPECT(barolag_simulation_mesh(alone, BAROLAG_CHANNEL_PARTICLES, &mesh) == BAROLAG_OK);
  barolag_case_set_guess(problem, rank ? COUNT : 0, NULL,
                         barolag_mesh_array(mesh, "weight")->values);
  barolag_simulation_set_progress(simulation, NULL, NULL);
  EXPECT(barolag_simulation_start(simulation, problem) == BAROLAG_OK);
  EXPECT(value_of(alone, "newton_iterations") > 1 &&
         value_of(simulation, "newton_iterations") == 0);
  barolag_simulation_destroy(alone);
  barolag_case_destroy(whole);
}

/* Returns the last kinetic energy. The first rank of the pair gives no particles. */
static double run(barolag_simulation *simulation, MPI_Comm group, int rank) {
  barolag_case *problem = make_case(0, rank ? COUNT : 0);
  const barolag_mesh *mesh = NULL;
  const void *bytes = NULL;
  size_t size = 0;
  EXPECT(barolag_simulation_set_communicator(simulation, MPI_Comm_c2f(group)) == BAROLAG_OK);
  EXPECT(barolag_simulation_start(simulation, problem) == BAROLAG_OK);
  EXPECT(barolag_simulation_set_communicator(simulation, 0) == BAROLAG_ERROR_INPUT);
  EXPECT(value_of(simulation, "particles") == COUNT);
  EXPECT(value_of(simulation, "ranks") == (rank < 2 ? 2 : 1));
  EXPECT(barolag_simulation_mesh(simulation, BAROLAG_CHANNEL_PARTICLES, &mesh) == BAROLAG_OK);
  EXPECT(mesh && labs(mesh->point_count - (rank < 2 ? COUNT / 2 : COUNT)) < 5);

  EXPECT(barolag_simulation_advance(simulation, 0.05) == BAROLAG_OK);
  EXPECT(barolag_simulation_steer(simulation, "model.friction", 1) == BAROLAG_OK);
  EXPECT(barolag_simulation_save(simulation, &bytes, &size) == BAROLAG_OK);
  EXPECT(barolag_simulation_advance(simulation, 0.1) == BAROLAG_OK);
  const double energy = value_of(simulation, "kinetic_energy");
  const barolag_status cut =
      barolag_simulation_restore(simulation, problem, bytes, size - (rank > 0));
  EXPECT(cut == BAROLAG_ERROR_INPUT && strstr(barolag_simulation_message(simulation), "checksum"));
  EXPECT(barolag_simulation_restore(simulation, problem, bytes, size) == BAROLAG_OK);
  EXPECT(barolag_simulation_advance(simulation, 0.1) == BAROLAG_OK);
  EXPECT(value_of(simulation, "kinetic_energy") == energy);

  barolag_simulation_set_progress(simulation, stop_on_second_rank, &rank);
  EXPECT(barolag_simulation_advance(simulation, 0.2) ==
         (rank < 2 ? BAROLAG_INTERRUPTED : BAROLAG_OK));
  start_from_guess(simulation, problem, rank);
  barolag_case_destroy(problem);
  return energy;
}

int main(void) {
  barolag_simulation *simulation = barolag_simulation_create();
  EXPECT(barolag_simulation_set_communicator(simulation, 0) == BAROLAG_ERROR_INPUT);
  MPI_Init(NULL, NULL);
  int rank = 0;
  MPI_Comm group = MPI_COMM_NULL;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank / 2, rank, &group);
  const double energy = run(simulation, group, rank);
  double alone = energy;
  MPI_Bcast(&alone, 1, MPI_DOUBLE, 2, MPI_COMM_WORLD);
  EXPECT(energy > 0 && fabs(energy / alone - 1) < 1e-6);
  barolag_simulation_destroy(simulation);
  MPI_Comm_free(&group);
  MPI_Finalize();
  return failures > 0;
}
