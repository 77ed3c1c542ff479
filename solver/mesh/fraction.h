/* The share of space that the fluid fills, smoothed over a particle or two, on a lattice. Only the
 * blocks of the lattice that fluid reaches exist, and the ranks share them out. */
#ifndef BL_MESH_FRACTION_H
#define BL_MESH_FRACTION_H

#include "geometry/vector.h"
#include "model/scheme.h"

/* A block has one node more along each axis, which is also its neighbour's first. */
enum { BL_BLOCK_CUBES = 16, BL_BLOCK_NODES = BL_BLOCK_CUBES + 1 };

typedef struct {
  float fraction;    /* negative outside the domain */
  float momentum[3]; /* the fraction times the velocity */
} bl_node;

typedef struct {
  int first[3]; /* the indices of its first node */
  size_t first_blob, end_blob;
  bl_node *node; /* at [(z * BL_BLOCK_NODES + y) * BL_BLOCK_NODES + x] */
} bl_block;

/* Nodes 1 to `last` lie in the bounding box. The outer two at each end are all but on its side, so
 * that a waterline has two rows of points: one to shade the surface by, and one the side. */
typedef struct {
  const bl_domain *domain;
  double corner[3], pitch[3]; /* in the solver's coordinates */
  int last[3];
  double volume; /* of the fluid of all ranks */
  int block_count;
  bl_block *block;
  bl_node *nodes;
} bl_fraction;

/* In pitches: the distance between those nodes. */
static const double bl_fraction_inset = 0.01;

/* What was read of a solver's rows. */
typedef struct {
  const bl_solver *solver;
  const bl_cover *cover;
  const double *barycenter, *velocity;
  const int64_t *id;
} bl_fraction_input;

/* All ranks call it. False if memory ran out; free it even then. */
bool bl_fraction_create(bl_fraction *fraction, const bl_fraction_input *input);
void bl_fraction_free(bl_fraction *fraction);

static inline double bl_fraction_place(const bl_fraction *fraction, int axis, double index) {
  const double inner = bl_clamp(index, 2, fraction->last[axis] - 1);
  return fraction->corner[axis] +
         (inner + bl_fraction_inset * (index - inner)) * fraction->pitch[axis];
}

#endif
