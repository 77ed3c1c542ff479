/* Little-endian words, through one set of routines for measuring, writing and reading.
 * doc/reference/checkpoint-format.md has the layouts. */
#ifndef BL_STREAM_H
#define BL_STREAM_H

#include <endian.h>
#include <math.h>
#include <string.h>

#include "flow/state.h"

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

/* How the state says which equation and integrator it is of. */
static inline int bl_flow_kind(const bl_flow_settings *settings) {
  return settings->gradient_flow + 2 * (int)settings->integrator;
}

/* Which of the saved particles go to which rows. */
typedef struct {
  int first, count, row;
  bool is_loose;         /* they were saved by other ranks, so their cells are no use */
  bool has_shared_cells; /* set by reading */
} bl_saved_rows;

/* snapshot.c */
barolag_status bl_flow_count_saved(bl_flow_part part, int *version, int *count, bl_error *error);
barolag_status bl_flow_read_saved(bl_flow *flow, bl_flow_part part, bl_saved_rows *rows,
                                  bl_error *error);

/* snapshot_cells.c: a cell's faces, the halo, the chambers, which begin with the cuts, and the
 * multigrid's first coarse level. */
void bl_stream_halo(bl_stream *s, bl_projection *p);
void bl_stream_cuts(bl_stream *s, bl_projection *p);
void bl_stream_cell(bl_stream *s, bl_diagram *diagram, int site);
void bl_stream_chambers(bl_stream *s, bl_projection *p);
void bl_stream_multigrid(bl_stream *s, bl_projection *p);

/* snapshot_open.c: an open flow's totals and gates, and the couplings of its own cells' faces. */
void bl_stream_exchange(bl_stream *s, bl_flow *flow);
void bl_stream_couplings(bl_stream *s, bl_projection *p);

/* snapshot_v1.c: reads what follows the version and the number of particles. */
void bl_stream_version_1(bl_stream *s, bl_flow *flow);

#endif
