/* Particle-particle, particle-mesh, with Couchman's refinement. A mesh about the bodies sums W with
 * its middle rounded off. What that leaves out has a short reach, and is summed pair by pair, in
 * bins as wide as the reach. Crowded bins that touch form a cluster, whose own pairs are summed in
 * the same way on a finer mesh. So each body meets only a bounded number of others. */
#include "flow/pair_sum.h"

#include <math.h>
#include <stdlib.h>

#include "flow/pair_mesh.h"
#include "geometry/vector.h"
#include "support/memory.h"
#include "support/parallel.h"

/* The reach, in spacings of the mesh. It sets the accuracy. */
static const double reach_in_nodes = 3.5;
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

enum { MOST_AROUND = 27, BINS_IN_BATCH = 32, BLOCK = 256 };
typedef enum { SPARSE, CROWDED, IN_CLUSTER, REFINED } bin_state;

typedef struct {
  const bl_pair_sum *sum;
  bl_body_box box;
  double spacing, least_squared_radius;
  bl_cap cap;
  int bins[3], bin_count;
  bl_body *body;  /* in the order of the bins */
  int *start;     /* of each bin's bodies, and one past the last */
  int *bin_of;    /* each body, before they are in that order */
  int *cluster;   /* the bins of the one that is being gathered */
  unsigned char *state;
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
  l->least_squared_radius = INFINITY;
  for (int i = 0; i < count; i++)
    l->least_squared_radius = bl_min(l->least_squared_radius, bodies[i].squared_radius);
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
  const double finest = sqrt(l->least_squared_radius) / reach_in_nodes;
  const double coarsest = outer ? outer->spacing / 2 : INFINITY;
  const double widest = bl_max(domain->diameter, sqrt(bl_dot(l->box.width, l->box.width)));
  for (int power = (int)ceil(log(widest / domain->diameter) / log(spacing_ratio));; power--) {
    l->spacing = domain->diameter * pow(spacing_ratio, power);
    const double next = l->spacing / spacing_ratio;
    if (next < finest || (l->spacing <= coarsest && count_nodes(l, next) > usual)) break;
  }
  return !outer || (l->spacing <= coarsest && count_nodes(l, l->spacing) <= most_waste * usual);
}

static barolag_status set_cap(level *l, bl_error *error) {
  bl_pair_law *law = l->sum->law;
  const double reach = pow(reach_in_nodes * l->spacing, 2), beyond = bend_interval * reach;
  BL_TRY(bl_pair_law_cover(law, bl_min(reach, l->least_squared_radius), beyond, error));
  const bl_pair_value edge = bl_pair_law_at(law, reach);
  const double bend = (bl_pair_law_at(law, beyond).slope - edge.slope) / (2 * (beyond - reach));
  l->cap = (bl_cap){reach, edge.value, edge.slope, bend};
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

/* Adds W less the cap, for at most a block of others. The first loop has no branch to mispredict.
 */
static void add_pairs(const level *l, const bl_body *body, const bl_body *others, int count) {
  const bl_cap cap = l->cap;
  const bl_pair_law law = *l->sum->law;
  const bool *wraps = l->box.wraps, any_wraps = wraps[0] || wraps[1] || wraps[2];
  const double at[3] = {body->at[0], body->at[1], body->at[2]};
  struct {
    double d[3], s;
    const bl_body *other;
  } near[BLOCK];
  int found = 0;
  for (const bl_body *other = others; other < others + count; other++) {
    double d[3] = {other->at[0] - at[0], other->at[1] - at[1], other->at[2] - at[2]};
    for (int axis = 0; any_wraps && axis < 3; axis++)
      if (wraps[axis] && 2 * fabs(d[axis]) > l->box.width[axis])
        d[axis] -= copysign(l->box.width[axis], d[axis]);
    const double s = bl_dot(d, d);
    for (int axis = 0; axis < 3; axis++) near[found].d[axis] = d[axis];
    near[found].s = s;
    near[found].other = other;
    found += s < cap.reach;
  }
  const double own_radius = bl_min(body->squared_radius, cap.reach);
  double potential = 0, pull[3] = {0, 0, 0};
  for (int k = 0; k < found; k++) {
    const double s = near[k].s, mass = near[k].other->mass;
    const double softened = bl_max(s, bl_min(own_radius, near[k].other->squared_radius));
    const bl_pair_value whole = bl_pair_law_at(&law, softened), smooth = bl_cap_at(&cap, s);
    potential += mass * (whole.value + whole.slope * (s - softened) - smooth.value);
    const double strength = mass * (whole.slope - smooth.slope);
    for (int axis = 0; axis < 3; axis++) pull[axis] += strength * near[k].d[axis];
  }
  l->sum->potential[body->row] += potential;
  for (int axis = 0; axis < 3; axis++) l->sum->pull[body->row][axis] += 2 * pull[axis];
}

static void add_block(const level *l, int bin, const bl_body *others, int count) {
  for (int i = l->start[bin]; count && i < l->start[bin + 1]; i++)
    if (l->body[i].row >= 0) add_pairs(l, &l->body[i], others, count);
}

/* Each body adds up its own pairs, in an order that no thread changes. */
static void add_near_pairs(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const level *l = context;
  bl_body block[BLOCK];
  for (int bin = range.first; bin < range.end; bin++) {
    if (l->start[bin] == l->start[bin + 1]) continue;
    int around[MOST_AROUND], filled = 0;
    for (int k = list_around(l, bin, around); k-- > 0;) {
      if (l->state[bin] == REFINED && l->state[around[k]] == REFINED) continue;
      for (int j = l->start[around[k]]; j < l->start[around[k] + 1]; j++) {
        block[filled++] = l->body[j];
        if (filled < BLOCK) continue;
        add_block(l, bin, block, filled);
        filled = 0;
      }
    }
    add_block(l, bin, block, filled);
  }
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
  barolag_status status = set_cap(l, error);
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
  if (status == BAROLAG_OK)
    bl_for_batches(l->sum->threads, l->bin_count, BINS_IN_BATCH, add_near_pairs, l);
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
