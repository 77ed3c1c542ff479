#include "transport/kernels.h"

#if defined(__x86_64__)
#define LANES 8
#include "transport/kernels/polygons.h"
#include "transport/kernels/polyhedra.h"
#include "transport/kernels/radial.h"

const bl_kernels bl_avx512_kernels = {"avx512", integrate_radially, integrate_smooth_polyhedron,
                                      sweep_polygons};
#endif
