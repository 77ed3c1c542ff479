/* The exchange of a step with the outside, and taking it back. */
#include "flow/open.h"

#include <stdlib.h>
#include <string.h>

#include "flow/arrays.h"
#include "flow/budget.h"
#include "flow/ceiling.h"
#include "flow/forces.h"
#include "flow/gates.h"
#include "flow/tracers.h"
#include "support/memory.h"

/* The typical density follows once the mean one, by mass, is this many times as much. */
static const double most_deepening = 2;

/* Shares of the mass in a usual step, and of the typical density. */
static const double fleeting_gain = 0.01, fleeting_density = 0.2;

/* Fewer particles cost too little to warn of. */
static const double least_multitude = 2e4;

/* The flow before the exchange. */
struct bl_backup {
  char *rows;
  size_t capacity;
  int count;
  int64_t next_id;
  double mass, next_epsilon;
};

bool bl_flow_has_schedule(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  bool depends = s->source.value && s->source.depends_on_time;
  for (int k = 0; k < s->opening_count; k++) depends |= s->openings[k].field.depends_on_time;
  return depends;
}

static void add_densities(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  for (int i = range.first; i < range.end; i++)
    totals->sum[0] += flow->mass[i] * flow->mass[i] / flow->footprint[i];
}

/* By mass. */
static double mean_density(const bl_flow *flow) {
  return bl_flow_sum(flow, add_densities, (void *)flow).sum[0] / flow->diagnostics.mass;
}

bool bl_flow_is_fleeting(const bl_flow *flow) {
  const double epsilon = flow->settings.epsilon, mass = flow->diagnostics.mass;
  const double unit = flow->settings.gradient_flow ? epsilon : sqrt(epsilon);
  return (mass - flow->backup->mass) * unit > fleeting_gain * mass * flow->last_step ||
         mean_density(flow) < fleeting_density * flow->typical_density;
}

static barolag_status check_budget(bl_flow *flow, bl_error *error) {
  return bl_projection_ran_out(flow->projection) || flow->budget->out_of_memory
             ? BL_OUT_OF_MEMORY(error)
             : BAROLAG_OK;
}

static barolag_status check_tracers(const bl_flow *flow, bl_error *error) {
  const bl_budget *b = flow->budget;
  for (const bl_portion *portion = b->portion; portion < b->portion + b->count; portion++)
    BL_TRY(bl_flow_check_tracers(flow, portion->centre, bl_portion_tracers(flow, portion), error));
  return BAROLAG_OK;
}

barolag_status bl_flow_plan_exchange(bl_flow *flow, double step, bl_error *error) {
  bl_team *team = flow->settings.team;
  if (!bl_budget_open(flow, step)) return BL_OUT_OF_MEMORY(error);
  bl_flow_spread_cells(flow);
  BL_SPREAD(flow->projection, flow->velocity);
  BL_TRY(bl_flow_pass_gates(flow, error));
  BL_TRY(bl_team_agree(team, bl_flow_pour(flow, error), error));
  bl_budget_gather_strays(flow);
  if (flow->settings.tracer_count) BL_TRY(bl_team_agree(team, check_tracers(flow, error), error));
  flow->budget->rate = bl_team_max(team, flow->budget->rate);
  return check_budget(flow, error);
}

static bool back_up(bl_flow *flow) {
  if (!flow->backup && !BL_RENEW(flow->backup, 1)) return false;
  bl_backup *b = flow->backup;
  if (!BL_RESERVE(b->rows, b->capacity, bl_flow_copy_rows(flow, NULL, NULL) + 1)) return false;
  bl_flow_copy_rows(flow, b->rows, NULL);
  b->count = flow->count;
  b->next_id = flow->next_id;
  b->mass = flow->diagnostics.mass;
  b->next_epsilon = flow->next_epsilon;
  return true;
}

/* What counts as thin, and as a sharp bend in the ground, goes by the fluid at its deepest. A law
 * that cannot be tabulated there stays as it was. */
static barolag_status follow_density(bl_flow *flow, bool was_dry, bl_error *error) {
  const double density = mean_density(flow);
  if (bl_flow_is_packed(flow) ||
      !(density > (was_dry ? 0 : most_deepening * flow->typical_density)))
    return BAROLAG_OK;
  bl_law law;
  const barolag_status status = bl_law_create(&law, &flow->settings.law, density, error);
  if (status != BAROLAG_OK) return status == BAROLAG_ERROR_MEMORY ? status : BAROLAG_OK;
  bl_law_free(&flow->law);
  flow->law = law;
  flow->typical_density = density;
  flow->sound_squared = bl_law_sound_squared(&law, density);
  bl_spline_destroy(flow->spline);
  flow->spline = NULL;
  return bl_forces_update(flow, flow->diagnostics.time, error);
}

barolag_status bl_flow_do_exchange(bl_flow *flow, bool resizes, bl_error *error) {
  bl_flow_merge_portions(flow, resizes);
  if (resizes) bl_flow_split_portions(flow);
  BL_TRY(check_budget(flow, error));
  if (!back_up(flow)) return BL_OUT_OF_MEMORY(error);
  flow->is_stale = true;
  if (!bl_flow_commit_portions(flow)) {
    flow->backup->count = -1;
    return BL_OUT_OF_MEMORY(error);
  }
  BL_TRY(bl_flow_check_room(flow, error));
  BL_TRY(follow_density(flow, flow->backup->mass == 0, error));
  return bl_flow_read_drag(flow, error);
}

bool bl_flow_take_exchange_back(bl_flow *flow) {
  const bl_backup *b = flow->backup;
  bl_projection *p = flow->projection;
  if (b->count < 0 || !bl_flow_grow(flow, b->count)) return false;
  bl_flow_copy_rows(flow, NULL, b->rows);
  flow->sites_are_swapped = false;
  flow->next_id = b->next_id;
  flow->next_epsilon = b->next_epsilon;
  if ((!p->team && !bl_projection_resize(p, b->count)) || !bl_flow_index_ids(flow)) return false;
  p->diagram.has_neighbours = false;
  if (!bl_flow_take_rows(flow, true) || (!p->team && !bl_flow_group(flow))) return false;
  flow->diagnostics.mass = b->mass;
  return true;
}

/* A long run adds up far more than the domain holds, so the roundings are kept too. */
static void add_to_total(double *total, double *rest, double amount) {
  bl_site sum = {.weight = *total, .weight_rest = *rest};
  bl_site_add_weight(&sum, amount);
  *total = sum.weight;
  *rest = sum.weight_rest;
}

barolag_status bl_flow_end_exchange(bl_flow *flow, bl_error *error) {
  if (!bl_flow_measure_footprints(flow)) return BL_OUT_OF_MEMORY(error);
  const bl_budget *b = flow->budget;
  double passed[] = {(double)b->mass_in, (double)b->mass_out, b->pumped};
  bl_team_add(flow->settings.team, passed, 3);
  if (b->to_pump > 0) bl_flow_warn(flow, BL_WARN_OF_DRY_WELLS, 1 - passed[2] / b->to_pump);
  add_to_total(&flow->diagnostics.mass_in, &flow->passed_rest[0], passed[0]);
  add_to_total(&flow->diagnostics.mass_out, &flow->passed_rest[1], passed[1]);
  flow->exchange_rate = flow->budget->rate;
  const double asked = (double)flow->settings.particle_count;
  if (asked > 0 && bl_flow_total(flow) > least_multitude)
    bl_flow_warn(flow, BL_WARN_OF_MULTIPLYING, bl_flow_total(flow) / asked);
  bl_flow_keep_outside(flow);
  bl_flow_mark_gates(flow);
  return BAROLAG_OK;
}

void bl_flow_free_exchange(bl_flow *flow) {
  if (flow->backup) free(flow->backup->rows);
  free(flow->backup);
  free(flow->gate);
  bl_budget_free(flow->budget);
}
