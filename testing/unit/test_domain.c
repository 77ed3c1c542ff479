#include <gsl/gsl_rng.h>
#include <math.h>

#include "check.h"
#include "geometry/domain.h"
#include "geometry/vector.h"

static const double zero[3] = {0, 0, 0}, one[3] = {1, 1, 1};

static void a_cut_corner_is_a_simplex(void **state) {
  (void)state;
  for (int dimension = 2; dimension <= 3; dimension++) {
    bl_polytope polytope = {0};
    double centroid[3];
    bl_polytope_set_box(&polytope, dimension, zero, one);
    assert_true(bl_polytope_clip(&polytope, &(bl_plane){{1, 1, 1}, 0.5, BL_TAG_CUT}));
    bl_polytope_list_faces(&polytope);
    assert_int_equal(polytope.face_count, dimension + 1);
    assert_near(bl_polytope_volume(&polytope, centroid), dimension == 2 ? 1 / 8.0 : 1 / 48.0,
                1e-16);
    assert_near(centroid[1], 0.5 / (dimension + 1), 1e-15);
    bl_polytope_free(&polytope);
  }
}

/* Small whole normals make the planes pass through vertices and edges. */
static void two_halves_make_the_whole(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  bl_polytope whole = {0}, other = {0};
  for (int trial = 0; trial < 2000; trial++) {
    double volume = 1;
    bl_polytope_set_box(&whole, 2 + trial % 2, zero, one);
    for (int cut = 0; cut < 12; cut++) {
      bl_plane plane = {{0.1, 0, 0}, 0.05 * (double)gsl_rng_uniform_int(random, 8), BL_TAG_CUT};
      for (int axis = 1; axis < 3; axis++)
        plane.normal[axis] = 0.1 * ((double)gsl_rng_uniform_int(random, 5) - 2);
      const double *n = plane.normal;
      bl_polytope_copy(&other, &whole);
      bl_polytope_clip(&whole, &plane);
      bl_polytope_clip(&other, &(bl_plane){{-n[0], -n[1], -n[2]}, -plane.offset, BL_TAG_CUT});
      bl_polytope_list_faces(&whole);
      bl_polytope_list_faces(&other);
      const double kept = bl_polytope_volume(&whole, NULL);
      assert_near(kept + bl_polytope_volume(&other, NULL), volume, 1e-14);
      volume = kept;
    }
  }
  bl_polytope_free(&whole);
  bl_polytope_free(&other);
  gsl_rng_free(random);
}

static bl_domain_shape with_rings(int dimension, int count, const int *start, const double *xy) {
  return (bl_domain_shape){.dimension = dimension,
                           .high = {0, 0, 2},
                           .has_polygon = true,
                           .ring_count = count,
                           .ring_start = start,
                           .ring_points = xy};
}

static void add_volume(void *sum, const bl_polytope *piece) {
  *(double *)sum += bl_polytope_volume(piece, NULL);
}

static void pieces_of_tiles_fill_an_ell_with_a_hole(void **state) {
  (void)state;
  const double points[] = {0, 0, 0, 4, 2, 4, 2, 2, 4, 2, 4, 0, 0, 0, 1, 0.5, 3, 0.5, 1, 1.5};
  for (int dimension = 2; dimension <= 3; dimension++) {
    const bl_domain_shape shape = with_rings(dimension, 2, (const int[]){0, 7, 10}, points);
    const double expected = (12 - 1) * (dimension == 3 ? 2 : 1);
    bl_domain *domain = NULL;
    bl_error error;
    assert_ok(bl_domain_create(&domain, &shape, NULL, &error), error);
    assert_near(domain->volume, expected, 1e-13);
    bl_polytope tile = {0};
    bl_splitter splitter = {0};
    for (int side = 3; side <= 8; side++) {
      double sum = 0;
      const double width = 4.0 / side;
      for (int row = 0; row < side; row++)
        for (int column = 0; column < side; column++) {
          bl_polytope_set_box(&tile, dimension, zero, (const double[]){width, width, 2});
          bl_polytope_list_faces(&tile);
          bl_domain_split(domain, &tile, (const double[]){column * width, row * width, 0},
                          &splitter, add_volume, &sum);
        }
      assert_near(sum, expected, 1e-12);
    }
    double inside[3];
    bl_domain_project(domain, (const double[]){3, 2.5, dimension - 2}, 0.1, inside);
    assert_near(bl_distance_squared(inside, (const double[]){3, 1.9, dimension - 2}), 0, 1e-20);
    bl_polytope_free(&tile);
    bl_splitter_free(&splitter);
    bl_domain_destroy(domain);
  }
}

static void refuse(bl_domain_shape shape, const char *part) {
  bl_domain *domain = NULL;
  bl_error error;
  assert_refused(bl_domain_create(&domain, &shape, NULL, &error), BAROLAG_ERROR_INPUT, error, part);
  assert_null(domain);
}

static void bad_shapes_are_refused_with_their_place(void **state) {
  (void)state;
  const int start[] = {0, 4, 7};
  refuse(with_rings(2, 1, start, (const double[]){0, 0, 2, 2, 2, 0, 0, 2}),
         "crosses itself at (1, 1)");
  refuse(with_rings(2, 2, start, (const double[]){0, 0, 2, 0, 2, 2, 0, 2, 5, 5, 6, 5, 5, 6}),
         "hole 1 is outside");
  refuse(with_rings(2, 2, start, (const double[]){0, 0, 2, 0, 2, 2, 0, 2, 2, 0, 3, 1, 2, 1.5}),
         "hole 1 is outside");
  refuse(with_rings(2, 2, start, (const double[]){0, 0, 2, 0, 2, 2, 0, 2, -1, -1, 9, 0, 0, 9}),
         "its holes leave nothing of it");
  refuse(with_rings(2, 1, start, (const double[]){0, 0, 1, 1, 2, 2, 3, 3}), "crosses itself");
  refuse(with_rings(2, 1, start, (const double[]){0, 0, 1, NAN, 2, 2, 0, 3}), "point 2");
  refuse((bl_domain_shape){.dimension = 2, .high = {1, -1}}, "y = 0 to -1");
  refuse((bl_domain_shape){.dimension = 3,
                           .high = {1, 1, 1},
                           .half_space_count = 1,
                           .half_spaces = (const double[]){1, 1, 1, -1}},
         "empty");
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_cut_corner_is_a_simplex),
                                     cmocka_unit_test(two_halves_make_the_whole),
                                     cmocka_unit_test(pieces_of_tiles_fill_an_ell_with_a_hole),
                                     cmocka_unit_test(bad_shapes_are_refused_with_their_place)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
