/* The other ranks' sites that one rank's diagram needs. Its first rows are its own, and the rest
 * are ghosts, or absent.
 *
 * A ghost that touches an own cell is inner. Its owner is then given that cell's site, and gives
 * back all the ghost's neighbours. Once that holds everywhere, each face between two ranks has been
 * clipped on both sides by the neighbours of both its cells: the diagram's own certificate. */
#ifndef BL_HALO_H
#define BL_HALO_H

#include "geometry/deal.h"
#include "geometry/diagram.h"

typedef struct {
  int32_t rank, row; /* a rank of -1 is nowhere */
} bl_address;

typedef struct {
  bl_address home;
  double at[3];  /* of its site, when that last came */
  int32_t guide; /* a row near it while it is new, else -1 */
  bool is_inner;
} bl_ghost;

/* Asks a rank to hold a site, which is near another that it has, or near nowhere. */
typedef struct {
  bl_address site, near;
} bl_notice;

typedef struct bl_halo_work bl_halo_work;

typedef struct {
  bl_team *team;
  bl_diagram *diagram;
  int owned;
  bl_ghost *ghost; /* of each row after the own ones */
  int count;       /* of ghosts */
  int kept;        /* when they were last thinned out */
  bl_route route;
  /* Gives the diagram, and all that has a row for each site, that many rows. */
  bool (*extend)(void *context, int rows);
  void *context;
  bl_halo_work *work;
} bl_halo;

/* All ranks must make these calls together. They return false if memory ran out. */

/* Forgets all ghosts. The diagram must then start from a hull. */
bool bl_halo_reset(bl_halo *halo, int owned);
void bl_halo_free(bl_halo *halo);
/* For one rank alone: follows an extension of the diagram from `old_rows`. */
bool bl_halo_follow_rows(bl_halo *halo, int old_rows);

/* While own rows come and go, the diagram has no others. The first two are for one rank alone: one
 * drops the ghosts, and notes who is to have which sites; the other follows bl_diagram_renumber. */
bool bl_halo_take_leave(bl_halo *halo);
void bl_halo_renumber(bl_halo *halo, const int *place);
bool bl_halo_meet_again(bl_halo *halo);

/* For one rank alone: queues a notice. */
bool bl_halo_post(bl_halo *halo, int rank, bl_notice notice);
/* Queues the sites whose `points` are near another rank's stretch of the curve. */
bool bl_halo_post_borders(bl_halo *halo, const bl_deal *deal, const double *points);
/* For one rank alone: queues what the certificate lacks, by the diagram's lists. */
bool bl_halo_post_missing(bl_halo *halo, bool *has_changed);
/* Delivers the notices, to peers alone unless they go `far`, and adds the ghosts. */
bool bl_halo_receive(bl_halo *halo, bool far, bool *has_changed);

/* For one rank alone: these drop a ghost, or all that the certificate does not need. */
void bl_halo_drop(bl_halo *halo, int row);
void bl_halo_thin_out(bl_halo *halo);
/* After a change on any rank, tells the owners. */
bool bl_halo_register(bl_halo *halo);
/* Copies the sites from their owners, and gives new ghosts their first lists. Returns through
 * `has_new` whether there were any. */
bool bl_halo_fetch_sites(bl_halo *halo, bl_strip more, bool *has_new);

#endif
