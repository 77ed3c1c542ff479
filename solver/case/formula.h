/* Formulas, which muParser evaluates. */
#ifndef BL_FORMULA_H
#define BL_FORMULA_H

#include "case/formula_bounds.h"
#include "formats/text.h"

/* A formula reads its symbols through these pointers each time that it is evaluated. */
typedef struct {
  const char *name;
  double *value;
} bl_symbol;

/* grid(path), grid(path, arguments), or series(path) */
typedef struct {
  bl_span whole, path, arguments;
  bool is_series;
} bl_grid_call;

typedef struct {
  size_t variable_count, constant_count;
  const bl_symbol *variables, *constants; /* a variable hides a constant of its name */
  /* Says where the value of a grid will be; NULL where grids make no sense. */
  barolag_status (*bind_grid)(void *context, const bl_grid_call *call, double **value,
                              bl_error *error);
  /* The same for walk(exits). */
  barolag_status (*bind_walk)(void *context, bl_span exits, double **value, bl_error *error);
  void *context;
  bool needs_bounds; /* see bl_formula_bound */
} bl_scope;

/* A formula evaluates on a stack of its own, so it serves one thread at a time. Formulas share
 * nothing that an evaluation writes. */
typedef struct bl_formula bl_formula;

/* The text must be part of a zero-terminated string. */
barolag_status bl_formula_compile(bl_formula **formula, bl_span text, const bl_scope *scope,
                                  bl_error *error);
void bl_formula_destroy(bl_formula *formula);
double bl_formula_value(bl_formula *formula);
/* Bounds its values while some symbols vary. Its scope must have asked for this. */
bl_interval bl_formula_bound(bl_formula *formula, const bl_symbol_range *ranges, int count);

/* Evaluates once, and refuses a value that is not finite. */
barolag_status bl_formula_evaluate(bl_span text, const bl_scope *scope, double *value,
                                   bl_error *error);

bool bl_formula_mentions(const char *text, const char *name);

/* Takes everything up to the end of the next grid call off `rest`; false if there is none. */
bool bl_formula_next_grid(bl_span *rest, bl_grid_call *call);

#endif
