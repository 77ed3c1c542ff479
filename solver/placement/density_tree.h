/* The initial density as a tree of boxes, linear on each leaf, which cells can integrate exactly.
 * Leaves are large where the density is nearly linear, and a fraction of a cell where it jumps. */
#ifndef BL_DENSITY_TREE_H
#define BL_DENSITY_TREE_H

#include "integrals/integrals.h"
#include "placement/field.h"

/* A first look at the density, on a regular grid. */
typedef struct {
  double mass;
  double typical; /* the mass-weighted mean */
  int side[3];    /* of the grid that found enough of the support */
} bl_survey;

/* Refuses a density that is negative or not finite anywhere, or zero everywhere. */
barolag_status bl_survey_density(const bl_field *density, const bl_domain *domain, double time,
                                 bl_survey *survey, bl_error *error);

/* The mass-weighted mean of P'(rho). */
double bl_survey_sound_squared(const bl_field *density, const bl_domain *domain, double time,
                               const bl_survey *survey, const bl_law *law);

typedef struct {
  double low[3], high[3];
} bl_box;

/* A node's children halve its box along its longest side. */
typedef struct {
  double value, slope[3]; /* of a leaf, at the centre of its box */
  double mass;            /* in the domain */
  int children;           /* the first of two; 0 for a leaf */
  int axis;
} bl_density_node;

typedef struct {
  const bl_domain *domain;
  bl_density_node *node;
  size_t count, capacity;
} bl_density_tree;

barolag_status bl_density_tree_build(bl_density_tree *tree, const bl_field *density,
                                     const bl_domain *domain, double time, const bl_survey *survey,
                                     size_t particle_count, bl_error *error);

bl_box bl_box_of_domain(const bl_domain *domain);
double bl_box_volume(const bl_box *box, int dimension);
/* Returns the axis. */
int bl_box_halve(const bl_box *box, bl_box half[2]);

/* A bl_fixed_density's `integrate`, with the tree as its context. */
void bl_density_tree_integrate(const void *context, bl_splitter *scratch, const double site[3],
                               const bl_polytope *piece, bl_integrals *sum, double *coupling,
                               int coupled_planes);

#endif
