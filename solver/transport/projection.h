/* The projection: the weights for which each Laguerre cell holds its target mass. */
#ifndef BL_PROJECTION_H
#define BL_PROJECTION_H

#include <math.h>

#include "geometry/halo.h"
#include "integrals/integrals.h"
#include "linear/linear.h"
#include "support/parallel.h"

/* What one thread needs to integrate a cell. */
typedef struct {
  bl_splitter splitter, inner;
  bl_polytope cell;
  double *coupling; /* of each plane of a piece */
  size_t coupling_capacity;
} bl_cell_work;

/* A density that does not depend on the weights. `integrate` adds as bl_integrate_piece does,
 * for a piece given relative to `site`; its splitter is free for it to use. */
typedef struct {
  void (*integrate)(const void *context, bl_splitter *scratch, const double site[3],
                    const bl_polytope *piece, bl_integrals *sum, double *coupling,
                    int coupled_planes);
  const void *context;
  double damping; /* growth / target, which stands in for the growth that it lacks */
} bl_fixed_density;

typedef struct {
  int64_t evaluations, newton_iterations, linear_iterations, refilled_cells, cold_starts,
      shortened_steps;
  double evaluation_seconds, repair_seconds, matrix_seconds, linear_seconds;
} bl_effort;

/* A place in the domain, and the width of the cell that is there. */
typedef struct {
  double at[3], width;
} bl_anchor;

typedef struct {
  bl_anchor home;   /* in the heaviest piece of the cell, as of the last sealed solve */
  bl_anchor anchor; /* where the cell is expected in this one */
  bl_anchor found;  /* the next home */
  double reach;     /* from the anchor, into other chambers */
  bool leaks;
} bl_tether;

/* Of a start. Each Newton iteration reports a fraction that is nearer to `goal`. */
typedef struct {
  bool is_watched;                  /* alike on all ranks */
  barolag_progress_function report; /* may be NULL */
  void *context;
  double done, goal;
} bl_progress_hook;

/* A target that falls as its cell's mean pressure rises. A solve takes that to be linear in the
 * cell's own weight, about its first guess, which only adds to the Hessian's diagonal. */
typedef struct {
  double target, slope, pressure;      /* the target is that at this pressure */
  double first_target, weight, growth; /* at the first guess, and the fall for a unit of weight */
} bl_yield;

typedef struct bl_projection bl_projection;
typedef struct bl_chambers bl_chambers;

/* What a projection leaves to its chambers, each of which is a projection again. */
typedef struct {
  barolag_status (*evaluate)(bl_projection *projection, bl_error *error);
  bool (*try_weight)(const bl_chambers *chambers, int thread, int site, double change,
                     double *mass);
  void (*visit_cell)(const bl_chambers *chambers, int site, bl_polytope *cell,
                     bl_splitter *splitter, bl_piece_visitor visit, void *context);
  void (*clear)(bl_chambers *chambers);
  void (*destroy)(bl_chambers *chambers);
} bl_chamber_calls;

struct bl_projection {
  bl_diagram diagram;
  int owned;     /* the first rows, whose weights this rank finds: without a team, all */
  int64_t total; /* of those, over the ranks */
  const bl_quadrature *quadrature; /* or NULL, and then: */
  bl_fixed_density fixed;
  bl_quadrature *rules; /* those of points.h, which it owns */
  int *leader;          /* the row whose cell each site shares; NULL if none does */
  double sharing_gap;   /* closer sites do so */

  double *target, *per_target; /* both 0 for an absent site */
  bl_yield *yield;             /* of the own rows, or NULL. Setting the masses drops it */
  bool has_first_targets;
  bool uses_flips;       /* for a fixed density; a flow changes too few lists in a step to gain */
  double spacing;        /* the width of a typical cell */
  double coupling_scale; /* couplings are stored times this, to fit a float in any units */
  double tolerance;
  double enough_gain; /* a solve may stop at this share of its first error's norm; usually 0 */
  double low_fill;    /* a cell is underfilled when it holds less than this share of its target */

  /* As of the last evaluation. Errors are relative. */
  bl_integrals *cell;
  double error, error_norm, least_fill, total_mass, total_pressure;
  int underfilled_count, near_misses;
  bool gave_up; /* it stopped early, so none of these holds */

  bl_effort effort;
  bl_progress_hook progress;

  /* With an outline, else NULL. tethers.c and chambers.h have their meaning. */
  bool *is_split; /* false only if the cell is one convex piece */
  bl_tether *tether;
  bl_chambers *chambers;
  const bl_chamber_calls *in_chambers;

  /* With several ranks; ranks.h sets these. */
  bl_team *team;
  bl_halo halo;
  bool is_overgrown, needs_seats; /* before the next evaluation */
  barolag_status (*update_together)(bl_projection *projection, int most_empty, bool is_whole,
                                    bl_error *error);
  bool (*extend_owner)(void *owner, int rows);
  void *owner;

  bl_linear *linear;
  bl_multigrid *multigrid;  /* the linear solve's */
  double *step, (*base)[2]; /* the Newton step, and the weights that it starts from */
  int *underfilled;
  double *rise;
  int *queue;
  size_t underfilled_capacity, queue_capacity;
  bl_cell_work work[BL_MOST_THREADS];
};

/* Then set the sites, `target`, `spacing`, `tolerance` and a density, and call set_targets. */
bl_projection *bl_projection_create(const bl_domain *domain, int count, int threads);
void bl_projection_destroy(bl_projection *projection);
void bl_projection_set_targets(bl_projection *projection);

/* As bl_diagram_resize and bl_diagram_reorder. If memory runs out they lose only the multigrid. */
bool bl_projection_resize(bl_projection *projection, int count);
bool bl_projection_reorder(bl_projection *projection, const int *order);
/* As bl_diagram_extend and bl_diagram_renumber, while there are no ghosts. */
bool bl_projection_grow(bl_projection *projection, int count);
void bl_projection_renumber(bl_projection *projection, const int *place, int count);
/* Parts of those: room in the arrays beside the diagram's, and an end to what is kept by row. */
bool bl_projection_reserve(bl_projection *projection, int rows);
void bl_projection_forget_rows(bl_projection *projection);

/* Runs a task on the own rows, and adds up its totals over the ranks. */
static inline bl_totals bl_projection_sum(const bl_projection *projection, bl_task task,
                                          void *context) {
  return bl_team_totals(projection->team, bl_for_chunks(projection->diagram.threads,
                                                        projection->owned, task, context));
}

/* In epsilon c^2: the squared width of a lone isothermal particle's Gaussian, by its entropy. Such
 * a cell is wet throughout, but its mass is no wider than this. */
static const double bl_widest_drop = 2 * M_PI * M_E;

/* Below this share of its target, a cell's mass is too far from linear in its weight for Newton. */
static const double bl_usual_low_fill = 0.05;
static const double bl_near_miss = 0.4; /* an error above this share of the tolerance */

/* Updates the diagram, the cells' integrals and the errors; see bl_diagram_update. */
barolag_status bl_projection_evaluate(bl_projection *projection, int most_empty, bl_error *error);

/* The same for the cells that are not marked fresh. */
barolag_status bl_projection_evaluate_rest(bl_projection *projection, int most_empty,
                                           bl_error *error);

/* The part of those that one rank does alone, which leaves the errors as they were. */
barolag_status bl_projection_update(bl_projection *projection, int most_empty, bool is_whole,
                                    bl_error *error);

/* If only a few cells miss the tolerance, and narrowly, corrects those and evaluates again. */
barolag_status bl_projection_touch_up(bl_projection *projection, bl_error *error);

/* The mass that one cell would hold with its weight changed. False if memory ran out. */
bool bl_projection_try_weight(bl_projection *projection, int thread, int site, double change,
                              double *mass);

/* Visits the convex pieces of an evaluated cell, relative to its site. */
void bl_projection_visit_cell(const bl_projection *projection, int site, bl_polytope *cell,
                              bl_splitter *splitter, bl_piece_visitor visit, void *context);
/* Adds the integrals over one of them. */
void bl_projection_integrate(bl_projection *projection, int thread, const bl_site *site,
                             const bl_polytope *piece, bl_integrals *sum);

/* The integral of rho n over the walls of an evaluated cell. Threads may call it at once. */
void bl_projection_find_wall_flux(bl_projection *projection, int thread, int site, double flux[3]);
/* Whether memory ran out in that. It forgets the failure. */
bool bl_projection_ran_out(bl_projection *projection);

/* Raises the weights of the underfilled cells one by one, and evaluates again, until none is left.
 * Gives up, without an error, if more than `most_underfilled` are underfilled. */
barolag_status bl_projection_refill(bl_projection *projection, int most_underfilled,
                                    int most_rounds, bl_error *error);

/* BAROLAG_INTERRUPTED if the callback of any rank asks for that. */
barolag_status bl_projection_report(bl_projection *projection, bl_error *error);

/* Damped Newton from the present weights. BAROLAG_ERROR_SOLVE if the tolerance is not met. */
barolag_status bl_projection_solve(bl_projection *projection, int most_iterations, bl_error *error);

/* The same from an evaluated guess that may leave any number of cells all but empty. */
barolag_status bl_projection_solve_guessed(bl_projection *projection, bl_error *error);

/* The same from no guess at all, wherever the sites are. `head` is a typical one. If the quick
 * way fails, a patient caller gets a sure one, which may be a hundred times slower. */
barolag_status bl_projection_solve_cold(bl_projection *projection, double head, bool patient,
                                        bl_error *error);

/* Anchors each cell at a point, which is `stride` numbers after the last. It may lie `slack`
 * further from there than usual. Without tethers, cells reach through walls. */
bool bl_projection_tether(bl_projection *projection, const double *points, size_t stride,
                          double slack);

/* Before a solve: anchors each cell where it was, plus its move, unless `move` is NULL. */
bool bl_projection_tow(bl_projection *projection, double (*move)[3]);

/* After a solve: while a cell reaches through a wall, stops that and calls `solve`. Then it notes
 * where the cells are. */
typedef barolag_status (*bl_solve)(void *context, bl_error *error);
barolag_status bl_projection_seal(bl_projection *projection, bl_solve solve, void *context,
                                  bl_error *error);

/* An even density, at which the context points. NULL stands for 1. */
void bl_integrate_volume(const void *context, bl_splitter *scratch, const double site[3],
                         const bl_polytope *piece, bl_integrals *sum, double *coupling,
                         int coupled_planes);

#endif
