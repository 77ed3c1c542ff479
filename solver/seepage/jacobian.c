/* The linear system of a Newton iteration. Without a potential it is symmetric in the pressures,
 * and is the projection's. With one it is symmetric only at rest, in U' + V. The nearest symmetric
 * system is the preconditioner of generalized conjugate residuals (Eisenstat, Elman and Schultz,
 * 1983). */
#include "seepage/parts.h"
#include "support/memory.h"

/* Newton's iteration restarts them. */
enum { MOST_DIRECTIONS = 10 };
/* Of one symmetric solve. Its energy hardly feels thin fluid, where it may never meet its goal. */
enum { MOST_ROUGH_ITERATIONS = 20 };
/* Of the residual: what the preconditioner may leave. */
static const double rough_share = 0.1;
/* Of the storage: what growth may leave of it. The step is then too long anyway. */
static const double least_storage = 0.1;
/* Of the typical density: the least by which a row's unknown is scaled. */
static const double thinnest = 1e-12;

typedef struct {
  bl_seepage *seepage;
  double rate, scale; /* the second makes the couplings fit a float in any units */
  double *product;
  bool is_near_rest; /* the unknown is U' + V, and else the pressure */
} jacobian;

/* How the residual falls with the row's own density, but for its faces. */
static double storage_of(const jacobian *y, int row) {
  const bl_balance *b = &y->seepage->balance[row];
  const double storage = y->rate * y->seepage->volume[row];
  return b->unmet > 0 ? 1e30 * storage
                      : bl_max(least_storage * storage, storage - b->slope) - b->tap_slope;
}

static void find_units(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const jacobian *y = context;
  const bl_seepage *s = y->seepage;
  for (int row = range.first; row < range.end; row++)
    s->unit[row] =
        (y->is_near_rest ? bl_max(thinnest, s->fluid[row].density / s->typical_density) : 1) /
        s->fluid[row].stiffness;
}

/* A face couples by the harmonic mean of its two entries. As far as they differ, the row that
 * passes more on keeps that on its diagonal, as an upwind sweep would. */
static void pose_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const jacobian *y = context;
  const bl_seepage *s = y->seepage;
  double *excess = bl_linear_excess(s->linear);
  for (int row = range.first; row < range.end; row++) {
    double kept = storage_of(y, row) * s->unit[row];
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
      const bl_passage_flux *x = &s->flux[n.face];
      const double own = (n.sign > 0 ? x->by_left : x->by_right) * s->unit[row];
      double coupling = 0;
      if (s->coupling[n.index].link < 0) {
        kept += own;
      } else if (!s->potential) {
        coupling = s->face[n.face].conductance;
      } else {
        const double other = (n.sign > 0 ? x->by_right : x->by_left) * s->unit[n.other],
                     sum = own + other;
        if (sum > 0) coupling = 2 * bl_min(own, other) * (bl_max(own, other) / sum);
        if (own > other) kept += (own - other) * pow((own - other) / sum, 2);
      }
      s->coupling[n.index].coupling = (float)(y->scale * coupling);
    }
    excess[row] = y->scale * kept;
  }
}

static void multiply(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const jacobian *y = context;
  const bl_seepage *s = y->seepage;
  for (int row = range.first; row < range.end; row++) {
    const double own = s->change[row] * s->unit[row];
    double sum = storage_of(y, row) * own;
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
      const bl_passage_flux *x = &s->flux[n.face];
      const double other =
          s->coupling[n.index].link < 0 ? 0 : s->change[n.other] * s->unit[n.other];
      sum += n.sign > 0 ? x->by_left * own - x->by_right * other
                        : x->by_right * own - x->by_left * other;
    }
    y->product[row] = sum * s->importance[row];
  }
}

static barolag_status solve_symmetric(const jacobian *y, double goal, bl_error *error) {
  bl_seepage *s = y->seepage;
  double *right_side = bl_linear_residual(s->linear);
  int iterations = 0;
  for (int row = 0; row < s->count; row++) right_side[row] = y->scale * s->balance[row].residual;
  return bl_linear_solve(s->linear, s->importance, y->scale * goal, s->change, &iterations, error);
}

/* Each direction has a change and then its product, which is in allowances. */
static barolag_status solve_skew(jacobian *y, double goal, bl_error *error) {
  bl_seepage *s = y->seepage;
  bl_team *team = s->settings.team;
  const size_t rows = (size_t)s->count;
  if (!s->directions && !BL_RESIZE(s->directions, 2 * rows * MOST_DIRECTIONS + 1))
    return BL_OUT_OF_MEMORY(error);
  double length[MOST_DIRECTIONS], along[MOST_DIRECTIONS];
  int count = 0;
  bl_linear_limit(s->linear, MOST_ROUGH_ITERATIONS);
  for (; count < MOST_DIRECTIONS; count++) {
    double worst = 0, sum[2] = {0, 0}, *change = s->directions + 2 * rows * (size_t)count;
    for (size_t i = 0; i < rows; i++)
      worst = bl_max(worst, fabs(s->balance[i].residual) * s->importance[i]);
    if ((worst = bl_team_max(team, worst)) <= goal) break;
    BL_TRY(solve_symmetric(y, bl_max(goal / 2, rough_share * worst), error));
    BL_SHARE(s, s->change);
    memcpy(change, s->change, rows * sizeof *change);
    double *product = y->product = change + rows;
    bl_for_chunks(s->threads, s->count, multiply, y);
    for (int k = 0; k < count; k++) {
      const double *earlier = s->directions + 2 * rows * (size_t)k;
      along[k] = 0;
      for (size_t i = 0; i < rows; i++) along[k] += earlier[rows + i] * product[i];
    }
    if (count) bl_team_add(team, along, count);
    for (int k = 0; k < count; k++) {
      const double *earlier = s->directions + 2 * rows * (size_t)k;
      for (size_t i = 0; i < 2 * rows; i++) change[i] -= along[k] * earlier[i];
    }
    for (size_t i = 0; i < rows; i++)
      sum[0] += product[i] * product[i],
          sum[1] += product[i] * s->balance[i].residual * s->importance[i];
    bl_team_add(team, sum, 2);
    if (!(sum[0] > 0 && sum[0] < INFINITY)) break;
    const double per_size = 1 / sqrt(sum[0]);
    length[count] = sum[1] * per_size;
    for (size_t i = 0; i < 2 * rows; i++) change[i] *= per_size;
    for (size_t i = 0; i < rows; i++)
      s->balance[i].residual -= length[count] * product[i] / s->importance[i];
  }
  memset(s->change, 0, rows * sizeof *s->change);
  for (int k = 0; k < count; k++)
    for (size_t i = 0; i < rows; i++)
      s->change[i] += length[k] * s->directions[2 * rows * (size_t)k + i];
  return BAROLAG_OK;
}

/* The system is skew by the flow in U' + V, and by the drift in the pressure. */
static bool is_near_rest(const bl_seepage *s) {
  double drift = 0;
  for (int k = 0; k < s->face_count; k++) {
    const bl_passage *f = &s->face[k];
    if (f->right >= 0)
      drift += f->conductance * fabs(f->fall) *
                   (s->fluid[f->left].density + s->fluid[f->right].density) / 2 -
               fabs(s->flux[k].flux);
  }
  return bl_team_sum(s->settings.team, drift) > 0;
}

barolag_status bl_seepage_find_change(bl_seepage *seepage, double rate, double goal,
                                      bl_error *error) {
  bl_seepage *s = seepage;
  bl_multigrid *multigrid = bl_linear_multigrid(s->linear);
  jacobian y = {s, rate, 1 / s->most_conductance, NULL, s->potential && is_near_rest(s)};
  bl_for_chunks(s->threads, s->known_count, find_units, &y);
  bl_for_chunks(s->threads, s->count, pose_rows, &y);
  bl_multigrid_own_rows(multigrid, s->count, s->settings.team ? &s->route : NULL);
  if (!bl_multigrid_prepare(
          multigrid,
          (bl_couplings){s->row, s->coupling, s->settings.domain->dimension, s->threads, 0}, false))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(s->potential ? solve_skew(&y, goal, error) : solve_symmetric(&y, goal, error));
  for (int row = 0; row < s->count; row++)
    s->change[row] *= s->balance[row].unmet > 0 ? 0 : s->unit[row];
  return BAROLAG_OK;
}
