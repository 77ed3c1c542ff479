#include "case/field_source.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Reads the walks at the point. */
static bl_evaluator *begin_evaluation(const bl_field_source *s, const double point[3], double time,
                                      double slopes[][2]) {
  /* A thread past the count is one of the host program's, and so the only one here. */
  const int thread = s->evaluator_count > 1 ? bl_thread_number() : 0;
  bl_evaluator *e = s->evaluators[thread < s->evaluator_count ? thread : 0];
  memcpy(e->point, point, sizeof e->point);
  e->time = time;
  const double *origin = s->owner->domain->origin;
  for (int i = 0; i < s->walk_count; i++)
    e->walk_values[i] = bl_walk_distance(
        s->walks[i], (double[2]){point[0] - origin[0], point[1] - origin[1]}, slopes[i]);
  return e;
}

static double evaluate(const bl_field_source *s, bl_evaluator *e) {
  if (s->bed) e->bed_height = s->bed->value(s->bed->context, e->point, e->time);
  for (int i = 0; i < s->grid_count; i++)
    e->grid_values[i] = bl_loaded_grid_value(s->grids[i], e->point, e->time);
  return bl_formula_value(e->formula);
}

static double formula_value(void *context, const double point[3], double time) {
  double slopes[BL_MOST_WALKS_IN_FIELD][2];
  return evaluate(context, begin_evaluation(context, point, time, slopes));
}

/* A grid's doubt is shared out among the sides of the box by their lengths, and what is left when
 * time stands still is not due to time. */
static bl_interval bound_grid(const bl_field_source *s, const bl_loaded_grid *loaded,
                              const bl_interval where[BL_AXES]) {
  double low[BL_AXES], high[BL_AXES], range[2], at_once[2];
  for (int axis = 0; axis < BL_AXES; axis++) {
    low[axis] = where[axis].low;
    high[axis] = where[axis].high;
  }
  bl_loaded_grid_range(loaded, low, high, range);
  if (bl_grid_is_series(loaded))
    return bl_interval_blend(range[0], range[1], &where[BL_TIME_AXIS], &(double){1}, 1);
  memcpy(at_once, range, sizeof at_once);
  high[BL_TIME_AXIS] = low[BL_TIME_AXIS];
  if (s->field.depends_on_time) bl_loaded_grid_range(loaded, low, high, at_once);
  double weights[BL_AXES] = {high[0] - low[0], high[1] - low[1],
                             loaded->grid.layer && !loaded->slices ? high[2] - low[2] : 0};
  const double length = weights[0] + weights[1] + weights[2], in_space = at_once[1] - at_once[0];
  for (int axis = 0; length > 0 && axis < 3; axis++) weights[axis] *= in_space / length;
  weights[BL_TIME_AXIS] = fmax(0, range[1] - range[0] - in_space);
  return bl_interval_blend(range[0], range[1], where, weights, BL_AXES);
}

static bl_interval bound_formula(void *context, const bl_interval where[BL_AXES]) {
  const bl_field_source *s = context;
  bl_evaluator *e = s->evaluators[0];
  bl_symbol_range ranges[BL_AXES + 1 + BL_MOST_GRIDS_IN_FIELD];
  int count = 0;
  for (int axis = 0; axis < BL_AXES; axis++)
    ranges[count++] = (bl_symbol_range){axis < 3 ? &e->point[axis] : &e->time, where[axis]};
  if (s->bed)
    ranges[count++] = (bl_symbol_range){&e->bed_height, s->bed->bound(s->bed->context, where)};
  for (int i = 0; i < s->grid_count; i++)
    ranges[count++] = (bl_symbol_range){&e->grid_values[i], bound_grid(s, s->grids[i], where)};
  return bl_formula_bound(e->formula, ranges, count);
}

/* Where there is no fluid, a formula such as rho log(rho) has only a limit. */
static const bl_fluid no_fluid = {0, 0}, trace = {1e-300, 1e-300};

static double flush(double value) {
  return fabs(value) < 1e-100 ? 0 : value;
}

static double formula_value_in(void *context, const double point[3], double time, bl_fluid fluid) {
  double slopes[BL_MOST_WALKS_IN_FIELD][2];
  bl_evaluator *e = begin_evaluation(context, point, time, slopes);
  e->fluid = fluid;
  const double value = evaluate(context, e);
  if (!isnan(value) || fluid.pressure != 0) return value;
  e->fluid = (bl_fluid){bl_max(fluid.density, trace.density), trace.pressure};
  return flush(evaluate(context, e));
}

static bl_interval bound_formula_in(void *context, const bl_interval where[BL_AXES],
                                    bl_fluid fluid) {
  ((const bl_field_source *)context)->evaluators[0]->fluid = fluid;
  return bound_formula(context, where);
}

static double dry_value(void *context, const double point[3], double time) {
  return formula_value_in(context, point, time, no_fluid);
}

static bl_interval dry_bound(void *context, const bl_interval where[BL_AXES]) {
  bl_interval range = bound_formula_in(context, where, no_fluid);
  if (range.may_be_nan) range = bound_formula_in(context, where, trace);
  return flush(range.low) == 0 && flush(range.high) == 0 && !range.may_be_nan ? bl_interval_of(0)
                                                                              : range;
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
  const bl_field_source *s = context;
  const bl_domain *domain = s->owner->domain;
  double slopes[BL_MOST_WALKS_IN_FIELD][2], walks[BL_MOST_WALKS_IN_FIELD];
  bl_evaluator *e = begin_evaluation(s, point, time, slopes);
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
  bl_raster_gradient(&((const bl_field_source *)context)->grids[0]->grid, point, gradient);
}

static const char *tracer_word(const bl_field_source *s, int tracer) {
  return strchr(s->owner->values->settings->tracers[tracer].name, '.') + 1;
}

int bl_source_find_tracer(const bl_field_source *s) {
  for (int k = 0; k < s->owner->values->settings->tracer_count; k++)
    if (bl_formula_mentions(bl_source_text(s), tracer_word(s, k))) return k;
  return -1;
}

/* The first evaluator loads the grids, and the others meet them in the same order. */
static barolag_status bind_grid(void *context, const bl_grid_call *call, double **value,
                                bl_error *error) {
  bl_field_source *s = context;
  bl_evaluator *e = s->evaluators[s->evaluator_count];
  if (!s->evaluator_count) BL_TRY(bl_source_add_grid(s, call, error));
  *value = &e->grid_values[e->bound_grids++];
  return BAROLAG_OK;
}

static barolag_status add_walk(bl_field_source *s, bl_span exits, bl_error *error) {
  struct bl_fields *fields = s->owner;
  if (s->walk_count == BL_MOST_WALKS_IN_FIELD)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the formula has more walks than the limit of %d",
                   BL_MOST_WALKS_IN_FIELD);
  char *text = bl_span_copy(exits);
  if (!text) return BL_OUT_OF_MEMORY(error);
  bl_values_mark_used(fields->values, text, fields->is_in_place);
  free(text);
  const int k = s->walk_count++;
  return bl_walk_call_load(&s->walks[k], &s->walk_checksums[k], fields->values, fields->domain,
                           exits, error);
}

static barolag_status bind_walk(void *context, bl_span exits, double **value, bl_error *error) {
  bl_field_source *s = context;
  bl_evaluator *e = s->evaluators[s->evaluator_count];
  if (!s->evaluator_count) BL_TRY(add_walk(s, exits, error));
  *value = &e->walk_values[e->bound_walks++];
  return BAROLAG_OK;
}

static bool knows_bed(const bl_field_source *s) {
  return s->key != BL_MODEL_BED && !isnan(s->owner->gravity);
}

/* A constant of the same name keeps its meaning. */
static bool knows_fluid(const bl_field_source *s, const char *word) {
  const bl_settings *settings = s->owner->values->settings;
  for (size_t k = 0; k < settings->constant_count; k++)
    if (strcmp(bl_constant_word(&settings->constants[k]), word) == 0) return false;
  return s->key == BL_MODEL_SOURCE && bl_formula_mentions(bl_source_text(s), word);
}

static barolag_status add_evaluator(bl_field_source *s, bl_error *error) {
  bl_evaluator *e = s->evaluators[s->evaluator_count] = calloc(1, sizeof *e);
  if (!e) return BL_OUT_OF_MEMORY(error);
  bl_symbol variables[5 + BL_MOST_TRACERS] = {
      {"x", &e->point[0]}, {"y", &e->point[1]}, {"z", &e->point[2]}, {"t", &e->time}};
  size_t count = 4;
  if (knows_bed(s)) variables[count++] = (bl_symbol){"bed", &e->bed_height};
  if (knows_fluid(s, "rho")) variables[count++] = (bl_symbol){"rho", &e->fluid.density};
  if (knows_fluid(s, "pressure")) variables[count++] = (bl_symbol){"pressure", &e->fluid.pressure};
  for (int k = 0; s->key == BL_MODEL_POTENTIAL && k < s->owner->values->settings->tracer_count; k++)
    variables[count++] = (bl_symbol){tracer_word(s, k), &e->tracers[k]};
  bl_scope scope = bl_values_scope(s->owner->values);
  scope.variables = variables;
  scope.variable_count = count;
  scope.bind_grid = bind_grid;
  scope.bind_walk = bind_walk;
  scope.context = s;
  scope.needs_bounds = !s->evaluator_count;
  const barolag_status status =
      bl_formula_compile(&e->formula, bl_span_of(bl_source_text(s)), &scope, error);
  if (status == BAROLAG_OK)
    s->evaluator_count++;
  else
    free(e);
  return status;
}

static int prepare_formula(void *context, int threads) {
  bl_field_source *s = context;
  if (s->bed) threads = bl_field_threads(s->bed, threads);
  bl_error ignored; /* only memory can be short, and fewer threads give the same result */
  while (s->evaluator_count < threads && s->evaluator_count < BL_MOST_THREADS)
    if (add_evaluator(s, &ignored) != BAROLAG_OK) break;
  return s->evaluator_count < threads ? s->evaluator_count : threads;
}

barolag_status bl_source_compile(bl_field_source *s, bl_error *error) {
  const bl_field *bed = &s->owner->sources[BL_MODEL_BED].field;
  const char *text = bl_source_text(s);
  const int tracer = bl_source_find_tracer(s);
  if (tracer >= 0 && s->key != BL_MODEL_POTENTIAL)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" uses the tracer %s, which only model.potential can",
                   bl_text_excerpt(text).text, tracer_word(s, tracer));
  BL_TRY(add_evaluator(s, error));
  const bool is_own = s->key == BL_MODEL_POTENTIAL && (tracer >= 0 || s->walk_count);
  s->field.value = is_own ? NULL : formula_value;
  s->field.value_for = is_own ? formula_value_for : NULL;
  if (knows_bed(s) && bed->value && bl_formula_mentions(text, "bed")) s->bed = bed;
  s->field.context = s;
  s->field.gradient =
      s->is_one_grid && bl_source_needs_slope(s) && !s->grids[0]->grid.layer ? grid_gradient : NULL;
  s->field.depends_on_time |= bl_formula_mentions(text, "t") || (s->bed && bed->depends_on_time);
  s->field.is_reentrant = !s->bed || bed->is_reentrant;
  s->field.bound = !is_own && !s->walk_count && (!s->bed || bed->bound) ? bound_formula : NULL;
  s->field.prepare = prepare_formula;
  if (!knows_fluid(s, "rho") && !knows_fluid(s, "pressure")) return BAROLAG_OK;
  s->field.value = dry_value;
  s->field.value_in = formula_value_in;
  s->field.bound = s->field.bound ? dry_bound : NULL;
  s->field.bound_in = bound_formula_in;
  return BAROLAG_OK;
}
