/* Making a flood, and freeing it. */
#include <stdlib.h>

#include "flood/parts.h"
#include "integrals/kernels.h"
#include "support/memory.h"

/* The depth that counts as dry: of the domain's diameter, and at most of the deepest first water.
 */
static const double dry_in_diameters = 1e-9, dry_in_depths = 1e-6;

static const bl_flood_kernels *choose_kernels(void) {
#if defined(__x86_64__)
  if (bl_kernels_choose() == bl_kernels_at(2)) return &bl_flood_avx512_kernels;
  if (bl_kernels_choose() == bl_kernels_at(1)) return &bl_flood_avx2_kernels;
#endif
  return &bl_flood_portable_kernels;
}

barolag_status bl_flood_allocate(bl_flood **flood, const bl_flow_settings *settings,
                                 bl_error *error) {
  BL_TRY(bl_check_particle_count(settings->particle_count, error));
  BL_TRY(bl_check_settings(settings, error));
  bl_flood *f = *flood = calloc(1, sizeof *f);
  if (!f) return BL_OUT_OF_MEMORY(error);
  f->settings = *settings;
  f->kernels = choose_kernels();
  f->threads = bl_resolve_threads(settings->threads);
  f->diagnostics.time = f->ground_time = settings->start_time;
  f->longest_step = INFINITY;
  const int tallies = bl_tally_count(settings);
  if (!BL_RENEW(f->tally, tallies) || !BL_RENEW(f->passed, tallies + 2) ||
      !BL_RENEW(f->spans, tallies) || !BL_RENEW(f->inflow, tallies) ||
      !BL_RENEW(f->share, bl_team_size(settings->team) + 1))
    return BL_OUT_OF_MEMORY(error);
  f->solver =
      (bl_solver){NULL,           &f->settings, &f->diagnostics, f->warnings,         &f->row_count,
                  &f->total_rows, &f->threads,  f->tally,        .has_terraces = true};
  return BAROLAG_OK;
}

static bool make_room(bl_flood *f) {
  const bl_tiling *t = &f->tiling;
  const int blocks = t->block_count, cells = bl_flood_cell_room(f), faces = bl_tiling_face_count(t);
  const size_t tracers = (size_t)f->settings.tracer_count;
  const bool has_source = f->settings.source.value;
  return BL_RENEW(f->narrowness, cells) && BL_RENEW(f->water, blocks) &&
         BL_RENEW(f->water_before, blocks) && BL_RENEW(f->head, cells + t->open_count) &&
         BL_RENEW(f->slopes, cells + t->open_count) && BL_RENEW(f->depth, cells) &&
         BL_RENEW(f->wetness, blocks) && BL_RENEW(f->flux, 2 * (size_t)faces + 2) &&
         BL_RENEW(f->pace, blocks) && BL_RENEW(f->pace_before, blocks) &&
         BL_RENEW(f->sum, blocks) && BL_RENEW(f->mouth, t->open_count + 1) &&
         BL_RENEW(f->is_held, blocks) && BL_RESIZE(f->held, blocks) && BL_RESIZE(f->row, cells) &&
         bl_clock_allocate(&f->clock, blocks) &&
         (!has_source || (BL_RENEW(f->gain, cells) && BL_RENEW(f->loss, cells))) &&
         (!tracers ||
          (BL_RENEW(f->dye, tracers * cells) && BL_RENEW(f->dye_before, tracers * cells) &&
           BL_RENEW(f->dye_range, tracers * cells) && BL_RENEW(f->carried, tracers * (faces + 1)) &&
           (!has_source || BL_RENEW(f->rained, tracers * cells))));
}

barolag_status bl_flood_lay_out(bl_flood *flood, bool with_water, bl_error *error) {
  bl_tiling *t = &flood->tiling;
  BL_TRY(bl_tiling_build(t, &flood->settings, error));
  if (!make_room(flood)) return BL_OUT_OF_MEMORY(error);
  for (int side = 0; side < 2 * bl_tiling_face_count(t); side++) {
    const int cell =
        side % 2 ? BL_LANE(t->faces, right, side / 2) : BL_LANE(t->faces, left, side / 2);
    if (cell >= 0)
      flood->narrowness[cell] += (float)(BL_LANE(t->faces, length, side / 2) / (2 * t->area[cell]));
  }
  for (int cell = 0; cell < bl_flood_cell_room(flood); cell++)
    BL_LANE(flood->water, relief, cell) = BL_LANE(flood->water, levelness, cell) = 1;
  BL_TRY(bl_flood_survey(flood, with_water ? BL_SURVEY_WITH_WATER : BL_SURVEY_ALL,
                         flood->ground_time, error));
  BL_TRY(bl_flood_read_coefficients(flood, flood->diagnostics.time, true, error));
  BL_TRY(bl_flood_place_culverts(flood, error));
  BL_TRY(bl_tiling_place_sections(t, &flood->settings, error));
  bl_flood_find_falls(flood);
  for (int rank = 0; rank <= bl_team_size(flood->settings.team); rank++)
    flood->share[rank] = (size_t)bl_team_share(flood->settings.team, rank, t->block_count);
  for (; flood->held_count < t->block_count; flood->held_count++)
    flood->held[flood->held_count] = flood->held_count;
  return BAROLAG_OK;
}

barolag_status bl_flood_start(bl_flood **flood, const bl_flow_settings *settings, bl_error *error) {
  BL_TRY(bl_flood_allocate(flood, settings, error));
  bl_flood *f = *flood;
  BL_TRY(bl_tiling_place_sites(&f->tiling, settings, error));
  BL_TRY(bl_flood_lay_out(f, true, error));
  double deepest = 0;
  for (int cell = 0; cell < f->tiling.count; cell++)
    deepest = bl_max(deepest, BL_LANE(f->water, volume, cell) / f->tiling.area[cell]);
  if (deepest == 0 && !settings->opening_count && !settings->source.value)
    return BL_FAIL(
        error, BAROLAG_ERROR_INPUT,
        "%s leaves all %d cells dry; is it 0 everywhere, or is the water far smaller than a cell?",
        settings->density.name ? settings->density.name : "initial.density", f->tiling.count);
  f->dry_depth = bl_min(dry_in_diameters * settings->domain->diameter,
                        deepest > 0 ? dry_in_depths * deepest : INFINITY);
  bl_flood_settle(f);
  bl_flood_note_outside(f);
  if (!bl_flood_take_share(f)) return BL_OUT_OF_MEMORY(error);
  bl_flood_add_up(f);
  bl_flood_watch_start(f);
  return bl_flood_check_forcing(f, error);
}

void bl_flood_destroy(bl_flood *flood) {
  bl_flood *f = flood;
  if (!f) return;
  void *arrays[] = {
      f->ground,       f->face_ground, f->ridge,     f->narrowness, f->manning,    f->coriolis,
      f->force[0],     f->force[1],    f->potential, f->gain,       f->loss,       f->water,
      f->water_before, f->head,        f->depth,     f->wetness,    f->slopes,     f->flux,
      f->pace,         f->pace_before, f->sum,       f->dye,        f->dye_before, f->dye_range,
      f->carried,      f->rained,      f->spans,     f->inflow,     f->mouth,      f->tally,
      f->passed,       f->pipe,        f->share,     f->is_held,    f->held,       f->row};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
  bl_flood_forget_pixels(f);
  bl_route_free(&f->route);
  bl_field_tree_free(&f->tree);
  bl_clock_free(&f->clock);
  bl_tiling_free(&f->tiling);
  free(f);
}
