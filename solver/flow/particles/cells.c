/* What the projection is asked, and what is read of its cells. */
#include "flow/particles/particles.h"

/* A liquid never comes near a ceiling that it may have. */
barolag_status bl_flow_make_law(const bl_flow *flow, double density, bl_law *law, bl_error *error) {
  bl_law_settings settings = flow->settings.law;
  if (settings.liquid_density > 0) settings.ceiling = 0;
  return bl_law_create(law, &settings, density, error);
}

void bl_flow_set_spacing(bl_flow *flow, double mass, double typical_density) {
  flow->diagnostics.mass = mass;
  flow->typical_density = typical_density;
  flow->projection->spacing =
      flow->is_exchanging && flow->cell_width > 0
          ? flow->cell_width
          : bl_flow_side(flow, mass / (typical_density * bl_flow_total(flow)));
}

double bl_flow_fill(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  return s->law.ceiling > 0 ? flow->diagnostics.mass / (s->law.ceiling * s->domain->volume) : 0;
}

void bl_flow_note_fullness(bl_flow *flow) {
  if (!flow->method.is_open && bl_flow_fill(flow) >= 1 - nearly_full) bl_law_fill(&flow->law);
}

barolag_status bl_flow_pose_projection(bl_flow *flow, bl_error *error) {
  bl_flow_set_spacing(flow, flow->diagnostics.mass, flow->typical_density);
  bl_flow_note_fullness(flow);
  flow->projection->tolerance = flow->settings.tolerance;
  flow->diagnostics.epsilon = flow->epsilon;
  bl_projection_set_masses(flow->projection, flow->mass);
  return bl_projection_set_law(flow->projection, &flow->law, flow->epsilon)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}

/* A cell may lie as far from its particle as the density is smoothed. */
bool bl_flow_tether(bl_flow *flow) {
  const size_t stride = flow->position ? 3 : sizeof(bl_site) / sizeof(double);
  return bl_projection_tether(flow->projection, bl_flow_position(flow, 0), stride,
                              2 * sqrt(flow->epsilon * flow->signal_squared));
}

void bl_flow_share_cells(const bl_flow *flow) {
  const bl_projection *p = flow->projection;
  const bl_strip strips[] = {BL_STRIP(p->cell),
                             BL_STRIP(p->target),
                             BL_STRIP(p->per_target),
                             BL_STRIP(flow->mass),
                             BL_STRIP(flow->position),
                             BL_STRIP(flow->squared_width),
                             BL_STRIP(flow->mixing),
                             BL_STRIP(flow->slope),
                             BL_STRIP(flow->rest_position),
                             BL_STRIP(flow->balance_weight)};
  bl_projection_spread(p, strips, sizeof strips / sizeof *strips);
}

double bl_flow_sound_squared_in(const bl_flow *flow, int i) {
  const bl_projection *p = flow->projection;
  const int cell = bl_flow_cell(flow, i);
  if (bl_flow_is_incompressible(flow))
    return fastest_signal *
           bl_flow_squared_side(flow, p->target[cell] / bl_flow_full_density(flow)) / flow->epsilon;
  if (!p->quadrature) return bl_law_sound_squared(&flow->law, bl_flow_mean_density(flow, i));
  /* The Hessian's row sum is the integral of rho / (2 epsilon c^2). */
  const double growth = 2 * flow->epsilon * p->cell[cell].growth;
  if (flow->law.has_ceiling)
    return bl_min(p->target[cell] / bl_max(0, growth),
                  bl_law_sound_squared(&flow->law, bl_flow_full_density(flow)));
  return growth > 0 ? p->target[cell] / growth : 0;
}

void bl_flow_find_site(const bl_flow *flow, int i, double site[3]) {
  bl_copy(bl_flow_sites(flow)[i].at, site);
  if (flow->projection->diagram.periodic)
    bl_domain_nearest_image(flow->settings.domain, bl_flow_position(flow, i), site);
}

static void find_within(const bl_domain *domain, const double point[3], double margin,
                        double inside[3]) {
  double at[3] = {point[0], point[1], point[2]};
  bl_domain_wrap(domain, at);
  bl_copy(at, inside);
  if (!bl_domain_contains(domain, at)) bl_domain_project(domain, at, margin, inside);
}

void bl_flow_find_inside(const bl_flow *flow, const double point[3], double inside[3]) {
  find_within(flow->settings.domain, point, flow->projection->spacing / 8, inside);
}

double bl_flow_intended_width(const bl_flow *flow, const double at[3]) {
  const bl_flow_settings *s = &flow->settings;
  double inside[3];
  if (!s->spacing.value) return flow->cell_width;
  find_within(s->domain, at, flow->cell_width / 100, inside);
  const double spacing = bl_field_at(&s->spacing, s->domain, inside, s->start_time);
  return spacing > 1e-30 && spacing < 1e30 ? flow->cell_width * spacing : flow->cell_width;
}

/* A cell that the initial density misses counts as very small. */
BL_ROW_TASK(measure_cell) {
  const bl_projection *p = flow->projection;
  const double least_volume = 1e-12 * bl_flow_cube(flow, p->spacing);
  flow->squared_width[i] =
      bl_flow_squared_side(flow, bl_max(least_volume, p->cell[bl_flow_cell(flow, i)].volume));
  const double widest = bl_widest_drop * flow->epsilon * bl_flow_sound_squared_in(flow, i);
  if (p->quadrature && widest > 0) flow->squared_width[i] = bl_min(flow->squared_width[i], widest);
  double coupling = 0;
  for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);)
    coupling += n.face->coupling;
  flow->mixing[i] = coupling > 0 ? p->target[i] / coupling : 0;
}

void bl_flow_measure_cells(bl_flow *flow) {
  bl_flow_each(flow, measure_cell, NULL);
  bl_flow_share_cells(flow);
}

double bl_flow_mean_density(const bl_flow *flow, int i) {
  const double squared = flow->squared_width[i];
  return flow->mass[i] / (flow->dimension == 2 ? squared : squared * sqrt(squared));
}

bool bl_flow_is_near_opening(const bl_flow *flow, int i) {
  if (!flow->is_exchanging) return false;
  bool is_near = flow->is_at_opening[i];
  for (bl_neighbour n = bl_all_neighbours(flow, i); bl_next_neighbour(&n);)
    is_near |= flow->is_at_opening[n.row];
  return is_near;
}

/* A particle beside a wall is half a width from it, so a point one width away lies as far beyond.
 */
double bl_flow_divergence_at_walls(const bl_flow *flow, int i, const double field[3]) {
  const bl_domain *domain = flow->settings.domain;
  const double width = sqrt(flow->squared_width[i]);
  double outflow = 0, at[3], wall[3];
  if (bl_flow_is_near_opening(flow, i)) return 0;
  for (int k = 0; k < 2 * flow->dimension; k++) {
    bl_copy(flow->position[i], at);
    at[k / 2] += k % 2 ? width : -width;
    bl_domain_wrap(domain, at);
    if (bl_domain_contains(domain, at)) continue;
    bl_domain_project(domain, at, width / 100, wall);
    outflow += bl_dot(field, at) - bl_dot(field, wall);
  }
  return -2 * outflow / flow->squared_width[i];
}
