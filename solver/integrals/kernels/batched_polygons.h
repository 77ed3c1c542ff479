/* 2D: a polygon in each lane, from the integrals along all their edges. */
#ifndef BL_BATCHED_POLYGONS_H
#define BL_BATCHED_POLYGONS_H

#include "geometry/vector.h"
#include "integrals/kernels/edge_batch.h"

/* A lane with no sides has no polygon. The edges of each follow those of the lane before. */
typedef struct {
  int sides[LANES], edge_count;
  lanes net_weight, farthest; /* the last squared */
  double from[2][MOST_EDGES], to[2][MOST_EDGES];

  bl_integrals sum[LANES];
  double mean_density[MOST_EDGES];
} polygon_batch;

static inline void add_side(polygon_batch *p, int lane, double x, double y, double next_x,
                            double next_y) {
  const int e = p->edge_count++;
  p->sides[lane]++;
  p->from[0][e] = x;
  p->from[1][e] = y;
  p->to[0][e] = next_x;
  p->to[1][e] = next_y;
}

/* Returns the lanes that it has served. */
static mask integrate_polygons(const bl_quadrature *quadrature, polygon_batch *p) {
  const cell_values cell = values_of_cells(quadrature, p->net_weight, p->farthest);
  edge_batch batch;
  double net_weight[MOST_EDGES], wet_area[MOST_EDGES], per_length[MOST_EDGES], dry[MOST_EDGES];
  int count = 0;
  for (int lane = 0; lane < LANES; lane++)
    for (int s = 0; s < p->sides[lane]; s++, count++) {
      net_weight[count] = p->net_weight[lane];
      batch.least_head[count] = cell.least_head[lane];
      batch.at_site[count] = cell.at_site[BL_LAW_PRESSURE][lane];
      batch.range[count] = cell.range[BL_LAW_PRESSURE][lane];
    }
  for (int e = count; e % LANES; e++)
    net_weight[e] = batch.least_head[e] = p->from[0][e] = p->from[1][e] = p->to[0][e] =
        p->to[1][e] = 0;
  batch.part_count = 0;
  for (int e = 0; e < count; e += LANES) {
    const lanes x = load(p->from[0] + e), y = load(p->from[1] + e), weight = load(net_weight + e);
    const lanes dx = load(p->to[0] + e) - x, dy = load(p->to[1] + e) - y;
    const lanes length = root(dx * dx + dy * dy);
    const lanes inverse = choose(length > 0, 1 / length, spread(0));
    const lanes start = (x * dx + y * dy) * inverse, offset = (x * dy - y * dx) * inverse;
    store(batch.offset[0] + e, offset);
    store(per_length + e, inverse);
    const dry_parts parts =
        trim_edges(quadrature, &batch, e, weight - offset * offset, start, start + length);
    const lanes angle = none(parts.any) ? spread(0) : dry_angle(&parts, offset);
    store(dry + e, angle);
    store(wet_area + e, 0.5 * (offset * parts.wet_length + weight * angle));
  }
  if (!integrate_batch(quadrature, 2, &batch, NULL)) return (mask){0};

  const double epsilon = quadrature->epsilon;
  lanes around_pressure = {0};
  for (int lane = 0, e = 0; lane < LANES; lane++) {
    double angle = 0, around[BL_PRIMITIVES] = {0, 0, 0}, push[2] = {0, 0}, area = 0;
    for (int s = 0; s < p->sides[lane]; s++, e++) {
      angle += batch.sum[ANGLE][e] + dry[e];
      around[BL_LAW_DENSITY] += batch.sum[AROUND_DENSITY][e];
      around[BL_LAW_PRESSURE] += batch.sum[AROUND_PRESSURE][e];
      around[BL_LAW_PRESSURE_INTEGRAL] += batch.sum[AROUND_PRESSURE_INTEGRAL][e];
      area += wet_area[e];
      const double pressure = batch.sum[ALONG_PRESSURE][e] * per_length[e];
      push[0] += pressure * (p->to[1][e] - p->from[1][e]);
      push[1] -= pressure * (p->to[0][e] - p->from[0][e]);
      p->mean_density[e] = batch.sum[ALONG_DENSITY][e] * per_length[e];
    }
    for (int r = 0; r < BL_PRIMITIVES; r++) around[r] = cell.at_site[r][lane] * angle - around[r];
    around_pressure[lane] = around[BL_LAW_PRESSURE];
    p->sum[lane] = (bl_integrals){epsilon * around[BL_LAW_PRESSURE],
                                  around[BL_LAW_DENSITY] / 2,
                                  epsilon * around[BL_LAW_PRESSURE_INTEGRAL],
                                  area,
                                  {-epsilon * push[0], -epsilon * push[1], 0}};
  }
  return keeps_its_digits(&cell, around_pressure);
}

static bool integrate_batched_polygon(const bl_quadrature *quadrature, const bl_polytope *piece,
                                      double net_weight, bl_integrals *sum, double *coupling,
                                      int coupled_planes) {
  if (piece->vertex_count > MOST_EDGES) return false;
  polygon_batch p;
  memset(p.sides, 0, sizeof p.sides);
  p.edge_count = 0;
  double farthest = 0;
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *from = piece->vertex[v].at;
    const double *to = piece->vertex[v + 1 < piece->vertex_count ? v + 1 : 0].at;
    add_side(&p, 0, from[0], from[1], to[0], to[1]);
    farthest = bl_max(farthest, bl_dot(from, from));
  }
  p.net_weight = spread(net_weight);
  p.farthest = spread(farthest);
  if (none(is_free_of_kinks(quadrature, p.net_weight, p.farthest)) ||
      !integrate_polygons(quadrature, &p)[0])
    return false;
  bl_add_integrals(sum, &p.sum[0]);
  for (int v = 0; v < piece->vertex_count; v++) {
    const int plane = piece->vertex[v].plane[0];
    const double *normal = piece->plane[plane].normal;
    const double outward[3] = {p.to[1][v] - p.from[1][v], p.from[0][v] - p.to[0][v], 0};
    if (plane < coupled_planes)
      coupling[plane] +=
          p.mean_density[v] * fabs(bl_dot(outward, normal)) / (2 * bl_dot(normal, normal));
  }
  return true;
}

#endif
