/* Fields from values on a grid. */
#ifndef BL_RASTER_H
#define BL_RASTER_H

#include <gsl/gsl_interp2d.h>

#include "formats/grid_options.h"
#include "geometry/domain.h"

/* The part of a grid that is needed: a box, and so many cells around it. Zero is the whole grid. */
typedef struct {
  double low[2], high[2];
  size_t margin;
} bl_window;

/* Values stand at the centres of the cells. Zero it before first use. */
typedef struct bl_raster bl_raster;
struct bl_raster {
  size_t size[3];               /* columns, rows, and layers, which are 0 in a flat grid */
  size_t first[2], whole[2];    /* where those begin in the whole grid, and its size */
  double corner[3], spacing[3]; /* the whole grid's lowest corner, and a cell's mean sides */
  double *centres[2];           /* all along an axis that is unevenly spaced, else NULL */
  double *values;               /* from the bottom row up; NaN for NODATA */
  bl_raster *layer;             /* flat grids, in place of the values */
  uint32_t checksum;            /* of all the above, as read */
  double scale, offset;         /* that unpacked the values, or 0 */

  bool smooth;
  size_t padded[3]; /* the size of `values` once it is prepared */
  double *nodes[2]; /* in mean cells from the first, so map coordinates cost no digits */
  gsl_interp2d *interpolation;
  struct bl_raster_block *blocks; /* bounds of its parts */
};

void bl_raster_free(bl_raster *grid);

/* A reader allocates, sets both axes and fills `values`. Its caller seals. */
barolag_status bl_raster_check_size(size_t columns, size_t rows, bl_error *error);
barolag_status bl_raster_allocate(bl_raster *grid, size_t columns, size_t rows, bl_error *error);
/* Or it sets the whole grid's size and axes first, and then gets values for the window alone. */
barolag_status bl_raster_allocate_window(bl_raster *grid, const bl_window *window, bl_error *error);
/* Makes a flat grid that has its axes, but no values yet, the model of so many layers. */
barolag_status bl_raster_stack(bl_raster *grid, size_t layers, bl_error *error);
/* For a low edge and a spacing that were computed. Takes off the rounding error where they are
 * short decimals, so that a grid has the same bits in every format. */
barolag_status bl_raster_set_axis(bl_raster *grid, int axis, double corner, double spacing,
                                  bl_error *error);
/* For an axis of two rising centres or more, which it copies. */
barolag_status bl_raster_set_centres(bl_raster *grid, int axis, const double *centres,
                                     bl_error *error);
/* Makes cells that hold the options' markers NODATA too, and sets the checksum. Refuses infinite
 * values, and those that are plainly other markers. */
barolag_status bl_raster_seal(bl_raster *grid, const bl_grid_options *options, bl_error *error);
/* Of a whole grid that is not yet prepared. */
barolag_status bl_raster_copy(bl_raster *copy, const bl_raster *grid, const bl_window *window,
                              bl_error *error);

static inline bool bl_raster_is_whole(const bl_raster *grid) {
  return grid->size[0] == grid->whole[0] && grid->size[1] == grid->whole[1];
}

/* A coordinate as a fractional index of the cells that the grid holds. */
double bl_raster_index(const bl_raster *grid, int axis, double coordinate);

barolag_status bl_raster_check_cover(const bl_raster *grid, const bl_domain *domain,
                                     bl_error *error);
/* Refuses NODATA at a cell whose centre is in the domain. */
barolag_status bl_raster_check_gaps(const bl_raster *grid, const bl_domain *domain,
                                    bl_error *error);

/* Raises `gap` to the most cells from one in the window's box to data; SIZE_MAX without data. */
barolag_status bl_raster_widest_gap(const bl_raster *grid, const bl_window *window, size_t *gap,
                                    bl_error *error);

/* Gives NODATA cells the value `fill`, or values from the nearest data if that is NaN. A smooth
 * grid is bicubic, with a continuous gradient; another is bilinear, and so never overshoots. */
barolag_status bl_raster_prepare(bl_raster *grid, double fill, bool smooth, bl_error *error);

/* Defined everywhere: the field levels off outside the grid. */
double bl_raster_value(const bl_raster *grid, const double point[3]);
/* Of a smooth, flat grid. */
void bl_raster_gradient(const bl_raster *grid, const double point[3], double gradient[3]);
/* Makes the range hold every value in the box, to rounding: no more than those for a bilinear grid,
 * and for a smooth one a little more, which shrinks with the box. Threads may call it at once. */
void bl_raster_widen_range(const bl_raster *grid, const double low[3], const double high[3],
                           double range[2]);
/* The same for a share of the way from one flat grid to another with the same cells. */
void bl_raster_widen_between(const bl_raster *from, const bl_raster *to, double share,
                             const double low[3], const double high[3], double range[2]);
/* For bl_raster_prepare. */
bool bl_raster_allocate_blocks(bl_raster *grid);

#endif
