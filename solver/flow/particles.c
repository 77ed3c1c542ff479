/* Keeping the particles in order, and those at one place in one cell. */
#include <math.h>
#include <stdlib.h>

#include "flow/arrays.h"
#include "geometry/order.h"
#include "support/memory.h"
#include "transport/chambers.h"

/* In diameters of the domain: closer particles share a cell. */
static const double sharing_gap = 1e-9;

void bl_flow_set_targets(bl_flow *flow) {
  bl_projection *p = flow->projection;
  bool has_changed = false;
  for (int i = 0; i < flow->count; i++) p->target[i] = 0;
  for (int i = 0; i < flow->count; i++) {
    const int cell = bl_flow_cell(flow, i);
    p->target[cell] += flow->mass[i];
    has_changed |= (p->diagram.cell[i].state == BL_CELL_ABSENT) != (cell != i);
    bl_diagram_set_absent(&p->diagram, i, cell != i);
  }
  bl_projection_set_targets(p);
  if (!bl_team_any(p->team, has_changed)) return;
  bl_chambers_clear(p->chambers);
  if (p->team) bl_projection_drop_absent_ghosts(p);
}

bool bl_flow_take_rows(bl_flow *flow, bool deals_anew) {
  bl_projection *p = flow->projection;
  long double mass = 0;
  for (int i = 0; i < flow->count; i++) mass += flow->mass[i];
  flow->diagnostics.mass = bl_team_sum(p->team, (double)mass);
  p->total = (int64_t)bl_team_sum(p->team, flow->count);
  bl_multigrid_expire(p->multigrid);
  const bool deals = p->team && deals_anew;
  if (deals && !bl_projection_own_rows(p, flow->count)) return false;
  bl_flow_set_targets(flow);
  return !deals || !p->total || bl_flow_sort(flow, true);
}

/* The two ends of a period are one place, so a particle at the upper end goes to the lower. */
static void gather_at_lower_ends(bl_diagram *diagram, int count, double gap) {
  const bl_domain *domain = diagram->domain;
  for (int axis = 0; axis < diagram->dimension; axis++)
    for (int i = 0; domain->periodic[axis] && i < count; i++) {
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
  gather_at_lower_ends(diagram, flow->count, gap);
  for (int i = 0; grouped && i < flow->count; i++)
    for (int axis = 0; axis < 3; axis++) points[i][axis] = diagram->site[i].at[axis];
  grouped = grouped && bl_group_close_points(flow->count, (double *)points, gap, leader);
  free(points);
  for (int i = 0; grouped && i < flow->count; i++) any |= leader[i] != i;
  any = grouped && bl_team_any(flow->settings.team, any);
  if (!any) free(leader);
  if (!grouped) return false;
  free(flow->leader);
  flow->leader = any ? leader : NULL;
  bl_flow_set_targets(flow);
  return true;
}

void bl_flow_share_weights(bl_flow *flow) {
  bl_site *site = bl_flow_sites(flow);
  for (int i = 0; flow->leader && i < flow->count; i++) {
    site[i].weight = site[flow->leader[i]].weight;
    site[i].weight_rest = site[flow->leader[i]].weight_rest;
  }
}

typedef struct {
  int64_t id;
  int row;
} labelled_row;

static int compare_ids(const void *left, const void *right) {
  const int64_t a = ((const labelled_row *)left)->id, b = ((const labelled_row *)right)->id;
  return (a > b) - (a < b);
}

bool bl_flow_index_ids(bl_flow *flow) {
  labelled_row *rows = NULL;
  if (!BL_RESIZE(rows, flow->count)) return false;
  for (int i = 0; i < flow->count; i++) rows[i] = (labelled_row){flow->id[i], i};
  qsort(rows, (size_t)flow->count, sizeof *rows, compare_ids);
  for (int i = 0; i < flow->count; i++) flow->by_id[i] = rows[i].row;
  free(rows);
  return true;
}

bool bl_flow_sort(bl_flow *flow, bool by_barycenters) {
  bl_diagram *diagram = &flow->projection->diagram;
  double(*points)[3] = NULL;
  int *order = NULL;
  bl_multigrid_release(flow->projection->multigrid);
  bl_diagram_release(diagram);
  if (flow->settings.team && !by_barycenters)
    gather_at_lower_ends(diagram, flow->count, sharing_gap * diagram->domain->diameter);
  bool sorted = BL_RESIZE(points, flow->count) && BL_RESIZE(order, flow->count);
  for (int i = 0; sorted && i < flow->count; i++) {
    double offset[3] = {0, 0, 0};
    if (by_barycenters) bl_flow_offset(flow, i, offset);
    for (int axis = 0; axis < 3; axis++) points[i][axis] = diagram->site[i].at[axis] + offset[axis];
  }
  sorted = sorted && (flow->settings.team ? bl_flow_deal(flow, &points)
                                          : bl_order_along_curve(flow->dimension, flow->count,
                                                                 (double *)points, order));
  free(points);
  sorted = sorted && (flow->settings.team || bl_flow_reorder(flow, order));
  free(order);
  return sorted;
}

/* A cell may lie as far from its particle as the density is smoothed. */
bool bl_flow_tether(bl_flow *flow) {
  const size_t stride = flow->position ? 3 : sizeof(bl_site) / sizeof(double);
  return bl_projection_tether(flow->projection, bl_flow_position(flow, 0), stride,
                              2 * sqrt(flow->settings.epsilon * flow->sound_squared));
}

barolag_status bl_flow_solve_cold(bl_flow *flow, bool patient, bl_error *error) {
  const double spacing = flow->projection->spacing;
  const double head =
      bl_flow_is_packed(flow)
          ? spacing * spacing / 2
          : 2 * flow->settings.epsilon * bl_law_potential(&flow->law, flow->typical_density);
  BL_TRY(bl_projection_solve_cold(flow->projection, head, patient, error));
  bl_flow_share_weights(flow);
  return BAROLAG_OK;
}
