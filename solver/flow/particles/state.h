/* The state of the particle scheme. A particle has the same row in every array, the projection's
 * too. Rows change when the particles are sorted. What only one term or phase needs is its own. */
#ifndef BL_STATE_H
#define BL_STATE_H

#include <math.h>

#include "flow/constants.h"
#include "geometry/vector.h"
#include "model/scheme.h"
#include "placement/spline.h"
#include "support/memory.h"
#include "transport/points.h"
#include "transport/ranks.h"

enum {
  BL_MOST_ORDER = 5,
  BL_MOST_STAGES = 2,
  BL_MOST_TERMS = 16,
  BL_MOST_ARRAYS = 80 + BL_MOST_TRACERS
};

/* What is decided once, from the settings. */
typedef struct {
  bool is_corrected; /* it has two stages, and sites that are shifted from the particles */
  bool adapts_epsilon;
  bool is_open;      /* it has open boundaries or a source */
  bool may_exchange; /* it is open, or its particles are resized */
  bool resizes;      /* while it exchanges */
} bl_method;

/* The step under way. Between steps only the time is set. */
typedef struct {
  double time, step; /* the time is that of its end */
  double implicit;   /* the positions still lack this times the acceleration that is to be found */
  bl_effort_level effort;
  int stage;
} bl_instant;

/* How a stage's weights changed between the last steps that Newton corrected, newest first. Those
 * of the second stage count from those of the first. */
typedef struct {
  double *change[BL_MOST_ORDER], duration[BL_MOST_ORDER];
  int count, order;
  double *weight, elapsed; /* at the last of them, and the time since */
  bool is_news;            /* Newton has corrected the step under way */
} bl_history;

/* V = value + slope . u + u . curvature u / 2, with u from the centre. */
typedef struct {
  bool fits;     /* everywhere it was tried */
  bool is_exact; /* at the particles too */
  double centre[3], value, slope[3], curvature[3][3], allowed_error;
  double eigenvalue[3], eigenvector[3][3];
} bl_quadratic;

/* How fast the flow changes. These limit the step. Curvatures are squared frequencies, or in a
 * gradient flow rates of decay. */
typedef struct {
  double deformation, braking, rotation, exchange;
  double potential_curvature, term_curvature; /* terms may raise the second */
  double mobility;                            /* the greatest that a particle has, along any axis */
  bool terms_attract; /* nearby, so that their curvature limits epsilon too */
} bl_rates;

/* A flow's shocks as a whole. */
typedef struct {
  double activity;    /* the sum of m (c div u)^2 */
  double sound_rate;  /* the mean of c^2 / h^2, by that */
  double impact_rate; /* (speed / h)^2, at which cells run into the strong ones */
} bl_fronts;

/* What the corrected scheme's epsilon follows. Rates are as curvatures are. */
typedef struct {
  double squared_width, sound_squared, squared_speed, friction; /* means by mass */
  double heaviest;                                              /* the most inertia, less 1 */
  double squared_wavenumber;                                    /* of the velocity */
  double wave_rate;                                             /* of compression */
  double forcing_rate; /* of sound with the shape of the acceleration; at the start only */
  double deformation_rate, curvature;
  double shear_share; /* of the deformation, that is no compression */
  double slope;       /* of the potential: the root of its mean square */
  double thin_layer;  /* h^2 / U'(rho) of the thinnest fluid that matters; 0 if none can dry */
  double front_share; /* of the waves, that is in shocks */
  bl_fronts fronts;
  double active_share;  /* of the mass, that the waves are in */
  double balance_share; /* the energy that the balancing force could release, over the flow's */
} bl_scales;

/* A particle's velocity x + i y changes by -(friction + i rotation) times itself. */
typedef struct {
  double roughness; /* the rate of Manning's friction at a unit speed */
  double rotation;  /* Coriolis's f */
  double friction;  /* of both kinds, over the step under way */
} bl_drag;

/* Of a unit of mass, at the start of a step: the rate, and how it changes with the pressure. */
typedef struct {
  double rate, slope, pressure;
} bl_growth;

/* What is remembered of a run in order to judge it. Checkpoints have it as an array of doubles, to
 * which a later release may add. */
typedef struct {
  double peak_squared_speed;
  double crawl, slow_doublings, elapsed, span; /* counts in a row; when the steps last doubled */
  double wave_drift, shear_drift, was_calm, was_covering; /* the last two are 0 or 1 */
  double widening;                                        /* of the cells, to leave room for rain */
  double has_struck;                 /* 1 once a liquid has had a hard impact */
  double hidden_energy, lost_energy; /* see bl_flow_measure_descent */
} bl_watch;

enum {
  BL_SAVED = 1,    /* in checkpoints */
  BL_OPTIONAL = 2, /* a checkpoint may lack it, or have it while it is unused */
  BL_SCRATCH = 4,  /* its values mean nothing between steps */
  BL_VECTOR = 8,   /* the last word of an item is 0 in 2D */
  BL_OF_IDS = 16,  /* its words are int64_t; unless it is one of these two, double */
  BL_OF_ROWS = 32, /* its words are int, and name other particles */
  BL_BORROWED = 64 /* the projection allocates and orders it */
};

typedef struct {
  const char *name; /* of its section in checkpoints */
  void *address;    /* of the pointer to its items, which is NULL while it is unused */
  size_t item_size;
  unsigned flags;
} bl_array;

typedef struct bl_exchange bl_exchange;
typedef struct bl_sampler bl_sampler;

typedef struct {
  bl_solver solver;
  bl_flow_settings settings;
  bl_method method;
  bl_choice choice[BL_MOST_CHOICES];
  bl_law law;
  bl_projection *projection; /* between steps, its cells are the result */
  int count, dimension;      /* the count is this rank's; its ghosts have the rows after those */
  double epsilon, next_epsilon, typical_density;
  double signal_squared; /* a typical c^2, or of an incompressible fluid its squared speed */
  bl_instant now;
  bl_diagnostics diagnostics;
  bl_warning warnings[BL_WARNING_KINDS];
  bl_watch watch;

  bl_array array[BL_MOST_ARRAYS];
  int array_count;
  int64_t *id, next_id; /* an id is never used again */
  int *by_id;           /* the rows, in the order of their ids */
  double *mass, (*velocity)[3], *tracer[BL_MOST_TRACERS];
  double *inertia;        /* of a unit of mass; NULL where it is 1 throughout */
  double *guessed_weight; /* until the first solve, if they are given */
  double *scratch;        /* for one function at a time */

  /* The forces. The arrays are NULL where there is no such force. */
  double *potential, (*slope)[3]; /* the slope has that of the own potential too */
  double (*forcing)[3];           /* the acceleration by all terms */
  bl_drag *drag;
  double *mobility; /* NULL unless the case has one, or an anisotropy */
  double potential_energy;
  bool lacks_forces; /* a callback failed even where it had worked, and must be asked again */
  bl_quadratic quadratic;
  bool may_flood;    /* fluid may come in, so the spline keeps sharper bends and has no top */
  bl_spline *spline; /* the corrected scheme's potential, unless it is quadratic */
  double smoothing_width, highest_potential; /* of that */
  struct {
    void *state;
    bool is_active;
  } term[BL_MOST_TERMS];

  /* The integrators'. A step is built in the "other" arrays, and swapped in. */
  bl_history history[BL_MOST_STAGES];
  bl_rates rates;
  double last_step, caution;   /* the second is below 1 after a step that had to be shortened */
  double (*older_velocity)[3]; /* of a gradient flow, a step ago */
  double (*other_velocity)[3], (*move)[3]; /* the moves are for a domain with an outline */
  bl_site *other_site;
  bool sites_are_swapped, states_are_swapped;

  /* The corrected scheme's. In the others the arrays are NULL, and the sites are the positions. */
  double (*position)[3], (*other_position)[3], (*acceleration)[3], (*other_acceleration)[3];
  double (*guess)[3];                /* of the acceleration, for the latest stage */
  double (*first_acceleration)[3];   /* the second stage's guess, where that may be limited */
  double (*velocity_gradient)[3][3]; /* [component][axis] */
  double *squared_width, *older_squared_width; /* of the latest cell, and a step ago */
  double *mixing;                              /* a cell's mass over the sum of its couplings */
  double *first_weight, *weight_gap;           /* of the first stage, and the second's less that */
  double wave_rate;
  bl_fronts fronts;
  bl_scales first_scales;
  double (*balance)[3], (*rest_position)[3], *balance_weight; /* see terms/balance.c */

  /* Of a flow that may exchange. Until it does, it takes the steps of a closed one. */
  bl_exchange *exchange;
  bool is_exchanging;
  double cell_width;      /* that is intended where the spacing is 1 */
  double coming_rate;     /* of the waves that the boundaries will let in */
  double *covered_volume; /* that a particle stands for, which its drop may not fill */
  double (*lag)[3];       /* the mass times the way from a particle to its cell */
  bool *is_at_opening;
  bl_growth *growth; /* NULL unless the source depends on the fluid */
  bl_well_state *wells;

  bl_sampler *sampler;
} bl_flow;

static inline bool bl_flow_is_incompressible(const bl_flow *flow) {
  return bl_law_is_packed(&flow->law);
}

/* The ceiling, or a liquid's own density. */
static inline double bl_flow_full_density(const bl_flow *flow) {
  return flow->law.at_ceiling[BL_LAW_DENSITY];
}

static inline bool bl_flow_has_moving_potential(const bl_flow *flow) {
  return flow->settings.potential.depends_on_time || flow->settings.own_potential.depends_on_time;
}

/* The particles of all ranks. */
static inline double bl_flow_total(const bl_flow *flow) {
  return (double)flow->projection->total;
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
  return bl_projection_cell(flow->projection, i);
}

static inline double bl_flow_cube(const bl_flow *flow, double width) {
  return width * width * (flow->dimension == 3 ? width : 1);
}

static inline double bl_flow_squared_side(const bl_flow *flow, double volume) {
  return flow->dimension == 2 ? volume : cbrt(volume * volume);
}

static inline double bl_flow_side(const bl_flow *flow, double volume) {
  return pow(volume, 1.0 / flow->dimension);
}

/* A field at a place in the solver's coordinates, as of the last step's end. */
static inline double bl_flow_field(const bl_flow *flow, const bl_field *field, const double at[3]) {
  return bl_field_at(field, flow->settings.domain, at, flow->diagnostics.time);
}

/* Only if the amount is over that kind's limit. */
static inline void bl_flow_warn(bl_flow *flow, bl_warning_kind kind, double amount) {
  bl_warn(flow->warnings, kind, flow->diagnostics.time, amount);
}

/* For `barolag check`. A later answer takes the place of an earlier one. */
static inline void bl_flow_note_choice(bl_flow *flow, const char *topic, const char *answer,
                                       const char *reason) {
  bl_choice *choice = flow->choice;
  while (choice->topic && strcmp(choice->topic, topic) != 0) choice++;
  *choice = (bl_choice){topic, answer, reason};
}

#endif
