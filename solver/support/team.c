#include "support/team.h"

#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/memory.h"
#include "support/modules.h"

/* Buffers of more bytes are given back after use. */
static const size_t most_kept_bytes = 1 << 22;

/* A gather goes in parts, since MPI counts in ints, and each needs a buffer. */
static const size_t most_gathered_bytes = 1 << 26;

struct bl_team {
  const bl_network *network;
  bl_link *link;
  int64_t communicator;
  bl_standing standing;
  bool is_broken, is_at_fault;
  bl_traffic traffic;

  /* All that travels passes through these, which are left to MPI if a call is given up. */
  char *sent, *taken;
  size_t sent_capacity, taken_capacity;

  /* An item for each rank. */
  bl_message *message;
  int *size, *start;
  size_t *place;
};

barolag_status bl_network_load(const bl_network **network, bl_error *error) {
  char path[PATH_MAX];
  BL_TRY(bl_module_path("mpi.so", path, BAROLAG_ERROR_INPUT, error));
  if (access(path, F_OK) != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "this Barolag was built without MPI: there is no %s; build it with "
                   "-DBAROLAG_MPI=ON",
                   path);
  /* MPI's own plugins look for its symbols in the global scope. */
  void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
  *network = module ? dlsym(module, "barolag_network") : NULL;
  if (!*network) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot load MPI: %s", dlerror());
  if (strcmp((*network)->version, BAROLAG_VERSION) == 0) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is from Barolag %s, and this is " BAROLAG_VERSION,
                 path, (*network)->version);
}

static void free_team(bl_team *t) {
  if (!t) return;
  void *owned[] = {t->sent, t->taken, t->message, t->size, t->start, t->place, t};
  for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) free(owned[k]);
}

barolag_status bl_team_create(bl_team **team, int64_t communicator, bl_error *error) {
  bl_team opened = {.communicator = communicator};
  *team = NULL;
  BL_TRY(bl_network_load(&opened.network, error));
  BL_TRY(opened.network->open(communicator, &opened.link, &opened.standing, error));
  const int size = opened.standing.size;
  bl_team *t = malloc(sizeof *t);
  if (t) *t = opened;
  const bool is_made = t && BL_RESIZE(t->message, size) && BL_RESIZE(t->size, size) &&
                       BL_RESIZE(t->start, size) && BL_RESIZE(t->place, size + 1);
  const barolag_status status = opened.network->settle(
      opened.link, !is_made, is_made ? BAROLAG_OK : BL_OUT_OF_MEMORY(error), error);
  if (status == BAROLAG_OK && size > 1) {
    *team = t;
  } else {
    opened.network->close(opened.link);
    free_team(t);
  }
  return status;
}

void bl_team_destroy(bl_team *team) {
  if (team) team->network->close(team->link);
  free_team(team);
}

bl_standing bl_team_standing(const bl_team *team) {
  return team ? team->standing : (bl_standing){.size = 1, .on_node = 1};
}

int64_t bl_team_communicator(const bl_team *team) {
  return team->communicator;
}

int64_t bl_team_share(const bl_team *team, int rank, int64_t count) {
  return count * rank / bl_team_size(team);
}

bl_traffic bl_team_traffic(const bl_team *team) {
  return team ? team->traffic : (bl_traffic){0};
}

void bl_team_break(bl_team *team) {
  if (!team || team->is_broken) return;
  team->is_broken = team->is_at_fault = true;
  team->network->raise_alarm(team->link);
}

void bl_team_expect_others(bl_team *team, const char *cause, int exit_status) {
  if (team) team->network->expect_others(team->link, cause, exit_status);
}

bool bl_team_is_broken(const bl_team *team) {
  return team && team->is_broken;
}

static bool holds_or_breaks(bl_team *t, bool holds) {
  if (!holds) bl_team_break(t);
  return !t->is_broken;
}

static bool reserve(bl_team *t, size_t sent, size_t taken) {
  return holds_or_breaks(t, BL_RESERVE(t->sent, t->sent_capacity, sent + 1) &&
                                BL_RESERVE(t->taken, t->taken_capacity, taken + 1));
}

static void forget_buffers(bl_team *t) {
  t->sent = t->taken = NULL;
  t->sent_capacity = t->taken_capacity = 0;
}

static void trim_buffers(bl_team *t) {
  if (t->sent_capacity + t->taken_capacity <= most_kept_bytes) return;
  free(t->sent);
  free(t->taken);
  forget_buffers(t);
}

static bool came_through(bl_team *t, bool is_done) {
  if (is_done) return true;
  t->is_broken = true;
  forget_buffers(t);
  return false;
}

barolag_status bl_team_settle(bl_team *team, barolag_status status, bl_error *error) {
  if (!team) return status;
  if (status == BAROLAG_ERROR_MEMORY) bl_team_break(team);
  if (team->is_broken && (!team->is_at_fault || status == BAROLAG_OK))
    status = BL_OUT_OF_MEMORY(error);
  const int weight = team->is_at_fault ? 2 : status != BAROLAG_OK;
  team->is_broken = team->is_at_fault = false;
  team->traffic.reductions++;
  return team->network->settle(team->link, weight, status, error);
}

barolag_status bl_team_agree(bl_team *team, barolag_status status, bl_error *error) {
  if (!team) return status;
  if (status == BAROLAG_ERROR_MEMORY) {
    bl_team_break(team);
    return status;
  }
  const bool has_failed = bl_team_any(team, status != BAROLAG_OK);
  if (team->is_broken) return BL_OUT_OF_MEMORY(error);
  if (!has_failed) return BAROLAG_OK;
  struct failure {
    barolag_status status;
    bl_error error;
  } own = {status, {""}};
  if (status != BAROLAG_OK) own.error = *error;
  bl_mail all = {0};
  if (bl_team_gather(team, &own, status != BAROLAG_OK, sizeof own, &all))
    own = *(struct failure *)all.items;
  bl_mail_free(&all);
  *error = own.error;
  return team->is_broken ? BL_OUT_OF_MEMORY(error) : own.status;
}

bl_totals bl_team_totals(bl_team *team, bl_totals own) {
  if (!team || !reserve(team, sizeof own, 0)) return own;
  team->traffic.reductions++;
  bl_totals *all = memcpy(team->sent, &own, sizeof own);
  return came_through(team, team->network->add_totals(team->link, all)) ? *all : own;
}

void bl_team_add(bl_team *team, double *values, int count) {
  const size_t size = (size_t)count * sizeof *values;
  if (!team || !reserve(team, size, 0)) return;
  team->traffic.reductions++;
  double *all = memcpy(team->sent, values, size);
  if (came_through(team, team->network->add(team->link, all, count))) memcpy(values, all, size);
}

double bl_team_sum(bl_team *team, double value) {
  bl_team_add(team, &value, 1);
  return value;
}

double bl_team_max(bl_team *team, double value) {
  return bl_team_totals(team, (bl_totals){.largest = {value}}).largest[0];
}

bool bl_team_any(bl_team *team, bool holds) {
  return bl_team_sum(team, holds) > 0;
}

/* Where a place of the whole falls in the part that has `size` bytes from `first` on. */
static int place_within(size_t place, size_t first, size_t size) {
  return (int)(place < first ? 0 : place - first < size ? place - first : size);
}

bool bl_team_complete(bl_team *team, void *items, const size_t *start, size_t item_size) {
  if (!team) return true;
  const int ranks = team->standing.size, rank = team->standing.rank;
  const size_t bytes = start[ranks] * item_size;
  for (size_t first = 0; first < bytes; first += most_gathered_bytes) {
    const size_t size = (size_t)place_within(bytes, first, most_gathered_bytes);
    char *part = (char *)items + first;
    if (!reserve(team, 0, size)) return false;
    for (int r = 0; r < ranks; r++) {
      team->start[r] = place_within(start[r] * item_size, first, size);
      team->size[r] = place_within(start[r + 1] * item_size, first, size) - team->start[r];
    }
    memcpy(team->taken + team->start[rank], part + team->start[rank], team->size[rank]);
    team->traffic.reductions++;
    if (!came_through(team,
                      team->network->gather(team->link, team->taken, team->size, team->start)))
      return false;
    memcpy(part, team->taken, size);
  }
  return !team->is_broken;
}

void bl_mail_free(bl_mail *mail) {
  free(mail->items);
  free(mail->start);
  *mail = (bl_mail){0};
}

/* Leaves the value of each rank in `values`. */
static bool gather_sizes(bl_team *t, size_t own, size_t *values) {
  for (int r = 0; r <= t->standing.size; r++) t->place[r] = (size_t)r;
  values[t->standing.rank] = own;
  return bl_team_complete(t, values, t->place, sizeof *values);
}

int64_t bl_team_sum_before(bl_team *team, int64_t value) {
  size_t *values = NULL, sum = 0;
  if (team && holds_or_breaks(team, BL_RENEW(values, team->standing.size)) && values &&
      gather_sizes(team, (size_t)value, values))
    for (int r = 0; r < team->standing.rank; r++) sum += values[r];
  free(values);
  return (int64_t)sum;
}

/* From the counts in start[1] on. */
static bool make_room_for_mail(bl_mail *mail, int ranks, size_t item_size) {
  for (int r = 0; r < ranks; r++) mail->start[r + 1] += mail->start[r];
  mail->count = mail->start[ranks];
  return bl_resize(&mail->items, mail->count, item_size);
}

bool bl_team_gather(bl_team *team, const void *items, size_t count, size_t item_size,
                    bl_mail *all) {
  const bl_standing own = bl_team_standing(team);
  bool is_made = BL_RENEW(all->start, own.size + 1);
  if (is_made) all->start[own.rank + 1] = count;
  is_made = is_made && (!team || gather_sizes(team, count, all->start + 1)) &&
            make_room_for_mail(all, own.size, item_size);
  if (!is_made) {
    bl_team_break(team);
    return false;
  }
  if (count)
    memcpy((char *)all->items + all->start[own.rank] * item_size, items, count * item_size);
  return bl_team_complete(team, all->items, all->start, item_size);
}

void bl_route_free(bl_route *route) {
  int *owned[] = {route->peer, route->sent_start, route->sent, route->taken_start, route->taken};
  for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) free(owned[k]);
  *route = (bl_route){0};
}

static bool exchange(bl_team *t, int count) {
  for (const bl_message *p = t->message; p < t->message + count; p++) {
    t->traffic.messages += p->sent_size && p->peer != t->standing.rank;
    t->traffic.bytes += p->peer != t->standing.rank ? (int64_t)p->sent_size : 0;
  }
  return came_through(t, t->network->exchange(t->link, t->message, count));
}

/* Tells each rank how many items it gets. `place` has the counts, and `taken` gets the others'. */
static bool announce(bl_team *t, const bl_route *among, size_t *taken) {
  const int size = t->standing.size;
  const size_t word = sizeof(int64_t);
  if (!reserve(t, size * word, size * word)) return false;
  int64_t *out = (int64_t *)t->sent, *in = memset(t->taken, 0, size * word);
  for (int r = 0; r < size; r++) out[r] = (int64_t)t->place[r];
  for (int k = 0; among && k < among->peer_count; k++) {
    const int r = among->peer[k];
    t->message[k] = (bl_message){r, (char *)&out[r], (char *)&in[r], word, word};
  }
  t->traffic.reductions += !among;
  if (!(among ? exchange(t, among->peer_count)
              : came_through(t, t->network->swap_counts(t->link, out, in))))
    return false;
  for (int r = 0; r < size; r++) taken[r] = (size_t)in[r];
  return true;
}

bool bl_team_deliver(bl_team *team, const bl_route *among, const void *items, const int *ranks,
                     size_t count, size_t item_size, bl_mail *mail) {
  if (!team) return bl_team_gather(NULL, items, count, item_size, mail);
  const int size = team->standing.size;
  size_t *place = memset(team->place, 0, size * sizeof *place), sent = 0;
  for (size_t k = 0; k < count; k++) place[ranks[k]]++;
  if (!holds_or_breaks(team, BL_RENEW(mail->start, size + 1)) ||
      !announce(team, among, mail->start + 1) ||
      !holds_or_breaks(team, make_room_for_mail(mail, size, item_size)) ||
      !reserve(team, count * item_size, mail->count * item_size))
    return false;
  for (int r = 0; r < size; r++) {
    team->message[r] =
        (bl_message){r, team->sent + sent, team->taken + mail->start[r] * item_size,
                     place[r] * item_size, (mail->start[r + 1] - mail->start[r]) * item_size};
    place[r] = sent;
    sent += team->message[r].sent_size;
  }
  for (size_t k = 0; k < count; k++) {
    memcpy(team->sent + place[ranks[k]], (const char *)items + k * item_size, item_size);
    place[ranks[k]] += item_size;
  }
  if (!exchange(team, size)) return false;
  memcpy(mail->items, team->taken, mail->count * item_size);
  trim_buffers(team);
  return true;
}

/* Returns the place after the rows, which go to the buffer or come from it. */
static char *copy_rows(const bl_strip *strip, const int *row, const int *end, char *buffer,
                       bool packs) {
  const size_t size = strip->item_size;
  for (; strip->items && row < end; row++, buffer += size) {
    char *item = (char *)strip->items + (size_t)*row * size;
    if (size == sizeof(double))
      memcpy(packs ? buffer : item, packs ? item : buffer, sizeof(double));
    else
      memcpy(packs ? buffer : item, packs ? item : buffer, size);
  }
  return buffer;
}

bool bl_team_spread(bl_team *team, const bl_route *route, const bl_strip *strips, int count) {
  const bl_route *r = route;
  if (!team || !r->peer_count) return !bl_team_is_broken(team);
  size_t size = 0;
  for (int s = 0; s < count; s++) size += strips[s].items ? strips[s].item_size : 0;
  if (!reserve(team, size * r->sent_start[r->peer_count], size * r->taken_start[r->peer_count]))
    return false;
  char *next = team->sent;
  for (int k = 0; k < r->peer_count; k++) {
    team->message[k] = (bl_message){r->peer[k], next, team->taken + size * r->taken_start[k],
                                    size * (r->sent_start[k + 1] - r->sent_start[k]),
                                    size * (r->taken_start[k + 1] - r->taken_start[k])};
    for (const bl_strip *s = strips; s < strips + count; s++)
      next = copy_rows(s, r->sent + r->sent_start[k], r->sent + r->sent_start[k + 1], next, true);
  }
  if (!exchange(team, r->peer_count)) return false;
  next = team->taken;
  for (int k = 0; k < r->peer_count; k++)
    for (const bl_strip *s = strips; s < strips + count; s++)
      next =
          copy_rows(s, r->taken + r->taken_start[k], r->taken + r->taken_start[k + 1], next, false);
  return true;
}

/* No alarm reaches into MPI's files or PETSc, so all ranks must be known to get there. */
barolag_status bl_team_write(bl_team *team, const char *path, const bl_extent *extents, int count,
                             bl_error *error) {
  BL_TRY(bl_team_agree(team, BAROLAG_OK, error));
  return bl_team_agree(team, team->network->write(team->link, path, extents, count, error), error);
}

barolag_status bl_team_solve(bl_team *team, const bl_system *system, int *iterations,
                             bl_error *error) {
  BL_TRY(bl_team_agree(team, BAROLAG_OK, error));
  const barolag_status status = team->network->solve(team->link, system, iterations, error);
  return status == BAROLAG_OK && team->is_broken ? BL_OUT_OF_MEMORY(error) : status;
}
