#include "formats/slices.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "formats/buffer.h"
#include "support/memory.h"

typedef struct {
  bl_raster *grid; /* NULL unless it is held */
  bool was_read, has_range;
  uint32_t checksum;
  double range[2];
} slice;

static const double everywhere[2][3] = {{-INFINITY, -INFINITY}, {INFINITY, INFINITY}};

struct bl_slices {
  const bl_times *times;
  bl_slice_reader read;
  void *context;
  size_t capacity;
  size_t surveyed_end;   /* no slice from here on is read before it is needed */
  pthread_rwlock_t lock; /* of what follows */
  slice *slice;
  size_t held_count, lowest, highest; /* none is held outside these */
  bool has_failed;
  bl_error failure;
};

barolag_status bl_slices_create(bl_slices **slices, const bl_times *times, double slice_bytes,
                                double budget, bl_slice_reader read, void *context,
                                bl_error *error) {
  bl_slices *s = *slices = malloc(sizeof *s);
  if (!s) return BL_OUT_OF_MEMORY(error);
  *s = (bl_slices){times, read, context, (size_t)fmax(budget / slice_bytes, 4),
                   .lock = PTHREAD_RWLOCK_INITIALIZER};
  return BL_RENEW(s->slice, times->count) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static void drop(bl_slices *s, size_t k) {
  if (!s->slice[k].grid) return;
  bl_raster_free(s->slice[k].grid);
  free(s->slice[k].grid);
  s->slice[k].grid = NULL;
  s->held_count--;
}

void bl_slices_destroy(bl_slices *slices) {
  if (!slices) return;
  for (size_t k = slices->lowest; slices->held_count; k++) drop(slices, k);
  pthread_rwlock_destroy(&slices->lock);
  free(slices->slice);
  free(slices);
}

/* Those farthest from slice k go first, so its neighbours stay. */
static void make_room(bl_slices *s, size_t k, size_t count) {
  while (s->held_count + count > s->capacity)
    drop(s, 2 * k > s->lowest + s->highest ? s->lowest++ : s->highest--);
  if (!s->held_count || k < s->lowest) s->lowest = k;
  if (!s->held_count || k + count - 1 > s->highest) s->highest = k + count - 1;
}

static barolag_status keep(bl_slices *s, size_t k, bl_raster *grid, bl_error *error) {
  slice *kept = &s->slice[k];
  if (kept->was_read && kept->checksum != grid->checksum)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "slice %zu has changed since the run began", k + 1);
  if (!BL_RESIZE(kept->grid, 1)) return BL_OUT_OF_MEMORY(error);
  *kept->grid = *grid;
  *grid = (bl_raster){0};
  s->held_count++;
  if (kept->was_read) return BAROLAG_OK;
  /* A spline's bounds are dear and seldom needed, so they wait until they are. */
  *kept =
      (slice){kept->grid, true, !kept->grid->smooth, kept->grid->checksum, {INFINITY, -INFINITY}};
  if (kept->has_range) bl_raster_widen_range(kept->grid, everywhere[0], everywhere[1], kept->range);
  return BAROLAG_OK;
}

/* Opening the file costs more than a small slice does, so the next few come along. */
static barolag_status load(bl_slices *s, size_t k, bl_error *error) {
  if (s->slice[k].grid) return BAROLAG_OK;
  size_t count = 1;
  while (count < s->capacity / 8 && k + count < s->surveyed_end && !s->slice[k + count].grid)
    count++;
  make_room(s, k, count);
  bl_raster stack = {0};
  barolag_status status = s->read(s->context, k, count, &stack, error);
  for (size_t i = 0; status == BAROLAG_OK && i < count; i++)
    status = keep(s, k + i, &stack.layer[i], error);
  bl_raster_free(&stack);
  return status;
}

static size_t slice_after(bl_moment moment) {
  return moment.before + (moment.share > 0);
}

barolag_status bl_slices_survey(bl_slices *slices, double start, double end, uint32_t *checksum,
                                bl_error *error) {
  slices->surveyed_end = slice_after(bl_times_locate(slices->times, end)) + 1;
  *checksum = 0;
  for (size_t k = bl_times_locate(slices->times, start).before; k < slices->surveyed_end; k++) {
    if (!slices->slice[k].was_read) BL_TRY(load(slices, k, error));
    *checksum = bl_checksum(*checksum, &slices->times->at[k], sizeof(double));
    *checksum = bl_checksum(*checksum, &slices->slice[k].checksum, sizeof(uint32_t));
  }
  return BAROLAG_OK;
}

/* Returns with the lock taken, and true if the slices about the moment are held. After a failure it
 * tries no more, or each of a step's points would open the file. */
static bool hold(bl_slices *s, bl_moment moment) {
  pthread_rwlock_rdlock(&s->lock);
  if (s->slice[moment.before].grid && s->slice[slice_after(moment)].grid) return true;
  pthread_rwlock_unlock(&s->lock);
  pthread_rwlock_wrlock(&s->lock);
  s->has_failed = s->has_failed || load(s, moment.before, &s->failure) != BAROLAG_OK ||
                  load(s, slice_after(moment), &s->failure) != BAROLAG_OK;
  return !s->has_failed;
}

double bl_slices_value(bl_slices *slices, const double point[3], double time) {
  if (!bl_times_cover(slices->times, time)) return NAN;
  const bl_moment moment = bl_times_locate(slices->times, time);
  const slice *around = &slices->slice[moment.before];
  double value = NAN;
  if (hold(slices, moment)) {
    value = bl_raster_value(around[0].grid, point);
    if (moment.share > 0) value += moment.share * (bl_raster_value(around[1].grid, point) - value);
  }
  pthread_rwlock_unlock(&slices->lock);
  return value;
}

static void widen_at(bl_slices *s, bl_moment moment, const double low[3], const double high[3],
                     double range[2]) {
  if (hold(s, moment)) {
    bl_raster_widen_between(s->slice[moment.before].grid, s->slice[slice_after(moment)].grid,
                            moment.share, low, high, range);
  } else {
    range[0] = -INFINITY;
    range[1] = INFINITY;
  }
  pthread_rwlock_unlock(&s->lock);
}

static slice look_up(bl_slices *s, size_t k, bool needs_range) {
  pthread_rwlock_rdlock(&s->lock);
  slice known = s->slice[k];
  pthread_rwlock_unlock(&s->lock);
  if (known.has_range || !needs_range) return known;
  known = (slice){.range = {INFINITY, -INFINITY}};
  widen_at(s, (bl_moment){k, 0}, everywhere[0], everywhere[1], known.range);
  pthread_rwlock_wrlock(&s->lock);
  s->slice[k].has_range = !s->has_failed;
  memcpy(s->slice[k].range, known.range, sizeof known.range);
  pthread_rwlock_unlock(&s->lock);
  return known;
}

void bl_slices_widen_range(bl_slices *slices, const double low[4], const double high[4],
                           double range[2]) {
  const bl_moment first = bl_times_locate(slices->times, low[3]);
  const bl_moment last = bl_times_locate(slices->times, high[3]);
  const bool is_long = slice_after(last) - first.before >= slices->capacity;
  if (!is_long) {
    widen_at(slices, first, low, high, range);
    if (high[3] > low[3]) widen_at(slices, last, low, high, range);
  }
  for (size_t k = first.before + !is_long; k < slice_after(last) + is_long; k++) {
    const slice known = look_up(slices, k, is_long);
    if (is_long) {
      range[0] = fmin(range[0], known.range[0]);
      range[1] = fmax(range[1], known.range[1]);
    } else if (!known.has_range || known.range[0] < range[0] || known.range[1] > range[1]) {
      widen_at(slices, (bl_moment){k, 0}, low, high, range);
    }
  }
}

const char *bl_slices_take_failure(bl_slices *slices) {
  const bool has_failed = slices->has_failed;
  slices->has_failed = false;
  return has_failed ? slices->failure.message : NULL;
}
