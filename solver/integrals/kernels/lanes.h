/* Arithmetic on LANES doubles at once, in the compiler's vector types. */
#ifndef BL_LANES_H
#define BL_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if LANES > 2
#include <immintrin.h>
#endif

typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));

static inline lanes spread(double value) {
  return value - (lanes){0};
}

static inline lanes load(const double *values) {
  lanes loaded;
  memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

static inline void store(double *values, lanes stored) {
  memcpy(values, &stored, sizeof stored);
}

static inline lanes choose(mask condition, lanes yes, lanes no) {
  return (lanes)((condition & (mask)yes) | (~condition & (mask)no));
}

#if LANES == 8
#define least _mm512_min_pd
#define most _mm512_max_pd
#define root _mm512_sqrt_pd
#define total _mm512_reduce_add_pd
#elif LANES == 4
#define least _mm256_min_pd
#define most _mm256_max_pd
#define root _mm256_sqrt_pd
static inline double total(lanes a) {
  return (a[0] + a[2]) + (a[1] + a[3]);
}
#else
static inline lanes least(lanes a, lanes b) {
  return choose(a < b, a, b);
}
static inline lanes most(lanes a, lanes b) {
  return choose(a > b, a, b);
}
static inline lanes root(lanes a) {
  return (lanes){sqrt(a[0]), sqrt(a[1])};
}
static inline double total(lanes a) {
  return a[0] + a[1];
}
#endif

/* Lane k of column[c] becomes the c-th of the four doubles at row[k]. */
static inline __attribute__((always_inline)) void transpose(const void *const row[LANES],
                                                            lanes column[4]) {
#if LANES == 8
  lanes both[4];
  for (int k = 0; k < 4; k++) {
    const int first = k + (k & 2);
    both[k] = _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(row[first])),
                                 _mm256_loadu_pd(row[first + 2]), 1);
  }
  for (int odd = 0; odd < 2; odd++) {
    const lanes low =
        odd ? _mm512_unpackhi_pd(both[0], both[1]) : _mm512_unpacklo_pd(both[0], both[1]);
    const lanes high =
        odd ? _mm512_unpackhi_pd(both[2], both[3]) : _mm512_unpacklo_pd(both[2], both[3]);
    column[odd] = _mm512_shuffle_f64x2(low, high, 0x88);
    column[2 + odd] = _mm512_shuffle_f64x2(low, high, 0xDD);
  }
#elif LANES == 4
  for (int c = 0; c < 4; c += 2) {
    const lanes even = _mm256_loadu2_m128d((const double *)row[2] + c, (const double *)row[0] + c);
    const lanes odd = _mm256_loadu2_m128d((const double *)row[3] + c, (const double *)row[1] + c);
    column[c] = _mm256_unpacklo_pd(even, odd);
    column[c + 1] = _mm256_unpackhi_pd(even, odd);
  }
#else
  for (int c = 0; c < 4; c++)
    column[c] = (lanes){((const double *)row[0])[c], ((const double *)row[1])[c]};
#endif
}

static inline bool none(mask condition) {
#if LANES == 8
  return !_mm512_test_epi64_mask((__m512i)condition, (__m512i)condition);
#elif LANES == 4
  return !_mm256_movemask_pd((lanes)condition);
#else
  return !(condition[0] | condition[1]);
#endif
}

static inline lanes magnitude(lanes a) {
  return (lanes)((mask)a & INT64_MAX);
}

/* Negates the value where `sign` is negative. */
static inline lanes with_sign_of(lanes sign, lanes value) {
  return (lanes)(((mask)sign & INT64_MIN) ^ (mask)value);
}

enum { EXPONENT_BIAS = 1023, MANTISSA_BITS = 52 }; /* of a double */

/* Stands in for 0 in a logarithm or a divisor: negligible, yet clear of the slow subnormals. */
static const double almost_zero = 0x1p-1000;

/* e^x is a normal double up to |x| = 708. */
static const double largest_exponent = 700;

/* Adding this leaves a small number's nearest integer in the low bits. */
static const double rounder = 0x1.8p52;
/* log 2 in two parts, of which the first times an exponent is exact (Cody and Waite, Software
 * Manual for the Elementary Functions, 1980). */
static const double log2_high = 0x1.62e42feep-1, log2_low = 0x1.a39ef35793c76p-33;

/* e^x = 2^n e^r with |r| < 0.35, by Taylor's series. Larger arguments count as the largest. */
static inline lanes exponential(lanes x) {
  x = least(spread(largest_exponent), most(spread(-largest_exponent), x));
  const lanes shifted = x * M_LOG2E + rounder, n = shifted - rounder;
  const lanes r = (x - n * log2_high) - n * log2_low, r2 = r * r;
  lanes even = spread(1 / 479001600.0), odd = spread(1 / 6227020800.0); /* 12! and 13! */
  static const double factorial[12] = {1,   1,    2,     6,      24,      120,
                                       720, 5040, 40320, 362880, 3628800, 39916800};
#pragma GCC unroll 6
  for (int k = 10; k >= 0; k -= 2) {
    even = even * r2 + 1 / factorial[k];
    odd = odd * r2 + 1 / factorial[k + 1];
  }
  return (even + odd * r) * (lanes)(((bits)shifted + EXPONENT_BIAS) << MANTISSA_BITS);
}

/* log x = n log 2 + 2 artanh s, with x = 2^n (1 + s) / (1 - s) and |s| < 0.172. For x > 0. */
static inline lanes logarithm(lanes x) {
  const bits biased = ((bits)x + ((bits)spread(1) - (bits)spread(M_SQRT1_2))) >> MANTISSA_BITS;
  const lanes n = (lanes)(biased + (bits)spread(rounder)) - (rounder + EXPONENT_BIAS);
  const lanes mantissa = (lanes)((bits)x - ((biased - EXPONENT_BIAS) << MANTISSA_BITS));
  const lanes s = (mantissa - 1) / (mantissa + 1), s2 = s * s, s4 = s2 * s2;
  lanes even = spread(2.0 / 17), odd = spread(2.0 / 19);
#pragma GCC unroll 4
  for (int k = 13; k >= 1; k -= 4) {
    even = even * s4 + 2.0 / k;
    odd = odd * s4 + 2.0 / (k + 2);
  }
  return n * log2_high + (s * (even + odd * s2) + n * log2_low);
}

/* The angle of (x, y), by Taylor's series about the nearest multiple of pi / 4. */
static inline lanes arc_tangent(lanes y, lanes x) {
  const lanes low = least(magnitude(x), magnitude(y)), high = most(magnitude(x), magnitude(y));
  const mask diagonal = low > (M_SQRT2 - 1) * high;
  const lanes t = choose(diagonal, low - high, low) /
                  choose(diagonal, low + high, most(high, spread(almost_zero)));
  const lanes t2 = t * t, t4 = t2 * t2;
  lanes even = spread(1.0 / 37), odd = spread(1.0 / 39);
#pragma GCC unroll 9
  for (int k = 33; k >= 1; k -= 4) {
    even = even * t4 + 1.0 / k;
    odd = odd * t4 + 1.0 / (k + 2);
  }
  lanes angle = t * (even - odd * t2) + choose(diagonal, spread(M_PI_4), spread(0));
  angle = choose(magnitude(y) > magnitude(x), M_PI_2 - angle, angle);
  return with_sign_of(y, choose(x < 0, M_PI - angle, angle));
}

#endif
