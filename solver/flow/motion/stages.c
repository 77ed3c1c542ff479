/* The projections of one instant. The paper's schemes have one, about the particles themselves.
 * The corrected scheme looks for the sites y whose cells lie where the particles x are. Each of its
 * two stages guesses the acceleration a, and projects about
 *
 *     y = x - epsilon (a - the forces other than pressure),
 *
 * which gives a better a. The first guess is that nothing accelerates. doc/method/numerics.md has
 * the derivation. */
#include "flow/motion/motion.h"

/* A site keeps to its side of a periodic box until the diagram wraps it, with its links. */
BL_ROW_TASK(place_site) {
  double at[3] = {0, 0, 0};
  bl_flow_add_forces(flow, i, at);
  bl_subtract(at, flow->guess[i], at);
  bl_add_multiple(flow->position[i], flow->epsilon * bl_flow_inertia(flow, i), at, at);
  if (flow->projection->diagram.periodic)
    bl_domain_nearest_image(flow->settings.domain, bl_flow_sites(flow)[i].at, at);
  bl_copy(at, ((bl_site *)work->context)[i].at);
}

BL_ROW_TASK(find_acceleration) {
  bl_flow_find_pressure(flow, i, work->thread, flow->acceleration[i]);
  bl_flow_add_forces(flow, i, flow->acceleration[i]);
}

/* What a light fluid does would shift the site of a heavy one by many cells, so it counts less. */
BL_ROW_TASK(mix_guess) {
  const int cell = bl_flow_cell(flow, i);
  double change[3] = {0, 0, 0}, difference[3];
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);) {
    const double ratio = flow->inertia ? bl_min(1, flow->inertia[n.row] / flow->inertia[cell]) : 1;
    bl_subtract(flow->acceleration[n.row], flow->acceleration[cell], difference);
    bl_add_to(change, bl_face_mass(&n) * ratio, difference);
  }
  bl_add_multiple(flow->acceleration[cell], mixed_share * flow->projection->per_target[cell],
                  change, (flow->first_acceleration ? flow->first_acceleration : flow->guess)[i]);
}

/* Where a source has packed particles far closer than their cells, or fast diffusion carries cells
 * far ahead of their particles, sites would cross. The first stage then counts for less. */
BL_ROW_TASK(limit_guess) {
  const bool may_fold = flow->is_exchanging || flow->settings.gradient_flow;
  double fold = 0, d[3], change[3];
  for (bl_neighbour n = bl_wet_neighbours(flow, i); may_fold && bl_next_neighbour(&n);) {
    bl_site_separation(&n, d);
    bl_subtract(flow->first_acceleration[n.row], flow->first_acceleration[i], change);
    bl_raise(&fold, flow->epsilon * bl_dot(change, d) / bl_dot(d, d));
  }
  bl_subtract(flow->first_acceleration[i], flow->guess[i], change);
  bl_add_to(flow->guess[i], fold > most_guessed_fold ? most_guessed_fold / fold : 1, change);
}

BL_ROW_TASK(follow_guess) {
  double guess[3];
  bl_copy(flow->guess[i], guess);
  bl_flow_mobilize(flow, i, guess);
  bl_add_to(flow->position[i], flow->now.implicit, guess);
  bl_domain_wrap(flow->settings.domain, flow->position[i]);
}

/* The potential's energy follows to first order, or exactly if it is quadratic. */
BL_ROW_TASK(follow_acceleration) {
  const bl_quadratic *q = &flow->quadratic;
  double move[3];
  for (int axis = 0; axis < 3; axis++)
    move[axis] = flow->now.implicit * (flow->acceleration[i][axis] - flow->guess[i][axis]);
  bl_flow_mobilize(flow, i, move);
  bl_add_to(flow->position[i], 1, move);
  for (int axis = 0; flow->slope && axis < 3; axis++) {
    const double bend = q->is_exact ? bl_dot(q->curvature[axis], move) / 2 : 0;
    work->sum[0] +=
        flow->mass[i] * bl_flow_inertia(flow, i) * (flow->slope[i][axis] + bend) * move[axis];
  }
  bl_domain_wrap(flow->settings.domain, flow->position[i]);
}

static void swap_sites(bl_flow *flow) {
  bl_site *other = flow->other_site;
  flow->other_site = flow->projection->diagram.site;
  flow->projection->diagram.site = other;
  flow->sites_are_swapped = !flow->sites_are_swapped;
}

BL_ROW_TASK(find_move) {
  const double *from = flow->position ? flow->other_position[i] : flow->other_site[i].at;
  bl_copy(bl_flow_position(flow, i), flow->move[i]);
  bl_domain_nearest_image(flow->settings.domain, from, flow->move[i]);
  bl_subtract(flow->move[i], from, flow->move[i]);
}

/* Cells are expected to move as their particles did. */
static bool anchor_cells(bl_flow *flow) {
  if (!flow->move) return true;
  if (flow->now.effort == BL_FROM_NOTHING) return bl_flow_tether(flow);
  if (flow->now.step > 0) bl_flow_each(flow, find_move, NULL);
  return bl_projection_tow(flow->projection, flow->now.step > 0 ? flow->move : NULL);
}

/* Cells that a new cut has taken much from may need a cold start, whatever the step. */
static barolag_status solve_sealed(void *context, bl_error *error) {
  const bl_flow *flow = context;
  return bl_projection_find(flow->projection, flow->mass, flow->typical_density, BL_PATIENT, error);
}

/* The first stage of a step gives only a guess, so its solve stops early. The result then depends
 * on the linear solver, and so on the ranks, as a placement does anyway. Given particles get the
 * whole solve, so that any ranks agree on them. */
static barolag_status solve(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  const bool is_first = flow->now.stage == 0,
             is_guess = flow->method.is_corrected && flow->now.step > 0 && is_first;
  const bool is_new = is_first && flow->now.effort == BL_FROM_NOTHING;
  const bl_effort_level effort =
      flow->now.effort != BL_FROM_NOTHING || (is_new && !flow->guessed_weight) ? flow->now.effort
                                                                               : BL_PATIENT;
  const bool may_stop_early =
      is_guess && flow->settings.density.value &&
      flow->epsilon * flow->signal_squared < most_slowing_for_guess * pow(p->spacing, 2);
  p->enough_gain = may_stop_early ? gain_for_guess : 0;
  bl_diagram_wrap(&p->diagram);
  if (is_first &&
      ((p->leader && !is_new && !bl_projection_share_cells(p, flow->mass)) || !anchor_cells(flow)))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_projection_find(p, flow->mass, flow->typical_density, effort, error));
  if (!is_guess) BL_TRY(bl_projection_seal(p, solve_sealed, flow, error));
  bl_projection_centre_pressure(p);
  return BAROLAG_OK;
}

/* A step leaves the old sites whole, in `other_site`. */
static barolag_status find_cells(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  bl_site *sites = flow->now.step > 0 && flow->now.stage == 0 ? flow->other_site : p->diagram.site;
  if (flow->method.is_corrected) bl_flow_each(flow, place_site, sites);
  const bool is_finite = bl_flow_predict_weights(flow, sites);
  if (sites == flow->other_site) swap_sites(flow);
  if (!is_finite)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE, "a particle's position is no longer finite");
  const int64_t earlier_iterations = p->effort.newton_iterations;
  BL_TRY(solve(flow, error));
  flow->history[flow->now.stage].is_news = p->effort.newton_iterations > earlier_iterations;
  return BAROLAG_OK;
}

static barolag_status run_stage(bl_flow *flow, int stage, bl_error *error) {
  flow->now.stage = stage;
  BL_TRY(bl_terms_update(flow, error));
  BL_TRY(find_cells(flow, error));
  flow->now.stage = 0;
  bl_flow_measure_cells(flow);
  bl_flow_each(flow, find_acceleration, NULL);
  return bl_projection_ran_out(flow->projection) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

static barolag_status project_twice(bl_flow *flow, bl_error *error) {
  BL_TRY(run_stage(flow, 0, error));
  BL_SPREAD(flow->projection, flow->acceleration);
  if (flow->inertia) BL_SPREAD(flow->projection, flow->inertia);
  bl_flow_each(flow, mix_guess, NULL);
  if (flow->first_acceleration) {
    BL_SPREAD(flow->projection, flow->first_acceleration);
    bl_flow_each(flow, limit_guess, NULL);
  }
  bl_flow_each(flow, follow_guess, NULL);
  BL_TRY(run_stage(flow, 1, error));
  flow->potential_energy += bl_flow_sum(flow, follow_acceleration, NULL).sum[0];
  BL_SPREAD(flow->projection, flow->position);
  return BAROLAG_OK;
}

barolag_status bl_flow_project(bl_flow *flow, bl_error *error) {
  if (flow->method.is_corrected) return project_twice(flow, error);
  BL_TRY(find_cells(flow, error));
  BL_TRY(bl_terms_update(flow, error));
  bl_flow_share_cells(flow);
  return BAROLAG_OK;
}

void bl_flow_keep_projection(bl_flow *flow, double step) {
  bl_flow_record_weights(flow, step);
  if (flow->settings.team) bl_multigrid_expire(flow->projection->multigrid);
  flow->sites_are_swapped = false;
}

/* A higher order of extrapolation would amplify whatever went wrong. */
barolag_status bl_flow_undo_projection(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  if (flow->sites_are_swapped) swap_sites(flow);
  if (bl_flow_total(flow) == 0) return BAROLAG_OK;
  for (bl_history *history = flow->history; history < flow->history + BL_MOST_STAGES; history++)
    if (history->order > SAFE_ORDER) history->order = SAFE_ORDER;
  if (p->team) bl_multigrid_expire(p->multigrid);
  const barolag_status status = bl_terms_update(flow, error);
  flow->lacks_forces = status == BAROLAG_ERROR_INPUT;
  if (!flow->lacks_forces) BL_TRY(status);
  if ((p->leader && !bl_projection_share_cells(p, flow->mass)) || !bl_projection_tow(p, NULL))
    return BL_OUT_OF_MEMORY(error);
  return bl_projection_evaluate(p, p->diagram.count, error);
}

/* The corrected scheme keeps the acceleration. A change of the forces is added to that. */
static barolag_status read_forces(bl_flow *flow, double (*forces)[3], bl_error *error) {
  BL_TRY(bl_terms_prepare(flow, error));
  BL_TRY(bl_terms_update(flow, error));
  for (int i = 0; forces && i < flow->count; i++)
    bl_flow_add_forces(flow, i, memset(forces[i], 0, sizeof *forces));
  return BAROLAG_OK;
}

barolag_status bl_flow_note_forces(bl_flow *flow, bl_error *error) {
  return read_forces(flow, flow->guess, error);
}

barolag_status bl_flow_follow_forces(bl_flow *flow, bl_error *error) {
  BL_TRY(read_forces(flow, flow->other_acceleration, error));
  for (int i = 0; flow->acceleration && i < flow->count; i++)
    for (int axis = 0; axis < 3; axis++)
      flow->acceleration[i][axis] += flow->other_acceleration[i][axis] - flow->guess[i][axis];
  bl_flow_end_motion(flow);
  bl_diagnostics *d = &flow->diagnostics;
  d->potential_energy = flow->potential_energy;
  d->total_energy = d->kinetic_energy + d->internal_energy + d->potential_energy;
  return BAROLAG_OK;
}
