#include "cli/verify/ground.h"

#include <gsl/gsl_sf_bessel.h>
#include <gsl/gsl_sf_expint.h>
#include <math.h>

#include "geometry/vector.h"

/* ---- Wells. It is the pressure k rho^m that falls as in a confined aquifer. ---- */

enum { RATE, HEAD, COEFFICIENT, EXPONENT, SHORE = EXPONENT };

static double theis_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double *p = setting->value, m = p[EXPONENT];
  const double u = bl_dot(x, x) / (4 * p[COEFFICIENT] * m * pow(p[HEAD], m - 1) * time);
  const double well_function = u < 100 ? gsl_sf_expint_E1(u) : 0;
  return pow(pow(p[HEAD], m) - p[RATE] / (4 * M_PI * p[COEFFICIENT]) * well_function, 1 / m);
}

/* The shore is a polygon, which acts as the circle of its conformal radius. */
static double dupuit_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)time;
  const double *p = setting->value, gravity = p[COEFFICIENT];
  const double turn = 1.0 / 32;
  const double shore = p[SHORE] * tgamma(1 - turn) / (tgamma(1 + turn) * tgamma(1 - 2 * turn));
  return sqrt(p[HEAD] * p[HEAD] - p[RATE] / (M_PI * gravity) * log(shore / hypot(x[0], x[1])));
}

const bl_exact_solution bl_exact_theis = {
    {"constants.rate", "constants.head", "model.coefficient", "model.exponent"},
    .density = theis_density};
const bl_exact_solution bl_exact_dupuit = {
    {"constants.rate", "constants.head", "model.gravity", "constants.shore"},
    .density = dupuit_density};
const bl_exact_solution bl_exact_five_spot = {{"constants.radius"}, .density = NULL};

static double worst_gauge(const bl_trial *trial, bool is_of_drawdown) {
  const double head = trial->setting.value[HEAD];
  double worst = trial->gauge_count ? 0 : NAN;
  for (size_t k = 0; k < trial->gauge_count; k++) {
    const double exact = trial->exact->density(&trial->setting, trial->gauge + 3 * k, trial->time);
    worst = fmax(worst, fabs(trial->gauge_density[k] - exact) / (head - is_of_drawdown * exact));
  }
  return worst;
}

double bl_trial_drawdown_error(const bl_trial *trial) {
  return worst_gauge(trial, true);
}

double bl_trial_head_error(const bl_trial *trial) {
  return worst_gauge(trial, false);
}

double bl_trial_steps(const bl_trial *trial) {
  return bl_trial_value(trial, "step");
}

/* Muskat's, for a whole well of four times the quarter's rate. */
double bl_trial_five_spot_error(const bl_trial *trial) {
  const double exact = 4 / M_PI * (log(M_SQRT2 / trial->setting.value[0]) - 0.6174);
  const double drop =
      bl_trial_value(trial, "well_0_density") - bl_trial_value(trial, "well_1_density");
  return fabs(drop / exact - 1);
}

/* ---- Layers and fronts ---- */

const bl_exact_solution bl_exact_layers = {{"constants.across", "constants.tight"},
                                           .density = NULL};

double bl_trial_seepage_error(const bl_trial *trial) {
  const double share = 0.41, tight = trial->setting.value[1];
  const double exact =
      trial->setting.value[0] != 0 ? 1 / (1 - share + share / tight) : 1 - share + share * tight;
  return fabs(fabs(bl_trial_value(trial, "section_0_discharge")) / exact - 1);
}

enum { NEAR, FAR, BORDER, STRIP_CELLS = 400 };
static const double strip_cell = 4.0 / STRIP_CELLS;

const bl_exact_solution bl_exact_two_grounds = {
    {"constants.near", "constants.far", "constants.border"}, .density = NULL};

/* Explicit steps, with the harmonic mean of the mobility on each face. */
static void solve_strip(const double *p, double end, double density[STRIP_CELLS]) {
  double conductance[STRIP_CELLS], flux[STRIP_CELLS + 1] = {0};
  for (int i = 0; i < STRIP_CELLS; i++) {
    const double x = (i + 0.5) * strip_cell;
    density[i] = fmax(0, 1 - x * x);
    conductance[i] =
        2 / (1 / p[x - strip_cell < p[BORDER] ? NEAR : FAR] + 1 / p[x < p[BORDER] ? NEAR : FAR]);
  }
  const int steps = (int)ceil(end * 5 * fmax(p[NEAR], p[FAR]) / (strip_cell * strip_cell));
  const double rate = end / steps / (strip_cell * strip_cell);
  for (int step = 0; step < steps; step++) {
    for (int i = 1; i < STRIP_CELLS; i++)
      flux[i] = conductance[i] * (density[i - 1] * density[i - 1] - density[i] * density[i]);
    for (int i = 0; i < STRIP_CELLS; i++) density[i] += rate * (flux[i] - flux[i + 1]);
  }
}

double bl_trial_strip_error(const bl_trial *trial) {
  double density[STRIP_CELLS], sum = 0;
  solve_strip(trial->setting.value, trial->time, density);
  for (size_t i = 0; i < trial->count; i++) {
    const double place = bl_clamp(trial->barycenter[3 * i] / strip_cell - 0.5, 0, STRIP_CELLS - 2);
    const int k = (int)place;
    const double exact = density[k] + (place - k) * (density[k + 1] - density[k]);
    sum += fabs(trial->mass[i] - trial->volume[i] * exact);
  }
  return sum / trial->total_mass;
}

static double oval_density(const bl_exact_setting *setting, const double x[3], double time) {
  const double squared = x[0] * x[0] / setting->value[0] + x[1] * x[1] / setting->value[1];
  return fmax(0, 1 - squared / sqrt(time)) / (16 * sqrt(time));
}

const bl_exact_solution bl_exact_barenblatt_oval = {{"constants.ax", "constants.ay"},
                                                    .density = oval_density};

/* From radial finite volumes with 500 cells. */
const bl_exact_solution bl_exact_focusing = {.density = NULL};

double bl_trial_closing_error(const bl_trial *trial) {
  return fabs(trial->arrival / 0.366 - 1);
}

/* ---- Growth ---- */

static double fisher_density(const bl_exact_setting *setting, const double x[3], double time) {
  (void)setting;
  return fmax(0, 1 - exp((x[0] - 8 - time) / 2));
}

const bl_exact_solution bl_exact_fisher = {.density = fisher_density};

/* The strip is 2 wide, and the wave lacks 2 (1 - exp(-front / 2)) of a full length. */
double bl_trial_speed_error(const bl_trial *trial) {
  const double gain = 2 * (trial->time - 2 * exp(-4.0) * (1 - exp(-trial->time / 2)));
  return fabs((trial->total_mass - trial->first_mass) / gain - 1);
}

const bl_exact_solution bl_exact_tumour = {{"constants.growth"}, .density = NULL};

static double rim_speed(double root, double radius) {
  return root * gsl_sf_bessel_I1_scaled(root * radius) / gsl_sf_bessel_I0_scaled(root * radius);
}

double bl_trial_tumour_error(const bl_trial *trial) {
  enum { STEPS = 1000 };
  const double root = sqrt(trial->setting.value[0]), step = trial->time / STEPS;
  double radius = 0.5;
  for (int k = 0; k < STEPS; k++)
    radius += step * rim_speed(root, radius + step / 2 * rim_speed(root, radius));
  return fabs(sqrt(trial->total_mass / M_PI) / radius - 1);
}
