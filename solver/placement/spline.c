#include "placement/spline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "support/parallel.h"

/* Keeps the numbers of nodes exact, as doubles too. */
static const double most_nodes = 1e12;
enum { FIRST_SLOTS = 16 };

typedef struct {
  int64_t first[3]; /* box */
  bool is_used;
  double *value; /* of its boxes and one more on each side; NULL until they are found */
} tile;

struct bl_spline {
  bl_relief relief;
  int64_t count[3]; /* of boxes in the domain's box */
  int side[3];      /* of a tile, in boxes: a power of two */
  tile *slot;       /* a hash table, at most half full */
  int slots, tiles;
};

/* The nodes are the centres of equal boxes, so that none is on a wall. */
bl_spline *bl_spline_create(const bl_relief *relief, double width) {
  const bl_domain *domain = relief->domain;
  bl_spline *s = malloc(sizeof *s);
  if (!s) return NULL;
  *s = (bl_spline){*relief, {1, 1, 1}, {1, 1, 1}, .slots = FIRST_SLOTS};
  for (int axis = 0; axis < domain->dimension; axis++) {
    const double length = domain->high[axis] - domain->low[axis];
    s->count[axis] = (int64_t)bl_clamp(rint(length / width), 2, most_nodes);
    s->relief.width[axis] = length / (double)s->count[axis];
    s->side[axis] = domain->dimension == 2 ? 64 : 32;
  }
  if (BL_RENEW(s->slot, s->slots)) return s;
  free(s);
  return NULL;
}

static void forget_tiles(bl_spline *s) {
  for (int k = 0; k < s->slots; k++) free(s->slot[k].value);
  memset(s->slot, 0, (size_t)s->slots * sizeof *s->slot);
  s->tiles = 0;
}

void bl_spline_destroy(bl_spline *spline) {
  if (!spline) return;
  forget_tiles(spline);
  free(spline->slot);
  free(spline);
}

/* The tile, or the free slot for it. */
static tile *find_slot(const bl_spline *s, const int64_t first[3]) {
  uint64_t hash = 0;
  for (int axis = 0; axis < 3; axis++) hash = (hash + (uint64_t)first[axis]) * 0x9E3779B97F4A7C15U;
  for (hash >>= 32;; hash++) {
    tile *t = &s->slot[hash & (uint64_t)(s->slots - 1)];
    if (!t->is_used || memcmp(t->first, first, sizeof t->first) == 0) return t;
  }
}

typedef struct {
  int64_t first[3]; /* box of the tile */
  int box[3];       /* in the tile */
  double part[3];   /* of the box; outside 0 to 1 beyond a wall */
} place;

static bool locate(const bl_spline *s, const double at[3], place *p) {
  const bl_domain *domain = s->relief.domain;
  *p = (place){0};
  for (int axis = 0; axis < (domain->dimension == 2 ? 2 : 3); axis++) {
    const double boxes = (at[axis] - domain->low[axis]) / s->relief.width[axis];
    if (!(fabs(boxes) < 2 * most_nodes)) return false;
    const double inside =
        domain->periodic[axis] ? boxes : bl_clamp(boxes, 0, (double)s->count[axis] - 1);
    const int64_t box = (int64_t)floor(inside);
    p->box[axis] = (int)((uint64_t)box & (uint64_t)(s->side[axis] - 1));
    p->first[axis] = box - p->box[axis];
    p->part[axis] = boxes - (double)box;
  }
  return true;
}

static bool add_tile(bl_spline *s, const int64_t first[3]) {
  if (2 * (s->tiles + 1) > s->slots) {
    tile *old = s->slot, *larger = calloc(2 * (size_t)s->slots, sizeof *larger);
    if (!larger) return false;
    s->slot = larger;
    s->slots *= 2;
    for (int k = 0; k < s->slots / 2; k++)
      if (old[k].is_used) *find_slot(s, old[k].first) = old[k];
    free(old);
  }
  *find_slot(s, first) = (tile){{first[0], first[1], first[2]}, true, NULL};
  s->tiles++;
  return true;
}

/* A node just outside the block is beyond a wall, where the values go on linearly. */
static double node_value(const bl_block *block, const double *value, const int64_t node[3]) {
  int64_t index = 0;
  for (int axis = 2; axis >= 0; axis--) {
    const int64_t offset = node[axis] - block->first[axis];
    index = index * block->size[axis] + offset;
    if (offset >= 0 && offset < block->size[axis]) continue;
    if (offset > block->size[axis]) return NAN;
    int64_t inner[3] = {node[0], node[1], node[2]};
    inner[axis] += offset < 0 ? 1 : -1;
    const double edge = node_value(block, value, inner);
    inner[axis] += offset < 0 ? 1 : -1;
    return 2 * edge - node_value(block, value, inner);
  }
  return value[index];
}

static double *find_tile(const bl_spline *s, const int64_t first[3]) {
  const bl_domain *domain = s->relief.domain;
  bl_block block = {{0, 0, 0}, {1, 1, 1}};
  int size[3] = {1, 1, 1};
  for (int axis = 0; axis < (domain->dimension == 2 ? 2 : 3); axis++) {
    const int64_t margin = BL_RELIEF_REACH + 1, count = s->count[axis];
    int64_t low = first[axis] - margin, end = first[axis] + s->side[axis] + margin;
    if (!domain->periodic[axis] && low < 0) low = 0;
    if (!domain->periodic[axis] && end > count) end = count;
    block.first[axis] = low;
    block.size[axis] = (int)(end - low);
    size[axis] = s->side[axis] + 2;
  }
  const int nodes = size[0] * size[1] * size[2];
  double *all = bl_relief_find(&s->relief, &block);
  double *own = all ? malloc((size_t)nodes * sizeof *own) : NULL;
  for (int k = 0; own && k < nodes; k++) {
    const int64_t node[3] = {first[0] - 1 + k % size[0], first[1] - 1 + k / size[0] % size[1],
                             size[2] > 1 ? first[2] - 1 + k / (size[0] * size[1]) : 0};
    own[k] = node_value(&block, all, node);
  }
  free(all);
  return own;
}

static void find_tiles(void *context, bl_range range, bl_totals *totals) {
  const bl_spline *s = context;
  for (tile *t = s->slot + range.first; t < s->slot + range.end; t++) {
    if (!t->is_used || t->value) continue;
    t->value = find_tile(s, t->first);
    totals->sum[0] += !t->value;
  }
}

typedef struct {
  const bl_spline *spline;
  double (*points)[3];
} covering;

static void count_bare_points(void *context, bl_range range, bl_totals *totals) {
  const covering *c = context;
  place p;
  for (int i = range.first; i < range.end; i++)
    totals->sum[0] += locate(c->spline, c->points[i], &p) && !find_slot(c->spline, p.first)->value;
}

bool bl_spline_cover(bl_spline *s, double time, double (*points)[3], int count, int threads) {
  if (s->relief.field->depends_on_time && time != s->relief.time) forget_tiles(s);
  s->relief.time = time;
  if (bl_for_chunks(threads, count, count_bare_points, &(covering){s, points}).sum[0] == 0)
    return true;
  place p;
  for (int i = 0; i < count; i++)
    if (locate(s, points[i], &p) && !find_slot(s, p.first)->is_used && !add_tile(s, p.first))
      return false;
  threads = bl_field_threads(s->relief.field, threads);
  return bl_for_batches(threads, s->slots, 1, find_tiles, s).sum[0] == 0;
}

double bl_spline_at(const bl_spline *s, const double at[3], double slope[3]) {
  const int dimension = s->relief.domain->dimension;
  place p;
  const double *node = locate(s, at, &p) ? find_slot(s, p.first)->value : NULL;
  if (!node) return NAN;
  double weight[3][3] = {[2] = {1}}, rate[3][3] = {{0}}, value = 0;
  for (int axis = 0; axis < (dimension == 2 ? 2 : 3); axis++) {
    const double t = bl_clamp(p.part[axis], 0, 1), beyond = p.part[axis] - t;
    const double shape[3] = {(1 - t) * (1 - t) / 2, 0.5 + t * (1 - t), t * t / 2};
    const double change[3] = {t - 1, 1 - 2 * t, t}, per_width = 1 / s->relief.width[axis];
    for (int k = 0; k < 3; k++) {
      weight[axis][k] = shape[k] + beyond * change[k];
      rate[axis][k] = change[k] * per_width;
    }
  }
  const ptrdiff_t row = s->side[0] + 2, layer = row * (s->side[1] + 2);
  node += p.box[0] + row * p.box[1] + layer * p.box[2];
  slope[0] = slope[1] = slope[2] = 0;
  for (int z = 0; z < (dimension == 3 ? 3 : 1); z++)
    for (int y = 0; y < 3; y++)
      for (int x = 0; x < 3; x++) {
        /* Differences from one node give a slope of exactly 0 where the field is flat. */
        const double rise = node[x + row * y + layer * z] - *node;
        value += weight[0][x] * weight[1][y] * weight[2][z] * rise;
        slope[0] += rate[0][x] * weight[1][y] * weight[2][z] * rise;
        slope[1] += weight[0][x] * rate[1][y] * weight[2][z] * rise;
        slope[2] += weight[0][x] * weight[1][y] * rate[2][z] * rise;
      }
  return *node + value;
}
