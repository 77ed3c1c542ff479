/* muParser takes `x = 1`, `1,5` and `0 < x < 1` for something other than what their writer meant,
 * and keeps its messages in one small global buffer. So each formula is first checked and
 * rewritten token by token, and only the code and place of an error are taken from muParser. */
#include "case/formula.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "case/formula_operations.h"
#include "formats/bounds.h"
#include "formats/number.h"
#include "formats/spelling.h"

/* Values of mu::EErrorCodes, which the C header lacks. */
enum {
  MU_UNEXPECTED_END = 2,
  MU_TOO_MANY_ARGUMENTS = 14,
  MU_TOO_FEW_ARGUMENTS = 15,
  MU_MISSING_ELSE = 33,
  MU_MISPLACED_COLON = 34
};

enum { MOST_SYMBOLS = BL_MOST_CONSTANTS + BL_MOST_GRIDS_IN_FIELD + 64, PARSER_BYTES = 100000 };

struct bl_formula {
  muParserHandle_t parser;
  bl_bounder *bounder; /* NULL unless the scope asked for one */
};

typedef enum { NUMBER, NAME, CALL, GRID, WALK, SIGN } token_kind;

typedef struct {
  token_kind kind;
  bl_span text; /* of a call, the name alone */
  bl_grid_call grid;
} token;

static bl_grid_call split_grid_call(const char *name, const char *open, const char *end) {
  bl_grid_call call = {{name, name}, {open, open}, {open, open}, bl_lower(*name) == 's'};
  const char *close = open;
  bool quoted = false;
  for (long depth = 0; close < end; close++) {
    quoted ^= *close == '"';
    if (!quoted) depth += (*close == '(') - (*close == ')');
    if (!depth) break;
  }
  if (close == end) return call;
  call.whole.end = close + 1;
  bl_span inside = {open + 1, close};
  if (bl_span_next_part(&inside, ",", &call.path)) call.path = bl_span_unquote(call.path);
  call.arguments = bl_span_trim(inside);
  return call;
}

static bool next_token(bl_span *rest, token *next) {
  static const char *const pairs[] = {"<=", ">=", "==", "!=", "&&", "||", "**"};
  while (rest->start < rest->end && bl_is_space(*rest->start)) rest->start++;
  if (rest->start == rest->end) return false;
  const char *start = rest->start;
  const char *end = start + bl_number_length(start);
  next->kind = end > start ? NUMBER : bl_is_letter(*start) ? NAME : SIGN;
  if (next->kind == NAME)
    while (bl_is_letter(*end) || bl_is_digit(*end)) end++;
  if (next->kind == SIGN) {
    for (end++; (*end & 0xC0) == 0x80;) end++;
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
      if (strncmp(start, pairs[i], 2) == 0) end = start + 2;
  }
  rest->start = end < rest->end ? end : rest->end;
  next->text = (bl_span){start, rest->start};
  const char *after = rest->start;
  while (next->kind == NAME && after < rest->end && bl_is_space(*after)) after++;
  if (next->kind != NAME || after == rest->end || *after != '(') return true;
  next->kind = bl_span_is(next->text, "grid") || bl_span_is(next->text, "series") ? GRID : CALL;
  if (bl_span_is(next->text, "walk")) next->kind = WALK;
  if (next->kind == CALL) return true;
  next->grid = split_grid_call(start, after, rest->end);
  rest->start = bl_span_length(next->grid.whole) ? next->grid.whole.end : rest->end;
  return true;
}

static bool spells(bl_span span, const char *name) {
  return bl_span_length(span) == strlen(name) && memcmp(span.start, name, strlen(name)) == 0;
}

/* T and n are usual names for other things than t and N. */
static bool names_variable(bl_span span, const char *name) {
  return name[0] == 't' || name[0] == 'N' ? spells(span, name) : bl_span_is(span, name);
}

/* Of a walk: what is between its parentheses. */
static bl_span exits_of(const token *walk) {
  const char *open = strchr(walk->text.end, '(') + 1;
  return (bl_span){open, bl_span_length(walk->grid.whole) ? walk->grid.whole.end - 1 : open};
}

bool bl_formula_mentions(const char *text, const char *name) {
  const bool any_case = strcmp(name, "bed") == 0;
  token next;
  for (bl_span rest = bl_span_of(text); next_token(&rest, &next);) {
    if (next.kind == WALK) rest.start = exits_of(&next).start;
    if (next.kind == NAME && (any_case ? bl_span_is(next.text, name) : spells(next.text, name)))
      return true;
  }
  return false;
}

bool bl_formula_next_grid(bl_span *rest, bl_grid_call *call) {
  token next;
  while (next_token(rest, &next)) {
    if (next.kind != GRID || !bl_span_length(next.grid.whole)) continue;
    *call = next.grid;
    return true;
  }
  return false;
}

typedef struct {
  bl_span text;
  const bl_scope *scope;
  bl_buffer output;
  bl_buffer origins; /* for each character of the output, an int: its token's place in the text */
  double *symbols[MOST_SYMBOLS];
  int symbol_count;
  int depth;
  struct {
    bool is_call, has_comparison;
  } level[BL_DEEPEST_FORMULA + 1];
  bool after_operand, after_function;
} translator;

static barolag_status refuse_at(const translator *t, const char *at, const char *fault,
                                bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s at character %td of \"%s\"", fault,
                 at - t->text.start + 1, bl_span_excerpt(t->text).text);
}

static void consider(const char *word, const char *known, const char **nearest) {
  if (!*nearest || bl_word_distance(word, known) < bl_word_distance(word, *nearest))
    *nearest = known;
}

static barolag_status refuse_name(const translator *t, const token *name, bl_error *error) {
  const bl_excerpt word = bl_span_excerpt(name->text);
  const char *nearest = NULL;
  for (size_t i = 0; i < t->scope->constant_count; i++)
    consider(word.text, t->scope->constants[i].name, &nearest);
  for (size_t i = 0; i < t->scope->variable_count; i++)
    consider(word.text, t->scope->variables[i].name, &nearest);
  consider(word.text, "pi", &nearest);
  for (size_t i = 0; bl_function_at(i); i++) consider(word.text, bl_function_at(i)->name, &nearest);
  const int distance = bl_word_distance(word.text, nearest);
  bl_error hint = {"; define it under [constants]"};
  if (name->kind == CALL) hint.message[0] = '\0';
  if (distance <= 2 && (size_t)distance < strlen(word.text))
    bl_error_format(&hint, "; did you mean %s?", nearest);
  if (strcmp(word.text, nearest) == 0)
    bl_error_format(&hint, "; write %s%s(...)", nearest, name->kind == CALL ? "*" : "");
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "unknown %s \"%s\" in \"%s\"%s",
                 name->kind == CALL ? "function" : "name", word.text, bl_span_excerpt(t->text).text,
                 hint.message);
}

/* Symbols get short names in capitals, which none of muParser's own have. */
static void name_symbol(int index, bl_buffer *name) {
  bl_buffer_printf(name, "%c%.0d", 'A' + index % 26, index / 26);
}

static void emit_symbol(translator *t, double *value) {
  int index = 0;
  while (index < t->symbol_count && t->symbols[index] != value) index++;
  if (index == t->symbol_count) t->symbols[t->symbol_count++] = value;
  name_symbol(index, &t->output);
}

static double *find_symbol(const bl_scope *scope, bl_span name) {
  for (size_t i = 0; i < scope->variable_count; i++)
    if (spells(name, scope->variables[i].name)) return scope->variables[i].value;
  for (size_t i = 0; i < scope->constant_count; i++)
    if (spells(name, scope->constants[i].name)) return scope->constants[i].value;
  for (size_t i = 0; i < scope->variable_count; i++)
    if (names_variable(name, scope->variables[i].name)) return scope->variables[i].value;
  return NULL;
}

static barolag_status translate_operand(translator *t, const token *next, bl_error *error) {
  double *value = NULL;
  if (next->kind == NUMBER) {
    for (const char *at = next->text.start; at < next->text.end; at++)
      bl_buffer_add(&t->output, bl_lower(*at) == 'd' ? "e" : at, 1);
    return BAROLAG_OK;
  }
  if (next->kind == GRID) {
    if (!t->scope->bind_grid)
      return refuse_at(t, next->text.start,
                       next->grid.is_series ? "a series, which only a field can use,"
                                            : "a grid, which only a field can use,",
                       error);
    if (!bl_span_length(next->grid.path))
      return refuse_at(t, next->text.start,
                       next->grid.is_series ? "expected series(FILE)" : "expected grid(FILE)",
                       error);
    BL_TRY(t->scope->bind_grid(t->scope->context, &next->grid, &value, error));
  } else if (next->kind == WALK) {
    if (!t->scope->bind_walk)
      return refuse_at(t, next->text.start, "a walk, which only a field can use,", error);
    if (!bl_span_length(next->grid.whole))
      return refuse_at(t, t->text.end, "')' is missing", error);
    BL_TRY(t->scope->bind_walk(t->scope->context, exits_of(next), &value, error));
  } else {
    value = find_symbol(t->scope, next->text);
    if (!value && !bl_span_is(next->text, "pi")) return refuse_name(t, next, error);
  }
  if (value)
    emit_symbol(t, value);
  else
    bl_buffer_text(&t->output, "pi");
  return BAROLAG_OK;
}

static barolag_status translate_call(translator *t, const token *next, bl_error *error) {
  for (size_t i = 0; bl_function_at(i); i++) {
    if (!bl_span_is(next->text, bl_function_at(i)->name)) continue;
    bl_buffer_text(&t->output, bl_function_at(i)->name);
    return BAROLAG_OK;
  }
  return refuse_name(t, next, error);
}

static barolag_status translate_sign(translator *t, bl_span sign, bl_error *error) {
  const char *at = sign.start;
  const bool pair = bl_span_length(sign) == 2 && (unsigned char)*at < 0x80 && at[1] > 0;
  if (!pair && *at == '=') return refuse_at(t, at, "'=' where a comparison needs '=='", error);
  if (!pair && (bl_span_length(sign) > 1 || !strchr("+-*/^<>?:,()", *at)))
    return refuse_at(t, at, "a sign that has no meaning in a formula", error);
  if (*at == '(') {
    if (t->depth == BL_DEEPEST_FORMULA)
      return refuse_at(t, at, "parentheses deeper than the limit of 100", error);
    t->level[++t->depth].is_call = t->after_function;
  }
  if (*at == ')' && --t->depth < 0) return refuse_at(t, at, "')' without '('", error);
  if (*at == ',' && !t->level[t->depth].is_call)
    return refuse_at(t, at, "a comma, where decimals take a point,", error);
  bool *has_comparison = &t->level[t->depth].has_comparison;
  if (strchr("<>=!", *at) && *has_comparison)
    return refuse_at(t, at, "two comparisons in a row, which need && between them,", error);
  if (strchr("<>=!(,?:&|", *at)) *has_comparison = strchr("<>=!", *at) != NULL;
  const char *spelling = bl_operator_spelling(sign);
  if (spelling)
    bl_buffer_text(&t->output, spelling);
  else
    bl_buffer_add(&t->output, at, bl_span_length(sign));
  return BAROLAG_OK;
}

static barolag_status translate(translator *t, bl_error *error) {
  token next;
  char last = '\0';
  for (bl_span rest = t->text; next_token(&rest, &next); last = *next.text.start) {
    const char first = *next.text.start;
    if (t->after_operand && (next.kind != SIGN || first == '('))
      return refuse_at(t, next.text.start, "an operator such as * is missing", error);
    /* Dropping the space between two signs would make another of them. */
    if (next.kind == SIGN && first == '=' && last && strchr("<>", last))
      return refuse_at(t, next.text.start, "a space inside a comparison", error);
    const size_t before = t->output.size;
    BL_TRY(next.kind == SIGN   ? translate_sign(t, next.text, error)
           : next.kind == CALL ? translate_call(t, &next, error)
                               : translate_operand(t, &next, error));
    const int origin = (int)(next.text.start - t->text.start);
    for (size_t i = before; i < t->output.size; i++)
      bl_buffer_add(&t->origins, &origin, sizeof origin);
    t->after_function = next.kind == CALL;
    t->after_operand = next.kind == SIGN ? first == ')' : next.kind != CALL;
  }
  if (t->depth > 0) return refuse_at(t, t->text.end, "')' is missing", error);
  BL_TRY(bl_buffer_check(&t->origins, error));
  return bl_buffer_check(&t->output, error);
}

static barolag_status refuse_syntax(const translator *t, muParserHandle_t parser, bl_error *error) {
  const int code = mupGetErrorCode(parser);
  const int place = mupGetErrorPos(parser);
  const char *at = t->text.end;
  if (place >= 0 && (size_t)place < t->output.size) {
    int origin = 0;
    memcpy(&origin, t->origins.bytes + (size_t)place * sizeof origin, sizeof origin);
    at = t->text.start + origin;
  }
  const char *fault = "a syntax error";
  if (code == MU_UNEXPECTED_END) fault = "a value is missing";
  if (code == MU_TOO_MANY_ARGUMENTS) fault = "a function has too many arguments";
  if (code == MU_TOO_FEW_ARGUMENTS) fault = "a function has too few arguments";
  if (code == MU_MISSING_ELSE) fault = "'?' lacks its ':'";
  if (code == MU_MISPLACED_COLON) fault = "':' lacks its '?'";
  return refuse_at(t, at, fault, error);
}

static barolag_status hand_over(const translator *t, muParserHandle_t parser, bl_error *error) {
  bl_operations_define(parser);
  bl_buffer name = {0};
  for (int i = 0; i < t->symbol_count && !name.out_of_memory; i++) {
    bl_buffer_clear(&name);
    name_symbol(i, &name);
    mupDefineVar(parser, bl_buffer_string(&name), t->symbols[i]);
  }
  const bool defined = !name.out_of_memory && !mupError(parser);
  bl_buffer_free(&name);
  if (!defined) return BL_OUT_OF_MEMORY(error);
  mupSetExpr(parser, t->output.bytes);
  if (mupError(parser)) return refuse_syntax(t, parser, error);
  mupEval(parser); /* which parses */
  return mupError(parser) ? refuse_syntax(t, parser, error) : BAROLAG_OK;
}

static barolag_status create(bl_formula **formula, const translator *t, bl_error *error) {
  bl_formula *made = *formula = calloc(1, sizeof *made);
  if (!made) return BL_OUT_OF_MEMORY(error);
  made->parser = mupCreate(muBASETYPE_FLOAT);
  BL_TRY(hand_over(t, made->parser, error));
  if (!t->scope->needs_bounds) return BAROLAG_OK;
  made->bounder = bl_bounder_create(t->output.bytes, t->symbols);
  return made->bounder ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

barolag_status bl_formula_compile(bl_formula **formula, bl_span text, const bl_scope *scope,
                                  bl_error *error) {
  *formula = NULL;
  translator t = {.text = bl_span_trim(text), .scope = scope};
  if (!bl_span_length(t.text)) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a value is missing");
  if (bl_span_length(t.text) > BL_LONGEST_FORMULA)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the formula has %zu characters; the limit is %d",
                   bl_span_length(t.text), BL_LONGEST_FORMULA);
  barolag_status status = translate(&t, error);
  if (status == BAROLAG_OK) status = bl_probe_memory(PARSER_BYTES, error);
  if (status == BAROLAG_OK) status = create(formula, &t, error);
  if (status != BAROLAG_OK) {
    bl_formula_destroy(*formula);
    *formula = NULL;
  }
  bl_buffer_free(&t.output);
  bl_buffer_free(&t.origins);
  return status;
}

void bl_formula_destroy(bl_formula *formula) {
  if (!formula) return;
  mupRelease(formula->parser);
  bl_bounder_destroy(formula->bounder);
  free(formula);
}

double bl_formula_value(bl_formula *formula) {
  return mupEval(formula->parser);
}

bl_interval bl_formula_bound(bl_formula *formula, const bl_symbol_range *ranges, int count) {
  return bl_bounder_run(formula->bounder, ranges, count);
}

barolag_status bl_formula_evaluate(bl_span text, const bl_scope *scope, double *value,
                                   bl_error *error) {
  text = bl_span_trim(text);
  /* Long lists are mostly plain numbers, which need no parser. */
  if (bl_span_has(text, ',') || !bl_number_parse(text.start, bl_span_length(text), value)) {
    bl_formula *formula = NULL;
    BL_TRY(bl_formula_compile(&formula, text, scope, error));
    *value = bl_formula_value(formula);
    bl_formula_destroy(formula);
  }
  if (isfinite(*value)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is %s, not a finite number",
                 bl_span_excerpt(text).text, isnan(*value) ? "NaN" : "infinite");
}
