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

#define EVERYWHERE .from = -INFINITY, .to = INFINITY

static const bl_function functions[] = {{"abs", .of_one = fabs, .bound = bl_interval_abs},
                                        {"acos", .of_one = acos, .from = -1, .to = 1},
                                        {"acosh", .of_one = acosh, .from = 1, .to = INFINITY},
                                        {"asin", .of_one = asin, .from = -1, .to = 1},
                                        {"asinh", .of_one = asinh, EVERYWHERE},
                                        {"atan", .of_one = atan, EVERYWHERE},
                                        {"atan2", .of_two = atan2, .bound = bl_interval_atan2},
                                        {"atanh", .of_one = atanh, .from = -1, .to = 1},
                                        {"ceil", .of_one = ceil, EVERYWHERE},
                                        {"cos", .of_one = cos, .bound = bl_interval_cos},
                                        {"cosh", .of_one = cosh, .bound = bl_interval_cosh},
                                        {"erf", .of_one = erf, EVERYWHERE},
                                        {"erfc", .of_one = erfc, EVERYWHERE},
                                        {"exp", .of_one = exp, EVERYWHERE},
                                        {"floor", .of_one = floor, EVERYWHERE},
                                        {"hypot", .of_two = hypot, .bound = bl_interval_hypot},
                                        {"ln", .of_one = log, .to = INFINITY},
                                        {"log", .of_one = log, .to = INFINITY},
                                        {"log10", .of_one = log10, .to = INFINITY},
                                        {"log2", .of_one = log2, .to = INFINITY},
                                        {"max", .of_any = maximum, .bound = bl_interval_maximum},
                                        {"min", .of_any = minimum, .bound = bl_interval_minimum},
                                        {"mod", .of_two = modulo, .bound = bl_interval_modulo},
                                        {"pow", .of_two = pow, .bound = bl_interval_power},
                                        {"rint", .of_one = rint, EVERYWHERE},
                                        {"sign", .of_one = sign_of, EVERYWHERE},
                                        {"sin", .of_one = sin, .bound = bl_interval_sin},
                                        {"sinh", .of_one = sinh, EVERYWHERE},
                                        {"sqrt", .of_one = sqrt, .to = INFINITY},
                                        {"tan", .of_one = tan, .bound = bl_interval_tan},
                                        {"tanh", .of_one = tanh, EVERYWHERE}};

const bl_function *bl_function_at(size_t index) {
  return index < sizeof functions / sizeof *functions ? &functions[index] : NULL;
}

static double both(double a, double b) {
  return a != 0 && b != 0;
}

static double either(double a, double b) {
  return a != 0 || b != 0;
}

/* muParser lets none of its operators be redefined, so ours take signs that no formula can hold. */
const char *bl_operator_spelling(bl_span sign) {
  if (bl_span_is(sign, "&&")) return "&";
  if (bl_span_is(sign, "||")) return "|";
  return bl_span_is(sign, "**") ? "^" : NULL;
}

void bl_operations_define(muParserHandle_t parser) {
  enum { LEFT_TO_RIGHT = 0, OF_OR = 1, OF_AND = 2 }; /* muParser's own precedences */
  mupDefineConst(parser, "pi", M_PI);                /* muParser's own has 13 digits */
  for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
    const char *name = functions[i].name;
    if (functions[i].of_one) mupDefineFun1(parser, name, functions[i].of_one, true);
    if (functions[i].of_two) mupDefineFun2(parser, name, functions[i].of_two, true);
    if (functions[i].of_any) mupDefineMultFun(parser, name, functions[i].of_any, true);
  }
  mupDefineOprtChars(parser, "&|");
  mupDefineOprt(parser, "&", both, OF_AND, LEFT_TO_RIGHT, true);
  mupDefineOprt(parser, "|", either, OF_OR, LEFT_TO_RIGHT, true);
}
