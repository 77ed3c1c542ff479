/* The fast sum over pairs against the plain one, whose W and W' are closed forms. */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "geometry/vector.h"
#include "pairs/pair_sum.h"

typedef enum { SWARM, NEWTON, MORSE, BELL, TENT, KERNEL_COUNT } kernel;
typedef enum { EVEN, CLUMPS, RING, CLOUD_COUNT } cloud;

static double kernel_at(kernel k, double r, double *slope) {
  const double bell = k == BELL ? exp(-r * r / 0.02) : 0, tent = fmax(0, 0.3 - r);
  switch (k) {
  case SWARM:
    return *slope = r - 1 / r, r * r / 2 - log(r);
  case NEWTON:
    return *slope = 1 / (r * r), -1 / r;
  case MORSE:
    return *slope = 5 * exp(-5 * r) - 40 * exp(-20 * r), 2 * exp(-20 * r) - exp(-5 * r);
  case BELL:
    return *slope = -r / 0.01 * bell, bell;
  default:
    return *slope = -2 * tent, tent * tent;
  }
}

static double value_of(void *context, double distance) {
  return kernel_at(*(const kernel *)context, distance, &(double){0});
}

static double uniform(uint64_t *seed) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return (double)(*seed >> 11) / 0x1p53;
}

/* The clumps nest, down to 1e-4 wide, about a corner of the box. */
static bl_body *scatter(cloud shape, const bl_domain *domain, int count) {
  bl_body *bodies = calloc((size_t)count, sizeof *bodies);
  uint64_t seed = 1;
  for (int i = 0; i < count; i++) {
    const double width = shape == EVEN ? 1 : shape == RING ? 0.01 : pow(0.01, i % 3);
    bodies[i] = (bl_body){.mass = 0.5 + uniform(&seed), i};
    for (int axis = 0; axis < domain->dimension; axis++)
      bodies[i].at[axis] = width * (uniform(&seed) - 0.5) +
                           (shape == RING && axis < 2 ? 0.4 * cos(i + axis * M_PI / 2) : 0);
    bl_domain_wrap(domain, bodies[i].at);
  }
  return bodies;
}

static double sum_plainly(kernel k, const bl_pair_sum *sum, const bl_body *bodies, int count,
                          const bl_body *own, double pull[3]) {
  double potential = 0;
  for (const bl_body *other = bodies; other < bodies + count; other++) {
    double d[3], slope = 0;
    bl_subtract(other->at, own->at, d);
    for (int axis = 0; axis < 3; axis++) d[axis] -= sum->domain->periodic[axis] ? rint(d[axis]) : 0;
    const double s = bl_dot(d, d);
    const double r = fmax(sqrt(s), sum->radius);
    potential += other->mass * kernel_at(k, r, &slope);
    potential += other->mass * slope * (s - r * r) / (2 * r);
    for (int axis = 0; axis < 3; axis++) pull[axis] += other->mass * slope * d[axis] / r;
  }
  return potential;
}

/* Root-mean-square errors of the potential and the pull, relative to theirs. */
static void compare(kernel k, cloud shape, const bl_domain *domain, int count, double errors[2]) {
  bl_body *bodies = scatter(shape, domain, count), *copy = scatter(shape, domain, count);
  bl_pair_law law = {.function = {"W", value_of, &k}};
  const double width = shape == EVEN ? 1 : shape == RING ? 0.1 : 1e-4;
  const bl_pair_sum sum = {&law,
                           domain,
                           0.5 * width * pow(count, -1.0 / domain->dimension),
                           1,
                           calloc((size_t)count, sizeof(double)),
                           calloc((size_t)count, sizeof(double[3]))};
  bl_error error;
  assert_ok(bl_pair_sum_add(&sum, copy, count, &error), error);
  double miss[2] = {0, 0}, size[2] = {0, 0};
  for (int i = 0; i < count; i += count / 50 / 3 * 3 + 1) {
    double pull[3] = {0, 0, 0};
    const double potential = sum_plainly(k, &sum, bodies, count, &bodies[i], pull);
    miss[0] += pow(sum.potential[i] - potential, 2);
    miss[1] += bl_distance_squared(sum.pull[i], pull);
    size[0] += potential * potential;
    size[1] += bl_dot(pull, pull);
  }
  for (int n = 0; n < 2; n++) errors[n] = sqrt(miss[n] / size[n]);
  bl_pair_law_clear(&law);
  free(sum.potential);
  free(sum.pull);
  free(bodies);
  free(copy);
}

static bl_domain unit_box(int dimension, unsigned periodic) {
  bl_domain domain = {dimension, .diameter = sqrt(dimension)};
  for (int axis = 0; axis < dimension; axis++) {
    domain.periodic[axis] = periodic >> axis & 1;
    domain.low[axis] = domain.periodic[axis] ? 0 : -0.5;
    domain.high[axis] = domain.low[axis] + 1;
  }
  return domain;
}

static void check(kernel k, cloud shape, const bl_domain *domain, int count, double most) {
  double errors[2];
  compare(k, shape, domain, count, errors);
  assert_between(errors[0], 0, most / 5);
  assert_between(errors[1], 0, most);
}

static void any_kernel_and_cloud_agree_with_the_plain_sum(void **state) {
  (void)state;
  for (int dimension = 2; dimension <= 3; dimension++) {
    const bl_domain domain = unit_box(dimension, 0);
    for (cloud shape = 0; shape < CLOUD_COUNT; shape++)
      for (kernel k = 0; k < KERNEL_COUNT; k++)
        check(k, shape, &domain, 3000, k <= NEWTON ? 3e-3 : dimension == 2 ? 5e-3 : 5e-2);
  }
}

static void periodic_axes_take_the_nearest_image(void **state) {
  (void)state;
  for (int dimension = 2; dimension <= 3; dimension++)
    for (unsigned periodic = 1; periodic < 1U << dimension; periodic += dimension - 1) {
      const bl_domain domain = unit_box(dimension, periodic);
      check(NEWTON, CLUMPS, &domain, 2000, 3e-3);
      check(TENT, EVEN, &domain, 2000, dimension == 2 ? 1e-2 : 5e-2);
    }
}

static void a_few_bodies_are_no_exception(void **state) {
  (void)state;
  const bl_domain domain = unit_box(2, 0);
  for (int count = 2; count < 100; count = 2 * count - 1) check(SWARM, EVEN, &domain, count, 2e-2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_kernel_and_cloud_agree_with_the_plain_sum),
      cmocka_unit_test(periodic_axes_take_the_nearest_image),
      cmocka_unit_test(a_few_bodies_are_no_exception)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
