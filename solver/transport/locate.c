#include "transport/locate.h"

#include "geometry/vector.h"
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
