/* What passes across faces: the shock viscosity, and the rates that limit the step. */
#include <math.h>

#include "flow/faces.h"
#include "flow/forces.h"
#include "geometry/vector.h"

/* The mean rate limits the step; the fastest cell may be this many times quicker. */
static const double outlier_allowance = 6;

/* One limited exchange can do little more than this, so a larger viscosity takes several. */
static const double viscosity_per_pass = 0.5;
enum { MOST_PASSES = 64 };

typedef struct {
  bl_flow *flow;
  double strength;     /* viscosity times the time of a pass; 0 if there is none */
  double *conductance; /* that times c, limited; 0 where no neighbour approaches */
} crossing;

/* Over a cell's wet faces. */
typedef struct {
  double coupling, stretched; /* sums of the coupling, and of that times |d|^2 */
  double approach;            /* the least relative velocity . d */
  double speed, force;        /* the largest squared differences */
} face_sums;

static inline face_sums sum_faces(const bl_flow *flow, int i, bool curved) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *face = bl_diagram_faces(diagram, i);
  face_sums sum = {0};
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    const int j = bl_link_site(face->link);
    double d[3], relative[3];
    bl_flow_separation(flow, i, face->link, d);
    bl_subtract(flow->velocity[j], flow->velocity[i], relative);
    sum.coupling += face->coupling;
    sum.stretched += face->coupling * bl_dot(d, d);
    sum.approach = bl_min(sum.approach, bl_dot(relative, d));
    sum.speed = bl_max(sum.speed, bl_dot(relative, relative));
    if (curved) sum.force = bl_max(sum.force, bl_distance_squared(flow->slope[i], flow->slope[j]));
  }
  return sum;
}

/* A face's rho times size is 2 |d| coupling. The limit keeps each cell's exchange under its own
 * mass, so that the explicit update cannot add energy at any step. */
static double limited_conductance(const crossing *c, int i, const face_sums *sum) {
  const bl_projection *p = c->flow->projection;
  double sound_squared = bl_flow_sound_squared_in(c->flow, i);
  if (c->flow->position)
    sound_squared = bl_min(sound_squared, bl_most_squared_signal * c->flow->squared_width[i] /
                                              c->flow->settings.epsilon);
  const double conductance = 2 * c->strength * sqrt(sound_squared);
  const double surface = sqrt(sum->coupling * sum->stretched); /* at least that of coupling |d| */
  return conductance / (p->coupling_scale + conductance * surface * p->per_target[i]);
}

enum { FASTEST, STEEPEST };

/* The rates are differences across wet faces, squared, over the cell's squared width. */
static void survey_faces(void *context, bl_range range, bl_totals *totals) {
  const crossing *c = context;
  const bl_flow *flow = c->flow;
  const bl_projection *p = flow->projection;
  const double least_width_squared = 0.01 * p->spacing * p->spacing;
  const bool curved = flow->slope && !flow->quadratic.is_exact;
  double rates = 0, fastest = 0, steepest = 0;
  for (int i = range.first; i < range.end; i++) {
    const face_sums sum = sum_faces(flow, i, curved);
    if (c->strength > 0) c->conductance[i] = sum.approach < 0 ? limited_conductance(c, i, &sum) : 0;
    const double volume = p->cell[i].volume;
    const double per_width_squared =
        1 / bl_max(least_width_squared, flow->dimension == 2 ? volume : cbrt(volume * volume));
    rates += sum.speed * per_width_squared;
    fastest = bl_max(fastest, sum.speed * per_width_squared);
    steepest = bl_max(steepest, sum.force * per_width_squared);
  }
  *totals = (bl_totals){{rates}, {[FASTEST] = fastest, [STEEPEST] = steepest}};
}

static void exchange_momentum(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const crossing *c = context;
  const bl_flow *flow = c->flow;
  const bl_projection *p = flow->projection;
  for (int i = range.first; i < range.end; i++) {
    const int cell = bl_flow_cell(flow, i);
    const bl_face *face = bl_diagram_faces(&p->diagram, cell);
    double impulse[3] = {0, 0, 0}, d[3], relative[3];
    for (int f = 0; c->conductance[cell] > 0 && f < p->diagram.cell[cell].count; f++) {
      if (!bl_is_wet_neighbour(&face[f])) continue;
      const int j = bl_link_site(face[f].link);
      bl_flow_separation(flow, cell, face[f].link, d);
      bl_subtract(flow->velocity[j], flow->velocity[cell], relative);
      double closing = bl_dot(relative, d);
      if (flow->position && closing < 0) closing = bl_flow_unexplained(flow, cell, j, d, closing);
      const double approach = (closing - fabs(closing)) / (2 * sqrt(bl_dot(d, d)));
      const double strength =
          bl_min(c->conductance[cell], c->conductance[j]) * face[f].coupling * approach;
      for (int axis = 0; axis < 3; axis++) impulse[axis] += strength * d[axis];
    }
    for (int axis = 0; axis < 3; axis++)
      flow->other_velocity[i][axis] =
          flow->velocity[i][axis] + impulse[axis] * p->per_target[cell] / bl_flow_inertia(flow, i);
  }
}

static void cross_once(crossing *c) {
  bl_flow *flow = c->flow;
  const bl_totals totals = bl_flow_sum(flow, survey_faces, c);
  flow->deformation = bl_max(sqrt(totals.sum[0] / bl_flow_total(flow)),
                             sqrt(totals.largest[FASTEST]) / outlier_allowance);
  flow->potential_curvature = sqrt(totals.largest[STEEPEST]);
  if (c->strength == 0) return;
  BL_SPREAD(flow->projection, c->conductance);
  bl_for_chunks(bl_flow_threads(flow), flow->count, exchange_momentum, c);
  bl_swap_vectors(&flow->velocity, &flow->other_velocity);
  BL_SPREAD(flow->projection, flow->velocity);
}

static void cross_faces(bl_flow *flow, double step) {
  const bl_flow_settings *s = &flow->settings;
  const double viscosity = s->gradient_flow || step == 0 ? 0 : s->viscosity;
  BL_SPREAD(flow->projection, flow->velocity);
  if (flow->position) bl_flow_fit_velocity_gradients(flow);
  if (viscosity == 0 && s->time_step > 0) return;
  const int passes = (int)bl_clamp(ceil(viscosity / viscosity_per_pass), 1, MOST_PASSES);
  crossing c = {flow, viscosity * step / passes, flow->projection->step};
  for (int pass = 0; pass < passes; pass++) cross_once(&c);
}

const bl_force bl_viscous_force = {.end_step = cross_faces};
