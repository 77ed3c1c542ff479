#include "flow/faces.h"

#include <math.h>
#include <string.h>

/* Neighbours that lie nearly on a line or a plane tell nothing of the slope across it. Their
 * spread is then widened by this share, of which the determinant's is a measure. */
static const double least_spread = 0.03;

double bl_flow_sound_squared_in(const bl_flow *flow, int i) {
  const bl_projection *p = flow->projection;
  if (bl_flow_is_packed(flow)) {
    const double volume = p->target[bl_flow_cell(flow, i)] / flow->law.at_ceiling[BL_LAW_DENSITY];
    return bl_most_squared_signal * (flow->dimension == 2 ? volume : cbrt(volume * volume)) /
           flow->settings.epsilon;
  }
  if (!p->quadrature) return bl_law_sound_squared(&flow->law, bl_flow_mean_density(flow, i));
  /* The growth is the integral of rho / (2 epsilon c^2). */
  const int cell = bl_flow_cell(flow, i);
  const double growth = 2 * flow->settings.epsilon * p->cell[cell].growth;
  if (flow->law.has_ceiling)
    return bl_min(p->target[cell] / bl_max(0, growth),
                  bl_law_sound_squared(&flow->law, flow->law.at_ceiling[BL_LAW_DENSITY]));
  return growth > 0 ? p->target[cell] / growth : 0;
}

/* Of a typical cell's volume: one that the initial density misses counts as this large. */
static const double least_volume_share = 1e-12;

static void measure_cells(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = context;
  const bl_projection *p = flow->projection;
  const double least_volume = least_volume_share * pow(p->spacing, flow->dimension);
  for (int i = range.first; i < range.end; i++) {
    const double volume = bl_max(least_volume, p->cell[bl_flow_cell(flow, i)].volume);
    flow->squared_width[i] = flow->dimension == 2 ? volume : cbrt(volume * volume);
    const double widest =
        bl_widest_drop * flow->settings.epsilon * bl_flow_sound_squared_in(flow, i);
    if (p->quadrature && widest > 0)
      flow->squared_width[i] = bl_min(flow->squared_width[i], widest);
    const bl_face *face = bl_diagram_faces(&p->diagram, i);
    double coupling = 0;
    for (const bl_face *end = face + p->diagram.cell[i].count; face < end; face++)
      if (bl_is_wet_neighbour(face)) coupling += face->coupling;
    flow->mixing[i] = coupling > 0 ? p->target[i] / coupling : 0;
  }
}

void bl_flow_measure_cells(bl_flow *flow) {
  bl_for_chunks(bl_flow_threads(flow), flow->count, measure_cells, flow);
  bl_flow_spread_cells(flow);
}

double bl_flow_mean_density(const bl_flow *flow, int i) {
  const double squared = flow->squared_width[i];
  return flow->mass[i] / (flow->dimension == 2 ? squared : squared * sqrt(squared));
}

/* Sets the rows of the adjugate of a symmetric matrix, and returns its determinant. */
static double adjugate(double matrix[3][3], double rows[3][3]) {
  for (int k = 0; k < 3; k++) bl_cross(matrix[(k + 1) % 3], matrix[(k + 2) % 3], rows[k]);
  return bl_dot(matrix[0], rows[0]);
}

static inline __attribute__((always_inline)) void
fit(const bl_flow *flow, int i, const double *values, int components, double (*gradient)[3]) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const double *own = values + (size_t)i * (size_t)components;
  const bl_face *face = bl_diagram_faces(diagram, i);
  double spread[3][3] = {{0}}, change[3][3] = {{0}}, inverse[3][3], d[3];
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    const double *other = values + (size_t)bl_link_site(face->link) * (size_t)components;
    if (isnan(*other)) continue;
    bl_flow_separation(flow, i, face->link, d);
    const double weighted[3] = {face->coupling * d[0], face->coupling * d[1],
                                face->coupling * d[2]};
    for (int k = 0; k < 3; k++)
      for (int axis = 0; axis < 3; axis++) spread[k][axis] += d[k] * weighted[axis];
    for (int k = 0; k < components; k++)
      for (int axis = 0; axis < 3; axis++) change[k][axis] += (other[k] - own[k]) * weighted[axis];
  }
  memset(gradient, 0, (size_t)components * sizeof *gradient);
  const double mean = (spread[0][0] + spread[1][1] + spread[2][2]) / flow->dimension;
  if (!(mean > 1e-300) || isnan(*own)) return;
  const double per_mean = 1 / mean;
  for (int k = 0; k < 3; k++)
    for (int axis = 0; axis < 3; axis++) spread[k][axis] *= per_mean;
  if (flow->dimension == 2) spread[2][2] = 1;
  double determinant = adjugate(spread, inverse);
  if (determinant < 2 * least_spread) {
    for (int k = 0; k < 3; k++) spread[k][k] += least_spread - determinant / 2;
    determinant = adjugate(spread, inverse);
  }
  const double scale = per_mean / determinant;
  for (int k = 0; k < components; k++)
    for (int axis = 0; axis < 3; axis++)
      gradient[k][axis] = bl_dot(inverse[axis], change[k]) * scale;
}

void bl_flow_fit_scalar_gradient(const bl_flow *flow, int i, const double *values,
                                 double gradient[3]) {
  fit(flow, i, values, 1, (double(*)[3])gradient);
}

void bl_flow_fit_vector_gradient(const bl_flow *flow, int i, double (*values)[3],
                                 double gradient[3][3]) {
  fit(flow, i, (const double *)values, 3, gradient);
}

static void fit_velocities(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = context;
  for (int i = range.first; i < range.end; i++)
    bl_flow_fit_vector_gradient(flow, i, flow->velocity, flow->velocity_gradient[i]);
}

void bl_flow_fit_velocity_gradients(bl_flow *flow) {
  bl_for_chunks(bl_flow_threads(flow), flow->count, fit_velocities, flow);
  BL_SPREAD(flow->projection, flow->velocity_gradient);
}

bool bl_flow_is_near_gate(const bl_flow *flow, int i) {
  if (!flow->is_at_gate) return false;
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *face = bl_diagram_faces(diagram, i);
  bool is_near = flow->is_at_gate[i];
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++)
    is_near |= face->link >= 0 && flow->is_at_gate[bl_link_site(face->link)];
  return is_near;
}

/* A particle beside a wall is half a width from it, so a point that is one width away lies as far
 * beyond. */
double bl_flow_divergence_at_walls(const bl_flow *flow, int i, const double field[3]) {
  const bl_domain *domain = flow->settings.domain;
  const double width = sqrt(flow->squared_width[i]);
  double outflow = 0;
  if (bl_flow_is_near_gate(flow, i)) return 0;
  for (int k = 0; k < 2 * flow->dimension; k++) {
    double at[3] = {flow->position[i][0], flow->position[i][1], flow->position[i][2]}, wall[3];
    at[k / 2] += k % 2 ? width : -width;
    bl_domain_wrap(domain, at);
    if (bl_domain_contains(domain, at)) continue;
    bl_domain_project(domain, at, width / 100, wall);
    outflow += bl_dot(field, at) - bl_dot(field, wall);
  }
  return -2 * outflow / flow->squared_width[i];
}
