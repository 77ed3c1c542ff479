/* Rain and drains. Each cell takes what falls on it, dry parts included. Where a cell sprawls far
 * beyond its fluid, what falls there becomes new particles. */
#include "flow/budget.h"
#include "flow/tracers.h"
#include "geometry/vector.h"
#include "placement/scatter.h"

/* The source's mean over a piece is that of some points, which differ from step to step. So its
 * error averages out, even for a source that is smaller than a cell. There are many if the piece's
 * middle and corners differ by this share. */
enum { FEW_SAMPLES = 2, MANY_SAMPLES = 128, TRIALS_PER_SAMPLE = 8 };
static const double uneven_share = 0.3;
/* In widths: a cell whose corners are no further from its fluid takes all that falls on it. */
static const double compact_reach = 1.2;
/* Of a cell's volume: a smaller part of a plot is not worth a particle if one is this near. */
static const double least_plot = 0.3, sliver_reach = 1.5;
/* A drain may take this share of a cell in a step, unless that has under the second share of the
 * typical density. */
static const double most_drained = 0.5, nearly_dry = 0.05;

typedef struct {
  bl_flow *flow;
  bl_cell_work *work;
  int row;
  double site[3]; /* that the pieces are relative to */
  uint64_t draw;
  bool is_compact;
  double fallen, drained, volume, middle[3]; /* the last is the moment of what has fallen */
  double bad_at[3], bad_value;
  bool is_bad;
} pouring;

static bool piece_contains(const bl_polytope *piece, const double at[3]) {
  for (int f = 0; f < piece->face_count; f++) {
    const bl_plane *plane = &piece->plane[piece->face_plane[f]];
    if (bl_dot(plane->normal, at) > plane->offset) return false;
  }
  return true;
}

static double source_at(pouring *p, const double offset[3]) {
  const bl_flow_settings *s = &p->flow->settings;
  double at[3];
  for (int axis = 0; axis < 3; axis++) at[axis] = p->site[axis] + offset[axis];
  bl_domain_wrap(s->domain, at);
  const double value =
      bl_field_at(&s->source, s->domain, at, p->flow->diagnostics.time + p->flow->budget->step / 2);
  if (fabs(value) < 1e100) return value;
  for (int axis = 0; axis < 3; axis++) p->bad_at[axis] = at[axis];
  p->bad_value = value;
  p->is_bad = true;
  return 0;
}

static int count_samples(pouring *p, const bl_polytope *piece, const double middle[3]) {
  const double inward = 0.01; /* a corner may be on the boundary, beyond which the source ends */
  double least = source_at(p, middle), most = least;
  for (int v = 0; v < piece->vertex_count; v++) {
    double at[3];
    for (int axis = 0; axis < 3; axis++)
      at[axis] = (1 - inward) * piece->vertex[v].at[axis] + inward * middle[axis];
    const double value = source_at(p, at);
    least = bl_min(least, value);
    most = bl_max(most, value);
  }
  return most - least > uneven_share * bl_max(most, -least) ? MANY_SAMPLES : FEW_SAMPLES;
}

/* What falls on a piece in the step. */
static bl_deposit sample_piece(pouring *p, const bl_polytope *piece) {
  bl_deposit deposit = {.mass = 0};
  double low[3], high[3], sum = 0;
  int count = 0;
  deposit.volume = bl_polytope_volume(piece, deposit.at);
  bl_polytope_bounds(piece, low, high);
  const int samples = count_samples(p, piece, deposit.at);
  for (int trial = 0; trial < TRIALS_PER_SAMPLE * samples && count < samples; trial++) {
    double at[3];
    bl_scatter(p->draw++, at);
    for (int axis = 0; axis < 3; axis++) at[axis] = low[axis] + at[axis] * (high[axis] - low[axis]);
    if (!piece_contains(piece, at)) continue;
    sum += source_at(p, at);
    count++;
  }
  deposit.mass =
      p->flow->budget->step * deposit.volume * (count ? sum / count : source_at(p, deposit.at));
  for (int axis = 0; axis < 3; axis++) deposit.at[axis] += p->site[axis];
  return deposit;
}

static void collect(pouring *p, const bl_deposit *deposit) {
  double way[3];
  bl_portion_way_to(p->flow, &p->flow->budget->portion[p->row], deposit->at, way);
  *(deposit->mass > 0 ? &p->fallen : &p->drained) += fabs(deposit->mass);
  for (int axis = 0; deposit->mass > 0 && axis < 3; axis++)
    p->middle[axis] += deposit->mass * way[axis];
}

static void pour_on_compact_piece(void *context, const bl_polytope *piece) {
  pouring *p = context;
  for (int v = 0; p->is_compact && v < piece->vertex_count; v++) {
    double at[3];
    for (int axis = 0; axis < 3; axis++) at[axis] = p->site[axis] + piece->vertex[v].at[axis];
    p->is_compact = bl_flow_reaches(p->flow, p->row, at, compact_reach);
  }
  if (!p->is_compact) return;
  const bl_deposit deposit = sample_piece(p, piece);
  collect(p, &deposit);
}

static void pour_on_plot(pouring *p, const bl_polytope *piece) {
  const bl_deposit deposit = sample_piece(p, piece);
  if (deposit.mass == 0) return;
  const double width = bl_flow_intended_width(p->flow, deposit.at);
  const bool is_sliver = deposit.volume < least_plot * bl_flow_cube(p->flow, width);
  if (bl_flow_reaches(p->flow, p->row, deposit.at, is_sliver ? sliver_reach : bl_usual_reach))
    collect(p, &deposit);
  else if (deposit.mass > 0)
    bl_budget_strand(p->flow, p->row, &deposit);
}

/* The side of a plot that is nearest to the middle of a piece. False if none passes through it. */
static bool find_cut(const pouring *p, const bl_polytope *piece, bl_plane *cut) {
  const double grazing = 1e-6; /* of a plot */
  const bl_domain *domain = p->flow->settings.domain;
  double low[3], high[3], middle[3], longest = 0;
  bl_polytope_bounds(piece, low, high);
  for (int axis = 0; axis < 3; axis++) middle[axis] = p->site[axis] + (low[axis] + high[axis]) / 2;
  const bl_plot plot = bl_flow_plot_at(p->flow, middle);
  for (int axis = 0; axis < p->flow->dimension; axis++) {
    const double width = plot.width[axis], from = domain->low[axis] - p->site[axis];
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

static void pour_by_plots(pouring *p, const bl_polytope *piece, size_t level) {
  bl_plane cut;
  if (!find_cut(p, piece, &cut)) {
    pour_on_plot(p, piece);
    return;
  }
  for (int side = 0; side < 2; side++) {
    bl_polytope *half = bl_splitter_copy(&p->work->inner, level, piece);
    if (!half) return;
    bl_polytope_clip(half, &cut);
    bl_polytope_list_faces(half);
    if (half->vertex_count) pour_by_plots(p, half, level + 1);
    cut = (bl_plane){{-cut.normal[0], -cut.normal[1], -cut.normal[2]}, -cut.offset, BL_TAG_CUT};
  }
}

static void pour_on_sprawling_piece(void *context, const bl_polytope *piece) {
  pour_by_plots(context, piece, 0);
}

static pouring visit_row(bl_flow *flow, int thread, int row, bl_piece_visitor visit) {
  const double *site = bl_flow_sites(flow)[row].at;
  pouring p = {flow,
               &flow->projection->work[thread],
               row,
               {site[0], site[1], site[2]},
               bl_scatter_start((uint64_t)flow->diagnostics.step, (uint64_t)flow->id[row]),
               .is_compact = true};
  bl_projection_visit_cell(flow->projection, row, &p.work->cell, &p.work->splitter, visit, &p);
  return p;
}

enum { FALLEN, DRAINED };

/* Rain has no momentum. A drain takes the fluid as it moves, and at most what is there. */
static void settle(const pouring *p, bl_totals *totals) {
  const bl_flow *flow = p->flow;
  bl_portion *portion = &flow->budget->portion[p->row];
  const double mass = flow->mass[p->row], volume = flow->footprint[p->row];
  if (p->fallen > 0) {
    bl_deposit rain = {.mass = p->fallen};
    for (int axis = 0; axis < 3; axis++)
      rain.at[axis] = portion->centre[axis] + p->middle[axis] / p->fallen;
    bl_portion_take(flow, portion, &rain);
    totals->sum[FALLEN] += p->fallen;
  }
  const double share = bl_min(1, p->drained / portion->mass);
  if (share > 0) {
    totals->sum[DRAINED] += share * portion->mass;
    portion->fate = BL_FED;
    portion->mass -= share * portion->mass;
    if (bl_flow_is_packed(flow)) portion->volume *= 1 - share;
    for (int axis = 0; axis < 3; axis++) {
      portion->moment[axis] *= 1 - share;
      portion->momentum[axis] *= 1 - share;
    }
  }
  double rate = 0;
  if (p->fallen > mass) rate = bl_flow_spreading_rate(flow, p->fallen / volume, portion->width);
  if (mass > nearly_dry * flow->typical_density * volume)
    rate = bl_max(rate, p->drained / (most_drained * mass * flow->budget->step));
  totals->largest[0] = bl_max(totals->largest[0], rate);
}

/* The cells that are left for later are marked in the projection's `step`, which is free. */
static void pour_on_rows(void *context, bl_range range, bl_totals *totals) {
  bl_flow *flow = context;
  for (int i = range.first; i < range.end; i++) {
    const pouring p = visit_row(flow, range.thread, i, pour_on_compact_piece);
    flow->projection->step[i] = !p.is_compact || p.is_bad;
    if (p.is_compact && !p.is_bad) settle(&p, totals);
  }
}

static barolag_status check(const pouring *p, bl_error *error) {
  const bl_flow_settings *s = &p->flow->settings;
  return p->is_bad ? bl_field_refuse(&s->source, s->domain, p->bad_at, p->bad_value,
                                     "a finite number", error)
                   : BAROLAG_OK;
}

static barolag_status pour_on_dry_domain(bl_flow *flow, bl_error *error) {
  const bl_domain *domain = flow->settings.domain;
  bl_cell_work *work = flow->projection->work;
  pouring p = {flow, work, -1, .draw = bl_scatter_start((uint64_t)flow->diagnostics.step, 0)};
  bl_polytope_set_box(&work->cell, flow->dimension, domain->low, domain->high);
  bl_polytope_list_faces(&work->cell);
  bl_domain_split(domain, &work->cell, p.site, &work->splitter, pour_on_sprawling_piece, &p);
  return check(&p, error);
}

barolag_status bl_flow_pour(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  bl_budget *b = flow->budget;
  if (!s->source.value) return BAROLAG_OK;
  if (bl_flow_total(flow) == 0)
    return bl_team_rank(s->team) ? BAROLAG_OK : pour_on_dry_domain(flow, error);
  const int threads = bl_flow_tracer_threads(flow, bl_flow_threads_for(flow, &s->source));
  bl_totals totals = bl_for_chunks(threads, flow->count, pour_on_rows, flow);
  for (int i = 0; i < flow->count; i++) {
    if (flow->projection->step[i] == 0) continue;
    pouring p = visit_row(flow, 0, i, pour_on_compact_piece);
    BL_TRY(check(&p, error));
    p = visit_row(flow, 0, i, pour_on_sprawling_piece);
    BL_TRY(check(&p, error));
    settle(&p, &totals);
  }
  b->mass_in += totals.sum[FALLEN];
  b->mass_out += totals.sum[DRAINED];
  b->rate = bl_max(b->rate, totals.largest[0]);
  return BAROLAG_OK;
}
