#include "integrals/kernels.h"

#if defined(__x86_64__)
#define LANES 4
#include "integrals/kernels/closed_polyhedra.h"
#include "integrals/kernels/polygons.h"
#include "integrals/kernels/polyhedra.h"
#include "integrals/kernels/radial.h"

const bl_kernels bl_avx2_kernels = {"avx2",
                                    integrate_radially,
                                    integrate_smooth_polyhedron,
                                    {integrate_batched_polygon, integrate_batched_polyhedron},
                                    sweep_polygons,
                                    integrate_head};
#endif
