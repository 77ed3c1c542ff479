/* A coarser level of the multigrid, by plain aggregation (as in Notay, "An aggregation-based
 * algebraic multigrid method", 2010), with the over-correction of Braess (1995). */
#include "linear/level.h"
#include "support/memory.h"

/* A coupling is strong from this share of the strongest of either of its rows. */
static const float least_strength = 0.3F;
/* Relaxation alone solves a row whose excess is this share of its diagonal. */
static const double dominant_excess = 0.4;
/* A staircase has about twice the energy of the smooth error that it stands for. */
static const float coarse_stiffness = 0.65F;

typedef struct {
  bl_level *fine, *coarse;
  int size;
} coarsening;

/* The row that a face leads to, from the start of the chunk; outside it, a number past its end. */
static inline uint32_t local_row(const bl_face *face, int first) {
  return face->link < 0 ? UINT32_MAX : (uint32_t)(bl_link_site(face->link) - first);
}

enum { FREE = -1 };

/* Each free row in conjugation takes strong neighbours that are free, or else joins its strongest
 * one. */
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
    float strongest = 0, sum = 0;
    for (int f = 0; f < row[i].count; f++) {
      const float coupling = face[f].link < 0 ? 0 : face[f].coupling;
      strongest = coupling > strongest ? coupling : strongest;
      sum += coupling;
    }
    least_strong[i] = least_strength * strongest;
    const double excess = level->excess[(size_t)range.first + i];
    aggregate[i] = excess < dominant_excess * (excess + sum) ? FREE : 0;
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

/* Adds to a short list of faces, and returns its new end. */
static bl_face *merge_face(bl_face *first, bl_face *end, int32_t link, float coupling) {
  *end = (bl_face){.link = link};
  enum { MOST_SEARCHED = 16 }; /* a repeated column only makes the row longer */
  bl_face *own = end - first > MOST_SEARCHED ? end - MOST_SEARCHED : first;
  while (own->link != link) own++;
  own->coupling += coarse_stiffness * coupling;
  return end + (own == end);
}

/* Couplings between two aggregates add up, and those to rows that were left out become excess. */
static void sum_couplings(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const coarsening *job = context;
  const bl_level *fine = job->fine, *coarse = job->coarse;
  const bl_level_chunk *chunk = &fine->chunk[range.first / BL_CHUNK];
  const int *aggregate = fine->aggregate, first = chunk->first_aggregate;
  const int count = chunk->aggregate_count;
  int16_t head[BL_CHUNK], next[BL_CHUNK], met_by[BL_CHUNK], met[BL_CHUNK + 1];
  float sum[BL_CHUNK];
  for (int a = 0; a < count; a++) {
    head[a] = met_by[a] = -1;
    sum[a] = 0;
  }
  for (int i = range.first; i < range.end; i++) {
    if (!aggregate[i]) continue;
    next[i - range.first] = head[aggregate[i] - 1 - first];
    head[aggregate[i] - 1 - first] = (int16_t)(i - range.first);
  }
  bl_face *end = coarse->own_face + chunk->first_coarse_face;
  for (int a = 0; a < count; a++) {
    bl_face *start = end;
    double excess = 0;
    int met_count = 0;
    met_by[a] = (int16_t)a;
    for (int member = head[a]; member >= 0; member = next[member]) {
      const int i = range.first + member;
      const bl_face *face = fine->face + fine->row[i].start, *last = face + fine->row[i].count;
      excess += fine->excess[i];
      for (; face < last; face++) {
        const int other = aggregate[face->link < 0 ? i : bl_link_site(face->link)] - 1;
        const uint32_t local = (uint32_t)(other - first);
        if (__builtin_expect(local < (uint32_t)count, 1)) {
          sum[local] += face->coupling;
          met[met_count] = (int16_t)local;
          met_count += met_by[local] != a;
          met_by[local] = (int16_t)a;
        } else if (other >= 0) {
          end = merge_face(start, end, other, face->coupling);
        } else {
          excess += face->coupling;
        }
      }
    }
    sum[a] = 0;
    for (int k = 0; k < met_count; k++) {
      *end++ = (bl_face){first + met[k], 0, coarse_stiffness * sum[met[k]]};
      sum[met[k]] = 0;
    }
    coarse->own_row[first + a] =
        (bl_cell){.start = (uint32_t)(start - coarse->own_face), .count = (int32_t)(end - start)};
    coarse->excess[first + a] = excess;
  }
}

int bl_level_form_aggregates(bl_level *fine, int size) {
  bl_for_chunks(fine->threads, fine->count, form_aggregates, &(coarsening){fine, NULL, size});
  int count = 0;
  for (int c = 0; c < bl_chunk_count(fine->count); c++) count += fine->chunk[c].aggregate_count;
  return count;
}

void bl_level_number_aggregates(bl_level *fine, int first) {
  for (int c = 0; c < bl_chunk_count(fine->count); c++) {
    fine->chunk[c].first_aggregate = first;
    first += fine->chunk[c].aggregate_count;
  }
  bl_for_chunks(fine->threads, fine->count, number_aggregates, &(coarsening){.fine = fine});
}

/* A chunk's coarse faces have room for all its fine ones. What they leave is never touched. */
bool bl_level_sum_couplings(bl_level *fine, bl_level *coarse) {
  size_t faces = 0;
  for (int c = 0; c < bl_chunk_count(fine->count); c++) {
    fine->chunk[c].first_coarse_face = faces;
    faces += fine->chunk[c].face_count + 1;
  }
  if (!BL_RESERVE(coarse->own_face, coarse->face_capacity, faces + 1)) return false;
  bl_for_chunks(fine->threads, fine->count, sum_couplings, &(coarsening){fine, coarse, 0});
  return true;
}

bool bl_level_coarsen(bl_level *fine, bl_level *coarse, int size) {
  coarse->route = NULL;
  if (!bl_level_reserve(coarse, bl_level_form_aggregates(fine, size), true)) return false;
  bl_level_number_aggregates(fine, 0);
  return bl_level_sum_couplings(fine, coarse) && bl_level_use_own_rows(coarse, fine->threads);
}
