#include "transport/multigrid.h"

#include <stdlib.h>

#include "support/memory.h"

/* A coupling is strong from this share of the strongest of either of its rows. */
static const float least_strength = 0.3F;
/* Relaxation alone solves a row whose excess is this share of its diagonal. */
static const double dominant_excess = 0.4;
/* A staircase has about twice the energy of the smooth error that it stands for. */
static const float coarse_stiffness = 0.7F;

bool bl_level_reserve(bl_level *level, int count) {
  const size_t rows = (size_t)count + BL_SLICE;
  level->count = count;
  if (rows <= level->row_capacity) return true;
  const size_t capacity = rows + rows / 8;
  level->row_capacity = 0;
  if (!BL_RENEW(level->own_row, capacity) || !BL_RENEW(level->excess, capacity) ||
      !BL_RENEW(level->chunk, capacity / BL_CHUNK + 1) ||
      !BL_RENEW(level->slice_width, capacity / BL_SLICE + 1) ||
      !BL_RENEW(level->diagonal, capacity) || !BL_RENEW(level->inverse_diagonal, capacity) ||
      !BL_RENEW(level->aggregate, capacity) || !BL_RENEW(level->right_side, capacity))
    return false;
  level->row_capacity = capacity;
  level->entry_capacity = 0;
  return true;
}

void bl_level_free(bl_level *level) {
  void *owned[] = {level->own_row,          level->own_face,  level->excess,       level->chunk,
                   level->slice_width,      level->entry,     level->ghost_source, level->diagonal,
                   level->inverse_diagonal, level->aggregate, level->right_side,   level->value};
  for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) free(owned[k]);
}

static void measure_slices(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_level *level = context;
  const int slices = (range.end - range.first + BL_SLICE - 1) / BL_SLICE;
  size_t entries = 0;
  for (int s = 0; s < slices; s++) {
    int width = 0;
    for (int i = range.first + s; i < range.end; i += slices)
      width = level->row[i].count > width ? level->row[i].count : width;
    level->slice_width[range.first / BL_SLICE + s] = width;
    entries += (size_t)width;
  }
  level->chunk[range.first / BL_CHUNK].first_entry = entries;
}

static void fill_slices(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_level *level = context;
  bl_level_chunk *chunk = &level->chunk[range.first / BL_CHUNK];
  const int slices = (range.end - range.first + BL_SLICE - 1) / BL_SLICE;
  const int first_ghost = bl_level_first_ghost(level, chunk);
  const uint32_t rows = (uint32_t)(range.end - range.first);
  int32_t *ghost_source = level->ghost_source + BL_SLICE * chunk->first_entry;
  bl_slice_entry *entry = level->entry + chunk->first_entry;
  int ghosts = 0;
  for (int s = 0; s < slices; s++) {
    const int width = level->slice_width[range.first / BL_SLICE + s];
    for (int lane = 0, i = range.first + s; lane < BL_SLICE; lane++, i += slices) {
      const bl_face nothing = {.link = range.first};
      const int count = i < range.end ? level->row[i].count : 0;
      const bl_face *face = count ? level->face + level->row[i].start : &nothing;
      double diagonal = i < range.end ? level->excess[i] : 1;
      for (int k = 0; k < width; k++) {
        const bl_face *own = k < count ? face + k : &nothing;
        int32_t column = own->link;
        float coupling = own->coupling;
        if (__builtin_expect((uint32_t)(column - range.first) >= rows, 0)) {
          if (column < 0 || bl_link_site(column) == i) {
            column = range.first;
            coupling = 0;
          } else if ((uint32_t)((column = bl_link_site(column)) - range.first) >= rows) {
            ghost_source[ghosts] = column;
            column = first_ghost + ghosts++;
          }
        }
        entry[k].column[lane] = column;
        entry[k].coupling[lane] = coupling;
        diagonal += coupling;
      }
      level->diagonal[i] = diagonal;
      level->inverse_diagonal[i] = diagonal > 0 && i < range.end ? 1 / diagonal : 0;
    }
    entry += width;
  }
  chunk->ghost_count = ghosts;
}

/* Any entry could be a ghost. The room for those that are not is never touched. */
bool bl_level_slice(bl_level *level) {
  bl_for_chunks(level->threads, level->count, measure_slices, level);
  size_t entries = 0;
  for (int c = 0; c < bl_chunk_count(level->count); c++) {
    const size_t own = level->chunk[c].first_entry;
    level->chunk[c].first_entry = entries;
    entries += own;
  }
  if (entries >= level->entry_capacity) {
    const size_t capacity = entries + entries / 8 + 1;
    const size_t values = 1 + level->row_capacity + BL_SLICE * capacity;
    level->entry_capacity = 0;
    if (values > INT32_MAX || !BL_RENEW(level->entry, capacity) ||
        !BL_RENEW(level->ghost_source, BL_SLICE * capacity) || !BL_RENEW(level->value, values))
      return false;
    level->entry_capacity = capacity;
  }
  bl_for_chunks(level->threads, level->count, fill_slices, level);
  return true;
}

typedef struct {
  bl_level *fine, *coarse;
  int size;
} coarsening;

/* The row that a face leads to, from the start of the chunk; outside it, a number past its end. */
static inline uint32_t local_row(const bl_face *face, int first) {
  return face->link < 0 ? UINT32_MAX : (uint32_t)(bl_link_site(face->link) - first);
}

enum { FREE = -1 };

/* Each free row in turn takes strong neighbours that are free, or else joins its strongest one. */
static void form_aggregates(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const coarsening *job = context;
  const bl_level *level = job->fine;
  const uint32_t rows = (uint32_t)(range.end - range.first);
  const bl_cell *row = level->row + range.first;
  int *aggregate = level->aggregate + range.first, count = 0;
  float least_strong[BL_CHUNK];
  for (uint32_t i = 0; i < rows; i++) {
    const bl_face *face = level->face + row[i].start;
    float strongest = 0;
    for (int f = 0; f < row[i].count; f++)
      strongest = face[f].coupling > strongest ? face[f].coupling : strongest;
    least_strong[i] = least_strength * strongest;
    const size_t own = (size_t)range.first + i;
    aggregate[i] = level->excess[own] < dominant_excess * level->diagonal[own] ? FREE : 0;
  }
  for (uint32_t i = 0; i < rows; i++) {
    if (aggregate[i] != FREE) continue;
    const bl_face *face = level->face + row[i].start;
    const int own = aggregate[i] = count + 1;
    int members = 1;
    /* Without branches, which no predictor could learn. */
    for (int f = 0; f < row[i].count; f++) {
      const uint32_t local = local_row(&face[f], range.first), j = local < rows ? local : i;
      const float needed = least_strong[i] > least_strong[j] ? least_strong[i] : least_strong[j];
      const int taken =
          (aggregate[j] == FREE) & (face[f].coupling > needed) & (members < job->size);
      aggregate[j] += (own - FREE) & -taken;
      members += taken;
    }
    float best = 0;
    for (int f = 0; members == 1 && f < row[i].count; f++) {
      const uint32_t j = local_row(&face[f], range.first);
      if (j >= rows || j == i || aggregate[j] <= 0 || face[f].coupling <= best ||
          face[f].coupling <= least_strong[i])
        continue;
      best = face[f].coupling;
      aggregate[i] = aggregate[j];
    }
    count += aggregate[i] == own;
  }
  level->chunk[range.first / BL_CHUNK].aggregate_count = count;
}

static void number_aggregates(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_level *level = ((const coarsening *)context)->fine;
  const int first = level->chunk[range.first / BL_CHUNK].first_aggregate;
  for (int i = range.first; i < range.end; i++)
    level->aggregate[i] += level->aggregate[i] ? first : 0;
}

/* Couplings between two aggregates add up, and those to rows that were left out become excess.
 * A small table finds repeated columns; one that it misses only makes the row longer. */
static void sum_couplings(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  enum { TABLE = 1024 };
  const coarsening *job = context;
  const bl_level *fine = job->fine;
  bl_level *coarse = job->coarse;
  const bl_level_chunk *chunk = &fine->chunk[range.first / BL_CHUNK];
  const int *aggregate = fine->aggregate;
  int16_t head[BL_CHUNK], next[BL_CHUNK];
  uint32_t place_at[TABLE] = {0}, end = (uint32_t)(BL_SLICE * chunk->first_entry);
  bl_face *sum = coarse->own_face;
  for (int a = 0; a < chunk->aggregate_count; a++) head[a] = -1;
  for (int i = range.first; i < range.end; i++) {
    if (!aggregate[i]) continue;
    int16_t *own = &head[aggregate[i] - 1 - chunk->first_aggregate];
    next[i - range.first] = *own;
    *own = (int16_t)(i - range.first);
  }
  for (int a = 0; a < chunk->aggregate_count; a++) {
    const int own = chunk->first_aggregate + a;
    const uint32_t start = end;
    double excess = 0;
    for (int member = head[a]; member >= 0; member = next[member]) {
      const int i = range.first + member;
      const bl_face *face = fine->face + fine->row[i].start, *last = face + fine->row[i].count;
      excess += fine->excess[i];
      for (; face < last; face++) {
        const int other = aggregate[face->link < 0 ? i : bl_link_site(face->link)] - 1;
        uint32_t *known = &place_at[(uint32_t)other % TABLE];
        const uint32_t tried = *known - start < end - start ? *known : end;
        sum[end] = (bl_face){.link = other};
        const uint32_t place = *known = sum[tried].link == other ? tried : end;
        sum[place].coupling += face->coupling;
        end += place == end;
      }
    }
    uint32_t kept = start;
    for (uint32_t k = start; k < end; k++) {
      const bl_face entry = sum[k];
      if (entry.link < 0) excess += entry.coupling;
      sum[kept] = (bl_face){entry.link, 0, coarse_stiffness * entry.coupling};
      kept += (entry.link >= 0) & (entry.link != own);
    }
    end = kept;
    coarse->own_row[own] = (bl_cell){.start = start, .count = (int32_t)(end - start)};
    coarse->excess[own] = excess;
  }
}

bool bl_level_coarsen(bl_level *fine, bl_level *coarse, int size) {
  coarsening job = {fine, coarse, size};
  bl_for_chunks(fine->threads, fine->count, form_aggregates, &job);
  int count = 0;
  for (int c = 0; c < bl_chunk_count(fine->count); c++) {
    fine->chunk[c].first_aggregate = count;
    count += fine->chunk[c].aggregate_count;
  }
  if (!bl_level_reserve(coarse, count) ||
      !BL_RESERVE(coarse->own_face, coarse->face_capacity, BL_SLICE * fine->entry_capacity))
    return false;
  coarse->threads = fine->threads;
  coarse->row = coarse->own_row;
  coarse->face = coarse->own_face;
  bl_for_chunks(fine->threads, fine->count, number_aggregates, &job);
  bl_for_chunks(fine->threads, fine->count, sum_couplings, &job);
  return bl_level_slice(coarse);
}
