/* Each particle spreads its volume with the kernel (1 - r^2 / R^2)^3, as the colour function of SPH
 * does. Near a wall, the part of the kernel that lies beyond it is made up for. */
#include "mesh/fraction.h"

#include <stdlib.h>

#include "geometry/outline.h"
#include "support/memory.h"

/* By dimension, in widths. A lone drop has a radius of 0.6, and must hold nodes enough to look
 * round. */
static const double pitch_in_widths[4] = {[2] = 0.6, [3] = 0.45};
/* The pitch follows the smallest drops down to this share of the mean width. */
static const double least_width = 0.5;
/* R is a width for a lone drop, which a wider kernel would dissolve. It grows to two with this many
 * neighbours, by dimension, which takes the bumps out of the bulk and still keeps a sheet. */
static const double contacts_in_bulk[4] = {[2] = 4, [3] = 7};

enum { KEY_BITS = 20, MOST_NODES = BL_BLOCK_CUBES << (KEY_BITS - 1) };

/* A particle, or a periodic image, for one block that it reaches. */
typedef struct {
  int64_t key, id;
  double at[3];
  float radius, peak, velocity[3];
  int image;
} blob;

typedef struct {
  blob *item;
  int *rank;
  size_t count, capacity, rank_capacity;
} blob_list;

static double width_of(const bl_fraction *f, double volume) {
  return f->domain->dimension == 2 ? sqrt(volume) : cbrt(volume);
}

static void lay_lattice(bl_fraction *f, const bl_fraction_input *input) {
  const bl_domain *domain = f->domain;
  bl_team *team = input->solver->settings->team;
  double per_volume = 0;
  for (size_t i = 0; i < bl_solver_count(input->solver); i++) {
    const bl_cover *cover = &input->cover[i];
    f->volume += cover->volume;
    if (cover->volume > 0 && cover->contacts < domain->dimension)
      per_volume = bl_max(per_volume, 1 / cover->volume);
  }
  f->volume = bl_team_sum(team, f->volume);
  const double mean = width_of(f, f->volume / bl_max(1, (double)*input->solver->total_count));
  const double width =
      bl_clamp(width_of(f, 1 / bl_team_max(team, per_volume)), least_width * mean, mean);
  for (int axis = 0; axis < domain->dimension; axis++) {
    const double length = domain->high[axis] - domain->low[axis];
    f->last[axis] = 3 + (int)bl_clamp(ceil(length / (pitch_in_widths[domain->dimension] * width)),
                                      1, MOST_NODES);
    f->pitch[axis] = length / (f->last[axis] - 3 + 4 * bl_fraction_inset);
    f->corner[axis] = domain->low[axis] - 2 * (1 - bl_fraction_inset) * f->pitch[axis];
  }
}

/* The nodes in the box that a blob reaches along an axis. False if there are none. */
static bool find_span(const bl_fraction *f, const blob *b, int axis, int *first, int *last) {
  *first = *last = 0;
  if (axis >= f->domain->dimension) return true;
  const double middle = (b->at[axis] - f->corner[axis]) / f->pitch[axis],
               reach = b->radius / f->pitch[axis], slack = bl_fraction_inset;
  *first = (int)bl_clamp(ceil(middle - reach - slack), 1, f->last[axis] + 1);
  *last = (int)bl_clamp(floor(middle + reach + slack), 0, f->last[axis]);
  if (*first == 2) *first = 1;
  if (*last == f->last[axis] - 1) *last = f->last[axis];
  return *first <= *last;
}

static bool list_blocks(const bl_fraction *f, blob b, int ranks, blob_list *list) {
  int low[3], high[3];
  for (int axis = 0; axis < 3; axis++) {
    if (!find_span(f, &b, axis, &low[axis], &high[axis])) return true;
    low[axis] = (low[axis] - 1) / BL_BLOCK_CUBES;
    high[axis] /= BL_BLOCK_CUBES;
  }
  for (int64_t z = low[2]; z <= high[2]; z++)
    for (int64_t y = low[1]; y <= high[1]; y++)
      for (int64_t x = low[0]; x <= high[0]; x++) {
        if (!BL_RESERVE(list->item, list->capacity, list->count + 1) ||
            !BL_RESERVE(list->rank, list->rank_capacity, list->count + 1))
          return false;
        b.key = (z << KEY_BITS | y) << KEY_BITS | x;
        list->rank[list->count] = (int)((x + 17 * y + 289 * z) % ranks);
        list->item[list->count++] = b;
      }
  return true;
}

static bool list_images(const bl_fraction *f, const bl_fraction_input *input, size_t i,
                        blob_list *list) {
  const bl_domain *domain = f->domain;
  const bl_cover *cover = &input->cover[i];
  const double radius =
      bl_max(f->pitch[0] / pitch_in_widths[domain->dimension],
             width_of(f, cover->volume) *
                 (1 + bl_min(1, cover->contacts / contacts_in_bulk[domain->dimension])));
  const double integral =
      radius * radius * M_PI * (domain->dimension == 2 ? 0.25 : radius * 64 / 315);
  blob b = {.id = input->id[i], .radius = (float)radius, .peak = (float)(cover->volume / integral)};
  double at[3];
  bl_subtract(input->barycenter + 3 * i, domain->origin, at);
  bl_domain_wrap(domain, at);
  for (int axis = 0; axis < 3; axis++) b.velocity[axis] = (float)input->velocity[3 * i + axis];
  const bool repeats = domain->periodic[0] || domain->periodic[1] || domain->periodic[2];
  for (b.image = 0; b.image < (repeats ? BL_IMAGE_COUNT : 1); b.image++) {
    bool exists = true;
    for (int axis = 0; axis < 3; axis++) {
      const int periods = bl_image_periods(b.image, axis);
      exists &= !periods || domain->periodic[axis];
      b.at[axis] = at[axis] + periods * (domain->high[axis] - domain->low[axis]);
    }
    if (exists && !list_blocks(f, b, bl_team_size(input->solver->settings->team), list))
      return false;
  }
  return true;
}

/* Two blocks then add the same terms in the same order, at the nodes that they share. */
static int compare_blobs(const void *first, const void *second) {
  const blob *a = first, *b = second;
  const int64_t excess = a->key != b->key ? a->key - b->key
                         : a->id != b->id ? a->id - b->id
                                          : a->image - b->image;
  return (excess > 0) - (excess < 0);
}

/* The share of the kernel that lies beyond a plane at t radii, from its marginal (1 - t^2)^4. */
static float share_beyond(double t) {
  const double s = t * t;
  if (t >= 1) return 0;
  return (float)(0.5 - 315.0 / 256 * t * (1 - s * (4.0 / 3 - s * (1.2 - s * (4.0 / 7 - s / 9)))));
}

enum { MOST_BLOCK_NODES = BL_BLOCK_NODES * BL_BLOCK_NODES * BL_BLOCK_NODES };

typedef struct {
  const bl_fraction *fraction;
  const bl_block *block;
  double reach;  /* the largest radius */
  bool is_clear; /* of all walls but the box; else, of each node: */
  float *clearance;
} block_work;

static size_t nodes_in_block(const bl_domain *domain) {
  return domain->dimension == 2 ? BL_BLOCK_NODES * BL_BLOCK_NODES : MOST_BLOCK_NODES;
}

/* Marks the nodes outside the domain, and finds how far the others are from its walls. */
static void survey_column(block_work *w, int x, int y) {
  const bl_fraction *f = w->fraction;
  const bl_domain *domain = f->domain;
  const int *first = w->block->first;
  double at[3] = {bl_fraction_place(f, 0, first[0] + x), bl_fraction_place(f, 1, first[1] + y), 0};
  double to_outline = INFINITY, nearest[2];
  if (!w->is_clear && domain->outline &&
      !bl_domain_is_clear(domain, (double[3]){at[0] - w->reach, at[1] - w->reach},
                          (double[3]){at[0] + w->reach, at[1] + w->reach})) {
    bl_outline_nearest(domain->outline, at, nearest);
    to_outline = hypot(at[0] - nearest[0], at[1] - nearest[1]);
  }
  for (int z = 0; z < (domain->dimension == 2 ? 1 : BL_BLOCK_NODES); z++) {
    const int place = (z * BL_BLOCK_NODES + y) * BL_BLOCK_NODES + x, index[3] = {x, y, z};
    bool is_inside = true;
    for (int axis = 0; axis < domain->dimension; axis++)
      is_inside &= first[axis] + index[axis] >= 1 && first[axis] + index[axis] <= f->last[axis];
    if (is_inside && !w->is_clear) {
      at[2] = bl_fraction_place(f, 2, first[2] + z);
      double clearance = to_outline;
      for (int k = 0; k < domain->plane_count; k++)
        clearance =
            bl_min(clearance, domain->plane[k].offset - bl_dot(domain->plane[k].normal, at));
      w->clearance[place] = (float)clearance;
      is_inside = isinf(clearance) || bl_domain_contains(domain, at);
    }
    w->block->node[place] = (bl_node){is_inside ? 0 : -1, {0, 0, 0}};
  }
}

static void spread_blob(const block_work *w, const blob *b) {
  const bl_fraction *f = w->fraction;
  const bl_domain *domain = f->domain;
  int low[3], high[3];
  float squared[3][BL_BLOCK_NODES] = {{0}}, gain[3][BL_BLOCK_NODES];
  for (int axis = 0; axis < 3; axis++) {
    const int first = w->block->first[axis];
    find_span(f, b, axis, &low[axis], &high[axis]);
    low[axis] = low[axis] > first ? low[axis] - first : 0;
    high[axis] = high[axis] - first < BL_BLOCK_CUBES ? high[axis] - first : BL_BLOCK_CUBES;
    for (int k = low[axis]; k <= high[axis]; k++) {
      const double at = bl_fraction_place(f, axis, first + k), t = (at - b->at[axis]) / b->radius;
      squared[axis][k] = (float)(t * t);
      gain[axis][k] = axis >= domain->dimension || domain->periodic[axis]
                          ? 1
                          : 1 / (1 - share_beyond((at - domain->low[axis]) / b->radius) -
                                 share_beyond((domain->high[axis] - at) / b->radius));
    }
  }
  for (int y = low[1]; y <= high[1]; y++)
    for (int x = low[0]; x <= high[0]; x++) {
      const float room = 1 - squared[0][x] - squared[1][y];
      bool is_in_sight = w->is_clear;
      for (int z = low[2]; room > 0 && z <= high[2]; z++) {
        const int place = (z * BL_BLOCK_NODES + y) * BL_BLOCK_NODES + x;
        bl_node *node = &w->block->node[place];
        const float rest = room - squared[2][z];
        if (rest <= 0 || node->fraction < 0) continue;
        const float clearance = w->is_clear ? INFINITY : w->clearance[place] / b->radius;
        if (!is_in_sight && clearance * clearance < 1 - rest &&
            bl_domain_has_wall_between(domain, b->at,
                                       (double[]){bl_fraction_place(f, 0, w->block->first[0] + x),
                                                  bl_fraction_place(f, 1, w->block->first[1] + y)}))
          break;
        is_in_sight = true;
        float share = b->peak * gain[0][x] * gain[1][y] * gain[2][z] * rest * rest * rest;
        if (clearance < 1) share /= 1 - share_beyond(clearance);
        node->fraction += share;
        for (int axis = 0; axis < 3; axis++) node->momentum[axis] += share * b->velocity[axis];
      }
    }
}

typedef struct {
  const bl_fraction *fraction;
  const blob *blobs;
} filling;

static void fill_blocks(void *context, bl_range range, bl_totals *totals) {
  const filling *job = context;
  const bl_fraction *f = job->fraction;
  (void)totals;
  for (const bl_block *block = f->block + range.first; block < f->block + range.end; block++) {
    float clearance[MOST_BLOCK_NODES];
    block_work w = {f, block, 0, false, clearance};
    double low[3], high[3];
    for (size_t k = block->first_blob; k < block->end_blob; k++)
      w.reach = bl_max(w.reach, job->blobs[k].radius);
    for (int axis = 0; axis < 3; axis++) {
      low[axis] = bl_fraction_place(f, axis, block->first[axis]) - w.reach;
      high[axis] = bl_fraction_place(f, axis, block->first[axis] + BL_BLOCK_CUBES) + w.reach;
    }
    w.is_clear = bl_domain_is_clear(f->domain, low, high);
    for (int y = 0; y < BL_BLOCK_NODES; y++)
      for (int x = 0; x < BL_BLOCK_NODES; x++) survey_column(&w, x, y);
    for (size_t k = block->first_blob; k < block->end_blob; k++) spread_blob(&w, &job->blobs[k]);
  }
}

static bool make_blocks(bl_fraction *f, blob *blobs, size_t count, int threads) {
  if (!count) return true;
  qsort(blobs, count, sizeof *blobs, compare_blobs);
  size_t blocks = 0;
  for (size_t k = 0; k < count; k++) blocks += !k || blobs[k].key != blobs[k - 1].key;
  const size_t size = nodes_in_block(f->domain);
  if (!BL_RESIZE(f->block, blocks) || !BL_RESIZE(f->nodes, blocks * size)) return false;
  for (size_t first = 0, end = 0; first < count; first = end) {
    while (end < count && blobs[end].key == blobs[first].key) end++;
    bl_block *block = &f->block[f->block_count];
    *block = (bl_block){{0}, first, end, f->nodes + size * (size_t)f->block_count++};
    for (int axis = 0; axis < 3; axis++)
      block->first[axis] =
          BL_BLOCK_CUBES * (int)(blobs[first].key >> KEY_BITS * axis & ((1 << KEY_BITS) - 1));
  }
  bl_for_batches(threads, f->block_count, 1, fill_blocks, &(filling){f, blobs});
  return true;
}

bool bl_fraction_create(bl_fraction *f, const bl_fraction_input *input) {
  const bl_solver *solver = input->solver;
  *f = (bl_fraction){.domain = solver->settings->domain};
  lay_lattice(f, input);
  blob_list list = {0};
  bl_mail mail = {0};
  bool is_made = true;
  for (size_t i = 0; is_made && i < bl_solver_count(solver); i++)
    is_made = !(input->cover[i].volume > 0) || list_images(f, input, i, &list);
  is_made = is_made && bl_team_deliver(solver->settings->team, NULL, list.item, list.rank,
                                       list.count, sizeof *list.item, &mail);
  free(list.item);
  free(list.rank);
  is_made = is_made && make_blocks(f, mail.items, mail.count, *solver->threads);
  bl_mail_free(&mail);
  return is_made;
}

void bl_fraction_free(bl_fraction *fraction) {
  free(fraction->block);
  free(fraction->nodes);
}
