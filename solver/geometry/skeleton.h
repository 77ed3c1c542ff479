/* 3D: how a cell's vertices, edges and faces fit together. While that still holds, the vertices
 * follow straight from the planes, which is several times cheaper than clipping. */
#ifndef BL_SKELETON_H
#define BL_SKELETON_H

#include "geometry/diagram.h"

/* Twice the vertices of a usual cell. With three edges at each, Euler's formula gives the faces. */
enum { BL_SKELETON_VERTICES = 52, BL_SKELETON_FACES = BL_SKELETON_VERTICES / 2 + 2 };

/* Planes are numbered by their place in the cell's list. Larger cells have none, and are clipped.
 */
struct bl_skeleton {
  bool ready; /* it belongs to the stored list */
  uint8_t vertex_count;
  uint8_t face_plane[BL_SKELETON_FACES], face_start[BL_SKELETON_FACES + 1];
  struct {
    uint8_t next[3], plane[3];
  } vertex[BL_SKELETON_VERTICES];
  uint8_t corner[3 * BL_SKELETON_VERTICES];
};

/* The cell has its faces listed; entry f of its list lies in its plane plane_of[f]. */
void bl_skeleton_record(bl_skeleton *skeleton, const bl_polytope *cell, int face_count,
                        const int *plane_of);

/* Checks a skeleton of which only the vertices are known, and lists its faces. */
bool bl_skeleton_complete(bl_skeleton *skeleton, int face_count);

typedef enum {
  BL_SHAPE_LOST,
  BL_SHAPE_HELD,  /* by a certified cell, whose faces are then listed */
  BL_SHAPE_MENDED /* the cell is what clipping the box by its list would give */
} bl_shape;

bl_shape bl_skeleton_build(const bl_diagram *diagram, int site, bool may_mend, bl_polytope *cell);
/* Whether it could be made as BL_SHAPE_MENDED says. */
bool bl_skeleton_rebuild(const bl_diagram *diagram, int site, bl_polytope *cell);

#endif
