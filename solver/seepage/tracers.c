/* Tracers go with the mass that a step has moved, in substeps in which the fluid of most cells
 * moves by less than a cell. Those have limited slopes, which gives second order. The few cells
 * that it rushes through, as at a well, are implicit and upwind. */
#include "seepage/parts.h"
#include "support/memory.h"

/* The substeps, over the typical number of cells that the fluid passes; and their most, in cells
 * across the domain. By then it has been flushed several times. */
static const double substeps_per_cell = 3, most_crossings = 16;
/* Of a cell's mass: the most that leaves it explicitly in a substep. */
static const double most_courant = 0.9;
enum { MOST_SWEEPS = 1000 };

typedef struct {
  double value, fresh;        /* before the substep, and after it */
  double slope[3], low, high; /* the last two are the neighbours' extremes, less the value */
  double courant, explicit_share;
  double held, volume; /* the tracer and the mass that do not depend on the fresh values */
} parcel;

typedef struct {
  double head;
  int row;
} ranked;

typedef struct {
  bl_seepage *seepage;
  int substeps;
  parcel *parcel;
  double *outflow, *inflow; /* of each row in the step; the second is through no face of two rows */
  double *brought;          /* the tracer that the second brings */
  double *result;
  ranked *order; /* downstream */
} carrier;

static barolag_status read_tracer(const bl_seepage *s, int tracer, const double at[3], double time,
                                  double *value, bl_error *error) {
  const bl_field *field = &s->settings.tracers[tracer].field;
  *value = bl_field_at(field, s->settings.domain, at, time);
  if (fabs(*value) < 1e100) return BAROLAG_OK;
  return bl_field_refuse(field, s->settings.domain, at, *value, "finite wherever there is fluid",
                         error);
}

barolag_status bl_seepage_start_tracers(bl_seepage *seepage, bl_error *error) {
  const int count = seepage->settings.tracer_count;
  barolag_status status = BAROLAG_OK;
  for (int k = 0; status == BAROLAG_OK && k < seepage->count * count; k++) {
    double at[3];
    bl_seepage_node(seepage, k / count, at);
    if (seepage->mass[k / count] > 0)
      status = read_tracer(seepage, k % count, at, seepage->settings.start_time,
                           &seepage->tracer[k], error);
  }
  return bl_team_agree(seepage->settings.team, status, error);
}

static barolag_status bring(const carrier *c, int tracer, int row, const double at[3], double mass,
                            double time, bl_error *error) {
  double value = 0;
  if (!(mass > 0)) return BAROLAG_OK;
  BL_TRY(read_tracer(c->seepage, tracer, at, time, &value, error));
  c->inflow[row] += mass, c->brought[row] += mass * value;
  return BAROLAG_OK;
}

/* Fluid that grows has the tracers of its cell, unless that was dry. */
static barolag_status find_inflows(const carrier *c, int tracer, double time, bl_error *error) {
  const bl_seepage *s = c->seepage;
  double at[3], middle[3];
  for (int row = 0; row < s->count; row++) {
    c->inflow[row] = c->brought[row] = 0;
    bl_seepage_node(s, row, at);
    if (!s->settings.source.value_in)
      BL_TRY(bring(c, tracer, row, at, s->poured[row], time, error));
    else if (s->mass[row] == 0 &&
             bl_field_at(&s->settings.source, s->settings.domain, at, time) > 0)
      BL_TRY(bring(c, tracer, row, at, s->poured[row], time, error));
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
      if (s->face[n.face].opening < 0) continue;
      bl_slot_middle(&n, middle);
      bl_add_to(middle, 1, at);
      BL_TRY(bring(c, tracer, row, middle, -s->moved[n.face], time, error));
    }
  }
  for (const bl_tap *tap = s->tap; tap < s->tap + s->tap_count; tap++) {
    if (tap->face >= 0) continue;
    const bl_well *well = &s->settings.wells[tap->tally - bl_tally_count(&s->settings)];
    bl_seepage_node(s, tap->row, middle);
    bl_subtract(well->at, s->settings.domain->origin, at);
    if (well->is_upright) at[2] = middle[2];
    BL_TRY(bring(c, tracer, tap->row, at, tap->moved, time, error));
  }
  return BAROLAG_OK;
}

static int compare_heads(const void *left, const void *right) {
  const ranked *a = left, *b = right;
  return a->head != b->head ? (a->head < b->head) - (a->head > b->head) : a->row - b->row;
}

/* The typical number of cells passed is a geometric mean, weighted by the flow. */
static void plan(carrier *c) {
  const bl_seepage *s = c->seepage;
  double sum[2] = {0, 0};
  for (const bl_tap *tap = s->tap; tap < s->tap + s->tap_count; tap++)
    if (tap->face < 0) c->outflow[tap->row] += bl_max(0, -tap->moved);
  for (int row = 0; row < s->count; row++) {
    c->outflow[row] += bl_max(0, -s->poured[row]);
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);)
      c->outflow[row] += bl_max(0, n.sign * s->moved[n.face]);
    const double mass = bl_max(s->mass[row], s->new_mass[row]);
    if (c->outflow[row] > 0 && mass > 0)
      sum[0] += c->outflow[row], sum[1] += c->outflow[row] * log(c->outflow[row] / mass);
    const bl_pore_fluid *f = &s->fluid[row];
    c->order[row] = (ranked){
        !s->potential ? f->pressure : s->potential[row] + bl_law_potential(&s->law, f->density),
        row};
  }
  qsort(c->order, (size_t)s->count, sizeof *c->order, compare_heads);
  bl_team_add(s->settings.team, sum, 2);
  const double across =
      pow((double)s->settings.particle_count, 1.0 / s->settings.domain->dimension);
  c->substeps = sum[0] > 0 ? (int)ceil(bl_clamp(substeps_per_cell * exp(sum[1] / sum[0]), 1,
                                                most_crossings * across))
                           : 1;
}

static bool is_beside(const bl_slot *n) {
  return n->other >= 0 && n->other < n->seepage->known_count;
}

static void fit_parcel(const carrier *c, int row, double share_of_step) {
  const bl_seepage *s = c->seepage;
  parcel *p = &c->parcel[row];
  const double mass = s->mass[row] + share_of_step * (s->new_mass[row] - s->mass[row]),
               leaving = c->outflow[row] / c->substeps;
  p->explicit_share = leaving > most_courant * mass ? most_courant * mass / leaving : 1;
  p->courant = leaving > 0 && p->explicit_share == 1 ? leaving / mass : 1;
  p->volume = mass - p->explicit_share * leaving;
  p->low = p->high = p->slope[0] = p->slope[1] = p->slope[2] = 0;
  for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
    if (!is_beside(&n) || s->old_fluid[n.other].density == 0 || s->face[n.face].conductance == 0)
      continue;
    const double change = c->parcel[n.other].value - p->value;
    p->low = bl_min(p->low, change), p->high = bl_max(p->high, change);
    for (int axis = 0; axis < 3; axis++)
      p->slope[axis] += n.sign * s->face[n.face].normal[axis] * s->face[n.face].area * change /
                        (2 * s->volume[row]);
  }
}

/* What leaves explicitly through a face, less the value. It lies among the neighbours' values, and
 * so does what stays. */
static double find_lead(const parcel *p, const bl_slot *from) {
  double middle[3];
  bl_slot_middle(from, middle);
  const double room = 1 / p->courant - 1;
  return bl_clamp((1 - p->courant) * bl_dot(p->slope, middle), bl_max(p->low, -room * p->high),
                  bl_min(p->high, -room * p->low));
}

static void move_explicitly(const carrier *c, int row) {
  const bl_seepage *s = c->seepage;
  parcel *p = &c->parcel[row];
  p->volume += bl_max(0, s->poured[row] - c->inflow[row]) / c->substeps;
  p->held = p->volume * p->value + c->brought[row] / c->substeps;
  p->volume += c->inflow[row] / c->substeps;
  for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
    const double mass = n.sign * s->moved[n.face] / c->substeps;
    if (mass > 0) p->held -= mass * find_lead(p, &n);
    if (mass >= 0 || !is_beside(&n)) continue;
    const parcel *from = &c->parcel[n.other];
    bl_slot across = n;
    across.sign = -n.sign;
    p->volume -= mass;
    p->held -= mass * from->explicit_share * (from->value + find_lead(from, &across));
  }
}

/* Returns whether a value that others wait for has changed. */
static bool sweep(const carrier *c) {
  const bl_seepage *s = c->seepage;
  bool has_changed = false;
  for (const ranked *r = c->order; r < c->order + s->count; r++) {
    parcel *p = &c->parcel[r->row];
    double held = p->held;
    for (bl_slot n = bl_slots_of(s, r->row); bl_next_slot(&n);)
      if (is_beside(&n) && n.sign * s->moved[n.face] < 0)
        held -= n.sign * s->moved[n.face] / c->substeps * (1 - c->parcel[n.other].explicit_share) *
                c->parcel[n.other].fresh;
    const double fresh = p->volume > 1e-250 ? held / p->volume : p->value;
    has_changed |= p->explicit_share < 1 && fabs(fresh - p->fresh) > 1e-12 * fabs(fresh) + 1e-30;
    p->fresh = fresh;
  }
  return has_changed;
}

static void carry(const carrier *c, int tracer) {
  bl_seepage *s = c->seepage;
  const size_t count = (size_t)s->settings.tracer_count;
  for (int row = 0; row < s->known_count; row++)
    c->parcel[row].fresh = s->tracer[row * count + tracer];
  for (int k = 0; k < c->substeps; k++) {
    for (int row = 0; row < s->known_count; row++) c->parcel[row].value = c->parcel[row].fresh;
    for (int row = 0; row < s->count; row++) fit_parcel(c, row, (double)k / c->substeps);
    BL_SHARE(s, c->parcel);
    for (int row = 0; row < s->count; row++) move_explicitly(c, row);
    for (int left = MOST_SWEEPS; left > 0; left--) {
      if (!bl_team_any(s->settings.team, sweep(c)) || bl_team_is_broken(s->settings.team)) left = 0;
      BL_SHARE(s, c->parcel);
    }
  }
  for (int row = 0; row < s->count; row++) c->result[row * count + tracer] = c->parcel[row].fresh;
}

barolag_status bl_seepage_move_tracers(bl_seepage *seepage, double step, bl_error *error) {
  bl_seepage *s = seepage;
  const size_t count = (size_t)s->settings.tracer_count, rows = (size_t)s->known_count + 1;
  if (!count) return BAROLAG_OK;
  carrier c = {s, .substeps = 0};
  barolag_status status = BL_RENEW(c.parcel, rows) && BL_RENEW(c.outflow, rows) &&
                                  BL_RESIZE(c.inflow, rows) && BL_RESIZE(c.brought, rows) &&
                                  BL_RESIZE(c.order, rows) && BL_RESIZE(c.result, rows * count)
                              ? BAROLAG_OK
                              : BL_OUT_OF_MEMORY(error);
  if (status == BAROLAG_OK) plan(&c);
  for (int k = 0; status == BAROLAG_OK && k < (int)count; k++) {
    status = bl_team_agree(s->settings.team,
                           find_inflows(&c, k, s->diagnostics.time + step / 2, error), error);
    if (status == BAROLAG_OK) carry(&c, k);
  }
  if (status == BAROLAG_OK)
    memcpy(s->tracer, c.result, (size_t)s->count * count * sizeof *s->tracer);
  void *arrays[] = {c.parcel, c.outflow, c.inflow, c.brought, c.order, c.result};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
  return status;
}
