/* Particles in motion: the solver as the layers above see it. Coordinates here are the user's,
 * vectors have three components, and particles are indexed in the order of their ids, which count
 * them in input order. */
#ifndef BL_FLOW_H
#define BL_FLOW_H

#include <string.h>

#include "geometry/domain.h"
#include "integrals/law.h"
#include "placement/field.h"
#include "support/team.h"

enum { BL_MOST_PARTICLES = 60000000 }; /* on one rank */

typedef enum { BL_SECOND_ORDER, BL_BRENIER, BL_CORRECTED } bl_integrator;
typedef enum { BL_AUTOMATIC_PLACEMENT, BL_EQUAL_MASS, BL_EQUAL_SIZE } bl_placement_kind;

typedef enum { BL_OPEN, BL_LEVEL, BL_WAVE, BL_DISCHARGE } bl_opening_kind;

/* A function of the distance. Absent if `value` is NULL. It is for one thread at a time. */
typedef struct {
  const char *name; /* as of a field */
  double (*value)(void *context, double distance);
  void *context;
} bl_radial_function;

enum { BL_MOST_TRACERS = 16, BL_LONGEST_TRACER = 31 };

/* A number that each particle carries. */
typedef struct {
  const char *name;    /* of its key; NULL if there is none */
  bl_field field;      /* at the start, and of fluid that comes in; may be absent with: */
  const double *given; /* its first values, beside given positions; else NULL */
  bool is_label;       /* the goal depends on it */
} bl_tracer;

static inline const char *bl_tracer_word(const bl_tracer *tracer) {
  return strchr(tracer->name, '.') + 1;
}

/* A part of the boundary that is no wall. */
typedef struct {
  bl_opening_kind kind;
  int side;                  /* 2 axis + end, or -1 for: */
  int first_edge, last_edge; /* of the polygon, from 1 */
  const char *name;
  bl_field field;
} bl_opening;

/* The flow borrows the domain, the openings, and the fields' contexts and names for as long as it
 * lives. */
typedef struct {
  const bl_domain *domain;
  bl_law_settings law;
  bool gradient_flow;
  bl_integrator integrator;
  bl_field potential; /* that all particles share, and that may be smoothed */
  bl_field goal;      /* one that may depend on tracers, or jump across walls; it has `value_for` */
  double friction, viscosity;
  bl_field manning, coriolis, source;
  bl_radial_function interaction;
  int opening_count;
  const bl_opening *openings;
  double gravity; /* 0 unless it is shallow water */
  bl_field bed;   /* which is part of the potential */

  /* With `positions` the particles are given, and these arrays are copied. Without, they are
   * placed by quantizing `density`. */
  size_t particle_count, own_count; /* with a team: of all ranks, and in this one's arrays */
  const double *positions, *masses, *velocities;     /* velocities may be NULL */
  const double *guessed_positions, *guessed_weights; /* see barolag_case_set_guess */
  bl_field density, velocity[3], spacing;
  bl_tracer inertia, tracers[BL_MOST_TRACERS];
  int tracer_count;
  bl_placement_kind placement;
  unsigned long seed;

  double epsilon, time_step; /* 0 is automatic */
  double tolerance, start_time;
  bool only_projects; /* the case ends where it starts */

  bl_team *team;                      /* NULL for a process on its own */
  int threads;                        /* 0 for every core */
  barolag_progress_function progress; /* during set-up; may be NULL */
  void *progress_context;
} bl_flow_settings;

typedef struct {
  int64_t step;
  double time, mass;
  double kinetic_energy, internal_energy, potential_energy, total_energy;
  double momentum[3];
  int64_t newton_iterations;
  double mass_error, epsilon;
  double mass_in, mass_out; /* so far */
} bl_diagnostics;

typedef struct {
  double epsilon;
  double time_step; /* the longest step allowed in the present state */
  double bytes;     /* expected peak memory, without output */
} bl_flow_plan;

/* The ways in which a flow can be outside what its scheme resolves. Checkpoints have this order. */
typedef enum {
  BL_WARN_OF_SHORT_WAVES,
  BL_WARN_OF_DROPS,
  BL_WARN_OF_EMPTY_SHALLOWS,
  BL_WARN_OF_NOISE,
  BL_WARN_OF_SHOCKS,
  BL_WARN_OF_STEPS,
  BL_WARN_OF_LEAKS, /* only in checkpoints of releases whose walls leaked */
  BL_WARN_OF_GAPS,
  BL_WARN_OF_DRY_OUTLETS,
  BL_WARN_OF_LOST_GROUND,
  BL_WARN_OF_IMAGES,
  BL_WARN_OF_STEPS_IN_GOALS,
  BL_WARN_OF_NO_SCALE,
  BL_WARN_OF_BURSTING,
  BL_WARN_OF_SOUND,
  BL_WARN_OF_EMPTY_YARDS,
  BL_WARN_OF_CRAWLING, /* its amount is a bl_step_cause */
  BL_WARN_OF_COARSENING,
  BL_WARN_OF_MULTIPLYING,
  BL_WARN_OF_BLURRED_FORCING,
  BL_WARN_OF_DRY_WELLS,
  BL_WARN_OF_NARROW_WELLS,
  BL_WARN_OF_WAVE_DRIFT,
  BL_WARN_OF_SHEAR_DRIFT,
  BL_WARN_OF_FALSE_MOTION,
  BL_WARN_OF_HOLES,
  BL_WARN_OF_QUIET_BODIES,
  BL_WARN_OF_FILLED_HOLLOWS,
  BL_WARN_OF_ROUNDING,
  BL_WARN_OF_RINGING,
  BL_WARNING_KINDS
} bl_warning_kind;

/* Each names a cause and a remedy. They are in the order in which they arose. */
typedef struct {
  int count;
  char text[BL_WARNING_KINDS][400];
} bl_warnings;

typedef struct bl_flow bl_flow;

/* Expected peak memory without output, at no cost. */
double bl_flow_expected_bytes(const bl_flow_settings *settings);

/* Checks the settings and the fields, and finds epsilon, the first step and the first warnings.
 * For many particles these are estimated from fewer. */
barolag_status bl_flow_preview(const bl_flow_settings *settings, bl_flow_plan *plan,
                               bl_warnings *warnings, bl_error *error);

barolag_status bl_flow_create(bl_flow **flow, const bl_flow_settings *settings, bl_error *error);

/* A bare diagram of the given positions (see barolag_simulation_start_diagram). Its density is
 * 1, so mass is volume. Cells may be empty if weights are given. It cannot step. */
barolag_status bl_flow_create_diagram(bl_flow **flow, const bl_flow_settings *settings,
                                      const double *weights, const double *volumes,
                                      bl_error *error);
void bl_flow_destroy(bl_flow *flow);

/* One step toward `until`, retried shorter if a solve fails. The time left is divided evenly, so
 * that repeated calls land on it exactly. After a failure the state is the one before the call. */
barolag_status bl_flow_step(bl_flow *flow, double until, bl_error *error);

/* Steering. Note the forces, change the potential's context, and steer. If that fails, change the
 * context back and note them again. */
barolag_status bl_flow_note_forces(bl_flow *flow, bl_error *error);
barolag_status bl_flow_steer(bl_flow *flow, double friction, double viscosity, bl_error *error);
void bl_flow_set_threads(bl_flow *flow, int threads);

/* The state as a portable byte string. `*bytes` is grown with realloc and belongs to the caller. */
barolag_status bl_flow_save(const bl_flow *flow, unsigned char **bytes, size_t *size,
                            bl_error *error);

/* Ignores the settings' particles, density, velocity, epsilon and start time. Checks the bytes. */
barolag_status bl_flow_restore(bl_flow **flow, const bl_flow_settings *settings,
                               const unsigned char *bytes, size_t size, bl_error *error);

/* The same from what the ranks of any team saved. With as many ranks, it goes on to the same bits.
 */
typedef struct {
  const unsigned char *bytes; /* NULL if that is of another rank, and there are as many ranks */
  size_t size;
} bl_flow_part;

barolag_status bl_flow_restore_parts(bl_flow **flow, const bl_flow_settings *settings,
                                     const bl_flow_part *parts, int count, bl_error *error);

/* For after a team was broken: the flow can be neither stepped nor saved. */
void bl_flow_abandon(bl_flow *flow);

/* Which invariant of the state between two steps is broken, or NULL. For tests. */
const char *bl_flow_find_fault(const bl_flow *flow);

/* Those of this rank, which are the ones that can be read. */
size_t bl_flow_particle_count(const bl_flow *flow);
double bl_flow_own_mass(const bl_flow *flow);
/* Of all ranks. */
size_t bl_flow_total_count(const bl_flow *flow);
int bl_flow_threads(const bl_flow *flow);
const bl_flow_settings *bl_flow_get_settings(const bl_flow *flow);
const bl_domain *bl_flow_domain(const bl_flow *flow);
const bl_diagnostics *bl_flow_diagnostics(const bl_flow *flow);
bl_flow_plan bl_flow_plan_for(const bl_flow *flow, size_t particle_count);
bl_flow_plan bl_flow_current_plan(const bl_flow *flow);
void bl_flow_read_warnings(const bl_flow *flow, bl_warnings *warnings);

typedef enum {
  BL_NOT_SHOWN,
  BL_POSITION,   /* 3 components; wrapped into a periodic box */
  BL_SITE,       /* 3; the point that the cell and its density are about */
  BL_SHIFT,      /* 3; the site less the position */
  BL_VELOCITY,   /* 3 */
  BL_BARYCENTER, /* 3; beside the position, so possibly outside a periodic box */
  BL_FORCE,      /* 3; the pressure force m (b - site) / epsilon */
  BL_MASS,
  BL_WEIGHT,
  BL_NET_WEIGHT, /* the weight, less 2 epsilon U'(0) where that is finite
                  */
  BL_DENSITY,
  BL_PRESSURE,
  BL_VOLUME,
  BL_INERTIA,
  BL_FIRST_TRACER,
  BL_QUANTITY_COUNT = BL_FIRST_TRACER + BL_MOST_TRACERS
} bl_quantity;

void bl_flow_read(const bl_flow *flow, bl_quantity quantity, double *values);
void bl_flow_read_ids(const bl_flow *flow, int64_t *ids);

static inline int bl_quantity_components(bl_quantity quantity) {
  return quantity <= BL_FORCE ? 3 : 1;
}

/* What the channels show of each particle, besides its id and position. */
typedef struct {
  const char *name;
  bl_quantity quantity;
} bl_column;

enum { BL_MOST_COLUMNS_SHOWN = 16 + BL_MOST_TRACERS };
int bl_flow_list_columns(const bl_flow *flow, bl_column columns[BL_MOST_COLUMNS_SHOWN]);

/* The cells' mean densities, made linear within each cell, at points that are best given near one
 * another. It is 0 where the fluid is not. False if memory ran out. */
bool bl_flow_probe_density(const bl_flow *flow, size_t count, const double *points,
                           double *density);

/* Sets how far the rounding of steps has raised a shallow-water bed at a point. It is 0 on gentle
 * ground. False if memory ran out. */
bool bl_flow_find_bed_rise(const bl_flow *flow, const double point[3], double *rise);

/* ---- Cells and the density on them. Several threads may call these at once. ---- */

/* Scratch space for one thread. Zero it before first use. */
typedef struct {
  bl_polytope cell;
  bl_splitter splitter;
} bl_cell_scratch;

void bl_cell_scratch_free(bl_cell_scratch *scratch);

/* Visits the convex pieces of a particle's Laguerre cell in the domain, dry parts included,
 * relative to its site. Of particles that share a cell, only one has pieces.
 * In a periodic box a cell stays whole beside its particle. False if memory ran out. */
bool bl_flow_visit_cell(const bl_flow *flow, size_t index, bl_cell_scratch *scratch,
                        bl_piece_visitor visit, void *context);

/* True if the wet part of a cell is the part where |x - x_i|^2 < net_weight; false if all is wet.
 */
bool bl_flow_has_free_surface(const bl_flow *flow);

/* The density and pressure at points whose heads net_weight - |x - x_i|^2 are given. */
void bl_flow_sample(const bl_flow *flow, size_t count, const double *head, double *density,
                    double *pressure);

#endif
