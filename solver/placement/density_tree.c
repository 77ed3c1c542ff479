#include "placement/density_tree.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "support/parallel.h"

/* Each axis is then halved 30 times or more, and a box is near the rounding of its place. */
enum { MOST_GENERATIONS = 90 };
/* In boxes of the survey's grid. The tree is the same with either. */
enum { BRANCH_SIZE = 1024, BRANCH_SIZE_IN_TEAM = 16 };

/* Below a box that needs finer samples: a field that takes arrays is asked for these at once. */
enum { FORESEEN_GENERATIONS = 4 };
/* By dimension: a misfit may displace particles by about this share of a cell's width. */
static const double most_displacement[4] = {0, 0, 0.02, 0.05};
/* A leaf need not be lighter than this share of a particle. Rough boxes are sampled
 * finer than that, and finer than the survey, for the sake of the total mass. */
static const double leaf_share[4] = {0, 0, 1.0 / 16, 1.3};
static const double finer_sampling[4] = {0, 0, 1.0 / 64, 1.0 / 8};

/* A part of the tree that one thread builds. */
typedef struct branch branch;

typedef struct bl_tree_builder {
  bl_density_tree *tree;
  bl_team *team;
  const bl_density *density;
  const bl_survey *survey;
  bl_fineness fineness;
  double survey_volume;
  bl_error *error;
  branch *branches; /* NULL within a branch */
  size_t branch_count, branch_capacity, grafted;
} builder;

/* A box's best linear function, and what is known of its quality. */
typedef struct {
  bl_density_node node;
  double misfit, peak;
  double inside; /* the share of the box in the domain */
} fit;

struct branch {
  bl_box box;
  int generation;
  bl_density_tree tree;
  fit made;
  bl_density_node root; /* as it stands in the whole tree at first */
  size_t place;         /* there */
  barolag_status status;
};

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
    double at[3] = {0, 0, 0};
    for (int axis = 0; axis < dimension; axis++) {
      const double along = ((k >> axis & 1) ? 0.5 : -0.5) * node_offset[k / corners];
      at[axis] = box->low[axis] + (0.5 + along) * (box->high[axis] - box->low[axis]);
    }
    if (!bl_domain_contains(domain, at)) continue;
    const double own = bl_field_at(b->density->field, domain, at, b->density->time);
    BL_TRY(bl_density_check(b->density, at, own, b->error));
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

static double particle_mass(const builder *b, const fit *f) {
  const bl_fineness *wanted = &b->fineness;
  return bl_min(wanted->mass, wanted->volume * bl_max(f->peak, wanted->least_density));
}

static bool is_good_leaf(const builder *b, const bl_box *box, const fit *f) {
  const int dimension = b->tree->domain->dimension;
  const double volume = bl_box_volume(box, dimension);
  if (f->peak * volume <= leaf_share[dimension] * particle_mass(b, f) &&
      (f->inside == 1 || f->peak == 0 || volume <= 1.5 * b->survey_volume))
    return true;
  const double particles = f->peak * volume / particle_mass(b, f);
  const double widths = dimension == 2 ? sqrt(particles) : cbrt(particles);
  return f->inside == 1 &&
         f->misfit * widths <= most_displacement[dimension] * b->fineness.contrast * f->peak;
}

static bool needs_finer_samples(const builder *b, const bl_box *box, const fit *f) {
  const int dimension = b->tree->domain->dimension;
  const double volume = bl_box_volume(box, dimension), finer = 1.5 * finer_sampling[dimension];
  const bool rough = f->misfit > 0.03 * f->peak + 1e-4 * b->survey->typical;
  return !is_good_leaf(b, box, f) || (rough && (volume > finer * b->survey_volume ||
                                                f->peak * volume > finer * particle_mass(b, f)));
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

static bool is_surveyed(const builder *b, const bl_box *box) {
  for (int axis = 0; axis < b->tree->domain->dimension; axis++)
    if (box->high[axis] <= b->survey->wet.low[axis] || box->low[axis] >= b->survey->wet.high[axis])
      return false;
  return true;
}

static bool is_branch(const builder *b, const bl_box *box) {
  return bl_box_volume(box, b->tree->domain->dimension) <
         1.5 * (b->team ? BRANCH_SIZE_IN_TEAM : BRANCH_SIZE) * b->survey_volume;
}

static barolag_status attach(builder *b, const branch *next) {
  bl_density_tree *tree = b->tree;
  const size_t index = next->place;
  const size_t offset = tree->count - 1, count = offset + next->tree.count;
  if (count > INT32_MAX || !BL_RESERVE(tree->node, tree->capacity, count))
    return BL_OUT_OF_MEMORY(b->error);
  for (size_t k = 0; k < next->tree.count; k++) {
    bl_density_node *node = &tree->node[k ? offset + k : index];
    *node = next->tree.node[k];
    if (node->children) node->children += (int)offset;
  }
  tree->count = count;
  return BAROLAG_OK;
}

static barolag_status graft(builder *b, size_t index, fit *made) {
  branch *next = &b->branches[b->grafted++];
  next->place = index;
  *made = next->made;
  if (!b->team) return attach(b, next);
  b->tree->node[index] = next->root;
  return BAROLAG_OK;
}

/* Names the points of the boxes that will be fitted first, and of so many generations below. */
static void rehearse(const builder *b, const bl_box *box, int generations) {
  if (!is_surveyed(b, box)) return;
  if (bl_box_volume(box, b->tree->domain->dimension) < 1.5 * b->survey_volume) {
    fit_box(b, box, &(fit){0});
    if (!generations--) return;
  }
  bl_box half[2];
  bl_box_halve(box, half);
  for (int side = 0; side < 2; side++) rehearse(b, &half[side], generations);
}

/* Goes down to the survey's grid at least, and joins on the way back what one function fits. */
static barolag_status build_node(builder *b, const bl_box *box, size_t index, int generation,
                                 int foreseen, fit *made) {
  bl_density_tree *tree = b->tree;
  if (!is_surveyed(b, box)) {
    *made = (fit){.inside = 1};
    store_leaf(b, box, made, index);
    return BAROLAG_OK;
  }
  if (b->branches && is_branch(b, box)) return graft(b, index, made);
  if (bl_box_volume(box, tree->domain->dimension) < 1.5 * b->survey_volume) {
    BL_TRY(fit_box(b, box, made));
    if (generation >= MOST_GENERATIONS || !needs_finer_samples(b, box, made)) {
      store_leaf(b, box, made, index);
      return BAROLAG_OK;
    }
    if (foreseen-- == 0) {
      foreseen = FORESEEN_GENERATIONS - 1;
      BL_REHEARSE(b->density->field) rehearse(b, box, FORESEEN_GENERATIONS);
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
    BL_TRY(build_node(b, &half[side], children + side, generation + 1, foreseen, &half_fit[side]));
  *made = join_fits(half_fit, box, axis);
  if (tree->count == children + 2 && !tree->node[children].axis && !tree->node[children + 1].axis &&
      is_good_leaf(b, box, made)) {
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

static barolag_status build_from_root(builder *b, const bl_box *box, int generation, fit *made) {
  b->tree->count = 1;
  if (!BL_RESERVE(b->tree->node, b->tree->capacity, 1)) return BL_OUT_OF_MEMORY(b->error);
  return build_node(b, box, 0, generation, 0, made);
}

/* In the order in which build_node meets them. */
static bool list_branches(builder *b, const bl_box *box, int generation) {
  if (!is_surveyed(b, box)) return true;
  if (is_branch(b, box)) {
    if (!BL_RESERVE(b->branches, b->branch_capacity, b->branch_count + 1)) return false;
    b->branches[b->branch_count++] =
        (branch){.box = *box, .generation = generation, .tree = {.domain = b->tree->domain}};
    return true;
  }
  bl_box half[2];
  bl_box_halve(box, half);
  return list_branches(b, &half[0], generation + 1) && list_branches(b, &half[1], generation + 1);
}

static barolag_status build_branch(const builder *whole, branch *part, bl_error *error) {
  builder own = *whole;
  own.tree = &part->tree;
  own.branches = NULL;
  own.error = error;
  BL_REHEARSE(own.density->field) rehearse(&own, &part->box, 0);
  return build_from_root(&own, &part->box, part->generation, &part->made);
}

static void drop_nodes(branch *part) {
  free(part->tree.node);
  part->tree = (bl_density_tree){.domain = part->tree.domain};
}

/* Leaves only a leaf with the branch's mass. */
static void reduce_branch(branch *part, int number) {
  const bl_density_node *root = part->tree.node;
  const double mean = root->mass / bl_box_volume(&part->box, part->tree.domain->dimension);
  part->root =
      root->children ? (bl_density_node){mean, .mass = root->mass, .axis = number + 1} : *root;
  drop_nodes(part);
}

/* Ranks take the branches in turn, since the costly ones lie together. */
static void build_branches(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const builder *b = context;
  bl_error unread;
  for (int k = range.first; k < range.end; k++) {
    if (k % bl_team_size(b->team) != bl_team_rank(b->team)) continue;
    b->branches[k].status = build_branch(b, &b->branches[k], &unread);
    if (b->team && b->branches[k].status == BAROLAG_OK) reduce_branch(&b->branches[k], k);
  }
}

static bool share_branches(builder *b) {
  const size_t ranks = (size_t)bl_team_size(b->team);
  branch *own = NULL;
  bl_mail all = {0};
  size_t count = 0;
  bool is_shared =
      BL_RESIZE(own, b->branch_count / ranks + 1) && BL_RENEW(b->tree->is_wanted, b->branch_count);
  for (size_t k = (size_t)bl_team_rank(b->team); is_shared && k < b->branch_count; k += ranks)
    own[count++] = b->branches[k];
  is_shared = is_shared && bl_team_gather(b->team, own, count, sizeof *own, &all);
  for (size_t k = 0; is_shared && k < b->branch_count; k++) {
    const branch *given = (const branch *)all.items + all.start[k % ranks] + k / ranks;
    b->branches[k].made = given->made;
    b->branches[k].root = given->root;
    b->branches[k].status = given->status;
  }
  free(own);
  bl_mail_free(&all);
  return is_shared;
}

static barolag_status build(builder *b) {
  const bl_box box = bl_box_of_domain(b->tree->domain);
  const bl_field *field = b->density->field;
  if (!list_branches(b, &box, 0)) return BL_OUT_OF_MEMORY(b->error);
  bl_for_batches(bl_field_threads(field, b->density->threads), (int)b->branch_count, 1,
                 build_branches, b);
  if (b->team && !share_branches(b)) return BL_OUT_OF_MEMORY(b->error);
  /* The first that failed is built again for its message, which is so the same for any threads. */
  for (size_t k = 0; k < b->branch_count; k++) {
    if (b->branches[k].status == BAROLAG_OK) continue;
    BL_TRY(build_branch(b, &b->branches[k], b->error));
    if (b->team) reduce_branch(&b->branches[k], (int)k);
  }
  fit whole;
  BL_TRY(build_from_root(b, &box, 0, &whole));
  if (b->tree->node->mass > 0) return BAROLAG_OK;
  return BL_FAIL(b->error, BAROLAG_ERROR_INPUT, "%s has no mass: its support is too thin to sample",
                 field->name ? field->name : "the density");
}

barolag_status bl_density_tree_build(bl_density_tree *tree, bl_team *team,
                                     const bl_density *density, const bl_survey *survey,
                                     bl_fineness fineness, bl_error *error) {
  *tree = (bl_density_tree){.domain = density->domain};
  builder b = {.tree = tree,
               .team = team,
               .density = density,
               .survey = survey,
               .fineness = fineness,
               .survey_volume = bl_survey_box_volume(survey, density->domain->dimension),
               .error = error};
  barolag_status status = build(&b);
  for (size_t k = 0; k < b.branch_count; k++) drop_nodes(&b.branches[k]);
  if (team && status == BAROLAG_OK && !BL_RESIZE(tree->builder, 1))
    status = BL_OUT_OF_MEMORY(error);
  if (tree->builder)
    *tree->builder = b;
  else
    free(b.branches);
  return status;
}

void bl_density_tree_free(bl_density_tree *tree) {
  if (tree->builder) free(tree->builder->branches);
  free(tree->builder);
  free((void *)tree->is_wanted);
  free(tree->node);
}

barolag_status bl_density_tree_fetch(bl_density_tree *tree, bool *has_grown, bl_error *error) {
  builder *b = tree->builder;
  *has_grown = false;
  for (size_t k = 0; b && k < b->branch_count; k++) {
    if (!tree->is_wanted[k]) continue;
    tree->is_wanted[k] = false;
    *has_grown = true;
    b->error = error;
    barolag_status status = build_branch(b, &b->branches[k], error);
    if (status == BAROLAG_OK) status = attach(b, &b->branches[k]);
    drop_nodes(&b->branches[k]);
    BL_TRY(status);
  }
  return BAROLAG_OK;
}
