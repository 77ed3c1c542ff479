#include "integrals/liquid.h"

#include <gsl/gsl_chebyshev.h>
#include <math.h>
#include <stdlib.h>

#include "integrals/law_table.h"

/* rho c^2 / P, which is 7 for water. In a gas's law, a constant means nothing. */
static const double least_steepness = 3.5;
/* Of the gas's pressure: a smaller constant may be rounding. */
static const double least_constant = 1e-3;

/* Of the liquid's density: the most excess for which the law is followed. A power law goes on. */
static const double widest_excess = 0.5;
enum { FIT_ORDER = 16, MOST_HALVINGS = 5 };
static const double fit_tolerance = 1e-9;

double bl_liquid_density(const bl_law *gas, const bl_law_settings *settings, double typical_density,
                         double *load) {
  if (gas->kind != BL_LAW_TABLE || !gas->has_free_surface) return 0;
  double sound_squared = 0, at[BL_PRIMITIVES];
  double potential = bl_law_table_potential(gas->table, typical_density, &sound_squared);
  bl_law_table_primitives(gas->table, potential, at);
  const double pressure = at[BL_LAW_PRESSURE];
  const double constant = settings->energy(settings->energy_context, typical_density) -
                          typical_density * (potential + gas->surface_potential) + pressure;
  if (!(constant > least_constant * pressure && least_constant * constant < pressure &&
        typical_density * sound_squared >= least_steepness * pressure))
    return 0;
  *load = pressure / constant;
  /* Newton's method; P is convex in the potential. */
  for (int iteration = 0; iteration < 1000 && fabs(at[BL_LAW_PRESSURE] / constant - 1) > 1e-14;
       iteration++) {
    potential -= (at[BL_LAW_PRESSURE] - constant) / at[BL_LAW_DENSITY];
    bl_law_table_primitives(gas->table, potential, at);
  }
  return at[BL_LAW_DENSITY];
}

typedef struct {
  const bl_law_table *gas;
  double density, potential;
} surface;

/* The rise of the potential over that of the density. */
static double mean_slope(double excess, void *context) {
  const surface *s = context;
  return (bl_law_table_potential(s->gas, s->density + excess, &(double){0}) - s->potential) /
         excess;
}

/* As a product, it keeps its digits where the excess is small. */
static double excess_potential(void *context, double excess) {
  const gsl_cheb_series *slope = context;
  return excess <= slope->b ? excess * gsl_cheb_eval(slope, excess) : NAN;
}

static bool fit_slope(gsl_cheb_series *slope, surface *s) {
  const double *c = gsl_cheb_coeffs(slope);
  for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
    gsl_cheb_init(slope, &(gsl_function){mean_slope, s}, 0,
                  ldexp(widest_excess, -halvings) * s->density);
    if (fabs(c[FIT_ORDER]) + fabs(c[FIT_ORDER - 1]) < fit_tolerance * c[0]) return true;
  }
  return false;
}

barolag_status bl_liquid_condense(bl_law *law, const char *name, double density, bl_error *error) {
  bl_law *gas = malloc(sizeof *gas);
  if (!gas) return BL_OUT_OF_MEMORY(error);
  *gas = *law;
  surface s = {gas->table, density, bl_law_table_potential(gas->table, density, &(double){0})};
  double at[BL_PRIMITIVES];
  bl_law_table_primitives(gas->table, s.potential, at);
  *law = (bl_law){BL_LAW_TABLE, .at_ceiling = {density}, .gas = gas, .gas_potential = s.potential,
                  .gas_pressure = at[BL_LAW_PRESSURE]};
  gsl_cheb_series *slope = gsl_cheb_alloc(FIT_ORDER);
  if (!slope) return BL_OUT_OF_MEMORY(error);
  const bl_law_settings excess = {
      .energy_name = name, .energy_derivative = excess_potential, .energy_context = slope};
  const barolag_status status =
      fit_slope(slope, &s)
          ? bl_law_tabulate(law, &excess, slope->b / 10, error)
          : BL_FAIL(error, BAROLAG_ERROR_INPUT,
                    "%s is a liquid's, but is not smooth just above rho = %g", name, density);
  gsl_cheb_free(slope);
  law->surface_potential = gas->surface_potential + s.potential;
  return status;
}
