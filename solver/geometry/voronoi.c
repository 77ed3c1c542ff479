#include "geometry/voronoi.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/first_lists.h"
#include "geometry/vector.h"
#include "support/memory.h"

enum { LEAF_SIZE = 8 };

/* A usual cell opens a few dozen nodes. Among sites on a sphere it would open all, so the search
 * stops here and leaves the rest to the repair. */
enum { MOST_NODES = 400 };

typedef struct {
  double low[3], high[3];
} box;

/* Node n has the children 2n and 2n + 1, which halve its sites. */
typedef struct {
  int number, first, end;
} node;

typedef struct {
  const bl_diagram *diagram;
  box *bounds;   /* of each node's sites */
  bool overlaps; /* a site may lie in the bounds of nodes that are not its own */
} tree;

static node child_of(node parent, int side) {
  const int middle = parent.first + (parent.end - parent.first) / 2;
  return (node){2 * parent.number + side, side ? middle : parent.first, side ? parent.end : middle};
}

static void widen(box *bounds, const double low[3], const double high[3]) {
  for (int axis = 0; axis < 3; axis++) {
    bounds->low[axis] = bl_min(bounds->low[axis], low[axis]);
    bounds->high[axis] = bl_max(bounds->high[axis], high[axis]);
  }
}

static void find_bounds(const bl_diagram *diagram, box *bounds, node here) {
  box *own = &bounds[here.number];
  *own = (box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  if (here.end - here.first <= LEAF_SIZE) {
    for (int i = here.first; i < here.end; i++)
      if (diagram->cell[i].state != BL_CELL_ABSENT)
        widen(own, diagram->site[i].at, diagram->site[i].at);
    return;
  }
  for (int side = 0; side < 2; side++) {
    const node child = child_of(here, side);
    find_bounds(diagram, bounds, child);
    widen(own, bounds[child.number].low, bounds[child.number].high);
  }
}

/* Of one cell, in one periodic image of the tree. */
typedef struct {
  const tree *tree;
  bl_clipper *clipper;
  int image, nodes_left;
  double centre[3];     /* the site, moved against the image */
  double reach_squared; /* no site that is farther can cut the cell */
} search;

static void measure_reach(search *s) {
  const bl_polytope *cell = &s->clipper->cell;
  double farthest = 0;
  for (int v = 0; v < cell->vertex_count; v++)
    farthest = bl_max(farthest, bl_dot(cell->vertex[v].at, cell->vertex[v].at));
  s->reach_squared = 4 * farthest;
}

static box relative_bounds(const search *s, node here) {
  box bounds = s->tree->bounds[here.number];
  bl_subtract(bounds.low, s->centre, bounds.low);
  bl_subtract(bounds.high, s->centre, bounds.high);
  return bounds;
}

static double squared_gap(const box *bounds) {
  double sum = 0;
  for (int axis = 0; axis < 3; axis++) {
    const double gap = bl_max(0, bl_max(bounds->low[axis], -bounds->high[axis]));
    sum += gap * gap;
  }
  return sum;
}

/* Whether a vertex is nearer to some point of the box than to its site. */
static bool may_cut(const bl_polytope *cell, const box *bounds) {
  for (int v = 0; v < cell->vertex_count; v++) {
    const double *at = cell->vertex[v].at;
    double excess = 0;
    for (int axis = 0; axis < 3; axis++) {
      const double nearest = bl_clamp(at[axis], bounds->low[axis], bounds->high[axis]);
      excess += nearest * (nearest - 2 * at[axis]);
    }
    if (excess < 0) return true;
  }
  return false;
}

static void offer_leaf(search *s, node leaf) {
  const bl_diagram *diagram = s->tree->diagram;
  const int planes = s->clipper->cell.plane_count;
  for (int i = leaf.first; i < leaf.end; i++)
    if (bl_distance_squared(diagram->site[i].at, s->centre) < s->reach_squared &&
        diagram->cell[i].state != BL_CELL_ABSENT)
      bl_clipper_offer(s->clipper, diagram, i | s->image << BL_LINK_BITS);
  if (s->clipper->cell.plane_count != planes) measure_reach(s);
}

/* The nearer half goes first, since it leaves less for the other to cut. */
static void descend(search *s, node here, const box *bounds, double gap) {
  if (gap >= s->reach_squared || s->nodes_left <= 0 ||
      (gap > 0 && !may_cut(&s->clipper->cell, bounds)))
    return;
  s->nodes_left--;
  if (here.end - here.first <= LEAF_SIZE) {
    offer_leaf(s, here);
    return;
  }
  const node child[2] = {child_of(here, 0), child_of(here, 1)};
  const box part[2] = {relative_bounds(s, child[0]), relative_bounds(s, child[1])};
  const double gaps[2] = {squared_gap(&part[0]), squared_gap(&part[1])};
  const bool is_own =
      s->tree->overlaps && gaps[1] == gaps[0] && s->clipper->index >= child[1].first;
  for (int k = 0, side = is_own || gaps[1] < gaps[0]; k < 2; k++, side = !side)
    descend(s, child[side], &part[side], gaps[side]);
}

static void offer_neighbours(const void *context, bl_clipper *clipper) {
  const tree *t = context;
  const bl_diagram *diagram = t->diagram;
  const node root = {1, 0, diagram->count};
  search s = {.tree = t, .clipper = clipper};
  measure_reach(&s);
  for (; s.image < (diagram->periodic ? BL_IMAGE_COUNT : 1); s.image++) {
    if (!bl_diagram_has_link(diagram, s.image << BL_LINK_BITS)) continue;
    bl_subtract(clipper->site.at, diagram->image_shift[s.image], s.centre);
    s.nodes_left = MOST_NODES;
    const box bounds = relative_bounds(&s, root);
    descend(&s, root, &bounds, squared_gap(&bounds));
  }
}

barolag_status bl_voronoi_find_neighbours(bl_diagram *diagram, bool is_along_curve,
                                          barolag_progress_function progress, void *context,
                                          bl_error *error) {
  tree t = {.diagram = diagram, .overlaps = is_along_curve};
  /* Leaves are over half full, and their numbers may leave a whole level unused. */
  if (!BL_RESIZE(t.bounds, 4 * (diagram->count / LEAF_SIZE + 1))) return BL_OUT_OF_MEMORY(error);
  find_bounds(diagram, t.bounds, (node){1, 0, diagram->count});
  const barolag_status status = bl_diagram_fill_lists(
      diagram, &(bl_neighbour_source){offer_neighbours, &t, progress, context}, error);
  free(t.bounds);
  return status;
}
