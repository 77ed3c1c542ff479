/* The flow at any point, as the cells' means give it. */
#include "flow/probe.h"

#include <stdlib.h>

#include "flow/profile.h"
#include "support/memory.h"
#include "transport/locate.h"

/* Of the domain's diameter: a point is moved this far, in no special direction, so that one on a
 * wall is inside, and one on a face is in the same cell for every search and on every rank. */
static const double nudge[3] = {1.4142e-9, 1.7321e-9, 2.2361e-9};

/* As bl_projection_locate, but `at` has none of the roundings of the way there. */
static int find_cell(const bl_flow *flow, int *row, double at[3]) {
  double found[3] = {at[0], at[1], at[2]};
  const int cell = flow->count ? bl_projection_locate(flow->projection, row, found) : -1;
  if (cell < 0) return cell;
  const double *site = bl_flow_sites(flow)[cell].at;
  for (int axis = 0; axis < 3; axis++) found[axis] += site[axis];
  bl_domain_nearest_image(flow->settings.domain, found, at);
  bl_subtract(at, site, at);
  return cell;
}

bool bl_flow_probe_density(const bl_flow *flow, size_t count, const double *points,
                           double *density) {
  const bl_projection *p = flow->projection;
  const bl_domain *domain = flow->settings.domain;
  double *mean = NULL;
  if (!BL_RESIZE(mean, flow->count + 1)) return false;
  for (int i = 0; i < flow->count; i++)
    mean[i] = p->cell[i].volume > 0 ? p->target[i] / p->cell[i].volume : 0;
  int row = 0;
  for (size_t k = 0; k < count; k++) {
    double at[3], offset[3], slope[3];
    bl_subtract(points + 3 * k, domain->origin, at);
    const int cell = find_cell(flow, &row, at);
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

void bl_probe_free(bl_probe *probe) {
  for (int k = 0; k < probe->scratch_count; k++) bl_cell_scratch_free(&probe->scratch[k]);
  free(probe->scratch);
  free(probe->means);
  *probe = (bl_probe){0};
}

void bl_probe_start(bl_probe *probe, const bl_flow *flow) {
  probe->is_on_given_bed = bl_flow_starts_on_given_bed(flow);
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
    const int cell = find_cell(flow, &hints[k], at);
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
