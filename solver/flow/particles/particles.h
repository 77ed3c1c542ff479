/* The particles' arrays, order and ranks, their cells, and what they carry. Calls that return a
 * bool return false if memory ran out, unless they are questions. */
#ifndef BL_PARTICLES_H
#define BL_PARTICLES_H

#include <stdlib.h>

#include "flow/particles/loops.h"

/* ---- arrays.c ---- */

/* From then on the array is grown, sorted, copied, sent and saved with the particles. Unless it is
 * used, it stays NULL until BL_USE. */
bool bl_flow_declare(bl_flow *flow, bl_array array, bool is_used);
#define BL_DECLARE(flow, name, array, flags, is_used)                                              \
  bl_flow_declare(flow, (bl_array){name, (void *)&(array), sizeof *(array), flags}, is_used)
/* Gives it zeroed items if it has none. */
#define BL_USE(flow, array) ((array) || BL_RENEW(array, (flow)->projection->diagram.count + 1))
#define BL_DROP(array) (free(array), (array) = NULL)

bool bl_flow_declare_own_arrays(bl_flow *flow);
char *bl_array_items(const bl_array *array);
void bl_flow_free_arrays(bl_flow *flow);
/* Gives the arrays that many rows, for own particles and ghosts. */
bool bl_flow_extend_arrays(void *flow, int rows);
/* Sets the number of own rows. It adds any that are lacking, and keeps the cells' lists. */
bool bl_flow_grow(bl_flow *flow, int count);
/* All that a row keeps between steps. From -1 it is zeroed. */
void bl_flow_copy_row(bl_flow *flow, int from, int to);
/* The same of all rows, to or from bytes, or neither. Returns their size. */
size_t bl_flow_copy_rows(bl_flow *flow, char *to, const char *from);

static inline void bl_swap_vectors(double (**one)[3], double (**other)[3]) {
  double(*kept)[3] = *one;
  *one = *other;
  *other = kept;
}

/* ---- order.c ---- */

/* Fills `by_id`. */
bool bl_flow_index_ids(bl_flow *flow);
/* Along the Hilbert curve, and so among the ranks: by the barycenters, or by the sites. */
bool bl_flow_sort(bl_flow *flow, bool by_barycenters);
/* After masses have changed, and perhaps the rows. */
bool bl_flow_take_rows(bl_flow *flow, bool partitions_anew);

/* ---- cells.c ---- */

/* Makes the law for densities about a typical one. */
barolag_status bl_flow_make_law(const bl_flow *flow, double density, bl_law *law, bl_error *error);
void bl_flow_set_spacing(bl_flow *flow, double mass, double typical_density);
/* The mass over the most that fits under a ceiling. A full domain has no free surface. */
double bl_flow_fill(const bl_flow *flow);
void bl_flow_note_fullness(bl_flow *flow);
/* Gives the projection the law, epsilon and the masses. */
barolag_status bl_flow_pose_projection(bl_flow *flow, bl_error *error);
/* Anchors the cells at the particles. */
bool bl_flow_tether(bl_flow *flow);
/* Gives the ghosts what neighbours read of a cell. */
void bl_flow_share_cells(const bl_flow *flow);
/* The mean of P'(rho) in a particle's cell, as far as it is below a ceiling. */
double bl_flow_sound_squared_in(const bl_flow *flow, int i);
/* Beside the particle, so possibly outside a periodic box. */
void bl_flow_find_site(const bl_flow *flow, int i, double site[3]);
/* The point if it is in the domain, else one near it that is. Fields need be defined only there. */
void bl_flow_find_inside(const bl_flow *flow, const double point[3], double inside[3]);
/* The width that resizing aims at. */
double bl_flow_intended_width(const bl_flow *flow, const double at[3]);

/* The rest of it is for the corrected scheme. This sets `squared_width` and `mixing`. */
void bl_flow_measure_cells(bl_flow *flow);
double bl_flow_mean_density(const bl_flow *flow, int i);
/* Whether the walls of a cell may be open. */
bool bl_flow_is_near_opening(const bl_flow *flow, int i);
/* What runs into a wall is stopped within one cell, which no gradient tells of. */
double bl_flow_divergence_at_walls(const bl_flow *flow, int i, const double field[3]);

/* The divergence over the step just taken, from the cell's volume. */
static inline double bl_flow_swelling(const bl_flow *flow, int i) {
  return flow->dimension * (flow->squared_width[i] - flow->older_squared_width[i]) /
         ((flow->squared_width[i] + flow->older_squared_width[i]) * flow->now.step);
}

/* ---- gradients.c: least squares over a cell's wet faces, which is exact for a linear field ----
 */

enum { BL_MOST_FITTED = 6 };

typedef struct {
  double spread[3][3], change[BL_MOST_FITTED][3];
} bl_gradient_fit;

/* Adds a neighbour's `count` values, which lie `d` from the own ones. */
static inline void bl_gradient_fit_add(bl_gradient_fit *fit, const bl_neighbour *n,
                                       const double d[3], int count, const double *own,
                                       const double *other) {
  const double weight = n->face->coupling,
               weighted[3] = {weight * d[0], weight * d[1], weight * d[2]};
  for (int k = 0; k < 3; k++) bl_add_to(fit->spread[k], d[k], weighted);
  for (int k = 0; k < count; k++) bl_add_to(fit->change[k], other[k] - own[k], weighted);
}

void bl_gradient_fit_solve(bl_gradient_fit *fit, int dimension, int count, double (*gradient)[3]);
/* At a particle. A scalar that is NaN does not count. */
void bl_flow_fit_scalar(const bl_flow *flow, int i, const double *values, double gradient[3]);
void bl_flow_fit_vector(const bl_flow *flow, int i, double (*values)[3], double gradient[3][3]);
/* Gives the ghosts their velocities, and sets `velocity_gradient` if the scheme has it. */
void bl_flow_fit_velocities(bl_flow *flow);

/* ---- tracers.c ---- */

/* Sets the tracers, and the inertia too if asked: those that are given, or the others from their
 * fields. */
barolag_status bl_flow_start_tracers(bl_flow *flow, bool are_given, bool with_inertia,
                                     bl_error *error);
/* The fields at a place. That of a tracer without one is 0. */
void bl_flow_find_tracers(const bl_flow *flow, const double at[3], double time, double *values);
void bl_flow_get_tracers(const bl_flow *flow, int row, double *values);
/* These return the own potential at a place, and add its slope. They do nothing without one. */
double bl_flow_own_potential_for(const bl_flow *flow, const double *tracers, const double at[3],
                                 double time, double slope[3]);
double bl_flow_own_potential(const bl_flow *flow, int row, const double at[3], double time,
                             double slope[3]);

#endif
