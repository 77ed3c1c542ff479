/* The flow as the layers above see it: in the order of ids and in the user's coordinates. */
#include <math.h>
#include <string.h>

#include "flow/state.h"
#include "geometry/vector.h"

size_t bl_flow_particle_count(const bl_flow *flow) {
  return (size_t)flow->count;
}

size_t bl_flow_total_count(const bl_flow *flow) {
  return (size_t)flow->projection->total;
}

int bl_flow_threads(const bl_flow *flow) {
  return flow->projection->diagram.threads;
}

void bl_flow_set_threads(bl_flow *flow, int threads) {
  flow->projection->diagram.threads = bl_resolve_threads(threads);
}

const bl_flow_settings *bl_flow_get_settings(const bl_flow *flow) {
  return &flow->settings;
}

const bl_domain *bl_flow_domain(const bl_flow *flow) {
  return flow->settings.domain;
}

const bl_diagnostics *bl_flow_diagnostics(const bl_flow *flow) {
  return &flow->diagnostics;
}

bl_flow_plan bl_flow_plan_for(const bl_flow *flow, size_t particle_count) {
  bl_flow_settings sized = flow->settings;
  sized.particle_count = particle_count;
  bl_flow_plan plan = {.bytes = bl_flow_expected_bytes(&sized)};
  if (flow->is_diagram) return plan;
  plan.epsilon = flow->settings.epsilon;
  plan.time_step = bl_flow_longest_step(flow, (double)particle_count);
  return plan;
}

bl_flow_plan bl_flow_current_plan(const bl_flow *flow) {
  return bl_flow_plan_for(flow, bl_flow_total_count(flow));
}

void bl_flow_find_site(const bl_flow *flow, int i, double site[3]) {
  memcpy(site, bl_flow_sites(flow)[i].at, sizeof(double[3]));
  if (flow->projection->diagram.periodic)
    bl_domain_nearest_image(flow->settings.domain, bl_flow_position(flow, i), site);
}

void bl_flow_find_inside(const bl_flow *flow, const double point[3], double inside[3]) {
  const bl_domain *domain = flow->settings.domain;
  double at[3] = {point[0], point[1], point[2]};
  bl_domain_wrap(domain, at);
  memcpy(inside, at, sizeof at);
  if (!bl_domain_contains(domain, at))
    bl_domain_project(domain, at, flow->projection->spacing / 8, inside);
}

static void read_vector(const bl_flow *flow, bl_quantity quantity, int i, double value[3]) {
  const double *origin = flow->settings.domain->origin;
  double at[3], offset[3] = {0, 0, 0};
  if (quantity == BL_FORCE) {
    if (!flow->is_diagram) bl_flow_offset(flow, i, offset);
    for (int axis = 0; axis < 3; axis++)
      value[axis] = flow->is_diagram ? 0 : flow->mass[i] * offset[axis] / flow->settings.epsilon;
    return;
  }
  bl_flow_find_site(flow, quantity == BL_BARYCENTER ? bl_flow_cell(flow, i) : i, at);
  if (quantity == BL_BARYCENTER) bl_flow_offset(flow, bl_flow_cell(flow, i), offset);
  if (quantity == BL_POSITION) memcpy(at, bl_flow_position(flow, i), sizeof at);
  for (int axis = 0; axis < 3; axis++)
    value[axis] = quantity == BL_VELOCITY ? flow->velocity[i][axis]
                  : quantity == BL_SHIFT  ? at[axis] - bl_flow_position(flow, i)[axis]
                                          : origin[axis] + (at[axis] + offset[axis]);
}

/* Particles that share a cell share its volume by mass. */
static double read_scalar(const bl_flow *flow, bl_quantity quantity, int i) {
  const bl_projection *p = flow->projection;
  const int cell = bl_flow_cell(flow, i);
  const double volume = p->cell[cell].volume, net_weight = p->diagram.site[i].weight;
  if (quantity >= BL_FIRST_TRACER) return flow->tracer[quantity - BL_FIRST_TRACER][i];
  switch (quantity) {
  case BL_MASS:
    return flow->mass[i];
  case BL_WEIGHT:
    return net_weight + 2 * flow->settings.epsilon * flow->law.surface_potential;
  case BL_NET_WEIGHT:
    return net_weight;
  case BL_INERTIA:
    return flow->inertia[i];
  case BL_DENSITY: /* which the tolerance must not take above a ceiling */
    return volume > 0
               ? bl_min(p->target[cell] / volume,
                        flow->law.has_ceiling ? flow->law.at_ceiling[BL_LAW_DENSITY] : INFINITY)
               : 0;
  case BL_PRESSURE:
    return volume > 0 ? p->cell[cell].pressure / volume : 0;
  default:
    return flow->leader ? volume * flow->mass[i] * p->per_target[cell] : volume;
  }
}

void bl_flow_read(const bl_flow *flow, bl_quantity quantity, double *values) {
  for (size_t index = 0; index < (size_t)flow->count; index++)
    if (bl_quantity_components(quantity) == 3)
      read_vector(flow, quantity, flow->by_id[index], values + 3 * index);
    else
      values[index] = read_scalar(flow, quantity, flow->by_id[index]);
}

void bl_flow_read_ids(const bl_flow *flow, int64_t *ids) {
  for (int index = 0; index < flow->count; index++) ids[index] = flow->id[flow->by_id[index]];
}

void bl_cell_scratch_free(bl_cell_scratch *scratch) {
  bl_polytope_free(&scratch->cell);
  bl_splitter_free(&scratch->splitter);
}

bool bl_flow_visit_cell(const bl_flow *flow, size_t index, bl_cell_scratch *scratch,
                        bl_piece_visitor visit, void *context) {
  bl_projection_visit_cell(flow->projection, flow->by_id[index], &scratch->cell, &scratch->splitter,
                           visit, context);
  return !scratch->cell.out_of_memory && !scratch->splitter.out_of_memory;
}

bool bl_flow_has_free_surface(const bl_flow *flow) {
  return flow->law.has_free_surface;
}

void bl_flow_sample(const bl_flow *flow, size_t count, const double *head, double *density,
                    double *pressure) {
  for (size_t k = 0; k < count; k++) {
    double primitive[BL_PRIMITIVES] = {1, 0, 0};
    if (!flow->is_diagram)
      bl_law_primitives(&flow->law, head[k] / (2 * flow->settings.epsilon), primitive);
    density[k] = (bl_flow_is_packed(flow) ? flow->law.at_ceiling : primitive)[BL_LAW_DENSITY];
    pressure[k] = primitive[BL_LAW_PRESSURE];
    if (!flow->law.gas) continue;
    pressure[k] += density[k] * bl_max(0, head[k]) / (2 * flow->settings.epsilon);
    density[k] += primitive[BL_LAW_DENSITY];
  }
}
