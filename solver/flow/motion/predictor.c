/* The first guess of a step's weights: the polynomial through earlier ones whose order would have
 * done best last time. A guess that was accepted as it stood teaches nothing and carries the
 * tolerance as noise, so the polynomial runs through the corrected steps only. */
#include "flow/motion/motion.h"

/* A sample of the cells is enough to rank the orders. An error that neighbours share moves no mass,
 * and only breaks ties. */
enum { SAMPLE_STRIDE = 16 };
static const double shared_error_weight = 1e-6;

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

/* Each stage starts from the weights of the other, and the gap that was between them. */
BL_ROW_TASK(predict) {
  const prediction *p = work->context;
  const bl_site *site = &bl_flow_sites(flow)[i];
  bl_site *next = &p->sites[i];
  double change = 0;
  for (int k = 0; k < p->order; k++)
    change += p->factor[p->order][k] * flow->history[p->stage].change[k][i];
  if (flow->weight_gap) change += p->stage ? flow->weight_gap[i] : -flow->weight_gap[i];
  if (p->stage) flow->first_weight[i] = site->weight;
  next->weight = site->weight;
  next->weight_rest = site->weight_rest;
  bl_site_add_weight(next, change);
  work->sum[0] += bl_dot(next->at, next->at);
}

bool bl_flow_predict_weights(bl_flow *flow, bl_site *sites) {
  const bl_history *history = &flow->history[flow->now.stage];
  prediction p = {flow, flow->now.stage, flow->now.step > 0 ? history->order : 0, .sites = sites};
  add_extrapolation(history, history->elapsed + flow->now.step, p.order, 1, p.factor[p.order]);
  add_extrapolation(history, history->elapsed, p.order, -1, p.factor[p.order]);
  return isfinite(bl_flow_sum(flow, predict, &p).sum[0]);
}

static double error_of_order(const prediction *p, int order, int i) {
  const bl_history *history = &p->flow->history[p->stage];
  double error = staged_weight(p->flow, p->stage, i) - history->weight[i];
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
      const double own = error_of_order(p, order, i),
                   next = i + 1 < range.end ? error_of_order(p, order, i + 1) : own;
      totals->sum[order] += (own - next) * (own - next) + shared_error_weight * own * own;
    }
  for (int i = range.first; i < range.end; i++) {
    const double weight = staged_weight(p->flow, p->stage, i);
    history->change[BL_MOST_ORDER - 1][i] = weight - history->weight[i];
    history->weight[i] = weight;
  }
}

static void extend_history(bl_flow *flow, int stage, double step) {
  bl_history *history = &flow->history[stage];
  history->elapsed += step;
  if (!history->is_news) return;
  prediction p = {flow, stage, .order = history->count};
  for (int order = 1; order <= p.order; order++)
    add_extrapolation(history, history->elapsed, order, 1, p.factor[order]);
  const bl_totals errors = bl_projection_sum(flow->projection, record, &p);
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
  for (int i = 0; i < flow->count; i++) history->weight[i] = staged_weight(flow, stage, i);
}

void bl_flow_record_weights(bl_flow *flow, double step) {
  for (int i = 0; flow->weight_gap && i < flow->count; i++)
    flow->weight_gap[i] = bl_flow_sites(flow)[i].weight - flow->first_weight[i];
  for (int stage = 0; stage <= flow->method.is_corrected; stage++)
    if (step > 0)
      extend_history(flow, stage, step);
    else
      begin_history(flow, stage);
}
