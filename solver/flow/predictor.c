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

/* After a failure, since a higher order of extrapolation amplifies whatever went wrong. */
enum { SAFE_ORDER = 2 };

/* What a stage's history is of, once a step is done. */
static inline double staged_weight(const bl_flow *flow, int stage, int i) {
  if (!flow->weight_gap) return bl_flow_sites(flow)[i].weight;
  return stage ? flow->weight_gap[i] : flow->first_weight[i];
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
  const bl_flow *flow;
  int stage, order;
  bl_site *sites;
  double factor[BL_MOST_ORDER + 1][BL_MOST_ORDER]; /* for each order */
} prediction;

static bl_totals for_rows(prediction *p, bl_task task) {
  return bl_flow_sum(p->flow, task, p);
}

/* Each stage starts from the weights of the other, and the gap that was between them. */
static void predict(void *context, bl_range range, bl_totals *totals) {
  const prediction *p = context;
  const bl_flow *flow = p->flow;
  const bl_site *site = bl_flow_sites(flow);
  double smooth[BL_CHUNK] = {0}, size = 0;
  for (int k = 0; k < p->order; k++) {
    const double factor = p->factor[p->order][k];
    const double *change = flow->history[p->stage].change[k] + range.first;
    for (int i = 0; i < range.end - range.first; i++) smooth[i] += factor * change[i];
  }
  for (int i = range.first; flow->weight_gap && i < range.end; i++) {
    smooth[i - range.first] += p->stage ? flow->weight_gap[i] : -flow->weight_gap[i];
    if (p->stage) flow->first_weight[i] = site[i].weight;
  }
  for (int i = range.first; i < range.end; i++) {
    bl_site *next = &p->sites[i];
    next->weight = site[i].weight;
    next->weight_rest = site[i].weight_rest;
    bl_site_add_weight(next, smooth[i - range.first]);
    size += bl_dot(next->at, next->at);
  }
  totals->sum[0] = size;
}

bool bl_flow_predict_weights(bl_flow *flow, int stage, double step, bl_site *sites) {
  const bl_history *history = &flow->history[stage];
  prediction p = {
      .flow = flow, .stage = stage, .order = step > 0 ? history->order : 0, .sites = sites};
  add_extrapolation(history, history->elapsed + step, p.order, 1, p.factor[p.order]);
  add_extrapolation(history, history->elapsed, p.order, -1, p.factor[p.order]);
  return isfinite(for_rows(&p, predict).sum[0]);
}

static double error_of_order(const prediction *p, int order, int i) {
  const bl_history *history = &p->flow->history[p->stage];
  double error = staged_weight(p->flow, p->stage, i) - history->level[i];
  for (int k = 0; k < order; k++) error -= p->factor[order][k] * history->change[k][i];
  return error;
}

/* A guess is judged by its errors' differences between neighbours, which is what moves mass. The
 * new change then takes the place of the oldest. */
static void record(void *context, bl_range range, bl_totals *totals) {
  const prediction *p = context;
  const bl_history *history = &p->flow->history[p->stage];
  for (int i = range.first; i < range.end; i += SAMPLE_STRIDE)
    for (int order = 0; order <= p->order; order++) {
      const double own = error_of_order(p, order, i);
      const double next = i + 1 < range.end ? error_of_order(p, order, i + 1) : own;
      totals->sum[order] += (own - next) * (own - next) + smooth_share * own * own;
    }
  double *change = history->change[BL_MOST_ORDER - 1], *level = history->level;
  for (int i = range.first; i < range.end; i++) {
    const double weight = staged_weight(p->flow, p->stage, i);
    change[i] = weight - level[i];
    level[i] = weight;
  }
}

static void extend_history(bl_flow *flow, int stage, double step) {
  bl_history *history = &flow->history[stage];
  history->elapsed += step;
  if (!history->is_news) return;
  prediction p = {.flow = flow, .stage = stage, .order = history->count};
  for (int order = 1; order <= p.order; order++)
    add_extrapolation(history, history->elapsed, order, 1, p.factor[order]);
  const bl_totals errors = for_rows(&p, record);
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

static void begin_history(bl_flow *flow, int stage) {
  bl_history *history = &flow->history[stage];
  history->count = history->order = 0;
  history->elapsed = 0;
  for (int i = 0; i < flow->count; i++) history->level[i] = staged_weight(flow, stage, i);
}

void bl_flow_record_weights(bl_flow *flow, double step) {
  for (int i = 0; flow->weight_gap && i < flow->count; i++)
    flow->weight_gap[i] = bl_flow_sites(flow)[i].weight - flow->first_weight[i];
  for (int stage = 0; stage < bl_flow_stage_count(flow); stage++)
    if (step > 0)
      extend_history(flow, stage, step);
    else
      begin_history(flow, stage);
}

void bl_flow_distrust_history(bl_flow *flow) {
  for (bl_history *history = flow->history; history < flow->history + BL_MOST_STAGES; history++)
    if (history->order > SAFE_ORDER) history->order = SAFE_ORDER;
}
