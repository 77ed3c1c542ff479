#include "linear/cycle.h"

#include <string.h>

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
  const bl_cycle *finest;         /* NULL below the finest level */
} level_visit;

static void load_chunk(const level_visit *job, bl_range range, chunk_vectors *w) {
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
static void multiply(const bl_cycle *cycle, chunk_vectors *w, bl_range range, bl_totals *totals) {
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
  to_row_order(w->right_side, range, cycle->product);
  const double *value = cycle->multigrid->level->value + 1;
  totals->sum[BL_CYCLE_ENERGY] = dot(value, cycle->product, range);
  totals->sum[BL_CYCLE_ALONG_RESIDUAL] = dot(value, cycle->multigrid->level->right_side, range);
  totals->sum[BL_CYCLE_ALONG_LAST] = dot(value, cycle->last_product, range);
}

static void multiply_outer(void *context, bl_range range, bl_totals *totals) {
  const bl_cycle *cycle = context;
  const bl_level_chunk *chunk = &cycle->multigrid->level->chunk[range.first / BL_CHUNK];
  const double *value = cycle->multigrid->level->value + 1;
  double energy = 0;
  for (size_t k = 0; k < chunk->outer_count; k++) {
    const bl_outer_coupling *outer = &chunk->outer[k];
    const double pull = outer->coupling * value[outer->source];
    cycle->product[range.first + outer->row] -= pull;
    energy -= pull * value[range.first + outer->row];
  }
  totals->sum[BL_CYCLE_ENERGY] = energy;
}

static void correct_and_relax(void *context, bl_range range, bl_totals *totals) {
  const level_visit *job = context;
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
  const level_visit *job = context;
  const bl_level *level = job->level;
  const bl_level_chunk *chunk = &level->chunk[range.first / BL_CHUNK];
  const int *aggregate = level->aggregate;
  const double *fine = level->right_side;
  double *coarse = job->coarse->right_side;
  memset(coarse + chunk->first_aggregate, 0, (size_t)chunk->aggregate_count * sizeof *coarse);
  for (int i = range.first; i < range.end; i++)
    if (aggregate[i]) coarse[aggregate[i] - 1] += fine[i];
}

static level_visit visit_of(const bl_cycle *cycle, int l) {
  return (level_visit){&cycle->multigrid->level[l],
                       l + 1 < cycle->multigrid->count ? &cycle->multigrid->level[l + 1] : NULL,
                       l ? NULL : cycle};
}

void bl_cycle_restrict(const bl_cycle *cycle, bl_range range) {
  level_visit job = visit_of(cycle, 0);
  if (job.coarse) restrict_chunk(&job, range, NULL);
}

static void solve_twice(const bl_cycle *cycle, int l);

/* From a level's right side to its values. The finest one's has been restricted already. */
static bl_totals solve_level(const bl_cycle *cycle, int l) {
  bl_team *team = cycle->multigrid->team;
  level_visit job = visit_of(cycle, l);
  const bl_level *level = job.level, *coarse = job.coarse;
  if (coarse && l)
    bl_for_chunks(cycle->multigrid->level->threads, level->count, restrict_chunk, &job);
  if (coarse && level->route && !coarse->route)
    bl_team_complete(team, coarse->right_side, coarse->gathered_from, sizeof(double));
  if (coarse && bl_is_solved_twice(cycle->multigrid, l + 1))
    solve_twice(cycle, l + 1);
  else if (coarse)
    solve_level(cycle, l + 1);
  const bl_totals dots =
      bl_for_chunks(cycle->multigrid->level->threads, level->count, correct_and_relax, &job);
  if (level->route) bl_team_spread(team, level->route, &BL_STRIP(level->value + 1), 1);
  return dots;
}

/* Two steps of conjugate gradients: the K-cycle of Notay and Vassilevski (2008), on one level. */
static void solve_twice(const bl_cycle *cycle, int l) {
  bl_team *team = cycle->multigrid->team;
  const bl_level *level = &cycle->multigrid->level[l];
  const int count = level->count, rows = count + bl_level_ghost_count(level);
  double *x = level->value + 1, *r = level->right_side, *first = level->spare,
         *product = first + rows;
  enum { ENERGY, ALONG_RESIDUAL, ALONG_FIRST };
  double a[2] = {0, 0}, b[3] = {0, 0, 0};
  solve_level(cycle, l);
  memcpy(first, x, (size_t)rows * sizeof *x);
  for (int i = 0; i < count; i++) {
    a[ENERGY] += x[i] * (product[i] = bl_level_multiply_row(level, i));
    a[ALONG_RESIDUAL] += x[i] * r[i];
  }
  bl_team_add(team, a, 2);
  if (!(a[ENERGY] > 0)) return;
  const double step = a[ALONG_RESIDUAL] / a[ENERGY];
  for (int i = 0; i < count; i++) r[i] -= step * product[i];
  solve_level(cycle, l);
  for (int i = 0; i < count; i++) {
    b[ENERGY] += x[i] * bl_level_multiply_row(level, i);
    b[ALONG_RESIDUAL] += x[i] * r[i];
    b[ALONG_FIRST] += x[i] * product[i];
  }
  bl_team_add(team, b, 3);
  const double conjugation = b[ALONG_FIRST] / a[ENERGY],
               energy = b[ENERGY] - conjugation * b[ALONG_FIRST];
  const double second_step = energy > 0 ? b[ALONG_RESIDUAL] / energy : 0;
  for (int i = 0; i < rows; i++)
    x[i] = step * first[i] + second_step * (x[i] - conjugation * first[i]);
}

bl_totals bl_cycle_run(bl_cycle *cycle) {
  const bl_level *finest = cycle->multigrid->level;
  bl_totals dots = solve_level(cycle, 0);
  dots.sum[BL_CYCLE_ENERGY] +=
      bl_for_chunks(finest->threads, finest->count, multiply_outer, cycle).sum[BL_CYCLE_ENERGY];
  return dots;
}
