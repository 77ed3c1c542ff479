/* The projection of any points with masses: from a pressure law to their cells. `mass` has the own
 * rows. Calls that return a bool return false if memory ran out. */
#ifndef BL_POINTS_H
#define BL_POINTS_H

#include "transport/projection.h"

/* It borrows the law. */
bool bl_projection_set_law(bl_projection *projection, const bl_law *law, double epsilon);
void bl_projection_set_epsilon(bl_projection *projection, double epsilon);

/* Finds the points that are at one place, and so share a cell. Then it sets the masses. */
bool bl_projection_share_cells(bl_projection *projection, const double *mass);
/* Makes each cell's target the mass of its points. */
void bl_projection_set_masses(bl_projection *projection, const double *mass);
void bl_projection_share_weights(bl_projection *projection);

/* The sites, or with known cells the barycenters. The caller frees them; NULL if memory ran out. */
void *bl_projection_list_places(bl_projection *projection, bool of_barycenters);
/* Of those along the Hilbert curve, for bl_projection_reorder. */
bool bl_projection_find_order(bl_projection *projection, bool by_barycenters, int *order);

/* The median, by mass, of the density of the evaluated cells: vacuum and strays do not sway it. */
double bl_projection_median_density(const bl_projection *projection);

typedef enum {
  BL_WARM,        /* Newton from the weights at hand */
  BL_COLD,        /* if that fails, from no guess */
  BL_PATIENT,     /* if that fails too, the slow and sure way */
  BL_FROM_NOTHING /* the last two, since there are no weights */
} bl_effort_level;

/* Finds the weights. */
barolag_status bl_projection_find(bl_projection *projection, const double *mass,
                                  double typical_density, bl_effort_level effort, bl_error *error);
/* The weights of a full domain are free by a constant. This makes the mean pressure 0. */
void bl_projection_centre_pressure(bl_projection *projection);

/* The density and the pressure at points whose heads, weight - |x - site|^2, are given. */
void bl_projection_sample(const bl_projection *projection, size_t count, const double *head,
                          double *density, double *pressure);

/* The row whose cell a point has. */
static inline int bl_projection_cell(const bl_projection *projection, int i) {
  return projection->leader && i < projection->owned ? projection->leader[i] : i;
}

/* The barycenter less the site. */
static inline void bl_projection_offset(const bl_projection *p, int i, double offset[3]) {
  const int cell = bl_projection_cell(p, i);
  for (int axis = 0; axis < 3; axis++)
    offset[axis] = p->cell[cell].moment[axis] * p->per_target[cell];
  for (int axis = 0; cell != i && axis < 3; axis++)
    offset[axis] += p->diagram.site[cell].at[axis] - p->diagram.site[i].at[axis];
}

#endif
