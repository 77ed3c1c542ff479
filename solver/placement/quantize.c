/* Lloyd's iteration: find the cells, then move the sites to their barycenters. For equal shares
 * the cells come from a transport solve, in which one Newton iteration a round keeps pace with the
 * moves. */
#include "placement/quantize.h"

#include <gsl/gsl_qrng.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>

#include "geometry/order.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* Moving past the barycenter about doubles the pace. */
static const double overshoot = 1.8;
/* Relative errors of a share. The first projection of the flow mends what is left. */
static const double round_tolerance = 0.02, final_tolerance = 5e-3;
enum { FINAL_ROUNDS = 2, FINAL_ITERATIONS = 3 };

typedef struct {
  const bl_density_tree *tree;
  gsl_qrng *sequence;
  double shift[3], particle_mass, passed_mass, phase, margin;
  double *points;
  int placed, count;
} scatter;

static void place_point(scatter *s, const bl_box *box) {
  double sample[3] = {0, 0, 0}, point[3];
  gsl_qrng_get(s->sequence, sample);
  for (int axis = 0; axis < 3; axis++)
    point[axis] = box->low[axis] + (0.2 + 0.6 * fmod(sample[axis] + s->shift[axis], 1)) *
                                       (box->high[axis] - box->low[axis]);
  double *placed = s->points + 3 * (size_t)s->placed++;
  for (int axis = 0; axis < 3; axis++) placed[axis] = point[axis];
  if (!bl_domain_contains(s->tree->domain, point))
    bl_domain_project(s->tree->domain, point, s->margin * (0.5 + sample[0]), placed);
}

/* Walks the leaves in order and drops a point each time a particle's mass has gone by. Leaves are
 * halved until none holds two. */
static void scatter_node(scatter *s, const bl_density_node *node, const bl_box *box) {
  const double next = (s->placed + s->phase) * s->particle_mass;
  if (s->placed == s->count || s->passed_mass + node->mass <= next) {
    s->passed_mass += node->mass;
    return;
  }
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

static barolag_status scatter_points(const bl_density_tree *tree, int count, unsigned long seed,
                                     double *points, bl_error *error) {
  const bl_domain *domain = tree->domain;
  const bl_box box = bl_box_of_domain(domain);
  gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
  scatter s = {.tree = tree,
               .sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)domain->dimension),
               .particle_mass = tree->node->mass / count,
               .margin = 0.01 * pow(domain->volume / count, 1.0 / domain->dimension),
               .points = points,
               .count = count};
  if (random && s.sequence) {
    gsl_rng_set(random, seed + 1);
    for (int axis = 0; axis < 3; axis++) s.shift[axis] = gsl_rng_uniform(random);
    s.phase = 0.4 + 0.2 * gsl_rng_uniform(random);
    scatter_node(&s, tree->node, &box);
  }
  gsl_rng_free(random);
  gsl_qrng_free(s.sequence);
  return s.placed == count && sort_points(domain->dimension, count, points)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}

barolag_status bl_scatter_sites(bl_diagram *diagram, const bl_density_tree *tree,
                                unsigned long seed, bl_error *error) {
  double *points = NULL;
  if (!BL_RESIZE(points, 3 * (size_t)diagram->count)) return BL_OUT_OF_MEMORY(error);
  const barolag_status status = scatter_points(tree, diagram->count, seed, points, error);
  for (int i = 0; status == BAROLAG_OK && i < diagram->count; i++) {
    const double *point = points + 3 * (size_t)i;
    diagram->site[i] = (bl_site){.at = {point[0], point[1], point[2]}};
  }
  free(points);
  return status;
}

static void share_mass(bl_projection *p, double mass) {
  for (int i = 0; i < p->diagram.count; i++) p->target[i] = mass / p->diagram.count;
  bl_projection_set_targets(p);
}

static void move_to_barycenters(bl_projection *p, double share) {
  for (int i = 0; i < p->diagram.count; i++) {
    const bl_integrals *cell = &p->cell[i];
    for (int axis = 0; cell->mass > 0 && axis < 3; axis++)
      p->diagram.site[i].at[axis] += share * cell->moment[axis] / cell->mass;
  }
  bl_diagram_wrap(&p->diagram);
}

static barolag_status find_voronoi_cells(bl_projection *p, bl_error *error) {
  for (int i = 0; i < p->diagram.count; i++)
    p->diagram.site[i].weight = p->diagram.site[i].weight_rest = 0;
  return bl_projection_evaluate(p, p->diagram.count, error);
}

/* A round need not converge, and cannot if the parts of the support hold no whole numbers of
 * particles. But it must leave the cells evaluated. */
static barolag_status run_round(bl_projection *p, int iterations, bl_error *error) {
  const barolag_status status = bl_projection_solve(p, iterations, error);
  if (status != BAROLAG_ERROR_SOLVE) return status;
  return !p->gave_up && p->diagram.has_neighbours ? BAROLAG_OK : find_voronoi_cells(p, error);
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

barolag_status bl_quantize(bl_projection *projection, const bl_density_tree *tree,
                           const bl_lloyd *plan, double *mass, bl_error *error) {
  bl_projection *p = projection;
  const int count = p->diagram.count, rounds = plan->rounds;
  const bl_progress_hook progress = plan->progress;
  /* The damping is a tenth of the slowest mode's stiffness. */
  const double width = p->spacing * pow(count, 1.0 / p->diagram.dimension);
  p->quadrature = NULL;
  p->fixed = (bl_fixed_density){bl_density_tree_integrate, tree, 0.5 / (width * width)};
  BL_TRY(bl_scatter_sites(&p->diagram, tree, plan->seed, error));
  share_mass(p, tree->node->mass);
  if (!bl_projection_tether(p, p->diagram.site->at, sizeof(bl_site) / sizeof(double), 0))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(find_cells(p, 0, error));
  bl_diagram_release(&p->diagram);
  *mass = p->total_mass;
  share_mass(p, *mass);
  move_to_barycenters(p, 1);
  for (int round = 0; round < rounds; round++) {
    if (progress.report && progress.report(progress.context, 0.9 * round / rounds))
      return BL_FAIL(error, BAROLAG_INTERRUPTED, "interrupted while placing the particles");
    const bool final = round >= rounds - FINAL_ROUNDS;
    p->tolerance = final ? final_tolerance : round_tolerance;
    BL_TRY(find_cells(p, !plan->shares_equally ? 0 : final ? FINAL_ITERATIONS : 1, error));
    move_to_barycenters(p, final || !round ? 1 : overshoot);
  }
  return BAROLAG_OK;
}
