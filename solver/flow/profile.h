/* The flow within one cell, as a linear function about its barycenter. The cell's own density is a
 * paraboloid that suits the scheme, and is far less accurate at a point. */
#ifndef BL_PROFILE_H
#define BL_PROFILE_H

#include "flow/faces.h"
#include "flow/reading.h"

enum { BL_MEAN_DENSITY, BL_MEAN_SURFACE, BL_MEAN_VELOCITY, BL_MEAN_COUNT = BL_MEAN_VELOCITY + 3 };

struct bl_means {
  double value[BL_MEAN_COUNT];
  double centre[3]; /* the barycenter less the site */
  double relief;    /* how far the given bed may be from level with the one in the mean surface */
};

/* See bl_probe_start. */
bool bl_flow_starts_on_given_bed(const bl_flow *flow);

/* These fill the probe's means, the ghosts' too. The first leaves most of the own rows to the
 * third. */
bool bl_probe_measure_borders(bl_probe *probe, const bl_flow *flow);
bool bl_probe_measure_all(bl_probe *probe, const bl_flow *flow);
void bl_probe_measure_around(bl_probe *probe, const bl_flow *flow, int cell);

typedef struct {
  bl_reading at_site;
  double height_slope[3], velocity_slope[3][3];
} bl_profile;

/* Needs the means of the cell and of its neighbours. */
void bl_profile_fit(bl_profile *profile, const bl_probe *probe, const bl_flow *flow, int cell);

static inline bl_reading bl_profile_read(const bl_profile *profile, const double from_site[3]) {
  bl_reading reading = profile->at_site;
  reading.height += bl_dot(profile->height_slope, from_site);
  for (int axis = 0; axis < 3; axis++)
    reading.velocity[axis] += bl_dot(profile->velocity_slope[axis], from_site);
  return reading;
}

/* The squared distance from its site up to which an own cell counts as wet. */
double bl_flow_wet_reach(const bl_flow *flow, int cell);

#endif
