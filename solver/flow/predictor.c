/* The first guess of a step's weights.
 *
 * A particle that moves by dx within a cell that stays put changes its weight by -2 (b - x) . dx.
 * That part is rough but known. The rest is smooth in time, and is extrapolated by the polynomial
 * whose order would have done best in the last step. */
#include <math.h>
#include <stdlib.h>

#include "flow/state.h"
#include "geometry/vector.h"

enum { SAMPLE_STRIDE = 16 };
double known_share = 1;

/* The next change is the sum of factor[k] times the k-th last, by Lagrange's formula. */
static void extrapolation(const bl_history *history, double step, int order, double *factor) {
  double time[BL_MOST_ORDER + 1] = {0}, older = 0;
  for (int k = 0; k < order; k++) time[k + 1] = time[k] - history->duration[k];
  for (int k = order; k > 0; k--) {
    double basis = 1;
    for (int n = 0; n <= order; n++) basis *= n == k ? 1 : (step - time[n]) / (time[k] - time[n]);
    older += basis;
    factor[k - 1] = -older;
  }
}

typedef struct {
  bl_flow *flow;
  int order;
  double factor[BL_MOST_ORDER + 1][BL_MOST_ORDER]; /* for each order */
} prediction;

static inline double expected_change(const prediction *p, int order, int i) {
  double change = 0;
  for (int k = 0; k < order; k++) change += p->factor[order][k] * p->flow->history.change[k][i];
  return change;
}

static void predict(void *context, bl_range range, bl_totals *totals) {
  const prediction *p = context;
  const bl_flow *flow = p->flow;
  const bl_site *site = flow->projection->diagram.site;
  for (int i = range.first; i < range.end; i++) {
    bl_site *next = &flow->other_site[i];
    double offset[3], move[3];
    bl_flow_offset(flow, i, offset);
    bl_subtract(next->at, site[i].at, move);
    const double known = flow->history.change[BL_MOST_ORDER][i] =
        -2 * known_share * bl_dot(offset, move);
    next->weight = site[i].weight;
    next->weight_rest = site[i].weight_rest;
    bl_site_add_weight(next, known + expected_change(p, p->order, i));
    totals->sum[0] += bl_dot(next->at, next->at) + fabs(next->weight);
  }
}

bool bl_flow_predict_weights(bl_flow *flow, double step, int order) {
  prediction p = {.flow = flow, .order = order};
  extrapolation(&flow->history, step, order, p.factor[order]);
  return isfinite(bl_for_chunks(bl_flow_threads(flow), flow->count, predict, &p).sum[0]);
}

/* A guess is judged by its errors' differences between neighbours, which is what moves mass. */
static void record(void *context, bl_range range, bl_totals *totals) {
  const prediction *p = context;
  const bl_site *site = p->flow->projection->diagram.site, *old = p->flow->other_site;
  double *change = p->flow->history.change[BL_MOST_ORDER];
  for (int i = range.first; i < range.end; i++)
    change[i] =
        (site[i].weight - old[i].weight) + (site[i].weight_rest - old[i].weight_rest) - change[i];
  for (int i = range.first; i < range.end; i += SAMPLE_STRIDE)
    for (int order = 0, j = i + 1 < range.end ? i + 1 : i; order <= p->order; order++) {
      const double own = change[i] - expected_change(p, order, i);
      const double next = change[j] - expected_change(p, order, j);
      totals->sum[order] += fabs(own - next) + 1e-3 * fabs(own);
    }
}

void bl_flow_record_weights(bl_flow *flow, double step, bool corrected) {
  bl_history *history = &flow->history;
  prediction p = {.flow = flow, .order = corrected ? history->count : -1};
  for (int order = 1; order <= p.order; order++)
    extrapolation(history, step, order, p.factor[order]);
  const bl_totals errors = bl_for_chunks(bl_flow_threads(flow), flow->count, record, &p);
  if (corrected) {
    history->order = 0;
    for (int order = 1; order <= p.order; order++)
      if (errors.sum[order] < errors.sum[history->order]) history->order = order;
    if (history->order == history->count && history->count < BL_MOST_ORDER) history->order++;
  }
  double *newest = history->change[BL_MOST_ORDER];
  for (int k = BL_MOST_ORDER; k > 0; k--) history->change[k] = history->change[k - 1];
  for (int k = BL_MOST_ORDER - 1; k > 0; k--) history->duration[k] = history->duration[k - 1];
  history->change[0] = newest;
  history->duration[0] = step;
  history->count += history->count < BL_MOST_ORDER;
  if (getenv("ORDER"))
    history->order =
        atoi(getenv("ORDER")) < history->count ? atoi(getenv("ORDER")) : history->count;
}
