/* Rain and drains. Each cell takes what falls on it, dry parts included. Where a cell sprawls far
 * beyond its fluid, what falls there becomes new particles. */
#include "flow/exchange/rainfall.h"
#include "placement/scatter.h"

typedef struct {
  bl_flow *flow;
  bl_rain_gauge gauge;
  int row;
  bool is_compact;
  double fallen, drained, middle[3]; /* the last is the moment of what has fallen */
} pouring;

/* Where the rain on a piece lands, on the whole. */
static bl_deposit deposit_of(const pouring *p, const bl_rainfall *rain) {
  bl_deposit deposit = {.mass = rain->fallen};
  for (int axis = 0; axis < 3; axis++)
    deposit.at[axis] = p->gauge.site[axis] + rain->moment[axis] / rain->fallen;
  return deposit;
}

static void collect(pouring *p, const bl_rainfall *rain) {
  p->drained += rain->drained;
  if (rain->fallen == 0) return;
  double way[3];
  bl_parcel_way_to(p->flow, &p->flow->exchange->parcel[p->row], deposit_of(p, rain).at, way);
  p->fallen += rain->fallen;
  bl_add_to(p->middle, rain->fallen, way);
}

static void pour_on_compact_piece(void *context, const bl_polytope *piece) {
  pouring *p = context;
  for (int v = 0; p->is_compact && v < piece->vertex_count; v++) {
    double at[3];
    for (int axis = 0; axis < 3; axis++) at[axis] = p->gauge.site[axis] + piece->vertex[v].at[axis];
    p->is_compact = bl_flow_reaches(p->flow, p->row, at, compact_reach);
  }
  if (!p->is_compact) return;
  const bl_rainfall rain = bl_rain_gauge_read(&p->gauge, piece, 0);
  collect(p, &rain);
}

static void pour_on_tile(pouring *p, const bl_polytope *piece, size_t level) {
  const bl_rainfall rain = bl_rain_gauge_read(&p->gauge, piece, level);
  if (rain.fallen == 0 && rain.drained == 0) return;
  double middle[3];
  const double volume = bl_polytope_volume(piece, middle);
  bl_add_to(middle, 1, p->gauge.site);
  if (bl_flow_reaches(p->flow, p->row, middle, usual_reach)) {
    collect(p, &rain);
  } else if (rain.fallen > 0) {
    bl_deposit deposit = deposit_of(p, &rain);
    deposit.volume = volume;
    bl_flow_deposit_dry(p->flow, p->row, &deposit);
  }
}

/* The side of a tile that is nearest to the middle of a piece. False if none passes through it. */
static bool find_cut(const pouring *p, const bl_polytope *piece, bl_plane *cut) {
  const double grazing = 1e-6; /* of a tile */
  const bl_domain *domain = p->flow->settings.domain;
  double low[3], high[3], middle[3], longest = 0;
  bl_polytope_bounds(piece, low, high);
  for (int axis = 0; axis < 3; axis++)
    middle[axis] = p->gauge.site[axis] + (low[axis] + high[axis]) / 2;
  const bl_tile tile = bl_flow_tile_at(p->flow, middle);
  for (int axis = 0; axis < p->flow->dimension; axis++) {
    const double width = tile.width[axis], from = domain->low[axis] - p->gauge.site[axis];
    const double side = from + width * round(((low[axis] + high[axis]) / 2 - from) / width);
    if (bl_min(side - low[axis], high[axis] - side) < grazing * width ||
        high[axis] - low[axis] <= longest)
      continue;
    longest = high[axis] - low[axis];
    *cut = (bl_plane){.offset = side, .tag = BL_TAG_CUT};
    cut->normal[axis] = 1;
  }
  return longest > 0;
}

static void pour_by_tiles(pouring *p, const bl_polytope *piece, size_t level) {
  bl_plane cut;
  if (!find_cut(p, piece, &cut)) {
    pour_on_tile(p, piece, level);
    return;
  }
  for (int side = 0; side < 2; side++) {
    const bl_polytope *half = bl_splitter_cut(p->gauge.scratch, level, piece, &cut);
    if (half) pour_by_tiles(p, half, level + 1);
    cut = (bl_plane){{-cut.normal[0], -cut.normal[1], -cut.normal[2]}, -cut.offset, BL_TAG_CUT};
  }
}

static void pour_on_sprawling_piece(void *context, const bl_polytope *piece) {
  pour_by_tiles(context, piece, 0);
}

static pouring start_pouring(bl_flow *flow, int thread, int row) {
  const uint64_t id = row < 0 ? 0 : (uint64_t)flow->id[row];
  pouring p = {flow,
               {&flow->exchange->tree, &flow->projection->work[thread].inner,
                .draw = bl_scatter_start((uint64_t)flow->diagnostics.step, id)},
               row,
               .is_compact = true};
  for (int axis = 0; row >= 0 && axis < 3; axis++)
    p.gauge.site[axis] = bl_flow_sites(flow)[row].at[axis];
  return p;
}

static pouring visit_row(bl_flow *flow, int thread, int row, bl_piece_visitor visit) {
  bl_cell_work *work = &flow->projection->work[thread];
  pouring p = start_pouring(flow, thread, row);
  bl_projection_visit_cell(flow->projection, row, &work->cell, &work->splitter, visit, &p);
  return p;
}

enum { FALLEN, DRAINED };

/* Rain has no momentum. A drain takes the fluid as it moves, and at most what is there. */
static void settle(const pouring *p, double *sum, double *most_rate) {
  const bl_flow *flow = p->flow;
  bl_parcel *parcel = &flow->exchange->parcel[p->row];
  const double mass = flow->mass[p->row], volume = flow->covered_volume[p->row];
  if (p->fallen > 0) {
    bl_deposit rain = {.mass = p->fallen};
    for (int axis = 0; axis < 3; axis++)
      rain.at[axis] = parcel->centre[axis] + p->middle[axis] / p->fallen;
    bl_parcel_take(flow, parcel, &rain);
    sum[FALLEN] += p->fallen;
  }
  const double share = bl_min(1, p->drained / parcel->mass);
  if (share > 0) {
    sum[DRAINED] += share * parcel->mass;
    parcel->fate = BL_FED;
    parcel->mass -= share * parcel->mass;
    if (bl_flow_is_incompressible(flow)) parcel->volume *= 1 - share;
    for (int axis = 0; axis < 3; axis++) {
      parcel->moment[axis] *= 1 - share;
      parcel->momentum[axis] *= 1 - share;
    }
  }
  /* An incompressible drop covers only itself, but has the room of its cell to grow in. */
  const double room = bl_flow_is_incompressible(flow) ? bl_flow_cube(flow, parcel->width) : volume;
  if (p->fallen > mass)
    bl_raise(most_rate, bl_flow_spreading_rate(flow, p->fallen / room, parcel->width));
  if (mass > nearly_dry * flow->typical_density * volume && p->drained > 0)
    bl_raise(most_rate, p->drained / (most_drained * mass * flow->exchange->step));
}

/* The cells that are left for later are marked in `scratch`. */
BL_ROW_TASK(pour_on_row) {
  const pouring p = visit_row(work->context, work->thread, i, pour_on_compact_piece);
  flow->scratch[i] = !p.is_compact || p.gauge.bad_value != 0;
  if (flow->scratch[i] == 0) settle(&p, work->sum, work->largest);
}

static barolag_status check(const pouring *p, bl_error *error) {
  const bl_flow_settings *s = &p->flow->settings;
  if (p->gauge.bad_value == 0) return BAROLAG_OK;
  return bl_field_refuse(&s->source, s->domain, p->gauge.bad_at, p->gauge.bad_value,
                         "a finite number", error);
}

static barolag_status pour_on_dry_domain(bl_flow *flow, bl_error *error) {
  const bl_domain *domain = flow->settings.domain;
  bl_cell_work *work = flow->projection->work;
  pouring p = start_pouring(flow, 0, -1);
  bl_polytope_set_box(&work->cell, flow->dimension, domain->low, domain->high);
  bl_polytope_list_faces(&work->cell);
  bl_domain_split(domain, &work->cell, p.gauge.site, &work->splitter, pour_on_sprawling_piece, &p);
  return check(&p, error);
}

/* A gradient flow's density has a cusp at a well, which the scheme rounds off. */
static void inspect_breadth(bl_flow *flow) {
  const bl_field_tree *tree = &flow->exchange->tree;
  const bl_field_node *whole = tree->node;
  const double peak = bl_interval_size(&whole->range);
  if (bl_flow_is_incompressible(flow) || !tree->field->bound ||
      whole->range.share[BL_TIME_AXIS] > 0)
    return;
  const double volume = tree->patch->size * (whole->mean.gain + whole->mean.loss) / peak;
  const double smoothed = bl_flow_cube(flow, sqrt(flow->epsilon * flow->signal_squared));
  bl_flow_warn(flow, BL_WARN_OF_NARROW_WELLS, volume > 0 && volume < smoothed);
}

/* Finds where it acts in the step. A callback need not be defined all over the box. */
static bool survey_source(bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  bl_field_tree *tree = &flow->exchange->tree;
  if (!bl_field_tree_cover(tree, &s->source, s->domain, flow->diagnostics.time,
                           flow->exchange->step))
    return false;
  tree->node->range.may_be_nan = true;
  return !s->source.bound || bl_flow_grow_tree(flow);
}

barolag_status bl_flow_pour(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  bl_exchange *e = flow->exchange;
  if (!s->source.value) return BAROLAG_OK;
  if (!survey_source(flow)) return BL_OUT_OF_MEMORY(error);
  const bl_interval *range = &e->tree.node->range;
  if (range->low == 0 && range->high == 0 && !range->may_be_nan) return BAROLAG_OK;
  if (e->tree.node->mean.loss < -bl_widest_well * range->low)
    e->to_pump = e->tree.node->mean.loss * e->tree.patch->size * e->step;
  if (s->gradient_flow && bl_flow_total(flow) > 0) inspect_breadth(flow);
  if (bl_flow_total(flow) == 0)
    return bl_team_rank(s->team) || bl_flow_is_prelude(flow) ? BAROLAG_OK
                                                             : pour_on_dry_domain(flow, error);
  int threads = bl_flow_threads_for(flow, &s->source, NULL);
  for (int k = 0; k < s->tracer_count; k++)
    threads = bl_field_threads(&s->tracers[k].field, threads);
  bl_totals totals = bl_flow_run(flow, threads, pour_on_row, flow);
  for (int i = 0; i < flow->count; i++) {
    if (flow->scratch[i] == 0) continue;
    const pouring p = visit_row(flow, 0, i, pour_on_sprawling_piece);
    BL_TRY(check(&p, error));
    settle(&p, totals.sum, totals.largest);
  }
  e->mass_in += totals.sum[FALLEN];
  e->mass_out += e->pumped = totals.sum[DRAINED];
  bl_raise(&e->rate, totals.largest[0]);
  return BAROLAG_OK;
}
