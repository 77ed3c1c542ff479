#include "transport/law.h"

#include <math.h>

#include "transport/law_table.h"

barolag_status bl_law_create(bl_law *law, const bl_law_settings *settings, double typical_density,
                             bl_error *error) {
  const double m = settings->exponent, k = settings->coefficient;
  *law = (bl_law){.kind = BL_LAW_TABLE};
  if (settings->energy) return bl_law_tabulate(law, settings, typical_density, error);
  if (!(m >= 1 && isfinite(m)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "model.exponent must be at least 1, not %g", m);
  if (!(k > 0 && isfinite(k)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "model.coefficient must be positive, not %g", k);
  if (m == 1)
    *law = (bl_law){.kind = BL_LAW_ISOTHERMAL, .coefficient = k};
  else
    *law = (bl_law){BL_LAW_POWER, true, k, 1 / (m - 1), k * m / (m - 1), 0, NULL};
  if (!isnormal(k * pow(typical_density, m)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the pressure %g * %g^%g is beyond the range of a double; choose other units", k,
                   typical_density, m);
  return BAROLAG_OK;
}

void bl_law_free(bl_law *law) {
  bl_law_table_destroy(law->table);
  law->table = NULL;
}

void bl_law_ladder(const bl_law *law, double potential, double rung[BL_RUNGS]) {
  if (law->has_free_surface && potential <= 0) {
    rung[BL_RUNG_DENSITY] = rung[BL_RUNG_PRESSURE] = rung[BL_RUNG_LIFT] = 0;
  } else if (law->kind == BL_LAW_POWER) {
    const double base = potential / law->unit;
    rung[BL_RUNG_DENSITY] = law->power == 1 ? base : pow(base, law->power);
    rung[BL_RUNG_PRESSURE] = rung[BL_RUNG_DENSITY] * potential / (law->power + 1);
    rung[BL_RUNG_LIFT] = rung[BL_RUNG_PRESSURE] * potential / (law->power + 2);
  } else if (law->kind == BL_LAW_ISOTHERMAL) {
    rung[BL_RUNG_DENSITY] = exp(potential / law->coefficient);
    rung[BL_RUNG_PRESSURE] = rung[BL_RUNG_DENSITY] * law->coefficient;
    rung[BL_RUNG_LIFT] = rung[BL_RUNG_PRESSURE] * law->coefficient;
  } else {
    bl_law_table_ladder(law->table, potential, rung);
  }
}

double bl_law_potential(const bl_law *law, double density) {
  if (law->kind == BL_LAW_POWER) return law->unit * pow(density, 1 / law->power);
  if (law->kind == BL_LAW_ISOTHERMAL) return law->coefficient * log(density);
  double sound_squared = 0;
  return bl_law_table_potential(law->table, density, &sound_squared);
}

double bl_law_sound_squared(const bl_law *law, double density) {
  if (law->kind == BL_LAW_POWER) return bl_law_potential(law, density) / law->power;
  if (law->kind == BL_LAW_ISOTHERMAL) return law->coefficient;
  double sound_squared = 0;
  bl_law_table_potential(law->table, density, &sound_squared);
  return sound_squared;
}
