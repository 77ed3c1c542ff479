/* Taylor's series of the density and the pressure in powers of z = (q - centre) / scale, where
 * `centre` is the middle of the cell's range of heads q. They need the integrals of z^k, its
 * moments, which climb from edges to polygons to polyhedra by the divergence theorem. */
#ifndef BL_SERIES_H
#define BL_SERIES_H

#include <stddef.h>

#include "integrals/kernels/primitives.h"

/* Relative. It is looser than a series' own, since a table has only 12 digits. */
static const double fit_tolerance = 1e-11;

/* An edge's bulge counts, for a Gauss rule of n nodes, as a range of this times sqrt(n bulge). */
static const double range_per_bulge = 0.6;

/* The scale is 2 epsilon P / rho, given the primitives at the centre. 0 if they are out of range.
 */
static inline lanes per_series_scale(const bl_quadrature *quadrature,
                                     const lanes primitive[BL_PRIMITIVES]) {
  return choose(are_in_range(primitive),
                primitive[BL_LAW_DENSITY] / (2 * quadrature->epsilon * primitive[BL_LAW_PRESSURE]),
                spread(0));
}

/* Both over their values at the centre. */
typedef struct {
  lanes density[BL_MOST_DEGREE + 1], pressure[BL_MOST_DEGREE + 1];
} series_terms;

static inline void copy_series(const bl_quadrature *quadrature, int degree, series_terms *terms) {
  for (int k = 0; k <= degree; k++) {
    terms->density[k] = spread(quadrature->series[0][k]);
    terms->pressure[k] = spread(quadrature->series[1][k]);
  }
}

/* A tabulated law has no series of its own, so it is interpolated over the tier's whole range.
 * Returns the lanes where that holds at both ends, which is where its error is largest. */
static mask fit_series(const bl_quadrature *quadrature, const bl_tier *tier, lanes centre,
                       lanes per_scale, lanes central_density, series_terms *terms) {
  const double *node = tier->fit_node;
  const int degree = tier->degree;
  const lanes scale = choose(per_scale > 0, 1 / per_scale, spread(0));
  lanes head[BL_MOST_DEGREE + 3], value[BL_MOST_DEGREE + 3][BL_PRIMITIVES], *term = terms->density;
  for (int k = 0; k <= degree; k++) head[k] = centre + node[k] * scale;
  head[degree + 1] = centre - tier->most_range * scale;
  head[degree + 2] = centre + tier->most_range * scale;
  _Static_assert(BL_MOST_DEGREE + 3 <= BL_MOST_EDGE_NODES, "many_primitives takes no more");
  many_primitives(quadrature, degree + 3, head, value);
  for (int k = 0; k <= degree; k++) term[k] = value[k][BL_LAW_DENSITY] / central_density;
  /* Newton's divided differences, then powers of z. */
  for (int order = 1; order <= degree; order++)
    for (int k = degree; k >= order; k--)
      term[k] = (term[k] - term[k - 1]) * (1 / (node[k] - node[k - order]));
  for (int order = degree - 1; order >= 0; order--)
    for (int k = order; k < degree; k++) term[k] -= node[order] * term[k + 1];
  terms->pressure[0] = spread(1);
  for (int k = 1; k <= degree; k++) terms->pressure[k] = term[k - 1] * quadrature->reciprocal[k];

  mask holds = per_scale > 0;
  for (int side = -1; side <= 1; side += 2) {
    lanes fitted = spread(0);
    for (int k = degree; k >= 0; k--) fitted = fitted * (side * tier->most_range) + term[k];
    const lanes exact = value[degree + 1 + (side > 0)][BL_LAW_DENSITY] / central_density;
    holds &= magnitude(fitted - exact) < fit_tolerance;
  }
  return holds;
}

/* Drops from `wanted` the lanes that no tier serves, and returns the narrowest that serves the
 * rest. `range` is the largest |z|, and `bulge` the longest edge squared over the scale. */
static inline const bl_tier *choose_tier(const bl_quadrature *quadrature, lanes range, lanes bulge,
                                         mask *wanted) {
  const lanes curve = range_per_bulge * root(bulge);
  int chosen = BL_TIERS - 1;
  for (int t = chosen; t >= 0; t--) {
    const bl_tier *tier = &quadrature->tier[t];
    const mask served = (range <= tier->most_range) &
                        (range + curve * sqrt(tier->node_count) <= tier->most_roughness);
    if (t == BL_TIERS - 1) *wanted &= served;
    if (!none(*wanted & ~served)) break;
    chosen = t;
  }
  return &quadrature->tier[chosen];
}

/* A polygon in each lane. Side s runs from vertex s to s + 1. */
typedef struct {
  int sides;
  const lanes *head;
  const lanes *length; /* squared */
  const lanes *swept;  /* twice the triangle with the point nearest to the site in its plane */
  lanes centre, per_scale;
} ring;

static inline __attribute__((always_inline)) void
sum_ring_by_rule(const series_terms *terms, const bl_tier *tier, const int nodes, const ring *r,
                 lanes *rim, lanes *density, lanes *pressure) {
  for (int s = 0; s < r->sides; s++) {
    const lanes from = (r->head[s] - r->centre) * r->per_scale;
    const lanes rise = (r->head[s + 1] - r->head[s]) * r->per_scale;
    const lanes bulge = r->length[s] * r->per_scale, swept = r->swept[s];
    lanes z[BL_MOST_TIER_NODES], power[BL_MOST_TIER_NODES], sum[2] = {terms->density[0], spread(1)};
#pragma GCC unroll 8
    for (int n = 0; n < nodes; n++) {
      z[n] = from + tier->node[n] * (rise + (1 - tier->node[n]) * bulge);
      power[n] = spread(tier->weight[n]);
    }
    for (int k = 1; k <= tier->degree; k++) {
      lanes mean = power[0] *= z[0];
#pragma GCC unroll 8
      for (int n = 1; n < nodes; n++) mean += power[n] *= z[n];
      rim[k] += swept * mean;
      sum[0] += terms->density[k] * mean;
      sum[1] += terms->pressure[k] * mean;
    }
    if (!density) continue;
    density[s] = sum[0];
    pressure[s] = sum[1];
  }
}

/* Sets rim[k], from k = 1, to the sum of the sides' means of z^k by what they sweep. Unless NULL,
 * `density` and `pressure` get each side's mean of their series. */
static inline __attribute__((always_inline)) void sum_ring(const series_terms *terms,
                                                           const bl_tier *tier, const ring *r,
                                                           lanes *rim, lanes *density,
                                                           lanes *pressure) {
  for (int k = 1; k <= tier->degree; k++) rim[k] = spread(0);
  switch (tier->node_count) {
  case 3:
    sum_ring_by_rule(terms, tier, 3, r, rim, density, pressure);
    break;
  case 4:
    sum_ring_by_rule(terms, tier, 4, r, rim, density, pressure);
    break;
  case 5:
    sum_ring_by_rule(terms, tier, 5, r, rim, density, pressure);
    break;
  case 6:
    sum_ring_by_rule(terms, tier, 6, r, rim, density, pressure);
    break;
  default:
    sum_ring_by_rule(terms, tier, BL_MOST_TIER_NODES, r, rim, density, pressure);
  }
}

/* Takes the size in moment[0] and the boundary's sums in the rest, and leaves the moments S. With
 * `top` the z of the site or foot, boundary[k] = (d + 2k) S[k] - 2k top S[k - 1]. That is stable
 * forward for a small top. For a large one it runs backward from S = 0, as in Miller's algorithm
 * (see Gautschi, "Computational aspects of three-term recurrence relations", 1967). */
static inline void climb_moments(const bl_quadrature *quadrature, int dimension, int degree,
                                 lanes top, lanes *moment) {
  const double *over = quadrature->reciprocal;
  const lanes per_top = 1 / most(top, spread(1));
  lanes backward[BL_MOST_DEGREE + 1];
  backward[degree] = spread(0);
  for (int k = degree; k > 1; k--)
    backward[k - 1] = ((dimension + 2 * k) * backward[k] - moment[k]) * (0.5 * over[k] * per_top);
  for (int k = 1; k <= degree; k++)
    moment[k] =
        choose(top < quadrature->turning_head,
               (moment[k] + 2 * k * top * moment[k - 1]) * over[dimension + 2 * k], backward[k]);
}

static inline lanes sum_series(const lanes *term, int degree, const lanes *moment) {
  lanes sum = spread(0);
  for (int k = 0; k <= degree; k++) sum += term[k] * moment[k];
  return sum;
}

/* The same of the series' derivative in z. */
static inline lanes sum_slope(const lanes *term, int degree, const lanes *moment) {
  lanes sum = spread(0);
  for (int k = 1; k <= degree; k++) sum += k * term[k] * moment[k - 1];
  return sum;
}

#endif
