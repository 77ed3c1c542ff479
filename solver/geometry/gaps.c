/* Gaps between walls. The narrowest place of one is at a tip: a corner that juts into the domain.
 */
#include <math.h>

#include "geometry/domain.h"
#include "geometry/outline.h"

/* A wall faces a tip, and is not just the tip's own side, if the way to it along the ring is this
 * many times as long as the straight one. */
static const double least_way_round = 4;

typedef struct {
  const bl_outline *outline;
  const bl_segment *tip;
  double at[2], gap;
  bool is_image;
} gauging;

static bool gauge_segment(void *context, int segment) {
  gauging *g = context;
  const bl_segment *s = &g->outline->segment[segment];
  const double edge[2] = {s->to[0] - s->from[0], s->to[1] - s->from[1]};
  const double to_tip[2] = {g->at[0] - s->from[0], g->at[1] - s->from[1]};
  const double length = hypot(edge[0], edge[1]);
  const double along = bl_clamp((to_tip[0] * edge[0] + to_tip[1] * edge[1]) / length, 0, length);
  const double gap =
      hypot(to_tip[0] - along * edge[0] / length, to_tip[1] - along * edge[1] / length);
  const double arc = fabs(s->along + along - g->tip->along);
  const bool is_own = !g->is_image && s->ring == g->tip->ring && s->copy == g->tip->copy &&
                      (gap < 1e-9 * length || bl_min(arc, s->round - arc) < least_way_round * gap);
  if (!is_own && bl_side_of(s, g->at) > 0) g->gap = bl_min(g->gap, gap);
  return true;
}

double bl_domain_gap(const bl_domain *domain, int segment, double reach) {
  const bl_outline *outline = domain->outline;
  const bl_segment *tip = &outline->segment[segment];
  if (bl_side_of(&outline->segment[bl_outline_beside(outline, segment, -1)], tip->to) >= 0)
    return INFINITY;
  gauging g = {outline, tip, .gap = INFINITY};
  double low[2], high[2], shift[BL_MOST_SHIFTS][3];
  for (int axis = 0; axis < 2; axis++) {
    low[axis] = tip->from[axis] - reach;
    high[axis] = tip->from[axis] + reach;
    if (domain->periodic[axis] || !outline->unbounded) continue;
    g.gap = bl_min(
        g.gap, bl_min(tip->from[axis] - domain->low[axis], domain->high[axis] - tip->from[axis]));
  }
  for (int k = bl_domain_list_shifts(domain, low, high, shift); k--;) {
    bl_rectangle window;
    for (int axis = 0; axis < 2; axis++) {
      g.at[axis] = tip->from[axis] + shift[k][axis];
      window.low[axis] = low[axis] + shift[k][axis];
      window.high[axis] = high[axis] + shift[k][axis];
    }
    g.is_image = shift[k][0] != 0 || shift[k][1] != 0;
    bl_outline_search(outline, &window, gauge_segment, &g);
  }
  return g.gap < reach ? g.gap : INFINITY;
}

typedef struct {
  const bl_domain *domain;
  const double *point;
  double least, most;
  bool found;
} gap_search;

static bool try_tip(void *context, int segment) {
  gap_search *s = context;
  const double *tip = s->domain->outline->segment[segment].from;
  if (hypot(tip[0] - s->point[0], tip[1] - s->point[1]) > s->most) return true;
  const double gap = bl_domain_gap(s->domain, segment, s->most);
  s->found = gap > s->least && isfinite(gap);
  return !s->found;
}

bool bl_domain_is_at_gap(const bl_domain *domain, const double point[2], double least,
                         double most) {
  const bl_rectangle window = {{point[0] - most, point[1] - most},
                               {point[0] + most, point[1] + most}};
  if (!domain->outline || bl_outline_is_clear(domain->outline, window.low, window.high))
    return false;
  gap_search s = {domain, point, least, most, false};
  bl_outline_search(domain->outline, &window, try_tip, &s);
  return s.found;
}
