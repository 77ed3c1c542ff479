/* A projection whose domain has been cut along thin walls. Each chamber has a diagram of its own,
 * of the sites that are tethered in it or near its doors. A site has a seat in each of those, and
 * its cell is the union of theirs. The projection's own diagram then only lists the faces between
 * cells. */
#ifndef BL_CHAMBERS_H
#define BL_CHAMBERS_H

#include "geometry/partition.h"
#include "transport/projection.h"

typedef struct {
  int site, chamber, row; /* in the projection, and in the chamber's diagram */
  double anchor[2];       /* the site's, in the period that is beside this chamber */
  double door[2];         /* the point of the chamber by which the cell enters it */
} bl_seat;

typedef struct {
  bl_domain domain;
  bl_projection *cells; /* NULL until a site is seated. Unused rows are absent */
  int32_t *link;        /* of each row, to the site and its image */
} bl_chamber;

struct bl_chambers {
  bl_partition partition;
  bl_chamber **chamber;
  bl_seat *seat; /* in the order of the sites */
  size_t seat_count;
  int *first_seat; /* of each site, and one past the last; NULL when they must be seated anew */
};

static inline int bl_chamber_count(const bl_chambers *chambers) {
  return chambers->partition.count + 1;
}

/* Parts a chamber; the first call makes the projection's `chambers`. */
bool bl_chambers_cut(bl_projection *projection, int chamber, const bl_plane *plane);

/* Empties all chambers, for when the sites' rows change. */
void bl_chambers_clear(bl_chambers *chambers);
/* Gives a chamber that many absent rows. */
bool bl_chamber_renew(bl_chamber *chamber, int rows);
/* Sets `first_seat` from the seats. */
bool bl_chambers_index_seats(bl_chambers *chambers, int site_count);

/* seats.c: admits each site to the chambers near its anchor. */
bool bl_chambers_seat(bl_projection *projection);

/* Copies the sites and the density to the chambers. */
void bl_chambers_scatter(bl_projection *projection);

#endif
