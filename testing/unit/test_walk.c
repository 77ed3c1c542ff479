/* walk() in a field, against ways whose lengths are closed forms. */
#include <math.h>
#include <stdio.h>

#include "check.h"
#include "scratch.h"

#define WALL "polygon = 0 0, 0.999 0, 0.999 0.8, 1.001 0.8, 1.001 0, 2 0, 2 1, 0 1\n"
#define SQUARE "box = 0 4 0 4\nholes = 1 1, 3 1, 3 3, 1 3\n"

static barolag_status load(const char *domain, const char *potential, bl_problem **problem,
                           bl_error *error) {
  char text[1000];
  snprintf(text, sizeof text,
           "[constants]\na = 2\nb = a\nc = 1\n[model]\npotential = %s\n[domain]\n%s"
           "[initial]\ndensity = 1\n",
           potential, domain);
  return scratch_problem(text, problem, error);
}

static double read_goal(const bl_problem *problem, double x, double y, double slope[3]) {
  const bl_field *goal = &problem->flow.own_potential;
  return goal->value_for(goal->context, (const double[3]){x, y, 0.3}, 0, NULL, slope);
}

static double value_at(const bl_problem *problem, double x, double y) {
  return read_goal(problem, x, y, (double[3]){0});
}

static void the_slope_is_that_of_the_first_leg(void **state) {
  (void)state;
  const double leg = hypot(0.499, 0.7);
  const struct {
    const char *potential;
    double x, y, slope[2];
  } cases[] = {{"2*walk(2 0, 2 1) + y", 0.5, 0.1, {-0.998 / leg, 1 - 1.4 / leg}},
               {"walk(2 0, 2 1)^2", 1.5, 0.1, {-1, 0}},
               {"walk(2 0, 2 1)", 1 - 1e-9, 0.1, {0, -1}}, /* at the jump inside the wall */
               {"walk(2 0, 2 1)", -0.1, 0.1, {0, -0.7 / hypot(0.999, 0.7)}},
               {"walk(2 0, 2 1)", 2.1, 0.1, {0, 0}},
               {"walk(2 0, 2 1) + (y > 0.1)", 1.5, 0.1, {-1, 0}}};
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    bl_problem *problem = NULL;
    bl_error error;
    double slope[3];
    assert_ok(load(WALL, cases[k].potential, &problem, &error), error);
    read_goal(problem, cases[k].x, cases[k].y, slope);
    for (int axis = 0; axis < 2; axis++) assert_near(slope[axis], cases[k].slope[axis], 1e-6);
    bl_problem_destroy(problem);
  }
}

static void ways_bend_at_corners(void **state) {
  (void)state;
  const double over = hypot(0.499, 0.7) + 0.002;
  const struct {
    const char *domain, *potential;
    double x, y, expected;
  } cases[] = {
      {"box = 0 4 0 4\n", "1 + 2*walk(4 1, 4 2 | 0 4)", 1, 0.5, 1 + 2 * hypot(3, 0.5)},
      {"box = 0 4 0 4\n", "walk(4 1, 4 2 | 0 4) - walk(0 0, 4 0, 4 4)", 3, 1.5, 0},
      {WALL, "walk(b 0, b 1)", 0.5, 0.1, over + 0.999},
      {WALL, "walk(1.5 0.1)", 0.5, 0.1, 2 * over - 0.002},
      {WALL "height = 0 1\n", "walk(1.5 0.1)", 0.5, 0.1, 2 * over - 0.002},
      {WALL, "walk(2 0, 2 1)", 0.999, 0.1, 0.7 + 1.001},  /* on the wall */
      {WALL, "walk(2 0, 2 1)", 0.9995, 0.1, 0.7 + 1.001}, /* in it */
      {WALL, "walk(2 0, 2 1)", 1.0005, 0.1, 0.999},
      {WALL, "walk(2 0, 2 1)", -0.1, 1.1, 2},
      {SQUARE, "walk(4 4)", 0, 0, 2 * sqrt(10)}, /* in line with two corners */
      {SQUARE, "walk(3 2)", 0, 1, 4},            /* along a wall, to an exit on the next */
      {"box = 0 4 0 4\nhalf_spaces = 0 -1 0 -1.5\nholes = 1 1, 3 1, 3 3, 1 3\n", "walk(4 1.5)", 0,
       1.5, 2 + 2 * hypot(1, 1.5)},
      {"box = 5e5 500004 0 4\nholes = 500001 1, 500003 1, 500002 3\n", "walk(500004 1.5)", 5e5, 1.5,
       2 + sqrt(5)},
  };
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    bl_problem *problem = NULL;
    bl_error error;
    assert_ok(load(cases[k].domain, cases[k].potential, &problem, &error), error);
    assert_near(value_at(problem, cases[k].x, cases[k].y), cases[k].expected, 1e-7);
    bl_problem_destroy(problem);
  }
}

/* Behind a unit circle, the way is two tangents and an arc. */
static void a_way_winds_round_a_pillar(void **state) {
  (void)state;
  bl_problem *problem = NULL;
  bl_error error;
  assert_ok(load("box = -3 3 -3 3\nholes = circle(0, 0, 1, 500)\n", "walk(2 0)", &problem, &error),
            error);
  for (int k = 0; k < 2000; k++) {
    const double r = 1.001 + k * 9e-4, x = r * cos(k), y = r * sin(k);
    const double arc = fabs(atan2(y, x)) - M_PI / 3 - acos(1 / r);
    assert_near(value_at(problem, x, y),
                arc > 0 ? sqrt(3) + arc + sqrt(r * r - 1) : hypot(x - 2, y), 1e-4);
  }
  bl_problem_destroy(problem);
}

static void bad_exits_are_refused(void **state) {
  (void)state;
  const char *const cases[][3] = {
      {SQUARE, "walk()", "model.potential: walk: there is no exit"},
      {SQUARE, "walk(1 2 3)", "a point is x y, not \"1 2 3\""},
      {SQUARE, "walk(0 x)", "unknown name \"x\""},
      {SQUARE, "walk(0 0", "')' is missing"},
      {SQUARE, "walk(0 0 | 2 2)", "the exit at (2, 2) is outside"},
      {SQUARE, "walk(0 2, 4 2)", "from (0, 2) to (4, 2) runs through a wall"},
      {SQUARE "periodic = y\n", "walk(0 0)", "periodic"},
      {"box = 0 walk(1) 0 1\n", "0", "only a field"}};
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    bl_problem *problem = NULL;
    bl_error error;
    assert_refused(load(cases[k][0], cases[k][1], &problem, &error), BAROLAG_ERROR_INPUT, error,
                   cases[k][2]);
  }
}

static void exits_cannot_be_steered(void **state) {
  (void)state;
  bl_problem *problem = NULL;
  bl_error error;
  bl_change change;
  const char *name = NULL;
  assert_ok(load(SQUARE, "c*walk(b 0)", &problem, &error), error);
  assert_refused(bl_problem_steer(problem, "constants.a", 3, &name, &change, &error),
                 BAROLAG_ERROR_INPUT, error, "exit");
  assert_ok(bl_problem_steer(problem, "constants.c", 3, &name, &change, &error), error);
  bl_problem_settle(problem, &change, true);
  assert_near(value_at(problem, 0, 0), 6, 1e-7);
  bl_problem_destroy(problem);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ways_bend_at_corners), cmocka_unit_test(the_slope_is_that_of_the_first_leg),
      cmocka_unit_test(a_way_winds_round_a_pillar), cmocka_unit_test(bad_exits_are_refused),
      cmocka_unit_test(exits_cannot_be_steered)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
