/* barolag converge: a case's own error, from runs with a sixteenth, a quarter and all of its
 * particles. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/convergence_plot.h"
#include "cli/progress.h"
#include "output/results.h"
#include "support/memory.h"

enum { SIZE_RATIO = 4, LEAST_PARTICLES = 256 };

/* By how much the difference must fall from one size to the next to tell of convergence. It is also
 * the least fall that the estimate assumes. */
static const double least_fall = 1.25;
/* A difference this small is the solver's tolerance, and need not fall. */
static const double least_difference = 1e-7;

typedef struct {
  const bl_options *options;
  bl_path output;
  bl_folder folder;
  barolag_simulation *coarser, *finer;
  bl_study study;
  double change; /* of the density since the start, in the largest run */
  bl_error error;
} comparison;

static barolag_status plan_sizes(comparison *c) {
  if (c->options->resume || c->options->script_count || c->options->movie)
    return BL_FAIL(&c->error, BAROLAG_ERROR_INPUT,
                   "converge takes neither --resume nor --catalyst nor --movie");
  bl_problem *problem = NULL;
  barolag_status status = bl_options_load(c->options, &problem, &c->error);
  if (status == BAROLAG_OK && problem->has_given_particles)
    status =
        BL_REFUSE_KEY(&problem->own.settings, BL_INITIAL_PARTICLE_FILE, &c->error,
                      "converge must place the particles itself; give initial.density instead");
  if (status == BAROLAG_OK && problem->flow.particle_count < LEAST_PARTICLES)
    status = BL_REFUSE_KEY(&problem->own.settings, BL_INITIAL_PARTICLES, &c->error,
                           "converge needs at least %d particles, not %zu", LEAST_PARTICLES,
                           problem->flow.particle_count);
  if (status == BAROLAG_OK) status = bl_folder_open(&c->folder, c->output.text, &c->error);
  if (status == BAROLAG_OK) {
    bl_print_problem(c->options, problem);
    size_t count = problem->flow.particle_count;
    for (int size = BL_STUDY_SIZES; size-- > 0; count /= SIZE_RATIO)
      c->study.particles[size] = count;
  }
  bl_problem_destroy(problem);
  return status;
}

/* Through the case's frames, so with the steps that `barolag run` takes. */
static barolag_status advance(const comparison *c, barolag_simulation *simulation) {
  const bl_schedule *schedule = &simulation->state.problem->schedule;
  const bl_diagnostics *now = simulation->state.solver->diagnostics;
  bl_progress progress;
  bl_progress_begin(&progress, c->options->quiet, 0);
  barolag_status status = BAROLAG_OK;
  for (size_t frame = 0; status == BAROLAG_OK && now->time < schedule->end;) {
    const double target = bl_schedule_frame_time(schedule, frame);
    if (now->time < target) status = barolag_simulation_step(simulation, target);
    frame += now->time >= target;
    bl_progress_show(&progress, (now->time - schedule->start) / (schedule->end - schedule->start),
                     "N = %zu, t = %.5g", bl_solver_count(simulation->state.solver), now->time);
  }
  bl_progress_hide(&progress);
  return status;
}

static barolag_status run_size(comparison *c, size_t particles) {
  bl_options options = *c->options;
  options.particles = particles;
  barolag_simulation_destroy(c->coarser);
  c->coarser = c->finer;
  if (!(c->finer = barolag_simulation_create())) return BL_OUT_OF_MEMORY(&c->error);
  barolag_simulation_set_threads(c->finer, options.threads);
  bl_problem *problem = NULL;
  barolag_status status = bl_options_load(&options, &problem, &c->finer->error);
  if (status == BAROLAG_OK)
    status = bl_simulation_launch(c->finer, problem, BAROLAG_OK, (bl_saved){0});
  else
    bl_problem_destroy(problem);
  if (status == BAROLAG_OK) status = advance(c, c->finer);
  if (status == BAROLAG_OK && !(size_t)*c->finer->state.solver->total_count)
    status =
        BL_FAIL(&c->finer->error, BAROLAG_ERROR_INPUT, "no fluid is left to compare at time.end");
  if (status == BAROLAG_OK) return BAROLAG_OK;
  return BL_FAIL(&c->error, status, "with %zu particles: %s", particles, c->finer->error.message);
}

/* sum |m - volume rho(barycenter)| / sum m, as in `barolag verify`. The density rho is that of the
 * other run, or without one the initial density. */
static barolag_status find_difference(barolag_simulation *own, const barolag_simulation *other,
                                      double *difference, bl_error *error) {
  const barolag_mesh *mesh = NULL;
  if (barolag_simulation_mesh(own, BAROLAG_CHANNEL_PARTICLES, &mesh) != BAROLAG_OK)
    return BL_OUT_OF_MEMORY(error);
  const size_t count = (size_t)mesh->point_count;
  const double *mass = barolag_mesh_array(mesh, "mass")->values;
  const double *volume = barolag_mesh_array(mesh, "volume")->values;
  const double *barycenter = barolag_mesh_array(mesh, "barycenter")->values;
  const bl_flow_settings *start = &own->state.problem->flow;
  bl_solver *finer = other ? other->state.solver : NULL;
  bl_reading *readings = NULL;
  int *hints = NULL;
  const bool is_probed =
      BL_RENEW(readings, count) && BL_RENEW(hints, count) &&
      (!finer || finer->scheme->probe(finer, count, barycenter, false, hints, readings));
  double sum = 0;
  for (size_t i = 0; is_probed && i < count; i++) {
    const bl_field *first = &start->density;
    const double density = finer || !first->value ? bl_reading_density(&readings[i], 0)
                                                  : first->value(first->context, barycenter + 3 * i,
                                                                 start->start_time);
    sum += fabs(mass[i] - volume[i] * density);
  }
  free(readings);
  free(hints);
  *difference = sum / own->state.solver->diagnostics->mass;
  return is_probed ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

/* Let the error fall by q from one size to the next. If all runs err alike, the finer one's error
 * is their difference over q - 1 (Richardson); if their errors are unrelated, as the cells' noise
 * is, it is about their difference over q. The estimate lies between. The smallest run is often too
 * coarse to show the order, so one below 1 is taken half way to 1. */
static void estimate(bl_study *study, int dimension) {
  const double fall = study->difference[1] > 0 ? study->difference[0] / study->difference[1] : 1;
  study->order = dimension * log(fall) / log(SIZE_RATIO);
  const double finer = pow(SIZE_RATIO, 1.0 / dimension), seen = fmax(fall, least_fall);
  const double assumed = fmin(fmax(seen, sqrt(seen * finer)), finer * finer);
  study->error[2] = study->difference[1] / (assumed - 0.5);
  study->error[1] = assumed * study->error[2];
  study->error[0] = assumed * study->difference[0] / (assumed - 0.5);
}

static barolag_status run_all(comparison *c) {
  printf("%9s %9s %6s %12s\n", "N", "epsilon", "steps", "difference");
  for (int size = 0; size < BL_STUDY_SIZES; size++) {
    fflush(stdout);
    BL_TRY(run_size(c, c->study.particles[size]));
    const bl_diagnostics *end = c->finer->state.solver->diagnostics;
    if (size)
      BL_TRY(find_difference(c->coarser, c->finer, &c->study.difference[size - 1], &c->error));
    printf("%9zu %9.2e %6" PRId64, c->study.particles[size], end->epsilon, end->step);
    if (size) printf(" %12.2e", c->study.difference[size - 1]);
    printf("\n");
  }
  estimate(&c->study, c->finer->state.problem->domain->dimension);
  return find_difference(c->finer, NULL, &c->change, &c->error);
}

static barolag_status report(comparison *c) {
  const bl_study *study = &c->study;
  const double error = study->error[BL_STUDY_SIZES - 1];
  printf("estimated error of the density: %.2e (%.2g%% of the mass", error, 100 * error);
  if (c->change > error) printf(", %.2g%% of its change since the start", 100 * error / c->change);
  printf(")\nobserved order: %.2f\n", study->order);
  const char *warning = NULL;
  for (size_t i = 0; (warning = barolag_simulation_warning_at(c->finer, i)); i++)
    bl_complain("warning", "%s", warning);
  if (study->difference[0] < least_fall * study->difference[1] && error > least_difference)
    bl_complain("warning",
                "the runs do not yet converge, so the error may be much larger than its "
                "estimate; use more particles, or an earlier time.end if the flow is chaotic");
  if (c->change <= fmax(error, least_difference))
    bl_complain(
        "warning",
        "the density has changed since the start by no more than this error, or than the "
        "solver's tolerance, so the estimate says nothing of how well a change is resolved");
  bl_buffer svg = {0};
  bl_study_plot(study, c->options->case_path, &svg);
  const barolag_status status =
      bl_file_write(bl_folder_file(&c->folder, "convergence.svg").text, &svg, &c->error);
  bl_buffer_free(&svg);
  if (status == BAROLAG_OK) printf("plot: %s/convergence.svg\n", c->output.text);
  return status;
}

int bl_converge_command(const bl_options *options) {
  comparison c = {.options = options, .output = bl_options_output(options)};
  barolag_status status = plan_sizes(&c);
  if (status == BAROLAG_OK) status = run_all(&c);
  if (status == BAROLAG_OK) status = report(&c);
  if (status != BAROLAG_OK) bl_complain("error", "%s", c.error.message);
  barolag_simulation_destroy(c.coarser);
  barolag_simulation_destroy(c.finer);
  bl_folder_close(&c.folder);
  if (status == BAROLAG_ERROR_INPUT || status == BAROLAG_ERROR_MEMORY) return BL_EXIT_BAD_INPUT;
  return status == BAROLAG_OK ? BL_EXIT_DONE : BL_EXIT_FAILED;
}
