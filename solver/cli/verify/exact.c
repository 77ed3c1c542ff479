#include "cli/verify/exact.h"

#include <math.h>

#include "geometry/vector.h"

static double square(double x) {
  return x * x;
}

static void scale(double x[3], double factor) {
  for (int k = 0; k < 3; k++) x[k] *= factor;
}

/* ---- The paper's tests, with its C = 1/3 ---- */

static const double paper_energy_unit = M_PI / 729 / 3; /* pi C^6 / 3 */

static void porous_move(const bl_exact_setting *setting, double x[3], double time) {
  scale(x, pow(time / setting->start, 0.25));
}

static double porous_energy(double time) {
  return 16 * paper_energy_unit / sqrt(time);
}

static void expansion_move(const bl_exact_setting *setting, double x[3], double time) {
  (void)setting;
  scale(x, sqrt(1 + 2 * time + 5 * time * time));
}

static void rotation_move(const bl_exact_setting *setting, double x[3], double time) {
  (void)setting;
  const double c = cos(time), s = sin(time), x0 = x[0];
  x[0] = c * x0 + s * x[1];
  x[1] = c * x[1] - s * x0;
}

static double conserved_energy(double time) {
  (void)time;
  return 80 * paper_energy_unit;
}

const bl_exact_solution bl_exact_porous = {.move = porous_move, .energy = porous_energy};
const bl_exact_solution bl_exact_expansion = {.move = expansion_move, .energy = conserved_energy};
const bl_exact_solution bl_exact_rotation = {.move = rotation_move, .energy = conserved_energy};

/* The porous test on the slow time t / zeta. */
static double high_friction_density(const bl_exact_setting *setting, const double x[3],
                                    double time) {
  const double root = sqrt(time / setting->value[0]);
  return fmax(0, 1.0 / 9 - bl_dot(x, x) / (16 * root)) / root;
}

const bl_exact_solution bl_exact_high_friction = {
    {"model.friction"}, .density = high_friction_density, .move = porous_move};

/* ---- Dam breaks ---- */

enum { GRAVITY, DAM, UPSTREAM, DOWNSTREAM };

static double ritter_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double *p = setting->value;
  const double celerity = sqrt(p[GRAVITY] * p[UPSTREAM]);
  return square(bl_clamp((2 * celerity - (x[0] - p[DAM]) / time) / 3, 0, celerity)) / p[GRAVITY];
}

/* The depth at which the water that leaves the rarefaction is as fast as that behind the bore. */
bl_bore bl_exact_bore(const bl_exact_setting *setting, double time) {
  const double *p = setting->value, g = p[GRAVITY], ahead = p[DOWNSTREAM];
  double low = ahead, high = p[UPSTREAM], depth = 0, speed = 0;
  for (int halving = 0; halving < 60; halving++) {
    depth = (low + high) / 2;
    speed = 2 * (sqrt(g * p[UPSTREAM]) - sqrt(g * depth));
    const double behind_bore = (depth - ahead) * sqrt(g * (depth + ahead) / (2 * depth * ahead));
    *(speed > behind_bore ? &low : &high) = depth;
  }
  return (bl_bore){p[DAM] + time * speed * depth / (depth - ahead), depth, ahead};
}

static double stoker_density(const bl_exact_setting *setting, const double x[3], double time) {
  const bl_bore bore = bl_exact_bore(setting, time);
  if (x[0] > bore.position) return bore.depth_ahead;
  return fmax(bore.depth_behind, ritter_density(setting, x, time));
}

const bl_exact_solution bl_exact_ritter = {{"model.gravity", "constants.dam", "constants.upstream"},
                                           .density = ritter_density};
const bl_exact_solution bl_exact_stoker = {
    {"model.gravity", "constants.dam", "constants.upstream", "constants.downstream"},
    .density = stoker_density};

/* ---- Thacker's bowls ---- */

enum { SHORE, REST_DEPTH, FREQUENCY, AMPLITUDE };
static const double bowl_centre = 2;

static double planar_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double *p = setting->value, angle = p[FREQUENCY] * time;
  const double squared_radius = square(x[0] - bowl_centre - p[AMPLITUDE] * cos(angle)) +
                                square(x[1] - bowl_centre - p[AMPLITUDE] * sin(angle));
  return p[REST_DEPTH] * fmax(0, 1 - squared_radius / square(p[SHORE]));
}

static void planar_move(const bl_exact_setting *setting, double x[3], double time) {
  const double *p = setting->value, angle = p[FREQUENCY] * time;
  x[0] += p[AMPLITUDE] * (cos(angle) - 1);
  x[1] += p[AMPLITUDE] * sin(angle);
}

/* The depth at the centre, as a multiple of that at rest. */
static double radial_rise(const double *p, double time) {
  const double a2 = square(p[SHORE]), r2 = square(p[AMPLITUDE]), swing = (a2 - r2) / (a2 + r2);
  return sqrt(1 - swing * swing) / (1 - swing * cos(p[FREQUENCY] * time));
}

static double radial_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double *p = setting->value, rise = radial_rise(p, time);
  const double squared_radius = square(x[0] - bowl_centre) + square(x[1] - bowl_centre);
  return p[REST_DEPTH] * rise * fmax(0, 1 - rise * squared_radius / square(p[SHORE]));
}

static void radial_move(const bl_exact_setting *setting, double x[3], double time) {
  const double factor = sqrt(radial_rise(setting->value, 0) / radial_rise(setting->value, time));
  for (int k = 0; k < 2; k++) x[k] = bowl_centre + factor * (x[k] - bowl_centre);
}

const bl_exact_solution bl_exact_thacker_planar = {
    {"constants.a", "constants.h0", "constants.omega", "constants.eta"},
    .density = planar_density,
    .move = planar_move};
const bl_exact_solution bl_exact_thacker_radial = {
    {"constants.a", "constants.h0", "constants.omega", "constants.r0"},
    .density = radial_density,
    .move = radial_move};

/* ---- The lake at rest ---- */

enum { LEVEL = GRAVITY + 1, PEAK, WIDTH };

static double lake_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)time;
  const double *p = setting->value;
  return fmax(0, p[LEVEL] - p[PEAK] * exp(-bl_dot(x, x) / square(p[WIDTH])));
}

double bl_exact_wave_speed(const bl_exact_setting *setting) {
  return sqrt(setting->value[GRAVITY] * setting->value[LEVEL]);
}

const bl_exact_solution bl_exact_lake = {
    {"model.gravity", "constants.level", "constants.peak", "constants.width"},
    .density = lake_density};

/* ---- Small waves, by linear theory ---- */

enum { HEIGHT, BEACH_RUN };

/* Synolakis, "The runup of solitary waves" (1987). */
double bl_exact_run_up(const bl_exact_setting *setting) {
  return 2.831 * sqrt(setting->value[BEACH_RUN]) * pow(setting->value[HEIGHT], 1.25);
}

double bl_exact_beach_height(const bl_exact_setting *setting, double x) {
  return -x / setting->value[BEACH_RUN];
}

const bl_exact_solution bl_exact_beach = {.parameters = {"constants.H", "constants.run"}};

static double ripple_density(const bl_exact_setting *setting, const double x[3], double time) {
  return 1 + setting->value[HEIGHT] * cos(M_PI * x[0]) * cos(M_PI * sqrt(setting->value[1]) * time);
}

const bl_exact_solution bl_exact_ripple = {{"constants.height", "model.gravity"},
                                           .density = ripple_density};

static double sound_density(const bl_exact_setting *setting, const double x[3], double time) {
  return 1 + setting->value[HEIGHT] * sin(2 * M_PI * (x[0] - setting->value[1] * time));
}

const bl_exact_solution bl_exact_sound = {{"constants.height", "constants.c"},
                                          .density = sound_density};

enum { SEA_DEPTH = GRAVITY + 1, HUMP, HUMP_WIDTH };

/* Half the hump goes each way, and the wall at 0 sends one back. Neither reaches the slope. */
static double ocean_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double *p = setting->value, way = sqrt(p[GRAVITY] * p[SEA_DEPTH]) * time;
  const double bed =
      fmax(-p[SEA_DEPTH], fmin(0.0395 * (x[0] - 300e3) - p[SEA_DEPTH], 6e-4 * (x[0] - 400e3) - 50));
  double surface = 0;
  for (int k = 0; k < 4; k++)
    surface +=
        exp(-square(((k & 1 ? -x[0] : x[0]) + (k & 2 ? -way : way) - p[HUMP]) / p[HUMP_WIDTH])) / 2;
  return fmax(0, surface - bed);
}

const bl_exact_solution bl_exact_ocean = {
    {"model.gravity", "constants.depth", "constants.centre", "constants.width"},
    .density = ocean_density};

/* ---- Gradient flows ---- */

/* The radius of Barenblatt's solution is t^beta. */
static double barenblatt_beta(const bl_exact_setting *setting) {
  return 1 / (setting->dimension * (setting->value[0] - 1) + 2);
}

static double barenblatt_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double m = setting->value[0], beta = barenblatt_beta(setting), radius = pow(time, beta);
  const double base = beta * (m - 1) / (2 * m) * fmax(0, 1 - bl_dot(x, x) / square(radius));
  return pow(base, 1 / (m - 1)) / pow(radius, setting->dimension);
}

static void barenblatt_move(const bl_exact_setting *setting, double x[3], double time) {
  scale(x, pow(time / setting->start, barenblatt_beta(setting)));
}

const bl_exact_solution bl_exact_barenblatt = {
    {"model.exponent"}, .density = barenblatt_density, .move = barenblatt_move};

/* Barenblatt's solution for m = 4 with the mass pi of the unit disc, which the flow tends to. */
static double spread_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)setting;
  const double steepness = 3.0 / 64,
               radius = pow(0.75 * cbrt(steepness), -3.0 / 8) * pow(time, 1.0 / 8);
  return cbrt(steepness / time * fmax(0, square(radius) - bl_dot(x, x)));
}

const bl_exact_solution bl_exact_long_spread = {.density = spread_density};

static double heat_density(const bl_exact_setting *setting, const double x[3], double time) {
  double mode = 1;
  for (int k = 0; k < setting->dimension; k++) mode *= exp(-M_PI * M_PI * time) * cos(M_PI * x[k]);
  return 1.5 + mode;
}

const bl_exact_solution bl_exact_heat = {.density = heat_density};

enum { CENTRE, VARIANCE };

static double variance_at(const bl_exact_setting *setting, double time) {
  return 1 + (setting->value[VARIANCE] - 1) * exp(-2 * time);
}

static double fokker_planck_density(const bl_exact_setting *setting, const double x[3],
                                    double time) {
  const double variance = variance_at(setting, time);
  const double squared_radius = square(x[0] - setting->value[CENTRE] * exp(-time)) + square(x[1]);
  return exp(-squared_radius / (2 * variance)) / (2 * M_PI * variance);
}

static void fokker_planck_move(const bl_exact_setting *setting, double x[3], double time) {
  x[0] -= setting->value[CENTRE];
  scale(x, sqrt(variance_at(setting, time) / setting->value[VARIANCE]));
  x[0] += setting->value[CENTRE] * exp(-time);
}

const bl_exact_solution bl_exact_fokker_planck = {{"constants.centre", "constants.variance"},
                                                  .density = fokker_planck_density,
                                                  .move = fokker_planck_move};

/* ---- Gas ---- */

enum { EXPONENT, SWIRL, DRIFT };
enum { VORTEX_PERIOD = 10 };

static double vortex_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double *p = setting->value, m = p[EXPONENT];
  const double squared_radius = square(remainder(x[0] - p[DRIFT] * time, VORTEX_PERIOD)) +
                                square(remainder(x[1] - p[DRIFT] * time, VORTEX_PERIOD));
  return pow(1 - (m - 1) / (2 * m) * square(p[SWIRL]) * exp(1 - squared_radius), 1 / (m - 1));
}

static void vortex_move(const bl_exact_setting *setting, double x[3], double time) {
  const double *p = setting->value;
  rotation_move(setting, x, -time * p[SWIRL] * exp((1 - bl_dot(x, x)) / 2));
  for (int k = 0; k < 2; k++) x[k] += p[DRIFT] * time;
}

const bl_exact_solution bl_exact_vortex = {{"model.exponent", "constants.swirl", "constants.drift"},
                                           .density = vortex_density,
                                           .move = vortex_move,
                                           .period = VORTEX_PERIOD};

static void gresho_move(const bl_exact_setting *setting, double x[3], double time) {
  rotation_move(setting, x, -time * fmax(0, 2 / fmax(hypot(x[0], x[1]), 0.2) - 5));
}

const bl_exact_solution bl_exact_gresho = {.move = gresho_move, .period = 1};

static double ball_radius(double time) {
  return sqrt(1 + 5 * time * time);
}

static double ball_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)setting;
  const double radius = ball_radius(time);
  return pow(fmax(0, 1 - bl_dot(x, x) / square(radius)), 1.5) / pow(radius, 3);
}

static void ball_move(const bl_exact_setting *setting, double x[3], double time) {
  (void)setting;
  scale(x, ball_radius(time));
}

const bl_exact_solution bl_exact_expansion_3d = {.density = ball_density, .move = ball_move};
