/* The internal energy U, seen from the potential psi = U'(rho). */
#ifndef BL_LAW_H
#define BL_LAW_H

#include <stdbool.h>

#include "support/error.h"

typedef struct {
  double exponent, coefficient; /* used unless `energy` is set */
  const char *energy_name;
  barolag_energy_function energy, energy_derivative; /* the derivative may be NULL */
  void *energy_context;
} bl_law_settings;

typedef enum { BL_LAW_POWER, BL_LAW_ISOTHERMAL, BL_LAW_TABLE } bl_law_kind;

typedef struct bl_law_table bl_law_table;

/* Where U'(0) is finite the fluid has a free surface, and psi is counted from U'(0). */
typedef struct {
  bl_law_kind kind;
  bool has_free_surface;
  double coefficient;       /* k */
  double power;             /* rho = (psi / unit)^power, with power = 1 / (m - 1) */
  double unit;              /* k m / (m - 1) */
  double surface_potential; /* U'(0) with a free surface, else 0 */
  bl_law_table *table;
} bl_law;

/* Each is the antiderivative in psi of the one before. */
enum { BL_RUNG_DENSITY, BL_RUNG_PRESSURE, BL_RUNG_LIFT, BL_RUNGS };

/* A formula is tabulated and checked over many decades around the typical density. */
barolag_status bl_law_create(bl_law *law, const bl_law_settings *settings, double typical_density,
                             bl_error *error);
void bl_law_free(bl_law *law);

void bl_law_ladder(const bl_law *law, double potential, double rung[BL_RUNGS]);

/* The potential at a density, and the squared speed of sound P'(rho) there. */
double bl_law_potential(const bl_law *law, double density);
double bl_law_sound_squared(const bl_law *law, double density);

#endif
