/* A Laguerre diagram of the domain's bounding box, kept as each cell's list of neighbours.
 *
 * Each face carries a signature of the planes that bound it. Where both cells of a face give it
 * the same signature they see the same polygon, and cells that agree on all faces tile the box.
 * So after a move only the cells at faces that disagree need repair. */
#ifndef BL_DIAGRAM_H
#define BL_DIAGRAM_H

#include "geometry/domain.h"

/* The weight is the sum of two doubles: the face between close sites hangs on its last digits. */
typedef struct {
  double weight, weight_rest, at[3];
} bl_site;

/* A link is a site's index, with the number of its periodic image in the high bits. */
enum { BL_LINK_BITS = 26, BL_IMAGE_COUNT = 27 };

static inline int bl_link_site(int32_t link) {
  return link & ((1 << BL_LINK_BITS) - 1);
}

static inline int bl_link_image(int32_t link) {
  return link >> BL_LINK_BITS;
}

typedef struct {
  int32_t link; /* negative for a wall of the box */
  uint32_t signature;
  float coupling; /* the visitor's value for this face */
} bl_face;

typedef enum {
  BL_CELL_LOOSE,     /* its faces are hints, or too small to agree on: clip it at each update */
  BL_CELL_CERTIFIED, /* all its faces agree; in 2D they are counter-clockwise */
  BL_CELL_EMPTY,     /* its faces are the planes that emptied it */
  BL_CELL_ABSENT     /* the site takes no part */
} bl_cell_state;

typedef struct {
  uint32_t start;
  int32_t count, capacity;
  uint8_t state;
  bool fresh;  /* set before an update by a caller that has checked and visited the cell itself */
  bool padded; /* see bl_diagram_pad; cleared when the list changes */
} bl_cell;

/* Sides that turn by less than this squared sine meet too vaguely; such cells must be clipped. */
static const double bl_least_squared_sine = 1e-8;

/* Scratch space to build cells, for one thread. */
typedef struct bl_clipper bl_clipper;
typedef struct bl_repair bl_repair;
typedef struct bl_skeleton bl_skeleton;

typedef struct {
  const bl_domain *domain;
  int dimension, count, threads;
  bool periodic;
  double near_squared; /* neighbours that are closer are not so across a periodic side */
  double image_shift[BL_IMAGE_COUNT][3];

  bl_site *site; /* inside the box along periodic axes */
  bl_cell *cell;
  double *volume;        /* of each cell in the bounding box */
  bl_skeleton *skeleton; /* 3D only */
  bl_face *face;
  size_t face_count, face_capacity;

  bool has_neighbours; /* if not, the next update starts from Qhull */
  int64_t changes;     /* of cells' lists, since the last reordering */
  int64_t hulls;       /* calls of Qhull's rescue, the first included */
  bl_repair *repair;
  int (*periods_moved)[3]; /* scratch space of bl_diagram_wrap */
} bl_diagram;

/* Called with each cell that an update builds, faces listed and relative to its site; again if it
 * is repaired. Sets coupling[p] for the planes that have a face, and returns the cell's volume. */
typedef double (*bl_cell_visitor)(void *context, int thread, int site, const bl_polytope *cell,
                                  double *coupling);

bool bl_diagram_create(bl_diagram *diagram, const bl_domain *domain, int count, int threads);
void bl_diagram_free(bl_diagram *diagram);

/* Drops the last sites, or adds zeroed ones. The next update then starts from Qhull. */
bool bl_diagram_resize(bl_diagram *diagram, int count);
/* Adds zeroed sites and keeps the lists. Mark the new ones as absent before an update. */
bool bl_diagram_extend(bl_diagram *diagram, int count);

/* What is wrong with the lists of an updated diagram, or NULL. For tests. */
const char *bl_diagram_find_fault(const bl_diagram *diagram);

/* Makes the lists exact for the present sites. If more than `most_empty` cells prove empty it
 * stops at once, leaves the lists as they were and sets `gave_up`. */
barolag_status bl_diagram_update(bl_diagram *diagram, bl_cell_visitor visit, void *context,
                                 int most_empty, bool *gave_up, bl_error *error);

/* Gives back the memory of the repairs, which is large after an update that changed every list. */
void bl_diagram_release(bl_diagram *diagram);

/* The cell that the site would have with a larger or smaller weight, the others unchanged. It
 * lasts until the thread's next call. NULL if memory ran out. */
const bl_polytope *bl_diagram_try_weight(bl_diagram *diagram, int thread, int site, double change);

/* The cell of an updated diagram, with its faces listed. */
void bl_diagram_cell(const bl_diagram *diagram, int site, bl_polytope *cell);

static inline bl_face *bl_diagram_faces(const bl_diagram *diagram, int site) {
  return diagram->face + diagram->cell[site].start;
}

/* The half-space of the points nearer to `site` than to the linked one, relative to `site`:
 * d . u <= (|d|^2 + w_i - w_j) / 2 with d = x_j - x_i. */
static inline bl_plane bl_diagram_plane(const bl_diagram *diagram, const bl_site *site,
                                        int32_t link) {
  const bl_site *other = &diagram->site[bl_link_site(link)];
  const double *shift = diagram->image_shift[bl_link_image(link)];
  const double dx = other->at[0] - site->at[0] + shift[0];
  const double dy = other->at[1] - site->at[1] + shift[1];
  const double dz = other->at[2] - site->at[2] + shift[2];
  const double excess = (site->weight - other->weight) + (site->weight_rest - other->weight_rest);
  return (bl_plane){{dx, dy, dz}, (dx * dx + dy * dy + dz * dz + excess) / 2, link};
}

/* Adds to a weight without losing digits (Knuth's two-sum). */
static inline void bl_site_add_weight(bl_site *site, double change) {
  const double rest = site->weight_rest + change, sum = site->weight + rest;
  const double taken = sum - site->weight;
  site->weight_rest = (site->weight - (sum - taken)) + (rest - taken);
  site->weight = sum;
}

/* Whether the link names a wall, a site or a periodic image that exists. */
bool bl_diagram_has_link(const bl_diagram *diagram, int32_t link);

/* The face of the linked cell that looks back at `site`, or NULL. */
const bl_face *bl_diagram_twin(const bl_diagram *diagram, int site, int32_t link);

/* By how many periods, -1, 0 or 1, an image is moved along an axis. */
int bl_image_periods(int image, int axis);

/* -1 if it is more than a period away. */
int32_t bl_link_make(int site, const int periods[3]);

/* The link from a cell to its neighbour's neighbour, or -1 if that is two periods away. */
int32_t bl_link_through(int32_t link, int32_t onward);
int32_t bl_link_reverse(int site, int32_t link);

/* 2D: if a list is short and has only plain neighbours, repeats it to fill BL_PADDED_FACES slots,
 * which vector code can read without looking at its length. */
enum { BL_PADDED_FACES = 8 };
void bl_diagram_pad(bl_diagram *diagram, int site);

void bl_diagram_clear_lists(bl_diagram *diagram);
/* Makes room for a list of `count` faces. The old ones may be lost. */
bool bl_diagram_resize_cell(bl_diagram *diagram, int site, int count);

/* Takes a site out, or puts it back. The next update then starts from Qhull. */
void bl_diagram_set_absent(bl_diagram *diagram, int site, bool absent);

/* The same without Qhull, for a few sites. Mark those that leave as absent and drop the links to
 * them. Then add others, which find their places from any site that is there. */
void bl_diagram_drop_absent_links(bl_diagram *diagram);
bool bl_diagram_add_site(bl_diagram *diagram, int site, int hint);
/* The same with the neighbours of `hint` too, which may then leave. */
bool bl_diagram_add_site_near(bl_diagram *diagram, int site, int hint);
/* Keeps `count` cells: each goes to its place, which is its own or a free one, or with -1 leaves.
 * The caller moves the sites. */
void bl_diagram_renumber(bl_diagram *diagram, const int *place, int count);

/* Moves the sites that left a periodic box back into it. */
void bl_diagram_wrap(bl_diagram *diagram);

/* New site k is old site order[k]. */
bool bl_diagram_reorder(bl_diagram *diagram, const int *order);

#endif
