/* What passes across faces: the shock viscosity, and the rates that limit the step. */
#include <math.h>

#include "flow/state.h"
#include "geometry/vector.h"

/* The mean rate limits the step; the fastest cell may be this many times quicker. */
static const double outlier_allowance = 6;

static inline bool is_wet_neighbour(const bl_face *face) {
  return face->link >= 0 && face->coupling > 0;
}

static inline void separation(const bl_diagram *diagram, int site, int32_t link, double d[3]) {
  const double *other = diagram->site[bl_link_site(link)].at;
  const double *shift = diagram->image_shift[bl_link_image(link)];
  for (int axis = 0; axis < 3; axis++)
    d[axis] = other[axis] - diagram->site[site].at[axis] + shift[axis];
}

typedef struct {
  bl_flow *flow;
  double step;
  double *reach; /* viscosity c step, limited */
} viscous;

/* A face's rho times size is 2 |d| coupling. The limit keeps each cell's exchange under its own
 * mass, so that the explicit update cannot add energy at any step. */
static void limit_exchange(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const viscous *v = context;
  const bl_flow *flow = v->flow;
  const bl_projection *p = flow->projection;
  for (int i = range.first; i < range.end; i++) {
    const bl_face *face = bl_diagram_faces(&p->diagram, i);
    double surface = 0, d[3];
    for (int f = 0; f < p->diagram.cell[i].count; f++) {
      if (!is_wet_neighbour(&face[f])) continue;
      separation(&p->diagram, i, face[f].link, d);
      surface += face[f].coupling * sqrt(bl_dot(d, d));
    }
    /* The growth is the integral of rho / (2 epsilon c^2). */
    const double growth = 2 * flow->settings.epsilon * p->cell[i].growth;
    const double reach =
        growth > 0 ? flow->settings.viscosity * v->step * sqrt(p->target[i] / growth) : 0;
    const double weighted = 2 * reach / p->coupling_scale;
    v->reach[i] = weighted / (1 + weighted * surface * p->per_target[i]);
  }
}

static void exchange_momentum(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const viscous *v = context;
  const bl_flow *flow = v->flow;
  const bl_projection *p = flow->projection;
  for (int i = range.first; i < range.end; i++) {
    const int cell = flow->leader ? flow->leader[i] : i;
    const bl_face *face = bl_diagram_faces(&p->diagram, cell);
    double impulse[3] = {0, 0, 0}, d[3], relative[3];
    for (int f = 0; f < p->diagram.cell[cell].count; f++) {
      if (!is_wet_neighbour(&face[f])) continue;
      const int j = bl_link_site(face[f].link);
      separation(&p->diagram, cell, face[f].link, d);
      bl_subtract(flow->velocity[j], flow->velocity[cell], relative);
      const double approach = bl_min(0, bl_dot(relative, d)) / sqrt(bl_dot(d, d));
      const double strength = bl_min(v->reach[cell], v->reach[j]) * face[f].coupling * approach;
      for (int axis = 0; axis < 3; axis++) impulse[axis] += strength * d[axis];
    }
    for (int axis = 0; axis < 3; axis++)
      flow->other_velocity[i][axis] = flow->velocity[i][axis] + impulse[axis] * p->per_target[cell];
  }
}

void bl_flow_apply_viscosity(bl_flow *flow, double step) {
  viscous v = {flow, step, flow->projection->step};
  bl_for_chunks(bl_flow_threads(flow), flow->count, limit_exchange, &v);
  bl_for_chunks(bl_flow_threads(flow), flow->count, exchange_momentum, &v);
  double(*old)[3] = flow->velocity;
  flow->velocity = flow->other_velocity;
  flow->other_velocity = old;
}

enum { FASTEST, STEEPEST };

/* Differences across wet faces, squared, over the cell's squared width. */
static void add_rates(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  const bl_projection *p = flow->projection;
  const double least_width_squared = 0.01 * p->spacing * p->spacing;
  const bool curved = flow->slope && !flow->quadratic.is_exact;
  for (int i = range.first; i < range.end; i++) {
    const bl_face *face = bl_diagram_faces(&p->diagram, i);
    double speed = 0, force = 0;
    for (int f = 0; f < p->diagram.cell[i].count; f++) {
      if (!is_wet_neighbour(&face[f])) continue;
      const int j = bl_link_site(face[f].link);
      speed = bl_max(speed, bl_distance_squared(flow->velocity[i], flow->velocity[j]));
      if (curved) force = bl_max(force, bl_distance_squared(flow->slope[i], flow->slope[j]));
    }
    const double volume = p->cell[i].volume;
    const double per_width_squared =
        1 / bl_max(least_width_squared, flow->dimension == 2 ? volume : cbrt(volume * volume));
    totals->sum[0] += speed * per_width_squared;
    totals->largest[FASTEST] = bl_max(totals->largest[FASTEST], speed * per_width_squared);
    totals->largest[STEEPEST] = bl_max(totals->largest[STEEPEST], force * per_width_squared);
  }
}

void bl_flow_measure_rates(bl_flow *flow) {
  const bl_totals totals = bl_for_chunks(bl_flow_threads(flow), flow->count, add_rates, flow);
  flow->deformation =
      bl_max(sqrt(totals.sum[0] / flow->count), sqrt(totals.largest[FASTEST]) / outlier_allowance);
  flow->potential_curvature = sqrt(totals.largest[STEEPEST]);
}
