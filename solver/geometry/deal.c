#include "geometry/deal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

/* A key is a place on the curve, and below it some bits that can break ties. */
enum { TIE_BITS = 15, KEY_BITS = BL_CURVE_BITS + TIE_BITS };

/* A stretch may end this many points early, on a rounder key. So it seldom parts two points that
 * are very close, whose weights the linear solver must find together. */
enum { SLACK = 2 };

typedef struct {
  uint64_t key;
  int arrival;
} ticket;

static int compare_tickets(const void *left, const void *right) {
  const ticket *a = left, *b = right;
  return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->arrival - b->arrival;
}

static int compare_keys(const void *left, const void *right) {
  const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
  return (a > b) - (a < b);
}

/* The number of sorted keys that are below one. */
static int count_below(const uint64_t *sorted, int count, uint64_t key) {
  int low = 0;
  for (int high = count; low < high;) {
    const int middle = low + (high - low) / 2;
    if (sorted[middle] < key)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static bool find_curve(bl_deal *deal, int dimension, int count, const double *points) {
  double own[2][3] = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (size_t k = 0; k < 3 * (size_t)count; k++) {
    own[0][k % 3] = fmin(own[0][k % 3], points[k]);
    own[1][k % 3] = fmax(own[1][k % 3], points[k]);
  }
  bl_mail corners = {0};
  const bool found = bl_team_gather(deal->team, own, count ? 2 : 0, sizeof *own, &corners);
  if (found) deal->curve = bl_curve_through(dimension, (int)corners.count, corners.items);
  bl_mail_free(&corners);
  return found;
}

/* Bit by bit, the greatest key that has no more than its share of all keys below it. The search
 * stops once it is within `slack` keys of that. */
static bool find_ends(bl_deal *deal, const uint64_t *keys, int slack) {
  const int size = bl_team_size(deal->team);
  const int64_t total = (int64_t)bl_team_sum(deal->team, deal->count);
  uint64_t *sorted = NULL;
  double *below = NULL, *taken = NULL;
  const bool is_made = BL_RESIZE(sorted, deal->count) && BL_RESIZE(below, size) &&
                       BL_RENEW(taken, size) && BL_RENEW(deal->end, size);
  if (is_made) {
    memcpy(sorted, keys, (size_t)deal->count * sizeof *keys);
    qsort(sorted, (size_t)deal->count, sizeof *sorted, compare_keys);
  }
  for (uint64_t bit = 1ULL << KEY_BITS; is_made && bit; bit /= 2) {
    for (int r = 0; r < size; r++) below[r] = count_below(sorted, deal->count, deal->end[r] | bit);
    bl_team_add(deal->team, below, size);
    for (int r = 0; r < size; r++) {
      const double share = (double)bl_team_share(deal->team, r + 1, total);
      if (below[r] > share || (r + 1 < size && share - taken[r] <= slack)) continue;
      deal->end[r] |= bit;
      taken[r] = below[r];
    }
  }
  free(sorted);
  free(below);
  free(taken);
  return is_made && !bl_team_is_broken(deal->team);
}

static int rank_of(const bl_deal *deal, uint64_t key) {
  return count_below(deal->end, bl_team_size(deal->team), key + 1);
}

int bl_deal_rank_at(const bl_deal *deal, const double point[3]) {
  return rank_of(deal, bl_curve_place(&deal->curve, point) << TIE_BITS);
}

static bool order_arrivals(bl_deal *deal, const uint64_t *keys) {
  bl_mail mail = {0};
  ticket *tickets = NULL;
  const bool is_made =
      bl_team_deliver(deal->team, NULL, keys, deal->rank, deal->count, sizeof *keys, &mail) &&
      BL_RESIZE(tickets, mail.count) && BL_RESIZE(deal->order, mail.count);
  deal->new_count = is_made ? (int)mail.count : 0;
  for (int k = 0; k < deal->new_count; k++) tickets[k] = (ticket){((uint64_t *)mail.items)[k], k};
  if (is_made) qsort(tickets, mail.count, sizeof *tickets, compare_tickets);
  for (int k = 0; k < deal->new_count; k++) deal->order[k] = tickets[k].arrival;
  free(tickets);
  bl_mail_free(&mail);
  return is_made;
}

bool bl_deal_plan(bl_deal *deal, bl_team *team, int dimension, int count, const double *points,
                  bool exact) {
  *deal = (bl_deal){.team = team, .count = count};
  const uint64_t first = (uint64_t)bl_team_sum_before(team, count);
  uint64_t *keys = NULL;
  bool is_made = find_curve(deal, dimension, count, points) && BL_RESIZE(keys, count) &&
                 BL_RESIZE(deal->rank, count);
  for (int i = 0; is_made && i < count; i++)
    keys[i] = bl_curve_place(&deal->curve, points + 3 * (size_t)i) << TIE_BITS |
              (exact ? (first + (uint64_t)i) % (1 << TIE_BITS) : 0);
  is_made = is_made && find_ends(deal, keys, exact ? 0 : SLACK);
  for (int i = 0; is_made && i < count; i++) deal->rank[i] = rank_of(deal, keys[i]);
  is_made = is_made && order_arrivals(deal, keys);
  free(keys);
  return is_made;
}

bool bl_deal_move(const bl_deal *deal, void *items, size_t item_size) {
  bl_mail mail = {0};
  const bool has_come =
      bl_team_deliver(deal->team, NULL, items, deal->rank, deal->count, item_size, &mail);
  for (size_t k = 0; has_come && k < mail.count; k++)
    memcpy((char *)items + k * item_size, (char *)mail.items + deal->order[k] * item_size,
           item_size);
  bl_mail_free(&mail);
  return has_come;
}

void bl_deal_free(bl_deal *deal) {
  free(deal->end);
  free(deal->rank);
  free(deal->order);
}
