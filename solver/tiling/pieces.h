/* The Voronoi cells of the sites, cut by the walls into convex pieces, and where those touch. */
#ifndef BL_PIECES_H
#define BL_PIECES_H

#include "tiling/tiling.h"

typedef struct {
  const bl_tiling *tiling;
  double image_shift[BL_IMAGE_COUNT][3];
  int count;
  int *first_piece; /* of each site, and one past the last */
  int *site_of, *first_corner;
  double (*corner)[2]; /* relative to the site, counter-clockwise */
  int32_t *tag;        /* of the edge to the next corner, as in bl_plane */
} bl_pieces;

/* A stretch of a piece's edge, relative to its site, with the piece on its left. */
typedef struct {
  int piece, other; /* the other is -1 at a wall */
  double from[2], to[2];
  double step[2]; /* from the site to the other's */
} bl_contact;

typedef void (*bl_contact_visitor)(void *context, const bl_contact *contact);

/* Makes the diagram of the sites, which are close to their neighbours in the list. */
barolag_status bl_tiling_diagram(const bl_tiling *tiling, int threads, bl_diagram *diagram,
                                 bl_error *error);
barolag_status bl_tiling_update_diagram(bl_diagram *diagram, bl_error *error);

/* Free them even after a failure. */
barolag_status bl_pieces_create(bl_pieces *pieces, const bl_tiling *tiling, int threads,
                                bl_error *error);
void bl_pieces_free(bl_pieces *pieces);

/* Adds its moments about the site to `moment`. */
double bl_piece_area(const bl_pieces *pieces, int piece, double moment[2]);
void bl_piece_visit_contacts(const bl_pieces *pieces, int piece, bl_contact_visitor visit,
                             void *context);

/* Sets the cell of each piece, and returns the number of cells, or -1 if memory ran out. */
int bl_pieces_group(const bl_pieces *pieces, int *cell_of);

#endif
