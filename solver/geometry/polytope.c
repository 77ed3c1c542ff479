#include "geometry/polytope.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

void bl_polytope_free(bl_polytope *polytope) {
  free(polytope->vertex);
  free(polytope->plane);
  free(polytope->face_plane);
  free(polytope->face_start);
  free(polytope->corner);
  *polytope = (bl_polytope){0};
}

static bool grow(bl_polytope *p, size_t vertices, size_t planes) {
  bool grown = !p->out_of_memory && BL_RESERVE(p->plane, p->plane_capacity, planes);
  if (grown && vertices > p->vertex_capacity) {
    const size_t capacity = 2 * vertices;
    grown = BL_RESIZE(p->vertex, capacity) && BL_RESIZE(p->face_plane, 2 * capacity) &&
            BL_RESIZE(p->face_start, 2 * capacity + 1) && BL_RESIZE(p->corner, 3 * capacity);
    if (grown) p->vertex_capacity = capacity;
  }
  if (!grown) {
    p->out_of_memory = true;
    p->vertex_count = p->face_count = 0;
  }
  return grown;
}

static inline bool reserve(bl_polytope *p, int vertices, int planes) {
  return ((size_t)vertices <= p->vertex_capacity && (size_t)planes <= p->plane_capacity &&
          !p->out_of_memory) ||
         grow(p, (size_t)vertices, (size_t)planes);
}

bool bl_polytope_reserve(bl_polytope *polytope, int vertices, int planes) {
  return reserve(polytope, vertices, planes);
}

void bl_polytope_set_box(bl_polytope *polytope, int dimension, const double low[3],
                         const double high[3]) {
  polytope->dimension = dimension;
  polytope->face_count = 0;
  if (!reserve(polytope, 8, 6)) return;
  polytope->plane_count = 2 * dimension;
  polytope->vertex_count = 1 << dimension;
  for (int wall = 0; wall < 2 * dimension; wall++) {
    const int axis = wall / 2;
    bl_plane *plane = &polytope->plane[wall];
    *plane = (bl_plane){.offset = wall % 2 ? high[axis] : -low[axis], .tag = -1 - wall};
    plane->normal[axis] = wall % 2 ? 1 : -1;
  }
  bl_vertex *vertex = polytope->vertex;
  if (dimension == 2) {
    vertex[0] = (bl_vertex){.at = {low[0], low[1]}, .plane = {2}};
    vertex[1] = (bl_vertex){.at = {high[0], low[1]}, .plane = {1}};
    vertex[2] = (bl_vertex){.at = {high[0], high[1]}, .plane = {3}};
    vertex[3] = (bl_vertex){.at = {low[0], high[1]}, .plane = {0}};
    return;
  }
  /* Bit a of a vertex's number is its side along axis a. Its edges turn counter-clockwise. */
  for (int v = 0; v < 8; v++) {
    const bool odd = (v ^ (v >> 1) ^ (v >> 2)) & 1;
    const int axis[3] = {0, odd ? 1 : 2, odd ? 2 : 1};
    for (int k = 0; k < 3; k++) {
      const int across = axis[(k + 2) % 3];
      vertex[v].at[k] = (v >> k) & 1 ? high[k] : low[k];
      vertex[v].next[k] = v ^ (1 << axis[k]);
      vertex[v].plane[k] = 2 * across + ((v >> across) & 1);
    }
  }
}

void bl_polytope_copy(bl_polytope *polytope, const bl_polytope *source) {
  polytope->dimension = source->dimension;
  polytope->vertex_count = polytope->face_count = polytope->plane_count = 0;
  if (!source->vertex_count || !reserve(polytope, source->vertex_count, source->plane_count))
    return;
  polytope->vertex_count = source->vertex_count;
  polytope->plane_count = source->plane_count;
  memcpy(polytope->vertex, source->vertex, (size_t)source->vertex_count * sizeof(bl_vertex));
  memcpy(polytope->plane, source->plane, (size_t)source->plane_count * sizeof(bl_plane));
}

static inline void cut_edge(const bl_vertex *kept, const bl_vertex *lost, bl_vertex *cut) {
  const double along = kept->height / (kept->height - lost->height);
  for (int axis = 0; axis < 3; axis++)
    cut->at[axis] = kept->at[axis] + along * (lost->at[axis] - kept->at[axis]);
  cut->height = 0;
}

/* Walks out from the highest vertex, so that rounding cannot cut the polygon twice. */
static void cut_polygon(bl_polytope *p, int highest, int plane) {
  bl_vertex *vertex = p->vertex;
  const int count = p->vertex_count;
  int first = highest, before = 0, last = highest, after = 0;
  for (;; first = before) {
    before = first ? first - 1 : count - 1;
    if (vertex[before].height <= 0) break;
  }
  for (;; last = after) {
    after = last + 1 < count ? last + 1 : 0;
    if (vertex[after].height <= 0) break;
  }
  bl_vertex leaving = {.plane = {plane}}, entering = {.plane = {vertex[last].plane[0]}};
  cut_edge(&vertex[before], &vertex[first], &leaving);
  cut_edge(&vertex[after], &vertex[last], &entering);
  int place = first;
  if (first <= last) {
    if (last != first + 1)
      memmove(vertex + first + 2, vertex + last + 1, (size_t)(count - last - 1) * sizeof *vertex);
    p->vertex_count = count + 1 - (last - first);
  } else {
    place = first - last - 1;
    memmove(vertex, vertex + last + 1, (size_t)place * sizeof *vertex);
    p->vertex_count = place + 2;
  }
  vertex[place] = leaving;
  vertex[place + 1] = entering;
}

/* Which edge of the vertex has this plane's face on its left. */
static inline int edge_along(const bl_vertex *vertex, int plane) {
  return (vertex->plane[1] == plane) + 2 * (vertex->plane[2] == plane);
}

/* The edge of a vertex that comes clockwise after each. */
static const int turn_right[3] = {2, 0, 1};

enum { ALL_EDGES_WALKED = 7 };

/* Only the signs of the heights steer this, so any rounding leaves a closed surface. */
static void cut_polyhedron(bl_polytope *p, int plane) {
  bl_vertex *vertex = p->vertex;
  const int old_count = p->vertex_count;
  int *lost = p->corner, lost_count = 0, count = old_count;
  for (int v = 0; v < old_count; v++) {
    lost[lost_count] = v;
    lost_count += vertex[v].height > 0;
  }
  /* A lost vertex's edges are redirected to the new vertices on them. */
  for (int l = 0; l < lost_count; l++) {
    bl_vertex *from = &vertex[lost[l]];
    for (int k = 0; k < 3; k++) {
      bl_vertex *kept = &vertex[from->next[k]];
      if (kept->height > 0) continue;
      bl_vertex *cut = &vertex[count];
      cut_edge(kept, from, cut);
      cut->next[0] = from->next[k];
      cut->next[2] = lost[l];
      cut->plane[0] = from->plane[k];
      cut->plane[1] = plane;
      cut->plane[2] = from->plane[turn_right[k]];
      kept->next[edge_along(kept, cut->plane[2])] = count;
      from->next[k] = count++;
    }
  }
  for (int v = old_count; v < count; v++) {
    const int face = vertex[v].plane[2];
    int other = vertex[v].next[2];
    while (other < old_count) other = vertex[other].next[edge_along(&vertex[other], face)];
    vertex[v].next[2] = other;
    vertex[other].next[1] = v;
  }
  /* The last vertices fill the gaps. */
  for (int l = lost_count - 1; l >= 0; l--) {
    if (lost[l] == --count) continue;
    const bl_vertex *moved = &vertex[count];
    for (int k = 0; k < 3; k++) {
      bl_vertex *adjacent = &vertex[moved->next[k]];
      adjacent->next[edge_along(adjacent, moved->plane[turn_right[k]])] = lost[l];
    }
    vertex[lost[l]] = *moved;
  }
  p->vertex_count = count;
}

bool bl_polytope_clip_beyond(bl_polytope *polytope, const bl_plane *plane, double slack) {
  const bl_plane cut = *plane;
  const int count = polytope->vertex_count;
  double top = -INFINITY, bottom = INFINITY;
  for (int v = 0; v < count; v++) {
    const double height = bl_dot(cut.normal, polytope->vertex[v].at) - cut.offset;
    polytope->vertex[v].height = height;
    top = bl_max(top, height);
    bottom = bl_min(bottom, height);
  }
  if (top <= slack) return false;
  polytope->face_count = 0;
  if (!(bottom < 0)) {
    polytope->vertex_count = 0;
    return true;
  }
  /* A cut adds at most a vertex on each edge, and there are at most 3 count / 2 edges. */
  if (!reserve(polytope, 3 * count, polytope->plane_count + 1)) return true;
  polytope->plane[polytope->plane_count] = cut;
  if (polytope->dimension == 2) {
    int highest = 0;
    while (polytope->vertex[highest].height < top) highest++;
    cut_polygon(polytope, highest, polytope->plane_count);
  } else {
    cut_polyhedron(polytope, polytope->plane_count);
  }
  polytope->plane_count++;
  return true;
}

bool bl_polytope_clip(bl_polytope *polytope, const bl_plane *plane) {
  return bl_polytope_clip_beyond(polytope, plane, 0);
}

void bl_polytope_list_faces(bl_polytope *polytope) {
  bl_vertex *vertex = polytope->vertex;
  const int count = polytope->vertex_count;
  int faces = 0, corners = 0;
  polytope->face_count = 0;
  if (!count) return;
  if (polytope->dimension == 2) {
    for (; faces < count; faces++) {
      polytope->face_plane[faces] = vertex[faces].plane[0];
      polytope->face_start[faces] = corners;
      polytope->corner[corners++] = faces;
      polytope->corner[corners++] = faces + 1 < count ? faces + 1 : 0;
    }
  } else {
    for (int v = 0; v < count; v++) vertex[v].walked = 0;
    for (int v = 0; v < count; v++) {
      while (vertex[v].walked != ALL_EDGES_WALKED) {
        int k = __builtin_ctz(~vertex[v].walked), at = v;
        const int plane = vertex[v].plane[k];
        polytope->face_plane[faces] = plane;
        polytope->face_start[faces++] = corners;
        do {
          polytope->corner[corners++] = at;
          vertex[at].walked |= 1U << k;
          at = vertex[at].next[k];
          k = edge_along(&vertex[at], plane);
        } while (at != v);
      }
    }
  }
  polytope->face_start[faces] = corners;
  polytope->face_count = faces;
}

void bl_polytope_bounds(const bl_polytope *polytope, double low[3], double high[3]) {
  for (int axis = 0; axis < 3; axis++) {
    double least = INFINITY, most = -INFINITY;
    for (int v = 0; v < polytope->vertex_count; v++) {
      least = bl_min(least, polytope->vertex[v].at[axis]);
      most = bl_max(most, polytope->vertex[v].at[axis]);
    }
    low[axis] = least;
    high[axis] = most;
  }
}

/* Sums the simplices between the first vertex and each face. */
double bl_polytope_volume(const bl_polytope *polytope, double centroid[3]) {
  if (centroid) centroid[0] = centroid[1] = centroid[2] = 0;
  if (!polytope->face_count) return 0;
  const bl_vertex *vertex = polytope->vertex;
  const double *apex = vertex[0].at;
  const int dimension = polytope->dimension;
  double sum = 0, moment[3] = {0, 0, 0};
  for (int f = 0; f < polytope->face_count; f++) {
    const int *corner = polytope->corner + polytope->face_start[f];
    const int corners = polytope->face_start[f + 1] - polytope->face_start[f];
    double a[3], b[3], c[3], normal[3];
    bl_subtract(vertex[corner[0]].at, apex, a);
    bl_subtract(vertex[corner[1]].at, apex, b);
    if (dimension == 2) {
      const double size = a[0] * b[1] - a[1] * b[0];
      sum += size;
      for (int axis = 0; axis < 2; axis++) moment[axis] += size * (a[axis] + b[axis]);
    }
    for (int k = 2; k < corners; k++) {
      bl_subtract(vertex[corner[k]].at, apex, c);
      bl_cross(b, c, normal);
      const double size = bl_dot(a, normal);
      sum += size;
      for (int axis = 0; axis < 3; axis++) {
        moment[axis] += size * (a[axis] + b[axis] + c[axis]);
        b[axis] = c[axis];
      }
    }
  }
  for (int axis = 0; centroid && axis < 3; axis++)
    centroid[axis] = apex[axis] + (sum > 0 ? moment[axis] / (sum * (dimension + 1)) : 0);
  return sum / (dimension == 2 ? 2 : 6);
}

double bl_polytope_face_size(const bl_polytope *polytope, int face, double centroid[3]) {
  const bl_vertex *vertex = polytope->vertex;
  const int *corner = polytope->corner + polytope->face_start[face];
  const int corners = polytope->face_start[face + 1] - polytope->face_start[face];
  const double *apex = vertex[corner[0]].at;
  double b[3], c[3], normal[3], sum = 0, moment[3] = {0, 0, 0};
  bl_subtract(vertex[corner[1]].at, apex, b);
  if (polytope->dimension == 2) {
    for (int axis = 0; axis < 3; axis++) centroid[axis] = apex[axis] + b[axis] / 2;
    return sqrt(bl_dot(b, b));
  }
  for (int k = 2; k < corners; k++) {
    bl_subtract(vertex[corner[k]].at, apex, c);
    bl_cross(b, c, normal);
    const double size = sqrt(bl_dot(normal, normal));
    sum += size;
    for (int axis = 0; axis < 3; axis++) {
      moment[axis] += size * (b[axis] + c[axis]);
      b[axis] = c[axis];
    }
  }
  for (int axis = 0; axis < 3; axis++)
    centroid[axis] = apex[axis] + (sum > 0 ? moment[axis] / (3 * sum) : 0);
  return sum / 2;
}
