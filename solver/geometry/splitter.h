/* A stack of polytopes for cutting one down level by level. */
#ifndef BL_SPLITTER_H
#define BL_SPLITTER_H

#include "geometry/polytope.h"

/* One thread's scratch space for splitting cells. Zero it before first use. */
typedef struct {
  bl_polytope **level;
  size_t level_count;
  int *segment;
  size_t segment_capacity;
  bool out_of_memory; /* sticky */
} bl_splitter;

void bl_splitter_free(bl_splitter *splitter);

/* Copies a piece to a level that exists, or to the next. NULL if memory ran out. */
bl_polytope *bl_splitter_copy(bl_splitter *scratch, size_t level, const bl_polytope *source);
/* The same, clipped by a plane and with its faces listed. NULL too if nothing is left. */
bl_polytope *bl_splitter_cut(bl_splitter *scratch, size_t level, const bl_polytope *source,
                             const bl_plane *plane);
/* Cuts a polygon at a coordinate, into this level and the next. The halves have only vertices in
 * the plane. Their edges keep the polygon's numbers of planes, and the cut has INT_MAX. */
bool bl_splitter_halve(bl_splitter *scratch, size_t level, const bl_polytope *polygon, int axis,
                       double place, bl_polytope *half[2]);

#endif
