/* The region that the fluid may fill. */
#ifndef BL_DOMAIN_H
#define BL_DOMAIN_H

#include "geometry/polytope.h"
#include "support/error.h"

/* A box, cut by an optional polygon and holes (extruded along z in 3D) and by half-spaces. */
typedef struct {
  int dimension;
  double low[3], high[3]; /* with a polygon, x and y are ignored */
  bool periodic[3];

  /* Ring r has the points (x, y) ring_start[r] .. ring_start[r + 1), in either orientation,
   * closed or not. If has_polygon, ring 0 is the outline. The other rings are holes. */
  bool has_polygon;
  int ring_count;
  const int *ring_start;
  const double *ring_points;

  int half_space_count;
  const double *half_spaces; /* a, b, c, d each, for a x + b y + c z <= d */
} bl_domain_shape;

typedef struct bl_outline bl_outline;

/* Coordinates inside the solver are relative to `origin`, so that map coordinates lose no digits.
 * A domain near zero has its origin there. */
typedef struct {
  int dimension;
  double origin[3];
  double low[3], high[3]; /* the bounding box, relative to the origin */
  bool periodic[3];
  double volume, diameter;
  double inner_point[3]; /* some point well inside */
  bl_outline *outline;   /* NULL without rings */
  int plane_count;
  bl_plane *plane;
} bl_domain;

/* Refuses a shape that is empty, crosses itself, or has a hole outside it. */
barolag_status bl_domain_create(bl_domain **domain, const bl_domain_shape *shape, bl_error *error);
void bl_domain_destroy(bl_domain *domain);

bool bl_domain_contains(const bl_domain *domain, const double point[3]);

/* True only if no wall but the bounding box's can touch this box. */
bool bl_domain_is_clear(const bl_domain *domain, const double low[3], const double high[3]);

/* Room to split cells, for one thread. Zero it before first use. */
typedef struct {
  bl_polytope **level;
  size_t level_count;
  int *segment;
  size_t segment_capacity;
  bool out_of_memory; /* sticky */
} bl_splitter;

void bl_splitter_free(bl_splitter *splitter);

/* Copies a piece to a level that exists, or to the next. NULL if memory ran out. */
bl_polytope *bl_splitter_copy(bl_splitter *room, size_t level, const bl_polytope *source);

/* Visits the convex pieces of the part of `cell` in the domain. The cell lies in the bounding
 * box, has its faces listed, and is given relative to `centre`, as are the pieces. */
void bl_domain_split(const bl_domain *domain, const bl_polytope *cell, const double centre[3],
                     bl_splitter *splitter, bl_piece_visitor visit, void *context);

/* The nearest point of the domain, or one close to it, that is strictly inside. */
void bl_domain_project(const bl_domain *domain, const double point[3], double margin,
                       double inside[3]);

#endif
