#include "case/formula_operations.h"

#include <math.h>

/* Has the sign of the divisor, so that it suits periodic fields. */
static double modulo(double value, double divisor) {
  return value - divisor * floor(value / divisor);
}

static double sign_of(double value) {
  return isnan(value) ? value : (double)((value > 0) - (value < 0));
}

static double minimum(const double *values, int count) {
  double least = values[0];
  for (int i = 1; i < count; i++) least = isnan(values[i]) || values[i] < least ? values[i] : least;
  return least;
}

static double maximum(const double *values, int count) {
  double most = values[0];
  for (int i = 1; i < count; i++) most = isnan(values[i]) || values[i] > most ? values[i] : most;
  return most;
}

static const struct {
  const char *name;
  muFun1_t of_one;
  muFun2_t of_two;
  muMultFun_t of_any;
  bool is_total; /* finite for all finite arguments */
} functions[] = {{"abs", .of_one = fabs, .is_total = true},
                 {"acos", .of_one = acos},
                 {"acosh", .of_one = acosh},
                 {"asin", .of_one = asin},
                 {"asinh", .of_one = asinh},
                 {"atan", .of_one = atan, .is_total = true},
                 {"atan2", .of_two = atan2, .is_total = true},
                 {"atanh", .of_one = atanh},
                 {"ceil", .of_one = ceil, .is_total = true},
                 {"cos", .of_one = cos, .is_total = true},
                 {"cosh", .of_one = cosh},
                 {"erf", .of_one = erf, .is_total = true},
                 {"erfc", .of_one = erfc, .is_total = true},
                 {"exp", .of_one = exp},
                 {"floor", .of_one = floor, .is_total = true},
                 {"hypot", .of_two = hypot, .is_total = true},
                 {"ln", .of_one = log},
                 {"log", .of_one = log},
                 {"log10", .of_one = log10},
                 {"log2", .of_one = log2},
                 {"max", .of_any = maximum, .is_total = true},
                 {"min", .of_any = minimum, .is_total = true},
                 {"mod", .of_two = modulo},
                 {"pow", .of_two = pow},
                 {"rint", .of_one = rint, .is_total = true},
                 {"sign", .of_one = sign_of, .is_total = true},
                 {"sin", .of_one = sin, .is_total = true},
                 {"sinh", .of_one = sinh},
                 {"sqrt", .of_one = sqrt},
                 {"tan", .of_one = tan},
                 {"tanh", .of_one = tanh, .is_total = true}};

const char *bl_function_name_at(size_t index) {
  return index < sizeof functions / sizeof *functions ? functions[index].name : NULL;
}

bool bl_function_is_total(bl_span name) {
  for (size_t i = 0; i < sizeof functions / sizeof *functions; i++)
    if (bl_span_is(name, functions[i].name)) return functions[i].is_total;
  return false;
}

static double truth(bool holds, double a, double b) {
  return isunordered(a, b) ? NAN : holds ? 1.0 : 0.0;
}

static double less(double a, double b) {
  return truth(a < b, a, b);
}

static double at_most(double a, double b) {
  return truth(a <= b, a, b);
}

static double greater(double a, double b) {
  return truth(a > b, a, b);
}

static double at_least(double a, double b) {
  return truth(a >= b, a, b);
}

static double equal(double a, double b) {
  return truth(a == b, a, b);
}

static double unequal(double a, double b) {
  return truth(a != b, a, b);
}

/* `both` and `either` are Kleene's three-valued logic, with NaN for the unknown. */
static double both(double a, double b) {
  return a == 0 || b == 0 ? 0 : truth(true, a, b);
}

static double either(double a, double b) {
  return fabs(a) > 0 || fabs(b) > 0 ? 1 : truth(false, a, b);
}

/* Only muParser's own `?` skips the branch that is not taken, and it takes NaN for true. So each
 * condition passes through an operator that takes note, and operators get no context. */
static _Thread_local bool chose_on_nan;

static double watch_condition(double condition, double unused) {
  (void)unused;
  if (isnan(condition)) chose_on_nan = true;
  return condition;
}

/* muParser's own precedences, since its operators and ours may meet. Equals go from left to right,
 * so a condition is whole when it is watched. */
enum { OF_OR = 1, OF_AND = 2, OF_COMPARISON = 4 };

/* muParser lets none of its operators be redefined, so ours take signs that no formula can hold.
 * They are short, since it also limits the length of its input. */
static const char own_signs[] = "[]{}~#$%@";
static const struct {
  const char *written, *spelling;
  muFun2_t apply;
  int precedence;
} operators[] = {{"<", "[", less, OF_COMPARISON},     {">", "]", greater, OF_COMPARISON},
                 {"<=", "{", at_most, OF_COMPARISON}, {">=", "}", at_least, OF_COMPARISON},
                 {"==", "~", equal, OF_COMPARISON},   {"!=", "#", unequal, OF_COMPARISON},
                 {"&&", "$", both, OF_AND},           {"||", "%", either, OF_OR},
                 {"?", "@0?", watch_condition, OF_OR}};

const char *bl_operator_spelling(bl_span sign) {
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
    if (bl_span_is(sign, operators[i].written)) return operators[i].spelling;
  return NULL;
}

void bl_operations_define(muParserHandle_t parser) {
  enum { LEFT_TO_RIGHT = 0 };
  mupDefineConst(parser, "pi", M_PI); /* muParser's own has 13 digits */
  for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
    const char *name = functions[i].name;
    if (functions[i].of_one) mupDefineFun1(parser, name, functions[i].of_one, true);
    if (functions[i].of_two) mupDefineFun2(parser, name, functions[i].of_two, true);
    if (functions[i].of_any) mupDefineMultFun(parser, name, functions[i].of_any, true);
  }
  mupDefineOprtChars(parser, own_signs);
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
    const char name[] = {operators[i].spelling[0], '\0'};
    const bool may_fold = operators[i].apply != watch_condition;
    mupDefineOprt(parser, name, operators[i].apply, operators[i].precedence, LEFT_TO_RIGHT,
                  may_fold);
  }
}

double bl_operations_evaluate(muParserHandle_t parser) {
  const double value = mupEval(parser);
  if (!chose_on_nan) return value;
  chose_on_nan = false;
  return NAN;
}
