/* A convex polygon or polyhedron that is cut down by half-spaces. Polygons are clipped as by
 * Sutherland and Hodgman (1974). Polyhedra are graphs with three edges at each vertex, as in Powell
 * and Abel, "An exact general remeshing scheme applied to physically conservative voxelization"
 * (2015). */
#ifndef BL_POLYTOPE_H
#define BL_POLYTOPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The half-space normal . u <= offset. The normal need not be a unit vector. */
typedef struct {
  double normal[3], offset;
  int32_t tag; /* a link to a neighbour if >= 0, else a wall or a cut */
} bl_plane;

/* Walls of the box are -1 - (2 axis + side). BL_TAG_CUT is any plane that nothing lies behind. */
enum { BL_TAG_CUT = -7 };

/* Polyhedra keep three edges at each vertex, so vertices may coincide. */
typedef struct {
  double at[3];
  double height;   /* above the plane that is cutting */
  int next[3];     /* 3D: the adjacent vertices */
  int plane[3];    /* 3D: of the face left of each edge. 2D: [0] of the edge to the next vertex */
  unsigned walked; /* a bit for each edge, while faces are listed */
} bl_vertex;

/* Zero it before first use. Its storage is reused, and grows as needed. */
typedef struct {
  int dimension;
  int vertex_count; /* 0 if empty. Counter-clockwise in 2D */
  int plane_count;  /* includes planes that no longer touch it */
  bl_vertex *vertex;
  bl_plane *plane;

  /* Set by bl_polytope_list_faces. Face f lies in plane[face_plane[f]] and has the vertices
   * corner[face_start[f] .. face_start[f + 1]), counter-clockwise from outside; two in 2D. */
  int face_count;
  int *face_plane, *face_start, *corner;

  bool out_of_memory; /* sticky; the polytope is then empty */
  size_t vertex_capacity, plane_capacity;
} bl_polytope;

void bl_polytope_free(bl_polytope *polytope);
bool bl_polytope_reserve(bl_polytope *polytope, int vertices, int planes);
void bl_polytope_set_box(bl_polytope *polytope, int dimension, const double low[3],
                         const double high[3]);
void bl_polytope_copy(bl_polytope *polytope, const bl_polytope *source);

/* Keeps the part inside the half-space. Returns whether anything was cut off. */
bool bl_polytope_clip(bl_polytope *polytope, const bl_plane *plane);

/* The same, but leaves it alone unless a vertex has normal . u > offset + slack. */
bool bl_polytope_clip_beyond(bl_polytope *polytope, const bl_plane *plane, double slack);

void bl_polytope_list_faces(bl_polytope *polytope);
void bl_polytope_bounds(const bl_polytope *polytope, double low[3], double high[3]);

/* Needs the faces listed. `centroid` may be NULL. */
double bl_polytope_volume(const bl_polytope *polytope, double centroid[3]);
double bl_polytope_face_size(const bl_polytope *polytope, int face, double centroid[3]);

/* Receives one convex piece, with its faces listed. The piece lasts until the call returns. */
typedef void (*bl_piece_visitor)(void *context, const bl_polytope *piece);

#endif
