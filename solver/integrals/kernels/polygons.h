/* The hot path in 2D: a cell in each lane, with vertices straight from consecutive neighbours. */
#ifndef BL_POLYGONS_H
#define BL_POLYGONS_H

#include "geometry/vector.h"
#include "integrals/kernels.h"
#include "integrals/kernels/batched_polygons.h"
#include "integrals/kernels/series.h"

enum { MOST_SIDES = 12 }; /* twice the mean; the rare cell with more is clipped instead */

/* The sums cancel when a cell is small and far from its site. */
static const double least_surviving_share = 1e-6;

/* Side s runs from vertex s to s + 1. Past its own count a lane goes round again, with no span. */
typedef struct {
  int first, sides, count[LANES];
  bl_face *ring[LANES];
  lanes net_weight, area, farthest, longest; /* the last two squared */
  mask valid, simple, holds_site;
  lanes dx[MOST_SIDES + 1], dy[MOST_SIDES + 1], offset[MOST_SIDES + 1];
  lanes x[MOST_SIDES + 1], y[MOST_SIDES + 1], head[MOST_SIDES + 1];
  lanes span[MOST_SIDES], length[MOST_SIDES]; /* length / |d|, and the length squared */

  lanes mass, growth, pressure, wet_area, moment[2], coupling[MOST_SIDES];
} block;

/* As a share of the domain: keeps a wall's imaginary site apart from one that is on the wall. */
static const double mirror_clearance = 1.0 / 1024;

/* A periodic image, or the imaginary site whose face is a wall. */
static bl_site unusual_neighbour(const bl_diagram *diagram, const bl_site *site, int32_t link) {
  if (link >= 0) {
    bl_site image = diagram->site[bl_link_site(link)];
    for (int axis = 0; axis < 2; axis++)
      image.at[axis] += diagram->image_shift[bl_link_image(link)][axis];
    return image;
  }
  const bl_domain *domain = diagram->domain;
  const int axis = (-1 - link) / 2;
  const bool upper = (-1 - link) % 2;
  const double gap = (upper ? domain->high[axis] : domain->low[axis]) - site->at[axis];
  bl_site mirror = *site;
  mirror.at[axis] += (upper ? 1 : -1) * (fabs(gap) + domain->diameter * mirror_clearance);
  const double d = mirror.at[axis] - site->at[axis];
  mirror.weight_rest += d * (d - 2 * gap);
  return mirror;
}

enum { WEIGHT, WEIGHT_REST, X, Y }; /* the first four doubles of a site */

static inline __attribute__((always_inline)) void set_plane(block *b, int s, const lanes own[4],
                                                            const void *const neighbour[LANES]) {
  lanes other[4];
  transpose(neighbour, other);
  const lanes dx = b->dx[s] = other[X] - own[X], dy = b->dy[s] = other[Y] - own[Y];
  const lanes excess = (own[WEIGHT] - other[WEIGHT]) + (own[WEIGHT_REST] - other[WEIGHT_REST]);
  b->offset[s] = 0.5 * (dx * dx + dy * dy + excess);
}

/* Walls, images, long lists and lanes without a cell. */
static void gather_any(const bl_diagram *diagram, const void *const site[LANES], const lanes own[4],
                       block *b) {
  const void *neighbour[MOST_SIDES + 1][LANES];
  bl_site unusual[MOST_SIDES][LANES];
  for (int lane = 0; lane < LANES; lane++) {
    const int count = b->count[lane];
    for (int s = 0; s < count; s++) {
      const int32_t link = b->ring[lane][s].link;
      const bool plain = link >= 0 && !bl_link_image(link);
      if (!plain) unusual[s][lane] = unusual_neighbour(diagram, site[lane], link);
      neighbour[s][lane] = plain ? &diagram->site[link] : &unusual[s][lane];
    }
    for (int s = count; s <= b->sides; s++)
      neighbour[s][lane] = count ? neighbour[s - count][lane] : site[lane];
  }
  for (int s = 0; s <= b->sides; s++) set_plane(b, s, own, neighbour[s]);
}

static inline void gather_planes(bl_diagram *diagram, int end, block *b) {
  const bl_site *sites = diagram->site;
  const void *site[LANES];
  bool padded = true;
  int sides = 0;
#pragma GCC unroll 8
  for (int lane = 0; lane < LANES; lane++) {
    const int i = b->first + lane < end ? b->first + lane : b->first;
    const bl_cell *cell = &diagram->cell[i];
    const bool taken =
        b->first + lane < end && cell->state == BL_CELL_CERTIFIED && cell->count <= MOST_SIDES;
    if (__builtin_expect(taken && !cell->padded, 0)) bl_diagram_pad(diagram, i);
    padded &= taken && cell->padded;
    b->count[lane] = taken ? cell->count : 0;
    b->ring[lane] = diagram->face + cell->start;
    site[lane] = &sites[i];
    sides = b->count[lane] > sides ? b->count[lane] : sides;
  }
  lanes own[4];
  transpose(site, own);
  b->net_weight = own[WEIGHT];
  b->sides = sides;
  if (!padded) {
    gather_any(diagram, site, own, b);
    return;
  }
  for (int s = 0; s <= sides; s++) {
    const void *neighbour[LANES];
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++) neighbour[lane] = &sites[b->ring[lane][s].link];
    set_plane(b, s, own, neighbour);
  }
}

/* A cell is still valid if its sides all turn left and none has a negative length. */
static inline void find_vertices(block *b) {
  typedef int counts __attribute__((vector_size(4 * LANES)));
  counts whole;
  memcpy(&whole, b->count, sizeof whole);
  const lanes count = __builtin_convertvector(whole, lanes);
  lanes sine_margin = spread(1), least_span = spread(0), least_offset = spread(0);
  lanes area = spread(0), farthest = spread(0), longest = spread(0);
  lanes last_x = spread(0), last_y = spread(0);
  for (int s = 1; s <= b->sides; s++) {
    const lanes ax = b->dx[s - 1], ay = b->dy[s - 1], bx = b->dx[s], by = b->dy[s];
    const lanes determinant = ax * by - ay * bx, inverse = 1 / determinant;
    const lanes x = b->x[s] = (b->offset[s - 1] * by - b->offset[s] * ay) * inverse;
    const lanes y = b->y[s] = (b->offset[s] * ax - b->offset[s - 1] * bx) * inverse;
    b->head[s] = b->net_weight - (x * x + y * y);
    farthest = most(farthest, x * x + y * y);
    sine_margin =
        least(sine_margin, determinant * magnitude(determinant) -
                               bl_least_squared_sine * (ax * ax + ay * ay) * (bx * bx + by * by));
    last_x = choose(count == s, x, last_x);
    last_y = choose(count == s, y, last_y);
  }
  b->x[0] = last_x;
  b->y[0] = last_y;
  b->head[0] = b->net_weight - (last_x * last_x + last_y * last_y);
  for (int s = 0; s < b->sides; s++) {
    const lanes ex = b->x[s + 1] - b->x[s], ey = b->y[s + 1] - b->y[s];
    const lanes span =
        (b->dx[s] * ey - b->dy[s] * ex) / (b->dx[s] * b->dx[s] + b->dy[s] * b->dy[s]);
    b->span[s] = choose(count > s, span, spread(0));
    b->length[s] = ex * ex + ey * ey;
    area += b->span[s] * b->offset[s];
    longest = most(longest, b->length[s]);
    least_span = least(least_span, span);
    least_offset = least(least_offset, b->offset[s]);
  }
  b->area = b->wet_area = 0.5 * area;
  b->farthest = farthest;
  b->longest = longest;
  b->holds_site = least_offset >= 0;
  b->valid = (count > 0) & (sine_margin > 0) & (least_span >= 0) & (area > 0);
}

/* m = 2, as in closed_form.c. */
static inline void integrate_quadratic(const bl_quadrature *quadrature, block *b) {
  const double epsilon = quadrature->epsilon, k = quadrature->law->coefficient;
  const double density = 1 / (4 * k * epsilon), pressure = k * density * density;
  lanes rim[2] = {{0}}, push[2] = {{0}};
  for (int s = 0; s < b->sides; s++) {
    const lanes from = b->head[s], to = b->head[s + 1], sum = from + to, length = b->length[s];
    const lanes first = b->span[s] * (sum * 0.5 + length * (1.0 / 6));
    const lanes second = b->span[s] * ((sum * sum - from * to) * (1.0 / 3) +
                                       length * (sum * (1.0 / 6) + length * (1.0 / 30)));
    rim[0] += first * b->offset[s];
    rim[1] += second * b->offset[s];
    push[0] += second * b->dx[s];
    push[1] += second * b->dy[s];
    b->coupling[s] = first * (density / 2);
  }
  const lanes head = (rim[0] + 2 * b->net_weight * b->area) * 0.25;
  b->mass = density * head;
  b->growth = density * b->area;
  b->pressure = (rim[1] + 4 * b->net_weight * head) * (pressure / 6);
  for (int axis = 0; axis < 2; axis++) b->moment[axis] = push[axis] * (-epsilon * pressure);
  b->simple = b->valid & (b->net_weight > b->farthest) &
              (head > least_surviving_share * b->net_weight * b->farthest);
}

/* Cells that are wholly at the ceiling. The others keep what a law below it has found. */
static inline void integrate_packed(const bl_quadrature *quadrature, block *b) {
  const bl_law *law = quadrature->law;
  const double density = law->at_ceiling[BL_LAW_DENSITY], per_head = 0.5 / quadrature->epsilon;
  const lanes weight = b->net_weight - law->ceiling_potential / per_head;
  mask packed = b->valid & (b->area > least_surviving_share * b->farthest);
  if (law->has_free_surface || law->kind != BL_LAW_PACKED) packed &= weight > b->farthest;
  lanes spread_out = spread(0), push[2] = {{0}};
  for (int s = 0; s < b->sides; s++) {
    const lanes squares = b->x[s] * b->x[s] + b->y[s] * b->y[s] + b->x[s + 1] * b->x[s + 1] +
                          b->y[s + 1] * b->y[s + 1];
    const lanes along = b->span[s] * (squares * 0.5 - b->length[s] * (1.0 / 6)); /* of |u|^2 */
    spread_out += along * b->offset[s];
    push[0] += along * b->dx[s];
    push[1] += along * b->dy[s];
    b->coupling[s] = choose(packed, b->span[s] * (density / 2), b->coupling[s]);
  }
  const lanes pressure = law->at_ceiling[BL_LAW_PRESSURE] * b->area +
                         density * per_head * (weight * b->area - 0.25 * spread_out);
  b->mass = choose(packed, density * b->area, b->mass);
  b->growth = choose(packed, spread(0), b->growth);
  b->pressure = choose(packed, pressure, b->pressure);
  for (int axis = 0; axis < 2; axis++)
    b->moment[axis] = choose(packed, push[axis] * (density / 2), b->moment[axis]);
  b->simple = packed | (b->simple & (weight <= 0));
}

/* From the first vertex, since a transport may take a cell far from its site. */
static inline void integrate_even(block *b) {
  lanes twice = spread(0), moment[2] = {{0}}, ax = spread(0), ay = spread(0);
  for (int s = 0; s < b->sides; s++) {
    const lanes bx = b->x[s + 1] - b->x[0], by = b->y[s + 1] - b->y[0];
    const lanes size = choose(b->span[s] != 0, ax * by - ay * bx, spread(0));
    twice += size, moment[0] += size * (ax + bx), moment[1] += size * (ay + by);
    b->coupling[s] = 0.5 * b->span[s];
    ax = bx, ay = by;
  }
  b->mass = b->wet_area = 0.5 * twice;
  b->growth = b->pressure = spread(0);
  b->moment[0] = b->mass * b->x[0] + moment[0] * (1.0 / 6);
  b->moment[1] = b->mass * b->y[0] + moment[1] * (1.0 / 6);
  b->simple = b->valid;
}

/* Other laws, on cells where Taylor's series converges quickly. A table overwrites `terms`. */
static inline void integrate_smooth(const bl_quadrature *quadrature, series_terms *terms,
                                    block *b) {
  lanes deepest = b->head[0], primitive[BL_PRIMITIVES], moment[BL_MOST_DEGREE + 1];
  /* Along a side the head rises above its ends by at most a quarter of the squared length. */
  for (int s = 0; s < b->sides; s++)
    deepest = most(deepest, most(b->head[s], b->head[s + 1]) + 0.25 * b->length[s]);
  deepest = choose(b->holds_site, b->net_weight, least(deepest, b->net_weight));
  const lanes centre = (deepest + b->net_weight - b->farthest) * 0.5;
  primitives(quadrature, centre, primitive);
  const lanes per_scale = per_series_scale(quadrature, primitive);
  b->simple = b->valid & (per_scale > 0) & (b->area > least_surviving_share * b->farthest);
  const bl_tier *tier =
      choose_tier(quadrature, (deepest - centre) * per_scale, b->longest * per_scale, &b->simple);
  if (none(b->simple)) return;
  if (quadrature->law->kind == BL_LAW_TABLE)
    b->simple &= fit_series(quadrature, tier, centre, per_scale, primitive[BL_LAW_DENSITY], terms);
  lanes swept[MOST_SIDES], pressure[MOST_SIDES];
  for (int s = 0; s < b->sides; s++) swept[s] = b->span[s] * b->offset[s];
  const ring sides = {b->sides, b->head, b->length, swept, centre, per_scale};
  sum_ring(terms, tier, &sides, moment, b->coupling, pressure);
  moment[0] = b->area;
  climb_moments(quadrature, 2, tier->degree, (b->net_weight - centre) * per_scale, moment);

  b->mass = sum_series(terms->density, tier->degree, moment) * primitive[BL_LAW_DENSITY];
  b->growth =
      sum_slope(terms->density, tier->degree, moment) * primitive[BL_LAW_DENSITY] * per_scale;
  b->pressure = sum_series(terms->pressure, tier->degree, moment) * primitive[BL_LAW_PRESSURE];
  b->moment[0] = b->moment[1] = spread(0);
  for (int s = 0; s < b->sides; s++) {
    const lanes push =
        b->span[s] * pressure[s] * (-quadrature->epsilon * primitive[BL_LAW_PRESSURE]);
    b->moment[0] += push * b->dx[s];
    b->moment[1] += push * b->dy[s];
    b->coupling[s] *= b->span[s] * (0.5 * primitive[BL_LAW_DENSITY]);
  }
}

static inline void integrate_liquid(const bl_quadrature *quadrature, series_terms *terms,
                                    block *b) {
  const mask is_wet = b->net_weight > b->farthest;
  const double rise = 2 * quadrature->epsilon * quadrature->law->gas_potential;
  b->net_weight += rise;
  for (int s = 0; s <= b->sides; s++) b->head[s] += rise;
  integrate_smooth(quadrature->gas, terms, b);
  b->pressure -= quadrature->law->gas_pressure * b->area;
  b->simple &= is_wet;
}

/* The cells that the series has left, unless they are dry, or reach a kink or a ceiling. */
static void integrate_rough(const bl_quadrature *quadrature, block *b) {
  const bl_law *law = quadrature->law;
  mask wanted = b->valid & ~b->simple & is_free_of_kinks(quadrature, b->net_weight, b->farthest);
  if (law->has_free_surface) wanted &= b->net_weight > 0;
  if (law->has_ceiling) wanted &= b->net_weight <= 2 * quadrature->epsilon * law->ceiling_potential;
  if (none(wanted)) return;
  polygon_batch p;
  p.net_weight = b->net_weight;
  p.farthest = choose(wanted, b->farthest, spread(0));
  p.edge_count = 0;
  for (int lane = 0; lane < LANES; lane++) {
    p.sides[lane] = 0;
    for (int s = 0; wanted[lane] && s < b->count[lane]; s++)
      add_side(&p, lane, b->x[s][lane], b->y[s][lane], b->x[s + 1][lane], b->y[s + 1][lane]);
  }
  wanted &= integrate_polygons(quadrature, &p);
  b->simple |= wanted;
  for (int lane = 0, first = 0; lane < LANES; first += p.sides[lane++]) {
    if (!wanted[lane]) continue;
    const bl_integrals *sum = &p.sum[lane];
    b->mass[lane] = sum->mass;
    b->growth[lane] = sum->growth;
    b->pressure[lane] = sum->pressure;
    b->wet_area[lane] = sum->volume;
    for (int axis = 0; axis < 2; axis++) b->moment[axis][lane] = sum->moment[axis];
    for (int s = 0; s < p.sides[lane]; s++)
      b->coupling[s][lane] = p.mean_density[first + s] * b->span[s][lane] / 2;
  }
}

static void keep_clear_of_walls(const bl_diagram *diagram, block *b) {
  lanes left = b->x[0], right = left, bottom = b->y[0], top = bottom;
  for (int s = 1; s < b->sides; s++) {
    left = least(left, b->x[s]);
    right = most(right, b->x[s]);
    bottom = least(bottom, b->y[s]);
    top = most(top, b->y[s]);
  }
  for (int lane = 0; lane < LANES; lane++) {
    if (!b->simple[lane]) continue;
    const double *at = diagram->site[b->first + lane].at;
    const double low[3] = {at[0] + left[lane], at[1] + bottom[lane], 0};
    const double high[3] = {at[0] + right[lane], at[1] + top[lane], 0};
    if (!bl_domain_is_clear(diagram->domain, low, high)) b->simple[lane] = 0;
  }
}

static __attribute__((noinline)) void fall_back(bl_diagram *diagram, const block *b, int lane,
                                                const bl_fallback *fallback) {
  const int count = b->count[lane];
  bl_face *face = bl_diagram_faces(diagram, b->first + lane);
  bl_vertex vertex[MOST_SIDES];
  bl_plane plane[MOST_SIDES];
  int face_plane[MOST_SIDES], face_start[MOST_SIDES + 1] = {0}, corner[MOST_SIDES][2];
  double coupling[MOST_SIDES];
  for (int s = 0; s < count; s++) {
    vertex[s] = (bl_vertex){.at = {b->x[s][lane], b->y[s][lane], 0}, .plane = {s}};
    plane[s] = (bl_plane){{b->dx[s][lane], b->dy[s][lane], 0}, b->offset[s][lane], face[s].link};
    face_plane[s] = corner[s][0] = s;
    corner[s][1] = s + 1 < count ? s + 1 : 0;
    face_start[s + 1] = 2 * s + 2;
    coupling[s] = 0;
  }
  const bl_polytope cell = {.dimension = 2,
                            .vertex_count = count,
                            .plane_count = count,
                            .vertex = vertex,
                            .plane = plane,
                            .face_count = count,
                            .face_plane = face_plane,
                            .face_start = face_start,
                            .corner = (int *)corner};
  fallback->visit(fallback->context, fallback->thread, b->first + lane, &cell, coupling);
  for (int s = 0; s < count; s++) face[s].coupling = (float)coupling[s];
}

static void sweep_polygons(const bl_quadrature *quadrature, bl_diagram *diagram, int first, int end,
                           double coupling_scale, bl_integrals *integrals,
                           const bl_fallback *fallback) {
  typedef float narrow __attribute__((vector_size(4 * LANES)));
  const bool has_walls = diagram->domain->outline || diagram->domain->plane_count;
  series_terms terms;
  if (quadrature && !quadrature->quadratic) copy_series(quadrature, BL_MOST_DEGREE, &terms);
  block b = {0};
  narrow coupling[MOST_SIDES] = {{0}};
  for (b.first = first; b.first < end; b.first += LANES) {
    bool is_done = true;
    for (int i = b.first; is_done && i < b.first + LANES && i < end; i++)
      is_done = diagram->cell[i].fresh;
    if (is_done) continue;
    gather_planes(diagram, end, &b);
    if (!b.sides) continue;
    find_vertices(&b);
    b.simple = (mask){0};
    if (quadrature) {
      if (quadrature->quadratic)
        integrate_quadratic(quadrature, &b);
      else if (quadrature->gas)
        integrate_liquid(quadrature, &terms, &b);
      else if (quadrature->law->kind != BL_LAW_PACKED)
        integrate_smooth(quadrature, &terms, &b);
      if (bl_is_batched(quadrature) && !quadrature->gas) integrate_rough(quadrature, &b);
      if (quadrature->law->has_ceiling) integrate_packed(quadrature, &b);
    } else if (fallback->is_even) {
      integrate_even(&b);
    }
    if (has_walls) keep_clear_of_walls(diagram, &b);
    for (int s = 0; s < b.sides; s++)
      coupling[s] = __builtin_convertvector(b.coupling[s] * coupling_scale, narrow);
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++) {
      const int i = b.first + lane;
      if (!b.valid[lane] || diagram->cell[i].fresh) continue;
      diagram->cell[i].fresh = true;
      diagram->volume[i] = b.area[lane];
      if (!b.simple[lane]) {
        fall_back(diagram, &b, lane, fallback);
        continue;
      }
      integrals[i] = (bl_integrals){b.mass[lane],
                                    b.growth[lane],
                                    b.pressure[lane],
                                    b.wet_area[lane],
                                    {b.moment[0][lane], b.moment[1][lane], 0}};
      bl_face *face = b.ring[lane];
#pragma GCC unroll 8
      for (int s = 0; s < BL_PADDED_FACES - 1; s++) face[s].coupling = coupling[s][lane];
      for (int s = BL_PADDED_FACES - 1; s < b.count[lane]; s++)
        face[s].coupling = coupling[s][lane];
    }
  }
}

#endif
