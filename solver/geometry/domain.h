/* The region that the fluid may fill. */
#ifndef BL_DOMAIN_H
#define BL_DOMAIN_H

#include "geometry/domain_types.h"
#include "geometry/splitter.h"

/* Refuses a shape that is empty, crosses itself, or has a stray hole outside it. `*suspects`,
 * unless that is NULL, is then the parts that may be at fault. */
barolag_status bl_domain_create(bl_domain **domain, const bl_domain_shape *shape,
                                unsigned *suspects, bl_error *error);
void bl_domain_destroy(bl_domain *domain);

bool bl_domain_contains(const bl_domain *domain, const double point[3]);

static inline double bl_domain_box_volume(const bl_domain *domain) {
  double volume = 1;
  for (int axis = 0; axis < domain->dimension; axis++)
    volume *= domain->high[axis] - domain->low[axis];
  return volume;
}

/* Along periodic axes these move a point by whole periods: into the box, or next to another. */
void bl_domain_wrap(const bl_domain *domain, double point[3]);
void bl_domain_nearest_image(const bl_domain *domain, const double other[3], double point[3]);

/* The moves by whole periods in x and y that bring a part of a rectangle into the box. */
enum { BL_MOST_SHIFTS = 9 };
int bl_domain_list_shifts(const bl_domain *domain, const double low[2], const double high[2],
                          double shift[BL_MOST_SHIFTS][3]);

/* True only if no wall but the bounding box's can touch this box. */
bool bl_domain_is_clear(const bl_domain *domain, const double low[3], const double high[3]);

/* Whether the outline crosses the straight way between two points. */
bool bl_domain_has_wall_between(const bl_domain *domain, const double from[2], const double to[2]);

/* Cuts off what is beyond the periodic sides in x and y, of a piece relative to `centre`. */
void bl_domain_clip_to_period(const bl_domain *domain, bl_polytope *piece, const double centre[3]);

/* Visits the convex pieces of the part of `cell` in the domain. The cell lies in the bounding
 * box, has its faces listed, and is given relative to `centre`, as are the pieces. */
void bl_domain_split(const bl_domain *domain, const bl_polytope *cell, const double centre[3],
                     bl_splitter *splitter, bl_piece_visitor visit, void *context);

/* How much longer the way between two points of the domain is round the walls than straight
 * through them. It sets `middle`, unless that is NULL, to a plane inside the wall that costs most.
 * A gap that is far too narrow for a cell of this `width` is no way. */
double bl_domain_detour(const bl_domain *domain, const double from[2], const double to[2],
                        double width, bl_plane *middle);

/* Whether a gap of a width between `least` and `most` is within `most` of a point. */
bool bl_domain_is_at_gap(const bl_domain *domain, const double point[2], double least, double most);

/* The nearest point of the domain, or one close to it, that is strictly inside. */
void bl_domain_project(const bl_domain *domain, const double point[3], double margin,
                       double inside[3]);

#endif
