/* Making the scheme's state, and freeing it. */
#include "seepage/parts.h"
#include "support/memory.h"

/* Of the time in which the first rates would move all the mass. */
static const double first_step = 0.01;

barolag_status bl_seepage_allocate(bl_seepage **seepage, const bl_flow_settings *settings,
                                   bl_error *error) {
  BL_TRY(bl_check_particle_count(settings->particle_count, error));
  BL_TRY(bl_check_settings(settings, error));
  bl_seepage *s = *seepage = calloc(1, sizeof *s);
  if (!s) return BL_OUT_OF_MEMORY(error);
  s->settings = *settings;
  s->threads = bl_resolve_threads(settings->threads);
  s->diagnostics.time = settings->start_time;
  const int tallies = bl_tally_count(settings);
  if (!BL_RENEW(s->tally, tallies) || !BL_RENEW(s->well, settings->well_count + 1) ||
      !BL_RENEW(s->passed, tallies + 2 * settings->well_count + BL_MORE_PASSED) ||
      !bl_prisms_begin(&s->prisms, &s->settings))
    return BL_OUT_OF_MEMORY(error);
  s->solver = (bl_solver){NULL,          &s->settings,  &s->diagnostics,     s->warnings,
                          &s->wet_count, &s->total_wet, &s->threads,         s->tally,
                          s->well,       &s->law,       .has_terraces = true};
  return BAROLAG_OK;
}

static bool make_room_for(const bl_seepage *s, bl_forcing *forcing) {
  const bl_field *source = &s->settings.source;
  return BL_RENEW(forcing->level, s->row_count - s->known_count + 1) &&
         (!source->value || (source->value_in ? BL_RENEW(forcing->first_sample, s->count + 1)
                                              : BL_RENEW(forcing->source, s->count + 1)));
}

static bool make_room(bl_seepage *s) {
  const bl_flow_settings *given = &s->settings;
  const size_t rows = (size_t)s->row_count + 1, faces = (size_t)s->face_count + 1;
  double **of_rows[] = {&s->mass,     &s->trend, &s->poured,     &s->first_change,
                        &s->new_mass, &s->unit,  &s->importance, &s->change};
  for (size_t k = 0; k < sizeof of_rows / sizeof *of_rows; k++)
    if (!BL_RENEW(*of_rows[k], rows)) return false;
  if (!(s->linear = bl_linear_create(s->known_count + 1))) return false;
  bl_linear_multigrid(s->linear)->team = given->team;
  return BL_RENEW(s->fluid, rows) && BL_RENEW(s->old_fluid, rows) && BL_RENEW(s->balance, rows) &&
         BL_RENEW(s->velocity, rows) && BL_RESIZE(s->wet, rows) && BL_RENEW(s->flux, faces) &&
         BL_RENEW(s->moved, faces) &&
         (!given->tracer_count || BL_RENEW(s->tracer, rows * (size_t)given->tracer_count)) &&
         (!given->potential.value || BL_RENEW(s->potential, rows)) &&
         (!given->bed.value || BL_RENEW(s->bed, rows)) && make_room_for(s, &s->mean) &&
         make_room_for(s, &s->last);
}

/* A section counts its faces in every layer, each on the rank of its left cell. */
static bool list_crossings(bl_seepage *s) {
  const bl_tiling *t = &s->prisms.tiling;
  size_t capacity = 0;
  for (const bl_crossing *c = t->crossing; c < t->crossing + t->crossing_count; c++)
    for (int layer = 0; layer < s->prisms.layer_count; layer++) {
      const int row = s->row_of[BL_LANE(t->faces, left, c->face) * s->prisms.layer_count + layer];
      if (row < 0 || row >= s->count) continue;
      for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
        if (s->face[n.face].plan != c->face) continue;
        if (!BL_RESERVE(s->crossing, capacity, s->crossing_count + 1)) return false;
        s->crossing[s->crossing_count++] = (bl_crossing){n.face, c->section, c->sign};
      }
    }
  return true;
}

barolag_status bl_seepage_lay_out(bl_seepage *seepage, bl_error *error) {
  BL_TRY(bl_prisms_build(&seepage->prisms, error));
  BL_TRY(bl_seepage_list_cells(seepage, error));
  return make_room(seepage) && list_crossings(seepage) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static barolag_status pour_first_fluid(bl_seepage *s, bl_error *error) {
  const bl_flow_settings *given = &s->settings;
  if (given->density.value) BL_TRY(bl_seepage_integrate_density(s, error));
  double sum[2] = {0, 0};
  for (int row = 0; row < s->count; row++) {
    s->fluid[row].density = s->mass[row] / s->volume[row];
    sum[0] += s->mass[row], sum[1] += s->mass[row] * s->fluid[row].density;
  }
  bl_team_add(given->team, sum, 2);
  if (sum[0] == 0 && !bl_settings_are_open(given))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s leaves all cells dry; is it 0 everywhere?",
                   given->density.name ? given->density.name : "initial.density");
  s->law_density = sum[1] > 0 ? sum[1] / sum[0] : 1;
  return bl_law_create(&s->law, &given->law, s->law_density, error);
}

/* The error soon mends a guess, but a far longer first step would cost many failures. */
static barolag_status guess_first_step(bl_seepage *s, bl_error *error) {
  double rate = 0;
  for (int row = 0; row < s->count; row++) {
    double outflow = 0;
    for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);)
      outflow += n.sign * s->flux[n.face].flux;
    rate += fabs(outflow);
  }
  rate = bl_team_sum(s->settings.team, rate);
  s->next_step =
      s->diagnostics.mass > 0 ? bl_min(first_step * s->diagnostics.mass / rate, 1e200) : 1e200;
  const barolag_status status =
      s->settings.source.value_in ? bl_seepage_find_growth(s, BL_ONLY_STAGE, error) : BAROLAG_OK;
  return status == BAROLAG_ERROR_SOLVE ? BAROLAG_ERROR_INPUT : status;
}

barolag_status bl_seepage_start(bl_seepage **seepage, const bl_flow_settings *settings,
                                bl_error *error) {
  BL_TRY(bl_seepage_allocate(seepage, settings, error));
  bl_seepage *s = *seepage;
  BL_TRY(bl_prisms_lay_out(&s->prisms, settings, error));
  BL_TRY(bl_seepage_lay_out(s, error));
  BL_TRY(pour_first_fluid(s, error));
  BL_TRY(bl_seepage_start_tracers(s, error));
  BL_TRY(bl_seepage_settle(s, true, error));
  bl_seepage_measure_energy(s);
  BL_TRY(bl_seepage_inspect_ground(s, error));
  return guess_first_step(s, error);
}

void bl_seepage_destroy(bl_seepage *seepage) {
  bl_seepage *s = seepage;
  if (!s) return;
  void *arrays[] = {
      s->cell,       s->row_of,    s->volume,       s->face,     s->row,  s->coupling,   s->side,
      s->tap,        s->crossing,  s->potential,    s->bed,      s->mass, s->fluid,      s->trend,
      s->tracer,     s->tally,     s->well,         s->balance,  s->flux, s->moved,      s->poured,
      s->passed,     s->old_fluid, s->first_change, s->new_mass, s->unit, s->importance, s->change,
      s->directions, s->velocity,  s->wet,          s->pixels};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
  bl_forcing_free(&s->mean);
  bl_forcing_free(&s->last);
  bl_linear_destroy(s->linear);
  bl_route_free(&s->route);
  bl_field_tree_free(&s->tree);
  bl_prisms_free(&s->prisms);
  bl_law_free(&s->law);
  free(s);
}
