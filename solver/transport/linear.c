/* A cycle corrects on the next level first and then relaxes forward and back, so a chunk's matrix
 * is read from memory once. That is not symmetric, so the conjugate gradients are the flexible
 * kind. */
#include "transport/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "transport/multigrid.h"

enum { MOST_LEVELS = 14, MOST_ITERATIONS = 400 };

struct bl_linear {
  bl_level level[MOST_LEVELS];
  int level_count;
  double *direction, *product, *new_product; /* p, A p, and A times the cycle's result */

  const double *importance;
  double *solution;
  double step, turn;
  bool first_iteration;
};

bl_linear *bl_linear_create(int count) {
  bl_linear *linear = calloc(1, sizeof *linear);
  if (linear && bl_level_reserve(&linear->level[0], count) && BL_RENEW(linear->direction, count) &&
      BL_RENEW(linear->product, count) && BL_RENEW(linear->new_product, count + BL_SLICE))
    return linear;
  bl_linear_destroy(linear);
  return NULL;
}

void bl_linear_destroy(bl_linear *linear) {
  if (!linear) return;
  for (int l = 0; l < MOST_LEVELS; l++) bl_level_free(&linear->level[l]);
  free(linear->direction);
  free(linear->product);
  free(linear->new_product);
  free(linear);
}

double *bl_linear_excess(bl_linear *linear) {
  return linear->level[0].excess;
}

double *bl_linear_residual(bl_linear *linear) {
  return linear->level[0].right_side;
}

bool bl_linear_prepare(bl_linear *linear, const bl_diagram *diagram, bool keep_coarse) {
  bl_level *level = linear->level;
  level->row = diagram->cell;
  level->face = diagram->face;
  level->threads = diagram->threads;
  if (!bl_level_slice(level)) return false;
  if (keep_coarse && linear->level_count) return true;
  linear->level_count = 0;
  int count = 1;
  for (; count < MOST_LEVELS && level[count - 1].count > 1; count++) {
    if (!bl_level_coarsen(&level[count - 1], &level[count], diagram->dimension == 2 ? 4 : 8))
      return false;
    if (!level[count].count) break;
  }
  linear->level_count = count;
  return true;
}

typedef double pair __attribute__((vector_size(16)));
typedef float quad __attribute__((vector_size(16)));
typedef double wide __attribute__((vector_size(32)));

/* The sums of coupling times value over the four rows of a slice. */
static inline void sum_slice(const bl_slice_entry *entry, int width, const double *value,
                             double sum[BL_SLICE]) {
  pair low = {0, 0}, high = {0, 0};
  for (const bl_slice_entry *end = entry + width; entry < end; entry++) {
    quad narrow;
    memcpy(&narrow, entry->coupling, sizeof narrow);
    const wide coupling = __builtin_convertvector(narrow, wide);
    const int32_t *column = entry->column;
    low += (pair){coupling[0], coupling[1]} * (pair){value[column[0]], value[column[1]]};
    high += (pair){coupling[2], coupling[3]} * (pair){value[column[2]], value[column[3]]};
  }
  memcpy(sum, &low, sizeof low);
  memcpy(sum + 2, &high, sizeof high);
}

static inline void relax_slice(const bl_level *level, const bl_slice_entry *entry, int width,
                               int row, int stride) {
  double *value = level->value + 1, sum[BL_SLICE];
  sum_slice(entry, width, value, sum);
  for (int lane = 0; lane < BL_SLICE; lane++, row += stride)
    value[row] = (level->right_side[row] + sum[lane]) * level->inverse_diagonal[row];
}

typedef struct {
  const bl_level *level, *coarse; /* no coarse one on the last level */
} stage;

static void correct_and_relax(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const stage *job = context;
  const bl_level *level = job->level;
  const bl_level_chunk *chunk = &level->chunk[range.first / BL_CHUNK];
  const int32_t *source = level->ghost_source + BL_SLICE * chunk->first_entry;
  double *value = level->value + 1, *ghost = value + bl_level_first_ghost(level, chunk);
  const double *coarse = job->coarse ? job->coarse->value : NULL;
  for (int i = range.first; i < range.end; i++) value[i] = coarse ? coarse[level->aggregate[i]] : 0;
  for (int g = 0; g < chunk->ghost_count; g++)
    ghost[g] = coarse ? coarse[level->aggregate[source[g]]] : 0;

  const int slices = (range.end - range.first + BL_SLICE - 1) / BL_SLICE;
  const int *width = level->slice_width + range.first / BL_SLICE;
  const bl_slice_entry *entry = level->entry + chunk->first_entry;
  for (int s = 0; s < slices; entry += width[s++])
    relax_slice(level, entry, width[s], range.first + s, slices);
  for (int s = slices - 1; s >= 0; s--) {
    entry -= width[s];
    relax_slice(level, entry, width[s], range.first + s, slices);
  }
}

static void restrict_chunk(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const stage *job = context;
  const bl_level *level = job->level;
  const bl_level_chunk *chunk = &level->chunk[range.first / BL_CHUNK];
  double *coarse = job->coarse->right_side;
  memset(coarse + chunk->first_aggregate, 0, (size_t)chunk->aggregate_count * sizeof *coarse);
  for (int i = range.first; i < range.end; i++)
    if (level->aggregate[i]) coarse[level->aggregate[i] - 1] += level->right_side[i];
}

static stage stage_of(const bl_linear *linear, int l) {
  return (stage){&linear->level[l], l + 1 < linear->level_count ? &linear->level[l + 1] : NULL};
}

/* The finest level's residual is already restricted. */
static void run_cycle(const bl_linear *linear) {
  for (int l = 1; l + 1 < linear->level_count; l++) {
    stage job = stage_of(linear, l);
    bl_for_chunks(job.level->threads, job.level->count, restrict_chunk, &job);
  }
  for (int l = linear->level_count - 1; l >= 0; l--) {
    stage job = stage_of(linear, l);
    bl_for_chunks(job.level->threads, job.level->count, correct_and_relax, &job);
  }
}

enum { ENERGY, ALONG_RESIDUAL, ALONG_LAST };

static void multiply(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  const bl_level *level = linear->level;
  const bl_level_chunk *chunk = &level->chunk[range.first / BL_CHUNK];
  const int32_t *source = level->ghost_source + BL_SLICE * chunk->first_entry;
  double *value = level->value + 1, *ghost = value + bl_level_first_ghost(level, chunk);
  for (int g = 0; g < chunk->ghost_count; g++) ghost[g] = value[source[g]];

  const int slices = (range.end - range.first + BL_SLICE - 1) / BL_SLICE;
  const int *width = level->slice_width + range.first / BL_SLICE;
  const bl_slice_entry *entry = level->entry + chunk->first_entry;
  for (int s = 0; s < slices; entry += width[s++]) {
    double sum[BL_SLICE];
    sum_slice(entry, width[s], value, sum);
    for (int lane = 0, row = range.first + s; lane < BL_SLICE; lane++, row += slices)
      linear->new_product[row] = level->diagonal[row] * value[row] - sum[lane];
  }
  double energy = 0, along_residual = 0, along_last = 0;
#pragma omp simd reduction(+ : energy, along_residual, along_last)
  for (int i = range.first; i < range.end; i++) {
    energy += value[i] * linear->new_product[i];
    along_residual += value[i] * level->right_side[i];
    along_last += value[i] * linear->product[i];
  }
  totals->sum[ENERGY] = energy;
  totals->sum[ALONG_RESIDUAL] = along_residual;
  totals->sum[ALONG_LAST] = along_last;
}

static void advance(void *context, bl_range range, bl_totals *totals) {
  const bl_linear *linear = context;
  double *residual = linear->level->right_side, *solution = linear->solution;
  double *direction = linear->direction, *product = linear->product;
  const double *value = linear->level->value + 1, step = linear->step, turn = linear->turn;
  const double *new_product = linear->new_product, *importance = linear->importance;
  double largest = 0;
  if (linear->first_iteration) {
    for (int i = range.first; i < range.end; i++) solution[i] = direction[i] = product[i] = 0;
  } else {
#pragma omp simd reduction(max : largest)
    for (int i = range.first; i < range.end; i++) {
      direction[i] = value[i] - turn * direction[i];
      product[i] = new_product[i] - turn * product[i];
      solution[i] += step * direction[i];
      residual[i] -= step * product[i];
      largest = bl_max(largest, fabs(residual[i]) * importance[i]);
    }
  }
  totals->largest[0] = largest;
  stage job = stage_of(linear, 0);
  if (job.coarse) restrict_chunk(&job, range, totals);
}

int bl_linear_solve(bl_linear *linear, const double *importance, double goal, double *solution) {
  const int threads = linear->level->threads, count = linear->level->count;
  linear->importance = importance;
  linear->solution = solution;
  linear->first_iteration = true;
  bl_for_chunks(threads, count, advance, linear);
  linear->first_iteration = false;
  double energy = 1;
  int iterations = 0;
  while (iterations < MOST_ITERATIONS) {
    iterations++;
    run_cycle(linear);
    const bl_totals dot = bl_for_chunks(threads, count, multiply, linear);
    linear->turn = dot.sum[ALONG_LAST] / energy;
    energy = dot.sum[ENERGY] - linear->turn * dot.sum[ALONG_LAST];
    linear->step = dot.sum[ALONG_RESIDUAL] / energy;
    if (!(energy > 0 && isfinite(linear->step))) break;
    if (bl_for_chunks(threads, count, advance, linear).largest[0] <= goal) break;
  }
  return iterations;
}
