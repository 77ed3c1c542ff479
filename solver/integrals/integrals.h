/* Integrals of the density over a cell. At the point u, relative to the site, everything is a
 * function of the head q = net_weight - |u|^2, through the potential psi = q / (2 epsilon). The
 * head is largest at the site, and 0 on a free surface. */
#ifndef BL_INTEGRALS_H
#define BL_INTEGRALS_H

#include "integrals/rules.h"

/* Adds the integrals over a convex piece, and to coupling[p] the integral of rho / (2 |normal|)
 * over the face in plane p, for p < coupled_planes. */
void bl_integrate_piece(const bl_quadrature *quadrature, const bl_polytope *piece,
                        double net_weight, bl_integrals *sum, double *coupling, int coupled_planes);

bool bl_is_all_wet(const bl_law *law, const bl_polytope *piece, double net_weight);

#endif
