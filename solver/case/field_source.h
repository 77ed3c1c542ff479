/* One field of a case, and what it is read from. Only the files about fields include this. */
#ifndef BL_FIELD_SOURCE_H
#define BL_FIELD_SOURCE_H

#include "case/grid_call.h"
#include "case/loaded_grid.h"
#include "case/openings.h"
#include "case/systems.h"
#include "case/walk_call.h"
#include "case/wells.h"
#include "support/parallel.h"

/* A field's source has the place of its key. The openings' and the wells' come after those. */
enum {
  BL_FIRST_OPENING_SOURCE = BL_KEY_COUNT + BL_MOST_TRACERS,
  BL_FIRST_WELL_SOURCE = BL_FIRST_OPENING_SOURCE + BL_MOST_OPENINGS,
  BL_SOURCE_COUNT = BL_FIRST_WELL_SOURCE + BL_MOST_WELLS
};

enum { BL_MOST_GRIDS = BL_FIRST_WELL_SOURCE * BL_MOST_GRIDS_IN_FIELD, BL_CACHE_LINE = 64 };

/* One thread's copy of a formula, and the variables that it reads. Constants are shared, so that
 * steering reaches every copy. The margins keep other threads' data off its cache lines. */
typedef struct {
  char margin_before[BL_CACHE_LINE];
  bl_formula *formula;
  double point[3], time, bed_height, grid_values[BL_MOST_GRIDS_IN_FIELD];
  double walk_values[BL_MOST_WALKS_IN_FIELD], tracers[BL_MOST_TRACERS];
  bl_fluid fluid;
  int bound_grids, bound_walks;
  char margin_after[BL_CACHE_LINE];
} bl_evaluator;

typedef struct {
  struct bl_fields *owner;
  bl_key key;
  char *own_text; /* an opening's formula or a well's; else it is the key's text */
  bl_field field;
  bl_place place;
  struct bl_array_field *of_arrays; /* if it is such a callback */
  bool is_one_grid;
  const bl_field *bed; /* if the formula uses it */
  int grid_count;
  const bl_loaded_grid *grids[BL_MOST_GRIDS_IN_FIELD];
  int walk_count;
  bl_walk *walks[BL_MOST_WALKS_IN_FIELD];
  uint32_t walk_checksums[BL_MOST_WALKS_IN_FIELD];
  int evaluator_count; /* 0 unless the field is a formula */
  bl_evaluator *evaluators[BL_MOST_THREADS];
} bl_field_source;

struct bl_fields {
  const bl_values *values;
  const bl_given_grids *given; /* only while the fields are created */
  const bl_domain *domain;
  double gravity;
  bl_field_source sources[BL_SOURCE_COUNT];
  bl_openings openings;
  bl_wells wells;
  bool is_in_place[BL_MOST_CONSTANTS]; /* of a walk's exit, or of a well */
  bl_buffer doubts; /* about the files: lines, and once the fields stand, strings */
  bl_systems systems;
  bl_schedule run;
  double origin, surveyed_until;
  int grid_count;
  bl_loaded_grid grids[BL_MOST_GRIDS];
};

static inline const char *bl_source_text(const bl_field_source *s) {
  return s->own_text ? s->own_text : bl_settings_text(s->owner->values->settings, s->key);
}

static inline bool bl_source_is_initial(const bl_field_source *s) {
  return bl_role_of(s->key) == BL_AT_START;
}

/* Those from here on are unused. */
static inline const bl_field_source *bl_sources_end(const struct bl_fields *fields) {
  return fields->sources + BL_FIRST_WELL_SOURCE + fields->wells.count;
}

/* The others are interpolated linearly, which cannot overshoot. */
static inline bool bl_source_needs_slope(const bl_field_source *s) {
  return s->key == BL_MODEL_BED || s->key == BL_MODEL_POTENTIAL;
}

/* The first tracer that the formula uses, or -1. */
int bl_source_find_tracer(const bl_field_source *s);
/* Makes the field from the formula. */
barolag_status bl_source_compile(bl_field_source *s, bl_error *error);

/* field_grids.c: loads a grid or a series, unless another field has. */
barolag_status bl_source_add_grid(bl_field_source *s, const bl_grid_call *call, bl_error *error);
/* Adds the first doubt about a file to a refusal, of which it may be the cause. */
barolag_status bl_fields_add_doubts(const struct bl_fields *fields, const bl_loaded_grid *loaded,
                                    barolag_status status, bl_error *error);

/* field_times.c: once all are loaded, turns dates into times, and checks that they cover the run.
 */
barolag_status bl_fields_align_times(struct bl_fields *fields, bl_error *error);
/* Appends a text that changes when the data does. */
void bl_fields_identify_data(const struct bl_fields *fields, const bl_loaded_grid *loaded,
                             bl_buffer *text);

#endif
