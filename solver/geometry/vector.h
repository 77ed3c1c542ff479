/* Three-component vectors; z is 0 in 2D. */
#ifndef BL_VECTOR_H
#define BL_VECTOR_H

#include <math.h>
#include <stdint.h>

typedef union {
  uint64_t bits;
  double value;
} bl_double_bits;

static inline double bl_dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void bl_subtract(const double a[3], const double b[3], double difference[3]) {
  for (int axis = 0; axis < 3; axis++) difference[axis] = a[axis] - b[axis];
}

static inline void bl_copy(const double from[3], double to[3]) {
  for (int axis = 0; axis < 3; axis++) to[axis] = from[axis];
}

/* a + factor b */
static inline void bl_add_multiple(const double a[3], double factor, const double b[3],
                                   double sum[3]) {
  for (int axis = 0; axis < 3; axis++) sum[axis] = a[axis] + factor * b[axis];
}

/* sum += factor b */
static inline void bl_add_to(double sum[3], double factor, const double b[3]) {
  bl_add_multiple(sum, factor, b, sum);
}

static inline double bl_norm(const double a[3]) {
  return sqrt(bl_dot(a, a));
}

static inline void bl_cross(const double a[3], const double b[3], double product[3]) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

static inline double bl_distance_squared(const double a[3], const double b[3]) {
  double difference[3];
  bl_subtract(a, b, difference);
  return bl_dot(difference, difference);
}

/* Of a matrix: the sum of its squared entries. */
static inline double bl_squared_norm(double matrix[3][3]) {
  return bl_dot(matrix[0], matrix[0]) + bl_dot(matrix[1], matrix[1]) + bl_dot(matrix[2], matrix[2]);
}

/* Unlike fmin and fmax these compile to one instruction. A NaN in `b` is passed on. */
static inline double bl_min(double a, double b) {
  return a < b ? a : b;
}

static inline double bl_max(double a, double b) {
  return a > b ? a : b;
}

static inline double bl_clamp(double value, double low, double high) {
  return bl_min(high, bl_max(low, value));
}

#endif
