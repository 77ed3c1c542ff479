/* The vector code. It is written once, in kernels/, and compiled for each instruction set. */
#ifndef BL_KERNELS_H
#define BL_KERNELS_H

#include "geometry/diagram.h"
#include "integrals/closed_form.h"
#include "integrals/quadrature.h"

/* Integrates a polygon that the kernel has found valid but cannot integrate itself. */
typedef struct {
  bl_cell_visitor visit;
  void *context;
  int thread;
  bool is_even; /* without a quadrature: the density is 1, which the kernel can integrate */
} bl_fallback;

struct bl_kernels {
  const char *name;

  /* bl_integrate_piece by adaptive Gauss rules, for any law, without the volume. */
  void (*integrate_radially)(const bl_quadrature *quadrature, const bl_polytope *piece,
                             double net_weight, bl_integrals *sum, double *coupling,
                             int coupled_planes);

  /* 3D: bl_integrate_piece by Taylor's series. False, with nothing added, unless
   * the density varies little over the piece. */
  bool (*integrate_smooth_polyhedron)(const bl_quadrature *quadrature, const bl_polytope *piece,
                                      double net_weight, bl_integrals *sum, double *coupling,
                                      int coupled_planes);

  /* bl_integrate_piece in 2D and in 3D, below any ceiling, with an edge in each lane. False, with
   * nothing added, if the piece is small and far from its site, very intricate, or at a kink of the
   * law. */
  bool (*integrate_batched[2])(const bl_quadrature *quadrature, const bl_polytope *piece,
                               double net_weight, bl_integrals *sum, double *coupling,
                               int coupled_planes);

  /* 2D: takes the vertices of each certified cell that is not yet fresh straight from its
   * neighbours. If the cell is still valid, sets its integrals, couplings and volume, and marks it
   * fresh. If `quadrature` is NULL, every valid cell goes to the fallback, unless that is even. */
  void (*sweep_polygons)(const bl_quadrature *quadrature, bl_diagram *diagram, int first, int end,
                         double coupling_scale, bl_integrals *integrals,
                         const bl_fallback *fallback);

  /* 3D: bl_integrate_head. False, with nothing added, if the piece is very intricate. */
  bool (*integrate_head)(const bl_polytope *piece, double net_weight, int order, double factor,
                         double *coupling, int coupled_planes, bl_head_integrals *head);
};

extern const bl_kernels bl_portable_kernels, bl_avx2_kernels, bl_avx512_kernels;

/* The kernels that this processor can run, narrowest first; NULL past the last. */
const bl_kernels *bl_kernels_at(int index);

/* The widest, or the one that the environment variable BAROLAG_KERNELS names. */
const bl_kernels *bl_kernels_choose(void);

#endif
