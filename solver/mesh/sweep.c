#include "mesh/sweep.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>

#include "support/memory.h"
#include "support/parallel.h"

/* A patch is what a thread meshes before it waits its turn to append. */
enum {
  PATCH_PARTICLES_2D = 512,
  PATCH_PARTICLES_3D = 64,
  TRIALS_2D = 300,
  TRIALS_3D = 80,
  MOST_ROUNDS = 24
};

/* Features below this share of a cell's width are noise of the solve, as on a lattice. */
static const double smallest_feature = 1e-6;

/* By dimension: the share of the mass that the density mesh aims to miss, and may miss. Both are
 * just under the 1% and 2% that doc/reference/results.md promises. */
static const double aimed_error[4] = {[2] = 0.008, [3] = 0.0175};
static const double allowed_error[4] = {[2] = 0.0095, [3] = 0.019};

static const double first_threshold = 0.02; /* of a particle's mean mass */

/* A new threshold aims a little lower than predicted. It falls enough to change the mesh, and not
 * so far that a poor prediction makes the mesh huge. */
static const double undershoot = 0.95, least_factor = 1.0 / 16, most_factor = 0.85;

/* In spacings of the welder: above the diagonal of its boxes, with the roundings of a shift. */
static const double least_unmerged = 2.5;

/* In roundings of the user's coordinates, which may be a map's. */
static const double least_spacing = 64;

/* By dimension: the simplices that refinement aims to stay under, for each particle or in any
 * case. A mesh that exceeds that by the last factor is made again. */
static const double simplices_per_particle[4] = {[2] = 10, [3] = 100}, free_simplices = 2e4,
                    most_excess = 1.25;

/* By dimension, of the free surface: for cells, and for simplices, of which it would make many. */
static const double coarsening_for_cells[4] = {[2] = 0, [3] = 2},
                    coarsening_for_density[4] = {[2] = 0, [3] = 15},
                    coarsening_for_fans[4] = {[2] = 7, [3] = 15};

typedef struct {
  const bl_sweep_input *input;
  int dimension;
  size_t particle_count;
  double spacing;   /* of the welder */
  double threshold; /* of the refinement; 0 for whole cells, and infinite for plain fans */
  double *mass;     /* if not NULL, gets what the simplices of each row hold */
  bool is_trial;    /* estimate the error, and keep nothing */
} sweep_plan;

typedef struct {
  double mass, error, simplices;
} sweep_totals;

struct bl_sweep_worker {
  bl_cell_scratch scratch;
  bl_splitter at_sides;
  bl_shape shape;
  bl_simplices simplices;
  bl_grid patch;

  const sweep_plan *plan;
  size_t id;
  bl_wet_part wet;
  sweep_totals totals;
  bool failed;
};

void bl_sweep_free(bl_sweep *sweep) {
  for (int i = 0; i < sweep->worker_count; i++) {
    bl_cell_scratch_free(&sweep->worker[i].scratch);
    bl_splitter_free(&sweep->worker[i].at_sides);
    bl_shape_free(&sweep->worker[i].shape);
    bl_simplices_free(&sweep->worker[i].simplices);
    bl_grid_free(&sweep->worker[i].patch);
  }
  free(sweep->worker);
  bl_welder_free(&sweep->welder);
  *sweep = (bl_sweep){0};
}

static bool add_simplices(bl_sweep_worker *worker, const double position[3]) {
  const sweep_plan *plan = worker->plan;
  bl_refinement rule = {.solver = plan->input->solver,
                        .net_weight = plan->input->net_weight[worker->id],
                        .threshold = plan->threshold,
                        .tolerance = worker->wet.tolerance};
  bl_subtract(plan->input->barycenter + 3 * worker->id, plan->input->position + 3 * worker->id,
              rule.barycenter);
  if (!bl_simplices_set(&worker->simplices, &worker->shape, &rule)) return false;
  worker->totals.mass += worker->simplices.mass;
  if (plan->mass) plan->mass[worker->id] += worker->simplices.mass;
  worker->totals.simplices += worker->simplices.count;
  if (!plan->is_trial)
    return bl_grid_add_simplices(&worker->patch, &worker->simplices, position, worker->id);
  worker->totals.error += fabs(bl_simplices_estimate_error(&worker->simplices));
  return true;
}

static bool add_piece(bl_sweep_worker *worker, const bl_polytope *piece, const double position[3]) {
  const sweep_plan *plan = worker->plan;
  if (!(plan->dimension == 2 ? bl_shape_set_polygon(&worker->shape, piece, &worker->wet)
                             : bl_shape_set_polyhedron(&worker->shape, piece, &worker->wet)))
    return false;
  if (worker->shape.point_count == 0) return true;
  return plan->threshold > 0
             ? add_simplices(worker, position)
             : bl_grid_add_shape(&worker->patch, &worker->shape, position, worker->id);
}

/* Cuts a piece at the periodic sides, from an axis on, and moves each part into the box. */
static bool add_wrapped(bl_sweep_worker *worker, const bl_polytope *piece, const double position[3],
                        int axis, size_t level) {
  const bl_domain *domain = worker->plan->input->solver->settings->domain;
  if (axis == 3) return add_piece(worker, piece, position);
  if (axis >= domain->dimension || !domain->periodic[axis])
    return add_wrapped(worker, piece, position, axis + 1, level);
  const double period = domain->high[axis] - domain->low[axis],
               side = domain->origin[axis] + domain->low[axis] - position[axis];
  double low[3], high[3], moved[3] = {position[0], position[1], position[2]};
  bl_polytope_bounds(piece, low, high);
  for (int k = (int)floor((low[axis] - side) / period); side + k * period < high[axis]; k++) {
    bl_plane above = {.offset = -side - k * period, .tag = BL_TAG_CUT},
             below = {.offset = period - above.offset, .tag = BL_TAG_CUT};
    above.normal[axis] = -(below.normal[axis] = 1);
    moved[axis] = position[axis] - k * period;
    const bl_polytope *part = bl_splitter_cut(&worker->at_sides, level, piece, &above);
    if (part) part = bl_splitter_cut(&worker->at_sides, level + 1, part, &below);
    const bool is_added = !part || add_wrapped(worker, part, moved, axis + 1, level + 2);
    if (!is_added || worker->at_sides.out_of_memory) return false;
  }
  return true;
}

static void visit_piece(void *context, const bl_polytope *piece) {
  bl_sweep_worker *worker = context;
  const double *position = worker->plan->input->position + 3 * worker->id;
  worker->failed = worker->failed ||
                   !(isinf(worker->plan->threshold) ? add_wrapped(worker, piece, position, 0, 0)
                                                    : add_piece(worker, piece, position));
}

static double width_of(double volume, int dimension) {
  return dimension == 2 ? sqrt(volume) : cbrt(volume);
}

static void add_particle(bl_sweep_worker *worker, size_t id) {
  const sweep_plan *plan = worker->plan;
  const bl_sweep_input *input = plan->input;
  const double noise = smallest_feature * width_of(input->volume[id], plan->dimension);
  const double unmerged = least_unmerged * plan->spacing;
  worker->id = id;
  worker->wet = (bl_wet_part){.net_weight = input->wet_reach[id],
                              .volume = input->volume[id],
                              .tolerance = noise > unmerged ? noise : unmerged,
                              .enclosing = plan->threshold > 0 && isfinite(plan->threshold)};
  worker->wet.coarsening = (plan->threshold == 0    ? coarsening_for_cells
                            : worker->wet.enclosing ? coarsening_for_density
                                                    : coarsening_for_fans)[plan->dimension];
  if (plan->mass) plan->mass[id] = 0;
  if (!input->solver->scheme->visit_cell(input->solver, id, &worker->scratch, visit_piece, worker))
    worker->failed = true;
}

static void start_worker(bl_sweep_worker *worker, const sweep_plan *plan) {
  worker->plan = plan;
  worker->totals = (sweep_totals){0};
  worker->failed = !bl_grid_clear(&worker->patch);
}

static bool prepare(bl_sweep *sweep, const bl_sweep_input *input, sweep_plan *plan) {
  const bl_domain *domain = input->solver->settings->domain;
  *plan = (sweep_plan){.input = input,
                       .dimension = domain->dimension,
                       .particle_count = bl_solver_count(input->solver)};

  double smallest = domain->volume;
  for (size_t id = 0; id < plan->particle_count; id++)
    if (input->volume[id] > 0 && input->volume[id] < smallest) smallest = input->volume[id];
  const double extent = sqrt(bl_dot(domain->origin, domain->origin)) + domain->diameter;
  /* A quarter, so that `least_unmerged` spacings stay under the smallest cell's noise. */
  plan->spacing = bl_max(smallest_feature / 4 * width_of(smallest, plan->dimension),
                         least_spacing * DBL_EPSILON * extent);

  const int threads = *input->solver->threads;
  if (threads <= sweep->worker_count) return true;
  if (!BL_RESIZE(sweep->worker, threads)) return false;
  while (sweep->worker_count < threads) sweep->worker[sweep->worker_count++] = (bl_sweep_worker){0};
  return true;
}

/* Patches are made side by side and appended in order, so any thread count gives the same grid. */
static bool gather(bl_sweep *sweep, const sweep_plan *plan, bl_grid *grid, sweep_totals *totals) {
  bl_welder_start(&sweep->welder, plan->input->solver->settings->domain, plan->spacing);
  *totals = (sweep_totals){0};
  bool ok = bl_grid_clear(grid);

  const size_t count = plan->particle_count;
  const size_t size = plan->dimension == 2 ? PATCH_PARTICLES_2D : PATCH_PARTICLES_3D;
#pragma omp parallel for ordered schedule(static, 1) if (count > size)                             \
    num_threads(bl_useful_threads(*plan->input->solver->threads))
  for (size_t first = 0; first < count; first += size) {
    bl_sweep_worker *worker = &sweep->worker[omp_get_thread_num()];
    start_worker(worker, plan);
    for (size_t id = first; id < first + size && id < count && !worker->failed; id++)
      add_particle(worker, id);
#pragma omp ordered
    {
      ok = ok && !worker->failed && bl_grid_append(grid, &worker->patch, &sweep->welder);
      totals->mass += worker->totals.mass;
      totals->simplices += worker->totals.simplices;
    }
  }
  /* A large mesh's points go to a binary lattice, far finer than any feature, to compress well. */
  if (plan->threshold == 0 || (double)totals->simplices <= free_simplices) return ok;
  const double unit = ldexp(1, ilogb(plan->spacing) - 2);
  for (size_t k = 0; k < grid->point_count; k++)
    for (int axis = 0; axis < 3; axis++)
      grid->point[k][axis] = rint(grid->point[k][axis] / unit) * unit;
  return ok;
}

/* After a failure the workers' scratch space may be marked for good, so it is made anew. */
static bool finish(bl_sweep *sweep, bool ok) {
  if (!ok) bl_sweep_free(sweep);
  return ok;
}

bool bl_sweep_cells(bl_sweep *sweep, const bl_sweep_input *input, bl_grid *grid) {
  sweep_plan plan;
  sweep_totals totals;
  return finish(sweep, prepare(sweep, input, &plan) && gather(sweep, &plan, grid, &totals));
}

bool bl_sweep_fans(bl_sweep *sweep, const bl_sweep_input *input, bl_grid *grid) {
  sweep_plan plan;
  sweep_totals totals;
  const bool is_prepared = prepare(sweep, input, &plan);
  plan.threshold = INFINITY;
  return finish(sweep, is_prepared && gather(sweep, &plan, grid, &totals));
}

typedef struct {
  double budget;         /* of simplices */
  double last_simplices; /* of a mesh that exceeded it, or 0 */
} search;

/* Moves the threshold, given what came of it. The error goes as its power 2 / (d + 2), and the
 * number of simplices as the power -d / (d + 2). Returns false if it is to stay. */
static bool adjust(sweep_plan *plan, search *s, double error, double enough, double simplices,
                   double slack) {
  const double d = plan->dimension, for_size = pow(simplices / s->budget, 1 + 2 / d);
  double factor = bl_clamp(for_size / undershoot, 2, 1 / least_factor);
  if (simplices > slack * s->budget) {
    if (s->last_simplices > 0 && simplices > undershoot * s->last_simplices) return false;
    s->last_simplices = simplices;
  } else {
    factor = bl_clamp(undershoot * pow(aimed_error[plan->dimension] / error, d / 2 + 1),
                      least_factor, most_factor);
    factor = bl_max(factor, for_size / undershoot);
    if (!(error > enough) || s->last_simplices > 0 || factor > most_factor) return false;
  }
  plan->threshold *= factor;
  return true;
}

/* Chooses the threshold on a few scattered cells. */
static bool calibrate(bl_sweep_worker *worker, sweep_plan *plan, search *s) {
  const size_t count = plan->particle_count, most = plan->dimension == 2 ? TRIALS_2D : TRIALS_3D;
  const size_t trials = count < most ? count : most;
  plan->is_trial = true;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    start_worker(worker, plan);
    for (size_t i = 0; i < trials; i++) {
      const size_t first = i * count / trials, next = (i + 1) * count / trials;
      add_particle(worker, first + i * i % (next - first));
    }
    if (worker->failed) return false;
    const sweep_totals *totals = &worker->totals;
    if (!adjust(plan, s, totals->error / totals->mass, aimed_error[plan->dimension],
                totals->simplices * (double)count / (double)trials, 1))
      break;
  }
  plan->is_trial = false;
  return true;
}

bool bl_sweep_density(bl_sweep *sweep, const bl_sweep_input *input, bl_grid *grid, double *scale) {
  sweep_plan plan;
  if (!prepare(sweep, input, &plan)) return finish(sweep, false);
  const bl_diagnostics *exact = input->solver->diagnostics;
  double mass = 0;
  for (size_t id = 0; id < plan.particle_count; id++) mass += input->mass[id];
  if (!plan.particle_count) return finish(sweep, bl_grid_clear(grid));
  plan.threshold = first_threshold * mass / (double)plan.particle_count;
  plan.mass = scale;
  search s = {
      bl_max(free_simplices, simplices_per_particle[plan.dimension] * (double)plan.particle_count),
      0};
  if (!calibrate(sweep->worker, &plan, &s)) return finish(sweep, false);

  double error = 0;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    sweep_totals totals;
    if (!gather(sweep, &plan, grid, &totals)) return finish(sweep, false);
    error = fabs(totals.mass / mass - 1) - exact->mass_error;
    if (!adjust(&plan, &s, error, allowed_error[plan.dimension], totals.simplices, most_excess))
      break;
  }
  for (size_t id = 0; id < plan.particle_count; id++)
    scale[id] =
        error > allowed_error[plan.dimension] && scale[id] > 0 ? input->mass[id] / scale[id] : 1;
  return true;
}
