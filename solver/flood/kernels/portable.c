#include "flood/kernels/cells.h"
#include "flood/kernels/fluxes.h"
#include "flood/kernels/slopes.h"

const bl_flood_kernels bl_flood_portable_kernels = {settle, fit_slopes, find_fluxes, limit_outflow,
                                                    advance};
