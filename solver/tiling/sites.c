/* The sites of a tiling. Even cells start as a hexagonal lattice, which is centroidal already but
 * for its rim. Graded ones start as a stratified sample. Lloyd's rounds then smooth either. */
#include <stdlib.h>

#include "geometry/order.h"
#include "model/readings.h"
#include "placement/field_tree.h"
#include "placement/scatter.h"
#include "support/memory.h"
#include "tiling/pieces.h"

enum { LATTICE_ROUNDS = 1, SAMPLE_ROUNDS = 16, FIRST_HALVINGS = 12, MOST_HALVINGS = 60 };
/* Of the way to the centroid. Near 2, Lloyd's slow modes fade nearly twice as fast. */
static const double overshoot = 1.8;
static const double boxes_per_site = 4;

typedef struct {
  bl_tiling *tiling;
  const bl_flow_settings *settings;
  const bl_field *spacing; /* NULL if it is even */
  size_t capacity;
  double share, total; /* of a site, and so far, in areas over squared spacings */
  uint64_t draws;
  bool is_placing;
  barolag_status status;
  bl_error *error;
} placer;

static void add_site(placer *p, const double at[2]) {
  bl_tiling *t = p->tiling;
  if (BL_RESERVE(t->site, p->capacity, t->site_count + 1))
    memcpy(t->site[t->site_count++], at, sizeof *t->site);
  else
    p->status = BL_OUT_OF_MEMORY(p->error);
}

static void lay_lattice(placer *p, int columns, int rows) {
  const bl_domain *d = p->tiling->domain;
  p->tiling->site_count = 0;
  for (int row = 0; row < rows; row++)
    for (int column = 0; column < columns; column++) {
      const double stagger = rows == 1 ? 0.5 : row % 2 ? 0.75 : 0.25;
      const double at[3] = {d->low[0] + (d->high[0] - d->low[0]) * (column + stagger) / columns,
                            d->low[1] + (d->high[1] - d->low[1]) * (row + 0.5) / rows, 0};
      if (bl_domain_contains(d, at)) add_site(p, at);
    }
}

static bool is_near_wall(const bl_domain *domain, const double site[2], double reach) {
  bool is_near = false;
  for (int k = 0; k < 4; k++) {
    double at[3] = {site[0], site[1], 0};
    at[k / 2] += k % 2 ? reach : -reach;
    is_near |= !bl_domain_contains(domain, at);
  }
  return is_near;
}

/* The sites that a lattice has too many go from beside the walls, where the cells are smallest. */
static void drop_surplus(bl_tiling *t, int wanted, double reach) {
  int64_t near = 0, seen = 0;
  const int64_t surplus = t->site_count - wanted;
  for (int i = 0; i < t->site_count; i++) near += is_near_wall(t->domain, t->site[i], reach);
  int kept = 0;
  for (int i = 0; i < t->site_count; i++) {
    const bool is_near = is_near_wall(t->domain, t->site[i], reach);
    seen += is_near;
    if (!is_near || seen * surplus / near == (seen - 1) * surplus / near)
      memmove(t->site[kept++], t->site[i], sizeof *t->site);
  }
  t->site_count = kept;
}

static void place_evenly(placer *p) {
  const bl_domain *d = p->tiling->domain;
  const int wanted = (int)p->settings->particle_count;
  const double pitch = sqrt(2 / sqrt(3) * d->volume / wanted), step = d->periodic[1] ? 2 : 1;
  const double width = d->high[0] - d->low[0], height = d->high[1] - d->low[1];
  const double boxed = wanted * bl_domain_box_volume(d) / d->volume;
  const int rows =
      (int)bl_clamp(step * rint(height / (pitch * sqrt(3) / 2) / step), 1, ceil(boxed));
  int columns = (int)ceil(boxed / rows - 1e-9);
  for (int tries = 0; tries < 20 && p->tiling->site_count < wanted; tries++) {
    lay_lattice(p, columns, rows);
    columns = (int)ceil(columns * bl_min(2, wanted / bl_max(1, p->tiling->site_count)));
  }
  if (p->tiling->site_count > wanted) drop_surplus(p->tiling, wanted, 0.3 * width / columns);
}

/* Of sites, up to a factor. */
static double density_at(placer *p, const double at[3]) {
  const bl_domain *domain = p->tiling->domain;
  const double spacing =
      p->spacing ? bl_field_at(p->spacing, domain, at, p->settings->start_time) : 1;
  if (spacing > 1e-50 && spacing < 1e50) return 1 / (spacing * spacing);
  if (p->status == BAROLAG_OK)
    p->status = bl_field_refuse(p->spacing, domain, at, spacing, "positive and finite", p->error);
  return 0;
}

/* Halves a box until it holds a small share of a site, and puts a site wherever the total so far
 * passes a whole one. */
static void sweep(placer *p, const double low[2], const double high[2], int depth) {
  const double side[2] = {high[0] - low[0], high[1] - low[1]}, area = side[0] * side[1];
  double at[3];
  bl_scatter(bl_scatter_start(p->settings->seed, p->draws++), at);
  for (int axis = 0; axis < 2; axis++) at[axis] = low[axis] + (0.25 + at[axis] / 2) * side[axis];
  at[2] = 0;
  const bool is_inside = bl_domain_contains(p->tiling->domain, at);
  double inside[3] = {at[0], at[1], 0};
  if (!is_inside)
    bl_domain_project(p->tiling->domain, at, 1e-9 * p->tiling->domain->diameter, inside);
  const bool is_far = fabs(inside[0] - at[0]) > side[0] || fabs(inside[1] - at[1]) > side[1];
  const double mass = is_far ? 0 : area * density_at(p, inside);
  if (p->status != BAROLAG_OK || is_far) return;
  if (depth < FIRST_HALVINGS || (depth < MOST_HALVINGS && boxes_per_site * mass > p->share)) {
    const int axis = side[1] > side[0];
    double lower[2] = {high[0], high[1]}, upper[2] = {low[0], low[1]};
    lower[axis] = upper[axis] = low[axis] + side[axis] / 2;
    sweep(p, low, lower, depth + 1);
    sweep(p, upper, high, depth + 1);
    return;
  }
  p->total += is_inside ? mass : 0;
  if (p->is_placing && is_inside && p->total / p->share > p->tiling->site_count + 0.5)
    add_site(p, at);
}

static void place_by_spacing(placer *p) {
  const bl_domain *d = p->tiling->domain;
  p->share = INFINITY;
  p->tiling->site_count = 0;
  for (int pass = 0; pass < 4; pass++) {
    p->total = 0, p->draws = 0, p->is_placing = pass == 3;
    sweep(p, d->low, d->high, 0);
    if (!p->is_placing && p->total > 0) p->share = p->total / (double)p->settings->particle_count;
  }
  if (!p->tiling->site_count) add_site(p, d->inner_point);
}

static bool sort_sites(bl_tiling *t) {
  double(*points)[3] = NULL;
  int *order = NULL;
  bool is_sorted = BL_RENEW(points, t->site_count) && BL_RESIZE(order, t->site_count);
  for (int i = 0; is_sorted && i < t->site_count; i++)
    memcpy(points[i], t->site[i], sizeof *t->site);
  is_sorted = is_sorted && bl_order_by_halving(t->site_count, *points, order);
  for (int i = 0; is_sorted && i < t->site_count; i++)
    memcpy(t->site[i], points[order[i]], sizeof *t->site);
  free(points);
  free(order);
  return is_sorted;
}

typedef struct {
  placer *placer;
  const double *site;
  double mass, moment[2];
} weighing;

/* Centroidal cells are as wide as the spacing if the weight is its inverse fourth power. */
static void weigh(void *context, const bl_polytope *piece) {
  weighing *w = context;
  double middle[3];
  if (!(bl_polytope_volume(piece, middle) > 0)) return;
  for (int k = 0; k < piece->vertex_count; k++) {
    double a[3], b[3], offset[3] = {0, 0, 0}, at[3];
    bl_subtract(piece->vertex[k].at, middle, a);
    bl_subtract(piece->vertex[(k + 1) % piece->vertex_count].at, middle, b);
    for (int axis = 0; axis < 2; axis++) offset[axis] = middle[axis] + (a[axis] + b[axis]) / 3;
    bl_add_multiple(w->site, 1, offset, at);
    bl_domain_wrap(w->placer->tiling->domain, at);
    const double density = density_at(w->placer, at);
    const double mass = (a[0] * b[1] - a[1] * b[0]) * density * density;
    w->mass += mass;
    for (int axis = 0; axis < 2; axis++) w->moment[axis] += mass * offset[axis];
  }
}

static void relax(placer *p, bl_diagram *diagram, double share) {
  bl_tiling *t = p->tiling;
  bl_cell_scratch scratch = {0};
  for (int i = 0; i < t->site_count; i++) {
    weighing w = {p, diagram->site[i].at, .mass = 0};
    bl_diagram_cell(diagram, i, &scratch.cell);
    bl_domain_split(t->domain, &scratch.cell, w.site, &scratch.splitter, weigh, &w);
    double at[3] = {w.site[0] + share * w.moment[0] / w.mass,
                    w.site[1] + share * w.moment[1] / w.mass, 0};
    if (w.mass > 0 && bl_domain_contains(t->domain, at)) memcpy(t->site[i], at, sizeof *t->site);
  }
  for (int i = 0; i < t->site_count; i++) memcpy(diagram->site[i].at, t->site[i], sizeof *t->site);
  bl_diagram_wrap(diagram);
  for (int i = 0; i < t->site_count; i++) memcpy(t->site[i], diagram->site[i].at, sizeof *t->site);
  if (scratch.cell.out_of_memory || scratch.splitter.out_of_memory)
    p->status = BL_OUT_OF_MEMORY(p->error);
  bl_cell_scratch_free(&scratch);
}

barolag_status bl_tiling_place_sites(bl_tiling *tiling, const bl_flow_settings *settings,
                                     bl_error *error) {
  const bl_flow_settings *s = settings;
  tiling->domain = s->domain;
  placer p = {tiling, s, .error = error};
  if (!bl_field_is_even(&s->spacing, s->domain, s->start_time)) p.spacing = &s->spacing;
  if (!p.spacing && !s->seed) place_evenly(&p);
  const bool is_lattice = tiling->site_count >= (int)s->particle_count;
  if (!is_lattice) place_by_spacing(&p);
  BL_TRY(p.status);
  if (!sort_sites(tiling)) return BL_OUT_OF_MEMORY(error);
  bl_diagram diagram = {0};
  p.status = bl_tiling_diagram(tiling, bl_resolve_threads(s->threads), &diagram, error);
  for (int left = is_lattice ? LATTICE_ROUNDS : SAMPLE_ROUNDS; p.status == BAROLAG_OK && left--;) {
    relax(&p, &diagram, left > 1 ? overshoot : 1);
    if (p.status == BAROLAG_OK && left) p.status = bl_tiling_update_diagram(&diagram, error);
  }
  bl_diagram_free(&diagram);
  return p.status;
}

bool bl_tiling_complete_sites(bl_tiling *tiling, bl_team *team) {
  size_t *start = NULL;
  if (!BL_RESIZE(start, bl_team_size(team) + 1)) return false;
  for (int rank = 0; rank <= bl_team_size(team); rank++)
    start[rank] = (size_t)bl_team_share(team, rank, tiling->site_count);
  const bool is_whole = bl_team_complete(team, tiling->site, start, sizeof *tiling->site);
  free(start);
  return is_whole;
}
