/* 3D: a polyhedron by Taylor's series, with a face in each lane. */
#ifndef BL_POLYHEDRA_H
#define BL_POLYHEDRA_H

#include "geometry/vector.h"
#include "integrals/kernels/series.h"

/* About twice the usual. Larger pieces go to radial.h. */
enum { MOST_FACES = 32, MOST_CORNERS = 14 };

/* The sums cancel when a cell is small and far from its site. */
static const double least_surviving_volume = 1e-5;

typedef struct {
  int sides;
  lanes normal[3], height, scale; /* a unit vector, and 1 / |the plane's own normal| */
  lanes area, longest;
  lanes head[MOST_CORNERS + 1], length[MOST_CORNERS], swept[MOST_CORNERS];
} face_block;

/* Past its own corners a lane stays at its first, and a lane without a face is a point. */
static inline bool gather_faces(const bl_polytope *piece, int first, double net_weight,
                                face_block *b) {
  const void *corner[MOST_CORNERS + 1][LANES], *plane[LANES];
  int count[LANES];
  b->sides = 0;
  for (int lane = 0; lane < LANES; lane++) {
    const int f = first + lane;
    count[lane] = f < piece->face_count ? piece->face_start[f + 1] - piece->face_start[f] : 0;
    b->sides = count[lane] > b->sides ? count[lane] : b->sides;
  }
  if (b->sides > MOST_CORNERS) return false;
  for (int lane = 0; lane < LANES; lane++) {
    const int f = count[lane] ? first + lane : first, *own = piece->corner + piece->face_start[f];
    plane[lane] = &piece->plane[piece->face_plane[f]];
    for (int s = 0; s <= b->sides; s++)
      corner[s][lane] = &piece->vertex[own[s & -(s < count[lane])]];
  }
  lanes n[4], from[4], to[4];
  transpose(plane, n);
  b->scale = 1 / root(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
  b->height = n[3] * b->scale;
  for (int axis = 0; axis < 3; axis++) b->normal[axis] = n[axis] *= b->scale;
  transpose(corner[0], to);
  b->head[0] = net_weight - (to[0] * to[0] + to[1] * to[1] + to[2] * to[2]);
  b->area = b->longest = spread(0);
  for (int s = 0; s < b->sides; s++) {
    memcpy(from, to, sizeof from);
    transpose(corner[s + 1], to);
    const lanes x = to[0] - from[0], y = to[1] - from[1], z = to[2] - from[2];
    b->head[s + 1] = net_weight - (to[0] * to[0] + to[1] * to[1] + to[2] * to[2]);
    b->length[s] = x * x + y * y + z * z;
    b->swept[s] = n[0] * (from[1] * z - from[2] * y) + n[1] * (from[2] * x - from[0] * z) +
                  n[2] * (from[0] * y - from[1] * x);
    b->area += 0.5 * b->swept[s];
    b->longest = most(b->longest, b->length[s]);
  }
  return true;
}

/* The head is concave, so it lies under its tangent plane at the mean of the vertices. */
static inline double bound_head(const bl_polytope *piece, double net_weight, double *farthest) {
  double mean[3] = {0, 0, 0}, lowest = INFINITY;
  *farthest = 0;
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *at = piece->vertex[v].at;
    *farthest = bl_max(*farthest, bl_dot(at, at));
    for (int axis = 0; axis < 3; axis++) mean[axis] += at[axis];
  }
  const double share = 1.0 / piece->vertex_count;
  for (int v = 0; v < piece->vertex_count; v++)
    lowest = bl_min(lowest, bl_dot(mean, piece->vertex[v].at));
  return net_weight - bl_max(0, share * (2 * lowest - share * bl_dot(mean, mean)));
}

static bool integrate_smooth_polyhedron(const bl_quadrature *quadrature, const bl_polytope *piece,
                                        double net_weight, bl_integrals *sum, double *coupling,
                                        int coupled_planes) {
  if (piece->face_count > MOST_FACES || !piece->face_count) return false;
  double farthest = 0, longest = 0, volume = 0;
  const double deepest = bound_head(piece, net_weight, &farthest);
  const lanes centre = spread((deepest + net_weight - farthest) / 2);
  lanes primitive[BL_PRIMITIVES];
  primitives(quadrature, centre, primitive);
  const lanes per_scale = per_series_scale(quadrature, primitive);
  const lanes range = (deepest - centre) * per_scale;
  if (!(per_scale[0] > 0 && range[0] <= quadrature->tier[BL_TIERS - 1].most_range)) return false;

  face_block faces[MOST_FACES / LANES];
  const int blocks = (piece->face_count + LANES - 1) / LANES;
  for (int k = 0; k < blocks; k++) {
    if (!gather_faces(piece, k * LANES, net_weight, &faces[k])) return false;
    volume += total(faces[k].area * faces[k].height) / 3;
    for (int lane = 0; lane < LANES; lane++) longest = bl_max(longest, faces[k].longest[lane]);
  }
  mask served = spread(volume) > least_surviving_volume * farthest * sqrt(farthest);
  const bl_tier *tier = choose_tier(quadrature, range, longest * per_scale, &served);
  if (!served[0]) return false;

  const int degree = tier->degree;
  series_terms terms;
  if (quadrature->law->kind != BL_LAW_TABLE)
    copy_series(quadrature, degree, &terms);
  else if (!fit_series(quadrature, tier, centre, per_scale, primitive[BL_LAW_DENSITY], &terms)[0])
    return false;
  lanes whole[BL_MOST_DEGREE + 1], push[3] = {{0}};
  for (int k = 1; k <= degree; k++) whole[k] = spread(0);
  for (const face_block *b = faces; b < faces + blocks; b++) {
    const ring sides = {b->sides, b->head, b->length, b->swept, centre, per_scale};
    lanes moment[BL_MOST_DEGREE + 1];
    sum_ring(&terms, tier, &sides, moment, NULL, NULL);
    moment[0] = b->area;
    climb_moments(quadrature, 2, degree, (net_weight - b->height * b->height - centre) * per_scale,
                  moment);
    for (int k = 1; k <= degree; k++) whole[k] += b->height * moment[k];
    const lanes pressure = sum_series(terms.pressure, degree, moment);
    for (int axis = 0; axis < 3; axis++) push[axis] += pressure * b->normal[axis];
    const lanes flux = most(sum_series(terms.density, degree, moment), spread(0)) * b->scale *
                       (0.5 * primitive[BL_LAW_DENSITY]);
    for (int lane = 0, f = (int)(b - faces) * LANES; lane < LANES && f < piece->face_count;
         lane++, f++)
      if (piece->face_plane[f] < coupled_planes) coupling[piece->face_plane[f]] += flux[lane];
  }
  whole[0] = spread(volume);
  for (int k = 1; k <= degree; k++) whole[k] = spread(total(whole[k]));
  climb_moments(quadrature, 3, degree, (net_weight - centre) * per_scale, whole);
  const double density = primitive[BL_LAW_DENSITY][0], pressure = primitive[BL_LAW_PRESSURE][0];
  sum->volume += volume;
  sum->mass += density * sum_series(terms.density, degree, whole)[0];
  sum->growth += density * per_scale[0] * sum_slope(terms.density, degree, whole)[0];
  sum->pressure += pressure * sum_series(terms.pressure, degree, whole)[0];
  for (int axis = 0; axis < 3; axis++)
    sum->moment[axis] -= quadrature->epsilon * pressure * total(push[axis]);
  return true;
}

#endif
