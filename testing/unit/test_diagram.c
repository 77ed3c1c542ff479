#define _GNU_SOURCE
#include <dlfcn.h>
#include <gsl/gsl_rng.h>
#include <libqhull_r/libqhull_r.h>
#include <math.h>

#include "check.h"
#include "geometry/diagram.h"
#include "geometry/hull.h"
#include "geometry/order.h"
#include "geometry/vector.h"

static double measure(void *context, int thread, int site, const bl_polytope *cell,
                      double *coupling) {
  (void)context, (void)thread, (void)site;
  for (int f = 0; f < cell->face_count; f++) coupling[cell->face_plane[f]] = 1;
  return bl_polytope_volume(cell, NULL);
}

static void update(bl_diagram *diagram) {
  bl_error error;
  bool gave_up = true;
  bl_diagram_wrap(diagram);
  assert_ok(bl_diagram_update(diagram, measure, NULL, diagram->count, &gave_up, &error), error);
  assert_false(gave_up);
}

static bl_domain *unit_box(int dimension, bool periodic) {
  const bl_domain_shape shape = {
      .dimension = dimension, .high = {1, 1, 1}, .periodic = {periodic, periodic}};
  bl_domain *domain = NULL;
  bl_error error;
  assert_ok(bl_domain_create(&domain, &shape, NULL, &error), error);
  return domain;
}

/* The definition: the box cut by every image of every other site. */
static double volume_by_brute_force(const bl_diagram *diagram, int i, bl_polytope *cell) {
  const bl_site *site = &diagram->site[i];
  const int reach = diagram->periodic;
  bl_polytope_set_box(cell, diagram->dimension, (const double[]){-reach, -reach, 0},
                      (const double[]){1 + reach, 1 + reach, 1});
  for (int j = 0; j < diagram->count; j++)
    for (int right = -reach; right <= reach; right++)
      for (int up = -reach; up <= reach; up++) {
        const bl_site *other = &diagram->site[j];
        const double at[3] = {other->at[0] + right, other->at[1] + up, other->at[2]};
        bl_plane plane = {
            .offset =
                (bl_dot(at, at) - bl_dot(site->at, site->at) + site->weight - other->weight) / 2};
        bl_subtract(at, site->at, plane.normal);
        if (j != i || right || up) bl_polytope_clip(cell, &plane);
      }
  bl_polytope_list_faces(cell);
  return bl_polytope_volume(cell, NULL);
}

static void shake(bl_diagram *diagram, gsl_rng *random, double size) {
  for (int i = 0; i < diagram->count; i++) {
    for (int axis = 0; axis < diagram->dimension; axis++)
      diagram->site[i].at[axis] += size * (gsl_rng_uniform(random) - 0.5);
    diagram->site[i].weight += size * size * (gsl_rng_uniform(random) - 0.5);
  }
}

static void scatter(bl_diagram *diagram, gsl_rng *random) {
  for (int i = 0; i < diagram->count; i++)
    for (int axis = 0; axis < diagram->dimension; axis++)
      diagram->site[i].at[axis] = gsl_rng_uniform(random);
}

static void repaired_cells_are_those_of_the_definition(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  bl_polytope cell = {0};
  for (int trial = 0; trial < 48; trial++) {
    bl_domain *domain = unit_box(2 + trial % 2, trial % 4 > 1);
    bl_diagram diagram;
    assert_true(bl_diagram_create(&diagram, domain, 1 + trial * trial / 24, 1));
    scatter(&diagram, random);
    for (int move = 0; move < 8; move++) {
      shake(&diagram, random, move % 2 ? 0.2 : 0.01);
      update(&diagram);
      for (int i = 0; i < diagram.count; i++)
        assert_near(diagram.volume[i], volume_by_brute_force(&diagram, i, &cell), 1e-12);
    }
    bl_diagram_free(&diagram);
    bl_domain_destroy(domain);
  }
  bl_polytope_free(&cell);
  gsl_rng_free(random);
}

static void repair_finds_the_neighbours_of_a_fresh_hull(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int dimension = 2; dimension <= 3; dimension++) {
    enum { COUNT = 1500 };
    bl_domain *domain = unit_box(dimension, false);
    bl_diagram kept, fresh;
    assert_true(bl_diagram_create(&kept, domain, COUNT, 2));
    scatter(&kept, random);
    for (int move = 0; move < 6; move++) {
      shake(&kept, random, 0.01);
      update(&kept);
    }
    assert_int_equal(kept.hulls, 1);
    assert_true(bl_diagram_create(&fresh, domain, COUNT, 1));
    for (int i = 0; i < COUNT; i++) fresh.site[i] = kept.site[i];
    update(&fresh);
    for (int i = 0; i < COUNT; i++) {
      assert_int_equal(kept.cell[i].state, fresh.cell[i].state);
      if (kept.cell[i].state == BL_CELL_EMPTY) continue;
      assert_int_equal(kept.cell[i].count, fresh.cell[i].count);
      for (int f = 0; f < kept.cell[i].count; f++) {
        const int32_t link = bl_diagram_faces(&kept, i)[f].link;
        if (link >= 0) assert_non_null(bl_diagram_twin(&fresh, i, link));
      }
    }
    bl_diagram_free(&kept);
    bl_diagram_free(&fresh);
    bl_domain_destroy(domain);
  }
  gsl_rng_free(random);
}

static size_t bytes_for_qhull;

/* Takes the place of Qhull's own, to see what it is given. */
int qh_new_qhull(qhT *qh, int dim, int numpoints, coordT *points, boolT ismalloc, char *qhull_cmd,
                 FILE *outfile, FILE *errfile) {
  __typeof__(qh_new_qhull) *own = NULL;
  *(void **)&own = dlsym(RTLD_NEXT, "qh_new_qhull");
  bytes_for_qhull = (size_t)dim * (size_t)numpoints * sizeof *points;
  return own(qh, dim, numpoints, points, ismalloc, qhull_cmd, outfile, errfile);
}

/* The true limit takes millions of sites, so this sets a lower one. */
static void images_past_the_limit_of_qhull_are_left_to_the_repair(void **state) {
  (void)state;
  enum { COUNT = 150 };
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  bl_polytope cell = {0};
  bl_error error;
  for (int dimension = 2; dimension <= 3; dimension++) {
    const size_t point = (size_t)(dimension + 1) * sizeof(double);
    const size_t all = point * (size_t)(9 * COUNT + dimension + 1);
    const size_t limits[] = {all, all - 1, all / 4};
    bl_domain *domain = unit_box(dimension, true);
    bl_diagram diagram;
    assert_true(bl_diagram_create(&diagram, domain, COUNT, 1));
    for (int k = 0; k < 3; k++) {
      scatter(&diagram, random);
      assert_ok(bl_hull_find_neighbours_within(&diagram, true, limits[k], &error), error);
      assert_in_range(bytes_for_qhull, k ? point * COUNT : all, limits[k]);
      diagram.has_neighbours = true;
      update(&diagram);
      assert_int_equal(diagram.hulls, 0);
      for (int i = 0; i < COUNT; i++)
        assert_near(diagram.volume[i], volume_by_brute_force(&diagram, i, &cell), 1e-12);
    }
    assert_refused(bl_hull_find_neighbours_within(&diagram, true, point * COUNT, &error),
                   BAROLAG_ERROR_MEMORY, error, "the hull of 150 particles needs more than");
    bl_diagram_free(&diagram);
    bl_domain_destroy(domain);
  }
  bl_polytope_free(&cell);
  gsl_rng_free(random);
}

static void the_curve_steps_from_each_lattice_point_to_a_neighbour(void **state) {
  (void)state;
  enum { COUNT = 64 };
  for (int dimension = 2; dimension <= 3; dimension++) {
    const int side = dimension == 2 ? 8 : 4;
    double points[COUNT][3];
    int order[COUNT];
    for (int i = 0; i < COUNT; i++)
      for (int axis = 0, rest = i; axis < 3; axis++, rest /= side) points[i][axis] = rest % side;
    assert_true(bl_order_along_curve(dimension, COUNT, points[0], order));
    for (int k = 1; k < COUNT; k++)
      assert_near(bl_distance_squared(points[order[k]], points[order[k - 1]]), 1, 0);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(repaired_cells_are_those_of_the_definition),
      cmocka_unit_test(repair_finds_the_neighbours_of_a_fresh_hull),
      cmocka_unit_test(images_past_the_limit_of_qhull_are_left_to_the_repair),
      cmocka_unit_test(the_curve_steps_from_each_lattice_point_to_a_neighbour)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
