/* The density that a plan shares out. */
#include <math.h>

#include "geometry/vector.h"
#include "plans/plan.h"

/* Fewer points get the tree of so many, which costs a few hundredths of a second. */
enum { LEAST_RESOLUTION = 1 << 14 };
/* Of what suffices to place particles: the misfit of a leaf. [test_plans: quadrature] */
static const double misfit_share = 0.05;

static void integrate_with_floor(const void *context, bl_splitter *scratch, const double site[3],
                                 const bl_polytope *piece, bl_integrals *sum, double *coupling,
                                 int coupled_planes) {
  const bl_cargo *cargo = context;
  bl_density_tree_integrate(cargo->tree, scratch, site, piece, sum, coupling, coupled_planes);
  if (cargo->floor > 0)
    bl_integrate_volume(&cargo->floor, scratch, site, piece, sum, coupling, coupled_planes);
}

bl_fixed_density bl_cargo_as_density(const bl_cargo *cargo, const bl_domain *domain) {
  const double damping = 1e-4 / (domain->diameter * domain->diameter);
  return cargo->tree ? (bl_fixed_density){integrate_with_floor, cargo, damping}
                     : (bl_fixed_density){bl_integrate_volume, NULL, damping};
}

size_t bl_cargo_resolution(size_t count) {
  size_t resolution = LEAST_RESOLUTION;
  while (2 * resolution < count) resolution *= 4;
  return resolution;
}

typedef struct {
  const bl_density_tree *tree;
  bl_splitter scratch;
  double centre[3];
  bl_integrals sum;
} weighing;

static void weigh_piece(void *context, const bl_polytope *piece) {
  weighing *w = context;
  bl_density_tree_integrate(w->tree, &w->scratch, w->centre, piece, &w->sum, NULL, 0);
}

/* The tree's own total only estimates what its leaves have on this side of a wall. */
static bool find_mass(const bl_density_tree *tree, double *mass) {
  const bl_domain *domain = tree->domain;
  weighing w = {.tree = tree};
  bl_splitter splitter = {0};
  bl_polytope box = {0};
  bl_polytope_set_box(&box, domain->dimension, domain->low, domain->high);
  bl_polytope_list_faces(&box);
  bl_domain_split(domain, &box, w.centre, &splitter, weigh_piece, &w);
  const bool is_done = !box.out_of_memory && !splitter.out_of_memory && !w.scratch.out_of_memory;
  bl_polytope_free(&box);
  bl_splitter_free(&splitter);
  bl_splitter_free(&w.scratch);
  *mass = w.sum.mass;
  return is_done;
}

barolag_status bl_cargo_load(bl_cargo *cargo, bl_density_tree *tree, const bl_density *density,
                             size_t count, bl_error *error) {
  bl_survey survey;
  *tree = (bl_density_tree){0};
  BL_TRY(bl_survey_density(density, bl_survey_samples[density->domain->dimension], true, &survey,
                           error));
  const bl_fineness fineness = {survey.mass / (double)bl_cargo_resolution(count), INFINITY, 1,
                                misfit_share};
  BL_TRY(bl_density_tree_build(tree, NULL, density, &survey, fineness, error));
  bl_density_tree_sum_up(tree);
  *cargo = (bl_cargo){.tree = tree, .least = survey.least};
  return find_mass(tree, &cargo->mass) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

void bl_cargo_spread(const bl_cargo *cargo, bl_splitter *scratch, const double site[3],
                     const bl_polytope *piece, bl_spread *sum, double *coupling,
                     int coupled_planes) {
  const double density = cargo->tree ? cargo->floor : 1;
  if (cargo->tree)
    bl_density_tree_spread(cargo->tree, scratch, site, piece, sum, coupling, coupled_planes);
  if (density == 0) return;
  bl_integrate_volume(&density, scratch, site, piece, &sum->integrals, coupling, coupled_planes);
  bl_add_spread(piece, density, (double[3]){0, 0, 0}, sum);
}
