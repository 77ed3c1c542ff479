/* The pressure's force on a unit of mass: (b - y) / epsilon for the site y.
 *
 * Part of F_epsilon is the cost of spreading each particle over its cell, about e = 0.08 h^2 /
 * epsilon for a unit of mass. It acts as a tension of 2 rho e / d in d dimensions, which holds
 * shorelines back and pulls light particles toward heavy ones. The corrected scheme cancels it by
 * as much pressure on the faces. An incompressible fluid has none, since its cells cannot shrink.
 */
#include "flow/terms/terms.h"

/* By dimension: half the mean squared distance from the centre of a regular hexagon, or of a
 * truncated octahedron, of size 1. These are the cells that Lloyd's iteration tends to. */
static const double spread_cost[4] = {0, 0, 0.0802, 0.1178};

double bl_flow_tension(const bl_flow *flow, int i) {
  return spread_cost[flow->dimension] * flow->squared_width[i] / flow->epsilon;
}

/* In c^2: the cost of a Gaussian that is cut off by a cube, along one axis. */
static double gathering_cost(double squared_width) {
  return log(squared_width) / 2 - log(erf(sqrt(squared_width / 8)));
}

/* Without a free surface the cost grows ever more slowly in wide cells. A strong shock makes them
 * wide, and changes epsilon, which must not show in the energy. */
double bl_flow_spread_energy(const bl_flow *flow, int i) {
  if (flow->law.has_free_surface || bl_flow_is_incompressible(flow) || flow->settings.gradient_flow)
    return bl_flow_tension(flow, i);
  const double sound_squared = bl_flow_sound_squared_in(flow, i);
  const double squared_width =
      bl_flow_squared_side(flow, flow->projection->cell[bl_flow_cell(flow, i)].volume) /
      (flow->epsilon * sound_squared);
  if (!(squared_width > widest_even_cell && sound_squared > 0)) return bl_flow_tension(flow, i);
  return sound_squared *
         (spread_cost[flow->dimension] * widest_even_cell +
          flow->dimension * (gathering_cost(squared_width) - gathering_cost(widest_even_cell)));
}

/* epsilon times the integral of -(2 rho e / d) n over a cell's faces. On a face, that of rho n is
 * twice the coupling times the separation. */
static void find_counter_tension(const bl_flow *flow, int cell, int thread, double force[3]) {
  bl_projection_find_wall_flux(flow->projection, thread, cell, force);
  const double own = flow->squared_width[cell], per_scale = 1 / flow->projection->coupling_scale;
  double d[3];
  for (int axis = 0; axis < 3; axis++) force[axis] *= own;
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);) {
    bl_site_separation(&n, d);
    bl_add_to(force, (own + flow->squared_width[n.row]) * n.face->coupling * per_scale, d);
  }
  for (int axis = 0; axis < 3; axis++)
    force[axis] *= -2 * spread_cost[flow->dimension] / flow->dimension;
}

void bl_flow_find_pressure(const bl_flow *flow, int i, int thread, double acceleration[3]) {
  const int cell = bl_flow_cell(flow, i);
  double offset[3], force[3];
  bl_projection_offset(flow->projection, i, offset);
  if (!bl_flow_is_incompressible(flow)) {
    find_counter_tension(flow, cell, thread, force);
    bl_flow_add_bracing(flow, cell, force);
    bl_add_to(offset, flow->projection->per_target[cell], force);
  }
  for (int axis = 0; axis < 3; axis++)
    acceleration[axis] = offset[axis] * (1 / flow->epsilon) / bl_flow_inertia(flow, i);
}
