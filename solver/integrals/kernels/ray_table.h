/* 3D: K(r), the integral of each primitive along a ray from the site, as Chebyshev series in
 * x = -sqrt(pole - r), or the fourth root. With the pole on the free surface this tames the
 * law's root there. */
#ifndef BL_RAY_TABLE_H
#define BL_RAY_TABLE_H

#include "geometry/vector.h"
#include "integrals/kernels/primitives.h"

enum { MOST_RAY_PANELS = 48, MOST_RAY_HALVINGS = 10 };

/* In outer radii: a free surface beyond this is no trouble, and the pole goes there instead. */
static const double farthest_pole = 3;

typedef struct {
  double start, end, middle, per_half_width; /* in x */
  int degree;
  double term[BL_MOST_FIT_NODES + 1][BL_PRIMITIVES];
} ray_panel;

typedef struct {
  const bl_fit *fit;
  double pole, pole_head, size[BL_PRIMITIVES];
  double total[BL_PRIMITIVES];
  int count;
  ray_panel panel[MOST_RAY_PANELS];
} ray_table;

/* The density's own integral serves only the Jacobian, and is left as it falls. */
static inline bool are_below(const ray_table *table,
                             double series[BL_PRIMITIVES][BL_MOST_FIT_NODES + 2], int degree,
                             double share) {
  bool below = true;
  for (int r = BL_LAW_PRESSURE; r < BL_PRIMITIVES; r++)
    below &=
        bl_max(fabs(series[r][degree - 1]), fabs(series[r][degree - 2])) < share * table->size[r];
  return below;
}

/* Fits the integrands, and integrates their series term by term (Clenshaw and Curtis, 1960). */
static void add_ray_panels(const bl_quadrature *quadrature, ray_table *table, double start,
                           double end, int halvings) {
  const bl_fit *fit = table->fit;
  const double middle = (start + end) / 2, half_width = (end - start) / 2;
  double value[BL_PRIMITIVES][BL_MOST_FIT_NODES], series[BL_PRIMITIVES][BL_MOST_FIT_NODES + 2];
  lanes x[BL_MOST_FIT_NODES / LANES], head[BL_MOST_FIT_NODES / LANES];
  lanes primitive[BL_MOST_FIT_NODES / LANES][BL_PRIMITIVES];
  for (int n = 0; n < fit->count / LANES; n++) {
    x[n] = middle + half_width * load(fit->node + n * LANES);
    const lanes square = x[n] * x[n], gap = fit->is_quartic ? square * square : square;
    head[n] = table->pole_head + gap * (2 * table->pole - gap);
    if (fit->is_quartic) x[n] *= 2 * square;
  }
  many_primitives(quadrature, fit->count / LANES, head, primitive);
  for (int n = 0; n < fit->count / LANES; n++)
    for (int r = 0; r < BL_PRIMITIVES; r++)
      store(value[r] + n * LANES, primitive[n][r] * x[n] * (-2 * half_width));
  for (int order = 0; order < fit->count; order += 2 * LANES) {
    lanes sum[2][BL_PRIMITIVES] = {{{0}}};
    for (int k = 0; k < fit->count; k++)
      for (int half = 0; half < 2; half++)
        for (int r = 0; r < BL_PRIMITIVES; r++)
          sum[half][r] += value[r][k] * load(fit->to_series[k] + order + half * LANES);
    for (int half = 0; half < 2; half++)
      for (int r = 0; r < BL_PRIMITIVES; r++) store(series[r] + order + half * LANES, sum[half][r]);
  }
  for (int r = 0; r < BL_PRIMITIVES; r++) series[r][fit->count] = series[r][fit->count + 1] = 0;
  int degree = fit->count;
  while (degree > 2 && are_below(table, series, degree, fit->negligible)) degree--;
  if (!are_below(table, series, fit->count, fit->tolerance) && halvings < MOST_RAY_HALVINGS &&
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

static inline lanes places_on_ray(const ray_table *table, lanes radius) {
  lanes x = root(most(table->pole - radius, spread(0)));
  if (table->fit->is_quartic) x = root(x);
  return -x;
}

static inline double place_on_ray(const ray_table *table, double radius) {
  return places_on_ray(table, spread(radius))[0];
}

/* K is 0 at `inner`. */
static void tabulate_ray(const bl_quadrature *quadrature, const bl_fit *fit, double net_weight,
                         double inner, double outer, const double largest[BL_PRIMITIVES],
                         ray_table *table) {
  const bool meets_surface = quadrature->law->has_free_surface &&
                             net_weight < farthest_pole * farthest_pole * outer * outer;
  table->pole = meets_surface ? sqrt(net_weight) : farthest_pole * outer;
  table->pole_head = meets_surface ? 0 : net_weight - table->pole * table->pole;
  table->fit = fit;
  table->count = 0;
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    table->total[r] = 0;
    table->size[r] = largest[r] * (outer - inner);
  }
  const double kink = sqrt(fmax(0, within_ceiling(quadrature, net_weight)));
  if (kink > inner && kink < outer) {
    add_ray_panels(quadrature, table, place_on_ray(table, inner), place_on_ray(table, kink), 0);
    inner = kink;
  }
  add_ray_panels(quadrature, table, place_on_ray(table, inner), place_on_ray(table, outer), 0);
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
  const lanes x = places_on_ray(table, radius);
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
