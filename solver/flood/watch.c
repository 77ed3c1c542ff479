/* What a flood warns of. */
#include "flood/parts.h"

enum { STEPS_BETWEEN_LOOKS = 8 };
/* A stream is narrow under this share of its cell, and steep if it falls across the cell by more
 * than this many depths. Its depth then hangs on a slope that is only roughly known.
 * [test_floods: hills] */
static const float narrow_share = 0.3F, steep_fall = 2;

static double find_steep_volume(const bl_flood *flood) {
  double volume = 0;
  for (int cell = flood->first_block * BL_LANES; cell < flood->end_block * BL_LANES; cell++) {
    const bl_slopes *s = &flood->slopes[cell];
    const float fall = steep_fall * s->deepest * flood->narrowness[cell] / 2;
    const bool is_steep = s->level_x * s->level_x + s->level_y * s->level_y > fall * fall;
    const bool is_in_hollow = BL_LANE(flood->wetness, share, cell) < narrow_share;
    if (is_steep && is_in_hollow) volume += BL_LANE(flood->water, volume, cell);
  }
  return bl_team_sum(flood->settings.team, volume);
}

static double find_missing_outflow(const bl_flood *flood) {
  double asked = 0, missing = 0;
  for (int opening = 0; opening < flood->settings.opening_count; opening++) {
    if (!bl_opening_has_discharge(&flood->settings.openings[opening])) continue;
    double wanted = 0, out = 0;
    for (int k = 0; k < flood->tiling.open_count; k++)
      if (flood->tiling.open[k].opening == opening)
        wanted += flood->mouth[k].discharge, out += bl_max(0, -flood->mouth[k].discharge);
    if (out > 0) asked += out, missing += flood->tally[opening].rate - wanted;
  }
  return asked > 0 ? missing / asked : 0;
}

static double find_missing_drain(const bl_flood *flood) {
  const double drained = flood->asked_gain - flood->tally[flood->settings.opening_count].rate;
  return flood->asked_of_wells > 0 ? 1 - drained / flood->asked_of_wells : 0;
}

void bl_flood_watch_start(bl_flood *flood) {
  double volume = 0;
  for (int cell = flood->first_block * BL_LANES; cell < flood->end_block * BL_LANES; cell++)
    if (BL_LANE(flood->wetness, share, cell) <= 0.5F) volume += BL_LANE(flood->water, volume, cell);
  volume = bl_team_sum(flood->settings.team, volume);
  if (flood->settings.source.value && volume > 0)
    bl_warn(flood->warnings, BL_WARN_OF_SMALL_PONDS, flood->diagnostics.time,
            volume / flood->diagnostics.mass);
}

void bl_flood_watch(bl_flood *flood) {
  const bl_diagnostics *now = &flood->diagnostics;
  bl_warn(flood->warnings, BL_WARN_OF_DRY_OUTLETS, now->time, find_missing_outflow(flood));
  bl_warn(flood->warnings, BL_WARN_OF_DRY_WELLS, now->time, find_missing_drain(flood));
  if (flood->ground && now->mass > 0 && now->step % STEPS_BETWEEN_LOOKS == 0)
    bl_warn(flood->warnings, BL_WARN_OF_STEEP_STREAMS, now->time,
            find_steep_volume(flood) / bl_max(now->mass, now->mass_in));
}
