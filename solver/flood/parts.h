/* The parts of the finite-volume scheme, by file. Calls that return a bool return false if memory
 * ran out, unless they say otherwise. */
#ifndef BL_FLOOD_PARTS_H
#define BL_FLOOD_PARTS_H

#include "flood/state.h"

extern const bl_flood_kernels bl_flood_portable_kernels, bl_flood_avx2_kernels,
    bl_flood_avx512_kernels;

/* ---- start.c ---- */

/* Leaves a flood to destroy even after a failure, unless it is NULL. */
barolag_status bl_flood_allocate(bl_flood **flood, const bl_flow_settings *settings,
                                 bl_error *error);
/* From the sites, makes all that the water needs. */
barolag_status bl_flood_lay_out(bl_flood *flood, bool with_water, bl_error *error);
barolag_status bl_flood_start(bl_flood **flood, const bl_flow_settings *settings, bl_error *error);
void bl_flood_destroy(bl_flood *flood);

/* ---- ground.c ---- */

/* Measures all the ground at a time. BL_SURVEY_MOVED does nothing if none can have moved. */
typedef enum { BL_SURVEY_WITH_WATER, BL_SURVEY_ALL, BL_SURVEY_MOVED } bl_survey_kind;
barolag_status bl_flood_survey(bl_flood *flood, bl_survey_kind kind, double time, bl_error *error);
/* The ground at a point, as of the last survey. */
double bl_flood_ground_at(const bl_flood *flood, const double at[3]);

/* ---- forcing.c ---- */

/* Reads the fields that act in each cell: all, or those that change. */
barolag_status bl_flood_read_coefficients(bl_flood *flood, double time, bool reads_all,
                                          bl_error *error);
/* Takes the means of the source and the discharges over a span, unless those at hand still hold. */
barolag_status bl_flood_take_means(bl_flood *flood, double start, double duration, bl_error *error);
barolag_status bl_flood_take_mean(bl_flood *flood, int index, bl_span_of_mean span,
                                  bl_error *error);
/* Refuses a source or a boundary that has no value at the start. */
barolag_status bl_flood_check_forcing(const bl_flood *flood, bl_error *error);
/* Wakes the blocks that something acts on. Returns whether any slept. */
bool bl_flood_stir(bl_flood *flood);

/* ---- boundary.c ---- */

void bl_flood_find_falls(bl_flood *flood);
void bl_flood_note_outside(bl_flood *flood);
/* Before a step: makes the blocks ready for the highest water outside, and shares out each inflow.
 */
void bl_flood_expect_tides(bl_flood *flood, double duration);
void bl_flood_share_inflows(bl_flood *flood);
/* In each tick: before the fluxes, after them, and once they are final. */
barolag_status bl_flood_set_outside(bl_flood *flood, bl_error *error);
void bl_flood_impose_discharges(bl_flood *flood);
void bl_flood_count_passage(bl_flood *flood);

/* ---- structures.c ---- */

barolag_status bl_flood_place_culverts(bl_flood *flood, bl_error *error);
/* At the end of a step. */
void bl_flood_run_culverts(bl_flood *flood);

/* ---- clock.c ---- */

bool bl_clock_allocate(bl_clock *clock, int block_count);
void bl_clock_free(bl_clock *clock);
/* The step that costs least, or infinity if nothing moves. Grade the blocks afterwards. */
double bl_flood_choose_step(bl_flood *flood);
void bl_flood_grade_blocks(bl_flood *flood, double duration);
void bl_flood_list_blocks(bl_flood *flood);
/* How many times too long the step was for the waves that arose in it; under 1 if it was not. */
double bl_flood_find_overrun(const bl_flood *flood);
/* The shortest step that any cell would take. */
double bl_flood_least_step(const bl_flood *flood);

/* ---- ranks.c ---- */

/* Finds the halo for the shares as they are. */
bool bl_flood_take_share(bl_flood *flood);
/* Gives every rank the items, of this size for each block, that the others own. */
bool bl_flood_complete(const bl_flood *flood, void *items, size_t size);
bool bl_flood_balance(bl_flood *flood);
bool bl_flood_fill_halo(bl_flood *flood);

/* ---- step.c ---- */

/* Makes all that follows from the water and the ground anew. */
void bl_flood_settle(bl_flood *flood);
void bl_flood_add_up(bl_flood *flood);
/* Scales a cell's new outflows, so that it has enough for all until they end. */
void bl_flood_ration(bl_flood *flood, int cell);
barolag_status bl_flood_step(bl_solver *solver, double until, bl_error *error);

/* ---- watch.c ---- */

void bl_flood_watch_start(bl_flood *flood);
/* After each step. */
void bl_flood_watch(bl_flood *flood);

/* ---- tracers.c ---- */

/* Sets what the new outflows carry. */
void bl_flood_load_tracers(bl_flood *flood, int block);
/* Before the volumes change, and after. */
void bl_flood_move_tracers(bl_flood *flood, int block, double span);
void bl_flood_drain_tracers(bl_flood *flood, int block);
barolag_status bl_flood_read_tracers(const bl_flood *flood, const double at[3], double time,
                                     double *values, bl_error *error);

/* ---- storage.c ---- */

barolag_status bl_flood_save(const bl_solver *solver, unsigned char **bytes, size_t *size,
                             bl_error *error);
barolag_status bl_flood_restore(bl_flood **flood, const bl_flow_settings *settings,
                                const bl_saved_part *parts, int count, bl_error *error);

/* ---- rows.c ---- */

void bl_flood_read(const bl_solver *solver, bl_quantity quantity, double *values);
void bl_flood_read_ids(const bl_solver *solver, int64_t *ids);
bool bl_flood_visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                         bl_piece_visitor visit, void *context);
bool bl_flood_fit_fields(bl_solver *solver, bool with_values, bl_cover *cover);

/* ---- places.c ---- */

bool bl_flood_probe(bl_solver *solver, size_t count, const double *points, bool follows_bed,
                    int *hints, bl_reading *readings);
bool bl_flood_scan(bl_solver *solver, const bl_pixels *pixels, int threads, bl_pixel_visitor visit,
                   void *context);
void bl_flood_read_fields(const bl_solver *solver, size_t index, const double from_site[3],
                          bl_smooth_values *values);
void bl_flood_forget_pixels(bl_flood *flood);
/* The cell whose water reaches a point of this one, if that stands at a level: itself, or one
 * beyond its ridge. Makes the offset that from the centroid of the cell found. */
int bl_flood_cell_across(const bl_flood *flood, int cell, double offset[2], double level);

#endif
