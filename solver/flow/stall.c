/* A step crawls if it is far shorter than the flow's own scales ask, and than it used to be. The
 * first alone holds for any film under friction, and the second for any storm after a calm. */
#include "flow/stall.h"

#include "geometry/vector.h"

/* Of the time in which a signal crosses a cell, and of the run's mean step. */
static const double crawling_share = 0.01, crawling_fall = 0.1;
static const double stalled_share = 1e-4;
/* A step also keeps shrinking if twice the steps gain hardly more time, so many times in a row. */
static const double least_gain = 1.1, least_doublings = 3;
enum { FIRST_DOUBLING = 64 };
/* An impact may crawl for a moment, and a stall is borne if its end is this few steps away. */
static const double least_crawl = 50, most_stalled_steps = 1e5;

const char *bl_step_cause_text(double cause) {
  static const char *const texts[] = {
      [BL_HELD_BY_EPSILON] = "epsilon has to follow a part of the fluid that is ever denser, "
                             "faster or more finely divided, as in a collapse",
      [BL_HELD_BY_FORCES] = "the potential or the interaction bends ever more sharply where the "
                            "fluid is, as at a singularity",
      [BL_HELD_BY_FRICTION] = "Manning's friction brakes a fast and very thin film",
      [BL_HELD_BY_EXCHANGE] = "a source or a boundary changes a cell's mass ever faster",
      [BL_HELD_BY_DEFORMATION] = "neighbouring particles pass one another ever faster",
      [BL_HELD_BY_FAILURES] = "Newton's iteration fails on longer ones; a larger scheme.tolerance "
                              "may help"};
  return texts[(int)bl_clamp(cause, BL_HELD_BY_EPSILON, BL_HELD_BY_FAILURES)];
}

/* A scheme with a fixed epsilon has chosen its step. */
static double natural_step(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  const double width = flow->projection->spacing;
  if (s->time_step > 0) return s->time_step;
  if (!flow->follows_flow) return s->gradient_flow ? s->epsilon : sqrt(s->epsilon);
  if (s->gradient_flow) return width * width / flow->sound_squared;
  const bl_diagnostics *d = &flow->diagnostics;
  return width / sqrt(flow->sound_squared + 2 * d->kinetic_energy / d->mass);
}

static void note_doubling(bl_watch *watch, double elapsed) {
  const double span = elapsed - watch->elapsed;
  watch->slow_doublings = span < least_gain * watch->span ? watch->slow_doublings + 1 : 0;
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
