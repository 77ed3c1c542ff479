#include "cli/verify/packed.h"

#include <math.h>

#include "geometry/vector.h"

enum { GRAVITY, DEPTH };

const bl_exact_solution bl_exact_taylor_green = {.density = NULL};
const bl_exact_solution bl_exact_tank = {{"constants.g", "constants.depth"}, .middle = 0.5};
const bl_exact_solution bl_exact_ellipse = {.density = NULL};
const bl_exact_solution bl_exact_packing = {.density = NULL};

double bl_trial_velocity_error(const bl_trial *trial) {
  double miss = 0, size = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const double x = M_PI * trial->position[3 * i], y = M_PI * trial->position[3 * i + 1];
    const double exact[3] = {sin(x) * cos(y), -cos(x) * sin(y), 0};
    miss += bl_distance_squared(exact, trial->velocity + 3 * i);
    size += bl_dot(exact, exact);
  }
  return sqrt(miss / size);
}

double bl_trial_pressure_error(const bl_trial *trial) {
  const double *p = trial->setting.value;
  double miss = 0, size = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const double exact = p[GRAVITY] * (p[DEPTH] - trial->barycenter[3 * i + 1]);
    miss += fabs(trial->pressure[i] - exact);
    size += exact;
  }
  return miss / size;
}

double bl_trial_period_error(const bl_trial *trial) {
  const double *p = trial->setting.value;
  const double period = 2 * (trial->last_swing - trial->first_swing) / (trial->swings - 1);
  return fabs(period * sqrt(p[GRAVITY] * M_PI * tanh(M_PI * p[DEPTH])) / (2 * M_PI) - 1);
}

/* Of an even ellipse with the same second moment about the origin. */
static double half_axis(const bl_trial *trial, int axis) {
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++)
    sum += trial->mass[i] * pow(trial->barycenter[3 * i + (size_t)axis], 2);
  return 2 * sqrt(sum / trial->total_mass);
}

/* The half axes are b and 1 / b, and the kinetic energy stays: b'^2 (1 + b^-4) = 2. */
static double exact_long_axis(double time) {
  enum { STEPS = 10000 };
  double b = 1;
  for (int k = 0; k < STEPS; k++) {
    const double middle = b + time / STEPS / 2 * sqrt(2 / (1 + pow(b, -4)));
    b += time / STEPS * sqrt(2 / (1 + pow(middle, -4)));
  }
  return b;
}

double bl_trial_axes_error(const bl_trial *trial) {
  const double b = exact_long_axis(trial->time);
  return fmax(fabs(half_axis(trial, 0) * b - 1), fabs(half_axis(trial, 1) / b - 1));
}

double bl_trial_stray_error(const bl_trial *trial) {
  const double radius = sqrt(trial->total_mass / M_PI);
  double outside = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const double beyond = hypot(trial->barycenter[3 * i], trial->barycenter[3 * i + 1]) - radius;
    outside += trial->mass[i] * bl_clamp(0.5 + beyond / sqrt(trial->volume[i]), 0, 1);
  }
  return outside / trial->total_mass;
}

double bl_trial_radius_error(const bl_trial *trial) {
  const double radius = sqrt(trial->total_mass / M_PI);
  return fmax(fabs(half_axis(trial, 0) / radius - 1), fabs(half_axis(trial, 1) / radius - 1));
}
