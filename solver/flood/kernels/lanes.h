/* Eight values at a time, in whatever instructions the including file is compiled for. */
#ifndef BL_LANES_H
#define BL_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

typedef float lanes __attribute__((vector_size(32)));
typedef float stored_lanes __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t mask __attribute__((vector_size(32), aligned(4), may_alias));
typedef int16_t short_lanes __attribute__((vector_size(16), aligned(2), may_alias));
typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));
typedef double half_lanes __attribute__((vector_size(32), aligned(8), may_alias));

/* Eight doubles. */
typedef struct __attribute__((may_alias)) {
  half_lanes half[2];
} wide_lanes;

#define AT(array) (*(stored_lanes *)(array))
#define WIDE_AT(array) (*(wide_lanes *)(array))
#define SHUFFLE __builtin_shufflevector

INLINE lanes all(float value) {
  return (lanes){value, value, value, value, value, value, value, value};
}

INLINE lanes only(mask holds, lanes value) {
  return (lanes)(holds & (mask)value);
}

INLINE lanes size_of(lanes value) {
  return (lanes)((mask)value & INT32_MAX);
}

#ifdef __AVX2__
INLINE lanes either(mask holds, lanes yes, lanes no) {
  return _mm256_blendv_ps(no, yes, (lanes)holds);
}
INLINE lanes least(lanes a, lanes b) {
  return _mm256_min_ps(a, b);
}
INLINE lanes most(lanes a, lanes b) {
  return _mm256_max_ps(a, b);
}
INLINE lanes root(lanes a) {
  return _mm256_sqrt_ps(a);
}
INLINE bool any(mask holds) {
  return _mm256_movemask_ps((lanes)holds);
}
INLINE half_lanes least_half(half_lanes a, half_lanes b) {
  return _mm256_min_pd(a, b);
}
INLINE half_lanes widen_half(quad a) {
  return _mm256_cvtps_pd(a);
}
INLINE lanes from_shorts(const int16_t *values) {
  return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)values)));
}
INLINE lanes join(quad low, quad high) {
  return _mm256_set_m128(high, low);
}
#else
#define EACH(count, statement)                                                                     \
  for (int k = 0; k < (count); k++) statement
INLINE lanes either(mask holds, lanes yes, lanes no) {
  return (lanes)((holds & (mask)yes) | (~holds & (mask)no));
}
INLINE lanes least(lanes a, lanes b) {
  EACH(8, a[k] = a[k] < b[k] ? a[k] : b[k]);
  return a;
}
INLINE lanes most(lanes a, lanes b) {
  EACH(8, a[k] = a[k] > b[k] ? a[k] : b[k]);
  return a;
}
INLINE lanes root(lanes a) {
  EACH(8, a[k] = sqrtf(a[k]));
  return a;
}
INLINE bool any(mask holds) {
  EACH(7, holds[7] |= holds[k]);
  return holds[7];
}
INLINE half_lanes least_half(half_lanes a, half_lanes b) {
  EACH(4, a[k] = a[k] < b[k] ? a[k] : b[k]);
  return a;
}
INLINE half_lanes widen_half(quad a) {
  return __builtin_convertvector(a, half_lanes);
}
INLINE lanes from_shorts(const int16_t *values) {
  return __builtin_convertvector(*(const short_lanes *)values, lanes);
}
INLINE lanes join(quad low, quad high) {
  return SHUFFLE(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
}
#endif

/* Divisors get this added, so that 0 / 0 is 0. */
static const float tiny = 1e-30F;

INLINE lanes positive(lanes a) {
  return most(a, all(0));
}

/* NaN stays. */
INLINE half_lanes positive_half(half_lanes a) {
  return 0 - least_half((half_lanes){0}, -a);
}

INLINE lanes within(lanes a, lanes low, lanes high) {
  return least(most(a, low), high);
}

INLINE quad half_of(lanes a, int half) {
  return half ? SHUFFLE(a, a, 4, 5, 6, 7) : SHUFFLE(a, a, 0, 1, 2, 3);
}

INLINE half_lanes widen(lanes a, int half) {
  return widen_half(half_of(a, half));
}

INLINE lanes narrow(wide_lanes a) {
  return join(__builtin_convertvector(a.half[0], quad), __builtin_convertvector(a.half[1], quad));
}

INLINE float largest(lanes a) {
  a = most(a, SHUFFLE(a, a, 4, 5, 6, 7, 0, 1, 2, 3));
  a = most(a, SHUFFLE(a, a, 2, 3, 0, 1, 6, 7, 4, 5));
  return a[0] > a[1] ? a[0] : a[1];
}

INLINE double wide_total(wide_lanes a) {
  const half_lanes sum = a.half[0] + a.half[1];
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

INLINE double total(lanes a) {
  return wide_total((wide_lanes){{widen(a, 0), widen(a, 1)}});
}

/* The power -1/3 of positive values, to 1e-6: a third of the exponent, then Newton's method. */
INLINE lanes inverse_cube_root(lanes a) {
  const lanes third = __builtin_convertvector((mask)a, lanes) * (1.0F / 3);
  lanes guess = (lanes)(0x54a23000 - __builtin_convertvector(third, mask));
  for (int round = 0; round < 3; round++)
    guess *= 4.0F / 3 - a * guess * (1.0F / 3) * (guess * guess);
  return guess;
}

/* As bl_half_of_pair reads them. Both are rounded down. */
INLINE lanes pair_of(lanes first, lanes second) {
  return (lanes)(((mask)first & ~0xffff) | ((mask)second >> 16 & 0x7fff));
}

INLINE lanes half_of_pair(lanes pair, int half) {
  return (lanes)(half ? ((mask)pair & 0x7fff) << 16 : (mask)pair & ~0xffff);
}

/* Four members of eight records. */
typedef struct {
  lanes a, b, c, d;
} members;

INLINE members transpose(members m) {
  const lanes p = SHUFFLE(m.a, m.b, 0, 8, 1, 9, 4, 12, 5, 13),
              q = SHUFFLE(m.a, m.b, 2, 10, 3, 11, 6, 14, 7, 15),
              r = SHUFFLE(m.c, m.d, 0, 8, 1, 9, 4, 12, 5, 13),
              s = SHUFFLE(m.c, m.d, 2, 10, 3, 11, 6, 14, 7, 15);
  return (members){
      SHUFFLE(p, r, 0, 1, 8, 9, 4, 5, 12, 13), SHUFFLE(p, r, 2, 3, 10, 11, 6, 7, 14, 15),
      SHUFFLE(q, s, 0, 1, 8, 9, 4, 5, 12, 13), SHUFFLE(q, s, 2, 3, 10, 11, 6, 7, 14, 15)};
}

/* Of the records with these indices, which are `quads` long. */
INLINE members gather(const void *records, size_t quads, const int index[8]) {
  const quad *q = records;
#define PAIR(k) join(q[quads * (size_t)index[k]], q[quads * (size_t)index[(k) + 4]])
  return transpose((members){PAIR(0), PAIR(1), PAIR(2), PAIR(3)});
#undef PAIR
}

INLINE lanes gather_one(const float *values, size_t stride, const int index[8]) {
#define ONE(k) values[stride * (size_t)index[k]]
  return (lanes){ONE(0), ONE(1), ONE(2), ONE(3), ONE(4), ONE(5), ONE(6), ONE(7)};
#undef ONE
}

INLINE members load_records(const void *records, size_t quads) {
  return gather(records, quads, (const int[8]){0, 1, 2, 3, 4, 5, 6, 7});
}

INLINE void store_records(void *records, size_t quads, members m) {
  quad *q = records;
  m = transpose(m);
#pragma GCC unroll 2
  for (int half = 0; half < 2; half++, q += 4 * quads) {
    q[0] = half_of(m.a, half), q[quads] = half_of(m.b, half);
    q[2 * quads] = half_of(m.c, half), q[3 * quads] = half_of(m.d, half);
  }
}

#endif
