/* The fields that act on the water: coefficients at the centroids, and the means of the source and
 * the discharges over a step, which miss nothing however narrow or brief. */
#include <stdlib.h>

#include "flood/parts.h"
#include "support/memory.h"

typedef struct {
  bl_flood *flood;
  const bl_field *field;
  float *values;
  double time, least;
} reading;

static void place_of(const bl_flood *flood, int cell, double at[3]) {
  bl_tiling_centroid(&flood->tiling, cell, at);
  bl_domain_wrap(flood->settings.domain, at);
}

/* These note the last cell whose value is bad, plus 1. */
static void read_values(void *context, bl_range range, bl_totals *totals) {
  const reading *r = context;
  for (int cell = range.first; cell < range.end; cell++) {
    double at[3];
    place_of(r->flood, cell, at);
    const double value = bl_field_at(r->field, r->flood->settings.domain, at, r->time);
    r->values[cell] = (float)value;
    if (!(value >= r->least && value < 1e15)) totals->largest[0] = cell + 1;
  }
}

static void read_forces(void *context, bl_range range, bl_totals *totals) {
  const reading *r = context;
  for (int cell = range.first; cell < range.end; cell++) {
    double at[3], gradient[3] = {0, 0, 0};
    place_of(r->flood, cell, at);
    if (r->field->value)
      bl_field_gradient(r->field, r->flood->settings.domain, at, r->time, gradient);
    for (int axis = 0; axis < 2; axis++)
      r->flood->force[axis][cell] =
          (float)(-gradient[axis] - r->flood->settings.gravity * r->flood->tilt[axis]);
    if (!(bl_norm(gradient) < 1e15)) totals->largest[0] = cell + 1;
  }
}

static barolag_status read_all(reading r, bl_task task, const char *rule, bl_error *error) {
  const int bad = (int)bl_for_chunks(bl_field_threads(r.field, r.flood->threads),
                                     r.flood->tiling.count, task, &r)
                      .largest[0];
  if (!bad) return BAROLAG_OK;
  double at[3];
  place_of(r.flood, bad - 1, at);
  const bl_domain *domain = r.flood->settings.domain;
  return bl_field_refuse(r.field, domain, at, bl_field_at(r.field, domain, at, r.time), rule,
                         error);
}

static barolag_status read_field(bl_flood *flood, const bl_field *field, float **values,
                                 double time, bool is_new, bl_error *error) {
  if (!field->value || !(is_new || field->depends_on_time)) return BAROLAG_OK;
  if (!*values && !BL_RENEW(*values, bl_flood_cell_room(flood))) return BL_OUT_OF_MEMORY(error);
  const bool is_signed = field != &flood->settings.manning;
  return read_all((reading){flood, field, *values, time, is_signed ? -1e15 : 0}, read_values,
                  is_signed ? "finite" : "finite and not negative", error);
}

barolag_status bl_flood_read_coefficients(bl_flood *flood, double time, bool reads_all,
                                          bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  const bl_field *potential = &s->potential_less_bed;
  BL_TRY(read_field(flood, &s->manning, &flood->manning, time, reads_all, error));
  BL_TRY(read_field(flood, &s->coriolis, &flood->coriolis, time, reads_all, error));
  BL_TRY(read_field(flood, potential, &flood->potential, time, reads_all, error));
  const bool has_force =
      potential->value || flood->tilt[0] != 0 || flood->tilt[1] != 0 || flood->force[0];
  if (!has_force || !(reads_all || potential->depends_on_time)) return BAROLAG_OK;
  for (int axis = 2; axis-- > 0;)
    if (!flood->force[axis] && !BL_RENEW(flood->force[axis], bl_flood_cell_room(flood)))
      return BL_OUT_OF_MEMORY(error);
  return read_all((reading){flood, potential, .time = time}, read_forces,
                  "finite, with a finite slope", error);
}

typedef struct {
  bl_flood *flood;
  double box[4];
  bl_signed_mean mean;
  bl_polytope scratch;
} shower;

static void wet_cell(void *context, int cell, const double centroid[2]) {
  shower *s = context;
  double box[4];
  for (int k = 0; k < 4; k++) box[k] = s->box[k] - centroid[k % 2];
  const double area = bl_tiling_overlap(&s->flood->tiling, cell, box, &s->scratch);
  s->flood->gain[cell] += (float)(area * s->mean.gain),
      s->flood->loss[cell] += (float)(area * s->mean.loss);
}

static void pour(shower *s, const bl_field_tree *tree, const bl_field_node *node) {
  if (node->mean.gain == 0 && node->mean.loss == 0) return;
  if (node->halves && !bl_field_node_is_even(node)) {
    for (int half = 0; half < 2; half++) pour(s, tree, &tree->node[node->halves + half]);
    return;
  }
  const bl_domain *d = tree->domain;
  const double share = node->high[BL_TIME_AXIS] - node->low[BL_TIME_AXIS];
  s->mean = (bl_signed_mean){share * node->mean.gain, share * node->mean.loss};
  for (int k = 0; k < 4; k++)
    s->box[k] =
        d->low[k % 2] + (k < 2 ? node->low : node->high)[k % 2] * (d->high[k % 2] - d->low[k % 2]);
  if (node != tree->node) bl_tiling_search(&s->flood->tiling, s->box, wet_cell, s);
  for (int cell = 0; node == tree->node && cell < s->flood->tiling.count; cell++) {
    s->flood->gain[cell] = (float)(s->flood->tiling.area[cell] * s->mean.gain);
    s->flood->loss[cell] = (float)(s->flood->tiling.area[cell] * s->mean.loss);
  }
}

/* Outside the domain, a field need have no value. */
static barolag_status grow(bl_flood *flood, bool are_patches_added, bool may_be_outside,
                           bl_error *error) {
  bl_field_tree *tree = &flood->tree;
  if (!are_patches_added || !bl_field_tree_grow(tree, (bl_double_bits){.value = tree->start}.bits,
                                                (bl_signed_mean){0, 0}))
    return BL_OUT_OF_MEMORY(error);
  if (tree->is_blurred) bl_warn(flood->warnings, BL_WARN_OF_BLURRED_FORCING, tree->start, 1);
  if (tree->bad_value == 0 || (may_be_outside && !bl_domain_contains(tree->domain, tree->bad_at)))
    return BAROLAG_OK;
  return bl_field_refuse(tree->field, tree->domain, tree->bad_at, tree->bad_value, "finite", error);
}

static barolag_status take_source(bl_flood *flood, bl_error *error) {
  const bl_field_tree *tree = &flood->tree;
  const bl_domain *d = tree->domain;
  if (!tree->field->bound) {
    BL_TRY(read_field(flood, tree->field, &flood->gain, tree->start + tree->duration / 2, true,
                      error));
    for (int cell = 0; cell < flood->tiling.count; cell++) {
      const double rate = flood->gain[cell] * flood->tiling.area[cell];
      flood->gain[cell] = (float)bl_max(0, rate), flood->loss[cell] = (float)bl_max(0, -rate);
    }
    return BAROLAG_OK;
  }
  const bl_patch box = {{d->low[0], d->low[1], 0},
                        {{d->high[0] - d->low[0]}, {0, d->high[1] - d->low[1]}},
                        bl_domain_box_volume(d)};
  BL_TRY(grow(flood, bl_field_tree_add(&flood->tree, &box), true, error));
  memset(flood->gain, 0, (size_t)flood->tiling.count * sizeof *flood->gain);
  memset(flood->loss, 0, (size_t)flood->tiling.count * sizeof *flood->loss);
  shower s = {flood, .mean = {0, 0}};
  pour(&s, tree, tree->node);
  const bool has_failed = s.scratch.out_of_memory;
  bl_polytope_free(&s.scratch);
  return has_failed ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

/* An inflow is read at one point, and a discharge along each face. */
static barolag_status take_discharge(bl_flood *flood, int opening, bl_error *error) {
  const bl_tiling *t = &flood->tiling;
  const bool is_total = flood->settings.openings[opening].kind == BL_INFLOW;
  bool is_added = true;
  for (int k = 0; k < t->open_count && !(is_total && flood->tree.count); k++) {
    if (t->open[k].opening != opening) continue;
    bl_patch patch = {.size = is_total ? 1 : BL_LANE(t->faces, length, t->open[k].face)};
    double along[3];
    bl_tiling_face_line(t, t->open[k].face, patch.corner, is_total ? along : patch.side[0]);
    bl_add_to(patch.corner, -0.5, patch.side[0]);
    is_added = is_added && bl_field_tree_add(&flood->tree, &patch);
  }
  BL_TRY(grow(flood, is_added, false, error));
  const bl_field_node *node = flood->tree.node;
  if (is_total) flood->inflow[opening] = node->mean.gain - node->mean.loss;
  for (int k = 0; !is_total && k < t->open_count; k++) {
    if (t->open[k].opening != opening) continue;
    flood->mouth[k].discharge =
        flood->tree.patch[node->patch].size * (node->mean.gain - node->mean.loss);
    node++;
  }
  return BAROLAG_OK;
}

/* NULL if it needs no mean. */
static const bl_field *field_at(const bl_flow_settings *s, int index) {
  if (index == s->opening_count) return s->source.value ? &s->source : NULL;
  return bl_opening_has_discharge(&s->openings[index]) ? &s->openings[index].field : NULL;
}

barolag_status bl_flood_take_mean(bl_flood *flood, int index, bl_span_of_mean span,
                                  bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  flood->spans[index].duration = 0;
  if (!field_at(s, index) || span.duration == 0) return BAROLAG_OK;
  bl_field_tree_begin(&flood->tree, field_at(s, index), s->domain, span.start, span.duration);
  BL_TRY(index == s->opening_count ? take_source(flood, error)
                                   : take_discharge(flood, index, error));
  if (index < s->opening_count) return flood->spans[index] = span, BAROLAG_OK;
  double gain = 0, loss = 0, drained = 0, at[3];
  for (int cell = 0; cell < flood->tiling.count; cell++) {
    gain += flood->gain[cell], loss += flood->loss[cell];
    drained += flood->loss[cell] > 0 ? flood->tiling.area[cell] : 0;
    if (!flood->rained || flood->gain[cell] == 0) continue;
    place_of(flood, cell, at);
    BL_TRY(bl_flood_read_tracers(flood, at, span.start + span.duration / 2,
                                 flood->rained + (size_t)cell * s->tracer_count, error));
  }
  flood->asked_gain = gain,
  flood->asked_of_wells = drained < bl_widest_well * s->domain->volume ? loss : 0;
  flood->spans[index] = span, flood->has_new_source = true;
  return BAROLAG_OK;
}

barolag_status bl_flood_take_means(bl_flood *flood, double start, double duration,
                                   bl_error *error) {
  const bl_domain *d = flood->settings.domain;
  for (int k = 0; k <= flood->settings.opening_count; k++) {
    const bl_field *field = field_at(&flood->settings, k);
    const bl_span_of_mean known = flood->spans[k];
    if (!field || (known.start == start && known.duration == duration)) continue;
    bool is_stale = known.duration == 0;
    for (int n = 0; field == &flood->settings.source && n < flood->settings.tracer_count; n++)
      is_stale |= flood->settings.tracers[n].field.depends_on_time;
    if (is_stale || bl_field_may_change(field, d, d->low, d->high, known.start,
                                        bl_max(known.start + known.duration, start + duration)))
      BL_TRY(bl_flood_take_mean(flood, k, (bl_span_of_mean){start, duration}, error));
  }
  return BAROLAG_OK;
}

barolag_status bl_flood_check_forcing(const bl_flood *flood, bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  const bl_tiling *t = &flood->tiling;
  for (int k = 0; k < t->open_count + (s->source.value ? t->count : 0); k++) {
    const bl_field *field = k < t->open_count ? &s->openings[t->open[k].opening].field : &s->source;
    double at[3];
    if (k < t->open_count)
      bl_tiling_face_line(t, t->open[k].face, at, (double[3]){0});
    else
      place_of(flood, k - t->open_count, at);
    const double value = field->value ? bl_field_at(field, s->domain, at, s->start_time) : 0;
    if (isnan(value)) return bl_field_refuse(field, s->domain, at, value, "finite", error);
  }
  return BAROLAG_OK;
}

static bool wake(bl_flood *flood, int block) {
  const bool slept = !flood->pace[block].is_stirred;
  flood->pace[block].is_stirred = true;
  return slept;
}

bool bl_flood_stir(bl_flood *flood) {
  const bl_flow_settings *s = &flood->settings;
  const bl_tiling *t = &flood->tiling;
  const bool may_move_all = s->bed.depends_on_time || s->potential_less_bed.depends_on_time;
  bool has_woken = false;
  for (int block = 0; (flood->gain || may_move_all) && block < t->block_count; block++) {
    if (flood->pace[block].is_stirred) continue;
    bool is_forced = may_move_all && flood->pace[block].wave_rate > 0;
    for (int cell = block * BL_LANES; flood->gain && cell < (block + 1) * BL_LANES; cell++)
      is_forced |= flood->gain[cell] > 0 || flood->loss[cell] > 0;
    if (is_forced) has_woken |= wake(flood, block);
  }
  for (int k = 0; k < t->open_count; k++)
    has_woken |= wake(flood, BL_LANE(t->faces, left, t->open[k].face) / BL_LANES);
  for (int k = 0; k < 2 * s->culvert_count; k++)
    has_woken |= wake(flood, flood->pipe[k / 2].cell[k % 2] / BL_LANES);
  return has_woken;
}
