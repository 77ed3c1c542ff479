/* Integrates the density tree over a convex piece, by cutting the piece down the tree. */
#include <math.h>

#include "geometry/vector.h"
#include "placement/density_tree.h"

typedef struct {
  const bl_density_tree *tree;
  bl_splitter *scratch;
  double site[3];
  bl_integrals *sum;
  double *coupling;
  int coupled_planes;
  const bl_polytope *whole; /* the piece that meets the root */
  bool wants_spread;        /* `sum` is then that of a bl_spread */
} descent;

/* On a simplex of n corners, the integral of rho u is
 *     size (sum rho_k u_k + sum rho_k sum u_k) / (n (n + 1)).
 * Both routines add up the simplices from the first vertex, with u counted from there. */
static void add_polygon(const descent *d, double at_site, const double slope[3],
                        const bl_polytope *piece) {
  const double *apex = piece->vertex[0].at;
  const double at_apex = at_site + slope[0] * apex[0] + slope[1] * apex[1];
  double ax = 0, ay = 0, at_a = at_apex, area = 0, mass = 0, moment_x = 0, moment_y = 0;
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *to = piece->vertex[v + 1 < piece->vertex_count ? v + 1 : 0].at;
    const double bx = to[0] - apex[0], by = to[1] - apex[1], twice = ax * by - ay * bx;
    const double at_b = at_apex + slope[0] * bx + slope[1] * by, densities = at_apex + at_a + at_b;
    area += twice;
    mass += twice * densities;
    moment_x += twice * ((densities + at_a) * ax + (densities + at_b) * bx);
    moment_y += twice * ((densities + at_a) * ay + (densities + at_b) * by);
    const int plane = piece->vertex[v].plane[0];
    if (plane < d->coupled_planes) {
      const double *n = d->whole->plane[plane].normal;
      d->coupling[plane] += bl_max(0, (at_a + at_b) * (n[0] * (by - ay) - n[1] * (bx - ax))) /
                            (4 * (n[0] * n[0] + n[1] * n[1]));
    }
    ax = bx;
    ay = by;
    at_a = at_b;
  }
  d->sum->volume += area / 2;
  d->sum->mass += mass *= 1.0 / 6;
  d->sum->moment[0] += mass * apex[0] + moment_x * (1.0 / 24);
  d->sum->moment[1] += mass * apex[1] + moment_y * (1.0 / 24);
}

static void add_polyhedron(const descent *d, double at_site, const double slope[3],
                           const bl_polytope *piece) {
  const double *apex = piece->vertex[0].at, at_apex = at_site + bl_dot(slope, apex);
  double volume = 0, mass = 0, moment[3] = {0, 0, 0};
  for (int f = 0; f < piece->face_count; f++) {
    const int *corner = piece->corner + piece->face_start[f], plane = piece->face_plane[f];
    double a[3], b[3], c[3], ab[3], ac[3], area[3], flux = 0;
    const double *normal = piece->plane[plane].normal;
    bl_subtract(piece->vertex[corner[0]].at, apex, a);
    bl_subtract(piece->vertex[corner[1]].at, apex, b);
    for (int k = 2; k < piece->face_start[f + 1] - piece->face_start[f]; k++) {
      bl_subtract(piece->vertex[corner[k]].at, apex, c);
      bl_subtract(b, a, ab);
      bl_subtract(c, a, ac);
      bl_cross(ab, ac, area);
      const double at_a = at_apex + bl_dot(slope, a), at_b = at_apex + bl_dot(slope, b);
      const double at_c = at_apex + bl_dot(slope, c), densities = at_apex + at_a + at_b + at_c;
      const double sixfold = bl_dot(area, a);
      volume += sixfold;
      mass += sixfold * densities;
      flux += bl_dot(area, normal) * (at_a + at_b + at_c);
      for (int axis = 0; axis < 3; axis++) {
        moment[axis] += sixfold * ((densities + at_a) * a[axis] + (densities + at_b) * b[axis] +
                                   (densities + at_c) * c[axis]);
        b[axis] = c[axis];
      }
    }
    if (plane < d->coupled_planes)
      d->coupling[plane] += bl_max(0, flux) / (12 * bl_dot(normal, normal));
  }
  d->sum->volume += volume / 6;
  d->sum->mass += mass /= 24;
  for (int axis = 0; axis < 3; axis++)
    d->sum->moment[axis] += mass * apex[axis] + moment[axis] / 120;
}

/* Copies the part of a piece on one side of a coordinate to a level of the splitter. */
static bl_polytope *cut_side(const descent *d, size_t level, const bl_polytope *piece, int axis,
                             double place, int side) {
  bl_polytope *part = bl_splitter_copy(d->scratch, level, piece);
  if (!part) return NULL;
  bl_plane plane = {.offset = (side ? -1 : 1) * (place - d->site[axis]), .tag = BL_TAG_CUT};
  plane.normal[axis] = side ? -1 : 1;
  bl_polytope_clip(part, &plane);
  d->scratch->out_of_memory |= part->out_of_memory;
  return part->vertex_count ? part : NULL;
}

/* A piece that only the tree's own cuts bound is its node's box. */
static bool fills_box(const descent *d, const bl_polytope *piece) {
  for (int v = 0; v < piece->vertex_count; v++)
    for (int k = 0; k < (piece->dimension == 2 ? 1 : 3); k++)
      if (piece->vertex[v].plane[k] < d->whole->plane_count) return false;
  return true;
}

/* Sets the mass of a whole box, which may reach beyond the domain, and its first moment. */
static double find_moment(const bl_density_node *node, const bl_box *box, int dimension,
                          double moment[3]) {
  const double volume = node->mass > 0 ? bl_box_volume(box, dimension) : 0;
  for (int axis = 0; axis < 3; axis++) {
    const double side = box->high[axis] - box->low[axis];
    moment[axis] = node->slope[axis] * (node->children ? 1 : volume * side * side / 12);
  }
  return node->children ? node->value : node->value * volume;
}

static void add_node(const descent *d, const bl_density_node *node, const bl_box *box) {
  double moment[3];
  const double mass = find_moment(node, box, d->tree->domain->dimension, moment);
  d->sum->mass += mass;
  for (int axis = 0; axis < 3; axis++)
    d->sum->moment[axis] +=
        moment[axis] + mass * ((box->low[axis] + box->high[axis]) / 2 - d->site[axis]);
}

static void sum_up(bl_density_tree *tree, bl_density_node *node, const bl_box *box) {
  if (!node->children) return;
  bl_box half[2];
  const int axis = bl_box_halve(box, half);
  for (int side = 0; side < 2; side++) {
    double moment[3];
    sum_up(tree, &tree->node[node->children + side], &half[side]);
    const double mass = find_moment(&tree->node[node->children + side], &half[side],
                                    tree->domain->dimension, moment);
    moment[axis] += mass * (side ? 0.25 : -0.25) * (box->high[axis] - box->low[axis]);
    node->value += mass;
    bl_add_to(node->slope, 1, moment);
  }
}

void bl_density_tree_sum_up(bl_density_tree *tree) {
  const bl_box box = bl_box_of_domain(tree->domain);
  sum_up(tree, tree->node, &box);
  tree->is_summed = true;
}

static void descend(const descent *d, const bl_density_node *node, bl_box box,
                    const bl_polytope *piece, size_t level);

static void descend_both(const descent *d, const bl_density_node *children, const bl_box *box,
                         int axis, const bl_polytope *piece, size_t level) {
  const double place = (box->low[axis] + box->high[axis]) / 2;
  const bool is_flat = piece->dimension == 2;
  bl_polytope *part[2] = {NULL, NULL};
  if (is_flat && !bl_splitter_halve(d->scratch, level, piece, axis, place - d->site[axis], part))
    return;
  for (int side = 0; side < 2; side++) {
    if (!(children[side].mass > 0)) continue;
    if (!is_flat) part[side] = cut_side(d, level, piece, axis, place, side);
    bl_box half = *box;
    (side ? half.low : half.high)[axis] = place;
    if (part[side] && part[side]->vertex_count)
      descend(d, &children[side], half, part[side], level + 1 + is_flat);
  }
}

static void descend(const descent *d, const bl_density_node *node, bl_box box,
                    const bl_polytope *piece, size_t level) {
  if (level && d->tree->is_summed && !d->wants_spread && fills_box(d, piece)) {
    add_node(d, node, &box);
    return;
  }
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (int v = 0; node->children && v < piece->vertex_count; v++)
    for (int axis = 0; axis < 3; axis++) {
      if (axis == piece->dimension) break;
      low[axis] = bl_min(low[axis], piece->vertex[v].at[axis]);
      high[axis] = bl_max(high[axis], piece->vertex[v].at[axis]);
    }
  while (node->children) {
    const int axis = node->axis;
    const double place = (box.low[axis] + box.high[axis]) / 2;
    const bool above = high[axis] + d->site[axis] > place;
    node = &d->tree->node[node->children];
    if (above && low[axis] + d->site[axis] < place) {
      descend_both(d, node, &box, axis, piece, level);
      return;
    }
    node += above;
    (above ? box.low : box.high)[axis] = place;
  }
  if (!(node->mass > 0)) return;
  bl_density_tree_want(d->tree, node);
  double at_site = node->value;
  for (int axis = 0; axis < 3; axis++)
    at_site += node->slope[axis] * (d->site[axis] - (box.low[axis] + box.high[axis]) / 2);
  if (level && piece->dimension == 3) bl_polytope_list_faces(d->scratch->level[level - 1]);
  (piece->dimension == 2 ? add_polygon : add_polyhedron)(d, at_site, node->slope, piece);
  if (d->wants_spread) bl_add_spread(piece, at_site, node->slope, (bl_spread *)d->sum);
}

/* Along a periodic axis, the parts beyond the box belong to its other end. */
static void fold(descent *d, int axis, const bl_polytope *piece, size_t level) {
  const bl_domain *domain = d->tree->domain;
  while (axis < 3 && !domain->periodic[axis]) axis++;
  if (axis == 3) {
    d->whole = piece;
    descend(d, d->tree->node, bl_box_of_domain(domain), piece, level);
    return;
  }
  double low[3], high[3];
  bl_polytope_bounds(piece, low, high);
  const double site = d->site[axis];
  const int upper = site + high[axis] > domain->high[axis];
  if (!upper && site + low[axis] >= domain->low[axis]) {
    fold(d, axis + 1, piece, level);
    return;
  }
  for (int side = 0; side < 2; side++) {
    const bl_polytope *part =
        cut_side(d, level, piece, axis, upper ? domain->high[axis] : domain->low[axis], side);
    if (side == upper) d->site[axis] += (upper ? -1 : 1) * (domain->high[axis] - domain->low[axis]);
    if (part) fold(d, axis + 1, part, level + 1);
    d->site[axis] = site;
  }
}

void bl_density_tree_integrate(const void *context, bl_splitter *scratch, const double site[3],
                               const bl_polytope *piece, bl_integrals *sum, double *coupling,
                               int coupled_planes) {
  descent d = {context, scratch, {site[0], site[1], site[2]}, sum, NULL, coupled_planes,
               piece,   false};
  d.coupling = coupling;
  fold(&d, 0, piece, 0);
}

void bl_density_tree_spread(const bl_density_tree *tree, bl_splitter *scratch, const double site[3],
                            const bl_polytope *piece, bl_spread *sum, double *coupling,
                            int coupled_planes) {
  descent d = {tree,  scratch, {site[0], site[1], site[2]}, &sum->integrals, NULL, coupled_planes,
               piece, true};
  d.coupling = coupling;
  fold(&d, 0, piece, 0);
}
