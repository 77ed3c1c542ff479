/* Points that spread evenly over the unit cube, from any place in their sequence. They need no
 * state, so that neither threads nor a restart change them. */
#ifndef BL_SCATTER_H
#define BL_SCATTER_H

#include <stdint.h>

/* Multiples of the powers of 1 / r, where r^4 = r + 1, in 64-bit fractions. */
static inline void bl_scatter(uint64_t index, double point[3]) {
  static const uint64_t stride[3] = {0xd1b54a32d192ed03, 0xabc98388fb8fac03, 0x8cb92ba72f3d8dd7};
  for (int axis = 0; axis < 3; axis++) point[axis] = (double)(index * stride[axis] >> 11) * 0x1p-53;
}

/* A fourth coordinate, from the golden ratio. */
static inline double bl_scatter_time(uint64_t index) {
  return (double)(index * 0x9e3779b97f4a7c15 >> 11) * 0x1p-53;
}

/* Where an item's points begin in a step: anywhere, by a multiplicative hash. */
static inline uint64_t bl_scatter_start(uint64_t step, uint64_t item) {
  const uint64_t golden = 0x9e3779b97f4a7c15;
  uint64_t hash = (step + 1) * golden + item;
  for (int round = 0; round < 2; round++) hash = (hash ^ hash >> 32) * golden;
  return hash >> 16;
}

#endif
