/* A binary space partition (Fuchs, Kedem and Naylor, 1980). A part with many walls is halved, as in
 * a k-d tree, which keeps the tree shallow and the parts small. One with few is cut along a wall.
 */
#include "geometry/wall_tree.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/splitter.h"
#include "support/memory.h"

/* In diameters of the domain: some fifty roundings of a coordinate. */
static const double grazing_depth = 1e-14;

/* In those depths: a point that is nearer to a cut may be on either side of a wall. */
static const double doubt = 4;

/* Halving a part with so few walls adds more pieces than it saves time. */
enum { FEW_WALLS = 16 };

static const double zero[3] = {0, 0, 0};

bool bl_wall_crosses(const bl_segment *s, const bl_polytope *piece, const double centre[3],
                     double slack) {
  const bl_line line = bl_line_of(s);
  const bl_plane wall = bl_line_side(&line, 0, centre);
  const double from[3] = {s->from[0] - centre[0], s->from[1] - centre[1], 0};
  const double to[3] = {s->to[0] - centre[0], s->to[1] - centre[1], 0};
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

typedef struct {
  bl_wall_tree *tree;
  const bl_outline *outline;
  bl_splitter scratch; /* a part for each level, and after each other their lists of walls */
} builder;

/* Across the longer side, or else the shorter. A line through n walls that are short and evenly
 * spread meets about sqrt(n) of them. One that meets many more would multiply the pieces. */
static bool find_halving(const builder *b, const bl_polytope *part, const int *wall, size_t count,
                         bl_line *line) {
  double low[3], high[3];
  bl_polytope_bounds(part, low, high);
  for (int k = 0, axis = high[1] - low[1] > high[0] - low[0]; k < 2; k++, axis = !axis) {
    const double middle = (low[axis] + high[axis]) / 2;
    size_t met = 0;
    for (size_t w = 0; w < count; w++) {
      const bl_segment *s = &b->outline->segment[wall[w]];
      met += (s->from[axis] < middle) != (s->to[axis] < middle);
    }
    *line = (bl_line){{!axis, axis}, {middle, middle}};
    if (met * met <= 4 * count && high[axis] - low[axis] > 4 * b->tree->slack) return true;
  }
  return false;
}

static int classify(const builder *b, bl_polytope *part) {
  double centroid[3];
  bl_polytope_list_faces(part);
  return bl_polytope_volume(part, centroid) > 0 && bl_outline_encloses(b->outline, centroid, -1)
             ? BL_INSIDE
             : BL_OUTSIDE;
}

/* Grows the branch for the part at `level`, whose walls are among those listed in [first, end). */
static int grow(builder *b, size_t level, size_t first, size_t end) {
  bl_splitter *scratch = &b->scratch;
  bl_wall_tree *tree = b->tree;
  bl_polytope *part = scratch->level[level];
  scratch->out_of_memory |=
      part->out_of_memory || tree->count == INT32_MAX ||
      !BL_RESERVE(tree->fork, tree->capacity, tree->count + 1) ||
      !BL_RESERVE(scratch->segment, scratch->segment_capacity, 2 * end - first);
  if (scratch->out_of_memory || !part->vertex_count) return BL_OUTSIDE;
  int *wall = scratch->segment + end;
  size_t count = 0;
  for (size_t k = first; k < end; k++)
    if (bl_wall_crosses(&b->outline->segment[scratch->segment[k]], part, zero, tree->slack))
      wall[count++] = scratch->segment[k];
  if (!count) return classify(b, part);
  bl_fork fork = {.next = {BL_OUTSIDE, BL_OUTSIDE}};
  if (count <= FEW_WALLS || !find_halving(b, part, wall, count, &fork.line)) {
    fork.line = bl_line_of(&b->outline->segment[wall[count / 2]]);
    for (size_t k = count-- / 2; k < count; k++) wall[k] = wall[k + 1];
  }
  const size_t place = tree->count++;
  for (int side = 0; side < 2; side++) {
    bl_polytope *half = bl_splitter_copy(scratch, level + 1, part);
    if (!half) break;
    const bl_plane plane = bl_line_side(&fork.line, side, zero);
    bl_polytope_clip(half, &plane);
    fork.next[side] = grow(b, level + 1, end, end + count);
  }
  tree->fork[place] = fork;
  if (fork.next[0] != fork.next[1]) return (int)place;
  tree->count--; /* both sides are inside, or outside */
  return fork.next[0];
}

/* Goes down while all within `reach` of a point is clearly on one side. */
static int follow(const bl_wall_tree *tree, int next, const double point[2],
                  const double reach[2]) {
  while (next >= 0) {
    const bl_line *line = &tree->fork[next].line;
    const double height = line->normal[0] * (point[0] - line->through[0]) +
                          line->normal[1] * (point[1] - line->through[1]);
    if (fabs(height) <=
        doubt * tree->slack + fabs(line->normal[0]) * reach[0] + fabs(line->normal[1]) * reach[1])
      break;
    next = tree->fork[next].next[height > 0];
  }
  return next;
}

static double reach_in_square(const bl_wall_tree *tree, int axis) {
  return tree->pitch[axis] / 2 - 2 * doubt * tree->slack;
}

static bool lay_entries(bl_wall_tree *tree, const bl_domain *domain) {
  for (tree->side = 1; (size_t)tree->side * (size_t)tree->side < tree->count;) tree->side *= 2;
  for (int axis = 0; axis < 2; axis++) {
    tree->corner[axis] = domain->low[axis];
    tree->pitch[axis] = (domain->high[axis] - domain->low[axis]) / tree->side;
  }
  if (!BL_RESIZE(tree->entry, (size_t)tree->side * (size_t)tree->side)) return false;
  const double reach[2] = {reach_in_square(tree, 0), reach_in_square(tree, 1)};
  int *entry = tree->entry;
  for (int row = 0; row < tree->side; row++)
    for (int column = 0; column < tree->side; column++)
      *entry++ = follow(tree, tree->root,
                        (double[2]){tree->corner[0] + (column + 0.5) * tree->pitch[0],
                                    tree->corner[1] + (row + 0.5) * tree->pitch[1]},
                        reach);
  return true;
}

bool bl_wall_tree_create(bl_wall_tree **made, const bl_domain *domain) {
  bl_wall_tree *tree = *made = calloc(1, sizeof *tree);
  if (!tree) return false;
  tree->outline = domain->outline;
  const size_t count = (size_t)domain->outline->segment_count;
  builder b = {.tree = tree, .outline = domain->outline};
  tree->slack = grazing_depth * domain->diameter;
  bl_polytope *box = bl_splitter_copy(&b.scratch, 0, &(bl_polytope){.dimension = 2});
  bool is_built = box && BL_RESERVE(b.scratch.segment, b.scratch.segment_capacity, count);
  if (is_built) {
    for (size_t k = 0; k < count; k++) b.scratch.segment[k] = (int)k;
    bl_polytope_set_box(box, 2, domain->low, domain->high);
    tree->root = grow(&b, 0, 0, count);
    is_built = !b.scratch.out_of_memory && lay_entries(tree, domain);
  }
  bl_splitter_free(&b.scratch);
  return is_built;
}

void bl_wall_tree_destroy(bl_wall_tree *tree) {
  if (!tree) return;
  free(tree->fork);
  free(tree->entry);
  free(tree);
}

/* Where rounding may decide, the outline does. */
bool bl_wall_tree_contains(const bl_wall_tree *tree, const double point[2]) {
  size_t square = 0;
  for (int axis = 1; axis >= 0; axis--) {
    const double along = (point[axis] - tree->corner[axis]) / tree->pitch[axis];
    if (!(along > 0 && along < tree->side &&
          fabs(along - (int)along - 0.5) * tree->pitch[axis] < reach_in_square(tree, axis)))
      return bl_outline_encloses(tree->outline, point, -1);
    square = square * (size_t)tree->side + (size_t)along;
  }
  const int last = follow(tree, tree->entry[square], point, zero);
  return last < 0 ? last == BL_INSIDE : bl_outline_encloses(tree->outline, point, -1);
}
