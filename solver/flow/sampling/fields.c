/* Smooth fields. Each cell has a limited linear profile about its barycenter, and a point takes the
 * mean of the profiles of the cells that meet there. */
#include "flow/sampling/sampling.h"

typedef struct {
  double mean, slope[3];
  double at_barycenter; /* the mean, without its scatter */
} linear;

/* The inertia, and then the tracers, follow the means. */
enum { MOST_VALUES = BL_MEAN_COUNT + BL_MOST_CARRIED_VALUES };

typedef struct {
  bl_cover cover;
  double centre[3]; /* the barycenter less the site */
  double levelness;
  double swirl[4], swirl_change[4]; /* vorticity, then divergence */
  uint64_t links;                   /* a bit for each face with a neighbour that it touches */
  linear profile[];
} fit;

static int count_values(const bl_flow *flow) {
  return BL_MEAN_COUNT + (flow->inertia != NULL) + flow->settings.tracer_count;
}

static size_t fit_size(const bl_flow *flow) {
  return sizeof(fit) + (size_t)count_values(flow) * sizeof(linear);
}

static fit *fit_of(const bl_flow *flow, int row) {
  return (fit *)(flow->sampler->fits + (size_t)row * fit_size(flow));
}

typedef struct {
  double volume, furthest; /* squared, from the site */
} extent;

static void add_extent(void *context, const bl_polytope *piece) {
  extent *e = context;
  e->volume += bl_polytope_volume(piece, NULL);
  for (int v = 0; v < piece->vertex_count; v++)
    bl_raise(&e->furthest, bl_dot(piece->vertex[v].at, piece->vertex[v].at));
}

/* A cell with only narrow dry corners counts as wet throughout. They are the scheme's, not the
 * flow's. A gas is then spread over the whole cell, while a liquid keeps its density. */
BL_ROW_TASK(find_cover) {
  const bl_projection *p = flow->projection;
  const bl_means *means = &flow->sampler->means[i];
  fit *own = memset(fit_of(flow, i), 0, fit_size(flow));
  const double density = means->value[BL_MEAN_DENSITY];
  if (!(density > 0)) return;
  own->cover = (bl_cover){bl_flow_covered_reach(flow, i), p->target[i] / density, 0};
  bl_copy(means->centre, own->centre);
  linear *profile = own->profile;
  for (int k = 0; k < BL_MEAN_COUNT; k++) profile++->mean = means->value[k];
  if (flow->inertia) profile++->mean = flow->inertia[i];
  for (int k = 0; k < flow->settings.tracer_count; k++) profile++->mean = flow->tracer[k][i];
  if (flow->settings.bed.value) own->levelness = bl_flow_find_levelness(flow, i);
  if (isinf(own->cover.reach)) return;

  extent whole = {own->cover.volume, 0};
  if (p->chambers || p->cell[i].volume < (1 - 1e-9) * p->diagram.volume[i]) {
    bl_cell_scratch *scratch = &flow->sampler->scratch[work->thread];
    whole.volume = 0;
    bl_projection_visit_cell(p, i, &scratch->cell, &scratch->splitter, add_extent, &whole);
  }
  const double gap = sqrt(whole.furthest) - sqrt(own->cover.reach);
  const bool is_whole = gap <= widest_filled_gap * bl_flow_side(flow, own->cover.volume);
  own->cover.reach = is_whole ? INFINITY : p->diagram.site[i].weight;
  own->cover.volume =
      is_whole && !bl_flow_is_incompressible(flow) ? whole.volume : p->cell[i].volume;
  for (int k = BL_MEAN_DENSITY; k <= BL_MEAN_SURFACE; k++)
    own->profile[k].mean += p->target[i] / own->cover.volume - density;
}

/* Sets the way from barycenter to barycenter. */
static inline const fit *look_across(const bl_neighbour *n, double d[3]) {
  const fit *own = fit_of(n->flow, n->cell), *other = fit_of(n->flow, n->row);
  bl_site_separation(n, d);
  for (int axis = 0; axis < 3; axis++) d[axis] += other->centre[axis] - own->centre[axis];
  return other;
}

static inline uint64_t bit_of(const bl_neighbour *n) {
  const ptrdiff_t face = n->face - bl_diagram_faces(&n->flow->projection->diagram, n->cell);
  return face < 64 ? UINT64_C(1) << face : 0;
}

/* Cells touch across a wet face, or across a gap that was filled, unless a wall is between. */
BL_ROW_TASK(find_links) {
  fit *own = fit_of(flow, i);
  for (bl_neighbour n = bl_all_neighbours(flow, i); bl_next_neighbour(&n);) {
    double d[3], from[3];
    const fit *other = look_across(&n, d);
    bl_add_multiple(bl_flow_sites(flow)[i].at, 1, own->centre, from);
    bl_add_to(d, 1, from);
    if (other->cover.volume > 0 &&
        (n.face->coupling > 0 ||
         (!bl_flow_is_incompressible(flow) && isinf(own->cover.reach + other->cover.reach) &&
          !bl_domain_has_wall_between(flow->settings.domain, from, d))))
      own->links |= bit_of(&n);
  }
  own->cover.contacts = __builtin_popcountll(own->links);
}

static inline bool next_contact(bl_neighbour *n) {
  while (bl_next_neighbour(n))
    if (fit_of(n->flow, n->cell)->links & bit_of(n)) return true;
  return false;
}

/* Least squares, then the limiter of Barth and Jespersen, as in profile.c. */
BL_ROW_TASK(fit_slopes) {
  fit *own = fit_of(flow, i);
  const int count = count_values(flow);
  bl_gradient_fit unit = {.change = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  double d[3], inverse[3][3], change[MOST_VALUES][3], rise[MOST_VALUES][2], half[MOST_VALUES][2];
  memset(change, 0, (size_t)count * sizeof *change);
  for (bl_neighbour n = bl_all_neighbours(flow, i); next_contact(&n);) {
    const fit *other = look_across(&n, d);
    for (int axis = 0; axis < 3; axis++) bl_add_to(unit.spread[axis], d[axis], d);
    for (int k = 0; k < count; k++)
      bl_add_to(change[k], other->profile[k].mean - own->profile[k].mean, d);
  }
  bl_gradient_fit_solve(&unit, flow->dimension, 3, inverse);
  for (int k = 0; k < count; k++) {
    rise[k][0] = rise[k][1] = half[k][0] = half[k][1] = 0;
    for (int axis = 0; axis < 3; axis++)
      own->profile[k].slope[axis] = bl_dot(inverse[axis], change[k]);
  }
  const linear *u = own->profile + BL_MEAN_VELOCITY;
  for (int axis = 0; axis < 3; axis++) {
    const int next = (axis + 1) % 3, last = (axis + 2) % 3;
    own->swirl[axis] = u[last].slope[next] - u[next].slope[last];
    own->swirl[3] += u[axis].slope[axis];
  }
  for (bl_neighbour n = bl_all_neighbours(flow, i); next_contact(&n);) {
    const fit *other = look_across(&n, d);
    for (int k = 0; k < count; k++) {
      const double step = other->profile[k].mean - own->profile[k].mean,
                   along = bl_dot(own->profile[k].slope, d) / 2;
      bl_raise(&rise[k][step < 0], fabs(step));
      bl_raise(&half[k][along < 0], fabs(along));
    }
  }
  for (int k = 0; k < count; k++) {
    double kept = 1;
    for (int way = 0; way < 2; way++)
      if (half[k][way] > rise[k][way]) kept = bl_min(kept, rise[k][way] / half[k][way]);
    for (int axis = 0; axis < 3; axis++) own->profile[k].slope[axis] *= kept;
  }
}

/* The means scatter by a few percent. Neighbours even out the jump between their profiles, which is
 * 0 in a smooth flow, unless it is a front. What the particles carry does not scatter. */
BL_ROW_TASK(even_out) {
  fit *own = fit_of(flow, i);
  for (int k = 0; k < count_values(flow); k++) own->profile[k].at_barycenter = own->profile[k].mean;
  for (bl_neighbour n = bl_all_neighbours(flow, i); next_contact(&n);) {
    double d[3], jump[BL_MEAN_COUNT];
    const fit *other = look_across(&n, d);
    for (int k = 0; k < BL_MEAN_COUNT; k++) {
      const linear *a = &own->profile[k], *b = &other->profile[k];
      const double step = b->mean - a->mean;
      jump[k] = bl_clamp(step - (bl_dot(a->slope, d) + bl_dot(b->slope, d)) / 2, bl_min(0, step),
                         bl_max(0, step));
    }
    if (fabs(jump[BL_MEAN_DENSITY]) >
        most_scatter * bl_min(own->profile->mean, other->profile->mean))
      continue;
    const double share = 1 / (bl_max(own->cover.contacts, other->cover.contacts) + 1);
    for (int k = 0; k < BL_MEAN_COUNT; k++) own->profile[k].at_barycenter += share * jump[k];
  }
}

/* Sums the squared changes of the vorticity. */
BL_ROW_TASK(find_swirl_change) {
  fit *own = fit_of(flow, i);
  double change[4] = {0};
  for (bl_neighbour n = bl_all_neighbours(flow, i); next_contact(&n);)
    for (int k = 0; k < 4; k++) change[k] += fit_of(flow, n.row)->swirl[k] - own->swirl[k];
  for (int k = 0; k < 4; k++) own->swirl_change[k] = change[k] / (own->cover.contacts + 1);
  work->sum[0] += own->cover.volume * bl_dot(own->swirl_change, own->swirl_change);
}

BL_ROW_TASK(change_swirl) {
  fit *own = fit_of(flow, i);
  for (int k = 0; k < *(const int *)work->context; k++) own->swirl[k] += own->swirl_change[k];
}

static bool run_stage(bl_flow *flow, bl_task stage, void *context) {
  bl_flow_each(flow, stage, context);
  bl_projection_spread(flow->projection, &(bl_strip){flow->sampler->fits, fit_size(flow)}, 1);
  return bl_flow_check_scratch(flow) && !bl_team_is_broken(flow->settings.team);
}

/* The particles' jitter can be half of the vorticity. That is averaged over ring after ring, while
 * the changes fall quickly, as those of noise do and those of a flow's own shape do not. The
 * divergence, which marks shocks, takes one ring. */
static bool smooth_swirl(bl_flow *flow) {
  double before = INFINITY;
  for (int round = 0; round < MOST_SWIRL_ROUNDS; round++) {
    const double change = bl_flow_sum(flow, find_swirl_change, NULL).sum[0];
    if (!(change < fall_of_noise * before)) break;
    before = change;
    if (!run_stage(flow, change_swirl, &(int){round ? 3 : 4})) return false;
  }
  return true;
}

bool bl_flow_fit_fields(bl_solver *solver, bool with_values, bl_cover *cover) {
  bl_flow *flow = (bl_flow *)solver;
  const size_t size = fit_size(flow);
  if (!bl_flow_measure_means(flow, true) || !bl_flow_lend_scratch(flow, bl_flow_threads(flow)) ||
      !BL_RESERVE(flow->sampler->fits, flow->sampler->fit_capacity,
                  size * (size_t)(flow->projection->diagram.count + 1)))
    return false;
  if (!run_stage(flow, find_cover, NULL)) return false;
  bl_flow_each(flow, find_links, NULL);
  if (with_values &&
      !(run_stage(flow, fit_slopes, NULL) && run_stage(flow, even_out, NULL) && smooth_swirl(flow)))
    return false;
  for (int index = 0; index < flow->count; index++)
    cover[index] = fit_of(flow, flow->by_id[index])->cover;
  return true;
}

typedef struct {
  int cells;
  double value[MOST_VALUES], low[MOST_VALUES], high[MOST_VALUES], levelness, swirl[4];
} blend;

static void widen(blend *b, const fit *f, int count) {
  for (int k = 0; k < count; k++) {
    b->low[k] = bl_min(b->low[k], f->profile[k].at_barycenter);
    bl_raise(&b->high[k], f->profile[k].at_barycenter);
  }
}

static void blend_in(blend *b, const fit *f, int count, const double from_barycenter[3]) {
  b->cells++;
  widen(b, f, count);
  b->levelness += f->levelness;
  for (int k = 0; k < 4; k++) b->swirl[k] += f->swirl[k];
  for (int k = 0; k < count; k++)
    b->value[k] += f->profile[k].at_barycenter + bl_dot(f->profile[k].slope, from_barycenter);
}

/* No value leaves the range of the cells that meet, or in a cell alone that of its ring, but to go
 * toward the 0 that it has at a wall or at the free surface. */
void bl_flow_read_fields(const bl_solver *solver, size_t index, const double from_site[3],
                         bl_smooth_values *values) {
  const bl_flow *flow = (const bl_flow *)solver;
  const bl_diagram *diagram = &flow->projection->diagram;
  const int row = flow->by_id[index], count = count_values(flow);
  const fit *own = fit_of(flow, row);
  const double touching = 1e-4 * bl_flow_squared_side(flow, own->cover.volume);
  double at[3], d[3];
  blend b = {0};
  for (int k = 0; k < count; k++) b.low[k] = b.high[k] = own->profile[k].at_barycenter;
  bl_subtract(from_site, own->centre, at);
  blend_in(&b, own, count, at);
  for (bl_neighbour n = bl_all_neighbours(flow, row); next_contact(&n);) {
    const bl_plane face = bl_diagram_plane(diagram, &diagram->site[row], n.face->link);
    if (face.offset - bl_dot(face.normal, from_site) > touching) continue;
    const fit *other = look_across(&n, d);
    bl_subtract(at, d, d);
    blend_in(&b, other, count, d);
  }
  for (bl_neighbour n = bl_all_neighbours(flow, row); b.cells == 1 && next_contact(&n);)
    widen(&b, fit_of(flow, n.row), count);
  const bool is_free = isfinite(own->cover.reach);
  for (int k = 0; k < count; k++) {
    const bool may_vanish =
        k == BL_MEAN_DENSITY ? is_free && !bl_flow_is_incompressible(flow)
        : k == BL_MEAN_PRESSURE
            ? is_free
            : k >= BL_MEAN_VELOCITY && k < BL_MEAN_PRESSURE && b.cells <= flow->dimension;
    b.value[k] = bl_clamp(b.value[k] / b.cells, may_vanish ? bl_min(b.low[k], 0) : b.low[k],
                          may_vanish ? bl_max(b.high[k], 0) : b.high[k]);
  }
  const double level = b.levelness / b.cells;
  values->reading =
      (bl_reading){level * b.value[BL_MEAN_SURFACE] + (1 - level) * b.value[BL_MEAN_DENSITY], level,
                   .pressure = b.value[BL_MEAN_PRESSURE]};
  bl_copy(b.value + BL_MEAN_VELOCITY, values->reading.velocity);
  bl_flow_mend_pressure(flow, &values->reading);
  for (int axis = 0; axis < 3; axis++) values->vorticity[axis] = b.swirl[axis] / b.cells;
  values->divergence = b.swirl[3] / b.cells;
  memcpy(values->carried, b.value + BL_MEAN_COUNT,
         (size_t)(count - BL_MEAN_COUNT) * sizeof(double));
}
