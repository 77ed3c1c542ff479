/* What the functions and the logical operators of a formula compute. muParser's own lose NaNs in
 * min, max and sign, truncate constant operands of && and ||, and round worse than libm. */
#ifndef BL_FORMULA_OPERATIONS_H
#define BL_FORMULA_OPERATIONS_H

#include <muParserDLL.h>

#include "formats/text.h"

/* NULL past the last. */
const char *bl_function_name_at(size_t index);

/* How an operator is written for muParser; NULL if it stays as it is. */
const char *bl_operator_spelling(bl_span sign);

void bl_operations_define(muParserHandle_t parser);

#endif
