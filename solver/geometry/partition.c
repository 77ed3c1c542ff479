#include "geometry/partition.h"

#include <math.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

/* A piece's nearest point goes this share of the way to its centroid, to be well inside it. */
static const double inward_share = 0.05;

/* In widths of a cell: its reach is that much shorter round a wall's tip. A cell that is let in
 * spreads behind the wall too, so the tip seems shorter the more cells are. */
static const double shyness = 1.2;

/* Of a cell's area: a smaller piece is a door only to a chamber that has no larger one nearby. Else
 * the corner that a cut leaves beside a wall's tip would let the cell in again, cut after cut. */
static const double least_door = 1e-3;

bool bl_partition_cut(bl_partition *partition, int chamber, const bl_plane *plane) {
  if (!BL_RESERVE(partition->cut, partition->capacity, partition->count + 1)) return false;
  for (int k = partition->count - 1; k >= 0; k--) {
    if (partition->cut[k].chamber != chamber && k + 1 != chamber) continue;
    partition->cut[k].next[k + 1 == chamber] = partition->count;
    break;
  }
  partition->cut[partition->count++] = (bl_cut){*plane, chamber, {0, 0}};
  return true;
}

static double height_above(const bl_plane *plane, const double point[2]) {
  return plane->normal[0] * point[0] + plane->normal[1] * point[1] - plane->offset;
}

static bl_plane side_of(const bl_cut *cut, int side) {
  const bl_plane *p = &cut->plane;
  return side ? (bl_plane){{-p->normal[0], -p->normal[1], 0}, -p->offset, BL_TAG_CUT} : *p;
}

int bl_partition_locate(const bl_partition *partition, const double point[2], double *clearance) {
  *clearance = INFINITY;
  for (int k = 0; k < partition->count;) {
    const bl_cut *cut = &partition->cut[k];
    const double height = height_above(&cut->plane, point);
    *clearance = bl_min(*clearance, fabs(height));
    if (!cut->next[height > 0]) return height > 0 ? k + 1 : cut->chamber;
    k = cut->next[height > 0];
  }
  return 0;
}

void bl_partition_describe(const bl_partition *partition, const bl_domain *whole, int chamber,
                           bl_domain *domain) {
  bl_plane *plane = domain->plane;
  *domain = *whole;
  domain->periodic[0] = domain->periodic[1] = false;
  domain->plane = plane;
  for (int k = 0; k < whole->plane_count; k++) plane[k] = whole->plane[k];
  for (int k = partition->count - 1; k >= 0; k--) {
    const bl_cut *cut = &partition->cut[k];
    if (cut->chamber != chamber && k + 1 != chamber) continue;
    plane[domain->plane_count++] = side_of(cut, k + 1 == chamber);
    chamber = cut->chamber;
  }
}

typedef struct {
  const bl_partition *partition;
  const bl_domain *domain;
  bl_domain flat; /* the outline alone, in 2D */
  double centre[3], reach, width;
  const double *shift;
  int own_chamber; /* that has the centre, or -1 */
  bl_splitter *scratch;
  bl_chamber_visitor visit;
  void *context;
  double shortest, door[2];
  bool is_roomy;  /* it has a piece that is large enough for a door */
  bool is_shaded; /* a wall hides some of the chamber */
} search;

static void try_door(search *s, const double offset[3]) {
  const double door[2] = {s->centre[0] + offset[0], s->centre[1] + offset[1]};
  const double distance = sqrt(bl_dot(offset, offset));
  const double shaded_reach = s->reach - shyness * s->width;
  if (distance >= (s->is_shaded ? bl_min(s->shortest, shaded_reach) : s->shortest) &&
      (s->is_shaded || s->shortest < shaded_reach))
    return; /* it can neither be the door, nor shut it */
  const double detour = bl_domain_detour(s->domain, s->centre, door, s->width, NULL);
  s->is_shaded |= detour > 0;
  if (distance + detour >= s->shortest) return;
  s->shortest = distance + detour;
  memcpy(s->door, door, sizeof door);
}

static void try_piece(void *context, const bl_polytope *piece) {
  search *s = context;
  double centroid[3], nearest[3] = {INFINITY, 0, 0};
  const double area = bl_polytope_volume(piece, centroid), least = least_door * s->width * s->width;
  if (!(area > (s->is_roomy ? least : 0))) return;
  if (area > least && !s->is_roomy) {
    s->is_roomy = true;
    s->is_shaded = false;
    s->shortest = INFINITY;
  }
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *a = piece->vertex[v].at, *b = piece->vertex[(v + 1) % piece->vertex_count].at;
    double edge[3];
    bl_subtract(b, a, edge);
    const double along = bl_clamp(-bl_dot(a, edge) / bl_dot(edge, edge), 0, 1);
    const double at[3] = {a[0] + along * edge[0], a[1] + along * edge[1], 0};
    if (bl_dot(at, at) < bl_dot(nearest, nearest)) memcpy(nearest, at, sizeof at);
  }
  for (int axis = 0; axis < 2; axis++)
    nearest[axis] += inward_share * (centroid[axis] - nearest[axis]);
  if (isfinite(nearest[0])) try_door(s, nearest);
  try_door(s, centroid);
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *at = piece->vertex[v].at;
    try_door(s, (double[3]){at[0] + inward_share * (centroid[0] - at[0]),
                            at[1] + inward_share * (centroid[1] - at[1]), 0});
  }
}

static void enter(search *s, int chamber, bl_polytope *window) {
  if (chamber == s->own_chamber) return;
  s->shortest = INFINITY;
  s->is_shaded = s->is_roomy = false;
  bl_polytope_list_faces(window);
  bl_domain_split(&s->flat, window, s->centre, &s->scratch[1], try_piece, s);
  if (s->shortest < (s->is_shaded ? s->reach - shyness * s->width : INFINITY))
    s->visit(s->context, chamber, s->shift, s->door);
}

static void descend(search *s, int k, size_t level) {
  const bl_cut *cut = &s->partition->cut[k];
  for (int side = 0; side < 2; side++) {
    bl_polytope *part = bl_splitter_copy(s->scratch, level + 1, s->scratch->level[level]);
    if (!part) return;
    bl_plane plane = side_of(cut, side);
    plane.offset -= bl_dot(plane.normal, s->centre);
    bl_polytope_clip(part, &plane);
    s->scratch->out_of_memory |= part->out_of_memory;
    if (!part->vertex_count) continue;
    if (cut->next[side])
      descend(s, cut->next[side], level + 1);
    else
      enter(s, side ? k + 1 : cut->chamber, part);
  }
}

void bl_partition_visit_near(const bl_partition *partition, const bl_domain *domain,
                             const double point[2], double reach, double width,
                             bl_splitter scratch[2], bl_chamber_visitor visit, void *context) {
  double low[2], high[2];
  for (int axis = 0; axis < 2; axis++) {
    const double period =
        domain->periodic[axis] ? domain->high[axis] - domain->low[axis] : INFINITY;
    low[axis] = point[axis] - bl_min(reach, period / 2);
    high[axis] = point[axis] + bl_min(reach, period / 2);
  }
  double shift[BL_MOST_SHIFTS][3], clearance = 0;
  const int shifts = bl_domain_list_shifts(domain, low, high, shift);
  const int own = bl_partition_locate(partition, point, &clearance);
  visit(context, own, (double[3]){0, 0, 0}, point);
  if (shifts == 1 && clearance > reach) return;
  search s = {partition,          domain,         .flat = *domain,   .reach = reach, .width = width,
              .scratch = scratch, .visit = visit, .context = context};
  s.flat.plane_count = 0;
  s.flat.periodic[0] = s.flat.periodic[1] = false;
  for (int k = 0; k < shifts; k++) {
    double from[3] = {0, 0, 0}, to[3] = {0, 0, 0};
    for (int axis = 0; axis < 2; axis++) {
      s.centre[axis] = point[axis] + shift[k][axis];
      from[axis] = bl_max(low[axis] - point[axis], domain->low[axis] - s.centre[axis]);
      to[axis] = bl_min(high[axis] - point[axis], domain->high[axis] - s.centre[axis]);
    }
    s.shift = shift[k];
    s.own_chamber = shift[k][0] == 0 && shift[k][1] == 0 ? own : -1;
    bl_polytope *window = bl_splitter_copy(scratch, 0, &(bl_polytope){.dimension = 2});
    if (!window) return;
    bl_polytope_set_box(window, 2, from, to);
    descend(&s, 0, 0);
  }
}
