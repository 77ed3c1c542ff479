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

/* BL_NODES is a multiple of every kernel's number of lanes. */
enum { BL_NODES = 16, BL_TIERS = 5, BL_MOST_DEGREE = 20, BL_MOST_TIER_NODES = 8 };

/* A Taylor degree and a Gauss rule on [0, 1], and the smooth cells that they are enough for. */
typedef struct {
  int degree, node_count;
  double node[BL_MOST_TIER_NODES], weight[BL_MOST_TIER_NODES];
  double most_range, most_roughness;
  double fit_node[BL_MOST_DEGREE + 1]; /* Chebyshev's, over the range */
} bl_tier;

typedef struct bl_kernels bl_kernels;

typedef struct {
  const bl_law *law;
  double epsilon;
  bool quadratic; /* m = 2, which has closed forms */
  const bl_kernels *kernels;

  /* Gauss-Legendre on [-1, 1], with two rules that give the last Legendre coefficients. */
  double node[BL_NODES], weight[BL_NODES], tail_weight[2][BL_NODES];
  double chebyshev_node[BL_NODES], to_chebyshev[BL_NODES][BL_NODES]; /* [node][order] */

  /* Density and pressure in powers of z = (q - q0) / (2 epsilon P0 / rho0), over their values at
   * q0. */
  double series[2][BL_MOST_DEGREE + 1];
  double turning_head; /* where the site's z is above this, moments are computed backward */
  double reciprocal[2 * BL_MOST_DEGREE + 4];
  bl_tier tier[BL_TIERS];
} bl_quadrature;

#endif
