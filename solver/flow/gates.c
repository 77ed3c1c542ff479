/* What passes each gate in a step. */
#include "flow/gates.h"

#include <stdlib.h>
#include <string.h>

#include "flow/budget.h"
#include "flow/faces.h"
#include "flow/forces.h"
#include "flow/tracers.h"
#include "support/memory.h"
#include "transport/locate.h"

/* In widths of a cell: how far the fluid may pass a gate in a step. */
static const double most_passage = 0.6;
/* Of the typical density: thinner fluid counts as none, and hardly limits the step. */
static const double least_density = 1e-12, thin_density = 1e-3;
/* Of the typical density: a larger difference from the initial one is a jump nearby. */
static const double most_misreading = 0.03;
/* A slope goes on beyond a gate if it gives a stream of at least this Froude number. */
static const double least_froude = 0.03;
/* In smoothing lengths c sqrt(epsilon): the distance over which a gradient flow makes up for a
 * wrong density. With half as much, the step would be unstable. */
static const double gradient_reach = 1.5;

/* In widths: the same for a packed fluid. */
static const double packed_reach = 2;

/* Of the cells behind one at a gate, what that counts for. As it is stretched its density rises,
 * and theirs falls by about this share of that. */
static const double own_share = 0.15;

/* Of a level's range over so many steps before and after: the most that one step may hold. A sine
 * then has at least 12 steps in its period. */
static const double most_swing = 0.25, watched_steps = 8;

enum { OUTFLOW_SAMPLES = 2 };

/* The fluid inside a gate. Only the rank that has its cell fills it in, so that they can be added.
 */
typedef struct {
  double ranks;
  double density, velocity[3]; /* at the gate */
  double mean_density, drive;  /* of the cell; this and the next are along the normal */
  double pressure, flux; /* of a gradient flow, in which these are smooth and the velocity is not */
  double lead;           /* what the speed gains by the middle of the step */
} reading;

/* What passes a gate: its density and velocity, and the mass that comes in through a unit of size
 * in a unit of time. */
typedef struct {
  double density, velocity[3], flux;
} passage;

typedef struct {
  bl_flow *flow;
  bl_riemann riemann;
  reading *reading;
  int *row;          /* of each gate: -1 if the domain is dry, or on another rank */
  double *discharge; /* that the case asks of each gate */
  int hint;
  double asked, missed; /* of the discharges that go out */
} gatekeeper;

static int own_row_at(const bl_flow *flow, const double point[3], int *hint) {
  double at[3] = {point[0], point[1], point[2]};
  const int row = flow->count ? bl_projection_locate(flow->projection, hint, at) : -1;
  return row < flow->count ? row : -1;
}

void bl_flow_mark_gates(bl_flow *flow) {
  if (!flow->is_at_gate) return;
  memset(flow->is_at_gate, 0, (size_t)flow->count * sizeof *flow->is_at_gate);
  for (int g = 0, hint = 0; g < flow->gate_count; g++) {
    const int row = own_row_at(flow, flow->gate[g].at, &hint);
    if (row >= 0) flow->is_at_gate[row] = true;
  }
  BL_SPREAD(flow->projection, flow->is_at_gate);
}

/* Sums, by mass, over some cells. */
typedef struct {
  double mass, level, velocity[3], drive[3],
      way[3];            /* the level is U' + V, and the way leads to the gate */
  double pressure, flux; /* see reading */
} blend;

static void add_cell(const bl_flow *flow, const bl_gate *gate, int i, double mass, blend *sum) {
  double centre[3], slope[3], at[3] = {gate->at[0], gate->at[1], gate->at[2]};
  bl_flow_offset(flow, i, centre);
  for (int axis = 0; axis < 3; axis++) centre[axis] += bl_flow_sites(flow)[i].at[axis];
  bl_domain_nearest_image(flow->settings.domain, centre, at);
  const double density = flow->mass[i] / flow->footprint[i], *velocity = flow->velocity[i];
  const double drop =
      bl_flow_potential_at(flow, centre, slope) - bl_flow_potential_at(flow, at, slope);
  bl_subtract(at, centre, at);
  sum->mass += mass;
  sum->level += mass * (bl_law_potential(&flow->law, density) + drop);
  sum->pressure +=
      mass * (bl_law_pressure(&flow->law, density) + density * (drop - bl_dot(velocity, at)));
  sum->flux += mass * density * bl_dot(velocity, gate->normal);
  for (int axis = 0; axis < 3; axis++) {
    sum->velocity[axis] += mass * velocity[axis];
    sum->way[axis] += mass * at[axis];
  }
}

/* Adds the cells that are not at a gate, up to so many faces away, once for each way there.
 * Ghosts have no couplings. */
static void add_neighbours(const bl_flow *flow, const bl_gate *gate, int i, int faces, blend *sum) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *face = bl_diagram_faces(diagram, i);
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    const int j = bl_link_site(face->link);
    if (face->link < 0 || flow->is_at_gate[j] || (i < flow->count && !(face->coupling > 0)))
      continue;
    add_cell(flow, gate, j, flow->mass[j], sum);
    if (faces > 1) add_neighbours(flow, gate, j, faces - 1, sum);
  }
}

/* A cell at a gate changes its shape all the time, which jolts it and sways its density. So those
 * behind it count for most, if there are any. */
static blend read_behind(const bl_flow *flow, const bl_gate *gate, int i) {
  blend sum = {0};
  add_neighbours(flow, gate, i, 2, &sum);
  add_cell(flow, gate, i, bl_max(own_share * sum.mass, flow->mass[i] / 2 - sum.mass), &sum);
  sum.level /= sum.mass;
  sum.pressure /= sum.mass;
  sum.flux /= sum.mass;
  for (int axis = 0; axis < 3; axis++) {
    sum.velocity[axis] /= sum.mass;
    sum.way[axis] /= sum.mass;
  }
  return sum;
}

/* A walker who makes for the post of a door is held up by the wall beside it, on which the cell
 * lies flat. Nothing holds back the part that is in the door. Returns its speed there, or 0 if the
 * particle is not held up. The first velocities are those of cells that no step has yet let out. */
static double speed_past_post(const bl_flow *flow, const bl_gate *gate, int i) {
  const double width = flow->budget->portion[i].width;
  if (!bl_flow_is_packed(flow) || !flow->settings.gradient_flow || !flow->diagnostics.step ||
      bl_distance_squared(bl_flow_position(flow, i), gate->at) > pow(bl_usual_reach * width, 2))
    return 0;
  double at[3], slope[3];
  for (int axis = 0; axis < 3; axis++) at[axis] = gate->at[axis] - width / 4 * gate->normal[axis];
  bl_flow_potential_at(flow, at, slope);
  bl_flow_add_own_goal(flow, i, at, flow->diagnostics.time, slope);
  const double speed = -bl_dot(slope, gate->normal);
  return speed > 2 * bl_max(0, bl_dot(flow->velocity[i], gate->normal)) ? speed : 0;
}

/* The drive is minus the gradient of U' + V, so still water reads level over any ground. The
 * velocity at the gate is that inside a little earlier, as in a wave that leaves. Its gradient
 * would be more exact, but lets jets along the gate feed themselves. */
static reading read_cell(const bl_flow *flow, const bl_gate *gate, int i) {
  reading r = {.ranks = 1};
  const double past_post = speed_past_post(flow, gate, i);
  if (!bl_flow_reaches(flow, i, gate->at, bl_usual_reach) && past_post == 0) return r;
  const blend behind = read_behind(flow, gate, i);
  double drive[1][3], acceleration[3];
  bl_forces_find_drive(flow, (bl_range){i, i + 1, 0}, drive);
  r.drive = bl_dot(*drive, gate->normal);
  r.mean_density = flow->mass[i] / flow->footprint[i];
  memcpy(r.velocity, behind.velocity, sizeof r.velocity);
  if (bl_flow_is_packed(flow)) {
    r.pressure = flow->projection->cell[i].pressure / flow->footprint[i];
    r.flux = r.mean_density * (past_post > 0 ? past_post : bl_dot(r.velocity, gate->normal));
    return r;
  }
  const double sound_squared = bl_law_sound_squared(&flow->law, r.mean_density);
  const double own = bl_law_potential(&flow->law, r.mean_density);
  r.density = bl_law_density(&flow->law, bl_clamp(behind.level - bl_dot(*drive, behind.way),
                                                  own - sound_squared, own + sound_squared));
  r.pressure = behind.pressure;
  r.flux = behind.flux;
  if (flow->settings.gradient_flow) return r;
  const double distance = bl_dot(behind.way, gate->normal);
  const double unit = sqrt(flow->settings.epsilon);
  const double delay = bl_clamp(distance / sqrt(sound_squared), 0, 2 * unit);
  bl_flow_find_acceleration(flow, i, *drive, acceleration);
  const double gain = bl_dot(acceleration, gate->normal) /
                      (1 + flow->budget->step * bl_flow_present_friction(flow, i));
  for (int axis = 0; axis < 3; axis++) r.velocity[axis] -= delay * gain * gate->normal[axis];
  r.lead = flow->budget->step / 2 * gain;
  return r;
}

static barolag_status read_gates(gatekeeper *k, bl_flow *flow, bl_error *error) {
  enum { WORDS = sizeof(reading) / sizeof(double) };
  *k = (gatekeeper){flow, .riemann = {&flow->law, gsl_root_fsolver_alloc(gsl_root_fsolver_brent),
                                      least_density * flow->typical_density}};
  if (!k->riemann.solver || !BL_RENEW(k->reading, flow->gate_count) ||
      !BL_RESIZE(k->row, flow->gate_count) || !BL_RENEW(k->discharge, flow->gate_count))
    return BL_OUT_OF_MEMORY(error);
  bl_flow_mark_gates(flow);
  BL_SPREAD(flow->projection, flow->footprint);
  for (int g = 0; g < flow->gate_count; g++) {
    k->row[g] = own_row_at(flow, flow->gate[g].at, &k->hint);
    if (k->row[g] >= 0) k->reading[g] = read_cell(flow, &flow->gate[g], k->row[g]);
  }
  bl_team_add(flow->settings.team, (double *)k->reading, WORDS * flow->gate_count);
  for (reading *r = k->reading; r < k->reading + flow->gate_count; r++)
    for (int word = WORDS; r->ranks > 1 && --word > 0;) ((double *)r)[word] /= r->ranks;
  return BAROLAG_OK;
}

static barolag_status dismiss(gatekeeper *k, barolag_status status) {
  gsl_root_fsolver_free(k->riemann.solver);
  free(k->reading);
  free(k->row);
  free(k->discharge);
  return status;
}

/* ---- The fluid outside ---- */

/* The speed after a time under the fall and friction. After an endless one it is the normal speed.
 */
static double falling_speed(const bl_flow *flow, const bl_gate *gate, bl_current from,
                            double time) {
  const double roughness = bl_flow_roughness_at(flow, gate->at, from.density);
  const double b = 1 / time + flow->settings.friction;
  const double unbraked = from.speed / time + gate->outside.fall;
  return 2 * unbraked / (b + sqrt(b * b + 4 * roughness * unbraked));
}

/* The depth under the same surface, of the bed as the particles feel it. */
static double over_rounded_bed(const bl_flow *flow, const bl_gate *gate, double depth) {
  const bl_flow_settings *s = &flow->settings;
  double slope[3];
  if (!s->bed.value) return depth;
  return depth - (bl_flow_potential_at(flow, gate->at, slope) -
                  bl_field_at(&s->potential, s->domain, gate->at, flow->diagnostics.time)) /
                     s->gravity;
}

/* On a dry bank the depth that matches is the level's own, below 0. */
static double find_misreading(const bl_flow *flow, const bl_gate *gate, double read) {
  const bl_flow_settings *s = &flow->settings;
  const bl_opening *opening = &s->openings[gate->opening];
  if (opening->kind != BL_LEVEL || s->gradient_flow || !s->density.value) return 0;
  double given = bl_field_at(&s->density, s->domain, gate->at, s->start_time);
  if (given == 0 && s->bed.value)
    given = bl_min(0, bl_field_at(&opening->field, s->domain, gate->at, s->start_time) -
                          bl_field_at(&s->bed, s->domain, gate->at, s->start_time));
  given = over_rounded_bed(flow, gate, given);
  const bool is_near = fabs(read - given) < most_misreading * flow->typical_density;
  return is_near && (read > 0 || given > 0) ? read - given : 0;
}

barolag_status bl_flow_note_outside(bl_flow *flow, bl_error *error) {
  gatekeeper k;
  const barolag_status status = read_gates(&k, flow, error);
  for (int g = 0; status == BAROLAG_OK && g < flow->gate_count; g++) {
    bl_gate *gate = &flow->gate[g];
    const reading *r = &k.reading[g];
    double slope[3];
    bl_flow_potential_at(flow, gate->at, slope);
    gate->outside = (bl_outside){r->density, .misreading = find_misreading(flow, gate, r->density),
                                 .fall = -bl_dot(slope, gate->normal)};
    if (r->density > 0) memcpy(gate->outside.velocity, r->velocity, sizeof r->velocity);
    const bl_current typical = {flow->typical_density, 0};
    const double rounding = 1e-9 * flow->sound_squared / flow->settings.domain->diameter;
    if (flow->settings.openings[gate->opening].kind != BL_OPEN || bl_flow_is_packed(flow) ||
        flow->settings.gradient_flow || !(gate->outside.fall > rounding) ||
        (r->density > 0 && r->drive < gate->outside.fall / 2) ||
        falling_speed(flow, gate, typical, INFINITY) < least_froude * sqrt(flow->sound_squared))
      gate->outside.fall = 0;
  }
  return dismiss(&k, status);
}

void bl_flow_keep_outside(bl_flow *flow) {
  for (bl_gate *gate = flow->gate; gate < flow->gate + flow->gate_count; gate++) {
    if (gate->outside.fall == 0) continue;
    gate->outside.density = gate->next.density;
    for (int axis = 0; axis < 3; axis++)
      gate->outside.velocity[axis] = gate->next.speed * gate->normal[axis];
  }
}

/* ---- What the case asks for ---- */

static barolag_status read_field(const bl_flow *flow, const bl_gate *gate, const double at[3],
                                 double time, double *value, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_opening *opening = &s->openings[gate->opening];
  const bool is_density = opening->kind == BL_LEVEL && s->gravity == 0;
  *value = bl_field_at(&opening->field, s->domain, at, time);
  if (fabs(*value) < 1e100 && !(is_density && *value < 0)) return BAROLAG_OK;
  return bl_field_refuse(&opening->field, s->domain, at, *value,
                         is_density ? "zero or positive, and finite" : "a finite number", error);
}

/* The means of an opening's discharge over each of its gates, and over the step. */
static barolag_status read_discharges(gatekeeper *k, int opening, bl_error *error) {
  const bl_flow *flow = k->flow;
  const bl_flow_settings *s = &flow->settings;
  bl_field_tree *tree = &flow->budget->tree;
  bl_field_tree_begin(tree, &s->openings[opening].field, s->domain, flow->diagnostics.time,
                      flow->budget->step);
  for (const bl_gate *gate = flow->gate; gate < flow->gate + flow->gate_count; gate++) {
    if (gate->opening != opening) continue;
    bl_patch patch = {.size = gate->size};
    memcpy(patch.side, gate->side, sizeof gate->side);
    for (int axis = 0; axis < 3; axis++)
      patch.corner[axis] = gate->at[axis] - (gate->side[0][axis] + gate->side[1][axis]) / 2;
    if (!bl_field_tree_add(tree, &patch)) return BL_OUT_OF_MEMORY(error);
  }
  if (!bl_flow_grow_tree(flow, tree)) return BL_OUT_OF_MEMORY(error);
  if (tree->bad_value != 0)
    return bl_field_refuse(tree->field, s->domain, tree->bad_at, tree->bad_value, "a finite number",
                           error);
  bl_flow_warn(k->flow, BL_WARN_OF_BLURRED_FORCING, tree->is_blurred);
  if (bl_budget_is_prelude(flow)) return BAROLAG_OK;
  const bl_field_node *node = tree->node;
  for (int g = 0; g < flow->gate_count; g++) {
    if (flow->gate[g].opening != opening) continue;
    k->discharge[g] = node->mean.gain - node->mean.loss;
    node++;
  }
  return BAROLAG_OK;
}

static barolag_status read_level(bl_flow *flow, const bl_gate *gate, double time, double *density,
                                 bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  BL_TRY(read_field(flow, gate, gate->at, time, density, error));
  if (s->bed.value) *density -= bl_field_at(&s->bed, s->domain, gate->at, flow->diagnostics.time);
  *density = bl_max(0, over_rounded_bed(flow, gate, *density) + gate->outside.misreading);
  return BAROLAG_OK;
}

/* ---- Passages ---- */

/* The flux inside goes on, and the pressures' difference adds to it until they agree. */
static passage seep(const bl_flow *flow, const bl_gate *gate, const reading *r, double density) {
  const double mean = bl_max(r->mean_density, density / 2);
  if (mean == 0) return (passage){0};
  const double reach = bl_max(
      bl_flow_intended_width(flow, gate->at) / 2,
      gradient_reach * sqrt(flow->settings.epsilon * bl_law_sound_squared(&flow->law, mean)));
  const double pressure = density > 0 ? bl_law_pressure(&flow->law, density) : 0;
  return (passage){.density = mean, .flux = (pressure - r->pressure) / reach - r->flux};
}

static void note_outlet(gatekeeper *k, const bl_gate *gate, double asked, double flux) {
  if (asked >= 0) return;
  k->asked -= asked * gate->size;
  k->missed += (flux - asked) * gate->size;
}

static barolag_status find_seepage(gatekeeper *k, int g, double time, passage *found,
                                   bl_error *error) {
  bl_flow *flow = k->flow;
  const bl_gate *gate = &flow->gate[g];
  const bl_opening_kind kind = flow->settings.openings[gate->opening].kind;
  double value = gate->outside.density;
  if (kind == BL_DISCHARGE) {
    value = k->discharge[g];
    const double inner = k->reading[g].mean_density;
    *found = (passage){.density = inner > 0 || value <= 0 ? inner : flow->typical_density,
                       .flux = value};
    if (value < 0) found->flux = bl_clamp(seep(flow, gate, &k->reading[g], 0).flux, value, 0);
    note_outlet(k, gate, value, found->flux);
    return BAROLAG_OK;
  }
  if (kind == BL_LEVEL) BL_TRY(read_level(flow, gate, time, &value, error));
  *found = seep(flow, gate, &k->reading[g], value);
  return BAROLAG_OK;
}

/* Outside there is no pressure. So a packed fluid leaves as it moves, and faster by what its
 * pressure would give it in a step or so. */
static void find_packed_passage(gatekeeper *k, int g, passage *found) {
  const bl_flow *flow = k->flow;
  const bl_gate *gate = &flow->gate[g];
  const reading *r = &k->reading[g];
  const double epsilon = flow->settings.epsilon, density = flow->settings.law.ceiling;
  const double mobility = (flow->settings.gradient_flow ? 1 : sqrt(epsilon)) /
                          (packed_reach * bl_flow_intended_width(flow, gate->at));
  double flux = -bl_max(0, r->flux + mobility * r->pressure);
  if (flow->settings.openings[gate->opening].kind == BL_DISCHARGE) {
    const double asked = k->discharge[g];
    flux = asked > 0 ? asked : bl_max(asked, flux);
    note_outlet(k, gate, asked, flux);
  }
  *found = (passage){.density = density, .flux = flux};
  for (int axis = 0; axis < 3; axis++)
    found->velocity[axis] = flow->settings.gradient_flow ? 0 : -flux / density * gate->normal[axis];
}

/* Both sides are compared at the start of the step. The lead makes it of second order. */
static barolag_status find_passage(gatekeeper *k, int g, double time, passage *found,
                                   bl_error *error) {
  bl_flow *flow = k->flow;
  if (bl_flow_is_packed(flow)) {
    find_packed_passage(k, g, found);
    return BAROLAG_OK;
  }
  if (flow->settings.gradient_flow) return find_seepage(k, g, time, found, error);
  bl_gate *gate = &flow->gate[g];
  const bl_opening_kind kind = flow->settings.openings[gate->opening].kind;
  const reading *r = &k->reading[g];
  const bl_current inner = {r->density, bl_dot(r->velocity, gate->normal)};
  bl_current outer = {gate->outside.density, bl_dot(gate->outside.velocity, gate->normal)}, state;
  const double outer_speed = outer.speed, step = flow->budget->step;
  double value = 0;
  if (kind == BL_DISCHARGE) {
    value = k->discharge[g];
    state = value == 0 ? (bl_current){0, 0} : bl_riemann_feed(&k->riemann, inner, value);
    note_outlet(k, gate, value, -state.density * state.speed);
  } else if (kind == BL_LEVEL) {
    BL_TRY(read_level(flow, gate, time, &value, error));
    state = bl_riemann_hold(&k->riemann, inner, value);
  } else {
    if (kind == BL_WAVE) BL_TRY(read_field(flow, gate, gate->at, time, &value, error));
    if (value != 0) outer = bl_riemann_raise(&k->riemann, outer, outer.density + value);
    state = bl_riemann_meet(&k->riemann, inner, outer);
  }
  if (gate->outside.fall > 0) {
    state.speed = bl_max(0, state.speed);
    gate->next = state;
    if (state.density > 0) gate->next.speed = falling_speed(flow, gate, state, step);
  }
  *found = (passage){.density = state.density, .flux = -state.density * state.speed};
  if (kind != BL_DISCHARGE) found->flux -= bl_min(state.density, r->density) * r->lead;
  const bool brings_its_own = kind == BL_OPEN || kind == BL_WAVE;
  for (int axis = 0; axis < 3; axis++)
    found->velocity[axis] =
        state.speed * gate->normal[axis] +
        (brings_its_own ? gate->outside.velocity[axis] - outer_speed * gate->normal[axis] : 0);
  return BAROLAG_OK;
}

/* It starts outside, and the step carries it in. */
static void let_in(gatekeeper *k, int g, const passage *found) {
  bl_flow *flow = k->flow;
  const bl_gate *gate = &flow->gate[g];
  const double step = flow->budget->step, ranks = k->reading[g].ranks;
  if (ranks > 0 ? k->row[g] < 0 : bl_team_rank(flow->settings.team) > 0) return;
  bl_deposit deposit = {.mass = found->flux * gate->size * step / bl_max(1, ranks)};
  deposit.volume = deposit.mass / found->density;
  const bool is_reached = bl_flow_reaches(flow, k->row[g], gate->at, bl_usual_reach);
  for (int axis = 0; axis < 3; axis++) {
    deposit.velocity[axis] = found->velocity[axis];
    deposit.at[axis] = gate->at[axis] - step / 2 * found->velocity[axis];
    if (flow->settings.gradient_flow)
      deposit.at[axis] +=
          (is_reached ? 0.5 : -0.5) * step * found->flux / found->density * gate->normal[axis];
  }
  (is_reached ? bl_budget_deposit : bl_budget_strand)(flow, k->row[g], &deposit);
}

/* It is taken from the cells that the step would carry out. */
static void let_out(gatekeeper *k, int g, const passage *found) {
  bl_flow *flow = k->flow;
  const bl_gate *gate = &flow->gate[g];
  const double step = flow->budget->step, depth = -found->flux / found->density * step;
  for (int sample = 0; sample < OUTFLOW_SAMPLES; sample++) {
    bl_deposit deposit = {.mass = found->flux * gate->size * step / OUTFLOW_SAMPLES};
    for (int axis = 0; axis < 3; axis++)
      deposit.at[axis] =
          gate->at[axis] - depth * (sample + 0.5) / OUTFLOW_SAMPLES * gate->normal[axis];
    if (!bl_domain_contains(flow->settings.domain, deposit.at))
      memcpy(deposit.at, gate->at, sizeof deposit.at);
    const int row = own_row_at(flow, deposit.at, &k->hint);
    if (!bl_flow_reaches(flow, row, deposit.at, 2 * bl_usual_reach)) continue;
    deposit.volume = deposit.mass * flow->footprint[row] / flow->mass[row];
    memcpy(deposit.velocity, flow->velocity[row], sizeof deposit.velocity);
    bl_budget_deposit(flow, row, &deposit);
    for (int axis = 0; flow->lag && axis < 3; axis++)
      flow->budget->portion[row].load[BL_LAG][axis] +=
          flow->lag[row][axis] * deposit.mass / flow->mass[row];
  }
}

/* A level is read once in a step. So the step is shortened while it holds much of what the level
 * does at about that time, or the moment when it wets the gate, down to what a cell can tell. */
static void follow_level(gatekeeper *k, int g) {
  const bl_flow *flow = k->flow;
  const bl_flow_settings *s = &flow->settings;
  const bl_gate *gate = &flow->gate[g];
  const bl_opening *opening = &s->openings[gate->opening];
  const bl_field *field = &opening->field;
  const double now = flow->diagnostics.time, step = flow->budget->step;
  if (opening->kind == BL_DISCHARGE || !field->bound || !field->depends_on_time || step == 0)
    return;
  const bl_interval within = bl_field_bound_at(field, s->domain, gate->at, now, now + step);
  const bl_interval around = bl_field_bound_at(field, s->domain, gate->at,
                                               bl_max(s->start_time, now - watched_steps * step),
                                               now + watched_steps * step);
  const double ground = opening->kind == BL_WAVE ? -gate->outside.density
                        : s->bed.value           ? bl_field_at(&s->bed, s->domain, gate->at, now)
                                                 : 0;
  const double deepest = bl_max(within.high - ground, k->reading[g].density);
  const bool wets = within.low <= ground && within.high > ground;
  if (!(deepest > 0 && deepest < 1e100) ||
      !(wets || within.high - within.low > most_swing * (around.high - around.low)))
    return;
  const double finest =
      bl_flow_spreading_rate(flow, deepest, bl_flow_intended_width(flow, gate->at));
  flow->budget->rate = bl_max(flow->budget->rate, bl_min(2 / step, finest));
}

static barolag_status pass_gate(gatekeeper *k, int g, bl_error *error) {
  bl_flow *flow = k->flow;
  passage found;
  follow_level(k, g);
  BL_TRY(find_passage(k, g, flow->diagnostics.time, &found, error));
  if (found.flux == 0 || !(found.density > 0)) return BAROLAG_OK;
  const double speed =
      fabs(found.flux) / bl_max(found.density, thin_density * flow->typical_density);
  flow->budget->rate = bl_max(
      flow->budget->rate, speed / (most_passage * bl_flow_intended_width(flow, flow->gate[g].at)));
  (found.flux > 0 ? let_in : let_out)(k, g, &found);
  return BAROLAG_OK;
}

barolag_status bl_flow_pass_gates(bl_flow *flow, bl_error *error) {
  if (!flow->gate_count) return BAROLAG_OK;
  gatekeeper k;
  barolag_status status = read_gates(&k, flow, error);
  for (int opening = 0; status == BAROLAG_OK && opening < flow->settings.opening_count; opening++)
    if (flow->settings.openings[opening].kind == BL_DISCHARGE)
      status = read_discharges(&k, opening, error);
  for (int g = 0; status == BAROLAG_OK && g < flow->gate_count; g++)
    status = pass_gate(&k, g, error);
  if (k.asked > 0) bl_flow_warn(flow, BL_WARN_OF_DRY_OUTLETS, k.missed / k.asked);
  return dismiss(&k, status);
}
