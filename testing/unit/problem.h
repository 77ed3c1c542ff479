/* A flow with everything it borrows, and its arrays in input order. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "check.h"
#include "flow/checks/checks.h"
#include "schemes/schemes.h"

typedef struct {
  bl_domain_shape shape;
  bl_flow_settings settings;
  bl_domain *domain;
  bl_solver *flow;
  bl_error error;
  double *array[BL_QUANTITY_COUNT];
} problem;

static inline bl_flow *problem_flow(const problem *p) {
  return (bl_flow *)p->flow;
}

/* The unit box, m = 2, k = 1, one thread. */
problem problem_in_unit_box(int dimension);

/* The paper's blob (4/9 - r^2)+ in [-2, 2]^d. */
problem problem_with_blob(int dimension, size_t particles);

/* Starting and running check the invariants too. */
void problem_check(const problem *p);
barolag_status problem_try_start(problem *p);
void problem_start(problem *p);
int problem_run(problem *p, double until); /* returns the number of steps */
const double *problem_read(problem *p, bl_quantity quantity);
void problem_end(problem *p);

#endif
