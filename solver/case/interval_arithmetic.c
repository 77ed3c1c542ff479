#include "case/interval_arithmetic.h"

#include <math.h>

#include "geometry/vector.h"

static bl_interval of_one(double low, double high, const bl_interval *a) {
  return bl_interval_blend(low, high, a, &(double){1}, 1);
}

static bl_interval of_two(double low, double high, const bl_interval *a) {
  return bl_interval_blend(low, high, a, (double[]){bl_interval_width(a), bl_interval_width(a + 1)},
                           2);
}

static bl_interval apply(bl_interval_operation operation, bl_interval first, bl_interval second) {
  return operation((bl_interval[]){first, second});
}

/* ---- Functions of one value ---- */

bl_interval bl_interval_negate(const bl_interval *a) {
  return of_one(-a->high, -a->low, a);
}

bl_interval bl_interval_monotone(const bl_interval *a, double (*function)(double), double from,
                                 double to) {
  const double one = function(bl_clamp(a->low, from, to));
  const double other = function(bl_clamp(a->high, from, to));
  bl_interval result = of_one(bl_min(one, other), bl_max(one, other), a);
  result.may_be_nan |= a->low < from || a->high > to;
  return result;
}

bl_interval bl_interval_abs(const bl_interval *a) {
  return of_one(bl_max(0, bl_max(a->low, -a->high)), bl_max(-a->low, a->high), a);
}

bl_interval bl_interval_cosh(const bl_interval *a) {
  const bl_interval size = bl_interval_abs(a);
  return of_one(cosh(size.low), cosh(size.high), &size);
}

static bool meets(const bl_interval *a, double phase, double period) {
  return !(ceil((a->low - phase) / period) > floor((a->high - phase) / period));
}

static bl_interval wave(const bl_interval *a, double (*function)(double), double crest) {
  const double one = function(a->low), other = function(a->high);
  return of_one(meets(a, crest + M_PI, 2 * M_PI) ? -1 : bl_min(one, other),
                meets(a, crest, 2 * M_PI) ? 1 : bl_max(one, other), a);
}

bl_interval bl_interval_sin(const bl_interval *a) {
  return wave(a, sin, M_PI_2);
}

bl_interval bl_interval_cos(const bl_interval *a) {
  return wave(a, cos, 0);
}

bl_interval bl_interval_tan(const bl_interval *a) {
  return meets(a, M_PI_2, M_PI) ? of_one(-INFINITY, INFINITY, a)
                                : of_one(tan(a->low), tan(a->high), a);
}

static bl_interval reciprocal(const bl_interval *a) {
  if (a->low > 0 || a->high < 0) return of_one(1 / a->high, 1 / a->low, a);
  return of_one(-INFINITY, INFINITY, a); /* even at an end, since 0 has both signs */
}

/* ---- Arithmetic ---- */

bl_interval bl_interval_add(const bl_interval *a) {
  return of_two(a[0].low + a[1].low, a[0].high + a[1].high, a);
}

bl_interval bl_interval_subtract(const bl_interval *a) {
  return of_two(a[0].low - a[1].high, a[0].high - a[1].low, a);
}

bl_interval bl_interval_multiply(const bl_interval *a) {
  double low = INFINITY, high = -INFINITY;
  for (int k = 0; k < 4; k++) {
    const double one = k & 1 ? a[0].low : a[0].high, other = k & 2 ? a[1].low : a[1].high;
    const double product = one == 0 || other == 0 ? 0 : one * other;
    low = bl_min(low, product);
    high = bl_max(high, product);
  }
  const double weights[] = {bl_interval_width(a) * bl_interval_size(a + 1),
                            bl_interval_width(a + 1) * bl_interval_size(a)};
  return bl_interval_blend(low, high, a, weights, 2);
}

bl_interval bl_interval_divide(const bl_interval *a) {
  if (a[1].low != a[1].high || a[1].low == 0)
    return apply(bl_interval_multiply, a[0], reciprocal(a + 1));
  /* To the bit, so that floor(t/T) changes where the formula's own does. */
  const double one = a[0].low / a[1].low, other = a[0].high / a[1].low;
  return of_two(bl_min(one, other), bl_max(one, other), a);
}

static bl_interval fixed_power(const bl_interval *a, double exponent) {
  if (exponent < 0) {
    const bl_interval inverse = fixed_power(a, -exponent);
    return reciprocal(&inverse);
  }
  const bl_interval base = fmod(exponent, 2) == 0 ? bl_interval_abs(a) : *a;
  const double least = exponent == floor(exponent) ? -INFINITY : 0;
  bl_interval result =
      of_one(pow(bl_max(least, base.low), exponent), pow(bl_max(least, base.high), exponent), a);
  result.may_be_nan |= base.low < least;
  return result;
}

bl_interval bl_interval_power(const bl_interval *a) {
  bl_interval result = of_two(-INFINITY, INFINITY, a);
  if (a[1].low == a[1].high) {
    result = fixed_power(a, a[1].low);
  } else if (a[0].low >= 0) {
    const bl_interval logarithm =
        apply(bl_interval_multiply, a[1], bl_interval_monotone(a, log, 0, INFINITY));
    result = bl_interval_monotone(&logarithm, exp, -INFINITY, INFINITY);
  } else {
    result.may_be_nan = true;
  }
  result.may_be_nan |= a[1].may_be_nan;
  return result;
}

bl_interval bl_interval_modulo(const bl_interval *a) {
  const bl_interval ratio = bl_interval_divide(a);
  const bl_interval turns = bl_interval_monotone(&ratio, floor, -INFINITY, INFINITY);
  const bl_interval rest =
      apply(bl_interval_subtract, a[0], apply(bl_interval_multiply, a[1], turns));
  const double least = bl_min(0, a[1].low), most = bl_max(0, a[1].high);
  return of_one(bl_clamp(rest.low, least, most), bl_clamp(rest.high, least, most), &rest);
}

/* One of two operands, unless the other is NaN. */
static bl_interval pick(const bl_interval *a, bool second) {
  bl_interval result = a[second];
  result.may_be_nan |= a[!second].may_be_nan;
  return result;
}

bl_interval bl_interval_minimum(const bl_interval *a) {
  if (a[0].high <= a[1].low || a[1].high <= a[0].low) return pick(a, a[0].high > a[1].low);
  return of_two(bl_min(a[0].low, a[1].low), bl_min(a[0].high, a[1].high), a);
}

bl_interval bl_interval_maximum(const bl_interval *a) {
  if (a[0].high <= a[1].low || a[1].high <= a[0].low) return pick(a, a[0].high <= a[1].low);
  return of_two(bl_max(a[0].low, a[1].low), bl_max(a[0].high, a[1].high), a);
}

bl_interval bl_interval_hypot(const bl_interval *a) {
  const bl_interval size[] = {bl_interval_abs(a), bl_interval_abs(a + 1)};
  return of_two(hypot(size[0].low, size[1].low), hypot(size[0].high, size[1].high), size);
}

/* Away from its jump, the angle is extreme at the corners. */
bl_interval bl_interval_atan2(const bl_interval *a) {
  if (a[0].low <= 0 && a[0].high >= 0 && a[1].low <= 0) return of_two(-M_PI, M_PI, a);
  double low = M_PI, high = -M_PI;
  for (int k = 0; k < 4; k++) {
    const double angle = atan2(k & 1 ? a[0].low : a[0].high, k & 2 ? a[1].low : a[1].high);
    low = bl_min(low, angle);
    high = bl_max(high, angle);
  }
  return of_two(low, high, a);
}

/* ---- Truth ---- */

/* A comparison with NaN is false. */
static bl_interval compare(bool always, bool ever, const bl_interval *a) {
  bl_interval result = of_two(always && !a[0].may_be_nan && !a[1].may_be_nan, ever, a);
  result.may_be_nan = false;
  /* Where an operand is NaN may depend on any side. */
  if (ever && (a[0].may_be_nan || a[1].may_be_nan))
    for (int axis = 0; axis < BL_AXES; axis++) result.share[axis] = 1.0 / BL_AXES;
  return result;
}

bl_interval bl_interval_less(const bl_interval *a) {
  return compare(a[0].high < a[1].low, a[0].low < a[1].high, a);
}

bl_interval bl_interval_greater(const bl_interval *a) {
  return apply(bl_interval_less, a[1], a[0]);
}

bl_interval bl_interval_at_most(const bl_interval *a) {
  return compare(a[0].high <= a[1].low, a[0].low <= a[1].high, a);
}

bl_interval bl_interval_at_least(const bl_interval *a) {
  return apply(bl_interval_at_most, a[1], a[0]);
}

bl_interval bl_interval_equal(const bl_interval *a) {
  return compare(a[0].low == a[1].high && a[0].high == a[1].low,
                 a[0].low <= a[1].high && a[1].low <= a[0].high, a);
}

bl_interval bl_interval_unequal(const bl_interval *a) {
  return apply(bl_interval_subtract, bl_interval_of(1), bl_interval_equal(a));
}

static bl_interval truth(bl_interval a) {
  return apply(bl_interval_unequal, a, bl_interval_of(0));
}

bl_interval bl_interval_both(const bl_interval *a) {
  return apply(bl_interval_minimum, truth(a[0]), truth(a[1]));
}

bl_interval bl_interval_either(const bl_interval *a) {
  return apply(bl_interval_maximum, truth(a[0]), truth(a[1]));
}

bl_interval bl_interval_choose(const bl_interval *a) {
  const bl_interval parts[] = {truth(a[0]), a[1], a[2]};
  if (parts[0].low == parts[0].high) return parts[0].low == 1 ? a[1] : a[2];
  const bl_interval hull = {.low = bl_min(a[1].low, a[2].low),
                            .high = bl_max(a[1].high, a[2].high)};
  const double weights[] = {bl_interval_width(&hull), bl_interval_width(a + 1),
                            bl_interval_width(a + 2)};
  return bl_interval_blend(hull.low, hull.high, parts, weights, 3);
}
