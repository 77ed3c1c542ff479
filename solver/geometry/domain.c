#include "geometry/domain.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "geometry/wall_tree.h"
#include "support/memory.h"

/* Powers of a length up to the eighth must stay within a double's range. */
static const double least_side = 1e-25, most_coordinate = 1e25;

/* A domain more than this many widths from zero gets an origin of its own. */
static const double farthest_without_origin = 2;

/* As a share of the margin: a point nearer to a wall gives no direction away from it. */
static const double least_telling_distance = 1e-6;

static barolag_status find_box(bl_domain *domain, const bl_domain_shape *shape, unsigned *suspects,
                               bl_error *error) {
  for (int axis = 0; axis < shape->dimension; axis++) {
    domain->low[axis] = shape->has_polygon && axis < 2 ? INFINITY : shape->low[axis];
    domain->high[axis] = shape->has_polygon && axis < 2 ? -INFINITY : shape->high[axis];
  }
  const int point_count = shape->ring_count ? shape->ring_start[shape->ring_count] : 0;
  for (int k = 0; k < 2 * point_count; k++) {
    const double value = shape->ring_points[k];
    const bool is_of_hole = !shape->has_polygon || k / 2 >= shape->ring_start[1];
    if (!(fabs(value) <= most_coordinate)) {
      if (is_of_hole) *suspects |= BL_SHAPE_HOLES;
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "point %d of the polygon and holes has %c = %g",
                     k / 2 + 1, "xy"[k % 2], value);
    }
    if (is_of_hole) continue;
    domain->low[k % 2] = bl_min(domain->low[k % 2], value);
    domain->high[k % 2] = bl_max(domain->high[k % 2], value);
  }
  for (int axis = 0; axis < shape->dimension; axis++) {
    const double low = domain->low[axis], high = domain->high[axis];
    if (!(high - low >= least_side && low >= -most_coordinate && high <= most_coordinate))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "the domain runs from %c = %.10g to %.10g; it needs a positive width of at "
                     "least %g, and coordinates within %g",
                     "xyz"[axis], low, high, least_side, most_coordinate);
    if (bl_min(fabs(low), fabs(high)) > farthest_without_origin * (high - low))
      domain->origin[axis] = low;
    domain->low[axis] -= domain->origin[axis];
    domain->high[axis] -= domain->origin[axis];
  }
  domain->diameter = sqrt(bl_distance_squared(domain->low, domain->high));
  return BAROLAG_OK;
}

static barolag_status add_planes(bl_domain *domain, const bl_domain_shape *shape, bl_error *error) {
  if (!BL_RENEW(domain->plane, shape->half_space_count)) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; k < shape->half_space_count; k++) {
    const double *given = shape->half_spaces + 4 * (size_t)k;
    const double normal[3] = {given[0], given[1], domain->dimension == 3 ? given[2] : 0};
    const double length = sqrt(bl_dot(normal, normal));
    if (!(length > 0 && isfinite(length) && isfinite(given[3] / length)))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "half-space %d is %g %g %g %g; it needs finite numbers and a normal that is "
                     "not zero",
                     k + 1, given[0], given[1], given[2], given[3]);
    domain->plane[domain->plane_count++] =
        (bl_plane){{normal[0] / length, normal[1] / length, normal[2] / length},
                   (given[3] - bl_dot(normal, domain->origin)) / length,
                   BL_TAG_CUT};
  }
  return BAROLAG_OK;
}

/* The two sides of a period must match. Only holes are repeated. */
static barolag_status set_periodic(bl_domain *domain, const bl_domain_shape *shape,
                                   bl_error *error) {
  for (int axis = 0; axis < domain->dimension; axis++) {
    if (!shape->periodic[axis]) continue;
    bool walled = axis < 2 && shape->has_polygon;
    for (int k = 0; k < domain->plane_count; k++) walled |= domain->plane[k].normal[axis] != 0;
    if (walled)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "the domain cannot be periodic in %c, since a polygon or half-space "
                     "bounds it in that direction",
                     "xyz"[axis]);
    domain->periodic[axis] = true;
  }
  return BAROLAG_OK;
}

typedef struct {
  double volume, largest, *centroid;
} piece_census;

static void count_piece(void *context, const bl_polytope *piece) {
  piece_census *census = context;
  double centroid[3];
  const double volume = bl_polytope_volume(piece, centroid);
  census->volume += volume;
  if (volume <= census->largest) return;
  census->largest = volume;
  for (int axis = 0; axis < 3; axis++) census->centroid[axis] = centroid[axis];
}

static barolag_status measure(bl_domain *domain, bl_error *error) {
  const double zero[3] = {0, 0, 0};
  bl_polytope box = {0};
  bl_splitter splitter = {0};
  piece_census census = {.centroid = domain->inner_point};
  bl_polytope_set_box(&box, domain->dimension, domain->low, domain->high);
  bl_polytope_list_faces(&box);
  bl_domain_split(domain, &box, zero, &splitter, count_piece, &census);
  const bool out_of_memory = box.out_of_memory || splitter.out_of_memory;
  bl_polytope_free(&box);
  bl_splitter_free(&splitter);
  if (out_of_memory) return BL_OUT_OF_MEMORY(error);
  domain->volume = census.volume;
  if (!(domain->volume > 0))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the domain is empty: its half-spaces or holes leave nothing of it");
  return BAROLAG_OK;
}

static barolag_status build(bl_domain *domain, const bl_domain_shape *shape, unsigned *suspects,
                            bl_error *error) {
  *suspects = BL_SHAPE_OUTLINE;
  if (shape->dimension != 2 && shape->dimension != 3)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the dimension must be 2 or 3, not %d",
                   shape->dimension);
  if (shape->has_polygon && shape->ring_count < 1)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the polygon has no points");
  domain->dimension = shape->dimension;
  BL_TRY(find_box(domain, shape, suspects, error));
  *suspects = BL_SHAPE_HALF_SPACES;
  BL_TRY(add_planes(domain, shape, error));
  *suspects = BL_SHAPE_PERIODS;
  BL_TRY(set_periodic(domain, shape, error));
  if (shape->ring_count)
    BL_TRY(bl_outline_create(&domain->outline, shape, domain, suspects, error));
  if (domain->outline && !bl_wall_tree_create(&domain->walls, domain))
    return BL_OUT_OF_MEMORY(error);
  *suspects = BL_SHAPE_OUTLINE | BL_SHAPE_HOLES | BL_SHAPE_HALF_SPACES;
  return measure(domain, error);
}

barolag_status bl_domain_create(bl_domain **domain, const bl_domain_shape *shape,
                                unsigned *suspects, bl_error *error) {
  *domain = calloc(1, sizeof **domain);
  if (!*domain) return BL_OUT_OF_MEMORY(error);
  const barolag_status status = build(*domain, shape, suspects ? suspects : &(unsigned){0}, error);
  if (status != BAROLAG_OK) {
    bl_domain_destroy(*domain);
    *domain = NULL;
  }
  return status;
}

void bl_domain_destroy(bl_domain *domain) {
  if (!domain) return;
  bl_wall_tree_destroy(domain->walls);
  bl_outline_destroy(domain->outline);
  free(domain->plane);
  free(domain);
}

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
