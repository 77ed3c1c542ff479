/* One step: its ticks, and taking it back if waves arose that it was too long for. */
#include "flood/parts.h"

/* The fewest blocks that are worth a further thread. */
enum { LEAST_SHARE = 64, MOST_ATTEMPTS = 200 };
/* Of the run so far: the longest step, while a field that cannot be bounded may be changing. */
static const double blind_share = 1e-2;

typedef void (*kernel)(bl_flood *flood, const int *blocks, int count);

/* A list of blocks in parts, each of which the threads share evenly. */
typedef struct {
  bl_flood *flood;
  kernel work;
  const int *blocks;
  const int *ends; /* of the parts, from the last to the first */
  int parts;
} job;

static void run_share(void *context, bl_range thread, bl_totals *totals) {
  const job *j = context;
  (void)totals;
  for (int part = j->parts, start = 0; part-- > 0; start = j->ends[part]) {
    const int64_t count = j->ends[part] - start;
    const int first = (int)(count * thread.first / thread.end),
              end = (int)(count * (thread.first + 1) / thread.end);
    j->work(j->flood, j->blocks + start + first, end - first);
  }
}

static void run_job(job j) {
  const int useful = 1 + j.ends[0] / LEAST_SHARE;
  bl_for_threads(useful < j.flood->threads ? useful : j.flood->threads, run_share, &j);
}

static void run(bl_flood *flood, kernel work, const int *blocks, int count) {
  run_job((job){flood, work, blocks, &count, 1});
}

/* On the blocks whose span begins at a tick. Grade by grade, so that a thread keeps its blocks. */
static void run_due(bl_flood *flood, kernel work, const bl_roster *roster, int tick) {
  const int finest = flood->clock.finest, finer = __builtin_ctz((unsigned)tick | 1U << finest);
  run_job((job){flood, work, roster->block, roster->from + finest - finer, finer + 1});
}

void bl_flood_settle(bl_flood *flood) {
  run(flood, flood->kernels->settle, flood->held, flood->held_count);
  run(flood, flood->kernels->fit_slopes, flood->held, flood->held_count);
}

void bl_flood_ration(bl_flood *flood, int cell) {
  const bl_tiling *t = &flood->tiling;
  const bl_clock *clock = &flood->clock;
  const bl_block_start *start = &t->start[cell / BL_LANES];
  double spare = BL_LANE(flood->water, volume, cell), wanted = 0;
  for (int pass = 0; pass < 2; pass++) {
    /* A little under, for the rounding of the fluxes. */
    const float kept = wanted > 0 ? (float)bl_clamp(0.99999 * spare / wanted, 0, 1) : 1;
    for (int slot = start->slots; slot < start[1].slots && (!pass || kept < 1); slot++) {
      const int side = t->slots[slot].side[cell % BL_LANES];
      bl_flux *own = &flood->flux[side], *other = &flood->flux[side ^ 1];
      const float outflow = -own->volume;
      if (!(outflow > 0)) continue;
      const int grade = bl_flood_face_grade(flood, side / 2);
      const double left = bl_clock_share_left(clock, grade, clock->tick),
                   volume = outflow * left * bl_clock_span(clock, grade);
      if (!pass) *(left < 1 ? &spare : &wanted) += left < 1 ? -volume : volume;
      if (!pass || left < 1) continue;
      const float allowed = outflow * kept < 1e-30F ? 0 : outflow * kept;
      const float x = (outflow - allowed) * flood->head[cell].u,
                  y = (outflow - allowed) * flood->head[cell].v;
      own->volume = -allowed, own->momentum_x += x, own->momentum_y += y;
      other->volume = allowed, other->momentum_x -= x, other->momentum_y -= y;
    }
  }
}

static barolag_status run_ticks(bl_flood *flood, bl_error *error) {
  bl_clock *c = &flood->clock;
  const bl_flood_kernels *k = flood->kernels;
  barolag_status status = BAROLAG_OK;
  memset(flood->passed, 0, (size_t)(bl_tally_count(&flood->settings) + 2) * sizeof *flood->passed);
  for (int n = 0; flood->gain && n < c->cells.from[0]; n++)
    flood->sum[c->cells.block[n]][BL_SUM_GAINED] = flood->sum[c->cells.block[n]][BL_SUM_LOST] = 0;
  for (c->tick = 0; c->tick < 1 << c->finest; c->tick++) {
    /* After a failure the ticks go on, since other ranks wait for them. */
    if (status == BAROLAG_OK) status = bl_flood_set_outside(flood, error);
    run_due(flood, k->find_fluxes, &c->faces, c->tick);
    bl_flood_impose_discharges(flood);
    run_due(flood, k->limit_outflow, &c->cells, c->tick);
    bl_flood_count_passage(flood);
    run_due(flood, k->advance, &c->cells, c->tick + 1);
    if (c->tick + 1 == 1 << c->finest) bl_flood_run_culverts(flood);
    if (!bl_flood_fill_halo(flood)) return BL_OUT_OF_MEMORY(error);
    run_due(flood, k->fit_slopes, &c->cells, c->tick + 1);
  }
  run(flood, k->fit_slopes, c->rim, c->rim_count);
  if (!bl_flood_complete(flood, flood->pace, sizeof *flood->pace)) return BL_OUT_OF_MEMORY(error);
  return flood->tiling.open_count ? bl_team_agree(flood->settings.team, status, error) : status;
}

static void take_back(bl_flood *flood) {
  const bl_roster *moved = &flood->clock.cells;
  const size_t dyes = (size_t)BL_LANES * flood->settings.tracer_count;
  for (const int *block = moved->block; block < moved->block + moved->from[0]; block++) {
    flood->water[*block] = flood->water_before[*block];
    if (dyes)
      memcpy(flood->dye + dyes * *block, flood->dye_before + dyes * *block,
             dyes * sizeof *flood->dye);
  }
  bl_flood_settle(flood);
  memcpy(flood->pace, flood->pace_before, (size_t)flood->tiling.block_count * sizeof *flood->pace);
}

void bl_flood_add_up(bl_flood *flood) {
  double sum[BL_SUM_GAINED] = {0};
  for (int block = flood->first_block; block < flood->end_block; block++)
    for (int k = 0; k < BL_SUM_GAINED; k++) sum[k] += flood->sum[block][k];
  flood->row_count = (int)sum[BL_SUM_WET_CELLS], flood->are_rows_listed = false;
  bl_team_add(flood->settings.team, sum, BL_SUM_GAINED);
  flood->total_rows = (int64_t)sum[BL_SUM_WET_CELLS];
  bl_diagnostics *d = &flood->diagnostics;
  d->mass = sum[BL_SUM_VOLUME];
  d->kinetic_energy = sum[BL_SUM_KINETIC], d->internal_energy = sum[BL_SUM_INTERNAL];
  d->potential_energy = sum[BL_SUM_POTENTIAL];
  d->total_energy = d->kinetic_energy + d->internal_energy + d->potential_energy;
  d->momentum[0] = sum[BL_SUM_MOMENTUM_X], d->momentum[1] = sum[BL_SUM_MOMENTUM_Y];
}

static void keep_books(bl_flood *flood) {
  const bl_flow_settings *s = &flood->settings;
  const int count = bl_tally_count(s);
  double *passed = flood->passed;
  for (int block = flood->first_block; flood->gain && block < flood->end_block; block++) {
    if (flood->clock.cells.grade[block] < 0) continue;
    const double gained = flood->sum[block][BL_SUM_GAINED], lost = flood->sum[block][BL_SUM_LOST];
    passed[s->opening_count] += gained - lost, passed[count] += gained, passed[count + 1] += lost;
  }
  if (count > 1 || flood->gain) bl_team_add(s->team, passed, count + 2);
  for (int k = 0; k < count; k++)
    flood->tally[k] =
        (bl_tally){passed[k] / flood->clock.duration, flood->tally[k].total + passed[k]};
  /* Kahan's sums, since a long run adds many equal amounts. */
  for (int k = 0; k < 2; k++) {
    double *total = k ? &flood->diagnostics.mass_out : &flood->diagnostics.mass_in;
    const double before = *total, amount = passed[count + k] + flood->passed_rest[k];
    *total += amount;
    flood->passed_rest[k] = amount - (*total - before);
  }
}

static bool is_blind(const bl_field *field) {
  return field->value && field->depends_on_time && !field->bound;
}

static double find_longest(const bl_flood *flood, double until) {
  const bl_flow_settings *s = &flood->settings;
  bool is_any_blind = is_blind(&s->source);
  for (int k = 0; k < s->opening_count; k++) is_any_blind |= is_blind(&s->openings[k].field);
  const double longest = bl_min(flood->longest_step, s->time_step > 0 ? s->time_step : INFINITY);
  return is_any_blind ? bl_min(longest, blind_share * (until - s->start_time)) : longest;
}

/* What acts in a step may wake blocks, which may shorten it. Sets the time at its end. */
static barolag_status plan(bl_flood *flood, double until, double *end, bl_error *error) {
  const double now = flood->diagnostics.time, left = until - now;
  double longest = bl_min(left, find_longest(flood, until));
  bl_flood_expect_tides(flood, longest);
  bl_flood_stir(flood);
  do {
    const double steps = ceil(left / bl_min(longest, bl_flood_choose_step(flood)) - 1e-6);
    *end = steps <= 1 ? until : now + left / steps;
    longest = *end - now;
    if (!(longest > 0))
      return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                     "the step %g is too short to change the time %.17g", left / steps, now);
    BL_TRY(bl_flood_take_means(flood, now, longest, error));
  } while (bl_flood_stir(flood));
  BL_TRY(bl_flood_read_coefficients(flood, now + longest / 2, false, error));
  bl_flood_grade_blocks(flood, longest);
  if (!bl_flood_balance(flood)) return BL_OUT_OF_MEMORY(error);
  if (flood->has_new_source) run(flood, flood->kernels->fit_slopes, flood->held, flood->held_count);
  flood->has_new_source = false;
  bl_flood_list_blocks(flood);
  bl_flood_share_inflows(flood);
  return BAROLAG_OK;
}

/* The water keeps its volume in each cell, and so rises with the ground. */
static barolag_status follow_bed(bl_flood *flood, double time, bl_error *error) {
  const double before = flood->ground_time;
  const barolag_status status = bl_flood_survey(flood, BL_SURVEY_MOVED, time, error);
  if (status != BAROLAG_OK)
    flood->solver.is_stale =
        bl_flood_survey(flood, BL_SURVEY_ALL, before, &(bl_error){""}) != BAROLAG_OK;
  if (status != BAROLAG_OK || flood->ground_time == before) return status;
  bl_flood_settle(flood);
  return bl_flood_complete(flood, flood->pace, sizeof *flood->pace) ? BAROLAG_OK
                                                                    : BL_OUT_OF_MEMORY(error);
}

static barolag_status refuse_overrun(const bl_flood *flood, bl_error *error) {
  int worst = 0;
  for (int block = 0; block < flood->tiling.block_count; block++)
    if (flood->pace[block].wave_rate > flood->pace[worst].wave_rate) worst = block;
  double at[3];
  bl_tiling_centroid(&flood->tiling, worst * BL_LANES, at);
  bl_add_to(at, 1, flood->settings.domain->origin);
  return BL_FAIL(
      error, BAROLAG_ERROR_SOLVE,
      "at time %.10g, the water near (%.10g, %.10g) speeds up without bound, even in a step of %g",
      flood->diagnostics.time, at[0], at[1], flood->clock.duration);
}

barolag_status bl_flood_step(bl_solver *solver, double until, bl_error *error) {
  bl_flood *flood = (bl_flood *)solver;
  BL_TRY(bl_solver_check_movable(solver, error));
  memcpy(flood->pace_before, flood->pace, (size_t)flood->tiling.block_count * sizeof *flood->pace);
  double end = until;
  for (int attempt = 0;; attempt++) {
    BL_TRY(plan(flood, until, &end, error));
    barolag_status status = run_ticks(flood, error);
    const double overrun = bl_flood_find_overrun(flood);
    if (status == BAROLAG_OK && overrun <= 1) status = follow_bed(flood, end, error);
    if (status == BAROLAG_OK && overrun <= 1) break;
    if (status == BAROLAG_OK && attempt == MOST_ATTEMPTS) status = refuse_overrun(flood, error);
    take_back(flood);
    BL_TRY(status);
    flood->longest_step = flood->clock.duration / bl_clamp(overrun, 2, 16);
  }
  flood->longest_step = bl_max(flood->longest_step, 1.5 * flood->clock.duration);
  keep_books(flood);
  flood->diagnostics.step++, flood->diagnostics.time = end;
  bl_flood_add_up(flood);
  bl_flood_watch(flood);
  return BAROLAG_OK;
}
