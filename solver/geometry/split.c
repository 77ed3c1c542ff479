/* Cuts a cell by the domain's walls, into convex pieces: a binary space partition along the walls
 * themselves (Fuchs, Kedem and Naylor, 1980). */
#include <math.h>
#include <stdlib.h>

#include "geometry/domain.h"
#include "geometry/outline.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* A wall that goes no deeper into a piece than this share of the domain's diameter does not cut it.
 * That is some fifty roundings of a coordinate. */
static const double grazing_depth = 1e-14;

typedef struct {
  const bl_domain *domain;
  const double *centre;
  bl_splitter *scratch;
  size_t segment_count;
  bl_piece_visitor visit;
  void *context;
} split;

void bl_splitter_free(bl_splitter *splitter) {
  for (size_t k = 0; k < splitter->level_count; k++) {
    bl_polytope_free(splitter->level[k]);
    free(splitter->level[k]);
  }
  free(splitter->level);
  free(splitter->segment);
  *splitter = (bl_splitter){0};
}

bl_polytope *bl_splitter_copy(bl_splitter *scratch, size_t level, const bl_polytope *source) {
  if (level == scratch->level_count) {
    const bool has_place = bl_resize(&scratch->level, level + 1, sizeof(bl_polytope *));
    bl_polytope *added = has_place ? calloc(1, sizeof *added) : NULL;
    scratch->out_of_memory |= !added;
    if (!added) return NULL;
    scratch->level[scratch->level_count++] = added;
  }
  bl_polytope_copy(scratch->level[level], source);
  scratch->out_of_memory |= scratch->level[level]->out_of_memory;
  return scratch->level[level];
}

static bool push_segment(void *context, int segment) {
  split *job = context;
  if (!BL_RESERVE(job->scratch->segment, job->scratch->segment_capacity, job->segment_count + 1)) {
    job->scratch->out_of_memory = true;
    return false;
  }
  job->scratch->segment[job->segment_count++] = segment;
  return true;
}

/* The half-space on the domain's side of a segment, with a unit normal. */
static bl_plane wall_of(const split *job, int segment) {
  const bl_segment *s = &job->domain->outline->segment[segment];
  const double dx = s->to[0] - s->from[0], dy = s->to[1] - s->from[1];
  const double length = sqrt(dx * dx + dy * dy);
  bl_plane wall = {{dy / length, -dx / length, 0}, 0, BL_TAG_CUT};
  for (int axis = 0; axis < 2; axis++)
    wall.offset += wall.normal[axis] * (s->from[axis] - job->centre[axis]);
  return wall;
}

/* Whether the wall passes through the piece. It may err toward yes in 3D, which only makes more
 * pieces. */
static bool crosses(const split *job, const bl_polytope *piece, int segment) {
  const bl_segment *s = &job->domain->outline->segment[segment];
  const bl_plane wall = wall_of(job, segment);
  const double slack = grazing_depth * job->domain->diameter;
  const double from[3] = {s->from[0] - job->centre[0], s->from[1] - job->centre[1], 0};
  const double to[3] = {s->to[0] - job->centre[0], s->to[1] - job->centre[1], 0};
  const double along[3] = {-wall.normal[1], wall.normal[0], 0};
  double top = -INFINITY, bottom = INFINITY, first = INFINITY, last = -INFINITY;
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *at = piece->vertex[v].at;
    top = bl_max(top, bl_dot(wall.normal, at) - wall.offset);
    bottom = bl_min(bottom, bl_dot(wall.normal, at) - wall.offset);
    first = bl_min(first, bl_dot(along, at));
    last = bl_max(last, bl_dot(along, at));
  }
  if (top <= slack || bottom >= -slack || first >= bl_dot(along, to) || last <= bl_dot(along, from))
    return false;
  for (int k = 0; k < piece->plane_count; k++) {
    const bl_plane *side = &piece->plane[k];
    const double limit = side->offset - slack * (fabs(side->normal[0]) + fabs(side->normal[1]));
    if (side->normal[2] == 0 && bl_dot(side->normal, from) >= limit &&
        bl_dot(side->normal, to) >= limit)
      return false;
  }
  return true;
}

static void visit_if_inside(const split *job, bl_polytope *piece) {
  double centroid[3];
  bl_polytope_list_faces(piece);
  if (!(bl_polytope_volume(piece, centroid) > 0)) return;
  for (int axis = 0; axis < 3; axis++) centroid[axis] += job->centre[axis];
  if (!job->domain->outline || bl_outline_contains(job->domain->outline, centroid))
    job->visit(job->context, piece);
}

/* Halves the piece at `level` along one of the walls listed from `first` on, until none is left. */
static void split_piece(split *job, size_t level, size_t first) {
  bl_splitter *scratch = job->scratch;
  bl_polytope *piece = scratch->level[level];
  const size_t end = job->segment_count;
  scratch->out_of_memory |= piece->out_of_memory;
  if (!piece->vertex_count) return;
  for (size_t k = first; k < end; k++)
    if (crosses(job, piece, scratch->segment[k])) push_segment(job, scratch->segment[k]);
  if (job->segment_count == end) {
    visit_if_inside(job, piece);
    return;
  }
  /* The middle wall keeps the recursion shallow along a coast of many segments. */
  int *crossing = scratch->segment + end;
  const size_t count = --job->segment_count - end;
  bl_plane wall = wall_of(job, crossing[count / 2]);
  for (size_t k = count / 2; k < count; k++) crossing[k] = crossing[k + 1];
  for (int side = 0; side < 2; side++) {
    bl_polytope *half = bl_splitter_copy(scratch, level + 1, piece);
    if (!half) break;
    bl_polytope_clip(half, &wall);
    split_piece(job, level + 1, end);
    wall = (bl_plane){{-wall.normal[0], -wall.normal[1], 0}, -wall.offset, BL_TAG_CUT};
  }
  job->segment_count = end;
}

void bl_domain_clip_to_period(const bl_domain *domain, bl_polytope *piece, const double centre[3]) {
  for (int k = 0; k < 4; k++) {
    const int axis = k / 2, sign = k % 2 ? 1 : -1;
    bl_plane side = {.offset = sign * ((k % 2 ? domain->high : domain->low)[axis] - centre[axis]),
                     .tag = BL_TAG_CUT};
    side.normal[axis] = sign;
    if (domain->periodic[axis]) bl_polytope_clip(piece, &side);
  }
}

static void split_whole(split *job, const bl_polytope *cell) {
  const bl_domain *domain = job->domain;
  const double *centre = job->centre;
  bl_polytope *piece = bl_splitter_copy(job->scratch, 0, cell);
  if (!piece) return;
  if (domain->outline) bl_domain_clip_to_period(domain, piece, centre);
  for (int k = 0; k < domain->plane_count; k++) {
    bl_plane wall = domain->plane[k];
    wall.offset -= bl_dot(wall.normal, centre);
    bl_polytope_clip(piece, &wall);
  }
  if (domain->outline && piece->vertex_count) {
    double low[3], high[3];
    bl_polytope_bounds(piece, low, high);
    const bl_rectangle window = {{low[0] + centre[0], low[1] + centre[1]},
                                 {high[0] + centre[0], high[1] + centre[1]}};
    bl_outline_search(domain->outline, &window, push_segment, job);
  }
  split_piece(job, 0, 0);
}

void bl_domain_split(const bl_domain *domain, const bl_polytope *cell, const double centre[3],
                     bl_splitter *splitter, bl_piece_visitor visit, void *context) {
  if (!cell->vertex_count) return;
  double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
  if (domain->outline || domain->plane_count) {
    bl_polytope_bounds(cell, low, high);
    for (int axis = 0; axis < 3; axis++) {
      low[axis] += centre[axis];
      high[axis] += centre[axis];
    }
  }
  if (bl_domain_is_clear(domain, low, high)) {
    visit(context, cell);
    return;
  }
  double shift[BL_MOST_SHIFTS][3] = {{0}};
  for (int k = domain->outline ? bl_domain_list_shifts(domain, low, high, shift) : 1; k-- > 0;) {
    const double moved[3] = {centre[0] + shift[k][0], centre[1] + shift[k][1], centre[2]};
    split job = {domain, moved, splitter, 0, visit, context};
    split_whole(&job, cell);
  }
}
