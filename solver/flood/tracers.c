/* Tracers go with the volumes that pass the faces. Each cell's limited slope gives second order. */
#include "flood/parts.h"

barolag_status bl_flood_read_tracers(const bl_flood *flood, const double at[3], double time,
                                     double *values, bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  for (int k = 0; k < s->tracer_count; k++) {
    values[k] = bl_field_at(&s->tracers[k].field, s->domain, at, time);
    if (!(fabs(values[k]) < 1e100))
      return bl_field_refuse(&s->tracers[k].field, s->domain, at, values[k],
                             "finite wherever fluid comes in", error);
  }
  return BAROLAG_OK;
}

typedef struct {
  double slope[2], low, high; /* the last two are the neighbours' extremes, less the cell's value */
} profile;

static profile fit_tracer(const bl_flood *flood, int cell, int tracer) {
  const bl_tiling *t = &flood->tiling;
  const size_t count = (size_t)flood->settings.tracer_count, lane = cell % BL_LANES;
  profile p = {{0, 0}, 0, 0};
  double xx = 0, xy = 0, yy = 0, xz = 0, yz = 0;
  for (const bl_slots *s = t->slots + t->start[cell / BL_LANES].slots;
       s < t->slots + t->start[cell / BL_LANES + 1].slots; s++) {
    const double x = s->x[lane], y = s->y[lane];
    const double change = flood->depth[s->other[lane]] > 0
                              ? flood->dye[count * s->other[lane] + tracer].value -
                                    flood->dye[count * cell + tracer].value
                              : 0;
    xx += x * x, xy += x * y, yy += y * y, xz += x * change, yz += y * change;
    p.low = bl_min(p.low, change), p.high = bl_max(p.high, change);
  }
  const double determinant = xx * yy - xy * xy,
               per = determinant > 1e-6 * (xx + yy) * (xx + yy) ? 1 / determinant : 0;
  p.slope[0] = (yy * xz - xy * yz) * per, p.slope[1] = (xx * yz - xy * xz) * per;
  return p;
}

/* What leaves lies among the neighbours' values, and so does what stays. */
static void load_cell(bl_flood *flood, int cell) {
  const bl_tiling *t = &flood->tiling;
  const bl_block_start *start = &t->start[cell / BL_LANES];
  const int count = flood->settings.tracer_count, lane = cell % BL_LANES;
  double outflow = 0;
  for (int s = start->slots; s < start[1].slots; s++)
    outflow += bl_max(0, -flood->flux[t->slots[s].side[lane]].volume);
  const double leaving =
      outflow * bl_clock_span(&flood->clock, flood->clock.coarsest[cell / BL_LANES]);
  const double room =
      leaving > 0 ? bl_max(0, BL_LANE(flood->water, volume, cell) / leaving - 1) : 0;
  for (int tracer = 0; tracer < count; tracer++) {
    const profile p = outflow > 0 ? fit_tracer(flood, cell, tracer) : (profile){.low = 0};
    const size_t index = (size_t)cell * count + tracer;
    const double value = flood->dye[index].value;
    flood->dye_range[index][0] = value + p.low, flood->dye_range[index][1] = value + p.high;
    for (int s = start->slots; s < start[1].slots; s++) {
      const int side = t->slots[s].side[lane], face = side / 2;
      if (!(flood->flux[side].volume < 0) || !bl_flood_is_face_due(flood, face)) continue;
      const double span = bl_clock_span(&flood->clock, bl_flood_face_grade(flood, face));
      const double change = (p.slope[0] * (t->slots[s].x[lane] - span * flood->head[cell].u) +
                             p.slope[1] * (t->slots[s].y[lane] - span * flood->head[cell].v)) /
                            2;
      flood->carried[(size_t)face * count + tracer] =
          value + bl_clamp(change, bl_max(p.low, -room * p.high), bl_min(p.high, -room * p.low));
    }
  }
}

void bl_flood_load_tracers(bl_flood *flood, int block) {
  for (int cell = block * BL_LANES; cell < (block + 1) * BL_LANES; cell++) load_cell(flood, cell);
}

static void move_tracer(bl_flood *flood, int cell, int tracer, double span) {
  const bl_tiling *t = &flood->tiling;
  const size_t count = (size_t)flood->settings.tracer_count;
  const bl_block_start *start = &t->start[cell / BL_LANES];
  bl_dye *dye = &flood->dye[count * cell + tracer];
  double volume = BL_LANE(flood->water, volume, cell);
  const double *range = flood->dye_range[count * cell + tracer];
  double low = volume > 0 ? range[0] : INFINITY, high = volume > 0 ? range[1] : -INFINITY;
  const float gain = flood->gain ? flood->gain[cell] : 0;
  for (int s = start->slots; s <= start[1].slots; s++) {
    const int side = s < start[1].slots ? t->slots[s].side[cell % BL_LANES] : -1;
    const double added = span * (side < 0 ? gain : flood->flux[side].volume);
    if (added == 0) continue;
    const double value = side < 0 ? flood->rained[count * cell + tracer]
                                  : flood->carried[count * (side / 2) + tracer];
    volume += added, dye->amount += added * value;
    low = bl_min(low, value), high = bl_max(high, value);
  }
  if (volume > 0) dye->value = bl_clamp(dye->amount / volume, low, high);
}

void bl_flood_move_tracers(bl_flood *flood, int block, double span) {
  const bl_clock *clock = &flood->clock;
  const int count = flood->settings.tracer_count;
  const size_t dyes = (size_t)BL_LANES * count;
  if (clock->tick < 1 << (clock->finest - clock->cells.grade[block]))
    memcpy(flood->dye_before + dyes * block, flood->dye + dyes * block, dyes * sizeof *flood->dye);
  for (int k = 0; k < BL_LANES * count; k++)
    move_tracer(flood, block * BL_LANES + k / count, k % count, span);
}

void bl_flood_drain_tracers(bl_flood *flood, int block) {
  const int count = flood->settings.tracer_count;
  for (int cell = block * BL_LANES; cell < (block + 1) * BL_LANES; cell++)
    for (bl_dye *dye = flood->dye + (size_t)cell * count;
         flood->loss[cell] > 0 && dye < flood->dye + (size_t)(cell + 1) * count; dye++)
      dye->amount = dye->value * BL_LANE(flood->water, volume, cell);
}
