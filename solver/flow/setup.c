/* From settings to a flow at its first instant. */
#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>

#include "flow/arrays.h"
#include "flow/forces.h"
#include "geometry/vector.h"
#include "placement/field.h"
#include "placement/quantize.h"
#include "support/memory.h"

/* epsilon = factor |S|^(2/d) N^(-1/d) / c^2 */
static const double euler_factor = 0.1, gradient_factor = 0.4;
/* In diameters of the domain. Further out, |x - x_i|^2 has too few digits left across a cell. */
static const double farthest_particle = 1e4;
enum { PREVIEW_PARTICLES = 4096 };

double bl_flow_expected_bytes(int dimension, size_t particle_count) {
  return 2e7 + (double)particle_count * (dimension == 2 ? 700 : 2500);
}

void bl_flow_destroy(bl_flow *flow) {
  if (!flow) return;
  bl_flow_free_arrays(flow);
  for (int k = 0; k < flow->stage_count; k++) bl_projection_destroy(flow->stage[k].projection);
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

barolag_status bl_flow_check_count(size_t count, bl_error *error) {
  if (count < 1 || count > BL_MOST_PARTICLES)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there must be 1 to %d particles, not %zu",
                   BL_MOST_PARTICLES, count);
  return BAROLAG_OK;
}

static barolag_status check_settings(const bl_flow_settings *s, size_t count, bl_error *error) {
  BL_TRY(bl_flow_check_count(count, error));
  BL_TRY(require(s->epsilon >= 0, "scheme.epsilon", "positive", s->epsilon, error));
  BL_TRY(require(s->time_step >= 0, "scheme.time_step", "positive", s->time_step, error));
  BL_TRY(require(s->tolerance > 0 && s->tolerance < 1, "scheme.tolerance", "between 0 and 1",
                 s->tolerance, error));
  BL_TRY(require(true, "time.start", "finite", s->start_time, error));
  return bl_flow_check_damping(s->friction, s->viscosity, error);
}

barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bool is_diagram, bl_error *error) {
  *flow = NULL;
  gsl_set_error_handler_off(); /* GSL's own would abort when memory runs out */
  BL_TRY(check_settings(settings, count, error));
  bl_flow *made = *flow = calloc(1, sizeof *made);
  if (!made) return BL_OUT_OF_MEMORY(error);
  made->settings = *settings;
  made->settings.positions = made->settings.masses = made->settings.velocities = NULL;
  made->count = (int)count;
  made->dimension = settings->domain->dimension;
  made->caution = 1;
  made->diagnostics.time = settings->start_time;
  made->is_diagram = is_diagram;
  made->projection = made->stage[0].projection =
      bl_projection_create(settings->domain, made->count, bl_resolve_threads(settings->threads));
  made->stage_count = made->projection != NULL;
  if (!made->projection || !bl_flow_resize(made, made->count)) return BL_OUT_OF_MEMORY(error);
  for (int i = 0; i < made->count; i++) made->id[i] = made->by_id[i] = i;
  made->next_id = made->count;
  return BAROLAG_OK;
}

static void set_spacing(bl_flow *flow, double mass, double density) {
  flow->diagnostics.mass = mass;
  flow->typical_density = density;
  flow->projection->spacing = pow(mass / (density * flow->count), 1.0 / flow->dimension);
}

barolag_status bl_flow_start_quadrature(bl_flow *flow, bl_error *error) {
  set_spacing(flow, flow->diagnostics.mass, flow->typical_density);
  flow->projection->quadrature = &flow->quadrature;
  flow->projection->tolerance = flow->settings.tolerance;
  bl_flow_set_targets(flow);
  return bl_quadrature_init(&flow->quadrature, &flow->law, flow->settings.epsilon)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}

static barolag_status choose_epsilon(bl_flow *flow, double particle_count, bl_error *error) {
  const double support = flow->diagnostics.mass / flow->typical_density;
  bl_flow_settings *s = &flow->settings;
  if (s->epsilon == 0)
    s->epsilon = (s->gradient_flow ? gradient_factor : euler_factor) *
                 pow(support * support / particle_count, 1.0 / flow->dimension) /
                 flow->sound_squared;
  BL_TRY(require(s->epsilon > 0, "the automatic scheme.epsilon", "positive", s->epsilon, error));
  const double limit =
      s->gradient_flow ? s->epsilon : bl_max(2 * sqrt(s->epsilon), s->friction * s->epsilon);
  if (s->integrator != BL_BRENIER && s->time_step > limit * (1 + 1e-9))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "scheme.time_step is %g, but the second-order integrator is unstable above %g "
                   "with epsilon = %g; shorten it, or set scheme.integrator = brenier",
                   s->time_step, limit, s->epsilon);
  return BAROLAG_OK;
}

/* ---- Particles that are given ---- */

static barolag_status refuse_particle(int index, const char *what, double value, const char *rule,
                                      bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "particle %d has the %s %g; it must be %s", index,
                 what, value, rule);
}

static barolag_status copy_particles(bl_flow *flow, const bl_flow_settings *given,
                                     const double *masses, bl_error *error) {
  const bl_domain *domain = given->domain;
  double total = 0;
  for (int i = 0; i < flow->count; i++) {
    flow->mass[i] = masses ? masses[i] : 1;
    if (!(flow->mass[i] > 1e-150 && flow->mass[i] < 1e150))
      return refuse_particle(i, flow->is_diagram ? "volume" : "mass", flow->mass[i],
                             "positive and finite", error);
    total += flow->mass[i];
    for (int axis = 0; axis < flow->dimension; axis++) {
      const size_t k = 3 * (size_t)i + (size_t)axis;
      const double at = given->positions[k] - domain->origin[axis];
      const double speed = given->velocities ? given->velocities[k] : 0;
      if (!(fabs(at) <= farthest_particle * domain->diameter))
        return refuse_particle(i, "coordinate", given->positions[k],
                               "finite, and within 10000 domain widths of the domain", error);
      if (!(fabs(speed) < 1e100)) return refuse_particle(i, "velocity", speed, "finite", error);
      bl_flow_sites(flow)[i].at[axis] = at;
      flow->velocity[i][axis] = speed;
    }
  }
  set_spacing(flow, total, total / domain->volume);
  flow->projection->fixed = (bl_fixed_density){bl_integrate_volume, NULL, 0};
  bl_diagram_wrap(&flow->projection->diagram);
  return bl_flow_sort(flow, false) && bl_flow_group(flow) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static int compare_firsts(const void *left, const void *right) {
  const double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

/* The median, by mass, of the density of the Voronoi cells: vacuum and strays do not sway it. */
static barolag_status estimate_density(bl_flow *flow, bl_error *error) {
  bl_projection *p = flow->projection;
  BL_TRY(bl_projection_evaluate(p, flow->count, error));
  size_t count = 0;
  double mass = 0;
  for (int i = 0; i < flow->count; i++) {
    if (!(p->cell[i].volume > 0)) continue;
    p->base[count][0] = p->target[i] / p->cell[i].volume;
    mass += p->base[count++][1] = p->target[i];
  }
  qsort(p->base, count, sizeof *p->base, compare_firsts);
  size_t median = 0;
  for (double below = 0; median + 1 < count; median++)
    if ((below += p->base[median][1]) > 0.4999 * mass) break;
  if (count) flow->typical_density = bl_max(flow->typical_density, p->base[median][0]);
  return BAROLAG_OK;
}

static barolag_status take_particles(bl_flow *flow, const bl_flow_settings *given,
                                     bl_error *error) {
  if (!given->masses) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the particles have no masses");
  BL_TRY(copy_particles(flow, given, given->masses, error));
  BL_TRY(estimate_density(flow, error));
  BL_TRY(bl_law_create(&flow->law, &given->law, flow->typical_density, error));
  flow->sound_squared = bl_law_sound_squared(&flow->law, flow->typical_density);
  return choose_epsilon(flow, flow->count, error);
}

/* ---- Particles from a density ---- */

static barolag_status read_velocities(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  for (int axis = 0; axis < flow->dimension; axis++)
    for (int i = 0; s->velocity[axis].value && i < flow->count; i++) {
      const double *at = bl_flow_sites(flow)[i].at;
      double inside[3] = {at[0], at[1], at[2]};
      if (!bl_domain_contains(s->domain, at))
        bl_domain_project(s->domain, at, flow->projection->spacing / 8, inside);
      const double speed = bl_field_at(&s->velocity[axis], s->domain, inside, s->start_time);
      if (!(fabs(speed) < 1e100))
        return bl_field_refuse(&s->velocity[axis], s->domain, inside, speed, "a finite number",
                               error);
      flow->velocity[i][axis] = speed;
    }
  return BAROLAG_OK;
}

/* A preview scatters its few particles without improving them. */
static barolag_status place_particles(bl_flow *flow, bool preview, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  bl_survey survey;
  if (!s->density.value)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there is neither a density nor a set of particles");
  BL_TRY(bl_survey_density(&s->density, s->domain, s->start_time, &survey, error));
  BL_TRY(bl_law_create(&flow->law, &s->law, survey.typical, error));
  flow->sound_squared =
      bl_survey_sound_squared(&s->density, s->domain, s->start_time, &survey, &flow->law);
  set_spacing(flow, survey.mass, survey.typical);
  BL_TRY(choose_epsilon(flow, (double)s->particle_count, error));

  bl_density_tree tree = {0};
  barolag_status status = bl_density_tree_build(&tree, &s->density, s->domain, s->start_time,
                                                &survey, (size_t)flow->count, error);
  if (status == BAROLAG_OK)
    status = preview ? bl_scatter_sites(&flow->projection->diagram, &tree, s->seed, error)
                     : bl_quantize(flow->projection, &tree, s->seed,
                                   (bl_progress_hook){s->progress, s->progress_context},
                                   &flow->diagnostics.mass, error);
  free(tree.node);
  BL_TRY(status);
  for (int i = 0; i < flow->count; i++) flow->mass[i] = flow->diagnostics.mass / flow->count;
  return read_velocities(flow, error);
}

/* ---- The ways to begin ---- */

static barolag_status prepare(bl_flow **flow, const bl_flow_settings *settings, bool preview,
                              bl_error *error) {
  size_t count = settings->particle_count;
  BL_TRY(check_settings(settings, count, error));
  if (preview && !settings->positions && count > PREVIEW_PARTICLES) count = PREVIEW_PARTICLES;
  BL_TRY(bl_flow_allocate(flow, settings, count, false, error));
  BL_TRY(settings->positions ? take_particles(*flow, settings, error)
                             : place_particles(*flow, preview, error));
  return bl_forces_prepare(*flow, error);
}

barolag_status bl_flow_preview(const bl_flow_settings *settings, bl_flow_plan *plan,
                               bl_error *error) {
  bl_flow *flow = NULL;
  barolag_status status = prepare(&flow, settings, true, error);
  if (status == BAROLAG_OK) status = bl_forces_update(flow, settings->start_time, error);
  if (status == BAROLAG_OK) *plan = bl_flow_plan_for(flow, settings->particle_count);
  bl_flow_destroy(flow);
  return status;
}

barolag_status bl_flow_begin(bl_flow *flow, bl_error *error) {
  const int64_t earlier_iterations = flow->projection->effort.newton_iterations;
  BL_TRY(bl_flow_solve_cold(flow, true, error));
  flow->diagnostics.newton_iterations =
      flow->projection->effort.newton_iterations - earlier_iterations;
  flow->projection->diagram.changes = 0;
  bl_multigrid_expire(flow->projection->multigrid);
  bl_diagram_release(&flow->projection->diagram);
  bl_stage_forget_weights(flow->stage);
  BL_TRY(bl_forces_update(flow, flow->diagnostics.time, error));
  bl_flow_end_motion(flow, 0);
  bl_forces_add_impulses(flow, 0);
  bl_flow_measure(flow);
  return BAROLAG_OK;
}

static barolag_status start(bl_flow **flow, const bl_flow_settings *settings, bl_error *error) {
  BL_TRY(prepare(flow, settings, false, error));
  BL_TRY(bl_flow_start_quadrature(*flow, error));
  return bl_flow_begin(*flow, error);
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
  return bl_flow_keep_if_ok(flow, start(flow, settings, error));
}

/* Of particles at one place, the heaviest gives the weight. */
static barolag_status take_weights(bl_flow *flow, const double *weights, bl_error *error) {
  bl_site *site = bl_flow_sites(flow);
  for (int i = 0; weights && i < flow->count; i++) {
    site[i].weight = weights[flow->id[i]];
    if (!(fabs(site[i].weight) < 1e100))
      return refuse_particle((int)flow->id[i], "weight", site[i].weight, "finite", error);
  }
  for (int i = 0; flow->leader && i < flow->count; i++)
    site[flow->leader[i]].weight = bl_max(site[flow->leader[i]].weight, site[i].weight);
  return bl_projection_evaluate(flow->projection, flow->count, error);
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
  BL_TRY(copy_particles(flow, settings, volumes, error));
  for (int i = 0; i < flow->count; i++) flow->mass[i] *= domain->volume / flow->diagnostics.mass;
  set_spacing(flow, domain->volume, 1);
  bl_flow_set_targets(flow);
  p->tolerance = settings->tolerance;
  p->fixed.damping = 1e-4 / (domain->diameter * domain->diameter);
  BL_TRY(volumes ? bl_projection_solve_cold(p, 0, true, error)
                 : take_weights(flow, weights, error));
  bl_flow_share_weights(flow);
  /* The masses become the volumes found, so that barycenters are the centroids. */
  for (int i = 0; i < flow->count; i++) {
    const int cell = flow->leader ? flow->leader[i] : i;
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
