/* Fixed cells that fill a 2D domain: the Voronoi cells of some sites, cut by the walls. Parts that
 * a wall separates become cells of their own, and slivers join a neighbour. Cells and faces come in
 * blocks of eight, for vector code. */
#ifndef BL_TILING_H
#define BL_TILING_H

#include "geometry/vector.h"
#include "model/settings.h"

enum { BL_LANES = 8 };

/* The item of an array of blocks. */
#define BL_LANE(blocks, member, index) ((blocks)[(index) / BL_LANES].member[(index) % BL_LANES])

/* The open face k has the right cell BL_FIRST_OPEN - k. Faces that only fill a block are walls of
 * no length. */
enum { BL_WALL = -1, BL_FIRST_OPEN = -2 };

typedef struct {
  int left[BL_LANES], right[BL_LANES];
  float normal_x[BL_LANES], normal_y[BL_LANES], length[BL_LANES]; /* out of the left cell */
  /* The way to its middle, from each cell's centroid. */
  float left_x[BL_LANES], left_y[BL_LANES], right_x[BL_LANES], right_y[BL_LANES];
} bl_faces;

/* One face of each cell of a block. Beyond a wall, or a face that it lacks, a cell finds itself. */
typedef struct {
  int other[BL_LANES];
  int side[BL_LANES]; /* twice the face, plus 1 on its right; twice the number of faces if none */
  float x[BL_LANES], y[BL_LANES]; /* to the other centroid, or twice the way to a wall */
} bl_slots;

typedef struct {
  int face, opening;
} bl_open_face;

/* The sign is 1 if the face's left cell is on the section's left. */
typedef struct {
  int face, section, sign;
} bl_crossing;

/* Where a block's items begin. */
typedef struct {
  int slots, faces, neighbours;
} bl_block_start;

typedef struct {
  const bl_domain *domain;
  int count, block_count;
  int site_count;
  double (*site)[2];
  int *site_of;          /* of each cell */
  double *area;          /* of each cell; 1 in the rest of the last block */
  float (*centroid)[2];  /* less the site */
  bl_block_start *start; /* and one past the last */
  bl_slots *slots;
  bl_faces *faces; /* those whose left cell is in the block */
  int *neighbour;  /* blocks, the block itself among them */
  int open_count;
  bl_open_face *open;
  int crossing_count;
  bl_crossing *crossing;

  /* Convex pieces, whose corners are the site plus whole multiples of a unit. */
  int *first_piece, *first_corner;
  int32_t (*corner)[2];
  float *unit;
  int leaf_count; /* of a tree of boxes about the blocks; node n has the children 2n and 2n + 1 */
  double (*box)[4];
} bl_tiling;

/* sites.c: about `particle_count` of them, nearly centroidal, with neighbours close in the list. */
barolag_status bl_tiling_place_sites(bl_tiling *tiling, const bl_flow_settings *settings,
                                     bl_error *error);
/* Where each rank has an even share of them, they give each other the rest. */
bool bl_tiling_complete_sites(bl_tiling *tiling, bl_team *team);
/* cells.c: all the rest, from the domain and the sites alone. Free it even after a failure. */
barolag_status bl_tiling_build(bl_tiling *tiling, const bl_flow_settings *settings,
                               bl_error *error);
void bl_tiling_free(bl_tiling *tiling);

/* sections.c: sets the crossings. Refuses a section that has none. */
barolag_status bl_tiling_place_sections(bl_tiling *tiling, const bl_flow_settings *settings,
                                        bl_error *error);

static inline int bl_tiling_face_count(const bl_tiling *tiling) {
  return BL_LANES * tiling->start[tiling->block_count].faces;
}

static inline void bl_tiling_centroid(const bl_tiling *tiling, int cell, double at[3]) {
  for (int axis = 0; axis < 2; axis++)
    at[axis] = tiling->site[tiling->site_of[cell]][axis] + tiling->centroid[cell][axis];
  at[2] = 0;
}

/* The middle of a face, beside its left cell, and the way from its first end to its second. */
static inline void bl_tiling_face_line(const bl_tiling *tiling, int face, double middle[3],
                                       double along[3]) {
  const bl_faces *f = &tiling->faces[face / BL_LANES];
  const int k = face % BL_LANES;
  bl_tiling_centroid(tiling, f->left[k], middle);
  middle[0] += f->left_x[k];
  middle[1] += f->left_y[k];
  bl_copy((double[3]){-f->normal_y[k] * f->length[k], f->normal_x[k] * f->length[k], 0}, along);
}

/* ---- places.c ---- */

/* Relative to the cell's centroid. */
static inline void bl_tiling_corner(const bl_tiling *tiling, int cell, int corner, double at[2]) {
  for (int axis = 0; axis < 2; axis++)
    at[axis] =
        (double)tiling->unit[cell] * tiling->corner[corner][axis] - tiling->centroid[cell][axis];
}

/* Relative to the centroid, with its faces listed. False if memory ran out. */
bool bl_tiling_piece(const bl_tiling *tiling, int cell, int piece, bl_polytope *polygon);
/* The least x and y, then the greatest, relative to the centroid. */
void bl_tiling_cell_box(const bl_tiling *tiling, int cell, double box[4]);
/* From where to where a line of constant y lies in a piece. False if it misses. */
bool bl_tiling_cross(const bl_tiling *tiling, int cell, int piece, double y, double span[2]);
bool bl_tiling_index(bl_tiling *tiling);

/* Visits the cells that may meet a box, each with its centroid's image that lies there. */
typedef void (*bl_tile_visitor)(void *context, int cell, const double centroid[2]);
void bl_tiling_search(const bl_tiling *tiling, const double box[4], bl_tile_visitor visit,
                      void *context);
/* The cell that holds a point, or all but holds it, or -1. Sets the way from its centroid. */
int bl_tiling_locate(const bl_tiling *tiling, const double at[2], double offset[2]);
/* The area that a cell shares with a box, which is relative to its centroid. */
double bl_tiling_overlap(const bl_tiling *tiling, int cell, const double box[4],
                         bl_polytope *scratch);

#endif
