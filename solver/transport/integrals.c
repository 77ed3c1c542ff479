#include "transport/integrals.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_legendre.h>
#include <math.h>

#include "geometry/vector.h"
#include "transport/closed_form.h"
#include "transport/kernels.h"

static const double series_tolerance = 1e-13;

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

/* Coefficient k of (1 + z / scale)^power, or of e^z. */
static double series_term(const bl_law *law, int rung, int k) {
  double term = 1;
  for (int n = 0; n < k; n++)
    term *= (law->has_free_surface ? (law->power + rung - n) / (law->power + 1) : 1) / (n + 1);
  return term;
}

/* The range of z at which the density's term k is negligible. */
static double range_for_term(const bl_law *law, int k) {
  const double term = fmax(fabs(series_term(law, 0, k)), 1 / gsl_sf_fact((unsigned)k));
  return pow(series_tolerance / term, 1.0 / k);
}

static bool prepare_series(bl_integrator *integrator) {
  static const int nodes[BL_TIERS] = {3, 4, 5, 6, 8}, degree[BL_TIERS] = {5, 8, 11, 14, 20};
  /* A table is taken to be as hard as the exponent 6; where it is harder, its fit is refused. */
  static const bl_law stiff = {.kind = BL_LAW_POWER, .has_free_surface = true, .power = 0.2};
  const bl_law *law = integrator->law->kind == BL_LAW_TABLE ? &stiff : integrator->law;
  const double radius = law->has_free_surface ? law->power + 1 : INFINITY; /* of convergence */
  for (int rung = 0; rung < 2; rung++)
    for (int k = 0; k <= BL_MOST_DEGREE; k++)
      integrator->series[rung][k] = series_term(law, rung, k);
  for (int k = 1; k < 2 * BL_MOST_DEGREE + 4; k++) integrator->reciprocal[k] = 1.0 / k;
  integrator->turning_depth = fmin(6, 1.8 * radius);
  for (int t = 0; t < BL_TIERS; t++) {
    bl_tier *tier = &integrator->tier[t];
    tier->node_count = nodes[t];
    tier->degree = degree[t];
    if (!gauss_rule(nodes[t], 0, tier->node, tier->weight)) return false;
    const double backward = integrator->turning_depth * pow(series_tolerance / 10, 1.0 / degree[t]);
    tier->most_range = fmin(fmin(backward, radius / 2), range_for_term(law, degree[t] + 1));
    tier->most_roughness = fmin(radius / 2, 2 * range_for_term(law, 2 * nodes[t]));
    for (int k = 0; k <= degree[t]; k++)
      tier->fit_node[k] = tier->most_range * cos(M_PI * (k + 0.5) / (degree[t] + 1));
  }
  return true;
}

bool bl_integrator_init(bl_integrator *integrator, const bl_law *law, double epsilon) {
  *integrator = (bl_integrator){.law = law,
                                .epsilon = epsilon,
                                .quadratic = law->kind == BL_LAW_POWER && law->power == 1,
                                .kernels = bl_kernels_choose()};
  if (!gauss_rule(BL_NODES, -1, integrator->node, integrator->weight)) return false;
  for (int k = 0; k < BL_NODES; k++) {
    for (int n = 0; n < 2; n++) {
      const int order = BL_NODES - 1 - n;
      integrator->tail_weight[n][k] =
          (order + 0.5) * integrator->weight[k] * gsl_sf_legendre_Pl(order, integrator->node[k]);
    }
    const double angle = M_PI * (k + 0.5) / BL_NODES;
    integrator->chebyshev_node[k] = cos(angle);
    for (int order = 0; order < BL_NODES; order++)
      integrator->to_chebyshev[k][order] = 2 * cos(order * angle) / BL_NODES;
  }
  return prepare_series(integrator);
}

bool bl_is_all_wet(const bl_law *law, const bl_polytope *piece, double reach) {
  for (int v = 0; law->has_free_surface && v < piece->vertex_count; v++)
    if (bl_dot(piece->vertex[v].at, piece->vertex[v].at) > reach) return false;
  return true;
}

/* rho = q / (4 k epsilon). Returns false, with only the couplings added, if digits were lost. */
static bool integrate_quadratic(const bl_integrator *integrator, const bl_polytope *piece,
                                double reach, bl_integrals *sum, double *coupling,
                                int coupled_planes) {
  const double epsilon = integrator->epsilon, k = integrator->law->coefficient;
  const double density = 1 / (4 * k * epsilon), pressure = k * density * density;
  const bl_depth_integrals depth =
      bl_integrate_depth(piece, reach, density / 2, coupling, coupled_planes);
  sum->volume += bl_max(0, depth.power[0]);
  if (depth.power[1] <
      least_closed_share * reach * reach * (piece->dimension == 3 ? sqrt(reach) : 1))
    return false;
  sum->growth += density * depth.power[0];
  sum->mass += density * depth.power[1];
  sum->pressure += pressure * depth.power[2];
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= epsilon * pressure * depth.push[axis];
  return true;
}

void bl_integrate_piece(const bl_integrator *integrator, const bl_polytope *piece, double reach,
                        bl_integrals *sum, double *coupling, int coupled_planes) {
  if (integrator->law->has_free_surface && !(reach > 0)) return;
  if (integrator->quadratic) {
    if (integrate_quadratic(integrator, piece, reach, sum, coupling, coupled_planes)) return;
    coupled_planes = 0;
  } else if (piece->dimension == 3 &&
             integrator->kernels->integrate_smooth_polyhedron(integrator, piece, reach, sum,
                                                              coupling, coupled_planes)) {
    return;
  } else if (bl_is_all_wet(integrator->law, piece, reach)) {
    sum->volume += bl_polytope_volume(piece, NULL);
  } else {
    sum->volume += bl_max(0, bl_integrate_depth(piece, reach, 0, NULL, 0).power[0]);
  }
  integrator->kernels->integrate_radially(integrator, piece, reach, sum, coupling, coupled_planes);
}
