/* Within a cell, a value is linear in each triangle between the node and the ways through two
 * faces, and in 3D also along the way up or down. It so stays among the neighbours' values, and
 * keeps its kink where the mobility jumps. */
#include "seepage/parts.h"

double bl_slot_share(const bl_slot *slot) {
  const double share = slot->seepage->face[slot->face].left_share;
  return slot->sign > 0 ? share : 1 - share;
}

/* From the node straight to the face. */
static void find_reach(const bl_slot *n, double reach[3]) {
  double middle[3], normal[3];
  bl_slot_middle(n, middle);
  bl_widen(n->seepage->face[n->face].normal, normal);
  bl_add_multiple((double[3]){0, 0, 0}, bl_dot(middle, normal), normal, reach);
}

/* It rises with the angle from `from`, from 0 to 4. */
static double turn(const double from[3], const double to[3]) {
  const double along = from[0] * to[0] + from[1] * to[1],
               across = from[0] * to[1] - from[1] * to[0];
  const double cosine = along / (fabs(along) + fabs(across) + 1e-300);
  return across >= 0 ? 1 - cosine : 3 + cosine;
}

bl_stencil bl_seepage_find_stencil(const bl_seepage *seepage, int row, const double offset[3]) {
  /* In reaches. A cell that has been joined with slivers may have odd corners. */
  const double most_weight = 2, least_sine = 0.05;
  bl_stencil stencil = {0};
  bl_slot beside[2];
  double reach[2][3] = {{0}}, least = INFINITY, most = -INFINITY, way[3];
  for (bl_slot n = bl_slots_of(seepage, row); bl_next_slot(&n);) {
    find_reach(&n, way);
    if (seepage->face[n.face].plan < 0) {
      if (way[2] * offset[2] > 0 && !stencil.count)
        stencil.term[stencil.count].slot = n,
        stencil.term[stencil.count++].weight = offset[2] / way[2];
      continue;
    }
    const double angle = turn(offset, way);
    if (angle < least) least = angle, beside[0] = n, bl_copy(way, reach[0]);
    if (angle > most) most = angle, beside[1] = n, bl_copy(way, reach[1]);
  }
  const double area = reach[1][0] * reach[0][1] - reach[1][1] * reach[0][0];
  const bool spans = area > least_sine * bl_norm(reach[0]) * bl_norm(reach[1]);
  for (int k = 0; k < 2 && least <= most; k++) {
    const double *other = reach[1 - k], squared = bl_dot(reach[k], reach[k]);
    const double weight =
        spans ? (k ? 1 : -1) * (offset[0] * other[1] - offset[1] * other[0]) / area
              : (offset[0] * reach[k][0] + offset[1] * reach[k][1]) / (squared + 1e-300);
    if (k && least == most) break;
    stencil.term[stencil.count].slot = beside[k];
    stencil.term[stencil.count++].weight = bl_clamp(weight, 0, most_weight);
  }
  return stencil;
}
