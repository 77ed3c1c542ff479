#include "geometry/clipper.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/skeleton.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* Relative to the coordinates: a new neighbour must cut deeper than rounding does. A kept one
 * need not, so that no face comes and goes for ever. */
static const double least_new_cut = 4e-15;

void bl_clipper_destroy(bl_clipper *clipper) {
  if (!clipper) return;
  bl_polytope_free(&clipper->cell);
  free(clipper->face);
  free(clipper->plane_of);
  free(clipper->signature);
  free(clipper->coupling);
  free(clipper->waiting);
  free(clipper);
}

/* Along a periodic axis a cell is bounded by its own images. */
static void set_box(const bl_diagram *diagram, int index, const bl_site *site, bl_polytope *cell) {
  const bl_domain *domain = diagram->domain;
  double low[3], high[3];
  for (int axis = 0; axis < 3; axis++) {
    const double half_period = (domain->high[axis] - domain->low[axis]) / 2;
    low[axis] = domain->periodic[axis] ? -half_period : domain->low[axis] - site->at[axis];
    high[axis] = domain->periodic[axis] ? half_period : domain->high[axis] - site->at[axis];
  }
  bl_polytope_set_box(cell, diagram->dimension, low, high);
  for (int axis = 0, image = 1; diagram->periodic && axis < 3; axis++, image *= 3)
    for (int side = 0; domain->periodic[axis] && cell->vertex_count && side < 2; side++)
      cell->plane[2 * axis + side] = bl_diagram_plane(diagram, &diagram->site[index],
                                                      index | (2 - side) * image << BL_LINK_BITS);
}

/* Returns the last link that cut. */
static int32_t clip_by_list(const bl_diagram *diagram, int index, const bl_site *site,
                            bl_polytope *cell) {
  const bl_face *face = bl_diagram_faces(diagram, index);
  int32_t last_cut = -1;
  set_box(diagram, index, site, cell);
  for (int f = 0; f < diagram->cell[index].count; f++) {
    if (face[f].link < 0 || bl_link_site(face[f].link) == index) continue;
    const bl_plane plane = bl_diagram_plane(diagram, site, face[f].link);
    if (bl_polytope_clip(cell, &plane)) last_cut = face[f].link;
  }
  return last_cut;
}

/* A certified polygon's vertices are where consecutive sides meet, if they meet clearly. */
static bool join_sides(const bl_diagram *diagram, int site, bl_polytope *cell) {
  const int count = diagram->cell[site].count;
  const bl_face *face = bl_diagram_faces(diagram, site);
  if (diagram->dimension != 2 || diagram->cell[site].state != BL_CELL_CERTIFIED || count < 3 ||
      !bl_polytope_reserve(cell, count, count))
    return false;
  for (int f = 0; f < count; f++) {
    if (face[f].link < 0) return false;
    cell->plane[f] = bl_diagram_plane(diagram, &diagram->site[site], face[f].link);
  }
  for (int f = 0; f < count; f++) {
    const bl_plane *a = &cell->plane[f ? f - 1 : count - 1], *b = &cell->plane[f];
    const double determinant = a->normal[0] * b->normal[1] - a->normal[1] * b->normal[0];
    if (!(determinant * fabs(determinant) >
          bl_least_squared_sine * bl_dot(a->normal, a->normal) * bl_dot(b->normal, b->normal)))
      return false;
    const double inverse = 1 / determinant;
    cell->vertex[f] =
        (bl_vertex){.at = {(a->offset * b->normal[1] - b->offset * a->normal[1]) * inverse,
                           (b->offset * a->normal[0] - a->offset * b->normal[0]) * inverse, 0},
                    .plane = {f}};
  }
  cell->dimension = 2;
  cell->vertex_count = cell->plane_count = count;
  return true;
}

void bl_diagram_cell(const bl_diagram *diagram, int site, bl_polytope *cell) {
  if (diagram->skeleton && bl_skeleton_build(diagram, site, false, cell) == BL_SHAPE_HELD) return;
  if (!join_sides(diagram, site, cell)) clip_by_list(diagram, site, &diagram->site[site], cell);
  if (diagram->cell[site].state >= BL_CELL_EMPTY) cell->vertex_count = 0;
  bl_polytope_list_faces(cell);
}

/* Multiplicative hashing (Knuth, The Art of Computer Programming 3, section 6.4). The large odd
 * factors in this file are xxHash's primes. Checkpoints hold signatures, so they must stay. */
static const uint32_t golden_prime = 0x9E3779B1U;

/* Makes the negative tags of walls and cuts positive: a key of 0 would scramble to 0. */
enum { TAG_SHIFT = 1 - BL_TAG_CUT };

static inline uint32_t scramble(uint32_t key) {
  key *= golden_prime;
  return (key ^ key >> 15) * 0x85EBCA77U;
}

static inline bool is_new(bl_clipper *clipper, int32_t link) {
  const uint32_t slot = ((uint32_t)link * golden_prime >> 16) % BL_SEEN_SIZE;
  if (clipper->seen[slot].link == link && clipper->seen[slot].cell == clipper->cells_built)
    return false;
  clipper->seen[slot].link = link;
  clipper->seen[slot].cell = clipper->cells_built;
  return true;
}

static void begin(bl_clipper *clipper, const bl_diagram *diagram, int site, double change) {
  clipper->index = site;
  clipper->site = diagram->site[site];
  if (change != 0) bl_site_add_weight(&clipper->site, change);
  const double *at = clipper->site.at;
  clipper->slack =
      least_new_cut * (diagram->domain->diameter + fabs(at[0]) + fabs(at[1]) + fabs(at[2]));
  if (!++clipper->cells_built) {
    memset(clipper->seen, 0, sizeof clipper->seen);
    clipper->cells_built = 1;
  }
  clipper->last_cut = -1;
  clipper->sketch.count = -1;
  const bl_face *face = bl_diagram_faces(diagram, site);
  for (int f = 0; f < diagram->cell[site].count; f++)
    if (face[f].link >= 0) is_new(clipper, face[f].link);
}

void bl_clipper_start(bl_clipper *clipper, const bl_diagram *diagram, int site, double change) {
  begin(clipper, diagram, site, change);
  clipper->last_cut = clip_by_list(diagram, site, &clipper->site, &clipper->cell);
}

void bl_clipper_take_over(bl_clipper *clipper, const bl_diagram *diagram, int site) {
  begin(clipper, diagram, site, 0);
}

static void draw_sketch(bl_sketch *sketch, const bl_polytope *cell) {
  const bl_vertex *vertex = cell->vertex;
  double extent = 0, way[3];
  sketch->count = 0;
  if (cell->vertex_count < 2 || cell->vertex_count > BL_SKETCH_VERTICES) return;
  for (int v = 1; v < cell->vertex_count; v++) {
    bl_subtract(vertex[v].at, vertex->at, way);
    extent = bl_max(extent, fabs(way[0]) + fabs(way[1]) + fabs(way[2]));
  }
  if (!(extent > 0)) return;
  sketch->count = (cell->vertex_count + 2) / 4, sketch->scale = 1 / extent;
  for (int v = 1; v <= 4 * sketch->count; v++) {
    bl_subtract(vertex[v < cell->vertex_count ? v : 0].at, vertex->at, way);
    for (int axis = 0; axis < 3; axis++)
      sketch->at[axis][v - 1] = (float)(way[axis] * sketch->scale);
  }
}

/* True only if the plane is clear of all vertices, by far more than their rounding. */
static inline bool clears(const bl_sketch *sketch, const double first[3], const bl_plane *plane,
                          double size) {
  typedef float four __attribute__((vector_size(16)));
  typedef int32_t flags __attribute__((vector_size(16)));
  const double per_size = 1 / size, *n = plane->normal;
  const double room = (plane->offset - bl_dot(n, first)) * per_size * sketch->scale - 1e-5;
  const float x = (float)(n[0] * per_size), y = (float)(n[1] * per_size),
              z = (float)(n[2] * per_size);
  const float limit = (float)bl_clamp(room, -2, 2);
  flags beyond = {0};
  for (int k = 0; k < sketch->count; k++) {
    four at[3];
    for (int axis = 0; axis < 3; axis++) memcpy(&at[axis], sketch->at[axis] + 4 * k, sizeof(four));
    beyond |= x * at[0] + y * at[1] + z * at[2] > limit;
  }
  return room > 0 && !(beyond[0] | beyond[1] | beyond[2] | beyond[3]);
}

void bl_clipper_offer(bl_clipper *clipper, const bl_diagram *diagram, int32_t link) {
  if (link < 0 || bl_link_site(link) == clipper->index || !is_new(clipper, link)) return;
  const bl_plane plane = bl_diagram_plane(diagram, &clipper->site, link);
  const double size = fabs(plane.normal[0]) + fabs(plane.normal[1]) + fabs(plane.normal[2]);
  if (clipper->sketch.count > 0 && clears(&clipper->sketch, clipper->cell.vertex->at, &plane, size))
    return;
  if (bl_polytope_clip_beyond(&clipper->cell, &plane, clipper->slack * size))
    clipper->last_cut = link, clipper->sketch.count = -1;
  else if (clipper->sketch.count < 0 && diagram->dimension == 3)
    draw_sketch(&clipper->sketch, &clipper->cell);
}

/* Linear in the image's shift, so that codes add and subtract as shifts do. */
static uint32_t image_code(int32_t link) {
  static const uint32_t digit_code[3] = {0, 1, UINT32_MAX};
  const int image = bl_link_image(link);
  return digit_code[image % 3] * 0x27D4EB2FU + digit_code[image / 3 % 3] * 0x165667B1U +
         digit_code[image / 9] * 0xC2B2AE3DU;
}

/* A bounding plane's share of a face's signature. An image counts from the midpoint of the face's
 * two sites, which is the same from both sides. */
static inline uint32_t sign(bool periodic, int32_t face, int32_t bound) {
  if (!periodic || bound < 0 || face < 0) return scramble((uint32_t)bound + TAG_SHIFT);
  return scramble((uint32_t)bl_link_site(bound) + TAG_SHIFT + 2 * image_code(bound) -
                  image_code(face));
}

void bl_sign_polygon(const bl_diagram *diagram, int site) {
  bl_face *face = bl_diagram_faces(diagram, site);
  const int count = diagram->cell[site].count;
  for (int f = 0; f < count; f++)
    face[f].signature = sign(diagram->periodic, face[f].link, face[f ? f - 1 : count - 1].link) +
                        sign(diagram->periodic, face[f].link, face[f + 1 < count ? f + 1 : 0].link);
}

static void add_face(bl_clipper *clipper, int plane, uint32_t signature) {
  clipper->plane_of[clipper->face_count] = plane;
  clipper->face[clipper->face_count++] = (bl_face){clipper->cell.plane[plane].tag, signature, 0};
}

static void list_polygon(bl_clipper *clipper, const bl_diagram *diagram) {
  const bl_polytope *cell = &clipper->cell;
  const int count = cell->vertex_count;
  int v = 0;
  if (diagram->cell[clipper->index].count) {
    const int32_t first = bl_diagram_faces(diagram, clipper->index)->link;
    for (int k = 1; k < count; k++)
      if (cell->plane[cell->face_plane[k]].tag == first) v = k;
  }
  int32_t before = cell->plane[cell->face_plane[v ? v - 1 : count - 1]].tag;
  for (int k = 0; k < count; k++) {
    const int plane = cell->face_plane[v];
    v = v + 1 < count ? v + 1 : 0;
    const int32_t link = cell->plane[plane].tag, after = cell->plane[cell->face_plane[v]].tag;
    add_face(clipper, plane,
             sign(diagram->periodic, link, before) + sign(diagram->periodic, link, after));
    before = link;
  }
}

static void list_polyhedron(bl_clipper *clipper, const bl_diagram *diagram) {
  const bl_polytope *cell = &clipper->cell;
  uint32_t *signature = clipper->signature;
  for (int p = 0; p < cell->plane_count; p++) signature[p] = 0;
  for (int v = 0; v < cell->vertex_count; v++) {
    const int *plane = cell->vertex[v].plane;
    const int32_t a = cell->plane[plane[0]].tag, b = cell->plane[plane[1]].tag;
    const int32_t c = cell->plane[plane[2]].tag;
    /* Even shares keep the lowest bit free, to tell that the plane has a face. */
    signature[plane[0]] = (signature[plane[0]] + (sign(diagram->periodic, a, b) & ~1U)) | 1;
    signature[plane[1]] = (signature[plane[1]] + (sign(diagram->periodic, b, c) & ~1U)) | 1;
    signature[plane[2]] = (signature[plane[2]] + (sign(diagram->periodic, c, a) & ~1U)) | 1;
  }
  for (int p = 0; p < cell->plane_count; p++)
    if (signature[p]) add_face(clipper, p, signature[p]);
}

/* After a long walk, only the last planes are near where the cell would be. */
static void list_emptying_planes(bl_clipper *clipper) {
  const int dimension = clipper->cell.dimension, end = clipper->cell.plane_count;
  for (int p = end > 16 * dimension ? end - 4 * dimension : 0; p < end; p++) {
    const int32_t link = clipper->cell.plane[p].tag;
    if (link >= 0 && bl_link_site(link) != clipper->index) add_face(clipper, p, 0);
  }
  if (clipper->last_cut < 0) return;
  clipper->plane_of[clipper->face_count] = 0;
  clipper->face[clipper->face_count++] = (bl_face){.link = clipper->last_cut};
}

static bool reserve(bl_clipper *clipper) {
  const size_t needed = (size_t)clipper->cell.plane_count + 1;
  if (needed <= clipper->capacity) return true;
  if (!BL_RESIZE(clipper->face, 2 * needed) || !BL_RESIZE(clipper->plane_of, 2 * needed) ||
      !BL_RESIZE(clipper->signature, 2 * needed) || !BL_RESIZE(clipper->coupling, 2 * needed))
    return false;
  clipper->capacity = 2 * needed;
  return true;
}

bool bl_clipper_list(bl_clipper *clipper, const bl_diagram *diagram) {
  clipper->face_count = 0;
  clipper->out_of_memory |= clipper->cell.out_of_memory || !reserve(clipper);
  if (clipper->out_of_memory) return false;
  if (diagram->dimension == 2) bl_polytope_list_faces(&clipper->cell);
  if (!clipper->cell.vertex_count) {
    list_emptying_planes(clipper);
    return false;
  }
  (diagram->dimension == 2 ? list_polygon : list_polyhedron)(clipper, diagram);
  const bl_cell *cell = &diagram->cell[clipper->index];
  const bl_face *stored = diagram->face + cell->start;
  bool same = cell->count == clipper->face_count && cell->state != BL_CELL_EMPTY;
  for (int f = 0; same && f < cell->count; f++)
    same = stored[f].link == clipper->face[f].link &&
           stored[f].signature == clipper->face[f].signature;
  return same;
}

/* A cell that its hints did not cut has no neighbour to lead it to others. */
static void offer_all_if_alone(bl_clipper *clipper, const bl_diagram *diagram) {
  const int planes = clipper->cell.plane_count;
  for (int f = 0; f < clipper->face_count; f++)
    if (clipper->face[f].link >= 0) return;
  for (int k = 0;
       k < diagram->count && clipper->cell.plane_count == planes && clipper->cell.vertex_count; k++)
    if (diagram->cell[k].state != BL_CELL_ABSENT) bl_clipper_offer(clipper, diagram, k);
}

bool bl_clipper_widen(bl_clipper *clipper, const bl_diagram *diagram) {
  const int planes = clipper->cell.plane_count;
  offer_all_if_alone(clipper, diagram);
  for (int f = 0; f < clipper->face_count && clipper->cell.vertex_count; f++) {
    const int32_t link = clipper->face[f].link;
    if (link < 0) continue;
    const bl_face *twin = bl_diagram_twin(diagram, clipper->index, link);
    if ((twin && twin->signature == clipper->face[f].signature) || !is_new(clipper, ~link))
      continue;
    const bl_cell *other = &diagram->cell[bl_link_site(link)];
    const bl_face *onward = diagram->face + other->start;
    for (int k = 0; k < other->count; k++)
      if (onward[k].link >= 0)
        bl_clipper_offer(clipper, diagram, bl_link_through(link, onward[k].link));
  }
  return (clipper->cell.plane_count > planes || !clipper->cell.vertex_count) &&
         !clipper->out_of_memory;
}
