#include "model/mobility.h"

#include "geometry/domain.h"
#include "geometry/vector.h"
#include "placement/field_tree.h"

/* A stretch is halved while its bounds differ by the first ratio. From the depth on, they must fall
 * below its sample by the second, as only at a jump or a barrier. A callback has no bounds, and is
 * halved to that depth. */
static const double smooth_ratio = 1.2, jump_ratio = 4;
enum { USUAL_DEPTH = 3, MOST_DEPTH = 20, MOST_BOUNDS = 200 };

double bl_mobility_at(bl_mobility_reader *reader, const double point[3]) {
  const bl_flow_settings *s = reader->settings;
  if (!s->mobility.value) return 1;
  double wrapped[3] = {point[0], point[1], point[2]}, at[3];
  bl_domain_wrap(s->domain, wrapped);
  bl_copy(wrapped, at);
  if (!bl_domain_contains(s->domain, at))
    bl_domain_project(s->domain, wrapped, 1e-9 * s->domain->diameter, at);
  const double value = bl_field_at(&s->mobility, s->domain, at, reader->time);
  if (value >= 0 && value < 1e100) return value;
  bl_copy(at, reader->bad_at);
  reader->bad_value = value;
  return 0;
}

/* The mean of 1 / K. */
static double resist(bl_mobility_reader *reader, const double middle[3], const double way[3],
                     int depth, int *bounds_left) {
  const bl_flow_settings *s = reader->settings;
  const double value = bl_mobility_at(reader, middle);
  double at[3] = {middle[0], middle[1], middle[2]}, low[3], high[3], half[3];
  bl_domain_wrap(s->domain, at);
  for (int axis = 0; axis < 3; axis++) {
    half[axis] = way[axis] / 2;
    low[axis] = at[axis] - fabs(half[axis]), high[axis] = at[axis] + fabs(half[axis]);
  }
  bool halves = depth < USUAL_DEPTH;
  if (s->mobility.bound && depth < MOST_DEPTH && (*bounds_left)-- > 0) {
    const bl_interval range =
        bl_field_bound_in(&s->mobility, s->domain, low, high, reader->time, reader->time);
    halves = halves ? range.high > smooth_ratio * range.low
                    : bl_max(value / range.low, range.high / value) > jump_ratio || range.low <= 0;
  }
  if (!halves || value == 0) return 1 / value;
  double sum = 0;
  for (int side = -1; side <= 1; side += 2) {
    bl_add_multiple(middle, side / 2.0, half, at);
    sum += resist(reader, at, half, depth + 1, bounds_left);
  }
  return sum / 2;
}

double bl_mobility_along(bl_mobility_reader *reader, const double from[3], const double way[3]) {
  double middle[3];
  bl_add_multiple(from, 0.5, way, middle);
  return 1 / resist(reader, middle, way, 0, &(int){MOST_BOUNDS});
}

barolag_status bl_mobility_check(const bl_mobility_reader *reader, bl_error *error) {
  const bl_flow_settings *s = reader->settings;
  if (reader->bad_value == 0) return BAROLAG_OK;
  return bl_field_refuse(&s->mobility, s->domain, reader->bad_at, reader->bad_value,
                         "zero or positive, and finite", error);
}
