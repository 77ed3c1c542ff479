/* The faces' conductances, and the falls of the potential across them. */
#include "geometry/domain.h"
#include "model/mobility.h"
#include "seepage/parts.h"
#include "support/memory.h"

/* Of the way between two nodes. Where cells have been joined, it may run along their face. */
static const double least_across = 0.1;

static double factor_of(const bl_seepage *s, const bl_passage *f) {
  return s->settings.anisotropy[f->plan < 0 ? 2 : 0];
}

static double distance_of(const bl_passage *f) {
  double way[3], normal[3];
  bl_widen(f->way, way), bl_widen(f->normal, normal);
  return bl_max(bl_dot(way, normal), least_across * bl_norm(way));
}

/* The two cells' parts of the way are resistances in series. */
static barolag_status read_mobility(bl_seepage *s, double time, bl_error *error) {
  bl_mobility_reader reader = {&s->settings, .time = time};
  const bool is_even = bl_field_is_even(&s->settings.mobility, s->settings.domain, time);
  const double even = bl_mobility_at(&reader, s->settings.domain->inner_point);
  for (bl_passage *f = s->face; f < s->face + s->face_count; f++) {
    double from[3], way[3], middle[3], normal[3], resistance[2] = {0, 0};
    bl_seepage_node(s, f->left, from);
    bl_widen(f->middle, middle), bl_widen(f->normal, normal);
    const bool is_inner = f->right >= 0 && f->right < s->known_count;
    const double distance = distance_of(f),
                 near = is_inner ? bl_clamp(bl_dot(middle, normal) / distance, 0.01, 0.99) : 1;
    for (int half = 0; half <= is_inner; half++) {
      const double share = half ? 1 - near : near;
      for (int axis = 0; axis < 3; axis++) way[axis] = share * f->way[axis];
      resistance[half] = share / (is_even ? even : bl_mobility_along(&reader, from, way));
      bl_add_to(from, 1, way);
    }
    const double whole = resistance[0] + resistance[1];
    f->conductance = factor_of(s, f) * f->area / (distance * whole);
    f->left_share = (float)(isinf(whole) ? near : resistance[0] / whole);
  }
  double most = 1e-200;
  for (int row = 0; row < s->count; row++) {
    s->balance[row].conductance = 0;
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);)
      if (n.other >= 0) s->balance[row].conductance += s->face[n.face].conductance;
    most = bl_max(most, s->balance[row].conductance);
  }
  s->most_conductance = bl_team_max(s->settings.team, most);
  return bl_team_agree(s->settings.team, bl_mobility_check(&reader, error), error);
}

typedef struct {
  const bl_seepage *seepage;
  double time;
  barolag_status status;
  bl_error *error;
} surveyor;

static double value_at(surveyor *v, const bl_field *field, const double at[3]) {
  const bl_domain *domain = v->seepage->settings.domain;
  const double value = field->value ? bl_field_at(field, domain, at, v->time) : 0;
  if (fabs(value) < 1e100) return value;
  if (v->status == BAROLAG_OK)
    v->status = bl_field_refuse(field, domain, at, value, "a finite number", v->error);
  return 0;
}

/* A potential that slopes all the way round has no step where its ends meet. */
static double find_step(surveyor *v, const bl_passage *f) {
  const bl_seepage *s = v->seepage;
  const bl_domain *d = s->settings.domain;
  double from[3], to[3], step = 0;
  bl_seepage_node(s, f->left, from);
  bl_seepage_node(s, f->right, to);
  for (int axis = 0; axis < 3; axis++) {
    const double periods =
        d->periodic[axis]
            ? rint((from[axis] + f->way[axis] - to[axis]) / (d->high[axis] - d->low[axis]))
            : 0;
    for (int end = 0; periods != 0 && end < 2; end++) {
      double at[3] = {from[0], from[1], from[2]};
      at[axis] = (end ? d->high : d->low)[axis];
      step += (end ? periods : -periods) * value_at(v, &s->settings.potential, at);
    }
  }
  return step;
}

/* The bed is its mean over the cell, as the depth is, so that a level surface starts at rest. */
static barolag_status read_potential(bl_seepage *s, double time, bl_error *error) {
  const bl_flow_settings *given = &s->settings;
  surveyor v = {s, time, BAROLAG_OK, error};
  if (s->bed) BL_TRY(bl_seepage_integrate(s, &given->bed, time, 0, s->known_count, s->bed, error));
  for (int row = 0; row < s->known_count; row++) {
    double at[3];
    bl_seepage_node(s, row, at);
    s->potential[row] = value_at(&v, &given->potential_less_bed, at);
    if (s->bed) s->potential[row] += given->gravity * (s->bed[row] /= s->volume[row]);
  }
  for (bl_passage *f = s->face; f < s->face + s->face_count; f++) {
    if (f->right >= 0 && f->right < s->known_count) {
      f->fall = s->potential[f->left] - s->potential[f->right] - find_step(&v, f);
      continue;
    }
    double at[3];
    bl_seepage_node(s, f->left, at);
    for (int axis = 0; axis < 3; axis++) at[axis] += f->way[axis];
    f->fall = s->potential[f->left] - value_at(&v, &given->potential, at);
    if (s->bed && f->right >= 0) s->bed[f->right] = value_at(&v, &given->bed, at);
  }
  return bl_team_agree(given->team, v.status, error);
}

barolag_status bl_seepage_read_ground(bl_seepage *seepage, double time, bool reads_all,
                                      bl_error *error) {
  const bl_flow_settings *s = &seepage->settings;
  barolag_status status = BAROLAG_OK;
  if (reads_all || s->mobility.depends_on_time)
    BL_REHEARSED(&s->mobility) status = read_mobility(seepage, time, error);
  BL_TRY(status);
  if (!seepage->potential || !(reads_all || s->potential.depends_on_time)) return BAROLAG_OK;
  return read_potential(seepage, time, error);
}

/* A cell conducts as the mobility between its node and its faces says. If its true mean is much
 * more, it hides a vein; and if it is much less, a vein that it lies on is taken to be as wide as
 * the cell. What a barrier across the way does is known exactly. */
barolag_status bl_seepage_inspect_ground(bl_seepage *seepage, bl_error *error) {
  bl_seepage *s = seepage;
  const double time = s->diagnostics.time;
  if (bl_field_is_even(&s->settings.mobility, s->settings.domain, time)) return BAROLAG_OK;
  BL_TRY(bl_seepage_integrate(s, &s->settings.mobility, time, 0, s->count, s->change, error));
  double sum[2] = {0, 0};
  for (int row = 0; row < s->count; row++) {
    double felt = 0, weights = 0, middle[3];
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
      const bl_passage *f = &s->face[n.face];
      if (f->conductance == 0) continue;
      bl_slot_middle(&n, middle);
      const double near =
          n.sign * (middle[0] * f->normal[0] + middle[1] * f->normal[1] + middle[2] * f->normal[2]);
      felt += near * near * f->conductance / (factor_of(s, f) * bl_max(1e-6, bl_slot_share(&n)));
      weights += near * f->area;
    }
    sum[0] += s->change[row], sum[1] += weights > 0 ? s->volume[row] * felt / weights : 0;
  }
  bl_team_add(s->settings.team, sum, 2);
  if (sum[0] > 0)
    bl_warn(s->warnings, BL_WARN_OF_FINE_GROUND, time,
            1 - bl_min(sum[0], sum[1]) / bl_max(sum[0], sum[1]));
  return BAROLAG_OK;
}
