/* From the pieces to the cells, and to the faces between them. */
#include <stdlib.h>

#include "support/memory.h"
#include "tiling/pieces.h"

/* A cell's walls whose normals have a greater cosine act as one, so a coast costs few faces. */
static const double parallel_walls = 0.95;

typedef struct {
  int right;
  double normal[2], middle[2]; /* times its length; and from the left centroid */
  double to_right[2];          /* from centroid to centroid */
} face;

typedef struct {
  bl_tiling *tiling;
  const bl_flow_settings *settings;
  bl_pieces pieces;
  int *cell_of, *piece; /* the second lists the pieces cell by cell */
  int cell;
  face *face; /* of that cell */
  size_t count, capacity, face_capacity, open_capacity;
  int face_count;
  bool has_way_out, out_of_memory;
} builder;

/* From the site of a piece's cell to its own. */
static void offset_of(const builder *b, int piece, double offset[2]) {
  const bl_tiling *t = b->tiling;
  const double *own = t->site[b->pieces.site_of[piece]],
               *main = t->site[t->site_of[b->cell_of[piece]]];
  double way[3] = {own[0] - main[0], own[1] - main[1], 0};
  if (own != main) bl_domain_nearest_image(t->domain, (double[3]){0, 0, 0}, way);
  offset[0] = way[0], offset[1] = way[1];
}

/* A cell has the site of its largest piece. */
static bool list_pieces(builder *b) {
  bl_tiling *t = b->tiling;
  const bl_pieces *p = &b->pieces;
  const int padded = BL_LANES * t->block_count;
  if (!BL_RENEW(t->first_piece, t->count + 2) || !BL_RESIZE(b->piece, p->count) ||
      !BL_RENEW(t->site_of, padded) || !BL_RENEW(t->area, padded))
    return false;
  for (int k = 0; k < p->count; k++) {
    const int cell = b->cell_of[k];
    const double area = bl_piece_area(p, k, (double[2]){0, 0});
    t->first_piece[cell + 2]++;
    if (area > t->area[cell]) t->area[cell] = area, t->site_of[cell] = p->site_of[k];
  }
  for (int cell = 0; cell < t->count; cell++) t->first_piece[cell + 2] += t->first_piece[cell + 1];
  for (int k = 0; k < p->count; k++) b->piece[t->first_piece[b->cell_of[k] + 1]++] = k;
  for (int cell = t->count; cell < padded; cell++) t->area[cell] = 1;
  return true;
}

static void keep_shape(builder *b, int cell) {
  bl_tiling *t = b->tiling;
  const bl_pieces *p = &b->pieces;
  double area = 0, moment[2] = {0, 0}, reach = 0, offset[2];
  for (int n = t->first_piece[cell]; n < t->first_piece[cell + 1]; n++) {
    const int k = b->piece[n];
    const double part = bl_piece_area(p, k, moment);
    offset_of(b, k, offset);
    area += part, moment[0] += part * offset[0], moment[1] += part * offset[1];
    for (int c = p->first_corner[k]; c < p->first_corner[k + 1]; c++)
      for (int axis = 0; axis < 2; axis++)
        reach = bl_max(reach, fabs(p->corner[c][axis] + offset[axis]));
  }
  t->area[cell] = area;
  t->unit[cell] = (float)(reach / 2e9);
  for (int axis = 0; axis < 2; axis++) t->centroid[cell][axis] = (float)(moment[axis] / area);
  for (int n = t->first_piece[cell]; n < t->first_piece[cell + 1]; n++) {
    const int k = b->piece[n];
    int next = t->first_corner[n];
    offset_of(b, k, offset);
    for (int c = p->first_corner[k]; c < p->first_corner[k + 1]; c++, next++)
      for (int axis = 0; axis < 2; axis++)
        t->corner[next][axis] = (int32_t)lrint((p->corner[c][axis] + offset[axis]) / t->unit[cell]);
    t->first_corner[n + 1] = next;
  }
}

static bool keep_shapes(builder *b) {
  bl_tiling *t = b->tiling;
  const bl_pieces *p = &b->pieces;
  if (!BL_RENEW(t->first_corner, p->count + 1) ||
      !BL_RESIZE(t->corner, p->first_corner[p->count]) || !BL_RESIZE(t->unit, t->count) ||
      !BL_RENEW(t->centroid, BL_LANES * t->block_count))
    return false;
  for (int cell = 0; cell < t->count; cell++) keep_shape(b, cell);
  return true;
}

static double length_of(const double vector[2]) {
  return sqrt(vector[0] * vector[0] + vector[1] * vector[1]);
}

static bool merge_wall(builder *b, const face *wall) {
  const double length = length_of(wall->normal);
  for (face *f = b->face; f < b->face + b->count; f++) {
    const double known = length_of(f->normal);
    if (f->right != BL_WALL || f->normal[0] * wall->normal[0] + f->normal[1] * wall->normal[1] <
                                   parallel_walls * known * length)
      continue;
    for (int axis = 0; axis < 2; axis++) {
      f->normal[axis] += wall->normal[axis];
      f->middle[axis] += (wall->middle[axis] - f->middle[axis]) * length / (known + length);
    }
    return true;
  }
  return false;
}

/* Of the two cells, a face belongs to the one from which it lies in a fixed half of all ways. In a
 * lattice that gives each cell three. */
static void note_face(builder *b, const bl_contact *c) {
  const bl_tiling *t = b->tiling;
  double own[2], other[2] = {0, 0}, at[3], way = 0;
  offset_of(b, c->piece, own);
  if (c->other >= 0) offset_of(b, c->other, other);
  face f = {c->other < 0 ? BL_WALL : b->cell_of[c->other],
            {c->to[1] - c->from[1], c->from[0] - c->to[0]},
            .middle = {0, 0}};
  bl_tiling_centroid(t, b->cell, at);
  for (int axis = 0; axis < 2; axis++) {
    at[axis] += f.middle[axis] =
        (c->from[axis] + c->to[axis]) / 2 + own[axis] - t->centroid[b->cell][axis];
    if (c->other < 0) continue;
    f.to_right[axis] = (own[axis] - other[axis]) + c->step[axis] +
                       ((double)t->centroid[f.right][axis] - t->centroid[b->cell][axis]);
    way += (axis ? 0.27 : 0.96) * c->step[axis];
  }
  if (f.right == b->cell && length_of(f.to_right) < 1e-6 * sqrt(t->area[b->cell])) return;
  if (c->other < 0) f.right = BL_WALL - 1 - bl_find_opening(b->settings, at, f.normal);
  b->has_way_out |= f.right != BL_WALL;
  if (f.right == BL_WALL ? merge_wall(b, &f) : f.right >= 0 && !(way > 0)) return;
  b->out_of_memory |= !BL_RESERVE(b->face, b->capacity, b->count + 1);
  if (!b->out_of_memory) b->face[b->count++] = f;
}

/* An opening may end within a straight wall. */
static void note_contact(void *context, const bl_contact *c) {
  builder *b = context;
  const double *site = b->tiling->site[b->pieces.site_of[c->piece]];
  const double from[2] = {site[0] + c->from[0], site[1] + c->from[1]},
               way[2] = {c->to[0] - c->from[0], c->to[1] - c->from[1]};
  bl_contact part = *c;
  for (double share = 0; share < 1;) {
    share = c->other < 0 ? bl_find_end_of_opening(b->settings, from, way, share) : 1;
    for (int axis = 0; axis < 2; axis++) part.to[axis] = c->to[axis] - (1 - share) * way[axis];
    note_face(b, &part);
    memcpy(part.from, part.to, sizeof part.from);
  }
}

static bool add_face(builder *b, int left, face f) {
  bl_tiling *t = b->tiling;
  const int index = b->face_count++, k = index % BL_LANES;
  if (!BL_RESERVE(t->faces, b->face_capacity, index / BL_LANES + 1)) return false;
  if (f.right <= BL_FIRST_OPEN) {
    if (!BL_RESERVE(t->open, b->open_capacity, t->open_count + 1)) return false;
    t->open[t->open_count] = (bl_open_face){index, BL_FIRST_OPEN - f.right};
    f.right = BL_FIRST_OPEN - t->open_count++;
  }
  bl_faces *to = &t->faces[index / BL_LANES];
  const double length = length_of(f.normal);
  to->left[k] = left, to->right[k] = f.right, to->length[k] = (float)length;
  to->normal_x[k] = length > 0 ? (float)(f.normal[0] / length) : 1;
  to->normal_y[k] = length > 0 ? (float)(f.normal[1] / length) : 0;
  to->left_x[k] = (float)f.middle[0], to->right_x[k] = (float)(f.middle[0] - f.to_right[0]);
  to->left_y[k] = (float)f.middle[1], to->right_y[k] = (float)(f.middle[1] - f.to_right[1]);
  return true;
}

/* A cell that is walled in needs no faces. */
static bool list_faces(builder *b) {
  bl_tiling *t = b->tiling;
  for (b->cell = 0; b->cell < t->count && !b->out_of_memory; b->cell++) {
    b->count = 0, b->has_way_out = false;
    for (int n = t->first_piece[b->cell]; n < t->first_piece[b->cell + 1]; n++)
      bl_piece_visit_contacts(&b->pieces, b->piece[n], note_contact, b);
    for (size_t k = 0; b->has_way_out && k < b->count; k++)
      if (!add_face(b, b->cell, b->face[k])) return false;
    if ((b->cell + 1) % BL_LANES && b->cell + 1 < t->count) continue;
    while (b->face_count % BL_LANES)
      if (!add_face(b, b->cell, (face){.right = BL_WALL})) return false;
    t->start[b->cell / BL_LANES + 1].faces = b->face_count / BL_LANES;
  }
  return !b->out_of_memory;
}

/* Counts each cell's faces, and with slots also fills them in. */
static void deal_faces(bl_tiling *t, int *used) {
  memset(used, 0, (size_t)t->block_count * BL_LANES * sizeof *used);
  for (int side = 0; side < 2 * bl_tiling_face_count(t); side++) {
    const bl_faces *f = &t->faces[side / 2 / BL_LANES];
    const int k = side / 2 % BL_LANES, cell = side % 2 ? f->right[k] : f->left[k];
    if (cell < 0 || f->length[k] == 0) continue;
    const int rank = used[cell]++, lane = cell % BL_LANES;
    if (!t->slots) continue;
    bl_slots *s = &t->slots[t->start[cell / BL_LANES].slots + rank];
    const float sign = side % 2 ? -1 : 1;
    s->side[lane] = side;
    s->other[lane] = side % 2 || f->right[k] < 0 ? f->left[k] : f->right[k];
    s->x[lane] = f->right[k] < 0 ? 2 * f->left_x[k] : sign * (f->left_x[k] - f->right_x[k]);
    s->y[lane] = f->right[k] < 0 ? 2 * f->left_y[k] : sign * (f->left_y[k] - f->right_y[k]);
  }
}

static bool fill_slots(bl_tiling *t) {
  int *used = NULL;
  if (!BL_RESIZE(used, t->block_count * BL_LANES)) return false;
  deal_faces(t, used);
  for (int block = 0; block < t->block_count; block++) {
    int most = 0;
    for (int k = block * BL_LANES; k < (block + 1) * BL_LANES; k++)
      most = used[k] > most ? used[k] : most;
    t->start[block + 1].slots = t->start[block].slots + most;
  }
  const bool has_room = BL_RENEW(t->slots, t->start[t->block_count].slots + 1);
  for (int cell = 0; has_room && cell < t->block_count * BL_LANES; cell++)
    for (int s = t->start[cell / BL_LANES].slots; s < t->start[cell / BL_LANES + 1].slots; s++) {
      t->slots[s].other[cell % BL_LANES] = cell;
      t->slots[s].side[cell % BL_LANES] = 2 * bl_tiling_face_count(t);
    }
  if (has_room) deal_faces(t, used);
  free(used);
  return has_room;
}

static bool list_neighbours(bl_tiling *t) {
  size_t capacity = 0;
  int count = 0;
  for (int block = 0; block < t->block_count; block++) {
    const int slots = t->start[block + 1].slots - t->start[block].slots;
    if (!BL_RESERVE(t->neighbour, capacity, count + 1 + BL_LANES * slots)) return false;
    t->neighbour[count++] = block;
    for (int k = 0; k < BL_LANES * slots; k++) {
      const int other = BL_LANE(t->slots + t->start[block].slots, other, k) / BL_LANES;
      int known = t->start[block].neighbours;
      while (known < count && t->neighbour[known] != other) known++;
      if (known == count) t->neighbour[count++] = other;
    }
    t->start[block + 1].neighbours = count;
  }
  return true;
}

static bool make_cells(builder *b) {
  bl_tiling *t = b->tiling;
  if (!BL_RESIZE(b->cell_of, b->pieces.count) ||
      (t->count = bl_pieces_group(&b->pieces, b->cell_of)) < 0)
    return false;
  t->block_count = (t->count + BL_LANES - 1) / BL_LANES;
  return BL_RENEW(t->start, t->block_count + 1) && list_pieces(b) && keep_shapes(b) &&
         list_faces(b);
}

barolag_status bl_tiling_build(bl_tiling *tiling, const bl_flow_settings *settings,
                               bl_error *error) {
  builder b = {tiling, settings, .cell = 0};
  tiling->domain = settings->domain;
  BL_TRY(bl_check_openings(settings, error));
  barolag_status status =
      bl_pieces_create(&b.pieces, tiling, bl_resolve_threads(settings->threads), error);
  if (status == BAROLAG_OK && !make_cells(&b)) status = BL_OUT_OF_MEMORY(error);
  bl_pieces_free(&b.pieces);
  free(b.cell_of);
  free(b.piece);
  free(b.face);
  BL_TRY(status);
  for (int k = 0; k < settings->opening_count; k++) {
    int found = 0;
    while (found < tiling->open_count && tiling->open[found].opening != k) found++;
    if (found == tiling->open_count) return bl_refuse_empty_opening(settings, k, error);
  }
  return fill_slots(tiling) && list_neighbours(tiling) && bl_tiling_index(tiling)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}

void bl_tiling_free(bl_tiling *tiling) {
  void *arrays[] = {tiling->site,        tiling->site_of,      tiling->area,    tiling->centroid,
                    tiling->start,       tiling->slots,        tiling->faces,   tiling->neighbour,
                    tiling->first_piece, tiling->first_corner, tiling->corner,  tiling->unit,
                    tiling->open,        tiling->box,          tiling->crossing};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
}
