/* The first weights, from coarse to fine, as in Merigot, "A multiscale approach to optimal
 * transport" (2011). Runs of neighbouring points are merged, and the weights of that smaller
 * problem are found in the same way. Then each point gets a weight from a convex function whose
 * gradients lie in the coarse cells, so that no cell starts empty. doc/method/transport.md has it.
 */
#include <math.h>
#include <stdlib.h>

#include "geometry/first_lists.h"
#include "geometry/vector.h"
#include "plans/plan.h"
#include "support/memory.h"

/* So few points start from Qhull's diagram. */
enum { COARSEST = 16, MOST_ITERATIONS = 200, MOST_NUDGES = 3 };
/* A group has from half as many. Larger ones give worse guesses, and smaller ones more levels. */
enum { MOST_IN_GROUP = 8 };
/* Any convex cell holds its covariance times (d + 2) / d, and a ball d times that. From 2.5 to 5
 * the solve takes about as long. */
static const double ellipse_scale = 2.5;
/* Each search costs as much as evaluating a fortieth of the cells. A few points in a thousand stray
 * at the most. [random_plans] */
enum { MOST_SEARCHES = 2000, MOST_CURBING_ROUNDS = 8 };
/* The relative error of mass at which a solve that only gives a guess may stop. */
static const double rough_tolerance = 0.3;
/* Of the lightest cell: the whole mass of the floor, which then holds no cell of its own. */
static const double floor_share = 0.3;
/* The factor by which the floor sinks from one solve to the next. */
static const double sinking = 4;

/* A coarse cell, as its points see it. */
typedef struct {
  int first;             /* of its points; the next group's is their end */
  double offset[3];      /* the barycenter less the site */
  double ellipse[3][3];  /* a multiple of the cell's covariance, which lies within it */
  double squared_spread; /* of its points, in that metric */
} group;

typedef struct {
  bl_projection *fine, *coarse;
  const bl_cargo *cargo;
  group *group;
  double *mass; /* of each group */
  int *home;    /* the group of each point */
} ladder;

/* Two close points in different chunks can stall the linear solve, which a restart cures. */
void bl_plan_equip(bl_projection *cells) {
  enum { MOST_LINEAR_ITERATIONS = 30 };
  cells->uses_flips = cells->multigrid->is_thorough = true;
  bl_linear_limit(cells->linear, MOST_LINEAR_ITERATIONS);
}

/* The groups are nodes of the k-d tree that has ordered the rows. */
static void part_rows(group *groups, int count, int first, int end) {
  groups->first = first;
  if (count == 1) return;
  part_rows(groups, count / 2, first, first + (end - first) / 2);
  part_rows(groups + count / 2, count / 2, first + (end - first) / 2, end);
}

static bool merge_points(ladder *l, int count) {
  const bl_projection *fine = l->fine;
  bl_projection *p = l->coarse =
      bl_projection_create(fine->diagram.domain, count, fine->diagram.threads);
  if (!p || !BL_RENEW(l->group, count + 1) || !BL_RENEW(l->mass, count) ||
      !BL_RESIZE(l->home, fine->owned))
    return false;
  part_rows(l->group, count, 0, fine->owned);
  l->group[count].first = fine->owned;
  for (int c = 0; c < count; c++) {
    const int first = l->group[c].first, end = l->group[c + 1].first;
    bl_site *site = &p->diagram.site[c];
    for (int i = first; i < end; i++) l->mass[c] += fine->target[i], l->home[i] = c;
    for (int i = first; i < end; i++)
      bl_add_to(site->at, l->mass[c] > 0 ? fine->target[i] / l->mass[c] : 1.0 / (end - first),
                fine->diagram.site[i].at);
    if (l->mass[c] == 0) l->mass[c] = 1e-6 * fine->target[bl_projection_cell(fine, first)];
  }
  p->spacing = pow(p->diagram.domain->volume / count, 1.0 / p->diagram.dimension);
  p->tolerance = rough_tolerance;
  p->fixed = fine->fixed;
  bl_plan_equip(p);
  p->progress = fine->progress;
  p->progress.goal = p->progress.done;
  return bl_projection_share_cells(p, l->mass);
}

static double in_metric(const group *g, const double d[3]) {
  return d[0] * bl_dot(g->ellipse[0], d) + d[1] * bl_dot(g->ellipse[1], d) +
         d[2] * bl_dot(g->ellipse[2], d);
}

typedef struct {
  const bl_cargo *cargo;
  bl_splitter *scratch;
  const double *site;
  bl_spread sum;
} measuring;

static void measure_piece(void *context, const bl_polytope *piece) {
  measuring *m = context;
  bl_cargo_spread(m->cargo, m->scratch, m->site, piece, &m->sum, NULL, 0);
}

/* Ellipses that overlap would leave cells empty. A mass that lies at the two ends of its cell,
 * across a vacuum, has far too large a one. */
static void shrink_into(const bl_polytope *cell, group *g) {
  double share = 1;
  for (int f = 0; f < cell->face_count; f++) {
    const bl_plane *plane = &cell->plane[cell->face_plane[f]];
    const double room = plane->offset - bl_dot(plane->normal, g->offset);
    const double reach = in_metric(g, plane->normal);
    if (room * room < share * reach) share = room * room / reach;
  }
  for (int k = 0; k < 9; k++) g->ellipse[k / 3][k % 3] *= share;
}

static void measure_groups(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const ladder *l = context;
  bl_projection *p = l->coarse;
  bl_cell_work *work = &p->work[range.thread];
  for (int c = range.first; c < range.end; c++) {
    if (bl_projection_cell(p, c) != c) continue;
    group *g = &l->group[c];
    measuring m = {l->cargo, &work->inner, .site = p->diagram.site[c].at};
    for (int axis = 0; axis < 3; axis++)
      m.sum.about[axis] = g->offset[axis] = p->cell[c].moment[axis] / p->cell[c].mass;
    bl_projection_visit_cell(p, c, &work->cell, &work->splitter, measure_piece, &m);
    for (int k = 0; k < 9; k++)
      g->ellipse[k / 3][k % 3] = ellipse_scale * m.sum.second[k / 3][k % 3] / p->cell[c].mass;
    shrink_into(&work->cell, g);
    for (int i = g->first; i < g[1].first; i++) {
      double d[3];
      bl_subtract(l->fine->diagram.site[i].at, m.site, d);
      g->squared_spread += in_metric(g, d) / (g[1].first - g->first);
    }
  }
}

/* What a coarse cell would add to its own weight for a point at `d` from its site. */
static double offer_of(const group *g, const double d[3]) {
  const double squared = bl_max(0, in_metric(g, d));
  const double bend =
      squared > 0 ? squared / (sqrt(g->squared_spread + squared) + sqrt(g->squared_spread)) : 0;
  return bl_dot(d, d) - 2 * (bl_dot(d, g->offset) + bend);
}

/* Each point walks to the coarse cell that offers it the least weight. */
static void guess_weights(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const ladder *l = context;
  const bl_diagram *coarse = &l->coarse->diagram;
  for (int i = range.first; i < range.end; i++) {
    bl_site *site = &l->fine->diagram.site[i];
    int c = bl_projection_cell(l->coarse, l->home[i]);
    double d[3], other[3];
    bl_subtract(site->at, coarse->site[c].at, d);
    double least = offer_of(&l->group[c], d);
    for (int f = 0, moves = 0; f < coarse->cell[c].count && moves < COARSEST; f++) {
      const int32_t link = bl_diagram_faces(coarse, c)[f].link;
      if (link < 0) continue;
      const bl_site *own = &coarse->site[c], *next = &coarse->site[bl_link_site(link)];
      bl_subtract(d, bl_diagram_plane(coarse, own, link).normal, other);
      const double offer = offer_of(&l->group[bl_link_site(link)], other);
      if (!(offer + (next->weight - own->weight) + (next->weight_rest - own->weight_rest) < least))
        continue;
      c = bl_link_site(link), least = offer, f = -1, moves++;
      bl_copy(other, d);
    }
    site->weight = coarse->site[c].weight, site->weight_rest = coarse->site[c].weight_rest;
    bl_site_add_weight(site, least);
  }
}

/* The walk may stop short for a point that lies far from its group. It then has too much weight,
 * and takes the cells of others. Returns whether any coarse cell offers it less. */
static bool search_all_offers(const ladder *l, bl_site *site) {
  const bl_diagram *coarse = &l->coarse->diagram;
  bool has_fallen = false;
  for (int c = 0; c < coarse->count; c++) {
    const bl_site *own = &coarse->site[c];
    if (bl_projection_cell(l->coarse, c) != c) continue;
    double d[3], centre[3];
    bl_add_multiple(own->at, 1, l->group[c].offset, centre);
    bl_copy(site->at, d);
    bl_domain_nearest_image(coarse->domain, centre, d);
    bl_subtract(d, own->at, d);
    const double excess = (site->weight - own->weight) + (site->weight_rest - own->weight_rest) -
                          offer_of(&l->group[c], d);
    if (!(excess > 1e-15 * fabs(site->weight))) continue;
    bl_site_add_weight(site, -excess);
    has_fallen = true;
  }
  return has_fallen;
}

static barolag_status curb_strays(const ladder *l, bl_error *error) {
  bl_projection *p = l->fine;
  bool has_changed = true;
  for (int round = 0, searches = 0; has_changed && round < MOST_CURBING_ROUNDS; round++) {
    BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
    has_changed = false;
    for (int i = 0; i < p->owned && searches < MOST_SEARCHES; i++) {
      if (!(p->cell[i].mass > l->mass[l->home[i]])) continue;
      searches++;
      has_changed |= search_all_offers(l, &p->diagram.site[i]);
    }
  }
  return has_changed ? bl_projection_evaluate(p, p->diagram.count, error) : BAROLAG_OK;
}

static void offer_group(const ladder *l, bl_clipper *clipper, int32_t link) {
  const group *g = &l->group[bl_link_site(link)];
  for (int i = g->first; i < g[1].first; i++)
    bl_clipper_offer(clipper, &l->fine->diagram,
                     link - bl_link_site(link) + bl_projection_cell(l->fine, i));
}

static void offer_neighbours(const void *context, bl_clipper *clipper) {
  const ladder *l = context;
  const int own = l->home[clipper->index], c = bl_projection_cell(l->coarse, own);
  const bl_face *face = bl_diagram_faces(&l->coarse->diagram, c);
  offer_group(l, clipper, own);
  for (int f = 0; f < l->coarse->diagram.cell[c].count; f++)
    if (face[f].link >= 0) offer_group(l, clipper, face[f].link);
}

static barolag_status solve_level(bl_projection *p, bl_cargo *cargo, bl_error *error);

static barolag_status climb(ladder *l, bl_cargo *cargo, bl_error *error) {
  bl_projection *p = l->fine;
  int count = 1;
  while (count * MOST_IN_GROUP <= p->owned) count *= 2;
  if (!merge_points(l, count)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(solve_level(l->coarse, cargo, error));
  bl_for_batches(p->diagram.threads, count, 64, measure_groups, l);
  if (bl_projection_ran_out(l->coarse)) return BL_OUT_OF_MEMORY(error);
  bl_for_chunks(p->diagram.threads, p->owned, guess_weights, l);
  BL_TRY(bl_diagram_fill_lists(&p->diagram, &(bl_neighbour_source){offer_neighbours, .context = l},
                               error));
  bl_diagram_certify(&p->diagram);
  return curb_strays(l, error);
}

/* The targets grow by the floor's mass, each by its share. */
static void set_floor(bl_projection *p, bl_cargo *cargo, double floor) {
  double sum = 0;
  cargo->floor = floor;
  for (int i = 0; i < p->owned; i++) sum += p->target[i];
  const double scale = (cargo->mass + floor * p->diagram.domain->volume) / sum;
  for (int i = 0; i < p->owned; i++) p->target[i] *= scale;
  bl_projection_set_targets(p);
  bl_multigrid_expire(p->multigrid);
}

static double find_last_floor(const bl_projection *p, const bl_cargo *cargo) {
  double lightest = INFINITY;
  for (int i = 0; i < p->owned; i++)
    if (p->target[i] > 0) lightest = bl_min(lightest, p->target[i]);
  return cargo->tree ? floor_share * lightest / p->diagram.domain->volume : 0;
}

/* Points on a lattice may put a face exactly on a jump of the density, where Newton's direction is
 * no descent. Each weight is then nudged by what would change its mass by a thousandth or less. */
static barolag_status solve_past_kinks(bl_projection *p, bl_error *error) {
  barolag_status status = bl_projection_solve(p, MOST_ITERATIONS, error);
  for (int nudge = 1; nudge <= MOST_NUDGES && status == BAROLAG_ERROR_SOLVE && !p->gave_up;
       nudge++) {
    for (int i = 0; i < p->owned; i++) {
      const bl_face *face = bl_diagram_faces(&p->diagram, i);
      double stiffness = p->target[i] / (p->spacing * p->spacing);
      for (int f = 0; f < p->diagram.cell[i].count; f++)
        stiffness += face[f].coupling / p->coupling_scale;
      if (p->target[i] > 0)
        bl_site_add_weight(&p->diagram.site[i],
                           1e-3 * sin(nudge * (i + 1.0) * (i + 1.0)) * p->target[i] / stiffness);
    }
    status = bl_projection_solve(p, MOST_ITERATIONS, error);
  }
  return status;
}

/* Lowers the floor until it and the density's least value are `lowest` together. */
static barolag_status sink(bl_projection *p, bl_cargo *cargo, double lowest, bl_error *error) {
  while (cargo->floor > bl_max(0, lowest - cargo->least)) {
    const double next = bl_max(lowest, (cargo->floor + cargo->least) / sinking);
    set_floor(p, cargo, bl_max(0, next - cargo->least));
    BL_TRY(solve_past_kinks(p, error));
  }
  return BAROLAG_OK;
}

/* Where there is a vacuum it leaves a floor, and a rough solution. */
static barolag_status solve_level(bl_projection *p, bl_cargo *cargo, bl_error *error) {
  barolag_status status = BAROLAG_ERROR_SOLVE;
  const double last_floor = find_last_floor(p, cargo), tolerance = p->tolerance;
  if (last_floor > cargo->least) p->tolerance = rough_tolerance;
  if (p->owned > COARSEST) {
    ladder l = {.fine = p, .cargo = cargo};
    status = climb(&l, cargo, error);
    bl_projection_destroy(l.coarse);
    free(l.group), free(l.mass), free(l.home);
    set_floor(p, cargo, cargo->floor);
    if (status == BAROLAG_OK) status = bl_projection_solve_guessed(p, error);
    if (status == BAROLAG_OK) status = sink(p, cargo, last_floor, error);
  }
  if (status == BAROLAG_ERROR_SOLVE) {
    const double mean = cargo->mass / p->diagram.domain->volume;
    set_floor(p, cargo, cargo->tree ? bl_max(0, mean - cargo->least) : 0);
    p->diagram.has_neighbours = false;
    status = bl_projection_solve_cold(p, 0, true, error);
    if (status == BAROLAG_ERROR_SOLVE && cargo->tree) status = solve_past_kinks(p, error);
    if (status == BAROLAG_OK) status = sink(p, cargo, last_floor, error);
  }
  p->tolerance = tolerance;
  return status;
}

barolag_status bl_plan_solve_cold(bl_projection *cells, bl_cargo *cargo, bl_error *error) {
  bl_projection *p = cells;
  const double tolerance = p->tolerance, last_floor = find_last_floor(p, cargo);
  barolag_status status = solve_level(p, cargo, error);
  /* Cells must reach across the gaps between the parts of the support before the floor goes. */
  for (double share = floor_share; status == BAROLAG_OK && cargo->floor > 0;) {
    share /= sinking * sinking;
    const double floor = last_floor * share / floor_share - cargo->least;
    set_floor(p, cargo, share > tolerance ? bl_clamp(floor, 0, cargo->floor) : 0);
    p->tolerance = cargo->floor > 0 ? share : tolerance;
    status = solve_past_kinks(p, error);
  }
  p->tolerance = tolerance;
  cargo->floor = 0;
  if (status == BAROLAG_OK && p->error > tolerance) status = solve_past_kinks(p, error);
  return status;
}
