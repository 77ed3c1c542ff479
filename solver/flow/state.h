/* What the files of this layer share. A particle has the same row in every array, the diagram's
 * too. Rows change when the particles are sorted; arrays.c lists the arrays. */
#ifndef BL_STATE_H
#define BL_STATE_H

#include "flow/flow.h"
#include "transport/projection.h"

enum { BL_MOST_ORDER = 5, BL_MOST_STAGES = 1 };

/* How the weights changed between the last steps that Newton corrected, newest first. */
typedef struct {
  double *change[BL_MOST_ORDER];
  double duration[BL_MOST_ORDER];
  int count, order;
  double *level;  /* the weights at the last of them */
  double elapsed; /* since then */
} bl_history;

/* One of the projections of a step, with what lets the next step start it well. */
typedef struct {
  bl_projection *projection;
  bl_history history;
  bl_site *other_site; /* a step is built here, and swapped in */
} bl_stage;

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
  int stage_count;
  bl_stage stage[BL_MOST_STAGES]; /* the sites of the first are the particles' positions */
  bl_projection *projection;      /* the last stage's, whose cells are the result */
  double typical_density, sound_squared;

  int64_t *id, next_id; /* an id is never used again */
  int *by_id;           /* the rows, in the order of their ids */
  int *leader;          /* the row whose cell a particle shares; NULL if none does */
  double *mass;
  double (*velocity)[3];
  double (*older_velocity)[3]; /* gradient flows: a step ago */
  double (*slope)[3];          /* of the potential; NULL without one */
  bl_quadratic quadratic;
  double potential_energy; /* as of the last update of the forces */

  /* How fast the flow deforms, as rates; they limit the automatic step. */
  double deformation, potential_curvature;
  double last_step;
  double caution; /* below 1 after a step that had to be shortened */
  bl_diagnostics diagnostics;

  double (*other_velocity)[3]; /* a step is built here, and swapped in */
};

static inline bl_site *bl_flow_sites(const bl_flow *flow) {
  return flow->stage[0].projection->diagram.site;
}

/* The barycenter less the position. */
static inline void bl_flow_offset(const bl_flow *flow, int i, double offset[3]) {
  const bl_projection *p = flow->projection;
  const int cell = flow->leader ? flow->leader[i] : i;
  for (int axis = 0; axis < 3; axis++)
    offset[axis] = p->cell[cell].moment[axis] * p->per_target[cell];
  for (int axis = 0; cell != i && axis < 3; axis++)
    offset[axis] += p->diagram.site[cell].at[axis] - p->diagram.site[i].at[axis];
}

/* setup.c */
barolag_status bl_flow_allocate(bl_flow **flow, const bl_flow_settings *settings, size_t count,
                                bool is_diagram, bl_error *error);
barolag_status bl_flow_keep_if_ok(bl_flow **flow, barolag_status status);
barolag_status bl_flow_check_count(size_t count, bl_error *error);
barolag_status bl_flow_check_damping(double friction, double viscosity, bl_error *error);
/* Sets the spacing from the typical density, and the quadrature from the law and epsilon. */
barolag_status bl_flow_start_quadrature(bl_flow *flow, bl_error *error);

/* Projects particles that have no weights yet, and gets ready for the next step. */
barolag_status bl_flow_begin(bl_flow *flow, bl_error *error);

/* invariants.c: the part of bl_flow_find_fault that a restored state must pass. */
const char *bl_flow_find_row_fault(const bl_flow *flow);

/* read.c */
bl_flow_plan bl_flow_plan_for(const bl_flow *flow, size_t particle_count);

/* particles.c */
/* Finds the particles that share a cell, and sets the targets. */
bool bl_flow_group(bl_flow *flow);
void bl_flow_set_targets(bl_flow *flow);
/* Fills `by_id`. False if memory ran out. */
bool bl_flow_index_ids(bl_flow *flow);
/* By the barycenters if they are known, else by the positions. */
bool bl_flow_sort(bl_flow *flow, bool by_barycenters);
barolag_status bl_flow_solve_cold(bl_flow *flow, bool patient, bl_error *error);
void bl_flow_share_weights(bl_flow *flow);

/* motion.c: a step moves into `other_site` and `other_velocity`, projects, and ends. */
barolag_status bl_flow_move(bl_flow *flow, double step, bl_error *error);
void bl_flow_end_motion(bl_flow *flow, double step);
/* brenier.c */
barolag_status bl_flow_move_exactly(bl_flow *flow, double step, bl_error *error);

/* predictor.c: `other_site` holds the new positions before, and the old sites after. */
/* False if a position is no longer finite. */
bool bl_stage_predict_weights(bl_stage *stage, double step);
void bl_stage_record_weights(bl_stage *stage, double step, bool corrected);
void bl_stage_forget_weights(bl_stage *stage);

/* step.c */
barolag_status bl_flow_check_movable(const bl_flow *flow, bl_error *error);
void bl_flow_measure(bl_flow *flow);
double bl_flow_longest_step(const bl_flow *flow, double particle_count);

#endif
