/* The evaluation of all cells for given weights. */
#include "transport/projection.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/flips.h"
#include "geometry/order.h"
#include "geometry/vector.h"
#include "integrals/kernels.h"
#include "support/memory.h"

/* A multiple of every vector width, so that no cell's company depends on the threads. */
enum { SWEEP_BATCH = 256 };

static const double usual_sharing_gap = 1e-9; /* in diameters of the domain */

void bl_projection_forget_rows(bl_projection *p) {
  if (p->chambers) p->in_chambers->clear(p->chambers);
  if (p->is_split) memset(p->is_split, true, (size_t)p->diagram.count * sizeof *p->is_split);
}

bool bl_projection_reserve(bl_projection *projection, int rows) {
  bl_projection *p = projection;
  const int kept = p->linear ? p->diagram.count : 0;
  bl_linear *linear = bl_linear_create(rows);
  if (!linear || !BL_EXTEND(p->target, kept, rows) || !BL_EXTEND(p->per_target, kept, rows) ||
      !BL_EXTEND(p->cell, kept, rows) || !BL_EXTEND(p->step, kept, rows) ||
      !BL_EXTEND(p->base, kept, rows) ||
      (p->diagram.domain->outline && !BL_EXTEND(p->is_split, kept, rows)) ||
      (p->tether && !BL_EXTEND(p->tether, kept, rows))) {
    bl_linear_destroy(linear);
    return false;
  }
  bl_linear_destroy(p->linear);
  p->linear = linear;
  p->multigrid = bl_linear_multigrid(linear);
  p->multigrid->team = p->team;
  return true;
}

bool bl_projection_resize(bl_projection *projection, int count) {
  bl_projection *p = projection;
  if (!bl_projection_reserve(p, count > p->diagram.count ? count : p->diagram.count) ||
      (count != p->diagram.count && !bl_diagram_resize(&p->diagram, count)))
    return false;
  p->total = p->owned = count;
  bl_projection_forget_rows(p);
  return true;
}

bool bl_projection_grow(bl_projection *projection, int count) {
  bl_projection *p = projection;
  if (!bl_projection_reserve(p, count) || !bl_diagram_extend(&p->diagram, count)) return false;
  p->total = p->owned = count;
  bl_projection_forget_rows(p);
  return true;
}

void bl_projection_renumber(bl_projection *projection, const int *place, int count) {
  bl_diagram_renumber(&projection->diagram, place, count);
  if (projection->team) bl_halo_renumber(&projection->halo, place);
  projection->total = projection->owned = count;
  bl_projection_forget_rows(projection);
}

bl_projection *bl_projection_create(const bl_domain *domain, int count, int threads) {
  bl_projection *p = calloc(1, sizeof *p);
  if (p) p->low_fill = bl_usual_low_fill;
  if (p) p->sharing_gap = usual_sharing_gap * domain->diameter;
  if (p && bl_diagram_create(&p->diagram, domain, count, threads) && bl_projection_resize(p, count))
    return p;
  bl_projection_destroy(p);
  return NULL;
}

bool bl_projection_reorder(bl_projection *projection, const int *order) {
  bl_projection *p = projection;
  if (!bl_diagram_reorder(&p->diagram, order)) return false;
  bl_multigrid_expire(p->multigrid);
  bl_permute(p->target, sizeof *p->target, p->diagram.count, order, p->step);
  bl_permute(p->per_target, sizeof *p->per_target, p->diagram.count, order, p->step);
  bl_permute(p->cell, sizeof *p->cell, p->diagram.count, order, p->step);
  if (p->tether) bl_permute(p->tether, sizeof *p->tether, p->diagram.count, order, p->step);
  bl_projection_forget_rows(p);
  return true;
}

static void free_work(bl_projection *p) {
  for (int thread = 0; thread < BL_MOST_THREADS; thread++) {
    bl_splitter_free(&p->work[thread].splitter);
    bl_splitter_free(&p->work[thread].inner);
    bl_polytope_free(&p->work[thread].cell);
    free(p->work[thread].coupling);
    p->work[thread] = (bl_cell_work){0};
  }
}

void bl_projection_destroy(bl_projection *projection) {
  if (!projection) return;
  bl_halo_free(&projection->halo);
  bl_diagram_free(&projection->diagram);
  bl_linear_destroy(projection->linear);
  free_work(projection);
  if (projection->chambers) projection->in_chambers->destroy(projection->chambers);
  free(projection->rules);
  free(projection->leader);
  free(projection->yield);
  free(projection->is_split);
  free(projection->tether);
  free(projection->target);
  free(projection->per_target);
  free(projection->cell);
  free(projection->step);
  free(projection->base);
  free(projection->underfilled);
  free(projection->rise);
  free(projection->queue);
  free(projection);
}

void bl_projection_set_targets(bl_projection *projection) {
  double largest = 0;
  for (int i = 0; i < projection->owned; i++) {
    const double target = projection->target[i];
    projection->per_target[i] = target > 0 ? 1 / target : 0;
    largest = bl_max(largest, target);
    if (target == 0) projection->cell[i] = (bl_integrals){0};
  }
  largest = bl_team_max(projection->team, largest);
  projection->coupling_scale =
      largest > 0 ? projection->spacing * projection->spacing / largest : 1;
}

typedef struct {
  const bl_projection *projection;
  bl_cell_work *work;
  const double *site;
  double net_weight;
  bl_integrals sum;
  double *coupling;
  int coupled_planes, pieces;
} cell_job;

static void add_piece(void *context, const bl_polytope *piece) {
  cell_job *job = context;
  const bl_projection *p = job->projection;
  job->pieces++;
  if (p->quadrature)
    bl_integrate_piece(p->quadrature, piece, job->net_weight, &job->sum, job->coupling,
                       job->coupled_planes);
  else
    p->fixed.integrate(p->fixed.context, &job->work->inner, job->site, piece, &job->sum,
                       job->coupling, job->coupled_planes);
}

void bl_projection_integrate(bl_projection *projection, int thread, const bl_site *site,
                             const bl_polytope *piece, bl_integrals *sum) {
  cell_job job = {projection, &projection->work[thread], site->at, site->weight, .sum = *sum};
  add_piece(&job, piece);
  *sum = job.sum;
}

void bl_projection_visit_cell(const bl_projection *projection, int site, bl_polytope *cell,
                              bl_splitter *splitter, bl_piece_visitor visit, void *context) {
  const bl_diagram *diagram = &projection->diagram;
  if (projection->chambers) {
    projection->in_chambers->visit_cell(projection->chambers, site, cell, splitter, visit, context);
    return;
  }
  bl_diagram_cell(diagram, site, cell);
  bl_domain_split(diagram->domain, cell, diagram->site[site].at, splitter, visit, context);
}

static bl_integrals integrate_cell(bl_projection *p, int thread, int site, double change,
                                   const bl_polytope *cell, double *coupling) {
  const bl_site *own = &p->diagram.site[site];
  cell_job job = {.projection = p,
                  .work = &p->work[thread],
                  .site = own->at,
                  .net_weight = own->weight + change,
                  .coupled_planes = coupling ? cell->plane_count : 0};
  job.coupling = coupling;
  bl_domain_split(p->diagram.domain, cell, own->at, &job.work->splitter, add_piece, &job);
  if (p->is_split && coupling) p->is_split[site] = job.pieces > 1;
  return job.sum;
}

static bool is_even(const bl_projection *p) {
  return !p->quadrature && p->fixed.integrate == bl_integrate_volume && !p->fixed.context;
}

static double visit_cell(void *context, int thread, int site, const bl_polytope *cell,
                         double *coupling) {
  bl_projection *p = context;
  const bl_domain *domain = p->diagram.domain;
  if (site >= p->owned) return bl_polytope_volume(cell, NULL);
  p->cell[site] = integrate_cell(p, thread, site, 0, cell, coupling);
  for (int k = 0; k < cell->plane_count; k++) coupling[k] *= p->coupling_scale;
  const bool whole = !domain->outline && !domain->plane_count &&
                     (is_even(p) || (p->quadrature && bl_is_all_wet(p->quadrature->law, cell,
                                                                    p->diagram.site[site].weight)));
  return whole ? p->cell[site].volume : bl_polytope_volume(cell, NULL);
}

static bool work_ran_out(const bl_cell_work *work) {
  return work->splitter.out_of_memory || work->inner.out_of_memory || work->cell.out_of_memory;
}

bool bl_projection_ran_out(bl_projection *projection) {
  for (int thread = 0; thread < projection->diagram.threads; thread++)
    if (work_ran_out(&projection->work[thread])) {
      free_work(projection);
      return true;
    }
  return false;
}

bool bl_projection_try_weight(bl_projection *projection, int thread, int site, double change,
                              double *mass) {
  if (projection->chambers)
    return projection->in_chambers->try_weight(projection->chambers, thread, site, change, mass);
  const bl_polytope *cell = bl_diagram_try_weight(&projection->diagram, thread, site, change);
  if (cell) *mass = integrate_cell(projection, thread, site, change, cell, NULL).mass;
  return cell && !work_ran_out(&projection->work[thread]);
}

static void sweep(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_projection *p = context;
  const bl_fallback fallback = {visit_cell, p, range.thread, is_even(p)};
  (p->quadrature ? p->quadrature->kernels
   : is_even(p)  ? bl_kernels_choose()
                 : &bl_portable_kernels)
      ->sweep_polygons(p->quadrature, &p->diagram, range.first, range.end, p->coupling_scale,
                       p->cell, &fallback);
}

enum { SQUARED_ERROR, MASS, PRESSURE, UNDERFILLED, NEAR_MISSES };
enum { LARGEST_ERROR, LARGEST_LACK };

static void add_errors(void *context, bl_range range, bl_totals *totals) {
  const bl_projection *p = context;
  double squared = 0, mass = 0, pressure = 0, largest = 0, least_fill = 1;
  const double near_miss = bl_near_miss * p->tolerance;
  int underfilled = 0, near_misses = 0;
  for (int i = range.first; i < range.end; i++) {
    const double error = (p->cell[i].mass - p->target[i]) * p->per_target[i];
    const double fill = p->target[i] > 0 ? p->cell[i].mass * p->per_target[i] : 1;
    squared += error * error;
    mass += p->cell[i].mass;
    pressure += p->cell[i].pressure;
    largest = bl_max(largest, fabs(error));
    least_fill = bl_min(least_fill, fill);
    underfilled += fill < p->low_fill;
    near_misses += fabs(error) > near_miss;
  }
  *totals = (bl_totals){{squared, mass, pressure, underfilled, near_misses},
                        {largest, least_fill > 0 ? 1 / least_fill : INFINITY}};
}

barolag_status bl_projection_update(bl_projection *projection, int most_empty, bool is_whole,
                                    bl_error *error) {
  bl_projection *p = projection;
  bl_diagram *diagram = &p->diagram;
  if (is_whole && diagram->dimension == 2 && diagram->has_neighbours && !p->chambers) {
    bl_for_batches(diagram->threads, diagram->count, SWEEP_BATCH, sweep, p);
    for (int pass = 0; p->uses_flips && !p->quadrature && pass < 2; pass++)
      if (bl_diagram_flip(diagram, pass))
        bl_for_batches(diagram->threads, diagram->count, SWEEP_BATCH, sweep, p);
  }
  const double start = omp_get_wtime();
  BL_TRY(p->chambers ? p->in_chambers->evaluate(p, error)
                     : bl_diagram_update(diagram, visit_cell, p, most_empty, &p->gave_up, error));
  if (diagram->dimension == 2) p->effort.repair_seconds += omp_get_wtime() - start;
  return bl_projection_ran_out(p) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

static void let_targets_yield(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const double least_share = 0.5, most_share = 2;
  const bl_projection *p = context;
  for (int i = range.first; i < range.end; i++) {
    bl_yield *y = &p->yield[i];
    const bl_integrals *cell = &p->cell[i];
    const double weight = p->diagram.site[i].weight;
    if (!p->has_first_targets) {
      const bool is_known = cell->mass > bl_usual_low_fill * y->target;
      y->first_target =
          y->target + (is_known ? y->slope * (cell->pressure / cell->volume - y->pressure) : 0);
      y->growth =
          is_known ? -y->slope * cell->mass / (2 * p->quadrature->epsilon * cell->volume) : 0;
      y->weight = weight;
    }
    p->target[i] = bl_clamp(y->first_target - y->growth * (weight - y->weight),
                            least_share * y->target, most_share * y->target);
    p->per_target[i] = 1 / p->target[i];
  }
}

static barolag_status evaluate(bl_projection *p, int most_empty, bool is_whole, bl_error *error) {
  const double start = omp_get_wtime() - p->effort.repair_seconds;
  p->effort.evaluations += is_whole;
  BL_TRY((p->team ? p->update_together : bl_projection_update)(p, most_empty, is_whole, error));
  if (p->yield && !p->gave_up) {
    bl_for_chunks(p->diagram.threads, p->owned, let_targets_yield, p);
    p->has_first_targets = true;
  }
  const bl_totals totals = bl_projection_sum(p, add_errors, p);
  p->error_norm = sqrt(totals.sum[SQUARED_ERROR]);
  p->error = isnan(p->error_norm) ? INFINITY : totals.largest[LARGEST_ERROR];
  p->least_fill = 1 / totals.largest[LARGEST_LACK];
  p->total_mass = totals.sum[MASS];
  p->total_pressure = totals.sum[PRESSURE];
  p->underfilled_count = (int)totals.sum[UNDERFILLED];
  p->near_misses = (int)totals.sum[NEAR_MISSES];
  p->effort.evaluation_seconds += omp_get_wtime() - p->effort.repair_seconds - start;
  return bl_team_is_broken(p->team) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

barolag_status bl_projection_evaluate(bl_projection *projection, int most_empty, bl_error *error) {
  return evaluate(projection, most_empty, true, error);
}

barolag_status bl_projection_evaluate_rest(bl_projection *projection, int most_empty,
                                           bl_error *error) {
  return evaluate(projection, most_empty, false, error);
}
