/* The limited slopes of the level and the velocity in each cell, and their rates of change. */
#include "flood/kernels/lanes.h"
#include "flood/state.h"

/* Of the weight of one neighbour that is as deep. In a direction with less, as across a narrow
 * stream, the slope fades to 0. [test_floods: hills] */
static const float least_support = 0.3F;
/* A squared Froude number, well above rounding. A film, or faster water, may slope as its bed does.
 */
static const float least_running = 1e-12F;

/* A strict limiter would shave the crest off a low wave. So it lets a share of the wave's height
 * pass, as its velocity shows that, but at most a share of the depth, and only away from walls and
 * shores. [test_floods: shelf] */
static const float crest_share = 0.05F, most_overshoot = 1e-3F;

typedef struct {
  lanes x, y, low, high, fall, rise;
} fit;

INLINE void fit_add(fit *f, lanes change, lanes weighted_x, lanes weighted_y, lanes bound) {
  f->x += weighted_x * change, f->y += weighted_y * change;
  f->low = least(f->low, bound), f->high = most(f->high, bound);
}

INLINE void fit_solve(fit *f, lanes xx, lanes xy, lanes yy) {
  const lanes x = yy * f->x - xy * f->y;
  f->y = xx * f->y - xy * f->x, f->x = x;
}

INLINE void fit_try(fit *f, lanes x, lanes y) {
  const lanes change = f->x * x + f->y * y;
  f->fall = least(f->fall, change), f->rise = most(f->rise, change);
}

/* Barth and Jespersen's limiter, halfway to the neighbours. */
INLINE void fit_limit(fit *f, lanes slack) {
  const lanes share = least(
      all(1), 2 * least((f->high + slack) / (f->rise + tiny), (f->low - slack) / (f->fall - tiny)));
  f->x *= share, f->y *= share;
}

typedef struct {
  fit level, u, v;
} fits;

/* Least squares, in which a shallower neighbour counts for less: a film on a bank says nothing of
 * the stream below it. */
INLINE fits fit_block(const bl_flood *flood, int block, members own, lanes deepest) {
  const bl_tiling *t = &flood->tiling;
  const bl_slots *first = t->slots + t->start[block].slots,
                 *end = t->slots + t->start[block + 1].slots;
  const mask self = block * BL_LANES + (mask){0, 1, 2, 3, 4, 5, 6, 7};
  const lanes per_depth =
      only(deepest > 0, 1 / (AT(flood->depth + (size_t)block * BL_LANES) + tiny));
  fits f = {0};
  lanes xx = {0}, xy = {0}, yy = {0}, openness = all(1);
  for (const bl_slots *s = first; s < end; s++) {
    const members other = gather(flood->head, 1, s->other);
    const lanes x = AT(s->x), y = AT(s->y), per_square = 1 / (x * x + y * y + tiny);
    const lanes ratio = least(all(1), gather_one(flood->depth, 1, s->other) * per_depth);
    const mask is_wall = *(const mask *)s->other == self, is_wet = ratio > 0;
    const lanes weight = only(~is_wall, ratio * ratio * per_square), wx = weight * x,
                wy = weight * y;
    const lanes rise = (other.a - own.a) + (other.b - own.b), du = other.c - own.c,
                dv = other.d - own.d;
    lanes bound = either(is_wet, rise, least(rise, all(0))), bound_u = only(is_wet, du),
          bound_v = only(is_wet, dv);
    openness = least(openness, ratio);
    if (any(is_wall)) {
      openness = only(~is_wall | (x * x + y * y == 0), openness);
      const lanes mirrored = only(is_wall, -2 * (own.c * x + own.d * y) * per_square);
      bound_u += mirrored * x, bound_v += mirrored * y;
      const mask runs = (AT(flood->water[block].relief) < 0.5F) |
                        (own.c * own.c + own.d * own.d >
                         least_running * (float)flood->settings.gravity * deepest);
      if (flood->ground)
        bound += only(is_wall & runs,
                      AT(flood->ground[block].slope_x) * x + AT(flood->ground[block].slope_y) * y);
    }
    xx += wx * x, xy += wx * y, yy += wy * y;
    fit_add(&f.level, rise, wx, wy, bound);
    fit_add(&f.u, du, wx, wy, bound_u);
    fit_add(&f.v, dv, wx, wy, bound_v);
  }
  const lanes lack = positive(least_support - (xx + yy) / 2);
  xx += lack, yy += lack;
  const lanes per_trace = 1 / (xx + yy), plain_xx = xx;
  const lanes across = positive(least_support - (xx * yy - xy * xy) * per_trace) * per_trace;
  xx += across * yy, yy += across * plain_xx, xy -= across * xy;
  const lanes per = 1 / (xx * yy - xy * xy);
  xx *= per, xy *= per, yy *= per;
  fit_solve(&f.level, xx, xy, yy), fit_solve(&f.u, xx, xy, yy), fit_solve(&f.v, xx, xy, yy);
  for (const bl_slots *s = first; s < end; s++) {
    const lanes x = AT(s->x), y = AT(s->y);
    fit_try(&f.level, x, y), fit_try(&f.u, x, y), fit_try(&f.v, x, y);
  }
  const float gravity = (float)flood->settings.gravity;
  const lanes wave_speed = root(gravity * deepest);
  const lanes slack = only(openness > 0.5F, least(crest_share * (size_of(own.c) + size_of(own.d)),
                                                  most_overshoot * wave_speed));
  fit_limit(&f.level, slack * wave_speed * (1 / gravity)), fit_limit(&f.u, slack),
      fit_limit(&f.v, slack);
  return f;
}

static void fit_slopes(bl_flood *flood, const int *blocks, int count) {
  const float gravity = (float)flood->settings.gravity, friction = (float)flood->settings.friction;
  for (const int *block = blocks; block < blocks + count; block++) {
    const int cell = *block * BL_LANES;
    const lanes deepest = AT(flood->wetness[*block].deepest);
    bl_slopes *to = flood->slopes + cell;
    if (!any(deepest > 0)) {
      for (int k = 0; k < BL_LANES; k++) to[k] = bl_no_slopes;
      continue;
    }
    const members own = load_records(flood->head + cell, 1);
    const fits f = fit_block(flood, *block, own, deepest);
    const lanes u = own.c, v = own.d;
    lanes depth = deepest, carried = u * f.level.x + v * f.level.y, damping = all(friction / 2);
    lanes stage = deepest, levelness = all(1);
    if (flood->ground) {
      /* Along a stream that fills only a part of the cell, the depth's slope is not known. */
      const bl_cell_ground *g = &flood->ground[*block];
      const lanes share = AT(flood->wetness[*block].share);
      depth = narrow(WIDE_AT(flood->water[*block].volume)) /
              (share * narrow(WIDE_AT(flood->tiling.area + cell)));
      stage = narrow((wide_lanes){{widen(own.a, 0) - WIDE_AT(g->mean).half[0],
                                   widen(own.a, 1) - WIDE_AT(g->mean).half[1]}}) +
              own.b;
      levelness = AT(flood->water[*block].levelness);
      if (flood->gain)
        carried += (AT(flood->loss + cell) - AT(flood->gain + cell)) /
                   narrow(WIDE_AT(flood->tiling.area + cell));
      carried = only(share == 1, carried - u * AT(g->slope_x) - v * AT(g->slope_y));
    }
    lanes u_t = -(u * f.u.x + v * f.u.y + gravity * f.level.x + friction * u),
          v_t = -(u * f.v.x + v * f.v.y + gravity * f.level.y + friction * v);
    if (flood->force[0]) u_t += AT(flood->force[0] + cell), v_t += AT(flood->force[1] + cell);
    if (flood->coriolis)
      u_t += AT(flood->coriolis + cell) * v, v_t -= AT(flood->coriolis + cell) * u;
    if (flood->manning) {
      const lanes drag = AT(flood->wetness[*block].drag), slowing = drag * root(u * u + v * v);
      damping += most(slowing, root(drag * root(u_t * u_t + v_t * v_t)) / 2);
      u_t -= slowing * u, v_t -= slowing * v;
    }
    store_records(&to->level_x, 3, (members){f.level.x, f.level.y, f.u.x, f.u.y});
    store_records(&to->v_x, 3, (members){f.v.x, f.v.y, -(depth * (f.u.x + f.v.y) + carried), u_t});
    store_records(&to->v_t, 3, (members){v_t, deepest, stage, pair_of(damping, levelness)});
  }
}
