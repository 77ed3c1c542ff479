/* The initial density as a tree of boxes, linear on each leaf, which cells can integrate exactly.
 * Leaves are large where the density is nearly linear, and a fraction of a cell where it jumps. */
#ifndef BL_DENSITY_TREE_H
#define BL_DENSITY_TREE_H

#include "integrals/integrals.h"
#include "placement/survey.h"
#include "support/team.h"

/* A node's children halve its box along its longest side. */
typedef struct {
  double value, slope[3]; /* of a leaf, at the centre of its box */
  double mass;            /* in the domain */
  int children;           /* the first of two; 0 for a leaf */
  int axis;               /* of a leaf: 0, or 1 + the branch that it stands for */
} bl_density_node;

typedef struct bl_tree_builder bl_tree_builder;

typedef struct {
  const bl_domain *domain;
  bl_density_node *node;
  size_t count, capacity;

  /* With a team, a rank has a leaf in place of each branch until it needs that. Else NULL. */
  bl_tree_builder *builder;
  _Atomic(bool) *is_wanted; /* of each branch */
  /* A node with children then has its mass in `value`, and its first moment in `slope`. */
  bool is_summed;
} bl_density_tree;

static inline void bl_density_tree_want(const bl_density_tree *tree, const bl_density_node *node) {
  if (!node->children && node->axis) tree->is_wanted[node->axis - 1] = true;
}

/* The particles that a tree must serve. */
typedef struct {
  double mass;
  double volume, least_density; /* of the smallest cell, which holds less; INFINITY and 1 if none */
  double contrast;              /* the share of the density that matters, as the height of a wave */
} bl_fineness;

/* The tree borrows the density and the survey. Free it even after a failure. */
barolag_status bl_density_tree_build(bl_density_tree *tree, bl_team *team,
                                     const bl_density *density, const bl_survey *survey,
                                     bl_fineness fineness, bl_error *error);

void bl_density_tree_free(bl_density_tree *tree);

/* For one rank alone: puts in the branches that were wanted, and tells whether there were any. */
barolag_status bl_density_tree_fetch(bl_density_tree *tree, bool *has_grown, bl_error *error);

/* A bl_fixed_density's `integrate`, with the tree as its context. */
void bl_density_tree_integrate(const void *context, bl_splitter *scratch, const double site[3],
                               const bl_polytope *piece, bl_integrals *sum, double *coupling,
                               int coupled_planes);

/* For a whole tree: lets a cell take a node that lies within it at once. */
void bl_density_tree_sum_up(bl_density_tree *tree);

typedef struct {
  bl_integrals integrals;
  double about[3];     /* from the site; set it first */
  double second[3][3]; /* the moments about that point */
} bl_spread;

/* The same as integrating, with the second moments too. */
void bl_density_tree_spread(const bl_density_tree *tree, bl_splitter *scratch, const double site[3],
                            const bl_polytope *piece, bl_spread *sum, double *coupling,
                            int coupled_planes);
/* Adds only those, for a density that is linear. A polyhedron needs its faces listed. */
void bl_add_spread(const bl_polytope *piece, double at_site, const double slope[3], bl_spread *sum);

#endif
