/* Fields on several threads at once. */
#include <math.h>
#include <omp.h>

#include "check.h"
#include "scratch.h"
#include "support/parallel.h"

enum { THREADS = 5, COUNT = 20000 };

/* The grid is the plane x + 2 y, which every interpolation keeps. */
#define PLANE "0 0 0\n1 0 1\n0 1 2\n1 1 3\n"
#define LAKE                                                                                       \
  "[constants]\na = 3\n[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 20 - bed\nvelocity_x = y\n"   \
  "[model]\ngravity = 2\nbed = a*grid(plane.xyz)\npotential = a*t*x^2 + bed - grid(plane.xyz)\n"

static const double now = 0.5;

typedef struct {
  double value, gradient[3];
} sample;

static sample sample_at(const bl_field *field, const bl_domain *domain, int i, double point[3]) {
  double at[3];
  point[0] = (i + 0.5) / COUNT;
  point[1] = 1 - point[0] / 2;
  point[2] = 0;
  for (int axis = 0; axis < 3; axis++) at[axis] = point[axis] - domain->origin[axis];
  sample s = {.value = bl_field_at(field, domain, at, now)};
  bl_field_gradient(field, domain, at, now, s.gradient);
  return s;
}

/* V + g bed = a t x^2 + (3 a - 1) (x + 2 y). The team is made here, since bl_for_chunks works alone
 * on a busy machine. */
static void assert_potential(const bl_problem *problem, double a, int team) {
  static sample shared[COUNT];
  const bl_field *field = &problem->flow.potential;
#pragma omp parallel for num_threads(team) schedule(static, 1)
  for (int i = 0; i < COUNT; i++) shared[i] = sample_at(field, problem->domain, i, (double[3]){0});
  for (int i = 0; i < COUNT; i++) {
    double p[3];
    const sample alone = sample_at(field, problem->domain, i, p);
    assert_memory_equal(&shared[i], &alone, sizeof alone);
    assert_near(alone.value, a * now * p[0] * p[0] + (3 * a - 1) * (p[0] + 2 * p[1]), 1e-12);
    assert_near(alone.gradient[0], 2 * a * now * p[0] + 3 * a - 1, 1e-7);
  }
}

static void every_thread_gives_the_same_bits_and_follows_steering(void **state) {
  (void)state;
  scratch_write("plane.xyz", PLANE);
  bl_problem *problem = NULL;
  bl_error error;
  assert_ok(scratch_problem(LAKE, &problem, &error), error);
  assert_int_equal(bl_field_threads(&problem->flow.potential, THREADS), THREADS);
  assert_potential(problem, 3, THREADS);

  const char *name = NULL;
  bl_change change;
  assert_ok(bl_problem_steer(problem, "constants.a", 4, &name, &change, &error), error);
  bl_problem_settle(problem, &change, true);
  assert_int_equal(bl_field_threads(&problem->flow.potential, 2), 2);
  assert_int_equal(bl_field_threads(&problem->flow.potential, BL_MOST_THREADS), BL_MOST_THREADS);
  assert_potential(problem, 4, 2 * THREADS);
  bl_problem_destroy(problem);
}

static void the_caller_may_be_any_thread_of_its_own_team(void **state) {
  (void)state;
  scratch_write("plane.xyz", PLANE);
  bl_problem *problem = NULL;
  bl_error error;
  assert_ok(scratch_problem(LAKE, &problem, &error), error);
  const bl_field *bed = bl_fields_get(problem->fields, BL_MODEL_BED);
  assert_int_equal(bl_field_threads(bed, 2), 2);
  double height = 0;
#pragma omp parallel num_threads(THREADS)
  if (omp_get_thread_num() == omp_get_num_threads() - 1)
    height = bed->value(bed->context, (const double[3]){0.5, 0.25, 0}, 0);
  assert_near(height, 3, 1e-14);
  bl_problem_destroy(problem);
}

static double slope(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return point[0];
}

static void a_callback_keeps_all_that_use_it_on_one_thread(void **state) {
  (void)state;
  scratch_write("plane.xyz", PLANE);
  for (int in_bed = 0; in_bed < 2; in_bed++) {
    barolag_case *c = barolag_case_create();
    assert_ok(barolag_case_read_text(c, LAKE, "."), c->error);
    assert_ok(barolag_case_set_field(c, in_bed ? "model.bed" : "model.potential", slope, NULL),
              c->error);
    bl_problem *problem = NULL;
    bl_error error;
    assert_ok(bl_problem_create(&problem, c, true, &error), error);
    assert_false(problem->flow.potential.is_reentrant);
    assert_int_equal(bl_field_threads(&problem->flow.potential, THREADS), 1);
    assert_int_equal(bl_field_threads(&problem->flow.density, THREADS), in_bed ? 1 : THREADS);
    assert_int_equal(bl_field_threads(&problem->flow.velocity[0], THREADS), THREADS);
    bl_problem_destroy(problem);
    barolag_case_destroy(c);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_thread_gives_the_same_bits_and_follows_steering),
      cmocka_unit_test(the_caller_may_be_any_thread_of_its_own_team),
      cmocka_unit_test(a_callback_keeps_all_that_use_it_on_one_thread)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
