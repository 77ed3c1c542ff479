#include "integrals/integrals.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_legendre.h>
#include <math.h>

#include "geometry/vector.h"
#include "integrals/closed_form.h"
#include "integrals/kernels.h"

/* Relative: the size of the first term that a series leaves out. */
static const double series_tolerance = 1e-13;

/* Going forward, the recurrence of the moments amplifies rounding by the series' terms at the
 * site's z. These grow as e^z, and without bound past the radius of convergence. So it runs
 * backward from the lesser of these two values of z. */
static const double highest_turning_head = 6, turning_head_per_radius = 1.8;

/* Below this share of the whole ball's integral, the closed form has lost ten digits. */
static const double least_closed_share = 1e-6;

static bool gauss_rule(int count, double low, double *node, double *weight) {
  gsl_integration_glfixed_table *table = gsl_integration_glfixed_table_alloc((size_t)count);
  if (!table) return false;
  for (int k = 0; k < count; k++)
    gsl_integration_glfixed_point(low, 1, (size_t)k, &node[k], &weight[k], table);
  gsl_integration_glfixed_table_free(table);
  return true;
}

/* Coefficient k of a primitive's series: the binomial one of
 * (1 + z / (power + 1))^(power + primitive), or that of e^z without a free surface. */
static double series_term(const bl_law *law, int primitive, int k) {
  double term = 1;
  for (int n = 0; n < k; n++)
    term *= (law->has_free_surface ? (law->power + primitive - n) / (law->power + 1) : 1) / (n + 1);
  return term;
}

/* The range of z at which the density's term k is negligible. */
static double range_for_term(const bl_law *law, int k) {
  const double term = fmax(fabs(series_term(law, 0, k)), 1 / gsl_sf_fact((unsigned)k));
  return pow(series_tolerance / term, 1.0 / k);
}

static bool prepare_series(bl_quadrature *quadrature) {
  static const int nodes[BL_TIERS] = {3, 4, 5, 6, 8}, degree[BL_TIERS] = {5, 8, 11, 14, 20};
  /* A table is taken to be as hard as the exponent 6; where it is harder, its fit is refused. */
  static const bl_law stiff = {.kind = BL_LAW_POWER, .has_free_surface = true, .power = 0.2};
  const bl_law *law = quadrature->law->kind == BL_LAW_TABLE ? &stiff : quadrature->law;
  const double radius = law->has_free_surface ? law->power + 1 : INFINITY; /* of convergence */
  for (int primitive = 0; primitive < 2; primitive++)
    for (int k = 0; k <= BL_MOST_DEGREE; k++)
      quadrature->series[primitive][k] = series_term(law, primitive, k);
  for (int k = 1; k < 2 * BL_MOST_DEGREE + 4; k++) quadrature->reciprocal[k] = 1.0 / k;
  quadrature->turning_head = fmin(highest_turning_head, turning_head_per_radius * radius);
  for (int t = 0; t < BL_TIERS; t++) {
    bl_tier *tier = &quadrature->tier[t];
    tier->node_count = nodes[t];
    tier->degree = degree[t];
    if (!gauss_rule(nodes[t], 0, tier->node, tier->weight)) return false;
    const double backward = quadrature->turning_head * pow(series_tolerance / 10, 1.0 / degree[t]);
    tier->most_range = fmin(fmin(backward, radius / 2), range_for_term(law, degree[t] + 1));
    tier->most_roughness = fmin(radius / 2, 2 * range_for_term(law, 2 * nodes[t]));
    for (int k = 0; k <= degree[t]; k++)
      tier->fit_node[k] = tier->most_range * cos(M_PI * (k + 0.5) / (degree[t] + 1));
  }
  return true;
}

bool bl_quadrature_init(bl_quadrature *quadrature, const bl_law *law, double epsilon) {
  *quadrature = (bl_quadrature){.law = law,
                                .epsilon = epsilon,
                                .quadratic = law->kind == BL_LAW_POWER && law->power == 1,
                                .kernels = bl_kernels_choose()};
  if (!gauss_rule(BL_NODES, -1, quadrature->node, quadrature->weight)) return false;
  for (int k = 0; k < BL_NODES; k++) {
    /* Legendre coefficient n of f is (n + 1/2) times the integral of f P_n. */
    for (int n = 0; n < 2; n++) {
      const int order = BL_NODES - 1 - n;
      quadrature->tail_weight[n][k] =
          (order + 0.5) * quadrature->weight[k] * gsl_sf_legendre_Pl(order, quadrature->node[k]);
    }
    const double angle = M_PI * (k + 0.5) / BL_NODES;
    quadrature->chebyshev_node[k] = cos(angle);
    for (int order = 0; order < BL_NODES; order++)
      quadrature->to_chebyshev[k][order] = 2 * cos(order * angle) / BL_NODES;
  }
  return prepare_series(quadrature);
}

bool bl_is_all_wet(const bl_law *law, const bl_polytope *piece, double net_weight) {
  for (int v = 0; law->has_free_surface && v < piece->vertex_count; v++)
    if (bl_dot(piece->vertex[v].at, piece->vertex[v].at) > net_weight) return false;
  return true;
}

/* rho = q / (4 k epsilon). Returns false, with only the couplings added, if digits were lost. */
static bool integrate_quadratic(const bl_quadrature *quadrature, const bl_polytope *piece,
                                double net_weight, bl_integrals *sum, double *coupling,
                                int coupled_planes) {
  const double epsilon = quadrature->epsilon, k = quadrature->law->coefficient;
  const double density = 1 / (4 * k * epsilon), pressure = k * density * density;
  const bl_head_integrals head =
      bl_integrate_head(piece, net_weight, 1, density / 2, coupling, coupled_planes);
  sum->volume += bl_max(0, head.power[0]);
  if (head.power[1] <
      least_closed_share * net_weight * net_weight * (piece->dimension == 3 ? sqrt(net_weight) : 1))
    return false;
  sum->growth += density * head.power[0];
  sum->mass += density * head.power[1];
  sum->pressure += pressure * head.power[2];
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= epsilon * pressure * head.push[axis];
  return true;
}

/* False, with nothing added, unless all that is wet is at the ceiling. Where all is wet any weight
 * gives the same but for the pressure, and the least loses the fewest digits. */
static bool integrate_packed(const bl_quadrature *quadrature, const bl_polytope *piece,
                             double net_weight, bl_integrals *sum, double *coupling,
                             int coupled_planes) {
  const bl_law *law = quadrature->law;
  const double density = law->at_ceiling[BL_LAW_DENSITY], per_head = 0.5 / quadrature->epsilon;
  const double weight = net_weight - law->ceiling_potential / per_head;
  double farthest = 0;
  for (int v = 0; v < piece->vertex_count; v++)
    farthest = bl_max(farthest, bl_dot(piece->vertex[v].at, piece->vertex[v].at));
  if (law->kind != BL_LAW_PACKED && weight < farthest) return false;
  const double used = law->has_free_surface ? bl_min(weight, farthest) : farthest;
  const bl_head_integrals head =
      bl_integrate_head(piece, used, 0, density / 2, coupling, coupled_planes);
  const double volume = bl_max(0, head.power[0]);
  sum->volume += volume;
  sum->mass += density * volume;
  sum->growth += density * head.growth;
  sum->pressure += law->at_ceiling[BL_LAW_PRESSURE] * volume +
                   density * per_head * (head.power[1] + (weight - used) * volume);
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= density / 2 * head.push[axis];
  return true;
}

void bl_integrate_piece(const bl_quadrature *quadrature, const bl_polytope *piece,
                        double net_weight, bl_integrals *sum, double *coupling,
                        int coupled_planes) {
  if (quadrature->law->has_free_surface && !(net_weight > 0)) return;
  const bl_law *law = quadrature->law;
  const bool may_reach_ceiling =
      law->has_ceiling &&
      (law->kind == BL_LAW_PACKED || net_weight > 2 * quadrature->epsilon * law->ceiling_potential);
  if (may_reach_ceiling &&
      integrate_packed(quadrature, piece, net_weight, sum, coupling, coupled_planes))
    return;
  if (quadrature->quadratic && !may_reach_ceiling) {
    if (integrate_quadratic(quadrature, piece, net_weight, sum, coupling, coupled_planes)) return;
    coupled_planes = 0;
  } else if (piece->dimension == 3 && !may_reach_ceiling &&
             quadrature->kernels->integrate_smooth_polyhedron(quadrature, piece, net_weight, sum,
                                                              coupling, coupled_planes)) {
    return;
  } else if (bl_is_all_wet(quadrature->law, piece, net_weight)) {
    sum->volume += bl_polytope_volume(piece, NULL);
  } else {
    sum->volume += bl_max(0, bl_integrate_head(piece, net_weight, 0, 0, NULL, 0).power[0]);
  }
  quadrature->kernels->integrate_radially(quadrature, piece, net_weight, sum, coupling,
                                          coupled_planes);
}
