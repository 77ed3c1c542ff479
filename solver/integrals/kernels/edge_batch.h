/* The integrals of radial.h along many edges at once, with an edge in each lane.
 *
 * An edge's line is wet for |t| < c, and t = c s (3 - s^2) / 2 flattens the roots at both ends of
 * that chord. So one Gauss rule in s serves a whole edge, and its distance from the free surface
 * says which. The anchors are always the true values at the feet, so a cell that is small beside
 * them must be refused. */
#ifndef BL_EDGE_BATCH_H
#define BL_EDGE_BATCH_H

#include "integrals/kernels/primitives.h"

/* Each is about three times the usual, or more. What needs more is left to radial.h. */
enum { MOST_EDGES = 128, MOST_PARTS = 3 * MOST_EDGES, MOST_ROUNDS = 12, MOST_RAY_NODES = 4096 };

/* A free surface beyond this many radii of the cell is no trouble, and chords end there instead. */
static const double farthest_surface = 4;

/* In s. A flattened root hinders a rule as little as a pole that is this much further off would. */
static const double root_softening = 0.1;
/* An edge with both ends beyond this |s| is too near two roots for one rule. */
static const double fold_beyond = 0.65;

/* Below these shares of the pressure's range in a cell, and of its value at the site, the errors of
 * the rules and of rounding would show in the cell's integral of the pressure over the angle. */
static const double least_share_of_range = 0.1, least_share_of_site = 1e-3;

/* An edge's sums. For each face, the integrals of 1 and of the two upper primitives over the angle
 * at its foot. In 2D the second face's room holds the density's, and two along the edge. */
enum { ANGLE, AROUND_PRESSURE, AROUND_PRESSURE_INTEGRAL, FACE_SUMS };
enum { AROUND_DENSITY = FACE_SUMS, ALONG_DENSITY, ALONG_PRESSURE, EDGE_SUMS };

/* A range of s, which counts `copies` times. */
typedef struct {
  double middle, half_width, copies;
  int edge, rule;
} edge_part;

/* Where a polyhedron's integrals need K(r), and by what it is multiplied there. The room beyond
 * MOST_RAY_NODES is for the caller's own nodes. */
typedef struct {
  int count;
  double radius[MOST_RAY_NODES + MOST_EDGES], weight[MOST_RAY_NODES + MOST_EDGES];
} ray_nodes;

/* Of a cell in each lane. */
typedef struct {
  lanes least_head; /* at which chords end */
  lanes at_site[BL_PRIMITIVES], range[BL_PRIMITIVES];
} cell_values;

typedef struct {
  /* The values of each edge's cell, for the primitive whose convergence is watched. */
  double least_head[MOST_EDGES], at_site[MOST_EDGES], range[MOST_EDGES];
  double offset[2][MOST_EDGES], height[2][MOST_EDGES]; /* in each of its faces; see edges.h */
  double across[MOST_EDGES]; /* 3D: the squared distance from the site to its line */
  double half_chord[MOST_EDGES];
  double sum[EDGE_SUMS][MOST_EDGES];
  int part_count;
  edge_part waiting[MOST_PARTS];
} edge_batch;

/* That which is as smooth as the mass's integrand. */
static inline int watched_primitive(int dimension) {
  return dimension == 2 ? BL_LAW_PRESSURE : BL_LAW_PRESSURE_INTEGRAL;
}

static inline cell_values values_of_cells(const bl_quadrature *quadrature, lanes net_weight,
                                          lanes farthest) {
  cell_values cell = {.least_head = net_weight - farthest_surface * farthest_surface * farthest};
  if (quadrature->law->has_free_surface) cell.least_head = most(cell.least_head, spread(0));
  lanes head[2] = {net_weight, net_weight - farthest}, value[2][BL_PRIMITIVES];
  many_primitives(quadrature, 2, head, value);
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    cell.at_site[r] = value[0][r];
    cell.range[r] = value[0][r] - value[1][r];
  }
  return cell;
}

/* At a kink the last coefficients say little about the error, which radial.h keeps smaller. */
static inline mask is_free_of_kinks(const bl_quadrature *quadrature, lanes net_weight,
                                    lanes farthest) {
  if (quadrature->law->kind != BL_LAW_TABLE) return ~(mask){0};
  const bl_law_index *index = bl_law_table_index(quadrature->law->table);
  return (net_weight < 2 * quadrature->epsilon * index->first_kink) |
         (net_weight - farthest > 2 * quadrature->epsilon * index->last_kink);
}

/* The range is tested too: where it is lost in the weight's rounding, so are the chords. */
static inline mask keeps_its_digits(const cell_values *cell, lanes around_pressure) {
  const lanes range = cell->range[BL_LAW_PRESSURE], at_site = cell->at_site[BL_LAW_PRESSURE];
  return (around_pressure > least_share_of_range * range) &
         (least(around_pressure, range) > least_share_of_site * at_site) &
         are_in_range(cell->at_site);
}

/* Turns two values of t / c into s. With 1 - |s| = u y and y^2 = 1 - |t / c|, u^2 (3 - u y) = 2. A
 * parabola gives u to 0.5%, and Newton's method the rest. */
static inline void flatten(lanes end[2]) {
  const double first = sqrt(2.0 / 3), slope = 1.0 / 9;
  lanes y[2], u[2];
  for (int k = 0; k < 2; k++) {
    y[k] = root(most(1 - magnitude(end[k]), spread(0)));
    u[k] = first + y[k] * (slope + y[k] * (1 - first - slope));
  }
  for (int newton = 0; newton < 3; newton++)
    for (int k = 0; k < 2; k++)
      u[k] -= (u[k] * u[k] * (3 - u[k] * y[k]) - 2) / (u[k] * (6 - 3 * u[k] * y[k]));
  for (int k = 0; k < 2; k++) end[k] = with_sign_of(end[k], 1 - u[k] * y[k]);
}

static inline void queue_parts(const bl_quadrature *quadrature, edge_batch *batch, int first,
                               lanes low, lanes high, double copies) {
  const lanes middle = 0.5 * (low + high), half_width = 0.5 * (high - low);
  const lanes to_root = 1 + root_softening - middle;
  mask rule = {0};
  for (int r = 0; r < BL_EDGE_RULES - 1; r++)
    rule -= half_width > quadrature->edge_rule[r].most_roughness * to_root;
  int count = batch->part_count;
  for (int lane = 0; lane < LANES; lane++) {
    batch->waiting[count] =
        (edge_part){middle[lane], half_width[lane], copies, first + lane, (int)rule[lane]};
    count += half_width[lane] > 0;
  }
  batch->part_count = count;
}

/* What is dry of an edge in each lane: t from end[0] to end[1], and from end[2] to end[3]. */
typedef struct {
  mask any;
  lanes end[4], wet_length;
} dry_parts;

static inline dry_parts dry_parts_of(lanes half_chord, lanes start, lanes end, lanes from,
                                     lanes to) {
  return (dry_parts){
      ((start < from) | (end > to)) & (end > start),
      {start, most(start, least(end, -half_chord)), least(end, most(start, half_chord)), end},
      to - from};
}

/* Queues what is wet of the edges from `first` on. `top` is the head at t = 0. */
static inline dry_parts trim_edges(const bl_quadrature *quadrature, edge_batch *batch, int first,
                                   lanes top, lanes start, lanes end) {
  const lanes half_chord = root(most(top - load(batch->least_head + first), spread(0)));
  const lanes from = least(most(start, -half_chord), half_chord);
  const lanes to = least(most(end, -half_chord), half_chord);
  store(batch->half_chord + first, half_chord);
  for (int k = 0; k < EDGE_SUMS; k++) store(batch->sum[k] + first, spread(0));
  if (!none(to > from)) {
    /* All integrands are even in t. So the end that is nearer a root is made the upper one. If both
     * are near, what lies on both sides of 0 is summed once and counted twice. */
    const lanes divisor = most(half_chord, spread(almost_zero));
    lanes s[2] = {most(from, -to) / divisor, most(to, -from) / divisor};
    flatten(s);
    const mask folded = s[0] < -fold_beyond;
    queue_parts(quadrature, batch, first, choose(folded, -s[0], s[0]), s[1], 1);
    if (!none(folded))
      queue_parts(quadrature, batch, first, spread(0), choose(folded, -s[0], spread(0)), 2);
  }
  return dry_parts_of(half_chord, start, end, from, to);
}

/* The sum of the arguments of two complex numbers whose real parts are not negative. One is scaled,
 * or their product could leave the range of a double in extreme units. */
static inline lanes add_arguments(const lanes real[2], const lanes imaginary[2]) {
  const lanes scale = 1 / most(real[0] + magnitude(imaginary[0]), spread(almost_zero));
  const lanes x = real[0] * scale, y = imaginary[0] * scale;
  return arc_tangent(x * imaginary[1] + y * real[1], x * real[1] - y * imaginary[1]);
}

/* The angle that the dry parts span at the foot. */
static inline lanes dry_angle(const dry_parts *dry, lanes offset) {
  lanes real[2], imaginary[2];
  for (int part = 0; part < 2; part++) {
    const lanes start = dry->end[2 * part], end = dry->end[2 * part + 1];
    real[part] = choose(end > start, offset * offset + start * end, spread(1));
    imaginary[part] = offset * (end - start);
  }
  return add_arguments(real, imaginary);
}

static inline lanes of_edges(const double *values, const edge_part *const part[LANES]) {
  lanes picked = {0};
#pragma GCC unroll 8
  for (int lane = 0; lane < LANES; lane++) picked[lane] = values[part[lane]->edge];
  return picked;
}

/* Sums one rule over a part in each lane, and returns the lanes where that was not enough. The
 * others are added to their edges, and in 3D to the ray. */
static inline __attribute__((always_inline)) mask
integrate_parts(const bl_quadrature *quadrature, const int dimension, const bl_edge_rule *rule,
                const edge_part *const part[LANES], edge_batch *batch, ray_nodes *ray) {
  const int count = rule->count, watched = watched_primitive(dimension);
  lanes column[4];
  transpose((const void *const *)part, column);
  const lanes middle = column[0], half_width = column[1], stretch = 1.5 * column[2] * half_width;
  const lanes half_chord = of_edges(batch->half_chord, part);
  const lanes least_head = of_edges(batch->least_head, part);
  lanes along[BL_MOST_EDGE_NODES], length[BL_MOST_EDGE_NODES], head[BL_MOST_EDGE_NODES];
  lanes primitive[BL_MOST_EDGE_NODES][BL_PRIMITIVES];
  for (int n = 0; n < count; n++) {
    const lanes s = middle + half_width * rule->node[n], flat = half_chord * (1 - s * s);
    const lanes t = s * (half_chord + 0.5 * flat);
    along[n] = t * t + almost_zero;
    length[n] = flat * (stretch * rule->weight[n]);
    head[n] = least_head + flat * flat * (1 - 0.25 * s * s);
  }
  many_primitives(quadrature, count, head, primitive);

  lanes offset[2], height[2];
  for (int face = 0; face < dimension - 1; face++) {
    offset[face] = of_edges(batch->offset[face], part);
    if (dimension == 3) height[face] = of_edges(batch->height[face], part);
  }
  const lanes at_site = of_edges(batch->at_site, part);
  const lanes across = dimension == 2 ? offset[0] * offset[0] : of_edges(batch->across, part);
  lanes sum[EDGE_SUMS] = {{0}}, tail[2] = {{0}};
  double *radius = ray ? ray->radius + ray->count : NULL;
  double *weight = ray ? ray->weight + ray->count : NULL;
  for (int n = 0; n < count; n++) {
    const lanes *value = primitive[n];
    lanes angle[2], rate; /* length / r^2 */
    if (dimension == 2) {
      rate = length[n] / (across + along[n]);
      angle[0] = offset[0] * rate;
      sum[AROUND_DENSITY] += angle[0] * value[BL_LAW_DENSITY];
      sum[ALONG_DENSITY] += length[n] * value[BL_LAW_DENSITY];
      sum[ALONG_PRESSURE] += length[n] * value[BL_LAW_PRESSURE];
    } else {
      const lanes distance = root(across + along[n]), per_distance = 1 / distance;
      rate = length[n] * per_distance * per_distance;
      for (int face = 0; face < 2; face++)
        angle[face] = offset[face] * length[n] / (offset[face] * offset[face] + along[n]);
      store(radius + n * LANES, distance);
      store(weight + n * LANES, -(angle[0] * height[0] + angle[1] * height[1]) * per_distance);
    }
    for (int face = 0; face < dimension - 1; face++) {
      lanes *own = sum + face * FACE_SUMS;
      own[ANGLE] += angle[face];
      own[AROUND_PRESSURE] += angle[face] * value[BL_LAW_PRESSURE];
      own[AROUND_PRESSURE_INTEGRAL] += angle[face] * value[BL_LAW_PRESSURE_INTEGRAL];
    }
    for (int k = 0; k < 2; k++) tail[k] += rate * (at_site - value[watched]) * rule->tail[k][n];
  }

  const lanes arm = root(across + along[count - 1]); /* no offset is longer */
  lanes tolerance = {0};
  for (int lane = 0; lane < LANES; lane++)
    tolerance[lane] = rule->tolerance[part[lane]->rule >= BL_PLAIN_RULES];
  const mask rough =
      (magnitude(tail[0]) + magnitude(tail[1])) * arm > tolerance * of_edges(batch->range, part);
  for (int k = 0; k < EDGE_SUMS; k++) {
    const lanes kept = choose(rough, spread(0), sum[k]);
    for (int lane = 0; lane < LANES; lane++) batch->sum[k][part[lane]->edge] += kept[lane];
  }
  if (dimension == 2) return rough;
  for (int n = 0; !none(rough) && n < count; n++)
    store(weight + n * LANES, choose(rough, spread(0), load(weight + n * LANES)));
  ray->count += count * LANES;
  return rough;
}

/* A part for which `rule` was not enough gets a longer one of its own kind, or else is halved. */
static inline void refine(edge_batch *batch, edge_part part, int rule) {
  const int longest = (part.rule < BL_PLAIN_RULES ? BL_PLAIN_RULES : BL_EDGE_RULES) - 1;
  if (rule >= longest) {
    part.half_width /= 2;
    batch->waiting[batch->part_count++] = (edge_part){
        part.middle - part.half_width, part.half_width, part.copies, part.edge, BL_PLAIN_RULES - 1};
    part.middle += part.half_width;
  }
  part.rule = rule + 2 < longest ? rule + 2 : longest;
  batch->waiting[batch->part_count++] = part;
}

/* Parts that need like rules go together. False if the edges need too much work. */
static inline __attribute__((always_inline)) bool integrate_batch(const bl_quadrature *quadrature,
                                                                  const int dimension,
                                                                  edge_batch *batch,
                                                                  ray_nodes *ray) {
  for (int round = 0; batch->part_count && round < MOST_ROUNDS; round++) {
    edge_part sorted[MOST_PARTS + LANES];
    const int count = batch->part_count;
    int place[BL_EDGE_RULES] = {0};
    for (int k = 0; k < count; k++) place[batch->waiting[k].rule]++;
    for (int rule = BL_EDGE_RULES - 2; rule >= 0; rule--) place[rule] += place[rule + 1];
    for (int k = 0; k < count; k++) sorted[--place[batch->waiting[k].rule]] = batch->waiting[k];
    for (int k = count; k < count + LANES; k++) {
      sorted[k] = sorted[count - 1];
      sorted[k].copies = 0;
    }
    batch->part_count = 0;
    for (int first = 0; first < count; first += LANES) {
      if (batch->part_count + 2 * LANES > MOST_PARTS ||
          (dimension == 3 && ray->count + BL_MOST_EDGE_NODES * LANES > MOST_RAY_NODES))
        return false;
      const int rule = sorted[first].rule;
      const edge_part *part[LANES];
      for (int lane = 0; lane < LANES; lane++) part[lane] = &sorted[first + lane];
      const mask rough =
          integrate_parts(quadrature, dimension, &quadrature->edge_rule[rule], part, batch, ray);
      for (int lane = 0; !none(rough) && lane < LANES; lane++)
        if (rough[lane]) refine(batch, *part[lane], rule);
    }
  }
  return !batch->part_count;
}

#endif
