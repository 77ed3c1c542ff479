/* Sampling the density, and building the tree. */
#include "placement/density_tree.h"

#include <math.h>

#include "geometry/vector.h"
#include "support/memory.h"

enum { FIRST_SAMPLES = 1 << 16, MOST_SAMPLES = 1 << 24, ENOUGH_HITS = 2000, MOST_GENERATIONS = 90 };

/* By dimension: a misfit may displace particles by about this share of a cell's width. */
static const double most_displacement[4] = {0, 0, 0.02, 0.05};
/* A leaf need not be lighter than this share of a particle. Rough boxes are sampled
 * finer than that, and finer than the survey, for the sake of the total mass. */
static const double leaf_share[4] = {0, 0, 1.0 / 16, 1.3};
static const double finer_sampling[4] = {0, 0, 1.0 / 64, 1.0 / 8};

bl_box bl_box_of_domain(const bl_domain *domain) {
  bl_box box;
  for (int axis = 0; axis < 3; axis++) {
    box.low[axis] = domain->low[axis];
    box.high[axis] = domain->high[axis];
  }
  return box;
}

double bl_box_volume(const bl_box *box, int dimension) {
  double volume = 1;
  for (int axis = 0; axis < dimension; axis++) volume *= box->high[axis] - box->low[axis];
  return volume;
}

/* The odd margin keeps rounding from choosing between equal sides. */
int bl_box_halve(const bl_box *box, bl_box half[2]) {
  int longest = 0;
  for (int axis = 1; axis < 3; axis++)
    if (box->high[axis] - box->low[axis] > 1.0137 * (box->high[longest] - box->low[longest]))
      longest = axis;
  half[0] = half[1] = *box;
  half[0].high[longest] = half[1].low[longest] = (box->low[longest] + box->high[longest]) / 2;
  return longest;
}

static void choose_grid(const bl_domain *domain, int samples, int side[3]) {
  bl_box box = bl_box_of_domain(domain), half[2];
  side[0] = side[1] = side[2] = 1;
  for (; samples > 1; samples /= 2, box = half[0]) side[bl_box_halve(&box, half)] *= 2;
}

/* Off the centre of its box, where users' discontinuities like to lie. */
static bool grid_point(const bl_domain *domain, const int side[3], int index, double at[3]) {
  static const double offset[3] = {0.4937, 0.5071, 0.4889};
  for (int axis = 0; axis < 3; index /= side[axis++])
    at[axis] = domain->low[axis] + (domain->high[axis] - domain->low[axis]) *
                                       (index % side[axis] + offset[axis]) / side[axis];
  return bl_domain_contains(domain, at);
}

static barolag_status sample(const bl_field *density, const bl_domain *domain, const double at[3],
                             double time, double *value, bl_error *error) {
  *value = bl_field_at(density, domain, at, time);
  if (*value >= 0 && *value < 1e100) return BAROLAG_OK;
  return bl_field_refuse(density, domain, at, *value,
                         *value < 0 ? "zero or positive" : "a finite number", error);
}

barolag_status bl_survey_density(const bl_field *density, const bl_domain *domain, double time,
                                 bl_survey *survey, bl_error *error) {
  const bl_box box = bl_box_of_domain(domain);
  for (int samples = FIRST_SAMPLES * (domain->dimension == 3 ? 4 : 1);; samples *= 4) {
    double sum = 0, sum_of_squares = 0, at[3], value = 0;
    choose_grid(domain, samples, survey->side);
    for (int k = 0; k < samples; k++) {
      if (!grid_point(domain, survey->side, k, at)) continue;
      BL_TRY(sample(density, domain, at, time, &value, error));
      sum += value;
      sum_of_squares += value * value;
    }
    if (samples < MOST_SAMPLES && !(sum * sum > ENOUGH_HITS * sum_of_squares)) continue;
    if (!(sum_of_squares > 0))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s is 0 at all of %d points of the domain: its support is empty",
                     density->name ? density->name : "the density", samples);
    survey->mass = sum * bl_box_volume(&box, domain->dimension) / samples;
    survey->typical = sum_of_squares / sum;
    return BAROLAG_OK;
  }
}

double bl_survey_sound_squared(const bl_field *density, const bl_domain *domain, double time,
                               const bl_survey *survey, const bl_law *law) {
  double sum = 0, weighted = 0, at[3];
  for (int k = 0; k < survey->side[0] * survey->side[1] * survey->side[2]; k++) {
    const double value =
        grid_point(domain, survey->side, k, at) ? bl_field_at(density, domain, at, time) : 0;
    if (!(value > 0)) continue;
    sum += value;
    weighted += value * bl_law_sound_squared(law, value);
  }
  return weighted / sum;
}

typedef struct {
  bl_density_tree *tree;
  const bl_field *density;
  double time, particle_mass, typical, survey_volume;
  bl_error *error;
} builder;

/* A box's best linear function, and what is known of its quality. */
typedef struct {
  bl_density_node node;
  double misfit, peak;
  double inside; /* the share of the box in the domain */
} fit;

/* Gauss points give the function. Points near the corners test it, and find what clips a corner.
 * Outside the domain the density counts as the mean inside, since cells are cut there anyway. */
static barolag_status fit_box(const builder *b, const bl_box *box, fit *made) {
  static const double node_offset[2] = {0.57735026918962576, 0.9973};
  const bl_domain *domain = b->tree->domain;
  const int dimension = domain->dimension == 2 ? 2 : 3, corners = 1 << dimension;
  double value[2][8] = {{0}}, tilt[3] = {0, 0, 0}, sum = 0;
  int inside = 0;
  *made = (fit){0};
  for (int k = 0; k < 2 * corners; k++) {
    double at[3] = {0, 0, 0}, own = 0;
    for (int axis = 0; axis < dimension; axis++) {
      const double along = ((k >> axis & 1) ? 0.5 : -0.5) * node_offset[k / corners];
      at[axis] = box->low[axis] + (0.5 + along) * (box->high[axis] - box->low[axis]);
    }
    if (!bl_domain_contains(domain, at)) continue;
    BL_TRY(sample(b->density, domain, at, b->time, &own, b->error));
    value[k / corners][k % corners] = own;
    made->peak = bl_max(made->peak, own);
    sum += own;
    inside++;
  }
  made->inside = inside / (2.0 * corners);
  if (inside < 2 * corners) {
    made->node.value = inside ? sum / inside : 0;
    made->misfit = made->peak;
    return BAROLAG_OK;
  }
  for (int k = 0; k < corners; k++) {
    made->node.value += value[0][k] / corners;
    for (int axis = 0; axis < dimension; axis++)
      tilt[axis] += ((k >> axis & 1) ? 1 : -1) * value[0][k] / (corners * node_offset[0]);
  }
  for (int k = 0; k < corners; k++) {
    double linear = made->node.value;
    for (int axis = 0; axis < dimension; axis++)
      linear += ((k >> axis & 1) ? 1 : -1) * node_offset[1] * tilt[axis];
    made->misfit = bl_max(made->misfit, fabs(value[1][k] - linear));
  }
  for (int axis = 0; axis < dimension; axis++)
    made->node.slope[axis] = 2 * tilt[axis] / (box->high[axis] - box->low[axis]);
  return BAROLAG_OK;
}

/* The linear function with the mass and first moments of the two halves. */
static fit join_fits(const fit half[2], const bl_box *box, int axis) {
  const bl_density_node *a = &half[half[0].inside > 0 ? 0 : 1].node;
  const bl_density_node *b = &half[half[1].inside > 0 ? 1 : 0].node;
  const double width = box->high[axis] - box->low[axis];
  fit joined = {.node = {.value = (a->value + b->value) / 2},
                .peak = bl_max(half[0].peak, half[1].peak),
                .inside = (half[0].inside + half[1].inside) / 2};
  double *slope = joined.node.slope;
  for (int k = 0; k < 3; k++) slope[k] = (a->slope[k] + b->slope[k]) / 2;
  slope[axis] = slope[axis] / 4 + 1.5 * (b->value - a->value) / width;
  for (int side = 0; side < 2; side++) {
    const bl_density_node *own = &half[side].node;
    double gap = fabs(joined.node.value + (side ? 0.25 : -0.25) * width * slope[axis] - own->value);
    for (int k = 0; k < 3; k++)
      gap += fabs(slope[k] - own->slope[k]) * (box->high[k] - box->low[k]) / (k == axis ? 4 : 2);
    joined.misfit = bl_max(joined.misfit, half[side].misfit + gap);
  }
  return joined;
}

static bool is_good_leaf(const builder *b, const bl_box *box, const fit *f) {
  const int dimension = b->tree->domain->dimension;
  const double volume = bl_box_volume(box, dimension);
  if (f->peak * volume <= leaf_share[dimension] * b->particle_mass &&
      (f->inside == 1 || f->peak == 0 || volume <= 1.5 * b->survey_volume))
    return true;
  const double widths = pow(f->peak * volume / b->particle_mass, 1.0 / dimension);
  return f->inside == 1 && f->misfit * widths <= most_displacement[dimension] * f->peak;
}

static bool needs_finer_samples(const builder *b, const bl_box *box, const fit *f) {
  const int dimension = b->tree->domain->dimension;
  const double volume = bl_box_volume(box, dimension), finer = 1.5 * finer_sampling[dimension];
  const bool rough = f->misfit > 0.03 * f->peak + 1e-4 * b->typical;
  return !is_good_leaf(b, box, f) || (rough && (volume > finer * b->survey_volume ||
                                                f->peak * volume > finer * b->particle_mass));
}

/* Stores a leaf, flattened as far as needed to stay positive. */
static void store_leaf(const builder *b, const bl_box *box, const fit *f, size_t index) {
  bl_density_node *node = &b->tree->node[index];
  double drop = 0;
  *node = f->node;
  node->mass = node->value * f->inside * bl_box_volume(box, b->tree->domain->dimension);
  for (int axis = 0; axis < 3; axis++)
    drop += fabs(node->slope[axis]) * (box->high[axis] - box->low[axis]) / 2;
  for (int axis = 0; drop > node->value && axis < 3; axis++)
    node->slope[axis] *= node->value / drop;
}

/* Goes down to the survey's grid at least, and joins on the way back what one function fits. */
static barolag_status build_node(const builder *b, const bl_box *box, size_t index, int generation,
                                 fit *made) {
  bl_density_tree *tree = b->tree;
  if (bl_box_volume(box, tree->domain->dimension) < 1.5 * b->survey_volume) {
    BL_TRY(fit_box(b, box, made));
    if (generation >= MOST_GENERATIONS || !needs_finer_samples(b, box, made)) {
      store_leaf(b, box, made, index);
      return BAROLAG_OK;
    }
  }
  const size_t children = tree->count;
  if (children > INT32_MAX - 2 || !BL_RESERVE(tree->node, tree->capacity, children + 2))
    return BL_OUT_OF_MEMORY(b->error);
  tree->count += 2;
  bl_box half[2];
  fit half_fit[2];
  const int axis = bl_box_halve(box, half);
  for (size_t side = 0; side < 2; side++)
    BL_TRY(build_node(b, &half[side], children + side, generation + 1, &half_fit[side]));
  *made = join_fits(half_fit, box, axis);
  if (tree->count == children + 2 && is_good_leaf(b, box, made)) {
    tree->count = children;
    store_leaf(b, box, made, index);
  } else {
    tree->node[index] =
        (bl_density_node){.mass = tree->node[children].mass + tree->node[children + 1].mass,
                          .children = (int)children,
                          .axis = axis};
  }
  return BAROLAG_OK;
}

barolag_status bl_density_tree_build(bl_density_tree *tree, const bl_field *density,
                                     const bl_domain *domain, double time, const bl_survey *survey,
                                     size_t particle_count, bl_error *error) {
  const bl_box box = bl_box_of_domain(domain);
  const double boxes = (double)survey->side[0] * survey->side[1] * survey->side[2];
  const builder b = {tree,
                     density,
                     time,
                     survey->mass / (double)particle_count,
                     survey->typical,
                     bl_box_volume(&box, domain->dimension) / boxes,
                     error};
  *tree = (bl_density_tree){.domain = domain, .count = 1};
  if (!BL_RESERVE(tree->node, tree->capacity, 1)) return BL_OUT_OF_MEMORY(error);
  fit whole;
  BL_TRY(build_node(&b, &box, 0, 0, &whole));
  if (!(tree->node->mass > 0))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s has no mass: its support is too thin to sample",
                   density->name ? density->name : "the density");
  return BAROLAG_OK;
}
