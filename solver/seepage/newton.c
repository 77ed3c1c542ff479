/* Newton's iteration for the densities of one stage. */
#include "seepage/parts.h"
#include "support/memory.h"

/* A front advances by one cell in each. More tell that a shorter step is cheaper. */
enum { MOST_ITERATIONS = 25 };
/* From this one on, the source keeps its value. One that switches with the density has no root. */
enum { FROZEN_FROM = 12 };
/* The most by which one linear solve lowers the residual, and the share of the allowance that it
 * aims at. */
static const double most_gain = 1e-3, within_allowance = 0.3;
/* Of the terms of a row's sum. */
static const double rounding = 4e-15;
/* Of the typical density: no less of a change is looked for. */
static const double least_change = 1e-13;

/* Of its own density: the most error in a tail, which an escape over a barrier or a pulled front
 * hangs on. [test_seepage: a high barrier] */
static const double tail_share = 1e-3;

typedef struct {
  bl_seepage *seepage;
  double rate, slack; /* 1 over the duration, and the error of density that is allowed */
} iteration;

enum { CHANGE, SQUARED_CHANGE };

static void add_changes(void *context, bl_range range, bl_totals *totals) {
  const bl_seepage *s = context;
  for (int row = range.first; row < range.end; row++) {
    const double change = fabs(s->fluid[row].density - s->old_fluid[row].density);
    totals->sum[CHANGE] += s->volume[row] * change;
    totals->sum[SQUARED_CHANGE] += s->volume[row] * change * change;
  }
}

/* A dry cell gives its drains only what comes to it. */
static void find_residuals(void *context, bl_range range, bl_totals *totals) {
  const iteration *it = context;
  const bl_seepage *s = it->seepage;
  for (int row = range.first; row < range.end; row++) {
    bl_balance *b = &s->balance[row];
    const bl_pore_fluid *own = &s->fluid[row];
    const double storage = it->rate * s->volume[row];
    double outflow = 0, size = storage * own->density + fabs(b->source) + fabs(b->tapped);
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
      const bl_passage_flux *x = &s->flux[n.face];
      outflow += n.sign * x->flux;
      size += fabs(x->flux) + (n.sign > 0 ? x->by_left : x->by_right) * own->density;
    }
    b->residual = it->rate * b->base - storage * own->density + b->source + b->tapped - outflow;
    b->unmet = own->density == 0 && b->source < 0 ? bl_clamp(-b->residual, 0, -b->source) : 0;
    b->residual += b->unmet;
    b->rounding = rounding * (size + b->conductance * own->pressure);
    const double slack =
        s->law.has_free_surface
            ? it->slack
            : bl_min(it->slack, tail_share * bl_max(own->density, s->old_fluid[row].density));
    s->importance[row] = 1 / (b->rounding + storage * (slack + least_change * s->typical_density));
    const double miss = fabs(b->residual) * s->importance[row];
    totals->largest[0] = miss <= totals->largest[0] ? totals->largest[0]
                         : isnan(miss)              ? INFINITY
                                                    : miss;
  }
}

/* The unknown for which the density rises as one cell's alone would: with its storage and its
 * pressure together (Brenner and Cances, 2017). A step in the density alone would overshoot in a
 * dry cell, and one in the pressure would leave it dry. */
static bl_pore_fluid advance(const bl_seepage *s, const bl_pore_fluid *from, double change,
                             double storage, double conductance) {
  const double gain = change * (storage + conductance * from->stiffness);
  const double goal = storage * from->density + conductance * from->pressure + gain;
  if (!(goal > 1e-280)) return bl_seepage_fluid_at(s, 0);
  bl_pore_fluid f = bl_seepage_fluid_at(s, from->density + change > 0
                                               ? bl_min(from->density + change, goal / storage)
                                               : from->density / 2);
  for (int k = 0; k < 50; k++) {
    const double found = storage * f.density + conductance * f.pressure, lack = goal - found;
    const double slope = storage + conductance * f.stiffness;
    if (!(fabs(lack) > rounding * goal + 1e-4 * bl_min(goal, fabs(gain)))) break;
    f = bl_seepage_fluid_at(s, fabs(lack) < 0.1 * found ? f.density + lack / slope
                               : isinf(found)
                                   ? f.density / 2
                                   : f.density * pow(goal / found, found / (f.density * slope)));
  }
  return f;
}

static void take_step(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const iteration *it = context;
  const bl_seepage *s = it->seepage;
  for (int row = range.first; row < range.end; row++) {
    const bl_balance *b = &s->balance[row];
    const double change = s->change[row];
    if (change != 0)
      s->fluid[row] = advance(s, &s->fluid[row], change, it->rate * s->volume[row], b->conductance);
  }
}

barolag_status bl_seepage_solve(bl_seepage *seepage, bl_stage stage, double duration,
                                double accuracy, bl_error *error) {
  bl_seepage *s = seepage;
  bl_team *team = s->settings.team;
  iteration it = {s, 1 / duration, 0};
  bl_seepage_begin_stage(s, stage);
  double worst = 0;
  for (int k = 0;; k++) {
    bl_for_chunks(s->threads, s->count, take_step, &it);
    BL_SHARE(s, s->fluid);
    bl_seepage_find_fluxes(s, stage);
    if (s->settings.source.value_in && k < FROZEN_FROM)
      BL_TRY(bl_seepage_find_growth(s, stage, error));
    for (int row = 0; k == FROZEN_FROM && row < s->count; row++) s->balance[row].slope = 0;
    const bl_totals changes =
        bl_team_totals(team, bl_for_chunks(s->threads, s->count, add_changes, s));
    it.slack =
        changes.sum[CHANGE] > 0 ? accuracy * changes.sum[SQUARED_CHANGE] / changes.sum[CHANGE] : 0;
    worst = bl_team_max(team, bl_for_chunks(s->threads, s->count, find_residuals, &it).largest[0]);
    if (bl_team_is_broken(team)) return BL_OUT_OF_MEMORY(error);
    if (worst <= 1) return BAROLAG_OK;
    if (k == MOST_ITERATIONS || isinf(worst)) break;
    BL_TRY(bl_seepage_find_change(s, it.rate, bl_max(within_allowance, most_gain * worst), error));
    s->newton_iterations++;
  }
  return BL_FAIL(
      error, BAROLAG_ERROR_SOLVE,
      "Newton's iteration did not converge: a cell's error is %.3g times what is allowed", worst);
}
