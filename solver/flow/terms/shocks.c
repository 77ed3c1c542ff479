/* The corrected scheme's shock capturing. A weak shock shows as a peak in how fast the cells
 * shrink. A strong one shows before that, as neighbours that close in faster than sound and than
 * the velocity's gradients explain. There the whole velocity is evened out, shear too: without
 * that, the fluid before a strong shock gathers into jets that pierce it. Each pass takes weighted
 * means, so it cannot add energy. */
#include "flow/terms/dissipation.h"

typedef struct {
  double squeeze[2]; /* its strain in the time sqrt(epsilon), as that is smoothed to and fro */
  double sharpness;  /* from 0 in a smooth flow to 1 in a shock */
  double sound;
  double width;     /* the cell's, or that of its mass at the typical density if that is more */
  double impact;    /* the speed at which it runs into a neighbour or a wall, in a shock */
  double wall[3];   /* the integral of rho n over its walls */
  double viscosity; /* kinematic */
  double load;      /* the mass that it exchanges, over its own */
} shock_cell;

typedef struct {
  shock_cell *cell;
  int round, passes;
} shocks;

static bl_totals run_and_share(const bl_flow *flow, bl_task task, shocks *s) {
  const bl_totals totals = bl_flow_each(flow, task, s);
  BL_SPREAD(flow->projection, s->cell);
  return totals;
}

/* ---- Finding them ---- */

/* Fluid that runs down a step grows denser without any shock. */
BL_ROW_TASK(find_squeeze) {
  const double sound_squared = bl_flow_sound_squared_in(flow, i);
  double rate = flow->now.step > 0 ? -bl_flow_swelling(flow, i) : 0;
  if (flow->slope && rate > 0)
    rate -= bl_clamp(-bl_dot(flow->velocity[i], flow->slope[i]) / sound_squared, 0, rate);
  const double squeeze = sqrt(flow->epsilon) * rate;
  const double room =
      flow->is_exchanging ? flow->covered_volume[i] : flow->mass[i] / flow->typical_density;
  ((shocks *)work->context)->cell[i] =
      (shock_cell){.squeeze = {squeeze, squeeze},
                   .sound = sqrt(sound_squared),
                   .width = sqrt(bl_max(flow->squared_width[i], bl_flow_squared_side(flow, room)))};
  bl_raise(work->largest, squeeze);
}

/* A peak is the first mean over the neighbours, which waits in `sharpness`, less the last. */
BL_ROW_TASK(smooth_squeeze) {
  const shocks *s = work->context;
  const int from = s->round % 2;
  shock_cell *own = &s->cell[i];
  double sum = 0, weights = 0, (*g)[3] = flow->velocity_gradient[i];
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);) {
    sum += n.face->coupling * s->cell[n.row].squeeze[from];
    weights += n.face->coupling;
  }
  const double mean = own->squeeze[!from] = weights > 0 ? sum / weights : own->squeeze[from];
  if (s->round == 0) own->sharpness = mean;
  if (s->round + 1 < SQUEEZE_ROUNDS) return;
  const double curl[3] = {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};
  const double noise = quiet_squeeze + curl_squeeze * sqrt(flow->epsilon * bl_dot(curl, curl));
  own->sharpness = bl_clamp((own->sharpness - bl_max(0, mean) - noise) / full_squeeze, 0, 1);
}

/* It traces from the lower row, so that both sides agree. */
static bool is_walled_off(const bl_neighbour *n, const double d[3], double width) {
  const double *from = bl_flow_position(n->flow, n->cell < n->row ? n->cell : n->row),
               sign = n->cell < n->row ? 1 : -1;
  const double to[2] = {from[0] + sign * d[0], from[1] + sign * d[1]};
  return bl_domain_detour(n->flow->settings.domain, from, to, width, NULL) > width;
}

/* 1 / distance for neighbours that touch, fading to 0 as a gap opens. Fluid that runs into a strong
 * shock may be in drops, so the face need not be wet. */
static double find_nearness(const shocks *s, const bl_neighbour *n) {
  const bl_flow *flow = n->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  double d[3];
  bl_separation(n, d);
  const double distance = bl_norm(d), width = (s->cell[n->cell].width + s->cell[n->row].width) / 2;
  const double touch = bl_min(1, 2 - distance / (touching_distance * width));
  /* Where four cells of a lattice meet, only one side may list a face of no size. */
  if (!(touch > 0) ||
      (diagram->cell[n->cell].state == BL_CELL_LOOSE &&
       !bl_diagram_twin(diagram, n->cell, n->face->link)) ||
      (flow->settings.domain->outline && is_walled_off(n, d, width)))
    return 0;
  return touch /
         bl_max(distance, sqrt((flow->squared_width[n->cell] + flow->squared_width[n->row]) / 2));
}

static double impact_of(double closing, double sudden, double sound, double sharpness) {
  const double least = sudden_mach * sound;
  return closing > 0
             ? closing * bl_max(sharpness, sudden > least ? bl_min(1, sudden / least - 1) : 0)
             : 0;
}

typedef struct {
  double speed, sound; /* of the hardest impact */
} collision;

static collision meet_neighbours(const bl_flow *flow, const shocks *s, int i) {
  const shock_cell *own = &s->cell[i];
  collision found = {0, own->sound};
  for (bl_neighbour n = bl_all_neighbours(flow, i); bl_next_neighbour(&n);) {
    const double sound = bl_max(own->sound, s->cell[n.row].sound), least = sudden_mach * sound;
    double d[3], relative[3];
    bl_relative_velocity(&n, relative);
    if (own->sharpness == 0 && bl_dot(relative, relative) <= least * least) continue;
    bl_separation(&n, d);
    const double approach = bl_dot(relative, d), distance = bl_norm(d);
    if (!(approach < 0)) continue;
    const double sudden = -bl_unexplained_approach(&n, d, approach) / distance;
    const double speed = find_nearness(s, &n) * distance *
                         impact_of(-approach / distance, sudden, sound, own->sharpness);
    if (speed > found.speed) found = (collision){speed, sound};
  }
  return found;
}

/* A wall acts as the cell's mirror image. Before the first step there may be no density yet. */
static double meet_walls(const bl_flow *flow, shock_cell *own, int thread, int i) {
  const double width = sqrt(flow->squared_width[i]);
  if (flow->now.step == 0) {
    const double closing = -width * bl_flow_divergence_at_walls(flow, i, flow->velocity[i]);
    return impact_of(closing, closing, own->sound, 0);
  }
  if (bl_flow_is_near_opening(flow, i)) return 0;
  bl_projection_find_wall_flux(flow->projection, thread, i, own->wall);
  const double size = bl_norm(own->wall);
  if (!(size > 0)) return 0;
  const double closing = 2 * bl_dot(flow->velocity[i], own->wall) / size;
  return bl_min(1, size * width / (leaning_share * flow->mass[i])) *
         impact_of(closing, closing, own->sound, own->sharpness);
}

enum { ACTIVITY, SOUND_RATE, IMPACT_RATE, IMPACT_RATE_SQUARED };

/* It writes only what no neighbour reads meanwhile. */
BL_ROW_TASK(find_impact) {
  const shocks *s = work->context;
  shock_cell *own = &s->cell[i];
  const collision found = meet_neighbours(flow, s, i);
  own->impact = bl_max(found.speed, meet_walls(flow, own, work->thread, i));
  if (own->impact == 0 && own->sharpness == 0) return;
  const double speed = weak_viscosity * own->sharpness * own->sound +
                       strong_viscosity * bl_clamp(own->impact - sudden_mach * own->sound, 0,
                                                   most_viscous_mach * own->sound);
  own->viscosity = speed * bl_min(own->sound * sqrt(flow->epsilon),
                                  most_viscous_reach * sqrt(flow->squared_width[i]));
  const double squeeze = flow->now.step > 0 ? own->sound * bl_flow_swelling(flow, i) : 0;
  const double activity = flow->mass[i] * own->sharpness * squeeze * squeeze;
  const double rate = bl_max(0, own->impact - sudden_mach * found.sound) / own->width;
  work->sum[ACTIVITY] += activity;
  work->sum[SOUND_RATE] += activity * own->sound * own->sound / flow->squared_width[i];
  work->sum[IMPACT_RATE] += flow->mass[i] * rate * rate;
  work->sum[IMPACT_RATE_SQUARED] += flow->mass[i] * rate * rate * rate * rate;
  work->largest[0] = 1;
}

/* Returns whether there is any. After a step of 0 it finds only jumps. */
static bool find_fronts(bl_flow *flow, shocks *s) {
  bl_team *team = flow->settings.team;
  flow->fronts = (bl_fronts){0};
  if (flow->settings.viscosity == 0) return false;
  if (bl_team_max(team, run_and_share(flow, find_squeeze, s).largest[0]) > quiet_squeeze)
    for (s->round = 0; s->round < SQUEEZE_ROUNDS; s->round++)
      run_and_share(flow, smooth_squeeze, s);
  const bl_totals totals = bl_team_totals(team, run_and_share(flow, find_impact, s));
  const double *sum = totals.sum,
               layer = flow->diagnostics.mass / bl_flow_side(flow, bl_flow_total(flow));
  flow->fronts.activity = sum[ACTIVITY];
  if (sum[ACTIVITY] > 0) flow->fronts.sound_rate = sum[SOUND_RATE] / sum[ACTIVITY];
  if (sum[IMPACT_RATE] > 0)
    flow->fronts.impact_rate = bl_min(sum[IMPACT_RATE_SQUARED] / sum[IMPACT_RATE],
                                      sum[IMPACT_RATE] / (least_impact_layer * layer));
  return totals.largest[0] > 0;
}

/* ---- Absorbing them ---- */

/* The mass that crosses a face in the step, each way. It is the same from both sides. */
static double exchanged_mass(const shocks *s, const bl_neighbour *n) {
  const bl_projection *p = n->flow->projection;
  const shock_cell *own = &s->cell[n->cell], *other = &s->cell[n->row];
  const double impact = bl_max(own->impact, other->impact);
  double rate =
      bl_max(own->viscosity, other->viscosity) * 2 * n->face->coupling / p->coupling_scale;
  if (impact > 0)
    rate += impact_viscosity * impact * find_nearness(s, n) /
            (p->per_target[n->cell] + p->per_target[n->row]);
  return n->flow->settings.viscosity * n->flow->now.step * rate;
}

/* The same with the mirror image in the walls, which differs by twice the normal velocity. */
static double stopped_mass(const bl_flow *flow, const shock_cell *own, int cell) {
  const double speed =
      own->viscosity / sqrt(flow->squared_width[cell]) + impact_viscosity * own->impact;
  return 2 * flow->settings.viscosity * flow->now.step * speed * bl_norm(own->wall);
}

BL_ROW_TASK(find_load) {
  const shocks *s = work->context;
  double mass = stopped_mass(flow, &s->cell[i], i);
  for (bl_neighbour n = bl_all_neighbours(flow, i); bl_next_neighbour(&n);)
    mass += exchanged_mass(s, &n);
  if (mass > 0) bl_raise(work->largest, s->cell[i].load = mass * flow->projection->per_target[i]);
}

/* Where even the most passes are too few, the viscosity is cut down. */
static double count_parts(const shocks *s, int cell) {
  return bl_max(s->passes, s->cell[cell].load / most_load);
}

static inline void even_out(const bl_neighbour *n, const void *context, double impulse[3]) {
  double relative[3];
  bl_relative_velocity(n, relative);
  const double parts = bl_max(count_parts(context, n->cell), count_parts(context, n->row));
  bl_add_to(impulse, exchanged_mass(context, n) / parts, relative);
}

BL_ROW_TASK(exchange_momentum) {
  const int cell = bl_flow_cell(flow, i);
  const shock_cell *own = &((const shocks *)work->context)->cell[cell];
  bl_copy(flow->velocity[i], flow->other_velocity[i]);
  if (own->load == 0) return;
  double *velocity = bl_dissipate_row(work, i, false, even_out);
  const double stopped = stopped_mass(flow, own, cell) * flow->projection->per_target[cell] /
                         count_parts(work->context, cell);
  if (stopped > 0)
    bl_add_to(velocity,
              -stopped * bl_dot(flow->velocity[cell], own->wall) / bl_dot(own->wall, own->wall),
              own->wall);
}

static void relax(bl_flow *flow, void *state) {
  shocks *s = state;
  if (!find_fronts(flow, s) || flow->now.step == 0) return;
  const double load =
      bl_team_max(flow->settings.team, run_and_share(flow, find_load, s).largest[0]);
  s->passes = (int)bl_min(ceil(load / most_load), MOST_VISCOUS_PASSES);
  for (int pass = 0; pass < s->passes; pass++) bl_flow_dissipate(flow, exchange_momentum, s);
}

BL_ROW_TASK(add_overrun) {
  const shock_cell *own = &((const shocks *)work->context)->cell[i];
  const double sound = sqrt(bl_max(flow->signal_squared, bl_flow_sound_squared_in(flow, i)));
  if (own->impact >
      bl_min(most_impact_mach * sound, most_impact_widths * own->width / sqrt(flow->epsilon)))
    work->sum[0] += flow->mass[i];
}

static void inspect(bl_flow *flow, void *state) {
  if (flow->settings.viscosity > 0)
    bl_flow_warn(flow, BL_WARN_OF_SHOCKS,
                 bl_flow_sum(flow, add_overrun, state).sum[0] / flow->diagnostics.mass);
}

static const char *reason(const bl_flow *flow) {
  if (!flow->method.is_corrected || flow->settings.gradient_flow) return NULL;
  return flow->settings.viscosity > 0
             ? "model.viscosity also evens out the velocity where a shock is found"
             : "";
}

static bool declare(bl_flow *flow, void *state) {
  return BL_DECLARE(flow, "shock", ((shocks *)state)->cell, BL_SCRATCH, reason(flow) != NULL);
}

const bl_term bl_shock_term = {"shock capturing", reason,          sizeof(shocks),    declare,
                               .relax = relax,    .survey = relax, .inspect = inspect};
