/* A transport plan: the Laguerre cells that share a fixed density among points with masses. It
 * keeps its diagram and its weights from one solve to the next. */
#ifndef BL_PLAN_H
#define BL_PLAN_H

#include "model/settings.h"
#include "placement/density_tree.h"
#include "transport/points.h"

/* The density that is shared out. It is 1 without a tree. */
typedef struct {
  const bl_density_tree *tree;
  double mass, least;
  double floor; /* added everywhere during a solve, so that no cell is lost in a vacuum */
} bl_cargo;

/* Of the last solves, by row and in spacings: the move, and what the first guess missed. */
enum { BL_REMEMBERED_MOVES = 6 };
typedef struct {
  int count, next;
  float (*move[BL_REMEMBERED_MOVES + 1])[4]; /* the last is the one in hand */
  double *first_guess;                       /* of that one's weights */
  double product[BL_REMEMBERED_MOVES + 1][BL_REMEMBERED_MOVES + 1];
} bl_move_history;

/* Zero it, and set the cargo, before first use. It must then stay at its address. */
typedef struct {
  bl_cargo cargo;
  bl_projection *cells;
  int *row;     /* of each point */
  double *mass; /* by row; they add up to the cargo's */
  bl_move_history history;
  bool is_voronoi;
} bl_transport_plan;

/* Of the settings it reads the domain, the positions and their count, the tolerance, the threads,
 * the progress and the guessed weights. With `masses`, which messages call `what`, it finds the
 * weights. Otherwise those are the guessed ones, or 0, and `mass` becomes what the cells hold. */
barolag_status bl_plan_create(bl_transport_plan *plan, const bl_flow_settings *given,
                              const double *masses, const char *what, bl_error *error);
/* The same for as many points as before, from the cells that they had. BAROLAG_ERROR_SOLVE if that
 * is no good start. After any failure the plan can only be freed. */
barolag_status bl_plan_follow(bl_transport_plan *plan, const bl_flow_settings *given,
                              const double *masses, bl_error *error);
/* It keeps the cargo. */
void bl_plan_free(bl_transport_plan *plan);

/* ---- cargo.c ---- */

bl_fixed_density bl_cargo_as_density(const bl_cargo *cargo, const bl_domain *domain);
/* Samples a density finely enough for so many points. Free the tree even after a failure. */
barolag_status bl_cargo_load(bl_cargo *cargo, bl_density_tree *tree, const bl_density *density,
                             size_t count, bl_error *error);
/* Counts with the same answer get the same tree. */
size_t bl_cargo_resolution(size_t count);
/* Adds a piece's moments about its site, and as bl_integrate_piece its couplings. */
void bl_cargo_spread(const bl_cargo *cargo, bl_splitter *scratch, const double site[3],
                     const bl_polytope *piece, bl_spread *sum, double *coupling,
                     int coupled_planes);

/* ---- cold.c ---- */

/* Chooses the methods that suit a fixed density and long moves. */
void bl_plan_equip(bl_projection *cells);
/* Finds the weights from nothing, for rows in the order of bl_order_by_halving. */
barolag_status bl_plan_solve_cold(bl_projection *cells, bl_cargo *cargo, bl_error *error);

/* ---- warm.c: also for the cells of a pressure law ---- */

/* Moves the sites to the given positions, and guesses their weights. */
barolag_status bl_move_sites(bl_projection *cells, const int *row, const bl_flow_settings *given,
                             bl_move_history *history, bl_error *error);
/* After the solve that follows. */
void bl_remember_move(const bl_projection *cells, bl_move_history *history);
void bl_move_history_free(bl_move_history *history);

/* ---- details.c ---- */

/* What takes another pass over the cells. Its arrays are in the order of the points. */
typedef struct {
  double *volume, *second_moment, cost;
  int64_t face_count, (*neighbours)[2];
  double *face_area, *coupling;
} bl_plan_details;

bool bl_plan_find_details(const bl_transport_plan *plan, bl_plan_details *details);
void bl_plan_details_free(bl_plan_details *details);

#endif
