#include "plans/plan.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/order.h"
#include "geometry/vector.h"
#include "geometry/voronoi.h"
#include "support/memory.h"

/* Voronoi cells need no solve, so closer points can have their own: those that are this share of a
 * typical distance apart, if that is well above the rounding of the domain's diameter. */
static const double least_relative_gap = 1e-6, least_gap_in_diameters = 1e-13;
/* A cold start costs about as much. */
enum { MOST_WARM_ITERATIONS = 15 };

void bl_plan_free(bl_transport_plan *plan) {
  bl_projection_destroy(plan->cells);
  free(plan->row);
  free(plan->mass);
  bl_move_history_free(&plan->history);
  *plan = (bl_transport_plan){.cargo = plan->cargo};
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

/* Puts neighbours together. */
static bool arrange(bl_transport_plan *plan) {
  bl_projection *p = plan->cells;
  bl_diagram_wrap(&p->diagram);
  int *order = NULL;
  double(*places)[3] = bl_projection_list_places(p, false);
  const bool is_sorted =
      places && BL_RESIZE(order, p->owned) && bl_order_by_halving(p->owned, *places, order);
  for (int i = 0; is_sorted && i < p->owned; i++) {
    plan->row[order[i]] = i;
    bl_copy(places[order[i]], p->diagram.site[i].at);
  }
  free(places);
  free(order);
  return is_sorted;
}

static barolag_status take_masses(bl_transport_plan *plan, const double *masses, const char *what,
                                  bl_error *error) {
  const int count = plan->cells->owned;
  double total = 0;
  for (int k = 0; k < count; k++) {
    total += plan->mass[plan->row[k]] = masses ? masses[k] : 1;
    if (masses) BL_TRY(bl_check_mass(masses[k], k, what, error));
  }
  for (int i = 0; i < count; i++) plan->mass[i] *= plan->cargo.mass / total;
  return BAROLAG_OK;
}

/* Of points at one place, the heaviest gives the weight. */
static barolag_status take_weights(bl_transport_plan *plan, const double *weights,
                                   bl_error *error) {
  bl_projection *p = plan->cells;
  bl_site *site = p->diagram.site;
  for (int k = 0; weights && k < p->owned; k++) {
    BL_TRY(bl_check_weight(weights[k], k, error));
    site[plan->row[k]].weight = weights[k];
  }
  for (int i = 0; p->leader && i < p->owned; i++)
    site[p->leader[i]].weight = bl_max(site[p->leader[i]].weight, site[i].weight);
  bl_projection_share_weights(p);
  return BAROLAG_OK;
}

/* The targets become the masses found, so that barycenters are the centroids. */
static void settle(bl_transport_plan *plan) {
  bl_projection *p = plan->cells;
  bl_projection_share_weights(p);
  for (int i = 0; i < p->owned; i++) {
    const int cell = bl_projection_cell(p, i);
    plan->mass[i] *= p->cell[cell].mass * p->per_target[cell];
  }
  for (int i = 0; i < p->owned; i++) p->target[i] = p->cell[i].mass;
  bl_projection_set_targets(p);
}

static void begin_solve(bl_projection *p, const bl_flow_settings *given) {
  p->diagram.threads = bl_resolve_threads(given->threads);
  p->tolerance = given->tolerance;
  p->progress = (bl_progress_hook){true, given->progress, given->progress_context, 0, 1};
  p->effort = (bl_effort){0};
}

static barolag_status solve(bl_transport_plan *plan, bool has_guess, bl_error *error) {
  const barolag_status status = has_guess
                                    ? bl_projection_solve(plan->cells, MOST_WARM_ITERATIONS, error)
                                    : BAROLAG_ERROR_SOLVE;
  return status == BAROLAG_ERROR_SOLVE ? bl_plan_solve_cold(plan->cells, &plan->cargo, error)
                                       : status;
}

barolag_status bl_plan_create(bl_transport_plan *plan, const bl_flow_settings *given,
                              const double *masses, const char *what, bl_error *error) {
  BL_TRY(bl_check_particle_count(given->particle_count, error));
  BL_TRY(bl_check_settings(given, error));
  const bl_domain *domain = given->domain;
  const double *weights = given->guessed_weights;
  const int count = (int)given->particle_count;
  bl_projection *p = plan->cells = bl_projection_create(domain, count, 1);
  if (!p || !BL_RESIZE(plan->row, count) || !BL_RESIZE(plan->mass, count))
    return BL_OUT_OF_MEMORY(error);
  begin_solve(p, given);
  for (int k = 0; k < count; k++)
    BL_TRY(bl_read_position(given, k, k, p->diagram.site[k].at, error));
  if (!arrange(plan)) return BL_OUT_OF_MEMORY(error);
  if (!plan->cargo.tree) plan->cargo = (bl_cargo){.mass = domain->volume, .least = 1};
  BL_TRY(take_masses(plan, masses, what, error));
  plan->is_voronoi = !weights && !masses;
  if (plan->is_voronoi) narrow_sharing_gap(p);
  /* Skeletons would take more memory than all else, and pay only when the sites move. */
  if (plan->is_voronoi) free(p->diagram.skeleton), p->diagram.skeleton = NULL;
  p->spacing = pow(domain->volume / count, 1.0 / domain->dimension);
  bl_plan_equip(p);
  p->fixed = bl_cargo_as_density(&plan->cargo, domain);
  if (!bl_projection_share_cells(p, plan->mass)) return BL_OUT_OF_MEMORY(error);
  if (plan->is_voronoi)
    BL_TRY(bl_voronoi_find_neighbours(&p->diagram, false, given->progress, given->progress_context,
                                      error));
  BL_TRY(take_weights(plan, weights, error));
  BL_TRY(masses ? solve(plan, weights, error) : bl_projection_evaluate(p, count, error));
  settle(plan);
  bl_diagram_release(&p->diagram);
  return BAROLAG_OK;
}

barolag_status bl_plan_follow(bl_transport_plan *plan, const bl_flow_settings *given,
                              const double *masses, bl_error *error) {
  bl_projection *p = plan->cells;
  begin_solve(p, given);
  BL_TRY(bl_move_sites(p, plan->row, given, &plan->history, error));
  BL_TRY(take_masses(plan, masses, "mass", error));
  if (!p->leader)
    bl_projection_set_masses(p, plan->mass);
  else if (!bl_projection_share_cells(p, plan->mass))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_projection_solve(p, MOST_WARM_ITERATIONS, error));
  settle(plan);
  bl_remember_move(p, &plan->history);
  return BAROLAG_OK;
}
