/* Marching squares and cubes (Lorensen and Cline, 1987), without tables: each face of a cube cuts
 * off its wet corners, and these cuts join up into loops. The two cubes at a face agree on them, so
 * the surface is closed. */
#include "mesh/free_surface.h"

#include <float.h>
#include <stdlib.h>

#include "support/memory.h"

/* A flat surface is at the level 1/2. Smoothing shrinks drops and sheets, so the level moves within
 * these bounds until the volume is right. */
static const double least_level = 0.25, most_level = 0.7;
enum { LEVEL_CORRECTIONS = 2, WALL_HALVINGS = 12 };
/* Of an edge: a corner stays this far from its ends, and so apart from those of other edges. */
static const double least_share = 1e-3;

typedef struct {
  const bl_fraction *fraction;
  double level;
  bool keeps; /* the corners, three to a triangle or two to a line; else it only measures */
  bl_surface_corner *corner;
  size_t count, capacity;
  bool out_of_memory;
} march;

/* Corner c is the node at (c & 1, c >> 1 & 1, c >> 2) from the first. */
typedef struct {
  int index[3];
  const bl_node *node[8];
  unsigned wet;
} cube;

static void place_at(const bl_fraction *f, const int from[3], int axis, double way, double at[3]) {
  for (int k = 0; k < 3; k++) at[k] = bl_fraction_place(f, k, from[k] + (k == axis ? way : 0));
}

/* An edge's number is three times its lower corner, plus its axis. */
static bl_surface_corner cut_edge(const march *m, const cube *c, int edge) {
  const bl_fraction *f = m->fraction;
  const int axis = edge % 3, lower = edge / 3, upper = lower | 1 << axis;
  const int wet = c->wet >> lower & 1 ? lower : upper, way = wet == lower ? 1 : -1;
  const bl_node *in = c->node[wet], *out = c->node[lower + upper - wet];
  const int from[3] = {c->index[0] + (wet & 1), c->index[1] + (wet >> 1 & 1),
                       c->index[2] + (wet >> 2)};
  bl_surface_corner corner = {.is_at_wall = out->fraction < 0};
  double share = (in->fraction - m->level) / (in->fraction - out->fraction);
  for (int k = 0; k < 3; k++)
    corner.velocity[k] = corner.is_at_wall
                             ? in->momentum[k] / in->fraction
                             : ((1 - share) * in->momentum[k] + share * out->momentum[k]) /
                                   ((1 - share) * in->fraction + share * out->fraction + FLT_MIN);
  if (from[axis] + way < 1 || from[axis] + way > f->last[axis]) {
    share = 1;
  } else if (corner.is_at_wall) {
    share = 0;
    for (int k = 1; k <= WALL_HALVINGS; k++) {
      place_at(f, from, axis, way * (share + ldexp(1, -k)), corner.at);
      if (bl_domain_contains(f->domain, corner.at)) share += ldexp(1, -k);
    }
  }
  place_at(f, from, axis, way * bl_clamp(share, least_share, 1 - least_share), corner.at);
  return corner;
}

static void keep(march *m, const bl_surface_corner *corner) {
  if (!m->keeps) return;
  if (BL_RESERVE(m->corner, m->capacity, m->count + 1))
    m->corner[m->count++] = *corner;
  else
    m->out_of_memory = true;
}

/* The volume comes from the divergence theorem. A line has no third corner. */
static void add_simplex(march *m, const bl_surface_corner *const corner[3], bl_totals *totals) {
  double normal[3];
  bl_cross(corner[0]->at, corner[1]->at, normal);
  totals->sum[0] += corner[2] ? bl_dot(normal, corner[2]->at) / 6 : normal[2] / 2;
  for (int k = 0; k < 3 && corner[k]; k++) keep(m, corner[k]);
}

/* A loop of six or more may pass through one face twice, where a diagonal would meet the next
 * cube's. So it gets a corner in its middle. */
static void add_loop(march *m, const bl_surface_corner *loop, int count, bl_totals *totals) {
  bl_surface_corner hub = loop[0];
  const bool has_middle = count >= 6;
  if (has_middle) hub = (bl_surface_corner){.is_at_wall = true};
  for (int k = 0; has_middle && k < count; k++) {
    bl_add_to(hub.at, 1.0 / count, loop[k].at);
    bl_add_to(hub.velocity, 1.0 / count, loop[k].velocity);
    hub.is_at_wall &= loop[k].is_at_wall;
  }
  for (int k = !has_middle; k < count - !has_middle; k++)
    add_simplex(m, (const bl_surface_corner *[]){&hub, &loop[k], &loop[(k + 1) % count]}, totals);
}

static int edge_between(int a, int b) {
  return 3 * (a & b) + ((a ^ b) >> 1);
}

static void cut_cube(march *m, const cube *c, bl_totals *totals) {
  /* Counter-clockwise from outside, but the first as a square is seen. */
  static const int faces[7][4] = {{0, 1, 3, 2}, {0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4},
                                  {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}};
  const bool is_solid = m->fraction->domain->dimension == 3;
  int next[24];
  unsigned pending = 0;
  for (int face = is_solid; face < (is_solid ? 7 : 1); face++)
    for (int k = 0; k < 4; k++) {
      const int *corner = faces[face];
      int last = k + 1;
      if (c->wet >> corner[k] & 1 || !(c->wet >> corner[last % 4] & 1)) continue;
      while (c->wet >> corner[(last + 1) % 4] & 1) last++;
      const int entry = edge_between(corner[k], corner[(k + 1) % 4]);
      next[entry] = edge_between(corner[last % 4], corner[(last + 1) % 4]);
      pending |= 1U << entry;
    }
  while (pending) {
    bl_surface_corner loop[12];
    int count = 0, edge = __builtin_ctz(pending);
    for (; pending >> edge & 1; edge = next[edge]) {
      pending &= ~(1U << edge);
      loop[count++] = cut_edge(m, c, edge);
    }
    if (is_solid) {
      add_loop(m, loop, count, totals);
    } else {
      loop[1] = cut_edge(m, c, edge);
      add_simplex(m, (const bl_surface_corner *[]){&loop[1], &loop[0], NULL}, totals);
    }
  }
}

static void march_row(march *m, const bl_block *block, int y, int z, bl_totals *totals) {
  const int corners = 1 << m->fraction->domain->dimension;
  const bl_node *row[4];
  unsigned wet[4] = {0}, any = 0, all = ~0U; /* a bit for each node of a row */
  for (int k = 0; k < corners / 2; k++) {
    row[k] =
        block->node + (ptrdiff_t)((z + (k >> 1)) * BL_BLOCK_NODES + y + (k & 1)) * BL_BLOCK_NODES;
    for (int x = 0; x < BL_BLOCK_NODES; x++)
      wet[k] |= (unsigned)(row[k][x].fraction > m->level) << x;
    any |= wet[k];
    all &= wet[k];
  }
  for (int x = 0; x < BL_BLOCK_CUBES; x++) {
    if (!(any >> x & 3) || (all >> x & 3) == 3) continue;
    cube c = {{block->first[0] + x, block->first[1] + y, block->first[2] + z}, {NULL}, 0};
    for (int k = 0; k < corners; k++) {
      c.node[k] = row[k >> 1] + x + (k & 1);
      c.wet |= (wet[k >> 1] >> (x + (k & 1)) & 1) << k;
    }
    cut_cube(m, &c, totals);
  }
}

static void march_blocks(void *context, bl_range range, bl_totals *totals) {
  march *m = context;
  for (int k = range.first; k < range.end; k++)
    for (int z = 0; z < (m->fraction->domain->dimension == 3 ? BL_BLOCK_CUBES : 1); z++)
      for (int y = 0; y < BL_BLOCK_CUBES; y++) march_row(m, &m->fraction->block[k], y, z, totals);
}

static bl_totals march_at(march *m, double level, const bl_solver *solver) {
  m->level = level;
  return bl_team_totals(solver->settings->team,
                        bl_for_batches(m->keeps ? 1 : *solver->threads, m->fraction->block_count, 1,
                                       march_blocks, m));
}

/* By the secant method, with a fixed number of steps, so that it does not jump between frames. In a
 * full domain, every node that any fluid reaches is wet. */
static double find_level(march *m, const bl_solver *solver) {
  if (m->fraction->volume > (1 - 1e-6) * m->fraction->domain->volume) return 0;
  double before = 0.55, level = 0.45, volume = march_at(m, before, solver).sum[0];
  for (int k = 0; k < LEVEL_CORRECTIONS; k++) {
    const double now = march_at(m, level, solver).sum[0], slope = (now - volume) / (level - before);
    if (!(slope < 0) || fabs(now - volume) < 1e-9 * now) break;
    before = level;
    volume = now;
    level = bl_clamp(level + (m->fraction->volume - now) / slope, least_level, most_level);
  }
  return level;
}

static bool weld(bl_grid *grid, const bl_fraction *f, const bl_mail *corners) {
  const bl_surface_corner *corner = corners->items;
  bl_grid loose = {0};
  bl_welder welder = {0};
  bool is_welded = bl_grid_clear(&loose);
  for (size_t k = 0; is_welded && k < corners->count; k++) {
    double point[3];
    bl_add_multiple(corner[k].at, 1, f->domain->origin, point);
    is_welded = bl_grid_add_corner(&loose, point, k) &&
                ((k + 1) % (size_t)f->domain->dimension || bl_grid_end_cell(&loose, 0));
  }
  const double pitch = bl_min(f->pitch[0], f->pitch[1]);
  bl_welder_start(&welder, f->domain, least_share * bl_fraction_inset / 4 * pitch);
  is_welded = is_welded && bl_grid_append(grid, &loose, &welder);
  bl_welder_free(&welder);
  bl_grid_free(&loose);
  return is_welded;
}

bool bl_free_surface_draw(bl_grid *grid, const bl_fraction_input *input, bl_mail *corners) {
  bl_fraction fraction = {0};
  march m = {.fraction = &fraction};
  int *first_rank = NULL;
  bool is_drawn = bl_grid_clear(grid) && bl_fraction_create(&fraction, input);
  if (is_drawn) {
    const double level = find_level(&m, input->solver);
    m.keeps = true;
    march_at(&m, level, input->solver);
    is_drawn = !m.out_of_memory && BL_RENEW(first_rank, m.count + 1) &&
               bl_team_deliver(input->solver->settings->team, NULL, m.corner, first_rank, m.count,
                               sizeof *m.corner, corners) &&
               weld(grid, &fraction, corners);
  }
  free(first_rank);
  free(m.corner);
  bl_fraction_free(&fraction);
  return is_drawn;
}

void bl_free_surface_find_normals(const bl_grid *grid, int dimension, double (*normal)[3]) {
  memset(normal, 0, grid->point_count * sizeof *normal);
  const int64_t *corner = grid->connectivity.item;
  for (size_t k = 0; k < grid->connectivity.count; k += (size_t)dimension) {
    const double *a = grid->point[corner[k]], *b = grid->point[corner[k + 1]];
    double area[3] = {b[1] - a[1], a[0] - b[0], 0};
    if (dimension == 3) bl_mesh_normal(a, b, grid->point[corner[k + 2]], area);
    for (int c = 0; c < dimension; c++) bl_add_to(normal[corner[k + (size_t)c]], 1, area);
  }
  for (size_t k = 0; k < grid->point_count; k++) {
    const double size = bl_norm(normal[k]);
    for (int axis = 0; size > 0 && axis < 3; axis++) normal[k][axis] /= size;
  }
}
