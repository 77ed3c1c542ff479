/* The check of a flow's invariants finds what is broken. */
#include <math.h>
#include <stdlib.h>

#include "problem.h"

enum { COUNT = 60 };

static double spin(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return point[1];
}

static problem moving_blob(int dimension) {
  problem p = problem_with_blob(dimension, COUNT);
  p.settings.velocity[0] = p.settings.potential = (bl_field){.value = spin};
  p.settings.epsilon = 0.05;
  p.settings.tolerance = 1e-11;
  problem_start(&p);
  problem_run(&p, 0.3);
  return p;
}

static void broken_invariants_are_found(void **state) {
  (void)state;
  problem p = moving_blob(2);
  bl_flow *flow = problem_flow(&p);
  int certified = 0;
  while (flow->projection->diagram.cell[certified].state != BL_CELL_CERTIFIED) certified++;
  bl_face *face = bl_diagram_faces(&flow->projection->diagram, certified);
  while (face->link < 0) face++;
  face->signature++;
  assert_string_equal(bl_flow_find_fault(flow), "a certified cell disagrees with its neighbour");
  flow->diagnostics.mass *= 2;
  assert_string_equal(bl_flow_find_fault(flow), "the total mass");
  flow->velocity[3][2] = 1;
  assert_string_equal(bl_flow_find_fault(flow), "velocity");
  flow->id[0] = flow->id[1];
  assert_string_equal(bl_flow_find_fault(flow), "ids");
  problem_end(&p);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(broken_invariants_are_found)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
