/* What passes each face of the open boundary in a step. */
#include "flow/exchange/exchange.h"

/* The fluid at a face, and the mass that comes in through a unit of size in a unit of time. */
typedef struct {
  double density, velocity[3], flux;
} passage;

typedef struct {
  bl_flow *flow;
  bl_riemann riemann;
  bl_inner_state *states;
  int *rows, hint;
  double *values; /* that the case gives each face: a discharge, a density or a wave's height */
  double asked, missed; /* of the discharges that go out */
} boundary;

/* ---- What the case asks for ---- */

/* The means of an opening's discharge over each of its faces, and over the step. */
static barolag_status read_discharges(boundary *b, int opening, bl_error *error) {
  bl_flow *flow = b->flow;
  const bl_flow_settings *s = &flow->settings;
  bl_exchange *e = flow->exchange;
  bl_field_tree *tree = &e->tree;
  bl_field_tree_begin(tree, &s->openings[opening].field, s->domain, flow->diagnostics.time,
                      e->step);
  for (const bl_boundary_face *face = e->face; face < e->face + e->face_count; face++) {
    if (face->opening != opening) continue;
    bl_patch patch = {.size = face->size};
    memcpy(patch.side, face->side, sizeof face->side);
    for (int axis = 0; axis < 3; axis++)
      patch.corner[axis] = face->at[axis] - (face->side[0][axis] + face->side[1][axis]) / 2;
    if (!bl_field_tree_add(tree, &patch)) return BL_OUT_OF_MEMORY(error);
  }
  if (!bl_flow_grow_tree(flow)) return BL_OUT_OF_MEMORY(error);
  if (tree->bad_value != 0)
    return bl_field_refuse(tree->field, s->domain, tree->bad_at, tree->bad_value, "a finite number",
                           error);
  if (bl_flow_is_prelude(flow)) return BAROLAG_OK;
  for (int f = 0, k = 0; f < e->face_count; f++) {
    if (e->face[f].opening != opening) continue;
    b->values[f] = tree->node[k].mean.gain - tree->node[k].mean.loss;
    k++;
  }
  return BAROLAG_OK;
}

/* Of a level or a wave. */
static barolag_status read_value(const bl_flow *flow, const bl_boundary_face *face, double *value,
                                 bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_opening *opening = &s->openings[face->opening];
  const bool is_density = opening->kind == BL_LEVEL && s->gravity == 0;
  *value = bl_flow_field(flow, &opening->field, face->at);
  if (!(fabs(*value) < 1e100) || (is_density && *value < 0))
    return bl_field_refuse(&opening->field, s->domain, face->at, *value,
                           is_density ? "zero or positive, and finite" : "a finite number", error);
  if (opening->kind != BL_LEVEL) return BAROLAG_OK;
  if (s->bed.value) *value -= bl_flow_field(flow, &s->bed, face->at);
  *value = bl_max(0, bl_face_felt_depth(flow, face, *value) + face->misreading);
  return BAROLAG_OK;
}

/* A level is read once in a step. So the step is shortened while it holds the moment when it wets
 * the face, down to what a cell can tell. */
static void follow_level(const bl_flow *flow, const bl_boundary_face *face, double inner_density) {
  const bl_flow_settings *s = &flow->settings;
  const bl_field *field = &s->openings[face->opening].field;
  const double now = flow->diagnostics.time, step = flow->exchange->step;
  if (!field->bound || !field->depends_on_time || step == 0) return;
  const bl_interval within = bl_field_bound_at(field, s->domain, face->at, now, now + step);
  const double ground = s->openings[face->opening].kind == BL_WAVE ? -face->density
                        : s->bed.value ? bl_flow_field(flow, &s->bed, face->at)
                                       : 0;
  const double deepest = bl_max(within.high - ground, inner_density);
  if (within.low <= ground && within.high > ground && deepest < 1e100)
    bl_raise(&flow->exchange->rate,
             bl_min(2 / step,
                    bl_flow_spreading_rate(flow, deepest, bl_flow_intended_width(flow, face->at))));
}

/* ---- Passages, for each kind of flow ---- */

/* The flux inside goes on, and the pressures' difference adds to it until they agree. */
static passage seep(const bl_flow *flow, const bl_boundary_face *face, const bl_inner_state *r,
                    double density) {
  const double mean = bl_max(r->mean_density, density / 2);
  if (mean == 0) return (passage){0};
  const double reach =
      bl_max(bl_flow_intended_width(flow, face->at) / 2,
             seepage_reach * sqrt(flow->epsilon * bl_law_sound_squared(&flow->law, mean)));
  const double pressure = density > 0 ? bl_law_pressure(&flow->law, density) : 0;
  return (passage){.density = mean,
                   .flux = bl_flow_mobility_toward(flow, face->at, face->normal) *
                               (pressure - r->pressure) / reach -
                           r->flux};
}

static passage pass_by_seepage(const boundary *b, int f, bl_opening_kind kind) {
  const bl_boundary_face *face = &b->flow->exchange->face[f];
  const double value = b->values[f], inner = b->states[f].mean_density;
  if (kind != BL_DISCHARGE)
    return seep(b->flow, face, &b->states[f], kind == BL_LEVEL ? value : face->density);
  return (passage){
      .density = inner > 0 || value <= 0 ? inner : b->flow->typical_density,
      .flux = value < 0 ? bl_clamp(seep(b->flow, face, &b->states[f], 0).flux, value, 0) : value};
}

/* Outside there is no pressure. So an incompressible fluid leaves as it moves, and faster by what
 * its pressure would give it in a step or so. */
static passage pass_incompressibly(const boundary *b, int f, bl_opening_kind kind) {
  const bl_flow *flow = b->flow;
  const bl_boundary_face *face = &flow->exchange->face[f];
  const double mobility =
      (flow->settings.gradient_flow ? bl_flow_mobility_toward(flow, face->at, face->normal)
                                    : sqrt(flow->epsilon)) /
      (outfall_reach * bl_flow_intended_width(flow, face->at));
  passage found = {bl_flow_full_density(flow),
                   .flux = -bl_max(0, b->states[f].flux + mobility * b->states[f].pressure)};
  if (kind == BL_DISCHARGE)
    found.flux = b->values[f] > 0 ? b->values[f] : bl_max(b->values[f], found.flux);
  if (!flow->settings.gradient_flow)
    bl_add_to(found.velocity, -found.flux / found.density, face->normal);
  return found;
}

/* Both sides are compared at the start of the step. The lead makes it of second order. */
static passage pass_by_riemann(const boundary *b, int f, bl_opening_kind kind) {
  bl_boundary_face *face = &b->flow->exchange->face[f];
  const bl_inner_state *r = &b->states[f];
  const bl_current inner = {r->density, bl_dot(r->velocity, face->normal)},
                   outer = {face->density, bl_dot(face->velocity, face->normal)};
  const double value = b->values[f];
  bl_current state = {0, 0};
  if (kind == BL_LEVEL)
    state = bl_riemann_hold(&b->riemann, inner, value);
  else if (kind != BL_DISCHARGE)
    state = bl_riemann_meet(
        &b->riemann, inner,
        value == 0 ? outer : bl_riemann_raise(&b->riemann, outer, outer.density + value));
  else if (value != 0)
    state = bl_riemann_feed(&b->riemann, inner, value);
  if (face->fall > 0) {
    state.speed = bl_max(0, state.speed);
    face->next = state;
    if (state.density > 0)
      face->next.speed = bl_face_falling_speed(b->flow, face, state, b->flow->exchange->step);
  }
  passage found = {state.density, .flux = -state.density * state.speed};
  if (kind != BL_DISCHARGE) found.flux -= bl_min(state.density, r->density) * r->lead;
  if (kind == BL_OPEN || kind == BL_WAVE)
    bl_add_multiple(face->velocity, -outer.speed, face->normal, found.velocity);
  bl_add_to(found.velocity, state.speed, face->normal);
  return found;
}

/* It starts outside, and the step carries it in. */
static void let_in(const boundary *b, int f, const passage *found) {
  bl_flow *flow = b->flow;
  const bl_boundary_face *face = &flow->exchange->face[f];
  const double step = flow->exchange->step, ranks = b->states[f].ranks;
  if (ranks > 0 ? b->rows[f] < 0 : bl_team_rank(flow->settings.team) > 0) return;
  bl_deposit deposit = {.mass = found->flux * face->size * step / bl_max(1, ranks)};
  deposit.volume = deposit.mass / found->density;
  const bool is_reached = bl_flow_reaches(flow, b->rows[f], face->at, usual_reach);
  bl_copy(found->velocity, deposit.velocity);
  bl_add_multiple(face->at, -step / 2, found->velocity, deposit.at);
  if (flow->settings.gradient_flow)
    bl_add_to(deposit.at, (is_reached ? 0.5 : -0.5) * step * found->flux / found->density,
              face->normal);
  (is_reached ? bl_flow_deposit : bl_flow_deposit_dry)(flow, b->rows[f], &deposit);
}

/* It is taken from the cells that the step would carry out. */
static void let_out(boundary *b, int f, const passage *found) {
  bl_flow *flow = b->flow;
  const bl_boundary_face *face = &flow->exchange->face[f];
  const double step = flow->exchange->step, depth = -found->flux / found->density * step;
  for (int sample = 0; sample < OUTFLOW_SAMPLES; sample++) {
    bl_deposit deposit = {.mass = found->flux * face->size * step / OUTFLOW_SAMPLES};
    bl_add_multiple(face->at, -depth * (sample + 0.5) / OUTFLOW_SAMPLES, face->normal, deposit.at);
    if (!bl_domain_contains(flow->settings.domain, deposit.at)) bl_copy(face->at, deposit.at);
    const int row = bl_flow_row_at(flow, deposit.at, &b->hint);
    if (!bl_flow_reaches(flow, row, deposit.at, 2 * usual_reach)) continue;
    deposit.volume = deposit.mass * flow->covered_volume[row] / flow->mass[row];
    bl_copy(flow->velocity[row], deposit.velocity);
    bl_flow_deposit(flow, row, &deposit);
    double *lag = flow->exchange->parcel[row].load[BL_LAG];
    if (flow->lag) bl_add_to(lag, deposit.mass / flow->mass[row], flow->lag[row]);
  }
}

static barolag_status pass_face(boundary *b, int f, bl_error *error) {
  const bl_flow *flow = b->flow;
  const bl_boundary_face *face = &flow->exchange->face[f];
  const bl_opening_kind kind = flow->settings.openings[face->opening].kind;
  if (kind == BL_LEVEL || kind == BL_WAVE) {
    follow_level(flow, face, b->states[f].density);
    BL_TRY(read_value(flow, face, &b->values[f], error));
  }
  const passage found = (bl_flow_is_incompressible(flow) ? pass_incompressibly
                         : flow->settings.gradient_flow  ? pass_by_seepage
                                                         : pass_by_riemann)(b, f, kind);
  if (kind == BL_DISCHARGE && b->values[f] < 0) {
    b->asked -= b->values[f] * face->size;
    b->missed += (found.flux - b->values[f]) * face->size;
  }
  if (found.flux == 0 || !(found.density > 0)) return BAROLAG_OK;
  const double speed =
      fabs(found.flux) / bl_max(found.density, thin_density * flow->typical_density);
  bl_raise(&flow->exchange->rate, speed / (most_passage * bl_flow_intended_width(flow, face->at)));
  if (found.flux > 0)
    let_in(b, f, &found);
  else
    let_out(b, f, &found);
  return BAROLAG_OK;
}

barolag_status bl_flow_pass_boundary(bl_flow *flow, bl_error *error) {
  const int count = flow->exchange->face_count;
  if (!count) return BAROLAG_OK;
  boundary b = {flow, .riemann = {&flow->law, gsl_root_fsolver_alloc(gsl_root_fsolver_brent),
                                  1e-12 * flow->typical_density}};
  const bool is_read = b.riemann.solver && BL_RENEW(b.values, count) &&
                       bl_flow_read_boundary(flow, &b.states, &b.rows);
  barolag_status status = is_read ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
  for (int k = 0; status == BAROLAG_OK && k < flow->settings.opening_count; k++)
    if (flow->settings.openings[k].kind == BL_DISCHARGE) status = read_discharges(&b, k, error);
  for (int f = 0; is_read && status == BAROLAG_OK && f < count; f++)
    status = pass_face(&b, f, error);
  if (b.asked > 0) bl_flow_warn(flow, BL_WARN_OF_DRY_OUTLETS, b.missed / b.asked);
  gsl_root_fsolver_free(b.riemann.solver);
  free(b.states);
  free(b.rows);
  free(b.values);
  return status;
}
