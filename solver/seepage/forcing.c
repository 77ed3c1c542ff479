/* What acts from outside: the source, the wells, and the open boundary. */
#include "geometry/domain.h"
#include "model/wells.h"
#include "seepage/parts.h"
#include "support/memory.h"

/* In widths of a well's cell: the distance at which the pressure is that cell's, which is 0.2 for a
 * well at its node and more for one that several share; and how far beyond the well the cells' own
 * are right. */
static const double equivalent_radius = 0.3, trusted_radius = 2.5;
/* In a well wider than that radius: its resistance is that of a skin of this share of it. */
static const double least_skin = 1e-3;

typedef struct {
  bl_seepage *seepage;
  size_t capacity;
  bool out_of_memory;
} plumber;

/* A well's shares in one row are added up. */
static void add_tap(plumber *p, bl_tap tap) {
  bl_seepage *s = p->seepage;
  for (int k = s->tap_count; tap.face < 0 && k-- > 0 && s->tap[k].tally == tap.tally;)
    if (s->tap[k].row == tap.row) {
      s->tap[k].share += tap.share;
      return;
    }
  p->out_of_memory |= !BL_RESERVE(s->tap, p->capacity, s->tap_count + 1);
  if (!p->out_of_memory) s->tap[s->tap_count++] = tap;
}

/* The weights of a reading at the point share it out, which keeps its centre where it is. Another
 * rank's cell is left out of that. Returns the cell's width, or 0 if it is not this rank's. */
static double tap_at(plumber *p, int tally, const double at[3], double weight) {
  const bl_seepage *s = p->seepage;
  double offset[3], own = 1;
  const int cell = bl_prisms_locate(&s->prisms, at, offset), row = cell < 0 ? -1 : s->row_of[cell];
  if (row < 0 || row >= s->count) return 0;
  const bl_stencil stencil = bl_seepage_find_stencil(s, row, offset);
  for (int k = 0; k < stencil.count; k++) {
    const bl_slot *n = &stencil.term[k].slot;
    const double share = bl_min(own, stencil.term[k].weight * bl_slot_share(n));
    if (n->other < 0 || n->other >= s->known_count || s->face[n->face].conductance == 0) continue;
    add_tap(p, (bl_tap){n->other, tally, -1, .share = weight * share});
    own -= share;
  }
  add_tap(p, (bl_tap){row, tally, -1, .share = weight * own});
  const double width = sqrt(s->prisms.tiling.area[cell / s->prisms.layer_count]);
  const bool is_point = s->settings.domain->dimension == 3 &&
                        !s->settings.wells[tally - bl_tally_count(&s->settings)].is_upright;
  return is_point ? bl_max(width, bl_prism_thickness(&s->prisms, cell)) : width;
}

/* Every rank gets the taps in its own rows, whichever found them. */
static bool deal_taps(plumber *p, int first) {
  bl_seepage *s = p->seepage;
  bl_mail all = {0};
  for (bl_tap *tap = s->tap + first; tap < s->tap + s->tap_count; tap++)
    tap->row = s->cell[tap->row];
  const bool has_come =
      !p->out_of_memory && bl_team_gather(s->settings.team, s->tap + first,
                                          (size_t)(s->tap_count - first), sizeof *s->tap, &all);
  s->tap_count = first;
  for (size_t k = 0; has_come && k < all.count; k++) {
    bl_tap tap = ((const bl_tap *)all.items)[k];
    tap.row = s->row_of[tap.row];
    if (tap.row >= 0 && tap.row < s->count && tap.share > 0) add_tap(p, tap);
  }
  bl_mail_free(&all);
  return has_come && !p->out_of_memory;
}

/* Each point of its surface draws as its mobility says. */
static barolag_status lay_well(plumber *p, int index, double time, bl_error *error) {
  bl_seepage *s = p->seepage;
  const bl_flow_settings *given = &s->settings;
  const bl_well *well = &given->wells[index];
  const int first = s->tap_count, tally = bl_tally_count(given) + index;
  const double radius = bl_well_radius(given, well), *level = s->prisms.level;
  double sum[2] = {0, 0}; /* of the weights, and times the widths */
  for (int layer = 0; layer < (well->is_upright ? s->prisms.layer_count : 1); layer++) {
    bl_ring ring;
    bl_well_lay_ring(given, well, radius, (level[layer] + level[layer + 1]) / 2, time, &ring);
    for (int k = 0; k < ring.count; k++) {
      const double weight = ring.weight[k] * (level[layer + 1] - level[layer]);
      const double width = tap_at(p, tally, ring.at[k], weight);
      if (width > 0) sum[0] += weight, sum[1] += weight * width;
    }
  }
  bl_team_add(given->team, sum, 2);
  if (!deal_taps(p, first)) return BL_OUT_OF_MEMORY(error);
  if (!(sum[0] > 0)) return bl_refuse_sealed_well(given, index, error);
  const double width = sum[1] / sum[0];
  const double resistance = bl_well_resistance(
      given, well, radius, bl_max(equivalent_radius * width, (1 + least_skin) * radius), time);
  s->well[index].reach = radius + trusted_radius * width;
  for (bl_tap *tap = s->tap + first; tap < s->tap + s->tap_count; tap++)
    tap->conductance = (tap->share /= sum[0]) / resistance;
  return BAROLAG_OK;
}

/* An inflow is shared out by the mobility. */
static void lay_discharge(plumber *p, int opening) {
  bl_seepage *s = p->seepage;
  const int first = s->tap_count;
  double sum = 0;
  for (int k = 0; k < s->face_count; k++) {
    const bl_passage *f = &s->face[k];
    if (f->opening != opening) continue;
    double way[3];
    bl_widen(f->way, way);
    add_tap(p, (bl_tap){f->left, opening, k, f->conductance * bl_norm(way),
                        .conductance = f->conductance});
    sum += f->conductance * bl_norm(way);
  }
  sum = bl_team_sum(s->settings.team, sum);
  for (bl_tap *tap = s->tap + first; sum > 0 && tap < s->tap + s->tap_count; tap++)
    tap->share /= sum;
}

barolag_status bl_seepage_lay_taps(bl_seepage *seepage, double time, bl_error *error) {
  plumber p = {seepage, .capacity = 0};
  seepage->tap_count = 0;
  if (!BL_RESERVE(seepage->tap, p.capacity, 1)) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; k < seepage->settings.opening_count; k++)
    if (bl_opening_has_discharge(&seepage->settings.openings[k])) lay_discharge(&p, k);
  for (int k = 0; k < seepage->settings.well_count; k++) BL_TRY(lay_well(&p, k, time, error));
  return !p.out_of_memory && BL_RENEW(seepage->mean.tap, seepage->tap_count + 1) &&
                 BL_RENEW(seepage->last.tap, seepage->tap_count + 1)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}

typedef struct {
  bl_seepage *seepage;
  bl_forcing *forcing;
  double start, duration;
  bool reads_all;
  bl_error *error;
} reading;

static bool is_due(const reading *r, const bl_field *field) {
  return field->value && (r->reads_all || field->depends_on_time);
}

static barolag_status find_mean(const reading *r, const bl_field *field, const double at[3],
                                double *mean) {
  bl_seepage *s = r->seepage;
  BL_TRY(bl_field_tree_mean_at(&s->tree, field, s->settings.domain, at, r->start, r->duration, mean,
                               r->error));
  bl_warn(s->warnings, BL_WARN_OF_BLURRED_FORCING, r->start, s->tree.is_blurred);
  return BAROLAG_OK;
}

/* Of a well, or of an inflow. */
static barolag_status read_total(const reading *r, const bl_field *field, const double at[3],
                                 int tally) {
  double total = 0;
  BL_TRY(bl_team_agree(r->seepage->settings.team, find_mean(r, field, at, &total), r->error));
  for (int k = 0; k < r->seepage->tap_count; k++)
    if (r->seepage->tap[k].tally == tally) r->forcing->tap[k] = r->seepage->tap[k].share * total;
  return BAROLAG_OK;
}

/* An open side holds the first density. A level that is the same all along is read once. */
static barolag_status read_levels(const reading *r, int opening) {
  const bl_seepage *s = r->seepage;
  const bl_flow_settings *given = &s->settings;
  const bl_field *field = &given->openings[opening].field;
  const bool is_open = given->openings[opening].kind == BL_OPEN;
  bl_field_node whole = {.range = {.may_be_nan = true}};
  if (field->bound)
    whole.range = bl_field_bound_in(field, given->domain, given->domain->low, given->domain->high,
                                    r->start, r->start + r->duration);
  double value = NAN;
  for (const bl_passage *f = s->face; f < s->face + s->face_count; f++) {
    if (f->opening != opening) continue;
    double at[3];
    bl_seepage_node(s, f->left, at);
    for (int axis = 0; axis < 3; axis++) at[axis] += f->way[axis];
    if (is_open)
      value = given->density.value
                  ? bl_field_at(&given->density, given->domain, at, given->start_time)
                  : 0;
    else if (isnan(value) || !bl_field_node_is_even(&whole))
      BL_TRY(find_mean(r, field, at, &value));
    if (!(value >= 0) && (is_open || given->gravity == 0))
      return bl_field_refuse(is_open ? &given->density : field, given->domain, at, value,
                             "zero or positive, and finite", r->error);
    r->forcing->level[f->right - s->known_count] =
        value + (is_open && s->bed ? s->bed[f->right] : 0);
  }
  return BAROLAG_OK;
}

static barolag_status read_all(const reading *r) {
  bl_seepage *s = r->seepage;
  const bl_flow_settings *given = &s->settings;
  if (is_due(r, &given->source))
    BL_TRY(given->source.value_in
               ? bl_seepage_sample_source(s, r->start, r->duration, r->forcing, r->error)
               : bl_seepage_integrate(s, &given->source, r->start, r->duration, s->count,
                                      r->forcing->source, r->error));
  for (int k = 0; k < given->opening_count; k++) {
    const bl_opening *o = &given->openings[k];
    if (o->kind == BL_OPEN ? !r->reads_all : !is_due(r, &o->field)) continue;
    BL_TRY(o->kind == BL_INFLOW ? read_total(r, &o->field, given->domain->inner_point, k)
           : o->kind == BL_DISCHARGE
               ? bl_seepage_integrate_taps(s, k, r->start, r->duration, r->forcing->tap, r->error)
               : bl_team_agree(given->team, read_levels(r, k), r->error));
  }
  for (int k = 0; k < given->well_count; k++) {
    double at[3];
    bl_subtract(given->wells[k].at, given->domain->origin, at);
    if (is_due(r, &given->wells[k].rate))
      BL_TRY(read_total(r, &given->wells[k].rate, at, bl_tally_count(given) + k));
  }
  return BAROLAG_OK;
}

/* What stops at the very end of a step still acts in it. */
static double just_before(const bl_seepage *s, double time) {
  return time -
         bl_min(time - s->settings.start_time, 1e-13 * (fabs(time) + fabs(s->settings.start_time)));
}

barolag_status bl_seepage_read_forcing(bl_seepage *seepage, double end, double step, bool reads_all,
                                       bl_error *error) {
  if (step > 0 || reads_all)
    BL_TRY(read_all(&(reading){seepage, &seepage->mean, end - step, step, reads_all, error}));
  return read_all(
      &(reading){seepage, &seepage->last, just_before(seepage, end), 0, reads_all, error});
}

bool bl_seepage_is_stirred(const bl_seepage *seepage, double from, double to) {
  const bl_flow_settings *s = &seepage->settings;
  const bl_domain *d = s->domain;
  bl_immersed_field immersed;
  const bl_field *const fields[] = {
      &s->bed, &s->potential_less_bed, &s->mobility,
      bl_field_immerse(&immersed, &s->source, (bl_fluid){seepage->typical_density / 2, 0})};
  const int own = sizeof fields / sizeof(const bl_field *);
  for (int k = -own; k < s->opening_count + s->well_count; k++) {
    const bl_field *field = k < 0                  ? fields[own + k]
                            : k < s->opening_count ? &s->openings[k].field
                                                   : &s->wells[k - s->opening_count].rate;
    if (bl_field_may_change(field, d, d->low, d->high, just_before(seepage, from),
                            just_before(seepage, to)))
      return true;
  }
  return false;
}

void bl_forcing_free(bl_forcing *forcing) {
  free(forcing->source);
  free(forcing->sample);
  free(forcing->first_sample);
  free(forcing->tap);
  free(forcing->level);
}
