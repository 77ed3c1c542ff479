/* What a step does to the particles' masses and number before they move: open boundaries, sources,
 * births, splits and mergers. All is first planned on parcels, while the cells are still whole, and
 * then done to the rows at once. */
#ifndef BL_EXCHANGE_H
#define BL_EXCHANGE_H

#include "flow/exchange/riemann.h"
#include "flow/terms/terms.h"
#include "placement/field_tree.h"

typedef enum {
  BL_UNTOUCHED,
  BL_FED,      /* it has gained or lost mass */
  BL_RESHAPED, /* by a split or a merger */
  BL_BORN,
  BL_GONE
} bl_fate;

/* A row's `lag`, and its mass times its acceleration and its `balance`. Without the corrected
 * scheme, the way from the site to the barycenter stands for the acceleration. */
enum { BL_LAG, BL_FORCE_LOAD, BL_BALANCE_LOAD, BL_LOADS };

/* The first parcels are the rows. The others become new particles. */
typedef struct {
  bl_fate fate;
  int row; /* that it stems from; if it is born, that in whose cell it lies, or -1 */
  double mass, volume, momentum[3];
  double load[BL_LOADS][3];    /* which mergers add up, and splits share out */
  double centre[3], moment[3]; /* the row's barycenter, and the mass's moment about that */
  double width;                /* that its cell should have */
} bl_parcel;

/* Fluid that comes, or with a negative mass goes. */
typedef struct {
  double at[3], mass, volume, velocity[3];
  const double *tracers; /* NULL if it comes from outside, and so has those of their fields */
} bl_deposit;

/* The open parts of the boundary are cut into faces a fraction of a cell wide. They are still walls
 * to the cells. But each adds mass to the cell at it, or takes some, so that it acts as a piston
 * that moves with the fluid. All ranks have all of them. */
typedef struct {
  double at[3], normal[3]; /* which points out */
  double side[2][3], size; /* it spans these, about `at` */
  int opening;
  /* The fluid outside, which begins as that inside. */
  double density, velocity[3];
  double
      misreading;  /* of the first density inside, so that a level which matches it moves nothing */
  double fall;     /* the acceleration down a slope that goes on beyond the face, or 0 */
  bl_current next; /* with a fall, after the step under way */
} bl_boundary_face;

/* The masses of a step. The second is this rank's. */
typedef struct {
  double asked, moved;
} bl_well_plan;

typedef struct bl_dry_deposit bl_dry_deposit;

struct bl_exchange {
  bl_boundary_face *face;
  int face_count;
  double passed_rest[2]; /* what rounding has kept out of the diagnostics' mass_in and mass_out */

  /* The plan of one step. */
  bl_parcel *parcel;
  int count;
  double *tracers; /* of one parcel after another */
  bl_dry_deposit *dry;
  size_t dry_count, dry_capacity, face_capacity, capacity, tracer_capacity;
  bl_field_tree tree; /* of the source, or of a discharge */
  double step, rate;  /* the step must not be longer than 1 / rate */
  long double mass_in, mass_out;
  double to_pump, pumped; /* by drains that are as narrow as wells; the second is this rank's */
  bl_well_plan *well;
  double rim[2];     /* the growth in rims that are too thin, and all of it */
  double least_mass; /* of a particle */
  bool out_of_memory;

  /* The flow before it. */
  struct {
    char *rows;
    size_t capacity;
    int count; /* -1 while the rows are as they were, and -2 if they are lost */
    int64_t next_id;
    double mass, next_epsilon;
    bool was_exchanging;
  } before;
};

/* ---- exchange.c: a step plans its exchange, and does it unless the step is too long for that. It
 * then moves and projects, and ends the exchange or takes it back. ---- */

barolag_status bl_flow_plan_exchange(bl_flow *flow, double step, bl_error *error);
barolag_status bl_flow_do_exchange(bl_flow *flow, bl_error *error);
barolag_status bl_flow_end_exchange(bl_flow *flow, bl_error *error);
/* The cells must then be evaluated anew. False if memory ran out. */
bool bl_flow_take_exchange_back(bl_flow *flow);
/* Whether much of the fluid has come within a few steps, or most of it has gone. */
bool bl_flow_is_fleeting(const bl_flow *flow);
/* Whether what comes in depends on the time. */
bool bl_flow_has_schedule(const bl_flow *flow);
void bl_exchange_destroy(bl_exchange *exchange);

/* ---- parcels.c ---- */

/* A box of the lattice on which particles are born. */
typedef struct {
  int64_t level, index[3];
  double width[3];
} bl_tile;

bool bl_flow_make_parcels(bl_flow *flow, double step);
/* Returns a new parcel's index, or -1. Pointers to parcels do not outlast it. It has the tracers of
 * its row. */
int bl_flow_add_parcel(bl_flow *flow, bl_parcel parcel);
double *bl_parcel_tracers(const bl_flow *flow, const bl_parcel *parcel);
/* Before that mass is added to the parcel's. */
void bl_parcel_mix(const bl_flow *flow, const bl_parcel *parcel, double mass,
                   const double *tracers);
/* From a parcel's `centre` to a point. */
void bl_parcel_way_to(const bl_flow *flow, const bl_parcel *parcel, const double at[3],
                      double way[3]);
/* It counts nothing, so threads may call it for different parcels. */
void bl_parcel_take(const bl_flow *flow, bl_parcel *parcel, const bl_deposit *deposit);
/* Gives it to a row, and counts it. */
void bl_flow_deposit(bl_flow *flow, int row, const bl_deposit *deposit);
/* The same for one on dry ground, in the cell of `host`, which may be -1. */
void bl_flow_deposit_dry(bl_flow *flow, int host, const bl_deposit *deposit);
/* Makes a particle of those in each tile. */
void bl_flow_gather_dry_deposits(bl_flow *flow);
bl_tile bl_flow_tile_at(const bl_flow *flow, const double at[3]);
/* Whether a point of a row's cell is wet, or within `widths` of its fluid. */
bool bl_flow_reaches(const bl_flow *flow, int row, const double at[3], double widths);
/* How often fluid of a density makes itself felt across a cell. */
double bl_flow_spreading_rate(const bl_flow *flow, double density, double width);
/* Integrates the tree's field. False if memory ran out. */
bool bl_flow_grow_tree(bl_flow *flow);
/* Whether the domain is dry, and the tree's field is too faint to wet it yet. */
bool bl_flow_is_prelude(const bl_flow *flow);

/* ---- boundary_faces.c ---- */

/* Refuses an opening that is on no part of the boundary. */
barolag_status bl_flow_lay_boundary(bl_flow *flow, bl_error *error);
/* The own row whose cell has a point, or -1. */
int bl_flow_row_at(const bl_flow *flow, const double point[3], int *hint);
/* Sets `is_at_opening`. */
void bl_flow_mark_openings(bl_flow *flow);

/* ---- boundary_state.c and boundary_flux.c, which need the parcels ---- */

/* The fluid inside a face. All are doubles, so that ranks can add them. */
typedef struct {
  double ranks;                      /* that have its cell */
  double density, velocity[3];       /* at the face */
  double mean_density, acceleration; /* of the cell; this and the next are along the normal */
  double pressure, flux; /* of a gradient flow, in which these are smooth and the velocity is not */
  double lead;           /* what the speed gains by the middle of the step */
} bl_inner_state;

/* One for each face, with its row or -1. The caller frees both, also after a failure. */
bool bl_flow_read_boundary(bl_flow *flow, bl_inner_state **states, int **rows);
barolag_status bl_flow_note_outside(bl_flow *flow, bl_error *error);
/* The speed after a time under the fall and friction. After an endless one it is the normal speed.
 */
double bl_face_falling_speed(const bl_flow *flow, const bl_boundary_face *face, bl_current from,
                             double time);
/* The depth under the same surface, of the bed as the particles feel it. */
double bl_face_felt_depth(const bl_flow *flow, const bl_boundary_face *face, double depth);
barolag_status bl_flow_pass_boundary(bl_flow *flow, bl_error *error);

/* ---- sources.c ---- */

barolag_status bl_flow_pour(bl_flow *flow, bl_error *error);

/* ---- growth.c ---- */

barolag_status bl_flow_grow_parcels(bl_flow *flow, bl_error *error);
/* Before the step's projections, and after them. The first returns false if memory ran out. */
bool bl_flow_let_masses_yield(bl_flow *flow);
void bl_flow_keep_yields(bl_flow *flow);

/* ---- wells.c ---- */

barolag_status bl_flow_run_wells(bl_flow *flow, bl_error *error);
/* Once the step is done. */
void bl_flow_count_wells(bl_flow *flow);

/* ---- resize.c ---- */

/* Sets `covered_volume`. False if memory ran out. */
bool bl_flow_measure_cover(bl_flow *flow);
/* Without resizing, only those that are spent. */
void bl_flow_merge_parcels(bl_flow *flow);
void bl_flow_split_parcels(bl_flow *flow);

/* ---- births.c: does it to the rows, whose cells must then be solved anew. ---- */

bool bl_flow_commit_parcels(bl_flow *flow);

#endif
