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

/* The mean of P'(rho) in a particle's cell. */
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
/* Sets `velocity_gradient`. */
void bl_flow_fit_velocity_gradients(bl_flow *flow);

#endif
