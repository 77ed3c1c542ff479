/* A bare Laguerre diagram, as a scheme on fixed cells that has no steps. */
#include <stdlib.h>

#include "geometry/order.h"
#include "geometry/vector.h"
#include "geometry/voronoi.h"
#include "schemes/schemes.h"
#include "schemes/snapshot.h"
#include "support/memory.h"
#include "transport/points.h"

/* Voronoi cells need no solve, so closer points can have their own: those that are this share of a
 * typical distance apart, if that is well above the rounding of the domain's diameter. */
static const double least_relative_gap = 1e-6, least_gap_in_diameters = 1e-13;

enum { MOST_RINGS = 100 }; /* far more than is useful, and few enough to need no progress report */

typedef struct {
  bl_solver solver;
  bl_flow_settings settings;
  bl_diagnostics diagnostics;
  bl_warning warnings[BL_WARNING_KINDS];
  bl_projection *cells;
  int *row;               /* of each point */
  double *volume;         /* by row */
  double (*velocity)[3];  /* by point */
  double *mass, *density; /* by row, once it is weighed */
  bool is_voronoi;
} diagram;

static void destroy(bl_solver *solver) {
  diagram *d = (diagram *)solver;
  bl_projection_destroy(d->cells);
  free(d->row);
  free(d->volume);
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
    const int i = d->row[k];
    const bl_site *site = &d->cells->diagram.site[i];
    double offset[3] = {0, 0, 0};
    if (quantity == BL_BARYCENTER) bl_projection_offset(d->cells, i, offset);
    for (int axis = 0; bl_quantity_components(quantity) == 3 && axis < 3; axis++)
      *values++ = quantity == BL_VELOCITY
                      ? d->velocity[k][axis]
                      : d->settings.domain->origin[axis] + (site->at[axis] + offset[axis]);
    if (quantity == BL_MASS) *values++ = (d->mass ? d->mass : d->volume)[i];
    if (quantity == BL_VOLUME) *values++ = d->volume[i];
    if (quantity == BL_WEIGHT || quantity == BL_NET_WEIGHT) *values++ = site->weight;
    if (quantity == BL_DENSITY)
      *values++ = d->density ? d->density[bl_projection_cell(d->cells, i)] : d->volume[i] > 0;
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
  bl_projection_visit_cell(d->cells, d->row[index], &scratch->cell, &scratch->splitter, visit,
                           context);
  return !scratch->cell.out_of_memory && !scratch->splitter.out_of_memory;
}

static void sample(const bl_solver *solver, size_t count, const double *head, double *density,
                   double *pressure) {
  bl_projection_sample(((const diagram *)solver)->cells, count, head, density, pressure);
}

static const bl_scheme scheme = {.destroy = destroy,
                                 .plan = plan,
                                 .list_columns = list_columns,
                                 .read = read_rows,
                                 .read_ids = read_ids,
                                 .visit_cell = visit_cell,
                                 .sample = sample};

static bool find_order(const diagram *d, int *order) {
  if (!d->is_voronoi) return bl_projection_find_order(d->cells, false, order);
  double *places = bl_projection_list_places(d->cells, false);
  const bool is_found = places && bl_order_by_halving(d->cells->owned, places, order);
  free(places);
  return is_found;
}

/* One far outlier would otherwise merge a whole core. The typical distance is a geometric mean,
 * between rows that are too far apart to be copies of one point. */
static void narrow_sharing_gap(bl_projection *p) {
  enum { STRIDE = 32 };
  const bl_site *site = p->diagram.site;
  double sum = 0, count = 0;
  for (int i = STRIDE; i < p->owned; i += STRIDE) {
    const double squared = bl_distance_squared(site[i].at, site[i - STRIDE].at);
    sum += squared > 0 ? log(squared) / 2 : 0;
    count += squared > 0;
  }
  if (count > 0)
    p->sharing_gap = bl_clamp(least_relative_gap * exp(sum / count),
                              least_gap_in_diameters * p->diagram.domain->diameter, p->sharing_gap);
}

/* Neighbours together, with volumes that fill the domain. */
static bool arrange(diagram *d) {
  bl_projection *p = d->cells;
  const bl_domain *domain = d->settings.domain;
  int *order = NULL;
  bl_diagram_wrap(&p->diagram);
  const bool is_sorted =
      BL_RESIZE(order, p->owned) && find_order(d, order) && bl_projection_reorder(p, order);
  double total = 0;
  for (int i = 0; i < p->owned; i++) total += d->volume[i];
  for (int i = 0; i < p->owned; i++) d->volume[i] *= domain->volume / total;
  for (int i = 0; is_sorted && i < p->owned; i++) d->row[order[i]] = i;
  if (is_sorted) bl_permute(d->volume, sizeof *d->volume, p->owned, order, p->step);
  free(order);
  if (d->is_voronoi) narrow_sharing_gap(p);
  p->spacing = pow(domain->volume / p->owned, 1.0 / domain->dimension);
  p->tolerance = d->settings.tolerance;
  p->fixed =
      (bl_fixed_density){bl_integrate_volume, NULL, 1e-4 / (domain->diameter * domain->diameter)};
  return is_sorted && bl_projection_share_cells(p, d->volume);
}

/* Of points at one place, the heaviest gives the weight. */
static barolag_status take_weights(diagram *d, const double *weights, bl_error *error) {
  bl_projection *p = d->cells;
  bl_site *site = p->diagram.site;
  for (int k = 0; weights && k < p->owned; k++) {
    if (!(fabs(weights[k]) < 1e100))
      return bl_refuse_particle(k, "weight", weights[k], "finite", error);
    site[d->row[k]].weight = weights[k];
  }
  for (int i = 0; p->leader && i < p->owned; i++)
    site[p->leader[i]].weight = bl_max(site[p->leader[i]].weight, site[i].weight);
  bl_projection_share_weights(p);
  return bl_projection_evaluate(p, p->owned, error);
}

static barolag_status build(diagram *d, const double *weights, const double *volumes,
                            bl_error *error) {
  const bl_flow_settings *s = &d->settings;
  const int count = (int)s->particle_count;
  bl_projection *p = d->cells =
      bl_projection_create(s->domain, count, bl_resolve_threads(s->threads));
  if (!p || !BL_RESIZE(d->row, count) || !BL_RESIZE(d->volume, count) ||
      !BL_RENEW(d->velocity, count))
    return BL_OUT_OF_MEMORY(error);
  d->solver = (bl_solver){&scheme,
                          s,
                          &d->diagnostics,
                          d->warnings,
                          &p->owned,
                          &p->total,
                          .threads = &p->diagram.threads};
  BL_TRY(bl_copy_given_particles(s, volumes, "volume", 0, count, p->diagram.site, d->volume,
                                 d->velocity, error));
  d->is_voronoi = !weights && !volumes;
  if (!arrange(d)) return BL_OUT_OF_MEMORY(error);
  p->progress = (bl_progress_hook){volumes != NULL, s->progress, s->progress_context, 0, 1};
  if (d->is_voronoi)
    BL_TRY(bl_voronoi_find_neighbours(&p->diagram, s->progress, s->progress_context, error));
  if (volumes) weights = s->guessed_weights;
  if (weights || !volumes) BL_TRY(take_weights(d, weights, error));
  if (volumes)
    BL_TRY(bl_projection_find(p, d->volume, 1, weights ? BL_PATIENT : BL_FROM_NOTHING, error));
  /* The targets become the volumes found, so that barycenters are the centroids. */
  for (int i = 0; i < count; i++)
    d->volume[i] *=
        p->cell[bl_projection_cell(p, i)].mass * p->per_target[bl_projection_cell(p, i)];
  for (int i = 0; i < count; i++) p->target[i] = p->cell[i].mass;
  bl_projection_set_targets(p);
  bl_diagram_release(&p->diagram);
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
  BL_TRY(bl_check_particle_count(settings->particle_count, error));
  BL_TRY(bl_check_settings(settings, error));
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
  const double *site = d->cells->diagram.site[row].at;
  if (!d->is_voronoi || bl_domain_contains(d->settings.domain, site)) return false;
  double offset[3], near[3];
  bl_projection_offset(d->cells, row, offset);
  bl_add_multiple(site, slack, offset, near);
  return !bl_domain_contains(d->settings.domain, near);
}

barolag_status bl_diagram_solver_weigh(bl_solver *solver, const double *masses, int rings,
                                       bl_error *error) {
  diagram *d = (diagram *)solver;
  const int count = d->cells->owned;
  if (rings < 0 || rings > MOST_RINGS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the smoothing must be 0 to %d rings, not %d",
                   MOST_RINGS, rings);
  for (int k = 0; k < count; k++)
    if (!(masses[k] >= 0 && masses[k] < 1e150))
      return bl_refuse_particle(k, "mass", masses[k], "finite, and not negative", error);
  double *density = NULL, total = 0;
  if (!BL_RENEW(density, count)) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; k < count; k++) {
    if (is_cut_off(d, d->row[k])) continue;
    density[bl_projection_cell(d->cells, d->row[k])] += masses[k];
    total += masses[k];
  }
  if (!bl_snapshot_find_density(d->cells, rings, density) || !BL_RESIZE(d->mass, count)) {
    free(density);
    return BL_OUT_OF_MEMORY(error);
  }
  for (int k = 0; k < count; k++) d->mass[d->row[k]] = masses[k];
  free(d->density);
  d->density = density;
  d->diagnostics.mass = total;
  solver->has_density_by_row = true;
  return BAROLAG_OK;
}
