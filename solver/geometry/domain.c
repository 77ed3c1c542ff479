#include "geometry/domain.h"

#include <math.h>

#include "geometry/vector.h"
#include "geometry/wall_tree.h"

/* As a share of the margin: a point nearer to a wall gives no direction away from it. */
static const double least_telling_distance = 1e-6;

bool bl_domain_contains(const bl_domain *domain, const double point[3]) {
  for (int axis = 0; axis < domain->dimension; axis++)
    if (!domain->periodic[axis] &&
        !(point[axis] >= domain->low[axis] && point[axis] <= domain->high[axis]))
      return false;
  for (int k = 0; k < domain->plane_count; k++)
    if (bl_dot(domain->plane[k].normal, point) > domain->plane[k].offset) return false;
  if (!domain->outline) return true;
  double at[3] = {point[0], point[1], point[2]};
  bl_domain_wrap(domain, at);
  return bl_outline_is_clear(domain->outline, at, at) || bl_wall_tree_contains(domain->walls, at);
}

void bl_domain_wrap(const bl_domain *domain, double point[3]) {
  for (int axis = 0; axis < 3; axis++) {
    const double low = domain->low[axis], high = domain->high[axis];
    if (!domain->periodic[axis] || (point[axis] >= low && point[axis] <= high)) continue;
    point[axis] -= floor((point[axis] - low) / (high - low)) * (high - low);
    point[axis] = bl_clamp(point[axis], low, high);
  }
}

void bl_domain_nearest_image(const bl_domain *domain, const double other[3], double point[3]) {
  for (int axis = 0; axis < 3; axis++) {
    const double period = domain->high[axis] - domain->low[axis], gap = point[axis] - other[axis];
    if (domain->periodic[axis] && fabs(gap) > period / 2)
      point[axis] -= rint(gap / period) * period;
  }
}

int bl_domain_list_shifts(const bl_domain *domain, const double low[2], const double high[2],
                          double shift[BL_MOST_SHIFTS][3]) {
  int first[2] = {0, 0}, last[2] = {0, 0}, count = 0;
  for (int axis = 0; axis < 2; axis++) {
    if (!domain->periodic[axis]) continue;
    first[axis] = -(high[axis] > domain->high[axis]);
    last[axis] = low[axis] < domain->low[axis];
  }
  for (int y = first[1]; y <= last[1]; y++)
    for (int x = first[0]; x <= last[0]; x++, count++) {
      shift[count][0] = x * (domain->high[0] - domain->low[0]);
      shift[count][1] = y * (domain->high[1] - domain->low[1]);
      shift[count][2] = 0;
    }
  return count;
}

static bool is_clear_of_outline(const bl_domain *domain, const double low[2],
                                const double high[2]) {
  if (!domain->periodic[0] && !domain->periodic[1])
    return bl_outline_is_clear(domain->outline, low, high);
  double shift[BL_MOST_SHIFTS][3];
  for (int k = bl_domain_list_shifts(domain, low, high, shift); k-- > 0;)
    if (!bl_outline_is_clear(domain->outline,
                             (double[2]){low[0] + shift[k][0], low[1] + shift[k][1]},
                             (double[2]){high[0] + shift[k][0], high[1] + shift[k][1]}))
      return false;
  return true;
}

bool bl_domain_is_clear(const bl_domain *domain, const double low[3], const double high[3]) {
  for (int k = 0; k < domain->plane_count; k++) {
    const double *normal = domain->plane[k].normal;
    double top = 0;
    for (int axis = 0; axis < domain->dimension; axis++)
      top += normal[axis] * (normal[axis] > 0 ? high[axis] : low[axis]);
    if (top > domain->plane[k].offset) return false;
  }
  return !domain->outline || is_clear_of_outline(domain, low, high);
}

typedef struct {
  const bl_outline *outline;
  bl_segment way;
  bool is_crossed;
} crossing;

static bool try_crossing(void *context, int segment) {
  crossing *c = context;
  const bl_segment *s = &c->outline->segment[segment];
  c->is_crossed |= (bl_side_of(s, c->way.from) > 0) != (bl_side_of(s, c->way.to) > 0) &&
                   (bl_side_of(&c->way, s->from) > 0) != (bl_side_of(&c->way, s->to) > 0);
  return !c->is_crossed;
}

bool bl_domain_has_wall_between(const bl_domain *domain, const double from[2], const double to[2]) {
  crossing c = {domain->outline, {.from = {from[0], from[1]}, .to = {to[0], to[1]}}, false};
  const bl_rectangle window = bl_bounds_of(&c.way);
  if (c.outline && !is_clear_of_outline(domain, window.low, window.high))
    bl_outline_trace(c.outline, &c.way, try_crossing, &c);
  return c.is_crossed;
}

/* Steps off the nearest segment: along the way there if it was reached from outside. */
static void push_inside_outline(const bl_domain *domain, double margin, double point[3]) {
  const bl_outline *outline = domain->outline;
  double wall[2] = {point[0], point[1]};
  const bl_segment *segment = &outline->segment[bl_outline_nearest(outline, point, wall)];
  double away[2] = {point[0] - wall[0], point[1] - wall[1]};
  double length = hypot(away[0], away[1]);
  const bool inside = bl_wall_tree_contains(domain->walls, point);
  if (inside && length >= margin) return;
  if (length <= least_telling_distance * margin) {
    away[0] = segment->from[1] - segment->to[1];
    away[1] = segment->to[0] - segment->from[0];
    length = hypot(away[0], away[1]);
  } else if (!inside) {
    length = -length;
  }
  for (int axis = 0; axis < 2; axis++) point[axis] = wall[axis] + margin * away[axis] / length;
}

/* Projects on each wall in turn. A narrow corner may have no point that keeps the margin from all
 * its walls, so each attempt asks for a quarter of the last one's. */
void bl_domain_project(const bl_domain *domain, const double point[3], double margin,
                       double inside[3]) {
  enum { SWEEPS = 8, ATTEMPTS = 8 };
  for (int attempt = 0; attempt < ATTEMPTS; attempt++, margin /= 4) {
    for (int axis = 0; axis < 3; axis++) inside[axis] = point[axis];
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
      if (domain->outline) {
        bl_domain_wrap(domain, inside);
        push_inside_outline(domain, margin, inside);
        bl_domain_nearest_image(domain, point, inside);
      }
      for (int k = 0; k < domain->plane_count; k++) {
        const bl_plane *plane = &domain->plane[k];
        const double excess = bl_max(0, bl_dot(plane->normal, inside) - plane->offset + margin);
        for (int axis = 0; axis < 3; axis++) inside[axis] -= excess * plane->normal[axis];
      }
      for (int axis = 0; axis < domain->dimension; axis++) {
        const double gap = bl_min(margin, (domain->high[axis] - domain->low[axis]) / 4);
        if (!domain->periodic[axis])
          inside[axis] = bl_clamp(inside[axis], domain->low[axis] + gap, domain->high[axis] - gap);
      }
      if (!domain->outline && !domain->plane_count) return;
    }
    if (bl_domain_contains(domain, inside)) return;
  }
  for (int axis = 0; axis < 3; axis++) inside[axis] = domain->inner_point[axis];
}
