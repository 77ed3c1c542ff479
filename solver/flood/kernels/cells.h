/* A cell's level from its volume, and its step forward. */
#include "flood/kernels/lanes.h"
#include "flood/parts.h"

/* Of the speed of waves. Water that is slower, and changes less, is left asleep. */
static const float calm = 1e-11F;

/* Of the speed of waves. [test_floods: a ripple among islands] */
static const float still_froude = 0.01F;
/* In crossings of a cell by a wave. The terraces and the slopes depend on one another, and if the
 * first follow at once, the two flicker. [test_floods: hills] */
static const float reshaping_rate = 0.1F;
/* A pool whose outlets are small would speed up down its own slope. So the speed is kept to a
 * multiple of what the fluxes show, plus a share of that of waves. [test_floods: pools in
 * mountains] */
static const float most_over_passing = 3, trapped_froude = 0.1F;

/* A cell's water, on its terraces. */
typedef struct {
  lanes volume, depth, level, level_rest; /* the depth is the mean over the whole cell */
  lanes deepest, share, squares, drag;    /* `squares` is the mean squared depth */
} pool;

/* The volume is convex in the level, so the level is the least of those that the lowest k terraces
 * would give. */
INLINE wide_lanes fill_terraces(const bl_cell_ground *g, lanes relief, wide_lanes depth) {
  const lanes unit = relief * AT(g->unit);
  wide_lanes stage = {
      {{INFINITY, INFINITY, INFINITY, INFINITY}, {INFINITY, INFINITY, INFINITY, INFINITY}}};
  lanes moment = {0};
  double share = 0;
#pragma GCC unroll 8
  for (int k = 0; k < BL_CELL_TERRACES; k++) {
    moment += bl_cell_terrace[k] * from_shorts(g->terrace[k]);
    share += bl_cell_terrace[k];
#pragma GCC unroll 2
    for (int h = 0; h < 2; h++)
      stage.half[h] =
          least_half(stage.half[h], (depth.half[h] + widen(unit * moment, h)) * (1 / share));
  }
  return stage;
}

/* Returns the square of the conveyance, the mean of depth^(5/3), over that of a cell that is as
 * deep all over, to the third power. The power 5/3 lies between 3/2 and 2. */
INLINE lanes measure_terraces(const bl_cell_ground *g, lanes relief, lanes stage, pool *p) {
  const lanes unit = relief * AT(g->unit);
  p->deepest = most(p->depth, stage - unit * from_shorts(g->terrace[0]));
  const lanes per_deepest = 1 / (p->deepest + tiny);
  lanes share = all(bl_cell_terrace[0]), squares = share, roots = share;
#pragma GCC unroll 8
  for (int k = 1; k < BL_CELL_TERRACES; k++) {
    const lanes ratio =
        within((stage - unit * from_shorts(g->terrace[k])) * per_deepest, all(0), all(1));
    share += only(ratio > 0, all(bl_cell_terrace[k]));
    squares += bl_cell_terrace[k] * ratio * ratio,
        roots += bl_cell_terrace[k] * ratio * root(ratio);
  }
  p->share = share, p->squares = squares * p->deepest * p->deepest;
  return (roots * roots * squares) * (roots * roots * squares);
}

/* One copy, so that a restart finds the same bits as the step did. */
static __attribute__((noinline)) pool find_pool(const bl_flood *flood, int block) {
  const bl_water *w = &flood->water[block];
  const bl_cell_ground *g = flood->ground ? &flood->ground[block] : NULL;
  const wide_lanes volume = WIDE_AT(w->volume),
                   area = WIDE_AT(flood->tiling.area + (size_t)block * BL_LANES);
  wide_lanes level = {{volume.half[0] / area.half[0], volume.half[1] / area.half[1]}};
  pool p = {narrow(volume), narrow(level), .share = all(1)};
  lanes shape = all(1);
  p.deepest = p.depth, p.squares = p.depth * p.depth;
  if (g) {
    level = fill_terraces(g, AT(w->relief), level);
    shape = measure_terraces(g, AT(w->relief), narrow(level), &p);
    level = (wide_lanes){
        {level.half[0] + WIDE_AT(g->mean).half[0], level.half[1] + WIDE_AT(g->mean).half[1]}};
  } else {
    level = (wide_lanes){{level.half[0] + flood->flat_level, level.half[1] + flood->flat_level}};
  }
  p.level = narrow(level);
  p.level_rest =
      narrow((wide_lanes){{level.half[0] - widen(p.level, 0), level.half[1] - widen(p.level, 1)}});
  const mask is_wet = p.depth > (float)flood->dry_depth;
  if (flood->manning) {
    const lanes n = AT(flood->manning + (size_t)block * BL_LANES),
                deepest = either(is_wet, p.deepest, all(1));
    const lanes per = 1 / deepest, fullness = n * p.depth * per;
    p.drag = only(is_wet, (float)flood->settings.gravity * fullness * fullness * per *
                              inverse_cube_root(shape * deepest));
  }
  p.deepest = only(is_wet, p.deepest);
  return p;
}

static __attribute__((noinline)) void add_up(bl_flood *flood, int block, const pool *p, lanes u,
                                             lanes v) {
  const int cell = block * BL_LANES;
  const double gravity = flood->settings.gravity;
  double *sum = flood->sum[block];
  const lanes squares = p->squares * narrow(WIDE_AT(flood->tiling.area + cell));
  sum[BL_SUM_VOLUME] = wide_total(WIDE_AT(flood->water[block].volume));
  sum[BL_SUM_KINETIC] = total(p->volume * (u * u + v * v)) / 2;
  sum[BL_SUM_INTERNAL] = gravity / 2 * total(squares);
  sum[BL_SUM_POTENTIAL] = gravity * (flood->ground ? total(p->volume * p->level - squares)
                                                   : flood->flat_level * sum[BL_SUM_VOLUME]);
  if (flood->potential) sum[BL_SUM_POTENTIAL] += total(p->volume * AT(flood->potential + cell));
  sum[BL_SUM_MOMENTUM_X] = total(p->volume * u), sum[BL_SUM_MOMENTUM_Y] = total(p->volume * v);
  sum[BL_SUM_WET_CELLS] = total(only(p->volume > 0, all(1)));
}

/* Returns the speed of waves. */
INLINE lanes keep(bl_flood *flood, int block, const pool *p, lanes u, lanes v, bool adds_up) {
  const int cell = block * BL_LANES;
  store_records(flood->head + cell, 1, (members){p->level, p->level_rest, u, v});
  AT(flood->depth + cell) = only(p->deepest > 0, p->depth),
                    AT(flood->wetness[block].deepest) = p->deepest;
  AT(flood->wetness[block].share) = p->share, AT(flood->wetness[block].drag) = p->drag;
  if (adds_up) add_up(flood, block, p, u, v);
  return root(only(p->deepest > 0, (float)flood->settings.gravity * p->depth / p->share));
}

INLINE float find_wave_rate(const bl_flood *flood, int block, lanes speed) {
  return largest(speed * AT(flood->narrowness + (size_t)block * BL_LANES));
}

static void settle(bl_flood *flood, const int *blocks, int count) {
  for (const int *block = blocks; block < blocks + count; block++) {
    const pool p = find_pool(flood, *block);
    const lanes u = AT(flood->water[*block].u), v = AT(flood->water[*block].v);
    const lanes speed = root(u * u + v * v) + keep(flood, *block, &p, u, v, true);
    flood->pace[*block].wave_rate = find_wave_rate(flood, *block, speed);
    flood->pace[*block].is_stirred = any(p.deepest > 0);
  }
}

typedef struct {
  wide_lanes volume;
  lanes momentum_x, momentum_y, outflow, of_level, of_velocity;
  lanes passage_x, passage_y; /* twice the volume times the velocity that the fluxes show */
} inflow;

INLINE inflow gather_inflow(const bl_flood *flood, int block) {
  const bl_tiling *t = &flood->tiling;
  inflow in = {0};
  for (int s = t->start[block].slots; s < t->start[block + 1].slots; s++) {
    const members m = gather(flood->flux, 1, t->slots[s].side);
    in.volume.half[0] += widen(m.a, 0), in.volume.half[1] += widen(m.a, 1);
    in.passage_x -= m.a * AT(t->slots[s].x), in.passage_y -= m.a * AT(t->slots[s].y);
    in.outflow += positive(-m.a), in.momentum_x += m.b, in.momentum_y += m.c;
    in.of_level += half_of_pair(m.d, 0), in.of_velocity += half_of_pair(m.d, 1);
  }
  return in;
}

/* Returns the gain. A drain leaves what the faces have been promised. */
INLINE lanes apply_source(bl_flood *flood, int block, double span, lanes outflow,
                          wide_lanes *volume) {
  const bl_clock *clock = &flood->clock;
  const int cell = block * BL_LANES, grade = clock->coarsest[block];
  const double left = bl_clock_share_left(clock, grade, clock->tick + 1);
  const lanes promised =
      outflow * (float)(left < 1 ? 1.001 * left * bl_clock_span(clock, grade) : 0);
  wide_lanes gained, lost;
  for (int h = 0; h < 2; h++) {
    volume->half[h] += gained.half[h] = span * widen(AT(flood->gain + cell), h);
    const half_lanes spare = positive_half(volume->half[h] - widen(promised, h));
    volume->half[h] -= lost.half[h] = least_half(spare, span * widen(AT(flood->loss + cell), h));
  }
  flood->sum[block][BL_SUM_GAINED] += wide_total(gained),
      flood->sum[block][BL_SUM_LOST] += wide_total(lost);
  return narrow(gained);
}

/* By the trapezoidal rule for the Coriolis force, and for friction unless that is stiff. */
INLINE void apply_forces(const bl_flood *flood, int cell, float span, lanes du, lanes dv, lanes *u,
                         lanes *v) {
  if (flood->force[0])
    du += span * AT(flood->force[0] + cell), dv += span * AT(flood->force[1] + cell);
  const float slowing = span * (float)flood->settings.friction;
  if (slowing > 0 || flood->coriolis) {
    lanes turn = {0};
    if (flood->coriolis) turn = span * AT(flood->coriolis + cell);
    const float held = slowing > 2 ? slowing : 1 + slowing / 2;
    const lanes x = du - slowing * *u + turn * *v, y = dv - slowing * *v - turn * *u;
    const lanes per = 1 / (held * held + turn * turn / 4);
    du = (held * x + turn / 2 * y) * per, dv = (held * y - turn / 2 * x) * per;
  }
  *u += du, *v += dv;
}

/* Ground that is uneven by less than the water's own fall has no hollows, so thin water runs over
 * all of it. Water that is deep beside the unevenness has a plane surface in any case. The first
 * rain on dry ground lies as a film. */
INLINE void shape_ground(bl_flood *flood, int block, members slope, float span, lanes depth,
                         mask is_showered) {
  const bl_cell_ground *g = &flood->ground[block];
  bl_water *w = &flood->water[block];
  const lanes gx = AT(g->slope_x), gy = AT(g->slope_y), rough = AT(g->roughness) + 1e-18F;
  const lanes x = either(is_showered, gx, slope.a), y = either(is_showered, gy, slope.b);
  const lanes unevenness = rough + ((gx - x) * (gx - x) + (gy - y) * (gy - y)),
              per = 1 / unevenness;
  const lanes narrowness = AT(flood->narrowness + (size_t)block * BL_LANES),
              cover = 2 * depth * narrowness;
  const lanes drowned = least(all(1), cover * cover * per),
              levelness = most(drowned, 1 - (x * x + y * y) * per);
  const lanes relief = levelness * root(least(all(1), unevenness / (rough + (gx * gx + gy * gy))));
  const lanes crossed = span * narrowness * root((float)flood->settings.gravity * depth);
  const lanes share = either(is_showered, all(1), least(all(1), reshaping_rate * crossed));
  AT(w->levelness) = most(drowned, AT(w->levelness) + share * (levelness - AT(w->levelness)));
  AT(w->relief) += share * (relief - AT(w->relief));
}

INLINE void advance_block(bl_flood *flood, int block) {
  const bl_clock *clock = &flood->clock;
  const int cell = block * BL_LANES, grade = clock->cells.grade[block];
  const double span = bl_clock_span(clock, grade);
  const float dt = (float)span;
  bl_water *w = &flood->water[block];
  bl_pace *pace = &flood->pace[block];
  if (clock->tick < 1 << (clock->finest - grade))
    flood->water_before[block] = *w, *pace = (bl_pace){0};
  if (flood->dye) bl_flood_move_tracers(flood, block, span);

  const inflow in = gather_inflow(flood, block);
  wide_lanes volume = WIDE_AT(w->volume);
  const lanes before = narrow(volume), net = narrow(in.volume);
  /* The rations leave nothing below 0 but rounding. */
  for (int h = 0; h < 2; h++)
    volume.half[h] = positive_half(volume.half[h] + span * in.volume.half[h]);
  const lanes moved = narrow(volume),
              gained = flood->gain ? apply_source(flood, block, span, in.outflow, &volume) : all(0);
  WIDE_AT(w->volume) = volume;
  if (flood->dye && flood->gain) bl_flood_drain_tracers(flood, block);

  /* A cell that holds little, beside what its faces exchange, follows them without overshooting. */
  const lanes per_inertia = 1 / (most(moved + gained, dt / 4 * in.of_velocity) + tiny);
  lanes u = AT(w->u), v = AT(w->v);
  lanes du = dt * (in.momentum_x - u * net) - u * gained,
        dv = dt * (in.momentum_y - v * net) - v * gained;
  lanes stiff = {0};
  if (flood->ground) {
    const members slope = load_records(flood->slopes + cell, 3);
    const lanes weight =
        dt * (float)flood->settings.gravity * least((before + moved) / 2, 2 * moved);
    const lanes per_area = 1 / narrow(WIDE_AT(flood->tiling.area + cell));
    du -= weight * slope.a, dv -= weight * slope.b;
    shape_ground(flood, block, slope, dt, (moved + gained) * per_area,
                 (gained > 0) & (AT(flood->depth + cell) == 0));
    /* A small pool swings as well as relaxes. With twice the margin, a still one stays still. */
    const lanes share = AT(flood->wetness[block].share);
    const mask is_still = u * u + v * v < still_froude * still_froude *
                                              (float)flood->settings.gravity *
                                              AT(flood->wetness[block].deepest);
    stiff = in.of_level * per_area * either(is_still, 2 - share, all(1)) / (2 * share);
  }
  apply_forces(flood, cell, dt, du * per_inertia, dv * per_inertia, &u, &v);

  const pool p = find_pool(flood, block);
  lanes speed = root(u * u + v * v);
  lanes kept = flood->manning ? 2 / (1 + root(1 + 4 * dt * p.drag * speed)) : all(1);
  if (flood->ground) {
    const lanes passing =
        root(in.passage_x * in.passage_x + in.passage_y * in.passage_y) / (2 * p.volume + tiny);
    kept = least(kept, (most_over_passing * passing +
                        trapped_froude * root((float)flood->settings.gravity * p.deepest)) /
                           (speed + tiny));
  }
  /* Smaller speeds would soon be subnormal, and slow. */
  const mask moves = (p.deepest > 0) & ~(speed < 1e-17F);
  AT(w->u) = u = only(moves, u * kept), AT(w->v) = v = only(moves, v * kept),
  speed = only(moves, speed * kept);
  const lanes wave_speed = keep(flood, block, &p, u, v, clock->tick + 1 == 1 << clock->finest);
  const float wave_rate = any(~(speed + p.volume < INFINITY))
                              ? INFINITY
                              : find_wave_rate(flood, block, speed + wave_speed);
  pace->wave_rate = wave_rate > pace->wave_rate ? wave_rate : pace->wave_rate;
  pace->stiff_rate = largest(most(stiff, all(pace->stiff_rate)));
  pace->is_stirred |=
      any((speed > calm * wave_speed) | (size_of(net) > calm * wave_rate * p.volume));
}

static void advance(bl_flood *flood, const int *blocks, int count) {
  for (const int *block = blocks; block < blocks + count; block++) advance_block(flood, *block);
}
