/* The pressure's force on a unit of mass: (b - y) / epsilon for the site y.
 *
 * Part of F_epsilon is the cost of spreading each particle over its cell, about e = 0.08 h^2 /
 * epsilon for a unit of mass. It acts as a tension of 2 rho e / d in d dimensions, which holds
 * shorelines back and pulls light particles toward heavy ones. The corrected scheme cancels it by
 * as much pressure on the faces. A packed fluid has none, since its cells cannot shrink. */
#include "flow/faces.h"
#include "flow/forces.h"

/* By dimension: half the mean squared distance from the centre of a regular hexagon, or of a
 * truncated octahedron, of size 1. These are the cells that Lloyd's iteration tends to. */
static const double spread_cost[4] = {0, 0, 0.0802, 0.1178};

double bl_flow_tension(const bl_flow *flow, int i) {
  return spread_cost[flow->dimension] * flow->squared_width[i] / flow->settings.epsilon;
}

/* In epsilon c^2: the squared width from which a cell's fluid gathers about its site. */
static const double widest_even_cell = 4;

/* In c^2: the cost of a Gaussian that is cut off by a cube, along one axis. */
static double gathering_cost(double squared_width) {
  return log(squared_width) / 2 - log(erf(sqrt(squared_width / 8)));
}

/* Without a free surface the cost grows ever more slowly in wide cells. A strong shock makes them
 * wide, and changes epsilon, which must not show in the energy. */
double bl_flow_spread_energy(const bl_flow *flow, int i) {
  if (flow->law.has_free_surface || bl_flow_is_packed(flow) || flow->settings.gradient_flow)
    return bl_flow_tension(flow, i);
  const double sound_squared = bl_flow_sound_squared_in(flow, i);
  const double volume = flow->projection->cell[bl_flow_cell(flow, i)].volume;
  const double squared_width = (flow->dimension == 2 ? volume : cbrt(volume * volume)) /
                               (flow->settings.epsilon * sound_squared);
  if (!(squared_width > widest_even_cell && sound_squared > 0)) return bl_flow_tension(flow, i);
  return sound_squared *
         (spread_cost[flow->dimension] * widest_even_cell +
          flow->dimension * (gathering_cost(squared_width) - gathering_cost(widest_even_cell)));
}

/* epsilon times the integral of -(2 rho e / d) n over a cell's faces. On a face, that of rho n is 2
 * d coupling. */
static void find_counter_tension(const bl_flow *flow, int cell, int thread, double force[3]) {
  bl_projection *p = flow->projection;
  bl_projection_find_wall_flux(p, thread, cell, force);
  const double own = flow->squared_width[cell], per_scale = 1 / p->coupling_scale;
  for (int axis = 0; axis < 3; axis++) force[axis] *= own;
  const bl_face *face = bl_diagram_faces(&p->diagram, cell);
  for (const bl_face *end = face + p->diagram.cell[cell].count; face < end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    double d[3];
    bl_site_separation(&p->diagram, cell, face->link, d);
    const double push =
        (own + flow->squared_width[bl_link_site(face->link)]) * face->coupling * per_scale;
    for (int axis = 0; axis < 3; axis++) force[axis] += push * d[axis];
  }
  for (int axis = 0; axis < 3; axis++)
    force[axis] *= -2 * spread_cost[flow->dimension] / flow->dimension;
}

void bl_flow_find_pressure_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  const double per_epsilon = 1 / flow->settings.epsilon;
  const bool corrected = bl_flow_is_corrected(flow);
  for (int i = rows.first; i < rows.end; i++, drive++) {
    double offset[3];
    bl_flow_offset(flow, i, offset);
    if (corrected && !bl_flow_is_packed(flow)) {
      const int cell = bl_flow_cell(flow, i);
      double force[3];
      find_counter_tension(flow, cell, rows.thread, force);
      bl_flow_add_bracing(flow, cell, force);
      for (int axis = 0; axis < 3; axis++)
        offset[axis] += force[axis] * flow->projection->per_target[cell];
    }
    for (int axis = 0; axis < 3; axis++)
      (*drive)[axis] = offset[axis] * per_epsilon / bl_flow_inertia(flow, i);
  }
}
