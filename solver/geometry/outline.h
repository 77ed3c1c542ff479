/* A polygon with holes, as segments in a tree of boxes. */
#ifndef BL_OUTLINE_H
#define BL_OUTLINE_H

#include "geometry/domain_types.h"
#include "geometry/vector.h"

/* The domain is on the left of each segment. */
typedef struct {
  double from[2], to[2];
  int ring, place; /* in the user's input, for messages */
  int copy;        /* of a hole that crosses periodic sides; 0 for the hole as it was given */
  /* The way along the ring to `from`, and all round it. Where the ring meets another wall, the way
   * is barred by an added length. */
  double along, round;
  int rank, count; /* among its ring's segments */
} bl_segment;

typedef struct {
  double low[2], high[2];
} bl_rectangle;

struct bl_outline {
  int segment_count;
  bl_segment *segment; /* ring after ring */
  int leaf_count;      /* a power of two; node n has the children 2n and 2n + 1 */
  bl_rectangle *node;
  bool unbounded; /* only holes: the box is the outer wall */

  /* A summed-area table (Crow, 1984) of a grid over the box: blocked[row][column] counts the
   * squares below and left of that corner that are not wholly inside. */
  int columns, rows;
  double corner[2], squares_per_length[2];
  int *blocked;
};

/* Positive if the point is left of the segment. */
static inline double bl_side_of(const bl_segment *s, const double point[2]) {
  return (s->to[0] - s->from[0]) * (point[1] - s->from[1]) -
         (s->to[1] - s->from[1]) * (point[0] - s->from[0]);
}

/* The next segment round the ring, or with a `way` of -1 the one before. */
static inline int bl_outline_beside(const bl_outline *outline, int segment, int way) {
  const bl_segment *s = &outline->segment[segment];
  return segment - s->rank + (s->rank + s->count + way) % s->count;
}

static inline int bl_outline_square(const bl_outline *outline, int axis, double coordinate) {
  const double square = (coordinate - outline->corner[axis]) * outline->squares_per_length[axis];
  return square > 0 ? (int)bl_min(square, (axis ? outline->rows : outline->columns) - 1) : 0;
}

/* Checks the rings, and shifts them by the origin of `domain`, whose box is set. */
barolag_status bl_outline_create(bl_outline **outline, const bl_domain_shape *shape,
                                 const bl_domain *domain, bl_error *error);
void bl_outline_destroy(bl_outline *outline);

/* Visits the segments whose bounds meet the window, until the visitor returns false. */
typedef bool (*bl_segment_visitor)(void *context, int segment);
void bl_outline_search(const bl_outline *outline, const bl_rectangle *window,
                       bl_segment_visitor visit, void *context);

bool bl_outline_contains(const bl_outline *outline, const double point[2]);
/* The same as if one ring were not there. */
bool bl_outline_encloses(const bl_outline *outline, const double point[2], int skipped_ring);
bool bl_outline_is_clear(const bl_outline *outline, const double low[2], const double high[2]);

/* Returns the nearest segment, and the nearest point on it. */
int bl_outline_nearest(const bl_outline *outline, const double point[2], double nearest[2]);

#endif
