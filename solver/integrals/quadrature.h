/* The integrals of a cell, and the rules and series that compute them for one law and epsilon. */
#ifndef BL_QUADRATURE_H
#define BL_QUADRATURE_H

#include "geometry/polytope.h"
#include "integrals/law.h"

typedef struct {
  double mass;
  double growth;    /* d mass / d weight with the faces held still */
  double pressure;  /* the integral of P */
  double volume;    /* of the wet part */
  double moment[3]; /* the integral of rho u, which is -epsilon times that of P n on the faces */
} bl_integrals;

static inline void bl_add_integrals(bl_integrals *sum, const bl_integrals *more) {
  sum->mass += more->mass;
  sum->growth += more->growth;
  sum->pressure += more->pressure;
  sum->volume += more->volume;
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] += more->moment[axis];
}

/* BL_NODES is a multiple of every kernel's number of lanes. */
enum { BL_NODES = 16, BL_TIERS = 5, BL_MOST_DEGREE = 20, BL_MOST_TIER_NODES = 8 };

/* A Taylor degree and a Gauss rule on [0, 1], and the smooth cells that they are enough for. */
typedef struct {
  int degree, node_count;
  double node[BL_MOST_TIER_NODES], weight[BL_MOST_TIER_NODES];
  double most_range, most_roughness;
  double fit_node[BL_MOST_DEGREE + 1]; /* Chebyshev's, over the range */
} bl_tier;

/* The first rules are Gauss's, and the others are graded toward a root at the upper end. */
enum {
  BL_PLAIN_RULES = 4,
  BL_EDGE_RULES = 6,
  BL_MOST_EDGE_NODES = 24,
  BL_MOST_FIT_NODES = 2 * BL_NODES
};

/* A rule on [-1, 1]. Times the weights, `tail` gives the last two Legendre coefficients, and the
 * tolerance on them is relative. A part's roughness is its half width over its middle's distance
 * from the free surface. */
typedef struct {
  int count;
  double most_roughness, tolerance[2]; /* away from a root, and at one */
  double node[BL_MOST_EDGE_NODES], weight[BL_MOST_EDGE_NODES], tail[2][BL_MOST_EDGE_NODES];
} bl_edge_rule;

/* Interpolation at Chebyshev's nodes. Terms below `negligible` are dropped, and a fit holds if its
 * last are below `tolerance`. Both are relative. */
typedef struct {
  int count;
  bool is_quartic; /* see ray_table.h */
  double negligible, tolerance;
  double node[BL_MOST_FIT_NODES],
      to_series[BL_MOST_FIT_NODES][BL_MOST_FIT_NODES]; /* [node][order] */
} bl_fit;

typedef struct bl_kernels bl_kernels;

typedef struct bl_quadrature {
  const bl_law *law;
  const struct bl_quadrature *gas; /* of a liquid's gas, with the same epsilon; the owner sets it */
  double epsilon;
  bool quadratic; /* m = 2, which has closed forms */
  const bl_kernels *kernels;

  /* Gauss-Legendre on [-1, 1], with two rules that give the last Legendre coefficients. */
  double node[BL_NODES], weight[BL_NODES], tail_weight[2][BL_NODES];
  bl_edge_rule edge_rule[BL_EDGE_RULES];
  bl_fit fit, fine_fit; /* along a ray */

  /* Density and pressure in powers of z = (q - q0) / (2 epsilon P0 / rho0), over their values at
   * q0. */
  double series[2][BL_MOST_DEGREE + 1];
  double turning_head; /* where the site's z is above this, moments are computed backward */
  double reciprocal[2 * BL_MOST_DEGREE + 4];
  bl_tier tier[BL_TIERS];
} bl_quadrature;

/* Whether edges are integrated in batches. The exponents 1 and 2 have no root to flatten. */
static inline bool bl_is_batched(const bl_quadrature *quadrature) {
  const bl_law_kind kind = quadrature->law->kind;
  return kind == BL_LAW_TABLE || (kind == BL_LAW_POWER && !quadrature->quadratic);
}

#endif
