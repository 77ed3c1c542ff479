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
} functions[] = {
    {"abs", .of_one = fabs},    {"acos", .of_one = acos},    {"acosh", .of_one = acosh},
    {"asin", .of_one = asin},   {"asinh", .of_one = asinh},  {"atan", .of_one = atan},
    {"atan2", .of_two = atan2}, {"atanh", .of_one = atanh},  {"ceil", .of_one = ceil},
    {"cos", .of_one = cos},     {"cosh", .of_one = cosh},    {"erf", .of_one = erf},
    {"erfc", .of_one = erfc},   {"exp", .of_one = exp},      {"floor", .of_one = floor},
    {"hypot", .of_two = hypot}, {"ln", .of_one = log},       {"log", .of_one = log},
    {"log10", .of_one = log10}, {"log2", .of_one = log2},    {"max", .of_any = maximum},
    {"min", .of_any = minimum}, {"mod", .of_two = modulo},   {"pow", .of_two = pow},
    {"rint", .of_one = rint},   {"sign", .of_one = sign_of}, {"sin", .of_one = sin},
    {"sinh", .of_one = sinh},   {"sqrt", .of_one = sqrt},    {"tan", .of_one = tan},
    {"tanh", .of_one = tanh}};

const char *bl_function_name_at(size_t index) {
  return index < sizeof functions / sizeof *functions ? functions[index].name : NULL;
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
