/* All that the rest of the library knows of a scheme. A solver is one scheme at work on one
 * problem. Its rows, which are particles or fixed cells, are indexed in the order of their ids.
 * With several ranks each has its own rows, and all make each call that is not about rows. Calls
 * that return a bool return false if memory ran out. */
#ifndef BL_SCHEME_H
#define BL_SCHEME_H

#include "model/readings.h"
#include "model/warnings.h"

typedef struct bl_scheme bl_scheme;

/* A scheme's own state begins with this, which points into it. */
typedef struct {
  const bl_scheme *scheme;
  const bl_flow_settings *settings;
  const bl_diagnostics *diagnostics;
  const bl_warning *warnings;
  const int *count;           /* of this rank's rows */
  const int64_t *total_count; /* of all ranks' */
  int *threads;
  const bl_tally *tallies; /* of each opening, the source, and each section; or NULL */
  const bl_well_state *wells;
  const bl_law *law;       /* NULL in a scheme that has no wells */
  bool has_terraces;       /* each row is a pool on ground of its own, and there is no `sample` */
  bool has_density_by_row; /* it is no function of the head, and `sample` does not give it */
  bool is_stale; /* in the middle of a step, or left there: it can neither step nor be saved */
  bool
      is_on_given_bed; /* the water was laid on the bed as given, not rounded; a restart needs it */
} bl_solver;

/* One of the decisions that make up a scheme, for `barolag check`. */
typedef struct {
  const char *topic, *answer, *reason;
} bl_choice;

enum { BL_MOST_CHOICES = 24 };

typedef struct {
  double epsilon;
  double time_step;                  /* the longest step allowed in the present state */
  double bytes;                      /* expected peak memory, without output */
  bl_choice choice[BL_MOST_CHOICES]; /* up to the first without a topic */
} bl_plan;

/* What one rank saved. */
typedef struct {
  const unsigned char *bytes; /* NULL if that is of another rank, and there are as many ranks */
  size_t size;
} bl_saved_part;

struct bl_scheme {
  double (*expected_bytes)(const bl_flow_settings *settings);
  /* Checks the settings and the fields, and finds the plan and the first warnings. */
  barolag_status (*preview)(const bl_flow_settings *settings, bl_plan *plan, bl_warnings *warnings,
                            bl_error *error);
  /* From the initial fields, or from what the ranks of any run saved, if `count` is not 0. With as
   * many ranks it goes on to the same bits. After a failure the solver is NULL. */
  barolag_status (*create)(bl_solver **solver, const bl_flow_settings *settings,
                           const bl_saved_part *parts, int count, bl_error *error);
  void (*destroy)(bl_solver *solver);
  bl_plan (*plan)(const bl_solver *solver, size_t total_count);

  /* One step toward `until`. The time left is divided evenly, so that repeated calls land on it
   * exactly. After a failure the state is the one before the call. */
  barolag_status (*step)(bl_solver *solver, double until, bl_error *error);
  /* Note the forces, change the fields' contexts, and steer. If that fails, change them back and
   * note the forces again. */
  barolag_status (*note_forces)(bl_solver *solver, bl_error *error);
  barolag_status (*steer)(bl_solver *solver, double friction, double viscosity, bl_error *error);
  /* As portable bytes, which are grown with realloc and belong to the caller. */
  barolag_status (*save)(const bl_solver *solver, unsigned char **bytes, size_t *size,
                         bl_error *error);

  /* Rows. Several threads may call the last two at once. */
  int (*list_columns)(const bl_solver *solver, bl_column columns[BL_MOST_COLUMNS_SHOWN]);
  void (*read)(const bl_solver *solver, bl_quantity quantity, double *values);
  void (*read_ids)(const bl_solver *solver, int64_t *ids);
  /* Visits the convex pieces of a row's cell, dry parts included, relative to its site. Of rows
   * that share a cell, only one has pieces. In a periodic box a cell stays whole beside its site.
   */
  bool (*visit_cell)(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                     bl_piece_visitor visit, void *context);
  /* The density and the pressure at points of any cells, from their heads: BL_NET_WEIGHT less the
   * squared distance from the site. */
  void (*sample)(const bl_solver *solver, size_t count, const double *head, double *density,
                 double *pressure);

  /* Places. Every rank gets all readings. Keep the `hints`, 0 at first, from call to call, so that
   * a point's search takes a few moves. Without `follows_bed`, no reading has any levelness. */
  bool (*probe)(bl_solver *solver, size_t count, const double *points, bool follows_bed, int *hints,
                bl_reading *readings);
  /* Visits once each pixel whose centre is in the fluid of this rank's cells, in 2D. */
  bool (*scan)(bl_solver *solver, const bl_pixels *pixels, int threads, bl_pixel_visitor visit,
               void *context);
  /* How far the bed that the scheme feels lies above the given one. */
  bool (*find_bed_rise)(const bl_solver *solver, const double point[3], double *rise);

  /* Smooth fields, or NULL. After a fit with values, several threads may read them at once, at
   * points of a row's cell. Cells that meet at a point give it the same values. */
  bool (*fit_fields)(bl_solver *solver, bool with_values, bl_cover *cover);
  void (*read_fields)(const bl_solver *solver, size_t index, const double from_site[3],
                      bl_smooth_values *values);
};

static inline size_t bl_solver_count(const bl_solver *solver) {
  return (size_t)*solver->count;
}

/* Refuses a solver that is in the middle of a step. */
static inline barolag_status bl_solver_check_movable(const bl_solver *solver, bl_error *error) {
  if (!solver->is_stale) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_MEMORY,
                 "an earlier failure could not be taken back; restore a saved state");
}

#endif
