/* Gaps between walls. The narrowest place of one is at a tip: a corner that juts into the domain.
 */
#include <math.h>
#include <stdlib.h>

#include "geometry/domain.h"
#include "geometry/outline.h"
#include "support/memory.h"

/* A wall faces a tip, and is not just the tip's own side, if the way to it along the ring is this
 * many times as long as the straight one. */
static const double least_way_round = 4;

/* In widths of a cell. Any open gap passes nearly as much as one a cell wide, so a crack counts as
 * closed. But what is smaller than a cell holds nothing back: it is roughness. */
static const double widest_crack = 0.1, least_round = 4;

typedef struct {
  const bl_outline *outline;
  const bl_segment *tip;
  double at[2], gap;
  int ring;   /* of the wall that faces the tip, or -1 for a side of the box */
  double arc; /* the way there, if that is the tip's own */
} gauging;

static void gauge_segment(gauging *g, const bl_segment *s) {
  const double edge[2] = {s->to[0] - s->from[0], s->to[1] - s->from[1]};
  const double to_tip[2] = {g->at[0] - s->from[0], g->at[1] - s->from[1]};
  const double length = hypot(edge[0], edge[1]);
  const double along = bl_clamp((to_tip[0] * edge[0] + to_tip[1] * edge[1]) / length, 0, length);
  const double gap =
      hypot(to_tip[0] - along * edge[0] / length, to_tip[1] - along * edge[1] / length);
  const double ahead = fabs(s->along + along - g->tip->along),
               arc = bl_min(ahead, s->round - ahead);
  const bool is_own =
      s->ring == g->tip->ring && (gap < 1e-9 * length || arc < least_way_round * gap);
  if (is_own || gap >= g->gap) return;
  g->gap = gap;
  g->ring = s->ring;
  g->arc = arc;
}

/* No way from the tip to a segment of the box is longer than this. */
static double longest_way(const gauging *g, const bl_outline_box *node) {
  const bl_segment *tip = g->tip, *first = &g->outline->segment[node->first];
  const bl_segment *last = &g->outline->segment[node->last];
  if (first->ring != tip->ring || last->ring != tip->ring || first->copy != last->copy)
    return INFINITY;
  const double start = first->along - tip->along;
  const double end = (last->rank + 1 < last->count ? last[1].along : last->round) - tip->along;
  return bl_min(bl_max(-start, end), tip->round - bl_max(0, bl_max(start, -end)));
}

static bool gauge_box(void *context, const bl_outline_box *node, double squared) {
  gauging *g = context;
  if (squared >= g->gap * g->gap || longest_way(g, node) < least_way_round * sqrt(squared))
    return false;
  const bl_segment *s = &g->outline->segment[node->first];
  if (node->first == node->last && bl_side_of(s, g->at) > 0) gauge_segment(g, s);
  return true;
}

static gauging gauge_tip(const bl_outline *outline, const bl_domain *domain,
                         const bl_segment *tip) {
  gauging g = {outline, tip, {tip->from[0], tip->from[1]}, INFINITY, -1, 0};
  for (int axis = 0; outline->unbounded && axis < 2; axis++)
    if (!domain->periodic[axis])
      g.gap =
          bl_min(g.gap, bl_min(g.at[axis] - domain->low[axis], domain->high[axis] - g.at[axis]));
  bl_outline_approach(outline, g.at, gauge_box, &g);
  const double low[2] = {g.at[0] - g.gap, g.at[1] - g.gap};
  const double high[2] = {g.at[0] + g.gap, g.at[1] + g.gap};
  double shift[BL_MOST_SHIFTS][3];
  for (int k = bl_domain_list_shifts(domain, low, high, shift); k--;) {
    if (shift[k][0] == 0 && shift[k][1] == 0) continue;
    for (int axis = 0; axis < 2; axis++) g.at[axis] = tip->from[axis] + shift[k][axis];
    bl_outline_approach(outline, g.at, gauge_box, &g);
  }
  return g;
}

/* Rings that only cracks part are one obstacle, to a cell as large as they are. */
typedef struct {
  int leader;
  double own_round, round; /* of the ring, and for a leader of its group */
} group;

static group *leader_of(group *groups, int ring) {
  while (groups[ring].leader != ring)
    ring = groups[ring].leader = groups[groups[ring].leader].leader;
  return &groups[ring];
}

static void join_if_close(group *groups, int ring, int other, double gap) {
  group *a = leader_of(groups, ring), *b = leader_of(groups, other);
  const double size = bl_min(groups[ring].own_round, groups[other].own_round) / least_round;
  if (a == b || gap >= widest_crack * size) return;
  a->round += b->round;
  b->leader = a->leader;
}

bool bl_outline_measure_gaps(bl_outline *outline, const bl_domain *domain) {
  const bl_segment *segment = outline->segment;
  const int count = outline->segment_count, box = segment[count - 1].ring + 1;
  group *groups = NULL;
  int *facing = NULL; /* the ring across each gap */
  if (!BL_RESIZE(outline->gap, 2 * (size_t)outline->leaf_count) || !BL_RENEW(facing, count) ||
      !BL_RENEW(groups, box + 1)) {
    free(facing);
    return false;
  }
  groups[box] = (group){box, INFINITY, INFINITY};
  bl_gap *leaf = outline->gap + outline->leaf_count;
  for (int k = 0; k < count; k++)
    groups[segment[k].ring] = (group){segment[k].ring, segment[k].round, segment[k].round};
  for (int k = 0; k < outline->leaf_count; k++) {
    leaf[k] = (bl_gap){INFINITY, 0};
    if (k >= count || bl_side_of(&segment[bl_outline_beside(outline, k, -1)], segment[k].to) >= 0)
      continue;
    const gauging g = gauge_tip(outline, domain, &segment[k]);
    leaf[k] = (bl_gap){g.gap, g.ring == segment[k].ring ? g.arc : INFINITY};
    facing[k] = g.ring < 0 ? box : g.ring;
    join_if_close(groups, segment[k].ring, facing[k], g.gap);
  }
  for (int k = 0; k < count; k++)
    if (isinf(leaf[k].round))
      leaf[k].round =
          bl_min(leader_of(groups, segment[k].ring)->round, leader_of(groups, facing[k])->round);
  free(facing);
  free(groups);
  for (size_t n = (size_t)outline->leaf_count - 1; n > 0; n--) {
    const bl_gap *child = &outline->gap[2 * n];
    outline->gap[n] =
        (bl_gap){bl_min(child[0].width, child[1].width), bl_max(child[0].round, child[1].round)};
  }
  return true;
}

static bool has_crack_below(const bl_outline *outline, int node, double width) {
  const bl_gap *gap = &outline->gap[node];
  return gap->width < widest_crack * width && gap->round > least_round * width &&
         (node >= outline->leaf_count || has_crack_below(outline, 2 * node, width) ||
          has_crack_below(outline, 2 * node + 1, width));
}

bool bl_outline_has_crack(const bl_outline *outline, int first, int end, double width) {
  for (first += outline->leaf_count, end += outline->leaf_count; first < end; first /= 2, end /= 2)
    if ((first % 2 && has_crack_below(outline, first++, width)) ||
        (end % 2 && has_crack_below(outline, --end, width)))
      return true;
  return false;
}

typedef struct {
  const bl_domain *domain;
  const double *point;
  double least, most;
  bool found;
} gap_search;

static bool try_tip(void *context, int segment) {
  gap_search *s = context;
  const bl_outline *outline = s->domain->outline;
  const double *tip = outline->segment[segment].from;
  const double gap = outline->gap[outline->leaf_count + segment].width;
  s->found = gap > s->least && gap < s->most &&
             hypot(tip[0] - s->point[0], tip[1] - s->point[1]) <= s->most;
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
