/* Triangles or tetrahedra over one wet piece, fine enough to follow the density on it. A fan is
 * refined by bisecting longest edges, after Rivara (1984). */
#ifndef BL_MESH_SIMPLICES_H
#define BL_MESH_SIMPLICES_H

#include "mesh/shape.h"
#include "model/scheme.h"

typedef struct {
  const bl_solver *solver;
  double net_weight;
  double barycenter[3]; /* relative to the particle */
  /* An edge is halved while (the density's distance from its chord) x length^dimension exceeds
   * this mass. That depends on the edge alone, so neighbouring cells halve it alike. If it is
   * infinite, the density is left at 0. */
  double threshold;
  double tolerance; /* a simplex as thin as this is not halved */
} bl_refinement;

typedef struct {
  double at[3];
  double head, density; /* head = net_weight - |at|^2 */
} bl_sample;

typedef struct {
  int ends[2];
  int middle; /* a sample, or -1 if the edge stays whole */
  uint64_t piece;
} bl_known_edge;

/* Zero it before first use. */
typedef struct {
  int dimension;
  int sample_count, count;
  bl_sample *sample;
  int (*corner)[4]; /* positively oriented */
  double mass;      /* the integral of the linear interpolant */

  bl_refinement rule;
  bl_known_edge *edge; /* a hash table, whose entries for earlier pieces count as empty */
  uint64_t piece;
  size_t edge_count, edge_capacity, sample_capacity, corner_capacity;
  bool out_of_memory;
} bl_simplices;

/* Returns false if memory ran out. */
bool bl_simplices_set(bl_simplices *simplices, const bl_shape *shape, const bl_refinement *rule);

/* The true mass less `mass`, exactly so if the density is quadratic. */
double bl_simplices_estimate_error(const bl_simplices *simplices);

void bl_simplices_free(bl_simplices *simplices);

#endif
