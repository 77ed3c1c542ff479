#include "case/array_field.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "placement/field.h"
#include "support/memory.h"

/* Room for the batches of a tree's branch and of its rough boxes together. */
enum { LEAST_SLOTS = 1 << 16 };

/* A NaN is never kept, since a callback that failed may do better when it is asked again. */
typedef struct {
  double point[3], value;
  uint64_t era; /* an entry of an earlier one is free */
} entry;

struct bl_array_field {
  barolag_array_function function;
  void *context;
  double time; /* of all points, noted or known */
  double (*noted)[3];
  size_t noted_count, noted_capacity;
  entry *known;
  size_t known_count, slots;
  uint64_t era;
};

bl_array_field *bl_array_field_create(barolag_array_function function, void *context) {
  bl_array_field *field = calloc(1, sizeof *field);
  if (field) *field = (bl_array_field){function, context, .era = 1};
  return field;
}

void bl_array_field_destroy(bl_array_field *field) {
  if (!field) return;
  free(field->noted);
  free(field->known);
  free(field);
}

/* The point's entry, or the free one where it belongs. */
static entry *find_entry(const bl_array_field *f, const double point[3]) {
  uint64_t hash = 0;
  for (int axis = 0; axis < 3; axis++) {
    hash = (hash ^ (bl_double_bits){.value = point[axis]}.bits) * 0x9E3779B97F4A7C15U;
    hash ^= hash >> 32;
  }
  for (;; hash++) {
    entry *e = &f->known[hash & (f->slots - 1)];
    if (e->era != f->era ||
        (e->point[0] == point[0] && e->point[1] == point[1] && e->point[2] == point[2]))
      return e;
  }
}

static bool make_room(bl_array_field *f, size_t count) {
  if (2 * (f->known_count + count) <= f->slots) return true;
  f->era++, f->known_count = 0;
  size_t slots = LEAST_SLOTS;
  while (slots < 2 * count) slots *= 2;
  if (slots <= f->slots) return true;
  if (!BL_RENEW(f->known, slots)) return false;
  f->slots = slots;
  return true;
}

static void evaluate_noted(bl_array_field *f) {
  const size_t count = f->noted_count;
  double *values = NULL;
  f->noted_count = 0;
  if (!make_room(f, count) || !BL_RESIZE(values, count)) return;
  f->function(f->context, count, *f->noted, f->time, values);
  for (size_t k = 0; k < count; k++) {
    if (isnan(values[k])) continue;
    entry *e = find_entry(f, f->noted[k]);
    f->known_count += e->era != f->era;
    *e = (entry){{f->noted[k][0], f->noted[k][1], f->noted[k][2]}, values[k], f->era};
  }
  free(values);
}

double bl_array_field_value(void *context, const double point[3], double time) {
  bl_array_field *f = context;
  if (bl_is_rehearsing()) {
    if (time != f->time) f->era++, f->known_count = f->noted_count = 0, f->time = time;
    if (BL_RESERVE(f->noted, f->noted_capacity, f->noted_count + 1))
      bl_copy(point, f->noted[f->noted_count++]);
    return 1;
  }
  if (f->noted_count) evaluate_noted(f);
  const entry *e = f->slots && time == f->time ? find_entry(f, point) : NULL;
  if (e && e->era == f->era) return e->value;
  double value = NAN;
  f->function(f->context, 1, point, time, &value);
  return value;
}
