/* What describes a pressure law. law.h has the functions. */
#ifndef BL_LAW_TYPES_H
#define BL_LAW_TYPES_H

#include <stdbool.h>

#include "support/error.h"

typedef struct {
  double exponent, coefficient; /* used unless `energy` is set */
  double ceiling;               /* on the density, or 0 */
  bool is_ceiling_alone;        /* the pressure is 0 below it */
  double liquid_density;        /* at the surface of a liquid, or 0; see liquid.h */
  const char *energy_name;
  barolag_energy_function energy, energy_derivative; /* the derivative may be NULL */
  void *energy_context;
} bl_law_settings;

/* A packed law has the ceiling's density wherever it is wet. */
typedef enum { BL_LAW_POWER, BL_LAW_ISOTHERMAL, BL_LAW_TABLE, BL_LAW_PACKED } bl_law_kind;

/* A law's primitives are these three functions of psi, each the antiderivative of the one before.
 */
enum { BL_LAW_DENSITY, BL_LAW_PRESSURE, BL_LAW_PRESSURE_INTEGRAL, BL_PRIMITIVES };

typedef struct bl_law_table bl_law_table;

/* Where U'(0) is finite the fluid has a free surface, and psi is counted from U'(0). */
typedef struct bl_law {
  bl_law_kind kind;
  bool has_free_surface;
  double coefficient;       /* k */
  double power;             /* rho = (psi / unit)^power, with power = 1 / (m - 1) */
  double unit;              /* k m / (m - 1) */
  double surface_potential; /* U'(0) with a free surface, else 0 */
  bl_law_table *table;
  bool has_ceiling;
  double ceiling_potential, at_ceiling[BL_PRIMITIVES]; /* above which the density stays */
  /* Only a liquid has a gas. It is a packed fluid of the density in `at_ceiling`, plus an excess,
   * which the fields above describe. Where all is wet, it is just that gas, but for these two. */
  struct bl_law *gas;
  double gas_potential, gas_pressure; /* at the surface */
} bl_law;

#endif
