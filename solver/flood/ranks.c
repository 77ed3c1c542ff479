/* Ranks own ranges of blocks. Each repeats its neighbours' work in a halo, which is deep enough for
 * one exchange in each tick. So the water does not depend on the number of ranks. */
#include <stdlib.h>

#include "flood/parts.h"
#include "support/memory.h"

/* A cell's step needs its neighbours' rations, those their neighbours' slopes, and those their
 * neighbours' levels. */
enum { HALO_RINGS = 3 };
/* Sharing anew costs about as much as a step. */
enum { STEPS_BETWEEN_SHARES = 16 };
static const double most_imbalance = 1.05, work_of_sleeper = 0.02;

static int owner_of(const bl_flood *flood, int block) {
  int rank = 0;
  while (flood->share[rank + 1] <= (size_t)block) rank++;
  return rank;
}

/* Gives each cell of a rank's, or near them, its ring from 1; and the others 0. */
static void mark_rings(const bl_flood *flood, int rank, uint8_t *ring, int *queue) {
  const bl_tiling *t = &flood->tiling;
  const int first = (int)flood->share[rank], end = (int)flood->share[rank + 1];
  int count = 0;
  memset(ring, 0, (size_t)bl_flood_cell_room(flood));
  memset(ring + (size_t)first * BL_LANES, 1, (size_t)(end - first) * BL_LANES);
  for (int block = first; block < end; block++) {
    bool is_outer = false;
    for (int k = t->start[block].neighbours; k < t->start[block + 1].neighbours; k++)
      is_outer |= t->neighbour[k] < first || t->neighbour[k] >= end;
    for (int k = 0; is_outer && k < BL_LANES; k++) queue[count++] = block * BL_LANES + k;
  }
  for (int next = 0; next < count && ring[queue[next]] <= HALO_RINGS; next++) {
    const int cell = queue[next];
    for (int s = t->start[cell / BL_LANES].slots; s < t->start[cell / BL_LANES + 1].slots; s++) {
      const int other = t->slots[s].other[cell % BL_LANES];
      if (!ring[other]) ring[other] = (uint8_t)(ring[cell] + 1), queue[count++] = other;
    }
  }
}

static bool is_marked(const uint8_t *ring, int block) {
  return memcmp(ring + (size_t)block * BL_LANES, (uint8_t[BL_LANES]){0}, BL_LANES) != 0;
}

static bool plan_route(bl_flood *flood, uint8_t *ring, int *queue) {
  bl_route *r = &flood->route;
  const int ranks = bl_team_size(flood->settings.team);
  size_t capacity = 0;
  int taken = 0, sent = 0;
  if (!BL_RESIZE(r->peer, ranks) || !BL_RENEW(r->sent_start, ranks + 1) ||
      !BL_RENEW(r->taken_start, ranks + 1) || !BL_RESIZE(r->taken, flood->held_count + 1))
    return false;
  for (int k = 0; k < flood->held_count; k++) {
    if (bl_flood_owns(flood, flood->held[k] * BL_LANES)) continue;
    const int peer = owner_of(flood, flood->held[k]);
    if (!r->peer_count || r->peer[r->peer_count - 1] != peer) r->peer[r->peer_count++] = peer;
    r->taken[taken++] = flood->held[k];
    r->taken_start[r->peer_count] = taken;
  }
  for (int k = 0; k < r->peer_count; r->sent_start[++k] = sent) {
    mark_rings(flood, r->peer[k], ring, queue);
    for (int block = flood->first_block; block < flood->end_block; block++) {
      if (!is_marked(ring, block)) continue;
      if (!BL_RESERVE(r->sent, capacity, sent + 1)) return false;
      r->sent[sent++] = block;
    }
  }
  return true;
}

bool bl_flood_take_share(bl_flood *flood) {
  const int rank = bl_team_rank(flood->settings.team);
  flood->first_block = (int)flood->share[rank], flood->end_block = (int)flood->share[rank + 1];
  bl_route_free(&flood->route);
  flood->route = (bl_route){0};
  uint8_t *ring = NULL;
  int *queue = NULL;
  bool has_room =
      BL_RESIZE(ring, bl_flood_cell_room(flood)) && BL_RESIZE(queue, bl_flood_cell_room(flood));
  if (has_room) mark_rings(flood, rank, ring, queue);
  flood->held_count = 0;
  for (int block = 0; has_room && block < flood->tiling.block_count; block++) {
    flood->is_held[block] = is_marked(ring, block);
    if (flood->is_held[block]) flood->held[flood->held_count++] = block;
  }
  has_room = has_room && plan_route(flood, ring, queue);
  free(ring);
  free(queue);
  return has_room;
}

bool bl_flood_complete(const bl_flood *flood, void *items, size_t size) {
  return !flood->settings.team || !items ||
         bl_team_complete(flood->settings.team, items, flood->share, size);
}

bool bl_flood_fill_halo(bl_flood *flood) {
  const bl_route *r = &flood->route;
  if (!flood->settings.team) return true;
  if (!bl_team_spread(flood->settings.team, r,
                      (bl_strip[]){BL_STRIP(flood->water), {flood->dye, bl_flood_dye_bytes(flood)}},
                      2))
    return false;
  flood->kernels->settle(flood, r->taken, r->taken_start[r->peer_count]);
  return true;
}

static double work_of(const bl_flood *flood, size_t block) {
  const int8_t grade = flood->clock.cells.grade[block];
  return grade < 0 ? work_of_sleeper : 1 << grade;
}

bool bl_flood_balance(bl_flood *flood) {
  const int ranks = bl_team_size(flood->settings.team);
  const size_t blocks = (size_t)flood->tiling.block_count;
  if (ranks == 1 || flood->diagnostics.step % STEPS_BETWEEN_SHARES) return true;
  double total = 0, most = 0, sum = 0;
  for (int rank = 0; rank < ranks; rank++) {
    double work = 0;
    for (size_t block = flood->share[rank]; block < flood->share[rank + 1]; block++)
      work += work_of(flood, block);
    total += work, most = bl_max(most, work);
  }
  if (most * ranks <= most_imbalance * total) return true;
  if (!bl_flood_complete(flood, flood->water, sizeof *flood->water) ||
      !bl_flood_complete(flood, flood->dye, bl_flood_dye_bytes(flood)))
    return false;
  for (size_t rank = 1, block = 0; rank < (size_t)ranks; flood->share[rank++] = block)
    while (block < blocks && sum * ranks < total * (double)rank) sum += work_of(flood, block++);
  bl_pace *pace = flood->pace;
  if (!bl_flood_take_share(flood) || !(flood->pace = calloc(blocks, sizeof *pace)))
    return flood->pace = pace, false;
  bl_flood_settle(flood);
  free(flood->pace);
  flood->pace = pace;
  bl_flood_add_up(flood);
  return true;
}
