/* The means of the cells, and the linear profile that they give within each. */
#include "flow/sampling/sampling.h"
#include "flow/terms/terms.h"

/* The given potential less its spline, at a particle. */
static double rounded_off(const bl_flow *flow, int i) {
  const double change =
      flow->spline
          ? bl_flow_field(flow, &flow->settings.potential, flow->position[i]) - flow->potential[i]
          : 0;
  return isfinite(change) ? change : 0;
}

/* A film that has fallen into drops is read as the film. */
static double covered_volume(const bl_flow *flow, int cell) {
  const bl_projection *p = flow->projection;
  return flow->is_exchanging && p->target[cell] > 0
             ? flow->covered_volume[cell] * p->target[cell] / flow->mass[cell]
             : p->cell[cell].volume;
}

static double mean_density(const bl_flow *flow, int cell) {
  const double volume = covered_volume(flow, cell);
  return volume > 0 ? flow->projection->target[cell] / volume : 0;
}

static const double rounding = 1 + 1e-6;

double bl_flow_covered_reach(const bl_flow *flow, int cell) {
  const double weight = flow->projection->diagram.site[cell].weight,
               covered = covered_volume(flow, cell);
  if (!flow->law.has_free_surface) return INFINITY;
  if (covered <= rounding * flow->projection->cell[cell].volume) return weight;
  return bl_max(weight,
                flow->dimension == 2 ? covered / M_PI : pow(0.75 * covered / M_PI, 2.0 / 3));
}

/* By mass, for a power law. A linear U' has that mean at the barycenter. */
static double mean_enthalpy(const bl_flow *flow, int cell) {
  const bl_integrals *own = &flow->projection->cell[cell];
  const double density = own->mass / own->volume, pressure = bl_law_pressure(&flow->law, density);
  return pressure > 0
             ? bl_law_potential(&flow->law, density) * own->pressure / (own->volume * pressure)
             : 0;
}

/* At the front of a gradient flow U' falls linearly to 0, and the pressure's acceleration is its
 * slope. The cell's own ball ends well short of that. Returns the distance from the barycenter to
 * the front, or 0 if none is near. */
static double find_front(const bl_flow *flow, int cell, double push[3]) {
  if (!flow->settings.gradient_flow || !flow->law.has_free_surface || flow->law.has_ceiling ||
      bl_flow_is_incompressible(flow) || flow->settings.bed.value || !flow->position)
    return 0;
  const double density = mean_density(flow, cell);
  if (!(bl_law_sound_squared(&flow->law, density) <
        steepest_front * bl_law_potential(&flow->law, density)))
    return 0;
  double forces[3] = {0, 0, 0};
  bl_flow_add_forces(flow, cell, forces);
  bl_subtract(flow->acceleration[cell], forces, push);
  const double distance = mean_enthalpy(flow, cell) / bl_norm(push);
  return distance < farthest_front * bl_flow_side(flow, covered_volume(flow, cell)) ? distance : 0;
}

static double front_reach(const bl_flow *flow, int cell) {
  double push[3] = {0, 0, 0}, offset[3];
  const double distance = find_front(flow, cell, push), reach = bl_flow_covered_reach(flow, cell);
  if (distance == 0) return reach;
  bl_projection_offset(flow->projection, cell, offset);
  bl_add_to(offset, distance / bl_norm(push), push);
  return bl_max(reach, bl_dot(offset, offset));
}

double bl_flow_wet_reach(const bl_flow *flow, int cell) {
  const bl_projection *p = flow->projection;
  const double covered = covered_volume(flow, cell);
  return !p->chambers && covered > rounding * p->cell[cell].volume &&
                 rounding * covered >= p->diagram.volume[cell]
             ? INFINITY
             : front_reach(flow, cell);
}

bool bl_flow_starts_on_given_bed(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  double preference = 0;
  for (int i = 0; s->bed.value && flow->spline && flow->balance && i < flow->count; i++) {
    const double excess = mean_density(flow, bl_flow_cell(flow, i)) -
                          bl_flow_field(flow, &s->density, flow->position[i]);
    if (isfinite(excess))
      preference += fabs(excess - rounded_off(flow, i) / s->gravity) - fabs(excess);
  }
  return bl_team_sum(s->team, preference) > 0;
}

/* In shallow water U'(rho) = g rho. */
bool bl_flow_find_bed_rise(const bl_solver *solver, const double point[3], double *rise) {
  const bl_flow *flow = (const bl_flow *)solver;
  double at[3], slope[3];
  *rise = 0;
  if (!flow->spline) return true;
  bl_subtract(point, flow->settings.domain->origin, at);
  if (!bl_spline_cover(flow->spline, flow->diagnostics.time, &at, 1, 1)) return false;
  const double change =
      bl_spline_at(flow->spline, at, slope) - bl_flow_field(flow, &flow->settings.potential, at);
  if (isfinite(change))
    *rise = change / bl_law_potential(&flow->law, 1) *
            bl_clamp(fabs(change) / (least_shown_rise * flow->signal_squared) - 1, 0, 1);
  return true;
}

/* The bed on which a lake is level. That is the rounded one, which the particle feels, unless the
 * balancing force still holds it on the given one. */
static void add_bed(const bl_flow *flow, int i, bl_means *m) {
  const bl_flow_settings *s = &flow->settings;
  double at[3], move[3];
  bl_flow_find_site(flow, i, at);
  bl_add_to(at, 1, m->centre);
  bl_subtract(at, bl_flow_position(flow, i), move);
  const double change = rounded_off(flow, i),
               held = flow->solver.is_on_given_bed && flow->balance_weight ? flow->balance_weight[i]
                                                                           : 0;
  double potential = flow->potential[i] + bl_dot(flow->slope[i], move) + held * change;
  if (s->potential_less_bed.value) potential -= bl_flow_field(flow, &s->potential_less_bed, at);
  m->value[BL_MEAN_SURFACE] += potential / s->gravity;
  m->relief = (sqrt(bl_dot(flow->slope[i], flow->slope[i]) * covered_volume(flow, i)) +
               (1 - held) * fabs(change)) /
              s->gravity;
}

static void measure(const bl_flow *flow, int i) {
  const bl_integrals *cell = &flow->projection->cell[i];
  bl_means *m = &flow->sampler->means[i];
  bl_projection_offset(flow->projection, i, m->centre);
  m->value[BL_MEAN_SURFACE] = m->value[BL_MEAN_DENSITY] = mean_density(flow, i);
  m->value[BL_MEAN_PRESSURE] = cell->volume > 0 ? cell->pressure / cell->volume : 0;
  bl_copy(flow->velocity[i], m->value + BL_MEAN_VELOCITY);
  if (flow->settings.bed.value) add_bed(flow, i, m);
}

BL_ROW_TASK(measure_means) {
  measure(flow, i);
}

bool bl_flow_measure_means(bl_flow *flow, bool of_all) {
  const bl_projection *p = flow->projection;
  const bl_route *route = &p->halo.route;
  if ((!flow->sampler && !BL_RENEW(flow->sampler, 1)) ||
      !BL_RESERVE(flow->sampler->means, flow->sampler->capacity, p->diagram.count + 1))
    return false;
  for (int k = 0; route->peer_count && k < route->sent_start[route->peer_count]; k++)
    measure(flow, route->sent[k]);
  BL_SPREAD(p, flow->sampler->means);
  if (of_all)
    bl_flow_run(flow,
                flow->settings.bed.value
                    ? bl_flow_threads_for(flow, &flow->settings.potential, NULL)
                    : bl_flow_threads(flow),
                measure_means, NULL);
  return true;
}

void bl_flow_measure_around(const bl_flow *flow, int cell) {
  measure(flow, cell);
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);)
    if (n.row < flow->count) measure(flow, n.row);
}

bool bl_flow_lend_scratch(bl_flow *flow, int threads) {
  bl_sampler *sampler = flow->sampler;
  if (!BL_EXTEND(sampler->scratch, sampler->scratch_count, threads)) return false;
  if (threads > sampler->scratch_count) sampler->scratch_count = threads;
  return true;
}

bool bl_flow_check_scratch(bl_flow *flow) {
  bool has_sufficed = true;
  for (int k = 0; k < flow->sampler->scratch_count; k++) {
    bl_cell_scratch *scratch = &flow->sampler->scratch[k];
    if (!scratch->cell.out_of_memory && !scratch->splitter.out_of_memory) continue;
    has_sufficed = false;
    bl_cell_scratch_free(scratch);
    *scratch = (bl_cell_scratch){0};
  }
  return has_sufficed;
}

void bl_sampler_destroy(bl_sampler *sampler) {
  if (!sampler) return;
  for (int k = 0; k < sampler->scratch_count; k++) bl_cell_scratch_free(&sampler->scratch[k]);
  free(sampler->scratch);
  free(sampler->means);
  free(sampler->fits);
  free(sampler);
}

/* Returns the neighbour's means, and sets the way from barycenter to barycenter. */
static inline const double *look_across(const bl_neighbour *n, double d[3]) {
  const bl_means *means = n->flow->sampler->means;
  bl_site_separation(n, d);
  for (int axis = 0; axis < 3; axis++)
    d[axis] += means[n->row].centre[axis] - means[n->cell].centre[axis];
  return means[n->row].value;
}

/* Least squares, then the limiter of Barth and Jespersen (1989): half way to each neighbour, a
 * value must be within the range of the means. Or a bore would leave its overshoot on the maps. */
static void fit_slopes(const bl_flow *flow, int cell, double slope[BL_MEAN_COUNT][3]) {
  const double *own = flow->sampler->means[cell].value;
  double d[3], rise[BL_MEAN_COUNT] = {0}, fall[BL_MEAN_COUNT] = {0}, most[BL_MEAN_COUNT] = {0},
               least[BL_MEAN_COUNT] = {0};
  bl_gradient_fit fit = {{{0}}, {{0}}};
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);)
    bl_gradient_fit_add(&fit, &n, d, BL_MEAN_COUNT, own, look_across(&n, d));
  bl_gradient_fit_solve(&fit, flow->dimension, BL_MEAN_COUNT, slope);
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);) {
    const double *other = look_across(&n, d);
    for (int k = 0; k < BL_MEAN_COUNT; k++) {
      bl_raise(&rise[k], other[k] - own[k]);
      fall[k] = bl_min(fall[k], other[k] - own[k]);
      bl_raise(&most[k], bl_dot(slope[k], d) / 2);
      least[k] = bl_min(least[k], bl_dot(slope[k], d) / 2);
    }
  }
  for (int k = 0; k < BL_MEAN_COUNT; k++) {
    const double kept = bl_min(most[k] > rise[k] ? rise[k] / most[k] : 1,
                               least[k] < fall[k] ? fall[k] / least[k] : 1);
    for (int axis = 0; axis < 3; axis++) slope[k][axis] *= kept;
  }
}

/* In a lake it is the surface that is smooth, and in a film on a hillside the depth. Water counts
 * as level if its depths make up for the bed's steps from cell to cell and are not far smaller, or
 * if it is so deep that the ground which the cells miss cannot change the depth by more than half.
 * Still water is level over any hole, unless it is a mere film beside what all these cells miss. */
double bl_flow_find_levelness(const bl_flow *flow, int cell) {
  const bl_means *own = &flow->sampler->means[cell];
  const double depth = own->value[BL_MEAN_DENSITY];
  if (depth >= 2 * own->relief) return 1;
  double made_up = 0, risen = 0, deepest = depth, unevenness = 0, least_relief = own->relief;
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);) {
    const bl_means *other = &flow->sampler->means[n.row];
    const double shoaling = depth - other->value[BL_MEAN_DENSITY];
    const double step = other->value[BL_MEAN_SURFACE] - own->value[BL_MEAN_SURFACE] + shoaling;
    made_up += step * shoaling;
    risen += step * step;
    bl_raise(&deepest, other->value[BL_MEAN_DENSITY]);
    bl_raise(&unevenness, fabs(step - shoaling));
    least_relief = bl_min(least_relief, other->relief);
  }
  const double of_still = risen > 0 ? bl_min(2 - unevenness / (still_unevenness * depth),
                                             deepest / (film_share * least_relief) - 1)
                                    : 0;
  const double lake_share = risen > 0 ? made_up / risen : 0; /* 0 in a film, 1 in a lake */
  const double of_lake = 2 * bl_min(lake_share, deepest / own->relief) - 0.5;
  return bl_clamp(fmax(of_still, bl_max(of_lake, depth / own->relief - 1)), 0, 1);
}

void bl_flow_mend_pressure(const bl_flow *flow, bl_reading *reading) {
  if (!flow->law.has_ceiling && !bl_flow_is_incompressible(flow))
    reading->pressure = reading->height > 0 && reading->levelness == 0
                            ? bl_law_pressure(&flow->law, reading->height)
                            : 0;
  else if (flow->law.has_free_surface)
    reading->pressure = bl_max(0, reading->pressure);
}

void bl_flow_fit_profile(const bl_flow *flow, int cell, bool follows_bed, bl_profile *profile) {
  const bl_means *own = &flow->sampler->means[cell];
  double(*slope)[3] = profile->slope, at_site[BL_MEAN_COUNT];
  fit_slopes(flow, cell, slope);
  for (int k = 0; k < BL_MEAN_COUNT; k++)
    at_site[k] = own->value[k] - bl_dot(slope[k], own->centre);
  const double level =
      follows_bed && flow->settings.bed.value ? bl_flow_find_levelness(flow, cell) : 0;
  profile->at_site =
      (bl_reading){level * at_site[BL_MEAN_SURFACE] + (1 - level) * at_site[BL_MEAN_DENSITY], level,
                   .pressure = at_site[BL_MEAN_PRESSURE]};
  bl_copy(at_site + BL_MEAN_VELOCITY, profile->at_site.velocity);
  for (int axis = 0; axis < 3; axis++)
    slope[BL_MEAN_SURFACE][axis] =
        level * slope[BL_MEAN_SURFACE][axis] + (1 - level) * slope[BL_MEAN_DENSITY][axis];
  double push[3];
  profile->law = find_front(flow, cell, push) > 0 ? &flow->law : NULL;
  if (!profile->law) return;
  bl_subtract((double[3]){0, 0, 0}, push, slope[BL_MEAN_SURFACE]);
  profile->at_site.height = mean_enthalpy(flow, cell) + bl_dot(push, own->centre);
}
