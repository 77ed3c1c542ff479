/* A program with its own use of MPI and PETSc, which the library must respect. Run it on two ranks,
 * with the name of a trial. */
#include <math.h>
#include <petscsys.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "api/simulation.h"
#include "support/team.h"

static int failures, rank;
static barolag_simulation *simulation;

static void expect(bool holds, const char *what) {
  if (!holds)
    fprintf(stderr, "rank %d failed: %s (%s)\n", rank, what,
            barolag_simulation_message(simulation));
  failures += !holds;
}

#define EXPECT(holds) expect(holds, #holds)

static barolag_status join(MPI_Comm communicator) {
  barolag_simulation_destroy(simulation);
  simulation = barolag_simulation_create();
  return barolag_simulation_set_communicator(simulation, MPI_Comm_c2f(communicator));
}

static barolag_status run(MPI_Comm communicator, int threads, const char *particles) {
  barolag_case *problem = barolag_case_create();
  barolag_case_set(problem, "domain.box", "0 1 0 1");
  barolag_case_set(problem, "initial.density", "1 + x");
  barolag_case_set(problem, "initial.particles", particles);
  barolag_status status = join(communicator);
  barolag_simulation_set_threads(simulation, threads);
  if (status == BAROLAG_OK) status = barolag_simulation_start(simulation, problem);
  if (status == BAROLAG_OK) status = barolag_simulation_advance(simulation, 0.01);
  barolag_case_destroy(problem);
  return status;
}

static double value_of(const char *name) {
  double value = NAN;
  EXPECT(barolag_simulation_value(simulation, name, &value) == BAROLAG_OK);
  return value;
}

/* The host starts PETSc late, and must get the whole world and the same flow. */
static void try_petsc(void) {
  EXPECT(run(MPI_COMM_WORLD, 1, "400") == BAROLAG_OK);
  const double energy = value_of("kinetic_energy");
  EXPECT(PetscInitializeCalled == (getenv("PETSC_OPTIONS") != NULL));
  EXPECT(PetscInitializeNoArguments() == 0);
  EXPECT(PETSC_COMM_WORLD == MPI_COMM_WORLD);
  EXPECT(run(MPI_COMM_WORLD, 1, "400") == BAROLAG_OK);
  EXPECT(energy > 0 && value_of("kinetic_energy") == energy);
  EXPECT(PETSC_COMM_WORLD == MPI_COMM_WORLD);
  EXPECT(PetscFinalize() == 0);
  EXPECT(barolag_simulation_advance(simulation, 0.02) == BAROLAG_OK);
}

static void *join_world(void *status) {
  *(barolag_status *)status = join(MPI_COMM_WORLD);
  return NULL;
}

static void try_threads(void) {
  int level = 0;
  MPI_Query_thread(&level);
  pthread_t other;
  barolag_status status = BAROLAG_OK;
  EXPECT(pthread_create(&other, NULL, join_world, &status) == 0 && pthread_join(other, NULL) == 0);
  EXPECT(status == BAROLAG_ERROR_INPUT);
  EXPECT(strstr(barolag_simulation_message(simulation), "MPI_THREAD_SERIALIZED"));
  EXPECT(run(MPI_COMM_WORLD, 2, "40") == BAROLAG_OK);
  EXPECT(*simulation->state.solver->threads == (level == MPI_THREAD_SINGLE ? 1 : 2));
  const char *warning = barolag_simulation_warning_at(simulation, 0);
  EXPECT((warning && strstr(warning, "MPI_THREAD_FUNNELED")) == (level == MPI_THREAD_SINGLE));
}

/* Through MPI's profiling interface, one call of one kind fails on the second rank. */
static const char *spoilt_call = "";
static int calls_left;

static bool is_spoilt(const char *call) {
  return strcmp(call, spoilt_call) == 0 && --calls_left == 0 && rank == 1;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses)
#define SPOIL(call, parameters, arguments)                                                         \
  int(call) parameters {                                                                           \
    return is_spoilt(#call) ? MPI_ERR_INTERN : P##call arguments;                                  \
  }

SPOIL(MPI_Iallreduce,
      (const void *a, void *b, int n, MPI_Datatype t, MPI_Op o, MPI_Comm c, MPI_Request *r),
      (a, b, n, t, o, c, r))
SPOIL(MPI_Iallgatherv,
      (const void *a, int n, MPI_Datatype t, void *b, const int *m, const int *at, MPI_Datatype u,
       MPI_Comm c, MPI_Request *r),
      (a, n, t, b, m, at, u, c, r))
SPOIL(MPI_Ialltoall,
      (const void *a, int n, MPI_Datatype t, void *b, int m, MPI_Datatype u, MPI_Comm c,
       MPI_Request *r),
      (a, n, t, b, m, u, c, r))
SPOIL(MPI_Isend,
      (const void *a, int n, MPI_Datatype t, int to, int tag, MPI_Comm c, MPI_Request *r),
      (a, n, t, to, tag, c, r))
SPOIL(MPI_Irecv, (void *a, int n, MPI_Datatype t, int from, int tag, MPI_Comm c, MPI_Request *r),
      (a, n, t, from, tag, c, r))
SPOIL(MPI_Type_commit, (MPI_Datatype * t), (t))
// NOLINTEND(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses)

static void try_errors(void) {
  const char *const calls[] = {"MPI_Iallreduce", "MPI_Iallgatherv", "MPI_Ialltoall",
                               "MPI_Isend",      "MPI_Irecv",       "MPI_Type_commit"};
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  for (size_t k = 0; k < sizeof calls / sizeof *calls; k++) {
    spoilt_call = calls[k];
    calls_left = 0;
    EXPECT(run(MPI_COMM_WORLD, 1, "40") == BAROLAG_OK);
    int all = -calls_left;
    MPI_Bcast(&all, 1, MPI_INT, 1, MPI_COMM_WORLD);
    EXPECT(all > 0);
    for (int call = all; call > 0; call = call * 2 / 3) {
      calls_left = call;
      EXPECT(run(MPI_COMM_WORLD, 1, "40") == BAROLAG_ERROR_MPI);
      const char *message = barolag_simulation_message(simulation);
      EXPECT(strstr(message, spoilt_call) && strstr(message, "on rank 1"));
      EXPECT(barolag_simulation_advance(simulation, 1) != BAROLAG_OK);
    }
  }
  spoilt_call = "";
  EXPECT(run(MPI_COMM_WORLD, 1, "40") == BAROLAG_OK);
}

/* The first 2 GB are the same block of memory again and again, so that they take little room. */
static void try_gather(void) {
  const size_t block = 1 << 22, bulk = (size_t)1 << 31, words = (bulk + block) / sizeof(size_t);
  const size_t period = block / sizeof(size_t), start[] = {0, words - period / 3, words};
  FILE *file = tmpfile();
  size_t *all =
      mmap(NULL, bulk + block, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  bl_team *team = NULL;
  bl_error error;
  bool is_ready = file && all != MAP_FAILED && ftruncate(fileno(file), (off_t)block) == 0;
  for (size_t at = 0; is_ready && at < bulk; at += block)
    is_ready = mmap((char *)all + at, block, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
                    fileno(file), 0) != MAP_FAILED;
  EXPECT(is_ready && bl_team_create(&team, MPI_Comm_c2f(MPI_COMM_WORLD), &error) == BAROLAG_OK);
  if (file) fclose(file);
  if (!team) return;
  for (size_t i = words - 2 * period; i < words; i++)
    if (i >= start[rank] && i < start[rank + 1]) all[i] = i;
  EXPECT(bl_team_complete(team, all, start, sizeof *all));
  size_t wrong = 0;
  for (size_t i = words - 2 * period; i < words; i++) wrong += all[i] != i;
  EXPECT(wrong == 0);
  bl_team_destroy(team);
}

/* The second rank alone runs a script. */
static void try_insitu(const char *adaptor, const char *script) {
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank, 0, &own);
  if (rank != 1) return;
  printf("communicator %d\n", (int)MPI_Comm_c2f(own));
  barolag_insitu *insitu = barolag_insitu_create();
  EXPECT(run(own, 1, "40") == BAROLAG_OK);
  EXPECT(barolag_insitu_set_communicator(insitu, MPI_Comm_c2f(own)) == BAROLAG_OK);
  EXPECT(barolag_insitu_start(insitu, adaptor, &script, 1, ".") == BAROLAG_OK);
  EXPECT(barolag_insitu_execute(insitu, simulation, NULL) == BAROLAG_OK);
  EXPECT(barolag_insitu_finish(insitu) == BAROLAG_OK);
  barolag_insitu_destroy(insitu);
}

int main(int count, char **words) {
  const char *trial = count > 1 ? words[1] : "";
  const bool is_single = strcmp(trial, "single") == 0;
  int level = 0;
  MPI_Init_thread(NULL, NULL, is_single ? MPI_THREAD_SINGLE : MPI_THREAD_FUNNELED, &level);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (is_single || strcmp(trial, "funneled") == 0)
    try_threads();
  else if (strcmp(trial, "petsc") == 0)
    try_petsc();
  else if (strcmp(trial, "errors") == 0)
    try_errors();
  else if (strcmp(trial, "gather") == 0)
    try_gather();
  else if (count == 4 && strcmp(trial, "insitu") == 0)
    try_insitu(words[2], words[3]);
  else
    expect(false, "the trial is known");
  barolag_simulation_destroy(simulation);
  MPI_Finalize();
  return failures > 0;
}
