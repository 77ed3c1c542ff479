/* Sorting points along a Hilbert curve, so that neighbours in space are neighbours in memory. */
#ifndef BL_ORDER_H
#define BL_ORDER_H

#include <stdbool.h>
#include <stddef.h>

/* order[k] is the k-th point along the curve. False if memory ran out. */
bool bl_order_along_curve(int dimension, int count, const double *points, int *order);

/* For each point, the lowest-numbered of those that a chain of gaps under `gap` joins it to. */
bool bl_group_close_points(int count, const double *points, double gap, int *leader);

/* Applies the order to an array of ints or of groups of doubles, through a double for each item. */
void bl_permute(void *array, size_t item_size, int count, const int *order, double *scratch);

#endif
