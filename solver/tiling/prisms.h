/* Fixed cells in 2D or 3D: the cells of a tiling, which in 3D are columns cut into layers. A cell's
 * number is its column times the number of layers, plus its layer. Sloping half-spaces cut the
 * prisms, and may leave nothing of one. */
#ifndef BL_PRISMS_H
#define BL_PRISMS_H

#include <stdlib.h>

#include "model/readings.h"
#include "tiling/tiling.h"

/* It points into itself, so it must not move. */
typedef struct {
  const bl_domain *domain;
  bl_domain plan;            /* the domain from above, without the sloping half-spaces */
  bl_flow_settings in_plan;  /* for the tiling: with that domain, and the openings in its sides */
  bl_opening *side_openings; /* which keep their order */
  int *opening_of;           /* of those, in the case */
  bl_tiling tiling;
  int layer_count;
  double *level;     /* of each layer's bottom, and the top; 0 and 1 in 2D */
  double (*node)[2]; /* of each column: its site, or its centroid if the site is outside it */
} bl_prisms;

/* Sets all but the sites and the layers. Free them even after a failure. */
bool bl_prisms_begin(bl_prisms *prisms, const bl_flow_settings *settings);
/* layout.c: about `particle_count` cells. They are finer about wells, and their faces follow the
 * jumps of the mobility. */
barolag_status bl_prisms_lay_out(bl_prisms *prisms, const bl_flow_settings *settings,
                                 bl_error *error);
/* All the rest, from the sites and the layers alone. */
barolag_status bl_prisms_build(bl_prisms *prisms, bl_error *error);
void bl_prisms_free(bl_prisms *prisms);

static inline void bl_prism_node(const bl_prisms *p, int cell, double at[3]) {
  const int column = cell / p->layer_count, layer = cell % p->layer_count;
  at[0] = p->node[column][0], at[1] = p->node[column][1];
  at[2] = p->domain->dimension == 3 ? (p->level[layer] + p->level[layer + 1]) / 2 : 0;
}

static inline double bl_prism_thickness(const bl_prisms *p, int cell) {
  return p->level[cell % p->layer_count + 1] - p->level[cell % p->layer_count];
}

/* These visit convex pieces, relative to the node: of a cell, and of a column's level cut at the
 * height z. They return false if memory ran out. */
bool bl_prism_visit(const bl_prisms *prisms, int cell, bl_cell_scratch *scratch,
                    bl_piece_visitor visit, void *context);
bool bl_prism_visit_cut(const bl_prisms *prisms, int column, double z, bl_polytope *scratch,
                        bl_piece_visitor visit, void *context);

/* Each returns a size, or NaN if memory ran out, and sets its middle relative to the node. */
double bl_prism_measure(const bl_prisms *prisms, int cell, bl_cell_scratch *scratch,
                        double middle[3]);
double bl_prism_measure_cut(const bl_prisms *prisms, int column, double z, bl_polytope *scratch,
                            double middle[3]);
/* Of a face of the tiling in a layer, from its left cell. */
double bl_prism_measure_side(const bl_prisms *prisms, int face, int layer, bl_polytope *scratch,
                             double middle[3]);

/* The cell that holds a point, or -1. Sets the way from its node. */
int bl_prisms_locate(const bl_prisms *prisms, const double point[3], double offset[3]);

#endif
