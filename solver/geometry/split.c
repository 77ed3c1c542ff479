/* Cuts a cell by the domain's walls, into convex pieces: a binary space partition along the walls
 * themselves (Fuchs, Kedem and Naylor, 1980). */
#include <math.h>

#include "geometry/domain.h"
#include "geometry/vector.h"
#include "geometry/wall_tree.h"
#include "support/memory.h"

/* Cutting by a cell's own walls makes the fewest pieces, but takes up to the cube of their number.
 * A cell that has more goes down the domain's tree. */
enum { MOST_OWN_WALLS = 64 };

typedef struct {
  const bl_domain *domain;
  const double *centre;
  bl_splitter *scratch;
  size_t segment_count;
  bl_piece_visitor visit;
  void *context;
} split;

static bool push_segment(void *context, int segment) {
  split *job = context;
  if (!BL_RESERVE(job->scratch->segment, job->scratch->segment_capacity, job->segment_count + 1)) {
    job->scratch->out_of_memory = true;
    return false;
  }
  job->scratch->segment[job->segment_count++] = segment;
  return true;
}

/* Keeps the walls in their order, and stops at one too many. */
static bool gather_segment(void *context, int segment) {
  split *job = context;
  if (!push_segment(job, segment)) return false;
  int *place = job->scratch->segment + job->segment_count - 1;
  for (; place > job->scratch->segment && place[-1] > segment; place--) place[0] = place[-1];
  *place = segment;
  return job->segment_count <= MOST_OWN_WALLS;
}

static void visit_if_inside(const split *job, bl_polytope *piece) {
  double centroid[3];
  bl_polytope_list_faces(piece);
  if (!(bl_polytope_volume(piece, centroid) > 0)) return;
  for (int axis = 0; axis < 3; axis++) centroid[axis] += job->centre[axis];
  if (!job->domain->outline || bl_wall_tree_contains(job->domain->walls, centroid))
    job->visit(job->context, piece);
}

/* Halves the piece at `level` along one of the walls listed from `first` on, until none is left. */
static void split_piece(split *job, size_t level, size_t first) {
  bl_splitter *scratch = job->scratch;
  bl_polytope *piece = scratch->level[level];
  const size_t end = job->segment_count;
  scratch->out_of_memory |= piece->out_of_memory;
  if (!piece->vertex_count) return;
  const bl_segment *segment = end ? job->domain->outline->segment : NULL;
  for (size_t k = first; k < end; k++)
    if (bl_wall_crosses(&segment[scratch->segment[k]], piece, job->centre,
                        job->domain->walls->slack))
      push_segment(job, scratch->segment[k]);
  if (job->segment_count == end) {
    visit_if_inside(job, piece);
    return;
  }
  /* The middle wall keeps the recursion shallow along a coast of many segments. */
  int *crossing = scratch->segment + end;
  const size_t count = --job->segment_count - end;
  const bl_line line = bl_line_of(&segment[crossing[count / 2]]);
  for (size_t k = count / 2; k < count; k++) crossing[k] = crossing[k + 1];
  for (int side = 0; side < 2; side++) {
    bl_polytope *half = bl_splitter_copy(scratch, level + 1, piece);
    if (!half) break;
    const bl_plane wall = bl_line_side(&line, side, job->centre);
    bl_polytope_clip(half, &wall);
    split_piece(job, level + 1, end);
  }
  job->segment_count = end;
}

/* Cuts the piece at `level` down the tree, from one of its forks. */
static void descend(const split *job, size_t level, int next) {
  const bl_wall_tree *tree = job->domain->walls;
  bl_polytope *piece = job->scratch->level[level];
  while (next >= 0 && piece->vertex_count) {
    const bl_fork *fork = &tree->fork[next];
    bl_plane plane = bl_line_side(&fork->line, 0, job->centre);
    double top = -INFINITY, bottom = INFINITY;
    for (int v = 0; v < piece->vertex_count; v++) {
      const double *at = piece->vertex[v].at;
      const double height = plane.normal[0] * at[0] + plane.normal[1] * at[1] - plane.offset;
      top = bl_max(top, height);
      bottom = bl_min(bottom, height);
    }
    if (top <= tree->slack || bottom >= -tree->slack) {
      next = fork->next[top > tree->slack];
      continue;
    }
    const int side = fork->next[1] != BL_OUTSIDE;
    if (side && fork->next[0] != BL_OUTSIDE) {
      bl_polytope *half = bl_splitter_copy(job->scratch, level + 1, piece);
      if (!half) return;
      bl_polytope_clip(half, &plane);
      descend(job, level + 1, fork->next[0]);
    }
    plane = bl_line_side(&fork->line, side, job->centre);
    bl_polytope_clip(piece, &plane);
    next = fork->next[side];
  }
  job->scratch->out_of_memory |= piece->out_of_memory;
  if (next != BL_INSIDE || !piece->vertex_count) return;
  bl_polytope_list_faces(piece);
  job->visit(job->context, piece);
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
    bl_outline_search(domain->outline, &window, gather_segment, job);
  }
  if (job->segment_count > MOST_OWN_WALLS)
    descend(job, 0, domain->walls->root);
  else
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
