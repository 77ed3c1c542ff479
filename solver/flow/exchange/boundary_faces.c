/* Where the faces of the open boundary are, and which cells are at them. */
#include "flow/exchange/exchange.h"
#include "geometry/outline.h"
#include "transport/locate.h"

/* In diameters of the domain: how far inside a face lies. */
static const double inset = 1e-9;

static bool add_faces(bl_flow *flow, bl_boundary_face face) {
  const int longer = bl_norm(face.side[1]) > bl_norm(face.side[0]);
  if (bl_norm(face.side[longer]) > (flow->dimension == 2 ? widest_face_2d : widest_face_3d) *
                                       bl_flow_intended_width(flow, face.at)) {
    face.size /= 2;
    for (int axis = 0; axis < 3; axis++) {
      face.side[longer][axis] /= 2;
      face.at[axis] -= face.side[longer][axis] / 2;
    }
    if (!add_faces(flow, face)) return false;
    bl_add_to(face.at, 1, face.side[longer]);
    return add_faces(flow, face);
  }
  /* Off its very middle, where the face between two cells of a lattice may be. */
  const bl_domain *domain = flow->settings.domain;
  for (int axis = 0; axis < 3; axis++)
    face.at[axis] += 1e-6 * (face.side[0][axis] + M_SQRT2 * face.side[1][axis]) -
                     inset * domain->diameter * face.normal[axis];
  if (!bl_domain_contains(domain, face.at)) return true;
  bl_exchange *e = flow->exchange;
  if (!BL_RESERVE(e->face, e->face_capacity, e->face_count + 1)) return false;
  e->face[e->face_count++] = face;
  return true;
}

static bool open_side(bl_flow *flow, int opening, int side) {
  const bl_domain *domain = flow->settings.domain;
  bl_boundary_face face = {.size = 1, .opening = opening};
  for (int axis = 0, k = 0; axis < flow->dimension; axis++) {
    face.at[axis] = (domain->low[axis] + domain->high[axis]) / 2;
    if (axis != side / 2)
      face.size *= face.side[k++][axis] = domain->high[axis] - domain->low[axis];
  }
  face.at[side / 2] = (side % 2 ? domain->high : domain->low)[side / 2];
  face.normal[side / 2] = side % 2 ? 1 : -1;
  return add_faces(flow, face);
}

static bool open_edge(bl_flow *flow, int opening, const bl_segment *s) {
  const bl_domain *domain = flow->settings.domain;
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1], length = hypot(dx, dy);
  const double height = domain->high[2] - domain->low[2];
  return add_faces(flow, (bl_boundary_face){.at = {s->from[0] + dx / 2, s->from[1] + dy / 2,
                                                   domain->low[2] + height / 2},
                                            .normal = {dy / length, -dx / length, 0},
                                            .side = {{dx, dy, 0}, {0, 0, height}},
                                            .size = flow->dimension == 3 ? length * height : length,
                                            .opening = opening});
}

static barolag_status open_edges(bl_flow *flow, int opening, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_outline *outline = s->domain->outline;
  for (const bl_segment *edge = outline->segment; edge < outline->segment + outline->segment_count;
       edge++) {
    if (!edge->is_edge || !bl_opening_has_edge(s->domain, &s->openings[opening], edge)) continue;
    if (!open_edge(flow, opening, edge)) return BL_OUT_OF_MEMORY(error);
  }
  return BAROLAG_OK;
}

barolag_status bl_flow_lay_boundary(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  flow->exchange->face_count = 0;
  BL_TRY(bl_check_openings(s, error));
  for (int k = 0; k < s->opening_count; k++) {
    const int side = s->openings[k].side, before = flow->exchange->face_count;
    if (bl_domain_has_polygon(s->domain) && side < 4)
      BL_TRY(open_edges(flow, k, error));
    else if (side >= 0 && !open_side(flow, k, side))
      return BL_OUT_OF_MEMORY(error);
    if (flow->exchange->face_count == before) return bl_refuse_empty_opening(s, k, error);
  }
  return BAROLAG_OK;
}

int bl_flow_row_at(const bl_flow *flow, const double point[3], int *hint) {
  double at[3] = {point[0], point[1], point[2]};
  const int row = flow->count ? bl_projection_locate(flow->projection, hint, at) : -1;
  return row < flow->count ? row : -1;
}

void bl_flow_mark_openings(bl_flow *flow) {
  memset(flow->is_at_opening, 0, (size_t)flow->count * sizeof *flow->is_at_opening);
  for (int f = 0, hint = 0; f < flow->exchange->face_count; f++) {
    const int row = bl_flow_row_at(flow, flow->exchange->face[f].at, &hint);
    if (row >= 0) flow->is_at_opening[row] = true;
  }
  BL_SPREAD(flow->projection, flow->is_at_opening);
}
