/* The automatic epsilon. Smoothing errs by (epsilon omega^2)^2 at the frequency omega, and the
 * cells' shapes by (h k)^2 / (epsilon omega^2) at the wavenumber k. Their sum is least near
 *
 *     epsilon omega^2 = (h k)^(2/3).
 *
 * The flow's omega and k are ratios of sums over the particles, so still fluid does not dilute
 * them. In a gradient flow, a rate of decay takes the place of omega^2. */
#include <float.h>
#include <string.h>

#include "flow/faces.h"
#include "flow/forces.h"

/* epsilon = factor |S|^(2/d) N^(-1/d) / c^2 for the paper's schemes */
static const double euler_factor = 0.1, gradient_factor = 0.4;

/* The factors of the rule above, for waves and for deformation. With half or twice as much, the
 * errors of the verification cases change by less than half. */
static const double wave_factor = 0.5;
/* An open side reflects about half of epsilon omega^2. */
static const double leaving_wave_factor = 0.25;
static const double deformation_factor = 0.7;
/* Once epsilon c^2 k^2 is above the second of these, particles lag their cells by epsilon a / 2.
 * That errs by epsilon omega^2 itself, which is then kept to the first times h k. */
static const double lag_factor = 0.85;
static const double least_lagging = 0.1;
/* epsilon times the potential's curvature. At 1, the sites of neighbours would cross, and the fluid
 * jams on the slope. That is worse than drops, so this limit comes first. */
static const double most_folding = 0.4;
/* The least epsilon c^2 / h^2. Below 0.08 the fluid falls into drops, and its density is rough well
 * before. The rule would ask for 0 at a jump, whose smearing costs less than roughness everywhere.
 */
static const double reach_for_jumps = 2.5;
static const double reach_for_waves = 0.5;
/* Dry gaps open in a layer where h^2 / (epsilon U') is above this. epsilon may rise to a multiple
 * of its least to close them, for all but a share of the mass. */
static const double gap_ratio = 7, most_for_gaps = 16, thin_share = 0.02;
/* A shock keeps epsilon at the least for its own cells, once it has this share of the waves. It
 * would otherwise widen, look smooth, and so raise epsilon further. */
static const double leading_fronts = 0.1;
/* epsilon (speed / h)^2 of an impact: the pressure must stop a particle within about a cell. Dry
 * gaps are closed only up to the second figure. */
static const double impact_factor = 0.5, most_impact = 10;

/* The waves that are to come into an open flow limit epsilon before they are there, but not below
 * this many h^2 / c^2: a table's corners look like very short ones. */
static const double reach_for_coming_waves = 4;
/* Where a stream through the gates limits the step, a larger epsilon only lets their noise travel
 * as long waves. It is at most the first of these in h^2 / u^2, or the second in h^2 / c^2. */
static const double stream_factor = 2, reach_for_streams = 16;
/* In widths. A film's sound is so slow that its sites would be shifted further down a slope. */
static const double most_open_shift = 2;

/* In widths: how far a slope shifts the sites of a packed fluid. */
static const double packed_shift = 1;
/* In h^2 / u^2. Lowering epsilon heats such a fluid, and a splash would otherwise boil it. A full
 * domain has none, so with few cells across it that is at most the second figure times those. */
static const double least_packed = 12, least_full = 0.15;

/* epsilon stays while it is within this factor of the wanted one, which keeps the weights smooth in
 * time. It changes by at most the pace in a step. */
static const double dead_band = 1.3, pace = 1.15;
/* A change upsets the balance of a quiet start. The band widens by this times the energy that the
 * balancing force could release, over the flow's. */
static const double balance_caution = 10;

/* Squared Mach numbers. Slower motion is the solver's tolerance. Sound is slowed to no less than
 * `least_rate` of its slowest squared frequency, which keeps the weights' system well posed. */
static const double stillness = 1e-12, least_rate = 1e-10;

/* Of the most motion that there has been, as an energy. In a flow that nothing stirs any more, less
 * is rest too. A tank would otherwise take short steps for ever, to follow its last ripples. */
static const double spent_motion = 3e-4;
/* A cell that a wall cuts loses the digits of its mass that epsilon c^2 / h^2 has. Newton's
 * iteration stalls once that rounding is a third of the tolerance, and cells differ in size. */
static const double rounding_margin = 300, least_rounding_limit = 1000;

double bl_flow_classic_epsilon(const bl_flow *flow, double particle_count) {
  const double support = flow->diagnostics.mass / flow->typical_density;
  return (flow->settings.gradient_flow ? gradient_factor : euler_factor) *
         pow(support * support / particle_count, 1.0 / flow->dimension) / flow->sound_squared;
}

typedef struct {
  const bl_flow *flow;
  double step, mean_thinness;
  double velocity[3], acceleration[3]; /* of the fluid as a whole, where no wall feels them */
} survey;

enum { MOMENTUM, FORCE = MOMENTUM + 3, WALLS = FORCE + 3, WIDTH = WALLS + 3, SOUND, FRICTION };

static void add_means(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = ((const survey *)context)->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  for (int i = range.first; i < range.end; i++) {
    const double mass = flow->mass[i];
    double acceleration[3];
    bl_flow_find_acceleration(flow, i, flow->drive[i], acceleration);
    for (int axis = 0; axis < 3; axis++) {
      totals->sum[MOMENTUM + axis] += mass * flow->velocity[i][axis];
      totals->sum[FORCE + axis] += mass * acceleration[axis];
    }
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++)
      if (face->link < 0 && face->coupling > 0) totals->sum[WALLS + (-1 - face->link) / 2]++;
    totals->largest[0] = bl_max(totals->largest[0], bl_flow_inertia(flow, i) - 1);
    totals->sum[WIDTH] += mass * flow->squared_width[i];
    totals->sum[FRICTION] += mass * bl_flow_present_friction(flow, i);
    totals->sum[SOUND] += mass * bl_flow_sound_squared_in(flow, i);
  }
}

static double trace(double matrix[3][3]) {
  return matrix[0][0] + matrix[1][1] + matrix[2][2];
}

/* A fitted gradient has some divergence in any sharp shear, which a high speed of sound would make
 * much of. The cells' volumes have none, nor has the initial velocity. */
static double find_divergence(const survey *s, int i) {
  const bl_flow *flow = s->flow;
  const bl_flow_settings *settings = &flow->settings;
  if (s->step > 0) return bl_flow_swelling(flow, i, s->step);
  const double at_walls = bl_flow_divergence_at_walls(flow, i, flow->velocity[i]);
  if (settings->gradient_flow) return at_walls + trace(flow->velocity_gradient[i]);
  double divergence = 0, gradient[3];
  for (int axis = 0; axis < flow->dimension; axis++) {
    if (!settings->velocity[axis].value) continue;
    bl_field_gradient(&settings->velocity[axis], settings->domain, flow->position[i],
                      settings->start_time, gradient);
    divergence += gradient[axis];
  }
  /* A particle may lie on a jump, or beside where the field ends. */
  const double most = sqrt(flow->dimension * bl_squared_norm(flow->velocity_gradient[i]));
  return at_walls + (isnan(divergence) ? 0 : bl_clamp(divergence, -most, most));
}

/* A packed fluid's cells jostle the more the smaller epsilon is, so that must not count. */
static double find_deformation(const bl_flow *flow, int i) {
  if (!bl_flow_is_packed(flow)) return bl_squared_norm(flow->velocity_gradient[i]);
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *face = bl_diagram_faces(diagram, i);
  double sum[3][3], count = 1;
  memcpy(sum, flow->velocity_gradient[i], sizeof sum);
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    count++;
    for (int k = 0; k < 9; k++)
      sum[k / 3][k % 3] += flow->velocity_gradient[bl_link_site(face->link)][k / 3][k % 3];
  }
  return bl_squared_norm(sum) / (count * count);
}

/* Sums of mass times the square of: */
enum {
  SPEED,
  ACCELERATION,
  SQUEEZE,     /* c div u */
  STIFFNESS,   /* c div a, at the start only */
  DEFORMATION, /* grad u */
  CURVATURE,   /* of V */
  BALANCE,
  RATE, /* of deformation */
  RATE_SQUARED,
  CURVATURE_SQUARED,
  SLOPE,
  ACTIVITY_SQUARED /* the sum of the squares of c div u and a */
};

static void add_squares(void *context, bl_range range, bl_totals *totals) {
  const survey *s = context;
  const bl_flow *flow = s->flow;
  double *sum = totals->sum;
  for (int i = range.first; i < range.end; i++) {
    const double mass = flow->mass[i], sound_squared = bl_flow_sound_squared_in(flow, i);
    double acceleration[3], gradient[3][3];
    bl_flow_find_acceleration(flow, i, flow->drive[i], acceleration);
    const double pushed = bl_distance_squared(acceleration, s->acceleration);
    const double divergence = find_divergence(s, i);
    const double squeezed = sound_squared * divergence * divergence;
    const double deformation = find_deformation(flow, i);
    sum[SPEED] += mass * bl_distance_squared(flow->velocity[i], s->velocity);
    sum[ACCELERATION] += mass * pushed;
    sum[SQUEEZE] += mass * squeezed;
    sum[ACTIVITY_SQUARED] += mass * (pushed + squeezed) * (pushed + squeezed);
    sum[DEFORMATION] += mass * deformation;
    const double rate = flow->settings.gradient_flow ? sqrt(deformation) : deformation;
    sum[RATE] += mass * rate;
    sum[RATE_SQUARED] += mass * rate * rate;
    if (flow->balance) sum[BALANCE] += mass * bl_dot(flow->balance[i], flow->balance[i]);
    const double rotation = flow->drag ? flow->drag[i].rotation : 0;
    if (s->step == 0 && !flow->settings.gradient_flow) {
      bl_flow_fit_vector_gradient(flow, i, flow->drive, gradient);
      double(*shear)[3] = flow->velocity_gradient[i];
      const double of_drive = trace(gradient) +
                              (rotation != 0 ? rotation * (shear[1][0] - shear[0][1]) : 0) +
                              bl_flow_divergence_at_walls(flow, i, flow->drive[i]);
      sum[STIFFNESS] += mass * sound_squared * of_drive * of_drive;
    }
    double curvature =
        rotation * rotation * deformation; /* the sites follow Coriolis's force too */
    if (flow->slope) {
      sum[SLOPE] += mass * bl_dot(flow->slope[i], flow->slope[i]);
      memcpy(gradient, flow->quadratic.curvature, sizeof gradient);
      if (!flow->quadratic.is_exact) bl_flow_fit_vector_gradient(flow, i, flow->slope, gradient);
      curvature += bl_squared_norm(gradient);
    }
    if (flow->pull && !flow->is_clumping) {
      bl_flow_fit_vector_gradient(flow, i, flow->pull, gradient);
      curvature += bl_squared_norm(gradient);
    }
    sum[CURVATURE] += mass * curvature;
    sum[CURVATURE_SQUARED] += mass * curvature * curvature;
  }
}

static double thinness(const survey *s, int i) {
  return s->flow->squared_width[i] / (bl_flow_sound_squared_in(s->flow, i) * s->mean_thinness);
}

/* Sum k is the mass whose h^2 / c^2 is over 2^(k + 1) times the mean, with a ramp up to there. A
 * shore is no layer, so a cell counts as its thickest neighbour. */
static void add_thin_masses(void *context, bl_range range, bl_totals *totals) {
  const survey *s = context;
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  for (int i = range.first; i < range.end; i++) {
    double least = thinness(s, i);
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end && least > 1; face++)
      if (bl_is_wet_neighbour(face)) least = bl_min(least, thinness(s, bl_link_site(face->link)));
    const double doublings = least > 1 ? log2(least) - 1 : -1;
    for (int k = 0; k < BL_MOST_TOTALS && k < doublings + 1; k++)
      totals->sum[k] += flow->mass[i] * bl_min(1, doublings + 1 - k);
  }
}

static double find_thin_layer(survey *s, const bl_scales *scales) {
  const bl_flow *flow = s->flow;
  if (!flow->law.has_free_surface || bl_flow_is_packed(flow)) return 0;
  s->mean_thinness = scales->squared_width / scales->sound_squared;
  const bl_totals over = bl_flow_sum(flow, add_thin_masses, s);
  const double most = thin_share * flow->diagnostics.mass;
  int k = 1;
  while (k + 1 < BL_MOST_TOTALS && over.sum[k] > most) k++;
  const double part = bl_clamp((over.sum[k - 1] - most) / (over.sum[k - 1] - over.sum[k]), 0, 1);
  return s->mean_thinness * exp2(k - 0.5 + part) *
         bl_law_sound_squared(&flow->law, flow->typical_density) /
         bl_law_potential(&flow->law, flow->typical_density);
}

static double ratio(double above, double below) {
  return below > 0 ? above / below : 0;
}

/* omega^2 of sound is the energy of the state's rate of change over the state's own. The latter's
 * potential part is not known, but is a^2 / omega^2: so each step refines the last value. */
bl_scales bl_flow_find_scales(const bl_flow *flow, double step, double last_wave_rate) {
  survey s = {.flow = flow, .step = step};
  const bl_domain *domain = flow->settings.domain;
  const double mass = flow->diagnostics.mass;
  if (flow->pull) BL_SPREAD(flow->projection, flow->pull);
  const bl_totals means = bl_flow_sum(flow, add_means, &s);
  for (int axis = 0; axis < 3; axis++) {
    if (means.sum[WALLS + axis] > 0 || domain->outline || domain->plane_count) continue;
    s.velocity[axis] = means.sum[MOMENTUM + axis] / mass;
    s.acceleration[axis] = means.sum[FORCE + axis] / mass;
  }
  int threads = bl_flow_threads(flow);
  for (int axis = 0; step == 0 && axis < flow->dimension; axis++)
    threads = bl_field_threads(&flow->settings.velocity[axis], threads);
  const bl_totals totals =
      bl_team_totals(flow->settings.team, bl_for_chunks(threads, flow->count, add_squares, &s));
  const double *sum = totals.sum;
  const bool creeps = flow->settings.gradient_flow;
  bl_scales scales = {.squared_width = means.sum[WIDTH] / mass,
                      .sound_squared = means.sum[SOUND] / mass,
                      .friction = means.sum[FRICTION] / mass,
                      .heaviest = means.largest[0],
                      .fronts = flow->fronts};
  scales.thin_layer = find_thin_layer(&s, &scales);
  const double squared_size =
      pow(bl_flow_total(flow), 2.0 / flow->dimension) * scales.squared_width;
  const double slowest = M_PI * M_PI * scales.sound_squared / squared_size;
  const double still = stillness * mass * scales.sound_squared * (creeps ? slowest : 1);
  scales.drive_rate = bl_max(least_rate * slowest, (sum[STIFFNESS] + still * slowest * slowest) /
                                                       (sum[ACCELERATION] + still * slowest));
  const double energy =
      sum[SPEED] + sum[ACCELERATION] / (last_wave_rate > 0 ? last_wave_rate : scales.drive_rate) +
      still +
      (bl_flow_is_left_alone(flow) && !creeps ? spent_motion * mass * flow->watch.peak_squared_speed
                                              : 0);
  const double activity = sum[SQUEEZE] + sum[ACCELERATION];
  scales.wave_rate =
      bl_max(slowest * bl_max(least_rate, pow(still / energy, 4)), activity / energy);
  scales.front_share = ratio(flow->fronts.activity, activity);
  scales.active_share = ratio(activity / mass * activity, sum[ACTIVITY_SQUARED]);
  scales.squared_wavenumber = (sum[DEFORMATION] + still / squared_size) / (sum[SPEED] + still);
  scales.deformation_rate = ratio(sum[RATE_SQUARED], sum[RATE]);
  scales.shear_share = bl_max(0, 1 - ratio(sum[SQUEEZE] / scales.sound_squared, sum[DEFORMATION]));
  scales.curvature = bl_max(sqrt(ratio(sum[CURVATURE_SQUARED], sum[CURVATURE])),
                            flow->is_clumping ? flow->interaction_curvature : 0);
  scales.squared_speed = sum[SPEED] / mass;
  scales.slope = sqrt(sum[SLOPE] / mass);
  const double epsilon = flow->settings.epsilon;
  scales.balance_share = sum[BALANCE] / (epsilon * (creeps ? epsilon : 1) * energy);
  return scales;
}

/* The least that keeps the fluid whole, and the most that its shocks allow. */
static double find_least(const bl_scales *s, double *by_shocks) {
  const double smooth = (reach_for_jumps + s->active_share * (reach_for_waves - reach_for_jumps)) *
                        s->squared_width / s->sound_squared;
  const double slack = bl_max(1, pow(leading_fronts / s->front_share, 2));
  *by_shocks = bl_min(slack * bl_min(smooth, reach_for_jumps / s->fronts.sound_rate),
                      impact_factor / s->fronts.impact_rate);
  const double wet = bl_min(s->thin_layer / gap_ratio, most_impact / s->fronts.impact_rate);
  return bl_clamp(wet, bl_min(smooth, *by_shocks), most_for_gaps * smooth);
}

static double wave_factor_of(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  for (int k = 0; !s->gradient_flow && k < s->opening_count; k++)
    if (s->openings[k].kind == BL_OPEN || s->openings[k].kind == BL_WAVE)
      return leaving_wave_factor;
  return wave_factor;
}

static double most_when_open(const bl_flow *flow, const bl_scales *s) {
  if (!bl_flow_is_open(flow) || bl_flow_is_packed(flow)) return INFINITY;
  const double crossing = s->squared_width / s->sound_squared, rate = flow->coming_rate;
  const double by_waves = rate > 0 ? wave_factor_of(flow) * cbrt(crossing * rate) / rate : INFINITY;
  const double passing =
      s->squared_speed > 0 && flow->gate_count ? s->squared_width / s->squared_speed : INFINITY;
  const double by_stream =
      bl_max(reach_for_streams * crossing,
             flow->settings.gradient_flow ? sqrt(passing) : stream_factor * passing);
  const double by_gates = bl_min(by_stream, bl_max(by_waves, reach_for_coming_waves * crossing));
  return bl_min(bl_max(find_least(s, &(double){0}), by_gates),
                most_open_shift * flow->cell_width / s->slope);
}

static double most_for_rounding(const bl_flow *flow, const bl_scales *s) {
  const bl_domain *domain = flow->settings.domain;
  if (!domain->outline && !domain->plane_count) return INFINITY;
  return bl_max(least_rounding_limit, flow->settings.tolerance / (rounding_margin * DBL_EPSILON)) *
         s->squared_width / s->sound_squared;
}

/* A packed fluid has no sound. Its particles lag their cells, and its surface must be held down
 * more than the cells' shapes push it about. A heavy cell's site must not sink past a light one's.
 */
static double wanted_when_packed(const bl_flow *flow, const bl_scales *s) {
  const double width = sqrt(s->squared_width);
  const double by_lag = lag_factor * width * sqrt(s->squared_wavenumber) / s->deformation_rate;
  const double across = pow(bl_flow_total(flow), 1.0 / flow->dimension);
  const double least =
      bl_min(least_packed, flow->law.has_free_surface ? INFINITY : least_full * across) *
      s->squared_width / bl_max(flow->sound_squared, s->squared_speed);
  const double by_motion = fmax(least, fmin(by_lag, impact_factor / s->fronts.impact_rate));
  const double by_slope = width / (s->slope * bl_max(1 / packed_shift, s->heaviest / most_folding));
  const double wanted = fmin(by_motion, fmin(by_slope, most_folding / s->curvature));
  return bl_max(wanted, dead_band * bl_flow_epsilon_for_step(flow));
}

double bl_flow_wanted_epsilon(const bl_flow *flow, const bl_scales *s) {
  if (bl_flow_is_packed(flow)) return wanted_when_packed(flow, s);
  const double of_sound = bl_max(s->squared_wavenumber, s->wave_rate / s->sound_squared);
  double by_shocks = 0;
  const double least = find_least(s, &by_shocks);
  const double by_waves = wave_factor_of(flow) * cbrt(s->squared_width * of_sound) / s->wave_rate;
  const double fineness = s->squared_width * s->squared_wavenumber;
  const double by_deformation = deformation_factor * cbrt(fineness) / s->deformation_rate;
  const double by_lag = bl_max(lag_factor * sqrt(fineness) / s->deformation_rate,
                               least_lagging / (s->sound_squared * s->squared_wavenumber));
  const double balanced = bl_min(bl_min(by_waves, by_shocks), bl_min(by_deformation, by_lag));
  const double wanted = bl_min(bl_min(bl_max(least, balanced), most_for_rounding(flow, s)),
                               most_folding / s->curvature);
  /* The band must not take it below what a given step needs. */
  return bl_max(bl_min(wanted, most_when_open(flow, s)),
                dead_band * bl_flow_epsilon_for_step(flow));
}

double bl_flow_next_epsilon(const bl_flow *flow, const bl_scales *scales) {
  const double now = flow->settings.epsilon, wanted = bl_flow_wanted_epsilon(flow, scales);
  if (!(wanted > 0 && isfinite(wanted))) return now;
  const bool must_fall = now > dead_band * most_when_open(flow, scales);
  const double band = dead_band + (must_fall ? 0 : balance_caution * scales->balance_share);
  const double next = bl_clamp(bl_clamp(now, wanted / band, wanted * band), now / pace, now * pace);
  return bl_max(next, bl_flow_epsilon_for_step(flow));
}
