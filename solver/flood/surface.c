/* The surface that is shown of a cell's water. The terraces are exact for level water alone: under
 * a steep stream their level can be out by more than its depth. So such a surface is raised or
 * lowered until it holds the cell's volume over soundings of the bed itself. */
#include <stdlib.h>

#include "flood/plot.h"

enum { SOUNDINGS = 128, MOST_ROUNDS = 12 };
/* Of the depth: a smaller doubt about the level is not worth the work. */
static const float least_doubt = 0.05F;

/* From the centroid and the mean ground, in units. */
struct bl_soundings {
  int count;
  float across, up;
  int8_t x[SOUNDINGS], y[SOUNDINGS];
  int16_t z[SOUNDINGS];
};

static struct bl_soundings *take_soundings(const bl_flood *flood, int cell) {
  struct bl_soundings *s = calloc(1, sizeof *s);
  if (!s) return NULL;
  bl_plot plot;
  bl_plot_lay(&plot, flood, cell, 0.9 * SOUNDINGS);
  s->count = plot.count < SOUNDINGS ? plot.count : SOUNDINGS;
  double reach = 1e-30, relief = 1e-30, at[3];
  for (int k = 0; k < s->count; k++) {
    bl_plot_place(&plot, k, at);
    plot.value[k] = bl_flood_ground_at(flood, at) - BL_LANE(flood->ground, mean, cell);
    if (!(fabs(plot.value[k]) < 1e15)) plot.value[k] = 0;
    reach = bl_max(reach, bl_max(fabs(plot.at[k][0]), fabs(plot.at[k][1])));
    relief = bl_max(relief, fabs(plot.value[k]));
  }
  s->across = (float)(reach / INT8_MAX), s->up = (float)(relief / INT16_MAX);
  for (int k = 0; k < s->count; k++) {
    s->x[k] = (int8_t)lrint(plot.at[k][0] / s->across), s->y[k] = (int8_t)lrint(plot.at[k][1] / s->across);
    s->z[k] = (int16_t)lrint(plot.value[k] / s->up);
  }
  return s;
}

/* Taken at the first need, by whichever thread comes first. */
static const struct bl_soundings *soundings_of(const bl_flood *flood, int cell) {
  struct bl_soundings *known = atomic_load(&flood->soundings[cell]);
  if (known) return known;
  struct bl_soundings *taken = take_soundings(flood, cell);
  if (atomic_compare_exchange_strong(&flood->soundings[cell], &known, taken)) return taken;
  free(taken);
  return known;
}

void bl_flood_forget_soundings(bl_flood *flood) {
  for (int cell = 0; flood->soundings && cell < flood->tiling.count; cell++)
    free(atomic_exchange(&flood->soundings[cell], NULL));
}

/* The volume is convex in the stage, so Newton's method comes down to it from above. */
static float find_stage(const struct bl_soundings *s, const bl_slopes *slopes, float depth, float *lowest) {
  const float levelness = bl_levelness(slopes), up = levelness * s->up, volume = depth * (float)s->count;
  const float x = levelness * s->across * slopes->level_x, y = levelness * s->across * slopes->level_y;
  float height[SOUNDINGS], low = INFINITY;
#pragma omp simd reduction(min : low)
  for (int k = 0; k < s->count; k++) {
    height[k] = up * (float)s->z[k] - x * (float)s->x[k] - y * (float)s->y[k];
    low = height[k] < low ? height[k] : low;
  }
  float stage = low + volume;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    float held = 0, wet = 0;
#pragma omp simd reduction(+ : held, wet)
    for (int k = 0; k < s->count; k++) {
      const float own = stage - height[k];
      held += own > 0 ? own : 0, wet += own > 0 ? 1.0F : 0;
    }
    if (wet > 0) stage -= (held - volume) / wet;
    if (held < (1 + least_doubt) * volume) break;
  }
  *lowest = low;
  return stage;
}

bool bl_flood_find_surface(const bl_flood *flood, int cell, bl_surface *surface) {
  const bl_slopes *s = &flood->slopes[cell];
  const double levelness = bl_levelness(s);
  *surface = (bl_surface){levelness * bl_flood_level(flood, cell) + (1 - levelness) * s->stage, levelness, bl_depth_reach * s->deepest};
  if (!flood->ground || s->deepest == 0) return true;
  const float depth = flood->depth[cell];
  const float range = BL_LANE(flood->ground, unit, cell) * INT16_MAX;
  const float fall = sqrtf(s->level_x * s->level_x + s->level_y * s->level_y) / flood->narrowness[cell];
  const float doubt = (float)levelness * (fall + (1 - BL_LANE(flood->water, relief, cell)) * range);
  if (doubt < least_doubt * s->deepest || levelness * (fall + range) < depth) return true;
  const struct bl_soundings *soundings = soundings_of(flood, cell);
  if (!soundings) return false;
  float lowest = 0;
  const double change = bl_clamp(find_stage(soundings, s, depth, &lowest) - s->stage, -doubt, doubt);
  surface->height += change;
  surface->deepest = bl_depth_reach * bl_max(depth, s->stage + change - lowest);
  return true;
}
