/* Where the gates are. */
#include <string.h>

#include "flow/budget.h"
#include "flow/gates.h"
#include "geometry/outline.h"
#include "support/memory.h"

/* By dimension, in widths of a cell: a wider gate is halved. */
static const double widest_gate[4] = {0, 0, 0.45, 0.7};
/* In diameters of the domain: how far inside a gate lies, and how near to a side an edge must. */
static const double inset = 1e-9, on_side = 1e-9;

static double length_of(const double vector[3]) {
  return sqrt(bl_dot(vector, vector));
}

static bool add_gates(bl_flow *flow, bl_gate gate) {
  const int longer = length_of(gate.side[1]) > length_of(gate.side[0]);
  if (length_of(gate.side[longer]) >
      widest_gate[flow->dimension] * bl_flow_intended_width(flow, gate.at)) {
    gate.size /= 2;
    for (int axis = 0; axis < 3; axis++) {
      gate.side[longer][axis] /= 2;
      gate.at[axis] -= gate.side[longer][axis] / 2;
    }
    if (!add_gates(flow, gate)) return false;
    for (int axis = 0; axis < 3; axis++) gate.at[axis] += gate.side[longer][axis];
    return add_gates(flow, gate);
  }
  /* Off its very middle, where the face between two cells of a lattice may be. */
  const bl_domain *domain = flow->settings.domain;
  for (int axis = 0; axis < 3; axis++)
    gate.at[axis] += 1e-6 * (gate.side[0][axis] + M_SQRT2 * gate.side[1][axis]) -
                     inset * domain->diameter * gate.normal[axis];
  if (!bl_domain_contains(domain, gate.at)) return true;
  if (!BL_RESERVE(flow->gate, flow->gate_capacity, flow->gate_count + 1)) return false;
  flow->gate[flow->gate_count++] = gate;
  return true;
}

static bool open_side(bl_flow *flow, int opening, int side) {
  const bl_domain *domain = flow->settings.domain;
  bl_gate gate = {.size = 1, .opening = opening};
  for (int axis = 0, k = 0; axis < flow->dimension; axis++) {
    gate.at[axis] = (domain->low[axis] + domain->high[axis]) / 2;
    if (axis != side / 2)
      gate.size *= gate.side[k++][axis] = domain->high[axis] - domain->low[axis];
  }
  gate.at[side / 2] = (side % 2 ? domain->high : domain->low)[side / 2];
  gate.normal[side / 2] = side % 2 ? 1 : -1;
  return add_gates(flow, gate);
}

static bool open_edge(bl_flow *flow, int opening, const bl_segment *s) {
  const bl_domain *domain = flow->settings.domain;
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1], length = hypot(dx, dy);
  const double height = domain->high[2] - domain->low[2];
  return add_gates(
      flow, (bl_gate){.at = {s->from[0] + dx / 2, s->from[1] + dy / 2, domain->low[2] + height / 2},
                      .normal = {dy / length, -dx / length, 0},
                      .side = {{dx, dy, 0}, {0, 0, height}},
                      .size = flow->dimension == 3 ? length * height : length,
                      .opening = opening});
}

static bool has_edge(const bl_domain *domain, const bl_opening *opening, const bl_segment *s) {
  if (opening->side < 0) return s->place >= opening->first_edge && s->place <= opening->last_edge;
  const int axis = opening->side / 2;
  if (axis == 2) return false;
  const double wall = (opening->side % 2 ? domain->high : domain->low)[axis];
  return bl_max(fabs(s->from[axis] - wall), fabs(s->to[axis] - wall)) <= on_side * domain->diameter;
}

static barolag_status open_edges(bl_flow *flow, int opening, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_outline *outline = s->domain->outline;
  for (const bl_segment *edge = outline->segment; edge < outline->segment + outline->segment_count;
       edge++) {
    if (!edge->is_edge || !has_edge(s->domain, &s->openings[opening], edge)) continue;
    for (int other = 0; other < opening; other++)
      if (has_edge(s->domain, &s->openings[other], edge))
        return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s: edge %d of the polygon is taken by %s",
                       s->openings[opening].name, edge->place, s->openings[other].name);
    if (!open_edge(flow, opening, edge)) return BL_OUT_OF_MEMORY(error);
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_lay_gates(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bool has_polygon = s->domain->outline && !s->domain->outline->unbounded;
  flow->gate_count = 0;
  for (int k = 0; k < s->opening_count; k++) {
    const int side = s->openings[k].side, before = flow->gate_count;
    if (has_polygon && side < 4)
      BL_TRY(open_edges(flow, k, error));
    else if (side >= 0 && !open_side(flow, k, side))
      return BL_OUT_OF_MEMORY(error);
    if (flow->gate_count == before)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s: no part of the domain's boundary lies there%s", s->openings[k].name,
                     has_polygon && side >= 0 ? "; name the polygon's edges in boundary.edges"
                                              : "");
  }
  return BAROLAG_OK;
}
