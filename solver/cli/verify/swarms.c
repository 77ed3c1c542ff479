#include "cli/verify/swarms.h"

#include <math.h>

#include "geometry/vector.h"

static double second_moment(const bl_trial *trial, const double *positions) {
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++)
    sum += trial->mass[i] * bl_dot(positions + 3 * i, positions + 3 * i);
  return sum;
}

/* ---- W = r^2 / 2 - log r: its Laplacian balances where pi rho is the whole mass, here 1 ---- */

static double swarm_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)setting, (void)time;
  return bl_dot(x, x) < 1 ? 1 / M_PI : 0;
}

const bl_exact_solution bl_exact_swarm = {.density = swarm_density};

double bl_trial_ring_error(const bl_trial *trial) {
  const double(*at)[3] = (const double(*)[3])trial->position;
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const double own = bl_dot(at[i], at[i]);
    double inside = trial->mass[i] / 2;
    for (size_t j = 0; j < trial->count; j++)
      inside += bl_dot(at[j], at[j]) < own ? trial->mass[j] : 0;
    sum += trial->mass[i] * pow(sqrt(own) - sqrt(inside / trial->total_mass), 2);
  }
  return sqrt(sum / trial->total_mass);
}

double bl_trial_rim_error(const bl_trial *trial) {
  double farthest = 0;
  for (size_t i = 0; i < trial->count; i++)
    farthest = bl_max(farthest, bl_dot(trial->position + 3 * i, trial->position + 3 * i));
  return fabs(sqrt(farthest) - 1);
}

/* ---- Keller and Segel ---- */

const bl_exact_solution bl_exact_keller_segel = {{"constants.mass"}, .density = NULL};

double bl_trial_moment_error(const bl_trial *trial) {
  const double mass = trial->setting.value[0], rate = 4 * mass * (1 - mass / (8 * M_PI));
  const double change =
      second_moment(trial, trial->position) - second_moment(trial, trial->first_position);
  return fabs(change / (rate * (trial->time - trial->setting.start)) - 1);
}

/* ---- Lane and Emden's polytrope of index 1: rho is a multiple of sin(pi r / R) / r ---- */

enum { COEFFICIENT, GRAVITY, MASS };

static double star_radius(const bl_exact_setting *setting) {
  return sqrt(M_PI * setting->value[COEFFICIENT] / (2 * setting->value[GRAVITY]));
}

static double polytrope_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)time;
  const double radius = star_radius(setting), angle = M_PI * sqrt(bl_dot(x, x)) / radius;
  const double central = M_PI * setting->value[MASS] / (4 * pow(radius, 3));
  return angle >= M_PI ? 0 : central * (angle > 0 ? sin(angle) / angle : 1);
}

const bl_exact_solution bl_exact_polytrope = {{"model.coefficient", "constants.G", "mass"},
                                              .density = polytrope_density};

double bl_trial_star_error(const bl_trial *trial) {
  const double mean = second_moment(trial, trial->position) / trial->total_mass;
  return fabs(sqrt(mean / (1 - 6 / (M_PI * M_PI))) / star_radius(&trial->setting) - 1);
}
