/* The sites are a quantization of a number density: the number of particles for each unit of
 * volume, up to a factor. Unless that is the density itself, each then takes the mass that lies in
 * its cell. */
#include "placement/placement.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/outline.h"
#include "geometry/vector.h"

/* Of the typical density. In thinner fluid, cells of equal size give way to equal masses, or the
 * endless tail of a Gaussian would take all the particles. */
static const double least_sized_density = 1e-3;
/* Of what a cell of that density holds: the mass of one that the tree finds dry. */
static const double least_mass_share = 0.1;
/* Smaller waves than this share of the density are left to the quiet start. */
static const double least_contrast = 1e-3;

barolag_status bl_placement_survey(bl_placement *placement, bl_error *error) {
  return bl_survey_density(&placement->density,
                           bl_survey_samples[placement->density.domain->dimension],
                           !placement->is_classic, &placement->survey, error);
}

static double power(double base, int dimension) {
  return base * base * (dimension == 3 ? base : 1);
}

static bool is_spacing(double value) {
  return value > 1e-30 && value < 1e30;
}

/* Bad values count as no fluid here; check_spacing and the density's own tree refuse them. */
static double number_density(void *context, const double point[3], double time) {
  const bl_placement *p = context;
  const bl_field *density = p->density.field;
  double value = density->value(density->context, point, time) / p->survey.typical;
  if (!(value > 0 && value < 1e100)) return 0;
  if (p->equal_size) value = bl_min(1, value / least_sized_density);
  if (!p->spacing->value) return value;
  const double spacing = p->spacing->value(p->spacing->context, point, time);
  return is_spacing(spacing) ? value / power(spacing, p->density.domain->dimension) : 0;
}

static int prepare_number_density(void *context, int threads) {
  const bl_placement *p = context;
  threads = bl_field_threads(p->density.field, threads);
  return bl_field_threads(p->spacing, threads);
}

/* It tells only where there is no fluid. */
static bl_interval bound_number_density(void *context, const bl_interval where[BL_AXES]) {
  const bl_field *density = ((const bl_placement *)context)->density.field;
  const bool is_dry = density->bound && density->bound(density->context, where).high == 0;
  return (bl_interval){.high = is_dry ? 0 : INFINITY};
}

typedef struct {
  const bl_placement *placement;
  barolag_status status;
  bl_error *error;
} spacing_check;

static void check_spacing(void *context, const double at[3], double density) {
  spacing_check *c = context;
  const bl_placement *p = c->placement;
  if (density == 0 || c->status != BAROLAG_OK) return;
  const double spacing = bl_field_at(p->spacing, p->density.domain, at, p->density.time);
  if (!is_spacing(spacing))
    c->status = bl_field_refuse(p->spacing, p->density.domain, at, spacing,
                                "positive and finite wherever there is fluid", c->error);
}

/* A round then costs what the walls do, and the outline more than the pattern shapes the cells. */
static bool has_costly_walls(const bl_projection *p) {
  const int64_t least_walls = 20000, walls_per_cell = 10;
  const bl_outline *outline = p->diagram.domain->outline;
  return outline && outline->segment_count > least_walls + walls_per_cell * p->total;
}

/* Few particles gain most from a regular pattern, and can afford it. But the corrected scheme
 * keeps its order only if the pattern is as good for every N. */
static int count_rounds(const bl_placement *placement, const bl_projection *p) {
  const bool flat = p->diagram.dimension == 2;
  const int hurried = flat ? 20 : 8;
  if (has_costly_walls(p) || (placement->is_hurried && placement->is_gentle)) return hurried / 2;
  if (placement->is_hurried) return hurried;
  return (int)bl_clamp((flat ? 3e5 : 3e4) / (double)p->total, flat ? 10 : 5, flat ? 60 : 20);
}

static bl_fineness equal_shares(const bl_survey *survey, int64_t count) {
  return (bl_fineness){survey->mass / (double)count, INFINITY, 1, 1};
}

/* Also gives the volume of the smallest cell. */
static barolag_status quantize_number_density(const bl_placement *placement, bl_projection *p,
                                              const bl_lloyd *plan, double *least_volume,
                                              bl_error *error) {
  spacing_check check = {placement, BAROLAG_OK, error};
  if (placement->spacing->value)
    BL_TRY(bl_survey_visit(&placement->density, &placement->survey, check_spacing, &check, error));
  BL_TRY(check.status);
  const bl_field field = {.name = placement->density.field->name,
                          .value = number_density,
                          .context = (void *)placement,
                          .is_reentrant = true,
                          .takes_arrays = placement->density.field->takes_arrays ||
                                          placement->spacing->takes_arrays,
                          .prepare = prepare_number_density,
                          .bound = bound_number_density};
  bl_density number = placement->density;
  number.field = &field;
  /* A detail much smaller than a cell cannot sway where the sites go. */
  int samples = 1 << 12;
  while (samples < 2 * p->total && samples < bl_survey_samples[p->diagram.dimension]) samples *= 4;
  bl_survey survey;
  BL_TRY(bl_survey_density(&number, samples, true, &survey, error));
  *least_volume = survey.mass / (survey.most * (double)p->total);
  bl_density_tree tree;
  double total = 0;
  barolag_status status = bl_density_tree_build(&tree, p->team, &number, &survey,
                                                equal_shares(&survey, p->total), error);
  if (status == BAROLAG_OK) status = bl_quantize(p, &tree, plan, &total, error);
  bl_density_tree_free(&tree);
  return status;
}

static barolag_status weigh_cells(bl_projection *p, bl_density_tree *tree, double least_mass,
                                  double *total_mass, bl_error *error) {
  const int count = p->owned;
  p->fixed.context = tree;
  for (int i = 0; i < count; i++) p->target[i] = tree->node->mass / (double)p->total;
  bl_projection_set_targets(p);
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  BL_TRY(bl_complete_cells(p, tree, error));
  *total_mass = 0;
  for (int i = 0; i < count; i++) *total_mass += p->target[i] = bl_max(least_mass, p->cell[i].mass);
  *total_mass = bl_team_sum(p->team, *total_mass);
  return BAROLAG_OK;
}

barolag_status bl_placement_run(const bl_placement *placement, bl_projection *projection,
                                double *total_mass, double *missed_share, bl_error *error) {
  const bl_survey *survey = &placement->survey;
  /* The order of a cell's faces sways Lloyd's rough solves, and the paper's schemes keep theirs. */
  projection->uses_flips = !placement->is_classic && !projection->team;
  const bl_lloyd plan = {placement->seed, count_rounds(placement, projection),
                         !placement->equal_size, .has_sites = placement->has_sites};
  const bool equal_masses = !placement->equal_size && !placement->spacing->value;
  bl_fineness fineness = equal_shares(survey, projection->total);
  if (!placement->is_classic)
    fineness.contrast = bl_max(least_contrast, 1 - survey->least / survey->most);
  if (!equal_masses) {
    BL_TRY(quantize_number_density(placement, projection, &plan, &fineness.volume, error));
    fineness.least_density = least_sized_density * survey->typical;
  }
  bl_density_tree tree;
  barolag_status status =
      bl_density_tree_build(&tree, projection->team, &placement->density, survey, fineness, error);
  if (status == BAROLAG_OK && equal_masses)
    status = bl_quantize(projection, &tree, &plan, total_mass, error);
  /* The two sides of a wall need not hold whole numbers of equal masses. */
  if (status == BAROLAG_OK && (!equal_masses || projection->chambers))
    status = weigh_cells(projection, &tree,
                         equal_masses ? least_mass_share * fineness.mass
                                      : least_mass_share * fineness.least_density * fineness.volume,
                         total_mass, error);
  *missed_share =
      status == BAROLAG_OK && projection->chambers ? 1 - *total_mass / tree.node->mass : 0;
  bl_density_tree_free(&tree);
  return status;
}
