/* A cycle corrects on the next level first and then relaxes forward and back, so a chunk's matrix
 * is read from memory once. That is not symmetric, so the conjugate gradients are the flexible
 * kind. The last residuals stand in a few rows, which are then relaxed alone. */
#include "linear/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

enum { MOST_ITERATIONS = 400 };

/* Coarse levels are stale at this age, after a solve this slow, or when this share of the cells'
 * lists has changed. */
enum { STALE_AGE = 8, SLOW_ITERATIONS = 12 };
static const double stale_changes = 0.2;

/* As shares of all rows: how few must miss the goal to be relaxed alone, and how often in all. */
static const double few_rows = 0.03, most_relaxations = 0.25;

struct bl_linear {
  bl_multigrid multigrid;
  bl_level *level;                           /* the multigrid's */
  double *direction, *product, *new_product; /* p, A p, and A times the cycle's result */

  int *queue;
  size_t queue_capacity;

  const double *importance;
  double *solution;
  double goal, step, conjugation;
};

bl_linear *bl_linear_create(int count) {
  bl_linear *linear = calloc(1, sizeof *linear);
  if (linear) linear->level = linear->multigrid.level;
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
  for (int l = 0; l < BL_MOST_LEVELS; l++) bl_level_free(&linear->level[l]);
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

void bl_linear_expire(bl_linear *linear) {
  linear->multigrid.count = 0;
}

void bl_linear_release(bl_linear *linear) {
  bl_linear_expire(linear);
  bl_level_free_slices(linear->level);
  for (int l = 1; l < BL_MOST_LEVELS; l++) bl_level_free(&linear->level[l]);
}

/* The first `count` levels are there. */
static bool add_levels(bl_multigrid *multigrid, int count, int dimension) {
  bl_level *level = multigrid->level;
  multigrid->count = 0;
  for (; count < BL_MOST_LEVELS && level[count - 1].count > 1; count++) {
    if (!bl_level_coarsen(&level[count - 1], &level[count], dimension == 2 ? 4 : 8)) return false;
    if (!level[count].count) break;
  }
  multigrid->count = count;
  return true;
}

bool bl_multigrid_complete(bl_multigrid *multigrid, const bl_diagram *diagram) {
  bl_level *coarse = &multigrid->level[1];
  coarse->threads = diagram->threads;
  coarse->row = coarse->own_row;
  coarse->face = coarse->own_face;
  return bl_level_slice(coarse) && add_levels(multigrid, 2, diagram->dimension);
}

bool bl_linear_prepare(bl_linear *linear, const bl_diagram *diagram, bool first) {
  bl_multigrid *multigrid = &linear->multigrid;
  linear->level->row = diagram->cell;
  linear->level->face = diagram->face;
  linear->level->threads = diagram->threads;
  if (!bl_level_slice(linear->level)) return false;
  const double changes = (double)(diagram->changes - multigrid->changes);
  if (multigrid->count > 1 &&
      (!first || (++multigrid->age < STALE_AGE && changes < stale_changes * diagram->count)))
    return true;
  multigrid->age = 0;
  multigrid->changes = diagram->changes;
  return add_levels(multigrid, 1, diagram->dimension);
}

typedef double pair __attribute__((vector_size(16)));
typedef double wide __attribute__((vector_size(32)));
typedef float quad __attribute__((vector_size(16)));
typedef struct {
  pair low, high;
} slice_values;

static inline slice_values load_slice(const double *values) {
  slice_values loaded;
  memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

/* Adds coupling times value over the four rows of a slice. */
static inline slice_values sum_slice(const bl_slice_entry *entry, int width, const double *value,
                                     slice_values sum) {
  for (const bl_slice_entry *end = entry + width; entry < end; entry++) {
    quad narrow;
    memcpy(&narrow, entry->coupling, sizeof narrow);
    const wide coupling = __builtin_convertvector(narrow, wide);
    const uint16_t *column = entry->column;
    sum.low += (pair){coupling[0], coupling[1]} * (pair){value[column[0]], value[column[1]]};
    sum.high += (pair){coupling[2], coupling[3]} * (pair){value[column[2]], value[column[3]]};
  }
  return sum;
}

/* A chunk's vectors, slice by slice. */
typedef struct {
  const bl_level_chunk *chunk;
  const bl_slice *slice;
  int slices;
  _Alignas(pair) double value[BL_CHUNK], right_side[BL_CHUNK];
} chunk_vectors;

static inline void relax_slice(chunk_vectors *w, const bl_slice_entry *entry, size_t s) {
  const slice_values sum =
      sum_slice(entry, w->slice[s].width, w->value, load_slice(w->right_side + BL_SLICE * s));
  const slice_values inverse = load_slice(w->slice[s].inverse);
  const slice_values relaxed = {sum.low * inverse.low, sum.high * inverse.high};
  memcpy(w->value + BL_SLICE * s, &relaxed, sizeof relaxed);
}

static void to_row_order(const double *restrict sliced, bl_range range, double *restrict rows) {
  const int slices = bl_slice_count(range);
  for (int lane = 0, i = range.first; lane < BL_SLICE; lane++)
    for (int s = 0; s < slices && i < range.end; s++) rows[i++] = sliced[BL_SLICE * s + lane];
}

typedef struct {
  const bl_level *level, *coarse; /* no coarse one on the last level */
  const bl_linear *finest;        /* NULL below the finest level */
} stage;

static void load_chunk(const stage *job, bl_range range, chunk_vectors *w) {
  const bl_level *level = job->level;
  const int *aggregate = level->aggregate, slices = w->slices = bl_slice_count(range);
  const double *coarse = job->coarse ? job->coarse->value : NULL, *right_side = level->right_side;
  w->chunk = &level->chunk[range.first / BL_CHUNK];
  w->slice = level->slice + range.first / BL_SLICE;
  for (int lane = 0, i = range.first; lane < BL_SLICE; lane++)
    for (int s = 0; s < slices; s++, i++) {
      w->value[BL_SLICE * s + lane] = coarse && i < range.end ? coarse[aggregate[i]] : 0;
      w->right_side[BL_SLICE * s + lane] = i < range.end ? right_side[i] : 0;
    }
  const bl_outer_coupling *outer = w->chunk->outer;
  for (size_t k = 0; coarse && k < w->chunk->outer_count; k++)
    w->right_side[outer[k].place] += outer[k].coupling * coarse[aggregate[outer[k].source]];
}

enum { ENERGY, ALONG_RESIDUAL, ALONG_LAST };

static double dot(const double *a, const double *b, bl_range range) {
  enum { PARTS = 8 };
  double part[PARTS] = {0};
  int i = range.first;
  for (; i + PARTS <= range.end; i += PARTS)
    for (int k = 0; k < PARTS; k++) part[k] += a[i + k] * b[i + k];
  for (; i < range.end; i++) part[0] += a[i] * b[i];
  for (int k = 1; k < PARTS; k++) part[0] += part[k];
  return part[0];
}

/* The product with the matrix, less its outer couplings, while the chunk is still in the cache. */
static void multiply(const bl_linear *linear, chunk_vectors *w, bl_range range, bl_totals *totals) {
  const bl_slice_entry *entry = w->chunk->entry;
  for (size_t s = 0; s < (size_t)w->slices; entry += w->slice[s++].width) {
    const slice_values sum =
        sum_slice(entry, w->slice[s].width, w->value, (slice_values){{0}, {0}});
    const slice_values own = load_slice(w->value + BL_SLICE * s);
    const slice_values diagonal = load_slice(w->slice[s].diagonal);
    const slice_values product = {diagonal.low * own.low - sum.low,
                                  diagonal.high * own.high - sum.high};
    memcpy(w->right_side + BL_SLICE * s, &product, sizeof product);
  }
  to_row_order(w->right_side, range, linear->new_product);
  const double *value = linear->level->value + 1;
  totals->sum[ENERGY] = dot(value, linear->new_product, range);
  totals->sum[ALONG_RESIDUAL] = dot(value, linear->level->right_side, range);
  totals->sum[ALONG_LAST] = dot(value, linear->product, range);
}

static void multiply_outer(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  const bl_level_chunk *chunk = &linear->level->chunk[range.first / BL_CHUNK];
  const double *value = linear->level->value + 1;
  double energy = 0;
  for (size_t k = 0; k < chunk->outer_count; k++) {
    const bl_outer_coupling *outer = &chunk->outer[k];
    const double pull = outer->coupling * value[outer->source];
    linear->new_product[range.first + outer->row] -= pull;
    energy -= pull * value[range.first + outer->row];
  }
  totals->sum[ENERGY] = energy;
}

static void correct_and_relax(void *context, bl_range range, bl_totals *totals) {
  const stage *job = context;
  chunk_vectors w;
  load_chunk(job, range, &w);
  const bl_slice_entry *entry = w.chunk->entry;
  size_t s = 0;
  for (; s < (size_t)w.slices; entry += w.slice[s++].width) relax_slice(&w, entry, s);
  while (s--) {
    entry -= w.slice[s].width;
    relax_slice(&w, entry, s);
  }
  to_row_order(w.value, range, job->level->value + 1);
  if (job->finest) multiply(job->finest, &w, range, totals);
}

static void restrict_chunk(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const stage *job = context;
  const bl_level *level = job->level;
  const bl_level_chunk *chunk = &level->chunk[range.first / BL_CHUNK];
  const int *aggregate = level->aggregate;
  const double *fine = level->right_side;
  double *coarse = job->coarse->right_side;
  memset(coarse + chunk->first_aggregate, 0, (size_t)chunk->aggregate_count * sizeof *coarse);
  for (int i = range.first; i < range.end; i++)
    if (aggregate[i]) coarse[aggregate[i] - 1] += fine[i];
}

static stage stage_of(const bl_linear *linear, int l) {
  return (stage){&linear->level[l], l + 1 < linear->multigrid.count ? &linear->level[l + 1] : NULL,
                 l ? NULL : linear};
}

/* The finest level's residual is already restricted. Returns the dot products of the result. */
static bl_totals run_cycle(bl_linear *linear) {
  const int threads = linear->level->threads;
  for (int l = 1; l + 1 < linear->multigrid.count; l++) {
    stage job = stage_of(linear, l);
    bl_for_chunks(threads, job.level->count, restrict_chunk, &job);
  }
  bl_totals dots = {{0}, {0}};
  for (int l = linear->multigrid.count - 1; l >= 0; l--) {
    stage job = stage_of(linear, l);
    dots = bl_for_chunks(threads, job.level->count, correct_and_relax, &job);
  }
  dots.sum[ENERGY] +=
      bl_for_chunks(threads, linear->level->count, multiply_outer, linear).sum[ENERGY];
  return dots;
}

static void forget_direction(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  for (int i = range.first; i < range.end; i++) linear->direction[i] = linear->product[i] = 0;
  stage job = stage_of(linear, 0);
  if (job.coarse) restrict_chunk(&job, range, totals);
}

static void begin(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  for (int i = range.first; i < range.end; i++) linear->solution[i] = 0;
  forget_direction(context, range, totals);
}

/* along = new - conjugation along; total += step along */
static void follow(const double *restrict new, double *restrict along, double *restrict total,
                   double conjugation, double step, bl_range range) {
  for (int i = range.first; i < range.end; i++) {
    along[i] = new[i] - conjugation *along[i];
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
  stage job = stage_of(linear, 0);
  if (job.coarse) restrict_chunk(&job, range, totals);
}

static inline bool misses_goal(const bl_linear *linear, int row) {
  return fabs(linear->level->right_side[row]) * linear->importance[row] > linear->goal;
}

typedef struct {
  int *row;
  size_t count, capacity;
  bl_range range; /* rows with a neighbour outside it are left alone */
} queue;

/* Moves a row's residual to its neighbours, and queues those that now miss the goal. */
static void relax_row(const bl_linear *linear, int i, queue *q) {
  const bl_level *level = linear->level;
  const bl_face *face = level->face + level->row[i].start, *last = face + level->row[i].count;
  double *residual = level->right_side, diagonal = level->excess[i];
  for (const bl_face *own = face; own < last; own++) {
    const int j = own->link < 0 ? i : bl_link_site(own->link);
    if (j < q->range.first || j >= q->range.end) return;
    diagonal += j != i ? own->coupling : 0;
  }
  const double change = diagonal > 0 ? residual[i] / diagonal : 0;
  linear->solution[i] += change;
  residual[i] -= change * diagonal;
  for (; face < last; face++) {
    const int j = bl_link_site(face->link);
    if (face->link < 0 || j == i) continue;
    const bool met_goal = !misses_goal(linear, j);
    residual[j] += face->coupling * change;
    q->row[q->count] = j;
    q->count += met_goal & misses_goal(linear, j);
  }
}

/* Returns whether the queue was long enough. */
static bool relax_misses(const bl_linear *linear, queue *q) {
  const bl_level *level = linear->level;
  for (int first = q->range.first; first < q->range.end; first += BL_CHUNK) {
    if (!level->chunk[first / BL_CHUNK].misses_goal) continue;
    for (int i = first; i < first + BL_CHUNK && i < q->range.end; i++) {
      if (!misses_goal(linear, i)) continue;
      if (q->count == q->capacity) return false;
      q->row[q->count++] = i;
    }
  }
  for (size_t k = 0; k < q->count; k++) {
    if (q->count + (size_t)level->row[q->row[k]].count >= q->capacity) return false;
    if (misses_goal(linear, q->row[k])) relax_row(linear, q->row[k], q);
  }
  return true;
}

static void relax_within_chunk(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  int rows[BL_CHUNK];
  relax_misses(context, &(queue){rows, 0, BL_CHUNK, range});
}

/* The chunks side by side, then across their borders. Returns whether all rows meet the goal. */
static bool relax_few(bl_linear *linear) {
  const bl_level *level = linear->level;
  if (level->count > BL_CHUNK)
    bl_for_chunks(level->threads, level->count, relax_within_chunk, linear);
  return relax_misses(linear,
                      &(queue){linear->queue, 0, linear->queue_capacity, {0, level->count, 0}});
}

int bl_linear_solve(bl_linear *linear, const double *importance, double goal, double *solution) {
  const int threads = linear->level->threads, count = linear->level->count;
  linear->importance = importance;
  linear->solution = solution;
  linear->goal = goal;
  bl_for_chunks(threads, count, begin, linear);
  double energy = 1, few = few_rows * count;
  int iterations = 0;
  while (iterations < MOST_ITERATIONS) {
    iterations++;
    const bl_totals dots = run_cycle(linear);
    linear->conjugation = dots.sum[ALONG_LAST] / energy;
    energy = dots.sum[ENERGY] - linear->conjugation * dots.sum[ALONG_LAST];
    linear->step = dots.sum[ALONG_RESIDUAL] / energy;
    if (!(energy > 0 && isfinite(linear->step))) break;
    const double misses = bl_for_chunks(threads, count, advance, linear).sum[0];
    if (misses > few) continue;
    if (misses == 0 || relax_few(linear)) break;
    few = misses / 4;
    bl_for_chunks(threads, count, forget_direction, linear);
  }
  if (iterations >= SLOW_ITERATIONS && linear->multigrid.age) bl_linear_expire(linear);
  return iterations;
}
