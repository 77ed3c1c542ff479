/* What the functions and the logical operators of a formula compute. muParser's own lose NaNs,
 * truncate the operands of && and ||, and round worse than libm.
 *
 * A NaN passes through every operation, unless the result is the same for any number in its place,
 * as in 0 && NaN. So a writer can guard an expression, and cannot lose a NaN by accident. */
#ifndef BL_FORMULA_OPERATIONS_H
#define BL_FORMULA_OPERATIONS_H

#include <muParserDLL.h>

#include "formats/text.h"

/* NULL past the last. */
const char *bl_function_name_at(size_t index);
/* Whether the function is finite for all finite arguments. */
bool bl_function_is_total(bl_span name);

/* What selects our version of a comparison, &&, || or ?; NULL for any other sign. Each costs a
 * call, so muParser's own are faster where they are right. */
const char *bl_operator_spelling(bl_span sign);

void bl_operations_define(muParserHandle_t parser);

/* mupEval, but NaN if the condition of one of our `?` was. */
double bl_operations_evaluate(muParserHandle_t parser);

#endif
