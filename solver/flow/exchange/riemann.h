/* The fluid at an open boundary, from that inside and what is known outside. Speeds point out of
 * the domain. A density of 0 is dry. */
#ifndef BL_RIEMANN_H
#define BL_RIEMANN_H

#include <gsl/gsl_roots.h>

#include "integrals/law.h"

typedef struct {
  double density, speed;
} bl_current;

typedef struct {
  const bl_law *law;
  gsl_root_fsolver *solver;
  double least_density; /* which stands in for 0 */
} bl_riemann;

/* Waves from inside pass on into the fluid outside. */
bl_current bl_riemann_meet(const bl_riemann *r, bl_current inner, bl_current outer);
/* The density is held, unless the fluid leaves faster than waves can tell of that. */
bl_current bl_riemann_hold(const bl_riemann *r, bl_current inner, double density);
/* A flux comes in, or if it is negative goes out as far as the fluid can follow. */
bl_current bl_riemann_feed(const bl_riemann *r, bl_current inner, double flux);
/* The fluid outside, while a wave that raises it to a density runs toward the domain. */
bl_current bl_riemann_raise(const bl_riemann *r, bl_current outer, double density);

#endif
