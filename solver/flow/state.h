/* What the files of this layer share. Arrays are in the order of the diagram's sites. */
#ifndef BL_STATE_H
#define BL_STATE_H

#include "flow/flow.h"
#include "transport/projection.h"

enum { BL_MOST_ORDER = 5 };

/* How the weights changed between the last steps that Newton corrected, newest first. */
typedef struct {
  double *change[BL_MOST_ORDER];
  double duration[BL_MOST_ORDER];
  int count, order;
  double *level;  /* the weights at the last of them */
  double elapsed; /* since then */
} bl_history;

/* V = value + slope . u + u . curvature u / 2, with u from the centre, where that is exact. */
typedef struct {
  bool fits;     /* everywhere it was tried */
  bool is_exact; /* at the particles too */
  double centre[3], value, slope[3], curvature[3][3], allowed_error;
  double eigenvalue[3], eigenvector[3][3];
} bl_quadratic;

struct bl_flow {
  bl_flow_settings settings; /* less the particles; epsilon is resolved */
  int count, dimension;
  bool is_diagram;
  bool is_stale; /* in the middle of a step, or left there */
  bl_law law;
  bl_quadrature quadrature;
  bl_projection *projection;
  double typical_density, sound_squared;

  int *id, *slot; /* inverse to each other */
  int *leader;    /* the site whose cell a particle shares; NULL if none does */
  double *mass;
  double (*velocity)[3];
  double (*older_velocity)[3]; /* gradient flows: a step ago */
  double (*slope)[3];          /* of the potential; NULL without one */
  bl_quadratic quadratic;
  bl_history history;

  /* How fast the flow deforms, as rates; they limit the automatic step. */
  double deformation, potential_curvature;
  double last_step;
  double caution; /* below 1 after a step that had to be shortened */
  bl_diagnostics diagnostics;

  /* A step is built here, and swapped in. */
  bl_site *other_site;
  double (*other_velocity)[3];
};

/* The barycenter less the position. */
static inline void bl_flow_offset(const bl_flow *flow, int i, double offset[3]) {
  const bl_projection *p = flow->projection;
  const int cell = flow->leader ? flow->leader[i] : i;
  for (int axis = 0; axis < 3; axis++)
    offset[axis] = p->cell[cell].moment[axis] * p->per_target[cell];
  for (int axis = 0; cell != i && axis < 3; axis++)
    offset[axis] += p->diagram.site[cell].at[axis] - p->diagram.site[i].at[axis];
}

/* (b - x) / epsilon - grad V: the acceleration, or a gradient flow's velocity. */
static inline void bl_flow_drive(const bl_flow *flow, int i, double per_epsilon, double drive[3]) {
  bl_flow_offset(flow, i, drive);
  for (int axis = 0; axis < 3; axis++) drive[axis] *= per_epsilon;
  for (int axis = 0; flow->slope && axis < 3; axis++) drive[axis] -= flow->slope[i][axis];
}

/* setup.c */
barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bl_error *error);
bool bl_flow_allocate_motion(bl_flow *flow);
barolag_status bl_flow_keep_if_ok(bl_flow **flow, barolag_status status);
barolag_status bl_flow_check_damping(double friction, double viscosity, bl_error *error);
/* Sets the spacing from the typical density, and the quadrature from the law and epsilon. */
barolag_status bl_flow_start_quadrature(bl_flow *flow, bl_error *error);

/* read.c */
bl_flow_plan bl_flow_plan_for(const bl_flow *flow, size_t particle_count);

/* particles.c */
/* Finds the particles that share a cell, and sets the targets. */
bool bl_flow_group(bl_flow *flow);
void bl_flow_set_targets(bl_flow *flow);
/* By the barycenters if they are known, else by the positions. */
bool bl_flow_sort(bl_flow *flow, bool by_barycenters);
barolag_status bl_flow_solve_cold(bl_flow *flow, bool patient, bl_error *error);
void bl_flow_share_weights(bl_flow *flow);

/* potential.c */
barolag_status bl_flow_fit_potential(bl_flow *flow, bl_error *error);
/* Sets `slope` at the present positions. */
barolag_status bl_flow_read_potential(bl_flow *flow, double time, double *energy, bl_error *error);

/* motion.c: a step moves into `other_site` and `other_velocity`, projects, and ends. */
barolag_status bl_flow_move(bl_flow *flow, double step, bl_error *error);
void bl_flow_end_motion(bl_flow *flow, double step);
/* brenier.c */
barolag_status bl_flow_move_exactly(bl_flow *flow, double step, bl_error *error);

/* neighbours.c: measures the rates, and applies the viscosity over the step. */
void bl_flow_cross_faces(bl_flow *flow, double step);

/* predictor.c: `other_site` holds the new positions before, and the old sites after. */
/* False if a position is no longer finite. */
bool bl_flow_predict_weights(bl_flow *flow, double step);
void bl_flow_record_weights(bl_flow *flow, double step, bool corrected);
void bl_flow_forget_weights(bl_flow *flow);

/* step.c */
void bl_flow_measure(bl_flow *flow, double potential_energy);
double bl_flow_longest_step(const bl_flow *flow, double particle_count);

#endif
