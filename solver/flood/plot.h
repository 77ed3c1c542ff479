/* A field sampled on a small lattice in one cell, as finely as its shape there needs. */
#ifndef BL_PLOT_H
#define BL_PLOT_H

#include "flood/parts.h"

enum { BL_MOST_NODES = 1024 };

typedef struct {
  int cell, count, columns, rows;
  double centroid[3], corner[2], spacing[2];
  int16_t node[BL_MOST_NODES]; /* of each place in the lattice; -1 outside the cell */
  double at[BL_MOST_NODES][2]; /* from the centroid */
  double value[BL_MOST_NODES];
  double pass[BL_MOST_NODES]; /* see bl_plot_find_ridge */

  double low, high;
  double mean, slope[2], roughness; /* of the fitted plane, at the centroid */
} bl_plot;

typedef double (*bl_plot_function)(const bl_flood *flood, const double at[3]);

/* Of `bounds`, only an infinite one is ignored. Returns the first node whose value is not finite,
 * or -1. */
int bl_plot_survey(bl_plot *plot, const bl_flood *flood, int cell, bl_plot_function function,
                   bl_interval bounds);
/* Sets what follows from the values. */
void bl_plot_fit(bl_plot *plot);
void bl_plot_place(const bl_plot *plot, int node, double at[3]);
/* Whether the plane leaves much of the relief out. */
bool bl_plot_is_rough(const bl_plot *plot);
/* Sorts the heights, and takes the means of shares of them. Returns the unit. */
float bl_cut_terraces(double *heights, int count, double mean_height, const float *shares,
                      int terraces, int16_t *first);

/* ---- ridge.c ---- */

/* The samples of a face that a cell's water reaches only over a ridge, and the ridge's height. */
typedef struct {
  double crest;
  uint32_t samples;
} bl_sill;

void bl_flood_face_sample(const bl_flood *flood, int face, int sample, double at[3]);
/* Sets each node's pass, the highest point on the best way from the lowest point of the cell's rim,
 * where that is well above the node; and the sills of the cell's sides. */
bl_ridge bl_plot_find_ridge(bl_plot *plot, const bl_flood *flood, bl_sill *sills);

/* ---- initial.c ---- */

/* Fills the cell whose ground is in the plot, which is spoilt. */
barolag_status bl_flood_fill_cell(bl_flood *flood, bl_plot *plot, bl_interval depths,
                                  bl_error *error);
double bl_flood_first_depth(const bl_flood *flood, const double at[3]);

#endif
