/* A step of Alexander's L-stable method of second order, with its length chosen by its error.
 *
 * The error is measured against the change that the step makes, so that a drawdown of a thousandth
 * of the depth is followed as closely as a front. Their ratio is about 0.2 step / T for a change
 * that takes the time T, and the relative error of the result is about its square. */
#include "seepage/parts.h"

/* The ratio that is aimed at, times the number of cells across the domain; and its most. The errors
 * in time and in space are then alike. [barenblatt_volumes] */
static const double ratio_in_widths = 5, most_ratio = 0.1;
/* A step is taken again from this many times that, and changes by at most these factors. */
static const double refused_excess = 2, most_lengthening = 5, most_shortening = 0.2;
/* Of the error of a step: what Newton's iteration may add. */
static const double newton_share = 0.5;
/* What is negligible: these shares of the greatest change in a step since the forcing last changed,
 * which lets a steady state be reached, and of the change in a step that was refused, which lets a
 * jump in the forcing be passed. The second fades. [layers; test_seepage: a pump is switched] */
static const double of_peak = 0.1, of_refused = 1e-3, fading = 0.9;
/* The step times the rate of growth, in aimed ratios. A seed may be too small to show in the error.
 * [test_seepage: a seed] */
static const double most_growth = 6;
/* Of the typical density: what is thinner is dry, if the fluid has a front. */
static const double driest = 1e-14;
/* Of the mass, and of the energy's terms. */
static const double mass_noise = 1e-11, energy_noise = 1e-13;
enum { MOST_ATTEMPTS = 60 };

typedef struct {
  double step, end, aim;
  double change, error, growth; /* the first two are masses, and the last is a rate */
  bool is_overdrawn;
} attempt;

/* From the fluid as it is, and with a guess of its change. Counts what has flowed with a weight. */
static barolag_status run_stage(bl_seepage *s, attempt *a, bl_stage stage, bl_error *error) {
  const double duration = stage == BL_ONLY_STAGE ? a->step : bl_stage_share * a->step;
  const double weight = stage == BL_FIRST_STAGE ? a->step - duration : duration;
  const bool adds = stage == BL_LAST_STAGE;
  BL_TRY(
      bl_seepage_read_ground(s, stage == BL_FIRST_STAGE ? a->end - weight : a->end, false, error));
  BL_TRY(bl_seepage_solve(s, stage, duration, newton_share * a->aim * a->aim, error));
  for (int row = 0; row < s->count; row++) {
    const bl_balance *b = &s->balance[row];
    const double density = s->fluid[row].density, mass = s->volume[row] * density;
    /* In a very stiff row, the rounding of the fluxes would be a large mass. */
    s->new_mass[row] =
        mass + duration * (b->residual - bl_clamp(b->residual, -b->rounding, b->rounding));
    s->poured[row] = (adds ? s->poured[row] : 0) + weight * (b->source + b->unmet);
    if (b->slope > 0 && density > mass_noise * s->typical_density)
      a->growth = bl_max(a->growth, bl_min(b->slope / s->volume[row], b->source / mass));
  }
  for (int k = 0; k < s->face_count; k++)
    s->moved[k] = (adds ? s->moved[k] : 0) + weight * s->flux[k].flux;
  for (bl_tap *tap = s->tap; tap < s->tap + s->tap_count; tap++) {
    tap->moved = (adds ? tap->moved : 0) + weight * tap->flow;
    tap->missed = (adds ? tap->missed : 0) + weight * (tap->flow - tap->asked);
  }
  return BAROLAG_OK;
}

static void go_back(bl_seepage *s) {
  memcpy(s->fluid, s->old_fluid, (size_t)s->count * sizeof *s->fluid);
}

static barolag_status run_first_stage(bl_seepage *s, attempt *a, bl_stage stage, bl_error *error) {
  go_back(s);
  bl_multigrid_expire(bl_linear_multigrid(s->linear));
  for (int row = 0; row < s->count; row++) {
    s->balance[row].base = s->mass[row];
    s->change[row] = (stage == BL_ONLY_STAGE ? 1 : bl_stage_share) * a->step * s->trend[row];
  }
  return run_stage(s, a, stage, error);
}

/* The first stage's change goes on. What that overdraws from a cell that drains quickly has gone to
 * those that gain, so they give it back. Returns that mass. */
static double extrapolate(bl_seepage *s, attempt *a) {
  const double onward = (1 - bl_stage_share) / bl_stage_share;
  double sum[2] = {0, 0}; /* the debts, and the gains */
  for (int row = 0; row < s->count; row++) {
    const double gain = onward * (s->new_mass[row] - s->mass[row]);
    sum[0] += bl_max(0, -s->mass[row] - gain), sum[1] += bl_max(0, gain);
  }
  bl_team_add(s->settings.team, sum, 2);
  a->is_overdrawn = sum[0] > sum[1];
  const double kept = sum[1] > sum[0] ? 1 - sum[0] / sum[1] : 0;
  for (int row = 0; row < s->count; row++) {
    const double gain = onward * (s->new_mass[row] - s->mass[row]);
    s->balance[row].base = bl_max(0, s->mass[row] + (gain > 0 ? kept : 1) * gain);
    s->first_change[row] = s->fluid[row].density - s->old_fluid[row].density;
    s->change[row] = onward * s->first_change[row];
  }
  return sum[0];
}

static barolag_status try_step(bl_seepage *s, attempt *a, bl_error *error) {
  BL_TRY(bl_seepage_read_forcing(s, a->end, a->step, false, error));
  BL_TRY(run_first_stage(s, a, BL_FIRST_STAGE, error));
  const double debt = extrapolate(s, a);
  BL_TRY(run_stage(s, a, BL_LAST_STAGE, error));
  bl_totals totals = {.largest = {a->growth}};
  for (int row = 0; row < s->count; row++) {
    const double change = s->fluid[row].density - s->old_fluid[row].density;
    totals.sum[0] += s->volume[row] * fabs(change);
    totals.sum[1] += s->volume[row] * fabs(change - s->first_change[row] / bl_stage_share);
  }
  totals = bl_team_totals(s->settings.team, totals);
  a->change = totals.sum[0], a->error = totals.sum[1] + debt, a->growth = totals.largest[0];
  return BAROLAG_OK;
}

/* Gives the new masses the exact total, which rounding and dry cells have left a little off.
 * `passed` gets what each tally has counted, then the wells' misses, and last what came in and went
 * out. */
static void keep_books(bl_seepage *s, double *passed) {
  const bl_flow_settings *given = &s->settings;
  const int count = bl_tally_count(given) + 2 * given->well_count;
  memset(passed, 0, (size_t)(count + BL_MORE_PASSED) * sizeof *passed);
  double *sum = passed + count;
#define COUNT(tally, mass)                                                                         \
  (passed[tally] += (mass), sum[(mass) > 0 ? BL_CAME : BL_WENT] += fabs(mass))
  for (int row = 0; row < s->count; row++) {
    if (s->new_mass[row] <
        (s->law.has_free_surface ? driest * s->typical_density * s->volume[row] : 0))
      s->new_mass[row] = 0, s->fluid[row] = bl_seepage_fluid_at(s, 0);
    COUNT(given->opening_count, s->poured[row]);
    sum[BL_HELD] += s->new_mass[row], sum[BL_HELD_BEFORE] += s->mass[row];
  }
  for (int k = 0; k < s->face_count; k++)
    if (s->face[k].right >= s->known_count) COUNT(s->face[k].opening, -s->moved[k]);
  for (const bl_tap *tap = s->tap; tap < s->tap + s->tap_count; tap++) {
    COUNT(tap->tally, tap->moved);
    *(tap->face < 0 ? &passed[tap->tally + given->well_count] : &sum[BL_MISSED]) += tap->missed;
    if (tap->face >= 0)
      s->moved[tap->face] = -tap->moved, sum[BL_ASKED] += bl_max(0, tap->missed - tap->moved);
  }
#undef COUNT
  for (const bl_crossing *c = s->crossing; c < s->crossing + s->crossing_count; c++)
    passed[given->opening_count + 1 + c->section] += c->sign * s->moved[c->face];
  bl_team_add(given->team, passed, count + BL_MORE_PASSED);
  const double scale = bl_max(0, sum[BL_HELD_BEFORE] + sum[BL_CAME] - sum[BL_WENT]) / sum[BL_HELD];
  for (int row = 0; sum[BL_HELD] > 0 && row < s->count; row++) s->new_mass[row] *= scale;
}

static void add_to_tally(bl_tally *tally, double mass, double step) {
  *tally = (bl_tally){mass / step, tally->total + mass};
}

/* An upwind flux spreads the fluid as if its stiffness were half the fall. What that adds, times
 * the squared relative change across a face, is the share of the density that it smears. Fluid that
 * has come in since is fresh. */
static void watch_drift(bl_seepage *s, const attempt *a, double mass, double came) {
  double smeared = 0;
  for (int k = 0; k < s->face_count; k++) {
    const bl_passage *f = &s->face[k];
    if (f->left >= s->count || f->right < 0 || s->moved[k] * f->fall <= 0) continue;
    const bl_pore_fluid *left = &s->fluid[f->left], *right = &s->fluid[f->right];
    const double false_share = 1 - 2 * bl_max(left->stiffness, right->stiffness) / fabs(f->fall);
    if (false_share > 0)
      smeared +=
          false_share * fabs(s->moved[k]) * 2 *
          pow((left->density - right->density) / (left->density + right->density + 1e-300), 2);
  }
  smeared = bl_team_sum(s->settings.team, smeared);
  if (mass > 0) s->smeared_share = (s->smeared_share * mass + smeared) / (mass + came);
  bl_warn(s->warnings, BL_WARN_OF_DRIFT, a->end, s->smeared_share);
}

static void commit(bl_seepage *s, const attempt *a) {
  const bl_flow_settings *given = &s->settings;
  const int tallies = bl_tally_count(given), wells = given->well_count;
  const double *sum = s->passed + tallies + 2 * (size_t)wells;
  bl_diagnostics *d = &s->diagnostics;
  for (int row = 0; row < s->count; row++) {
    s->mass[row] = s->new_mass[row];
    s->trend[row] = (s->fluid[row].density - s->old_fluid[row].density) / a->step;
  }
  for (int k = 0; k < tallies; k++) add_to_tally(&s->tally[k], s->passed[k], a->step);
  for (int k = 0; k < wells; k++) {
    const double mass = s->passed[tallies + k], missed = s->passed[tallies + wells + k];
    add_to_tally(&s->well[k].tally, mass, a->step);
    if (missed > 0)
      bl_warn(s->warnings, BL_WARN_OF_FAILING_WELLS, a->end, missed / (missed + fabs(mass)));
  }
  if (sum[BL_ASKED] > 0)
    bl_warn(s->warnings, BL_WARN_OF_DRY_OUTLETS, a->end, sum[BL_MISSED] / sum[BL_ASKED]);
  if (s->potential) watch_drift(s, a, sum[BL_HELD], sum[BL_CAME]);
  d->mass_in += sum[BL_CAME], d->mass_out += sum[BL_WENT];
  d->step++, d->time = a->end, d->newton_iterations = s->newton_iterations;
}

/* Backward Euler keeps every mass positive and never gains energy, so it takes over where the two
 * stages fail in that. A gain that is only rounding is not reported. */
static barolag_status finish(bl_seepage *s, attempt *a, bl_error *error) {
  bl_diagnostics *d = &s->diagnostics;
  const double before = d->total_energy;
  bl_energy energy = {0};
  bool gains = false;
  for (int pass = a->is_overdrawn; pass < 2; pass++) {
    if (pass) BL_TRY(run_first_stage(s, a, BL_ONLY_STAGE, error));
    keep_books(s, s->passed);
    energy = bl_seepage_find_energy(s, s->new_mass);
    gains = bl_must_lose_energy(&s->settings) &&
            energy.internal + energy.potential > before + energy_noise * energy.size;
    if (!gains) break;
  }
  BL_TRY(bl_seepage_move_tracers(s, a->step, error));
  commit(s, a);
  d->internal_energy = energy.internal, d->potential_energy = energy.potential;
  d->total_energy = energy.internal + energy.potential;
  if (bl_must_lose_energy(&s->settings) && !gains)
    d->total_energy = bl_min(d->total_energy, before);
  return BAROLAG_OK;
}

static double find_aim(const bl_flow_settings *s) {
  return bl_min(most_ratio,
                ratio_in_widths * pow((double)s->particle_count, -1.0 / s->domain->dimension));
}

static barolag_status take_step(bl_seepage *s, double until, bl_error *error) {
  const bl_flow_settings *given = &s->settings;
  const double now = s->diagnostics.time, left = until - now;
  double longest = s->next_step, foreseen = s->foreseen_change;
  for (int tries = 1;; tries++) {
    if (given->time_step > 0) longest = bl_min(longest, given->time_step);
    const double steps =
        bl_max(1, ceil(left / longest - 1e-6)); /* the slack keeps rounding from adding one */
    attempt a = {.end = steps == 1 ? until : now + left / steps, .aim = find_aim(given)};
    if (!((a.step = a.end - now) > 0))
      return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                     "the step %g is too short to change the time %.17g", left / steps, now);
    barolag_status status = try_step(s, &a, error);
    const double peak = bl_seepage_is_stirred(s, now, a.end) ? 0 : s->peak_change;
    const double negligible = of_peak * peak + foreseen + mass_noise * s->diagnostics.mass + 1e-300;
    const double excess =
        bl_max(a.error / (a.change + negligible), a.growth * a.step / most_growth) / a.aim;
    if (status == BAROLAG_OK && excess <= refused_excess &&
        (status = finish(s, &a, error)) == BAROLAG_OK) {
      s->next_step =
          bl_min(a.step / excess, tries > 1 ? a.step : bl_max(most_lengthening * a.step, longest));
      s->peak_change = bl_max(peak, a.change), s->foreseen_change = fading * foreseen;
      return BAROLAG_OK;
    }
    if (status != BAROLAG_OK && status != BAROLAG_ERROR_SOLVE) return status;
    if (tries == MOST_ATTEMPTS) {
      if (status == BAROLAG_OK)
        bl_error_format(error, "the error is %.3g times what is allowed", excess);
      bl_error_prefix(error, "at time %.10g, with the step shortened to %g", now, a.step);
      return BAROLAG_ERROR_SOLVE;
    }
    if (status == BAROLAG_OK) foreseen = bl_max(foreseen, of_refused * a.change);
    longest =
        a.step * (status == BAROLAG_OK ? bl_max(most_shortening, 1 / excess) : most_shortening);
  }
}

barolag_status bl_seepage_step(bl_solver *solver, double until, bl_error *error) {
  bl_seepage *s = (bl_seepage *)solver;
  const double now = s->diagnostics.time;
  BL_TRY(bl_solver_check_movable(solver, error));
  if (!(until >= now && isfinite(until)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot step from time %.17g to %.17g", now, until);
  if (until == now) return BAROLAG_OK;
  if (s->has_doubtful_fields) BL_TRY(bl_seepage_settle(s, true, error));
  memcpy(s->old_fluid, s->fluid, (size_t)s->known_count * sizeof *s->fluid);
  s->newton_iterations = 0;
  const barolag_status status = take_step(s, until, error);
  if (status == BAROLAG_OK) return bl_seepage_settle(s, false, error);
  if (status == BAROLAG_ERROR_MEMORY) bl_team_break(s->settings.team);
  go_back(s);
  bl_seepage_settle(s, false, &(bl_error){""});
  return status;
}
