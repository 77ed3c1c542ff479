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

/* The shape holds if the three planes at each vertex keep their handedness, and no edge has passed
 * through zero length. The vertices come from Cramer's rule. */
bool bl_skeleton_build(const bl_diagram *diagram, int site, bl_polytope *cell) {
  const bl_skeleton *skeleton = &diagram->skeleton[site];
  const int count = skeleton->vertex_count, faces = diagram->cell[site].count;
  if (diagram->cell[site].state != BL_CELL_CERTIFIED || !skeleton->ready || !count ||
      !bl_polytope_reserve(cell, count, faces))
    return false;
  const bl_face *face = bl_diagram_faces(diagram, site);
  bl_plane *plane = cell->plane;
  bl_vertex *vertex = cell->vertex;
  double size[BL_SKELETON_FACES], clearest = 1, highest = -1;
  for (int f = 0; f < faces; f++) {
    plane[f] = plane_of_face(diagram, &diagram->site[site], face[f].link);
    size[f] = bl_dot(plane[f].normal, plane[f].normal);
  }
  for (int v = 0; v < count; v++) {
    const uint8_t *own = skeleton->vertex[v].plane;
    const bl_plane *a = &plane[own[0]], *b = &plane[own[1]], *c = &plane[own[2]];
    double across[3], mixed[3], rest[3];
    bl_cross(b->normal, c->normal, across);
    for (int axis = 0; axis < 3; axis++)
      mixed[axis] = b->offset * c->normal[axis] - c->offset * b->normal[axis];
    bl_cross(mixed, a->normal, rest);
    const double determinant = bl_dot(a->normal, across), inverse = 1 / determinant;
    clearest =
        bl_min(clearest, determinant * (determinant < 0 ? -determinant : determinant) -
                             bl_least_squared_sine * size[own[0]] * size[own[1]] * size[own[2]]);
    for (int k = 0; k < 3; k++) {
      vertex[v].at[k] = (a->offset * across[k] + rest[k]) * inverse;
      vertex[v].next[k] = skeleton->vertex[v].next[k];
      vertex[v].plane[k] = own[k];
    }
  }
  if (!(clearest > 0)) return false;
  for (int v = 0; v < count; v++) {
    double height[3];
    for (int k = 0; k < 3; k++) {
      const bl_plane *left_behind = &plane[vertex[v].plane[k < 2 ? k + 1 : 0]];
      height[k] = bl_dot(left_behind->normal, vertex[vertex[v].next[k]].at) - left_behind->offset;
    }
    highest = bl_max(highest, bl_max(height[0], bl_max(height[1], height[2])));
  }
  if (!(highest <= 0)) return false;
  for (int f = 0; f < faces; f++) cell->face_plane[f] = skeleton->face_plane[f];
  for (int f = 0; f <= faces; f++) cell->face_start[f] = skeleton->face_start[f];
  for (int c = 0; c < 3 * count; c++) cell->corner[c] = skeleton->corner[c];
  cell->dimension = 3;
  cell->vertex_count = count;
  cell->face_count = cell->plane_count = faces;
  return true;
}
