/* The bounds of random formulas hold the values that muParser gives. */
#include <gsl/gsl_rng.h>
#include <math.h>

#include "case/formula.h"
#include "check.h"

static double x, t;
static const bl_symbol symbols[] = {{"x", &x}, {"t", &t}};
static const bl_scope scope = {.variable_count = 2, .variables = symbols, .needs_bounds = true};

#define PICK(random, list) (list)[gsl_rng_uniform_int(random, sizeof(list) / sizeof *(list))]

/* Each # stands for a formula. */
static void write_formula(gsl_rng *random, int depth, bl_buffer *text) {
  static const char *const leaves[] = {"x", "t", "x", "t", "0", "1", "2", "3", "0.5", "(-2)", "pi"};
  static const char *const forms[] = {
      "(# + #)",   "(# - #)",      "(#*#)",       "(#/#)",        "(#^#)",     "(#^2)",
      "(-#^3)",    "(# < #)",      "(# >= #)",    "(# == #)",     "(# != #)",  "(# && #)",
      "(# || #)",  "(# ? # : #)",  "abs(#)",      "acos(#)",      "acosh(#)",  "asin(#)",
      "asinh(#)",  "atan(#)",      "atan2(#, #)", "ceil(#)",      "atanh(#)",  "cos(#)",
      "cosh(#)",   "erf(#)",       "erfc(#)",     "exp(#)",       "log(#)",    "floor(#)",
      "log2(#)",   "hypot(#, #)",  "max(#, #)",   "min(#, #, #)", "mod(#, #)", "rint(#)",
      "pow(#, #)", "sign(#)",      "sin(#)",      "sinh(#)",      "sqrt(#)",   "tan(#)",
      "tanh(#)",   "(# - #*# + #)"};
  for (const char *at = depth ? PICK(random, forms) : PICK(random, leaves); *at; at++)
    if (*at == '#')
      write_formula(random, (int)gsl_rng_uniform_int(random, (unsigned long)depth), text);
    else
      bl_buffer_add(text, at, 1);
}

static bl_formula *compile(const char *text) {
  bl_formula *formula = NULL;
  bl_error error;
  assert_ok(bl_formula_compile(&formula, bl_span_of(text), &scope, &error), error);
  return formula;
}

static bl_interval bound(bl_formula *formula, const double box[4]) {
  const bl_symbol_range ranges[] = {{&x, {box[0], box[1], .share = {1}}},
                                    {&t, {box[2], box[3], .share = {[BL_TIME_AXIS] = 1}}}};
  return bl_formula_bound(formula, ranges, 2);
}

static void check_box(gsl_rng *random, bl_formula *formula, const char *text) {
  double box[4];
  for (int k = 0; k < 4; k += 2) {
    box[k] = 8 * gsl_rng_uniform(random) - 4;
    box[k + 1] = box[k] + 8 * pow(gsl_rng_uniform(random), 3);
  }
  const bl_interval range = bound(formula, box);
  for (int sample = 0; sample < 20; sample++) {
    x = box[0] + gsl_rng_uniform_pos(random) * (box[1] - box[0]);
    t = box[2] + gsl_rng_uniform_pos(random) * (box[3] - box[2]);
    const double value = bl_formula_value(formula);
    const double rounding = isfinite(value) ? 1e-9 * (1 + fabs(value)) : 0;
    if (isnan(value) ? !range.may_be_nan
                     : !(value >= range.low - rounding && value <= range.high + rounding))
      fail_msg("%s is %g at x = %g, t = %g, but is bounded by %g and %g over %g..%g, %g..%g", text,
               value, x, t, range.low, range.high, box[0], box[1], box[2], box[3]);
  }
}

static void bounds_hold_every_value(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 3000; trial++) {
    bl_buffer text = {0};
    write_formula(random, 1 + trial % 4, &text);
    bl_formula *formula = compile(text.bytes);
    for (int box = 0; box < 5; box++) check_box(random, formula, text.bytes);
    bl_formula_destroy(formula);
    bl_buffer_free(&text);
  }
  gsl_rng_free(random);
}

static void bounds_are_tight_where_each_variable_comes_once(void **state) {
  (void)state;
  const struct {
    const char *text;
    double box[4], low, high;
    bool is_even; /* in x */
  } cases[] = {{"x^2 - t", {-1, 2, 0, 1}, -1, 4, false},
               {"sin(x)", {0, 2, 0, 1}, 0, 1, false},
               {"mod(t, 10) > 9", {0, 1, 21, 28}, 0, 0, true},
               {"mod(t, 10) > 9", {0, 1, 21, 31}, 0, 1, true},
               {"(x < 5)*t", {0, 1, 2, 3}, 2, 3, true},
               {"t < 1 ? 1/x : 7", {-1, 1, 2, 3}, 7, 7, true},
               {"max(0, 1 - abs(t - 9))*exp(x)", {0, 1, 0, 7}, 0, 0, true},
               {"hypot(x - 3, t - 4)", {-1, 0, -1, 0}, 5, sqrt(41), false}};
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    bl_formula *formula = compile(cases[k].text);
    const bl_interval range = bound(formula, cases[k].box);
    assert_near(range.low, cases[k].low, 1e-14);
    assert_near(range.high, cases[k].high, 1e-14);
    assert_int_equal(range.share[0] == 0, cases[k].is_even);
    assert_false(range.may_be_nan);
    bl_formula_destroy(formula);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(bounds_hold_every_value),
      cmocka_unit_test(bounds_are_tight_where_each_variable_comes_once)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
