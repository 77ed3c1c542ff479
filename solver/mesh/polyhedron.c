/* A convex polyhedron cut by the free-surface ball, with facets in place of the sphere. */
#include "mesh/shape.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

/* How far a facet's corner may stand above its lowest point, */
static const double roughness_per_radius = 0.012; /* so that a lone ball looks round, */
static const double roughness_per_depth = 0.06;   /* and a thin cap keeps its volume. */

/* Facets sunk by this share of the roughness cut off as much as their corners add. */
static const double balancing_share = 0.26;

enum { TIDY_ATTEMPTS = 5 };
static const double tolerance_growth = 5;
static const double sliver_share = 0.05; /* of the tolerance: thinner faces are dropped */

void bl_shape_free(bl_shape *shape) {
  free(shape->point);
  free(shape->face_start);
  free(shape->corner);
  free(shape->node);
  free(shape->alias);
  free(shape->uses);
  bl_polytope_free(&shape->rounded);
}

/* The vertex farthest from the particle, or NULL if none is beyond `distance`. */
static const double *farthest_vertex(const bl_polytope *polytope, double distance) {
  const double *farthest = NULL;
  double most = distance * distance;
  for (int i = 0; i < polytope->vertex_count; i++) {
    const double *at = polytope->vertex[i].at, squared = bl_dot(at, at);
    if (squared > most) {
      most = squared;
      farthest = at;
    }
  }
  return farthest;
}

/* Cuts off the farthest vertex until none sticks out, as in Kelley's cutting-plane method (1960).
 * Returns `piece` if none does. */
static const bl_polytope *round_off(bl_polytope *rounded, const bl_polytope *piece,
                                    const bl_wet_part *wet) {
  if (isinf(wet->net_weight)) return piece;
  const double radius = sqrt(wet->net_weight);
  /* A convex part of a ball that reaches to the depth t lies in a cap of volume pi r t^2. */
  const double least_depth = sqrt(wet->volume / (M_PI * radius));
  double roughness = bl_min(roughness_per_radius * radius, roughness_per_depth * least_depth);
  roughness = bl_max(roughness, wet->tolerance);
  roughness *= 1 + wet->coarsening;
  const double offset = wet->enclosing ? radius : radius - balancing_share * roughness;

  const double *far = farthest_vertex(piece, offset + roughness);
  if (!far) return piece;
  bl_polytope_copy(rounded, piece);
  while (far) {
    const double distance = sqrt(bl_dot(far, far));
    const bl_plane facet = {
        {far[0] / distance, far[1] / distance, far[2] / distance}, offset, BL_TAG_CUT};
    if (!bl_polytope_clip(rounded, &facet)) break;
    far = farthest_vertex(rounded, offset + roughness);
  }
  bl_polytope_list_faces(rounded);
  return rounded;
}

/* Copies the polytope, naming each vertex by the first one within the tolerance of it. */
static void copy_welded(bl_shape *shape, const bl_polytope *polytope, double tolerance) {
  shape->point_count = 0;
  for (int i = 0; i < polytope->vertex_count; i++) {
    const double *at = polytope->vertex[i].at;
    int twin = 0;
    for (; twin < shape->point_count; twin++) {
      const double *other = shape->point[twin];
      if (fabs(at[0] - other[0]) < tolerance && fabs(at[1] - other[1]) < tolerance &&
          fabs(at[2] - other[2]) < tolerance)
        break;
    }
    if (twin == shape->point_count)
      memcpy(shape->point[shape->point_count++], at, sizeof(double[3]));
    shape->alias[i] = twin;
  }
  shape->face_count = polytope->face_count;
  memcpy(shape->face_start, polytope->face_start, (size_t)(shape->face_count + 1) * sizeof(int));
  for (int c = 0; c < shape->face_start[shape->face_count]; c++)
    shape->corner[c] = shape->alias[polytope->corner[c]];
}

static bool is_sliver(const bl_shape *shape, const int *corner, int count, double width) {
  if (count < 3) return true;
  double twice_area[3] = {0}, squared_length = 0;
  const double *first = shape->point[corner[0]];
  for (int i = 1; i < count; i++) {
    double spoke[3], normal[3];
    bl_subtract(shape->point[corner[i]], first, spoke);
    squared_length = bl_max(squared_length, bl_dot(spoke, spoke));
    bl_mesh_normal(first, shape->point[corner[i - 1]], shape->point[corner[i]], normal);
    for (int k = 0; k < 3; k++) twice_area[k] += normal[k];
  }
  return bl_dot(twice_area, twice_area) < width * width * squared_length;
}

/* Drops repeated corners, those of points whose alias is negative, and slivers. Counts in `uses`
 * the faces at each point. */
static void drop_degenerate_faces(bl_shape *shape, double width) {
  memset(shape->uses, 0, (size_t)shape->point_count * sizeof *shape->uses);
  int faces = 0, from = 0;
  for (int f = 0; f < shape->face_count; f++) {
    int *kept = shape->corner + shape->face_start[faces];
    int count = 0;
    for (const int end = shape->face_start[f + 1]; from < end; from++) {
      const int point = shape->corner[from];
      if (shape->alias[point] >= 0 && (count == 0 || point != kept[count - 1]))
        kept[count++] = point;
    }
    if (count > 1 && kept[count - 1] == kept[0]) count--;
    if (is_sliver(shape, kept, count, width)) continue;
    for (int i = 0; i < count; i++) shape->uses[kept[i]]++;
    shape->face_start[faces + 1] = shape->face_start[faces] + count;
    faces++;
  }
  shape->face_count = faces;
}

/* A point on fewer than three faces lies along an edge, or on nothing. */
static void drop_degenerate_points(bl_shape *shape, double width) {
  memset(shape->alias, 0, (size_t)shape->point_count * sizeof *shape->alias);
  for (bool dropped = true; dropped;) {
    drop_degenerate_faces(shape, width);
    dropped = false;
    for (int i = 0; i < shape->point_count; i++) {
      if (shape->uses[i] >= 3) continue;
      dropped |= shape->uses[i] > 0;
      shape->alias[i] = -1;
    }
  }
  int count = 0;
  for (int i = 0; i < shape->point_count; i++) {
    if (shape->alias[i] < 0) continue;
    memmove(shape->point[count], shape->point[i], sizeof(double[3]));
    shape->alias[i] = count++;
  }
  shape->point_count = count;
  for (int c = 0; c < shape->face_start[shape->face_count]; c++)
    shape->corner[c] = shape->alias[shape->corner[c]];
}

static int count_edges(const bl_shape *shape, int from, int to) {
  int count = 0;
  for (int f = 0; f < shape->face_count; f++) {
    const int start = shape->face_start[f], end = shape->face_start[f + 1];
    for (int c = start, before = end - 1; c < end; before = c++)
      count += shape->corner[before] == from && shape->corner[c] == to;
  }
  return count;
}

/* True if each edge lies between two faces, and the whole has the topology of a sphere: Euler's
 * V - E + F = 2, with two corners to an edge. */
static bool is_closed(const bl_shape *shape) {
  const int corner_count = shape->face_start[shape->face_count];
  if (2 * (shape->point_count + shape->face_count - 2) != corner_count) return false;
  for (int f = 0; f < shape->face_count; f++) {
    const int start = shape->face_start[f], end = shape->face_start[f + 1];
    for (int c = start, before = end - 1; c < end; before = c++)
      if (count_edges(shape, shape->corner[c], shape->corner[before]) != 1) return false;
  }
  return true;
}

bool bl_shape_set_polyhedron(bl_shape *shape, const bl_polytope *piece, const bl_wet_part *wet) {
  shape->dimension = 3;
  shape->point_count = 0;
  if (!(wet->net_weight > 0)) return true;
  const bl_polytope *polytope = round_off(&shape->rounded, piece, wet);
  if (polytope->out_of_memory) {
    bl_polytope_free(&shape->rounded);
    shape->rounded = (bl_polytope){0};
    return false;
  }
  const int vertex_count = polytope->vertex_count;
  if (vertex_count == 0) return true;
  if (!BL_RESERVE(shape->point, shape->point_capacity, vertex_count) ||
      !BL_RESERVE(shape->alias, shape->alias_capacity, vertex_count) ||
      !BL_RESERVE(shape->uses, shape->uses_capacity, vertex_count) ||
      !BL_RESERVE(shape->face_start, shape->face_capacity, polytope->face_count + 1) ||
      !BL_RESERVE(shape->corner, shape->corner_capacity,
                  polytope->face_start[polytope->face_count]))
    return false;

  /* A feature just as large as the tolerance can leave a hole, which a larger tolerance closes. */
  double tolerance = wet->tolerance;
  for (int attempt = 0; attempt < TIDY_ATTEMPTS; attempt++) {
    copy_welded(shape, polytope, tolerance);
    drop_degenerate_points(shape, sliver_share * tolerance);
    const bool unchanged =
        shape->point_count == vertex_count && shape->face_count == polytope->face_count;
    if (unchanged || is_closed(shape)) return true;
    tolerance *= tolerance_growth;
  }
  /* Nothing is left of a sliver. Anything else is better shown untidy than lost. */
  if (shape->point_count > 0) copy_welded(shape, polytope, 0);
  return true;
}
