#include "integrals/law.h"

#include <math.h>
#include <stdlib.h>

#include "integrals/law_table.h"
#include "integrals/liquid.h"
#include "support/gsl.h"

static barolag_status create_below(bl_law *law, const bl_law_settings *settings,
                                   double typical_density, bl_error *error) {
  const double m = settings->exponent, k = settings->coefficient;
  *law = (bl_law){.kind = BL_LAW_TABLE};
  if (settings->energy) {
    const barolag_status status = bl_law_tabulate(law, settings, typical_density, error);
    if (status != BAROLAG_OK) bl_law_free(law);
    return status;
  }
  if (!(m > 0 && isfinite(m)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "model.exponent must be positive, not %g", m);
  if (!(k > 0 && isfinite(k)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "model.coefficient must be positive, not %g", k);
  if (m == 1)
    *law = (bl_law){.kind = BL_LAW_ISOTHERMAL, .coefficient = k};
  else
    *law = (bl_law){BL_LAW_POWER, m > 1, k, 1 / (m - 1), k * m / (m - 1), .table = NULL};
  if (!isnormal(k * pow(typical_density, m)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the pressure %g * %g^%g is beyond the range of a double; choose other units", k,
                   typical_density, m);
  return BAROLAG_OK;
}

static bl_law packed_law(double density, bool has_free_surface) {
  return (bl_law){BL_LAW_PACKED, has_free_surface, .has_ceiling = true, .at_ceiling = {density}};
}

barolag_status bl_law_create(bl_law *law, const bl_law_settings *settings, double typical_density,
                             bl_error *error) {
  bl_gsl_never_abort();
  *law = packed_law(settings->ceiling, true);
  if (settings->is_ceiling_alone) return BAROLAG_OK;
  const double liquid = settings->liquid_density;
  BL_TRY(create_below(law, settings, liquid > 0 ? liquid : typical_density, error));
  if (liquid > 0) return bl_liquid_condense(law, settings->energy_name, liquid, error);
  if (settings->ceiling == 0) return BAROLAG_OK;
  law->ceiling_potential = bl_law_potential(law, settings->ceiling);
  bl_law_primitives(law, law->ceiling_potential, law->at_ceiling);
  law->at_ceiling[BL_LAW_DENSITY] = settings->ceiling;
  law->has_ceiling = true;
  return BAROLAG_OK;
}

void bl_law_fill(bl_law *law) {
  bl_law_free(law);
  *law = packed_law(law->at_ceiling[BL_LAW_DENSITY], false);
}

void bl_law_free(bl_law *law) {
  bl_law_table_destroy(law->table);
  law->table = NULL;
  if (law->gas) bl_law_table_destroy(law->gas->table);
  free(law->gas);
  law->gas = NULL;
}

void bl_law_primitives(const bl_law *law, double potential, double primitive[BL_PRIMITIVES]) {
  if (law->has_free_surface && potential <= 0) {
    primitive[BL_LAW_DENSITY] = primitive[BL_LAW_PRESSURE] = primitive[BL_LAW_PRESSURE_INTEGRAL] =
        0;
  } else if (law->has_ceiling &&
             (law->kind == BL_LAW_PACKED || potential > law->ceiling_potential)) {
    const double *at = law->at_ceiling, above = potential - law->ceiling_potential;
    primitive[BL_LAW_DENSITY] = at[0];
    primitive[BL_LAW_PRESSURE] = at[1] + at[0] * above;
    primitive[BL_LAW_PRESSURE_INTEGRAL] = at[2] + (at[1] + at[0] * above / 2) * above;
  } else if (law->kind == BL_LAW_POWER) {
    const double base = potential / law->unit;
    primitive[BL_LAW_DENSITY] = law->power == 1 ? base : pow(base, law->power);
    primitive[BL_LAW_PRESSURE] = primitive[BL_LAW_DENSITY] * potential / (law->power + 1);
    primitive[BL_LAW_PRESSURE_INTEGRAL] = primitive[BL_LAW_PRESSURE] * potential / (law->power + 2);
  } else if (law->kind == BL_LAW_ISOTHERMAL) {
    primitive[BL_LAW_DENSITY] = exp(potential / law->coefficient);
    primitive[BL_LAW_PRESSURE] = primitive[BL_LAW_DENSITY] * law->coefficient;
    primitive[BL_LAW_PRESSURE_INTEGRAL] = primitive[BL_LAW_PRESSURE] * law->coefficient;
  } else {
    bl_law_table_primitives(law->table, potential, primitive);
  }
}

double bl_law_potential(const bl_law *law, double density) {
  if (law->kind == BL_LAW_PACKED) return 0;
  if (law->kind == BL_LAW_POWER) return law->unit * pow(density, 1 / law->power);
  if (law->kind == BL_LAW_ISOTHERMAL) return law->coefficient * log(density);
  double sound_squared = 0;
  return bl_law_table_potential(law->table, density, &sound_squared);
}

double bl_law_pressure(const bl_law *law, double density) {
  double primitive[BL_PRIMITIVES];
  bl_law_primitives(law, bl_law_potential(law, density), primitive);
  return primitive[BL_LAW_PRESSURE];
}

/* Newton's iteration on the logarithms, in which a power law is a line. */
double bl_law_density_at(const bl_law *law, double pressure, double guess) {
  if (bl_law_is_packed(law) || (law->has_ceiling && pressure >= law->at_ceiling[BL_LAW_PRESSURE]))
    return law->at_ceiling[BL_LAW_DENSITY];
  if (!(pressure > 0)) return 0;
  if (law->kind != BL_LAW_TABLE)
    return pow(pressure / law->coefficient,
               law->kind == BL_LAW_POWER ? law->power / (law->power + 1) : 1);
  double density = guess, low = 0, high = INFINITY;
  for (int k = 0; k < 100; k++) {
    const double found = bl_law_pressure(law, density);
    if (fabs(found - pressure) < 1e-13 * pressure) break;
    *(found < pressure ? &low : &high) = density;
    density *= pow(pressure / found, found / (density * bl_law_sound_squared(law, density)));
    if (!(density > low && density < high))
      density = low == 0 ? high / 2 : isinf(high) ? 2 * low : sqrt(low * high);
  }
  return density;
}

double bl_law_sound_squared(const bl_law *law, double density) {
  if (law->kind == BL_LAW_PACKED) return 0;
  if (law->kind == BL_LAW_POWER) return bl_law_potential(law, density) / law->power;
  if (law->kind == BL_LAW_ISOTHERMAL) return law->coefficient;
  double sound_squared = 0;
  bl_law_table_potential(law->table, density, &sound_squared);
  return sound_squared;
}
