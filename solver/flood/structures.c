/* Culverts, which join two cells. */
#include "flood/parts.h"
#include "support/memory.h"

/* In velocity heads: a square entrance, and all that leaves the barrel. */
static const double entrance_loss = 0.5, exit_loss = 1;

barolag_status bl_flood_place_culverts(bl_flood *flood, bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  if (!BL_RESIZE(flood->pipe, s->culvert_count + 1)) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; k < s->culvert_count; k++) {
    const bl_culvert *c = &s->culverts[k];
    bl_pipe *pipe = &flood->pipe[k];
    *pipe = (bl_pipe){.invert = -INFINITY,
                      .length = hypot(c->end[1][0] - c->end[0][0], c->end[1][1] - c->end[0][1])};
    for (int end = 0; end < 2; end++) {
      const double at[3] = {c->end[end][0] - s->domain->origin[0],
                            c->end[end][1] - s->domain->origin[1], 0};
      double offset[2];
      const int cell = bl_tiling_locate(&flood->tiling, at, offset);
      if (cell < 0)
        return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                       "model.culverts: culvert %d has an end at (%.10g, %.10g), in no cell", k,
                       c->end[end][0], c->end[end][1]);
      pipe->cell[end] = bl_flood_cell_across(flood, cell, offset, -INFINITY);
      pipe->invert = bl_max(pipe->invert, bl_flood_ground_at(flood, at));
    }
    if (pipe->cell[0] == pipe->cell[1])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "model.culverts: both ends of culvert %d, from (%.10g, %.10g), lie in one "
                     "cell; use more cells, or refine with initial.spacing",
                     k, c->end[0][0], c->end[0][1]);
  }
  return BAROLAG_OK;
}

/* The water passes at critical depth, at that of the tailwater, or with the barrel full. */
static double find_discharge(const bl_flood *flood, int index, double upper, double lower) {
  const bl_culvert *c = &flood->settings.culverts[index];
  const bl_pipe *pipe = &flood->pipe[index];
  const double gravity = flood->settings.gravity, head = upper - pipe->invert,
               tail = lower - pipe->invert;
  if (!(head > 0 && head > tail)) return 0;
  const double depth = bl_min(c->height, bl_max(2 * head / 3, tail)), area = depth * c->width;
  const double n =
      flood->manning ? (flood->manning[pipe->cell[0]] + flood->manning[pipe->cell[1]]) / 2 : 0;
  const double radius = area / (2 * depth + c->width * (1 + pow(depth / c->height, 8)));
  const double loss =
      entrance_loss + exit_loss + 2 * gravity * n * n * pipe->length / (radius * cbrt(radius));
  return area * sqrt(2 * gravity * (head - bl_max(depth, tail)) / loss);
}

typedef struct {
  double level, volume, value[BL_MOST_TRACERS];
} pipe_end;

static void pour(bl_flood *flood, int cell, double volume, const double *values) {
  const int block = cell / BL_LANES, count = flood->settings.tracer_count;
  if (!flood->is_held[block] || volume == 0) return;
  const double after = BL_LANE(flood->water, volume, cell) += volume;
  const float kept = volume > 0 ? (float)(1 - volume / after) : 1;
  BL_LANE(flood->water, u, cell) *= kept, BL_LANE(flood->water, v, cell) *= kept;
  for (int k = 0; k < count; k++) {
    bl_dye *dye = &flood->dye[(size_t)cell * count + k];
    dye->amount += volume * values[k];
    if (volume > 0) dye->value += volume / after * (values[k] - dye->value);
  }
  flood->kernels->settle(flood, &block, 1);
}

/* The levels are those halfway through the exchange, so a large culvert cannot overshoot. */
static void run_culvert(bl_flood *flood, int index) {
  const int *cell = flood->pipe[index].cell, count = flood->settings.tracer_count;
  pipe_end end[2] = {{0}};
  for (int k = 0; k < 2; k++) {
    if (!bl_flood_owns(flood, cell[k])) continue;
    end[k] = (pipe_end){bl_flood_level(flood, cell[k]),
                        .volume = BL_LANE(flood->water, volume, cell[k])};
    for (int n = 0; n < count; n++) end[k].value[n] = flood->dye[(size_t)cell[k] * count + n].value;
  }
  bl_team_add(flood->settings.team, (double *)end, 2 * (2 + BL_MOST_TRACERS));
  const int from = end[1].level > end[0].level, to = !from;
  const double *area = flood->tiling.area;
  double volume = 0,
         step = bl_min(end[from].volume,
                       flood->clock.duration *
                           find_discharge(flood, index, end[from].level, end[to].level));
  for (int halving = 0; halving < 24; halving++) {
    const double tried = volume + (step /= 2);
    if (tried < flood->clock.duration *
                    find_discharge(flood, index, end[from].level - tried / 2 / area[cell[from]],
                                   end[to].level + tried / 2 / area[cell[to]]))
      volume = tried;
  }
  pour(flood, cell[from], -volume, end[from].value);
  pour(flood, cell[to], volume, end[from].value);
}

void bl_flood_run_culverts(bl_flood *flood) {
  for (int k = 0; k < flood->settings.culvert_count; k++) run_culvert(flood, k);
}
