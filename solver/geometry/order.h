/* Sorting points along a Hilbert curve, so that neighbours in space are neighbours in memory. */
#ifndef BL_ORDER_H
#define BL_ORDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { BL_CURVE_BITS = 48 }; /* so that a place is exact in a double */

typedef struct {
  int dimension;
  double low[3], side;
} bl_curve;

/* The curve that fills a square or a cube about the points. */
bl_curve bl_curve_through(int dimension, int count, const double *points);
/* Outside that, the place of the nearest point. */
uint64_t bl_curve_place(const bl_curve *curve, const double point[3]);

/* order[k] is the k-th point along the curve. False if memory ran out. */
bool bl_order_along_curve(int dimension, int count, const double *points, int *order);

/* The order of a k-d tree: each run of n points is parted at n / 2, across its longest side. Unlike
 * the curve, it keeps neighbours together however unevenly the points are spread. */
bool bl_order_by_halving(int count, const double *points, int *order);

/* For each point, the lowest-numbered of those that a chain of gaps under `gap` joins it to. */
bool bl_group_close_points(int count, const double *points, double gap, int *leader);

/* Applies the order to an array of ints or of groups of doubles, through a double for each item. */
void bl_permute(void *array, size_t item_size, int count, const int *order, double *scratch);

#endif
