#include "mesh/lattice.h"

#include <math.h>

/* In widths of a square: closer points are one. */
static const double least_gap = 1e-6;

typedef struct {
  bl_polytope square;
  bl_splitter splitter;
  bl_shape shape;
  bl_wet_part whole;
  bl_grid row;
  double centre[3]; /* of the square, in the user's coordinates */
  bool is_complete;
} cutter;

static void add_piece(void *context, const bl_polytope *piece) {
  cutter *c = context;
  c->is_complete = c->is_complete && bl_shape_set_polygon(&c->shape, piece, &c->whole) &&
                   (!c->shape.point_count || bl_grid_add_shape(&c->row, &c->shape, c->centre, 0));
}

static void cut_square(cutter *c, const bl_domain *domain, const double at[3],
                       const double side[2]) {
  for (int axis = 0; axis < 2; axis++) c->centre[axis] = domain->origin[axis] + at[axis];
  bl_polytope_set_box(&c->square, 2, (double[]){-side[0] / 2, -side[1] / 2, 0},
                      (double[]){side[0] / 2, side[1] / 2, 0});
  bl_polytope_list_faces(&c->square);
  if (!c->square.out_of_memory) bl_domain_split(domain, &c->square, at, &c->splitter, add_piece, c);
  c->is_complete = c->is_complete && !c->square.out_of_memory && !c->splitter.out_of_memory;
}

bool bl_lattice_cover(bl_grid *grid, const bl_domain *domain, double squares, const bl_team *team) {
  const double length[2] = {domain->high[0] - domain->low[0], domain->high[1] - domain->low[1]};
  const double width = sqrt(length[0] * length[1] / squares);
  int64_t count[2];
  double side[2];
  for (int axis = 0; axis < 2; axis++) {
    count[axis] = (int64_t)bl_clamp(rint(length[axis] / width), 1, squares);
    side[axis] = length[axis] / (double)count[axis];
  }
  const double gap = least_gap * bl_min(side[0], side[1]);
  cutter c = {.whole = {INFINITY, side[0] * side[1], gap, false, 0},
              .is_complete = bl_grid_clear(grid)};
  bl_welder welder = {0};
  bl_welder_start(&welder, domain, gap / 2);
  const int64_t end = bl_team_share(team, bl_team_rank(team) + 1, count[1]);
  for (int64_t j = bl_team_share(team, bl_team_rank(team), count[1]); j < end; j++) {
    c.is_complete = c.is_complete && bl_grid_clear(&c.row);
    for (int64_t i = 0; c.is_complete && i < count[0]; i++)
      cut_square(&c, domain,
                 (double[]){domain->low[0] + ((double)i + 0.5) * side[0],
                            domain->low[1] + ((double)j + 0.5) * side[1], 0},
                 side);
    c.is_complete = c.is_complete && bl_grid_append(grid, &c.row, &welder);
  }
  bl_welder_free(&welder);
  bl_grid_free(&c.row);
  bl_shape_free(&c.shape);
  bl_splitter_free(&c.splitter);
  bl_polytope_free(&c.square);
  return c.is_complete;
}
