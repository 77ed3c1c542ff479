/* What the files of this layer share. A particle has the same row in every array, the diagram's
 * too. Rows change when the particles are sorted; arrays.c lists the arrays. */
#ifndef BL_STATE_H
#define BL_STATE_H

#include <math.h>

#include "flow/flow.h"
#include "placement/placement.h"
#include "placement/spline.h"
#include "transport/ranks.h"

enum { BL_MOST_ORDER = 5, BL_MOST_STAGES = 2 };

/* How a stage's weights changed between the last steps that Newton corrected, newest first. Those
 * of the second stage count from those of the first. */
typedef struct {
  double *change[BL_MOST_ORDER];
  double duration[BL_MOST_ORDER];
  int count, order;
  double *level;  /* the weights at the last of them */
  double elapsed; /* since then */
  bool is_news;   /* Newton has corrected the step under way */
} bl_history;

/* V = value + slope . u + u . curvature u / 2, with u from the centre, where that is exact. */
typedef struct {
  bool fits;     /* everywhere it was tried */
  bool is_exact; /* at the particles too */
  double centre[3], value, slope[3], curvature[3][3], allowed_error;
  double eigenvalue[3], eigenvector[3][3];
} bl_quadratic;

/* The first time that a run was outside what its scheme resolves in one way, and how far. */
typedef struct {
  double time, amount; /* the amount is 0 if it never was */
} bl_warning;

/* A flow's shocks as a whole. Rates are squared frequencies. */
typedef struct {
  double activity;    /* the sum of m (c div u)^2 */
  double sound_rate;  /* the mean of c^2 / h^2, by that */
  double impact_rate; /* (speed / h)^2, at which cells run into the strong ones */
} bl_fronts;

/* What the corrected scheme's epsilon follows. Rates are squared frequencies, or in a gradient flow
 * rates of decay. */
typedef struct {
  double squared_width, sound_squared; /* means by mass */
  double squared_speed;
  double heaviest;           /* the most inertia, less 1 */
  double squared_wavenumber; /* of the velocity */
  double wave_rate;          /* of compression */
  double drive_rate;         /* of sound with the shape of the drive; at the start only */
  double deformation_rate, curvature;
  double shear_share; /* of the deformation, that is no compression */
  double friction;    /* its mean rate */
  double slope;       /* of the potential: the root of its mean square */
  double thin_layer;  /* h^2 / U'(rho) of the thinnest fluid that matters; 0 if none can dry */
  double front_share; /* of the waves, that is in shocks */
  bl_fronts fronts;
  double active_share;  /* of the mass, that the waves are in */
  double balance_share; /* the energy that the balancing force could release, over the flow's */
} bl_scales;

/* As a squared Mach number: slower motion is the solver's tolerance. */
static const double bl_calm = 1e-13;

/* Whether all the motion is that, or the faint jostling of neighbours, as after rain on a pond. */
static inline bool bl_scales_are_noise(const bl_scales *s) {
  const double least_coarseness = 0.4, faint = 1e-5;
  const bool jostles = s->squared_width * s->squared_wavenumber > least_coarseness;
  return s->squared_speed < (jostles ? faint : bl_calm) * s->sound_squared;
}

/* A particle's velocity changes by -(friction + i rotation) times itself, with x + i y for x and y.
 */
typedef struct {
  double roughness; /* the rate of Manning's friction at a unit speed */
  double rotation;  /* f */
  double friction;  /* of both kinds, over the step under way */
} bl_drag;

/* What is remembered of a run in order to judge it. Checkpoints have it as an array of doubles, to
 * which a later release may add. */
typedef struct {
  double peak_squared_speed; /* see bl_scales */

  /* See stall.c: counts in a row; the time when the steps last doubled, and the span before. */
  double crawl, slow_doublings, elapsed, span;

  /* See drift.c. The last two are 0 or 1. */
  double wave_drift, shear_drift, was_calm, was_covering;
} bl_watch;

typedef struct bl_shock bl_shock;
typedef struct bl_interaction bl_interaction;
typedef struct bl_gate bl_gate;
typedef struct bl_budget bl_budget;
typedef struct bl_backup bl_backup;

struct bl_flow {
  bl_flow_settings settings; /* less the particles; epsilon is resolved */
  int count, dimension;      /* the count is this rank's; its ghosts have the rows after those */
  bool is_diagram;
  bool has_guess;    /* of the first weights */
  bool is_stale;     /* in the middle of a step, or left there */
  bool lacks_forces; /* a callback failed even where it had worked, and must be asked again */
  bl_law law;
  bl_quadrature quadrature, gas_quadrature; /* the second is for a liquid */
  bl_projection *projection;                /* between steps, its cells are the result */
  bl_history history[BL_MOST_STAGES];
  double typical_density, sound_squared;

  int64_t *id, next_id; /* an id is never used again */
  int *by_id;           /* the rows, in the order of their ids */
  int *leader;          /* the row whose cell a particle shares; NULL if none does */
  double *mass;
  double (*velocity)[3];
  double (*older_velocity)[3]; /* gradient flows: a step ago */
  double (*slope)[3];          /* of the potential and the goal; NULL without either */
  double *potential, *goal;
  double *tracer[BL_MOST_TRACERS];
  bl_drag *drag; /* NULL in a closed flow without Manning's n or Coriolis's f */
  bl_interaction *interaction;
  double (*pull)[3];            /* the interaction's drive; NULL without one */
  double interaction_curvature; /* its stiffness, which limits the step */
  bool is_clumping;             /* it attracts nearby, so that this limits epsilon too */
  double *inertia;              /* of a unit of mass; NULL where it is 1 throughout */
  bl_quadratic quadratic;
  double potential_energy; /* as of the last update of the forces */

  /* How fast the flow deforms, as rates; they limit the automatic step. */
  double deformation, potential_curvature, braking, rotation, exchange_rate;
  double last_step;
  double caution; /* below 1 after a step that had to be shortened */
  bl_diagnostics diagnostics;

  bl_warning warning[BL_WARNING_KINDS];
  bl_watch watch;

  /* A step is built here, and swapped in. */
  bl_site *other_site;
  double (*other_velocity)[3];
  double (*move)[3]; /* with an outline, else NULL */
  bool sites_are_swapped;
  int stage;       /* while a step's stages update the forces: from 1; else 0 */
  double implicit; /* of that step; see bl_instant */

  /* The corrected scheme's. In the others the arrays are NULL, and the sites are the positions. */
  double (*position)[3], (*other_position)[3];
  double (*drive)[3], (*other_drive)[3];
  double (*guess)[3];                /* of the drive, for the latest stage */
  double (*velocity_gradient)[3][3]; /* [component][axis] */
  double *squared_width;             /* of the latest cell */
  double *older_squared_width;       /* a step ago */
  double *mixing;                    /* a cell's mass over the sum of its couplings */
  double *first_weight;              /* of the first stage of the step under way */
  double *weight_gap; /* the second stage's weight less the first's, at the last step */
  bl_spline *spline;  /* the potential, unless it is quadratic */
  double smoothing_width, ceiling; /* of that: see bl_relief */
  bool follows_flow;               /* epsilon does */
  double next_epsilon, wave_rate;  /* see bl_scales */
  bl_shock *shock;                 /* NULL in a gradient flow */
  bl_fronts fronts;                /* as of the last step */
  bl_scales first_scales;          /* of a quiet start, for a preview */

  /* After a quiet start, else NULL. balance.c has their meaning. */
  double (*balance)[3], (*origin)[3], *freshness;

  /* An open flow's; see open.h. In a closed one the arrays are NULL. */
  double cell_width;  /* that is intended where the spacing is 1 */
  double coming_rate; /* of what the gates will let in, as in bl_scales */
  double *footprint;  /* the volume that a particle stands for, which its drop may not cover */
  double (*lag)[3];   /* the mass times the way from a particle to its cell; see settling.c */
  double (*first_drive)[3]; /* the second stage's guess, before it is kept from folding */
  double *exposure;         /* 1 at a gate, and falling away from it; see settling.c */
  bool *is_at_gate;
  double passed_rest[2]; /* what rounding has kept out of mass_in and mass_out */
  bl_gate *gate;
  int gate_count;
  size_t gate_capacity;
  bl_budget *budget;
  bl_backup *backup;
};

static inline bool bl_flow_is_open(const bl_flow *flow) {
  return (flow->settings.opening_count || flow->settings.source.value) && !flow->is_diagram;
}

static inline bool bl_flow_has_moving_potential(const bl_flow *flow) {
  return flow->settings.potential.depends_on_time || flow->settings.goal.depends_on_time;
}

/* Whether nothing outside gives the flow energy or takes it, but friction. */
static inline bool bl_flow_is_left_alone(const bl_flow *flow) {
  return !bl_flow_is_open(flow) && !bl_flow_has_moving_potential(flow);
}

/* The threads that may read a field, which may be absent. */
static inline int bl_flow_threads_for(const bl_flow *flow, const bl_field *field) {
  return bl_field_threads(field, bl_flow_threads(flow));
}

static inline void bl_swap_vectors(double (**one)[3], double (**other)[3]) {
  double(*kept)[3] = *one;
  *one = *other;
  *other = kept;
}

static inline bool bl_flow_is_corrected(const bl_flow *flow) {
  return flow->settings.integrator == BL_CORRECTED && !flow->is_diagram;
}

static inline bool bl_flow_is_packed(const bl_flow *flow) {
  return bl_law_is_packed(&flow->law);
}

static inline int bl_flow_stage_count(const bl_flow *flow) {
  return bl_flow_is_corrected(flow) ? 2 : 1;
}

static inline double bl_flow_inertia(const bl_flow *flow, int i) {
  return flow->inertia ? flow->inertia[i] : 1;
}

static inline bl_site *bl_flow_sites(const bl_flow *flow) {
  return flow->projection->diagram.site;
}

static inline const double *bl_flow_position(const bl_flow *flow, int i) {
  return flow->position ? flow->position[i] : bl_flow_sites(flow)[i].at;
}

/* The row whose cell a particle has. */
static inline int bl_flow_cell(const bl_flow *flow, int i) {
  return flow->leader && i < flow->count ? flow->leader[i] : i;
}

/* The barycenter less the site. */
static inline void bl_flow_offset(const bl_flow *flow, int i, double offset[3]) {
  const bl_projection *p = flow->projection;
  const int cell = bl_flow_cell(flow, i);
  for (int axis = 0; axis < 3; axis++)
    offset[axis] = p->cell[cell].moment[axis] * p->per_target[cell];
  for (int axis = 0; cell != i && axis < 3; axis++)
    offset[axis] += p->diagram.site[cell].at[axis] - p->diagram.site[i].at[axis];
}

/* The particles of all ranks. */
static inline double bl_flow_total(const bl_flow *flow) {
  return (double)flow->projection->total;
}

/* Runs a task on the own rows, and adds up its totals over the ranks. */
static inline bl_totals bl_flow_sum(const bl_flow *flow, bl_task task, void *context) {
  return bl_projection_sum(flow->projection, task, context);
}

/* dealing.c, for a flow with a team. These return false if memory ran out. */
bool bl_flow_join(bl_flow *flow);
/* Moves each particle to the rank of its point. The cells must then be evaluated anew. */
bool bl_flow_deal(bl_flow *flow, double (**points)[3]);
/* With or without a team: gives the ghosts what neighbours read of a cell. */
void bl_flow_spread_cells(const bl_flow *flow);

/* setup.c */
barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bool is_diagram, bl_error *error);
barolag_status bl_flow_keep_if_ok(bl_flow **flow, barolag_status status);
barolag_status bl_flow_check_damping(double friction, double viscosity, bl_error *error);
/* Sets the spacing from the typical density, and the quadrature from the law and epsilon. */
barolag_status bl_flow_start_quadrature(bl_flow *flow, bl_error *error);

void bl_flow_set_spacing(bl_flow *flow, double mass, double typical_density);
/* If it is automatic, gives it the value of the paper's schemes. Refuses an unstable step. */
barolag_status bl_flow_choose_epsilon(bl_flow *flow, double particle_count, bl_error *error);

typedef enum {
  BL_WARM,        /* Newton from the weights at hand */
  BL_COLD,        /* if that fails, from no guess */
  BL_PATIENT,     /* if that fails too, the slow and sure way */
  BL_FROM_NOTHING /* the same, but there is at most a guess */
} bl_effort_level;

/* Projects without a step, and gets ready for the next one. */
barolag_status bl_flow_begin(bl_flow *flow, bl_effort_level effort, bl_error *error);

/* first_particles.c */
/* Sets only the sites, masses and velocities. Without `masses` each is 1. */
barolag_status bl_flow_copy_particles(bl_flow *flow, const bl_flow_settings *given,
                                      const double *masses, bl_error *error);
barolag_status bl_flow_refuse_particle(int index, const char *what, double value, const char *rule,
                                       bl_error *error);
/* Before the particles are sorted; and once there is a law. */
barolag_status bl_flow_note_guess(bl_flow *flow, const double *weights, bl_error *error);
void bl_flow_use_guess(bl_flow *flow);
/* These two leave a flow that is ready for bl_flow_begin. */
barolag_status bl_flow_take_particles(bl_flow *flow, const bl_flow_settings *given,
                                      bl_error *error);
barolag_status bl_flow_place_particles(bl_flow *flow, const bl_flow_settings *given,
                                       bool is_preview, bl_error *error);
barolag_status bl_flow_read_velocities(bl_flow *flow, bl_error *error);

/* rest.c */
typedef struct {
  double moved;    /* the share of the mass that must move to bring the initial density to rest */
  double shallows; /* the share of the fluid's volume in which it is very thin */
} bl_unrest;

barolag_status bl_flow_find_unrest(const bl_flow *flow, const bl_density *density,
                                   bl_unrest *unrest, bl_error *error);

/* quiet_start.c: takes the particles as they were placed. It chooses epsilon, and leaves weights.
 */
barolag_status bl_flow_start_quietly(bl_flow *flow, bool fits_masses, bl_error *error);

/* epsilon.c */
double bl_flow_classic_epsilon(const bl_flow *flow, double particle_count);
/* Of the corrected scheme, after a step or at the start. The last rate is 0 if there is none. */
bl_scales bl_flow_find_scales(const bl_flow *flow, double step, double last_wave_rate);
double bl_flow_wanted_epsilon(const bl_flow *flow, const bl_scales *scales);
double bl_flow_next_epsilon(const bl_flow *flow, const bl_scales *scales);

/* stages.c */
typedef struct {
  double time, step; /* the step that leads to it, or 0 */
  double implicit;   /* the positions still lack this times the drive that is to be found */
  bl_effort_level effort;
} bl_instant;

/* Projects at the new positions, and updates the forces. Then keep that, or undo it. */
barolag_status bl_flow_project(bl_flow *flow, const bl_instant *instant, bl_error *error);
void bl_flow_keep_projection(bl_flow *flow, double step);
barolag_status bl_flow_undo_projection(bl_flow *flow, bl_error *error);

/* warnings.c */
/* Only if the amount is over that kind's limit. */
void bl_flow_warn(bl_flow *flow, bl_warning_kind kind, double amount);
bool bl_warning_holds_at_any_count(bl_warning_kind kind);

/* inspection.c */
void bl_flow_inspect_waves(bl_flow *flow, const bl_scales *scales);
/* It skips most steps of a long run. */
void bl_flow_inspect_cells(bl_flow *flow);

/* drift.c: these warn too. The first is for the start, and the second for after a step. */
barolag_status bl_flow_inspect_bodies(bl_flow *flow, bl_error *error);
void bl_flow_inspect_drift(bl_flow *flow, const bl_scales *scales);

/* invariants.c: the part of bl_flow_find_fault that a restored state must pass. */
const char *bl_flow_find_row_fault(const bl_flow *flow);

/* read.c */
/* The point if it is in the domain, else one near it that is. Fields need be defined only there. */
void bl_flow_find_inside(const bl_flow *flow, const double point[3], double inside[3]);
/* Beside the particle, so possibly outside a periodic box. */
void bl_flow_find_site(const bl_flow *flow, int i, double site[3]);

/* particles.c */
/* Finds the particles that share a cell, and sets the targets. */
bool bl_flow_group(bl_flow *flow);
void bl_flow_set_targets(bl_flow *flow);
/* After masses have changed, and perhaps the rows. False if memory ran out. */
bool bl_flow_take_rows(bl_flow *flow, bool deals_anew);
/* Fills `by_id`. False if memory ran out. */
bool bl_flow_index_ids(bl_flow *flow);
/* By the barycenters if they are known, else by the positions. */
bool bl_flow_sort(bl_flow *flow, bool by_barycenters);
barolag_status bl_flow_solve_cold(bl_flow *flow, bool patient, bl_error *error);
void bl_flow_share_weights(bl_flow *flow);
/* Anchors the cells at the particles. */
bool bl_flow_tether(bl_flow *flow);

/* motion.c: a step moves into the "other" arrays, projects, and ends. */
barolag_status bl_flow_move(bl_flow *flow, double step, bl_error *error);
/* Sets the corrected scheme's first `guess` for the end of a step that has moved, or of one of 0.
 */
void bl_flow_foresee_drive(bl_flow *flow, double step);
/* The step's bl_instant.implicit. */
double bl_flow_implicit_share(const bl_flow *flow, double step);
void bl_flow_end_motion(bl_flow *flow, double step);
/* brenier.c */
barolag_status bl_flow_move_exactly(bl_flow *flow, double step, bl_error *error);

/* predictor.c */
/* Gives `sites` the first guess of a stage's weights. False if a position is no longer finite. */
bool bl_flow_predict_weights(bl_flow *flow, int stage, double step, bl_site *sites);
/* A step of 0 starts the histories anew. */
void bl_flow_record_weights(bl_flow *flow, double step);
void bl_flow_distrust_history(bl_flow *flow);

/* step.c */
barolag_status bl_flow_check_movable(const bl_flow *flow, bl_error *error);
void bl_flow_measure(bl_flow *flow);
/* The least with which the corrected scheme may take the given step; 0 if none is given. */
double bl_flow_epsilon_for_step(const bl_flow *flow);
double bl_flow_longest_step(const bl_flow *flow, double particle_count);

#endif
