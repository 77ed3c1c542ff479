#include "placement/field_boxes.h"

/* The part of a piece below a coordinate of its own, or above it. NULL if that is empty. */
static const bl_polytope *cut(const bl_box_cutter *c, const bl_polytope *piece, size_t *level,
                              int axis, double place, bool is_above) {
  const double sign = is_above ? -1 : 1;
  bl_plane plane = {.offset = sign * place, .tag = BL_TAG_CUT};
  plane.normal[axis] = sign;
  int beyond = 0;
  for (int v = 0; v < piece->vertex_count; v++)
    beyond += sign * piece->vertex[v].at[axis] > plane.offset;
  if (!beyond || beyond == piece->vertex_count) return beyond ? NULL : piece;
  return bl_splitter_cut(c->scratch, (*level)++, piece, &plane);
}

static void descend(const bl_box_cutter *c, const bl_field_node *node, const double site[3],
                    const bl_polytope *piece, size_t level) {
  const bl_field_tree *tree = c->tree;
  if (!node->halves ||
      (c->stops_where_even && bl_field_node_is_even(node) && tree->bad_value == 0)) {
    c->visit(c->context, node, site, piece, level);
    return;
  }
  const int axis = node->axis;
  const bl_field_node *half = &tree->node[node->halves];
  for (int side = 0; side < 2; side++) {
    size_t next = level;
    const bl_polytope *part =
        axis == BL_TIME_AXIS
            ? piece
            : cut(c, piece, &next, axis,
                  tree->patch->corner[axis] + half->high[axis] * tree->patch->side[axis][axis] -
                      site[axis],
                  side);
    if (part) descend(c, &half[side], site, part, next);
  }
}

/* A cell stays whole beside its site, and so may reach over a periodic side. */
static void descend_in_each_period(const bl_box_cutter *c, const double site[3],
                                   const bl_polytope *piece, size_t level, int axis) {
  const bl_domain *domain = c->tree->domain;
  while (axis < 3 && !domain->periodic[axis]) axis++;
  if (axis == 3) {
    descend(c, c->tree->node, site, piece, level);
    return;
  }
  const double period = domain->high[axis] - domain->low[axis];
  for (int shift = -1; shift <= 1; shift++) {
    size_t next = level;
    double moved[3] = {site[0], site[1], site[2]};
    moved[axis] += shift * period;
    const bl_polytope *part = cut(c, piece, &next, axis, domain->low[axis] - moved[axis], true);
    if (part) part = cut(c, part, &next, axis, domain->high[axis] - moved[axis], false);
    if (part) descend_in_each_period(c, moved, part, next, axis + 1);
  }
}

void bl_field_tree_cut(const bl_box_cutter *cutter, const double site[3], const bl_polytope *piece,
                       size_t level) {
  descend_in_each_period(cutter, site, piece, level, 0);
}
