/* Integrals of the powers of the head q (see integrals.h) over the wet part of a piece, in closed
 * form. */
#ifndef BL_CLOSED_FORM_H
#define BL_CLOSED_FORM_H

#include "geometry/polytope.h"

typedef struct {
  double power[3]; /* the integrals of 1, q and q^2 */
  double push[3];  /* of q^(order + 1) n over the faces */
  double growth;   /* of power[0], with the net weight */
} bl_head_integrals;

/* The recurrence of closed_form.c, from the boundary's integrals of q^k u.n to those of q^k inside.
 */
static inline void bl_climb(int dimension, double net_weight, double arcs, const double boundary[3],
                            double power[3]) {
  power[0] = (boundary[0] + arcs) * (1.0 / dimension);
  power[1] = (boundary[1] + 2 * net_weight * power[0]) * (1.0 / (dimension + 2));
  power[2] = (boundary[2] + 4 * net_weight * power[1]) * (1.0 / (dimension + 4));
}

/* Adds to coupling[p], for p < coupled_planes, `factor` times the integral of q^order / |normal|.
 * The order is 0 or 1. */
bl_head_integrals bl_integrate_head(const bl_polytope *piece, double net_weight, int order,
                                    double factor, double *coupling, int coupled_planes);

#endif
