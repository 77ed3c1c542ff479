/* Bounds a formula by interval arithmetic. muParser does not show what it has parsed, so the text
 * that it has accepted is parsed once more. */
#ifndef BL_FORMULA_BOUNDS_H
#define BL_FORMULA_BOUNDS_H

#include "placement/interval.h"
#include "support/error.h"

typedef struct bl_bounder bl_bounder;

/* The text is as formula.c writes it for muParser, and so is free of faults. Its symbols A, B, ...,
 * Z, A1, ... stand for the values at these addresses. NULL if memory ran out. */
bl_bounder *bl_bounder_create(const char *text, double *const *symbols);
void bl_bounder_destroy(bl_bounder *bounder);

/* A symbol that varies, and how far. */
typedef struct {
  const double *symbol;
  bl_interval range;
} bl_symbol_range;

/* The other symbols keep their values. It serves one thread at a time. */
bl_interval bl_bounder_run(bl_bounder *bounder, const bl_symbol_range *ranges, int count);

#endif
