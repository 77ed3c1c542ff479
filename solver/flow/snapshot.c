/* The state as bytes; doc/architecture.md has the layout. One routine lists the fields for
 * measuring, writing and reading alike. Besides the physical state it holds the neighbour lists,
 * the weights' history and the multigrid's kept level, since the last bits of the next step depend
 * on them. */
#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "flow/state.h"
#include "geometry/skeleton.h"
#include "support/memory.h"

enum { FORMAT_VERSION = 1, LEAST_BYTES_PER_PARTICLE = 80 };

typedef struct {
  unsigned char *output; /* both NULL to measure */
  const unsigned char *input;
  size_t size, place;
  bl_byte_sink sink; /* takes the output whenever `size` bytes of it are nearly full */
  void *sink_context;
  const char *fault; /* the first field that could not be read */
  bool out_of_memory;
} stream;

static void check(stream *s, bool holds, const char *field) {
  if (s->input && !holds && !s->fault) s->fault = field;
}

static void flush(stream *s) {
  s->sink(s->sink_context, s->output, s->place);
  s->place = 0;
}

/* Little-endian words. */
static inline void transfer(stream *s, void *value, size_t size) {
  check(s, s->size - s->place >= size, "length");
  if (s->fault) return;
  if (s->sink && s->place + size > s->size) flush(s);
  const unsigned char *from = s->input ? s->input + s->place : value;
  unsigned char *to = s->input ? value : s->output ? s->output + s->place : NULL;
  if (to && BYTE_ORDER == LITTLE_ENDIAN) memcpy(to, from, size);
  for (size_t k = 0; to && BYTE_ORDER != LITTLE_ENDIAN && k < size; k++) to[k] = from[size - 1 - k];
  s->place += size;
}

static inline void real(stream *s, double *value, const char *field) {
  transfer(s, value, sizeof *value);
  check(s, fabs(*value) < 1e300, field);
}

static inline void reals(stream *s, double *values, int count, const char *field) {
  for (int k = 0; k < count; k++) real(s, &values[k], field);
}

static inline int integer(stream *s, int32_t value, int least, int most, const char *field) {
  transfer(s, &value, sizeof value);
  check(s, value >= least && value <= most, field);
  return s->fault ? least : value;
}

static int count_of(stream *s, int count) {
  integer(s, FORMAT_VERSION, FORMAT_VERSION, FORMAT_VERSION, "format version");
  return integer(s, count, 1, BL_MOST_PARTICLES, "particle count");
}

static void transfer_scalars(stream *s, bl_flow *flow) {
  bl_diagnostics *d = &flow->diagnostics;
  bl_history *history = &flow->history;
  const int kind = flow->settings.gradient_flow + 2 * flow->settings.brenier;
  integer(s, flow->dimension, flow->dimension, flow->dimension, "dimension");
  integer(s, kind, kind, kind, "flow or integrator");
  int64_t *counters[] = {&d->step, &d->newton_iterations, &flow->projection->diagram.changes};
  for (size_t k = 0; k < sizeof counters / sizeof *counters; k++) {
    transfer(s, counters[k], sizeof(int64_t));
    check(s, *counters[k] >= 0 && *counters[k] < INT64_MAX / 2, "counters");
  }
  double *positive[] = {&flow->settings.epsilon, &flow->typical_density, &flow->sound_squared,
                        &flow->caution, &d->mass};
  for (size_t k = 0; k < sizeof positive / sizeof *positive; k++) {
    real(s, positive[k], "scales");
    check(s, *positive[k] > 0, "scales");
  }
  double *others[] = {
      &d->time,         &d->kinetic_energy, &d->internal_energy, &d->potential_energy,
      &d->total_energy, &d->mass_error,     &flow->deformation,  &flow->potential_curvature,
      &flow->last_step, &history->elapsed};
  for (size_t k = 0; k < sizeof others / sizeof *others; k++) real(s, others[k], "diagnostics");
  reals(s, d->momentum, 3, "diagnostics");
  const int count = integer(s, history->count, 0, BL_MOST_ORDER, "history");
  const int order = integer(s, history->order, 0, count, "history");
  const int shared = integer(s, flow->leader != NULL, 0, 1, "shared cells");
  for (int k = 0; k < count; k++) {
    real(s, &history->duration[k], "history");
    check(s, history->duration[k] > 0, "history");
  }
  if (!s->input) return;
  history->count = count;
  history->order = order;
  s->out_of_memory = shared && !BL_RENEW(flow->leader, flow->count);
}

static void transfer_particle(stream *s, bl_flow *flow, int i) {
  const int dimension = flow->dimension, last = flow->count - 1;
  bl_site *site = &flow->projection->diagram.site[i];
  bl_integrals *cell = &flow->projection->cell[i];
  const int id = integer(s, flow->id[i], 0, last, "ids");
  const int leader = flow->leader ? integer(s, flow->leader[i], 0, last, "shared cells") : i;
  if (s->input) flow->slot[flow->id[i] = id] = i;
  if (s->input && flow->leader) flow->leader[i] = leader;
  real(s, &flow->mass[i], "masses");
  check(s, flow->mass[i] > 0, "masses");
  reals(s, site->at, dimension, "positions");
  real(s, &site->weight, "weights");
  real(s, &site->weight_rest, "weights");
  reals(s, flow->velocity[i], dimension, "velocities");
  if (flow->older_velocity) reals(s, flow->older_velocity[i], dimension, "velocities");
  for (int k = 0; k < flow->history.count; k++) real(s, &flow->history.change[k][i], "history");
  real(s, &flow->history.level[i], "history");
  real(s, &cell->volume, "cells");
  real(s, &cell->pressure, "cells");
  reals(s, cell->moment, dimension, "cells");
}

static bool is_valid_link(const bl_diagram *diagram, int32_t link) {
  if (link < 0) return link >= -2 * diagram->dimension;
  for (int axis = 0, image = bl_link_image(link); image; axis++, image /= 3)
    if (axis == 3 || (image % 3 && !diagram->domain->periodic[axis])) return false;
  return bl_link_site(link) < diagram->count;
}

static void transfer_faces(stream *s, bl_flow *flow, int i) {
  bl_diagram *diagram = &flow->projection->diagram;
  const int state = integer(s, diagram->cell[i].state, 0, BL_CELL_ABSENT, "neighbours");
  const int count = integer(s, diagram->cell[i].count, 0, INT32_MAX / 2, "neighbours");
  check(s, (size_t)count <= (s->size - s->place) / 8, "length");
  check(s, (state == BL_CELL_ABSENT) == (flow->leader && flow->leader[i] != i), "shared cells");
  if (s->fault) return;
  if (s->input) {
    diagram->cell[i].state = (uint8_t)state;
    s->out_of_memory = !bl_diagram_resize_cell(diagram, i, count);
    if (s->out_of_memory) return;
  }
  for (bl_face *face = bl_diagram_faces(diagram, i), *end = face + count; face < end; face++) {
    if (s->input) *face = (bl_face){0};
    transfer(s, &face->link, sizeof face->link);
    transfer(s, &face->signature, sizeof face->signature);
    check(s, !s->input || is_valid_link(diagram, face->link), "neighbours");
  }
}

static void transfer_skeleton(stream *s, bl_diagram *diagram, int i) {
  bl_skeleton *skeleton = &diagram->skeleton[i];
  const bool used = diagram->cell[i].state == BL_CELL_CERTIFIED && skeleton->ready;
  const int count =
      integer(s, used ? skeleton->vertex_count : 0, 0, BL_SKELETON_VERTICES, "skeletons");
  for (int v = 0; v < count; v++)
    for (int k = 0; k < 3; k++) {
      transfer(s, &skeleton->vertex[v].next[k], 1);
      transfer(s, &skeleton->vertex[v].plane[k], 1);
    }
  if (!s->input || s->fault || !count) return;
  skeleton->vertex_count = (uint8_t)count;
  check(s, bl_skeleton_complete(skeleton, diagram->cell[i].count), "skeletons");
}

/* A chunk's aggregates are numbered on from those of the chunk before. Returns their number. */
static int transfer_aggregates(stream *s, bl_level *fine) {
  int total = 0;
  for (int first = 0; first < fine->count; first += BL_CHUNK) {
    const int rows = fine->count - first < BL_CHUNK ? fine->count - first : BL_CHUNK;
    const int before = total;
    for (int i = first; i < first + rows; i++) {
      const int own = integer(s, s->input ? 0 : fine->aggregate[i], 0, before + rows, "multigrid");
      check(s, !own || own > before, "multigrid");
      if (s->input) fine->aggregate[i] = own;
      total = own > total ? own : total;
    }
    if (s->input)
      fine->chunk[first / BL_CHUNK] =
          (bl_level_chunk){.first_aggregate = before, .aggregate_count = total - before};
  }
  return total;
}

/* Returns the place after the row's faces. */
static size_t transfer_coarse_row(stream *s, bl_level *coarse, int i, size_t start) {
  const int count = integer(s, s->input ? 0 : coarse->row[i].count, 0, INT32_MAX / 2, "multigrid");
  check(s, (size_t)count <= (s->size - s->place) / 8, "length");
  real(s, &coarse->excess[i], "multigrid");
  if (s->fault) return start;
  if (s->input) {
    coarse->own_row[i] = (bl_cell){.start = (uint32_t)start, .count = count};
    s->out_of_memory = !BL_RESERVE(coarse->own_face, coarse->face_capacity, start + count + 1);
  }
  for (int f = 0; !s->out_of_memory && f < count; f++) {
    bl_face *face = coarse->own_face + coarse->own_row[i].start + f;
    transfer(s, &face->link, sizeof face->link);
    transfer(s, &face->coupling, sizeof face->coupling);
    check(s, face->link >= 0 && face->link < coarse->count && face->link != i, "multigrid");
  }
  return start + (size_t)count;
}

/* Comes last, and only if there is one. */
static void transfer_multigrid(stream *s, bl_projection *p) {
  bl_multigrid *multigrid = p->multigrid;
  if (s->fault || s->out_of_memory || (s->input ? s->place == s->size : multigrid->count < 2))
    return;
  const int age = integer(s, multigrid->age, 0, INT32_MAX / 2, "multigrid");
  if (s->input) multigrid->age = age;
  transfer(s, &multigrid->changes, sizeof multigrid->changes);
  check(s, multigrid->changes >= 0 && multigrid->changes <= p->diagram.changes, "multigrid");
  const int count = transfer_aggregates(s, multigrid->level);
  check(s, count > 0, "multigrid");
  bl_level *coarse = &multigrid->level[1];
  if (s->input && !s->fault) s->out_of_memory = !bl_level_reserve(coarse, count, true);
  size_t faces = 0;
  for (int i = 0; !s->fault && !s->out_of_memory && i < count; i++)
    faces = transfer_coarse_row(s, coarse, i, faces);
  if (s->input && !s->fault && !s->out_of_memory)
    s->out_of_memory = !bl_multigrid_complete(multigrid, &p->diagram);
}

static void transfer_state(stream *s, bl_flow *flow) {
  transfer_scalars(s, flow);
  for (int i = 0; !s->fault && !s->out_of_memory && i < flow->count; i++) {
    transfer_particle(s, flow, i);
    transfer_faces(s, flow, i);
    if (flow->dimension == 3) transfer_skeleton(s, &flow->projection->diagram, i);
  }
  transfer_multigrid(s, flow->projection);
}

static barolag_status write_state(const bl_flow *flow, stream *s, bl_error *error) {
  if (flow->is_diagram || flow->is_stale)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s cannot be saved",
                   flow->is_diagram ? "a bare diagram" : "a step that ran out of memory");
  count_of(s, flow->count);
  transfer_state(s, (bl_flow *)flow); /* only reading writes to it */
  return BAROLAG_OK;
}

barolag_status bl_flow_saved_size(const bl_flow *flow, size_t *size, bl_error *error) {
  stream s = {0};
  BL_TRY(write_state(flow, &s, error));
  *size = s.place;
  return BAROLAG_OK;
}

barolag_status bl_flow_save(const bl_flow *flow, unsigned char **bytes, size_t *size,
                            bl_error *error) {
  BL_TRY(bl_flow_saved_size(flow, size, error));
  if (!BL_RESIZE(*bytes, *size)) return BL_OUT_OF_MEMORY(error);
  return write_state(flow, &(stream){.output = *bytes}, error);
}

barolag_status bl_flow_save_through(const bl_flow *flow, bl_byte_sink sink, void *context,
                                    bl_error *error) {
  unsigned char buffer[1 << 15];
  stream s = {.output = buffer, .size = sizeof buffer, .sink = sink, .sink_context = context};
  BL_TRY(write_state(flow, &s, error));
  flush(&s);
  return BAROLAG_OK;
}

static barolag_status refuse(const stream *s, bl_error *error) {
  return BL_FAIL(
      error, BAROLAG_ERROR_INPUT,
      "the saved state is damaged, newer or of another case: wrong %s at byte %zu of %zu", s->fault,
      s->place, s->size);
}

static barolag_status restore(bl_flow **made, const bl_flow_settings *settings, stream *s,
                              bl_error *error) {
  const int count = count_of(s, 1);
  check(s, (size_t)count <= s->size / LEAST_BYTES_PER_PARTICLE, "length");
  if (s->fault) return refuse(s, error);
  BL_TRY(bl_flow_allocate(made, settings, (size_t)count, error));
  bl_flow *flow = *made;
  if (!bl_flow_allocate_motion(flow)) return BL_OUT_OF_MEMORY(error);
  transfer_state(s, flow);
  if (s->out_of_memory) return BL_OUT_OF_MEMORY(error);
  check(s, s->place == s->size, "length");
  for (int i = 0; !s->fault && i < count; i++) {
    check(s, flow->id[flow->slot[i]] == i, "ids");
    check(s, !flow->leader || flow->leader[flow->leader[i]] == flow->leader[i], "shared cells");
  }
  if (s->fault) return refuse(s, error);
  flow->projection->diagram.has_neighbours = true;
  double potential_energy = 0;
  BL_TRY(bl_law_create(&flow->law, &settings->law, flow->typical_density, error));
  BL_TRY(bl_flow_start_quadrature(flow, error));
  BL_TRY(bl_flow_fit_potential(flow, error));
  return bl_flow_read_potential(flow, flow->diagnostics.time, &potential_energy, error);
}

barolag_status bl_flow_restore(bl_flow **flow, const bl_flow_settings *settings,
                               const unsigned char *bytes, size_t size, bl_error *error) {
  static const unsigned char nothing = 0;
  stream s = {.input = bytes ? bytes : &nothing, .size = bytes ? size : 0};
  *flow = NULL;
  return bl_flow_keep_if_ok(flow, restore(flow, settings, &s, error));
}
