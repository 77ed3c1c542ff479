#include "integrals/integrals.h"

#include <math.h>

#include "geometry/vector.h"
#include "integrals/closed_form.h"
#include "integrals/kernels.h"

/* Below this share of the whole ball's integral, the closed form has lost ten digits. */
static const double least_closed_share = 1e-6;

bool bl_is_all_wet(const bl_law *law, const bl_polytope *piece, double net_weight) {
  for (int v = 0; law->has_free_surface && v < piece->vertex_count; v++)
    if (bl_dot(piece->vertex[v].at, piece->vertex[v].at) > net_weight) return false;
  return true;
}

static bl_head_integrals integrate_head(const bl_quadrature *quadrature, const bl_polytope *piece,
                                        double net_weight, int order, double factor,
                                        double *coupling, int coupled_planes) {
  bl_head_integrals head;
  if (piece->dimension == 3 && quadrature->kernels->integrate_head(piece, net_weight, order, factor,
                                                                   coupling, coupled_planes, &head))
    return head;
  return bl_integrate_head(piece, net_weight, order, factor, coupling, coupled_planes);
}

/* rho = q / (4 k epsilon). Returns false, with only the couplings added, if digits were lost. */
static bool integrate_quadratic(const bl_quadrature *quadrature, const bl_polytope *piece,
                                double net_weight, bl_integrals *sum, double *coupling,
                                int coupled_planes) {
  const double epsilon = quadrature->epsilon, k = quadrature->law->coefficient;
  const double density = 1 / (4 * k * epsilon), pressure = k * density * density;
  const bl_head_integrals head =
      integrate_head(quadrature, piece, net_weight, 1, density / 2, coupling, coupled_planes);
  sum->volume += bl_max(0, head.power[0]);
  if (head.power[1] <
      least_closed_share * net_weight * net_weight * (piece->dimension == 3 ? sqrt(net_weight) : 1))
    return false;
  sum->growth += density * head.power[0];
  sum->mass += density * head.power[1];
  sum->pressure += pressure * head.power[2];
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= epsilon * pressure * head.push[axis];
  return true;
}

/* False, with nothing added, unless all that is wet is at the ceiling. Where all is wet any weight
 * gives the same but for the pressure, and the least loses the fewest digits. */
static bool integrate_packed(const bl_quadrature *quadrature, const bl_polytope *piece,
                             double net_weight, bl_integrals *sum, double *coupling,
                             int coupled_planes) {
  const bl_law *law = quadrature->law;
  const double density = law->at_ceiling[BL_LAW_DENSITY], per_head = 0.5 / quadrature->epsilon;
  const double weight = net_weight - law->ceiling_potential / per_head;
  double farthest = 0;
  for (int v = 0; v < piece->vertex_count; v++)
    farthest = bl_max(farthest, bl_dot(piece->vertex[v].at, piece->vertex[v].at));
  if (!bl_law_is_packed(law) && weight < farthest) return false;
  const double used = law->has_free_surface ? bl_min(weight, farthest) : farthest;
  const bl_head_integrals head =
      integrate_head(quadrature, piece, used, 0, density / 2, coupling, coupled_planes);
  const double volume = bl_max(0, head.power[0]);
  if (!law->gas) sum->volume += volume; /* a liquid's excess adds it */
  sum->mass += density * volume;
  sum->growth += density * head.growth;
  sum->pressure += law->at_ceiling[BL_LAW_PRESSURE] * volume +
                   density * per_head * (head.power[1] + (weight - used) * volume);
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= density / 2 * head.push[axis];
  return true;
}

/* By the series, or else by batched edges. False, with nothing added, if neither serves. */
static bool integrate_in_lanes(const bl_quadrature *quadrature, const bl_polytope *piece,
                               double net_weight, bl_integrals *sum, double *coupling,
                               int coupled_planes) {
  const bl_kernels *kernels = quadrature->kernels;
  if (piece->dimension == 3 && kernels->integrate_smooth_polyhedron(quadrature, piece, net_weight,
                                                                    sum, coupling, coupled_planes))
    return true;
  return bl_is_batched(quadrature) &&
         kernels->integrate_batched[piece->dimension - 2](quadrature, piece, net_weight, sum,
                                                          coupling, coupled_planes);
}

void bl_integrate_piece(const bl_quadrature *quadrature, const bl_polytope *piece,
                        double net_weight, bl_integrals *sum, double *coupling,
                        int coupled_planes) {
  if (quadrature->law->has_free_surface && !(net_weight > 0)) return;
  const bl_law *law = quadrature->law;
  if (law->gas && bl_is_all_wet(law, piece, net_weight)) {
    const double volume = sum->volume;
    bl_integrate_piece(quadrature->gas, piece,
                       net_weight + 2 * quadrature->epsilon * law->gas_potential, sum, coupling,
                       coupled_planes);
    sum->pressure -= law->gas_pressure * (sum->volume - volume);
    return;
  }
  if (law->gas) integrate_packed(quadrature, piece, net_weight, sum, coupling, coupled_planes);
  const bool may_reach_ceiling =
      law->has_ceiling &&
      (law->kind == BL_LAW_PACKED || net_weight > 2 * quadrature->epsilon * law->ceiling_potential);
  if (may_reach_ceiling &&
      integrate_packed(quadrature, piece, net_weight, sum, coupling, coupled_planes))
    return;
  if (quadrature->quadratic && !may_reach_ceiling) {
    if (integrate_quadratic(quadrature, piece, net_weight, sum, coupling, coupled_planes)) return;
    coupled_planes = 0;
  } else if (!may_reach_ceiling &&
             integrate_in_lanes(quadrature, piece, net_weight, sum, coupling, coupled_planes)) {
    return;
  } else if (bl_is_all_wet(quadrature->law, piece, net_weight)) {
    sum->volume += bl_polytope_volume(piece, NULL);
  } else {
    sum->volume += bl_max(0, integrate_head(quadrature, piece, net_weight, 0, 0, NULL, 0).power[0]);
  }
  quadrature->kernels->integrate_radially(quadrature, piece, net_weight, sum, coupling,
                                          coupled_planes);
}
