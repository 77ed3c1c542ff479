/* Little-endian words, through one set of routines for measuring, writing and reading. */
#ifndef BL_STREAM_H
#define BL_STREAM_H

#include <endian.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
  unsigned char *output; /* both NULL to measure */
  const unsigned char *input;
  size_t size, place; /* reading stops at `size` */
  const char *fault;  /* the first field that could not be read */
  bool out_of_memory;
} bl_stream;

static inline bool bl_stream_is_sound(const bl_stream *s) {
  return !s->fault && !s->out_of_memory;
}

static inline void bl_stream_check(bl_stream *s, bool holds, const char *field) {
  if (s->input && !holds && !s->fault) s->fault = field;
}

static inline void bl_stream_word(bl_stream *s, void *value, size_t size) {
  bl_stream_check(s, s->size - s->place >= size, "length");
  if (s->fault) return;
  const unsigned char *from = s->input ? s->input + s->place : value;
  unsigned char *to = s->input ? value : s->output ? s->output + s->place : NULL;
  if (to && BYTE_ORDER == LITTLE_ENDIAN) memcpy(to, from, size);
  for (size_t k = 0; to && BYTE_ORDER != LITTLE_ENDIAN && k < size; k++) to[k] = from[size - 1 - k];
  s->place += size;
}

static inline void bl_stream_reals(bl_stream *s, double *values, int count, const char *field) {
  for (int k = 0; k < count; k++) {
    bl_stream_word(s, &values[k], sizeof *values);
    bl_stream_check(s, fabs(values[k]) < 1e300, field);
  }
}

/* Returns the value, as written or read. */
static inline int bl_stream_integer(bl_stream *s, int32_t value, int least, int most,
                                    const char *field) {
  bl_stream_word(s, &value, sizeof value);
  bl_stream_check(s, value >= least && value <= most, field);
  return s->fault ? least : value;
}

static inline void bl_stream_counter(bl_stream *s, int64_t *value, const char *field) {
  bl_stream_word(s, value, sizeof *value);
  bl_stream_check(s, *value >= 0 && *value < INT64_MAX / 2, field);
}

#endif
