#include "integrals/rules.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_legendre.h>
#include <math.h>

#include "integrals/kernels.h"
#include "integrals/law_table.h"
#include "support/gsl.h"

/* Relative: the size of the first term that a series leaves out. */
static const double series_tolerance = 1e-13;

/* Going forward, the recurrence of the moments amplifies rounding by the series' terms at the
 * site's z. These grow as e^z, and without bound past the radius of convergence. So it runs
 * backward from the lesser of these two values of z. */
static const double highest_turning_head = 6, turning_head_per_radius = 1.8;

/* The error of a rule along an edge, as extrapolated from its last coefficients. A mild power law
 * is singular only at the free surface, which the choice of rule allows for, and errs a thousand
 * times less than that. Any other law gets more nodes too. */
static const double mild_edge_tolerance = 1e-10, edge_tolerance = 1e-15, highest_mild_power = 4;
enum { EXTRA_NODES = 2 };
/* It may also have a singularity just beside the surface, which stops the coefficients' fall. */
static const double tail_tolerance_at_root = 1e-9;

/* About a hundred roundings, which the cosine sums of a fit can still resolve. */
static const double ray_tolerance = 2e-14;
/* Integrating a term of a high order, and summing it over a cell, each take off over a digit. */
static const double fine_ray_negligible = 1e-12, fine_ray_tolerance = 1e-11;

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

/* Legendre coefficient n of f is (n + 1/2) times the integral of f P_n. */
static double to_legendre(int order, double weight, double node) {
  return (order + 0.5) * weight * gsl_sf_legendre_Pl(order, node);
}

static bool prepare_edge_rules(bl_quadrature *quadrature) {
  static const int nodes[BL_EDGE_RULES] = {6, 8, 10, 12, 16, BL_MOST_EDGE_NODES - EXTRA_NODES};
  /* Each keeps the exponent 7 within 1e-13. The last rule is for parts that the others fail on. */
  static const double most_roughness[BL_EDGE_RULES] = {0.1, 0.25, 0.42, 0.6, INFINITY, INFINITY};
  const bl_law *law = quadrature->law;
  const double power = law->kind == BL_LAW_TABLE ? bl_law_table_power(law->table) : law->power;
  const bool is_mild = power <= highest_mild_power;
  for (int r = 0; r < BL_EDGE_RULES; r++) {
    bl_edge_rule *rule = &quadrature->edge_rule[r];
    const int count = rule->count = nodes[r] + (is_mild ? 0 : EXTRA_NODES);
    rule->most_roughness = most_roughness[r];
    /* Coefficients fall geometrically, from the order count - 2 to the error at 2 count. */
    rule->tolerance[0] =
        pow(is_mild ? mild_edge_tolerance : edge_tolerance, (count - 2.0) / (2 * count));
    rule->tolerance[1] = is_mild ? rule->tolerance[0] : tail_tolerance_at_root;
    if (!gauss_rule(count, -1, rule->node, rule->weight)) return false;
    for (int k = 0; k < count; k++) {
      for (int n = 0; n < 2; n++) rule->tail[n][k] = to_legendre(count - 1 - n, 1, rule->node[k]);
      if (r < BL_PLAIN_RULES) continue;
      /* The chord's cubic once more, toward the upper end alone. */
      const double gap = (1 - rule->node[k]) / 2;
      rule->node[k] = 1 - gap * gap * (3 - gap);
      rule->weight[k] *= 1.5 * gap * (2 - gap);
    }
  }
  return true;
}

static void prepare_fit(bl_fit *fit) {
  for (int k = 0; k < fit->count; k++) {
    const double angle = M_PI * (k + 0.5) / fit->count;
    fit->node[k] = cos(angle);
    for (int order = 0; order < fit->count; order++)
      fit->to_series[k][order] = 2 * cos(order * angle) / fit->count;
  }
}

bool bl_quadrature_init(bl_quadrature *quadrature, const bl_law *law, double epsilon) {
  bl_gsl_never_abort();
  *quadrature = (bl_quadrature){
      .law = law,
      .epsilon = epsilon,
      .quadratic = law->kind == BL_LAW_POWER && law->power == 1,
      .kernels = bl_kernels_choose(),
      .fit = {BL_NODES, .negligible = ray_tolerance, .tolerance = ray_tolerance},
      .fine_fit = {BL_MOST_FIT_NODES, true, fine_ray_negligible, .tolerance = fine_ray_tolerance}};
  if (!gauss_rule(BL_NODES, -1, quadrature->node, quadrature->weight)) return false;
  for (int k = 0; k < BL_NODES; k++)
    for (int n = 0; n < 2; n++)
      quadrature->tail_weight[n][k] =
          to_legendre(BL_NODES - 1 - n, quadrature->weight[k], quadrature->node[k]);
  prepare_fit(&quadrature->fit);
  prepare_fit(&quadrature->fine_fit);
  return prepare_edge_rules(quadrature) && prepare_series(quadrature);
}
