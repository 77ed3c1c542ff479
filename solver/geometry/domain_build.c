/* Checks a shape and builds its domain. The questions that it asks on the way are in domain.c. */
#include <math.h>
#include <stdlib.h>

#include "geometry/domain.h"
#include "geometry/vector.h"
#include "geometry/wall_tree.h"
#include "support/memory.h"

/* Powers of a length up to the eighth must stay within a double's range. */
static const double least_side = 1e-25, most_coordinate = 1e25;

/* A domain more than this many widths from zero gets an origin of its own. */
static const double farthest_without_origin = 2;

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
