#include "trial.h"

#include <gsl/gsl_rng.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/simulation.h"
#include "flow/particles/state.h"
#include "peers.h"
#include "support/memory.h"

enum { SMALL_MOVES = 5, CHANNEL_BUILDS = 3 };

/* Short measurements are repeated for this long, and the quickest counts. */
static const double repeat_seconds = 0.5;

static double time_peer(bool (*peer)(const weighted_points *), const weighted_points *points) {
  double best = INFINITY;
  const double first = omp_get_wtime();
  do {
    const double start = omp_get_wtime();
    if (!peer(points)) return NAN;
    best = fmin(best, omp_get_wtime() - start);
  } while (omp_get_wtime() - first < repeat_seconds);
  return best / (double)points->count;
}

static bool time_peers(const bl_flow *flow, const trial *plan, figures *found) {
  const bl_domain *domain = flow->settings.domain;
  double *positions = NULL, *weights = NULL;
  const bool allocated =
      BL_RESIZE(positions, 3 * (size_t)flow->count) && BL_RESIZE(weights, flow->count);
  if (allocated) {
    flow->solver.scheme->read(&flow->solver, BL_SITE, positions);
    flow->solver.scheme->read(&flow->solver, BL_WEIGHT, weights);
    const weighted_points points = {flow->dimension, (size_t)flow->count, positions,
                                    weights,         domain->low,         domain->high};
    found->hull = time_peer(qhull_lifted_hull, &points);
#ifdef BAROLAG_BENCHMARK_PEERS
    found->cgal = time_peer(cgal_regular_triangulation, &points);
    if (!plan->skips_voro) found->voro = time_peer(voro_radical_cells, &points);
#else
    (void)plan;
#endif
  }
  free(positions);
  free(weights);
  return allocated;
}

static barolag_status time_steps(barolag_simulation *simulation, int most_steps, double end,
                                 figures *found) {
  bl_flow *flow = (bl_flow *)simulation->state.solver;
  const bl_effort *effort = &flow->projection->effort;
  flow->projection->effort = (bl_effort){0};
  const double start = omp_get_wtime();
  for (int step = 0; flow->diagnostics.time < end && (!most_steps || step < most_steps); step++)
    BL_TRY(barolag_simulation_step(simulation, end));
  const double steps = found->steps = (double)flow->diagnostics.step, work = steps * flow->count;
  found->step = (omp_get_wtime() - start) / work;
  found->evaluation = effort->evaluation_seconds / work;
  found->repair = effort->repair_seconds / work;
  found->matrix = effort->matrix_seconds / work;
  found->linear = effort->linear_seconds / work;
  found->evaluations = (double)effort->evaluations / steps;
  found->newton_iterations = (double)effort->newton_iterations / steps;
  found->linear_iterations = (double)effort->linear_iterations / steps;
  return BAROLAG_OK;
}

/* The first build also allocates, which a run does once. */
static barolag_status time_cells_channel(barolag_simulation *simulation, figures *found) {
  found->cells_channel = INFINITY;
  for (int build = 0; build < CHANNEL_BUILDS; build++) {
    const barolag_mesh *mesh = NULL;
    simulation->meshes[BAROLAG_CHANNEL_CELLS] = NULL;
    const double start = omp_get_wtime();
    BL_TRY(barolag_simulation_mesh(simulation, BAROLAG_CHANNEL_CELLS, &mesh));
    found->cells_channel =
        fmin(found->cells_channel,
             (omp_get_wtime() - start) / ((bl_flow *)simulation->state.solver)->count);
  }
  return BAROLAG_OK;
}

/* Random moves break more faces than a flow's own of the same size. */
static barolag_status time_small_moves(bl_flow *flow, figures *found, bl_error *error) {
  bl_projection *p = flow->projection;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
  if (!random) return BL_OUT_OF_MEMORY(error);
  barolag_status status = BAROLAG_OK;
  for (int move = 0; status == BAROLAG_OK && move < SMALL_MOVES; move++) {
    for (int i = 0; i < flow->count; i++)
      for (int axis = 0; axis < flow->dimension; axis++)
        p->diagram.site[i].at[axis] += 2e-3 * p->spacing * (gsl_rng_uniform(random) - 0.5);
    const double start = omp_get_wtime();
    status = bl_projection_evaluate(p, flow->count, error);
    found->small_move += (omp_get_wtime() - start) / flow->count / SMALL_MOVES;
  }
  gsl_rng_free(random);
  return status;
}

static barolag_status describe(barolag_case *problem, const trial *plan, double *end) {
  char particles[16];
  snprintf(particles, sizeof particles, "%d", plan->particles);
  BL_TRY(barolag_case_read_text(problem, plan->text, NULL));
  BL_TRY(barolag_case_set(problem, "initial.particles", particles));
  if (plan->exponent) BL_TRY(barolag_case_set(problem, "model.exponent", plan->exponent));
  return barolag_case_value(problem, "time.end", end);
}

static barolag_status measure(barolag_simulation *simulation, const barolag_case *problem,
                              const trial *plan, double end, figures *found) {
  barolag_simulation_set_threads(simulation, plan->threads);
  const double start = omp_get_wtime();
  BL_TRY(barolag_simulation_start(simulation, problem));
  found->setup = (omp_get_wtime() - start) / plan->particles;
  BL_TRY(time_steps(simulation, plan->steps, end, found));
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  found->peak_bytes = 1024.0 * (double)usage.ru_maxrss / plan->particles;
  if (plan->threads > 1) return BAROLAG_OK;
  BL_TRY(time_cells_channel(simulation, found));
  bl_flow *flow = (bl_flow *)simulation->state.solver;
  if (plan->small_moves) BL_TRY(time_small_moves(flow, found, &simulation->error));
  return time_peers(flow, plan, found) ? BAROLAG_OK : BL_OUT_OF_MEMORY(&simulation->error);
}

static figures run_here(const trial *plan) {
  figures found = {0};
  double end = 0;
  barolag_case *problem = barolag_case_create();
  barolag_simulation *simulation = barolag_simulation_create();
  if (describe(problem, plan, &end) != BAROLAG_OK)
    fprintf(stderr, "%s: %s\n", plan->name, barolag_case_message(problem));
  else if (measure(simulation, problem, plan, end, &found) != BAROLAG_OK)
    fprintf(stderr, "%s: %s\n", plan->name, barolag_simulation_message(simulation));
  else
    found.done = true;
  barolag_simulation_destroy(simulation);
  barolag_case_destroy(problem);
  return found;
}

figures run_trial(const trial *plan) {
  figures found = {0};
  int ends[2];
  fflush(stdout);
  if (pipe(ends) != 0) return found;
  const pid_t child = fork();
  if (child == 0) {
    found = run_here(plan);
    _exit(write(ends[1], &found, sizeof found) != sizeof found);
  }
  close(ends[1]);
  if (read(ends[0], &found, sizeof found) != sizeof found) found.done = false;
  close(ends[0]);
  if (child > 0) waitpid(child, NULL, 0);
  return found;
}
