/* The exchange of a step with the outside, and taking it back. Until the first mass passes, a step
 * only plans it, and is otherwise that of a closed flow. */
#include "flow/exchange/exchange.h"

enum { UNCHANGED = -1, LOST = -2 };

bool bl_flow_has_schedule(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  bool depends = s->source.value && s->source.depends_on_time;
  for (int k = 0; k < s->opening_count; k++) depends |= s->openings[k].field.depends_on_time;
  for (int k = 0; k < s->well_count; k++) depends |= s->wells[k].rate.depends_on_time;
  return depends;
}

BL_ROW_TASK(add_density) {
  work->sum[0] += flow->mass[i] * flow->mass[i] / flow->covered_volume[i];
}

/* By mass. */
static double mean_density(const bl_flow *flow) {
  return bl_flow_sum(flow, add_density, NULL).sum[0] / flow->diagnostics.mass;
}

bool bl_flow_is_fleeting(const bl_flow *flow) {
  if (!flow->is_exchanging || !flow->method.is_open) return false;
  const double mass = flow->diagnostics.mass, unit = flow->settings.gradient_flow
                                                         ? flow->epsilon / flow->rates.mobility
                                                         : sqrt(flow->epsilon);
  return (mass - flow->exchange->before.mass) * unit > fleeting_gain * mass * flow->last_step ||
         mean_density(flow) < fleeting_density * flow->typical_density;
}

static barolag_status check_memory(bl_flow *flow, bl_error *error) {
  return bl_projection_ran_out(flow->projection) || flow->exchange->out_of_memory
             ? BL_OUT_OF_MEMORY(error)
             : BAROLAG_OK;
}

static barolag_status check_tracers(const bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  for (const bl_parcel *parcel = flow->exchange->parcel;
       parcel < flow->exchange->parcel + flow->exchange->count; parcel++)
    for (int k = 0; k < s->tracer_count; k++) {
      const double value = bl_parcel_tracers(flow, parcel)[k];
      if (!(fabs(value) < 1e100))
        return bl_field_refuse(&s->tracers[k].field, s->domain, parcel->centre, value,
                               "finite wherever fluid comes in", error);
    }
  return BAROLAG_OK;
}

barolag_status bl_flow_plan_exchange(bl_flow *flow, double step, bl_error *error) {
  bl_team *team = flow->settings.team;
  if (!bl_flow_make_parcels(flow, step)) return BL_OUT_OF_MEMORY(error);
  flow->exchange->before.count = UNCHANGED;
  bl_flow_share_cells(flow);
  BL_SPREAD(flow->projection, flow->velocity);
  BL_TRY(bl_flow_pass_boundary(flow, error));
  BL_TRY(bl_team_agree(team, bl_flow_pour(flow, error), error));
  BL_TRY(bl_team_agree(team, bl_flow_run_wells(flow, error), error));
  if (flow->growth) BL_TRY(bl_team_agree(team, bl_flow_grow_parcels(flow, error), error));
  bl_flow_gather_dry_deposits(flow);
  if (flow->settings.tracer_count) BL_TRY(bl_team_agree(team, check_tracers(flow, error), error));
  flow->exchange->rate = bl_team_max(team, flow->exchange->rate);
  return check_memory(flow, error);
}

static bool back_up(bl_flow *flow) {
  bl_exchange *e = flow->exchange;
  if (!BL_RESERVE(e->before.rows, e->before.capacity, bl_flow_copy_rows(flow, NULL, NULL) + 1))
    return false;
  bl_flow_copy_rows(flow, e->before.rows, NULL);
  e->before.count = flow->count;
  e->before.next_id = flow->next_id;
  e->before.mass = flow->diagnostics.mass;
  e->before.next_epsilon = flow->next_epsilon;
  e->before.was_exchanging = flow->is_exchanging;
  return true;
}

static void set_exchanging(bl_flow *flow, bool is_exchanging) {
  flow->is_exchanging = is_exchanging;
  bl_flow_set_spacing(flow, flow->diagnostics.mass, flow->typical_density);
}

static barolag_status check_room(const bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const double full = bl_flow_is_incompressible(flow) ? bl_flow_full_density(flow) : s->law.ceiling,
               room = full * s->domain->volume;
  if (full == 0 || !flow->method.is_open || flow->diagnostics.mass < room) return BAROLAG_OK;
  return BL_FAIL(
      error, BAROLAG_ERROR_INPUT,
      "at time %.10g the mass would be %.8g, but only %.8g fits in the domain with %s = %g",
      flow->diagnostics.time, flow->diagnostics.mass, room,
      flow->law.gas ? "the liquid's density" : "model.max_density", full);
}

/* What counts as thin, and as a sharp bend in the ground, goes by the fluid at its deepest. A law
 * that cannot be tabulated there stays as it was. */
static barolag_status follow_density(bl_flow *flow, bool was_dry, bl_error *error) {
  const double density = mean_density(flow);
  if (bl_flow_is_incompressible(flow) || !flow->method.is_open ||
      !(density > (was_dry ? 0 : most_deepening * flow->typical_density)))
    return BAROLAG_OK;
  bl_law law;
  const barolag_status status = bl_flow_make_law(flow, density, &law, error);
  if (status != BAROLAG_OK) return status == BAROLAG_ERROR_MEMORY ? status : BAROLAG_OK;
  bl_law_free(&flow->law);
  flow->law = law;
  flow->typical_density = density;
  flow->signal_squared = bl_law_sound_squared(&law, density);
  bl_spline_destroy(flow->spline);
  flow->spline = NULL;
  return bl_terms_update(flow, error);
}

barolag_status bl_flow_do_exchange(bl_flow *flow, bl_error *error) {
  bl_exchange *e = flow->exchange;
  if (!flow->is_exchanging && !bl_team_any(flow->settings.team, e->mass_in > 0 || e->mass_out > 0))
    return BAROLAG_OK;
  bl_flow_merge_parcels(flow);
  if (flow->method.resizes) bl_flow_split_parcels(flow);
  BL_TRY(check_memory(flow, error));
  if (!back_up(flow)) return BL_OUT_OF_MEMORY(error);
  set_exchanging(flow, true);
  flow->solver.is_stale = true;
  if (!bl_flow_commit_parcels(flow)) {
    e->before.count = LOST;
    return BL_OUT_OF_MEMORY(error);
  }
  BL_TRY(check_room(flow, error));
  BL_TRY(follow_density(flow, e->before.mass == 0, error));
  if (!bl_flow_let_masses_yield(flow)) return BL_OUT_OF_MEMORY(error);
  return bl_flow_read_drag(flow, error);
}

bool bl_flow_take_exchange_back(bl_flow *flow) {
  const bl_exchange *e = flow->exchange;
  bl_projection *p = flow->projection;
  if (e->before.count < 0) return e->before.count == UNCHANGED;
  BL_DROP(p->leader);
  BL_DROP(p->yield);
  if (!bl_flow_grow(flow, e->before.count)) return false;
  bl_flow_copy_rows(flow, NULL, e->before.rows);
  flow->sites_are_swapped = false;
  flow->next_id = e->before.next_id;
  flow->next_epsilon = e->before.next_epsilon;
  if ((!p->team && !bl_projection_resize(p, flow->count)) || !bl_flow_index_ids(flow)) return false;
  p->diagram.has_neighbours = false;
  if (!bl_flow_take_rows(flow, true) || (!p->team && !bl_projection_share_cells(p, flow->mass)))
    return false;
  flow->diagnostics.mass = e->before.mass;
  set_exchanging(flow, e->before.was_exchanging);
  return true;
}

/* A long run adds up far more than the domain holds, so the roundings are kept too. */
static void add_to_total(double *total, double *rest, double amount) {
  bl_site sum = {.weight = *total, .weight_rest = *rest};
  bl_site_add_weight(&sum, amount);
  *total = sum.weight;
  *rest = sum.weight_rest;
}

BL_ROW_TASK(find_swelling) {
  const bl_parcel *parcel = &flow->exchange->parcel[i];
  if (i < flow->exchange->count && parcel->fate == BL_FED)
    bl_raise(work->largest, parcel->volume / bl_flow_cube(flow, parcel->width));
}

barolag_status bl_flow_end_exchange(bl_flow *flow, bl_error *error) {
  bl_flow_keep_yields(flow);
  if (!bl_flow_measure_cover(flow)) return BL_OUT_OF_MEMORY(error);
  bl_flow_count_wells(flow);
  bl_exchange *e = flow->exchange;
  double passed[] = {(double)e->mass_in, (double)e->mass_out, e->pumped};
  bl_team_add(flow->settings.team, passed, 3);
  if (e->to_pump > 0) bl_flow_warn(flow, BL_WARN_OF_DRY_WELLS, 1 - passed[2] / e->to_pump);
  add_to_total(&flow->diagnostics.mass_in, &e->passed_rest[0], passed[0]);
  add_to_total(&flow->diagnostics.mass_out, &e->passed_rest[1], passed[1]);
  flow->rates.exchange = e->rate;
  if (flow->is_exchanging) bl_flow_warn(flow, BL_WARN_OF_COARSENING, flow->watch.widening);
  if (!flow->method.resizes)
    bl_flow_warn(flow, BL_WARN_OF_SWELLING, bl_flow_sum(flow, find_swelling, NULL).largest[0]);
  const double asked = (double)flow->settings.particle_count;
  if (flow->is_exchanging && asked > 0 && bl_flow_total(flow) > least_multitude)
    bl_flow_warn(flow, BL_WARN_OF_MULTIPLYING, bl_flow_total(flow) / asked);
  for (bl_boundary_face *face = e->face; face < e->face + e->face_count; face++) {
    if (face->fall == 0) continue;
    face->density = face->next.density;
    for (int axis = 0; axis < 3; axis++)
      face->velocity[axis] = face->next.speed * face->normal[axis];
  }
  bl_flow_mark_openings(flow);
  return BAROLAG_OK;
}

void bl_exchange_destroy(bl_exchange *exchange) {
  if (!exchange) return;
  free(exchange->before.rows);
  free(exchange->face);
  free(exchange->well);
  free(exchange->parcel);
  free(exchange->tracers);
  free(exchange->dry);
  bl_field_tree_free(&exchange->tree);
  free(exchange);
}
