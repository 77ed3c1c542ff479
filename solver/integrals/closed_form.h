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

/* Adds to coupling[p], for p < coupled_planes, `factor` times the integral of q^order / |normal|.
 * The order is 0 or 1. */
bl_head_integrals bl_integrate_head(const bl_polytope *piece, double net_weight, int order,
                                    double factor, double *coupling, int coupled_planes);

#endif
