/* A polygon with holes, as segments in a tree of boxes. */
#ifndef BL_OUTLINE_H
#define BL_OUTLINE_H

#include "geometry/domain_types.h"
#include "geometry/vector.h"

/* The domain is on the left of each segment. */
typedef struct {
  double from[2], to[2];
  int ring;
  int place;     /* in the user's ring, from 1; after a merger 0 if it is a wall of a hole */
  bool encloses; /* its ring has the domain inside it */
  bool is_edge;  /* it is edge number `place` of the user's polygon, or a part of that */
  int copy;      /* of a hole that crosses periodic sides; 0 for the hole as it was given */
  /* The way along the ring to `from`, and all round it. Where the ring meets another wall, the way
   * is barred by an added length. */
  double along, round;
  int rank, count; /* among its ring's segments */
} bl_segment;

typedef struct {
  double low[2], high[2];
} bl_rectangle;

typedef struct {
  bl_rectangle box;
  int first, last; /* the least and the greatest of its segments */
} bl_outline_box;

/* At the start of a segment, if that juts into the domain. */
typedef struct {
  double width; /* to the nearest wall that faces it, or infinite */
  double round; /* the way round what it parts: an inlet, or the smaller group of obstacles */
} bl_gap;

struct bl_outline {
  int segment_count;
  bl_segment *segment; /* ring after ring */
  int leaf_count;      /* a power of two; node n has the children 2n and 2n + 1 */
  bl_outline_box *node;
  bl_gap *gap;      /* a tree of the least width and the longest way, over the segments in order */
  bool unbounded;   /* only holes: the box is the outer wall */
  int edge_count;   /* of the user's polygon */
  bool *is_outside; /* for each of the user's rings, whether it was left out; NULL if unmerged */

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

static inline bl_rectangle bl_bounds_of(const bl_segment *s) {
  return (bl_rectangle){{bl_min(s->from[0], s->to[0]), bl_min(s->from[1], s->to[1])},
                        {bl_max(s->from[0], s->to[0]), bl_max(s->from[1], s->to[1])}};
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

/* Checks the rings, merges them if they meet, and shifts them by the origin of `domain`, whose box
 * is set. */
barolag_status bl_outline_create(bl_outline **outline, const bl_domain_shape *shape,
                                 const bl_domain *domain, unsigned *suspects, bl_error *error);
void bl_outline_destroy(bl_outline *outline);

/* Refuses the ring that starts with this segment, if it meets itself. */
barolag_status bl_outline_check_ring(const bl_outline *outline, int first, const bl_domain *domain,
                                     bl_error *error);

/* Parts of the creation, which are false if memory ran out. The last two need the first. */
bool bl_outline_build_tree(bl_outline *outline);
bool bl_outline_build_grid(bl_outline *outline, const bl_domain *domain);
bool bl_outline_measure_gaps(bl_outline *outline, const bl_domain *domain);

/* Whether one of the segments [first, end) starts at a gap that is closed to a cell of this width.
 */
bool bl_outline_has_crack(const bl_outline *outline, int first, int end, double width);

/* Visits the segments whose bounds meet the window, until the visitor returns false. */
typedef bool (*bl_segment_visitor)(void *context, int segment);
void bl_outline_search(const bl_outline *outline, const bl_rectangle *window,
                       bl_segment_visitor visit, void *context);

/* The same for the segments that may meet a path. */
void bl_outline_trace(const bl_outline *outline, const bl_segment *path, bl_segment_visitor visit,
                      void *context);

/* Goes down the tree, to the box that is nearer to the point first. `is_wanted` gets each box, with
 * its squared distance, and tells whether to look inside. A box of one segment has nothing inside.
 */
typedef bool (*bl_box_visitor)(void *context, const bl_outline_box *node, double squared);
void bl_outline_approach(const bl_outline *outline, const double point[2], bl_box_visitor is_wanted,
                         void *context);

/* Whether a point would be inside if one ring, or with -1 none, were not there. */
bool bl_outline_encloses(const bl_outline *outline, const double point[2], int skipped_ring);
bool bl_outline_is_clear(const bl_outline *outline, const double low[2], const double high[2]);

/* Returns the nearest segment, and the nearest point on it. */
int bl_outline_nearest(const bl_outline *outline, const double point[2], double nearest[2]);

static inline bool bl_domain_has_polygon(const bl_domain *domain) {
  return domain->outline && !domain->outline->unbounded;
}

#endif
