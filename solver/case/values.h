/* The numbers, lists and choices that a case's settings stand for. */
#ifndef BL_VALUES_H
#define BL_VALUES_H

#include "case/case.h"
#include "case/formula.h"

/* Formulas point into it, so it must not move. */
typedef struct {
  const bl_settings *settings;
  bl_symbol symbols[BL_MOST_CONSTANTS];
  double constants[BL_MOST_CONSTANTS];
  int ranks; /* the limit of particles is for each; 0 is as 1 */
} bl_values;

/* Evaluates the constants, which may use each other in any order. */
barolag_status bl_values_load(bl_values *values, const bl_settings *settings, bl_error *error);
/* The constants, and no variables. */
bl_scope bl_values_scope(const bl_values *values);

/* Marks the constants that a formula uses, directly or through others. */
void bl_values_mark_used(const bl_values *values, const char *text, bool used[BL_MOST_CONSTANTS]);

/* Checks the key's range. NaN stands for "auto" and for no value. `particle_count` is N, or 0
 * where N is not known. */
barolag_status bl_values_number(const bl_values *values, bl_key key, size_t particle_count,
                                double *number, bl_error *error);
/* Says why a number is outside a key's range. */
barolag_status bl_values_check_range(bl_key key, const char *text, double number, bl_error *error);

/* The words of the key's range that it names, as bits in the range's order. */
barolag_status bl_values_words(const bl_values *values, bl_key key, unsigned *chosen,
                               bl_error *error);
/* Appends those words. */
void bl_values_print_words(bl_key key, unsigned chosen, bl_buffer *text);

typedef struct {
  double *items;
  size_t count, capacity;
} bl_numbers;

barolag_status bl_numbers_add(bl_numbers *numbers, double number, bl_error *error);

/* Appends the values of formulas that have spaces between them. The message has no place. */
barolag_status bl_values_list(const bl_values *values, bl_span text, bl_numbers *numbers,
                              bl_error *error);

typedef struct {
  double start, end;
  long frames;
} bl_schedule;

barolag_status bl_values_schedule(const bl_values *values, bl_schedule *schedule, bl_error *error);
size_t bl_schedule_frame_count(const bl_schedule *schedule);
double bl_schedule_frame_time(const bl_schedule *schedule, size_t frame);

#endif
