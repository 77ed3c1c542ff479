/* The terraces of the cells and the faces, from samples of the bed. */
#include <stdlib.h>

#include "flood/plot.h"
#include "support/memory.h"

/* Bounds are for the calling thread alone, which finds those of so many blocks at a time. */
enum { WAVE = 128, BATCH = 4 };

typedef struct {
  bl_flood *flood;
  bool with_water;
  bl_sill *sills;
  int first; /* block of the wave */
  bl_interval bed[WAVE * BL_LANES], depth[WAVE * BL_LANES];
} survey;

double bl_flood_ground_at(const bl_flood *flood, const double at[3]) {
  const bl_flow_settings *s = &flood->settings;
  if (!flood->ground) return flood->flat_level;
  double wrapped[3] = {at[0], at[1], 0};
  bl_domain_wrap(s->domain, wrapped);
  return bl_field_at(&s->bed, s->domain, wrapped, flood->ground_time) -
         flood->tilt[0] * wrapped[0] - flood->tilt[1] * wrapped[1];
}

static barolag_status refuse_bed(const bl_flood *flood, const double at[3], double value,
                                 bl_error *error) {
  return bl_field_refuse(&flood->settings.bed, flood->settings.domain, at, value, "finite", error);
}

static barolag_status survey_cell(survey *s, int item, bl_plot *plot, bl_error *error) {
  bl_flood *flood = s->flood;
  const int lane = item % BL_LANES, block = s->first + item / BL_LANES,
            cell = block * BL_LANES + lane;
  if (cell >= flood->tiling.count) return BAROLAG_OK;
  const int bad = bl_plot_survey(plot, flood, cell, bl_flood_ground_at, s->bed[item]);
  double at[3];
  bl_plot_place(plot, bad < 0 ? 0 : bad, at);
  if (bad >= 0) return refuse_bed(flood, at, plot->value[bad], error);
  const bl_ridge ridge = bl_plot_find_ridge(plot, flood, s->sills);
  if (flood->ground) {
    bl_cell_ground *g = &flood->ground[block];
    double heights[BL_MOST_NODES];
    memcpy(heights, plot->value, (size_t)plot->count * sizeof *heights);
    g->unit[lane] = bl_cut_terraces(heights, plot->count, plot->mean, bl_cell_terrace,
                                    BL_CELL_TERRACES, &g->terrace[0][lane]);
    g->mean[lane] = plot->mean, g->roughness[lane] = (float)plot->roughness;
    g->slope_x[lane] = (float)plot->slope[0], g->slope_y[lane] = (float)plot->slope[1];
    if (ridge.crest != flood->ridge[cell].crest) flood->ridge[cell] = ridge;
  }
  return s->with_water ? bl_flood_fill_cell(flood, plot, s->depth[item], error) : BAROLAG_OK;
}

/* A wall needs no terraces: it has the cell's own plane. */
static barolag_status survey_face(const survey *s, int face, bl_error *error) {
  const bl_flood *flood = s->flood;
  const bl_faces *f = &flood->tiling.faces[face / BL_LANES];
  const int lane = face % BL_LANES, cell = f->left[lane];
  const double plane = BL_LANE(flood->ground, mean, cell) +
                       BL_LANE(flood->ground, slope_x, cell) * f->left_x[lane] +
                       BL_LANE(flood->ground, slope_y, cell) * f->left_y[lane];
  const double spread =
      (BL_FACE_SAMPLES * BL_FACE_SAMPLES - 1.0) / (12 * BL_FACE_SAMPLES * BL_FACE_SAMPLES);
  double heights[BL_FACE_SAMPLES], at[3], mean = 0, moment = 0, square = 0;
  for (int k = 0; k < BL_FACE_SAMPLES; k++) {
    heights[k] = plane;
    if (f->right[lane] == BL_WALL) continue;
    bl_flood_face_sample(flood, face, k, at);
    heights[k] = bl_flood_ground_at(flood, at);
    if (!(fabs(heights[k]) < 1e15)) return refuse_bed(flood, at, heights[k], error);
    for (int side = 2 * face; side < 2 * face + 2; side++)
      if (s->sills[side].samples >> k & 1) heights[k] = bl_max(heights[k], s->sills[side].crest);
    const double rise = heights[k] - heights[0];
    mean += rise / BL_FACE_SAMPLES, square += rise * rise / BL_FACE_SAMPLES;
    moment += rise * ((k + 0.5) / BL_FACE_SAMPLES - 0.5) / BL_FACE_SAMPLES;
  }
  bl_face_ground *g = &flood->face_ground[face / BL_LANES];
  const double per_length = f->length[lane] > 0 ? 1 / f->length[lane] : 0,
               slope = moment / spread * per_length;
  g->slope[lane] = (float)slope;
  g->roughness[lane] =
      (float)bl_max(0, (square - mean * mean) / spread * per_length * per_length - slope * slope);
  mean += heights[0];
  g->mean[lane] = (float)mean, g->mean_rest[lane] = (float)(mean - g->mean[lane]);
  g->unit[lane] = bl_cut_terraces(heights, BL_FACE_SAMPLES, mean, bl_face_terrace, BL_FACE_TERRACES,
                                  &g->terrace[0][lane]);
  return BAROLAG_OK;
}

static barolag_status survey_faces(const survey *s, int block, bl_error *error) {
  const bl_block_start *start = &s->flood->tiling.start[block];
  for (int face = BL_LANES * start->faces; face < BL_LANES * start[1].faces; face++)
    BL_TRY(survey_face(s, face, error));
  return BAROLAG_OK;
}

/* These two note the last item that failed, plus 1. */
static void survey_some_cells(void *context, bl_range range, bl_totals *totals) {
  bl_plot plot;
  bl_error unread;
  for (int item = range.first; item < range.end; item++)
    if (survey_cell(context, item, &plot, &unread) != BAROLAG_OK) totals->largest[0] = item + 1;
}

static void survey_some_faces(void *context, bl_range range, bl_totals *totals) {
  bl_error unread;
  for (int block = range.first; block < range.end; block++)
    if (survey_faces(context, block, &unread) != BAROLAG_OK) totals->largest[0] = block + 1;
}

static bl_interval bound_cell(const bl_flood *flood, const bl_field *field, int cell) {
  if (!field->value || cell >= flood->tiling.count) return bl_interval_of(0);
  double box[4], at[3];
  bl_tiling_cell_box(&flood->tiling, cell, box);
  bl_tiling_centroid(&flood->tiling, cell, at);
  const double low[3] = {at[0] + box[0], at[1] + box[1], 0},
               high[3] = {at[0] + box[2], at[1] + box[3], 0};
  const bl_domain *d = flood->settings.domain;
  bool is_known = field->bound &&
                  (field != &flood->settings.bed || (flood->tilt[0] == 0 && flood->tilt[1] == 0));
  for (int axis = 0; axis < 2; axis++)
    is_known &= !d->periodic[axis] || (low[axis] >= d->low[axis] && high[axis] <= d->high[axis]);
  return is_known ? bl_field_bound_in(field, d, low, high, flood->ground_time, flood->ground_time)
                  : (bl_interval){-INFINITY, INFINITY, .may_be_nan = true};
}

static int count_threads(const survey *s) {
  const bl_flow_settings *given = &s->flood->settings;
  int threads = bl_field_threads(&given->bed, s->flood->threads);
  if (!s->with_water) return threads;
  for (int k = 0; k < given->tracer_count; k++)
    threads = bl_field_threads(&given->tracers[k].field, threads);
  for (int axis = 0; axis < 2; axis++) threads = bl_field_threads(&given->velocity[axis], threads);
  return bl_field_threads(&given->density, threads);
}

static barolag_status survey_blocks(survey *s, bl_error *error) {
  const bl_flow_settings *given = &s->flood->settings;
  const int threads = count_threads(s), blocks = s->flood->tiling.block_count;
  for (s->first = 0; s->first < blocks; s->first += WAVE) {
    const int items = BL_LANES * (blocks - s->first < WAVE ? blocks - s->first : WAVE);
    for (int item = 0; item < items; item++) {
      const int cell = s->first * BL_LANES + item;
      s->bed[item] = s->flood->ground ? bound_cell(s->flood, &given->bed, cell)
                                      : bl_interval_of(s->flood->flat_level);
      if (s->with_water) s->depth[item] = bound_cell(s->flood, &given->density, cell);
    }
    bl_plot plot;
    const int bad =
        (int)bl_for_batches(threads, items, BATCH * BL_LANES, survey_some_cells, s).largest[0];
    if (bad) BL_TRY(survey_cell(s, bad - 1, &plot, error));
    if (s->with_water && given->progress &&
        given->progress(given->progress_context, (double)s->first / blocks) && !given->team)
      return BL_FAIL(error, BAROLAG_INTERRUPTED, "interrupted while surveying the ground");
  }
  const int bad = s->flood->ground
                      ? (int)bl_for_batches(threads, blocks, BATCH, survey_some_faces, s).largest[0]
                      : 0;
  return bad ? survey_faces(s, bad - 1, error) : BAROLAG_OK;
}

/* A periodic bed may fall by the same height in each period, as in an endless channel. */
static void find_tilt(bl_flood *flood) {
  enum { LINES = 16 };
  const bl_domain *d = flood->settings.domain;
  for (int axis = 0; axis < 2; axis++) {
    double rise = 0, size = 0, at[3] = {0, 0, 0};
    for (int k = 0; d->periodic[axis] && k < 2 * LINES; k++) {
      const int line = k / 2;
      at[axis] = (k % 2 ? d->high : d->low)[axis];
      at[1 - axis] =
          d->low[1 - axis] + (line + 0.5) / LINES * (d->high[1 - axis] - d->low[1 - axis]);
      const double height = bl_field_at(&flood->settings.bed, d, at, flood->ground_time);
      rise += k % 2 ? height : -height, size += fabs(height);
    }
    const double period = d->high[axis] - d->low[axis];
    flood->tilt[axis] = fabs(rise) > 1e-12 * (size + period) ? rise / LINES / period : 0;
  }
}

static bool choose_ground(bl_flood *flood) {
  const bl_flow_settings *s = &flood->settings;
  const bl_tiling *t = &flood->tiling;
  const bool is_flat =
      !s->bed.depends_on_time && bl_field_is_even(&s->bed, s->domain, flood->ground_time);
  free(flood->ground), free(flood->face_ground), free(flood->ridge);
  flood->ground = NULL, flood->face_ground = NULL, flood->ridge = NULL;
  flood->tilt[0] = flood->tilt[1] = 0;
  flood->flat_level =
      is_flat && s->bed.value
          ? bl_field_at(&s->bed, s->domain, s->domain->inner_point, flood->ground_time)
          : 0;
  if (is_flat) return true;
  find_tilt(flood);
  return BL_RENEW(flood->ground, t->block_count) && BL_RENEW(flood->ridge, t->count) &&
         BL_RENEW(flood->face_ground, t->start[t->block_count].faces + 1);
}

static bool has_moved(const bl_flood *flood, double time) {
  const double *box = flood->tiling.box[1]; /* the root */
  return box[0] < box[2] &&
         bl_field_may_change(&flood->settings.bed, flood->settings.domain,
                             (double[3]){box[0], box[1], 0}, (double[3]){box[2], box[3], 0},
                             bl_min(time, flood->ground_time), bl_max(time, flood->ground_time));
}

barolag_status bl_flood_survey(bl_flood *flood, bl_survey_kind kind, double time, bl_error *error) {
  const bl_tiling *t = &flood->tiling;
  if (kind == BL_SURVEY_MOVED && !has_moved(flood, time)) return BAROLAG_OK;
  flood->ground_time = time;
  survey *s = calloc(1, sizeof *s);
  if (!s) return BL_OUT_OF_MEMORY(error);
  s->flood = flood, s->with_water = kind == BL_SURVEY_WITH_WATER;
  const bool has_room = BL_RENEW(s->sills, 2 * bl_tiling_face_count(t) + 1) &&
                        (kind == BL_SURVEY_MOVED || choose_ground(flood));
  const barolag_status status = has_room ? survey_blocks(s, error) : BL_OUT_OF_MEMORY(error);
  free(s->sills);
  free(s);
  return status;
}
