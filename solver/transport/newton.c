/* Damped Newton (Kitagawa, Merigot, Thibert), with inexact linear solves. */
#include <math.h>
#include <omp.h>

#include "geometry/vector.h"
#include "transport/projection.h"

enum { MOST_HALVINGS = 40, REFILL_ROUNDS = 8 };
/* Where an impact has driven sites far beyond a wall, a refilled cell empties its neighbours, and
 * so on. A shorter step does not help, so with 20 rounds such a run stalls. */
enum { FIRST_REFILL_ROUNDS = 300 };

/* Above this error the couplings change enough to build the coarse levels anew. A thorough
 * cycle bears a few such cells, and goes by the root mean square. */
static const double settled_error = 0.3, settled_mean_error = 0.1;

/* A face that is inside a thin wall has no coupling, and has all of it just outside. Newton can
 * stall at that kink, so below this error it may take a few steps that make it larger. */
static const double kinked_error = 1e-3;
enum { MOST_LEAPS = 3 };

/* More underfilled cells than this tell of a step that is wrong everywhere. */
static int most_underfilled(const bl_projection *p) {
  return 40 + (int)(p->total / 50);
}

static void pose_system(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_projection *p = context;
  double *excess = bl_linear_excess(p->linear), *residual = bl_linear_residual(p->linear);
  /* At a ceiling no cell may have any growth. This is far below the slowest mode's coupling. */
  const double diameter = p->diagram.domain->diameter;
  const double at_ceiling = 1e-4 / (diameter * diameter);
  const double damping = !p->quadrature                    ? p->fixed.damping
                         : p->quadrature->law->has_ceiling ? at_ceiling
                                                           : 0;
  for (int i = range.first; i < range.end; i++) {
    excess[i] = p->coupling_scale * (bl_max(0, p->cell[i].growth) + damping * p->target[i] +
                                     (p->yield ? p->yield[i].growth : 0));
    residual[i] = p->coupling_scale * (p->target[i] - p->cell[i].mass);
    p->base[i][0] = p->diagram.site[i].weight;
    p->base[i][1] = p->diagram.site[i].weight_rest;
  }
}

typedef struct {
  bl_projection *projection;
  double share;
} trial;

static void take_step(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const trial *t = context;
  const bl_projection *p = t->projection;
  for (int i = range.first; i < range.end; i++) {
    bl_site *site = &p->diagram.site[i];
    site->weight = p->base[i][0];
    site->weight_rest = p->base[i][1];
    if (t->share > 0) bl_site_add_weight(site, t->share * p->step[i]);
  }
}

/* The linear solve need not beat the error that the nonlinear terms will leave. But where a guess
 * only just missed, solving well past the tolerance makes the next guesses good enough. */
static double linear_goal(const bl_projection *p, bool first) {
  const double near_miss = 100, past_tolerance = 0.003, within_tolerance = 0.3;
  const double least_gain = 0.03, nonlinearity = 0.3;
  if (first && p->error < near_miss * p->tolerance) return past_tolerance * p->tolerance;
  return bl_max(within_tolerance * p->tolerance,
                bl_min(least_gain * bl_min(1, p->error), nonlinearity * p->error * p->error));
}

static barolag_status find_step(bl_projection *p, bool first, bl_error *error) {
  const double start = omp_get_wtime();
  bl_for_chunks(p->diagram.threads, p->owned, pose_system, p);
  bl_multigrid_own_rows(p->multigrid, p->owned, p->team ? &p->halo.route : NULL);
  if (!bl_multigrid_prepare(p->multigrid, bl_couplings_of(&p->diagram), first))
    return BL_OUT_OF_MEMORY(error);
  const double prepared = omp_get_wtime();
  int iterations = 0;
  BL_TRY(bl_linear_solve(p->linear, p->per_target, linear_goal(p, first) * p->coupling_scale,
                         p->step, &iterations, error));
  p->effort.linear_iterations += iterations;
  p->effort.matrix_seconds += prepared - start;
  p->effort.linear_seconds += omp_get_wtime() - prepared;
  p->effort.newton_iterations++;
  return BAROLAG_OK;
}

/* Halves the step until the error is below `old_norm` and no cell has lost too much. Sets `share`
 * to the one taken, or to 0 and goes back if none will do. */
static barolag_status search_line(bl_projection *p, double least_fill, double old_norm,
                                  double *share, bl_error *error) {
  const bool refills = p->least_fill >= bl_usual_low_fill;
  trial t = {p, *share};
  for (int halving = 0; halving < MOST_HALVINGS; halving++, t.share /= 2) {
    bl_for_chunks(p->diagram.threads, p->owned, take_step, &t);
    const barolag_status status =
        bl_projection_evaluate(p, refills ? most_underfilled(p) : 0, error);
    if (status != BAROLAG_OK && status != BAROLAG_ERROR_SOLVE) return status;
    if (p->gave_up || status != BAROLAG_OK) continue;
    if (refills && p->error_norm < 2 * old_norm)
      BL_TRY(bl_projection_refill(p, most_underfilled(p), REFILL_ROUNDS, error));
    if (p->error <= p->tolerance ||
        (p->least_fill >= least_fill && p->error_norm <= (1 - t.share / 10) * old_norm)) {
      *share = t.share;
      return BAROLAG_OK;
    }
  }
  *share = t.share = 0;
  bl_for_chunks(p->diagram.threads, p->owned, take_step, &t);
  return bl_projection_evaluate(p, p->diagram.count, error);
}

static barolag_status report_failure(const bl_projection *p, int iterations, bl_error *error) {
  int worst = 0;
  double largest = -1;
  for (int i = 0; i < p->owned; i++) {
    const double own = fabs(p->cell[i].mass - p->target[i]) * p->per_target[i];
    if (own <= largest) continue;
    worst = i;
    largest = isnan(own) ? INFINITY : own;
  }
  if (largest < bl_team_max(p->team, largest)) return bl_team_agree(p->team, BAROLAG_OK, error);
  const double *at = p->diagram.site[worst].at, *origin = p->diagram.domain->origin;
  bl_error_format(error,
                  "the projection did not converge: after %d Newton iterations the cell of the "
                  "particle at (%.10g, %.10g, %.10g) has a relative mass error of %.3g, above the "
                  "tolerance %g",
                  iterations, origin[0] + at[0], origin[1] + at[1], origin[2] + at[2], largest,
                  p->tolerance);
  return bl_team_agree(p->team, BAROLAG_ERROR_SOLVE, error);
}

barolag_status bl_projection_report(bl_projection *projection, bl_error *error) {
  const double share = 0.15; /* of the way that is left */
  bl_progress_hook *hook = &projection->progress;
  if (!hook->is_watched) return BAROLAG_OK;
  hook->done += share * (hook->goal - hook->done);
  if (!bl_team_any(projection->team, hook->report && hook->report(hook->context, hook->done)))
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_INTERRUPTED, "interrupted while placing the particles");
}

barolag_status bl_projection_solve(bl_projection *projection, int most_iterations,
                                   bl_error *error) {
  bl_projection *p = projection;
  p->has_first_targets = false;
  BL_TRY(bl_projection_evaluate(p, 4 * most_underfilled(p), error));
  if (p->gave_up)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                   "the projection's first guess left over %d cells empty",
                   4 * most_underfilled(p));
  const double enough_norm = p->enough_gain * p->error_norm;
  BL_TRY(bl_projection_refill(p, 4 * most_underfilled(p), FIRST_REFILL_ROUNDS, error));
  BL_TRY(bl_projection_touch_up(p, error));
  const double least_fill = bl_min(bl_usual_low_fill, p->least_fill) / 2;
  double share = 1;
  int iterations = 0, leaps = 0;
  for (; p->error > p->tolerance && !(p->error_norm < enough_norm && p->error < 1); iterations++) {
    if (iterations == most_iterations || !(least_fill > 0) || share == 0 || !isfinite(p->error))
      return report_failure(p, iterations, error);
    BL_TRY(bl_projection_report(p, error));
    BL_TRY(find_step(p, !iterations, error));
    if (p->multigrid->is_thorough ? p->error_norm >= settled_mean_error * sqrt((double)p->total)
                                  : p->error >= settled_error)
      bl_multigrid_expire(p->multigrid);
    share = bl_min(1, 4 * share);
    BL_TRY(search_line(p, least_fill, p->error_norm, &share, error));
    if (share > 0 || p->error > kinked_error || leaps++ >= MOST_LEAPS) continue;
    share = 1;
    BL_TRY(search_line(p, least_fill, 1, &share, error));
  }
  return BAROLAG_OK;
}
