#include "output/gauge_table.h"

#include <stdlib.h>

#include "formats/number.h"
#include "support/memory.h"

/* Only a damaged row has a greater number. */
enum { NUMBER_LIMIT = 1 << 24 };

typedef struct {
  double at[3];
  size_t number;
  int64_t row_count;
} gauge;

/* The gauges that the table has rows for, by number. */
typedef struct {
  int dimension;
  gauge *gauges;
  size_t count, capacity;
  bool out_of_memory;
} history;

static void note_row(void *context, const char *row) {
  history *past = context;
  double field[5] = {0}; /* the time, the number and the place */
  for (int k = 0; k < 2 + past->dimension; k++) {
    char *end = NULL;
    field[k] = bl_strtod(row, &end);
    if (*end != ',') return;
    row = end + 1;
  }
  if (!(field[1] >= 0 && field[1] < NUMBER_LIMIT)) return;
  const size_t number = (size_t)field[1];
  past->out_of_memory |= !BL_RESERVE(past->gauges, past->capacity, number + 1);
  if (past->out_of_memory) return;
  while (past->count <= number) past->gauges[past->count++] = (gauge){0};
  past->gauges[number] =
      (gauge){{field[2], field[3], field[4]}, number, past->gauges[number].row_count + 1};
}

static int compare_places(const gauge *a, const gauge *b) {
  for (int axis = 0; axis < 3; axis++)
    if (a->at[axis] != b->at[axis]) return a->at[axis] < b->at[axis] ? -1 : 1;
  return 0;
}

static int compare_gauges(const void *left, const void *right) {
  const gauge *a = left, *b = right;
  const int order = compare_places(a, b);
  return order ? order : (a->number > b->number) - (a->number < b->number);
}

/* A gauge keeps the number of its place. One at a new place takes the next that is free. */
static bool number_gauges(bl_gauge_table *table, history *past, const bl_gauges *gauges,
                          int64_t steps) {
  gauge *listed = NULL;
  if (!BL_RESIZE(table->numbers, gauges->count) || !BL_RESIZE(listed, gauges->count)) return false;
  for (size_t k = 0; k < gauges->count; k++) {
    const double *at = gauges->points + 3 * k;
    listed[k] = (gauge){{at[0], at[1], at[2]}, k, 0};
  }
  qsort(listed, gauges->count, sizeof *listed, compare_gauges);
  if (past->count) qsort(past->gauges, past->count, sizeof *past->gauges, compare_gauges);
  size_t next = 0;
  for (const gauge *g = listed; g < listed + gauges->count; g++) {
    while (next < past->count &&
           (!past->gauges[next].row_count || compare_places(&past->gauges[next], g) < 0))
      next++;
    const bool is_known = next < past->count && compare_places(&past->gauges[next], g) == 0;
    table->lacks_rows |= !is_known || past->gauges[next].row_count < steps;
    table->numbers[g->number] = is_known ? past->gauges[next++].number : SIZE_MAX;
  }
  for (size_t k = 0, unused = past->count; k < gauges->count; k++)
    if (table->numbers[k] == SIZE_MAX) table->numbers[k] = unused++;
  free(listed);
  return true;
}

static void warn_of_numbers(bl_gauge_table *table, const bl_gauges *gauges, int dimension) {
  size_t k = 0;
  while (k < gauges->count && table->numbers[k] == k) k++;
  if (k == gauges->count) return;
  const double *at = gauges->points + 3 * k;
  bl_error_format(&table->warning,
                  "output.gauges has changed, and in " BL_GAUGES_FILE " each place keeps a number "
                  "of its own: gauge %zu of the list, at (%s, %s%s%s), is gauge %zu there",
                  k, bl_number_format(at[0]).text, bl_number_format(at[1]).text,
                  dimension == 3 ? ", " : "", dimension == 3 ? bl_number_format(at[2]).text : "",
                  table->numbers[k]);
}

barolag_status bl_gauge_table_open(bl_gauge_table *table, const bl_folder *folder,
                                   const bl_state *state, bl_error *error) {
  const bl_gauges *gauges = &state->gauges;
  if (!gauges->count && !bl_folder_has(folder, BL_GAUGES_FILE)) return BAROLAG_OK;
  const bl_diagnostics *now = state->solver->diagnostics;
  const int dimension = state->problem->domain->dimension;
  history past = {.dimension = dimension};
  barolag_status status = bl_log_open(&table->log, bl_folder_file(folder, BL_GAUGES_FILE).text,
                                      now->time, note_row, &past, error);
  if (status == BAROLAG_OK &&
      (past.out_of_memory || !number_gauges(table, &past, gauges, now->step + 1)))
    status = BL_OUT_OF_MEMORY(error);
  free(past.gauges);
  if (status != BAROLAG_OK) return status;
  warn_of_numbers(table, gauges, dimension);
  /* A table that an earlier release began keeps its columns. */
  table->has_pressure = (int)table->log.column_count != 3 + 2 * dimension + (gauges->bed != NULL);
  if (table->log.column_count || !gauges->count) return BAROLAG_OK;
  bl_buffer_printf(&table->log.text,
                   "time,gauge,x,y,%sdensity,%svelocity_x,velocity_y%s,pressure\n",
                   dimension == 3 ? "z," : "", gauges->bed ? "surface," : "",
                   dimension == 3 ? ",velocity_z" : "");
  return bl_log_write(&table->log, error);
}

void bl_gauge_table_close(bl_gauge_table *table) {
  bl_log_close(&table->log);
  free(table->numbers);
  table->numbers = NULL;
}

static void add_numbers(bl_buffer *row, const double *numbers, int count) {
  for (int i = 0; i < count; i++) {
    bl_buffer_text(row, ",");
    bl_buffer_number(row, numbers[i]);
  }
}

barolag_status bl_gauge_table_add(bl_gauge_table *table, const bl_state *state, bl_error *error) {
  const bl_gauges *gauges = &state->gauges;
  const int dimension = state->problem->domain->dimension;
  bl_buffer *text = &table->log.text;
  for (size_t k = 0; k < gauges->count; k++) {
    bl_buffer_number(text, state->solver->diagnostics->time);
    bl_buffer_printf(text, ",%zu", table->numbers[k]);
    add_numbers(text, gauges->points + 3 * k, dimension);
    add_numbers(text, &gauges->density[k], 1);
    add_numbers(text, &gauges->surface[k], gauges->bed != NULL);
    add_numbers(text, gauges->velocity[k], dimension);
    add_numbers(text, &gauges->pressure[k], table->has_pressure);
    bl_buffer_text(text, "\n");
  }
  return bl_log_write(&table->log, error);
}
