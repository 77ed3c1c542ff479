/* The fields of a case, from formulas, grids and callbacks. */
#ifndef BL_FIELDS_H
#define BL_FIELDS_H

#include "case/openings.h"
#include "case/wells.h"
#include "formats/raster.h"

typedef struct bl_fields bl_fields;

/* Borrows the values, and takes callbacks and grids from `given`. Fields of [initial] are left
 * absent unless `with_initial`. `gravity` is NaN if the case is not shallow water. Destroy the
 * fields even after a failure. */
barolag_status bl_fields_create(bl_fields **fields, const bl_values *values,
                                const barolag_case *given, const bl_domain *domain, double gravity,
                                bool with_initial, bl_error *error);
void bl_fields_destroy(bl_fields *fields);

/* For a key of type "field". That of a tracer is absent if it is only given. */
const bl_field *bl_fields_get(const bl_fields *fields, bl_key key);
const bl_openings *bl_fields_openings(const bl_fields *fields);
const bl_wells *bl_fields_wells(const bl_fields *fields);
/* model.potential is each particle's own if it uses tracers or a walk. One of these two is absent.
 */
const bl_field *bl_fields_shared_potential(const bl_fields *fields);
const bl_field *bl_fields_own_potential(const bl_fields *fields);
/* The shared potential + gravity * model.bed */
bl_field bl_fields_total_potential(bl_fields *fields);

/* The first grid in the bed's formula, and its file or its name. Both are NULL if there is none. */
typedef struct {
  const bl_raster *grid;
  const char *path;
} bl_terrain;

bl_terrain bl_fields_terrain(const bl_fields *fields);

/* True if the field needs more than its formula and the constants: a callback, a grid or a tracer.
 */
bool bl_fields_need_data(const bl_fields *fields, bl_key key);
/* Whether the exits of a walk, or a well, were placed with this constant. */
bool bl_fields_place_by(const bl_fields *fields, size_t constant);
/* Appends a text that changes when the field does, but not when its files move. */
void bl_fields_identify(const bl_fields *fields, bl_key key, bl_buffer *text);

/* Before a saved identity is compared: reads the grids as the saved run did, whole if that was its
 * way, and has their slices stand for its length. NULL gives the slices this run's length again. */
barolag_status bl_fields_follow(bl_fields *fields, const bl_cursor *saved, bl_error *error);

/* The date that is t = 0, in seconds since 1970; NaN if none is set and no file has dates. */
double bl_fields_origin(const bl_fields *fields);

/* A doubt about the files. Past the last, it returns NULL and takes their number off the index. */
const char *bl_fields_warning_at(const bl_fields *fields, size_t *index);
/* After a step has failed: adds the cause, if a slice of a grid could not be read. */
void bl_fields_explain_failure(bl_fields *fields, bl_error *error);

/* Appends a formula without its spaces. */
void bl_add_without_spaces(bl_buffer *text, bl_span formula);

#endif
