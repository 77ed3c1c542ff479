/* The cycle is not symmetric, so the conjugate gradients are the flexible kind (Notay, "Flexible
 * conjugate gradients", 2000). The last residuals stand in a few rows, which are relaxed alone. */
#include "linear/linear.h"

#include <math.h>
#include <stdlib.h>

#include "linear/cycle.h"
#include "linear/matrix.h"
#include "linear/relax.h"
#include "support/memory.h"

/* A solve usually takes under ten iterations. After a slower one, coarse levels that were kept
 * from earlier steps are built anew. */
enum { MOST_ITERATIONS = 400, SLOW_ITERATIONS = 12 };

/* As shares of all rows: how few must miss the goal to be relaxed alone, and how often in all. */
static const double few_rows = 0.03, most_relaxations = 0.25;
enum { MOST_EXCHANGES = 8 }; /* between ranks, while they do that */

struct bl_linear {
  bl_multigrid multigrid;
  bl_level *level;                           /* the multigrid's */
  double *direction, *product, *new_product; /* p, A p, and A times the cycle's result */

  int *queue;
  size_t queue_capacity;

  const double *importance;
  double *solution;
  double goal, step, conjugation;
  int most_iterations;
};

bl_linear *bl_linear_create(int count) {
  bl_linear *linear = calloc(1, sizeof *linear);
  if (linear) linear->level = linear->multigrid.level, linear->most_iterations = MOST_ITERATIONS;
  if (linear && bl_level_reserve(&linear->level[0], count, false) &&
      BL_RESIZE(linear->direction, count) && BL_RESIZE(linear->product, count) &&
      BL_RESIZE(linear->new_product, count) &&
      BL_RESERVE(linear->queue, linear->queue_capacity, most_relaxations * count))
    return linear;
  bl_linear_destroy(linear);
  return NULL;
}

void bl_linear_destroy(bl_linear *linear) {
  if (!linear) return;
  bl_multigrid_free(&linear->multigrid);
  free(linear->direction);
  free(linear->product);
  free(linear->new_product);
  free(linear->queue);
  free(linear);
}

double *bl_linear_excess(bl_linear *linear) {
  return linear->level[0].excess;
}

double *bl_linear_residual(bl_linear *linear) {
  return linear->level[0].right_side;
}

bl_multigrid *bl_linear_multigrid(bl_linear *linear) {
  return &linear->multigrid;
}

void bl_linear_limit(bl_linear *linear, int most_iterations) {
  linear->most_iterations = most_iterations;
}

static bl_cycle cycle_of(const bl_linear *linear) {
  return (bl_cycle){&linear->multigrid, linear->new_product, linear->product};
}

static void forget_direction(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_linear *linear = context;
  for (int i = range.first; i < range.end; i++) linear->direction[i] = linear->product[i] = 0;
  const bl_cycle cycle = cycle_of(linear);
  bl_cycle_restrict(&cycle, range);
}

static void begin(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  for (int i = range.first; i < range.end; i++) linear->solution[i] = 0;
  forget_direction(context, range, totals);
}

/* along = fresh - conjugation along; total += step along */
static void follow(const double *restrict fresh, double *restrict along, double *restrict total,
                   double conjugation, double step, bl_range range) {
  for (int i = range.first; i < range.end; i++) {
    along[i] = fresh[i] - conjugation * along[i];
    total[i] += step * along[i];
  }
}

/* Counts the rows that still miss the goal. */
static void advance(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  double *residual = linear->level->right_side;
  const double *importance = linear->importance, goal = linear->goal;
  follow(linear->level->value + 1, linear->direction, linear->solution, linear->conjugation,
         linear->step, range);
  follow(linear->new_product, linear->product, residual, linear->conjugation, -linear->step, range);
  int misses = 0;
  for (int i = range.first; i < range.end; i++) misses += fabs(residual[i]) * importance[i] > goal;
  totals->sum[0] = misses;
  linear->level->chunk[range.first / BL_CHUNK].misses_goal = misses > 0;
  const bl_cycle cycle = cycle_of(linear);
  bl_cycle_restrict(&cycle, range);
}

static inline double row_excess(const void *owner, int row) {
  return ((const bl_linear *)owner)->level->excess[row];
}

static inline double row_residual(const void *owner, int row) {
  return ((const bl_linear *)owner)->level->right_side[row];
}

static inline bool misses_goal(const void *owner, int row) {
  const bl_linear *linear = owner;
  return row < linear->level->count &&
         fabs(row_residual(linear, row)) * linear->importance[row] > linear->goal;
}

static inline void add_residual(void *owner, int row, double amount) {
  const bl_level *level = ((bl_linear *)owner)->level;
  if (row < level->count) level->right_side[row] += amount;
}

static inline void solve_row(void *owner, int row, double change, double diagonal) {
  ((bl_linear *)owner)->solution[row] += change;
  add_residual(owner, row, -(change * diagonal));
}

/* Returns whether the queue was long enough. */
static bool relax_misses(bl_linear *linear, bl_row_queue *q) {
  const bl_level *level = linear->level;
  for (int first = q->range.first; first < q->range.end && first < level->count;
       first += BL_CHUNK) {
    if (!level->chunk[first / BL_CHUNK].misses_goal) continue;
    for (int i = first; i < first + BL_CHUNK && i < q->range.end; i++) {
      if (!misses_goal(linear, i)) continue;
      if (q->count == q->capacity) return false;
      q->row[q->count++] = i;
    }
  }
  return bl_relax_queue((bl_local_system){linear, level->row, level->face, row_excess, row_residual,
                                          misses_goal, solve_row, add_residual},
                        q);
}

static void relax_within_chunk(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  int rows[BL_CHUNK];
  relax_misses(context, &(bl_row_queue){rows, 0, BL_CHUNK, range});
}

/* Gives the own rows what the changes of the ghosts have passed to them, and returns whether they
 * still meet the goal. `before` has the sent rows' earlier solution. */
static bool take_ghosts_changes(bl_linear *linear, const double *before) {
  const bl_level *level = linear->level;
  const bl_route *r = level->route;
  double *change = level->value + 1;
  for (int k = 0; r->peer_count && k < r->sent_start[r->peer_count]; k++)
    change[r->sent[k]] = linear->solution[r->sent[k]] - before[r->sent[k]];
  bl_team_spread(linear->multigrid.team, r, &BL_STRIP(change), 1);
  bool is_met = true;
  for (int first = 0; first < level->count; first += BL_CHUNK) {
    bl_level_chunk *chunk = &level->chunk[first / BL_CHUNK];
    chunk->misses_goal = false;
    for (size_t k = 0; k < chunk->outer_count; k++) {
      const bl_outer_coupling *outer = &chunk->outer[k];
      if (outer->source < level->count) continue;
      add_residual(linear, first + outer->row, outer->coupling * change[outer->source]);
      chunk->misses_goal |= misses_goal(linear, first + outer->row);
    }
    is_met &= !chunk->misses_goal;
  }
  return is_met;
}

/* The chunks side by side, then across their borders, then across those of the ranks. Returns
 * whether all rows meet the goal. */
static bool relax_few(bl_linear *linear) {
  const bl_level *level = linear->level;
  const bl_route *r = level->route;
  if (level->count > BL_CHUNK)
    bl_for_chunks(level->threads, level->count, relax_within_chunk, linear);
  for (int round = 0; round < MOST_EXCHANGES; round++) {
    double *before = linear->new_product;
    for (int k = 0; r && r->peer_count && k < r->sent_start[r->peer_count]; k++)
      before[r->sent[k]] = linear->solution[r->sent[k]];
    const bool was_enough = relax_misses(
        linear,
        &(bl_row_queue){
            linear->queue, 0, linear->queue_capacity, {0, r ? INT32_MAX : level->count, 0}});
    if (!r) return was_enough;
    double all[] = {!was_enough, !take_ghosts_changes(linear, before)};
    bl_team_add(linear->multigrid.team, all, 2);
    if (all[0] > 0 || all[1] == 0) return all[0] == 0;
  }
  return false;
}

static int iterate(void *context) {
  bl_linear *linear = context;
  bl_team *team = linear->multigrid.team;
  const int threads = linear->level->threads, count = linear->level->count;
  bl_for_chunks(threads, count, begin, linear);
  bl_cycle cycle = cycle_of(linear);
  double energy = 1, few = few_rows * bl_team_sum(team, count);
  int iterations = 0;
  while (iterations < linear->most_iterations && !bl_team_is_broken(team)) {
    iterations++;
    const bl_totals dots = bl_team_totals(team, bl_cycle_run(&cycle));
    linear->conjugation = dots.sum[BL_CYCLE_ALONG_LAST] / energy;
    energy = dots.sum[BL_CYCLE_ENERGY] - linear->conjugation * dots.sum[BL_CYCLE_ALONG_LAST];
    linear->step = dots.sum[BL_CYCLE_ALONG_RESIDUAL] / energy;
    if (!(energy > 0 && isfinite(linear->step))) break;
    const double misses = bl_team_sum(team, bl_for_chunks(threads, count, advance, linear).sum[0]);
    if (misses > few) continue;
    if (misses == 0 || relax_few(linear)) break;
    few = misses / 4;
    bl_for_chunks(threads, count, forget_direction, linear);
  }
  return iterations;
}

static barolag_status solve_together(bl_linear *linear, int *iterations, bl_error *error) {
  bl_matrix matrix = {&linear->multigrid, cycle_of(linear), .iterate = iterate, .owner = linear};
  bl_system system = bl_matrix_as_system(&matrix, linear->direction);
  system.solution = linear->solution;
  system.importance = linear->importance;
  system.goal = linear->goal;
  const barolag_status status = bl_team_solve(linear->multigrid.team, &system, iterations, error);
  bl_matrix_free(&matrix);
  return status;
}

barolag_status bl_linear_solve(bl_linear *linear, const double *importance, double goal,
                               double *solution, int *iterations, bl_error *error) {
  linear->importance = importance;
  linear->solution = solution;
  linear->goal = goal;
  if (linear->multigrid.team)
    BL_TRY(solve_together(linear, iterations, error));
  else
    *iterations = iterate(linear);
  if (*iterations >= SLOW_ITERATIONS && linear->multigrid.age)
    bl_multigrid_expire(&linear->multigrid);
  return BAROLAG_OK;
}
