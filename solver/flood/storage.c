/* A flood as portable bytes. doc/reference/checkpoint-format.md gives the layout. Each rank saves
 * what all share, an even part of the sites, and its own blocks. */
#include <stdlib.h>

#include "flood/parts.h"
#include "support/memory.h"
#include "support/stream.h"

enum { TAG = 0x444f4c46, VERSION = 1 }; /* "FLOD" */

typedef struct {
  int sites, cells, open_faces;
  int first_site, end_site, first_block, end_block;
} extent;

/* Infinity and NaN have their meanings. */
static void pass_any(bl_stream *s, double *value) {
  bl_stream_word(s, value, sizeof *value);
}

static void pass_single(bl_stream *s, float *value, float least, float most, const char *field) {
  bl_stream_word(s, value, sizeof *value);
  bl_stream_check(s, *value >= least && *value <= most, field);
}

static void pass_extent(bl_stream *s, extent *e) {
  bl_stream_integer(s, TAG, TAG, TAG, "scheme");
  bl_stream_integer(s, VERSION, VERSION, VERSION, "version");
  e->sites = bl_stream_integer(s, e->sites, 1, 2 * BL_MOST_PARTICLES, "sites");
  e->cells = bl_stream_integer(s, e->cells, 1, INT32_MAX / 16, "cells");
  e->open_faces = bl_stream_integer(s, e->open_faces, 0, INT32_MAX, "open faces");
  e->first_site = bl_stream_integer(s, e->first_site, 0, e->sites, "sites");
  e->end_site = bl_stream_integer(s, e->end_site, e->first_site, e->sites, "sites");
  const int blocks = (e->cells + BL_LANES - 1) / BL_LANES;
  e->first_block = bl_stream_integer(s, e->first_block, 0, blocks, "blocks");
  e->end_block = bl_stream_integer(s, e->end_block, e->first_block, blocks, "blocks");
}

static void pass_head(bl_stream *s, bl_flood *f, const extent *e) {
  bl_diagnostics *d = &f->diagnostics;
  bl_stream_counter(s, &d->step, "step");
  double *reals[] = {&d->time,           &d->mass_in,     &d->mass_out, &f->passed_rest[0],
                     &f->passed_rest[1], &f->ground_time, &f->dry_depth};
  for (size_t k = 0; k < sizeof reals / sizeof *reals; k++)
    bl_stream_reals(s, reals[k], 1, "totals");
  pass_any(s, &f->longest_step);
  bl_stream_check(s, f->longest_step > 0 && f->dry_depth > 0, "step");
  const int kinds = bl_stream_integer(s, BL_WARNING_KINDS, 0, BL_WARNING_KINDS, "warnings");
  bl_stream_reals(s, (double *)f->warnings, 2 * kinds, "warnings");
  bl_stream_reals(s, (double *)f->tally, 2 * bl_tally_count(&f->settings), "tallies");
  bl_stream_reals(s, (double *)f->spans, 2 * (f->settings.opening_count + 1), "spans");
  for (int k = e->first_site; k < e->end_site && !s->fault; k++)
    bl_stream_reals(s, f->tiling.site[k], 2, "sites");
}

static void pass_water(bl_stream *s, bl_flood *f, const extent *e) {
  const size_t tracers = (size_t)f->settings.tracer_count;
  int order[BL_MOST_TRACERS];
  bl_order_tracers(&f->settings, order);
  for (bl_mouth *m = f->mouth; m < f->mouth + e->open_faces; m++) {
    pass_any(s, &m->level);
    bl_stream_check(s, !(fabs(m->level) > 1e15), "boundary");
    bl_stream_reals(s, m->velocity, 2, "boundary");
    bl_stream_reals(s, &m->fall, 1, "boundary");
  }
  for (int block = e->first_block; block < e->end_block && !s->fault; block++) {
    bl_water *w = &f->water[block];
    bl_pace *pace = &f->pace[block];
    pass_single(s, &pace->wave_rate, 0, 1e30F, "rates");
    pass_single(s, &pace->stiff_rate, 0, 1e30F, "rates");
    const int is_stirred = bl_stream_integer(s, pace->is_stirred, 0, 1, "rates");
    if (s->input) pace->is_stirred = is_stirred;
    for (int k = 0; k < BL_LANES && block * BL_LANES + k < e->cells; k++) {
      pass_any(s, &w->volume[k]);
      bl_stream_check(s, w->volume[k] >= 0 && w->volume[k] < 1e36, "volume");
      pass_single(s, &w->u[k], -1e15F, 1e15F, "velocity");
      pass_single(s, &w->v[k], -1e15F, 1e15F, "velocity");
      pass_single(s, &w->relief[k], 0, 1, "relief");
      pass_single(s, &w->levelness[k], 0, 1, "levelness");
      for (size_t n = 0; n < tracers; n++)
        bl_stream_reals(s, (double *)(f->dye + tracers * (block * BL_LANES + k) + order[n]), 2,
                        "tracers");
    }
  }
}

barolag_status bl_flood_save(const bl_solver *solver, unsigned char **bytes, size_t *size,
                             bl_error *error) {
  BL_TRY(bl_solver_check_movable(solver, error));
  bl_flood *f = (bl_flood *)solver; /* which a stream that writes leaves as it is */
  const bl_team *team = f->settings.team;
  const int sites = f->tiling.site_count, rank = bl_team_rank(team);
  extent e = {sites,
              f->tiling.count,
              f->tiling.open_count,
              (int)bl_team_share(team, rank, sites),
              (int)bl_team_share(team, rank + 1, sites),
              f->first_block,
              f->end_block};
  for (int pass = 0; pass < 2; pass++) {
    if (pass && !BL_RESIZE(*bytes, *size)) return BL_OUT_OF_MEMORY(error);
    bl_stream s = {.output = pass ? *bytes : NULL};
    pass_extent(&s, &e);
    pass_head(&s, f, &e);
    pass_water(&s, f, &e);
    *size = s.place;
  }
  return BAROLAG_OK;
}

static barolag_status read_heads(bl_flood *f, bl_stream *streams, extent *extents, int count,
                                 bl_error *error) {
  for (int k = 0; k < count; k++) {
    bl_stream *s = &streams[k];
    if (!s->input) continue;
    pass_extent(s, &extents[k]);
    bl_stream_check(s, (size_t)extents[k].sites <= (s->size / 16 + 1) * (size_t)count, "sites");
    bl_stream_check(s, !f->tiling.site || f->tiling.site_count == extents[k].sites, "sites");
    BL_TRY(bl_check_saved_stream(s, error));
    f->tiling.site_count = extents[k].sites;
    if (!f->tiling.site && !BL_RENEW(f->tiling.site, f->tiling.site_count))
      return BL_OUT_OF_MEMORY(error);
    pass_head(s, f, &extents[k]);
    const bl_domain *d = f->settings.domain;
    for (int n = 2 * extents[k].first_site; n < 2 * extents[k].end_site; n++)
      bl_stream_check(s, fabs(f->tiling.site[n / 2][n % 2] - d->low[n % 2]) <= 2 * d->diameter,
                      "sites");
    BL_TRY(bl_check_saved_stream(s, error));
  }
  return BAROLAG_OK;
}

static barolag_status read_water(bl_flood *f, bl_stream *streams, const extent *extents, int count,
                                 bl_error *error) {
  for (int k = 0; k < count; k++) {
    if (!streams[k].input) continue;
    bl_stream_check(&streams[k],
                    extents[k].cells == f->tiling.count &&
                        extents[k].open_faces == f->tiling.open_count,
                    "number of cells");
    if (!streams[k].fault) pass_water(&streams[k], f, &extents[k]);
    bl_stream_check(&streams[k], streams[k].place == streams[k].size, "length");
    BL_TRY(bl_check_saved_stream(&streams[k], error));
  }
  return BAROLAG_OK;
}

static barolag_status restore(bl_flood *f, bl_stream *streams, extent *extents, int count,
                              bl_error *error) {
  bl_team *team = f->settings.team;
  const bool keeps_shares = team && count == bl_team_size(team);
  BL_TRY(bl_team_agree(team, read_heads(f, streams, extents, count, error), error));
  if (keeps_shares && !bl_tiling_complete_sites(&f->tiling, team)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_flood_lay_out(f, false, error));
  BL_TRY(bl_team_agree(team, read_water(f, streams, extents, count, error), error));
  const size_t paces = (size_t)f->tiling.block_count * sizeof *f->pace;
  if (keeps_shares) {
    for (int rank = 1; rank < count; rank++)
      f->share[rank] = (size_t)bl_clamp(
          bl_team_sum(team, rank == bl_team_rank(team) ? extents[rank].first_block : 0),
          (double)f->share[rank - 1], f->tiling.block_count);
    if (!bl_flood_complete(f, f->water, sizeof *f->water) ||
        !bl_flood_complete(f, f->pace, sizeof *f->pace) ||
        !bl_flood_complete(f, f->dye, bl_flood_dye_bytes(f)))
      return BL_OUT_OF_MEMORY(error);
  }
  for (int k = 0; k <= f->settings.opening_count; k++)
    BL_TRY(bl_flood_take_mean(f, k, f->spans[k], error));
  if (!bl_flood_take_share(f)) return BL_OUT_OF_MEMORY(error);
  memcpy(f->pace_before, f->pace, paces);
  bl_flood_settle(f);
  memcpy(f->pace, f->pace_before, paces);
  bl_flood_add_up(f);
  return BAROLAG_OK;
}

barolag_status bl_flood_restore(bl_flood **flood, const bl_flow_settings *settings,
                                const bl_saved_part *parts, int count, bl_error *error) {
  BL_TRY(bl_flood_allocate(flood, settings, error));
  bl_stream *streams = NULL;
  extent *extents = NULL;
  const bool has_room = BL_RESIZE(streams, count) && BL_RENEW(extents, count);
  for (int k = 0; has_room && k < count; k++)
    streams[k] = (bl_stream){.input = parts[k].bytes, .size = parts[k].size};
  const barolag_status status =
      has_room ? restore(*flood, streams, extents, count, error) : BL_OUT_OF_MEMORY(error);
  free(streams);
  free(extents);
  return status;
}
