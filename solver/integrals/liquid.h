/* Tait's law, and any like it: a steep law with a constant U(0) that cancels its pressure at the
 * density of a liquid. Beside a vacuum the density jumps there, and is otherwise 0. */
#ifndef BL_LIQUID_H
#define BL_LIQUID_H

#include "integrals/law_types.h"

/* The density at which rho U' - U is 0 for a law that was made as a gas; 0 if it is no such law.
 * `load` is the gas's pressure at the typical density, over that at the liquid's. */
double bl_liquid_density(const bl_law *gas, const bl_law_settings *settings, double typical_density,
                         double *load);

/* Replaces the gas by the liquid of that density. Free the law even after a failure. */
barolag_status bl_liquid_condense(bl_law *law, const char *name, double density, bl_error *error);

#endif
