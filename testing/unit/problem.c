#include "problem.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "support/memory.h"

problem problem_in_unit_box(int dimension) {
  return (problem){.shape = {.dimension = dimension, .high = {1, 1, 1}},
                   .settings = {.law = {.exponent = 2, .coefficient = 1},
                                .anisotropy = {1, 1, 1},
                                .tolerance = 1e-8,
                                .threads = 1}};
}

static double blob(void *context, const double point[3], double time) {
  (void)context, (void)time;
  return fmax(0, 4.0 / 9 - bl_dot(point, point));
}

problem problem_with_blob(int dimension, size_t particles) {
  problem p = problem_in_unit_box(dimension);
  p.shape = (bl_domain_shape){.dimension = dimension, .low = {-2, -2, -2}, .high = {2, 2, 2}};
  p.settings.density = (bl_field){.name = "the blob", .value = blob};
  p.settings.particle_count = particles;
  return p;
}

barolag_status problem_try_start(problem *p) {
  problem_end(p);
  BL_TRY(bl_domain_create(&p->domain, &p->shape, NULL, &p->error));
  p->settings.domain = p->domain;
  return bl_solver_create(&p->flow, &p->settings, NULL, 0, &p->error);
}

void problem_check(const problem *p) {
  const char *fault = bl_flow_find_fault(problem_flow(p));
  if (fault) fail_msg("the flow is not valid: %s", fault);
}

void problem_start(problem *p) {
  assert_ok(problem_try_start(p), p->error);
  problem_check(p);
}

int problem_run(problem *p, double until) {
  int steps = 0;
  for (; p->flow->diagnostics->time < until; steps++) {
    assert_ok(p->flow->scheme->step(p->flow, until, &p->error), p->error);
    problem_check(p);
  }
  return steps;
}

const double *problem_read(problem *p, bl_quantity quantity) {
  assert_true(BL_RESIZE(p->array[quantity], 3 * bl_solver_count(p->flow)));
  p->flow->scheme->read(p->flow, quantity, p->array[quantity]);
  return p->array[quantity];
}

void problem_end(problem *p) {
  if (p->flow) p->flow->scheme->destroy(p->flow);
  bl_domain_destroy(p->domain);
  p->flow = NULL;
  p->domain = NULL;
  for (int k = 0; k < BL_QUANTITY_COUNT; k++) {
    free(p->array[k]);
    p->array[k] = NULL;
  }
}
