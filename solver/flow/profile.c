#include "flow/profile.h"

#include "support/memory.h"

/* As in faces.c: neighbours that lie nearly on a line tell nothing of the slope across it. */
static const double least_spread = 0.03;
/* Volumes in this ratio differ only by rounding. */
static const double same_volume = 1 + 1e-6;

/* Water is still if its surface is even to this share of its depth. It is a film below the second
 * share of the relief. Both fade out within a factor of two. */
static const double still_share = 0.05, film_share = 0.05;

/* The given potential less its spline, at a particle. */
static double rounded_off(const bl_flow *flow, int i) {
  const bl_flow_settings *s = &flow->settings;
  const double change =
      bl_field_at(&s->potential, s->domain, flow->position[i], flow->diagnostics.time) -
      flow->potential[i];
  return isfinite(change) ? change : 0;
}

/* A film that has fallen into drops is read as the film. */
static double covered_volume(const bl_flow *flow, int cell) {
  const bl_projection *p = flow->projection;
  return flow->footprint && p->target[cell] > 0
             ? flow->footprint[cell] * p->target[cell] / flow->mass[cell]
             : p->cell[cell].volume;
}

double bl_flow_wet_reach(const bl_flow *flow, int cell) {
  const bl_projection *p = flow->projection;
  const double weight = p->diagram.site[cell].weight;
  if (!flow->law.has_free_surface) return INFINITY;
  if (!flow->footprint) return weight;
  const double covered = covered_volume(flow, cell);
  if (covered <= same_volume * p->cell[cell].volume) return weight;
  if (!p->chambers && same_volume * covered >= p->diagram.volume[cell]) return INFINITY;
  return bl_max(weight,
                flow->dimension == 2 ? covered / M_PI : pow(0.75 * covered / M_PI, 2.0 / 3));
}

static double mean_density(const bl_flow *flow, int cell) {
  const double volume = covered_volume(flow, cell);
  return volume > 0 ? flow->projection->target[cell] / volume : 0;
}

/* See bl_levelled_density. */
bool bl_flow_starts_on_given_bed(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  double preference = 0;
  const bool can_differ = s->bed.value && flow->spline && flow->freshness && s->density.value;
  for (int i = 0; can_differ && i < flow->count; i++) {
    const double excess = mean_density(flow, bl_flow_cell(flow, i)) -
                          bl_field_at(&s->density, s->domain, flow->position[i], s->start_time);
    if (isfinite(excess))
      preference += fabs(excess - rounded_off(flow, i) / s->gravity) - fabs(excess);
  }
  return bl_team_sum(s->team, preference) > 0;
}

/* The bed on which a lake is level. That is the rounded one, which the particle feels, unless the
 * balancing force still holds it on the given one. */
static void add_bed(const bl_probe *probe, const bl_flow *flow, int i, bl_means *m) {
  double at[3], move[3];
  bl_flow_find_site(flow, i, at);
  for (int axis = 0; axis < 3; axis++) at[axis] += m->centre[axis];
  bl_subtract(at, bl_flow_position(flow, i), move);
  const double change = flow->spline ? rounded_off(flow, i) : 0;
  const double held = probe->is_on_given_bed && flow->freshness ? flow->freshness[i] : 0;
  double potential = flow->potential[i] + bl_dot(flow->slope[i], move) + held * change;
  if (probe->potential->value)
    potential -= bl_field_at(probe->potential, flow->settings.domain, at, flow->diagnostics.time);
  m->value[BL_MEAN_SURFACE] += potential / flow->settings.gravity;
  const double fall = sqrt(bl_dot(flow->slope[i], flow->slope[i]) * covered_volume(flow, i));
  m->relief = (fall + (1 - held) * fabs(change)) / flow->settings.gravity;
}

static void measure(const bl_probe *probe, const bl_flow *flow, int i) {
  bl_means *m = &probe->means[i];
  bl_flow_offset(flow, i, m->centre);
  m->value[BL_MEAN_SURFACE] = m->value[BL_MEAN_DENSITY] = mean_density(flow, i);
  for (int axis = 0; axis < 3; axis++) m->value[BL_MEAN_VELOCITY + axis] = flow->velocity[i][axis];
  if (flow->settings.bed.value) add_bed(probe, flow, i, m);
}

bool bl_probe_measure_borders(bl_probe *probe, const bl_flow *flow) {
  const bl_projection *p = flow->projection;
  const bl_route *route = &p->halo.route;
  if (!BL_RESERVE(probe->means, probe->capacity, p->diagram.count + 1)) return false;
  for (int k = 0; route->peer_count && k < route->sent_start[route->peer_count]; k++)
    measure(probe, flow, route->sent[k]);
  BL_SPREAD(p, probe->means);
  return true;
}

typedef struct {
  const bl_probe *probe;
  const bl_flow *flow;
} measurement;

static void measure_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const measurement *m = context;
  for (int i = range.first; i < range.end; i++) measure(m->probe, m->flow, i);
}

bool bl_probe_measure_all(bl_probe *probe, const bl_flow *flow) {
  if (!bl_probe_measure_borders(probe, flow)) return false;
  const int threads = flow->settings.bed.value
                          ? bl_flow_threads_for(flow, &flow->settings.potential)
                          : bl_flow_threads(flow);
  bl_for_chunks(threads, flow->count, measure_rows, &(measurement){probe, flow});
  return true;
}

void bl_probe_measure_around(bl_probe *probe, const bl_flow *flow, int cell) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *face = bl_diagram_faces(diagram, cell);
  measure(probe, flow, cell);
  for (const bl_face *end = face + diagram->cell[cell].count; face < end; face++)
    if (bl_is_wet_neighbour(face) && bl_link_site(face->link) < flow->count)
      measure(probe, flow, bl_link_site(face->link));
}

/* A cell among its wet neighbours. */
typedef struct {
  const bl_diagram *diagram;
  const bl_means *means, *own;
  const bl_face *first, *end;
  int cell;
} stencil;

/* Returns the neighbour's means, and sets the way from barycenter to barycenter. */
static inline const bl_means *look_across(const stencil *s, const bl_face *face, double d[3]) {
  const bl_means *other = &s->means[bl_link_site(face->link)];
  bl_site_separation(s->diagram, s->cell, face->link, d);
  for (int axis = 0; axis < 3; axis++) d[axis] += other->centre[axis] - s->own->centre[axis];
  return other;
}

/* False if there are no neighbours. */
static bool invert_spread(double spread[3][3], int dimension, double inverse[3][3]) {
  const double mean = (spread[0][0] + spread[1][1] + spread[2][2]) / dimension;
  if (!(mean > 1e-300)) return false;
  const double per_mean = 1 / mean;
  for (int k = 0; k < 9; k++) spread[k / 3][k % 3] *= per_mean;
  if (dimension == 2) spread[2][2] = 1;
  bl_cross(spread[1], spread[2], inverse[0]);
  const double widening = bl_max(0, least_spread - bl_dot(spread[0], inverse[0]) / 2);
  for (int k = 0; k < 3; k++) spread[k][k] += widening;
  for (int k = 0; k < 3; k++) bl_cross(spread[(k + 1) % 3], spread[(k + 2) % 3], inverse[k]);
  const double scale = per_mean / bl_dot(spread[0], inverse[0]);
  for (int k = 0; k < 9; k++) inverse[k / 3][k % 3] *= scale;
  return true;
}

/* Least squares, then the limiter of Barth and Jespersen (1989): half way to each neighbour, a
 * value must be within the range of the means. Or a bore would leave its overshoot on the maps. */
static inline __attribute__((always_inline)) void fit_slopes(const stencil *s, int dimension,
                                                             double slope[BL_MEAN_COUNT][3]) {
  const int count = BL_MEAN_VELOCITY + dimension;
  double spread[3][3] = {{0}}, change[BL_MEAN_COUNT][3] = {{0}}, inverse[3][3], d[3];
  double rise[BL_MEAN_COUNT] = {0}, fall[BL_MEAN_COUNT] = {0};
  for (const bl_face *face = s->first; face < s->end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    const bl_means *other = look_across(s, face, d);
    for (int k = 0; k < dimension; k++)
      for (int axis = 0; axis < dimension; axis++)
        spread[k][axis] += d[k] * (face->coupling * d[axis]);
    for (int k = 0; k < count; k++) {
      const double difference = other->value[k] - s->own->value[k];
      rise[k] = bl_max(rise[k], difference);
      fall[k] = bl_min(fall[k], difference);
      for (int axis = 0; axis < dimension; axis++)
        change[k][axis] += difference * (face->coupling * d[axis]);
    }
  }
  if (!invert_spread(spread, dimension, inverse)) return;
  double most[BL_MEAN_COUNT] = {0}, least[BL_MEAN_COUNT] = {0};
  for (int k = 0; k < count; k++)
    for (int axis = 0; axis < dimension; axis++) slope[k][axis] = bl_dot(inverse[axis], change[k]);
  for (const bl_face *face = s->first; face < s->end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    look_across(s, face, d);
    for (int k = 0; k < count; k++) {
      const double half_way = bl_dot(slope[k], d) / 2;
      most[k] = bl_max(most[k], half_way);
      least[k] = bl_min(least[k], half_way);
    }
  }
  for (int k = 0; k < count; k++) {
    const double kept = bl_min(most[k] > rise[k] ? rise[k] / most[k] : 1,
                               least[k] < fall[k] ? fall[k] / least[k] : 1);
    for (int axis = 0; axis < dimension; axis++) slope[k][axis] *= kept;
  }
}

/* In a lake it is the surface that is smooth, and in a film on a hillside the depth. Water counts
 * as level if its depths make up for the bed's steps from cell to cell and are not far smaller, or
 * if it is so deep that the ground which the cells miss cannot change the depth by more than half.
 * Still water is level over any hole, unless it is a mere film beside what all these cells miss. */
static double find_levelness(const stencil *s) {
  const double depth = s->own->value[BL_MEAN_DENSITY];
  if (depth >= 2 * s->own->relief) return 1;
  double made_up = 0, risen = 0, deepest = depth, unevenness = 0, least_relief = s->own->relief;
  for (const bl_face *face = s->first; face < s->end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    const double *other = s->means[bl_link_site(face->link)].value;
    const double shoaling = depth - other[BL_MEAN_DENSITY];
    const double step = other[BL_MEAN_SURFACE] - s->own->value[BL_MEAN_SURFACE] + shoaling;
    made_up += step * shoaling;
    risen += step * step;
    deepest = bl_max(deepest, other[BL_MEAN_DENSITY]);
    unevenness = bl_max(unevenness, fabs(step - shoaling));
    least_relief = bl_min(least_relief, s->means[bl_link_site(face->link)].relief);
  }
  const double stillness = risen > 0 ? bl_min(2 - unevenness / (still_share * depth),
                                              deepest / (film_share * least_relief) - 1)
                                     : 0;
  const double lake_share = risen > 0 ? made_up / risen : 0; /* 0 in a film, 1 in a lake */
  const double of_lake = 2 * bl_min(lake_share, deepest / s->own->relief) - 0.5;
  return bl_clamp(fmax(stillness, bl_max(of_lake, depth / s->own->relief - 1)), 0, 1);
}

void bl_profile_fit(bl_profile *profile, const bl_probe *probe, const bl_flow *flow, int cell) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *faces = bl_diagram_faces(diagram, cell);
  const bl_means *own = &probe->means[cell];
  const stencil s = {diagram, probe->means, own, faces, faces + diagram->cell[cell].count, cell};
  double slope[BL_MEAN_COUNT][3] = {{0}}, at_site[BL_MEAN_COUNT];
  if (flow->dimension == 2)
    fit_slopes(&s, 2, slope);
  else
    fit_slopes(&s, 3, slope);
  for (int k = 0; k < BL_MEAN_COUNT; k++)
    at_site[k] = own->value[k] - bl_dot(slope[k], own->centre);
  const double level = flow->settings.bed.value ? find_levelness(&s) : 0;
  profile->at_site.levelness = level;
  profile->at_site.height =
      level * at_site[BL_MEAN_SURFACE] + (1 - level) * at_site[BL_MEAN_DENSITY];
  for (int axis = 0; axis < 3; axis++) {
    profile->height_slope[axis] =
        level * slope[BL_MEAN_SURFACE][axis] + (1 - level) * slope[BL_MEAN_DENSITY][axis];
    profile->at_site.velocity[axis] = at_site[BL_MEAN_VELOCITY + axis];
    for (int k = 0; k < 3; k++)
      profile->velocity_slope[k][axis] = slope[BL_MEAN_VELOCITY + k][axis];
  }
}
