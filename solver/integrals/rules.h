/* Prepares the rules and series of a quadrature. */
#ifndef BL_RULES_H
#define BL_RULES_H

#include "integrals/quadrature.h"

/* Borrows the law. False if memory ran out. */
bool bl_quadrature_init(bl_quadrature *quadrature, const bl_law *law, double epsilon);

#endif
