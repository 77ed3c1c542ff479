#include "transport/locate.h"

#include <stdlib.h>

#include "geometry/order.h"
#include "geometry/vector.h"
#include "support/memory.h"
#include "transport/chambers.h"

/* The power distance falls with each move, and is least at the cell that has the point. `at` moves
 * by whole periods on the way. */
static int walk_to(const bl_diagram *diagram, int cell, double at[3]) {
  for (int moves = 0; moves < diagram->count; moves++) {
    const bl_face *face = bl_diagram_faces(diagram, cell), *beyond = NULL;
    double from_site[3], most = 0;
    bl_subtract(at, diagram->site[cell].at, from_site);
    for (const bl_face *end = face + diagram->cell[cell].count; face < end; face++) {
      if (face->link < 0) continue;
      const bl_plane plane = bl_diagram_plane(diagram, &diagram->site[cell], face->link);
      const double excess = bl_dot(plane.normal, from_site) - plane.offset;
      if (excess > most) beyond = face;
      most = bl_max(most, excess);
    }
    if (!beyond) break;
    bl_subtract(at, diagram->image_shift[bl_link_image(beyond->link)], at);
    cell = bl_link_site(beyond->link);
  }
  return cell;
}

int bl_projection_locate(const bl_projection *projection, int *row, double at[3]) {
  const bl_projection *p = projection;
  const bl_diagram *diagram = &p->diagram;
  const bl_chamber *chamber = NULL;
  double clearance = 0;
  bl_domain_wrap(diagram->domain, at);
  if (p->chambers) {
    chamber = p->chambers->chamber[bl_partition_locate(&p->chambers->partition, at, &clearance)];
    if (!chamber->cells) return -1;
    diagram = &chamber->cells->diagram;
  }
  for (int k = 0; *row >= diagram->count || diagram->cell[*row].state == BL_CELL_ABSENT; k++) {
    if (k == diagram->count) return -1;
    *row = k;
  }
  bl_domain_nearest_image(diagram->domain, diagram->site[*row].at, at);
  *row = walk_to(diagram, *row, at);
  bl_subtract(at, diagram->site[*row].at, at);
  return chamber ? bl_link_site(chamber->link[*row]) : *row;
}

/* Each block of places is walked along a curve, so that a search takes a move or two. */
bool bl_projection_locate_all(const bl_projection *projection, size_t count, const double *places,
                              int64_t *rows) {
  enum { BLOCK = 1 << 20 };
  const bl_diagram *diagram = &projection->diagram;
  const bl_domain *domain = diagram->domain;
  double(*at)[3] = NULL;
  int *order = NULL, row = 0;
  while (row + 1 < diagram->count && diagram->cell[row].state >= BL_CELL_EMPTY) row++;
  bool is_done = BL_RENEW(at, count < BLOCK ? count : BLOCK) &&
                 BL_RESIZE(order, count < BLOCK ? count : BLOCK);
  for (size_t first = 0; is_done && first < count; first += BLOCK) {
    const int block = (int)(count - first < BLOCK ? count - first : BLOCK);
    for (int k = 0; k < block; k++) {
      for (int axis = 0; axis < domain->dimension; axis++)
        at[k][axis] = places[3 * (first + (size_t)k) + (size_t)axis] - domain->origin[axis];
      const bool is_finite = isfinite(bl_dot(at[k], at[k]));
      if (is_finite) bl_domain_wrap(domain, at[k]);
      rows[first + (size_t)k] = is_finite && bl_domain_contains(domain, at[k]) ? 0 : -1;
      if (rows[first + (size_t)k] < 0) bl_copy(domain->low, at[k]);
    }
    is_done = bl_order_along_curve(domain->dimension, block, *at, order);
    for (int k = 0; is_done && k < block; k++)
      if (rows[first + (size_t)order[k]] == 0)
        rows[first + (size_t)order[k]] = bl_projection_locate(projection, &row, at[order[k]]);
  }
  free(at), free(order);
  return is_done;
}
