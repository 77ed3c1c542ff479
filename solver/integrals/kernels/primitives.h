/* The law's primitives in each lane, as bl_law_primitives, but from the head. */
#ifndef BL_PRIMITIVES_H
#define BL_PRIMITIVES_H

#include "integrals/kernels/lanes.h"
#include "integrals/law_table.h"
#include "integrals/quadrature.h"

/* Well inside the range of a double, and of the clamps in lanes.h. */
static const double least_primitive = 0x1p-900, most_primitive = 0x1p900;

/* Not where it is dry, or so thin that the primitives have lost their digits. */
static inline mask are_in_range(const lanes primitive[BL_PRIMITIVES]) {
  const lanes density = primitive[BL_LAW_DENSITY], pressure = primitive[BL_LAW_PRESSURE];
  return (least(density, pressure) > least_primitive) & (most(density, pressure) < most_primitive);
}

/* Each lane reads its own panel's last primitive, whose derivatives are the other two. */
static inline void panel_primitives(const void *const panel[LANES], lanes potential,
                                    lanes primitive[BL_PRIMITIVES]) {
  lanes place[4], term[4], value = {0}, slope = {0}, bend = {0};
  transpose(panel, place);
  const lanes per_width = place[1], along = (potential - place[0]) * per_width;
#pragma GCC unroll 3
  for (int first = BL_PANEL_TERMS - 4; first >= 0; first -= 4) {
    const void *row[LANES];
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++)
      row[lane] = ((const bl_law_panel *)panel[lane])->term[BL_LAW_PRESSURE_INTEGRAL] + first;
    transpose(row, term);
#pragma GCC unroll 4
    for (int k = 3; k >= 0; k--) {
      const int done = BL_PANEL_TERMS - 1 - first - k;
      bend = done > 2 ? bend * along + slope : slope;
      slope = done > 1 ? slope * along + value : value;
      value = done > 0 ? value * along + term[k] : term[k];
    }
  }
  primitive[BL_LAW_DENSITY] = bend * per_width * (2 * per_width);
  primitive[BL_LAW_PRESSURE] = slope * per_width;
  primitive[BL_LAW_PRESSURE_INTEGRAL] = value;
}

/* The lower tail is a pure power law, whose potential is 0 at the surface, or isothermal. */
static inline void tail_primitives(const bl_law_tail *tail, lanes potential,
                                   lanes primitive[BL_PRIMITIVES]) {
  lanes base = spread(1), ratio;
  if (tail->gamma > 1) {
    base = most(potential * (1 / tail->potential), spread(almost_zero));
    ratio = exponential(logarithm(base) * (1 / (tail->gamma - 1)));
  } else {
    ratio = exponential((potential - tail->potential) * (1 / tail->sound_squared));
  }
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    primitive[r] = choose(potential < tail->potential, tail->primitive[r] * ratio, primitive[r]);
    ratio *= base;
  }
}

static inline void mend_beyond_table(const bl_law *law, const bl_law_index *index, lanes potential,
                                     lanes primitive[BL_PRIMITIVES]) {
  const mask dry = potential <= (law->has_free_surface ? 0 : -INFINITY);
  if (!none(~dry & (potential < index->lowest)))
    tail_primitives(index->below, potential, primitive);
  for (int r = 0; r < BL_PRIMITIVES; r++) primitive[r] = choose(dry, spread(0), primitive[r]);
  for (int lane = 0; lane < LANES; lane++) {
    if (potential[lane] <= index->highest) continue;
    double own[BL_PRIMITIVES];
    bl_law_table_primitives(law->table, potential[lane], own);
    for (int r = 0; r < BL_PRIMITIVES; r++) primitive[r][lane] = own[r];
  }
}

static void table_primitives(const bl_law *law, int count, const lanes *potential,
                             lanes primitive[][BL_PRIMITIVES]) {
  const bl_law_index index = *bl_law_table_index(law->table);
  const void *panel[BL_MOST_EDGE_NODES][LANES];
  lanes within[BL_MOST_EDGE_NODES];
  bits bucket[BL_MOST_EDGE_NODES];
  mask beyond = {0};
  for (int n = 0; n < count; n++) {
    within[n] = least(most(potential[n], spread(index.lowest)), spread(index.highest));
    beyond |= within[n] != potential[n];
    const lanes raised = index.least_width + (within[n] - index.lowest);
    bucket[n] = ((bits)raised - (bits)spread(index.least_width)) >> BL_BUCKET_SHIFT;
  }
  for (int n = 0; n < count; n++)
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++)
      panel[n][lane] = bl_law_find_panel(&index, bucket[n][lane], within[n][lane]);
  for (int n = 0; n < count; n++) panel_primitives(panel[n], within[n], primitive[n]);
  for (int n = 0; !none(beyond) && n < count; n++)
    if (!none(within[n] != potential[n]))
      mend_beyond_table(law, &index, potential[n], primitive[n]);
}

/* The squared radius about a site, or along an edge, within which the density is at its ceiling. */
static inline double within_ceiling(const bl_quadrature *quadrature, double head) {
  const bl_law *law = quadrature->law;
  return law->has_ceiling ? head - 2 * quadrature->epsilon * law->ceiling_potential : 0;
}

/* Of up to BL_MOST_EDGE_NODES vectors. Each stage runs over them all, so that they overlap. */
static inline __attribute__((always_inline)) void
many_primitives(const bl_quadrature *quadrature, int count, const lanes *head,
                lanes primitive[][BL_PRIMITIVES]) {
  const bl_law *law = quadrature->law;
  lanes potential[BL_MOST_EDGE_NODES];
  for (int n = 0; n < count; n++) potential[n] = head[n] * (0.5 / quadrature->epsilon);
  if (law->kind == BL_LAW_POWER) {
    const double power = law->power, per_unit = 1 / law->unit;
    for (int n = 0; n < count; n++)
      primitive[n][0] = power * logarithm(most(potential[n] * per_unit, spread(almost_zero)));
    for (int n = 0; n < count; n++) {
      primitive[n][0] = choose(potential[n] > 0, exponential(primitive[n][0]), spread(0));
      primitive[n][1] = primitive[n][0] * potential[n] * (1 / (power + 1));
      primitive[n][2] = primitive[n][1] * potential[n] * (1 / (power + 2));
    }
  } else if (law->kind == BL_LAW_ISOTHERMAL) {
    for (int n = 0; n < count; n++) {
      primitive[n][0] = exponential(potential[n] * (1 / law->coefficient));
      primitive[n][1] = primitive[n][0] * law->coefficient;
      primitive[n][2] = primitive[n][1] * law->coefficient;
    }
  } else {
    table_primitives(law, count, potential, primitive);
  }
  if (__builtin_expect(!law->has_ceiling, 1)) return;
  const double *at = law->at_ceiling;
  for (int n = 0; n < count; n++) {
    const lanes above = potential[n] - law->ceiling_potential;
    lanes *value = primitive[n];
    value[0] = choose(above > 0, spread(at[0]), value[0]);
    value[1] = choose(above > 0, at[1] + at[0] * above, value[1]);
    value[2] = choose(above > 0, at[2] + (at[1] + at[0] / 2 * above) * above, value[2]);
  }
}

static inline __attribute__((always_inline)) void
primitives(const bl_quadrature *quadrature, lanes head, lanes primitive[BL_PRIMITIVES]) {
  many_primitives(quadrature, 1, &head, (lanes(*)[BL_PRIMITIVES])primitive);
}

#endif
