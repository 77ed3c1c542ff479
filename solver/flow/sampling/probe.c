/* The flow at any point, as the cells' means give it. */
#include "flow/sampling/sampling.h"
#include "transport/locate.h"

/* Of the domain's diameter: a point is moved this far, in no special direction, so that one on a
 * wall is inside, and one on a face is in the same cell for every search and on every rank. */
static const double nudge[3] = {1.4142e-9, 1.7321e-9, 2.2361e-9};

/* Returns the cell, or -1, and sets the way from its site, without the roundings of the search. */
static int find_cell(const bl_flow *flow, const double point[3], int *hint, double at[3]) {
  const bl_domain *domain = flow->settings.domain;
  double near[3];
  for (int axis = 0; axis < 3; axis++)
    at[axis] = near[axis] = point[axis] - domain->origin[axis] +
                            (axis < flow->dimension ? nudge[axis] * domain->diameter : 0);
  if (!bl_domain_contains(domain, near))
    bl_domain_project(domain, near, nudge[0] * domain->diameter, at);
  bl_copy(at, near);
  const int cell = flow->count ? bl_projection_locate(flow->projection, hint, near) : -1;
  if (cell < 0) return cell;
  const double *site = bl_flow_sites(flow)[cell].at;
  bl_add_to(near, 1, site);
  bl_domain_nearest_image(domain, near, at);
  bl_subtract(at, site, at);
  return cell;
}

/* A point is in an own cell of one rank alone, so the sum over the ranks is its reading. */
bool bl_flow_probe(bl_solver *solver, size_t count, const double *points, bool follows_bed,
                   int *hints, bl_reading *readings) {
  bl_flow *flow = (bl_flow *)solver;
  if (!bl_flow_measure_means(flow, false)) return false;
  for (size_t k = 0; k < count; k++) {
    double at[3];
    if (k && !hints[k]) hints[k] = hints[k - 1];
    const int cell = find_cell(flow, points + 3 * k, &hints[k], at);
    readings[k] = (bl_reading){0};
    if (cell < 0 || cell >= flow->count || bl_dot(at, at) >= bl_flow_wet_reach(flow, cell))
      continue;
    bl_profile profile;
    bl_flow_measure_around(flow, cell);
    bl_flow_fit_profile(flow, cell, follows_bed, &profile);
    readings[k] = bl_profile_read(&profile, at);
    bl_flow_mend_pressure(flow, &readings[k]);
  }
  bl_team_add(flow->settings.team, (double *)readings,
              (int)(count * sizeof *readings / sizeof(double)));
  return true;
}
