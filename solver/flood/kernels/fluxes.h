/* What passes each face: Hancock's half step, then the HLL flux, written in the jump of the level
 * so that level water gives exactly none. */
#include "flood/kernels/lanes.h"
#include "flood/parts.h"

/* The faces that stand for a crest zigzag about it, in any direction, and so are longer.
 * [test_floods: a weir] */
static const float crest_over_faces = (float)M_PI_4;

/* The water on one side of a face, halfway through the face's span. */
typedef struct {
  lanes level, level_rest, rise;   /* at the centroid, and from there to here */
  lanes across, along, tilt;       /* the velocity, and the level's slope along the face */
  lanes swell;                     /* the part of the rise that comes with time */
  lanes deepest, stage, levelness; /* of the cell */
  lanes sill;                      /* how far the face's floor stands above the cell's */
  lanes height, depth, share; /* over the face's floor, its mean, and the wet share of the face */
} side;

INLINE side reach_face(const bl_flood *flood, const bl_faces *f, const int cell[BL_LANES], lanes x,
                       lanes y, float span) {
  const members head = gather(flood->head, 1, cell), p = gather(&flood->slopes->level_x, 3, cell),
                q = gather(&flood->slopes->v_x, 3, cell), r = gather(&flood->slopes->v_t, 3, cell);
  const lanes nx = AT(f->normal_x), ny = AT(f->normal_y),
              damped = span / 2 / (1 + span * half_of_pair(r.d, 0));
  const lanes u = head.c + p.c * x + p.d * y + damped * q.d,
              v = head.d + q.a * x + q.b * y + damped * r.a;
  const lanes swell = within(span / 2 * q.c, r.b * -0.5F, r.b * 0.5F);
  return (side){head.a,
                head.b,
                p.a * x + p.b * y + swell,
                u * nx + v * ny,
                v * nx - u * ny,
                p.b * nx - p.a * ny,
                .swell = swell,
                .deepest = r.b,
                .stage = r.c,
                .levelness = half_of_pair(r.d, 1)};
}

/* The level above the face's mean ground. A slope may not shut a face that level water would
 * pass, or the water behind it would speed up for ever. */
INLINE lanes find_stage(side *s, const bl_face_ground *g, lanes bottom) {
  const lanes flat = (s->level - AT(g->mean)) + (s->level_rest - AT(g->mean_rest));
  s->rise += (1 - s->levelness) * (s->stage - flat - s->rise);
  const lanes lowest_rise = bottom - flat + least(s->deepest, flat - bottom) / 2;
  s->rise = either(flat > bottom, most(s->rise, lowest_rise), s->rise);
  return flat + s->rise;
}

INLINE void lay_on_terraces(const bl_face_ground *g, side *left, side *right) {
  const lanes of_right = right->deepest / (left->deepest + right->deepest + tiny);
  const lanes tilt = left->tilt + of_right * (right->tilt - left->tilt),
              levelness = left->levelness + of_right * (right->levelness - left->levelness);
  const lanes slope = AT(g->slope), roughness = AT(g->roughness) + tiny;
  const lanes unit = levelness * AT(g->unit) *
                     root(least(all(1), (roughness + (slope - tilt) * (slope - tilt)) /
                                            (roughness + slope * slope)));
  const lanes bottom = unit * from_shorts(g->terrace[0]);
  const lanes stage[2] = {find_stage(left, g, bottom), find_stage(right, g, bottom)};
  const lanes floor = most(bottom, most(stage[0] - bl_depth_reach * left->deepest,
                                        stage[1] - bl_depth_reach * right->deepest));
  left->height = positive(stage[0] - floor), right->height = positive(stage[1] - floor);
  left->depth = right->depth = left->share = right->share = all(0);
#pragma GCC unroll 6
  for (int k = 0; k < BL_FACE_TERRACES; k++) {
    const lanes terrace = most(floor, unit * from_shorts(g->terrace[k])),
                share = all(bl_face_terrace[k]);
    left->depth += share * positive(stage[0] - terrace),
        left->share += only(stage[0] > terrace, share);
    right->depth += share * positive(stage[1] - terrace),
        right->share += only(stage[1] > terrace, share);
  }
  left->sill = positive(bottom - (stage[0] - left->deepest)),
  right->sill = positive(bottom - (stage[1] - right->deepest));
}

INLINE void lay_on_flat(side *s) {
  s->height = s->depth = positive(s->deepest + s->rise);
  s->share = all(1);
}

/* Through a face, for each unit of its length. Each side's push leaves out its own pressure. */
typedef struct {
  lanes discharge, push_left, push_right;
} passage;

/* Water speeds up over a sill, which the cells' velocities do not show. The stream that comes up
 * to it may pass, up to what a broad-crested weir takes, and arrives at the speed of its fall. */
INLINE void spill(passage *p, const side *l, const side *r, lanes jump, lanes straight,
                  lanes wave_speed) {
  const mask is_forth = jump < 0;
#define UPPER(member) either(is_forth, l->member, r->member)
  const mask spills = (UPPER(sill) > 0) & (jump != 0);
  const lanes sign = either(is_forth, all(1), all(-1)), speed = sign * UPPER(across),
              per_height = 1 / (UPPER(height) + tiny);
  const lanes loss = least(size_of(jump) * per_height, all(1.0F / 3)),
              narrowed = straight * UPPER(depth) * (1 - loss);
  const lanes fall_speed = wave_speed * root(2 * loss), weir = narrowed * fall_speed;
  const lanes stream = UPPER(depth) * speed * (1 + least(UPPER(sill) * per_height, all(1e6F)));
#undef UPPER
  const lanes added = only(spills, positive(least(weir, stream) - sign * p->discharge));
  p->discharge += sign * added;
  const lanes passed = within(sign * p->discharge, all(0), weir),
              jet = passed * (passed / (narrowed + tiny));
  p->push_left += added * speed, p->push_right += added * speed;
  p->push_left = either(spills & ~is_forth, most(p->push_left, jet), p->push_left);
  p->push_right = either(spills & is_forth, most(p->push_right, jet), p->push_right);
}

INLINE void store_side(bl_flux *to, const bl_faces *f, const side *s, lanes wave_speed,
                       lanes length, lanes discharge, lanes push, lanes shear) {
  const lanes nx = AT(f->normal_x), ny = AT(f->normal_y);
  const lanes signal = size_of(length) * (size_of(s->across) + wave_speed);
  store_records(to, 2,
                (members){length * discharge, length * (push * nx - shear * ny),
                          length * (push * ny + shear * nx),
                          pair_of(signal * s->share, signal * s->depth)});
}

INLINE void find_flux(bl_flood *flood, int index, float span, bool has_ground) {
  const bl_faces *f = &flood->tiling.faces[index];
  const float gravity = (float)flood->settings.gravity;
  const mask given = *(const mask *)f->right, is_wall = given == BL_WALL;
  const mask outside = bl_flood_cell_room(flood) + BL_FIRST_OPEN - given;
  const mask other =
      (mask)either(is_wall, AT(f->left), either(given < 0, (lanes)outside, (lanes)given));
  side l = reach_face(flood, f, f->left, AT(f->left_x), AT(f->left_y), span);
  side r = reach_face(flood, f, (const int *)&other, AT(f->right_x), AT(f->right_y), span);
  r.across = either(is_wall, -l.across, r.across);
  if (has_ground)
    lay_on_terraces(&flood->face_ground[index], &l, &r);
  else
    lay_on_flat(&l), lay_on_flat(&r);
  const lanes jump = within((r.level - l.level) + (r.level_rest - l.level_rest) + (r.rise - l.rise),
                            -l.height, r.height);
  const lanes cl = root(gravity * (has_ground ? l.depth / (l.share + tiny) : l.depth)),
              cr = root(gravity * (has_ground ? r.depth / (r.share + tiny) : r.depth));
  const lanes ul = only(l.depth > 0, l.across), ur = only(r.depth > 0, r.across);
  const lanes slow = least(all(0), least(ul - cl, ur - cr)),
              fast = positive(most(ul + cl, ur + cr));
  const lanes per = 1 / (fast - slow + tiny), of_left = fast * per, of_right = -slow * per,
              spread = slow * of_left;
  const lanes per_height = 1 / (most(l.height, r.height) + tiny);
  const lanes straight =
      1 - (1 - crest_over_faces) * least(all(1), least(l.sill, r.sill) * per_height);
  const lanes width = has_ground ? straight * most(l.depth, r.depth) * per_height : all(1);
  const lanes ql = l.depth * ul, qr = r.depth * ur,
              pressure_jump = gravity / 2 * (l.depth + r.depth) * jump;
  const lanes push = of_left * ql * ul + of_right * (qr * ur + pressure_jump) + spread * (qr - ql);
  passage p = {of_left * ql + of_right * qr + spread * width * jump, push, push - pressure_jump};
  if (has_ground) spill(&p, &l, &r, jump, straight, either(jump < 0, cl, cr));
  const lanes discharge = only(~is_wall, p.discharge),
              shear = discharge * either(discharge > 0, l.along, r.along);
  /* On flat ground, what the cell's slope makes of its pressure goes through the faces too, which
   * conserves momentum. The swell is left out: it cancels among faces of one span, and among others
   * it would feed waves. */
  if (!has_ground) {
    p.push_left += gravity / 2 * (l.depth + l.deepest + l.swell) * (l.rise - l.swell);
    p.push_right += gravity / 2 * (r.depth + r.deepest + r.swell) * (r.rise - r.swell);
  }
  const lanes length = AT(f->length);
  bl_flux *to = flood->flux + (size_t)index * 2 * BL_LANES;
  store_side(to, f, &l, cl, -length, discharge, p.push_left, shear);
  store_side(to + 1, f, &r, cr, length, discharge, p.push_right, shear);
}

static void find_fluxes(bl_flood *flood, const int *blocks, int count) {
  const bl_block_start *start = flood->tiling.start;
  for (const int *block = blocks; block < blocks + count; block++) {
    const float span = (float)bl_clock_span(&flood->clock, flood->clock.faces.grade[*block]);
    for (int index = start[*block].faces; index < start[*block + 1].faces; index++)
      flood->ground ? find_flux(flood, index, span, true) : find_flux(flood, index, span, false);
  }
}

static void limit_outflow(bl_flood *flood, const int *blocks, int count) {
  const bl_tiling *t = &flood->tiling;
  for (const int *block = blocks; block < blocks + count; block++) {
    lanes outflow = {0};
    for (int s = t->start[*block].slots; s < t->start[*block + 1].slots; s++)
      outflow += positive(-gather_one(&flood->flux->volume, 4, t->slots[s].side));
    const float span = (float)bl_clock_span(&flood->clock, flood->clock.coarsest[*block]);
    const mask may_empty = outflow * span > 0.999F * narrow(WIDE_AT(flood->water[*block].volume));
    for (int k = 0; any(may_empty) && k < BL_LANES; k++)
      if (may_empty[k]) bl_flood_ration(flood, *block * BL_LANES + k);
    if (flood->dye) bl_flood_load_tracers(flood, *block);
  }
}
