#include "mesh/simplices.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

enum { DEEPEST_HALVING = 48, FIRST_EDGE_CAPACITY = 1024, PROBES = 4 };

/* The barycenter is the fan's apex only if its distance from each side is at least this share of
 * the centre's. */
static const double apex_margin = 1e-4;

/* Breaks the ties of a lattice in a way on which neighbouring cells agree. With p the plastic
 * number it is (1 / p, 1 / p^2, p - 1), a direction that no simple lattice has. */
static const double skew[3] = {0.7548776662, 0.5698402910, 0.3247179572};
static const double skew_share = 1.0 / 64; /* of a squared length: it decides near ties only */

void bl_simplices_free(bl_simplices *simplices) {
  free(simplices->sample);
  free(simplices->corner);
  free(simplices->edge);
}

static double density_at(const bl_refinement *rule, double head) {
  double density = 0, pressure = 0;
  if (isfinite(rule->threshold))
    rule->solver->scheme->sample(rule->solver, 1, &head, &density, &pressure);
  return density;
}

/* Returns the new sample's number, or -1 if memory ran out. */
static int add_sample(bl_simplices *simplices, const double at[3]) {
  if (!BL_RESERVE(simplices->sample, simplices->sample_capacity, simplices->sample_count + 1)) {
    simplices->out_of_memory = true;
    return -1;
  }
  const double head = simplices->rule.net_weight - bl_dot(at, at);
  simplices->sample[simplices->sample_count] =
      (bl_sample){{at[0], at[1], at[2]}, head, density_at(&simplices->rule, head)};
  return simplices->sample_count++;
}

/* Looks at the quarters of the edge, and at its densest point, where a narrow peak would be. */
static bool is_too_curved(const bl_simplices *simplices, const bl_sample *a, const bl_sample *b) {
  double edge[3];
  bl_subtract(b->at, a->at, edge);
  const double squared_length = bl_dot(edge, edge);
  const double densest = -bl_dot(a->at, edge) / squared_length;
  const double place[PROBES] = {0.25, 0.5, 0.75, densest};
  const size_t count = densest > 0 && densest < 1 ? PROBES : PROBES - 1;

  double head[PROBES], density[PROBES], pressure[PROBES], deviation = 0;
  for (size_t i = 0; i < count; i++) {
    const double t = place[i];
    head[i] = (1 - t) * a->head + t * b->head + t * (1 - t) * squared_length;
  }
  simplices->rule.solver->scheme->sample(simplices->rule.solver, count, head, density, pressure);
  for (size_t i = 0; i < count; i++) {
    const double chord = (1 - place[i]) * a->density + place[i] * b->density;
    deviation = bl_max(deviation, fabs(density[i] - chord));
  }
  const double size = squared_length * (simplices->dimension == 3 ? sqrt(squared_length) : 1);
  return deviation * size > simplices->rule.threshold;
}

/* Fibonacci hashing (Knuth, The Art of Computer Programming 3, section 6.4), and linear probing. */
static bl_known_edge *edge_slot(const bl_simplices *simplices, int low, int high) {
  size_t slot = ((uint64_t)low << 32 | (uint64_t)high) * UINT64_C(0x9E3779B97F4A7C15) >> 36;
  for (;; slot++) {
    bl_known_edge *edge = &simplices->edge[slot & (simplices->edge_capacity - 1)];
    if (edge->piece != simplices->piece || (edge->ends[0] == low && edge->ends[1] == high))
      return edge;
  }
}

static bool grow_edges(bl_simplices *simplices) {
  bl_known_edge *old = simplices->edge, *grown = NULL;
  const size_t old_capacity = simplices->edge_capacity;
  const size_t capacity = old_capacity ? 2 * old_capacity : FIRST_EDGE_CAPACITY;
  if (!BL_RENEW(grown, capacity)) return false;
  simplices->edge = grown;
  simplices->edge_capacity = capacity;
  for (size_t i = 0; i < old_capacity; i++)
    if (old[i].piece == simplices->piece)
      *edge_slot(simplices, old[i].ends[0], old[i].ends[1]) = old[i];
  free(old);
  return true;
}

/* The sample that halves an edge, or -1 if it stays whole. */
static int middle_of(bl_simplices *simplices, int a, int b) {
  if (2 * simplices->edge_count >= simplices->edge_capacity && !grow_edges(simplices)) {
    simplices->out_of_memory = true;
    return -1;
  }
  const int low = a < b ? a : b, high = a + b - low;
  bl_known_edge *edge = edge_slot(simplices, low, high);
  if (edge->piece == simplices->piece) return edge->middle;

  *edge = (bl_known_edge){{low, high}, -1, simplices->piece};
  simplices->edge_count++;
  const bl_sample *p = &simplices->sample[low], *q = &simplices->sample[high];
  if (is_too_curved(simplices, p, q)) {
    const double at[3] = {(p->at[0] + q->at[0]) / 2, (p->at[1] + q->at[1]) / 2,
                          (p->at[2] + q->at[2]) / 2};
    edge->middle = add_sample(simplices, at);
  }
  return edge->middle;
}

static double volume_of(const bl_simplices *simplices, const int corner[4]) {
  const bl_sample *sample = simplices->sample;
  double normal[3], rise[3];
  bl_mesh_normal(sample[corner[0]].at, sample[corner[1]].at, sample[corner[2]].at, normal);
  if (simplices->dimension == 2) return normal[2] / 2;
  bl_subtract(sample[corner[3]].at, sample[corner[0]].at, rise);
  return bl_dot(normal, rise) / 6;
}

static double mean_density(const bl_simplices *simplices, const int corner[4]) {
  double sum = 0;
  for (int i = 0; i <= simplices->dimension; i++) sum += simplices->sample[corner[i]].density;
  return sum / (simplices->dimension + 1);
}

static void add_simplex(bl_simplices *simplices, const int corner[4]) {
  if (!BL_RESERVE(simplices->corner, simplices->corner_capacity, simplices->count + 1)) {
    simplices->out_of_memory = true;
    return;
  }
  memcpy(simplices->corner[simplices->count++], corner, sizeof(int[4]));
  simplices->mass += volume_of(simplices, corner) * mean_density(simplices, corner);
}

typedef struct {
  int corner[4];
  int level;
} pending_simplex;

/* Finds the longest edge that is to be halved: its two corners, and its middle or else -1. */
static int choose_edge(bl_simplices *simplices, const int corner[4], int ends[2]) {
  int chosen = -1;
  double longest = 0;
  for (int i = 0; i < simplices->dimension; i++) {
    for (int j = i + 1; j <= simplices->dimension; j++) {
      const int middle = middle_of(simplices, corner[i], corner[j]);
      if (middle < 0) continue;
      double edge[3];
      bl_subtract(simplices->sample[corner[i]].at, simplices->sample[corner[j]].at, edge);
      const double along = bl_dot(edge, skew);
      const double length = bl_dot(edge, edge) + along * along * skew_share;
      if (length <= longest) continue;
      longest = length;
      chosen = middle;
      ends[0] = i;
      ends[1] = j;
    }
  }
  return chosen;
}

/* Halving next to an edge that stays whole makes ever flatter simplices, which merging points
 * could turn inside out. */
static bool is_flat(const bl_simplices *simplices, const int corner[4]) {
  double span = 0;
  for (int i = 1; i <= simplices->dimension; i++)
    span = bl_max(span, bl_distance_squared(simplices->sample[corner[0]].at,
                                            simplices->sample[corner[i]].at));
  const double base = simplices->dimension == 2 ? sqrt(span) : span;
  return volume_of(simplices, corner) < simplices->rule.tolerance * base;
}

static void add_refined(bl_simplices *simplices, int apex, int a, int b, int c) {
  pending_simplex stack[DEEPEST_HALVING + 1];
  stack[0] = (pending_simplex){{apex, a, b, c}, 0};
  for (int count = 1; count > 0 && !simplices->out_of_memory;) {
    const pending_simplex whole = stack[--count];
    int ends[2] = {0};
    const int middle = whole.level < DEEPEST_HALVING && isfinite(simplices->rule.threshold)
                           ? choose_edge(simplices, whole.corner, ends)
                           : -1;
    if (middle < 0 || is_flat(simplices, whole.corner)) {
      add_simplex(simplices, whole.corner);
      continue;
    }
    for (int side = 0; side < 2; side++) {
      pending_simplex *half = &stack[count++];
      *half = whole;
      half->corner[ends[side]] = middle;
      half->level++;
    }
  }
}

/* A point on a side of the shape, and an outward normal there. */
static void boundary_normal(const bl_shape *shape, int side, const double **on, double normal[3]) {
  if (shape->dimension == 2) {
    const double *next = shape->point[(side + 1) % shape->point_count];
    *on = shape->point[side];
    bl_mesh_normal(*on, next, (const double[3]){next[0], next[1], 1}, normal);
    return;
  }
  const int *corner = shape->corner + shape->face_start[side];
  *on = shape->point[corner[0]];
  bl_mesh_normal(*on, shape->point[corner[1]], shape->point[corner[2]], normal);
}

/* The barycenter, which is near a narrow peak of the density, if this piece holds it. */
static void choose_apex(const bl_shape *shape, const double barycenter[3], double apex[3]) {
  memset(apex, 0, sizeof(double[3]));
  for (int i = 0; i < shape->point_count; i++)
    for (int k = 0; k < 3; k++) apex[k] += shape->point[i][k];
  for (int k = 0; k < 3; k++) apex[k] /= shape->point_count;

  const int sides = shape->dimension == 2 ? shape->point_count : shape->face_count;
  for (int side = 0; side < sides; side++) {
    const double *on = NULL;
    double normal[3];
    boundary_normal(shape, side, &on, normal);
    const double level = bl_dot(normal, on);
    const double centre_distance = level - bl_dot(normal, apex);
    if (!(level - bl_dot(normal, barycenter) > apex_margin * centre_distance)) return;
  }
  memcpy(apex, barycenter, sizeof(double[3]));
}

/* Fans the face from a corner that the cell behind it chooses too. */
static void add_face(bl_simplices *simplices, const bl_shape *shape, int face, int apex) {
  const int *corner = shape->corner + shape->face_start[face];
  const int count = shape->face_start[face + 1] - shape->face_start[face];
  int hub = 0;
  for (int i = 1; i < count; i++)
    if (bl_dot(shape->point[corner[i]], skew) < bl_dot(shape->point[corner[hub]], skew)) hub = i;
  for (int i = 1; i + 1 < count; i++)
    add_refined(simplices, apex, corner[hub], corner[(hub + i) % count],
                corner[(hub + i + 1) % count]);
}

bool bl_simplices_set(bl_simplices *simplices, const bl_shape *shape, const bl_refinement *rule) {
  simplices->dimension = shape->dimension;
  simplices->rule = *rule;
  simplices->sample_count = simplices->count = 0;
  simplices->edge_count = 0;
  simplices->piece++;
  simplices->mass = 0;
  simplices->out_of_memory = false;

  for (int i = 0; i < shape->point_count; i++) add_sample(simplices, shape->point[i]);
  double centre[3];
  choose_apex(shape, rule->barycenter, centre);
  const int apex = add_sample(simplices, centre);

  if (shape->dimension == 2) {
    for (int i = 0; i < shape->point_count; i++)
      add_refined(simplices, apex, i, (i + 1) % shape->point_count, 0);
  } else {
    for (int face = 0; face < shape->face_count; face++) add_face(simplices, shape, face, apex);
  }
  return !simplices->out_of_memory;
}

/* The mean error of a quadratic's interpolant is (d + 1) / (d + 2) of its error at the centre. */
double bl_simplices_estimate_error(const bl_simplices *simplices) {
  const int corners = simplices->dimension + 1;
  double error = 0;
  for (int s = 0; s < simplices->count; s++) {
    const int *corner = simplices->corner[s];
    double centre[3] = {0};
    for (int i = 0; i < corners; i++)
      for (int k = 0; k < 3; k++) centre[k] += simplices->sample[corner[i]].at[k] / corners;
    const double head = simplices->rule.net_weight - bl_dot(centre, centre);
    error += volume_of(simplices, corner) *
             (density_at(&simplices->rule, head) - mean_density(simplices, corner));
  }
  return error * corners / (corners + 1);
}
