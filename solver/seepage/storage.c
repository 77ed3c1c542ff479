/* The state as portable bytes. doc/reference/checkpoint-format.md gives the layout. Each rank saves
 * what all share, an even part of the sites, and its own cells. */
#include "seepage/parts.h"
#include "support/memory.h"

enum { TAG = 0x50454553, VERSION = 1 }; /* "SEEP" */

typedef struct {
  int sites, layers, first_site, end_site, rows;
} extent;

static void pass_extent(bl_stream *s, extent *e) {
  bl_stream_integer(s, TAG, TAG, TAG, "scheme");
  bl_stream_integer(s, VERSION, VERSION, VERSION, "version");
  e->sites = bl_stream_integer(s, e->sites, 1, 2 * BL_MOST_PARTICLES, "sites");
  e->layers = bl_stream_integer(s, e->layers, 1, BL_MOST_PARTICLES, "layers");
  e->first_site = bl_stream_integer(s, e->first_site, 0, e->sites, "sites");
  e->end_site = bl_stream_integer(s, e->end_site, e->first_site, e->sites, "sites");
  e->rows = bl_stream_integer(s, e->rows, 0, INT32_MAX, "cells");
}

static void pass_head(bl_stream *s, bl_seepage *p, const extent *e) {
  bl_diagnostics *d = &p->diagnostics;
  bl_stream_counter(s, &d->step, "step");
  bl_stream_counter(s, &d->newton_iterations, "step");
  double *reals[] = {
      &d->time,         &d->mass_in,     &d->mass_out,  &d->internal_energy, &d->potential_energy,
      &d->total_energy, &p->law_density, &p->next_step, &p->peak_change,     &p->foreseen_change,
      &p->smeared_share};
  for (size_t k = 0; k < sizeof reals / sizeof *reals; k++)
    bl_stream_reals(s, reals[k], 1, "totals");
  bl_stream_check(
      s, p->law_density > 0 && p->next_step > 0 && p->peak_change >= 0 && p->foreseen_change >= 0,
      "step");
  const int kinds = bl_stream_integer(s, BL_WARNING_KINDS, 0, BL_WARNING_KINDS, "warnings");
  bl_stream_reals(s, (double *)p->warnings, 2 * kinds, "warnings");
  bl_stream_reals(s, (double *)p->tally, 2 * bl_tally_count(&p->settings), "tallies");
  for (int k = 0; k < p->settings.well_count; k++)
    bl_stream_reals(s, (double *)&p->well[k].tally, 2, "tallies");
  const bl_domain *domain = p->settings.domain;
  const double *level = p->prisms.level;
  bl_stream_reals(s, p->prisms.level, e->layers + 1, "layers");
  for (int k = 0; k < e->layers; k++) bl_stream_check(s, level[k] < level[k + 1], "layers");
  bl_stream_check(s,
                  domain->dimension == 2
                      ? e->layers == 1 && level[0] == 0 && level[1] == 1
                      : level[0] == domain->low[2] && level[e->layers] == domain->high[2],
                  "layers");
  for (int k = 2 * e->first_site; k < 2 * e->end_site && !s->fault; k++) {
    double *value = &p->prisms.tiling.site[k / 2][k % 2];
    bl_stream_reals(s, value, 1, "sites");
    bl_stream_check(s, fabs(*value - domain->low[k % 2]) <= 2 * domain->diameter, "sites");
  }
}

/* Returns how many of the cells are this rank's. */
static int pass_rows(bl_stream *s, bl_seepage *p, const extent *e) {
  const int tracers = p->settings.tracer_count;
  int order[BL_MOST_TRACERS], own = 0;
  bl_order_tracers(&p->settings, order);
  for (int k = 0; k < e->rows && !s->fault; k++) {
    const int cell = bl_stream_integer(s, s->input ? 0 : p->cell[k], 0,
                                       p->prisms.tiling.count * p->prisms.layer_count - 1, "cells");
    /* The last row is a spare one. */
    const int row =
        p->row_of[cell] >= 0 && p->row_of[cell] < p->count ? p->row_of[cell] : p->row_count;
    own += row < p->count;
    double *reals[] = {&p->mass[row], &p->fluid[row].density, &p->trend[row]};
    for (int n = 0; n < 3; n++) bl_stream_reals(s, reals[n], 1, "mass");
    bl_stream_check(s, *reals[0] >= 0 && *reals[1] >= 0 && *reals[0] + *reals[1] < 1e150, "mass");
    for (int n = 0; n < tracers; n++)
      bl_stream_reals(s, &p->tracer[(size_t)row * tracers + order[n]], 1, "tracers");
  }
  return own;
}

barolag_status bl_seepage_save(const bl_solver *solver, unsigned char **bytes, size_t *size,
                               bl_error *error) {
  BL_TRY(bl_solver_check_movable(solver, error));
  bl_seepage *p = (bl_seepage *)solver; /* which a stream that writes leaves as it is */
  const bl_team *team = p->settings.team;
  const int sites = p->prisms.tiling.site_count, rank = bl_team_rank(team);
  extent e = {sites, p->prisms.layer_count, (int)bl_team_share(team, rank, sites),
              (int)bl_team_share(team, rank + 1, sites), p->count};
  for (int pass = 0; pass < 2; pass++) {
    if (pass && !BL_RESIZE(*bytes, *size)) return BL_OUT_OF_MEMORY(error);
    bl_stream s = {.output = pass ? *bytes : NULL};
    pass_extent(&s, &e);
    pass_head(&s, p, &e);
    pass_rows(&s, p, &e);
    *size = s.place;
  }
  return BAROLAG_OK;
}

static barolag_status read_heads(bl_seepage *p, bl_stream *streams, extent *extents, int count,
                                 bl_error *error) {
  bl_tiling *t = &p->prisms.tiling;
  for (int k = 0; k < count; k++) {
    bl_stream *s = &streams[k];
    const extent *e = &extents[k];
    if (!s->input) continue;
    pass_extent(s, &extents[k]);
    bl_stream_check(s,
                    (size_t)e->sites <= (s->size / 16 + 1) * (size_t)count &&
                        (size_t)e->layers < s->size / 8,
                    "sites");
    bl_stream_check(
        s, !t->site || (t->site_count == e->sites && p->prisms.layer_count == e->layers), "sites");
    BL_TRY(bl_check_saved_stream(s, error));
    t->site_count = e->sites, p->prisms.layer_count = e->layers;
    if (!t->site && !(BL_RENEW(t->site, e->sites) && BL_RENEW(p->prisms.level, e->layers + 1)))
      return BL_OUT_OF_MEMORY(error);
    pass_head(s, p, e);
    BL_TRY(bl_check_saved_stream(s, error));
  }
  return BAROLAG_OK;
}

static barolag_status read_rows(bl_seepage *p, bl_stream *streams, const extent *extents, int count,
                                bl_error *error) {
  int own = 0;
  for (int k = 0; k < count; k++) {
    if (!streams[k].input) continue;
    own += pass_rows(&streams[k], p, &extents[k]);
    bl_stream_check(&streams[k], streams[k].place == streams[k].size, "length");
    BL_TRY(bl_check_saved_stream(&streams[k], error));
  }
  return bl_check_saved_stream(&(bl_stream){.fault = own == p->count ? NULL : "number of cells"},
                               error);
}

static barolag_status restore(bl_seepage *p, bl_stream *streams, extent *extents, int count,
                              bl_error *error) {
  bl_team *team = p->settings.team;
  BL_TRY(bl_team_agree(team, read_heads(p, streams, extents, count, error), error));
  if (team && count == bl_team_size(team) && !bl_tiling_complete_sites(&p->prisms.tiling, team))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_seepage_lay_out(p, error));
  BL_TRY(bl_team_agree(team, read_rows(p, streams, extents, count, error), error));
  BL_TRY(bl_law_create(&p->law, &p->settings.law, p->law_density, error));
  return bl_seepage_settle(p, true, error);
}

barolag_status bl_seepage_restore(bl_seepage **seepage, const bl_flow_settings *settings,
                                  const bl_saved_part *parts, int count, bl_error *error) {
  BL_TRY(bl_seepage_allocate(seepage, settings, error));
  bl_stream *streams = NULL;
  extent *extents = NULL;
  const bool has_room = BL_RESIZE(streams, count) && BL_RENEW(extents, count);
  for (int k = 0; has_room && k < count; k++)
    streams[k] = (bl_stream){.input = parts[k].bytes, .size = parts[k].size};
  const barolag_status status =
      has_room ? restore(*seepage, streams, extents, count, error) : BL_OUT_OF_MEMORY(error);
  free(streams);
  free(extents);
  return status;
}
