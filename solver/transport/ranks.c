/* Each rank's diagram tiles the whole box with its own cells and its ghosts. An own cell can only
 * be too large, for want of a site, so the halo grows until the certificate holds. The cells then
 * cover the box a whole number of times, and more than once only if groups of ranks have yet to
 * meet. */
#include "transport/ranks.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "transport/chambers.h"

/* Ghosts are thinned out once they have grown by this share and this many. */
static const double most_growth = 0.3;
enum { SPARE_GHOSTS = 50, MOST_MEETINGS = 8 };

void bl_projection_spread(const bl_projection *projection, const bl_strip *strips, int count) {
  if (projection->team) bl_team_spread(projection->team, &projection->halo.route, strips, count);
}

bool bl_projection_extend(bl_projection *projection, int rows) {
  bl_projection *p = projection;
  const int old_rows = p->diagram.count;
  if (rows <= old_rows) return true;
  return rows < 1 << BL_LINK_BITS && p->extend_owner(p->owner, rows) &&
         bl_projection_reserve(p, rows) && bl_diagram_extend(&p->diagram, rows) &&
         bl_halo_follow_rows(&p->halo, old_rows) &&
         (!p->chambers || !p->chambers->first_seat || bl_chambers_index_seats(p->chambers, rows));
}

static bool extend_for_halo(void *context, int rows) {
  return bl_projection_extend(context, rows);
}

/* New ghosts are in no aggregate of the multigrid that is kept. */
static bool fetch_sites(bl_projection *p, bool *has_new) {
  for (int row = p->owned; row < p->diagram.count; row++)
    if (p->halo.ghost[row - p->owned].guide >= 0) p->multigrid->level->aggregate[row] = 0;
  if (!bl_halo_fetch_sites(&p->halo, BL_STRIP(p->tether), has_new)) return false;
  p->needs_seats |= *has_new;
  return true;
}

static bool seat(bl_projection *p) {
  const bool is_needed = p->chambers && p->needs_seats;
  p->needs_seats = false;
  return !is_needed || bl_chambers_seat(p);
}

/* ---- Ranks that have not met ---- */

static int diagram_count(const bl_projection *p) {
  return p->chambers ? bl_chamber_count(p->chambers) : 1;
}

typedef void (*cell_visitor)(void *context, int diagram, int row, const bl_site *site,
                             double volume);

static void visit_own_cells(const bl_projection *p, cell_visitor visit, void *context) {
  for (int i = 0; i < p->owned; i++) {
    if (p->diagram.cell[i].state == BL_CELL_ABSENT) continue;
    if (!p->chambers) visit(context, 0, i, &p->diagram.site[i], p->diagram.volume[i]);
    for (int k = p->chambers ? p->chambers->first_seat[i] : 0;
         p->chambers && k < p->chambers->first_seat[i + 1]; k++) {
      const bl_seat *own = &p->chambers->seat[k];
      const bl_diagram *diagram = &p->chambers->chamber[own->chamber]->cells->diagram;
      visit(context, own->chamber, i, &diagram->site[own->row], diagram->volume[own->row]);
    }
  }
}

static void add_volume(void *context, int diagram, int row, const bl_site *site, double volume) {
  (void)row, (void)site;
  ((double *)context)[diagram] += volume;
}

static double own_share_of_box(const bl_projection *p) {
  double of_ghosts = 0;
  for (int row = p->owned; row < p->diagram.count; row++) of_ghosts += p->diagram.volume[row];
  return p->owned ? 1 - of_ghosts / bl_domain_box_volume(p->diagram.domain) : 0;
}

/* Finds a diagram that is covered more than once, or -1. `covers` is that of an uncut domain. */
static bool find_overlap(const bl_projection *p, double covers, int *overlapped) {
  *overlapped = !p->chambers && covers > 1.5 ? 0 : -1;
  if (!p->chambers) return true;
  double *volume = NULL;
  if (!BL_RENEW(volume, diagram_count(p))) return false;
  visit_own_cells(p, add_volume, volume);
  bl_team_add(p->team, volume, diagram_count(p));
  for (int c = diagram_count(p); c-- > 0;)
    if (volume[c] > 1.5 * bl_domain_box_volume(p->diagram.domain)) *overlapped = c;
  free(volume);
  return true;
}

typedef struct {
  const bl_domain *domain;
  int diagram, row;
  double at[3], power;
} query;

static void find_any(void *context, int diagram, int row, const bl_site *site, double volume) {
  query *q = context;
  if (diagram != q->diagram || q->row >= 0 || !(volume > 0)) return;
  q->row = row;
  for (int axis = 0; axis < 3; axis++)
    q->at[axis] = bl_clamp(site->at[axis], q->domain->low[axis], q->domain->high[axis]);
}

static void find_nearest(void *context, int diagram, int row, const bl_site *site, double volume) {
  (void)volume;
  query *q = context;
  double at[3] = {site->at[0], site->at[1], site->at[2]};
  bl_domain_nearest_image(q->domain, q->at, at);
  const double power = bl_distance_squared(at, q->at) - site->weight;
  if (diagram != q->diagram || (q->row >= 0 && power >= q->power)) return;
  q->row = row;
  q->power = power;
}

static bool answer(bl_projection *p, int rank, const query *asked, int near) {
  query q = *asked;
  q.domain = p->chambers ? &p->chambers->chamber[q.diagram]->domain : p->diagram.domain;
  q.row = -1;
  visit_own_cells(p, find_nearest, &q);
  return q.row < 0 ||
         bl_halo_post(&p->halo, rank, (bl_notice){{bl_team_rank(p->team), q.row}, {rank, near}});
}

/* Each rank gets the others' nearest sites to one of its own, and to a point that all share. The
 * true owner of that point then cuts into every cover. */
static bool introduce_ranks(bl_projection *p, int diagram) {
  query own = {p->diagram.domain, diagram, .row = -1};
  visit_own_cells(p, find_any, &own);
  bl_mail all = {0};
  bool is_done = bl_team_gather(p->team, &own, own.row >= 0, sizeof own, &all);
  const query *asked = all.items;
  for (int rank = 0; is_done && rank < bl_team_size(p->team); rank++) {
    const query *theirs = asked + all.start[rank];
    if (rank == bl_team_rank(p->team) || all.start[rank] == all.start[rank + 1]) continue;
    is_done = answer(p, rank, theirs, theirs->row) && answer(p, rank, asked, theirs->row);
  }
  bl_mail_free(&all);
  return is_done && bl_halo_receive(&p->halo, true, &(bool){false});
}

/* ---- Evaluating ---- */

/* The cells that were there have been evaluated for the same sites. */
static barolag_status place_new_ghosts(bl_projection *p, bl_error *error) {
  for (int row = 0; row < p->diagram.count; row++)
    p->diagram.cell[row].fresh = row < p->owned || p->halo.ghost[row - p->owned].guide < 0;
  bool has_new = false;
  if (!fetch_sites(p, &has_new) || !seat(p)) return BL_OUT_OF_MEMORY(error);
  const barolag_status status =
      has_new ? bl_projection_update(p, p->diagram.count, false, error) : BAROLAG_OK;
  for (int row = 0; (!has_new || p->chambers) && row < p->diagram.count; row++)
    p->diagram.cell[row].fresh = false;
  return status;
}

enum { FAILED, GAVE_UP, CHANGED, COVERS, OVERGROWN };

static barolag_status grow_halo(bl_projection *p, barolag_status status, bl_error *error) {
  bl_halo *halo = &p->halo;
  for (int meetings = 0;; status = place_new_ghosts(p, error)) {
    bool has_changed = false;
    if (status == BAROLAG_ERROR_MEMORY ||
        (status == BAROLAG_OK && !p->gave_up && !bl_halo_post_missing(halo, &has_changed)) ||
        !bl_halo_receive(halo, false, &has_changed))
      return BL_OUT_OF_MEMORY(error);
    const bl_totals all = bl_team_totals(
        p->team,
        (bl_totals){.sum = {status != BAROLAG_OK, p->gave_up, has_changed, own_share_of_box(p),
                            halo->count > (1 + most_growth) * halo->kept + SPARE_GHOSTS}});
    if (all.sum[CHANGED] > 0 && !bl_halo_register(halo)) return BL_OUT_OF_MEMORY(error);
    p->gave_up = all.sum[GAVE_UP] > 0;
    p->is_overgrown = false;
    if (all.sum[FAILED] > 0 || p->gave_up) return bl_team_agree(p->team, status, error);
    if (all.sum[CHANGED] > 0) continue;
    int overlapped = -1;
    if (!find_overlap(p, all.sum[COVERS], &overlapped) || bl_team_is_broken(p->team))
      return BL_OUT_OF_MEMORY(error);
    p->is_overgrown = all.sum[OVERGROWN] > 0;
    if (overlapped < 0) return BAROLAG_OK;
    if (meetings++ == MOST_MEETINGS * diagram_count(p))
      return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                     "the ranks' Laguerre cells do not tile the domain");
    if (!introduce_ranks(p, overlapped) || !bl_halo_register(halo)) return BL_OUT_OF_MEMORY(error);
  }
}

static barolag_status update_together(bl_projection *p, int most_empty, bool is_whole,
                                      bl_error *error) {
  if (p->is_overgrown && is_whole) {
    bl_halo_thin_out(&p->halo);
    p->needs_seats = true;
    if (!bl_halo_register(&p->halo)) return BL_OUT_OF_MEMORY(error);
  }
  if (!fetch_sites(p, &(bool){false}) || !seat(p)) return BL_OUT_OF_MEMORY(error);
  p->gave_up = false;
  if (!p->owned) p->diagram.has_neighbours = true;
  return grow_halo(p,
                   p->owned || p->chambers ? bl_projection_update(p, most_empty, is_whole, error)
                                           : BAROLAG_OK,
                   error);
}

bool bl_projection_join(bl_projection *projection, bl_team *team,
                        bool (*extend)(void *context, int rows), void *context) {
  bl_projection *p = projection;
  p->team = p->multigrid->team = team;
  p->total = (int64_t)bl_team_sum(team, p->owned);
  p->update_together = update_together;
  p->extend_owner = extend;
  p->owner = context;
  p->halo = (bl_halo){team, &p->diagram, .extend = extend_for_halo, .context = p};
  return bl_halo_reset(&p->halo, p->owned);
}

bool bl_projection_own_rows(bl_projection *projection, int count) {
  bl_projection *p = projection;
  p->owned = count;
  for (int i = 0; i < p->owned; i++) p->diagram.cell[i].state = BL_CELL_LOOSE;
  p->is_overgrown = false;
  p->diagram.changes = 0;
  bl_multigrid_expire(p->multigrid);
  bl_projection_forget_rows(p);
  return bl_halo_reset(&p->halo, p->owned);
}

bool bl_projection_find_borders(bl_projection *projection, const bl_deal *deal,
                                const double *points) {
  bl_projection *p = projection;
  return bl_halo_post_borders(&p->halo, deal, points) &&
         bl_halo_receive(&p->halo, true, &(bool){false}) && bl_halo_register(&p->halo);
}

void bl_projection_drop_absent_ghosts(bl_projection *projection) {
  bl_projection *p = projection;
  BL_SPREAD(p, p->target);
  for (int row = p->owned; row < p->diagram.count; row++)
    if (p->target[row] == 0) bl_halo_drop(&p->halo, row);
  p->diagram.has_neighbours = false;
  if (!bl_halo_register(&p->halo)) bl_team_break(p->team);
}
