/* The implicit finite volumes, for gradient flows. */
#ifndef BL_SEEPAGE_H
#define BL_SEEPAGE_H

#include "model/scheme.h"

extern const bl_scheme bl_seepage_scheme;

#endif
