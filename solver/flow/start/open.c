/* The start of an open flow: the size of its cells, and the scales of one that starts dry. */
#include "flow/start/start.h"
#include "placement/scatter.h"

enum { DRY_SAMPLES = 1 << 16, PLACES = 1 << 14, INSTANTS = 1000, SPANS = 5, WATCHED_FACES = 16 };
enum { RAINED_PLACES = 1 << 12 };

barolag_status bl_flow_find_dry(const bl_flow *flow, bool *is_dry, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  *is_dry = flow->method.is_open;
  if (!*is_dry || !s->density.value) return BAROLAG_OK;
  const bl_density density = {&s->density, s->domain, s->start_time, bl_flow_threads(flow)};
  bl_survey survey = {.mass = NAN};
  const barolag_status status = bl_survey_density(&density, DRY_SAMPLES, true, &survey, error);
  *is_dry = survey.mass == 0;
  return *is_dry ? BAROLAG_OK : status;
}

/* False if it is outside the domain. */
static bool scatter_place(const bl_domain *domain, int index, double at[3]) {
  bl_scatter((uint64_t)index + 1, at);
  for (int axis = 0; axis < 3; axis++)
    at[axis] = domain->low[axis] + at[axis] * (domain->high[axis] - domain->low[axis]);
  return bl_domain_contains(domain, at);
}

/* The mean of spacing^-d. The fluid may get anywhere, so the spacing must be right everywhere. */
static barolag_status find_crowding(const bl_flow *flow, double *crowding, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  double sum = 0, count = 0, at[3];
  for (int k = 0; s->spacing.value && k < PLACES; k++) {
    if (!scatter_place(s->domain, k, at)) continue;
    const double spacing = bl_field_at(&s->spacing, s->domain, at, s->start_time);
    if (!(spacing > 1e-30 && spacing < 1e30))
      return bl_field_refuse(&s->spacing, s->domain, at, spacing,
                             "positive and finite wherever fluid may come", error);
    sum += 1 / bl_flow_cube(flow, spacing);
    count++;
  }
  *crowding = count > 0 ? sum / count : 1;
  return BAROLAG_OK;
}

/* The cells that the source will fall on, each counted by its share of the heaviest rain. */
static double count_rained_cells(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  double sum = 0, heaviest = 0, count = 0, at[3];
  for (int k = 0; s->source.value && k < RAINED_PLACES; k++) {
    if (!scatter_place(s->domain, k, at)) continue;
    const double most =
        s->source.bound ? bl_field_bound_at(&s->source, s->domain, at, s->start_time, for_ever).high
                        : bl_field_at(&s->source, s->domain, at, s->start_time);
    const double rain = most > 0 ? bl_min(most, 1e100) : 0;
    sum += rain / bl_flow_cube(flow, bl_flow_intended_width(flow, at));
    bl_raise(&heaviest, rain);
    count++;
  }
  return sum > 0 ? s->domain->volume * sum / (heaviest * count) : 0;
}

/* Rain on the land about a pond would otherwise make millions of cells of the pond's size. */
static void leave_room_for_rain(bl_flow *flow) {
  if (bl_flow_is_incompressible(flow)) return; /* its particles come with their volume */
  const double excess =
      count_rained_cells(flow) / bl_max(most_rained_cells * bl_flow_total(flow), free_rained_cells);
  if (excess <= 1) return;
  flow->cell_width *= flow->watch.widening = bl_flow_side(flow, excess);
  if (flow->is_exchanging) bl_flow_warn(flow, BL_WARN_OF_COARSENING, flow->watch.widening);
}

/* The squared frequency of a face's field in a span from the start: the ratio of its second
 * differences to its first. */
static double squared_frequency(const bl_flow *flow, const bl_boundary_face *face, double span) {
  const bl_flow_settings *s = &flow->settings;
  const bl_field *field = &s->openings[face->opening].field;
  const double interval = span / INSTANTS;
  double value[3] = {0, 0, 0}, changes = 0, bends = 0;
  for (int k = 0; field->depends_on_time && k <= INSTANTS; k++) {
    value[0] = value[1];
    value[1] = value[2];
    value[2] = bl_field_at(field, s->domain, face->at, s->start_time + k * interval);
    const double bend = value[2] - 2 * value[1] + value[0];
    if (k < 2 || !(fabs(bend) < 1e100)) continue;
    changes += (value[2] - value[1]) * (value[2] - value[1]);
    bends += bend * bend;
  }
  return changes > 0 ? bends / (changes * interval * interval) : 0;
}

static double crossing_time(const bl_flow *flow) {
  const double ratio = flow->settings.domain->diameter / sqrt(flow->signal_squared);
  return flow->settings.gradient_flow ? ratio * ratio / flow->rates.mobility : ratio;
}

/* The volume that a source would cover with its greatest strength. */
static double find_breadth(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  double sum = 0, most = 0, count = 0, at[3];
  for (int k = 0; s->source.value && k < RAINED_PLACES; k++) {
    if (!scatter_place(s->domain, k, at)) continue;
    const bl_interval range =
        s->source.bound ? bl_field_bound_at(&s->source, s->domain, at, s->start_time, for_ever)
                        : bl_interval_of(bl_field_at(&s->source, s->domain, at, s->start_time));
    sum += bl_interval_size(&range), count++;
    bl_raise(&most, bl_interval_size(&range));
  }
  if (s->well_count) return 0;
  if (most > 0) return s->domain->volume * sum / (most * count);
  return s->source.bound && !s->source.value_in && bl_flow_may_act(flow, &s->source, for_ever)
             ? 0
             : INFINITY;
}

/* The spans grow from the time that it takes to cross the domain. The run's end has no say, so that
 * a run can be extended to the same bits. */
static void foresee_waves(bl_flow *flow) {
  if (bl_flow_is_incompressible(flow)) return; /* it has no sound */
  const double crossing = crossing_time(flow);
  double most = 0;
  for (int g = 0; g < flow->exchange->face_count; g++)
    if (g % (flow->exchange->face_count / WATCHED_FACES + 1) == 0 ||
        flow->exchange->face[g].opening != flow->exchange->face[g - 1].opening)
      for (int k = 0; k < SPANS; k++)
        most =
            bl_max(most, squared_frequency(flow, &flow->exchange->face[g], crossing * pow(8, k)));
  flow->coming_rate = most;
  if (!flow->settings.gradient_flow) return;
  /* A source spreads at the rate of its own width, which is at least a cell's. */
  const double breadth = find_breadth(flow), squared = bl_max(bl_flow_squared_side(flow, breadth),
                                                              flow->cell_width * flow->cell_width);
  const bool is_narrow = breadth < bl_widest_well * flow->settings.domain->volume;
  flow->coming_rate =
      bl_max(sqrt(most), is_narrow ? flow->rates.mobility * flow->signal_squared / squared : 0);
}

static bool may_pass(const bl_flow *flow, const bl_boundary_face *face, double until) {
  const bl_flow_settings *s = &flow->settings;
  const bl_opening *opening = &s->openings[face->opening];
  if (opening->kind == BL_DISCHARGE) return bl_flow_may_act(flow, &opening->field, until);
  if (bl_flow_field(flow, &s->density, face->at) > 0) return true;
  return opening->kind == BL_LEVEL &&
         (!opening->field.bound ||
          bl_field_bound_at(&opening->field, s->domain, face->at, s->start_time, until).high >
              (s->bed.value ? bl_flow_field(flow, &s->bed, face->at) : 0));
}

/* It does if mass may pass before a signal has crossed the domain. */
barolag_status bl_flow_foresee_exchange(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!flow->method.is_open) return BAROLAG_OK;
  const double soon = s->start_time + crossing_time(flow);
  flow->cell_width = flow->projection->spacing;
  BL_TRY(find_crowding(flow, &(double){0}, error));
  BL_TRY(bl_flow_lay_boundary(flow, error));
  flow->is_exchanging |= bl_flow_may_act(flow, &s->source, soon);
  for (int k = 0; k < s->well_count; k++)
    flow->is_exchanging |= bl_flow_may_act(flow, &s->wells[k].rate, soon);
  for (int f = 0; f < flow->exchange->face_count; f++)
    flow->is_exchanging |= may_pass(flow, &flow->exchange->face[f], soon);
  return BAROLAG_OK;
}

barolag_status bl_flow_open_up(bl_flow *flow, bool cells_are_wet, bl_error *error) {
  if (!flow->exchange) return BAROLAG_OK;
  double volume = 0, all = 0, crowding = 0;
  BL_TRY(find_crowding(flow, &crowding, error));
  flow->cell_width = 1;
  for (int i = 0; i < flow->count; i++)
    volume += flow->projection->cell[i].volume /
              bl_flow_cube(flow, bl_flow_intended_width(flow, bl_flow_position(flow, i)));
  for (int i = 0; i < flow->count; i++) all += flow->projection->cell[i].volume;
  all = cells_are_wet ? bl_team_sum(flow->settings.team, all)
                      : bl_flow_total(flow) * bl_flow_cube(flow, flow->projection->spacing);
  volume = bl_team_sum(flow->settings.team, volume) / bl_flow_total(flow);
  flow->cell_width = cells_are_wet ? bl_flow_side(flow, volume) : flow->projection->spacing;
  if (bl_flow_is_incompressible(flow))
    flow->cell_width *=
        bl_flow_side(flow, flow->diagnostics.mass / (bl_flow_full_density(flow) * all));
  leave_room_for_rain(flow);
  BL_TRY(bl_flow_lay_boundary(flow, error));
  bl_flow_mark_openings(flow);
  foresee_waves(flow);
  return BAROLAG_OK;
}

barolag_status bl_flow_look_outside(bl_flow *flow, bl_error *error) {
  if (!flow->exchange) return BAROLAG_OK;
  if (!bl_flow_measure_cover(flow) || !bl_flow_make_parcels(flow, 0))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_flow_note_outside(flow, error));
  /* Bad fields are refused before anything is written. */
  return bl_flow_plan_exchange(flow, 0, error);
}

/* The particles that were asked for are those that would fill the domain. The density is 1 until
 * the first fluid tells of it. */
barolag_status bl_flow_start_dry(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  bl_projection *p = flow->projection;
  const double count = bl_flow_total(flow);
  double crowding = 0;
  if (s->law.ceiling > 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "a case with model.max_density cannot start dry: set initial.density somewhere");
  BL_TRY(find_crowding(flow, &crowding, error));
  p->spacing = flow->cell_width = bl_flow_side(flow, s->domain->volume * crowding / count);
  flow->smoothing_width = smoothing_widths * bl_flow_side(flow, s->domain->volume / count);
  flow->count = 0;
  flow->is_exchanging = true;
  bl_flow_note_choice(flow, "start", "dry", "the initial density is 0 throughout");
  flow->next_id = 0;
  if ((!p->team && !bl_projection_resize(p, 0)) || !bl_flow_take_rows(flow, true) ||
      !bl_flow_tether(flow))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_flow_lay_boundary(flow, error));
  flow->typical_density = 1;
  BL_TRY(bl_flow_make_law(flow, 1, &flow->law, error));
  flow->signal_squared = bl_law_sound_squared(&flow->law, 1);
  foresee_waves(flow);
  BL_TRY(bl_flow_choose_epsilon(flow, s->domain->volume, count, error));
  flow->next_epsilon = flow->epsilon;
  BL_TRY(bl_flow_pose_projection(flow, error));
  BL_TRY(bl_terms_prepare(flow, error));
  BL_TRY(bl_terms_update(flow, error));
  bl_flow_measure(flow);
  return bl_flow_look_outside(flow, error);
}
