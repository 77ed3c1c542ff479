#include "mesh/gauges.h"

#include <stdlib.h>

#include "geometry/vector.h"
#include "model/wells.h"
#include "support/memory.h"

static double ground_at(const bl_gauges *gauges, const bl_solver *solver, const double point[3]) {
  const bl_field *bed = gauges->bed;
  return bed && bed->value ? bed->value(bed->context, point, solver->diagnostics->time) : 0;
}

static double pressure_of(const bl_gauges *gauges, const bl_solver *solver,
                          const bl_reading *reading, const double point[3]) {
  if (!gauges->bed) return reading->pressure;
  const double density = bl_reading_density(reading, ground_at(gauges, solver, point));
  return solver->settings->gravity / 2 * density * density;
}

/* The pressure that a well makes at a point, over that on its ring. */
static double find_cone(const bl_solver *solver, int well, const double at[3], double ring) {
  const bl_flow_settings *s = solver->settings;
  const double radius = bl_max(bl_well_distance(s, &s->wells[well], at, (double[3]){0}),
                               bl_well_radius(s, &s->wells[well]));
  const double cone =
      solver->wells[well].flow *
      bl_well_resistance(s, &s->wells[well], radius, ring, solver->diagnostics->time);
  return isfinite(cone) ? cone : 0;
}

/* Within a well's reach, the pressure is that on a ring there, plus the cones of the wells inside
 * that. The ring's own slope goes on, but not within the well. False if memory ran out. */
static bool read_near_well(const bl_gauges *gauges, bl_solver *solver, int index,
                           const double at[3], double *pressure) {
  const bl_flow_settings *s = solver->settings;
  const bl_well *well = &s->wells[index];
  const double radius = bl_well_radius(s, well), reach = bl_max(radius, solver->wells[index].reach);
  double way[3], centre[3], mean = 0, facing = 0, nearest = INFINITY;
  const double distance = bl_well_distance(s, well, at, way);
  bl_ring ring;
  bl_reading readings[BL_RING_POINTS];
  bl_well_lay_ring(s, well, reach, at[2], solver->diagnostics->time, &ring);
  for (int k = 0; k < ring.count; k++) bl_add_to(ring.at[k], 1, s->domain->origin);
  if (!ring.count) return true;
  if (!solver->scheme->probe(solver, (size_t)ring.count, *ring.at, true, (int[BL_RING_POINTS]){0},
                             readings))
    return false;
  for (int k = 0; k < ring.count; k++) {
    const double found = pressure_of(gauges, solver, &readings[k], ring.at[k]);
    mean += found * ring.weight[k] / ring.conductance;
    bl_subtract(ring.at[k], s->domain->origin, ring.at[k]);
    const double squared = bl_distance_squared(ring.at[k], at);
    if (squared < nearest) nearest = squared, facing = found;
  }
  *pressure =
      mean + (distance > radius ? (facing - mean) * (distance - radius) / (reach - radius) : 0);
  for (int k = 0; k < s->well_count; k++) {
    bl_subtract(s->wells[k].at, s->domain->origin, centre);
    if (bl_well_distance(s, well, centre, way) < reach)
      *pressure += find_cone(solver, k, at, reach);
  }
  *pressure = bl_max(0, *pressure);
  return true;
}

/* The nearest within whose reach a point is, or -1. */
static int find_well(const bl_solver *solver, const double at[3]) {
  const bl_flow_settings *s = solver->settings;
  double least = INFINITY, way[3];
  int found = -1;
  for (int k = 0; k < s->well_count; k++) {
    const double distance = bl_well_distance(s, &s->wells[k], at, way);
    if (distance < least &&
        distance < bl_max(bl_well_radius(s, &s->wells[k]), solver->wells[k].reach))
      least = distance, found = k;
  }
  return found;
}

static bool read_gauge(bl_gauges *gauges, bl_solver *solver, size_t k) {
  const double *point = gauges->places + 3 * k, ground = ground_at(gauges, solver, point);
  double at[3];
  bl_subtract(point, solver->settings->domain->origin, at);
  gauges->density[k] = bl_reading_density(&gauges->readings[k], ground);
  gauges->pressure[k] = pressure_of(gauges, solver, &gauges->readings[k], point);
  const int well = find_well(solver, at);
  if (well >= 0 && !read_near_well(gauges, solver, well, at, &gauges->pressure[k])) return false;
  if (well >= 0 && (gauges->pressure[k] > 0 || !solver->law->has_ceiling))
    gauges->density[k] = bl_law_density_at(solver->law, gauges->pressure[k],
                                           gauges->density[k] > 0 ? gauges->density[k] : 1);
  gauges->surface[k] = ground + gauges->density[k];
  for (int axis = 0; axis < 3; axis++)
    gauges->velocity[k][axis] = gauges->density[k] > 0 ? gauges->readings[k].velocity[axis] : 0;
  return true;
}

bool bl_gauges_read(bl_gauges *gauges, bl_solver *solver) {
  const bl_flow_settings *s = solver->settings;
  const size_t count = gauges->count + (solver->wells ? (size_t)s->well_count : 0);
  if (!count) return true;
  if (!gauges->hints &&
      !(BL_RESIZE(gauges->density, count) && BL_RESIZE(gauges->surface, count) &&
        BL_RESIZE(gauges->velocity, count) && BL_RESIZE(gauges->pressure, count) &&
        BL_RESIZE(gauges->readings, count) && BL_RESIZE(gauges->places, 3 * count) &&
        BL_RENEW(gauges->hints, count)))
    return false;
  for (size_t k = 0; k < count; k++)
    bl_copy(k < gauges->count ? gauges->points + 3 * k : s->wells[k - gauges->count].at,
            gauges->places + 3 * k);
  bool is_read =
      solver->scheme->probe(solver, count, gauges->places, true, gauges->hints, gauges->readings);
  for (size_t k = 0; is_read && k < count; k++) is_read = read_gauge(gauges, solver, k);
  return is_read;
}

void bl_gauges_free(bl_gauges *gauges) {
  free(gauges->density);
  free(gauges->surface);
  free(gauges->pressure);
  free(gauges->velocity);
  free(gauges->readings);
  free(gauges->hints);
  free(gauges->places);
  *gauges = (bl_gauges){0};
}
