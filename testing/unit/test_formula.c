#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "case/formula.h"
#include "check.h"
#include "formats/bounds.h"
#include "formats/number.h"

static double x = 0.5, t = 3, g = 9.81, capital_g = 2, sum = 7;
static const bl_symbol symbols[] = {
    {"x", &x}, {"t", &t}, {"g", &g}, {"G", &capital_g}, {"sum", &sum}};
static const bl_scope scope = {2, 3, symbols, .constants = symbols + 2};

static void formulas_mean_what_a_mathematician_expects(void **state) {
  (void)state;
  const struct {
    const char *text;
    double value;
  } cases[] = {{"pi", M_PI},
               {"log(exp(2))", 2},
               {"log10(1000)", 3},
               {"-x^2", -0.25},
               {"2^3^2", 512},
               {"2^-1", 0.5},
               {"2**3", 8},
               {"1/2*4", 2},
               {"1 - 2 - 3", -4},
               {"1.0D-3*1d3 + .5 + 2.", 3.5},
               {"max(0, 1/9 - x, t)", 3},
               {"x < 1 ? 2 : 3", 2},
               {"x > 1 ? 2 : t == 3 ? 4 : 5", 4},
               {"0 < x && x < 1", 1},
               {"(x < 1) == (t > 1)", 1},
               {"SQRT (4*X) * Sqrt(2) * cos(PI)", -2},
               {"g - G + sum", 14.81},
               {"hypot(3, 4) + floor(-x) + ceil(x) + mod(-1, 3) + pow(2, t)", 15},
               {"erf(x) + erfc(x)", 1},
               {"atan2(1, 0)", M_PI / 2}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_error error;
    double value = NAN;
    assert_ok(bl_formula_evaluate(bl_span_of(cases[i].text), &scope, &value, &error), error);
    assert_near(value, cases[i].value, 4e-16 * fabs(cases[i].value));
  }
}

/* A and B stand for the arguments: as variables, and as numbers that muParser folds. */
static void assert_gives(const char *pattern, double first, double second, double expected) {
  enum { VARIABLE, NUMBER };
  const double given[2] = {first, second};
  double values[2] = {0, 0};
  const bl_symbol variables[] = {{"x", &values[0]}, {"t", &values[1]}};
  const bl_scope own = {.variable_count = 2, .variables = variables};
  for (int form = VARIABLE; form <= NUMBER; form++) {
    bl_buffer text = {0};
    for (const char *at = pattern; *at; at++) {
      const int k = *at == 'B';
      const bool finite = isfinite(given[k]);
      values[k] = finite ? given[k] : (double)((given[k] > 0) - (given[k] < 0));
      if (*at != 'A' && *at != 'B')
        bl_buffer_add(&text, at, 1);
      else if (form == NUMBER)
        bl_buffer_printf(&text, "(%.17g%s)", values[k], finite ? "" : "/0");
      else
        bl_buffer_printf(&text, "(%s%s)", variables[k].name, finite ? "" : "/0");
    }
    bl_formula *formula = NULL;
    bl_error error;
    assert_ok(bl_formula_compile(&formula, bl_span_of(text.bytes), &own, &error), error);
    const double value = bl_formula_value(formula);
    if (isnan(expected) ? !isnan(value)
                        : value != expected || !signbit(value) != !signbit(expected))
      fail_msg("%s is %.17g at x = %g, t = %g, not %.17g", text.bytes, value, first, second,
               expected);
    bl_formula_destroy(formula);
    bl_buffer_free(&text);
  }
}

static const double arguments[] = {0,     -0.0,      1e-20,    -1e-9,    0.49999999999999994,
                                   0.5,   -0.5,      0.9,      1,        -1,
                                   2.5,   1 + 1e-12, 0x1p29,   -1e9,     3.5,
                                   1e200, NAN,       INFINITY, -INFINITY};
enum { ARGUMENT_COUNT = sizeof arguments / sizeof *arguments };

static void functions_are_those_of_libm(void **state) {
  (void)state;
  const struct {
    const char *text;
    double (*function)(double);
  } cases[] = {{"abs(A)", fabs},    {"acos(A)", acos},   {"acosh(A)", acosh}, {"asin(A)", asin},
               {"asinh(A)", asinh}, {"atan(A)", atan},   {"atanh(A)", atanh}, {"ceil(A)", ceil},
               {"cos(A)", cos},     {"cosh(A)", cosh},   {"erf(A)", erf},     {"erfc(A)", erfc},
               {"exp(A)", exp},     {"floor(A)", floor}, {"ln(A)", log},      {"log(A)", log},
               {"log10(A)", log10}, {"log2(A)", log2},   {"rint(A)", rint},   {"sin(A)", sin},
               {"sinh(A)", sinh},   {"sqrt(A)", sqrt},   {"tan(A)", tan},     {"tanh(A)", tanh}};
  for (int i = 0; i < ARGUMENT_COUNT; i++) {
    const double a = arguments[i];
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
      assert_gives(cases[k].text, a, 0, cases[k].function(a));
    const double b = arguments[(7 * i + 3) % ARGUMENT_COUNT];
    assert_gives("atan2(A, B)", a, b, atan2(a, b));
    assert_gives("hypot(A, B)", a, b, hypot(a, b));
    assert_gives("pow(A, B)", a, b, pow(a, b));
    assert_gives("A^B", a, b, pow(a, b));
  }
}

static void functions_lose_no_nan(void **state) {
  (void)state;
  const char *const cases[] = {
      "min(A, B)", "max(A, B)", "min(1, A, B, 3)", "max(1, A, B, 3)", "sign(A*B)",
      "mod(A, B)", "0*A*B"};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    assert_gives(cases[i], NAN, 2, NAN);
    assert_gives(cases[i], 2, NAN, NAN);
  }
}

static void a_comparison_with_a_nan_is_false(void **state) {
  (void)state;
  const char *half_disc = "B < sqrt(1 - A^2) ? 1 : 0";
  assert_gives(half_disc, 0.6, 0.7, 1);
  assert_gives(half_disc, 0.6, 0.9, 0);
  assert_gives(half_disc, 1.5, 0.1, 0);
  assert_gives("A != B", NAN, NAN, 1);
  assert_gives("A ? 2 : B", NAN, 3, 2);
}

static void a_guard_keeps_a_nan_out(void **state) {
  (void)state;
  assert_gives("A > 0 ? log(A) : B", -1, 7, 7);
  assert_gives("A < 0 ? B : log(A) > 1 ? 2 : 3", -1, 7, 7);
  assert_gives("A > 0 && log(A) < 1 ? 2 : B", -1, 7, 7);
  assert_gives("log(A) < 1 && A > 0 ? 2 : B", -1, 7, 7);
  assert_gives("A < 0 || sqrt(A) < 1 ? B : 2", -1, 7, 7);
  assert_gives("sqrt(A) < 1 || A < 0 ? B : 2", -1, 7, 7);
}

static void operators_are_those_of_c(void **state) {
  (void)state;
  const double values[] = {0, 0.5, -0.25, 1, 1e-300, 0x1p32, INFINITY, NAN};
  for (size_t i = 0; i < sizeof values / sizeof *values; i++)
    for (size_t k = 0; k < sizeof values / sizeof *values; k++) {
      const double a = values[i], b = values[k];
      assert_gives("A && B", a, b, a != 0 && b != 0);
      assert_gives("A || B", a, b, a != 0 || b != 0);
      assert_gives("A || B && 0 ? 2 : 3", a, b, a != 0 ? 2 : 3);
      assert_gives("(A < B) + 2*(A <= B) + 4*(A == B)", a, b,
                   (a < b) + 2 * (a <= b) + 4 * (a == b));
      assert_gives("(A > B) + 2*(A >= B) + 4*(A != B)", a, b,
                   (a > b) + 2 * (a >= b) + 4 * (a != b));
      assert_gives("A && 0.5 && 0.25 || 0.5 && 0", a, b, a != 0);
      assert_gives("A < B || 0.5 && 0.25", a, b, 1);
      assert_gives("-A < -B + 1 && 1", a, b, -a < -b + 1);
      if (isunordered(a, b)) continue;
      assert_gives("min(A, B, 0.75)", a, b, fmin(fmin(a, b), 0.75));
      assert_gives("max(A, B, 0.75)", a, b, fmax(fmax(a, b), 0.75));
      assert_gives("sign(A)", a, b, a == 0 ? 0 : copysign(1, a));
    }
}

static void assert_formula_refused(const char *text, const char *part) {
  bl_error error;
  double value = 0;
  assert_refused(bl_formula_evaluate(bl_span_of(text), &scope, &value, &error), BAROLAG_ERROR_INPUT,
                 error, part);
}

static void slips_are_refused_with_their_place(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"x = 1 ? 2 : 3", "needs '==' at character 3"},
      {"1,5", "a comma, where decimals take a point, at character 2"},
      {"(1,5)", "a comma"},
      {"0 < x < 1", "need && between them, at character 7"},
      {"2x", "operator such as * is missing at character 2"},
      {"1 2", "operator such as * is missing"},
      {"2(x + 1)", "operator such as * is missing"},
      {"x(1 + x)", "write x*(...)"},
      {"sqrt(1 + x", "')' is missing at character 11"},
      {"1 + x)", "')' without '('"},
      {"1 +", "a value is missing"},
      {"1 + * 2", "a syntax error"},
      {"x ? 1", "'?' lacks its ':'"},
      {"sin(1, 2)", "too many arguments"},
      {"atan2(1)", "too few arguments"},
      {"max()", "too few arguments"},
      {"x <", "a value is missing"},
      {"x && ? 1 : 2", "a syntax error"},
      {"x & 1", "no meaning in a formula at character 3"},
      {"sqr(2)", "unknown function \"sqr\" in \"sqr(2)\"; did you mean sqrt?"},
      {"2*T", "unknown name \"T\""},
      {"y", "unknown name \"y\" in \"y\"; define it under [constants]"},
      {"x\xC2\xB2", "no meaning in a formula at character 2"},
      {"grid(a.asc)", "only a field"},
      {"sqrt(-1)", "\"sqrt(-1)\" is NaN"},
      {"1/0", "is infinite"},
      {"nan", "is NaN"},
      {" ", "a value is missing"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    assert_formula_refused(cases[i][0], cases[i][1]);
}

static void the_stated_limits_hold_exactly(void **state) {
  (void)state;
  bl_buffer text = {0};
  bl_error error;
  double value = 0;
  bl_buffer_text(&text, "10");
  while (text.size < BL_LONGEST_FORMULA) bl_buffer_text(&text, "+x");
  assert_ok(bl_formula_evaluate(bl_span_of(text.bytes), &scope, &value, &error), error);
  assert_near(value, 10 + 4999 * x, 0);
  bl_buffer_text(&text, "0");
  assert_formula_refused(text.bytes, "10001 characters; the limit is 10000");
  for (int depth = BL_DEEPEST_FORMULA; depth <= BL_DEEPEST_FORMULA + 1; depth++) {
    bl_buffer_clear(&text);
    for (int i = 0; i < 2 * depth + 1; i++)
      bl_buffer_text(&text, i < depth ? "(" : i > depth ? ")" : "t");
    assert_refused(bl_formula_evaluate(bl_span_of(text.bytes), &scope, &value, &error),
                   depth > 100 ? BAROLAG_ERROR_INPUT : BAROLAG_OK, error, "the limit of 100");
  }
  bl_buffer_free(&text);
}

static void printed_numbers_read_back_exactly(void **state) {
  (void)state;
  assert_string_equal(bl_number_format(0.1).text, "0.1");
  uint64_t bits = 1;
  for (int i = 0; i < 10000; i++) {
    bits = bits * 6364136223846793005U + 1442695040888963407U;
    double value = 0;
    double again = 0;
    memcpy(&value, &bits, sizeof value);
    if (isnan(value)) continue;
    const bl_number_text number = bl_number_format(value);
    assert_true(bl_number_parse(number.text, strlen(number.text), &again) && again == value);
  }
}

static void assert_printed_as_by_printf(double value) {
  char ours[sizeof(bl_number_text)];
  char theirs[sizeof ours];
  assert_int_equal(bl_number_print(value, ours), snprintf(theirs, sizeof theirs, "%.17g", value));
  assert_string_equal(ours, theirs);
}

static void seventeen_digits_are_those_of_printf(void **state) {
  (void)state;
  for (int power = -60; power <= 60; power++)
    for (int step = -1; step <= 1; step++) {
      assert_printed_as_by_printf(pow(10, power) * (1 + step * DBL_EPSILON));
      assert_printed_as_by_printf(-ldexp(1 + step * DBL_EPSILON, power));
    }
  assert_printed_as_by_printf(-0.0);
  uint64_t bits = 1;
  for (int i = 0; i < 200000; i++) {
    bits = bits * 6364136223846793005U + 1442695040888963407U;
    /* Short mantissas make ties and trailing zeros. */
    assert_printed_as_by_printf(ldexp((double)(bits >> (11 + i % 53)), i % 127 - 110));
  }
}

static void names_are_escaped(void **state) {
  (void)state;
  bl_buffer text = {0};
  bl_buffer_json(&text, "a\"b\\c\n\xC3\xA9\xE9<");
  bl_buffer_xml(&text, "<a b=\"c\">&\x01");
  assert_string_equal(text.bytes, "\"a\\u0022b\\u005cc\\u000a\xC3\xA9\xEF\xBF\xBD<\""
                                  "&#60;a b=&#34;c&#34;&#62;&#38;\xEF\xBF\xBD");
  bl_buffer_free(&text);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(formulas_mean_what_a_mathematician_expects),
                                     cmocka_unit_test(functions_are_those_of_libm),
                                     cmocka_unit_test(functions_lose_no_nan),
                                     cmocka_unit_test(a_comparison_with_a_nan_is_false),
                                     cmocka_unit_test(a_guard_keeps_a_nan_out),
                                     cmocka_unit_test(operators_are_those_of_c),
                                     cmocka_unit_test(slips_are_refused_with_their_place),
                                     cmocka_unit_test(the_stated_limits_hold_exactly),
                                     cmocka_unit_test(printed_numbers_read_back_exactly),
                                     cmocka_unit_test(seventeen_digits_are_those_of_printf),
                                     cmocka_unit_test(names_are_escaped)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
