/* A cell's wet faces, and the gradients that differences across them give. */
#ifndef BL_FACES_H
#define BL_FACES_H

#include "flow/state.h"
#include "geometry/vector.h"

static inline bool bl_is_wet_neighbour(const bl_face *face) {
  return face->link >= 0 && face->coupling > 0;
}

/* From a site to a linked one. */
static inline void bl_site_separation(const bl_diagram *diagram, int site, int32_t link,
                                      double d[3]) {
  const double *other = diagram->site[bl_link_site(link)].at;
  bl_subtract(other, diagram->site[site].at, d);
  if (__builtin_expect(bl_link_image(link), 0))
    for (int axis = 0; axis < 3; axis++) d[axis] += diagram->image_shift[bl_link_image(link)][axis];
}

/* From a particle to its neighbour across a face. */
static inline void bl_flow_separation(const bl_flow *flow, int i, int32_t link, double d[3]) {
  const bl_diagram *diagram = &flow->projection->diagram;
  if (!flow->position) {
    bl_site_separation(diagram, i, link, d);
    return;
  }
  bl_subtract(flow->position[bl_link_site(link)], flow->position[i], d);
  if (!bl_link_image(link) && bl_dot(d, d) < diagram->near_squared) return;
  double of_sites[3];
  bl_site_separation(diagram, i, link, of_sites);
  bl_domain_nearest_image(diagram->domain, of_sites, d);
}

/* In h^2 / epsilon. However fast sound is, the scheme's shortest waves travel at about this squared
 * speed, and in the corrected scheme the viscosity follows them. */
static const double bl_most_squared_signal = 9;

/* The mean of P'(rho) in a particle's cell, as far as it is below a ceiling. A packed fluid has the
 * speed above. */
double bl_flow_sound_squared_in(const bl_flow *flow, int i);

/* The rest is for the corrected scheme. */

/* Sets `squared_width` and `mixing`. */
void bl_flow_measure_cells(bl_flow *flow);
double bl_flow_mean_density(const bl_flow *flow, int i);

/* The same from both sides, and over a cell's faces it adds up to at most the cell's mass. */
static inline double bl_flow_face_mass(const bl_flow *flow, int cell, const bl_face *face) {
  return face->coupling * bl_min(flow->mixing[cell], flow->mixing[bl_link_site(face->link)]);
}

/* Least-squares gradients at a particle, which are exact for a linear field. A scalar that is NaN
 * does not count. */
void bl_flow_fit_scalar_gradient(const bl_flow *flow, int i, const double *values,
                                 double gradient[3]);
void bl_flow_fit_vector_gradient(const bl_flow *flow, int i, double (*values)[3],
                                 double gradient[3][3]);
/* Whether the walls of a cell may be open. */
bool bl_flow_is_near_gate(const bl_flow *flow, int i);
/* What runs into a wall is stopped within one cell, which no gradient tells of. */
double bl_flow_divergence_at_walls(const bl_flow *flow, int i, const double field[3]);
/* Sets `velocity_gradient`. */
void bl_flow_fit_velocity_gradients(bl_flow *flow);

static inline double bl_stretch_along(double gradient[3][3], const double d[3]) {
  return d[0] * bl_dot(gradient[0], d) + d[1] * bl_dot(gradient[1], d) +
         d[2] * bl_dot(gradient[2], d);
}

/* The part of an approach that the velocity's gradients on both sides do not account for. So a
 * smooth flow is left alone, sheared or not, while a jump or noise is not. */
static inline double bl_flow_unexplained(const bl_flow *flow, int i, int j, const double d[3],
                                         double closing) {
  const double smooth = bl_max(bl_stretch_along(flow->velocity_gradient[i], d),
                               bl_stretch_along(flow->velocity_gradient[j], d));
  return bl_min(0, closing - bl_min(0, smooth));
}

/* The divergence over the step just taken, from the cell's volume. */
static inline double bl_flow_swelling(const bl_flow *flow, int i, double step) {
  return flow->dimension * (flow->squared_width[i] - flow->older_squared_width[i]) /
         ((flow->squared_width[i] + flow->older_squared_width[i]) * step);
}

#endif
