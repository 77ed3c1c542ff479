/* Integrates the density tree over a convex piece, by cutting the piece down the tree. */
#include <math.h>

#include "flow/density_tree.h"
#include "geometry/vector.h"

typedef struct {
  const bl_density_tree *tree;
  bl_splitter *room;
  double site[3];
  bl_integrals *sum;
  double *coupling;
  int coupled_planes;
} descent;

/* On a simplex of n corners, the integral of rho u is size (sum rho_k u_k + sum rho_k sum u_k) /
 * (n (n + 1)). */
static void add_simplex(const double *const corner[], int count, double size, double at_site,
                        const double slope[3], bl_integrals *sum) {
  double densities = 0, places[3] = {0, 0, 0}, products[3] = {0, 0, 0};
  for (int k = 0; k < count; k++) {
    const double density = at_site + bl_dot(slope, corner[k]);
    densities += density;
    for (int axis = 0; axis < 3; axis++) {
      places[axis] += corner[k][axis];
      products[axis] += density * corner[k][axis];
    }
  }
  const double share = size / (count * (count + 1));
  sum->volume += size;
  sum->mass += share * (count + 1) * densities;
  for (int axis = 0; axis < 3; axis++)
    sum->moment[axis] += share * (products[axis] + densities * places[axis]);
}

static void add_leaf(const descent *d, const bl_density_node *leaf, const bl_box *box,
                     const bl_polytope *piece) {
  const int dimension = piece->dimension;
  double at_site = leaf->value;
  for (int axis = 0; axis < 3; axis++)
    at_site += leaf->slope[axis] * (d->site[axis] - (box->low[axis] + box->high[axis]) / 2);
  for (int f = 0; f < piece->face_count; f++) {
    const int *corner = piece->corner + piece->face_start[f], plane = piece->face_plane[f];
    const int corners = piece->face_start[f + 1] - piece->face_start[f];
    const double *normal = piece->plane[plane].normal, *apex = piece->vertex[0].at;
    const double per_normal = 1 / bl_dot(normal, normal);
    const double height = piece->plane[plane].offset - bl_dot(normal, apex);
    for (int k = dimension - 1; k < corners; k++) {
      const double *simplex[4] = {apex, piece->vertex[corner[0]].at, piece->vertex[corner[k]].at,
                                  piece->vertex[corner[k - 1]].at};
      double first[3] = {0, 0, -1}, second[3], area[3], density = 0;
      bl_subtract(simplex[2], simplex[1], second);
      if (dimension == 3) bl_subtract(simplex[3], simplex[1], first);
      bl_cross(first, second, area);
      const double size = bl_dot(area, normal) * per_normal / (dimension - 1); /* over |normal| */
      add_simplex(simplex, dimension + 1, size * height / dimension, at_site, leaf->slope, d->sum);
      for (int n = 1; n <= dimension; n++) density += at_site + bl_dot(leaf->slope, simplex[n]);
      if (plane < d->coupled_planes)
        d->coupling[plane] += bl_max(0, size * density) / (2 * dimension);
    }
  }
}

/* Copies the part of a piece on one side of a coordinate to a level of the room. */
static bl_polytope *cut_side(const descent *d, size_t level, const bl_polytope *piece, int axis,
                             double place, int side) {
  bl_polytope *part = bl_splitter_copy(d->room, level, piece);
  if (!part) return NULL;
  bl_plane plane = {.offset = (side ? -1 : 1) * (place - d->site[axis]), .tag = BL_TAG_CUT};
  plane.normal[axis] = side ? -1 : 1;
  bl_polytope_clip(part, &plane);
  d->room->out_of_memory |= part->out_of_memory;
  return part->vertex_count ? part : NULL;
}

static void descend(const descent *d, int index, bl_box box, const bl_polytope *piece,
                    size_t level) {
  const bl_density_node *node = &d->tree->node[index];
  double low[3], high[3];
  bl_polytope_bounds(piece, low, high);
  while (node->children) {
    bl_box half[2];
    const int axis = bl_box_halve(&box, half), children = node->children;
    const double place = half[1].low[axis];
    const bool above = high[axis] + d->site[axis] > place;
    if (above && low[axis] + d->site[axis] < place) {
      for (int side = 0; side < 2; side++) {
        const bl_polytope *part = d->tree->node[children + side].mass > 0
                                      ? cut_side(d, level, piece, axis, place, side)
                                      : NULL;
        if (part) descend(d, children + side, half[side], part, level + 1);
      }
      return;
    }
    node = &d->tree->node[children + above];
    box = half[above];
  }
  if (!(node->mass > 0)) return;
  if (level) bl_polytope_list_faces(d->room->level[level - 1]);
  add_leaf(d, node, &box, piece);
}

/* Along a periodic axis, the parts beyond the box belong to its other end. */
static void fold(descent *d, int axis, const bl_polytope *piece, size_t level) {
  const bl_domain *domain = d->tree->domain;
  while (axis < 3 && !domain->periodic[axis]) axis++;
  if (axis == 3) {
    descend(d, 0, bl_box_of_domain(domain), piece, level);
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

void bl_density_tree_integrate(const void *context, bl_splitter *room, const double site[3],
                               const bl_polytope *piece, bl_integrals *sum, double *coupling,
                               int coupled_planes) {
  descent d = {context, room, {site[0], site[1], site[2]}, sum, NULL, coupled_planes};
  d.coupling = coupling;
  fold(&d, 0, piece, 0);
}
