/* A step crawls if it is far shorter than the flow's own scales ask, and than it used to be. The
 * first alone holds for any film under friction, and the second for any storm after a calm. */
#include "flow/checks/checks.h"

/* A scheme with a fixed epsilon has chosen its step. */
static double natural_step(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  const double width = flow->projection->spacing;
  if (s->time_step > 0) return s->time_step;
  if (!flow->method.adapts_epsilon)
    return s->gradient_flow ? flow->epsilon / flow->rates.mobility : sqrt(flow->epsilon);
  if (s->gradient_flow) return width * width / (flow->signal_squared * flow->rates.mobility);
  const bl_diagnostics *d = &flow->diagnostics;
  return width / sqrt(flow->signal_squared + 2 * d->kinetic_energy / d->mass);
}

static void note_doubling(bl_watch *watch, double elapsed) {
  const double span = elapsed - watch->elapsed;
  watch->slow_doublings = span < least_doubling_gain * watch->span ? watch->slow_doublings + 1 : 0;
  watch->span = watch->elapsed > 0 ? span : 0;
  watch->elapsed = elapsed;
}

void bl_flow_watch_step(bl_flow *flow, bool was_longest) {
  const bl_diagnostics *d = &flow->diagnostics;
  bl_watch *watch = &flow->watch;
  const double elapsed = d->time - flow->settings.start_time, step = flow->last_step;
  if (d->step >= FIRST_DOUBLING && !(d->step & (d->step - 1))) note_doubling(watch, elapsed);
  if (!was_longest || !(d->mass > 0)) return;
  const bool has_fallen =
      step < crawling_fall * elapsed / (double)d->step || watch->crawl >= least_crawl;
  watch->crawl = has_fallen && step < crawling_share * natural_step(flow) ? watch->crawl + 1 : 0;
  if (watch->crawl >= least_crawl || watch->slow_doublings >= least_doublings)
    bl_flow_warn(flow, BL_WARN_OF_CRAWLING,
                 bl_flow_find_step_limit(flow, bl_flow_total(flow)).cause);
}

barolag_status bl_flow_refuse_stall(const bl_flow *flow, double left, bl_error *error) {
  if (flow->watch.crawl < least_crawl) return BAROLAG_OK;
  const bl_step_limit limit = bl_flow_find_step_limit(flow, bl_flow_total(flow));
  if (limit.step > stalled_share * natural_step(flow) || left < most_stalled_steps * limit.step)
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                 "the run has stalled at time %.10g: its step has shrunk to %.3g, because %s",
                 flow->diagnostics.time, limit.step, bl_step_cause_text(limit.cause));
}
