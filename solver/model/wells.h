/* The ground about a well. No scheme resolves the last of the way to a well, where the pressure
 * goes as log r, or as 1 / r about a point in 3D. There the flow is taken to be steady and radial,
 * as Peaceman (1978) does. Radii are in coordinates that are stretched until the ground is
 * isotropic, and places are in the solver's. */
#ifndef BL_WELLS_H
#define BL_WELLS_H

#include "model/settings.h"

enum { BL_RING_POINTS = 64 };

/* The part of a circle or a sphere about a well that its fluid can reach. */
typedef struct {
  int count;
  double at[BL_RING_POINTS][3];
  double weight[BL_RING_POINTS], conductance; /* the mobility times the area, and their sum */
} bl_ring;

/* Whether any of its surface is in the domain. */
bool bl_well_is_inside(const bl_well *well, const bl_domain *domain);
/* Its own radius. */
double bl_well_radius(const bl_flow_settings *settings, const bl_well *well);
/* Also sets the way to the point, which for an upright well is level. */
double bl_well_distance(const bl_flow_settings *settings, const bl_well *well, const double at[3],
                        double way[3]);
/* That of an upright well lies at the height z, and counts for a unit of height. */
void bl_well_lay_ring(const bl_flow_settings *settings, const bl_well *well, double radius,
                      double z, double time, bl_ring *ring);
/* The pressure between two radii that a unit rate needs. It is infinite in impermeable ground. */
double bl_well_resistance(const bl_flow_settings *settings, const bl_well *well, double inner,
                          double outer, double time);
barolag_status bl_refuse_sealed_well(const bl_flow_settings *settings, int well, bl_error *error);

#endif
