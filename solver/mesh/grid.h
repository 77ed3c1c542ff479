/* Points and cells in VTK's layout, and their assembly from patches with shared points merged. */
#ifndef BL_MESH_GRID_H
#define BL_MESH_GRID_H

#include "mesh/simplices.h"
#include "model/scheme.h"

typedef struct {
  int64_t *item;
  size_t count, capacity;
} bl_index_list;

/* Zero it before first use. It holds polygons, polyhedra or simplices, never a mixture. */
typedef struct {
  size_t point_count, point_capacity;
  double (*point)[3];
  bl_index_list point_owners; /* of simplices and loose corners: whose each point was first */

  bl_index_list offsets, connectivity;
  bl_index_list face_offsets, faces; /* polyhedra */
  bl_index_list owners;              /* polygons and polyhedra: the particle of each */
} bl_grid;

/* Finds the points of a grid by place. Zero it before first use. */
typedef struct {
  uint64_t *slot; /* 32 bits of hash, then 32 of the point's number plus one; 0 if free */
  size_t slot_count;
  double corner[3], inverse_spacing;
  uint64_t *key; /* of each point of the patch in hand: its hash, then its number in the grid */
  size_t key_capacity;
} bl_welder;

/* All that return a bool return false if memory ran out. */
bool bl_grid_clear(bl_grid *grid);
bool bl_grid_add_shape(bl_grid *grid, const bl_shape *shape, const double position[3],
                       size_t owner);
bool bl_grid_add_simplices(bl_grid *grid, const bl_simplices *simplices, const double position[3],
                           size_t owner);
/* Any cell, corner by corner. */
bool bl_grid_add_corner(bl_grid *grid, const double point[3], size_t owner);
bool bl_grid_end_cell(bl_grid *grid, size_t owner);
/* Replaces the cells by a vertex at each of `count` points, which the caller then fills in. */
bool bl_grid_set_vertices(bl_grid *grid, size_t count);
/* Replaces the cells by the squares of some rows of pixels. */
bool bl_grid_set_pixels(bl_grid *grid, const bl_pixels *pixels, int first_row, int end_row);
void bl_grid_free(bl_grid *grid);

/* Starts on an empty grid. Points become one if they are in the same box of a lattice with this
 * spacing. */
void bl_welder_start(bl_welder *welder, const bl_domain *domain, double spacing);
bool bl_grid_append(bl_grid *grid, const bl_grid *patch, bl_welder *welder);
void bl_welder_free(bl_welder *welder);

#endif
