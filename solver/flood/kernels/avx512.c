/* The same eight lanes, with twice the registers. */
#include "flood/parts.h"

#ifdef __AVX512VL__
#include "flood/kernels/cells.h"
#include "flood/kernels/fluxes.h"
#include "flood/kernels/slopes.h"

const bl_flood_kernels bl_flood_avx512_kernels = {settle, fit_slopes, find_fluxes, limit_outflow,
                                                  advance};
#endif
