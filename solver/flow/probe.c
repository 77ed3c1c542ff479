/* The density at any place, as the cells' means give it. */
#include <stdlib.h>

#include "flow/faces.h"
#include "support/memory.h"
#include "transport/chambers.h"

/* The power distance falls with each move, and is least at the cell that has the point. `at` moves
 * by whole periods on the way. */
static int walk_to(const bl_diagram *diagram, int cell, double at[3]) {
  for (int moves = 0; moves < diagram->count; moves++) {
    const bl_face *face = bl_diagram_faces(diagram, cell), *beyond = NULL;
    double from_site[3], most = 0;
    bl_subtract(at, diagram->site[cell].at, from_site);
    for (const bl_face *end = face + diagram->cell[cell].count; face < end; face++) {
      if (face->link < 0) continue;
      const bl_plane plane = bl_diagram_plane(diagram, &diagram->site[cell], face->link);
      const double excess = bl_dot(plane.normal, from_site) - plane.offset;
      if (excess > most) beyond = face;
      most = bl_max(most, excess);
    }
    if (!beyond) break;
    bl_subtract(at, diagram->image_shift[bl_link_image(beyond->link)], at);
    cell = bl_link_site(beyond->link);
  }
  return cell;
}

/* Returns the cell that has the point, or -1, and makes `at` relative to its site. The search
 * starts from `row`, where the last one ended. */
static int find_cell(const bl_projection *p, int *row, double at[3]) {
  const bl_diagram *diagram = &p->diagram;
  const bl_chamber *chamber = NULL;
  double clearance = 0;
  bl_domain_wrap(diagram->domain, at);
  if (p->chambers) {
    chamber = p->chambers->chamber[bl_partition_locate(&p->chambers->partition, at, &clearance)];
    if (!chamber->cells) return -1;
    diagram = &chamber->cells->diagram;
  }
  for (int k = 0; *row >= diagram->count || diagram->cell[*row].state == BL_CELL_ABSENT; k++)
    *row = k;
  bl_domain_nearest_image(diagram->domain, diagram->site[*row].at, at);
  *row = walk_to(diagram, *row, at);
  bl_subtract(at, diagram->site[*row].at, at);
  return chamber ? bl_link_site(chamber->link[*row]) : *row;
}

bool bl_flow_probe_density(const bl_flow *flow, size_t count, const double *points,
                           double *density) {
  const bl_projection *p = flow->projection;
  const bl_domain *domain = flow->settings.domain;
  double *mean = NULL;
  if (!BL_RESIZE(mean, flow->count)) return false;
  for (int i = 0; i < flow->count; i++)
    mean[i] = p->cell[i].volume > 0 ? p->target[i] / p->cell[i].volume : 0;
  int row = 0;
  for (size_t k = 0; k < count; k++) {
    double at[3], offset[3], slope[3];
    bl_subtract(points + 3 * k, domain->origin, at);
    const int cell = find_cell(p, &row, at);
    density[k] = 0;
    if (cell < 0 || (flow->law.has_free_surface && bl_dot(at, at) >= p->diagram.site[cell].weight))
      continue;
    bl_flow_offset(flow, cell, offset);
    bl_subtract(at, offset, at);
    bl_flow_fit_scalar_gradient(flow, cell, mean, slope);
    density[k] = bl_max(0, mean[cell] + bl_dot(slope, at));
  }
  free(mean);
  return true;
}
