/* 3D: weighted sums of K(r) over many radii. The weights' Chebyshev moments serve all three
 * primitives, so K itself is never evaluated. */
#ifndef BL_RAY_SUMS_H
#define BL_RAY_SUMS_H

#include "integrals/kernels/edge_batch.h"
#include "integrals/kernels/ray_table.h"

/* So many vectors of nodes go through Chebyshev's recurrence together, to hide its latency. */
enum { CHAINS = 5 };

static inline void add_ray_nodes(ray_nodes *ray, lanes radius, lanes weight) {
  store(ray->radius + ray->count, radius);
  store(ray->weight + ray->count, weight);
  ray->count += LANES;
}

/* Adds the sums over the nodes whose x is in (low, high]. */
static inline void sum_over_panel(const ray_table *table, const ray_panel *panel, double low,
                                  double high, const ray_nodes *ray, lanes sum[BL_PRIMITIVES]) {
  lanes moment[BL_MOST_FIT_NODES + 2], ahead[CHAINS];
  for (int k = 0; k <= panel->degree + 1; k++) moment[k] = spread(0);
  for (int c = 0; c < CHAINS; c++) ahead[c] = places_on_ray(table, load(ray->radius + c * LANES));
  for (int first = 0; first < ray->count; first += CHAINS * LANES) {
    const int next = first + CHAINS * LANES < ray->count ? first + CHAINS * LANES : first;
    lanes twice[CHAINS], even[CHAINS], odd[CHAINS];
#pragma GCC unroll 8
    for (int c = 0; c < CHAINS; c++) {
      const lanes x = ahead[c];
      const mask inside = (x > low) & (x <= high);
      twice[c] = choose(inside, (x - panel->middle) * (2 * panel->per_half_width), spread(0));
      even[c] = choose(inside, load(ray->weight + first + c * LANES), spread(0));
      odd[c] = even[c] * 0.5 * twice[c];
    }
    /* The next roots are taken while the recurrence runs. */
    for (int c = 0; c < CHAINS; c++)
      ahead[c] = places_on_ray(table, load(ray->radius + next + c * LANES));
    for (int k = 0; k <= panel->degree; k += 2) {
      lanes pair[2] = {moment[k], moment[k + 1]};
#pragma GCC unroll 8
      for (int c = 0; c < CHAINS; c++) {
        pair[0] += even[c];
        pair[1] += odd[c];
        even[c] = twice[c] * odd[c] - even[c];
        odd[c] = twice[c] * even[c] - odd[c];
      }
      moment[k] = pair[0];
      moment[k + 1] = pair[1];
    }
  }
  for (int k = 0; k <= panel->degree; k++)
    for (int r = 0; r < BL_PRIMITIVES; r++) sum[r] += moment[k] * panel->term[k][r];
}

static inline void sum_over_ray(const ray_table *table, ray_nodes *ray,
                                double through[BL_PRIMITIVES]) {
  while (ray->count % (CHAINS * LANES)) add_ray_nodes(ray, spread(0), spread(0));
  lanes sum[BL_PRIMITIVES] = {{0}};
  for (int k = 0; k < table->count; k++)
    sum_over_panel(table, &table->panel[k], k ? table->panel[k].start : -INFINITY,
                   k + 1 < table->count ? table->panel[k].end : INFINITY, ray, sum);
  for (int r = 0; r < BL_PRIMITIVES; r++) through[r] = total(sum[r]);
}

#endif
