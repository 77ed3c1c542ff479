/* What is measured of a flow as a whole: its energies, and the scales that epsilon follows. Those
 * are ratios of sums over the particles, so still fluid does not dilute them. */
#include "flow/motion/motion.h"

/* The corrected scheme keeps F less sum m (x - y) . (b - y) / (2 epsilon), and less the tension's
 * energy. This is that, as a weight. */
static double excess_weight(const bl_flow *flow, int i) {
  double shift[3], offset[3];
  bl_flow_find_site(flow, i, shift);
  bl_subtract(flow->position[i], shift, shift);
  bl_projection_offset(flow->projection, i, offset);
  return bl_dot(shift, offset) + 2 * flow->epsilon * bl_flow_spread_energy(flow, i);
}

enum { MOMENTUM, KINETIC = MOMENTUM + 3, WEIGHTED };

BL_ROW_TASK(add_energies) {
  const double inert = flow->mass[i] * bl_flow_inertia(flow, i), *velocity = flow->velocity[i];
  work->sum[KINETIC] += inert * bl_dot(velocity, velocity);
  work->sum[WEIGHTED] += flow->mass[i] * (bl_flow_sites(flow)[i].weight -
                                          (flow->position ? excess_weight(flow, i) : 0));
  bl_add_to(work->sum + MOMENTUM, inert, velocity);
}

/* F = sum m w / (2 epsilon) - integral of P */
void bl_flow_measure(bl_flow *flow) {
  const bl_totals totals = bl_flow_sum(flow, add_energies, NULL);
  bl_diagnostics *d = &flow->diagnostics;
  d->kinetic_energy = flow->settings.gradient_flow ? 0 : totals.sum[KINETIC] / 2;
  d->internal_energy = totals.sum[WEIGHTED] / (2 * flow->epsilon) -
                       (d->mass > 0 ? flow->projection->total_pressure : 0) +
                       flow->law.surface_potential * d->mass;
  d->potential_energy = flow->potential_energy;
  d->total_energy = d->kinetic_energy + d->internal_energy + d->potential_energy;
  bl_copy(totals.sum + MOMENTUM, d->momentum);
  d->mass_error = d->mass > 0 ? flow->projection->error : 0;
  d->epsilon = flow->epsilon;
}

/* The energy of the particles is the fluid's only to the scheme's accuracy, and stirs a little as
 * epsilon changes or they change places. Where the fluid's cannot rise, the least so far is
 * therefore the better estimate. What that hides must stay small beside what has been lost. */
bool bl_flow_measure_descent(bl_flow *flow) {
  bl_diagnostics *d = &flow->diagnostics;
  bl_watch *w = &flow->watch;
  const double before = d->total_energy, hidden = w->hidden_energy;
  bl_flow_measure(flow);
  if (!bl_must_lose_energy(&flow->settings) || flow->settings.integrator == BL_BRENIER)
    return false;
  w->lost_energy += bl_max(0, before - d->total_energy);
  w->hidden_energy = bl_max(0, d->total_energy - before);
  d->internal_energy -= w->hidden_energy;
  d->total_energy = bl_min(d->total_energy, before);
  bl_flow_warn(flow, BL_WARN_OF_GAINS,
               w->hidden_energy / (w->lost_energy + d->mass * flow->signal_squared));
  return w->hidden_energy > hidden;
}

enum { FORCE = MOMENTUM + 3, WALLS = FORCE + 3, WIDTH = WALLS + 3, SOUND, FRICTION };

BL_ROW_TASK(add_means) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const double mass = flow->mass[i];
  double *sum = work->sum, acceleration[3];
  bl_flow_find_net_acceleration(flow, i, flow->acceleration[i], acceleration);
  bl_add_to(sum + MOMENTUM, mass, flow->velocity[i]);
  bl_add_to(sum + FORCE, mass, acceleration);
  const bl_face *face = bl_diagram_faces(diagram, i);
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++)
    if (face->link < 0 && face->coupling > 0) sum[WALLS + (-1 - face->link) / 2]++;
  bl_raise(work->largest, bl_flow_inertia(flow, i) - 1);
  sum[WIDTH] += mass * flow->squared_width[i];
  sum[FRICTION] += mass * bl_flow_friction_at(flow, i, flow->velocity[i]);
  sum[SOUND] += mass * bl_flow_sound_squared_in(flow, i);
}

static double trace(double matrix[3][3]) {
  return matrix[0][0] + matrix[1][1] + matrix[2][2];
}

/* A fitted gradient has some divergence in any sharp shear, which a high speed of sound would make
 * much of. The cells' volumes have none, nor has the initial velocity. */
static double find_divergence(const bl_flow *flow, int i) {
  const bl_flow_settings *s = &flow->settings;
  if (flow->now.step > 0) return bl_flow_swelling(flow, i);
  const double at_walls = bl_flow_divergence_at_walls(flow, i, flow->velocity[i]);
  if (s->gradient_flow) return at_walls + trace(flow->velocity_gradient[i]);
  double divergence = 0, gradient[3];
  for (int axis = 0; axis < flow->dimension; axis++) {
    if (!s->velocity[axis].value) continue;
    bl_field_gradient(&s->velocity[axis], s->domain, flow->position[i], s->start_time, gradient);
    divergence += gradient[axis];
  }
  /* A particle may lie on a jump, or beside where the field ends. */
  const double most = sqrt(flow->dimension * bl_squared_norm(flow->velocity_gradient[i]));
  return at_walls + (isnan(divergence) ? 0 : bl_clamp(divergence, -most, most));
}

/* An incompressible fluid's cells jostle the more the smaller epsilon is, so that must not count.
 */
static double find_deformation(const bl_flow *flow, int i) {
  if (!bl_flow_is_incompressible(flow)) return bl_squared_norm(flow->velocity_gradient[i]);
  double sum[3][3], count = 1;
  memcpy(sum, flow->velocity_gradient[i], sizeof sum);
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n); count++)
    for (int k = 0; k < 3; k++) bl_add_to(sum[k], 1, flow->velocity_gradient[n.row][k]);
  return bl_squared_norm(sum) / (count * count);
}

/* That of the acceleration, with Coriolis's. */
static double find_forced_divergence(const bl_flow *flow, int i, double rotation) {
  double gradient[3][3], (*shear)[3] = flow->velocity_gradient[i];
  bl_flow_fit_vector(flow, i, flow->acceleration, gradient);
  return trace(gradient) + rotation * (shear[1][0] - shear[0][1]) +
         bl_flow_divergence_at_walls(flow, i, flow->acceleration[i]);
}

/* Squared, of the forces that shift the sites. */
static double find_curvature(const bl_flow *flow, int i) {
  double gradient[3][3], curvature = 0;
  if (flow->slope) {
    memcpy(gradient, flow->quadratic.curvature, sizeof gradient);
    if (!flow->quadratic.is_exact) bl_flow_fit_vector(flow, i, flow->slope, gradient);
    curvature = bl_squared_norm(gradient);
  }
  if (!flow->forcing || flow->rates.terms_attract) return curvature;
  bl_flow_fit_vector(flow, i, flow->forcing, gradient);
  return curvature + bl_squared_norm(gradient);
}

/* Sums of mass times the square of: */
enum {
  SPEED,
  ACCELERATION,
  SQUEEZE,     /* c div u */
  STIFFNESS,   /* c div a, at the start only */
  DEFORMATION, /* grad u */
  CURVATURE,
  BALANCE,
  RATE, /* of deformation */
  RATE_SQUARED,
  CURVATURE_SQUARED,
  SLOPE,
  ACTIVITY_SQUARED /* the sum of the squares of c div u and a */
};

/* The context has the velocity and the acceleration of the fluid as a whole, and then 1 over its
 * squared mobility: rates are measured in the time in which that would be 1. */
enum { SLOWNESS = FORCE + 3 };

BL_ROW_TASK(add_squares) {
  const double *whole = work->context, mass = flow->mass[i],
               sound_squared = bl_flow_sound_squared_in(flow, i);
  const double slowness = whole[SLOWNESS];
  double *sum = work->sum, acceleration[3];
  bl_flow_find_net_acceleration(flow, i, flow->acceleration[i], acceleration);
  const double pushed = bl_distance_squared(acceleration, whole + FORCE);
  const double divergence = find_divergence(flow, i),
               squeezed = sound_squared * divergence * divergence * slowness;
  const double deformation = slowness * find_deformation(flow, i),
               rate = flow->settings.gradient_flow ? sqrt(deformation) : deformation;
  const double rotation = flow->drag ? flow->drag[i].rotation : 0;
  const double curvature = rotation * rotation * deformation + find_curvature(flow, i);
  sum[SPEED] += mass * slowness * bl_distance_squared(flow->velocity[i], whole + MOMENTUM);
  sum[ACCELERATION] += mass * pushed;
  sum[SQUEEZE] += mass * squeezed;
  sum[ACTIVITY_SQUARED] += mass * (pushed + squeezed) * (pushed + squeezed);
  sum[DEFORMATION] += mass * deformation;
  sum[RATE] += mass * rate;
  sum[RATE_SQUARED] += mass * rate * rate;
  sum[CURVATURE] += mass * curvature;
  sum[CURVATURE_SQUARED] += mass * curvature * curvature;
  if (flow->balance) sum[BALANCE] += mass * bl_dot(flow->balance[i], flow->balance[i]);
  if (flow->slope) sum[SLOPE] += mass * bl_dot(flow->slope[i], flow->slope[i]);
  if (flow->now.step > 0 || flow->settings.gradient_flow) return;
  const double forced = find_forced_divergence(flow, i, rotation);
  sum[STIFFNESS] += mass * sound_squared * forced * forced;
}

static double thinness(const bl_flow *flow, int i, double mean) {
  return flow->squared_width[i] / (bl_flow_sound_squared_in(flow, i) * mean);
}

/* Sum k is the mass whose h^2 / c^2 is over 2^(k + 1) times the mean, with a ramp up to there. A
 * shore is no layer, so a cell counts as its thickest neighbour. */
BL_ROW_TASK(add_thin_mass) {
  const double mean = *(const double *)work->context;
  double least = thinness(flow, i, mean);
  for (bl_neighbour n = bl_wet_neighbours(flow, i); least > 1 && bl_next_neighbour(&n);)
    least = bl_min(least, thinness(flow, n.row, mean));
  const double doublings = least > 1 ? log2(least) - 1 : -1;
  for (int k = 0; k < BL_MOST_TOTALS && k < doublings + 1; k++)
    work->sum[k] += flow->mass[i] * bl_min(1, doublings + 1 - k);
}

static double find_thin_layer(const bl_flow *flow, double mean) {
  if (!flow->law.has_free_surface || bl_flow_is_incompressible(flow)) return 0;
  const bl_totals over = bl_flow_sum(flow, add_thin_mass, &mean);
  const double most = thin_share * flow->diagnostics.mass;
  int k = 1;
  while (k + 1 < BL_MOST_TOTALS && over.sum[k] > most) k++;
  const double part = bl_clamp((over.sum[k - 1] - most) / (over.sum[k - 1] - over.sum[k]), 0, 1);
  return mean * exp2(k - 0.5 + part) * bl_law_sound_squared(&flow->law, flow->typical_density) /
         bl_law_potential(&flow->law, flow->typical_density);
}

static double ratio(double above, double below) {
  return below > 0 ? above / below : 0;
}

BL_ROW_TASK(add_speeds) {
  if (flow->mobility[i] > 0)
    work->sum[0] += flow->mass[i] * bl_dot(flow->acceleration[i], flow->acceleration[i]);
  work->sum[1] += flow->mass[i] * bl_dot(flow->velocity[i], flow->velocity[i]);
}

static double find_slowness(const bl_flow *flow) {
  if (!flow->mobility) return 1;
  const bl_totals totals = bl_flow_sum(flow, add_speeds, NULL);
  return totals.sum[1] > 0 ? totals.sum[0] / totals.sum[1] : pow(flow->rates.mobility, -2);
}

/* Where no wall feels it, the motion of the fluid as a whole does not count. */
static bl_totals sum_squares(const bl_flow *flow, const double *means) {
  const bl_flow_settings *s = &flow->settings;
  double whole[SLOWNESS + 1] = {[SLOWNESS] = find_slowness(flow)};
  int threads = bl_flow_threads(flow);
  for (int axis = 0; axis < 3; axis++) {
    if (flow->now.step == 0) threads = bl_field_threads(&s->velocity[axis], threads);
    if (means[WALLS + axis] > 0 || s->domain->outline || s->domain->plane_count) continue;
    whole[MOMENTUM + axis] = means[MOMENTUM + axis] / flow->diagnostics.mass;
    whole[FORCE + axis] = means[FORCE + axis] / flow->diagnostics.mass;
  }
  return bl_team_totals(s->team, bl_flow_run(flow, threads, add_squares, whole));
}

/* omega^2 of sound is the energy of the state's rate of change over the state's own. The latter's
 * potential part is not known, but is a^2 / omega^2: so each step refines the last value. */
bl_scales bl_flow_find_scales(const bl_flow *flow, double last_wave_rate) {
  const double mass = flow->diagnostics.mass;
  if (flow->forcing) BL_SPREAD(flow->projection, flow->forcing);
  const bl_totals means = bl_flow_sum(flow, add_means, NULL),
                  squares = sum_squares(flow, means.sum);
  const double *sum = squares.sum;
  const bool creeps = flow->settings.gradient_flow,
             is_left_alone = !flow->is_exchanging && !bl_flow_has_moving_potential(flow);
  bl_scales s = {means.sum[WIDTH] / mass,    means.sum[SOUND] / mass, sum[SPEED] / mass,
                 means.sum[FRICTION] / mass, means.largest[0],        .fronts = flow->fronts};
  s.thin_layer = find_thin_layer(flow, s.squared_width / s.sound_squared);
  const double squared_size = pow(bl_flow_total(flow), 2.0 / flow->dimension) * s.squared_width;
  const double slowest = M_PI * M_PI * s.sound_squared / squared_size;
  const double still = stillness * mass * s.sound_squared * (creeps ? slowest : 1);
  s.forcing_rate = bl_max(least_wave_rate * slowest, (sum[STIFFNESS] + still * slowest * slowest) /
                                                         (sum[ACCELERATION] + still * slowest));
  const double energy =
      sum[SPEED] + sum[ACCELERATION] / (last_wave_rate > 0 ? last_wave_rate : s.forcing_rate) +
      still + (is_left_alone && !creeps ? spent_motion * mass * flow->watch.peak_squared_speed : 0);
  const double activity = sum[SQUEEZE] + sum[ACCELERATION];
  s.wave_rate =
      bl_max(slowest * bl_max(least_wave_rate, pow(still / energy, 4)), activity / energy);
  s.front_share = ratio(flow->fronts.activity, activity);
  s.active_share = ratio(activity / mass * activity, sum[ACTIVITY_SQUARED]);
  s.squared_wavenumber = (sum[DEFORMATION] + still / squared_size) / (sum[SPEED] + still);
  s.deformation_rate = ratio(sum[RATE_SQUARED], sum[RATE]);
  s.shear_share = bl_max(0, 1 - ratio(sum[SQUEEZE] / s.sound_squared, sum[DEFORMATION]));
  s.curvature = bl_max(sqrt(ratio(sum[CURVATURE_SQUARED], sum[CURVATURE])),
                       flow->rates.terms_attract ? flow->rates.term_curvature : 0);
  s.slope = sqrt(sum[SLOPE] / mass);
  s.balance_share = sum[BALANCE] / (flow->epsilon * (creeps ? flow->epsilon : 1) * energy);
  return s;
}
