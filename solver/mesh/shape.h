/* The wet part of one convex piece of a cell, as a polygon or polyhedron that VTK accepts. */
#ifndef BL_MESH_SHAPE_H
#define BL_MESH_SHAPE_H

#include "geometry/polytope.h"
#include "geometry/vector.h"

typedef struct {
  double net_weight; /* which is the free surface's squared radius; INFINITY if all is wet */
  double volume;     /* of the particle's wet cell */
  double tolerance;  /* points closer than this are one */
  bool enclosing;    /* 3D: facets lie around the ball, in place of keeping its volume */
  double coarsening; /* the free surface may be this many times its usual roughness rougher */
} bl_wet_part;

typedef struct {
  double at[2];
  double arc; /* angle of the free surface from here to the next node; 0 along an edge */
} bl_outline_node;

/* Zero it before first use. Points are relative to the particle, counter-clockwise in 2D. */
typedef struct {
  int dimension;
  int point_count; /* 0 if nothing is wet, or only a sliver thinner than the tolerance */
  double (*point)[3];

  /* 3D: face f has the points corner[face_start[f] .. face_start[f + 1]), counter-clockwise
   * from outside. */
  int face_count;
  int *face_start, *corner;

  bl_outline_node *node;
  bl_polytope rounded;
  int *alias, *uses;
  size_t point_capacity, face_capacity, corner_capacity, node_capacity;
  size_t alias_capacity, uses_capacity;
} bl_shape;

/* Both return false if memory ran out. */
bool bl_shape_set_polygon(bl_shape *shape, const bl_polytope *piece, const bl_wet_part *wet);
bool bl_shape_set_polyhedron(bl_shape *shape, const bl_polytope *piece, const bl_wet_part *wet);

void bl_shape_free(bl_shape *shape);

/* (b - a) x (c - a) */
static inline void bl_mesh_normal(const double a[3], const double b[3], const double c[3],
                                  double normal[3]) {
  double u[3], v[3];
  bl_subtract(b, a, u);
  bl_subtract(c, a, v);
  bl_cross(u, v, normal);
}

#endif
