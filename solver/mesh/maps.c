#include "mesh/maps.h"

#include <math.h>
#include <stdlib.h>

#include "formats/number.h"
#include "geometry/vector.h"
#include "support/memory.h"
#include "support/parallel.h"

/* The automatic output.wet_depth, and the share of the greatest first depth that it keeps under. */
static const double usual_wet_depth = 0.01, wet_share = 0.01;

struct bl_pixel {
  double value[BL_MAP_COUNT]; /* all but the arrival count only once the depth is above 0 */
  double first_depth;
  double last_depth, last_time; /* when it was last wet */
  double bed;                   /* NaN until it is needed */
};

const char *bl_map_name(bl_map map) {
  static const char *const names[BL_MAP_COUNT] = {"max_depth",    "max_surface", "max_speed",
                                                  "arrival_time", "max_hazard",  "duration"};
  return names[map];
}

void bl_maps_free(bl_maps *maps) {
  free(maps->pixel);
  *maps = (bl_maps){0};
}

static int first_row_of(const bl_maps *maps, int rank) {
  return (int)bl_team_share(maps->team, rank, maps->pixels.rows);
}

static int owner_of(const bl_maps *maps, int row) {
  int rank = (int)((int64_t)row * bl_team_size(maps->team) / maps->pixels.rows);
  while (first_row_of(maps, rank) > row) rank--;
  while (first_row_of(maps, rank + 1) <= row) rank++;
  return rank;
}

/* NULL outside the band. */
static bl_pixel *find_pixel(const bl_maps *maps, uint64_t index) {
  index -= (uint64_t)maps->first_row * (uint64_t)maps->pixels.columns;
  return index < bl_maps_size(maps) ? &maps->pixel[index] : NULL;
}

static bool allocate(bl_maps *maps) {
  maps->first_row = first_row_of(maps, bl_team_rank(maps->team));
  maps->end_row = first_row_of(maps, bl_team_rank(maps->team) + 1);
  if (!BL_RESIZE(maps->pixel, bl_maps_size(maps) + 1)) return false;
  for (size_t k = 0; k < bl_maps_size(maps); k++)
    maps->pixel[k] =
        (bl_pixel){.value = {[BL_MAX_SURFACE] = -INFINITY, [BL_ARRIVAL_TIME] = NAN}, .bed = NAN};
  return true;
}

void bl_maps_forget_bed(bl_maps *maps) {
  for (size_t k = 0; k < bl_maps_size(maps); k++) maps->pixel[k].bed = NAN;
}

/* A reading on its way to the rank that keeps the pixel. */
typedef struct {
  int64_t index;
  bl_reading reading;
} letter;

typedef struct {
  const bl_maps *maps;
  double time;
  bl_buffer *letters; /* of each thread */
} update;

static double bed_at(const update *u, bl_pixel *pixel, int index) {
  const bl_field *bed = u->maps->bed;
  if (!bed || !bed->value) return 0;
  if (isnan(pixel->bed) || bed->depends_on_time) {
    const bl_pixels *p = &u->maps->pixels;
    const int row = index / p->columns, column = index % p->columns;
    const double centre[3] = {p->corner[0] + (column + 0.5) * p->cell,
                              p->corner[1] + (row + 0.5) * p->cell, 0};
    pixel->bed = bed->value(bed->context, centre, u->time);
  }
  return pixel->bed;
}

/* As of the last update, which passed over the pixel if that was dry. */
static double last_depth(const bl_maps *maps, const bl_pixel *pixel) {
  return pixel->last_time == maps->time ? pixel->last_depth : 0;
}

static void take_in(void *context, int thread, int first, int count, const bl_reading *readings) {
  const update *u = context;
  const bl_maps *maps = u->maps;
  bl_pixel *pixel = find_pixel(maps, (uint64_t)first);
  for (int k = 0; !pixel && k < count; k++)
    bl_buffer_add(&u->letters[thread], &(letter){first + k, readings[k]}, sizeof(letter));
  for (int k = 0; pixel && k < count; k++, pixel++) {
    const double bed = bed_at(u, pixel, first + k), depth = bl_reading_density(&readings[k], bed);
    if (depth == 0) continue;
    double *value = pixel->value;
    value[BL_MAX_DEPTH] = bl_max(value[BL_MAX_DEPTH], depth);
    value[BL_MAX_SURFACE] = bl_max(value[BL_MAX_SURFACE], bed + depth);
    const double speed = sqrt(bl_dot(readings[k].velocity, readings[k].velocity));
    value[BL_MAX_SPEED] = bl_max(value[BL_MAX_SPEED], speed);
    value[BL_MAX_HAZARD] = bl_max(value[BL_MAX_HAZARD], depth * speed);
    const double before = last_depth(maps, pixel), step = u->time - maps->time;
    const double low = bl_min(before, depth), high = bl_max(before, depth);
    if (high > maps->least_rise)
      value[BL_DURATION] +=
          low >= maps->least_rise ? step : step * (high - maps->least_rise) / (high - low);
    const double excess = depth - pixel->first_depth - maps->least_rise;
    if (excess > 0 && isnan(value[BL_ARRIVAL_TIME]))
      value[BL_ARRIVAL_TIME] = u->time - step * excess / (depth - before);
    pixel->last_depth = depth;
    pixel->last_time = u->time;
  }
}

static bool deliver(update *u, int threads) {
  bl_buffer *all = &u->letters[0];
  for (int k = 1; k < threads; k++) {
    if (u->letters[k].size) bl_buffer_add(all, u->letters[k].bytes, u->letters[k].size);
    all->out_of_memory |= u->letters[k].out_of_memory;
  }
  const letter *sent = (const letter *)all->bytes;
  const size_t count = all->size / sizeof *sent;
  int *ranks = NULL;
  bl_mail mail = {0};
  bool has_come = !all->out_of_memory && BL_RESIZE(ranks, count + 1);
  for (size_t k = 0; has_come && k < count; k++)
    ranks[k] = owner_of(u->maps, (int)sent[k].index / u->maps->pixels.columns);
  has_come =
      has_come && bl_team_deliver(u->maps->team, NULL, sent, ranks, count, sizeof *sent, &mail);
  const letter *taken = mail.items;
  for (size_t k = 0; has_come && k < mail.count; k++)
    take_in(u, 0, (int)taken[k].index, 1, &taken[k].reading);
  bl_mail_free(&mail);
  free(ranks);
  return has_come;
}

static void note_start(bl_maps *maps) {
  double deepest = 0;
  for (bl_pixel *p = maps->pixel; p < maps->pixel + bl_maps_size(maps); p++) {
    p->first_depth = p->value[BL_MAX_DEPTH];
    deepest = bl_max(deepest, p->first_depth);
  }
  deepest = bl_team_max(maps->team, deepest);
  const double automatic = bl_min(usual_wet_depth, deepest > 0 ? wet_share * deepest : INFINITY);
  maps->least_rise = isnan(maps->wet_depth) ? automatic : maps->wet_depth;
}

bool bl_maps_update(bl_maps *maps, bl_solver *solver) {
  if (!maps->pixels.columns) return true;
  const bool is_start = !maps->pixel;
  if (is_start) maps->least_rise = INFINITY;
  int threads = *solver->threads;
  if (maps->bed) threads = bl_field_threads(maps->bed, threads);
  update u = {maps, solver->diagnostics->time, NULL};
  if ((is_start && !allocate(maps)) || !BL_RENEW(u.letters, threads)) return false;
  const bool is_whole = solver->scheme->scan(solver, &maps->pixels, threads, take_in, &u) &&
                        (!maps->team || deliver(&u, threads));
  for (int k = 0; k < threads; k++) bl_buffer_free(&u.letters[k]);
  free(u.letters);
  if (is_whole) maps->time = u.time;
  if (is_whole && is_start) note_start(maps);
  return is_whole;
}

void bl_maps_read(const bl_maps *maps, bl_map map, double *values) {
  for (size_t k = 0; k < bl_maps_size(maps); k++)
    values[k] = maps->pixel[k].value[BL_MAX_DEPTH] > 0 ? maps->pixel[k].value[map] : NAN;
}

void bl_maps_save(const bl_maps *maps, bl_buffer *section, bl_buffer *hazard) {
  const bl_pixels *p = &maps->pixels;
  if (!p->columns) return;
  const double head[] = {p->cell, isnan(maps->wet_depth) ? 0 : maps->wet_depth, maps->least_rise,
                         maps->time};
  for (size_t k = 0; k < sizeof head / sizeof *head; k++) bl_buffer_put_number(section, head[k]);
  for (size_t k = 0; k < bl_maps_size(maps); k++) {
    const bl_pixel *pixel = &maps->pixel[k];
    if (pixel->value[BL_MAX_DEPTH] == 0) continue;
    bl_buffer_put_integer(section, (size_t)maps->first_row * (size_t)p->columns + k);
    for (int map = 0; map < BL_MAP_COUNT; map++)
      if (map < BL_MAX_HAZARD || bl_maps_has(maps, map))
        bl_buffer_put_number(map < BL_MAX_HAZARD ? section : hazard, pixel->value[map]);
    bl_buffer_put_number(section, pixel->first_depth);
    bl_buffer_put_number(section, last_depth(maps, pixel));
  }
}

/* 0 and NaN stand for a key that is not set. */
static barolag_status check_same(const char *key, double now, double saved, const char *unset,
                                 bl_error *error) {
  if (now > 0 ? now == saved : saved == 0) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "%s has changed: it is %s, but the saved run had %s; maps cover a whole run", key,
                 now > 0 ? bl_number_format(now).text : unset,
                 saved != 0 ? bl_number_format(saved).text : unset);
}

barolag_status bl_maps_restore(bl_maps *maps, bl_cursor section, bl_cursor hazard,
                               bl_error *error) {
  const bl_pixels *p = &maps->pixels;
  if (!p->columns) return BAROLAG_OK;
  BL_TRY(check_same("output.map_cell", p->cell, bl_cursor_number(&section), "none", error));
  BL_TRY(
      check_same("output.wet_depth", maps->wet_depth, bl_cursor_number(&section), "auto", error));
  maps->least_rise = bl_cursor_number(&section);
  maps->time = bl_cursor_number(&section);
  if (!maps->pixel && !allocate(maps)) return BL_OUT_OF_MEMORY(error);
  maps->lacks_hazard = !hazard.bytes;
  while (section.size && !section.damaged) {
    const uint64_t index = bl_cursor_integer(&section);
    bl_pixel saved = {.last_time = maps->time, .bed = NAN}, *own = find_pixel(maps, index);
    for (int map = 0; map < BL_MAP_COUNT; map++)
      if (map < BL_MAX_HAZARD || hazard.bytes)
        saved.value[map] = bl_cursor_number(map < BL_MAX_HAZARD ? &section : &hazard);
    saved.first_depth = bl_cursor_number(&section);
    saved.last_depth = bl_cursor_number(&section);
    section.damaged |= index >= (uint64_t)p->columns * (uint64_t)p->rows;
    if (own) *own = saved;
  }
  return section.damaged || hazard.damaged || hazard.size
             ? BL_FAIL(error, BAROLAG_ERROR_INPUT, "the saved maps are damaged")
             : BAROLAG_OK;
}

double bl_maps_expected_bytes(const bl_pixels *pixels) {
  return (double)sizeof(bl_pixel) * pixels->columns * pixels->rows;
}
