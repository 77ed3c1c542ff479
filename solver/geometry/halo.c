#include "geometry/halo.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

/* In distances to the nearest point along the curve: how far a point looks for other ranks. */
static const double border_width = 2;

static const bl_address nowhere = {-1, 0};

typedef struct {
  bl_address home;
  int row;
} entry;

typedef struct {
  int32_t row, is_inner;
} request;

struct bl_halo_work {
  bl_notice *notice;
  int *notice_rank;
  size_t notice_count, notice_capacity, rank_capacity;
  entry *index; /* the registered ghosts, by address */
  int index_count;
  bl_mail requests; /* in the order of the route's sent rows */
  unsigned *mark, stamp;
};

static int slot_count(const bl_halo *h) {
  return h->diagram->count - h->owned;
}

static bool is_used(const bl_halo *h, int slot) {
  return h->ghost[slot].home.rank >= 0;
}

bool bl_halo_follow_rows(bl_halo *halo, int old_rows) {
  if (!BL_RESIZE(halo->ghost, slot_count(halo)) ||
      !BL_RENEW(halo->work->mark, halo->diagram->count))
    return false;
  for (int row = old_rows; row < halo->diagram->count; row++) {
    halo->ghost[row - halo->owned] = (bl_ghost){nowhere, .guide = -1};
    halo->diagram->cell[row] = (bl_cell){.state = BL_CELL_ABSENT};
    halo->diagram->volume[row] = 0;
  }
  return true;
}

static bool forget_ghosts(bl_halo *h, int owned) {
  h->owned = owned;
  h->count = h->work->index_count = 0;
  bl_route_free(&h->route);
  return bl_halo_follow_rows(h, owned);
}

bool bl_halo_reset(bl_halo *halo, int owned) {
  if (!halo->work && !BL_RENEW(halo->work, 1)) return false;
  halo->kept = 0;
  halo->work->notice_count = 0;
  halo->diagram->has_neighbours = false;
  for (int i = 0; i < owned; i++) halo->diagram->cell[i].count = 0;
  return forget_ghosts(halo, owned);
}

void bl_halo_free(bl_halo *halo) {
  bl_halo_work *w = halo->work;
  free(halo->ghost);
  bl_route_free(&halo->route);
  if (!w) return;
  bl_mail_free(&w->requests);
  void *owned[] = {w->notice, w->notice_rank, w->index, w->mark, w};
  for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) free(owned[k]);
}

/* ---- Asking ---- */

static bl_address address_of(const bl_halo *h, int row) {
  return row < h->owned ? (bl_address){bl_team_rank(h->team), row} : h->ghost[row - h->owned].home;
}

bool bl_halo_post(bl_halo *halo, int rank, bl_notice notice) {
  bl_halo_work *w = halo->work;
  if (!BL_RESERVE(w->notice, w->notice_capacity, w->notice_count + 1) ||
      !BL_RESERVE(w->notice_rank, w->rank_capacity, w->notice_count + 1))
    return false;
  w->notice[w->notice_count] = notice;
  w->notice_rank[w->notice_count++] = rank;
  return true;
}

bool bl_halo_post_borders(bl_halo *halo, const bl_deal *deal, const double *points) {
  const bl_diagram *diagram = halo->diagram;
  const int own = bl_team_rank(halo->team);
  for (int i = 0; i < halo->owned; i++) {
    if (diagram->cell[i].state == BL_CELL_ABSENT) continue;
    const double *point = points + 3 * (size_t)i;
    double nearest = diagram->domain->diameter * diagram->domain->diameter;
    if (i > 0) nearest = bl_min(nearest, bl_distance_squared(point, point - 3));
    if (i + 1 < halo->owned) nearest = bl_min(nearest, bl_distance_squared(point, point + 3));
    for (int k = 0, last = own; k < 2 * diagram->dimension; k++) {
      double at[3] = {point[0], point[1], point[2]};
      at[k / 2] += (k % 2 ? border_width : -border_width) * sqrt(nearest);
      bl_domain_wrap(diagram->domain, at);
      const int rank = bl_deal_rank_at(deal, at);
      if (rank == own || rank == last) continue;
      if (!bl_halo_post(halo, last = rank, (bl_notice){{own, i}, nowhere})) return false;
    }
  }
  return true;
}

bool bl_halo_take_leave(bl_halo *halo) {
  bl_diagram *diagram = halo->diagram;
  for (int row = halo->owned; row < diagram->count; row++) {
    const bl_address home = address_of(halo, row);
    const bl_face *face = bl_diagram_faces(diagram, row);
    for (const bl_face *end = face + diagram->cell[row].count; face < end; face++)
      if (face->link >= 0 && bl_link_site(face->link) < halo->owned &&
          !bl_halo_post(halo, home.rank,
                        (bl_notice){address_of(halo, bl_link_site(face->link)), home}))
        return false;
    diagram->cell[row].state = BL_CELL_ABSENT;
  }
  bl_diagram_drop_absent_links(diagram);
  diagram->count = halo->owned;
  halo->kept = halo->count;
  return true;
}

void bl_halo_renumber(bl_halo *halo, const int *place) {
  bl_halo_work *w = halo->work;
  size_t kept = 0;
  for (size_t k = 0; k < w->notice_count; k++) {
    w->notice[kept] = w->notice[k];
    w->notice_rank[kept] = w->notice_rank[k];
    w->notice[kept].site.row = place[w->notice[k].site.row];
    kept += w->notice[kept].site.row >= 0;
  }
  w->notice_count = kept;
}

bool bl_halo_meet_again(bl_halo *halo) {
  return forget_ghosts(halo, halo->diagram->count) && bl_halo_receive(halo, true, &(bool){false}) &&
         bl_halo_register(halo);
}

/* Of a cell's neighbours, those that a peer lacks: the own ones, or `all`. The marked rows are
 * those that it has. Sets whether the cell touches an own one. */
static bool post_neighbours(bl_halo *h, int peer, int row, bool all, bool *touches) {
  const bl_face *face = bl_diagram_faces(h->diagram, row);
  for (const bl_face *end = face + h->diagram->cell[row].count; face < end; face++) {
    if (face->link < 0) continue;
    const int other = bl_link_site(face->link);
    *touches |= other < h->owned;
    if (h->work->mark[other] == h->work->stamp || (other >= h->owned && !all)) continue;
    h->work->mark[other] = h->work->stamp;
    if (!bl_halo_post(h, peer, (bl_notice){address_of(h, other), address_of(h, row)})) return false;
  }
  return true;
}

static void clear_marks(bl_halo *h) {
  if (++h->work->stamp) return;
  memset(h->work->mark, 0, (size_t)h->diagram->count * sizeof *h->work->mark);
  h->work->stamp = 1;
}

bool bl_halo_post_missing(bl_halo *halo, bool *has_changed) {
  const bl_route *r = &halo->route;
  bl_halo_work *w = halo->work;
  const request *requests = w->requests.items;
  for (int k = 0; k < r->peer_count; k++) {
    clear_marks(halo);
    for (int n = r->sent_start[k]; n < r->sent_start[k + 1]; n++) w->mark[r->sent[n]] = w->stamp;
    for (int n = r->taken_start[k]; n < r->taken_start[k + 1]; n++) w->mark[r->taken[n]] = w->stamp;
    for (int n = r->taken_start[k]; n < r->taken_start[k + 1]; n++) {
      bl_ghost *ghost = &halo->ghost[r->taken[n] - halo->owned];
      bool touches = false;
      if (halo->diagram->cell[r->taken[n]].state >= BL_CELL_EMPTY) continue;
      if (!post_neighbours(halo, r->peer[k], r->taken[n], false, &touches)) return false;
      *has_changed |= touches && !ghost->is_inner;
      ghost->is_inner |= touches;
    }
    for (int n = r->sent_start[k]; n < r->sent_start[k + 1]; n++)
      if (requests[n].is_inner && !post_neighbours(halo, r->peer[k], r->sent[n], true, &(bool){0}))
        return false;
  }
  return true;
}

/* ---- Taking ghosts in ---- */

static int compare_addresses(const void *left, const void *right) {
  const bl_address *a = left, *b = right;
  return a->rank != b->rank ? a->rank - b->rank : a->row - b->row;
}

static int compare_notices(const void *left, const void *right) {
  const bl_notice *a = left, *b = right;
  const int by_site = compare_addresses(&a->site, &b->site);
  return by_site ? by_site : compare_addresses(&a->near, &b->near);
}

/* -1 if this rank does not have it. */
static int row_at(const bl_halo *h, bl_address address) {
  if (address.rank == bl_team_rank(h->team)) return address.row < h->owned ? address.row : -1;
  const entry *found = h->work->index_count
                           ? bsearch(&address, h->work->index, h->work->index_count, sizeof *found,
                                     compare_addresses)
                           : NULL;
  return found ? found->row : -1;
}

static bool add_ghosts(bl_halo *h, bl_notice *notices, size_t count, bool *has_changed) {
  enum { LEAST_SLOTS = 64 };
  qsort(notices, count, sizeof *notices, compare_notices);
  int slot = 0;
  for (const bl_notice *n = notices; n < notices + count; n++) {
    if ((n > notices && !compare_addresses(n, n - 1)) || row_at(h, n->site) >= 0) continue;
    if (h->count == slot_count(h) &&
        !h->extend(h->context,
                   h->diagram->count + h->count / 2 + (int)(notices + count - n) + LEAST_SLOTS))
      return false;
    while (is_used(h, slot)) slot++;
    const int guide = row_at(h, n->near);
    h->ghost[slot] = (bl_ghost){n->site, .guide = guide < 0 ? 0 : guide};
    h->count++;
    *has_changed = true;
  }
  return true;
}

bool bl_halo_receive(bl_halo *halo, bool far, bool *has_changed) {
  bl_halo_work *w = halo->work;
  bl_mail mail = {0};
  const bool is_done = bl_team_deliver(halo->team, far ? NULL : &halo->route, w->notice,
                                       w->notice_rank, w->notice_count, sizeof *w->notice, &mail) &&
                       (!halo->owned || add_ghosts(halo, mail.items, mail.count, has_changed));
  w->notice_count = 0;
  bl_mail_free(&mail);
  return is_done;
}

void bl_halo_drop(bl_halo *halo, int row) {
  halo->count -= is_used(halo, row - halo->owned);
  halo->ghost[row - halo->owned] = (bl_ghost){nowhere, .guide = -1};
  halo->diagram->cell[row].state = BL_CELL_ABSENT;
  halo->diagram->cell[row].count = 0;
  halo->diagram->volume[row] = 0;
}

void bl_halo_thin_out(bl_halo *halo) {
  bl_diagram *diagram = halo->diagram;
  bl_halo_work *w = halo->work;
  clear_marks(halo);
  for (int row = halo->owned; row < diagram->count; row++) {
    bl_ghost *ghost = &halo->ghost[row - halo->owned];
    const bl_face *face = bl_diagram_faces(diagram, row);
    const int count = diagram->cell[row].state < BL_CELL_EMPTY ? diagram->cell[row].count : 0;
    ghost->is_inner = false;
    for (int f = 0; f < count; f++)
      ghost->is_inner |= face[f].link >= 0 && bl_link_site(face[f].link) < halo->owned;
    for (int f = 0; ghost->is_inner && f < count; f++)
      if (face[f].link >= 0) w->mark[bl_link_site(face[f].link)] = w->stamp;
  }
  /* What has emptied an own cell must stay, or that would come back. */
  for (int row = 0; row < halo->owned; row++)
    for (int f = 0; diagram->cell[row].state == BL_CELL_EMPTY && f < diagram->cell[row].count; f++)
      if (bl_diagram_faces(diagram, row)[f].link >= 0)
        w->mark[bl_link_site(bl_diagram_faces(diagram, row)[f].link)] = w->stamp;
  for (int slot = 0; slot < slot_count(halo); slot++) {
    const int row = halo->owned + slot;
    if (halo->ghost[slot].is_inner || w->mark[row] == w->stamp) continue;
    bl_halo_drop(halo, row);
  }
  halo->kept = halo->count;
  bl_diagram_drop_absent_links(diagram);
}

static bool lay_route(bl_halo *h) {
  const bl_halo_work *w = h->work;
  const int size = bl_team_size(h->team);
  bl_route *r = &h->route;
  r->peer_count = 0;
  if (!BL_RESIZE(r->peer, size) || !BL_RENEW(r->sent_start, size + 1) ||
      !BL_RENEW(r->taken_start, size + 1) || !BL_RESIZE(r->sent, w->requests.count) ||
      !BL_RESIZE(r->taken, h->count))
    return false;
  for (size_t k = 0; k < w->requests.count; k++) {
    r->sent[k] = ((const request *)w->requests.items)[k].row;
    if (r->sent[k] >= h->owned) return false; /* only in a damaged state */
  }
  for (int rank = 0, taken = 0; rank < size; rank++) {
    for (; taken < h->count && w->index[taken].home.rank == rank; taken++)
      r->taken[taken] = w->index[taken].row;
    const int sent = (int)w->requests.start[rank + 1];
    if (taken == r->taken_start[r->peer_count] && sent == r->sent_start[r->peer_count]) continue;
    r->peer[r->peer_count++] = rank;
    r->taken_start[r->peer_count] = taken;
    r->sent_start[r->peer_count] = sent;
  }
  return true;
}

bool bl_halo_register(bl_halo *halo) {
  bl_halo_work *w = halo->work;
  request *requests = NULL;
  int *owners = NULL;
  bool is_done = BL_RESIZE(w->index, halo->count) && BL_RESIZE(requests, halo->count) &&
                 BL_RESIZE(owners, halo->count);
  w->index_count = 0;
  for (int slot = 0; is_done && slot < slot_count(halo); slot++)
    if (is_used(halo, slot))
      w->index[w->index_count++] = (entry){halo->ghost[slot].home, halo->owned + slot};
  if (is_done) qsort(w->index, (size_t)w->index_count, sizeof *w->index, compare_addresses);
  for (int k = 0; k < w->index_count; k++) {
    const entry *e = &w->index[k];
    requests[k] = (request){e->home.row, halo->ghost[e->row - halo->owned].is_inner};
    owners[k] = e->home.rank;
  }
  is_done = is_done &&
            bl_team_deliver(halo->team, NULL, requests, owners, halo->count, sizeof *requests,
                            &w->requests) &&
            lay_route(halo);
  free(requests);
  free(owners);
  return is_done;
}

/* ---- Their sites ---- */

static bool give_first_list(bl_halo *h, int row, int guide) {
  bl_diagram *diagram = h->diagram;
  const bl_domain *domain = diagram->domain;
  while (guide + 1 < h->owned && diagram->cell[guide].state == BL_CELL_ABSENT) guide++;
  int periods[3] = {0, 0, 0};
  for (int axis = 0; axis < 3; axis++)
    if (domain->periodic[axis])
      periods[axis] = (int)rint((diagram->site[row].at[axis] - diagram->site[guide].at[axis]) /
                                (domain->high[axis] - domain->low[axis]));
  return bl_diagram_add_site(diagram, row, bl_link_make(guide, periods));
}

/* A ghost that its owner has wrapped is wrapped here too, so that the links follow. */
static void follow_periods(bl_halo *h) {
  bl_diagram *diagram = h->diagram;
  bool has_jumped = false;
  for (int slot = 0; slot < slot_count(h); slot++) {
    bl_ghost *ghost = &h->ghost[slot];
    double *at = diagram->site[h->owned + slot].at, before[3];
    memcpy(before, ghost->at, sizeof before);
    memcpy(ghost->at, at, sizeof before);
    if (!is_used(h, slot) || ghost->guide >= 0) continue;
    bl_domain_nearest_image(diagram->domain, before, at);
    has_jumped |= bl_distance_squared(at, ghost->at) > 0;
  }
  if (!has_jumped) return;
  bl_diagram_wrap(diagram);
  for (int slot = 0; slot < slot_count(h); slot++)
    memcpy(diagram->site[h->owned + slot].at, h->ghost[slot].at, sizeof(double[3]));
}

bool bl_halo_fetch_sites(bl_halo *halo, bl_strip more, bool *has_new) {
  bl_diagram *diagram = halo->diagram;
  if (!bl_team_spread(halo->team, &halo->route, (bl_strip[]){BL_STRIP(diagram->site), more}, 2))
    return false;
  if (diagram->periodic) follow_periods(halo);
  *has_new = false;
  for (int slot = 0; slot < slot_count(halo); slot++) {
    const int guide = halo->ghost[slot].guide;
    if (guide < 0) continue;
    halo->ghost[slot].guide = -1;
    *has_new = true;
    if (!give_first_list(halo, halo->owned + slot, guide)) return false;
  }
  return true;
}
