/* The internal energy U, seen from the potential psi = U'(rho). */
#ifndef BL_LAW_H
#define BL_LAW_H

#include "integrals/law_types.h"

/* A formula is tabulated and checked over many decades around the typical density. */
barolag_status bl_law_create(bl_law *law, const bl_law_settings *settings, double typical_density,
                             bl_error *error);
void bl_law_free(bl_law *law);
/* For a domain that is full to the ceiling: all is wet, and the pressure may be negative. */
void bl_law_fill(bl_law *law);

/* Whether the density jumps at the surface, to `at_ceiling`, and is about that throughout. */
static inline bool bl_law_is_packed(const bl_law *law) {
  return law->kind == BL_LAW_PACKED || law->gas;
}

/* The following are of a liquid's excess alone. */

void bl_law_primitives(const bl_law *law, double potential, double primitive[BL_PRIMITIVES]);

static inline double bl_law_density(const bl_law *law, double potential) {
  double primitive[BL_PRIMITIVES];
  bl_law_primitives(law, potential, primitive);
  return primitive[BL_LAW_DENSITY];
}

/* Of a positive density. */
double bl_law_pressure(const bl_law *law, double density);

/* Its inverse, from a positive guess. */
double bl_law_density_at(const bl_law *law, double pressure, double guess);
/* The potential at a density, and the squared speed of sound P'(rho) there, without the ceiling.
 * Both are 0 for a packed law. */
double bl_law_potential(const bl_law *law, double density);
double bl_law_sound_squared(const bl_law *law, double density);

#endif
