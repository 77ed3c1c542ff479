/* Particles that leave and join a flow, through the table of arrays. */
#include <math.h>
#include <stdlib.h>

#include "flow/state.h"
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

static void assert_same(problem *a, problem *b, bl_quantity quantity) {
  const double *found = problem_read(a, quantity), *expected = problem_read(b, quantity);
  const size_t count = bl_flow_particle_count(b->flow);
  assert_int_equal(bl_flow_particle_count(a->flow), count);
  for (size_t k = 0; k < count * (size_t)bl_quantity_components(quantity); k++)
    assert_near(found[k], expected[k], 1e-8);
}

static void removed_particles_leave_their_ids_and_can_come_back(void **state) {
  (void)state;
  for (int dimension = 2; dimension <= 3; dimension++) {
    problem p = moving_blob(dimension), whole = moving_blob(dimension);
    const size_t size = bl_flow_pack(p.flow, 0, NULL);
    char *packed = malloc(COUNT * size);
    bool leaves[COUNT];
    for (size_t index = 0; index < COUNT; index++)
      if ((leaves[index] = index % 3 == 0)) bl_flow_pack(p.flow, index, packed + index / 3 * size);
    assert_ok(bl_flow_exchange(p.flow, leaves, NULL, 0, &p.error), p.error);
    problem_check(&p);
    int64_t ids[COUNT];
    bl_flow_read_ids(p.flow, ids);
    for (int k = 0; k < 2 * COUNT / 3; k++) assert_int_equal(ids[k], k / 2 * 3 + 1 + k % 2);
    assert_near(bl_flow_diagnostics(p.flow)->mass, bl_flow_diagnostics(whole.flow)->mass * 2 / 3,
                1e-14);

    problem fresh = problem_with_blob(dimension, 2 * COUNT / 3);
    fresh.settings = p.settings;
    fresh.settings.particle_count = 2 * COUNT / 3;
    fresh.settings.positions = problem_read(&p, BL_POSITION);
    fresh.settings.masses = problem_read(&p, BL_MASS);
    problem_start(&fresh);
    assert_same(&p, &fresh, BL_BARYCENTER);

    assert_ok(bl_flow_exchange(p.flow, NULL, packed, COUNT / 3, &p.error), p.error);
    problem_run(&p, 0.5);
    problem_run(&whole, 0.5);
    assert_same(&p, &whole, BL_POSITION);
    assert_same(&p, &whole, BL_VELOCITY);
    free(packed);
    problem_end(&p);
    problem_end(&whole);
    problem_end(&fresh);
  }
}

static void the_last_particle_cannot_leave(void **state) {
  (void)state;
  problem p = moving_blob(2);
  bool leaves[COUNT];
  for (int index = 0; index < COUNT; index++) leaves[index] = true;
  assert_refused(bl_flow_exchange(p.flow, leaves, NULL, 0, &p.error), BAROLAG_ERROR_INPUT, p.error,
                 "not 0");
  problem_run(&p, 0.4);
  problem_end(&p);
}

static void broken_invariants_are_found(void **state) {
  (void)state;
  problem p = moving_blob(2);
  bl_flow *flow = p.flow;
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
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(removed_particles_leave_their_ids_and_can_come_back),
      cmocka_unit_test(the_last_particle_cannot_leave),
      cmocka_unit_test(broken_invariants_are_found)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
