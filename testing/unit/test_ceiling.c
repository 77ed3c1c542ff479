/* The integrals of a density with a ceiling, against a sum over thin shells. */
#include <gsl/gsl_rng.h>
#include <math.h>

#include "geometry/vector.h"
#include "integrals/kernels.h"
#include "problem.h"

static const double epsilon = 0.01, ceiling = 0.6;
/* 0 stands for the ceiling alone. */
static const double exponents[] = {0, 2, 1, 1.4, 3};
enum { LAWS = sizeof exponents / sizeof *exponents };

static bl_law_settings law_of(double m) {
  return (bl_law_settings){m, 1, ceiling, .is_ceiling_alone = m == 0};
}

/* With P = rho^m. Above the ceiling, the pressure rises by the density times the potential. */
static void state_at(double m, double potential, double *density, double *pressure) {
  const double top = m == 0 ? 0 : m == 1 ? log(ceiling) : m / (m - 1) * pow(ceiling, m - 1);
  *density = potential > top ? ceiling
             : m == 1        ? exp(potential)
             : potential > 0 ? pow(potential * (m - 1) / m, 1 / (m - 1))
                             : 0;
  *pressure = (m == 0 ? 0 : pow(*density, m)) + ceiling * fmax(0, potential - top);
}

/* They are thinner toward the free surface, where the density may have a root. */
static bl_integrals sum_shells(double m, int dimension, double net_weight) {
  enum { SHELLS = 200000 };
  const double radius = m == 1 ? 1 : sqrt(net_weight), turn = M_PI / 2 / SHELLS;
  bl_integrals sum = {0};
  for (int k = 0; k < SHELLS; k++) {
    const double r = radius * sin((k + 0.5) * turn), width = radius * cos((k + 0.5) * turn) * turn;
    const double size = (dimension == 2 ? 2 : 4 * r) * M_PI * r * width;
    double density = 0, pressure = 0;
    state_at(m, (net_weight - r * r) / (2 * epsilon), &density, &pressure);
    sum.mass += size * density;
    sum.pressure += size * pressure;
  }
  return sum;
}

/* The eight or four boxes round a point, which together hold the whole ball. */
static bl_integrals sum_boxes(const bl_quadrature *quadrature, int dimension, double net_weight,
                              const double cut[3]) {
  bl_polytope box = {0};
  bl_integrals sum = {0};
  for (int piece = 0; piece < 1 << dimension; piece++) {
    double low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
      low[axis] = piece >> axis & 1 ? cut[axis] : -3;
      high[axis] = piece >> axis & 1 ? 3 : cut[axis];
    }
    bl_polytope_set_box(&box, dimension, low, high);
    bl_polytope_list_faces(&box);
    bl_integrate_piece(quadrature, &box, net_weight, &sum, NULL, 0);
  }
  bl_polytope_free(&box);
  return sum;
}

static void pieces_of_a_capped_ball_add_up(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 6 * LAWS; trial++) {
    const int dimension = 2 + trial / LAWS % 2;
    const double m = exponents[trial % LAWS], weight = 0.08 + 0.1 * gsl_rng_uniform(random);
    const bl_law_settings settings = law_of(m);
    bl_law law;
    bl_quadrature quadrature;
    bl_error error;
    assert_ok(bl_law_create(&law, &settings, 0.5, &error), error);
    assert_true(bl_quadrature_init(&quadrature, &law, epsilon));
    double cut[3];
    for (int axis = 0; axis < 3; axis++) cut[axis] = 0.6 * gsl_rng_uniform(random) - 0.3;
    const bl_integrals sum = sum_boxes(&quadrature, dimension, weight, cut);
    const bl_integrals exact = sum_shells(m, dimension, weight);
    assert_near(sum.mass / exact.mass, 1, 1e-8);
    assert_near(sum.pressure / exact.pressure, 1, 1e-8);
    assert_near(sqrt(bl_dot(sum.moment, sum.moment)), 0, 1e-11);
    const double heavier = sum_boxes(&quadrature, dimension, weight + 1e-6, cut).mass;
    assert_near((heavier - sum.mass) / 1e-6 / sum.growth, 1, 1e-4);
  }
  gsl_rng_free(random);
}

static double well(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return 30 * bl_dot(point, point);
}

/* Loose cells are clipped and integrated one by one; certified ones go through the vector sweep. */
static void the_vector_paths_agree_with_the_general_one(void **state) {
  (void)state;
  enum { COUNT = 400 };
  static bl_integrals general[COUNT];
  for (int law = 0; law < LAWS; law++) {
    problem p = problem_with_blob(2, COUNT);
    p.settings.law = law_of(exponents[law]);
    p.settings.gradient_flow = true;
    p.settings.potential = (bl_field){.value = well};
    p.settings.epsilon = 0.002;
    problem_start(&p);
    problem_run(&p, 0.05);
    bl_projection *projection = problem_flow(&p)->projection;
    for (int k = -1; k < 0 || bl_kernels_at(k); k++) {
      int packed = 0;
      for (int i = 0; k < 0 && i < COUNT; i++) projection->diagram.cell[i].state = BL_CELL_LOOSE;
      problem_flow(&p)->projection->rules->kernels =
          k < 0 ? &bl_portable_kernels : bl_kernels_at(k);
      assert_ok(bl_projection_evaluate(projection, COUNT, &p.error), p.error);
      for (int i = 0; i < COUNT; i++) {
        const bl_integrals *cell = &projection->cell[i];
        if (k < 0) general[i] = *cell;
        packed += cell->growth == 0;
        assert_true(cell->mass < (1 + 1e-10) * ceiling * cell->volume);
        assert_near(cell->mass / general[i].mass, 1, 1e-10);
        assert_near(cell->pressure / general[i].pressure, 1, 1e-9);
        assert_near(sqrt(bl_distance_squared(cell->moment, general[i].moment)) / cell->mass, 0,
                    1e-10);
      }
      assert_in_range(packed, COUNT / 4, COUNT - 10);
    }
    problem_end(&p);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(pieces_of_a_capped_ball_add_up),
                                     cmocka_unit_test(the_vector_paths_agree_with_the_general_one)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
