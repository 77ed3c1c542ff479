/* 3D: K(r), the integral of each primitive along a ray from the site, as Chebyshev series in
 * x = -sqrt(pole - r). With the pole on the free surface this tames the root there. */
#ifndef BL_RAY_TABLE_H
#define BL_RAY_TABLE_H

#include "integrals/kernels/lanes.h"

enum { MOST_RAY_PANELS = 48, MOST_RAY_HALVINGS = 10 };

/* Relative: about a hundred roundings, which the cosine sums of a fit can still resolve. */
static const double ray_tolerance = 2e-14;

/* In outer radii: a free surface beyond this is no trouble, and the pole goes there instead. */
static const double farthest_pole = 3;

typedef struct {
  double start, end, middle, per_half_width; /* in x */
  int degree;
  double term[BL_NODES + 1][BL_PRIMITIVES];
} ray_panel;

typedef struct {
  double pole, pole_head, allowed_error[BL_PRIMITIVES];
  double total[BL_PRIMITIVES];
  int count;
  ray_panel panel[MOST_RAY_PANELS];
} ray_table;

/* The density's own integral serves only the Jacobian, and is left as it falls. */
static inline bool is_negligible(const ray_table *table, double series[BL_PRIMITIVES][BL_NODES + 2],
                                 int order) {
  return fabs(series[BL_LAW_PRESSURE][order]) < table->allowed_error[BL_LAW_PRESSURE] &&
         fabs(series[BL_LAW_PRESSURE_INTEGRAL][order]) <
             table->allowed_error[BL_LAW_PRESSURE_INTEGRAL];
}

/* Fits the integrands, and integrates their series term by term (Clenshaw and Curtis, 1960). */
static void add_ray_panels(const bl_quadrature *quadrature, ray_table *table, double start,
                           double end, int halvings) {
  const double middle = (start + end) / 2, half_width = (end - start) / 2;
  double value[BL_PRIMITIVES][BL_NODES], series[BL_PRIMITIVES][BL_NODES + 2] = {{0}};
  for (int k = 0; k < BL_NODES; k += LANES) {
    const lanes x = middle + half_width * load(quadrature->chebyshev_node + k);
    lanes primitive[BL_PRIMITIVES];
    primitives(quadrature, table->pole_head + x * x * (2 * table->pole - x * x), primitive);
    for (int r = 0; r < BL_PRIMITIVES; r++) {
      const lanes integrand = primitive[r] * x * (-2 * half_width);
      memcpy(value[r] + k, &integrand, sizeof integrand);
    }
  }
  for (int r = 0; r < BL_PRIMITIVES; r++)
    for (int order = 0; order < BL_NODES; order += LANES) {
      lanes sum = spread(0);
      for (int k = 0; k < BL_NODES; k++)
        sum += value[r][k] * load(quadrature->to_chebyshev[k] + order);
      memcpy(series[r] + order, &sum, sizeof sum);
    }
  int degree = BL_NODES;
  while (degree > 2 && is_negligible(table, series, degree - 1) &&
         is_negligible(table, series, degree - 2))
    degree--;
  if (degree == BL_NODES && halvings < MOST_RAY_HALVINGS &&
      table->count + MOST_RAY_HALVINGS + 2 <= MOST_RAY_PANELS) {
    add_ray_panels(quadrature, table, start, middle, halvings + 1);
    add_ray_panels(quadrature, table, middle, end, halvings + 1);
    return;
  }
  ray_panel *panel = &table->panel[table->count++];
  panel->start = start;
  panel->end = end;
  panel->middle = middle;
  panel->per_half_width = 1 / half_width;
  panel->degree = degree;
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    double at_start = 0, at_end = 0;
    for (int k = 1; k <= degree; k++) {
      const double term = panel->term[k][r] = (series[r][k - 1] - series[r][k + 1]) / (2 * k);
      at_start += k % 2 ? -term : term;
      at_end += term;
    }
    panel->term[0][r] = table->total[r] - at_start;
    table->total[r] += at_end - at_start;
  }
}

/* K is 0 at `inner`. */
static void tabulate_ray(const bl_quadrature *quadrature, double net_weight, double inner,
                         double outer, const double largest[BL_PRIMITIVES], ray_table *table) {
  const bool meets_surface = quadrature->law->has_free_surface &&
                             net_weight < farthest_pole * farthest_pole * outer * outer;
  table->pole = meets_surface ? sqrt(net_weight) : farthest_pole * outer;
  table->pole_head = meets_surface ? 0 : net_weight - table->pole * table->pole;
  table->count = 0;
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    table->total[r] = 0;
    table->allowed_error[r] = ray_tolerance * largest[r] * (outer - inner);
  }
  const double kink = sqrt(fmax(0, within_ceiling(quadrature, net_weight)));
  if (kink > inner && kink < outer) {
    add_ray_panels(quadrature, table, -sqrt(table->pole - inner), -sqrt(table->pole - kink), 0);
    inner = kink;
  }
  add_ray_panels(quadrature, table, -sqrt(table->pole - inner),
                 -sqrt(table->pole > outer ? table->pole - outer : 0), 0);
}

/* Clenshaw's recurrence (1955). */
static inline void sum_chebyshev(const ray_panel *panel, lanes x, lanes value[BL_PRIMITIVES]) {
  const lanes twice = (x - panel->middle) * (2 * panel->per_half_width);
  lanes next[BL_PRIMITIVES] = {{0}}, after[BL_PRIMITIVES] = {{0}};
  for (int k = panel->degree; k > 0; k--)
#pragma GCC unroll 3
    for (int r = 0; r < BL_PRIMITIVES; r++) {
      const lanes here = twice * next[r] + (panel->term[k][r] - after[r]);
      after[r] = next[r];
      next[r] = here;
    }
  for (int r = 0; r < BL_PRIMITIVES; r++)
    value[r] = 0.5 * twice * next[r] + (panel->term[0][r] - after[r]);
}

static inline void ray_integrals(const ray_table *table, lanes radius, lanes value[BL_PRIMITIVES]) {
  const lanes x = -root(most(table->pole - radius, spread(0)));
  double lowest = x[0], highest = x[0];
  for (int lane = 1; table->count > 1 && lane < LANES; lane++) {
    lowest = x[lane] < lowest ? x[lane] : lowest;
    highest = x[lane] > highest ? x[lane] : highest;
  }
  const ray_panel *panel = table->panel, *last = panel + table->count - 1;
  while (panel < last && panel->end < lowest) panel++;
  sum_chebyshev(panel, x, value);
  while (panel < last && panel->end < highest) {
    lanes beyond[BL_PRIMITIVES];
    sum_chebyshev(++panel, x, beyond);
    for (int r = 0; r < BL_PRIMITIVES; r++)
      value[r] = choose(x > panel->start, beyond[r], value[r]);
  }
}

#endif
