/* The parts of the implicit finite volumes, by file. Calls that return a bool return false if
 * memory ran out. All ranks make each call that returns a status, and get the same one. */
#ifndef BL_SEEPAGE_PARTS_H
#define BL_SEEPAGE_PARTS_H

#include "seepage/state.h"

/* ---- cells.c: this rank's rows and faces ---- */

barolag_status bl_seepage_list_cells(bl_seepage *seepage, bl_error *error);

/* ---- samples.c: integrals of fields, which miss nothing however narrow or brief ---- */

/* The integral over each of the first rows, of a field's mean over a span. The span may be 0. */
barolag_status bl_seepage_integrate(bl_seepage *seepage, const bl_field *field, double start,
                                    double duration, int rows, double *integral, bl_error *error);
/* The same of the first density, into `mass`. */
barolag_status bl_seepage_integrate_density(bl_seepage *seepage, bl_error *error);
/* The same over the faces of an opening, for each of its taps. */
barolag_status bl_seepage_integrate_taps(bl_seepage *seepage, int opening, double start,
                                         double duration, double *integral, bl_error *error);
/* The points that give the first for a source that depends on the fluid. */
barolag_status bl_seepage_sample_source(bl_seepage *seepage, double start, double duration,
                                        bl_forcing *forcing, bl_error *error);
/* Grows the tree that has been given its patches. */
barolag_status bl_seepage_grow_tree(bl_seepage *seepage, bool has_patches, bl_error *error);

/* ---- ground.c ---- */

/* Reads the mobility and the potential: both, or those that change. */
barolag_status bl_seepage_read_ground(bl_seepage *seepage, double time, bool reads_all,
                                      bl_error *error);
/* Warns of ground that is too fine for the cells. */
barolag_status bl_seepage_inspect_ground(bl_seepage *seepage, bl_error *error);

/* ---- weights.c: a value at a point of a cell, from its own and those beyond a few faces ---- */

typedef struct {
  int count;
  struct {
    bl_slot slot;
    double weight; /* of the change from the node to the face */
  } term[3];
} bl_stencil;

bl_stencil bl_seepage_find_stencil(const bl_seepage *seepage, int row, const double offset[3]);
/* The share of the change to the row beyond that has come about at the face. */
double bl_slot_share(const bl_slot *slot);

/* ---- forcing.c ---- */

/* With the ground: lists the taps, and gives the wells their reach. */
barolag_status bl_seepage_lay_taps(bl_seepage *seepage, double time, bl_error *error);
/* Reads the fields that act from outside, over a step and at its end: all, or those that change.
 * The step may be 0. */
barolag_status bl_seepage_read_forcing(bl_seepage *seepage, double end, double step, bool reads_all,
                                       bl_error *error);
/* Whether any field may change between two times. */
bool bl_seepage_is_stirred(const bl_seepage *seepage, double from, double to);
void bl_forcing_free(bl_forcing *forcing);

/* ---- fluxes.c ---- */

bl_pore_fluid bl_seepage_fluid_at(const bl_seepage *seepage, double density);
/* Sets the fluid beyond the boundary, and the source unless that depends on the fluid. */
void bl_seepage_begin_stage(bl_seepage *seepage, bl_stage stage);
/* For the fluid as it is: the faces' fluxes and the taps' flows. */
void bl_seepage_find_fluxes(bl_seepage *seepage, bl_stage stage);
/* And a source that depends on it. */
barolag_status bl_seepage_find_growth(bl_seepage *seepage, bl_stage stage, bl_error *error);

/* ---- jacobian.c ---- */

/* Sets `change` to the densities' that leaves no residual, times its importance, above the goal.
 * The rate is 1 over the stage's duration. It may overwrite the residuals. */
barolag_status bl_seepage_find_change(bl_seepage *seepage, double rate, double goal,
                                      bl_error *error);

/* ---- newton.c ---- */

/* From the fluid and a guess of its `change`, solves  volume rho = base + duration (what flows in).
 * The masses are right to `accuracy` times their change in the step. BAROLAG_ERROR_SOLVE if it
 * fails. */
barolag_status bl_seepage_solve(bl_seepage *seepage, bl_stage stage, double duration,
                                double accuracy, bl_error *error);

/* ---- tracers.c ---- */

barolag_status bl_seepage_start_tracers(bl_seepage *seepage, bl_error *error);
/* With what has moved in a step, from the old masses. A failure changes nothing. */
barolag_status bl_seepage_move_tracers(bl_seepage *seepage, double step, bl_error *error);

/* ---- summary.c ---- */

typedef struct {
  double internal, potential, size; /* the last is the sum of their terms' sizes */
} bl_energy;

/* Over all ranks, with these masses. */
bl_energy bl_seepage_find_energy(const bl_seepage *seepage, const double *mass);
/* Sets that of the diagnostics. */
void bl_seepage_measure_energy(bl_seepage *seepage);
/* Makes all that is read anew, from what a checkpoint keeps. */
barolag_status bl_seepage_settle(bl_seepage *seepage, bool reads_all, bl_error *error);

/* ---- step.c ---- */

barolag_status bl_seepage_step(bl_solver *solver, double until, bl_error *error);

/* ---- start.c ---- */

/* Leaves one to destroy even after a failure, unless it is NULL. */
barolag_status bl_seepage_allocate(bl_seepage **seepage, const bl_flow_settings *settings,
                                   bl_error *error);
/* From the sites and the layers, makes all that the fluid needs. */
barolag_status bl_seepage_lay_out(bl_seepage *seepage, bl_error *error);
barolag_status bl_seepage_start(bl_seepage **seepage, const bl_flow_settings *settings,
                                bl_error *error);
void bl_seepage_destroy(bl_seepage *seepage);

/* ---- storage.c ---- */

barolag_status bl_seepage_save(const bl_solver *solver, unsigned char **bytes, size_t *size,
                               bl_error *error);
barolag_status bl_seepage_restore(bl_seepage **seepage, const bl_flow_settings *settings,
                                  const bl_saved_part *parts, int count, bl_error *error);

/* ---- rows.c and places.c ---- */

void bl_seepage_read(const bl_solver *solver, bl_quantity quantity, double *values);
void bl_seepage_read_ids(const bl_solver *solver, int64_t *ids);
bool bl_seepage_visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                           bl_piece_visitor visit, void *context);
bool bl_seepage_fit_fields(bl_solver *solver, bool with_values, bl_cover *cover);
bool bl_seepage_probe(bl_solver *solver, size_t count, const double *points, bool follows_bed,
                      int *hints, bl_reading *readings);
bool bl_seepage_scan(bl_solver *solver, const bl_pixels *pixels, int threads,
                     bl_pixel_visitor visit, void *context);
void bl_seepage_read_fields(const bl_solver *solver, size_t index, const double from_site[3],
                            bl_smooth_values *values);

#endif
