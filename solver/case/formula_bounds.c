#include "case/formula_bounds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "case/formula_operations.h"
#include "formats/number.h"
#include "support/memory.h"

/* One step of a stack machine. With no operands, it pushes the symbol, or else the number. */
typedef struct {
  int operands;
  bl_interval_operation operation;
  const bl_function *monotone; /* if there is no operation */
  const double *symbol;
  double number;
} instruction;

struct bl_bounder {
  instruction *program;
  int count;
  bl_interval *stack;
};

/* muParser's precedences. A sign binds as a product does. */
enum { OF_OR = 1, OF_AND, OF_COMPARISON, OF_SUM, OF_PRODUCT, OF_POWER };

static const struct {
  const char *sign;
  int precedence;
  bl_interval_operation operation;
} operators[] = {{"|", OF_OR, bl_interval_either},
                 {"&", OF_AND, bl_interval_both},
                 {"<=", OF_COMPARISON, bl_interval_at_most},
                 {">=", OF_COMPARISON, bl_interval_at_least},
                 {"==", OF_COMPARISON, bl_interval_equal},
                 {"!=", OF_COMPARISON, bl_interval_unequal},
                 {"<", OF_COMPARISON, bl_interval_less},
                 {">", OF_COMPARISON, bl_interval_greater},
                 {"+", OF_SUM, bl_interval_add},
                 {"-", OF_SUM, bl_interval_subtract},
                 {"*", OF_PRODUCT, bl_interval_multiply},
                 {"/", OF_PRODUCT, bl_interval_divide},
                 {"^", OF_POWER, bl_interval_power}};

enum { OPERATOR_COUNT = sizeof operators / sizeof *operators };

typedef struct {
  bl_bounder *bounder;
  const char *at;
  double *const *symbols;
} parser;

static void emit(parser *p, instruction next) {
  p->bounder->program[p->bounder->count++] = next;
}

static bool take(parser *p, const char *sign) {
  const bool is_there = strncmp(p->at, sign, strlen(sign)) == 0;
  if (is_there) p->at += strlen(sign);
  return is_there;
}

static void parse_choice(parser *p);
static void parse_operators(parser *p, int least_precedence);

/* One of many arguments is folded into those before it. */
static void parse_call(parser *p) {
  const size_t length = strcspn(p->at, "(");
  const bl_function *function = bl_function_at(0);
  while (strncmp(function->name, p->at, length) != 0 || function->name[length]) function++;
  p->at += length + 1;
  parse_choice(p);
  if (function->of_one) emit(p, (instruction){1, function->bound, .monotone = function});
  while (take(p, ",")) {
    parse_choice(p);
    emit(p, (instruction){2, .operation = function->bound});
  }
  take(p, ")");
}

static void parse_operand(parser *p) {
  const size_t digits = bl_number_length(p->at);
  if (take(p, "(")) {
    parse_choice(p);
    take(p, ")");
  } else if (*p->at == '-' || *p->at == '+') {
    const bool negates = *p->at++ == '-';
    parse_operators(p, OF_POWER);
    if (negates) emit(p, (instruction){1, .operation = bl_interval_negate});
  } else if (digits) {
    instruction number = {.number = INFINITY};
    bl_number_parse(p->at, digits, &number.number);
    emit(p, number);
    p->at += digits;
  } else if (*p->at >= 'A' && *p->at <= 'Z') {
    int round = 0;
    const int letter = *p->at++ - 'A';
    while (bl_is_digit(*p->at)) round = 10 * round + (*p->at++ - '0');
    emit(p, (instruction){.symbol = p->symbols[26 * round + letter]});
  } else if (take(p, "pi")) {
    emit(p, (instruction){.number = M_PI});
  } else {
    parse_call(p);
  }
}

static void parse_operators(parser *p, int least_precedence) {
  parse_operand(p);
  for (int k = 0; k < OPERATOR_COUNT; k++) {
    const int precedence = operators[k].precedence;
    if (precedence < least_precedence || !take(p, operators[k].sign)) continue;
    parse_operators(p, precedence == OF_POWER ? precedence : precedence + 1);
    emit(p, (instruction){2, .operation = operators[k].operation});
    k = -1;
  }
}

static void parse_choice(parser *p) {
  parse_operators(p, OF_OR);
  if (!take(p, "?")) return;
  parse_choice(p);
  take(p, ":");
  parse_choice(p);
  emit(p, (instruction){3, .operation = bl_interval_choose});
}

bl_bounder *bl_bounder_create(const char *text, double *const *symbols) {
  const size_t most = strlen(text); /* each instruction takes a character */
  bl_bounder *bounder = calloc(1, sizeof *bounder);
  if (!bounder || !BL_RESIZE(bounder->program, most) || !BL_RESIZE(bounder->stack, most)) {
    bl_bounder_destroy(bounder);
    return NULL;
  }
  parse_choice(&(parser){bounder, text, symbols});
  return bounder;
}

void bl_bounder_destroy(bl_bounder *bounder) {
  if (!bounder) return;
  free(bounder->program);
  free(bounder->stack);
  free(bounder);
}

static bl_interval look_up(const instruction *step, const bl_symbol_range *ranges, int count) {
  if (!step->symbol) return bl_interval_of(step->number);
  for (int k = 0; k < count; k++)
    if (ranges[k].symbol == step->symbol) return ranges[k].range;
  return bl_interval_of(*step->symbol);
}

bl_interval bl_bounder_run(bl_bounder *bounder, const bl_symbol_range *ranges, int count) {
  bl_interval *top = bounder->stack;
  for (int k = 0; k < bounder->count; k++, top++) {
    const instruction *step = &bounder->program[k];
    const bl_function *f = step->monotone;
    top -= step->operands;
    *top = !step->operands   ? look_up(step, ranges, count)
           : step->operation ? step->operation(top)
                             : bl_interval_monotone(top, f->of_one, f->from, f->to);
  }
  return *bounder->stack;
}
