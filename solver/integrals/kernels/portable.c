#include "integrals/kernels.h"

#define LANES 2
#include "integrals/kernels/closed_polyhedra.h"
#include "integrals/kernels/polygons.h"
#include "integrals/kernels/polyhedra.h"
#include "integrals/kernels/radial.h"

const bl_kernels bl_portable_kernels = {"portable",
                                        integrate_radially,
                                        integrate_smooth_polyhedron,
                                        {integrate_batched_polygon, integrate_batched_polyhedron},
                                        sweep_polygons,
                                        integrate_head};
