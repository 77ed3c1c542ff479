/* What the functions and the logical operators of a formula compute. muParser's own lose NaNs in
 * min, max and sign, truncate constant operands of && and ||, and round worse than libm. */
#ifndef BL_FORMULA_OPERATIONS_H
#define BL_FORMULA_OPERATIONS_H

#include <muParserDLL.h>

#include "case/interval_arithmetic.h"
#include "formats/text.h"

typedef struct {
  const char *name;
  muFun1_t of_one;
  muFun2_t of_two;
  muMultFun_t of_any;
  bl_interval_operation bound; /* NULL if it only rises or only falls, and is defined on: */
  double from, to;
} bl_function;

/* NULL past the last. */
const bl_function *bl_function_at(size_t index);

/* How an operator is written for muParser; NULL if it stays as it is. */
const char *bl_operator_spelling(bl_span sign);

void bl_operations_define(muParserHandle_t parser);

#endif
