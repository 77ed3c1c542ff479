#include "linear/spread.h"

#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

/* A level is gathered if it has few rows, in all or on each rank, or if it hardly shrinks. */
enum { FEW_ROWS = 1500, FEW_ROWS_EACH = 8 };
static const double least_shrinking = 0.7;

static int compare_ints(const void *left, const void *right) {
  return *(const int *)left - *(const int *)right;
}

/* Lists the rows' aggregates in order, each once. Both ends of a route get the same list. */
static int list_aggregates(const int *aggregate, const int *row, const int *end, int *list) {
  int count = 0, kept = 0;
  for (; row < end; row++)
    if (aggregate[*row]) list[count++] = aggregate[*row] - 1;
  qsort(list, (size_t)count, sizeof *list, compare_ints);
  for (int k = 0; k < count; k++)
    if (!kept || list[k] != list[kept - 1]) list[kept++] = list[k];
  return kept;
}

/* Turns the ghosts' aggregates from their owners' numbers into ghosts of the coarse level. */
static bool lay_coarse_route(bl_level *fine, bl_route *r, int count) {
  const bl_route *from = fine->route;
  const int peers = r->peer_count = from->peer_count;
  if (!peers) return true;
  if (!BL_RESIZE(r->peer, peers) || !BL_RENEW(r->sent_start, peers + 1) ||
      !BL_RENEW(r->taken_start, peers + 1) || !BL_RESIZE(r->sent, from->sent_start[peers]) ||
      !BL_RESIZE(r->taken, from->taken_start[peers]))
    return false;
  for (int k = 0; k < peers; k++) {
    r->peer[k] = from->peer[k];
    r->sent_start[k + 1] =
        r->sent_start[k] + list_aggregates(fine->aggregate, from->sent + from->sent_start[k],
                                           from->sent + from->sent_start[k + 1],
                                           r->sent + r->sent_start[k]);
    const int *row = from->taken + from->taken_start[k],
              *end = from->taken + from->taken_start[k + 1];
    int *list = r->taken + r->taken_start[k];
    const int listed = list_aggregates(fine->aggregate, row, end, list);
    for (; row < end; row++) {
      const int *found = bsearch(&(int){fine->aggregate[*row] - 1}, list, (size_t)listed,
                                 sizeof *list, compare_ints);
      fine->aggregate[*row] = found ? count + (int)(found - r->taken) + 1 : 0;
    }
    for (int n = 0; n < listed; n++) list[n] = count + r->taken_start[k] + n;
    r->taken_start[k + 1] = r->taken_start[k] + listed;
  }
  return true;
}

static bool gather_rows(bl_team *team, bl_level *coarse) {
  const size_t *start = coarse->gathered_from, rank = (size_t)bl_team_rank(team);
  size_t count = 0;
  for (size_t i = start[rank]; i < start[rank + 1]; i++) {
    const bl_cell *row = &coarse->own_row[i];
    memmove(coarse->own_face + count, coarse->own_face + row->start, row->count * sizeof(bl_face));
    count += (size_t)row->count;
  }
  bl_mail faces = {0};
  const bool has_come = bl_team_gather(team, coarse->own_face, count, sizeof(bl_face), &faces) &&
                        bl_team_complete(team, coarse->own_row, start, sizeof(bl_cell)) &&
                        bl_team_complete(team, coarse->excess, start, sizeof(double)) &&
                        BL_RESERVE(coarse->own_face, coarse->face_capacity, faces.count + 1);
  if (has_come) memcpy(coarse->own_face, faces.items, faces.count * sizeof(bl_face));
  bl_mail_free(&faces);
  count = 0;
  for (int i = 0; has_come && i < coarse->count; i++) {
    coarse->own_row[i].start = (uint32_t)count;
    count += (size_t)coarse->own_row[i].count;
  }
  return has_come;
}

static bool find_starts(bl_team *team, int count, size_t **start) {
  bl_mail counts = {0};
  const bool is_made =
      bl_team_gather(team, &count, 1, sizeof count, &counts) && BL_RENEW(*start, counts.count + 1);
  for (size_t r = 0; is_made && r < counts.count; r++)
    (*start)[r + 1] = (*start)[r] + (size_t)((int *)counts.items)[r];
  bl_mail_free(&counts);
  return is_made;
}

bool bl_level_coarsen_together(bl_team *team, bl_level *fine, bl_level *coarse, int size) {
  const int count = bl_level_form_aggregates(fine, size);
  double total[2] = {fine->count, count};
  bl_team_add(team, total, 2);
  const bool gathers = total[1] <= FEW_ROWS + FEW_ROWS_EACH * bl_team_size(team) ||
                       total[1] > least_shrinking * total[0];
  if (gathers && !find_starts(team, count, &coarse->gathered_from)) return false;
  bl_level_number_aggregates(fine, gathers ? (int)coarse->gathered_from[bl_team_rank(team)] : 0);
  if (!bl_team_spread(team, fine->route, &BL_STRIP(fine->aggregate), 1) ||
      (!gathers && !lay_coarse_route(fine, &coarse->own_route, count)))
    return false;
  coarse->route = gathers ? NULL : &coarse->own_route;
  if (!bl_level_reserve(coarse, gathers ? (int)total[1] : count + bl_level_ghost_count(coarse),
                        true))
    return false;
  if (!gathers) coarse->count = count;
  return bl_level_sum_couplings(fine, coarse) && (!gathers || gather_rows(team, coarse)) &&
         bl_level_use_own_rows(coarse, fine->threads);
}
