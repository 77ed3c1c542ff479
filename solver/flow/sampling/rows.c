/* What is read of each particle. */
#include "flow/sampling/sampling.h"

int bl_flow_list_columns(const bl_solver *solver, bl_column columns[BL_MOST_COLUMNS_SHOWN]) {
  const bl_flow *flow = (const bl_flow *)solver;
  int count = BL_USUAL_COLUMNS;
  memcpy(columns, bl_usual_columns, sizeof bl_usual_columns);
  if (flow->method.is_corrected) columns[count++] = (bl_column){"shift", BL_SHIFT};
  if (flow->inertia) columns[count++] = (bl_column){"inertia", BL_INERTIA};
  for (int k = 0; k < flow->settings.tracer_count; k++)
    columns[count++] = (bl_column){bl_tracer_word(&flow->settings.tracers[k]), BL_FIRST_TRACER + k};
  return count;
}

static void read_vector(const bl_flow *flow, bl_quantity quantity, int i, double value[3]) {
  double at[3], offset[3] = {0, 0, 0};
  bl_flow_find_site(flow, quantity == BL_BARYCENTER ? bl_flow_cell(flow, i) : i, at);
  if (quantity == BL_BARYCENTER)
    bl_projection_offset(flow->projection, bl_flow_cell(flow, i), offset);
  if (quantity == BL_POSITION) bl_copy(bl_flow_position(flow, i), at);
  for (int axis = 0; axis < 3; axis++)
    value[axis] = quantity == BL_VELOCITY ? flow->velocity[i][axis]
                  : quantity == BL_SHIFT
                      ? at[axis] - bl_flow_position(flow, i)[axis]
                      : flow->settings.domain->origin[axis] + (at[axis] + offset[axis]);
}

/* Particles that share a cell share its volume by mass. */
static double read_scalar(const bl_flow *flow, bl_quantity quantity, int i) {
  const bl_projection *p = flow->projection;
  const int cell = bl_flow_cell(flow, i);
  const double volume = p->cell[cell].volume, net_weight = p->diagram.site[i].weight;
  switch (quantity) {
  case BL_MASS:
    return flow->mass[i];
  case BL_WEIGHT:
    return net_weight + 2 * flow->epsilon * flow->law.surface_potential;
  case BL_NET_WEIGHT:
    return net_weight;
  case BL_WET_REACH:
    return flow->law.has_free_surface ? net_weight : INFINITY;
  case BL_INERTIA:
    return flow->inertia[i];
  case BL_DENSITY: /* which the tolerance must not take above a ceiling */
    return volume > 0 ? bl_min(p->target[cell] / volume,
                               flow->law.has_ceiling ? bl_flow_full_density(flow) : INFINITY)
                      : 0;
  case BL_PRESSURE:
    return volume > 0 ? p->cell[cell].pressure / volume : 0;
  case BL_VOLUME:
    return p->leader ? volume * flow->mass[i] * p->per_target[cell] : volume;
  default:
    return flow->tracer[quantity - BL_FIRST_TRACER][i];
  }
}

void bl_flow_read(const bl_solver *solver, bl_quantity quantity, double *values) {
  const bl_flow *flow = (const bl_flow *)solver;
  for (size_t index = 0; index < (size_t)flow->count; index++)
    if (bl_quantity_components(quantity) == 3)
      read_vector(flow, quantity, flow->by_id[index], values + 3 * index);
    else
      values[index] = read_scalar(flow, quantity, flow->by_id[index]);
}

void bl_flow_read_ids(const bl_solver *solver, int64_t *ids) {
  const bl_flow *flow = (const bl_flow *)solver;
  for (int index = 0; index < flow->count; index++) ids[index] = flow->id[flow->by_id[index]];
}

bool bl_flow_visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                        bl_piece_visitor visit, void *context) {
  const bl_flow *flow = (const bl_flow *)solver;
  bl_projection_visit_cell(flow->projection, flow->by_id[index], &scratch->cell, &scratch->splitter,
                           visit, context);
  return !scratch->cell.out_of_memory && !scratch->splitter.out_of_memory;
}

void bl_flow_sample(const bl_solver *solver, size_t count, const double *head, double *density,
                    double *pressure) {
  bl_projection_sample(((const bl_flow *)solver)->projection, count, head, density, pressure);
}
