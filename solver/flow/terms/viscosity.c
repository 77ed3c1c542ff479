/* The artificial viscosity between neighbours that approach. Its survey of their faces also gives
 * the rates of deformation that limit the step. */
#include "flow/terms/dissipation.h"

/* Over a cell's wet faces. */
typedef struct {
  double coupling, stretched; /* sums of the coupling, and of that times |d|^2 */
  double approach;            /* the least relative velocity . d */
  double speed, force;        /* the largest squared differences */
} face_sums;

static inline face_sums sum_faces(const bl_flow *flow, int i) {
  const bool is_curved = flow->slope && !flow->quadratic.is_exact;
  face_sums sum = {0};
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);) {
    double d[3], relative[3];
    bl_separation(&n, d);
    bl_relative_velocity(&n, relative);
    sum.coupling += n.face->coupling;
    sum.stretched += n.face->coupling * bl_dot(d, d);
    sum.approach = bl_min(sum.approach, bl_dot(relative, d));
    bl_raise(&sum.speed, bl_dot(relative, relative));
    if (is_curved) bl_raise(&sum.force, bl_distance_squared(flow->slope[i], flow->slope[n.row]));
  }
  return sum;
}

/* A face's rho times size is 2 |d| coupling. The limit keeps each cell's exchange under its own
 * mass, so that the explicit update cannot add energy at any step. */
static double limited_conductance(const bl_flow *flow, int i, double strength,
                                  const face_sums *sum) {
  const bl_projection *p = flow->projection;
  double sound_squared = bl_flow_sound_squared_in(flow, i);
  if (flow->position)
    sound_squared = bl_min(sound_squared, fastest_signal * flow->squared_width[i] / flow->epsilon);
  const double conductance = 2 * strength * sqrt(sound_squared);
  const double surface = sqrt(sum->coupling * sum->stretched); /* at least that of coupling |d| */
  return conductance / (p->coupling_scale + conductance * surface * p->per_target[i]);
}

enum { FASTEST, STEEPEST };

/* The conductances go to `scratch`. The rates are squared differences over the cell's squared
 * width. */
BL_ROW_TASK(survey_faces) {
  const double strength = *(const double *)work->context, spacing = flow->projection->spacing;
  const face_sums sum = sum_faces(flow, i);
  flow->scratch[i] =
      strength > 0 && sum.approach < 0 ? limited_conductance(flow, i, strength, &sum) : 0;
  const double per_squared_width =
      1 / bl_max(narrowest_cell * spacing * spacing,
                 bl_flow_squared_side(flow, flow->projection->cell[i].volume));
  work->sum[0] += sum.speed * per_squared_width;
  bl_raise(&work->largest[FASTEST], sum.speed * per_squared_width);
  bl_raise(&work->largest[STEEPEST], sum.force * per_squared_width);
}

static inline void resist_approach(const bl_neighbour *n, const void *context, double impulse[3]) {
  (void)context;
  const double *conductance = n->flow->scratch;
  double d[3], relative[3];
  bl_separation(n, d);
  bl_relative_velocity(n, relative);
  double approach = bl_min(0, bl_dot(relative, d));
  if (n->flow->position && approach < 0) approach = bl_unexplained_approach(n, d, approach);
  bl_add_to(impulse,
            bl_min(conductance[n->cell], conductance[n->row]) * n->face->coupling *
                (approach / bl_norm(d)),
            d);
}

BL_ROW_TASK(exchange_momentum) {
  if (flow->scratch[bl_flow_cell(flow, i)] > 0)
    bl_dissipate_row(work, i, true, resist_approach);
  else
    bl_copy(flow->velocity[i], flow->other_velocity[i]);
}

static void relax(bl_flow *flow, void *state) {
  (void)state;
  const bl_flow_settings *s = &flow->settings;
  const double viscosity = s->gradient_flow || flow->now.step == 0 ? 0 : s->viscosity;
  if (viscosity == 0 && s->time_step > 0) return;
  const int passes = (int)bl_clamp(ceil(viscosity / viscosity_per_pass), 1, MOST_VISCOUS_PASSES);
  double strength = viscosity * flow->now.step / passes;
  for (int pass = 0; pass < passes; pass++) {
    const bl_totals totals = bl_flow_sum(flow, survey_faces, &strength);
    flow->rates.deformation = bl_max(sqrt(totals.sum[0] / bl_flow_total(flow)),
                                     sqrt(totals.largest[FASTEST]) / outlier_allowance);
    flow->rates.potential_curvature = sqrt(totals.largest[STEEPEST]);
    if (strength == 0) return;
    BL_SPREAD(flow->projection, flow->scratch);
    bl_flow_dissipate(flow, exchange_momentum, NULL);
  }
}

static const char *reason(const bl_flow *flow) {
  return flow->settings.gradient_flow || flow->settings.viscosity == 0
             ? ""
             : "model.viscosity damps neighbours that approach";
}

const bl_term bl_viscosity_term = {"artificial viscosity", reason, .relax = relax};
