/* Arithmetic on LANES doubles at once, in the compiler's vector types. */
#ifndef BL_LANES_H
#define BL_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "integrals/law_table.h"
#include "integrals/quadrature.h"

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
  return total(choose(condition, spread(1), spread(0))) == 0;
}

static inline lanes magnitude(lanes a) {
  return (lanes)((mask)a & INT64_MAX);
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

/* Lanes mostly lie in one or two panels, and each panel is evaluated once. */
static void table_primitives(const bl_law *law, lanes potential, lanes primitive[BL_PRIMITIVES]) {
  mask done = {0};
  for (int r = 0; r < BL_PRIMITIVES; r++) primitive[r] = spread(0);
  for (int lane = 0; lane < LANES; lane++) {
    if (done[lane]) continue;
    const bl_law_panel *panel = bl_law_table_panel(law->table, potential[lane]);
    if (!panel) {
      double own[BL_PRIMITIVES];
      bl_law_primitives(law, potential[lane], own);
      for (int r = 0; r < BL_PRIMITIVES; r++) primitive[r][lane] = own[r];
      continue;
    }
    const lanes along = (potential - panel->start) * (1 / panel->width);
    const mask inside = ((along >= 0) & (along < 1)) | (potential == potential[lane]);
    lanes value[BL_PRIMITIVES] = {{0}};
#pragma GCC unroll 12
    for (int k = BL_PANEL_TERMS - 1; k >= 0; k--)
      for (int r = 0; r < BL_PRIMITIVES; r++) value[r] = value[r] * along + panel->term[r][k];
    for (int r = 0; r < BL_PRIMITIVES; r++) primitive[r] = choose(inside, value[r], primitive[r]);
    done |= inside;
  }
}

/* The squared radius about a site, or along an edge, within which the density is at its ceiling. */
static inline double within_ceiling(const bl_quadrature *quadrature, double head) {
  const bl_law *law = quadrature->law;
  return law->has_ceiling ? head - 2 * quadrature->epsilon * law->ceiling_potential : 0;
}

/* The law's primitives in each lane, as bl_law_primitives, but from the head. */
static inline __attribute__((always_inline)) void
primitives(const bl_quadrature *quadrature, lanes head, lanes primitive[BL_PRIMITIVES]) {
  const bl_law *law = quadrature->law;
  const lanes potential = head * (0.5 / quadrature->epsilon);
  if (law->kind == BL_LAW_POWER) {
    const lanes base = most(potential * (1 / law->unit), spread(almost_zero));
    primitive[0] = choose(potential > 0, exponential(law->power * logarithm(base)), spread(0));
    primitive[1] = primitive[0] * potential * (1 / (law->power + 1));
    primitive[2] = primitive[1] * potential * (1 / (law->power + 2));
  } else if (law->kind == BL_LAW_ISOTHERMAL) {
    primitive[0] = exponential(potential * (1 / law->coefficient));
    primitive[1] = primitive[0] * law->coefficient;
    primitive[2] = primitive[1] * law->coefficient;
  } else {
    table_primitives(law, potential, primitive);
  }
  if (__builtin_expect(!law->has_ceiling, 1)) return;
  const double *at = law->at_ceiling;
  const lanes above = potential - law->ceiling_potential;
  primitive[0] = choose(above > 0, spread(at[0]), primitive[0]);
  primitive[1] = choose(above > 0, at[1] + at[0] * above, primitive[1]);
  primitive[2] = choose(above > 0, at[2] + (at[1] + at[0] / 2 * above) * above, primitive[2]);
}

#endif
