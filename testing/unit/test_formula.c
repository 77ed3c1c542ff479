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
static const bl_scope scope = {2, 3, symbols, symbols + 2, NULL, NULL};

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
                                     cmocka_unit_test(slips_are_refused_with_their_place),
                                     cmocka_unit_test(the_stated_limits_hold_exactly),
                                     cmocka_unit_test(printed_numbers_read_back_exactly),
                                     cmocka_unit_test(seventeen_digits_are_those_of_printf),
                                     cmocka_unit_test(names_are_escaped)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
