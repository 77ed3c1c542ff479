/* 3D: closed_form.c with an edge in each lane. A face's integrals are linear in those of its edges,
 * so each edge adds its share of them to the cell's at once. */
#ifndef BL_CLOSED_POLYHEDRA_H
#define BL_CLOSED_POLYHEDRA_H

#include "integrals/kernels/batched_polyhedra.h"

typedef struct {
  lanes boundary[3], push[3], solid_angle;
} head_sums;

/* Each face's integral of q^order goes to its `swept`. */
static inline void add_head_edges(skeleton *s, int first, double net_weight, int order,
                                  head_sums *sum) {
  edge_lanes e;
  gather_edges(s, first, &e);
  const lanes top = net_weight - e.across, half_chord = root(most(top, spread(0)));
  const lanes from = least(most(e.start, -half_chord), half_chord);
  const lanes to = least(most(e.end, -half_chord), half_chord);
  const dry_parts dry = dry_parts_of(half_chord, e.start, e.end, from, to);
  const lanes a = top - from * from, b = top - to * to, squared = dry.wet_length * dry.wet_length;
  const lanes mean = (a + b) * 0.5 + squared * (1.0 / 6);
  const lanes mean_square =
      (a * a + a * b + b * b) * (1.0 / 3) + squared * ((a + b) * (1.0 / 6) + squared * (1.0 / 30));
  lanes angle[2] = {{0}};
  if (!none(dry.any)) {
    lanes radius[4];
    for (int k = 0; k < 4; k++) radius[k] = root(e.across + dry.end[k] * dry.end[k]);
    for (int side = 0; side < 2; side++) {
      const lanes height = e.height[side];
      angle[side] = dry_angle(&dry, e.offset[side]);
      sum->solid_angle += height / most(magnitude(height), spread(sqrt(net_weight))) * angle[side] -
                          dry_tilted_angle(&dry, radius, e.offset[side], height);
    }
  }
  for (int side = 0; side < 2; side++) {
    const lanes weight = most(net_weight - e.height[side] * e.height[side], spread(0));
    const lanes swept = e.offset[side] * dry.wet_length;
    lanes face[3];
    face[0] = (swept + weight * angle[side]) * 0.5;
    face[1] = (swept * mean + 2 * weight * face[0]) * 0.25;
    face[2] = (swept * mean_square + 4 * weight * face[1]) * (1.0 / 6);
    const lanes own = order ? face[1] : face[0], next = order ? face[2] : face[1];
    for (int k = 0; k < 3; k++) {
      sum->boundary[k] += e.height[side] * face[k];
      sum->push[k] += e.normal[side][k] * next;
    }
    for (int lane = 0; lane < LANES; lane++) s->swept[s->face[side][first + lane]] += own[lane];
  }
}

static bool integrate_head(const bl_polytope *piece, double net_weight, int order, double factor,
                           double *coupling, int coupled_planes, bl_head_integrals *head) {
  if (!fits_skeleton(piece) || !(net_weight > 0)) return false;
  skeleton s;
  head_sums sum = {.solid_angle = {0}};
  list_edges(piece, &s);
  for (int e = 0; e < s.edge_count; e += LANES) add_head_edges(&s, e, net_weight, order, &sum);
  double boundary[3];
  for (int k = 0; k < 3; k++)
    boundary[k] = total(sum.boundary[k]), head->push[k] = total(sum.push[k]);
  head->growth = sqrt(net_weight) * total(sum.solid_angle) / 2;
  bl_climb(3, net_weight, 2 * net_weight * head->growth, boundary, head->power);
  for (int f = 0; f < s.face_count; f++)
    if (piece->face_plane[f] < coupled_planes)
      coupling[piece->face_plane[f]] += factor * s.scale[f] * bl_max(0, s.swept[f]);
  return true;
}

#endif
