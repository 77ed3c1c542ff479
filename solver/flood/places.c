/* The water at points and pixels: each cell's plane, over the bed as given. */
#include <stdlib.h>

#include "flood/parts.h"
#include "support/memory.h"

/* Pixels that follow one another in a row, in one cell. */
typedef struct {
  int first, count;
  float x, y; /* of the first, from the centroid */
} run;

struct bl_pixel_runs {
  run *run;
  size_t capacity;
  int *first; /* of each cell, and one past the last */
};

/* In depths, over half a cell. [test_floods: hills] */
static const float gentle_fall = 0.3F;

/* NULL unless the cell has one that stands out of water at this level. */
static inline const bl_ridge *find_bare_ridge(const bl_flood *flood, int cell, double level) {
  const bl_ridge *r = flood->ridge ? &flood->ridge[cell] : NULL;
  return r && r->crest != 0 && level <= BL_LANE(flood->ground, mean, cell) + r->crest ? r : NULL;
}

static inline bool is_beyond(const bl_ridge *r, const double offset[2]) {
  return r && r->normal[0] * offset[0] + r->normal[1] * offset[1] > r->offset;
}

int bl_flood_cell_across(const bl_flood *flood, int cell, double offset[2], double level) {
  const bl_ridge *r = find_bare_ridge(flood, cell, level);
  if (!is_beyond(r, offset)) return cell;
  const bl_tiling *t = &flood->tiling;
  const int lane = cell % BL_LANES;
  const bl_slots *best = NULL;
  double furthest = 0;
  for (const bl_slots *s = t->slots + t->start[cell / BL_LANES].slots;
       s < t->slots + t->start[cell / BL_LANES + 1].slots; s++) {
    const double way = r->normal[0] * s->x[lane] + r->normal[1] * s->y[lane];
    if (s->other[lane] != cell && way > furthest) furthest = way, best = s;
  }
  if (!best) return cell;
  offset[0] -= best->x[lane], offset[1] -= best->y[lane];
  return best->other[lane];
}

/* At the centroid. A surface that falls steeply, beside its depth, is only roughly known, and so is
 * nowhere shown deeper than on the lowest terrace. */
static bl_reading read_middle(const bl_flood *flood, int cell) {
  const bl_slopes *s = &flood->slopes[cell];
  if (s->deepest == 0) return (bl_reading){0};
  const float gentle = gentle_fall * s->deepest * flood->narrowness[cell];
  const float calm = gentle * gentle /
                     (gentle * gentle + s->level_x * s->level_x + s->level_y * s->level_y + 1e-30F);
  const double levelness = bl_levelness(s);
  return (bl_reading){levelness * bl_flood_level(flood, cell) + (1 - levelness) * s->stage,
                      levelness,
                      {flood->head[cell].u, flood->head[cell].v, 0},
                      0,
                      (1 + (bl_depth_reach - 1) * calm) * s->deepest};
}

static inline bl_reading move_reading(bl_reading r, const bl_slopes *s, double x, double y) {
  r.height += r.levelness * (s->level_x * x + s->level_y * y);
  r.velocity[0] += s->u_x * x + s->u_y * y, r.velocity[1] += s->v_x * x + s->v_y * y;
  return r;
}

/* Over the bed with its tilt. */
static bl_reading read_at(const bl_flood *flood, int cell, const double from_centroid[2]) {
  double offset[2] = {from_centroid[0], from_centroid[1]}, at[3];
  bl_tiling_centroid(&flood->tiling, cell, at);
  bl_add_to(at, 1, (double[3]){offset[0], offset[1], 0});
  bl_domain_wrap(flood->tiling.domain, at);
  cell = bl_flood_cell_across(flood, cell, offset, bl_flood_level(flood, cell));
  bl_reading reading =
      move_reading(read_middle(flood, cell), &flood->slopes[cell], offset[0], offset[1]);
  reading.height += reading.levelness * (flood->tilt[0] * at[0] + flood->tilt[1] * at[1]);
  return reading;
}

bool bl_flood_probe(bl_solver *solver, size_t count, const double *points, bool follows_bed,
                    int *hints, bl_reading *readings) {
  const bl_flood *flood = (const bl_flood *)solver;
  const bl_domain *domain = flood->tiling.domain;
  for (size_t k = 0; k < count; k++) {
    double at[3], offset[2];
    bl_subtract(points + 3 * k, domain->origin, at);
    bl_domain_wrap(domain, at);
    const int cell = hints[k] = bl_tiling_locate(&flood->tiling, at, offset);
    readings[k] =
        cell >= 0 && bl_flood_owns(flood, cell) ? read_at(flood, cell, offset) : (bl_reading){0};
    if (follows_bed || readings[k].levelness == 0) continue;
    readings[k].height =
        bl_reading_density(&readings[k], bl_flood_ground_at(flood, at) + flood->tilt[0] * at[0] +
                                             flood->tilt[1] * at[1]);
    readings[k].levelness = 0;
  }
  bl_team_add(flood->settings.team, (double *)readings,
              (int)(count * sizeof *readings / sizeof(double)));
  return true;
}

/* Cells that meet at a point share their planes there, each by its depth. */
void bl_flood_read_fields(const bl_solver *solver, size_t index, const double from_site[3],
                          bl_smooth_values *values) {
  const bl_flood *flood = (const bl_flood *)solver;
  const bl_tiling *t = &flood->tiling;
  const int own = flood->row[index], lane = own % BL_LANES, tracers = flood->settings.tracer_count;
  const bl_block_start *start = &t->start[own / BL_LANES];
  const double near = bl_dot(from_site, from_site) + 1e-4 * t->area[own];
  double sum = 0;
  *values = (bl_smooth_values){.divergence = 0};
  for (int slot = start->slots - 1; slot < start[1].slots; slot++) {
    const bool is_own = slot < start->slots;
    const int cell = is_own ? own : t->slots[slot].other[lane];
    const double offset[2] = {
        from_site[0] - t->centroid[own][0] - (is_own ? 0 : t->slots[slot].x[lane]),
        from_site[1] - t->centroid[own][1] - (is_own ? 0 : t->slots[slot].y[lane])};
    const double x = offset[0] + t->centroid[cell][0], y = offset[1] + t->centroid[cell][1];
    if (!is_own && (cell == own || x * x + y * y > near || flood->depth[cell] == 0)) continue;
    const bl_reading r = read_at(flood, cell, offset);
    const bl_slopes *s = &flood->slopes[cell];
    const double weight = r.deepest + (is_own ? 1e-100 : 0);
    sum += weight;
    values->reading.height += weight * r.height, values->reading.levelness += weight * r.levelness;
    values->reading.deepest += weight * r.deepest;
    bl_add_to(values->reading.velocity, weight, r.velocity);
    values->vorticity[2] += weight * (s->v_x - s->u_y),
        values->divergence += weight * (s->u_x + s->v_y);
    for (int k = 0; k < tracers; k++)
      values->carried[k] += weight * flood->dye[(size_t)cell * tracers + k].value;
  }
  double *means[] = {&values->reading.height,      &values->reading.levelness,
                     &values->reading.deepest,     &values->reading.velocity[0],
                     &values->reading.velocity[1], &values->vorticity[2],
                     &values->divergence};
  for (size_t k = 0; k < sizeof means / sizeof *means; k++) *means[k] /= sum;
  for (int k = 0; k < tracers; k++) values->carried[k] /= sum;
}

/* Of the cell's image whose centroid is so many pixels from the first pixel's centre. */
static bool add_runs(struct bl_pixel_runs *runs, const bl_tiling *t, int cell, const bl_pixels *p,
                     const double box[4], const double at[2]) {
  const int end_row = (int)bl_clamp(ceil(at[1] + box[3] / p->cell), 0, p->rows);
  for (int row = (int)bl_clamp(ceil(at[1] + box[1] / p->cell), 0, p->rows); row < end_row; row++)
    for (int piece = t->first_piece[cell]; piece < t->first_piece[cell + 1]; piece++) {
      const double y = (row - at[1]) * p->cell;
      double span[2];
      if (!bl_tiling_cross(t, cell, piece, y, span)) continue;
      const int first = (int)bl_clamp(ceil(at[0] + span[0] / p->cell), 0, p->columns),
                end = (int)bl_clamp(ceil(at[0] + span[1] / p->cell), 0, p->columns);
      if (first == end) continue;
      if (!BL_RESERVE(runs->run, runs->capacity, runs->first[cell + 1] + 1)) return false;
      runs->run[runs->first[cell + 1]++] = (run){row * p->columns + first, end - first,
                                                 (float)((first - at[0]) * p->cell), (float)y};
    }
  return true;
}

static bool list_runs(bl_flood *flood, const bl_pixels *p) {
  /* Off the very centres, which may lie on faces. */
  static const double centre[2] = {0.5 + 1e-5 * M_SQRT2, 0.5 + 1e-5 * M_PI};
  const bl_tiling *t = &flood->tiling;
  const bl_domain *d = t->domain;
  if (!BL_RENEW(flood->runs, 1) || !BL_RENEW(flood->runs->first, t->count + 1)) return false;
  for (int cell = 0; cell < t->count; cell++) {
    double box[4], centroid[3], at[2];
    bl_tiling_cell_box(t, cell, box);
    bl_tiling_centroid(t, cell, centroid);
    flood->runs->first[cell + 1] = flood->runs->first[cell];
    for (int image = 0; image < 9; image++) {
      const int shift[2] = {image % 3 - 1, image / 3 - 1};
      if ((shift[0] && !d->periodic[0]) || (shift[1] && !d->periodic[1])) continue;
      for (int axis = 0; axis < 2; axis++)
        at[axis] = (d->origin[axis] - p->corner[axis] + centroid[axis] +
                    shift[axis] * (d->high[axis] - d->low[axis])) /
                       p->cell -
                   centre[axis];
      if (!add_runs(flood->runs, t, cell, p, box, at)) return false;
    }
  }
  return true;
}

void bl_flood_forget_pixels(bl_flood *flood) {
  if (flood->runs) free(flood->runs->run), free(flood->runs->first);
  free(flood->runs);
  flood->runs = NULL;
}

typedef struct {
  const bl_flood *flood;
  double pixel;
  bl_pixel_visitor visit;
  void *context;
} scan;

static void scan_cell(const scan *s, int cell, int thread) {
  enum { MOST = 64 };
  const bl_flood *flood = s->flood;
  const bool is_tilted = flood->tilt[0] != 0 || flood->tilt[1] != 0;
  const bl_ridge *ridge = find_bare_ridge(flood, cell, bl_flood_level(flood, cell));
  if (!ridge && flood->depth[cell] == 0) return;
  const bl_reading middle = read_middle(flood, cell);
  bl_reading readings[MOST];
  for (const run *r = flood->runs->run + flood->runs->first[cell];
       r < flood->runs->run + flood->runs->first[cell + 1]; r++)
    for (int done = 0; done < r->count; done += MOST) {
      const int count = r->count - done < MOST ? r->count - done : MOST;
      for (int k = 0; k < count; k++) {
        const double offset[2] = {r->x + (done + k) * s->pixel, r->y};
        readings[k] = is_tilted || is_beyond(ridge, offset)
                          ? read_at(flood, cell, offset)
                          : move_reading(middle, &flood->slopes[cell], offset[0], offset[1]);
      }
      s->visit(s->context, thread, r->first + done, count, readings);
    }
}

static void scan_blocks(void *context, bl_range range, bl_totals *totals) {
  const scan *s = context;
  (void)totals;
  const int end = (s->flood->first_block + range.end) * BL_LANES;
  for (int cell = (s->flood->first_block + range.first) * BL_LANES;
       cell < end && cell < s->flood->tiling.count; cell++)
    scan_cell(s, cell, range.thread);
}

bool bl_flood_scan(bl_solver *solver, const bl_pixels *pixels, int threads, bl_pixel_visitor visit,
                   void *context) {
  bl_flood *flood = (bl_flood *)solver;
  if (!flood->runs && !list_runs(flood, pixels)) return bl_flood_forget_pixels(flood), false;
  bl_for_batches(threads, flood->end_block - flood->first_block, 32, scan_blocks,
                 &(scan){flood, pixels->cell, visit, context});
  return true;
}
