/* A weak shock shows as a peak in how fast the cells shrink. A strong one shows before that, as
 * neighbours that close in faster than sound and than the velocity's gradients explain. */
#include "flow/fronts.h"

#include "flow/faces.h"

/* A squeeze is a strain in the time sqrt(epsilon). Its peak is its mean over a cell's neighbours,
 * less that after this many rounds of averaging. */
enum { SMOOTHING_ROUNDS = 4 };
/* Sharpness rises from 0 to 1 over this much of a peak, above the noise. Cells that slide past one
 * another add a share of the curl to the noise. */
static const double full_peak = 0.01, quiet_noise = 0.001, curl_noise = 0.15;

/* In berths: neighbours touch up to this distance, and not at all from twice as much. */
static const double touching_distance = 1.5;
/* A cell lies on a wall once that bears this share of what a whole side would. */
static const double leaning_share = 0.25;
/* Of the rate at which neighbours close in, what counts as deformation, and so limits the step. */
static const double closing_share = 0.2;
/* Of one layer of cells across the fluid. Fewer impacts count for less, as a splash does. */
static const double least_layer = 0.25;

typedef struct {
  const bl_flow *flow;
  double step;
  int round;
} search;

static bl_totals for_rows(search *s, bl_task task) {
  const bl_totals totals = bl_for_chunks(bl_flow_threads(s->flow), s->flow->count, task, s);
  BL_SPREAD(s->flow->projection, s->flow->shock);
  return totals;
}

/* Fluid that runs down a step grows denser without any shock. */
static double squeeze_rate(const bl_flow *flow, int i, double step, double sound_squared) {
  const double rate = step > 0 ? -bl_flow_swelling(flow, i, step) : 0;
  if (!flow->slope || !(rate > 0)) return rate;
  return rate - bl_clamp(-bl_dot(flow->velocity[i], flow->slope[i]) / sound_squared, 0, rate);
}

static void find_squeezes(void *context, bl_range range, bl_totals *totals) {
  const search *s = context;
  const bl_flow *flow = s->flow;
  const double unit = sqrt(flow->settings.epsilon);
  for (int i = range.first; i < range.end; i++) {
    const double sound_squared = bl_flow_sound_squared_in(flow, i);
    const double squeeze = unit * squeeze_rate(flow, i, s->step, sound_squared);
    const double room =
        flow->footprint ? flow->footprint[i] : flow->mass[i] / flow->typical_density;
    flow->shock[i] = (bl_shock){
        .squeeze = {squeeze, squeeze},
        .sound = sqrt(sound_squared),
        .berth =
            sqrt(bl_max(flow->squared_width[i], flow->dimension == 2 ? room : cbrt(room * room)))};
    totals->largest[0] = bl_max(totals->largest[0], squeeze);
  }
}

static double sharpness_of(const bl_flow *flow, int i, double peak) {
  double(*g)[3] = flow->velocity_gradient[i];
  const double curl[3] = {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};
  const double noise = quiet_noise + curl_noise * sqrt(flow->settings.epsilon * bl_dot(curl, curl));
  return bl_clamp((peak - noise) / full_peak, 0, 1);
}

/* Between the first round and the last, `sharpness` holds the first mean. */
static void smooth_squeezes(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const search *s = context;
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  const int from = s->round % 2;
  for (int i = range.first; i < range.end; i++) {
    double sum = 0, weights = 0;
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
      if (!bl_is_wet_neighbour(face)) continue;
      sum += face->coupling * flow->shock[bl_link_site(face->link)].squeeze[from];
      weights += face->coupling;
    }
    bl_shock *own = &flow->shock[i];
    const double mean = own->squeeze[!from] = weights > 0 ? sum / weights : own->squeeze[from];
    if (s->round == 0) own->sharpness = mean;
    if (s->round + 1 == SMOOTHING_ROUNDS)
      own->sharpness = sharpness_of(flow, i, own->sharpness - bl_max(0, mean));
  }
}

/* It traces from the lower row, so that both sides agree. */
static bool is_walled_off(const bl_flow *flow, int i, int j, const double d[3], double berth) {
  const double *from = bl_flow_position(flow, i < j ? i : j), sign = i < j ? 1 : -1;
  const double to[2] = {from[0] + sign * d[0], from[1] + sign * d[1]};
  return bl_domain_detour(flow->settings.domain, from, to, berth, NULL) > berth;
}

double bl_flow_nearness(const bl_flow *flow, int cell, const bl_face *face) {
  const int other = bl_link_site(face->link);
  double d[3];
  bl_flow_separation(flow, cell, face->link, d);
  const double distance = sqrt(bl_dot(d, d));
  const double berth = (flow->shock[cell].berth + flow->shock[other].berth) / 2;
  const double touch = bl_min(1, 2 - distance / (touching_distance * berth));
  if (!(touch > 0)) return 0;
  /* Where four cells of a lattice meet, only one side may list a face of no size. */
  const bl_diagram *diagram = &flow->projection->diagram;
  if (diagram->cell[cell].state == BL_CELL_LOOSE && !bl_diagram_twin(diagram, cell, face->link))
    return 0;
  if (flow->settings.domain->outline && is_walled_off(flow, cell, other, d, berth)) return 0;
  const double width = sqrt((flow->squared_width[cell] + flow->squared_width[other]) / 2);
  return touch / bl_max(distance, width);
}

static double impact_of(double closing, double sudden, double sound, double sharpness) {
  if (!(closing > 0)) return 0;
  const double least = bl_sudden_mach * sound;
  return closing * bl_max(sharpness, sudden > least ? bl_min(1, sudden / least - 1) : 0);
}

typedef struct {
  double speed, sound; /* of the hardest impact */
  double rate;         /* of the quickest */
} impacts;

static impacts meet_neighbours(const bl_flow *flow, int i) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_shock *own = &flow->shock[i];
  impacts found = {0, own->sound, 0};
  const bl_face *face = bl_diagram_faces(diagram, i);
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    if (face->link < 0) continue;
    const int j = bl_link_site(face->link);
    const double sound = bl_max(own->sound, flow->shock[j].sound), least = bl_sudden_mach * sound;
    double d[3], relative[3];
    bl_subtract(flow->velocity[j], flow->velocity[i], relative);
    if (own->sharpness == 0 && bl_dot(relative, relative) <= least * least) continue;
    bl_flow_separation(flow, i, face->link, d);
    const double approach = bl_dot(relative, d), distance = sqrt(bl_dot(d, d));
    if (!(approach < 0)) continue;
    const double sudden = -bl_flow_unexplained(flow, i, j, d, approach) / distance;
    const double nearness = bl_flow_nearness(flow, i, face);
    const double speed =
        nearness * distance * impact_of(-approach / distance, sudden, sound, own->sharpness);
    if (speed > found.speed) found = (impacts){speed, sound, found.rate};
    found.rate = bl_max(found.rate, speed * nearness);
  }
  return found;
}

/* A wall acts as the cell's mirror image. Before the first step there may be no density yet. */
static double meet_walls(const search *s, int thread, int i) {
  const bl_flow *flow = s->flow;
  bl_shock *own = &flow->shock[i];
  const double width = sqrt(flow->squared_width[i]);
  if (s->step == 0) {
    const double closing = -width * bl_flow_divergence_at_walls(flow, i, flow->velocity[i]);
    return impact_of(closing, closing, own->sound, 0);
  }
  if (bl_flow_is_near_gate(flow, i)) return 0;
  bl_projection_find_wall_flux(flow->projection, thread, i, own->wall);
  const double size = sqrt(bl_dot(own->wall, own->wall));
  if (!(size > 0)) return 0;
  const double closing = 2 * bl_dot(flow->velocity[i], own->wall) / size;
  return bl_min(1, size * width / (leaning_share * flow->mass[i])) *
         impact_of(closing, closing, own->sound, own->sharpness);
}

enum { ACTIVITY, SOUND_RATE, IMPACT_RATE, IMPACT_RATE_SQUARED };
enum { ANY, CLOSING_RATE };

static void find_impacts(void *context, bl_range range, bl_totals *totals) {
  const search *s = context;
  const bl_flow *flow = s->flow;
  for (int i = range.first; i < range.end; i++) {
    bl_shock *own = &flow->shock[i];
    const impacts found = meet_neighbours(flow, i);
    own->impact = bl_max(found.speed, meet_walls(s, range.thread, i));
    if (own->impact == 0 && own->sharpness == 0) continue;
    const double squeeze = s->step > 0 ? own->sound * bl_flow_swelling(flow, i, s->step) : 0;
    const double activity = flow->mass[i] * own->sharpness * squeeze * squeeze;
    const double rate = bl_max(0, own->impact - bl_sudden_mach * found.sound) / own->berth;
    totals->sum[ACTIVITY] += activity;
    totals->sum[SOUND_RATE] += activity * own->sound * own->sound / flow->squared_width[i];
    totals->sum[IMPACT_RATE] += flow->mass[i] * rate * rate;
    totals->sum[IMPACT_RATE_SQUARED] += flow->mass[i] * rate * rate * rate * rate;
    totals->largest[ANY] = 1;
    totals->largest[CLOSING_RATE] = bl_max(totals->largest[CLOSING_RATE], found.rate);
  }
}

bool bl_flow_find_fronts(bl_flow *flow, double step) {
  flow->fronts = (bl_fronts){0};
  if (!flow->shock || flow->settings.viscosity == 0) return false;
  search s = {flow, step, 0};
  if (bl_team_max(flow->settings.team, for_rows(&s, find_squeezes).largest[0]) > quiet_noise)
    for (; s.round < SMOOTHING_ROUNDS; s.round++) for_rows(&s, smooth_squeezes);
  const bl_totals totals = bl_team_totals(flow->settings.team, for_rows(&s, find_impacts));
  const double *sum = totals.sum;
  const double layer = flow->diagnostics.mass * pow(bl_flow_total(flow), -1.0 / flow->dimension);
  flow->fronts.activity = sum[ACTIVITY];
  if (sum[ACTIVITY] > 0) flow->fronts.sound_rate = sum[SOUND_RATE] / sum[ACTIVITY];
  if (sum[IMPACT_RATE] > 0)
    flow->fronts.impact_rate = bl_min(sum[IMPACT_RATE_SQUARED] / sum[IMPACT_RATE],
                                      sum[IMPACT_RATE] / (least_layer * layer));
  flow->deformation = bl_max(flow->deformation, closing_share * totals.largest[CLOSING_RATE]);
  return totals.largest[ANY] > 0;
}
