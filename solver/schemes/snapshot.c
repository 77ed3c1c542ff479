/* Each ring replaces a cell's mass and volume by weighted means over it and its neighbours. The
 * density is their ratio, so it never leaves the range of the neighbours' own. */
#include "schemes/snapshot.h"

#include <stdlib.h>

#include "geometry/vector.h"
#include "support/memory.h"

/* By dimension: a cell's weight is its volume to the power of minus this. With equal weights, the
 * large cells on the thin side of a slope outweigh the rest, and the halo of a Plummer sphere gets
 * half its density. Larger powers favour the cells that are small by chance. */
static const double size_power[4] = {[2] = 0.3, [3] = 0.6};
/* This power favours neither side of a slope. With more, each further ring would raise a halo. */
static const double most_later_power = 0.5;

/* Of a cell's surface: smaller faces are the rounding of a lattice, in single precision. */
static const double least_face = 1e-4;

typedef struct {
  double mass, volume, weight;
} content;

typedef struct {
  const bl_diagram *diagram;
  content *from, *to;
} ring;

static content weighed(double mass, double volume, double power) {
  return (content){mass, volume, volume > 0 ? pow(volume, -power) : 0};
}

/* Times a constant. It is 0 for a wall, and for a face that a wall covers. */
static double area_of(const bl_diagram *diagram, int site, const bl_face *face) {
  if (face->link < 0) return 0;
  const bl_plane plane = bl_diagram_plane(diagram, &diagram->site[site], face->link);
  return face->coupling * bl_norm(plane.normal);
}

static content mean_about(const ring *r, int site) {
  const content *own = &r->from[site];
  if (own->weight == 0) return *own;
  const bl_face *face = bl_diagram_faces(r->diagram, site);
  const int count = r->diagram->cell[site].count;
  double surface = 0;
  for (int f = 0; f < count; f++) surface += area_of(r->diagram, site, &face[f]);
  content sum = {own->weight * own->mass, own->weight * own->volume, own->weight};
  for (int f = 0; f < count; f++) {
    if (area_of(r->diagram, site, &face[f]) <= least_face * surface) continue;
    const content *other = &r->from[bl_link_site(face[f].link)];
    sum.mass += other->weight * other->mass;
    sum.volume += other->weight * other->volume;
    sum.weight += other->weight;
  }
  return weighed(sum.mass / sum.weight, sum.volume / sum.weight,
                 fmin(size_power[r->diagram->dimension], most_later_power));
}

static void add_ring(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const ring *r = context;
  for (int i = range.first; i < range.end; i++) r->to[i] = mean_about(r, i);
}

bool bl_snapshot_find_density(const bl_projection *cells, int rings, double *mass_then_density) {
  const int count = cells->owned;
  ring r = {.diagram = &cells->diagram};
  const bool has_room = BL_RESIZE(r.from, count) && BL_RESIZE(r.to, count);
  for (int i = 0; has_room && i < count; i++)
    r.from[i] =
        weighed(mass_then_density[i], cells->cell[i].mass, size_power[r.diagram->dimension]);
  for (int k = 0; has_room && k < rings; k++) {
    bl_for_chunks(r.diagram->threads, count, add_ring, &r);
    r = (ring){r.diagram, r.to, r.from};
  }
  for (int i = 0; has_room && i < count; i++)
    mass_then_density[i] = r.from[i].volume > 0 ? r.from[i].mass / r.from[i].volume : 0;
  free(r.from);
  free(r.to);
  return has_room;
}
