/* Gradients, from differences across a cell's wet faces. */
#include "flow/particles/particles.h"

/* Sets the rows of the adjugate of a symmetric matrix, and returns its determinant. */
static inline double adjugate(double matrix[3][3], double rows[3][3]) {
  for (int k = 0; k < 3; k++) bl_cross(matrix[(k + 1) % 3], matrix[(k + 2) % 3], rows[k]);
  return bl_dot(matrix[0], rows[0]);
}

void bl_gradient_fit_solve(bl_gradient_fit *fit, int dimension, int count, double (*gradient)[3]) {
  double(*spread)[3] = fit->spread, inverse[3][3];
  const double mean = (spread[0][0] + spread[1][1] + spread[2][2]) / dimension, per_mean = 1 / mean;
  if (!(mean > 1e-300)) {
    memset(gradient, 0, (size_t)count * sizeof *gradient);
    return;
  }
  for (int k = 0; k < 3; k++)
    for (int axis = 0; axis < 3; axis++) spread[k][axis] *= per_mean;
  if (dimension == 2) spread[2][2] = 1;
  double determinant = adjugate(spread, inverse);
  if (determinant < 2 * least_spread) {
    for (int k = 0; k < 3; k++) spread[k][k] += least_spread - determinant / 2;
    determinant = adjugate(spread, inverse);
  }
  const double scale = per_mean / determinant;
  for (int k = 0; k < count; k++)
    for (int axis = 0; axis < 3; axis++)
      gradient[k][axis] = bl_dot(inverse[axis], fit->change[k]) * scale;
}

static inline __attribute__((always_inline)) void
fit_at(const bl_flow *flow, int i, const double *values, int count, double (*gradient)[3]) {
  const double *own = values + (size_t)i * (size_t)count;
  bl_gradient_fit fit = {{{0}}, {{0}}};
  double d[3];
  for (bl_neighbour n = bl_wet_neighbours(flow, i); !isnan(*own) && bl_next_neighbour(&n);) {
    const double *other = values + (size_t)n.row * (size_t)count;
    bl_separation(&n, d);
    if (!isnan(*other)) bl_gradient_fit_add(&fit, &n, d, count, own, other);
  }
  bl_gradient_fit_solve(&fit, flow->dimension, count, gradient);
}

void bl_flow_fit_scalar(const bl_flow *flow, int i, const double *values, double gradient[3]) {
  fit_at(flow, i, values, 1, (double(*)[3])gradient);
}

void bl_flow_fit_vector(const bl_flow *flow, int i, double (*values)[3], double gradient[3][3]) {
  fit_at(flow, i, (const double *)values, 3, gradient);
}

BL_ROW_TASK(fit_velocity) {
  bl_flow_fit_vector(flow, i, flow->velocity, flow->velocity_gradient[i]);
}

void bl_flow_fit_velocities(bl_flow *flow) {
  BL_SPREAD(flow->projection, flow->velocity);
  if (!flow->velocity_gradient) return;
  bl_flow_each(flow, fit_velocity, NULL);
  BL_SPREAD(flow->projection, flow->velocity_gradient);
}
