/* What a step of an open flow does to the particles' masses and number, before they move. All is
 * first noted on portions, while the cells are still whole, and then done to the rows at once. */
#ifndef BL_BUDGET_H
#define BL_BUDGET_H

#include "flow/state.h"
#include "placement/field_tree.h"

typedef enum {
  BL_UNTOUCHED,
  BL_FED,      /* it has gained or lost mass */
  BL_RESHAPED, /* by a split or a merger */
  BL_BORN,
  BL_GONE
} bl_fate;

/* A row's `lag`, and its mass times its drive and its `balance`. Without the corrected scheme, the
 * drive is the way from the site to the barycenter. */
enum { BL_LAG, BL_FORCE_LOAD, BL_BALANCE_LOAD, BL_LOADS };

/* The first portions are the rows. The others become new particles. */
typedef struct {
  bl_fate fate;
  int row; /* that it stems from; if it is born, that in whose cell it lies, or -1 */
  double mass, volume, momentum[3];
  double load[BL_LOADS][3];    /* which mergers add up, and splits share out */
  double centre[3], moment[3]; /* the row's barycenter, and the mass's moment about that */
  double width;                /* that its cell should have */
} bl_portion;

/* Fluid that comes, or with a negative mass goes. */
typedef struct {
  double at[3], mass, volume, velocity[3];
  const double *tracers; /* NULL if it comes from outside, and so has those of their fields */
} bl_deposit;

typedef struct bl_stray bl_stray;

struct bl_budget {
  bl_portion *portion;
  double *tracers; /* of one portion after another */
  int count;
  bl_stray *stray; /* deposits on dry ground */
  size_t stray_count, stray_capacity, capacity, tracer_capacity;
  bl_field_tree tree; /* of the source, or of a discharge */
  double step;
  long double mass_in, mass_out;
  double to_pump, pumped; /* by drains that are as narrow as wells; the second is this rank's */
  double rate;            /* the step must not be longer than 1 / rate */
  double least_mass;      /* of a particle */
  bool out_of_memory;
};

/* A box of the lattice on which particles are born. */
typedef struct {
  int64_t level, index[3];
  double width[3];
} bl_plot;

/* budget.c */
bool bl_budget_open(bl_flow *flow, double step);
/* Whether the domain is dry, and the field of the budget's tree is too faint to wet it yet. */
bool bl_budget_is_prelude(const bl_flow *flow);
void bl_budget_free(bl_budget *budget);
/* Returns a new portion's index, or -1. Pointers to portions do not outlast it. It has the tracers
 * of its row. */
int bl_budget_add(bl_flow *flow, bl_portion portion);
double *bl_portion_tracers(const bl_flow *flow, const bl_portion *portion);
/* Before that mass is added to the portion's. */
void bl_portion_mix(const bl_flow *flow, const bl_portion *portion, double mass,
                    const double *tracers);

/* Whether a point of a row's cell is wet, or within `widths` of its fluid. */
bool bl_flow_reaches(const bl_flow *flow, int row, const double at[3], double widths);
static const double bl_usual_reach = 0.85;

/* From a portion's `centre` to a point. */
void bl_portion_way_to(const bl_flow *flow, const bl_portion *portion, const double at[3],
                       double way[3]);
/* It counts nothing, so threads may call it for different portions. */
void bl_portion_take(const bl_flow *flow, bl_portion *portion, const bl_deposit *deposit);
/* Gives it to a row, and counts it. */
void bl_budget_deposit(bl_flow *flow, int row, const bl_deposit *deposit);
/* The same for one that is out of the reach of its `host`, which may be -1. */
void bl_budget_strand(bl_flow *flow, int host, const bl_deposit *deposit);
/* Makes a particle of the strays in each plot. */
void bl_budget_gather_strays(bl_flow *flow);

bl_plot bl_flow_plot_at(const bl_flow *flow, const double at[3]);
/* How often fluid of a density makes itself felt across a cell. */
double bl_flow_spreading_rate(const bl_flow *flow, double density, double width);

/* sources.c */
barolag_status bl_flow_pour(bl_flow *flow, bl_error *error);

/* resize.c */
double bl_flow_intended_width(const bl_flow *flow, const double at[3]);
/* Sets `footprint` from the cells. False if memory ran out. */
bool bl_flow_measure_footprints(bl_flow *flow);
/* Unless `resizes`, only those that are spent. */
void bl_flow_merge_portions(bl_flow *flow, bool resizes);
void bl_flow_split_portions(bl_flow *flow);

/* births.c: does it to the rows. Their cells must then be solved anew. False if memory ran out. */
bool bl_flow_commit_portions(bl_flow *flow);

static inline bool bl_flow_grow_tree(const bl_flow *flow, bl_field_tree *tree) {
  const bl_diagnostics *d = &flow->diagnostics;
  return bl_field_tree_grow(tree, (uint64_t)d->step, (bl_signed_mean){d->mass_in, d->mass_out});
}

static inline double bl_flow_cube(const bl_flow *flow, double width) {
  return width * width * (flow->dimension == 3 ? width : 1);
}

#endif
