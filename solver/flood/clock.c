/* How long a step is, and how often each block moves in it. */
#include <stdlib.h>

#include "flood/parts.h"
#include "support/memory.h"

/* A block's span times its rate: as planned, and the most that it may turn out to be. */
static const double courant = 0.9, most_courant = 1.5;
/* The most spans in a step: of the fastest waves, and in octaves, of the stiffest block. */
enum { MOST_WAVE_SPANS = 16, OCTAVES = 6 };
/* A wave crosses a block in no less than this, over its rate. */
static const double block_crossing = 4;
/* What a step costs beside its ticks, in moves of each block. Gauges and maps see only the ends of
 * steps, so the shortest step is taken that costs little more than the best. */
static const double step_overhead = 0.3, cost_allowance = 1.15;

enum { LEAST_SHARED_BLOCKS = 1000 };
enum { BINS_PER_OCTAVE = 8, BINS = BINS_PER_OCTAVE * OCTAVES + 1, BIN_SHIFT = 20 };

bool bl_clock_allocate(bl_clock *clock, int block_count) {
  bl_clock *c = clock;
  if (!BL_RESIZE(c->faces.grade, block_count)) return false;
  memset(c->faces.grade, -1, (size_t)block_count);
  return BL_RESIZE(c->faces.block, block_count) && BL_RESIZE(c->cells.block, block_count) &&
         BL_RESIZE(c->cells.grade, block_count) && BL_RESIZE(c->coarsest, block_count) &&
         BL_RESIZE(c->rim, block_count) && BL_RESIZE(c->need, block_count) &&
         BL_RESIZE(c->signal, block_count) && BL_RESIZE(c->front, block_count) &&
         BL_RESIZE(c->front_signal, block_count);
}

void bl_clock_free(bl_clock *clock) {
  void *arrays[] = {clock->faces.grade, clock->faces.block, clock->cells.grade, clock->cells.block,
                    clock->coarsest,    clock->rim,         clock->need,        clock->signal,
                    clock->front,       clock->front_signal};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
}

#define EACH_NEIGHBOUR(t, block, other)                                                            \
  for (const int *(other) = (t)->neighbour + (t)->start[block].neighbours;                         \
       (other) < (t)->neighbour + (t)->start[(block) + 1].neighbours; (other)++)

static float greater(float a, float b) {
  return a > b ? a : b;
}

typedef union {
  float rate;
  int32_t bits; /* in the order of the rates, with an octave in 2^23 */
} rate_bits;

static int bin_of(float rate) {
  return (rate_bits){rate}.bits >> BIN_SHIFT;
}

typedef void (*block_task)(bl_flood *flood, int first, int end);

typedef struct {
  bl_flood *flood;
  block_task task;
} sweep;

static void sweep_share(void *context, bl_range thread, bl_totals *totals) {
  const sweep *s = context;
  const int64_t count = s->flood->tiling.block_count;
  (void)totals;
  s->task(s->flood, (int)(count * thread.first / thread.end),
          (int)(count * (thread.first + 1) / thread.end));
}

static void for_all_blocks(bl_flood *flood, block_task task) {
  bl_for_threads(flood->tiling.block_count < LEAST_SHARED_BLOCKS ? 1 : flood->threads, sweep_share,
                 &(sweep){flood, task});
}

/* A block's signal is -1 if it and all about it are calm. */
static void find_needs(bl_flood *flood, int first, int end) {
  const bl_pace *pace = flood->pace;
  for (int block = first; block < end; block++) {
    float need = 0, signal = -1;
    EACH_NEIGHBOUR(&flood->tiling, block, other) {
      const bl_pace p = pace[*other];
      need = greater(need, greater(p.wave_rate, p.stiff_rate));
      signal = greater(signal, p.is_stirred ? p.wave_rate : -1);
    }
    flood->clock.need[block] = need, flood->clock.signal[block] = signal;
  }
}

/* The blocks that are awake, by how many bins their need is below the greatest. */
typedef struct {
  double count[BINS], all;
  float largest[BINS];
  int top;
} histogram;

/* The rate that one span must follow, if the blocks of a bin are to take just that one. */
static double rate_at(const histogram *h, int bin) {
  double rate = (rate_bits){.bits = (h->top - bin) << BIN_SHIFT}.rate;
  for (int k = bin, spans = 1; k >= 0; k -= BINS_PER_OCTAVE, spans *= 2)
    rate = bl_max(rate, h->largest[k] / (float)spans);
  return rate;
}

static double cost_at(const histogram *h, int bin) {
  double moves = step_overhead * h->all;
  for (int k = 0; k < BINS; k++)
    moves += h->count[k] * (k < bin ? 1 << (bin - k + BINS_PER_OCTAVE - 1) / BINS_PER_OCTAVE : 1);
  return moves * rate_at(h, bin);
}

double bl_flood_choose_step(bl_flood *flood) {
  const bl_tiling *t = &flood->tiling;
  bl_clock *c = &flood->clock;
  float fastest = 0, greatest = 0;
  for_all_blocks(flood, find_needs);
  for (int block = 0; block < t->block_count; block++) {
    fastest = greater(fastest, c->signal[block]);
    greatest = greater(greatest, c->signal[block] < 0 ? 0 : c->need[block]);
  }
  if (greatest < 1e-20F) return INFINITY;
  histogram h = {.top = bin_of(greatest)};
  for (int block = 0; block < t->block_count; block++) {
    if (c->signal[block] < 0) continue;
    const int below = h.top - bin_of(c->need[block]), bin = below < BINS ? below : BINS - 1;
    h.count[bin]++, h.all++, h.largest[bin] = greater(h.largest[bin], c->need[block]);
  }
  double cost[BINS] = {0}, least = INFINITY;
  for (int bin = 0; bin < BINS && (!bin || MOST_WAVE_SPANS * rate_at(&h, bin) >= fastest); bin++)
    least = bl_min(least, cost[bin] = cost_at(&h, bin));
  int bin = 0;
  while (cost[bin] > cost_allowance * least) bin++;
  return courant / rate_at(&h, bin);
}

/* Readies the blocks that waves may reach within the step. */
static void send_signals(bl_flood *flood) {
  const bl_tiling *t = &flood->tiling;
  bl_clock *c = &flood->clock;
  for (int ring = 1, count = 1; count && ring * block_crossing < MOST_WAVE_SPANS; ring++) {
    const float least = (float)(ring * block_crossing / c->duration);
    count = 0;
    for (int block = 0; block < t->block_count; block++)
      if (c->signal[block] > least)
        c->front[count] = block, c->front_signal[count++] = c->signal[block];
    for (int k = 0; k < count; k++) EACH_NEIGHBOUR(t, c->front[k], other)
    c->signal[*other] = greater(c->signal[*other], c->front_signal[k]);
  }
}

static void grade_faces(bl_flood *flood, int first, int end) {
  const bl_block_start *start = flood->tiling.start;
  bl_clock *c = &flood->clock;
  const double per_need = c->duration / courant * (1 - 1e-5);
  for (int block = first; block < end; block++) {
    const double spans = per_need * greater(c->signal[block], c->need[block]);
    int8_t grade = c->signal[block] < 0 ? -1 : 0;
    while (grade >= 0 && grade < BL_MOST_GRADES - 1 && spans > (1 << grade)) grade++;
    if (grade < 0 && c->faces.grade[block] >= 0)
      memset(flood->flux + (size_t)start[block].faces * 2 * BL_LANES, 0,
             (size_t)(start[block + 1].faces - start[block].faces) * 2 * BL_LANES *
                 sizeof *flood->flux);
    c->faces.grade[block] = grade;
  }
}

static void grade_cells(bl_flood *flood, int first, int end) {
  bl_clock *c = &flood->clock;
  for (int block = first; block < end; block++) {
    int8_t finest = -1;
    uint8_t coarsest = BL_MOST_GRADES;
    EACH_NEIGHBOUR(&flood->tiling, block, other) {
      const int8_t grade = c->faces.grade[*other];
      finest = (int8_t)(grade > finest ? grade : finest);
      coarsest = (uint8_t)grade < coarsest ? (uint8_t)grade : coarsest;
    }
    c->cells.grade[block] = finest, c->coarsest[block] = (int8_t)coarsest;
  }
}

void bl_flood_grade_blocks(bl_flood *flood, double duration) {
  bl_clock *c = &flood->clock;
  c->duration = duration;
  send_signals(flood);
  for_all_blocks(flood, grade_faces);
  for_all_blocks(flood, grade_cells);
  int8_t finest = 0;
  for (int block = 0; block < flood->tiling.block_count; block++)
    if (c->faces.grade[block] > finest) finest = c->faces.grade[block];
  c->finest = (uint8_t)finest;
}

static void fill_roster(const bl_flood *flood, bl_roster *r) {
  int place[BL_MOST_GRADES] = {0};
  memset(r->from, 0, sizeof r->from);
  for (int k = 0; k < flood->held_count; k++)
    if (r->grade[flood->held[k]] >= 0) r->from[r->grade[flood->held[k]]]++;
  for (int grade = BL_MOST_GRADES; grade-- > 0;)
    r->from[grade] += place[grade] = r->from[grade + 1];
  for (int k = 0; k < flood->held_count; k++)
    if (r->grade[flood->held[k]] >= 0) r->block[place[r->grade[flood->held[k]]]++] = flood->held[k];
}

void bl_flood_list_blocks(bl_flood *flood) {
  bl_clock *c = &flood->clock;
  fill_roster(flood, &c->faces);
  fill_roster(flood, &c->cells);
  c->rim_count = 0;
  for (int block = 0; block < flood->tiling.block_count; block++) {
    if (c->cells.grade[block] < 0 || c->faces.grade[block] >= 0) continue;
    EACH_NEIGHBOUR(&flood->tiling, block, other) {
      if (c->coarsest[*other] != BL_MOST_GRADES || !flood->is_held[*other]) continue;
      c->coarsest[*other]++; /* so that it is listed once */
      c->rim[c->rim_count++] = *other;
    }
  }
}

double bl_flood_find_overrun(const bl_flood *flood) {
  const bl_clock *c = &flood->clock;
  float most[BL_MOST_GRADES] = {0};
  for (int block = 0; block < flood->tiling.block_count; block++)
    if (c->cells.grade[block] >= 0)
      most[c->coarsest[block]] = greater(most[c->coarsest[block]], flood->pace[block].wave_rate);
  double overrun = 0;
  for (int grade = 0; grade <= c->finest; grade++)
    overrun = bl_max(overrun, most[grade] * bl_clock_span(c, grade) / most_courant);
  return overrun;
}

double bl_flood_least_step(const bl_flood *flood) {
  float rate = 0;
  for (int block = 0; block < flood->tiling.block_count; block++)
    rate = greater(rate, flood->pace[block].wave_rate);
  return rate > 0 ? courant / rate : INFINITY;
}
