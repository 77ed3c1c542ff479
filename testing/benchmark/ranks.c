/* What a step costs on several ranks. doc/method/performance.md has the figures.
 * usage: mpirun -n P barolag-benchmark-ranks CASE.ini PARTICLES STEPS */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "api/simulation.h"
#include "flow/particles/state.h"

static double peak_bytes(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * (double)usage.ru_maxrss;
}

static barolag_status start(barolag_simulation *simulation, const char *path, const char *count) {
  barolag_case *problem = barolag_case_create();
  barolag_status status = barolag_case_read(problem, path);
  if (status == BAROLAG_OK) status = barolag_case_set(problem, "initial.particles", count);
  if (status == BAROLAG_OK)
    status = barolag_simulation_start(simulation, problem);
  else
    bl_error_format(&simulation->error, "%s", barolag_case_message(problem));
  barolag_case_destroy(problem);
  return status;
}

/* A small run first, so that MPI's and PETSc's own memory is there before the baseline. */
static barolag_status measure(barolag_simulation *simulation, char **arguments) {
  bl_team *team = simulation->team;
  const long steps = strtol(arguments[3], NULL, 10);
  BL_TRY(start(simulation, arguments[1], "1000"));
  const double baseline = peak_bytes(), began = omp_get_wtime();
  BL_TRY(start(simulation, arguments[1], arguments[2]));
  const double started = omp_get_wtime(), end = simulation->state.problem->schedule.end;
  bl_projection *p = ((bl_flow *)simulation->state.solver)->projection;
  const bl_traffic before = bl_team_traffic(team);
  p->effort = (bl_effort){0};
  for (long k = 0; k < steps; k++) BL_TRY(barolag_simulation_step(simulation, 100 * end));
  const double seconds = omp_get_wtime() - started, per_step = 1 / (double)steps;
  const bl_traffic after = bl_team_traffic(team);
  const double most[] = {bl_team_max(team, peak_bytes() - baseline),
                         bl_team_max(team, (double)p->halo.count / p->owned),
                         bl_team_max(team, p->halo.route.peer_count),
                         bl_team_max(team, (double)(after.messages - before.messages)),
                         bl_team_max(team, (double)(after.bytes - before.bytes))};
  if (bl_team_rank(team) == 0)
    printf("%d ranks: set-up %.3g s; a step: %.3g s (%.3g s linear), %.1f Newton and %.1f linear "
           "iterations, %.0f "
           "reductions; at most on a rank: %.0f MB, a halo of %.1f%%, %.0f peers, and a step %.0f "
           "messages of %.2g MB\n",
           bl_team_size(team), started - began, seconds * per_step,
           (p->effort.linear_seconds + p->effort.matrix_seconds) * per_step,
           (double)p->effort.newton_iterations * per_step,
           (double)p->effort.linear_iterations * per_step,
           (double)(after.reductions - before.reductions) * per_step, most[0] / 1e6, 100 * most[1],
           most[2], most[3] * per_step, most[4] * per_step / 1e6);
  return BAROLAG_OK;
}

int main(int count, char **arguments) {
  if (count != 4) {
    fputs("usage: mpirun -n P barolag-benchmark-ranks CASE.ini PARTICLES STEPS\n", stderr);
    return 2;
  }
  const bl_network *network = NULL;
  int64_t world = 0;
  barolag_simulation *simulation = barolag_simulation_create();
  if (!simulation) return 1;
  barolag_simulation_set_threads(simulation, 1);
  barolag_status status = bl_network_load(&network, &simulation->error);
  if (status == BAROLAG_OK) status = network->start(&world, &simulation->error);
  if (status == BAROLAG_OK) status = barolag_simulation_set_communicator(simulation, world);
  if (status == BAROLAG_OK) status = measure(simulation, arguments);
  if (status != BAROLAG_OK) fprintf(stderr, "%s\n", barolag_simulation_message(simulation));
  barolag_simulation_destroy(simulation);
  if (network) network->finish();
  return status != BAROLAG_OK;
}
