/* Formulas: evaluating one changes none of its variables. */
#include "case/formula.h"
#include "fuzz.h"

static barolag_status bind_grid(void *context, const bl_grid_call *call, double **value,
                                bl_error *error) {
  (void)error;
  REQUIRE(call->path.start > call->whole.start && call->path.end < call->whole.end);
  *value = context;
  return BAROLAG_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  double values[] = {0.5, -2, 9.81, 7};
  const bl_symbol symbols[] = {{"x", &values[0]}, {"t", &values[1]}, {"g", &values[2]}};
  const bl_scope scope = {2, 1, symbols, symbols + 2, bind_grid, NULL, &values[3], true};
  bl_buffer text = {0};
  bl_error error = {""};
  bl_formula *formula = NULL;
  bl_buffer_add(&text, data, size);
  if (fuzz_accepted(bl_formula_compile(&formula, bl_span_of(text.bytes), &scope, &error), &error)) {
    bl_formula_value(formula);
    const bl_interval range = bl_formula_bound(formula, &(bl_symbol_range){values, {.high = 1}}, 1);
    REQUIRE(range.low <= range.high);
  }
  REQUIRE(values[0] == 0.5 && values[1] == -2 && values[2] == 9.81 && values[3] == 7);
  bl_formula_destroy(formula);
  bl_buffer_free(&text);
  return 0;
}
