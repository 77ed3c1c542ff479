/* Each cell is cut along the boxes of a field's tree, and each part is sampled at its middle. */
#include "geometry/domain.h"
#include "placement/field_boxes.h"
#include "seepage/parts.h"
#include "support/memory.h"

/* A field without bounds has one box for all, so a cell is halved so many times. */
enum { BLIND_HALVINGS = 3 };
/* Of the typical density: the fluid in which a source that depends on it is surveyed. It is no
 * round number, at which the source might vanish. */
static const double surveyed_density = 0.618;

typedef struct {
  const bl_field_tree *tree;
  bl_splitter scratch;
  bl_forcing *list; /* if not NULL, it takes the samples, which are then not summed */
  size_t count;
  double node[3], sum;
  double least, bad_at[3], bad_value; /* a value below the first is bad; as in bl_field_tree */
  bool out_of_memory;
  const bl_field_tree *first_tree; /* if not NULL, the cells are cut along its boxes too */
} sampler;

static void take_sample(sampler *s, const bl_field_node *node, const double site[3],
                        const bl_polytope *part) {
  const bl_field_tree *tree = s->tree;
  const double from = node->low[BL_TIME_AXIS], to = node->high[BL_TIME_AXIS];
  bl_source_sample sample = {.time = tree->start + (from + to) / 2 * tree->duration};
  sample.weight = bl_polytope_volume(part, sample.at) * (to - from);
  if (!(sample.weight > 0)) return;
  bl_add_to(sample.at, 1, site);
  if (s->list) {
    s->out_of_memory |= !BL_RESERVE(s->list->sample, s->list->sample_capacity, s->count + 1);
    if (!s->out_of_memory) s->list->sample[s->count++] = sample;
    return;
  }
  const double value = tree->field->bound && bl_field_node_is_even(node) && tree->bad_value == 0
                           ? node->mean.gain - node->mean.loss
                           : bl_field_at(tree->field, tree->domain, sample.at, sample.time);
  if (value >= s->least && value < 1e100)
    s->sum += sample.weight * value;
  else
    bl_copy(sample.at, s->bad_at), s->bad_value = value;
}

static void halve(sampler *s, const bl_field_node *node, const double site[3],
                  const bl_polytope *part, size_t level, int left) {
  if (!left) return take_sample(s, node, site, part);
  double low[3], high[3];
  bl_polytope_bounds(part, low, high);
  const int axis = left % part->dimension;
  for (int sign = -1; sign <= 1; sign += 2) {
    bl_plane plane = {.offset = sign * (low[axis] + high[axis]) / 2, .tag = BL_TAG_CUT};
    plane.normal[axis] = sign;
    const bl_polytope *half = bl_splitter_cut(&s->scratch, level, part, &plane);
    if (half) halve(s, node, site, half, level + 1, left - 1);
  }
}

static void visit_part(void *context, const bl_field_node *node, const double site[3],
                       const bl_polytope *part, size_t level) {
  sampler *s = context;
  halve(s, node, site, part, level, s->tree->field->bound ? 0 : BLIND_HALVINGS);
}

static void cut_again(void *context, const bl_field_node *node, const double site[3],
                      const bl_polytope *part, size_t level) {
  (void)node;
  sampler *s = context;
  bl_field_tree_cut(&(bl_box_cutter){s->tree, &s->scratch, !s->list, visit_part, s}, site, part,
                    level);
}

static void visit_piece(void *context, const bl_polytope *piece) {
  sampler *s = context;
  if (s->first_tree)
    bl_field_tree_cut(&(bl_box_cutter){s->first_tree, &s->scratch, true, cut_again, s}, s->node,
                      piece, 0);
  else
    cut_again(s, NULL, s->node, piece, 0);
}

/* The field need have no value outside the domain, so only the cells' samples are refused. */
barolag_status bl_seepage_grow_tree(bl_seepage *seepage, bool has_patches, bl_error *error) {
  bl_field_tree *tree = &seepage->tree;
  if (!has_patches || !bl_field_tree_grow(tree, 0, (bl_signed_mean){0, 0}))
    return BL_OUT_OF_MEMORY(error);
  const bool is_forcing = tree->field != &seepage->settings.density &&
                          tree->field != &seepage->settings.bed &&
                          tree->field != &seepage->settings.mobility;
  bl_warn(seepage->warnings, BL_WARN_OF_BLURRED_FORCING, tree->start,
          is_forcing && tree->is_blurred);
  return BAROLAG_OK;
}

/* A callback need not be defined all over the box. */
static barolag_status survey(bl_seepage *seepage, const bl_field *field, double start,
                             double duration, int side, bl_error *error) {
  bl_field_tree *tree = &seepage->tree;
  const bl_domain *domain = seepage->settings.domain;
  if (!bl_field_tree_cover(tree, field, domain, start, bl_max(duration, 1e-300)))
    return BL_OUT_OF_MEMORY(error);
  if (side / 2 == 2) tree->patch->side[2][2] = 0;
  if (side == 5) tree->patch->corner[2] = domain->high[2];
  return field->bound ? bl_seepage_grow_tree(seepage, true, error) : BAROLAG_OK;
}

static barolag_status finish(bl_seepage *seepage, sampler *s, bl_error *error) {
  const bool out_of_memory = s->out_of_memory || s->scratch.out_of_memory;
  bl_splitter_free(&s->scratch);
  if (out_of_memory) return BL_OUT_OF_MEMORY(error);
  const barolag_status status =
      s->bad_value == 0
          ? BAROLAG_OK
          : bl_field_refuse(
                s->tree->field, s->tree->domain, s->bad_at, s->bad_value,
                s->bad_value < 0 && s->least == 0 ? "zero or positive" : "a finite number", error);
  return bl_team_agree(seepage->settings.team, status, error);
}

static barolag_status sample_rows(bl_seepage *seepage, sampler *s, int rows, double *integral,
                                  bl_error *error) {
  bl_cell_scratch scratch = {0};
  BL_REHEARSED(s->tree->field)
  for (int row = 0; row < rows && !s->out_of_memory; row++) {
    bl_seepage_node(seepage, row, s->node);
    s->sum = 0;
    s->out_of_memory |=
        !bl_prism_visit(&seepage->prisms, seepage->cell[row], &scratch, visit_piece, s);
    if (s->list) s->list->first_sample[row + 1] = s->count;
    if (integral) integral[row] = s->sum;
  }
  bl_cell_scratch_free(&scratch);
  return finish(seepage, s, error);
}

barolag_status bl_seepage_integrate(bl_seepage *seepage, const bl_field *field, double start,
                                    double duration, int rows, double *integral, bl_error *error) {
  BL_TRY(survey(seepage, field, start, duration, -1, error));
  const bl_field_node *whole = seepage->tree.node;
  const double least = field == &seepage->settings.density ? 0 : -1e100,
               mean = whole->mean.gain - whole->mean.loss;
  if (!field->bound || !bl_field_node_is_even(whole) || seepage->tree.bad_value != 0 ||
      mean < least)
    return sample_rows(seepage, &(sampler){&seepage->tree, .least = least}, rows, integral, error);
  for (int row = 0; row < rows; row++) integral[row] = mean * seepage->volume[row];
  return BAROLAG_OK;
}

/* The depth is sampled wherever the bed is, so that a level surface starts at rest. */
barolag_status bl_seepage_integrate_density(bl_seepage *seepage, bl_error *error) {
  const bl_flow_settings *s = &seepage->settings;
  if (!s->bed.bound)
    return bl_seepage_integrate(seepage, &s->density, s->start_time, 0, seepage->count,
                                seepage->mass, error);
  BL_TRY(survey(seepage, &s->bed, s->start_time, 0, -1, error));
  bl_field_tree of_bed = seepage->tree;
  seepage->tree = (bl_field_tree){0};
  barolag_status status = survey(seepage, &s->density, s->start_time, 0, -1, error);
  if (status == BAROLAG_OK)
    status = sample_rows(seepage, &(sampler){&seepage->tree, .first_tree = &of_bed}, seepage->count,
                         seepage->mass, error);
  bl_field_tree_free(&of_bed);
  return status;
}

barolag_status bl_seepage_sample_source(bl_seepage *seepage, double start, double duration,
                                        bl_forcing *forcing, bl_error *error) {
  const double density = surveyed_density * seepage->typical_density;
  bl_immersed_field immersed;
  const bl_field *field =
      bl_field_immerse(&immersed, &seepage->settings.source,
                       (bl_fluid){density, bl_law_pressure(&seepage->law, density)});
  BL_TRY(survey(seepage, field, start, duration, -1, error));
  return sample_rows(seepage, &(sampler){&seepage->tree, .list = forcing}, seepage->count, NULL,
                     error);
}

/* A face in the top or the bottom is a cut through its column. */
static barolag_status integrate_cuts(bl_seepage *seepage, int opening, double *integral,
                                     bl_error *error) {
  const bl_prisms *p = &seepage->prisms;
  sampler s = {&seepage->tree, .least = -1e100};
  bl_polytope polygon = {0};
  for (int k = 0; k < seepage->tap_count; k++) {
    const bl_tap *tap = &seepage->tap[k];
    if (tap->tally != opening) continue;
    bl_seepage_node(seepage, tap->row, s.node);
    s.node[2] = seepage->tree.patch->corner[2], s.sum = 0;
    s.out_of_memory |= !bl_prism_visit_cut(p, seepage->cell[tap->row] / p->layer_count, s.node[2],
                                           &polygon, visit_piece, &s);
    integral[k] = s.sum;
  }
  bl_polytope_free(&polygon);
  return finish(seepage, &s, error);
}

barolag_status bl_seepage_integrate_taps(bl_seepage *seepage, int opening, double start,
                                         double duration, double *integral, bl_error *error) {
  const bl_opening *o = &seepage->settings.openings[opening];
  bl_field_tree *tree = &seepage->tree;
  if (o->side / 2 == 2) {
    BL_TRY(survey(seepage, &o->field, start, duration, o->side, error));
    return integrate_cuts(seepage, opening, integral, error);
  }
  bl_field_tree_begin(tree, &o->field, seepage->settings.domain, start, bl_max(duration, 1e-300));
  bool has_patches = true;
  for (const bl_tap *tap = seepage->tap; tap < seepage->tap + seepage->tap_count; tap++) {
    if (tap->tally != opening) continue;
    const bl_passage *f = &seepage->face[tap->face];
    bl_patch patch = {.size = f->area};
    bl_tiling_face_line(&seepage->prisms.tiling, f->plan, patch.corner, patch.side[0]);
    bl_add_to(patch.corner, -0.5, patch.side[0]);
    if (tree->domain->dimension == 3) {
      patch.corner[2] =
          seepage->prisms.level[seepage->cell[tap->row] % seepage->prisms.layer_count];
      patch.side[1][2] = bl_prism_thickness(&seepage->prisms, seepage->cell[tap->row]);
    }
    has_patches = has_patches && bl_field_tree_add(tree, &patch);
  }
  BL_TRY(bl_seepage_grow_tree(seepage, has_patches, error));
  for (int k = 0, patch = 0; k < seepage->tap_count; k++) {
    if (seepage->tap[k].tally != opening) continue;
    integral[k] =
        tree->patch[patch].size * (tree->node[patch].mean.gain - tree->node[patch].mean.loss);
    patch++;
  }
  sampler s = {tree, .least = -1e100, .bad_value = tree->bad_value};
  bl_copy(tree->bad_at, s.bad_at);
  return finish(seepage, &s, error);
}
