/* The projections of one instant. The paper's schemes have one, about the particles themselves.
 * The corrected scheme looks for the sites y whose cells lie where the particles x are. Each of its
 * two stages guesses the drive a, and projects about
 *
 *     y = x - epsilon (a - the forces other than pressure),
 *
 * which gives a better a. The first guess is that nothing accelerates. doc/method/numerics.md has
 * the derivation. */
#include <string.h>

#include "flow/ceiling.h"
#include "flow/faces.h"
#include "flow/forces.h"

/* A step takes a few Newton iterations; far more tell that a shorter step is cheaper. */
enum { MOST_ITERATIONS = 40 };

/* The first stage of a step gives only a guess, so its solve stops at this share of its error.
 * The result then depends on the linear solver, and so on the ranks, as a placement does anyway.
 * Given particles get the whole solve, so that any ranks agree on them. */
static const double gain_for_guess = 0.3;
/* epsilon c^2 / h^2. Above it, the error of such a guess would stir a tank that has come to rest.
 */
static const double most_slowing_for_guess = 1e4;
/* Of the guess, the share that comes from the neighbours. A half cancels the push between two close
 * particles, whose shifts would otherwise carry them past each other, so that they attract. */
static const double mixed_share = 0.5;

/* Of the distance between two sites: the most that the guess may bring them together. */
static const double most_fold = 0.5;

typedef struct {
  bl_flow *flow;
  bl_site *sites; /* to be placed */
  double implicit;
  bl_effort_level effort;
} staging;

static bl_totals for_rows(staging *s, bl_task task) {
  return bl_for_chunks(bl_flow_threads(s->flow), s->flow->count, task, s);
}

/* A site keeps to its side of a periodic box until the diagram wraps it, with its links. */
static void place_sites(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const staging *s = context;
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  double forces[BL_CHUNK][3];
  bl_forces_find_other_drive(flow, range, forces);
  for (int i = range.first; i < range.end; i++) {
    double at[3];
    for (int axis = 0; axis < 3; axis++)
      at[axis] =
          flow->position[i][axis] + flow->settings.epsilon * bl_flow_inertia(flow, i) *
                                        (forces[i - range.first][axis] - flow->guess[i][axis]);
    if (diagram->periodic) bl_domain_nearest_image(diagram->domain, diagram->site[i].at, at);
    memcpy(s->sites[i].at, at, sizeof at);
  }
}

static void find_drive(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = ((const staging *)context)->flow;
  bl_flow_find_pressure_drive(flow, range, flow->drive + range.first);
  bl_forces_add_drive(flow, range, flow->drive + range.first);
}

static void mix_guess(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const staging *s = context;
  const bl_flow *flow = s->flow;
  const bl_projection *p = flow->projection;
  double(*mixed)[3] = flow->first_drive ? flow->first_drive : flow->guess;
  for (int i = range.first; i < range.end; i++) {
    const int cell = bl_flow_cell(flow, i);
    const double *own = flow->drive[cell];
    double change[3] = {0, 0, 0};
    const bl_face *face = bl_diagram_faces(&p->diagram, cell);
    for (const bl_face *end = face + p->diagram.cell[cell].count; face < end; face++) {
      if (!bl_is_wet_neighbour(face)) continue;
      /* What a light fluid does would shift the site of a heavy one by many cells. */
      const double ratio =
          bl_flow_inertia(flow, bl_link_site(face->link)) / bl_flow_inertia(flow, cell);
      const double mass = bl_flow_face_mass(flow, cell, face) * bl_min(1, ratio);
      const double *other = flow->drive[bl_link_site(face->link)];
      for (int axis = 0; axis < 3; axis++) change[axis] += mass * (other[axis] - own[axis]);
    }
    for (int axis = 0; axis < 3; axis++)
      mixed[i][axis] = own[axis] + mixed_share * p->per_target[cell] * change[axis];
  }
}

/* Where a source has packed particles far closer than their cells, or fast diffusion carries cells
 * far ahead of their particles, sites would cross. The first stage then counts for less. */
static void unfold_guess(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = ((const staging *)context)->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  for (int i = range.first; i < range.end; i++) {
    double fold = 0, d[3], change[3];
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
      if (!bl_is_wet_neighbour(face)) continue;
      bl_site_separation(diagram, i, face->link, d);
      bl_subtract(flow->first_drive[bl_link_site(face->link)], flow->first_drive[i], change);
      fold = bl_max(fold, flow->settings.epsilon * bl_dot(change, d) / bl_dot(d, d));
    }
    for (int axis = 0; axis < 3; axis++)
      flow->guess[i][axis] += (flow->first_drive[i][axis] - flow->guess[i][axis]) *
                              (fold > most_fold ? most_fold / fold : 1);
  }
}

static void follow_guess(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const staging *s = context;
  const bl_flow *flow = s->flow;
  for (int i = range.first; i < range.end; i++) {
    for (int axis = 0; axis < 3; axis++)
      flow->position[i][axis] += s->implicit * flow->guess[i][axis];
    bl_domain_wrap(flow->settings.domain, flow->position[i]);
  }
}

/* The potential's energy follows to first order, or exactly if it is quadratic. */
static void follow_drive(void *context, bl_range range, bl_totals *totals) {
  const staging *s = context;
  const bl_flow *flow = s->flow;
  const bl_quadratic *q = &flow->quadratic;
  for (int i = range.first; i < range.end; i++) {
    double move[3];
    for (int axis = 0; axis < 3; axis++) {
      move[axis] = s->implicit * (flow->drive[i][axis] - flow->guess[i][axis]);
      flow->position[i][axis] += move[axis];
    }
    for (int axis = 0; flow->slope && axis < 3; axis++) {
      const double bend = q->is_exact ? bl_dot(q->curvature[axis], move) / 2 : 0;
      totals->sum[0] +=
          flow->mass[i] * bl_flow_inertia(flow, i) * (flow->slope[i][axis] + bend) * move[axis];
    }
    bl_domain_wrap(flow->settings.domain, flow->position[i]);
  }
}

static void swap_sites(bl_flow *flow) {
  bl_site *other = flow->other_site;
  flow->other_site = flow->projection->diagram.site;
  flow->projection->diagram.site = other;
  flow->sites_are_swapped = !flow->sites_are_swapped;
}

static barolag_status solve_warm(void *context, bl_error *error) {
  const staging *s = context;
  bl_flow *flow = s->flow;
  bl_projection *p = flow->projection;
  const bl_effort_level effort = s->effort;
  const barolag_status status = bl_projection_solve(p, MOST_ITERATIONS, error);
  p->enough_gain = 0;
  bl_flow_share_weights(flow);
  if (status != BAROLAG_ERROR_SOLVE || effort == BL_WARM) return status;
  if (!bl_flow_group(flow)) return BL_OUT_OF_MEMORY(error);
  return bl_flow_solve_cold(flow, effort >= BL_PATIENT, error);
}

/* Cells that a new cut has taken much from may need a cold start, whatever the step. */
static barolag_status solve_sealed(void *context, bl_error *error) {
  return solve_warm(&(staging){.flow = ((const staging *)context)->flow, .effort = BL_PATIENT},
                    error);
}

static void find_moves(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = ((const staging *)context)->flow;
  for (int i = range.first; i < range.end; i++) {
    const double *from = flow->position ? flow->other_position[i] : flow->other_site[i].at;
    double to[3];
    memcpy(to, bl_flow_position(flow, i), sizeof to);
    bl_domain_nearest_image(flow->settings.domain, from, to);
    bl_subtract(to, from, flow->move[i]);
  }
}

/* Cells are expected to move as their particles did. */
static bool anchor_cells(staging *s, bool steps) {
  bl_flow *flow = s->flow;
  if (!flow->move) return true;
  if (s->effort == BL_FROM_NOTHING) return bl_flow_tether(flow);
  if (steps) for_rows(s, find_moves);
  return bl_projection_tow(flow->projection, steps ? flow->move : NULL);
}

static barolag_status solve(staging *s, int stage, bool steps, bl_error *error) {
  bl_flow *flow = s->flow;
  const bool is_cold = stage == 0 && s->effort == BL_FROM_NOTHING;
  bl_diagram_wrap(&flow->projection->diagram);
  if (stage == 0 && ((flow->leader && !is_cold && !bl_flow_group(flow)) || !anchor_cells(s, steps)))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(is_cold && !flow->has_guess ? bl_flow_solve_cold(flow, true, error)
                                     : solve_warm(s, error));
  if (stage + 1 == bl_flow_stage_count(flow) || !steps)
    BL_TRY(bl_projection_seal(flow->projection, solve_sealed, s, error));
  bl_flow_centre_pressure(flow);
  return BAROLAG_OK;
}

/* A step leaves the old sites whole, in `other_site`. */
static barolag_status run_stage(staging *s, int stage, const bl_instant *instant, bl_error *error) {
  bl_flow *flow = s->flow;
  bl_projection *p = flow->projection;
  const bool steps = instant->step > 0, corrected = bl_flow_is_corrected(flow);
  s->sites = steps && stage == 0 ? flow->other_site : p->diagram.site;
  if (corrected) {
    flow->stage = steps ? stage + 1 : 0;
    flow->implicit = instant->implicit;
    const barolag_status status = bl_forces_update(flow, instant->time, error);
    flow->stage = 0;
    BL_TRY(status);
    for_rows(s, place_sites);
  }
  const bool is_finite = bl_flow_predict_weights(flow, stage, instant->step, s->sites);
  if (s->sites == flow->other_site) swap_sites(flow);
  if (!is_finite)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE, "a particle's position is no longer finite");
  const int64_t earlier_iterations = p->effort.newton_iterations;
  const bool is_guess =
      corrected && steps && stage == 0 && flow->settings.density.value &&
      flow->settings.epsilon * flow->sound_squared < most_slowing_for_guess * pow(p->spacing, 2);
  p->enough_gain = is_guess ? gain_for_guess : 0;
  BL_TRY(solve(s, stage, steps, error));
  flow->history[stage].is_news = p->effort.newton_iterations > earlier_iterations;
  if (!corrected) {
    BL_TRY(bl_forces_update(flow, instant->time, error));
    bl_flow_spread_cells(flow);
    return BAROLAG_OK;
  }
  bl_flow_measure_cells(flow);
  for_rows(s, find_drive);
  return bl_projection_ran_out(p) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

barolag_status bl_flow_project(bl_flow *flow, const bl_instant *instant, bl_error *error) {
  staging s = {flow, NULL, instant->implicit, instant->effort};
  if (!bl_flow_is_corrected(flow)) return run_stage(&s, 0, instant, error);
  BL_TRY(run_stage(&s, 0, instant, error));
  BL_SPREAD(flow->projection, flow->drive);
  if (flow->inertia) BL_SPREAD(flow->projection, flow->inertia);
  for_rows(&s, mix_guess);
  if (flow->first_drive) {
    BL_SPREAD(flow->projection, flow->first_drive);
    for_rows(&s, unfold_guess);
  }
  for_rows(&s, follow_guess);
  BL_TRY(run_stage(&s, 1, instant, error));
  flow->potential_energy += bl_flow_sum(flow, follow_drive, &s).sum[0];
  BL_SPREAD(flow->projection, flow->position);
  return BAROLAG_OK;
}

void bl_flow_keep_projection(bl_flow *flow, double step) {
  bl_flow_record_weights(flow, step);
  if (flow->settings.team) bl_multigrid_expire(flow->projection->multigrid);
  flow->sites_are_swapped = false;
}

barolag_status bl_flow_undo_projection(bl_flow *flow, bl_error *error) {
  if (flow->sites_are_swapped) swap_sites(flow);
  if (bl_flow_total(flow) == 0) return BAROLAG_OK;
  bl_flow_distrust_history(flow);
  if (flow->settings.team) bl_multigrid_expire(flow->projection->multigrid);
  const barolag_status status = bl_forces_update(flow, flow->diagnostics.time, error);
  flow->lacks_forces = status == BAROLAG_ERROR_INPUT;
  if (!flow->lacks_forces) BL_TRY(status);
  if ((flow->leader && !bl_flow_group(flow)) || !bl_projection_tow(flow->projection, NULL))
    return BL_OUT_OF_MEMORY(error);
  return bl_projection_evaluate(flow->projection, flow->projection->diagram.count, error);
}
