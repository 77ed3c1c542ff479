#include "model/wells.h"

#include "geometry/domain.h"
#include "geometry/vector.h"

/* In radii, so that the ring of a well in a hole of its own size lies in the domain. */
static const double clearance = 1.001;
enum { SPHERE_SIDE = 8, RADII = 8, HEIGHTS = 8 };

static int axes_of(const bl_well *well, const bl_domain *domain) {
  return domain->dimension == 3 && !well->is_upright ? 3 : 2;
}

/* Each has an equal share, and they mirror each other in every axis. */
static void find_direction(int axes, int k, double direction[3]) {
  const int around = axes == 2 ? BL_RING_POINTS : SPHERE_SIDE, band = k / around;
  const double angle = 2 * M_PI * (k % around + 0.5) / around;
  const double z = axes == 2 ? 0 : (2 * band + 1.0) / SPHERE_SIDE - 1, across = sqrt(1 - z * z);
  bl_copy((double[3]){across * cos(angle), across * sin(angle), z}, direction);
}

static bool contains(const bl_domain *domain, const double point[3]) {
  double at[3] = {point[0], point[1], point[2]};
  bl_domain_wrap(domain, at);
  return bl_domain_contains(domain, at);
}

bool bl_well_is_inside(const bl_well *well, const bl_domain *domain) {
  bool is_inside = false;
  for (int k = 0; k < BL_RING_POINTS; k++) {
    double at[3];
    find_direction(axes_of(well, domain), k, at);
    bl_add_multiple(well->at, clearance * well->radius, at, at);
    bl_subtract(at, domain->origin, at);
    is_inside |= contains(domain, at);
  }
  return is_inside;
}

/* The stretch keeps volumes. Returns the factor of the mobility that is left. */
static double find_stretch(const bl_flow_settings *s, const bl_well *well, double stretch[3]) {
  const int axes = axes_of(well, s->domain);
  const double *a = s->anisotropy, mean = pow(a[0] * a[1] * (axes == 3 ? a[2] : 1), 1.0 / axes);
  for (int axis = 0; axis < 3; axis++) stretch[axis] = axis < axes ? sqrt(a[axis] / mean) : 1;
  return mean;
}

/* An ellipse draws as a circle with the mean of its half axes does, and an ellipsoid nearly so. */
double bl_well_radius(const bl_flow_settings *settings, const bl_well *well) {
  const int axes = axes_of(well, settings->domain);
  double stretch[3], radius = 0;
  find_stretch(settings, well, stretch);
  for (int axis = 0; axis < axes; axis++) radius += well->radius / (axes * stretch[axis]);
  return radius;
}

double bl_well_distance(const bl_flow_settings *settings, const bl_well *well, const double at[3],
                        double way[3]) {
  double centre[3], stretch[3];
  bl_subtract(well->at, settings->domain->origin, centre);
  bl_domain_nearest_image(settings->domain, at, centre);
  bl_subtract(at, centre, way);
  if (well->is_upright) way[2] = 0;
  find_stretch(settings, well, stretch);
  return bl_norm((double[3]){way[0] / stretch[0], way[1] / stretch[1], way[2] / stretch[2]});
}

void bl_well_lay_ring(const bl_flow_settings *settings, const bl_well *well, double radius,
                      double z, double time, bl_ring *ring) {
  const bl_domain *domain = settings->domain;
  const int axes = axes_of(well, domain);
  double centre[3], stretch[3];
  const double share = find_stretch(settings, well, stretch) * 2 * M_PI * radius *
                       (axes == 3 ? 2 * radius : 1) / BL_RING_POINTS;
  bl_subtract(well->at, domain->origin, centre);
  if (well->is_upright) centre[2] = z;
  ring->count = 0, ring->conductance = 0;
  for (int k = 0; k < BL_RING_POINTS; k++) {
    double way[3], from[3], *at = ring->at[ring->count];
    find_direction(axes, k, way);
    for (int axis = 0; axis < 3; axis++) way[axis] *= stretch[axis];
    bl_add_multiple(centre, clearance * well->radius / bl_norm(way), way, from);
    bl_add_multiple(centre, clearance * radius, way, at);
    if (!contains(domain, from) || !contains(domain, at) ||
        bl_domain_has_wall_between(domain, from, at))
      continue;
    bl_domain_wrap(domain, at);
    const double mobility =
        settings->mobility.value ? bl_field_at(&settings->mobility, domain, at, time) : 1;
    if (mobility > 0) ring->conductance += ring->weight[ring->count++] = mobility * share;
  }
}

double bl_well_resistance(const bl_flow_settings *settings, const bl_well *well, double inner,
                          double outer, double time) {
  const bl_domain *domain = settings->domain;
  const int heights = well->is_upright ? HEIGHTS : 1;
  const double ratio = pow(outer / inner, 1.0 / RADII);
  const double thickness = well->is_upright ? (domain->high[2] - domain->low[2]) / HEIGHTS : 1;
  /* The width of a shell, in its middle radius, that makes even ground exact. */
  const double width = axes_of(well, domain) == 2 ? log(ratio) : sqrt(ratio) - 1 / sqrt(ratio);
  double resistance = 0;
  for (int k = 0; k < RADII && outer > inner; k++) {
    const double radius = inner * pow(ratio, k + 0.5);
    double conductance = 0;
    for (int n = 0; n < heights; n++) {
      bl_ring ring;
      bl_well_lay_ring(settings, well, radius, domain->low[2] + (n + 0.5) * thickness, time, &ring);
      conductance += thickness * ring.conductance;
    }
    resistance += width * radius / conductance;
  }
  return resistance;
}

barolag_status bl_refuse_sealed_well(const bl_flow_settings *settings, int well, bl_error *error) {
  const bl_well *w = &settings->wells[well];
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "model.wells: well %d, at (%.10g, %.10g), is in ground whose model.mobility is 0",
                 well, w->at[0], w->at[1]);
}
