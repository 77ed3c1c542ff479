#include "case/fields.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "case/grid_call.h"
#include "case/tracers.h"
#include "case/walk_call.h"
#include "formats/series.h"
#include "support/parallel.h"

/* The bed comes first, since the others may use it. */
static const bl_key field_keys[] = {
    BL_MODEL_BED,          BL_MODEL_POTENTIAL, BL_MODEL_MANNING,      BL_MODEL_CORIOLIS,
    BL_MODEL_SOURCE,       BL_INITIAL_DENSITY, BL_INITIAL_VELOCITY_X, BL_INITIAL_VELOCITY_Y,
    BL_INITIAL_VELOCITY_Z, BL_INITIAL_SPACING, BL_INITIAL_INERTIA};

/* The tracers' fields come after those, and then the openings'. */
enum {
  BED,
  POTENTIAL,
  FIRST_TRACER = sizeof field_keys / sizeof *field_keys,
  KEYED_COUNT = FIRST_TRACER + BL_MOST_TRACERS,
  FIELD_COUNT = KEYED_COUNT + BL_MOST_OPENINGS
};

typedef struct {
  bl_raster grid;
  bl_series series; /* in place of the grid, if it has rows */
  bl_buffer path;   /* or the name of a given grid */
  bl_grid_options options;
  double fill;
} loaded_grid;

enum { CACHE_LINE = 64 };

/* One thread's copy of a formula, and the variables that it reads. Constants are shared, so that
 * steering reaches every copy. The margins keep other threads' data off its cache lines. */
typedef struct {
  char margin_before[CACHE_LINE];
  bl_formula *formula;
  double point[3], time, bed_height, grid_values[BL_MOST_GRIDS_IN_FIELD];
  double walk_values[BL_MOST_WALKS_IN_FIELD], tracers[BL_MOST_TRACERS];
  int bound_grids, bound_walks;
  char margin_after[CACHE_LINE];
} evaluator;

typedef struct {
  bl_fields *owner;
  bl_key key;
  char *own_text; /* an opening's formula; else it is the key's text */
  bl_field field;
  bl_place place;
  bool is_one_grid;
  const bl_field *bed; /* if the formula uses it */
  int grid_count;
  const loaded_grid *grids[BL_MOST_GRIDS_IN_FIELD];
  int walk_count;
  bl_walk *walks[BL_MOST_WALKS_IN_FIELD];
  uint32_t walk_checksums[BL_MOST_WALKS_IN_FIELD];
  int evaluator_count; /* 0 unless the field is a formula */
  evaluator *evaluators[BL_MOST_THREADS];
} source;

struct bl_fields {
  const bl_values *values;
  const bl_given_grids *given; /* only while the fields are created */
  const bl_domain *domain;
  double gravity;
  source sources[FIELD_COUNT];
  bl_openings openings;
  bool is_in_walk[BL_MOST_CONSTANTS];
  int grid_count;
  loaded_grid grids[FIELD_COUNT * BL_MOST_GRIDS_IN_FIELD];
};

static bool is_series(const loaded_grid *loaded) {
  return loaded->series.table.row_count > 0;
}

/* Reads the walks at the point. */
static evaluator *begin_evaluation(const source *s, const double point[3], double time,
                                   double slopes[][2]) {
  /* A thread past the count is one of the host program's, and so the only one here. */
  const int thread = s->evaluator_count > 1 ? bl_thread_number() : 0;
  evaluator *e = s->evaluators[thread < s->evaluator_count ? thread : 0];
  memcpy(e->point, point, sizeof e->point);
  e->time = time;
  const double *origin = s->owner->domain->origin;
  for (int i = 0; i < s->walk_count; i++)
    e->walk_values[i] = bl_walk_distance(
        s->walks[i], (double[2]){point[0] - origin[0], point[1] - origin[1]}, slopes[i]);
  return e;
}

static double evaluate(const source *s, evaluator *e) {
  if (s->bed) e->bed_height = s->bed->value(s->bed->context, e->point, e->time);
  for (int i = 0; i < s->grid_count; i++)
    e->grid_values[i] = is_series(s->grids[i]) ? bl_series_value(&s->grids[i]->series, e->time)
                                               : bl_raster_value(&s->grids[i]->grid, e->point);
  return bl_formula_value(e->formula);
}

static double formula_value(void *context, const double point[3], double time) {
  double slopes[BL_MOST_WALKS_IN_FIELD][2];
  return evaluate(context, begin_evaluation(context, point, time, slopes));
}

/* A difference across a jump would fling the particle away. */
static double mean_unless_jump(double one, double other) {
  const double jump_ratio = 1000;
  if (fabs(one) > jump_ratio * fabs(other)) return other;
  return fabs(other) > jump_ratio * fabs(one) ? one : (one + other) / 2;
}

/* The walks are slow to read, and know their slopes: so the differences take them as linear. */
static double formula_value_for(void *context, const double point[3], double time,
                                const double *tracers, double gradient[3]) {
  const source *s = context;
  const bl_domain *domain = s->owner->domain;
  double slopes[BL_MOST_WALKS_IN_FIELD][2], walks[BL_MOST_WALKS_IN_FIELD];
  evaluator *e = begin_evaluation(s, point, time, slopes);
  for (int k = 0; k < s->owner->values->settings->tracer_count; k++) e->tracers[k] = tracers[k];
  memcpy(walks, e->walk_values, sizeof walks);
  const double value = evaluate(s, e);
  gradient[2] = 0;
  for (int axis = 0; axis < domain->dimension; axis++) {
    double rise[2];
    for (int side = 0; side < 2; side++) {
      e->point[axis] = point[axis] + (side ? 1 : -1) * bl_difference_step * domain->diameter;
      const double step = e->point[axis] - point[axis];
      for (int i = 0; i < s->walk_count; i++)
        e->walk_values[i] = walks[i] + (axis < 2 ? step * slopes[i][axis] : 0);
      rise[side] = (evaluate(s, e) - value) / step;
    }
    e->point[axis] = point[axis];
    gradient[axis] = mean_unless_jump(rise[0], rise[1]);
  }
  return value;
}

static void grid_gradient(void *context, const double point[3], double time, double gradient[3]) {
  (void)time;
  bl_raster_gradient(&((const source *)context)->grids[0]->grid, point, gradient);
}

static const char *text_of(const source *s) {
  return s->own_text ? s->own_text : bl_settings_text(s->owner->values->settings, s->key);
}

static bool is_initial(const source *s) {
  return s->key >= BL_INITIAL_DENSITY && s->key < BL_KEY_COUNT;
}

static const char *tracer_word(const source *s, int tracer) {
  return strchr(s->owner->values->settings->tracers[tracer].name, '.') + 1;
}

/* The first that the formula uses, or -1. */
static int find_tracer(const source *s) {
  for (int k = 0; k < s->owner->values->settings->tracer_count; k++)
    if (bl_formula_mentions(text_of(s), tracer_word(s, k))) return k;
  return -1;
}

/* The others are interpolated linearly, which cannot overshoot. */
static bool needs_slope(const source *s) {
  return s <= s->owner->sources + POTENTIAL;
}

/* NaN asks for the nearest data. Unasked, NODATA is dry or still where that is plain. */
static barolag_status choose_fill(const source *s, bl_span text, double *fill, bl_error *error) {
  *fill = !bl_span_length(text) && is_initial(s) && s->key < BL_INITIAL_INERTIA && s->is_one_grid
              ? 0
              : NAN;
  if (!bl_span_length(text) || bl_span_is(text, "nearest")) return BAROLAG_OK;
  const bl_scope numbers_only = {0};
  return bl_formula_evaluate(text, &numbers_only, fill, error);
}

static barolag_status load_grid(const source *s, const bl_raster *given, loaded_grid *loaded,
                                bl_error *error) {
  const char *path = loaded->path.bytes;
  const bl_grid_options *options = &loaded->options;
  if (given && (*options->variable.text || options->band > 1))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is an array, with no variables or bands", path);
  BL_TRY(given ? bl_raster_copy(&loaded->grid, given, error)
               : bl_grid_file_read(&loaded->grid, path, options, error));
  barolag_status status =
      bl_raster_seal(&loaded->grid, options->has_nodata ? options->nodata : NAN, error);
  if (status == BAROLAG_OK) status = bl_raster_check_cover(&loaded->grid, s->owner->domain, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", path);
  return status;
}

/* Forces need a smooth grid. An initial field shares it, so that a lake can start at rest. */
static barolag_status prepare_grid(const source *s, loaded_grid *loaded, bool refuse_gaps,
                                   bl_error *error) {
  barolag_status status =
      refuse_gaps ? bl_raster_check_gaps(&loaded->grid, s->owner->domain, error) : BAROLAG_OK;
  if (status == BAROLAG_OK)
    status = bl_raster_prepare(&loaded->grid, loaded->fill, needs_slope(s), error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", loaded->path.bytes);
  return status;
}

static bool same_grid(const loaded_grid *a, const loaded_grid *b) {
  return !is_series(a) && strcmp(a->path.bytes, b->path.bytes) == 0 &&
         bl_grid_options_equal(&a->options, &b->options) &&
         (a->fill == b->fill || (isnan(a->fill) && isnan(b->fill)));
}

/* An initial field is read at the start alone. */
static barolag_status add_series(source *s, const bl_grid_call *call, loaded_grid *added,
                                 bl_error *error) {
  if (bl_span_length(call->arguments))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s must have a file, and nothing else",
                   bl_span_excerpt(call->whole).text);
  bl_schedule run;
  BL_TRY(bl_values_schedule(s->owner->values, &run, error));
  bl_settings_locate(s->owner->values->settings, s->key, call->path, &added->path);
  BL_TRY(bl_buffer_check(&added->path, error));
  s->grids[s->grid_count++] = added;
  s->field.depends_on_time = true;
  return bl_series_read(&added->series, added->path.bytes, run.start,
                        is_initial(s) ? run.start : run.end, error);
}

static barolag_status add_grid(source *s, const bl_grid_call *call, bl_error *error) {
  bl_fields *fields = s->owner;
  if (s->grid_count == BL_MOST_GRIDS_IN_FIELD)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the formula has more grids than the limit of %d",
                   BL_MOST_GRIDS_IN_FIELD);
  const bl_settings *settings = fields->values->settings;
  loaded_grid *added = &fields->grids[fields->grid_count++];
  if (call->is_series) return add_series(s, call, added, error);
  s->is_one_grid = bl_span_length(call->whole) == strlen(text_of(s));
  const bl_span fill = bl_grid_call_fill(call);
  BL_TRY(bl_grid_call_options(call, &added->options, error));
  BL_TRY(choose_fill(s, fill, &added->fill, error));
  const bl_raster *given = bl_given_grids_find(fields->given, call->path);
  if (given)
    bl_buffer_add(&added->path, call->path.start, bl_span_length(call->path));
  else
    bl_settings_locate(settings, s->key, call->path, &added->path);
  BL_TRY(bl_buffer_check(&added->path, error));
  loaded_grid *found = fields->grids;
  while (!same_grid(found, added)) found++;
  if (found == added) {
    BL_TRY(load_grid(s, given, added, error));
    BL_TRY(prepare_grid(s, added, isnan(added->fill) && !bl_span_length(fill), error));
  }
  s->grids[s->grid_count++] = found;
  return BAROLAG_OK;
}

/* The first evaluator loads the grids, and the others meet them in the same order. */
static barolag_status bind_grid(void *context, const bl_grid_call *call, double **value,
                                bl_error *error) {
  source *s = context;
  evaluator *e = s->evaluators[s->evaluator_count];
  if (!s->evaluator_count) BL_TRY(add_grid(s, call, error));
  *value = &e->grid_values[e->bound_grids++];
  return BAROLAG_OK;
}

static barolag_status add_walk(source *s, bl_span exits, bl_error *error) {
  bl_fields *fields = s->owner;
  if (s->walk_count == BL_MOST_WALKS_IN_FIELD)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the formula has more walks than the limit of %d",
                   BL_MOST_WALKS_IN_FIELD);
  char *text = bl_span_copy(exits);
  if (!text) return BL_OUT_OF_MEMORY(error);
  bl_values_mark_used(fields->values, text, fields->is_in_walk);
  free(text);
  const int k = s->walk_count++;
  return bl_walk_call_load(&s->walks[k], &s->walk_checksums[k], fields->values, fields->domain,
                           exits, error);
}

static barolag_status bind_walk(void *context, bl_span exits, double **value, bl_error *error) {
  source *s = context;
  evaluator *e = s->evaluators[s->evaluator_count];
  if (!s->evaluator_count) BL_TRY(add_walk(s, exits, error));
  *value = &e->walk_values[e->bound_walks++];
  return BAROLAG_OK;
}

static bool knows_bed(const source *s) {
  return s->key != BL_MODEL_BED && !isnan(s->owner->gravity);
}

static barolag_status add_evaluator(source *s, bl_error *error) {
  evaluator *e = s->evaluators[s->evaluator_count] = calloc(1, sizeof *e);
  if (!e) return BL_OUT_OF_MEMORY(error);
  bl_symbol variables[5 + BL_MOST_TRACERS] = {
      {"x", &e->point[0]}, {"y", &e->point[1]}, {"z", &e->point[2]}, {"t", &e->time}};
  size_t count = 4;
  if (knows_bed(s)) variables[count++] = (bl_symbol){"bed", &e->bed_height};
  for (int k = 0; s->key == BL_MODEL_POTENTIAL && k < s->owner->values->settings->tracer_count; k++)
    variables[count++] = (bl_symbol){tracer_word(s, k), &e->tracers[k]};
  bl_scope scope = bl_values_scope(s->owner->values);
  scope.variables = variables;
  scope.variable_count = count;
  scope.bind_grid = bind_grid;
  scope.bind_walk = bind_walk;
  scope.context = s;
  const barolag_status status =
      bl_formula_compile(&e->formula, bl_span_of(text_of(s)), &scope, error);
  if (status == BAROLAG_OK)
    s->evaluator_count++;
  else
    free(e);
  return status;
}

static int prepare_formula(void *context, int threads) {
  source *s = context;
  if (s->bed) threads = bl_field_threads(s->bed, threads);
  bl_error ignored; /* only memory can be short, and fewer threads give the same result */
  while (s->evaluator_count < threads && s->evaluator_count < BL_MOST_THREADS)
    if (add_evaluator(s, &ignored) != BAROLAG_OK) break;
  return s->evaluator_count < threads ? s->evaluator_count : threads;
}

static barolag_status compile(source *s, bl_error *error) {
  const bl_field *bed = &s->owner->sources[BED].field;
  const char *text = text_of(s);
  const int tracer = find_tracer(s);
  if (tracer >= 0 && s->key != BL_MODEL_POTENTIAL)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" uses the tracer %s, which only model.potential can",
                   bl_text_excerpt(text).text, tracer_word(s, tracer));
  BL_TRY(add_evaluator(s, error));
  const bool is_goal = s->key == BL_MODEL_POTENTIAL && (tracer >= 0 || s->walk_count);
  s->field.value = is_goal ? NULL : formula_value;
  s->field.value_for = is_goal ? formula_value_for : NULL;
  if (knows_bed(s) && bed->value && bl_formula_mentions(text, "bed")) s->bed = bed;
  s->field.context = s;
  s->field.gradient =
      s->is_one_grid && needs_slope(s) && !s->grids[0]->grid.layer ? grid_gradient : NULL;
  s->field.depends_on_time |= bl_formula_mentions(text, "t") || (s->bed && bed->depends_on_time);
  s->field.is_reentrant = !s->bed || bed->is_reentrant;
  s->field.prepare = prepare_formula;
  return BAROLAG_OK;
}

static barolag_status compile_openings(bl_fields *f, bl_error *error) {
  const bl_settings *settings = f->values->settings;
  bl_openings *o = &f->openings;
  BL_TRY(bl_openings_load(o, f->values, f->domain, error));
  for (int k = 0; k < o->count; k++) {
    source *s = &f->sources[KEYED_COUNT + k];
    *s = (source){f, o->key[k], bl_span_copy(o->formula[k]),
                  .place = bl_settings_quote(settings, o->key[k])};
    if (!s->own_text) return BL_OUT_OF_MEMORY(error);
    o->opening[k].name = s->field.name = s->place.text;
    if (*s->own_text) BL_TRY(bl_settings_blame(settings, s->key, compile(s, error), error));
    o->opening[k].field = s->field;
  }
  return BAROLAG_OK;
}

barolag_status bl_fields_create(bl_fields **fields, const bl_values *values,
                                const barolag_case *given, const bl_domain *domain, double gravity,
                                bool with_initial, bl_error *error) {
  bl_fields *f = *fields = calloc(1, sizeof **fields);
  if (!f) return BL_OUT_OF_MEMORY(error);
  f->values = values;
  f->given = &given->grids;
  f->domain = domain;
  f->gravity = gravity;
  const bl_settings *settings = values->settings;
  for (int i = 0; i < FIRST_TRACER + settings->tracer_count; i++) {
    const int tracer = i - FIRST_TRACER;
    const bl_key key = tracer < 0 ? field_keys[i] : (bl_key)(BL_KEY_COUNT + tracer);
    const bl_field_callback *callback =
        tracer < 0 ? &given->callbacks.fields[key] : &settings->tracers[tracer].callback;
    source *s = &f->sources[i];
    *s = (source){.owner = f, .key = key, .place = bl_settings_quote(settings, key)};
    s->field.name = s->place.text;
    if (is_initial(s) && !with_initial && key != BL_INITIAL_INERTIA) continue;
    if (callback->function) {
      s->field = (bl_field){.name = bl_settings_name(settings, key),
                            .value = callback->function,
                            .context = callback->context,
                            .depends_on_time = !callback->is_steady};
    } else if (bl_settings_has(settings, key) &&
               (tracer < 0 || !bl_span_is(bl_span_of(text_of(s)), BL_GIVEN))) {
      BL_TRY(bl_settings_blame(settings, key, compile(s, error), error));
    }
  }
  return compile_openings(f, error);
}

void bl_fields_destroy(bl_fields *fields) {
  if (!fields) return;
  for (source *s = fields->sources; s < fields->sources + FIELD_COUNT; s++) {
    for (int k = 0; k < s->evaluator_count; k++) {
      bl_formula_destroy(s->evaluators[k]->formula);
      free(s->evaluators[k]);
    }
    for (int k = 0; k < s->walk_count; k++) bl_walk_destroy(s->walks[k]);
    free(s->own_text);
  }
  for (int i = 0; i < fields->grid_count; i++) {
    bl_raster_free(&fields->grids[i].grid);
    bl_series_free(&fields->grids[i].series);
    bl_buffer_free(&fields->grids[i].path);
  }
  free(fields);
}

static const source *source_of(const bl_fields *fields, bl_key key) {
  if (key >= BL_KEY_COUNT) return &fields->sources[FIRST_TRACER + (key - BL_KEY_COUNT)];
  int i = 0;
  while (i + 1 < FIRST_TRACER && field_keys[i] != key) i++;
  return &fields->sources[i];
}

const bl_field *bl_fields_get(const bl_fields *fields, bl_key key) {
  return &source_of(fields, key)->field;
}

const bl_openings *bl_fields_openings(const bl_fields *fields) {
  return &fields->openings;
}

static const bl_field absent;

const bl_field *bl_fields_shared_potential(const bl_fields *fields) {
  const bl_field *potential = &fields->sources[POTENTIAL].field;
  return potential->value_for ? &absent : potential;
}

const bl_field *bl_fields_goal(const bl_fields *fields) {
  const bl_field *potential = &fields->sources[POTENTIAL].field;
  return potential->value_for ? potential : &absent;
}

static double total_value(void *context, const double point[3], double time) {
  const bl_fields *fields = context;
  const bl_field *bed = &fields->sources[BED].field;
  const bl_field *own = &fields->sources[POTENTIAL].field;
  return fields->gravity * bed->value(bed->context, point, time) +
         (own->value ? own->value(own->context, point, time) : 0);
}

static void bed_gradient(void *context, const double point[3], double time, double gradient[3]) {
  const bl_fields *fields = context;
  const bl_field *bed = &fields->sources[BED].field;
  bed->gradient(bed->context, point, time, gradient);
  for (int axis = 0; axis < 3; axis++) gradient[axis] *= fields->gravity;
}

static int prepare_total(void *context, int threads) {
  const bl_fields *fields = context;
  threads = bl_field_threads(&fields->sources[BED].field, threads);
  return bl_field_threads(bl_fields_shared_potential(fields), threads);
}

bl_field bl_fields_total_potential(bl_fields *fields) {
  const bl_field *bed = &fields->sources[BED].field;
  const bl_field *own = bl_fields_shared_potential(fields);
  if (!bed->value) return *own;
  return (bl_field){.name = own->value ? "model.potential + model.gravity * model.bed" : bed->name,
                    .value = total_value,
                    .gradient = bed->gradient && !own->value ? bed_gradient : NULL,
                    .context = fields,
                    .depends_on_time = bed->depends_on_time || own->depends_on_time,
                    .is_reentrant = bed->is_reentrant && (!own->value || own->is_reentrant),
                    .prepare = prepare_total};
}

bl_terrain bl_fields_terrain(const bl_fields *fields) {
  const source *bed = &fields->sources[BED];
  for (int i = 0; i < bed->grid_count; i++)
    if (!is_series(bed->grids[i]))
      return (bl_terrain){&bed->grids[i]->grid, bed->grids[i]->path.bytes};
  return (bl_terrain){0};
}

static bool needs_data(const source *s) {
  return s->grid_count || (s->field.value_for && find_tracer(s) >= 0) ||
         (s->field.value && !s->evaluator_count);
}

bool bl_fields_need_data(const bl_fields *fields, bl_key key) {
  bool needs = false;
  for (const source *s = fields->sources; s < fields->sources + FIELD_COUNT; s++)
    needs |= s->key == key && (needs_data(s) || (s->bed && needs_data(&fields->sources[BED])));
  return needs;
}

bool bl_fields_walk_by(const bl_fields *fields, size_t constant) {
  return fields->is_in_walk[constant];
}

void bl_add_without_spaces(bl_buffer *text, bl_span formula) {
  for (const char *at = formula.start; at < formula.end; at++)
    if (*at != ' ') bl_buffer_add(text, at, 1);
}

static void identify(const source *s, bl_buffer *text) {
  if (!s->evaluator_count) {
    if (s->field.value) bl_buffer_text(text, "a callback");
    return;
  }
  bl_span rest = bl_span_of(text_of(s));
  const char *done = rest.start;
  bl_grid_call call;
  for (int i = 0; i < s->grid_count && bl_formula_next_grid(&rest, &call); i++) {
    bl_add_without_spaces(text, (bl_span){done, call.whole.start});
    const bl_span fill = bl_grid_call_fill(&call); /* the options show in the checksum */
    bl_buffer_printf(
        text, "%s(data with checksum %08x%s", call.is_series ? "series" : "grid",
        (unsigned)(call.is_series ? s->grids[i]->series.checksum : s->grids[i]->grid.checksum),
        bl_span_length(fill) ? "," : "");
    bl_add_without_spaces(text, fill);
    bl_buffer_text(text, ")");
    done = call.whole.end;
  }
  bl_add_without_spaces(text, (bl_span){done, rest.end});
  /* Spaces part the numbers of exits. */
  for (int i = 0; i < s->walk_count; i++)
    bl_buffer_printf(text, " (exits %08x)", (unsigned)s->walk_checksums[i]);
}

void bl_fields_identify(const bl_fields *fields, bl_key key, bl_buffer *text) {
  if (bl_key_has_type(key, "field")) identify(source_of(fields, key), text);
  for (int k = 0; k < fields->openings.count; k++) {
    if (fields->openings.key[k] != key) continue;
    if (text->size) bl_buffer_text(text, " | ");
    bl_opening_print(&fields->openings.opening[k], text);
    if (fields->openings.opening[k].kind == BL_OPEN) continue;
    bl_buffer_text(text, "(");
    identify(&fields->sources[KEYED_COUNT + k], text);
    bl_buffer_text(text, ")");
  }
}
