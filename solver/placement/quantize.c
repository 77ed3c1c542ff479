/* Lloyd's iteration: find the cells, then move the sites to their barycenters. For equal shares
 * the cells come from a transport solve, in which one Newton iteration a round keeps pace with the
 * moves. */
#include "placement/quantize.h"

#include <gsl/gsl_qrng.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>

#include "geometry/first_lists.h"
#include "geometry/order.h"
#include "geometry/vector.h"
#include "geometry/voronoi.h"
#include "support/gsl.h"
#include "support/memory.h"
#include "transport/ranks.h"

/* Moving past the barycenter about doubles the pace. */
static const double overshoot = 1.8;
/* Relative errors of a share. The first projection of the flow mends what is left. */
static const double round_tolerance = 0.02, final_tolerance = 5e-3;
enum { FINAL_ROUNDS = 2, FINAL_ITERATIONS = 3, GUESSED_ITERATIONS = 20 };
/* Equal shares are out of reach where walls shut off a yard that holds no whole number of them, or
 * bend a narrow channel. Elsewhere the error is far below this after so many rounds. */
static const double hopeless_error = 0.25;
enum { TRIAL_ROUNDS = 4 };
/* Where heavy parts hardly touch, as on a chessboard, the odd particle that one has too many takes
 * a large step of their weights, and the rounds swing ever wider. At this error they begin anew,
 * with each round's weights from 0 and so much more damping. [test_plans: a board] */
static const double wild_error = 3, wary_damping = 100;

typedef struct {
  const bl_density_tree *tree;
  gsl_qrng *sequence;
  double shift[3], particle_mass, passed_mass, phase, margin;
  double *points;
  int64_t placed, count, first, end; /* this rank keeps the points from first to end */
} scatter;

static void place_point(scatter *s, const bl_box *box) {
  double sample[3] = {0, 0, 0}, point[3];
  gsl_qrng_get(s->sequence, sample);
  for (int axis = 0; axis < 3; axis++)
    point[axis] = box->low[axis] + (0.2 + 0.6 * fmod(sample[axis] + s->shift[axis], 1)) *
                                       (box->high[axis] - box->low[axis]);
  if (s->placed++ < s->first || s->placed > s->end) return;
  double *placed = s->points + 3 * (size_t)(s->placed - 1 - s->first);
  for (int axis = 0; axis < 3; axis++) placed[axis] = point[axis];
  if (!bl_domain_contains(s->tree->domain, point))
    bl_domain_project(s->tree->domain, point, s->margin * (0.5 + sample[0]), placed);
}

/* Walks the leaves in order and drops a point each time a particle's mass has gone by. Leaves are
 * halved until none holds two. */
static void scatter_node(scatter *s, const bl_density_node *node, const bl_box *box) {
  const double next = ((double)s->placed + s->phase) * s->particle_mass;
  if (s->placed == s->count || s->passed_mass + node->mass <= next) {
    s->passed_mass += node->mass;
    return;
  }
  if (s->placed < s->end && s->passed_mass + node->mass > (double)s->first * s->particle_mass)
    bl_density_tree_want(s->tree, node);
  if (!node->children && node->mass < 0.93 * s->particle_mass) {
    s->passed_mass += node->mass;
    place_point(s, box);
    return;
  }
  bl_box half[2];
  const int axis = bl_box_halve(box, half);
  for (int side = 0; side < 2; side++) {
    bl_density_node part = node->children ? s->tree->node[node->children + side] : *node;
    if (!node->children) {
      part.value += (side ? 0.25 : -0.25) * (box->high[axis] - box->low[axis]) * node->slope[axis];
      part.mass *= part.value / (2 * node->value);
    }
    scatter_node(s, &part, &half[side]);
  }
}

static bool sort_points(int dimension, int count, double *points) {
  int *order = NULL;
  double *scratch = NULL;
  const bool sorted = BL_RESIZE(order, count) && BL_RESIZE(scratch, count) &&
                      bl_order_along_curve(dimension, count, points, order);
  if (sorted) bl_permute(points, 3 * sizeof *points, count, order, scratch);
  free(order);
  free(scratch);
  return sorted;
}

static bool scatter_points(const bl_density_tree *tree, const bl_projection *p, unsigned long seed,
                           double *points) {
  const int64_t count = p->total, first = bl_team_share(p->team, bl_team_rank(p->team), count);
  const bl_domain *domain = tree->domain;
  const bl_box box = bl_box_of_domain(domain);
  bl_gsl_never_abort();
  gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
  scatter s = {.tree = tree,
               .sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)domain->dimension),
               .particle_mass = tree->node->mass / (double)count,
               .margin = 0.01 * pow(domain->volume / (double)count, 1.0 / domain->dimension),
               .points = points,
               .count = count,
               .first = first,
               .end = first + p->owned};
  if (random && s.sequence) {
    gsl_rng_set(random, seed + 1);
    for (int axis = 0; axis < 3; axis++) s.shift[axis] = gsl_rng_uniform(random);
    s.phase = 0.4 + 0.2 * gsl_rng_uniform(random);
    scatter_node(&s, tree->node, &box);
  }
  gsl_rng_free(random);
  gsl_qrng_free(s.sequence);
  return s.placed == count;
}

/* The ranks already have even shares, and keep them. */
static bool deal_points(bl_projection *p, double *points) {
  bl_deal deal = {0};
  const bool is_dealt =
      bl_deal_plan(&deal, p->team, p->diagram.dimension, p->owned, points, true) &&
      deal.new_count == p->owned && bl_deal_move(&deal, points, sizeof(double[3])) &&
      bl_projection_own_rows(p, p->owned) && bl_projection_find_borders(p, &deal, points);
  bl_deal_free(&deal);
  return is_dealt;
}

/* In proportion to the density, and in order along a Hilbert curve. */
static bool scatter_sites(bl_projection *p, bl_density_tree *tree, unsigned long seed) {
  bool has_grown = false;
  double *points = NULL;
  const bool is_done =
      BL_RESIZE(points, 3 * (size_t)p->owned) && scatter_points(tree, p, seed, points) &&
      bl_density_tree_fetch(tree, &has_grown, &(bl_error){""}) == BAROLAG_OK &&
      (!has_grown || scatter_points(tree, p, seed, points)) &&
      (p->team ? deal_points(p, points) : sort_points(p->diagram.dimension, p->owned, points));
  for (int i = 0; is_done && i < p->owned; i++) {
    const double *point = points + 3 * (size_t)i;
    p->diagram.site[i] = (bl_site){.at = {point[0], point[1], point[2]}};
  }
  free(points);
  return is_done;
}

static void share_mass(bl_projection *p, double mass) {
  for (int i = 0; i < p->owned; i++) p->target[i] = mass / (double)p->total;
  bl_projection_set_targets(p);
}

static void move_to_barycenters(bl_projection *p, double share) {
  for (int i = 0; i < p->owned; i++) {
    const bl_integrals *cell = &p->cell[i];
    for (int axis = 0; cell->mass > 0 && axis < 3; axis++)
      p->diagram.site[i].at[axis] += share * cell->moment[axis] / cell->mass;
  }
  bl_diagram_wrap(&p->diagram);
}

static void drop_weights(bl_projection *p) {
  for (int i = 0; i < p->owned; i++) p->diagram.site[i].weight = p->diagram.site[i].weight_rest = 0;
}

static barolag_status find_voronoi_cells(bl_projection *p, bl_error *error) {
  drop_weights(p);
  return bl_projection_evaluate(p, p->diagram.count, error);
}

/* A round need not converge, and cannot if the parts of the support hold no whole numbers of
 * particles. But it must leave the cells evaluated. */
static barolag_status run_round(bl_projection *p, int iterations, bl_error *error) {
  const barolag_status status = bl_projection_solve(p, iterations, error);
  if (status != BAROLAG_ERROR_SOLVE) return status;
  const bool is_lost = p->gave_up || !p->diagram.has_neighbours;
  return bl_team_any(p->team, is_lost) ? find_voronoi_cells(p, error) : BAROLAG_OK;
}

static barolag_status evaluate(void *context, bl_error *error) {
  bl_projection *p = context;
  return bl_projection_evaluate(p, p->diagram.count, error);
}

/* The weights on two sides of a wall drift apart, so a cell that gets across may swallow others. */
static barolag_status find_cells(bl_projection *p, int iterations, bl_error *error) {
  if (!bl_projection_tow(p, NULL)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(iterations ? run_round(p, iterations, error) : evaluate(p, error));
  BL_TRY(bl_projection_seal(p, evaluate, p, error));
  if (!p->chambers || p->least_fill > 0) return BAROLAG_OK;
  BL_TRY(find_voronoi_cells(p, error));
  return bl_projection_seal(p, evaluate, p, error);
}

barolag_status bl_complete_cells(bl_projection *projection, bl_density_tree *tree,
                                 bl_error *error) {
  bool has_grown = false;
  BL_TRY(bl_team_agree(projection->team, bl_density_tree_fetch(tree, &has_grown, error), error));
  return bl_team_any(projection->team, has_grown) ? evaluate(projection, error) : BAROLAG_OK;
}

static barolag_status weigh_sites(bl_projection *p, bl_density_tree *tree, double *mass,
                                  bl_error *error) {
  p->progress.done = p->progress.goal = 0;
  BL_TRY(bl_projection_report(p, error));
  share_mass(p, tree->node->mass);
  if (!bl_projection_tether(p, p->diagram.site->at, sizeof(bl_site) / sizeof(double), 0))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(find_cells(p, 0, error));
  BL_TRY(bl_complete_cells(p, tree, error));
  bl_diagram_release(&p->diagram);
  *mass = p->total_mass;
  share_mass(p, *mass);
  return BAROLAG_OK;
}

static bool is_hopeless(const bl_projection *p, const bl_lloyd *plan) {
  return plan->shares_equally && p->chambers && p->error > hopeless_error;
}

static bool is_wild(const bl_projection *p, const bl_lloyd *plan) {
  return plan->shares_equally && !plan->is_wary && !p->chambers && p->error > wild_error;
}

/* It ends early if equal shares are hopeless, since the weights would only drift further. */
static barolag_status run_rounds(bl_projection *p, bl_density_tree *tree, const bl_lloyd *plan,
                                 bl_error *error) {
  const int rounds = plan->has_sites ? FINAL_ROUNDS : plan->rounds;
  const int final_iterations = plan->has_sites ? GUESSED_ITERATIONS : FINAL_ITERATIONS;
  for (int round = 0; round < rounds; round++) {
    p->progress.done = p->progress.goal = 0.9 * round / rounds;
    BL_TRY(bl_projection_report(p, error));
    const bool final = round >= rounds - FINAL_ROUNDS;
    if (plan->is_wary) drop_weights(p);
    p->tolerance = final ? final_tolerance : round_tolerance;
    BL_TRY(find_cells(p, !plan->shares_equally ? 0 : final ? final_iterations : 1, error));
    BL_TRY(bl_complete_cells(p, tree, error));
    if (round >= TRIAL_ROUNDS && (is_hopeless(p, plan) || is_wild(p, plan))) break;
    move_to_barycenters(p, final || !round ? 1 : overshoot);
  }
  p->progress.goal = 1;
  return BAROLAG_OK;
}

static barolag_status start_anew(bl_projection *p, bl_density_tree *tree, const bl_lloyd *plan,
                                 double *mass, bl_error *error) {
  if (!scatter_sites(p, tree, plan->seed)) return BL_OUT_OF_MEMORY(error);
  if (p->uses_flips) {
    BL_TRY(bl_voronoi_find_neighbours(&p->diagram, true, NULL, NULL, error));
    bl_diagram_certify(&p->diagram);
  }
  BL_TRY(weigh_sites(p, tree, mass, error));
  move_to_barycenters(p, 1);
  return run_rounds(p, tree, plan, error);
}

barolag_status bl_quantize(bl_projection *projection, bl_density_tree *tree, const bl_lloyd *plan,
                           double *mass, bl_error *error) {
  bl_projection *p = projection;
  /* The damping is a tenth of the slowest mode's stiffness. */
  const double width = p->spacing * pow((double)p->total, 1.0 / p->diagram.dimension);
  p->quadrature = NULL;
  p->fixed = (bl_fixed_density){bl_density_tree_integrate, tree, 0.5 / (width * width)};
  if (plan->has_sites) {
    BL_TRY(weigh_sites(p, tree, mass, error));
    BL_TRY(run_rounds(p, tree, plan, error));
    if (plan->shares_equally ? p->error < round_tolerance : p->least_fill > bl_usual_low_fill)
      return BAROLAG_OK;
    p->diagram.has_neighbours = false;
  }
  bl_lloyd anew = *plan;
  anew.has_sites = false;
  BL_TRY(start_anew(p, tree, &anew, mass, error));
  if (is_wild(p, &anew)) {
    anew.is_wary = true, p->diagram.has_neighbours = false;
    p->fixed.damping *= wary_damping;
    BL_TRY(start_anew(p, tree, &anew, mass, error));
  }
  if (!is_hopeless(p, &anew)) return BAROLAG_OK;
  anew.shares_equally = p->diagram.has_neighbours = false;
  return start_anew(p, tree, &anew, mass, error);
}
