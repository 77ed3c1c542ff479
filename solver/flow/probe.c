/* The flow at any point, as the cells' means give it. */
#include "flow/probe.h"

#include <stdlib.h>

#include "flow/profile.h"
#include "support/memory.h"
#include "transport/chambers.h"

/* Of the domain's diameter: a point is moved this far, in no special direction, so that one on a
 * wall is inside, and one on a face is in the same cell for every search and on every rank. */
static const double nudge[3] = {1.4142e-9, 1.7321e-9, 2.2361e-9};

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
  for (int k = 0; *row >= diagram->count || diagram->cell[*row].state == BL_CELL_ABSENT; k++) {
    if (k == diagram->count) return -1;
    *row = k;
  }
  double walked[3] = {at[0], at[1], at[2]};
  bl_domain_nearest_image(diagram->domain, diagram->site[*row].at, walked);
  *row = walk_to(diagram, *row, walked);
  bl_domain_nearest_image(diagram->domain, walked, at); /* without the roundings of the way */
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
    if (cell < 0 || bl_dot(at, at) >= bl_flow_wet_reach(flow, cell)) continue;
    bl_flow_offset(flow, cell, offset);
    bl_subtract(at, offset, at);
    bl_flow_fit_scalar_gradient(flow, cell, mean, slope);
    density[k] = bl_max(0, mean[cell] + bl_dot(slope, at));
  }
  free(mean);
  return true;
}

static void settle_point(const bl_domain *domain, const double point[3], double at[3]) {
  double near[3];
  bl_subtract(point, domain->origin, near);
  for (int axis = 0; axis < 3; axis++)
    at[axis] = near[axis] + (axis < domain->dimension ? nudge[axis] * domain->diameter : 0);
  if (bl_domain_contains(domain, at)) return;
  for (int axis = 0; axis < 3; axis++) near[axis] = at[axis];
  bl_domain_project(domain, near, nudge[0] * domain->diameter, at);
}

/* A point is in an own cell of one rank alone, so the sum over the ranks is its reading. */
bool bl_probe_read(bl_probe *probe, const bl_flow *flow, size_t count, const double *points,
                   int *hints, bl_reading *readings) {
  if (!bl_probe_measure_borders(probe, flow)) return false;
  for (size_t k = 0; k < count; k++) {
    double at[3];
    settle_point(flow->settings.domain, points + 3 * k, at);
    const int cell = flow->count ? find_cell(flow->projection, &hints[k], at) : -1;
    readings[k] = (bl_reading){0};
    if (cell < 0 || cell >= flow->count || bl_dot(at, at) >= bl_flow_wet_reach(flow, cell))
      continue;
    bl_profile profile;
    bl_probe_measure_around(probe, flow, cell);
    bl_profile_fit(&profile, probe, flow, cell);
    readings[k] = bl_profile_read(&profile, at);
  }
  bl_team_add(flow->settings.team, (double *)readings,
              (int)(count * sizeof *readings / sizeof(double)));
  return true;
}
