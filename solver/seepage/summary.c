/* What follows from the state between two steps. */
#include "seepage/parts.h"

/* Of the typical density: thinner fluid moves no faster for it. */
static const double thinnest_moving = 1e-9;

/* U = rho U' - P, about the solved density, which differs from the mass's only in second order. */
bl_energy bl_seepage_find_energy(const bl_seepage *seepage, const double *mass) {
  const bl_seepage *s = seepage;
  double sum[3] = {0, 0, 0};
  for (int row = 0; row < s->count; row++) {
    const bl_pore_fluid *f = &s->fluid[row];
    if (f->density == 0 && !s->law.has_free_surface) continue;
    const double enthalpy = s->law.kind == BL_LAW_ISOTHERMAL
                                ? bl_law_potential(&s->law, f->density)
                                : f->enthalpy + s->law.surface_potential;
    const double potential = s->potential ? mass[row] * s->potential[row] : 0,
                 work = s->volume[row] * f->pressure;
    sum[0] += mass[row] * enthalpy - work, sum[1] += potential;
    sum[2] += fabs(mass[row] * enthalpy) + work + fabs(potential);
  }
  bl_team_add(s->settings.team, sum, 3);
  return (bl_energy){sum[0], sum[1], sum[2]};
}

enum { MOMENTUM, MASS = MOMENTUM + 3 };

/* Perot's (2000): the mean of the velocity is the sum over the faces of what leaves, times the way
 * there, over the volume. */
static void add_up_rows(void *context, bl_range range, bl_totals *totals) {
  const bl_seepage *s = context;
  for (int row = range.first; row < range.end; row++) {
    const bl_pore_fluid *own = &s->fluid[row];
    double *velocity = s->velocity[row], middle[3];
    velocity[0] = velocity[1] = velocity[2] = 0;
    for (bl_slot n = bl_slots_of(s, row); s->mass[row] > 0 && bl_next_slot(&n);) {
      const bl_pore_fluid *other = n.other < 0 ? own : &s->fluid[n.other];
      const double flux = n.sign * s->flux[n.face].flux,
                   density = (own->density + other->density) / 2;
      bl_slot_middle(&n, middle);
      bl_add_to(velocity,
                flux / (s->volume[row] * (density + thinnest_moving * s->typical_density)), middle);
    }
    bl_add_to(totals->sum + MOMENTUM, s->mass[row], velocity);
    totals->sum[MASS] += s->mass[row];
    totals->largest[0] =
        bl_max(totals->largest[0], fabs(s->mass[row] / s->volume[row] - own->density));
  }
}

static void add_up(bl_seepage *s) {
  bl_team *team = s->settings.team;
  bl_diagnostics *d = &s->diagnostics;
  const bl_totals totals =
      bl_team_totals(team, bl_for_chunks(s->threads, s->count, add_up_rows, s));
  BL_SHARE(s, s->velocity);
  d->mass = totals.sum[MASS];
  bl_copy(totals.sum + MOMENTUM, d->momentum);
  d->mass_error = totals.largest[0] / s->typical_density;
  s->wet_count = 0;
  for (int row = 0; row < s->count; row++)
    if (s->mass[row] > 0) s->wet[s->wet_count++] = row;
  s->total_wet = (int64_t)bl_team_sum(team, s->wet_count);
}

/* The pumps have yet to act at the start. */
static void find_flows(bl_seepage *s) {
  const int wells = s->settings.well_count, first = bl_tally_count(&s->settings);
  double *flow = memset(s->passed, 0, (size_t)wells * sizeof *s->passed);
  for (const bl_tap *tap = s->tap; tap < s->tap + s->tap_count; tap++)
    if (tap->face >= 0)
      s->flux[tap->face].flux = -tap->flow;
    else if (s->diagnostics.step > 0)
      flow[tap->tally - first] += tap->flow;
  if (wells) bl_team_add(s->settings.team, flow, wells);
  for (int k = 0; k < wells; k++) s->well[k].flow = flow[k];
}

static void find_typical(bl_seepage *s) {
  double sum[2] = {0, 0};
  for (int row = 0; row < s->count; row++)
    sum[0] += s->mass[row], sum[1] += s->mass[row] * s->mass[row] / s->volume[row];
  bl_team_add(s->settings.team, sum, 2);
  s->typical_density = sum[1] > 0 ? sum[1] / sum[0] : s->law_density;
  s->typical_stiffness = bl_clamp(bl_law_sound_squared(&s->law, s->typical_density), 1e-200, 1e200);
  for (int row = 0; row < s->count; row++)
    s->fluid[row] = bl_seepage_fluid_at(s, s->fluid[row].density);
}

barolag_status bl_seepage_settle(bl_seepage *seepage, bool reads_all, bl_error *error) {
  bl_seepage *s = seepage;
  const double now = s->diagnostics.time;
  s->has_doubtful_fields = true;
  find_typical(s);
  BL_TRY(bl_seepage_read_ground(s, now, reads_all, error));
  reads_all |= s->settings.mobility.depends_on_time;
  if (reads_all) BL_TRY(bl_seepage_lay_taps(s, now, error));
  BL_TRY(bl_seepage_read_forcing(s, now, 0, reads_all, error));
  BL_SHARE(s, s->fluid);
  bl_team_spread(s->settings.team, &s->route,
                 &(bl_strip){s->tracer, (size_t)s->settings.tracer_count * sizeof *s->tracer}, 1);
  bl_seepage_begin_stage(s, BL_INSTANT);
  bl_seepage_find_fluxes(s, BL_INSTANT);
  find_flows(s);
  add_up(s);
  s->has_doubtful_fields = false;
  return bl_team_is_broken(s->settings.team) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

void bl_seepage_measure_energy(bl_seepage *seepage) {
  const bl_energy energy = bl_seepage_find_energy(seepage, seepage->mass);
  bl_diagnostics *d = &seepage->diagnostics;
  d->internal_energy = energy.internal, d->potential_energy = energy.potential;
  d->total_energy = energy.internal + energy.potential;
}
