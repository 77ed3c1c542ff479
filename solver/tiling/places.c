/* The shapes of the cells, and which of them lie at a place. */
#include "support/memory.h"
#include "tiling/tiling.h"

/* Of a cell's width: a point on a wall may be outside by rounding. */
static const double rim = 1e-4;

bool bl_tiling_piece(const bl_tiling *tiling, int cell, int piece, bl_polytope *polygon) {
  const int first = tiling->first_corner[piece], count = tiling->first_corner[piece + 1] - first;
  polygon->dimension = 2;
  polygon->vertex_count = polygon->plane_count = 0;
  if (!bl_polytope_reserve(polygon, count, count)) return false;
  polygon->vertex_count = polygon->plane_count = count;
  for (int k = 0; k < count; k++) {
    polygon->vertex[k] = (bl_vertex){.plane = {k}};
    bl_tiling_corner(tiling, cell, first + k, polygon->vertex[k].at);
  }
  for (int k = 0; k < count; k++) {
    const double *a = polygon->vertex[k].at, *b = polygon->vertex[(k + 1) % count].at;
    polygon->plane[k] =
        (bl_plane){{b[1] - a[1], a[0] - b[0], 0}, a[0] * b[1] - a[1] * b[0], BL_TAG_CUT};
  }
  bl_polytope_list_faces(polygon);
  return !polygon->out_of_memory;
}

static void widen(double box[4], const double low[2], const double high[2]) {
  for (int axis = 0; axis < 2; axis++) {
    box[axis] = bl_min(box[axis], low[axis]);
    box[2 + axis] = bl_max(box[2 + axis], high[axis]);
  }
}

static const double no_box[4] = {INFINITY, INFINITY, -INFINITY, -INFINITY};

void bl_tiling_cell_box(const bl_tiling *tiling, int cell, double box[4]) {
  const bl_tiling *t = tiling;
  memcpy(box, no_box, sizeof no_box);
  for (int k = t->first_corner[t->first_piece[cell]]; k < t->first_corner[t->first_piece[cell + 1]];
       k++) {
    double at[2];
    bl_tiling_corner(t, cell, k, at);
    widen(box, at, at);
  }
}

bool bl_tiling_cross(const bl_tiling *tiling, int cell, int piece, double y, double span[2]) {
  double a[2], b[2];
  span[0] = INFINITY, span[1] = -INFINITY;
  bl_tiling_corner(tiling, cell, tiling->first_corner[piece + 1] - 1, a);
  for (int k = tiling->first_corner[piece]; k < tiling->first_corner[piece + 1]; k++) {
    bl_tiling_corner(tiling, cell, k, b);
    if ((a[1] < y) != (b[1] < y)) {
      const double x = a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]);
      span[0] = bl_min(span[0], x), span[1] = bl_max(span[1], x);
    }
    memcpy(a, b, sizeof a);
  }
  return span[0] < span[1];
}

bool bl_tiling_index(bl_tiling *tiling) {
  bl_tiling *t = tiling;
  for (t->leaf_count = 1; t->leaf_count < t->block_count;) t->leaf_count *= 2;
  if (!BL_RESIZE(t->box, 2 * t->leaf_count)) return false;
  for (int node = 0; node < 2 * t->leaf_count; node++) memcpy(t->box[node], no_box, sizeof no_box);
  for (int cell = 0; cell < t->count; cell++) {
    double box[4], at[3];
    bl_tiling_cell_box(t, cell, box);
    bl_tiling_centroid(t, cell, at);
    for (int k = 0; k < 4; k++) box[k] += at[k % 2] + (k < 2 ? -rim : rim) * sqrt(t->area[cell]);
    widen(t->box[t->leaf_count + cell / BL_LANES], box, box + 2);
  }
  for (int node = 2 * t->leaf_count - 1; node > 1; node--)
    widen(t->box[node / 2], t->box[node], t->box[node] + 2);
  return true;
}

typedef struct {
  const bl_tiling *tiling;
  const double *box;
  double shift[2];
  bl_tile_visitor visit;
  void *context;
} search;

static void descend(const search *s, int node) {
  const bl_tiling *t = s->tiling;
  for (int axis = 0; axis < 2; axis++)
    if (t->box[node][axis] + s->shift[axis] > s->box[2 + axis] ||
        t->box[node][2 + axis] + s->shift[axis] < s->box[axis])
      return;
  for (int half = 0; node < t->leaf_count && half < 2; half++) descend(s, 2 * node + half);
  const int first = (node - t->leaf_count) * BL_LANES;
  for (int cell = first; first >= 0 && cell < first + BL_LANES && cell < t->count; cell++) {
    double at[3];
    bl_tiling_centroid(t, cell, at);
    s->visit(s->context, cell, (double[2]){at[0] + s->shift[0], at[1] + s->shift[1]});
  }
}

void bl_tiling_search(const bl_tiling *tiling, const double box[4], bl_tile_visitor visit,
                      void *context) {
  const bl_domain *d = tiling->domain;
  for (int y = -d->periodic[1]; y <= d->periodic[1]; y++)
    for (int x = -d->periodic[0]; x <= d->periodic[0]; x++)
      descend(&(search){tiling,
                        box,
                        {x * (d->high[0] - d->low[0]), y * (d->high[1] - d->low[1])},
                        visit,
                        context},
              1);
}

typedef struct {
  const bl_tiling *tiling;
  const double *at;
  int cell;
  double height, offset[2]; /* above the nearest piece's edges; negative inside it */
} locator;

static void try_cell(void *context, int cell, const double centroid[2]) {
  locator *l = context;
  const bl_tiling *t = l->tiling;
  const double x = l->at[0] - centroid[0], y = l->at[1] - centroid[1];
  const double least = rim * rim * t->area[cell];
  for (int piece = t->first_piece[cell]; piece < t->first_piece[cell + 1]; piece++) {
    double a[2], b[2], height = -INFINITY;
    bl_tiling_corner(t, cell, t->first_corner[piece + 1] - 1, a);
    for (int k = t->first_corner[piece]; k < t->first_corner[piece + 1] && height < l->height;
         k++) {
      bl_tiling_corner(t, cell, k, b);
      const double dx = b[0] - a[0], dy = b[1] - a[1], squared = dx * dx + dy * dy;
      if (squared > least)
        height = bl_max(height, ((x - a[0]) * dy - (y - a[1]) * dx) / sqrt(squared));
      memcpy(a, b, sizeof a);
    }
    if (height < l->height && height > -INFINITY) *l = (locator){t, l->at, cell, height, {x, y}};
  }
}

int bl_tiling_locate(const bl_tiling *tiling, const double at[2], double offset[2]) {
  locator l = {tiling, at, -1, INFINITY, {0, 0}};
  bl_tiling_search(tiling, (double[4]){at[0], at[1], at[0], at[1]}, try_cell, &l);
  memcpy(offset, l.offset, sizeof l.offset);
  return l.cell >= 0 && l.height <= rim * sqrt(tiling->area[l.cell]) ? l.cell : -1;
}

double bl_tiling_overlap(const bl_tiling *tiling, int cell, const double box[4],
                         bl_polytope *scratch) {
  double own[4], area = 0;
  bl_tiling_cell_box(tiling, cell, own);
  if (own[0] >= box[2] || own[1] >= box[3] || own[2] <= box[0] || own[3] <= box[1]) return 0;
  if (own[0] >= box[0] && own[1] >= box[1] && own[2] <= box[2] && own[3] <= box[3])
    return tiling->area[cell];
  for (int piece = tiling->first_piece[cell]; piece < tiling->first_piece[cell + 1]; piece++) {
    if (!bl_tiling_piece(tiling, cell, piece, scratch)) return 0;
    for (int k = 0; k < 4; k++) {
      bl_plane side = {.offset = k < 2 ? -box[k] : box[k], .tag = BL_TAG_CUT};
      side.normal[k % 2] = k < 2 ? -1 : 1;
      bl_polytope_clip(scratch, &side);
    }
    bl_polytope_list_faces(scratch);
    area += scratch->vertex_count ? bl_polytope_volume(scratch, NULL) : 0;
  }
  return area;
}
