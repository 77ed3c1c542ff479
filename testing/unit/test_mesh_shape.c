/* The wet part of one piece, against closed forms, on random and on degenerate polytopes. */
#include <gsl/gsl_rng.h>
#include <math.h>

#include "check.h"
#include "mesh/shape.h"

static const double tolerance = 1e-6;

typedef struct {
  bl_polytope piece;
  bl_shape shape;
  gsl_rng *random;
} fixture;

static int set_up(void **state) {
  static fixture shared;
  shared = (fixture){.random = gsl_rng_alloc(gsl_rng_mt19937)};
  *state = &shared;
  return 0;
}

static int tear_down(void **state) {
  fixture *f = *state;
  bl_polytope_free(&f->piece);
  bl_shape_free(&f->shape);
  gsl_rng_free(f->random);
  return 0;
}

static double polygon_area(const bl_shape *shape) {
  double area = 0, normal[3];
  const int count = shape->point_count;
  for (int i = 0; i < count; i++) {
    const double *a = shape->point[i], *b = shape->point[(i + 1) % count];
    assert_true(bl_distance_squared(a, b) > tolerance * tolerance / 2);
    bl_mesh_normal(a, b, shape->point[(i + 2) % count], normal);
    assert_true(normal[2] > -1e-14);
    area += (a[0] * b[1] - a[1] * b[0]) / 2;
  }
  return area;
}

static double polyhedron_volume(const bl_shape *shape) {
  if (shape->point_count == 0) return 0;
  const int corner_count = shape->face_start[shape->face_count];
  assert_int_equal(shape->point_count - corner_count / 2 + shape->face_count, 2);
  double volume = 0, closure[3] = {0};
  for (int f = 0; f < shape->face_count; f++) {
    const int *corner = shape->corner + shape->face_start[f];
    const double *first = shape->point[corner[0]];
    double area[3] = {0}, normal[3];
    for (int i = 2; i < shape->face_start[f + 1] - shape->face_start[f]; i++) {
      bl_mesh_normal(first, shape->point[corner[i - 1]], shape->point[corner[i]], normal);
      for (int k = 0; k < 3; k++) area[k] += normal[k] / 2;
    }
    assert_true(bl_dot(area, area) > 0);
    for (int i = 0; i < shape->point_count; i++)
      assert_true(bl_dot(area, shape->point[i]) - bl_dot(area, first) < 100 * tolerance);
    for (int k = 0; k < 3; k++) closure[k] += area[k];
    volume += bl_dot(area, first) / 3;
  }
  assert_near(bl_dot(closure, closure), 0, 1e-24);
  return volume;
}

/* Checks that the shape is convex and closed, and returns its size. */
static double wet_size(fixture *f, double net_weight, double volume) {
  const bl_wet_part wet = {net_weight, volume, tolerance, false, 0};
  bl_polytope_list_faces(&f->piece);
  if (f->piece.dimension == 2) {
    assert_true(bl_shape_set_polygon(&f->shape, &f->piece, &wet));
    return polygon_area(&f->shape);
  }
  assert_true(bl_shape_set_polyhedron(&f->shape, &f->piece, &wet));
  return polyhedron_volume(&f->shape);
}

static void set_cube(fixture *f, int dimension, double half_side) {
  const double low[3] = {-half_side, -half_side, -half_side};
  bl_polytope_set_box(&f->piece, dimension, low, (const double[3]){-low[0], -low[1], -low[2]});
}

/* Keeps the part of a large cube that lies beyond `distance`, in a random direction. */
static void set_half_space(fixture *f, int dimension, double distance) {
  bl_plane plane = {.tag = BL_TAG_CUT};
  for (int k = 0; k < dimension; k++) plane.normal[k] = gsl_rng_uniform(f->random) - 0.5;
  plane.offset = -distance * sqrt(bl_dot(plane.normal, plane.normal));
  set_cube(f, dimension, 3);
  bl_polytope_clip(&f->piece, &plane);
}

static const double cap_distances[] = {-1.5, -1, -0.99, -0.5, 0, 0.5, 0.9, 0.999};

static void segments_of_a_disc_keep_their_area(void **state) {
  for (int trial = 0; trial < 400; trial++) {
    const double distance = cap_distances[trial % 8], angle = 2 * acos(fmax(-1, distance));
    const double exact = (angle - sin(angle)) / 2;
    set_half_space(*state, 2, distance);
    assert_between(wet_size(*state, 1, exact) / exact, 0.9989, 1.0);
  }
}

static void caps_of_a_ball_keep_their_volume(void **state) {
  for (int trial = 0; trial < 80; trial++) {
    const double distance = cap_distances[trial % 8], head = fmin(2, 1 - distance);
    const double exact = M_PI * head * head * (3 - head) / 3;
    set_half_space(*state, 3, distance);
    assert_near(wet_size(*state, 1, exact) / exact, 1, 0.008);
  }
}

static void a_dry_piece_has_no_shape(void **state) {
  for (int dimension = 2; dimension <= 3; dimension++) {
    for (int trial = 0; trial < 50; trial++) {
      set_half_space(*state, dimension, dimension == 2 ? 1 : 1.02);
      assert_near(wet_size(*state, 1, 1), 0, 1e-15);
    }
    set_cube(*state, dimension, 1);
    assert_near(wet_size(*state, -1, 0), 0, 0);
  }
}

static void a_disc_may_touch_the_sides_or_the_corners(void **state) {
  fixture *f = *state;
  set_cube(f, 2, 1);
  assert_between(wet_size(f, 1, M_PI), 0.9989 * M_PI, M_PI);
  assert_near(wet_size(f, 2 - 1e-13, 4), 4, 1e-11);
  assert_int_equal(f->shape.point_count, 4);
}

/* The neighbours of a lattice's cell touch it along its edges and at its corners. */
static void cut_like_a_lattice(fixture *f, int dimension, double noise) {
  set_cube(f, dimension, 2);
  const int first = (int)gsl_rng_uniform_int(f->random, 27);
  for (int i = 0; i < 27; i++) {
    const int n = (first + 10 * i) % 27, step[3] = {n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
    if (n == 13 || (dimension == 2 && step[2])) continue;
    bl_plane plane = {{step[0], step[1], step[2]}, 0, n};
    plane.offset = bl_dot(plane.normal, plane.normal) / 2;
    for (int k = 0; k < dimension; k++)
      plane.normal[k] += noise * (gsl_rng_uniform(f->random) - 0.5);
    bl_polytope_clip(&f->piece, &plane);
  }
}

static void a_lattice_cell_is_a_plain_cube(void **state) {
  fixture *f = *state;
  for (int trial = 0; trial < 400; trial++) {
    const int dimension = 2 + trial % 2;
    cut_like_a_lattice(f, dimension, trial < 20 ? 0 : pow(10, -8 - trial % 9));
    assert_near(wet_size(f, INFINITY, 1), 1, 1e-7);
    if (dimension == 3) assert_int_equal(f->shape.face_count, 6);
    assert_int_equal(f->shape.point_count, 1 << dimension);
  }
}

static void features_as_small_as_the_tolerance_leave_no_hole(void **state) {
  for (int trial = 0; trial < 1000; trial++) {
    cut_like_a_lattice(*state, 3, tolerance * pow(10, trial % 5 / 2.0 - 1));
    assert_near(wet_size(*state, INFINITY, 1), 1, 1e-4);
  }
}

static void a_sliver_is_dropped(void **state) {
  fixture *f = *state;
  for (int dimension = 2; dimension <= 3; dimension++) {
    bl_polytope_set_box(&f->piece, dimension, (const double[3]){0}, (const double[3]){1e-9, 1, 1});
    wet_size(f, INFINITY, 1);
    assert_int_equal(f->shape.point_count, 0);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(segments_of_a_disc_keep_their_area),
      cmocka_unit_test(caps_of_a_ball_keep_their_volume),
      cmocka_unit_test(a_dry_piece_has_no_shape),
      cmocka_unit_test(a_disc_may_touch_the_sides_or_the_corners),
      cmocka_unit_test(a_lattice_cell_is_a_plain_cube),
      cmocka_unit_test(features_as_small_as_the_tolerance_leave_no_hole),
      cmocka_unit_test(a_sliver_is_dropped),
  };
  return cmocka_run_group_tests(tests, set_up, tear_down);
}
