/* Which parts of the boundary the openings take. */
#include "model/settings.h"

/* In diameters of the domain: how near to a side an edge must be, and a point to either. */
static const double on_side = 1e-9, on_edge = 1e-7;

static double side_of(const bl_domain *domain, int side) {
  return (side % 2 ? domain->high : domain->low)[side / 2];
}

bool bl_opening_has_edge(const bl_domain *domain, const bl_opening *opening,
                         const bl_segment *edge) {
  if (opening->side < 0)
    return edge->place >= opening->first_edge && edge->place <= opening->last_edge;
  const int axis = opening->side / 2;
  if (axis == 2) return false;
  const double wall = side_of(domain, opening->side);
  return bl_max(fabs(edge->from[axis] - wall), fabs(edge->to[axis] - wall)) <=
         on_side * domain->diameter;
}

barolag_status bl_check_openings(const bl_flow_settings *settings, bl_error *error) {
  const bl_flow_settings *s = settings;
  for (int k = 0; bl_domain_has_polygon(s->domain) && k < s->domain->outline->segment_count; k++) {
    const bl_segment *edge = &s->domain->outline->segment[k];
    const bl_opening *first = NULL;
    for (const bl_opening *o = s->openings; edge->is_edge && o < s->openings + s->opening_count;
         o++) {
      if (!bl_opening_has_edge(s->domain, o, edge)) continue;
      if (first)
        return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s: edge %d of the polygon is taken by %s",
                       o->name, edge->place, first->name);
      first = o;
    }
  }
  return BAROLAG_OK;
}

barolag_status bl_refuse_empty_opening(const bl_flow_settings *settings, int opening,
                                       bl_error *error) {
  const bl_opening *o = &settings->openings[opening];
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s: no part of the domain's boundary lies there%s",
                 o->name,
                 bl_domain_has_polygon(settings->domain) && o->side >= 0
                     ? "; name the polygon's edges in boundary.edges"
                     : "");
}

static bool is_on(const bl_segment *edge, const double at[3], const double normal[2],
                  double slack) {
  const double dx = edge->to[0] - edge->from[0], dy = edge->to[1] - edge->from[1];
  const double along = (at[0] - edge->from[0]) * dx + (at[1] - edge->from[1]) * dy;
  return along >= 0 && along <= dx * dx + dy * dy && dy * normal[0] - dx * normal[1] > 0 &&
         fabs(bl_side_of(edge, at)) <= slack * hypot(dx, dy);
}

double bl_find_end_of_opening(const bl_flow_settings *settings, const double from[2],
                              const double way[2], double after) {
  const bl_domain *domain = settings->domain;
  const double length = hypot(way[0], way[1]), slack = on_edge * domain->diameter / length;
  double first = 1;
  for (int k = 0; k < settings->opening_count && bl_domain_has_polygon(domain); k++)
    for (int n = 0; settings->openings[k].side < 0 && n < 2 * domain->outline->segment_count; n++) {
      const bl_segment *edge = &domain->outline->segment[n / 2];
      if (!edge->is_edge || !bl_opening_has_edge(domain, &settings->openings[k], edge)) continue;
      const double *end = n % 2 ? edge->to : edge->from;
      const double x = (end[0] - from[0]) / length, y = (end[1] - from[1]) / length;
      const double share = (x * way[0] + y * way[1]) / length;
      if (fabs(x * way[1] - y * way[0]) <= slack * length && share > after + slack &&
          share < first - slack)
        first = share;
    }
  return first;
}

int bl_find_opening(const bl_flow_settings *settings, const double at[3], const double normal[2]) {
  const bl_domain *domain = settings->domain;
  const double slack = on_edge * domain->diameter;
  const bl_segment *edge = NULL;
  for (int k = 0; settings->opening_count && bl_domain_has_polygon(domain) && !edge &&
                  k < domain->outline->segment_count;
       k++)
    if (domain->outline->segment[k].is_edge &&
        is_on(&domain->outline->segment[k], at, normal, slack))
      edge = &domain->outline->segment[k];
  for (int k = 0; k < settings->opening_count; k++) {
    const int side = settings->openings[k].side;
    if (bl_domain_has_polygon(domain)
            ? edge && bl_opening_has_edge(domain, &settings->openings[k], edge)
            : fabs(at[side / 2] - side_of(domain, side)) <= slack &&
                  (side % 2 ? 1 : -1) * normal[side / 2] > fabs(normal[1 - side / 2]))
      return k;
  }
  return -1;
}
