#include "transport/kernels.h"

#define LANES 2
#include "transport/kernels/polygons.h"
#include "transport/kernels/polyhedra.h"
#include "transport/kernels/radial.h"

const bl_kernels bl_portable_kernels = {"portable", integrate_radially, integrate_smooth_polyhedron,
                                        sweep_polygons};
