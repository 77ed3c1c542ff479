/* A piece is cut along the boxes of the source's tree, and sampled in each. The points differ from
 * step to step, so what error is left averages out. */
#include "flow/exchange/rainfall.h"

#include "placement/field_boxes.h"
#include "placement/scatter.h"

/* A source without bounds has one box for all. It gets many samples where a piece's middle and
 * corners differ by this share. */
enum { FEW_SAMPLES = 2, MANY_SAMPLES = 128, TRIALS_PER_SAMPLE = 16 };
static const double uneven_share = 0.3;

typedef struct {
  bl_rain_gauge *gauge;
  const double *site; /* of the part at hand */
  bl_rainfall sum;
} reading;

static bool piece_contains(const bl_polytope *piece, const double at[3]) {
  for (int f = 0; f < piece->face_count; f++) {
    const bl_plane *plane = &piece->plane[piece->face_plane[f]];
    if (bl_dot(plane->normal, at) > plane->offset) return false;
  }
  return true;
}

static double source_at(const reading *r, const double offset[3], double share_of_step) {
  bl_rain_gauge *gauge = r->gauge;
  const bl_field_tree *tree = gauge->tree;
  double at[3];
  bl_add_multiple(r->site, 1, offset, at);
  const double value =
      bl_field_at(tree->field, tree->domain, at, tree->start + share_of_step * tree->duration);
  if (fabs(value) < 1e100) return value;
  bl_copy(at, gauge->bad_at);
  gauge->bad_value = value;
  return 0;
}

static int count_samples(const reading *r, const bl_polytope *piece, const double middle[3]) {
  const double inward = 0.01; /* a corner may be on the boundary, beyond which the source ends */
  if (r->gauge->tree->field->bound) return FEW_SAMPLES;
  double least = source_at(r, middle, 0.5), most = least;
  for (int v = 0; v < piece->vertex_count; v++) {
    double at[3];
    for (int axis = 0; axis < 3; axis++)
      at[axis] = (1 - inward) * piece->vertex[v].at[axis] + inward * middle[axis];
    const double value = source_at(r, at, 0.5);
    least = bl_min(least, value);
    bl_raise(&most, value);
  }
  return most - least > uneven_share * bl_max(most, -least) ? MANY_SAMPLES : FEW_SAMPLES;
}

/* The times of two samples mirror each other, which makes a steady change exact. */
static bl_signed_mean sample_piece(const reading *r, const bl_field_node *node,
                                   const bl_polytope *piece, const double middle[3]) {
  const double from = node->low[BL_TIME_AXIS], to = node->high[BL_TIME_AXIS];
  const int samples = count_samples(r, piece, middle);
  double low[3], high[3], when = 0;
  bl_signed_mean mean = {0, 0};
  bl_polytope_bounds(piece, low, high);
  for (int k = 0; k < samples; k++) {
    double at[3];
    bool is_inside = false;
    for (int trial = 0; trial < TRIALS_PER_SAMPLE && !is_inside; trial++) {
      bl_scatter(r->gauge->draw++, at);
      for (int axis = 0; axis < 3; axis++)
        at[axis] = low[axis] + at[axis] * (high[axis] - low[axis]);
      is_inside = piece_contains(piece, at);
    }
    when = k % 2 ? 1 - when : bl_scatter_time(r->gauge->draw);
    bl_signed_mean_add(&mean, 1.0 / samples,
                       source_at(r, is_inside ? at : middle, from + when * (to - from)));
  }
  return mean;
}

static void add_piece(void *context, const bl_field_node *node, const double site[3],
                      const bl_polytope *piece, size_t level) {
  (void)level;
  reading *r = context;
  r->site = site;
  const bool is_known = bl_field_node_is_even(node) && r->gauge->tree->bad_value == 0;
  if (is_known && node->mean.gain == 0 && node->mean.loss == 0) return;
  double middle[3];
  const double measure = bl_polytope_volume(piece, middle) * r->gauge->tree->duration *
                         (node->high[BL_TIME_AXIS] - node->low[BL_TIME_AXIS]);
  const bl_signed_mean mean = is_known ? node->mean : sample_piece(r, node, piece, middle);
  if (!(measure > 0)) return;
  r->sum.fallen += measure * mean.gain;
  r->sum.drained += measure * mean.loss;
  for (int axis = 0; axis < 3; axis++) r->sum.moment[axis] += measure * mean.gain * middle[axis];
}

bl_rainfall bl_rain_gauge_read(bl_rain_gauge *gauge, const bl_polytope *piece, size_t level) {
  reading r = {gauge, .sum = {.fallen = 0}};
  bl_field_tree_cut(&(bl_box_cutter){gauge->tree, gauge->scratch, true, add_piece, &r}, gauge->site,
                    piece, level);
  return r.sum;
}
