/* A bare Laguerre diagram, as a scheme on fixed cells that has no steps. */
#include <stdlib.h>

#include "geometry/vector.h"
#include "plans/plan.h"
#include "schemes/schemes.h"
#include "schemes/snapshot.h"
#include "support/memory.h"

enum { MOST_RINGS = 100 }; /* far more than is useful, and few enough to need no progress report */

typedef struct {
  bl_solver solver;
  bl_flow_settings settings;
  bl_diagnostics diagnostics;
  bl_warning warnings[BL_WARNING_KINDS];
  bl_transport_plan plan; /* whose masses are the volumes */
  double (*velocity)[3];  /* by point */
  double *mass, *density; /* by row, once it is weighed */
} diagram;

static void destroy(bl_solver *solver) {
  diagram *d = (diagram *)solver;
  bl_plan_free(&d->plan);
  free(d->velocity);
  free(d->mass);
  free(d->density);
  free(d);
}

static bl_plan plan(const bl_solver *solver, size_t total_count) {
  (void)solver, (void)total_count;
  return (bl_plan){0};
}

static int list_columns(const bl_solver *solver, bl_column columns[BL_MOST_COLUMNS_SHOWN]) {
  (void)solver;
  memcpy(columns, bl_usual_columns, sizeof bl_usual_columns);
  return BL_USUAL_COLUMNS;
}

static void read_rows(const bl_solver *solver, bl_quantity quantity, double *values) {
  const diagram *d = (const diagram *)solver;
  for (int k = 0; k < *solver->count; k++) {
    const int i = d->plan.row[k];
    const bl_site *site = &d->plan.cells->diagram.site[i];
    double offset[3] = {0, 0, 0};
    if (quantity == BL_BARYCENTER) bl_projection_offset(d->plan.cells, i, offset);
    for (int axis = 0; bl_quantity_components(quantity) == 3 && axis < 3; axis++)
      *values++ = quantity == BL_VELOCITY
                      ? d->velocity[k][axis]
                      : d->settings.domain->origin[axis] + (site->at[axis] + offset[axis]);
    if (quantity == BL_MASS) *values++ = (d->mass ? d->mass : d->plan.mass)[i];
    if (quantity == BL_VOLUME) *values++ = d->plan.mass[i];
    if (quantity == BL_WEIGHT || quantity == BL_NET_WEIGHT) *values++ = site->weight;
    if (quantity == BL_DENSITY)
      *values++ =
          d->density ? d->density[bl_projection_cell(d->plan.cells, i)] : d->plan.mass[i] > 0;
    if (quantity == BL_PRESSURE) *values++ = 0;
    if (quantity == BL_WET_REACH) *values++ = INFINITY;
  }
}

static void read_ids(const bl_solver *solver, int64_t *ids) {
  for (int k = 0; k < *solver->count; k++) ids[k] = k;
}

static bool visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                       bl_piece_visitor visit, void *context) {
  const diagram *d = (const diagram *)solver;
  bl_projection_visit_cell(d->plan.cells, d->plan.row[index], &scratch->cell, &scratch->splitter,
                           visit, context);
  return !scratch->cell.out_of_memory && !scratch->splitter.out_of_memory;
}

static void sample(const bl_solver *solver, size_t count, const double *head, double *density,
                   double *pressure) {
  bl_projection_sample(((const diagram *)solver)->plan.cells, count, head, density, pressure);
}

static const bl_scheme scheme = {.destroy = destroy,
                                 .plan = plan,
                                 .list_columns = list_columns,
                                 .read = read_rows,
                                 .read_ids = read_ids,
                                 .visit_cell = visit_cell,
                                 .sample = sample};

static barolag_status build(diagram *d, const double *weights, const double *volumes,
                            bl_error *error) {
  bl_flow_settings *s = &d->settings;
  if (!volumes) s->guessed_weights = weights;
  BL_TRY(bl_plan_create(&d->plan, s, volumes, "volume", error));
  bl_projection *p = d->plan.cells;
  if (!BL_RENEW(d->velocity, p->owned)) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; s->velocities && k < p->owned; k++)
    BL_TRY(bl_read_velocity(s, k, k, d->velocity[k], error));
  d->solver = (bl_solver){&scheme,
                          s,
                          &d->diagnostics,
                          d->warnings,
                          &p->owned,
                          &p->total,
                          .threads = &p->diagram.threads};
  d->diagnostics = (bl_diagnostics){.time = s->start_time,
                                    .mass = s->domain->volume,
                                    .newton_iterations = p->effort.newton_iterations,
                                    .mass_error = volumes ? p->error : 0};
  return BAROLAG_OK;
}

barolag_status bl_diagram_solver_create(bl_solver **solver, const bl_flow_settings *settings,
                                        const double *weights, const double *volumes,
                                        bl_error *error) {
  *solver = NULL;
  diagram *d = calloc(1, sizeof *d);
  if (!d) return BL_OUT_OF_MEMORY(error);
  d->settings = *settings;
  const barolag_status status = build(d, weights, volumes, error);
  if (status == BAROLAG_OK)
    *solver = &d->solver;
  else
    destroy(&d->solver);
  return status;
}

/* Where the domain cuts through a snapshot, a point beyond the wall keeps a sliver of its Voronoi
 * cell, but its mass is not there. One that only rounding has put outside still counts. */
static bool is_cut_off(const diagram *d, int row) {
  const double slack = 0.01; /* of the way to the barycenter */
  const double *site = d->plan.cells->diagram.site[row].at;
  if (!d->plan.is_voronoi || bl_domain_contains(d->settings.domain, site)) return false;
  double offset[3], near[3];
  bl_projection_offset(d->plan.cells, row, offset);
  bl_add_multiple(site, slack, offset, near);
  return !bl_domain_contains(d->settings.domain, near);
}

barolag_status bl_diagram_solver_weigh(bl_solver *solver, const double *masses, int rings,
                                       bl_error *error) {
  diagram *d = (diagram *)solver;
  const int count = d->plan.cells->owned;
  if (rings < 0 || rings > MOST_RINGS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the smoothing must be 0 to %d rings, not %d",
                   MOST_RINGS, rings);
  for (int k = 0; k < count; k++)
    if (!(masses[k] >= 0 && masses[k] < 1e150))
      return bl_refuse_particle(k, "mass", masses[k], "finite, and not negative", error);
  double *density = NULL, total = 0;
  if (!BL_RENEW(density, count)) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; k < count; k++) {
    if (is_cut_off(d, d->plan.row[k])) continue;
    density[bl_projection_cell(d->plan.cells, d->plan.row[k])] += masses[k];
    total += masses[k];
  }
  if (!bl_snapshot_find_density(d->plan.cells, rings, density) || !BL_RESIZE(d->mass, count)) {
    free(density);
    return BL_OUT_OF_MEMORY(error);
  }
  for (int k = 0; k < count; k++) d->mass[d->plan.row[k]] = masses[k];
  free(d->density);
  d->density = density;
  d->diagnostics.mass = total;
  solver->has_density_by_row = true;
  return BAROLAG_OK;
}
