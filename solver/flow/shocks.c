/* The corrected scheme's viscosity at shocks. It evens out the whole velocity, shear too: without
 * that, the fluid before a strong shock gathers into jets that pierce it. Each pass takes weighted
 * means, so it keeps momentum and cannot add energy. */
#include <string.h>

#include "flow/faces.h"
#include "flow/forces.h"
#include "flow/fronts.h"

/* The linear term, in c times the smoothing length c sqrt(epsilon), stops the ringing. It rises by
 * the second figure with each Mach number of a sudden impact, up to the third, to calm the fluid
 * behind it. */
static const double weak_factor = 1, strong_factor = 8, most_mach = 4;
/* In widths: the most that the smoothing length counts for. */
static const double most_smoothing = 3;
/* The quadratic term, in the impact's speed times the distance, stops the particles. With a quarter
 * as much they run through a Mach 20 shock, and with 1.2 its density is 15% low. */
static const double impact_factor = 0.5;

/* A cell exchanges at most this share of its mass in a pass. */
static const double most_load = 2.0 / 3;
enum { MOST_PASSES = 64 };

typedef struct {
  const bl_flow *flow;
  double strength; /* the setting times the step */
  int passes;
} absorption;

static bl_totals for_rows(absorption *a, bl_task task) {
  return bl_for_chunks(bl_flow_threads(a->flow), a->flow->count, task, a);
}

static void find_viscosities(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = ((const absorption *)context)->flow;
  for (int i = range.first; i < range.end; i++) {
    bl_shock *own = &flow->shock[i];
    const double speed = weak_factor * own->sharpness * own->sound +
                         strong_factor * bl_clamp(own->impact - bl_sudden_mach * own->sound, 0,
                                                  most_mach * own->sound);
    if (speed == 0) continue;
    own->viscosity = speed * bl_min(own->sound * sqrt(flow->settings.epsilon),
                                    most_smoothing * sqrt(flow->squared_width[i]));
  }
}

/* The mass that crosses a face in the step, each way. It is the same from both sides. */
static double exchanged_mass(const absorption *a, int cell, const bl_face *face) {
  const bl_projection *p = a->flow->projection;
  const int j = bl_link_site(face->link);
  const bl_shock *own = &a->flow->shock[cell], *other = &a->flow->shock[j];
  const double impact = bl_max(own->impact, other->impact);
  double rate = bl_max(own->viscosity, other->viscosity) * 2 * face->coupling / p->coupling_scale;
  if (impact > 0)
    rate += impact_factor * impact * bl_flow_nearness(a->flow, cell, face) /
            (p->per_target[cell] + p->per_target[j]);
  return a->strength * rate;
}

/* The same with the mirror image in the walls, which differs by twice the normal velocity. */
static double stopped_mass(const absorption *a, int cell) {
  const bl_shock *own = &a->flow->shock[cell];
  if (own->viscosity == 0 && own->impact == 0) return 0;
  const double speed =
      own->viscosity / sqrt(a->flow->squared_width[cell]) + impact_factor * own->impact;
  return 2 * a->strength * speed * sqrt(bl_dot(own->wall, own->wall));
}

static void find_loads(void *context, bl_range range, bl_totals *totals) {
  const absorption *a = context;
  const bl_projection *p = a->flow->projection;
  for (int i = range.first; i < range.end; i++) {
    double mass = stopped_mass(a, i);
    const bl_face *face = bl_diagram_faces(&p->diagram, i);
    for (const bl_face *end = face + p->diagram.cell[i].count; face < end; face++)
      if (face->link >= 0) mass += exchanged_mass(a, i, face);
    if (!(mass > 0)) continue;
    a->flow->shock[i].load = mass * p->per_target[i];
    totals->largest[0] = bl_max(totals->largest[0], a->flow->shock[i].load);
  }
}

/* Where even the most passes are too few, the viscosity is cut down. */
static void exchange_momentum(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const absorption *a = context;
  const bl_flow *flow = a->flow;
  const bl_projection *p = flow->projection;
  for (int i = range.first; i < range.end; i++) {
    const int cell = bl_flow_cell(flow, i);
    const bl_shock *own = &flow->shock[cell];
    const double *from = flow->velocity[cell];
    double *to = memcpy(flow->other_velocity[i], flow->velocity[i], sizeof(double[3]));
    if (own->load == 0) continue;
    const double parts = bl_max(a->passes, own->load / most_load),
                 inertia = bl_flow_inertia(flow, i);
    const double stopped = stopped_mass(a, cell) * p->per_target[cell] / parts;
    for (int axis = 0; stopped > 0 && axis < 3; axis++)
      to[axis] -=
          stopped * own->wall[axis] * bl_dot(from, own->wall) / bl_dot(own->wall, own->wall);
    const bl_face *face = bl_diagram_faces(&p->diagram, cell);
    for (const bl_face *end = face + p->diagram.cell[cell].count; face < end; face++) {
      if (face->link < 0) continue;
      const int j = bl_link_site(face->link);
      const double share = exchanged_mass(a, cell, face) * p->per_target[cell] /
                           (inertia * bl_max(parts, flow->shock[j].load / most_load));
      for (int axis = 0; axis < 3; axis++)
        to[axis] += share * (flow->velocity[j][axis] - from[axis]);
    }
  }
}

static void absorb_shocks(bl_flow *flow, double step) {
  if (!bl_flow_find_fronts(flow, step) || step == 0) return;
  absorption a = {flow, flow->settings.viscosity * step, 0};
  for_rows(&a, find_viscosities);
  BL_SPREAD(flow->projection, flow->shock);
  a.passes =
      (int)bl_min(ceil(bl_flow_sum(flow, find_loads, &a).largest[0] / most_load), MOST_PASSES);
  BL_SPREAD(flow->projection, flow->shock);
  for (int pass = 0; pass < a.passes; pass++) {
    for_rows(&a, exchange_momentum);
    bl_swap_vectors(&flow->velocity, &flow->other_velocity);
    BL_SPREAD(flow->projection, flow->velocity);
  }
}

const bl_force bl_shock_force = {.end_step = absorb_shocks};
