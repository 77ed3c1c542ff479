/* The first guess of a step's weights: the polynomial through earlier ones whose order would have
 * done best last time. A guess that was accepted as it stood teaches nothing and carries the
 * tolerance as noise, so the polynomial runs through the corrected steps only. */
#include <math.h>

#include "flow/state.h"
#include "geometry/vector.h"

/* A sample of the cells is enough to rank the orders. An error that neighbours share moves no mass,
 * and only breaks ties. */
enum { SAMPLE_STRIDE = 16 };
static const double smooth_share = 1e-6;

static bl_totals for_rows(const bl_stage *stage, bl_task task, void *context) {
  const bl_diagram *diagram = &stage->projection->diagram;
  return bl_for_chunks(diagram->threads, diagram->count, task, context);
}

/* The change `elapsed` after the newest node is the sum of factor[k] times the k-th last change,
 * by Lagrange's formula. Adds those factors times `sign`. */
static void add_extrapolation(const bl_history *history, double elapsed, int order, double sign,
                              double *factor) {
  double time[BL_MOST_ORDER + 1] = {0}, older = 0;
  for (int k = 0; k < order; k++) time[k + 1] = time[k] - history->duration[k];
  for (int k = order; k > 0; k--) {
    double basis = 1;
    for (int n = 0; n <= order; n++)
      basis *= n == k ? 1 : (elapsed - time[n]) / (time[k] - time[n]);
    older += basis;
    factor[k - 1] -= sign * older;
  }
}

typedef struct {
  bl_stage *stage;
  int order;
  double factor[BL_MOST_ORDER + 1][BL_MOST_ORDER]; /* for each order */
} prediction;

static void predict(void *context, bl_range range, bl_totals *totals) {
  const prediction *p = context;
  const bl_stage *stage = p->stage;
  const bl_site *site = stage->projection->diagram.site;
  double smooth[BL_CHUNK] = {0}, size = 0;
  for (int k = 0; k < p->order; k++) {
    const double factor = p->factor[p->order][k], *change = stage->history.change[k] + range.first;
    for (int i = 0; i < range.end - range.first; i++) smooth[i] += factor * change[i];
  }
  for (int i = range.first; i < range.end; i++) {
    bl_site *next = &stage->other_site[i];
    next->weight = site[i].weight;
    next->weight_rest = site[i].weight_rest;
    bl_site_add_weight(next, smooth[i - range.first]);
    size += bl_dot(next->at, next->at);
  }
  totals->sum[0] = size;
}

bool bl_stage_predict_weights(bl_stage *stage, double step) {
  const bl_history *history = &stage->history;
  prediction p = {.stage = stage, .order = history->order};
  add_extrapolation(history, history->elapsed + step, p.order, 1, p.factor[p.order]);
  add_extrapolation(history, history->elapsed, p.order, -1, p.factor[p.order]);
  return isfinite(for_rows(stage, predict, &p).sum[0]);
}

static double error_of_order(const prediction *p, int order, int i) {
  const bl_history *history = &p->stage->history;
  double error = p->stage->projection->diagram.site[i].weight - history->level[i];
  for (int k = 0; k < order; k++) error -= p->factor[order][k] * history->change[k][i];
  return error;
}

/* A guess is judged by its errors' differences between neighbours, which is what moves mass. The
 * new change then takes the place of the oldest. */
static void record(void *context, bl_range range, bl_totals *totals) {
  const prediction *p = context;
  const bl_site *site = p->stage->projection->diagram.site;
  for (int i = range.first; i < range.end; i += SAMPLE_STRIDE)
    for (int order = 0; order <= p->order; order++) {
      const double own = error_of_order(p, order, i);
      const double next = i + 1 < range.end ? error_of_order(p, order, i + 1) : own;
      totals->sum[order] += (own - next) * (own - next) + smooth_share * own * own;
    }
  double *change = p->stage->history.change[BL_MOST_ORDER - 1], *level = p->stage->history.level;
  for (int i = range.first; i < range.end; i++) {
    change[i] = site[i].weight - level[i];
    level[i] = site[i].weight;
  }
}

void bl_stage_record_weights(bl_stage *stage, double step, bool corrected) {
  bl_history *history = &stage->history;
  history->elapsed += step;
  if (!corrected) return;
  prediction p = {.stage = stage, .order = history->count};
  for (int order = 1; order <= p.order; order++)
    add_extrapolation(history, history->elapsed, order, 1, p.factor[order]);
  const bl_totals errors = for_rows(stage, record, &p);
  history->order = 0;
  for (int order = 1; order <= p.order; order++)
    if (errors.sum[order] < errors.sum[history->order]) history->order = order;
  if (history->order == history->count && history->count < BL_MOST_ORDER) history->order++;

  double *newest = history->change[BL_MOST_ORDER - 1];
  for (int k = BL_MOST_ORDER - 1; k > 0; k--) {
    history->change[k] = history->change[k - 1];
    history->duration[k] = history->duration[k - 1];
  }
  history->change[0] = newest;
  history->duration[0] = history->elapsed;
  history->elapsed = 0;
  history->count += history->count < BL_MOST_ORDER;
}

void bl_stage_forget_weights(bl_stage *stage) {
  bl_history *history = &stage->history;
  history->count = history->order = 0;
  history->elapsed = 0;
  for (int i = 0; i < stage->projection->diagram.count; i++)
    history->level[i] = stage->projection->diagram.site[i].weight;
}
