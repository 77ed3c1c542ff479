/* Finite volumes for shallow water, on fixed cells with terrain in them. */
#ifndef BL_FLOOD_H
#define BL_FLOOD_H

#include "model/scheme.h"

extern const bl_scheme bl_flood_scheme;

#endif
