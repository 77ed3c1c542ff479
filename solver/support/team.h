/* The ranks that run one simulation. A NULL team is a process on its own, for which these calls
 * change nothing. Unless a comment says otherwise, all ranks must make each call, in one order.
 *
 * So all ranks must take the same way through the code. They agree on a failure where it arises,
 * except that of memory, which may arise anywhere: that rank breaks the team. All calls then return
 * at once on every rank, with useless results, until the ranks have settled. */
#ifndef BL_TEAM_H
#define BL_TEAM_H

#include "support/network.h"

typedef struct bl_team bl_team;

barolag_status bl_network_load(const bl_network **network, bl_error *error);

/* Leaves the team NULL if the communicator has one rank. */
barolag_status bl_team_create(bl_team **team, int64_t communicator, bl_error *error);
void bl_team_destroy(bl_team *team);

/* ---- For one rank alone ---- */

bl_standing bl_team_standing(const bl_team *team);
int64_t bl_team_communicator(const bl_team *team);
static inline int bl_team_rank(const bl_team *team) {
  return bl_team_standing(team).rank;
}
static inline int bl_team_size(const bl_team *team) {
  return bl_team_standing(team).size;
}
/* The first of `count` items that falls to a rank, when all take even shares. */
int64_t bl_team_share(const bl_team *team, int rank, int64_t count);

void bl_team_break(bl_team *team);
bool bl_team_is_broken(const bl_team *team);
/* See bl_network. */
void bl_team_expect_others(bl_team *team, const char *cause, int exit_status);

/* What this rank has sent so far. */
typedef struct {
  int64_t messages, bytes, reductions;
} bl_traffic;
bl_traffic bl_team_traffic(const bl_team *team);

/* ---- Failures ---- */

/* Gives all ranks the failure of the first that has one. */
barolag_status bl_team_agree(bl_team *team, barolag_status status, bl_error *error);
/* The same at the end of a task, after which a broken team is whole again. */
barolag_status bl_team_settle(bl_team *team, barolag_status status, bl_error *error);

/* ---- Sums ---- */

bl_totals bl_team_totals(bl_team *team, bl_totals own);
void bl_team_add(bl_team *team, double *values, int count);
double bl_team_sum(bl_team *team, double value);
double bl_team_max(bl_team *team, double value);
bool bl_team_any(bl_team *team, bool holds);
/* The sum over the ranks before this one. */
int64_t bl_team_sum_before(bl_team *team, int64_t value);

/* ---- Data. These break the team if memory runs out, and return whether it is whole. ---- */

/* Items in the order of the ranks that they came from. Zero it before first use. */
typedef struct {
  void *items;
  size_t count;
  size_t *start; /* of each rank's items, and one past the last */
} bl_mail;

void bl_mail_free(bl_mail *mail);

/* Gives every rank the items of all. */
bool bl_team_gather(bl_team *team, const void *items, size_t count, size_t item_size, bl_mail *all);
/* The same in place, for items whose places are known. */
bool bl_team_complete(bl_team *team, void *items, const size_t *start, size_t item_size);

/* The rows that a rank sends to each of its peers, and those that it takes from them. */
typedef struct {
  int peer_count;
  int *peer;
  int *sent_start, *sent, *taken_start, *taken;
} bl_route;

void bl_route_free(bl_route *route);

/* Sends each item to its rank, which must be a peer of `among` unless that is NULL. Items from one
 * rank keep their order. */
bool bl_team_deliver(bl_team *team, const bl_route *among, const void *items, const int *ranks,
                     size_t count, size_t item_size, bl_mail *mail);

/* An array with an item for each row. One that is NULL on all ranks is left out. */
typedef struct {
  void *items;
  size_t item_size;
} bl_strip;

#define BL_STRIP(array) ((bl_strip){(void *)(array), sizeof *(array)})

/* Copies the rows along the route. */
bool bl_team_spread(bl_team *team, const bl_route *route, const bl_strip *strips, int count);

/* ---- Files and solves ---- */

barolag_status bl_team_write(bl_team *team, const char *path, const bl_extent *extents, int count,
                             bl_error *error);
barolag_status bl_team_solve(bl_team *team, const bl_system *system, int *iterations,
                             bl_error *error);

#endif
