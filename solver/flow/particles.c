/* Keeping the particles in order, and those at one place in one cell. */
#include <math.h>
#include <stdlib.h>

#include "flow/state.h"
#include "geometry/order.h"
#include "support/memory.h"

/* In diameters of the domain: closer particles share a cell. */
static const double sharing_gap = 1e-9;

void bl_flow_set_targets(bl_flow *flow) {
  bl_projection *p = flow->projection;
  for (int i = 0; i < flow->count; i++) p->target[i] = 0;
  for (int i = 0; i < flow->count; i++) {
    const int cell = flow->leader ? flow->leader[i] : i;
    p->target[cell] += flow->mass[i];
    bl_diagram_set_absent(&p->diagram, i, cell != i);
  }
  bl_projection_set_targets(p);
}

/* The two ends of a period are one place, so a particle at the upper end goes to the lower. */
static void gather_at_lower_ends(bl_diagram *diagram, double gap) {
  const bl_domain *domain = diagram->domain;
  for (int axis = 0; axis < diagram->dimension; axis++)
    for (int i = 0; domain->periodic[axis] && i < diagram->count; i++) {
      if (diagram->site[i].at[axis] < domain->high[axis] - gap / 2) continue;
      diagram->site[i].at[axis] = domain->low[axis];
      diagram->has_neighbours = false;
    }
}

bool bl_flow_group(bl_flow *flow) {
  bl_diagram *diagram = &flow->projection->diagram;
  const double gap = sharing_gap * diagram->domain->diameter;
  double(*points)[3] = NULL;
  int *leader = NULL;
  bool grouped = BL_RESIZE(points, flow->count) && BL_RESIZE(leader, flow->count), any = false;
  gather_at_lower_ends(diagram, gap);
  for (int i = 0; grouped && i < flow->count; i++)
    for (int axis = 0; axis < 3; axis++) points[i][axis] = diagram->site[i].at[axis];
  grouped = grouped && bl_group_close_points(flow->count, (double *)points, gap, leader);
  free(points);
  for (int i = 0; grouped && i < flow->count; i++) any |= leader[i] != i;
  if (!any) free(leader);
  if (!grouped) return false;
  free(flow->leader);
  flow->leader = any ? leader : NULL;
  bl_flow_set_targets(flow);
  return true;
}

void bl_flow_share_weights(bl_flow *flow) {
  bl_site *site = flow->projection->diagram.site;
  for (int i = 0; flow->leader && i < flow->count; i++) {
    site[i].weight = site[flow->leader[i]].weight;
    site[i].weight_rest = site[flow->leader[i]].weight_rest;
  }
}

static void permute_arrays(bl_flow *flow, const int *order, double *scratch) {
  bl_projection *p = flow->projection;
  const int count = flow->count;
  const struct {
    void *array;
    size_t item_size;
  } arrays[] = {{flow->id, sizeof *flow->id},
                {flow->leader, sizeof *flow->leader},
                {flow->mass, sizeof *flow->mass},
                {flow->velocity, sizeof *flow->velocity},
                {flow->older_velocity, sizeof *flow->older_velocity},
                {flow->slope, sizeof *flow->slope},
                {flow->history.level, sizeof *flow->history.level},
                {p->target, sizeof *p->target},
                {p->per_target, sizeof *p->per_target},
                {p->cell, sizeof *p->cell}};
  for (int i = 0; flow->leader && i < count; i++) flow->leader[i] = flow->id[flow->leader[i]];
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
    if (arrays[k].array) bl_permute(arrays[k].array, arrays[k].item_size, count, order, scratch);
  for (int k = 0; k < flow->history.count; k++)
    bl_permute(flow->history.change[k], sizeof(double), count, order, scratch);
  for (int i = 0; i < count; i++) flow->slot[flow->id[i]] = i;
  for (int i = 0; flow->leader && i < count; i++) flow->leader[i] = flow->slot[flow->leader[i]];
}

bool bl_flow_sort(bl_flow *flow, bool by_barycenters) {
  bl_diagram *diagram = &flow->projection->diagram;
  double(*points)[3] = NULL;
  int *order = NULL;
  bl_multigrid_release(flow->projection->multigrid);
  bl_diagram_release(diagram);
  bool sorted = BL_RESIZE(points, flow->count) && BL_RESIZE(order, flow->count);
  for (int i = 0; sorted && i < flow->count; i++) {
    double offset[3] = {0, 0, 0};
    if (by_barycenters) bl_flow_offset(flow, i, offset);
    for (int axis = 0; axis < 3; axis++) points[i][axis] = diagram->site[i].at[axis] + offset[axis];
  }
  sorted = sorted && bl_order_along_curve(flow->dimension, flow->count, (double *)points, order);
  free(points);
  sorted = sorted && bl_diagram_reorder(diagram, order);
  if (sorted) permute_arrays(flow, order, diagram->volume);
  free(order);
  return sorted;
}

barolag_status bl_flow_solve_cold(bl_flow *flow, bool patient, bl_error *error) {
  const double head =
      2 * flow->settings.epsilon * bl_law_potential(&flow->law, flow->typical_density);
  BL_TRY(bl_projection_solve_cold(flow->projection, head, patient, error));
  bl_flow_share_weights(flow);
  return BAROLAG_OK;
}
