/* Other codes' work on the same weighted points. Each returns false if its result is not whole. */
#ifndef PEERS_H
#define PEERS_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  int dimension;
  size_t count;
  const double *positions, *weights;
  const double *low, *high; /* of the box */
} weighted_points;

bool qhull_lifted_hull(const weighted_points *points);
bool cgal_regular_triangulation(const weighted_points *points);
/* The bare cells and their volumes. It has no 2D code, so there the box is a thin slab. */
bool voro_radical_cells(const weighted_points *points);

#ifdef __cplusplus
}
#endif

#endif
