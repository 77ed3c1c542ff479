/* From settings to a flow at its first instant. */
#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>

#include "flow/arrays.h"
#include "flow/ceiling.h"
#include "flow/forces.h"
#include "flow/open.h"
#include "flow/tracers.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* By dimension. A preview of this many takes about a second. */
static const size_t previewed_particles[4] = {0, 0, 20000, 5000};

/* Measured peaks, with a margin. */
double bl_flow_expected_bytes(const bl_flow_settings *settings) {
  const double each = (settings->domain->dimension == 2 ? 700 : 2500) +
                      (settings->integrator == BL_CORRECTED ? 400 : 0);
  return 2e7 + (double)settings->particle_count * each / bl_team_size(settings->team);
}

void bl_flow_destroy(bl_flow *flow) {
  if (!flow) return;
  if (flow->projection) bl_flow_free_arrays(flow);
  bl_projection_destroy(flow->projection);
  bl_flow_free_exchange(flow);
  bl_interaction_destroy(flow->interaction);
  bl_spline_destroy(flow->spline);
  bl_law_free(&flow->law);
  free(flow);
}

static barolag_status require(bool holds, const char *name, const char *rule, double value,
                              bl_error *error) {
  if (holds && isfinite(value)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s must be %s, not %g", name, rule, value);
}

barolag_status bl_flow_check_damping(double friction, double viscosity, bl_error *error) {
  BL_TRY(require(friction >= 0, "model.friction", "zero or positive", friction, error));
  return require(viscosity >= 0, "model.viscosity", "zero or positive", viscosity, error);
}

static barolag_status check_count(size_t count, bl_error *error) {
  if (count < 1 || count > BL_MOST_PARTICLES)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there must be 1 to %d particles, not %zu",
                   BL_MOST_PARTICLES, count);
  return BAROLAG_OK;
}

static barolag_status check_settings(const bl_flow_settings *s, size_t count, bl_error *error) {
  BL_TRY(check_count(count, error));
  BL_TRY(require(s->epsilon >= 0, "scheme.epsilon", "positive", s->epsilon, error));
  BL_TRY(require(s->time_step >= 0, "scheme.time_step", "positive", s->time_step, error));
  BL_TRY(require(s->tolerance > 0 && s->tolerance < 1, "scheme.tolerance", "between 0 and 1",
                 s->tolerance, error));
  BL_TRY(require(true, "time.start", "finite", s->start_time, error));
  BL_TRY(bl_flow_check_ceiling(s, error));
  return bl_flow_check_damping(s->friction, s->viscosity, error);
}

barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bool is_diagram, bl_error *error) {
  *flow = NULL;
  gsl_set_error_handler_off(); /* GSL's own would abort when memory runs out */
  bl_team *team = settings->team;
  BL_TRY(bl_team_agree(team, check_settings(settings, count ? count : 1, error), error));
  bl_flow *made = *flow = calloc(1, sizeof *made);
  if (!made) return BL_OUT_OF_MEMORY(error);
  made->settings = *settings;
  made->settings.positions = made->settings.masses = made->settings.velocities = NULL;
  made->settings.guessed_positions = made->settings.guessed_weights = NULL;
  if (is_diagram) made->settings.tracer_count = 0;
  if (is_diagram) made->settings.inertia.name = NULL;
  made->count = (int)count;
  made->dimension = settings->domain->dimension;
  made->caution = 1;
  made->ceiling = INFINITY;
  made->diagnostics.time = settings->start_time;
  made->is_diagram = is_diagram;
  made->follows_flow = bl_flow_is_corrected(made) && settings->epsilon == 0;
  made->projection =
      bl_projection_create(settings->domain, made->count, bl_resolve_threads(settings->threads));
  if (!made->projection || !bl_flow_resize(made, made->count)) return BL_OUT_OF_MEMORY(error);
  if (team && !bl_flow_join(made)) return BL_OUT_OF_MEMORY(error);
  const int64_t first = bl_team_sum_before(team, made->count);
  for (int i = 0; i < made->count; i++) made->id[i] = first + (made->by_id[i] = i);
  made->next_id = made->projection->total;
  return made->next_id || bl_flow_is_open(made) ? BAROLAG_OK : check_count(0, error);
}

void bl_flow_set_spacing(bl_flow *flow, double mass, double typical_density) {
  flow->diagnostics.mass = mass;
  flow->typical_density = typical_density;
  flow->projection->spacing =
      flow->cell_width > 0
          ? flow->cell_width
          : pow(mass / (typical_density * bl_flow_total(flow)), 1.0 / flow->dimension);
}

barolag_status bl_flow_start_quadrature(bl_flow *flow, bl_error *error) {
  bl_flow_set_spacing(flow, flow->diagnostics.mass, flow->typical_density);
  bl_flow_note_fullness(flow);
  flow->projection->quadrature = &flow->quadrature;
  flow->projection->tolerance = flow->settings.tolerance;
  flow->diagnostics.epsilon = flow->settings.epsilon;
  bl_flow_set_targets(flow);
  const bl_law *gas = flow->law.gas;
  if (!bl_quadrature_init(&flow->quadrature, &flow->law, flow->settings.epsilon) ||
      (gas && !bl_quadrature_init(&flow->gas_quadrature, gas, flow->settings.epsilon)))
    return BL_OUT_OF_MEMORY(error);
  flow->quadrature.gas = gas ? &flow->gas_quadrature : NULL;
  return BAROLAG_OK;
}

static barolag_status check_step(const bl_flow_settings *s, bl_error *error) {
  const bool corrected = s->integrator == BL_CORRECTED;
  const double limit =
      s->gradient_flow ? (corrected ? 2 : 1) * s->epsilon
                       : bl_max((corrected ? 1.2 : 2) * sqrt(s->epsilon), s->friction * s->epsilon);
  if (s->integrator == BL_BRENIER || s->time_step <= limit * (1 + 1e-9)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "scheme.time_step is %g, but the %s integrator is unstable above %g "
                 "with epsilon = %g; shorten it, or set scheme.integrator = brenier",
                 s->time_step, corrected ? "corrected" : "second-order", limit, s->epsilon);
}

barolag_status bl_flow_choose_epsilon(bl_flow *flow, double particle_count, bl_error *error) {
  bl_flow_settings *s = &flow->settings;
  if (s->epsilon == 0) s->epsilon = bl_flow_classic_epsilon(flow, particle_count);
  BL_TRY(require(s->epsilon > 0, "the automatic scheme.epsilon", "positive", s->epsilon, error));
  if (flow->follows_flow) s->epsilon = bl_max(s->epsilon, bl_flow_epsilon_for_step(flow));
  return check_step(s, error);
}

barolag_status bl_flow_begin(bl_flow *flow, bl_effort_level effort, bl_error *error) {
  bl_projection *p = flow->projection;
  const int64_t earlier_iterations = p->effort.newton_iterations;
  const bl_instant now = {.time = flow->diagnostics.time, .effort = effort};
  if (flow->balance) BL_TRY(bl_flow_read_drag(flow, error));
  bl_flow_foresee_drive(flow, 0);
  BL_TRY(bl_flow_project(flow, &now, error));
  BL_TRY(bl_flow_set_first_lags(flow, error));
  flow->diagnostics.newton_iterations = p->effort.newton_iterations - earlier_iterations;
  p->diagram.changes = 0;
  bl_multigrid_expire(p->multigrid);
  bl_diagram_release(&p->diagram);
  bl_flow_keep_projection(flow, 0);
  bl_flow_end_motion(flow, 0);
  bl_forces_end_step(flow, 0);
  bl_flow_measure(flow);
  BL_TRY(bl_flow_read_drag(flow, error));
  return bl_flow_look_outside(flow, error);
}

static size_t count_own(const bl_flow_settings *s) {
  if (s->team && s->positions) return s->own_count;
  const int64_t total = (int64_t)s->particle_count;
  const int rank = bl_team_rank(s->team);
  return (size_t)(bl_team_share(s->team, rank + 1, total) - bl_team_share(s->team, rank, total));
}

static void watch_progress(bl_flow *flow) {
  flow->projection->progress =
      (bl_progress_hook){true, flow->settings.progress, flow->settings.progress_context, 0, 1};
}

static barolag_status start(bl_flow **made, const bl_flow_settings *settings, bool is_preview,
                            bl_error *error) {
  BL_TRY(bl_flow_allocate(made, settings, count_own(settings), false, error));
  bl_flow *flow = *made;
  bool is_dry = false;
  BL_TRY(bl_flow_find_dry(flow, settings, &is_dry, error));
  if (is_dry) return bl_flow_start_dry(flow, error);
  watch_progress(flow);
  BL_TRY(bl_flow_note_guess(flow, settings->guessed_weights, error));
  BL_TRY(settings->positions ? bl_flow_take_particles(flow, settings, error)
                             : bl_flow_place_particles(flow, settings, is_preview, error));
  flow->next_epsilon = flow->settings.epsilon;
  if (flow->has_guess && !flow->balance) bl_flow_use_guess(flow);
  BL_TRY(bl_flow_begin(flow, flow->balance ? BL_PATIENT : BL_FROM_NOTHING, error));
  if (!settings->positions) BL_TRY(bl_flow_reread_tracers(flow, error));
  flow->projection->progress.is_watched = false;
  bl_flow_inspect_cells(flow);
  bl_flow_inspect_liquid(flow);
  return bl_flow_inspect_bodies(flow, error);
}

/* Gives a flow the epsilon that it would have with `count` particles. Only the warnings that do
 * not depend on their number stay. */
static void imagine_count(bl_flow *flow, const bl_flow_settings *given) {
  const double count = (double)given->particle_count;
  if (!flow->count) { /* the first fluid will set epsilon */
    if (given->epsilon == 0) flow->settings.epsilon = flow->next_epsilon;
    return;
  }
  const double finer = pow(flow->count / count, 2.0 / flow->dimension);
  bl_flow_settings *s = &flow->settings;
  flow->first_scales.squared_width *= finer;
  flow->first_scales.thin_layer *= finer;
  flow->first_scales.fronts.impact_rate /= finer;
  flow->deformation = 0;
  if (given->epsilon == 0)
    s->epsilon = flow->follows_flow ? bl_flow_wanted_epsilon(flow, &flow->first_scales)
                                    : bl_flow_classic_epsilon(flow, count);
  flow->next_epsilon = s->epsilon;
  for (int kind = 0; kind < BL_WARNING_KINDS; kind++)
    if (!bl_warning_holds_at_any_count((bl_warning_kind)kind)) flow->warning[kind].amount = 0;
}

static barolag_status preview(bl_flow **flow, const bl_flow_settings *settings, bl_error *error) {
  const size_t most = previewed_particles[settings->domain->dimension];
  bl_flow_settings fewer = *settings;
  BL_TRY(check_settings(settings, settings->particle_count, error));
  if (settings->particle_count <= most) return start(flow, settings, true, error);
  if (settings->positions) {
    BL_TRY(bl_flow_allocate(flow, settings, settings->particle_count, false, error));
    BL_TRY(bl_flow_take_particles(*flow, settings, error));
    (*flow)->next_epsilon = (*flow)->settings.epsilon;
    return bl_forces_update(*flow, settings->start_time, error);
  }
  fewer.particle_count = most;
  fewer.epsilon = fewer.time_step = 0;
  BL_TRY(start(flow, &fewer, true, error));
  (*flow)->settings.epsilon = settings->epsilon;
  (*flow)->settings.time_step = settings->time_step;
  imagine_count(*flow, settings);
  return check_step(&(*flow)->settings, error);
}

barolag_status bl_flow_preview(const bl_flow_settings *settings, bl_flow_plan *plan,
                               bl_warnings *warnings, bl_error *error) {
  bl_flow *flow = NULL;
  const barolag_status status = preview(&flow, settings, error);
  if (status == BAROLAG_OK) {
    *plan = bl_flow_plan_for(flow, settings->particle_count);
    bl_flow_read_warnings(flow, warnings);
  }
  bl_flow_destroy(flow);
  return status;
}

void bl_flow_abandon(bl_flow *flow) {
  flow->is_stale = true;
}

barolag_status bl_flow_keep_if_ok(bl_flow **flow, barolag_status status) {
  if (status != BAROLAG_OK) {
    bl_flow_destroy(*flow);
    *flow = NULL;
  }
  return status;
}

barolag_status bl_flow_create(bl_flow **flow, const bl_flow_settings *settings, bl_error *error) {
  *flow = NULL;
  return bl_flow_keep_if_ok(flow, start(flow, settings, false, error));
}

/* Of particles at one place, the heaviest gives the weight. */
static barolag_status take_weights(bl_flow *flow, const double *weights, bl_error *error) {
  bl_site *site = bl_flow_sites(flow);
  for (int i = 0; weights && i < flow->count; i++) {
    site[i].weight = weights[flow->id[i]];
    if (!(fabs(site[i].weight) < 1e100))
      return bl_flow_refuse_particle((int)flow->id[i], "weight", site[i].weight, "finite", error);
  }
  for (int i = 0; flow->leader && i < flow->count; i++)
    site[flow->leader[i]].weight = bl_max(site[flow->leader[i]].weight, site[i].weight);
  return bl_projection_evaluate(flow->projection, flow->count, error);
}

static barolag_status fit_volumes(bl_flow *flow, const double *guess, bl_error *error) {
  const int most_iterations = 40;
  watch_progress(flow);
  if (guess) BL_TRY(take_weights(flow, guess, error));
  const barolag_status status =
      guess ? bl_projection_solve(flow->projection, most_iterations, error) : BAROLAG_ERROR_SOLVE;
  return status == BAROLAG_ERROR_SOLVE ? bl_projection_solve_cold(flow->projection, 0, true, error)
                                       : status;
}

static barolag_status start_diagram(bl_flow **made, const bl_flow_settings *settings,
                                    const double *weights, const double *volumes, bl_error *error) {
  if (!settings->positions || (weights && volumes))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "a diagram needs points, and takes weights or volumes but not both");
  BL_TRY(bl_flow_allocate(made, settings, settings->particle_count, true, error));
  bl_flow *flow = *made;
  bl_projection *p = flow->projection;
  const bl_domain *domain = settings->domain;
  BL_TRY(bl_flow_copy_particles(flow, settings, volumes, error));
  for (int i = 0; i < flow->count; i++) flow->mass[i] *= domain->volume / flow->diagnostics.mass;
  bl_flow_set_spacing(flow, domain->volume, 1);
  bl_flow_set_targets(flow);
  p->tolerance = settings->tolerance;
  p->fixed.damping = 1e-4 / (domain->diameter * domain->diameter);
  BL_TRY(volumes ? fit_volumes(flow, settings->guessed_weights, error)
                 : take_weights(flow, weights, error));
  bl_flow_share_weights(flow);
  /* The masses become the volumes found, so that barycenters are the centroids. */
  for (int i = 0; i < flow->count; i++) {
    const int cell = bl_flow_cell(flow, i);
    flow->mass[i] *= p->cell[cell].mass * p->per_target[cell];
  }
  for (int i = 0; i < flow->count; i++) p->target[i] = p->cell[i].mass;
  bl_projection_set_targets(p);
  flow->diagnostics.newton_iterations = p->effort.newton_iterations;
  flow->diagnostics.mass_error = volumes ? p->error : 0;
  return BAROLAG_OK;
}

barolag_status bl_flow_create_diagram(bl_flow **flow, const bl_flow_settings *settings,
                                      const double *weights, const double *volumes,
                                      bl_error *error) {
  *flow = NULL;
  return bl_flow_keep_if_ok(flow, start_diagram(flow, settings, weights, volumes, error));
}
