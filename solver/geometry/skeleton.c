#include "geometry/skeleton.h"

#include "geometry/vector.h"

enum { MOST_PLANES = 256 }; /* of the clipped cell; it bounds a table on the stack */

void bl_skeleton_record(bl_skeleton *skeleton, const bl_polytope *cell, int face_count,
                        const int *plane_of) {
  skeleton->vertex_count = 0;
  if (cell->vertex_count > BL_SKELETON_VERTICES || cell->plane_count > MOST_PLANES ||
      cell->face_count != face_count || cell->vertex_count != 2 * face_count - 4)
    return;
  uint8_t place[MOST_PLANES] = {0};
  for (int f = 0; f < face_count; f++) place[plane_of[f]] = (uint8_t)f;
  for (int f = 0; f < face_count; f++) skeleton->face_plane[f] = place[cell->face_plane[f]];
  for (int f = 0; f <= face_count; f++) skeleton->face_start[f] = (uint8_t)cell->face_start[f];
  for (int c = 0; c < 3 * cell->vertex_count; c++) skeleton->corner[c] = (uint8_t)cell->corner[c];
  for (int v = 0; v < cell->vertex_count; v++)
    for (int k = 0; k < 3; k++) {
      skeleton->vertex[v].next[k] = (uint8_t)cell->vertex[v].next[k];
      skeleton->vertex[v].plane[k] = place[cell->vertex[v].plane[k]];
    }
  skeleton->vertex_count = (uint8_t)cell->vertex_count;
}

/* Each edge must come back along the same two planes, or a walk round a face might never end. */
static bool edge_returns(const bl_vertex *vertex, int count, int v, int k) {
  const int *plane = vertex[v].plane, other = vertex[v].next[k];
  if (other >= count || other == v || plane[k] == plane[(k + 1) % 3]) return false;
  for (int back = 0; back < 3; back++)
    if (vertex[other].next[back] == v && vertex[other].plane[back] == plane[(k + 2) % 3] &&
        vertex[other].plane[(back + 2) % 3] == plane[k])
      return true;
  return false;
}

bool bl_skeleton_complete(bl_skeleton *skeleton, int face_count) {
  bl_vertex vertex[BL_SKELETON_VERTICES] = {0};
  int face_plane[3 * BL_SKELETON_VERTICES], face_start[3 * BL_SKELETON_VERTICES + 1];
  int corner[3 * BL_SKELETON_VERTICES], identity[BL_SKELETON_FACES];
  const int count = skeleton->vertex_count;
  if (count < 4 || count > BL_SKELETON_VERTICES || count != 2 * face_count - 4) return false;
  for (int k = 0; k < 3 * count; k++) {
    vertex[k / 3].next[k % 3] = skeleton->vertex[k / 3].next[k % 3];
    vertex[k / 3].plane[k % 3] = skeleton->vertex[k / 3].plane[k % 3];
    if (vertex[k / 3].plane[k % 3] >= face_count) return false;
  }
  for (int k = 0; k < 3 * count; k++)
    if (!edge_returns(vertex, count, k / 3, k % 3)) return false;
  bl_polytope cell = {.dimension = 3,
                      .vertex_count = count,
                      .plane_count = face_count,
                      .vertex = vertex,
                      .face_plane = face_plane,
                      .face_start = face_start,
                      .corner = corner};
  bl_polytope_list_faces(&cell);
  for (int f = 0; f < face_count; f++) identity[f] = f;
  bl_skeleton_record(skeleton, &cell, face_count, identity);
  return skeleton->ready = skeleton->vertex_count > 0;
}

static bl_plane plane_of_face(const bl_diagram *diagram, const bl_site *site, int32_t link) {
  if (link >= 0) return bl_diagram_plane(diagram, site, link);
  const int axis = (-1 - link) / 2;
  const bool upper = (-1 - link) % 2;
  bl_plane wall = {.offset = upper ? diagram->domain->high[axis] - site->at[axis]
                                   : site->at[axis] - diagram->domain->low[axis],
                   .tag = link};
  wall.normal[axis] = upper ? 1 : -1;
  return wall;
}

/* By Cramer's rule. Returns a number that is positive if the planes have kept their handedness, and
 * meet clearly. */
static inline double place_vertex(const bl_plane *plane, const double *size, bl_vertex *vertex) {
  const int *own = vertex->plane;
  const bl_plane *a = &plane[own[0]], *b = &plane[own[1]], *c = &plane[own[2]];
  double across[3], mixed[3], rest[3];
  bl_cross(b->normal, c->normal, across);
  for (int axis = 0; axis < 3; axis++)
    mixed[axis] = b->offset * c->normal[axis] - c->offset * b->normal[axis];
  bl_cross(mixed, a->normal, rest);
  const double determinant = bl_dot(a->normal, across), inverse = 1 / determinant;
  for (int k = 0; k < 3; k++) vertex->at[k] = (a->offset * across[k] + rest[k]) * inverse;
  return determinant * fabs(determinant) -
         bl_least_squared_sine * size[own[0]] * size[own[1]] * size[own[2]];
}

/* It is positive if the edge has passed through zero length. */
static inline double overshoot(const bl_polytope *cell, const bl_vertex *vertex, int k) {
  const bl_plane *left_behind = &cell->plane[vertex->plane[k < 2 ? k + 1 : 0]];
  return bl_dot(left_behind->normal, cell->vertex[vertex->next[k]].at) - left_behind->offset;
}

/* Sets the planes, their squared sizes, and the vertices. */
static bool place_vertices(const bl_diagram *diagram, int site, bl_polytope *cell,
                           double size[BL_SKELETON_FACES]) {
  const bl_skeleton *skeleton = &diagram->skeleton[site];
  const int count = skeleton->vertex_count, faces = diagram->cell[site].count;
  if (!skeleton->ready || !count || count != 2 * faces - 4 ||
      !bl_polytope_reserve(cell, count, faces))
    return false;
  const bl_face *face = bl_diagram_faces(diagram, site);
  double clearest = 1;
  for (int f = 0; f < faces; f++) {
    cell->plane[f] = plane_of_face(diagram, &diagram->site[site], face[f].link);
    size[f] = bl_dot(cell->plane[f].normal, cell->plane[f].normal);
  }
  for (int v = 0; v < count; v++) {
    bl_vertex *vertex = &cell->vertex[v];
    for (int k = 0; k < 3; k++) {
      vertex->next[k] = skeleton->vertex[v].next[k];
      vertex->plane[k] = skeleton->vertex[v].plane[k];
    }
    clearest = bl_min(clearest, place_vertex(cell->plane, size, vertex));
  }
  cell->dimension = 3, cell->vertex_count = count, cell->plane_count = faces, cell->face_count = 0;
  return clearest > 0;
}

/* A bit for each vertex with an edge that has overshot. */
static uint64_t find_overshot(const bl_polytope *cell) {
  uint64_t found = 0;
  for (int v = 0; v < cell->vertex_count; v++) {
    const bl_vertex *vertex = &cell->vertex[v];
    const double most = bl_max(overshoot(cell, vertex, 0),
                               bl_max(overshoot(cell, vertex, 1), overshoot(cell, vertex, 2)));
    found |= (uint64_t) !(most <= 0) << v;
  }
  return found;
}

static inline int edge_to(const bl_vertex *vertex, int other) {
  return (vertex->next[1] == other) + 2 * (vertex->next[2] == other);
}

static void relink(bl_vertex *vertex, int from, int to) {
  vertex->next[edge_to(vertex, from)] = to;
}

/* Whether the face of a plane, which has this vertex, touches that of another. */
static bool touches(const bl_polytope *cell, int first, int plane, int other) {
  int at = first;
  do {
    const bl_vertex *vertex = &cell->vertex[at];
    const int *own = vertex->plane;
    if (own[0] == other || own[1] == other || own[2] == other) return true;
    at = vertex->next[(own[1] == plane) + 2 * (own[2] == plane)];
  } while (at != first);
  return false;
}

typedef struct {
  bl_polytope *cell;
  const double *size;
  uint64_t suspect, gone; /* a bit for each vertex */
} mending;

/* The edge from v between a left and a right face becomes one between the faces at its ends. If
 * the left one is a triangle, it goes instead. One on the right is met from the other end. */
static void flip_edge(mending *m, int v, int k) {
  bl_vertex *vertex = m->cell->vertex;
  const int w = vertex[v].next[k], k1 = (k + 1) % 3, k2 = (k + 2) % 3;
  const int n = edge_to(&vertex[w], v), n1 = (n + 1) % 3, n2 = (n + 2) % 3;
  const int left[2] = {vertex[v].next[k1], vertex[w].next[n2]};
  const int right[2] = {vertex[v].next[k2], vertex[w].next[n1]};
  const int near = vertex[v].plane[k1], far = vertex[w].plane[n1];
  bl_vertex a = vertex[v], b = vertex[w];
  m->suspect |= (uint64_t)(right[0] == right[1] && left[0] != left[1]) << w;
  if (right[0] == right[1]) return;
  if (left[0] == left[1]) {
    const bl_vertex *tip = &vertex[left[0]];
    const int beyond = tip->next[3 - edge_to(tip, v) - edge_to(tip, w)];
    a.plane[k] = far, a.next[k] = right[1], a.next[k1] = beyond;
    if (!(place_vertex(m->cell->plane, m->size, &a) > 0)) return;
    vertex[v] = a;
    relink(&vertex[right[1]], w, v), relink(&vertex[beyond], left[0], v);
    m->gone |= 1ULL << w | 1ULL << left[0];
    m->suspect |= 1ULL << v;
    return;
  }
  a.plane[k2] = far, a.next[k] = left[1], a.next[k2] = w;
  b.plane[n2] = near, b.next[n] = right[0], b.next[n2] = v;
  if (near == far || touches(m->cell, v, near, far) ||
      !(place_vertex(m->cell->plane, m->size, &a) > 0 &&
        place_vertex(m->cell->plane, m->size, &b) > 0))
    return;
  vertex[v] = a, vertex[w] = b;
  relink(&vertex[left[1]], w, v), relink(&vertex[right[0]], v, w);
  m->suspect |= 1ULL << v | 1ULL << w;
}

/* Lawson's flips, on the triangulation that the faces' normals make. They may get stuck. */
static bool mend(mending *m) {
  bl_polytope *cell = m->cell;
  for (int tries = 0; (m->suspect &= ~m->gone) && tries < BL_SKELETON_VERTICES; tries++) {
    const int v = __builtin_ctzll(m->suspect);
    m->suspect &= m->suspect - 1;
    for (int k = 0; k < 3 && !(m->suspect >> v & 1); k++)
      if (overshoot(cell, &cell->vertex[v], k) > 0) flip_edge(m, v, k);
  }
  for (; m->gone; cell->vertex_count--) {
    const int last = cell->vertex_count - 1, gap = 63 - __builtin_clzll(m->gone);
    m->gone ^= 1ULL << gap;
    if (gap == last) continue;
    cell->vertex[gap] = cell->vertex[last];
    for (int k = 0; k < 3; k++) relink(&cell->vertex[cell->vertex[gap].next[k]], last, gap);
  }
  return !find_overshot(cell);
}

/* A vertex on a wall may be beyond it by rounding. */
static bool is_within_box(const bl_diagram *diagram, int site, const bl_polytope *cell) {
  const bl_domain *domain = diagram->domain;
  const double *at = diagram->site[site].at;
  double low[3], high[3];
  bool is_within = true, has_wall[6] = {false};
  bl_polytope_bounds(cell, low, high);
  for (int p = 0; p < cell->plane_count; p++)
    if (cell->plane[p].tag < 0) has_wall[-1 - cell->plane[p].tag] = true;
  for (int axis = 0, wall = 0; axis < 3; axis++, wall += 2)
    is_within &= domain->periodic[axis]
                     ? 2 * bl_max(-low[axis], high[axis]) < domain->high[axis] - domain->low[axis]
                     : (has_wall[wall] || at[axis] + low[axis] > domain->low[axis]) &&
                           (has_wall[wall + 1] || at[axis] + high[axis] < domain->high[axis]);
  return is_within;
}

bl_shape bl_skeleton_build(const bl_diagram *diagram, int site, bool may_mend, bl_polytope *cell) {
  const bl_skeleton *skeleton = &diagram->skeleton[site];
  const bool is_certified = diagram->cell[site].state == BL_CELL_CERTIFIED;
  double size[BL_SKELETON_FACES];
  if (!(is_certified || (may_mend && diagram->cell[site].state == BL_CELL_LOOSE)) ||
      !place_vertices(diagram, site, cell, size))
    return BL_SHAPE_LOST;
  mending m = {cell, size, find_overshot(cell), 0};
  if (m.suspect || !is_certified)
    return may_mend && (!m.suspect || mend(&m)) && is_within_box(diagram, site, cell)
               ? BL_SHAPE_MENDED
               : BL_SHAPE_LOST;
  const int faces = cell->face_count = cell->plane_count;
  for (int f = 0; f < faces; f++) cell->face_plane[f] = skeleton->face_plane[f];
  for (int f = 0; f <= faces; f++) cell->face_start[f] = skeleton->face_start[f];
  for (int c = 0; c < 3 * cell->vertex_count; c++) cell->corner[c] = skeleton->corner[c];
  return BL_SHAPE_HELD;
}

bool bl_skeleton_rebuild(const bl_diagram *diagram, int site, bl_polytope *cell) {
  const bl_shape shape = bl_skeleton_build(diagram, site, true, cell);
  return shape == BL_SHAPE_MENDED || (shape == BL_SHAPE_HELD && is_within_box(diagram, site, cell));
}
