/* Builds one cell from its list, and from its neighbours' lists where they disagree with it. A
 * face's signature is a hash of the planes around it, so two cells agree on a face if they give it
 * the same signature. */
#ifndef BL_CLIPPER_H
#define BL_CLIPPER_H

#include "geometry/diagram.h"

enum { BL_SEEN_SIZE = 512 }; /* a few times the neighbours of a polyhedron's neighbours */

/* A polyhedron's vertices in single precision, from the first and scaled to at most 1. Most planes
 * that are offered miss the cell, and this tells so several times sooner. */
enum { BL_SKETCH_VERTICES = 64 };
typedef struct {
  int count; /* of groups of four; 0 if the cell has none, and -1 until it is drawn */
  double scale;
  float at[3][BL_SKETCH_VERTICES];
} bl_sketch;

struct bl_clipper {
  bl_polytope cell;
  bl_sketch sketch;
  bl_site site;
  int index;
  double slack;
  int32_t last_cut;

  /* The cell's faces in storage order, with the plane of each; and two values for each plane. */
  int face_count;
  bl_face *face;
  int *plane_of;
  uint32_t *signature;
  double *coupling;
  size_t capacity;

  /* A cache of the links tried on this cell. A miss only costs time. */
  struct {
    int32_t link;
    uint32_t cell;
  } seen[BL_SEEN_SIZE];
  uint32_t cells_built;

  /* New lists that wait for the end of the round. */
  bl_face *waiting;
  size_t waiting_count, waiting_capacity;
  bool out_of_memory;
};

void bl_clipper_destroy(bl_clipper *clipper);

/* Clips the box by the site's own list, with its weight changed by `change`. */
void bl_clipper_start(bl_clipper *clipper, const bl_diagram *diagram, int site, double change);
/* The same, for a `cell` that is already so clipped. */
void bl_clipper_take_over(bl_clipper *clipper, const bl_diagram *diagram, int site);
void bl_clipper_offer(bl_clipper *clipper, const bl_diagram *diagram, int32_t link);

/* Fills `face`, but does not list the faces of a polyhedron. Returns whether they are the stored
 * ones. */
bool bl_clipper_list(bl_clipper *clipper, const bl_diagram *diagram);

/* Offers the neighbours of each listed neighbour that disagrees. Returns whether any cut. */
bool bl_clipper_widen(bl_clipper *clipper, const bl_diagram *diagram);

/* Signs the faces of a stored list, which is in counter-clockwise order. */
void bl_sign_polygon(const bl_diagram *diagram, int site);

#endif
