/* Bounds on what the operators and functions of a formula give, for operands within bounds. They
 * hold to rounding. Each takes its operands in a row, from the first. */
#ifndef BL_INTERVAL_ARITHMETIC_H
#define BL_INTERVAL_ARITHMETIC_H

#include "placement/interval.h"

typedef bl_interval (*bl_interval_operation)(const bl_interval *operands);

bl_interval bl_interval_negate(const bl_interval *a);
bl_interval bl_interval_add(const bl_interval *a);
bl_interval bl_interval_subtract(const bl_interval *a);
bl_interval bl_interval_multiply(const bl_interval *a);
bl_interval bl_interval_divide(const bl_interval *a);
bl_interval bl_interval_power(const bl_interval *a);
bl_interval bl_interval_modulo(const bl_interval *a);
bl_interval bl_interval_minimum(const bl_interval *a);
bl_interval bl_interval_maximum(const bl_interval *a);
bl_interval bl_interval_hypot(const bl_interval *a);
bl_interval bl_interval_atan2(const bl_interval *a);

bl_interval bl_interval_less(const bl_interval *a);
bl_interval bl_interval_greater(const bl_interval *a);
bl_interval bl_interval_at_most(const bl_interval *a);
bl_interval bl_interval_at_least(const bl_interval *a);
bl_interval bl_interval_equal(const bl_interval *a);
bl_interval bl_interval_unequal(const bl_interval *a);
bl_interval bl_interval_both(const bl_interval *a);
bl_interval bl_interval_either(const bl_interval *a);
/* a[0] ? a[1] : a[2] */
bl_interval bl_interval_choose(const bl_interval *a);

/* A function that only rises or only falls, and is NaN outside `from` to `to`. */
bl_interval bl_interval_monotone(const bl_interval *a, double (*function)(double), double from,
                                 double to);
bl_interval bl_interval_abs(const bl_interval *a);
bl_interval bl_interval_cosh(const bl_interval *a);
bl_interval bl_interval_sin(const bl_interval *a);
bl_interval bl_interval_cos(const bl_interval *a);
bl_interval bl_interval_tan(const bl_interval *a);

#endif
