#include "linear/matrix.h"

#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

static void multiply_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_matrix *m = context;
  for (int i = range.first; i < range.end; i++)
    m->cycle.product[i] = bl_level_multiply_row(m->multigrid->level, i);
}

static void multiply(void *context, const double *vector, double *product) {
  bl_matrix m = *(bl_matrix *)context;
  const bl_level *level = m.multigrid->level;
  memcpy(level->value + 1, vector, (size_t)level->count * sizeof *vector);
  bl_team_spread(m.multigrid->team, level->route, &BL_STRIP(level->value + 1), 1);
  m.cycle.product = product;
  bl_for_chunks(level->threads, level->count, multiply_rows, &m);
}

static void restrict_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_cycle_restrict(context, range);
}

static void precondition(void *context, const double *residual, double *correction) {
  bl_matrix *m = context;
  const bl_level *level = m->multigrid->level;
  memcpy(level->right_side, residual, (size_t)level->count * sizeof *residual);
  bl_for_chunks(level->threads, level->count, restrict_rows, &m->cycle);
  bl_cycle_run(&m->cycle);
  memcpy(correction, level->value + 1, (size_t)level->count * sizeof *residual);
}

static int run_own_iteration(void *context) {
  const bl_matrix *m = context;
  return m->iterate(m->owner);
}

static bool number_rows(void *context) {
  bl_matrix *m = context;
  bl_team *team = m->multigrid->team;
  const bl_level *level = m->multigrid->level;
  const int64_t first = bl_team_sum_before(team, level->count);
  int longest = 0;
  for (int i = 0; i < level->count; i++)
    longest = level->row[i].count > longest ? level->row[i].count : longest;
  const bool is_made = BL_RESIZE(m->number, level->row_capacity) &&
                       BL_RESIZE(m->columns, longest + 1) && BL_RESIZE(m->values, longest + 1);
  for (int i = 0; is_made && i < level->count; i++) m->number[i] = first + i;
  if (!is_made) bl_team_break(team);
  return bl_team_spread(team, level->route, &BL_STRIP(m->number), 1) && !bl_team_any(team, false) &&
         !bl_team_is_broken(team);
}

/* The diagonal comes first. That of a particle without a cell is 1. */
static int read_row(void *context, int row, const int64_t **columns, const double **values) {
  const bl_matrix *m = context;
  const bl_level *level = m->multigrid->level;
  const bl_face *face = level->face + level->row[row].start;
  int count = 1;
  m->columns[0] = m->number[row];
  m->values[0] = level->excess[row];
  for (const bl_face *end = face + level->row[row].count; face < end; face++) {
    if (face->link < 0 || !(face->coupling > 0) || bl_link_site(face->link) == row) continue;
    m->columns[count] = m->number[bl_link_site(face->link)];
    m->values[count++] = -face->coupling;
    m->values[0] += face->coupling;
  }
  if (!(m->values[0] > 0)) m->values[0] = 1;
  *columns = m->columns;
  *values = m->values;
  return count;
}

bl_system bl_matrix_as_system(bl_matrix *matrix, double *spare) {
  const bl_level *level = matrix->multigrid->level;
  return (bl_system){.context = matrix,
                     .count = level->count,
                     .right_side =
                         memcpy(spare, level->right_side, (size_t)level->count * sizeof *spare),
                     .multiply = multiply,
                     .precondition = precondition,
                     .iterate = run_own_iteration,
                     .read_row = read_row,
                     .number_rows = number_rows,
                     .is_fresh = matrix->multigrid->is_new};
}

void bl_matrix_free(bl_matrix *matrix) {
  free(matrix->number);
  free(matrix->columns);
  free(matrix->values);
}
