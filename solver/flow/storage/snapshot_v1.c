/* Reads version 1 of the state, which has no sections and one stage. */
#include "flow/storage/storage.h"

static void read_head(bl_stream *s, bl_flow *flow) {
  bl_diagnostics *d = &flow->diagnostics;
  bl_history *history = flow->history;
  const int kind = bl_flow_kind(&flow->settings);
  bl_stream_integer(s, 0, flow->dimension, flow->dimension, "dimension");
  bl_stream_integer(s, 0, kind, kind, "flow or integrator");
  bl_stream_check(s, !flow->method.is_corrected, "flow or integrator");
  bl_stream_counter(s, &d->step, "counters");
  bl_stream_counter(s, &d->newton_iterations, "counters");
  bl_stream_counter(s, &flow->projection->diagram.changes, "counters");
  double *numbers[] = {&flow->epsilon,
                       &flow->typical_density,
                       &flow->signal_squared,
                       &flow->caution,
                       &d->mass,
                       &d->time,
                       &d->kinetic_energy,
                       &d->internal_energy,
                       &d->potential_energy,
                       &d->total_energy,
                       &d->mass_error,
                       &flow->rates.deformation,
                       &flow->rates.potential_curvature,
                       &flow->last_step,
                       &history->elapsed};
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
    bl_stream_reals(s, numbers[k], 1, "diagnostics");
  bl_stream_reals(s, d->momentum, 3, "diagnostics");
  history->count = bl_stream_integer(s, 0, 0, BL_MOST_ORDER, "history");
  history->order = bl_stream_integer(s, 0, 0, history->count, "history");
  if (bl_stream_integer(s, 0, 0, 1, "shared cells"))
    s->out_of_memory = !BL_RENEW(flow->projection->leader, flow->count);
  bl_stream_reals(s, history->duration, history->count, "history");
}

static void read_particle(bl_stream *s, bl_flow *flow, int i) {
  const int dimension = flow->dimension, last = flow->count - 1;
  const bl_history *history = flow->history;
  bl_site *site = &bl_flow_sites(flow)[i];
  bl_integrals *cell = &flow->projection->cell[i];
  flow->id[i] = bl_stream_integer(s, 0, 0, last, "ids");
  if (flow->projection->leader)
    flow->projection->leader[i] = bl_stream_integer(s, 0, 0, last, "shared cells");
  bl_stream_reals(s, &flow->mass[i], 1, "masses");
  bl_stream_reals(s, site->at, dimension, "positions");
  bl_stream_reals(s, &site->weight, 1, "weights");
  bl_stream_reals(s, &site->weight_rest, 1, "weights");
  bl_stream_reals(s, flow->velocity[i], dimension, "velocities");
  if (flow->older_velocity) bl_stream_reals(s, flow->older_velocity[i], dimension, "velocities");
  for (int k = 0; k < history->count; k++) bl_stream_reals(s, &history->change[k][i], 1, "history");
  bl_stream_reals(s, &history->weight[i], 1, "history");
  bl_stream_reals(s, &cell->volume, 1, "cells");
  bl_stream_reals(s, &cell->pressure, 1, "cells");
  bl_stream_reals(s, cell->moment, dimension, "cells");
  bl_stream_cell(s, &flow->projection->diagram, i);
}

void bl_stream_version_1(bl_stream *s, bl_flow *flow) {
  read_head(s, flow);
  for (int i = 0; bl_stream_is_sound(s) && i < flow->count; i++) read_particle(s, flow, i);
  if (bl_stream_is_sound(s) && s->place < s->size) bl_stream_multigrid(s, flow->projection);
  bl_stream_check(s, s->place == s->size, "length");
}
