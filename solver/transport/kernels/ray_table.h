/* 3D: K(r), the integral of each rung along a ray from the site, as Chebyshev series in
 * x = -sqrt(pole - r). With the pole on the free surface this tames the root there. */
#ifndef BL_RAY_TABLE_H
#define BL_RAY_TABLE_H

#include "transport/kernels/lanes.h"

enum { MOST_RAY_PANELS = 48, MOST_RAY_HALVINGS = 10 };

static const double ray_tolerance = 2e-14;

typedef struct {
  double start, end, middle, per_half_width; /* in x */
  int degree;
  double term[BL_NODES + 1][BL_RUNGS];
} ray_panel;

typedef struct {
  double pole, pole_depth, allowed_error[BL_RUNGS];
  double total[BL_RUNGS];
  int count;
  ray_panel panel[MOST_RAY_PANELS];
} ray_table;

/* The density's own integral serves only the Jacobian, and is left as it falls. */
static inline bool is_negligible(const ray_table *table, double series[BL_RUNGS][BL_NODES + 2],
                                 int order) {
  return fabs(series[BL_RUNG_PRESSURE][order]) < table->allowed_error[BL_RUNG_PRESSURE] &&
         fabs(series[BL_RUNG_LIFT][order]) < table->allowed_error[BL_RUNG_LIFT];
}

static void add_ray_panels(const bl_integrator *integrator, ray_table *table, double start,
                           double end, int halvings) {
  const double middle = (start + end) / 2, half_width = (end - start) / 2;
  double value[BL_RUNGS][BL_NODES], series[BL_RUNGS][BL_NODES + 2] = {{0}};
  for (int k = 0; k < BL_NODES; k += LANES) {
    const lanes x = middle + half_width * load(integrator->chebyshev_node + k);
    lanes rung[BL_RUNGS];
    ladder(integrator, table->pole_depth + x * x * (2 * table->pole - x * x), rung);
    for (int r = 0; r < BL_RUNGS; r++) {
      const lanes integrand = rung[r] * x * (-2 * half_width);
      memcpy(value[r] + k, &integrand, sizeof integrand);
    }
  }
  for (int r = 0; r < BL_RUNGS; r++)
    for (int order = 0; order < BL_NODES; order += LANES) {
      lanes sum = spread(0);
      for (int k = 0; k < BL_NODES; k++)
        sum += value[r][k] * load(integrator->to_chebyshev[k] + order);
      memcpy(series[r] + order, &sum, sizeof sum);
    }
  int degree = BL_NODES;
  while (degree > 2 && is_negligible(table, series, degree - 1) &&
         is_negligible(table, series, degree - 2))
    degree--;
  if (degree == BL_NODES && halvings < MOST_RAY_HALVINGS &&
      table->count + MOST_RAY_HALVINGS + 2 <= MOST_RAY_PANELS) {
    add_ray_panels(integrator, table, start, middle, halvings + 1);
    add_ray_panels(integrator, table, middle, end, halvings + 1);
    return;
  }
  ray_panel *panel = &table->panel[table->count++];
  panel->start = start;
  panel->end = end;
  panel->middle = middle;
  panel->per_half_width = 1 / half_width;
  panel->degree = degree;
  for (int r = 0; r < BL_RUNGS; r++) {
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
static void tabulate_ray(const bl_integrator *integrator, double reach, double inner, double outer,
                         const double largest[BL_RUNGS], ray_table *table) {
  const bool meets_surface = integrator->law->has_free_surface && reach < 9 * outer * outer;
  table->pole = meets_surface ? sqrt(reach) : 3 * outer;
  table->pole_depth = meets_surface ? 0 : reach - table->pole * table->pole;
  table->count = 0;
  for (int r = 0; r < BL_RUNGS; r++) {
    table->total[r] = 0;
    table->allowed_error[r] = ray_tolerance * largest[r] * (outer - inner);
  }
  add_ray_panels(integrator, table, -sqrt(table->pole - inner),
                 -sqrt(table->pole > outer ? table->pole - outer : 0), 0);
}

static inline void sum_chebyshev(const ray_panel *panel, lanes x, lanes value[BL_RUNGS]) {
  const lanes twice = (x - panel->middle) * (2 * panel->per_half_width);
  lanes next[BL_RUNGS] = {{0}}, after[BL_RUNGS] = {{0}};
  for (int k = panel->degree; k > 0; k--)
#pragma GCC unroll 3
    for (int r = 0; r < BL_RUNGS; r++) {
      const lanes here = twice * next[r] + (panel->term[k][r] - after[r]);
      after[r] = next[r];
      next[r] = here;
    }
  for (int r = 0; r < BL_RUNGS; r++)
    value[r] = 0.5 * twice * next[r] + (panel->term[0][r] - after[r]);
}

static inline void ray_integrals(const ray_table *table, lanes radius, lanes value[BL_RUNGS]) {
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
    lanes beyond[BL_RUNGS];
    sum_chebyshev(++panel, x, beyond);
    for (int r = 0; r < BL_RUNGS; r++) value[r] = choose(x > panel->start, beyond[r], value[r]);
  }
}

#endif
