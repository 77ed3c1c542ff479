/* Where and when a field acts. Parts of space, over a span of time, are halved until the field's
 * bounds leave little in doubt in any box. So a few samples in each box give its integral, however
 * small or short the field is. */
#ifndef BL_FIELD_TREE_H
#define BL_FIELD_TREE_H

#include "placement/field.h"

/* The points corner + u0 side[0] + u1 side[1] + u2 side[2], with each u from 0 to 1. */
typedef struct {
  double corner[3], side[3][3];
  double size; /* its length, area or volume */
} bl_patch;

/* Means of a field's positive part, and of the size of its negative one. */
typedef struct {
  double gain, loss;
} bl_signed_mean;

static inline void bl_signed_mean_add(bl_signed_mean *mean, double weight, double value) {
  *(value > 0 ? &mean->gain : &mean->loss) += weight * (value > 0 ? value : -value);
}

typedef struct {
  int patch;
  int halves, axis; /* the first of two nodes that halve it along the axis; 0 for a leaf */
  double low[BL_AXES], high[BL_AXES]; /* in u, and in shares of the span of time */
  bl_interval range;
  bl_signed_mean mean;
} bl_field_node;

/* Zero it before first use. Its storage is reused. */
typedef struct {
  const bl_field *field;
  const bl_domain *domain;
  double start, duration;

  bl_patch *patch;
  bl_field_node *node; /* one for each patch comes first */
  int patch_count, count;
  size_t patch_capacity, capacity;

  bool is_blurred;             /* the limit on boxes was reached with much still in doubt */
  double bad_at[3], bad_value; /* a sample that was not finite; the value is 0 if none was */
} bl_field_tree;

void bl_field_tree_free(bl_field_tree *tree);

/* Empties the tree. Add patches, and then grow it. Both return false if memory ran out. */
void bl_field_tree_begin(bl_field_tree *tree, const bl_field *field, const bl_domain *domain,
                         double start, double duration);
bool bl_field_tree_add(bl_field_tree *tree, const bl_patch *patch);
/* Empties it, and adds the domain's box. */
bool bl_field_tree_cover(bl_field_tree *tree, const bl_field *field, const bl_domain *domain,
                         double start, double duration);
/* The means have no bias, so they should be taken with another `seed` each time. `earlier` has
 * the integrals over space and time that this span's will be added to. */
bool bl_field_tree_grow(bl_field_tree *tree, uint64_t seed, bl_signed_mean earlier);

/* Uses the tree for a field's mean at one place over a span, which may be 0. Refuses one that is
 * not finite. */
barolag_status bl_field_tree_mean_at(bl_field_tree *tree, const bl_field *field,
                                     const bl_domain *domain, const double at[3], double start,
                                     double duration, double *mean, bl_error *error);

/* An upper bound on all patches, from the start for so long. It is at least 0. */
double bl_field_tree_peak(const bl_field_tree *tree, double duration);

/* Whether the field is the same all over a node's part of space, at each time. */
static inline bool bl_field_node_is_even(const bl_field_node *node) {
  const double *share = node->range.share;
  return share[0] == 0 && share[1] == 0 && share[2] == 0 && !node->range.may_be_nan;
}

/* Bounds a field in a box, or at one place, from one time to another. */
bl_interval bl_field_bound_in(const bl_field *field, const bl_domain *domain, const double low[3],
                              const double high[3], double from, double to);

/* Whether it is absent, or known to be the same all over the domain. */
bool bl_field_is_even(const bl_field *field, const bl_domain *domain, double time);
/* Whether it may change in a box, between two times. */
bool bl_field_may_change(const bl_field *field, const bl_domain *domain, const double low[3],
                         const double high[3], double from, double to);

static inline bl_interval bl_field_bound_at(const bl_field *field, const bl_domain *domain,
                                            const double at[3], double from, double to) {
  return bl_field_bound_in(field, domain, at, at, from, to);
}

#endif
