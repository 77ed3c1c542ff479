/* Keeps cells from reaching through walls. Distances are straight, so a cell may have a wet piece
 * beyond a wall that is thin. Each cell is therefore tethered to an anchor, in the fluid that it
 * held before. When a piece proves to be far from there by any way round, the domain is cut inside
 * the wall between them, and the solve is repeated. A domain in which nothing leaks is never cut.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "transport/chambers.h"

/* In widths of a cell: how far from its anchor it may enter other chambers, and the longest detour
 * that is no leak. */
static const double usual_reach = 2;
/* Of a cell's mass: a lighter piece is no leak. */
static const double least_leak = 1e-8;

/* Each round halves the stretch of a curved wall that still leaks, or better. */
enum { MOST_SEALING_ROUNDS = 60 };

bool bl_projection_tether(bl_projection *projection, const double *points, size_t stride,
                          double slack) {
  bl_projection *p = projection;
  const bl_domain *domain = p->diagram.domain;
  if (!domain->outline) return true;
  if (!BL_RENEW(p->tether, p->diagram.count)) return false;
  for (int i = 0; i < p->owned; i++) {
    bl_anchor home = {.width = p->spacing};
    bl_domain_project(domain, points + (size_t)i * stride, p->spacing / 100, home.at);
    bl_domain_wrap(domain, home.at);
    p->tether[i] = (bl_tether){home, home, home, usual_reach * home.width + slack, false};
  }
  bl_chambers_clear(p->chambers);
  return true;
}

typedef struct {
  const bl_projection *projection;
  double (*move)[3];
} towing;

/* An anchor that would go into a wall stays, with a longer reach. */
static void tow_anchors(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const towing *t = context;
  const bl_domain *domain = t->projection->diagram.domain;
  for (int i = range.first; i < range.end; i++) {
    bl_tether *tether = &t->projection->tether[i];
    tether->anchor = tether->home;
    tether->reach = usual_reach * tether->home.width;
    if (!t->move) continue;
    double to[3] = {tether->home.at[0] + t->move[i][0], tether->home.at[1] + t->move[i][1],
                    tether->home.at[2]};
    if (!bl_domain_contains(domain, to) ||
        bl_domain_detour(domain, tether->home.at, to, 0, NULL) > 0) {
      tether->reach += hypot(t->move[i][0], t->move[i][1]);
      continue;
    }
    bl_domain_wrap(domain, to);
    memcpy(tether->anchor.at, to, sizeof to);
  }
}

/* Among ranks that must wait until the ghosts have their tethers. */
static bool reseat(bl_projection *p) {
  p->needs_seats = p->team != NULL;
  return !p->chambers || p->team || bl_chambers_seat(p);
}

bool bl_projection_tow(bl_projection *projection, double (*move)[3]) {
  bl_projection *p = projection;
  if (!p->tether) return true;
  bl_for_chunks(p->diagram.threads, p->owned, tow_anchors, &(towing){p, move});
  return reseat(p);
}

typedef struct {
  double door[3], leak[3]; /* the point in the box from which the leak is hidden, and the leak */
  bl_plane middle;
} breach;

typedef struct {
  breach *item;
  size_t count, capacity;
  bool out_of_memory;
} breach_list;

typedef struct {
  bl_projection *projection;
  breach_list *breaches; /* or NULL, and then the first leak ends the search */
  int thread, site, wet_pieces;
  const bl_site *seated; /* the site, in the period of the door */
  const double *door, *anchor;
  double heaviest, centre[3]; /* of the pieces so far, relative to the site */
  bool leaks;
} inspection;

static bool is_hidden(const inspection *s, const double from[2], const double at[2],
                      bl_plane *middle) {
  const double width = s->projection->tether[s->site].anchor.width;
  const double detour = bl_domain_detour(s->projection->diagram.domain, from, at, width, middle);
  return detour > usual_reach * width && detour > hypot(at[0] - from[0], at[1] - from[1]);
}

/* A point that the anchor can reach would be let in again after a cut. */
static void inspect_point(inspection *s, const double offset[3]) {
  if (s->leaks && !s->breaches) return;
  breach b = {0};
  for (int axis = 0; axis < 3; axis++) b.leak[axis] = s->seated->at[axis] + offset[axis];
  if (!is_hidden(s, s->door, b.leak, &b.middle) || !is_hidden(s, s->anchor, b.leak, NULL)) return;
  s->leaks = true;
  breach_list *list = s->breaches;
  if (!list) return;
  memcpy(b.door, s->door, sizeof b.door);
  list->out_of_memory |= !BL_RESERVE(list->item, list->capacity, list->count + 1);
  if (!list->out_of_memory) list->item[list->count++] = b;
}

static void inspect_piece(void *context, const bl_polytope *piece) {
  inspection *s = context;
  bl_integrals sum = {0};
  bl_projection_integrate(s->projection, s->thread, s->seated, piece, &sum);
  if (!(sum.mass > least_leak * s->projection->target[s->site])) return;
  double offset[3];
  for (int axis = 0; axis < 3; axis++) offset[axis] = sum.moment[axis] / sum.mass;
  s->wet_pieces++;
  if (sum.mass > s->heaviest) memcpy(s->centre, offset, sizeof offset);
  s->heaviest = bl_max(s->heaviest, sum.mass);
  inspect_point(s, offset);
}

static double width_of(const bl_projection *p, const bl_integrals *cell) {
  const double width = p->diagram.dimension == 2 ? sqrt(cell->volume) : cbrt(cell->volume);
  return cell->growth > 0 ? bl_min(width, sqrt(bl_widest_drop * cell->mass / (2 * cell->growth)))
                          : width;
}

/* Looks at a cell in one diagram. Only one that walls have split needs to be built. */
static void inspect_part(inspection *s, const bl_projection *cells, int row, const double *door) {
  const bl_integrals *cell = &cells->cell[row];
  bl_cell_work *work = &s->projection->work[s->thread];
  if (!(cell->mass > least_leak * s->projection->target[s->site])) return;
  s->seated = &cells->diagram.site[row];
  s->door = door;
  if (cells->is_split[row]) {
    bl_diagram_cell(&cells->diagram, row, &work->cell);
    const inspection before = *s;
    const size_t listed = s->breaches ? s->breaches->count : 0;
    bl_domain_split(cells->diagram.domain, &work->cell, s->seated->at, &work->splitter,
                    inspect_piece, s);
    if (s->wet_pieces > before.wet_pieces + 1) return;
    *s = before;
    if (s->breaches) s->breaches->count = listed;
  }
  double offset[3];
  for (int axis = 0; axis < 3; axis++) offset[axis] = cell->moment[axis] / cell->mass;
  if (cell->mass > s->heaviest) memcpy(s->centre, offset, sizeof offset);
  s->heaviest = bl_max(s->heaviest, cell->mass);
  inspect_point(s, offset);
}

/* Sets the tether's `found`, and tells whether the cell leaks. */
static bool inspect_cell(bl_projection *p, int thread, int site, breach_list *breaches) {
  double door[3];
  bl_tether *tether = &p->tether[site];
  const bl_domain *domain = p->diagram.domain;
  inspection s = {
      .projection = p, .breaches = breaches, .thread = thread, .site = site, .anchor = door};
  memcpy(door, tether->anchor.at, sizeof(double[3]));
  if (!p->chambers) {
    if (p->diagram.periodic) bl_domain_nearest_image(domain, p->diagram.site[site].at, door);
    inspect_part(&s, p, site, door);
  }
  for (int k = p->chambers ? p->chambers->first_seat[site] : 0;
       p->chambers && k < p->chambers->first_seat[site + 1]; k++) {
    const bl_seat *seat = &p->chambers->seat[k];
    memcpy(door, seat->door, sizeof seat->door);
    s.anchor = seat->anchor;
    inspect_part(&s, p->chambers->chamber[seat->chamber]->cells, seat->row, door);
  }
  tether->found = tether->anchor;
  if (!(s.heaviest > 0)) return s.leaks;
  for (int axis = 0; axis < 3; axis++)
    tether->found.at[axis] = p->diagram.site[site].at[axis] + s.centre[axis];
  bl_domain_wrap(domain, tether->found.at);
  tether->found.width = width_of(p, &p->cell[site]);
  return s.leaks;
}

static void inspect_rows(void *context, bl_range range, bl_totals *totals) {
  bl_projection *p = context;
  for (int i = range.first; i < range.end; i++)
    totals->sum[0] += p->tether[i].leaks = inspect_cell(p, range.thread, i, NULL);
}

static int chamber_at(const bl_projection *p, const double point[3]) {
  double at[3] = {point[0], point[1], point[2]}, clearance = 0;
  bl_domain_wrap(p->diagram.domain, at);
  return p->chambers ? bl_partition_locate(&p->chambers->partition, at, &clearance) : 0;
}

/* One cut mostly stops many leaks. But a cell among small obstacles may have many that differ. */
static bool cut_breaches(bl_projection *p) {
  breach_list own = {0};
  for (int i = 0; i < p->owned; i++)
    if (p->tether[i].leaks) inspect_cell(p, 0, i, &own);
  bl_mail all = {0};
  bool cut =
      !own.out_of_memory && bl_team_gather(p->team, own.item, own.count, sizeof *own.item, &all);
  for (size_t k = 0; cut && k < all.count; k++) {
    const breach *b = (const breach *)all.items + k;
    const int chamber = chamber_at(p, b->door);
    if (chamber == chamber_at(p, b->leak)) cut = bl_chambers_cut(p, chamber, &b->middle);
  }
  free(own.item);
  bl_mail_free(&all);
  return cut && reseat(p);
}

barolag_status bl_projection_seal(bl_projection *projection, bl_solve solve, void *context,
                                  bl_error *error) {
  bl_projection *p = projection;
  for (int round = 0; p->tether; round++) {
    const int leaking = (int)bl_projection_sum(p, inspect_rows, p).sum[0];
    if (bl_projection_ran_out(p)) return BL_OUT_OF_MEMORY(error);
    if (!leaking) {
      for (int i = 0; i < p->owned; i++) p->tether[i].home = p->tether[i].found;
      break;
    }
    if (round == MOST_SEALING_ROUNDS)
      return BL_FAIL(error, BAROLAG_ERROR_SOLVE, "%d cells still reach through walls", leaking);
    if (!cut_breaches(p)) return BL_OUT_OF_MEMORY(error);
    bl_multigrid_expire(p->multigrid);
    BL_TRY(solve(context, error));
  }
  return BAROLAG_OK;
}
