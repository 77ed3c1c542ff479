/* The state of a gradient flow on fixed cells. doc/method/porous-media.md describes the scheme.
 *
 * Each rank has all the prisms, and owns a range of their columns. Its rows are its own cells, then
 * the other ranks' cells beside those, and last one beyond each face that holds a level. */
#ifndef BL_SEEPAGE_STATE_H
#define BL_SEEPAGE_STATE_H

#include "linear/linear.h"
#include "model/fixed_cells.h"
#include "placement/field_tree.h"
#include "support/parallel.h"
#include "tiling/prisms.h"

typedef struct {
  double density, pressure;
  double stiffness; /* P'(rho), kept above 0 and finite */
  double enthalpy;  /* U'(rho), from U'(0) where that is finite */
} bl_pore_fluid;

/* A face between two rows, or of one at the boundary. */
typedef struct {
  int left, right;   /* the right is -1 at a wall, and where a discharge passes */
  int opening, plan; /* each -1 if none; the second is its face in the tiling */
  double area;
  float normal[3], middle[3]; /* out of the left row, and from its node */
  float way[3];               /* from that node to the right one, or straight to the boundary */
  float left_share;           /* of the resistance, that lies in the left cell */
  double conductance;         /* K area / distance */
  double fall;                /* V on the left less V on the right */
} bl_passage;

/* The mass that passes a face from left to right in a unit of time, and how that rises with the
 * left density and falls with the right one. */
typedef struct {
  double flux, by_left, by_right;
} bl_passage_flux;

/* A row's share of a well, or its face where a discharge passes. */
typedef struct {
  int row, tally, face; /* the face is -1 for a well */
  double share;         /* of a well's rate, or of an inflow */
  double conductance;   /* it can draw at most this times the pressure */
  double asked, flow;   /* inward, in the latest stage */
  double moved, missed; /* over the step: what has come in, and what could not be drawn */
} bl_tap;

typedef struct {
  double at[3], time, weight;
} bl_source_sample;

/* The means of what acts from outside, over a span of time. */
typedef struct {
  double *source; /* of each row, unless it depends on the fluid; then these give it: */
  bl_source_sample *sample;
  size_t *first_sample, sample_capacity;
  double *tap, *level; /* the second is the density in each row beyond the boundary */
} bl_forcing;

/* A step has two stages, or falls back on one of backward Euler. The last is between steps. */
typedef enum { BL_FIRST_STAGE, BL_LAST_STAGE, BL_ONLY_STAGE, BL_INSTANT } bl_stage;
/* Of the step: the first stage's length, and the last one's weight (Alexander, 1977). */
static const double bl_stage_share = 1 - M_SQRT1_2;

/* What a row has in a stage. */
typedef struct {
  double base;          /* the mass that it would have if nothing flowed */
  double source, slope; /* what the source gives it, and how that rises with its density */
  double tapped, tap_slope;
  double residual, rounding; /* the mass that it lacks in a unit of time, and the noise in that */
  double conductance;        /* of all its faces */
  double unmet;              /* of what the source would drain from it, while it is dry */
} bl_balance;

/* What a step adds up, after what it counts for the tallies. */
enum { BL_CAME, BL_WENT, BL_HELD, BL_HELD_BEFORE, BL_ASKED, BL_MISSED, BL_MORE_PASSED };

typedef struct {
  bl_solver solver;
  bl_flow_settings settings;
  bl_diagnostics diagnostics;
  bl_warning warnings[BL_WARNING_KINDS];
  bl_law law;
  int threads;
  bl_prisms prisms;

  int count, known_count, row_count; /* own rows; with the other ranks'; and with those beyond */
  int *cell, *row_of;                /* the second is of every cell, and -1 if it has no row */
  double *volume;
  bl_route route;
  int face_count;
  bl_passage *face;
  bl_cell *row;      /* each own row's slots in the next two */
  bl_face *coupling; /* as the linear solver takes them */
  int *side;         /* twice the face, plus 1 on its right */
  int tap_count;
  bl_tap *tap;
  int crossing_count;
  bl_crossing *crossing; /* of the own faces */
  double typical_density, typical_stiffness, most_conductance;
  double *potential, *bed; /* of each row; NULL if the case has none */

  /* What a checkpoint keeps. */
  double *mass;                        /* of the own rows, which add up exactly */
  bl_pore_fluid *fluid;                /* which the masses agree with to the solver's tolerance */
  double *trend;                       /* the rate of change of the density */
  double *tracer;                      /* of one row after another */
  double law_density, next_step;       /* the first is that about which the law is tabulated */
  double peak_change, foreseen_change; /* see step.c */
  double smeared_share;
  bl_tally *tally; /* see bl_solver */
  bl_well_state *well;

  /* Of the step under way. */
  bl_forcing mean, last; /* over all of it, and at its end */
  bl_field_tree tree;
  bl_balance *balance;
  bl_passage_flux *flux;
  double *moved, *poured; /* over the step: through each face, and by the source into each row */
  double *passed;         /* see step.c */
  bl_pore_fluid *old_fluid;
  double *first_change, *new_mass;
  bl_linear *linear;
  double *unit; /* the change of density for a unit of the linear unknown */
  double *importance, *change, *directions;
  int64_t newton_iterations;

  /* What is read. */
  double (*velocity)[3];
  int *wet, wet_count;
  int64_t total_wet;
  struct bl_pixel_place *pixels;
  bool has_doubtful_fields; /* reading them failed half way */
} bl_seepage;

static inline void bl_seepage_node(const bl_seepage *seepage, int row, double at[3]) {
  bl_prism_node(&seepage->prisms, seepage->cell[row], at);
}

static inline void bl_widen(const float narrow[3], double wide[3]) {
  for (int axis = 0; axis < 3; axis++) wide[axis] = narrow[axis];
}

/* Gives the other ranks' rows their owners' values. */
#define BL_SHARE(seepage, array)                                                                   \
  bl_team_spread((seepage)->settings.team, &(seepage)->route, &BL_STRIP(array), 1)

/* Use it as in: for (bl_slot n = bl_slots_of(seepage, row); bl_next_slot(&n);) */
typedef struct {
  const bl_seepage *seepage;
  int index, end;
  int face, other; /* the row beyond, or -1 */
  double sign;     /* 1 on the face's left, and else -1 */
} bl_slot;

static inline bl_slot bl_slots_of(const bl_seepage *seepage, int row) {
  const int first = (int)seepage->row[row].start;
  return (bl_slot){seepage, first - 1, first + seepage->row[row].count, .face = 0};
}

static inline bool bl_next_slot(bl_slot *n) {
  if (++n->index == n->end) return false;
  const int side = n->seepage->side[n->index];
  n->face = side / 2;
  n->other = side % 2 ? n->seepage->face[n->face].left : n->seepage->face[n->face].right;
  n->sign = side % 2 ? -1 : 1;
  return true;
}

/* From the row's node to the middle of the face. */
static inline void bl_slot_middle(const bl_slot *n, double middle[3]) {
  const bl_passage *f = &n->seepage->face[n->face];
  for (int axis = 0; axis < 3; axis++)
    middle[axis] = (double)f->middle[axis] - (n->sign < 0 ? f->way[axis] : 0);
}

#endif
