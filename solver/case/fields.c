#include "case/fields.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "case/array_field.h"
#include "case/field_source.h"

/* Of a formula that is one of several in a key. It may be empty. */
static barolag_status compile_part(bl_fields *f, int source, bl_key key, bl_span formula,
                                   bl_field *field, bl_error *error) {
  const bl_settings *settings = f->values->settings;
  bl_field_source *s = &f->sources[source];
  *s = (bl_field_source){f, key, bl_span_copy(formula), .place = bl_settings_quote(settings, key)};
  if (!s->own_text) return BL_OUT_OF_MEMORY(error);
  s->field.name = s->place.text;
  if (*s->own_text) BL_TRY(bl_settings_blame(settings, key, bl_source_compile(s, error), error));
  *field = s->field;
  return BAROLAG_OK;
}

static barolag_status compile_parts(bl_fields *f, bl_error *error) {
  bl_openings *o = &f->openings;
  BL_TRY(bl_openings_load(o, f->values, f->domain, error));
  for (int k = 0; k < o->count; k++) {
    BL_TRY(compile_part(f, BL_FIRST_OPENING_SOURCE + k, o->key[k], o->formula[k],
                        &o->opening[k].field, error));
    o->opening[k].name = o->opening[k].field.name;
  }
  BL_TRY(bl_wells_load(&f->wells, f->values, f->domain, f->is_in_place, error));
  for (int k = 0; k < f->wells.count; k++)
    BL_TRY(compile_part(f, BL_FIRST_WELL_SOURCE + k, BL_MODEL_WELLS, f->wells.rate[k],
                        &f->wells.well[k].rate, error));
  return BAROLAG_OK;
}

static barolag_status check_outline(bl_fields *f, bl_error *error) {
  const bl_settings *settings = f->values->settings;
  const bl_key key = BL_DOMAIN_POLYGON_FILE;
  if (!bl_settings_has(settings, key)) return BAROLAG_OK;
  bl_buffer path = {0};
  bl_settings_locate(settings, key, bl_span_of(bl_settings_text(settings, key)), &path);
  barolag_status status = bl_buffer_check(&path, error);
  if (status == BAROLAG_OK) status = bl_systems_add_outline(&f->systems, path.bytes, error);
  bl_buffer_free(&path);
  return bl_settings_blame(settings, key, status, error);
}

static barolag_status compile_key(bl_fields *f, bl_key key, const barolag_case *given,
                                  bool with_initial, bl_error *error) {
  const bl_settings *settings = f->values->settings;
  const bool is_tracer = key >= BL_KEY_COUNT;
  const bl_field_callback *callback =
      is_tracer ? &settings->tracers[key - BL_KEY_COUNT].callback : &given->callbacks.fields[key];
  bl_field_source *s = &f->sources[key];
  *s = (bl_field_source){.owner = f, .key = key, .place = bl_settings_quote(settings, key)};
  s->field.name = s->place.text;
  if (bl_source_is_initial(s) && !with_initial && key != BL_INITIAL_INERTIA) return BAROLAG_OK;
  if (callback->function) {
    if (callback->of_arrays &&
        !(s->of_arrays = bl_array_field_create(callback->of_arrays, callback->context)))
      return BL_OUT_OF_MEMORY(error);
    s->field = (bl_field){.name = bl_settings_name(settings, key),
                          .value = callback->function,
                          .context = s->of_arrays ? s->of_arrays : callback->context,
                          .takes_arrays = s->of_arrays != NULL,
                          .depends_on_time = !callback->is_steady};
  } else if (bl_settings_has(settings, key) &&
             !(is_tracer && bl_span_is(bl_span_of(bl_source_text(s)), BL_GIVEN))) {
    return bl_settings_blame(settings, key, bl_source_compile(s, error), error);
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
  f->systems = (bl_systems){.domain = domain, .gravity = gravity, .doubts = &f->doubts};
  BL_TRY(check_outline(f, error));
  BL_TRY(compile_key(f, BL_MODEL_BED, given, with_initial, error)); /* the others may use it */
  for (bl_key key = 0; key < bl_settings_key_count(values->settings); key++)
    if (key != BL_MODEL_BED && bl_key_has_type(key, "field"))
      BL_TRY(compile_key(f, key, given, with_initial, error));
  BL_TRY(compile_parts(f, error));
  BL_TRY(bl_fields_align_times(f, error));
  for (size_t i = 0; i < f->doubts.size; i++)
    if (f->doubts.bytes[i] == '\n') f->doubts.bytes[i] = '\0';
  return bl_buffer_check(&f->doubts, error);
}

void bl_fields_destroy(bl_fields *fields) {
  if (!fields) return;
  for (bl_field_source *s = fields->sources; s < bl_sources_end(fields); s++) {
    for (int k = 0; k < s->evaluator_count; k++) {
      bl_formula_destroy(s->evaluators[k]->formula);
      free(s->evaluators[k]);
    }
    for (int k = 0; k < s->walk_count; k++) bl_walk_destroy(s->walks[k]);
    bl_array_field_destroy(s->of_arrays);
    free(s->own_text);
  }
  for (int i = 0; i < fields->grid_count; i++) bl_loaded_grid_free(&fields->grids[i]);
  bl_systems_free(&fields->systems);
  bl_buffer_free(&fields->doubts);
  free(fields);
}

const bl_field *bl_fields_get(const bl_fields *fields, bl_key key) {
  return &fields->sources[key].field;
}

const bl_openings *bl_fields_openings(const bl_fields *fields) {
  return &fields->openings;
}

const bl_wells *bl_fields_wells(const bl_fields *fields) {
  return &fields->wells;
}

static const bl_field absent;

const bl_field *bl_fields_shared_potential(const bl_fields *fields) {
  const bl_field *potential = &fields->sources[BL_MODEL_POTENTIAL].field;
  return potential->value_for ? &absent : potential;
}

const bl_field *bl_fields_own_potential(const bl_fields *fields) {
  const bl_field *potential = &fields->sources[BL_MODEL_POTENTIAL].field;
  return potential->value_for ? potential : &absent;
}

static double total_value(void *context, const double point[3], double time) {
  const bl_fields *fields = context;
  const bl_field *bed = &fields->sources[BL_MODEL_BED].field;
  const bl_field *own = &fields->sources[BL_MODEL_POTENTIAL].field;
  return fields->gravity * bed->value(bed->context, point, time) +
         (own->value ? own->value(own->context, point, time) : 0);
}

static void bed_gradient(void *context, const double point[3], double time, double gradient[3]) {
  const bl_fields *fields = context;
  const bl_field *bed = &fields->sources[BL_MODEL_BED].field;
  bed->gradient(bed->context, point, time, gradient);
  for (int axis = 0; axis < 3; axis++) gradient[axis] *= fields->gravity;
}

static int prepare_total(void *context, int threads) {
  const bl_fields *fields = context;
  threads = bl_field_threads(&fields->sources[BL_MODEL_BED].field, threads);
  return bl_field_threads(bl_fields_shared_potential(fields), threads);
}

bl_field bl_fields_total_potential(bl_fields *fields) {
  const bl_field *bed = &fields->sources[BL_MODEL_BED].field;
  const bl_field *own = bl_fields_shared_potential(fields);
  if (!bed->value) return *own;
  return (bl_field){.name = own->value ? "model.potential + model.gravity * model.bed" : bed->name,
                    .value = total_value,
                    .gradient = bed->gradient && !own->value ? bed_gradient : NULL,
                    .context = fields,
                    .depends_on_time = bed->depends_on_time || own->depends_on_time,
                    .is_reentrant = bed->is_reentrant && (!own->value || own->is_reentrant),
                    .takes_arrays = bed->takes_arrays || own->takes_arrays,
                    .prepare = prepare_total};
}

bl_terrain bl_fields_terrain(const bl_fields *fields) {
  const bl_field_source *bed = &fields->sources[BL_MODEL_BED];
  for (int i = 0; i < bed->grid_count; i++)
    if (!bl_grid_is_series(bed->grids[i]))
      return (bl_terrain){&bed->grids[i]->grid, bed->grids[i]->path.bytes};
  return (bl_terrain){0};
}

static bool needs_data(const bl_field_source *s) {
  return s->grid_count || (s->field.value_for && bl_source_find_tracer(s) >= 0) ||
         (s->field.value && !s->evaluator_count);
}

bool bl_fields_need_data(const bl_fields *fields, bl_key key) {
  bool needs = false;
  for (const bl_field_source *s = fields->sources; s < bl_sources_end(fields); s++)
    needs |=
        s->key == key && (needs_data(s) || (s->bed && needs_data(&fields->sources[BL_MODEL_BED])));
  return needs;
}

bool bl_fields_place_by(const bl_fields *fields, size_t constant) {
  return fields->is_in_place[constant];
}

void bl_add_without_spaces(bl_buffer *text, bl_span formula) {
  for (const char *at = formula.start; at < formula.end; at++)
    if (*at != ' ') bl_buffer_add(text, at, 1);
}

static void identify(const bl_field_source *s, bl_buffer *text) {
  if (!s->evaluator_count) {
    if (s->field.value) bl_buffer_text(text, "a callback");
    return;
  }
  bl_span rest = bl_span_of(bl_source_text(s));
  const char *done = rest.start;
  bl_grid_call call;
  for (int i = 0; i < s->grid_count && bl_formula_next_grid(&rest, &call); i++) {
    bl_add_without_spaces(text, (bl_span){done, call.whole.start});
    const bl_span fill = bl_grid_call_fill(&call); /* the options show in the checksum */
    bl_buffer_text(text, call.is_series ? "series(" : "grid(");
    bl_fields_identify_data(s->owner, s->grids[i], text);
    if (bl_span_length(fill)) bl_buffer_text(text, ",");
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
  if (bl_key_has_type(key, "field")) identify(&fields->sources[key], text);
  for (int k = 0; key == BL_MODEL_WELLS && k < fields->wells.count; k++) {
    if (k) bl_buffer_text(text, " | ");
    bl_well_print(&fields->wells.well[k], fields->domain->dimension, text);
    identify(&fields->sources[BL_FIRST_WELL_SOURCE + k], text);
  }
  for (int k = 0; k < fields->openings.count; k++) {
    if (fields->openings.key[k] != key) continue;
    if (text->size) bl_buffer_text(text, " | ");
    bl_opening_print(&fields->openings.opening[k], text);
    if (fields->openings.opening[k].kind == BL_OPEN) continue;
    bl_buffer_text(text, "(");
    identify(&fields->sources[BL_FIRST_OPENING_SOURCE + k], text);
    bl_buffer_text(text, ")");
  }
}
