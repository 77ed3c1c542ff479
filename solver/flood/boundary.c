/* Open faces. Each gets a state outside it, and the usual flux between the two. */
#include "flood/plot.h"

/* The water in a face. */
typedef struct {
  double depth, share;
  double wave_speed;
} section;

/* An open face, and the water that its cell brings to it. Speeds are outward. */
typedef struct {
  const bl_flood *flood;
  const bl_opening *opening;
  int face, cell;
  double normal[2], length, at[3], terrace[BL_FACE_TERRACES];
  double mean; /* of its ground */
  double level, across, along;
} gate;

static section section_at(const gate *g, double level) {
  section s = {0};
  for (int k = 0; k < BL_FACE_TERRACES && level > g->terrace[k]; k++)
    s.depth += bl_face_terrace[k] * (level - g->terrace[k]), s.share += bl_face_terrace[k];
  s.wave_speed = s.depth > 0 ? sqrt(g->flood->settings.gravity * s.depth / s.share) : 0;
  return s;
}

static double conveyance_at(const gate *g, double level) {
  double sum = 0, depth = 0, root = 0;
  for (int k = 0; k < BL_FACE_TERRACES && level > g->terrace[k]; k++) {
    if (level - g->terrace[k] != depth) root = cbrt(depth = level - g->terrace[k]);
    sum += bl_face_terrace[k] * depth * root * root;
  }
  return sum;
}

static double level_for(const gate *g, double depth) {
  double level = INFINITY, share = 0, moment = 0;
  for (int k = 0; k < BL_FACE_TERRACES; k++) {
    share += bl_face_terrace[k], moment += bl_face_terrace[k] * g->terrace[k];
    level = bl_min(level, (depth + moment) / share);
  }
  return level;
}

/* After half a span. */
static gate open_gate(const bl_flood *flood, int index, double span) {
  const int face = flood->tiling.open[index].face, lane = face % BL_LANES;
  const bl_faces *f = &flood->tiling.faces[face / BL_LANES];
  gate g = {flood,
            &flood->settings.openings[flood->tiling.open[index].opening],
            face,
            f->left[lane],
            {f->normal_x[lane], f->normal_y[lane]},
            .length = f->length[lane]};
  bl_tiling_face_line(&flood->tiling, face, g.at, (double[3]){0});
  const bl_slopes *s = &flood->slopes[g.cell];
  const double x = f->left_x[lane], y = f->left_y[lane],
               damped = span / 2 / (1 + span * bl_half_of_pair(s->damping_and_levelness, 0));
  const double u = flood->head[g.cell].u + s->u_x * x + s->u_y * y + damped * s->u_t,
               v = flood->head[g.cell].v + s->v_x * x + s->v_y * y + damped * s->v_t;
  g.across = u * g.normal[0] + v * g.normal[1], g.along = v * g.normal[0] - u * g.normal[1];
  g.level = bl_flood_level(flood, g.cell) + s->level_x * x + s->level_y * y +
            bl_clamp(span / 2 * s->level_t, -s->deepest / 2, s->deepest / 2);
  double mean = flood->flat_level, unit = 0;
  const bl_face_ground *ground = flood->ground ? &flood->face_ground[face / BL_LANES] : NULL;
  if (ground) {
    const double slope = ground->slope[lane], rough = ground->roughness[lane] + 1e-30;
    const double left = slope - (s->level_y * g.normal[0] - s->level_x * g.normal[1]);
    mean = (double)ground->mean[lane] + ground->mean_rest[lane];
    g.level += (1 - bl_levelness(s)) * (mean + s->stage - g.level);
    unit = bl_levelness(s) * ground->unit[lane] *
           sqrt(bl_min(1, (rough + left * left) / (rough + slope * slope)));
  }
  g.mean = mean;
  for (int k = 0; k < BL_FACE_TERRACES; k++)
    g.terrace[k] = bl_max(mean + (ground ? unit * ground->terrace[k][lane] : 0),
                          g.level - bl_depth_reach * s->deepest);
  return g;
}

static double tilt_at(const gate *g) {
  return g->flood->tilt[0] * g->at[0] + g->flood->tilt[1] * g->at[1];
}

/* A point on the face, or a cell's width further in if the domain reaches there. */
static void step_in(const gate *g, int sample, double at[3], double inner[3], double *way) {
  bl_flood_face_sample(g->flood, g->face, sample, at);
  *way = sqrt(g->flood->tiling.area[g->cell]);
  for (int tries = 0; tries < 20; tries++, *way /= 2) {
    bl_add_multiple(at, -*way, (double[3]){g->normal[0], g->normal[1], 0}, inner);
    if (bl_domain_contains(g->flood->settings.domain, inner)) return;
  }
}

void bl_flood_find_falls(bl_flood *flood) {
  for (int k = 0; k < flood->tiling.open_count; k++) {
    const gate g = open_gate(flood, k, 0);
    double fall = 0, at[3], inner[3], way = 0;
    for (int sample = 0; sample < BL_FACE_SAMPLES; sample++) {
      step_in(&g, sample, at, inner, &way);
      fall += (bl_flood_ground_at(flood, inner) - bl_flood_ground_at(flood, at)) / way /
              BL_FACE_SAMPLES;
    }
    flood->mouth[k].fall = fall > 1e-9 ? fall : 0;
  }
}

void bl_flood_note_outside(bl_flood *flood) {
  for (int k = 0; k < flood->tiling.open_count; k++) {
    const gate g = open_gate(flood, k, 0);
    bl_mouth *m = &flood->mouth[k];
    double at[3], inner[3], way = 0;
    step_in(&g, BL_FACE_SAMPLES / 2, at, inner, &way);
    const double depth = bl_flood_first_depth(flood, at),
                 inner_depth = bl_flood_first_depth(flood, inner);
    const double fall = bl_flood_ground_at(flood, inner) - bl_flood_ground_at(flood, at);
    const bool runs_off = m->fall > 0 && fall > 0 && depth > 0 && inner_depth > 0 &&
                          depth - inner_depth < fall / 2 && g.across >= 0;
    m->level =
        flood->depth[g.cell] > 0 && !(runs_off && g.opening->kind == BL_OPEN) ? g.level : NAN;
    m->velocity[0] = g.across, m->velocity[1] = g.along;
  }
}

typedef struct {
  double level, across, along;
} outside;

/* What a simple wave adds to the velocity, when it raises the level from one height to another. */
static double speed_of_rise(const gate *g, double from, double to) {
  const double speeds = section_at(g, from).wave_speed + section_at(g, to).wave_speed;
  const double rise = bl_max(to, g->terrace[0]) - bl_max(from, g->terrace[0]);
  return speeds > 0 ? 2 * g->flood->settings.gravity * rise / speeds : 0;
}

/* The wave that leaves is kept, so the level is held at the face itself. */
static outside hold_level(const gate *g, double level) {
  const section in = section_at(g, g->level), out = section_at(g, level);
  const double froude = in.depth > 0 ? g->across / in.wave_speed : 0;
  if (froude > 1 && out.depth < in.depth * (sqrt(1 + 8 * froude * froude) - 1) / 2)
    return (outside){g->level, g->across, g->along};
  const double across =
      bl_max(-out.wave_speed, (in.depth > 0 ? g->across : 0) + speed_of_rise(g, level, g->level));
  return (outside){level, across, across > 0 ? g->along : 0};
}

/* The outside mirrors the inside about the stream that is wanted, which is at most critical. */
static outside pass_discharge(const gate *g, double inflow) {
  const section in = section_at(g, g->level);
  const double critical = cbrt(inflow * inflow / g->flood->settings.gravity);
  const double depth = inflow > 0 ? bl_max(in.depth, critical) : in.depth;
  if (depth == 0) return (outside){g->level, 0, 0};
  const double across =
      inflow > 0 ? -inflow / depth : bl_min(-inflow / depth, bl_max(g->across, in.wave_speed));
  return (outside){depth > in.depth ? level_for(g, depth) : g->level,
                   across + (across - g->across) * in.depth / depth, inflow > 0 ? 0 : g->along};
}

/* Over a brink, or down a slope that goes on. */
static outside run_off(const gate *g, double fall) {
  const section in = section_at(g, g->level);
  const double n = g->flood->manning ? g->flood->manning[g->cell] : 0;
  if (fall == 0 || n == 0 || in.depth == 0) return (outside){g->terrace[0], 0, 0};
  const double normal = conveyance_at(g, g->level) / in.depth * sqrt(fall) / n;
  const bool is_steep = normal > in.wave_speed;
  return (outside){g->level, is_steep ? bl_max(g->across, in.wave_speed) : 2 * normal - g->across,
                   g->along};
}

static outside send_wave(const gate *g, const bl_mouth *m, double height) {
  const double rest = isnan(m->level) ? g->terrace[0] : m->level;
  return (outside){rest + height, m->velocity[0] - speed_of_rise(g, rest, rest + height),
                   m->velocity[1]};
}

static bool is_due(const bl_flood *flood, int index) {
  const int face = flood->tiling.open[index].face;
  return flood->is_held[BL_LANE(flood->tiling.faces, left, face) / BL_LANES] &&
         bl_flood_is_face_due(flood, face);
}

static barolag_status set_outside(bl_flood *flood, int index, bl_error *error) {
  const bl_flow_settings *s = &flood->settings;
  const bl_mouth *m = &flood->mouth[index];
  const double span =
      bl_clock_span(&flood->clock, bl_flood_face_grade(flood, flood->tiling.open[index].face));
  const double time = flood->diagnostics.time +
                      flood->clock.tick * bl_clock_span(&flood->clock, flood->clock.finest) +
                      span / 2;
  const gate g = open_gate(flood, index, span);
  const bl_opening_kind kind = g.opening->kind;
  const double value = kind == BL_LEVEL || kind == BL_WAVE
                           ? bl_field_at(&g.opening->field, s->domain, g.at, time)
                           : 0;
  if (!(fabs(value) < 1e15))
    return bl_field_refuse(&g.opening->field, s->domain, g.at, value, "finite", error);
  const outside o = bl_opening_has_discharge(g.opening)
                        ? pass_discharge(&g, m->discharge / g.length)
                    : kind == BL_LEVEL                ? hold_level(&g, value - tilt_at(&g))
                    : isnan(m->level) && !(value > 0) ? run_off(&g, m->fall)
                                                      : send_wave(&g, m, value);
  /* With the cell's slope along the face, so that both sides see the same terraces. */
  const bl_slopes *inner = &flood->slopes[g.cell];
  const int ghost = bl_flood_cell_room(flood) + index;
  const double tilt =
      flood->ground ? inner->level_y * g.normal[0] - inner->level_x * g.normal[1] : 0;
  const bl_slopes slopes = {(float)(-tilt * g.normal[1]), (float)(tilt * g.normal[0]),
                            .deepest = (float)bl_max(0, o.level - g.terrace[0]),
                            .stage = (float)(o.level - g.mean),
                            .damping_and_levelness = inner->damping_and_levelness};
  const double level = o.level - slopes.level_x * BL_LANE(flood->tiling.faces, right_x, g.face) -
                       slopes.level_y * BL_LANE(flood->tiling.faces, right_y, g.face);
  flood->slopes[ghost] = slopes;
  flood->head[ghost] = (bl_head){(float)level, (float)(level - (float)level),
                                 (float)(o.across * g.normal[0] - o.along * g.normal[1]),
                                 (float)(o.across * g.normal[1] + o.along * g.normal[0])};
  if (!flood->dye) return BAROLAG_OK;
  double *carried = flood->carried + (size_t)g.face * s->tracer_count;
  if (o.across < 0 || o.level > g.level)
    return bl_flood_read_tracers(flood, g.at, time, carried, error);
  for (int k = 0; k < s->tracer_count; k++)
    carried[k] = flood->dye[(size_t)g.cell * s->tracer_count + k].value;
  return BAROLAG_OK;
}

barolag_status bl_flood_set_outside(bl_flood *flood, bl_error *error) {
  for (int k = 0; k < flood->tiling.open_count; k++)
    if (is_due(flood, k)) BL_TRY(set_outside(flood, k, error));
  return BAROLAG_OK;
}

void bl_flood_impose_discharges(bl_flood *flood) {
  for (int k = 0; k < flood->tiling.open_count; k++) {
    const bl_open_face *open = &flood->tiling.open[k];
    const bl_opening *opening = &flood->settings.openings[open->opening];
    float *inflow = &flood->flux[2 * (size_t)open->face].volume;
    if (!is_due(flood, k)) continue;
    /* The outside answers the inside, and a step later. So the stiffness counts four times, by its
     * exponent. [test_floods: a ripple among islands] */
    flood->flux[2 * (size_t)open->face].stiffness += 2U << 23;
    if (opening->kind == BL_OPEN && isnan(flood->mouth[k].level) && *inflow > 0) *inflow = 0;
    if (!bl_opening_has_discharge(opening)) continue;
    double wanted = flood->mouth[k].discharge;
    if (wanted < 0) {
      const gate g = open_gate(flood, k, 0);
      const section in = section_at(&g, g.level);
      wanted = bl_max(wanted, -g.length * in.depth * bl_max(g.across, in.wave_speed));
    }
    *inflow = (float)wanted;
  }
}

void bl_flood_count_passage(bl_flood *flood) {
  const int count = bl_tally_count(&flood->settings), opens = flood->tiling.open_count;
  for (int k = 0; k < opens + flood->tiling.crossing_count; k++) {
    const bl_crossing *c = k < opens ? NULL : &flood->tiling.crossing[k - opens];
    const int face = c ? c->face : flood->tiling.open[k].face;
    if (!bl_flood_owns(flood, BL_LANE(flood->tiling.faces, left, face)) ||
        !bl_flood_is_face_due(flood, face))
      continue;
    const double volume = flood->flux[2 * (size_t)face].volume *
                          bl_clock_span(&flood->clock, bl_flood_face_grade(flood, face));
    if (c) {
      flood->passed[flood->settings.opening_count + 1 + c->section] -= c->sign * volume;
      continue;
    }
    flood->passed[flood->tiling.open[k].opening] += volume;
    flood->passed[count + (volume < 0)] += fabs(volume);
  }
}

static double ground_of(const bl_flood *flood, int face, int terrace) {
  if (!flood->ground) return flood->flat_level;
  const bl_face_ground *g = &flood->face_ground[face / BL_LANES];
  const int lane = face % BL_LANES;
  return (double)g->mean[lane] + g->mean_rest[lane] +
         (double)g->unit[lane] * g->terrace[terrace][lane];
}

void bl_flood_expect_tides(bl_flood *flood, double duration) {
  const bl_flow_settings *s = &flood->settings;
  const double now = flood->diagnostics.time;
  for (int opening = 0; opening < s->opening_count; opening++) {
    const bl_opening *o = &s->openings[opening];
    if ((o->kind != BL_LEVEL && o->kind != BL_WAVE) || !o->field.bound || !o->field.depends_on_time)
      continue;
    const double highest = bl_field_bound_in(&o->field, s->domain, s->domain->low, s->domain->high,
                                             now, now + duration)
                               .high;
    for (int k = 0; highest < 1e15 && k < flood->tiling.open_count; k++) {
      if (flood->tiling.open[k].opening != opening) continue;
      const int face = flood->tiling.open[k].face, cell = BL_LANE(flood->tiling.faces, left, face);
      const double depth = o->kind == BL_WAVE ? highest : highest - ground_of(flood, face, 0);
      float *rate = &flood->pace[cell / BL_LANES].wave_rate;
      if (*rate == 0 && depth > 0)
        *rate = (float)sqrt(s->gravity * depth) * flood->narrowness[cell];
    }
  }
}

/* Of all faces of an opening at one level: what they pass at critical speed, or their conveyance,
 * which is left in each. */
static double measure_opening(bl_flood *flood, int opening, double level, bool is_critical) {
  double sum = 0;
  for (int k = 0; k < flood->tiling.open_count; k++) {
    const int face = flood->tiling.open[k].face, cell = BL_LANE(flood->tiling.faces, left, face);
    if (flood->tiling.open[k].opening != opening) continue;
    gate g = {flood, .length = BL_LANE(flood->tiling.faces, length, face)};
    for (int n = 0; n < BL_FACE_TERRACES; n++) g.terrace[n] = ground_of(flood, face, n);
    const section s = section_at(&g, level);
    const double n = flood->manning && flood->manning[cell] > 0 ? flood->manning[cell] : 1;
    sum += flood->mouth[k].discharge =
        g.length * (is_critical ? s.depth * s.wave_speed : conveyance_at(&g, level) / n);
  }
  return sum;
}

/* At one level for the whole mouth, lest a face that gets more should deepen and get still more. */
static void share_inflow(bl_flood *flood, int opening) {
  const double total = flood->inflow[opening];
  double wet[2] = {0, 0}, low = INFINITY;
  for (int k = 0; k < flood->tiling.open_count; k++) {
    const int face = flood->tiling.open[k].face, cell = BL_LANE(flood->tiling.faces, left, face);
    if (flood->tiling.open[k].opening != opening) continue;
    low = bl_min(low, ground_of(flood, face, 0));
    if (!bl_flood_owns(flood, cell)) continue;
    const gate g = open_gate(flood, k, 0);
    const double area = g.length * section_at(&g, g.level).depth;
    wet[0] += area, wet[1] += area * g.level;
  }
  bl_team_add(flood->settings.team, wet, 2);
  double level = bl_max(low, wet[0] > 0 ? wet[1] / wet[0] : low), step = flood->dry_depth;
  if (measure_opening(flood, opening, level, true) < fabs(total)) {
    while (measure_opening(flood, opening, level + step, true) < fabs(total)) step *= 4;
    for (int halving = 0; halving < 12; halving++)
      if (measure_opening(flood, opening, level + (step /= 2), true) < fabs(total)) level += step;
    level += step;
  }
  const double conveyance = measure_opening(flood, opening, level, false);
  for (int k = 0; k < flood->tiling.open_count; k++)
    if (flood->tiling.open[k].opening == opening)
      flood->mouth[k].discharge *= conveyance > 0 ? total / conveyance : 0;
}

void bl_flood_share_inflows(bl_flood *flood) {
  for (int k = 0; k < flood->settings.opening_count; k++)
    if (flood->settings.openings[k].kind == BL_INFLOW) share_inflow(flood, k);
}
