/* The exact solutions with open boundaries, rain and rotation. */
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "cli/verify/exact.h"
#include "geometry/vector.h"

/* ---- Manning's law: the discharge is sqrt(slope) / n times depth^(5/3) ---- */

enum { SLOPE, MANNING, SUPPLY, LENGTH, WIDTH };

static double conveyance(const bl_exact_setting *setting) {
  return sqrt(setting->value[SLOPE]) / setting->value[MANNING];
}

static double channel_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)x, (void)time;
  return pow(setting->value[SUPPLY] / conveyance(setting), 0.6);
}

const bl_exact_solution bl_exact_channel = {{"constants.slope", "constants.n", "constants.q"},
                                            .density = channel_density};

/* The kinematic wave: the film rises with the rain, until it carries all that falls above it. */
static double rain_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double rain = setting->value[SUPPLY];
  return fmin(rain * time, pow(rain * fmax(0, x[0]) / conveyance(setting), 0.6));
}

static double rain_outflow(const bl_exact_setting *setting, double time) {
  const double *p = setting->value, outlet[3] = {p[LENGTH], 0, 0};
  const double rising = rain_density(setting, outlet, time) / p[SUPPLY];
  const double discharge = conveyance(setting) * pow(p[SUPPLY] * rising, 5.0 / 3);
  return p[WIDTH] * discharge * (3 * rising / 8 + time - rising);
}

const bl_exact_solution bl_exact_rain = {
    {"constants.slope", "constants.n", "constants.rain", "constants.length", "constants.width"},
    .density = rain_density,
    .outflow = rain_outflow};

/* ---- Steady flow over a bump ---- */

enum { GRAVITY, DISCHARGE, OUTLET };

static const double crest = 10, crest_height = 0.2;

/* The depth at which a stream has this head above its bed, on one side of the critical depth. */
static double depth_at_head(const double *p, double head, bool is_slow) {
  const double cubed = p[DISCHARGE] * p[DISCHARGE] / p[GRAVITY];
  double critical = cbrt(cubed), far = is_slow ? head : 0, depth = critical;
  for (int halving = 0; halving < 60; halving++) {
    depth = (critical + far) / 2;
    *(depth + cubed / (2 * depth * depth) < head ? &critical : &far) = depth;
  }
  return depth;
}

static double momentum_flux(const double *p, double depth) {
  return p[DISCHARGE] * p[DISCHARGE] / depth + p[GRAVITY] * depth * depth / 2;
}

/* Unless the outlet drowns it, the crest is critical. The fast stream below it jumps where the slow
 * one has as much momentum. */
static double bump_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)time;
  const double *p = setting->value, cubed = p[DISCHARGE] * p[DISCHARGE] / p[GRAVITY];
  const double bed = fmax(0, crest_height - 0.05 * (x[0] - crest) * (x[0] - crest));
  const double by_outlet = p[OUTLET] + cubed / (2 * p[OUTLET] * p[OUTLET]);
  const double by_crest = crest_height + 1.5 * cbrt(cubed);
  if (x[0] < crest || by_outlet > by_crest)
    return depth_at_head(p, fmax(by_outlet, by_crest) - bed, true);
  const double fast = depth_at_head(p, by_crest - bed, false);
  const double slow = depth_at_head(p, by_outlet - bed, true);
  return momentum_flux(p, slow) > momentum_flux(p, fast) ? slow : fast;
}

const bl_exact_solution bl_exact_bump = {{"model.gravity", "constants.q", "constants.outlet"},
                                         .density = bump_density};

/* ---- A wave that has left, and an eddy that stays ---- */

const bl_exact_solution bl_exact_pulse = {{"constants.height"}, .density = NULL};

static double geostrophic_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)time;
  const double swirl = setting->value[1] * exp((1 - bl_dot(x, x)) / 2);
  return 1 - setting->value[0] * swirl - swirl * swirl / 2;
}

const bl_exact_solution bl_exact_geostrophic = {{"constants.f", "constants.speed"},
                                                .density = geostrophic_density};
