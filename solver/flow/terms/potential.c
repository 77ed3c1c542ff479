/* The potential V at the particles. A quadratic one is recognised by its values: it then needs no
 * differences, and the paper's integrator has a closed form. An own potential is taken as it is
 * given: a spline would have to be one for each particle, and would reach through thin walls. */
#include <float.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_qrng.h>

#include "flow/terms/terms.h"
#include "placement/field_tree.h"

/* Enough to find a bump of a hundredth of the domain's width in 2D. The particles check it again.
 */
enum { PROBES = 20000 };

static double quadratic_at(const bl_quadratic *q, const double at[3], double slope[3]) {
  double u[3];
  bl_subtract(at, q->centre, u);
  for (int axis = 0; axis < 3; axis++) slope[axis] = q->slope[axis] + bl_dot(q->curvature[axis], u);
  return q->value + (bl_dot(q->slope, u) + bl_dot(slope, u)) / 2;
}

/* V at the centre plus a and b third-widths along two axes. */
static double probe(const bl_flow *flow, int first, int a, int second, int b) {
  const bl_domain *domain = flow->settings.domain;
  const double *centre = flow->quadratic.centre;
  double at[3] = {centre[0], centre[1], centre[2]};
  at[first] += a * (domain->high[first] - domain->low[first]) / 3;
  at[second] += b * (domain->high[second] - domain->low[second]) / 3;
  return bl_field_at(&flow->settings.potential, domain, at, flow->settings.start_time);
}

static void interpolate(bl_flow *flow) {
  const bl_domain *domain = flow->settings.domain;
  bl_quadratic *q = &flow->quadratic;
  double width[3], range = 0, coarseness = 1;
  for (int axis = 0; axis < 3; axis++) {
    q->centre[axis] = (domain->low[axis] + domain->high[axis]) / 2;
    width[axis] = (domain->high[axis] - domain->low[axis]) / 3;
  }
  q->value = probe(flow, 0, 0, 0, 0);
  for (int a = 0; a < flow->dimension; a++) {
    const double up = probe(flow, a, 1, a, 0) - q->value,
                 down = probe(flow, a, -1, a, 0) - q->value;
    q->slope[a] = (up - down) / (2 * width[a]);
    q->curvature[a][a] = (up + down) / (width[a] * width[a]);
    range += fabs(up) + fabs(down);
    coarseness += fabs(domain->origin[a]) / width[a];
    for (int b = 0; b < a; b++) {
      const double twist = probe(flow, a, 1, b, 1) - probe(flow, a, 1, b, -1) -
                           probe(flow, a, -1, b, 1) + probe(flow, a, -1, b, -1);
      q->curvature[a][b] = q->curvature[b][a] = twist / (4 * width[a] * width[b]);
      range += fabs(twist);
    }
  }
  q->allowed_error = 64 * DBL_EPSILON * (fabs(q->value) + range * coarseness);
}

static bool diagonalize(bl_quadratic *q) {
  double copy[9], vectors[9];
  for (int k = 0; k < 9; k++) copy[k] = q->curvature[k / 3][k % 3];
  gsl_matrix_view matrix = gsl_matrix_view_array(copy, 3, 3);
  gsl_matrix_view columns = gsl_matrix_view_array(vectors, 3, 3);
  gsl_vector_view values = gsl_vector_view_array(q->eigenvalue, 3);
  gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(3);
  if (!work) return false;
  gsl_eigen_symmv(&matrix.matrix, &values.vector, &columns.matrix, work);
  gsl_eigen_symmv_free(work);
  for (int k = 0; k < 9; k++) q->eigenvector[k % 3][k / 3] = vectors[k];
  return true;
}

bool bl_flow_may_act(const bl_flow *flow, const bl_field *field, double until) {
  const bl_domain *domain = flow->settings.domain;
  if (!field->value || !field->bound || field->value_in) return field->value != NULL;
  const bl_interval range =
      bl_field_bound_in(field, domain, domain->low, domain->high, flow->settings.start_time, until);
  return range.low != 0 || range.high != 0;
}

static bool may_flood(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  for (int k = 0; k < s->opening_count; k++)
    if (s->openings[k].kind != BL_DISCHARGE ||
        bl_flow_may_act(flow, &s->openings[k].field, for_ever))
      return true;
  return s->well_count || bl_flow_may_act(flow, &s->source, for_ever);
}

barolag_status bl_flow_fit_potential(bl_flow *flow, bl_error *error) {
  const bl_field *potential = &flow->settings.potential;
  const bl_domain *domain = flow->settings.domain;
  bl_quadratic *q = &flow->quadratic;
  bl_spline_destroy(flow->spline);
  flow->spline = NULL;
  flow->may_flood = may_flood(flow);
  *q = (bl_quadratic){.fits = !potential->value || !potential->depends_on_time};
  if (potential->value && q->fits) {
    gsl_qrng *sequence = gsl_qrng_alloc(gsl_qrng_sobol, 3);
    if (!sequence) return BL_OUT_OF_MEMORY(error);
    interpolate(flow);
    for (int k = 0; q->fits && k < PROBES; k++) {
      double at[3], slope[3];
      gsl_qrng_get(sequence, at);
      for (int axis = 0; axis < 3; axis++)
        at[axis] = domain->low[axis] + at[axis] * (domain->high[axis] - domain->low[axis]);
      const double value = bl_field_at(potential, domain, at, flow->settings.start_time);
      q->fits = isfinite(value) && isfinite(q->allowed_error) &&
                fabs(value - quadratic_at(q, at, slope)) <= q->allowed_error;
    }
    gsl_qrng_free(sequence);
  }
  return !q->fits || diagonalize(q) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

/* The corrected scheme shifts its sites by the slope, which must then not change much from one
 * cell to the next. So it smooths a potential that is not quadratic, wherever that is finite. */
static bool smooth(bl_flow *flow) {
  const bl_field *potential = &flow->settings.potential;
  const double unit = (flow->may_flood ? open_sharpness : 1) * flow->signal_squared;
  const bl_relief relief = {potential, flow->settings.domain, .unit = unit,
                            .ceiling = potential->depends_on_time || flow->may_flood
                                           ? INFINITY
                                           : flow->highest_potential};
  if (!flow->spline) flow->spline = bl_spline_create(&relief, flow->smoothing_width);
  return flow->spline && bl_spline_cover(flow->spline, flow->now.time, flow->position, flow->count,
                                         bl_flow_threads(flow));
}

enum { INEXACT, ENERGY, FAILED };

BL_ROW_TASK(evaluate) {
  const bl_field *potential = &flow->settings.potential;
  const bl_quadratic *q = &flow->quadratic;
  const double *at = bl_flow_position(flow, i);
  double *slope = flow->slope[i];
  if (!potential->value) {
    flow->potential[i] = slope[0] = slope[1] = slope[2] = 0;
    return;
  }
  if (flow->spline && isfinite(flow->potential[i] = bl_spline_at(flow->spline, at, slope))) return;
  const double value = flow->potential[i] =
      bl_field_at(potential, flow->settings.domain, at, flow->now.time);
  if (q->fits && fabs(value - quadratic_at(q, at, slope)) <= 4 * q->allowed_error) return;
  work->sum[INEXACT]++;
  bl_field_gradient(potential, flow->settings.domain, at, flow->now.time, slope);
}

BL_ROW_TASK(add_own_potential) {
  flow->scratch[i] =
      bl_flow_own_potential(flow, i, bl_flow_position(flow, i), flow->now.time, flow->slope[i]);
}

static barolag_status add_energy(const bl_flow *flow, const bl_field *potential,
                                 const double *values, double *energy, bl_error *error) {
  for (int i = 0; i < flow->count; i++) {
    if (!isfinite(values[i]) || !isfinite(bl_dot(flow->slope[i], flow->slope[i])))
      return bl_field_refuse(potential, flow->settings.domain, bl_flow_position(flow, i), values[i],
                             isfinite(values[i])
                                 ? "finite nearby too, to have a gradient"
                                 : "a finite number, also a little outside the domain",
                             error);
    *energy += flow->mass[i] * bl_flow_inertia(flow, i) * values[i];
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_update_potential(bl_flow *flow, bl_error *error) {
  const bl_field *shared = &flow->settings.potential, *own = &flow->settings.own_potential;
  flow->quadratic.is_exact = flow->quadratic.fits && !own->value_for;
  if (!flow->slope) return BAROLAG_OK;
  if (flow->position && !flow->quadratic.fits && !smooth(flow)) return BL_OUT_OF_MEMORY(error);
  bl_totals totals = {0};
  BL_REHEARSED(shared)
  totals = bl_flow_run(flow, bl_flow_threads_for(flow, shared, NULL), evaluate, NULL);
  barolag_status status = add_energy(flow, shared, flow->potential, &totals.sum[ENERGY], error);
  if (own->value_for && status == BAROLAG_OK) {
    bl_flow_run(flow, bl_flow_threads_for(flow, own, NULL), add_own_potential, NULL);
    status = add_energy(flow, own, flow->scratch, &totals.sum[ENERGY], error);
  }
  totals.sum[FAILED] = status != BAROLAG_OK;
  totals = bl_team_totals(flow->settings.team, totals);
  if (totals.sum[INEXACT] > 0) flow->quadratic.is_exact = false;
  flow->potential_energy += totals.sum[ENERGY];
  return totals.sum[FAILED] > 0 ? bl_team_agree(flow->settings.team, status, error) : BAROLAG_OK;
}

double bl_flow_potential_at(const bl_flow *flow, const double at[3], double slope[3]) {
  const bl_flow_settings *s = &flow->settings;
  double point[3] = {at[0], at[1], at[2]}, value = NAN;
  slope[0] = slope[1] = slope[2] = 0;
  if (!s->potential.value) return 0;
  if (flow->spline && bl_spline_cover(flow->spline, flow->diagnostics.time, &point, 1, 1))
    value = bl_spline_at(flow->spline, at, slope);
  if (isfinite(value)) return value;
  bl_field_gradient(&s->potential, s->domain, at, flow->diagnostics.time, slope);
  return bl_flow_field(flow, &s->potential, at);
}
