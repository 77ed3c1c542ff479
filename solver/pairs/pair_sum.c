/* Particle-particle, particle-mesh, with Couchman's refinement. A mesh about the bodies sums W with
 * its middle rounded off. What that leaves out has a short reach, and is summed pair by pair, in
 * bins as wide as the reach. Crowded bins that touch form a cluster, whose own pairs are summed in
 * the same way on a finer mesh. So each body meets only a bounded number of others. */
#include "pairs/pair_sum.h"

#include "pairs/pair_mesh.h"

/* The reach, in spacings of the mesh. It sets the accuracy. */
static const double reach_in_nodes = 3.25;
/* By dimension: a mesh's nodes for each body, at which it costs about as much as the pairs. A few
 * bodies get a mesh of the second size. */
static const double nodes_per_body[4] = {0, 0, 1.2, 1.2}, least_nodes[4] = {0, 0, 150, 1000};
/* A bin is crowded with this many times the bodies that it has in an even cloud. */
static const double crowding = 4;
/* A thin, bent cluster leaves most of its mesh empty. It may have this many times the usual nodes.
 */
static const double most_waste = 16;
/* Spacings are the domain's diameter times a power of this, so that they seldom change. */
static const double spacing_ratio = 1.125;
/* In s: the cap's bend is a mean over this, since W may have a kink just at the reach. */
static const double bend_interval = 1.1;

enum { MOST_AROUND = 27, BLOCK = 256 };
enum { OWN_SLAB, LAST_SLAB, POTENTIAL = 3 };
typedef enum { SPARSE, CROWDED, IN_CLUSTER, REFINED } bin_state;

/* What the mesh leaves out is tabulated at even steps of s, but for the first few, where W may be
 * singular. */
enum { STEPS = 384, CLOSE_STEPS = 12 };
typedef struct {
  bl_pair_value start, rise; /* of a line in s */
} straight;

typedef struct {
  const bl_pair_sum *sum;
  bl_body_box box;
  double spacing;
  bl_cap cap;
  straight *rest;
  int bins[3], bin_count;
  bl_body *body; /* in the order of the bins */
  int *start;    /* of each bin's bodies, and one past the last */
  int *bin_of;   /* each body, before they are in that order */
  int *cluster;  /* the bins of the one that is being gathered */
  unsigned char *state;
  /* A thread takes whole slabs of bins, across the last axis. What a body gets from its own slab
   * and from the last is kept apart, so that no two threads add to one total. */
  int bins_in_slab;
  double (*total)[2][4]; /* half the pull, and the potential */
} level;

static void find_bounds(const bl_body *bodies, int count, int axis, bl_body_box *box) {
  double low = INFINITY, high = -INFINITY;
  for (int i = 0; i < count; i++) {
    low = bl_min(low, bodies[i].at[axis]);
    high = bl_max(high, bodies[i].at[axis]);
  }
  box->low[axis] = low;
  box->width[axis] = high - low;
}

static void wrap(bl_body *bodies, int count, int axis, double low, double period) {
  for (int i = 0; i < count; i++)
    if (bodies[i].at[axis] < low || bodies[i].at[axis] >= low + period)
      bodies[i].at[axis] -= period * floor((bodies[i].at[axis] - low) / period);
}

/* Bodies that lie within half a period are moved side by side, and then have no nearer images. */
static void enclose(level *l, bl_body *bodies, int count) {
  const bl_domain *domain = l->sum->domain;
  for (int axis = 0; axis < domain->dimension; axis++) {
    const double period = domain->high[axis] - domain->low[axis];
    if (domain->periodic[axis]) wrap(bodies, count, axis, bodies->at[axis] - period / 2, period);
    find_bounds(bodies, count, axis, &l->box);
    l->box.wraps[axis] = domain->periodic[axis] && l->box.width[axis] >= period / 2;
    if (!l->box.wraps[axis]) continue;
    wrap(bodies, count, axis, l->box.low[axis] = domain->low[axis], l->box.width[axis] = period);
  }
}

static double count_nodes(const level *l, double spacing) {
  double nodes = 1;
  for (int axis = 0; axis < l->sum->domain->dimension; axis++)
    nodes *= bl_pair_mesh_span(&l->box, axis, spacing);
  return nodes;
}

/* Returns false if no mesh that is finer than the outer one is worth its cost. */
static bool choose_spacing(level *l, int count, const level *outer) {
  const bl_domain *domain = l->sum->domain;
  const double usual = nodes_per_body[domain->dimension] * count + least_nodes[domain->dimension];
  const double finest = l->sum->radius / reach_in_nodes;
  const double coarsest = outer ? outer->spacing / 2 : INFINITY;
  const double widest = bl_max(finest, sqrt(bl_dot(l->box.width, l->box.width)));
  for (int power = (int)ceil(log(widest / domain->diameter) / log(spacing_ratio));; power--) {
    l->spacing = domain->diameter * pow(spacing_ratio, power);
    const double next = l->spacing / spacing_ratio;
    if (next < finest || (l->spacing <= coarsest && count_nodes(l, next) > usual)) break;
  }
  return !outer || (l->spacing <= coarsest && count_nodes(l, l->spacing) <= most_waste * usual);
}

/* The softened W less the cap, which is 0 at the reach. */
static inline bl_pair_value find_rest(const level *l, double s) {
  const double softened = bl_max(s, l->sum->radius * l->sum->radius);
  const bl_pair_value whole = bl_pair_law_at(l->sum->law, softened), smooth = bl_cap_at(&l->cap, s);
  return (bl_pair_value){whole.value + whole.slope * (s - softened) - smooth.value,
                         whole.slope - smooth.slope};
}

static barolag_status split_law(level *l, bl_error *error) {
  bl_pair_law *law = l->sum->law;
  const double reach = pow(reach_in_nodes * l->spacing, 2), beyond = bend_interval * reach;
  const double step = reach / STEPS;
  BL_TRY(bl_pair_law_cover(law, l->sum->radius * l->sum->radius, beyond, error));
  const bl_pair_value edge = bl_pair_law_at(law, reach);
  const double bend = (bl_pair_law_at(law, beyond).slope - edge.slope) / (2 * (beyond - reach));
  l->cap = (bl_cap){reach, edge.value, edge.slope, bend};
  if (!BL_RENEW(l->rest, STEPS + 1)) return BL_OUT_OF_MEMORY(error);
  bl_pair_value after = {0, 0};
  for (int k = STEPS; k-- > CLOSE_STEPS;) {
    const double s = k * step;
    const bl_pair_value own = find_rest(l, s);
    const bl_pair_value rise = {(after.value - own.value) / step, (after.slope - own.slope) / step};
    l->rest[k] = (straight){{own.value - s * rise.value, own.slope - s * rise.slope}, rise};
    after = own;
  }
  l->rest[CLOSE_STEPS - 1] = l->rest[CLOSE_STEPS]; /* for an s that is rounded down */
  return BAROLAG_OK;
}

/* Two bins round a period would be each other's neighbours twice. */
static bool fill_bins(level *l, const bl_body *bodies, int count) {
  double per_width[3];
  l->bin_count = 1;
  for (int axis = 0; axis < 3; axis++) {
    const int bins = (int)(l->box.width[axis] / sqrt(l->cap.reach));
    l->bin_count *= l->bins[axis] = bins < (l->box.wraps[axis] ? 3 : 1) ? 1 : bins;
    per_width[axis] = l->bins[axis] > 1 ? bins / l->box.width[axis] : 0;
  }
  if (!(BL_RESIZE(l->body, count) && BL_RESIZE(l->bin_of, count) &&
        BL_RENEW(l->start, l->bin_count + 1) && BL_RESIZE(l->cluster, l->bin_count) &&
        BL_RESIZE(l->state, l->bin_count)))
    return false;
  for (int i = 0; i < count; i++) {
    int bin = 0;
    for (int axis = 3; axis-- > 0;) {
      const int place = (int)((bodies[i].at[axis] - l->box.low[axis]) * per_width[axis]);
      bin = bin * l->bins[axis] + (place < l->bins[axis] ? place : l->bins[axis] - 1);
    }
    l->start[l->bin_of[i] = bin]++;
  }
  const int dimension = l->sum->domain->dimension;
  const double most = crowding * pow(reach_in_nodes, dimension) / nodes_per_body[dimension];
  for (int bin = 0; bin < l->bin_count; bin++) {
    l->state[bin] = l->start[bin] > most ? CROWDED : SPARSE;
    if (bin) l->start[bin] += l->start[bin - 1];
  }
  l->start[l->bin_count] = count;
  for (int i = count; i-- > 0;) l->body[--l->start[l->bin_of[i]]] = bodies[i];
  return true;
}

/* The bins that touch one, and itself. */
static int list_around(const level *l, int bin, int around[MOST_AROUND]) {
  int count = 1;
  around[0] = 0;
  for (int axis = 3, stride = l->bin_count; axis-- > 0;) {
    const int bins = l->bins[axis], own = bin / (stride /= bins) % bins;
    const bool wraps = l->box.wraps[axis] && bins > 1;
    const int first = own - (wraps || own > 0), width = own + (wraps || own + 1 < bins) - first + 1;
    for (int k = count * width; k-- > 0;)
      around[k] = around[k / width] + stride * ((first + k % width + bins) % bins);
    count *= width;
  }
  return count;
}

typedef struct {
  bl_body body;
  double share, *total; /* of the reaction that it gets, and where */
} partner;

/* Some of the bodies about a bin. Rough places, from its centre and in reaches, serve to pick the
 * near ones quickly. */
typedef struct {
  int count, is_wanted;
  double centre[3], scale[3];
  float rough[3][BLOCK];
  partner partner[BLOCK];
  int near[BLOCK]; /* those that were picked */
} block;

static inline double nearest(const bl_body_box *box, int axis, double d) {
  return box->wraps[axis] && 2 * fabs(d) > box->width[axis] ? d - copysign(box->width[axis], d) : d;
}

static inline float rough_place(const level *l, const block *b, const bl_body *body, int axis) {
  return (float)(b->scale[axis] * nearest(&l->box, axis, body->at[axis] - b->centre[axis]));
}

/* The loops have no branch to mispredict. */
static int pick_near(const level *l, block *b, const bl_body *body) {
  const float rounded_up = 1.0001F;
  const float x = rough_place(l, b, body, 0), y = rough_place(l, b, body, 1),
              z = rough_place(l, b, body, 2);
  int is_near[BLOCK], found = 0;
  for (int k = 0; k < b->count; k++) {
    const float dx = b->rough[0][k] - x, dy = b->rough[1][k] - y, dz = b->rough[2][k] - z;
    is_near[k] = dx * dx + dy * dy + dz * dz < rounded_up;
  }
#pragma GCC unroll 4
  for (int k = 0; k < b->count; k++) {
    b->near[found] = k;
    found += is_near[k];
  }
  return found;
}

static void add_pairs(const level *l, block *b, int i) {
  const bl_body body = l->body[i];
  const bool wraps = l->box.wraps[0] || l->box.wraps[1] || l->box.wraps[2];
  const double reach = l->cap.reach, per_step = STEPS / reach;
  const double close = CLOSE_STEPS / per_step;
  const straight *table = l->rest;
  double own[4] = {0, 0, 0, 0};
  for (int k = 0, found = pick_near(l, b, &body); k < found; k++) {
    const partner *other = &b->partner[b->near[k]];
    double d[3];
    bl_subtract(other->body.at, body.at, d);
    for (int axis = 0; wraps && axis < 3; axis++) d[axis] = nearest(&l->box, axis, d[axis]);
    const double s = bl_min(bl_dot(d, d), reach);
    const straight *line = &table[(int)(s * per_step)];
    bl_pair_value rest = {line->start.value + s * line->rise.value,
                          line->start.slope + s * line->rise.slope};
    if (__builtin_expect(s < close, 0)) rest = find_rest(l, s);
    const double push[3] = {rest.slope * d[0], rest.slope * d[1], rest.slope * d[2]};
    const double mass = other->body.mass, returned = other->share * body.mass;
    double *total = other->total;
    for (int axis = 0; axis < 3; axis++) {
      own[axis] += mass * push[axis];
      total[axis] -= returned * push[axis];
    }
    own[POTENTIAL] += mass * rest.value;
    total[POTENTIAL] += returned * rest.value;
  }
  for (int n = 0; n < 4; n++) l->total[i][OWN_SLAB][n] += own[n];
}

static void use_block(const level *l, int bin, block *b) {
  for (int i = l->start[bin]; b->count && i < l->start[bin + 1]; i++)
    if (b->is_wanted || l->body[i].row >= 0) add_pairs(l, b, i);
  b->count = b->is_wanted = 0;
}

/* A bin meets the later ones of its slab, and those of the next slab. Its own pairs come up twice,
 * so they act one way. */
static void add_bin(const level *l, int bin, block *b) {
  for (int axis = 0, rest = bin; axis < 3; rest /= l->bins[axis++]) {
    const int bins = l->bins[axis];
    b->centre[axis] = l->box.low[axis] + (rest % bins + 0.5) * l->box.width[axis] / bins;
    b->scale[axis] = bins > 1 ? 1 / sqrt(l->cap.reach) : 0;
  }
  int around[MOST_AROUND];
  const int slab = bin / l->bins_in_slab;
  for (int k = list_around(l, bin, around); k-- > 0;) {
    const int other = around[k], ahead = other / l->bins_in_slab - slab;
    if ((ahead ? ahead != 1 && ahead >= -1 : other < bin) ||
        (l->state[bin] == REFINED && l->state[other] == REFINED))
      continue;
    for (int j = l->start[other]; j < l->start[other + 1]; j++) {
      for (int axis = 0; axis < 3; axis++)
        b->rough[axis][b->count] = rough_place(l, b, &l->body[j], axis);
      b->partner[b->count++] =
          (partner){l->body[j], other != bin, l->total[j][ahead ? LAST_SLAB : OWN_SLAB]};
      b->is_wanted |= l->body[j].row >= 0;
      if (b->count == BLOCK) use_block(l, bin, b);
    }
  }
  use_block(l, bin, b);
}

static void add_slabs(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const level *l = context;
  block b = {0};
  for (int bin = range.first * l->bins_in_slab; bin < range.end * l->bins_in_slab; bin++)
    if (l->start[bin] < l->start[bin + 1]) add_bin(l, bin, &b);
}

static bool add_near_pairs(level *l, int count) {
  if (!BL_RENEW(l->total, count)) return false;
  const int slabs = l->bins[l->sum->domain->dimension - 1];
  l->bins_in_slab = l->bin_count / slabs;
  bl_for_batches(l->sum->threads, slabs, 1 + slabs / bl_chunk_count(count), add_slabs, l);
  for (int i = 0; i < count; i++) {
    const int row = l->body[i].row;
    const double *own = l->total[i][OWN_SLAB], *last = l->total[i][LAST_SLAB];
    if (row < 0) continue;
    l->sum->potential[row] += own[POTENTIAL] + last[POTENTIAL];
    for (int axis = 0; axis < 3; axis++) l->sum->pull[row][axis] += 2 * (own[axis] + last[axis]);
  }
  return true;
}

/* Lists the crowded bins that hang together with one, and copies their bodies. */
static int gather_cluster(level *l, int seed, bl_body *bodies, int *count) {
  int size = 0, around[MOST_AROUND];
  l->state[l->cluster[size++] = seed] = IN_CLUSTER;
  for (int next = 0; next < size; next++) {
    const int bin = l->cluster[next];
    for (int i = l->start[bin]; i < l->start[bin + 1]; i++) bodies[(*count)++] = l->body[i];
    for (int k = list_around(l, bin, around); k-- > 0;)
      if (l->state[around[k]] == CROWDED) l->state[l->cluster[size++] = around[k]] = IN_CLUSTER;
  }
  return size;
}

static bool plan(level *l, bl_body *bodies, int count, const level *outer) {
  enclose(l, bodies, count);
  return choose_spacing(l, count, outer);
}

static barolag_status add_level(level *l, bl_body *bodies, int count, const level *outer,
                                bl_error *error) {
  barolag_status status = split_law(l, error);
  if (status == BAROLAG_OK && !fill_bins(l, bodies, count)) status = BL_OUT_OF_MEMORY(error);
  if (status == BAROLAG_OK)
    status = bl_pair_mesh_add(l->sum, l->body, count, &l->box, l->spacing, &l->cap,
                              outer ? &outer->cap : NULL, error);
  for (int bin = 0; status == BAROLAG_OK && bin < l->bin_count; bin++) {
    if (l->state[bin] != CROWDED) continue;
    int members = 0;
    const int size = gather_cluster(l, bin, bodies, &members);
    level finer = {.sum = l->sum};
    if (!plan(&finer, bodies, members, l)) continue;
    for (int k = 0; k < size; k++) l->state[l->cluster[k]] = REFINED;
    status = add_level(&finer, bodies, members, l, error);
  }
  if (status == BAROLAG_OK && !add_near_pairs(l, count)) status = BL_OUT_OF_MEMORY(error);
  free(l->total);
  free(l->rest);
  free(l->body);
  free(l->start);
  free(l->bin_of);
  free(l->cluster);
  free(l->state);
  return status;
}

barolag_status bl_pair_sum_add(const bl_pair_sum *sum, bl_body *bodies, int count,
                               bl_error *error) {
  level whole = {.sum = sum};
  return count && plan(&whole, bodies, count, NULL) ? add_level(&whole, bodies, count, NULL, error)
                                                    : BAROLAG_OK;
}
