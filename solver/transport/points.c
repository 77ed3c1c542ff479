#include "transport/points.h"

#include <stdlib.h>

#include "geometry/order.h"
#include "geometry/vector.h"
#include "support/memory.h"
#include "transport/chambers.h"
#include "transport/ranks.h"

/* From a fair guess Newton takes a few iterations. Far more tell that starting anew is cheaper. */
enum { MOST_ITERATIONS = 40 };

bool bl_projection_set_law(bl_projection *projection, const bl_law *law, double epsilon) {
  if (!projection->rules && !BL_RENEW(projection->rules, 2)) return false;
  bl_quadrature *rules = projection->rules;
  if (!bl_quadrature_init(&rules[0], law, epsilon) ||
      (law->gas && !bl_quadrature_init(&rules[1], law->gas, epsilon)))
    return false;
  rules[0].gas = law->gas ? &rules[1] : NULL;
  projection->quadrature = rules;
  return true;
}

void bl_projection_set_epsilon(bl_projection *projection, double epsilon) {
  projection->rules[0].epsilon = projection->rules[1].epsilon = epsilon;
}

void bl_projection_set_masses(bl_projection *projection, const double *mass) {
  bl_projection *p = projection;
  bool has_changed = false;
  free(p->yield);
  p->yield = NULL;
  for (int i = 0; i < p->owned; i++) p->target[i] = 0;
  for (int i = 0; i < p->owned; i++) {
    const int cell = bl_projection_cell(p, i);
    p->target[cell] += mass[i];
    has_changed |= (p->diagram.cell[i].state == BL_CELL_ABSENT) != (cell != i);
    bl_diagram_set_absent(&p->diagram, i, cell != i);
  }
  bl_projection_set_targets(p);
  if (!bl_team_any(p->team, has_changed)) return;
  bl_chambers_clear(p->chambers);
  if (p->team) bl_projection_drop_absent_ghosts(p);
}

/* The two ends of a period are one place, so a site at the upper end goes to the lower. */
static void gather_at_lower_ends(bl_diagram *diagram, int count, double gap) {
  const bl_domain *domain = diagram->domain;
  for (int axis = 0; axis < diagram->dimension; axis++)
    for (int i = 0; domain->periodic[axis] && i < count; i++) {
      if (diagram->site[i].at[axis] < domain->high[axis] - gap / 2) continue;
      diagram->site[i].at[axis] = domain->low[axis];
      diagram->has_neighbours = false;
    }
}

void *bl_projection_list_places(bl_projection *projection, bool of_barycenters) {
  double(*places)[3] = NULL;
  if (!BL_RESIZE(places, projection->owned)) return NULL;
  if (!of_barycenters)
    gather_at_lower_ends(&projection->diagram, projection->owned, projection->sharing_gap);
  for (int i = 0; i < projection->owned; i++) {
    double offset[3] = {0, 0, 0};
    if (of_barycenters) bl_projection_offset(projection, i, offset);
    bl_add_multiple(projection->diagram.site[i].at, 1, offset, places[i]);
  }
  return places;
}

bool bl_projection_find_order(bl_projection *projection, bool by_barycenters, int *order) {
  double *places = bl_projection_list_places(projection, by_barycenters);
  const bool is_found = places && bl_order_along_curve(projection->diagram.dimension,
                                                       projection->owned, places, order);
  free(places);
  return is_found;
}

bool bl_projection_share_cells(bl_projection *projection, const double *mass) {
  bl_projection *p = projection;
  double *places = bl_projection_list_places(p, false);
  int *leader = NULL;
  const bool is_grouped = places && BL_RESIZE(leader, p->owned) &&
                          bl_group_close_points(p->owned, places, p->sharing_gap, leader);
  free(places);
  bool any = false;
  for (int i = 0; is_grouped && i < p->owned; i++) any |= leader[i] != i;
  any = is_grouped && bl_team_any(p->team, any);
  if (!any) free(leader);
  if (!is_grouped) return false;
  free(p->leader);
  p->leader = any ? leader : NULL;
  bl_projection_set_masses(p, mass);
  return true;
}

void bl_projection_share_weights(bl_projection *projection) {
  bl_site *site = projection->diagram.site;
  for (int i = 0; projection->leader && i < projection->owned; i++) {
    site[i].weight = site[projection->leader[i]].weight;
    site[i].weight_rest = site[projection->leader[i]].weight_rest;
  }
}

static double mass_up_to(const bl_projection *p, double density) {
  double mass = 0;
  for (int i = 0; i < p->owned; i++)
    if (p->cell[i].volume > 0 && p->target[i] / p->cell[i].volume <= density) mass += p->target[i];
  return bl_team_sum(p->team, mass);
}

/* Positive doubles are in the order of their bits, so it is found bit by bit. */
double bl_projection_median_density(const bl_projection *projection) {
  const double half = 0.4999 * mass_up_to(projection, INFINITY);
  bl_double_bits below = {0}, trial;
  for (uint64_t bit = 1ULL << 62; half > 0 && bit; bit /= 2) {
    trial.bits = below.bits | bit;
    if (isfinite(trial.value) && mass_up_to(projection, trial.value) <= half) below = trial;
  }
  return nextafter(below.value, INFINITY);
}

static double typical_head(const bl_projection *p, double density) {
  if (!p->quadrature) return 0;
  if (bl_law_is_packed(p->quadrature->law)) return p->spacing * p->spacing / 2;
  return 2 * p->quadrature->epsilon * bl_law_potential(p->quadrature->law, density);
}

barolag_status bl_projection_find(bl_projection *projection, const double *mass,
                                  double typical_density, bl_effort_level effort, bl_error *error) {
  bl_projection *p = projection;
  if (effort != BL_FROM_NOTHING) {
    const barolag_status status = bl_projection_solve(p, MOST_ITERATIONS, error);
    p->enough_gain = 0;
    bl_projection_share_weights(p);
    if (status != BAROLAG_ERROR_SOLVE || effort == BL_WARM) return status;
    if (!bl_projection_share_cells(p, mass)) return BL_OUT_OF_MEMORY(error);
  }
  BL_TRY(
      bl_projection_solve_cold(p, typical_head(p, typical_density), effort >= BL_PATIENT, error));
  bl_projection_share_weights(p);
  return BAROLAG_OK;
}

void bl_projection_centre_pressure(bl_projection *projection) {
  bl_projection *p = projection;
  if (!bl_law_is_packed(p->quadrature->law) || p->quadrature->law->has_free_surface) return;
  const double potential = p->total_pressure / p->total_mass;
  for (int i = 0; i < p->diagram.count; i++)
    bl_site_add_weight(&p->diagram.site[i], -2 * p->quadrature->epsilon * potential);
  for (int i = 0; i < p->owned; i++) p->cell[i].pressure -= potential * p->cell[i].mass;
  p->total_pressure = 0;
}

void bl_projection_sample(const bl_projection *projection, size_t count, const double *head,
                          double *density, double *pressure) {
  const bl_quadrature *q = projection->quadrature;
  for (size_t k = 0; k < count; k++) {
    double primitive[BL_PRIMITIVES] = {1, 0, 0};
    if (q) bl_law_primitives(q->law, head[k] / (2 * q->epsilon), primitive);
    density[k] = (q && bl_law_is_packed(q->law) ? q->law->at_ceiling : primitive)[BL_LAW_DENSITY];
    pressure[k] = primitive[BL_LAW_PRESSURE];
    if (!q || !q->law->gas) continue;
    pressure[k] += density[k] * bl_max(0, head[k]) / (2 * q->epsilon);
    density[k] += primitive[BL_LAW_DENSITY];
  }
}
