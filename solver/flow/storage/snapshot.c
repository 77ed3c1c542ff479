/* The state as bytes, in tagged sections; doc/reference/checkpoint-format.md has the layout.
 * One routine lists them for measuring, writing and reading alike. */
#include <stdio.h>

#include "flow/storage/storage.h"

enum { FORMAT_VERSION = 2, LEAST_BYTES_PER_PARTICLE = 80, MOST_SECTIONS = 128, LONGEST_TAG = 48 };

typedef struct {
  bl_stream stream;
  size_t size_place; /* of the section that is being written */

  /* Those that were found, when reading. */
  int count;
  struct {
    const char *tag;
    size_t start, end;
    bool was_read;
  } section[MOST_SECTIONS];
  char open_tag[LONGEST_TAG];

  /* Of the `saved` particles, `taken` from `first` on go to the rows from `row` on. */
  int saved, first, taken, row;
  bool is_loose; /* it is read for other ranks than it was written by, so its cells are no use */
  bool has_shared_cells;
} archive;

static size_t read_size(bl_stream *s) {
  uint64_t size = 0;
  bl_stream_word(s, &size, sizeof size);
  bl_stream_check(s, size <= s->size - s->place, "length");
  return s->fault ? 0 : size;
}

static void find_sections(archive *a) {
  for (bl_stream *s = &a->stream; !s->fault && s->place < s->size; a->count++) {
    const size_t length = read_size(s);
    const char *tag = (const char *)s->input + s->place;
    bl_stream_check(
        s, length && length <= LONGEST_TAG && !tag[length - 1] && a->count < MOST_SECTIONS, "tag");
    if (s->fault) return;
    s->place += length;
    const size_t size = read_size(s);
    a->section[a->count].tag = tag;
    a->section[a->count].start = s->place;
    a->section[a->count].end = s->place += size;
  }
}

typedef enum { REQUIRED, IF_PRESENT, LEFT_OUT } presence;

/* False if there is nothing to transfer. A section that is not REQUIRED is read if it is there. */
static bool open_section(archive *a, const char *name, presence need) {
  bl_stream *s = &a->stream;
  if (!bl_stream_is_sound(s) || (!s->input && need == LEFT_OUT)) return false;
  snprintf(a->open_tag, sizeof a->open_tag, "%s", name);
  for (int k = 0; s->input && k < a->count; k++) {
    if (strcmp(a->section[k].tag, a->open_tag) != 0) continue;
    a->section[k].was_read = true;
    s->place = a->section[k].start;
    s->size = a->section[k].end;
    return true;
  }
  bl_stream_check(s, need != REQUIRED, "list of sections");
  if (s->input) return false;
  uint64_t length = strlen(a->open_tag) + 1;
  bl_stream_word(s, &length, sizeof length);
  for (size_t k = 0; k < length; k++) bl_stream_word(s, &a->open_tag[k], 1);
  a->size_place = s->place;
  s->place += sizeof length;
  return true;
}

static void close_section(archive *a) {
  bl_stream *s = &a->stream;
  bl_stream_check(s, s->place == s->size, "length");
  uint64_t size = s->place - a->size_place - sizeof size;
  if (s->output)
    bl_stream_word(&(bl_stream){.output = s->output, .place = a->size_place}, &size, sizeof size);
}

/* Opens a section with an item of that size for each particle, at the first to be transferred. */
static bool open_items(archive *a, const char *name, presence need, size_t item_size) {
  if (!open_section(a, name, need)) return false;
  bl_stream *s = &a->stream;
  bl_stream_check(s, s->size - s->place == item_size * (size_t)a->saved, "length");
  if (s->input && !s->fault) {
    s->place += item_size * (size_t)a->first;
    s->size = s->place + item_size * (size_t)a->taken;
  }
  return true;
}

static void transfer_scalars(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  bl_diagnostics *d = &flow->diagnostics;
  if (open_section(a, "kind", REQUIRED)) {
    const int kind = bl_flow_kind(&flow->settings);
    bl_stream_integer(s, flow->dimension, flow->dimension, flow->dimension, "dimension");
    bl_stream_integer(s, kind, kind, kind, "flow or integrator");
    close_section(a);
  }
  if (open_section(a, "counters", REQUIRED)) {
    bl_stream_counter(s, &d->step, "step");
    bl_stream_counter(s, &d->newton_iterations, "iterations");
    bl_stream_counter(s, &flow->next_id, "ids");
    close_section(a);
  }
  const struct {
    const char *name;
    double *values;
    int count;
    bool is_corrected; /* only that scheme has it */
  } numbers[] = {{"epsilon", &flow->epsilon, 1, false},
                 {"typical density", &flow->typical_density, 1, false},
                 {"sound squared", &flow->signal_squared, 1, false},
                 {"caution", &flow->caution, 1, false},
                 {"deformation", &flow->rates.deformation, 1, false},
                 {"potential curvature", &flow->rates.potential_curvature, 1, false},
                 {"last step", &flow->last_step, 1, false},
                 {"time", &d->time, 1, false},
                 {"total mass", &d->mass, 1, false},
                 {"kinetic energy", &d->kinetic_energy, 1, false},
                 {"internal energy", &d->internal_energy, 1, false},
                 {"potential energy", &d->potential_energy, 1, false},
                 {"total energy", &d->total_energy, 1, false},
                 {"momentum", d->momentum, 3, false},
                 {"mass error", &d->mass_error, 1, false},
                 {"next epsilon", &flow->next_epsilon, 1, true},
                 {"wave rate", &flow->wave_rate, 1, true},
                 {"smoothing width", &flow->smoothing_width, 1, true}};
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++) {
    if (numbers[k].is_corrected && !flow->method.is_corrected) continue;
    if (!open_section(a, numbers[k].name, REQUIRED)) continue;
    bl_stream_reals(s, numbers[k].values, numbers[k].count, "number");
    close_section(a);
  }
  double *liquid = &flow->settings.law.liquid_density;
  if (open_section(a, "liquid density", *liquid > 0 ? IF_PRESENT : LEFT_OUT)) {
    bl_stream_reals(s, liquid, 1, "number");
    bl_stream_check(s, *liquid > 0 && flow->settings.law.energy, "law");
    close_section(a);
  }
  if (open_section(a, "ceiling", fabs(flow->highest_potential) < 1e300 ? IF_PRESENT : LEFT_OUT)) {
    bl_stream_reals(s, &flow->highest_potential, 1, "number");
    close_section(a);
  }
}

static void transfer_watch(archive *a, bl_flow *flow) {
  if (!open_section(a, "watch", IF_PRESENT)) return;
  double numbers[sizeof(bl_watch) / sizeof(double)];
  const int known = sizeof numbers / sizeof *numbers;
  memcpy(numbers, &flow->watch, sizeof numbers);
  bl_stream_reals(&a->stream, numbers, bl_stream_integer(&a->stream, known, 0, known, "watch"),
                  "watch");
  if (a->stream.input) memcpy(&flow->watch, numbers, sizeof numbers);
  close_section(a);
}

static void transfer_face(bl_stream *s, bl_boundary_face *face, int opening_count) {
  const int opening = bl_stream_integer(s, face->opening, 0, opening_count - 1, "boundary");
  if (s->input) face->opening = opening;
  double *const vectors[] = {face->at, face->normal, face->side[0], face->side[1], face->velocity};
  double *const numbers[] = {&face->size, &face->density, &face->fall, &face->misreading};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
    bl_stream_reals(s, vectors[k], 3, "boundary");
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
    bl_stream_reals(s, numbers[k], 1, "boundary");
  bl_stream_check(s, face->size >= 0 && face->density >= 0 && face->fall >= 0, "boundary");
}

static void transfer_exchange(archive *a, bl_flow *flow) {
  enum { FACE_BYTES = 156 };
  bl_stream *s = &a->stream;
  bl_exchange *e = flow->exchange;
  if (!e) return;
  const bool is_idle = open_section(a, "idle", flow->is_exchanging ? LEFT_OUT : IF_PRESENT);
  if (is_idle) close_section(a);
  if (s->input) flow->is_exchanging = !is_idle;
  if (!open_section(a, "exchange", REQUIRED)) return;
  double *const numbers[] = {&flow->cell_width,           &flow->rates.exchange,
                             &flow->coming_rate,          &flow->diagnostics.mass_in,
                             &flow->diagnostics.mass_out, &e->passed_rest[0],
                             &e->passed_rest[1]};
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
    bl_stream_reals(s, numbers[k], 1, "number");
  const int count = bl_stream_integer(s, e->face_count, 0, INT32_MAX, "boundary");
  bl_stream_check(s, (size_t)count <= (s->size - s->place) / FACE_BYTES, "length");
  if (s->input && !s->fault) {
    s->out_of_memory = !BL_RENEW(e->face, count);
    e->face_count = s->out_of_memory ? 0 : count;
  }
  for (int f = 0; bl_stream_is_sound(s) && f < e->face_count; f++)
    transfer_face(s, &e->face[f], flow->settings.opening_count);
  close_section(a);
}

/* A later release may know more kinds. */
static void transfer_warnings(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  if (!open_section(a, "warnings", IF_PRESENT)) return;
  const int count = bl_stream_integer(s, BL_WARNING_KINDS, 0, BL_WARNING_KINDS, "warnings");
  for (int kind = 0; kind < count; kind++) {
    bl_stream_reals(s, &flow->warnings[kind].time, 1, "warnings");
    bl_stream_reals(s, &flow->warnings[kind].amount, 1, "warnings");
  }
  close_section(a);
}

static void transfer_history(archive *a, bl_history *history, int stage) {
  bl_stream *s = &a->stream;
  if (open_section(a, stage ? "history, stage 2" : "history", REQUIRED)) {
    const int count = bl_stream_integer(s, history->count, 0, BL_MOST_ORDER, "history");
    const int order = bl_stream_integer(s, history->order, 0, count, "history");
    bl_stream_reals(s, &history->elapsed, 1, "history");
    bl_stream_reals(s, history->duration, count, "history");
    if (s->input) history->count = count;
    if (s->input) history->order = order;
    close_section(a);
  }
}

static void transfer_homes(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  bl_projection *p = flow->projection;
  if (!open_items(a, "homes", p->tether ? IF_PRESENT : LEFT_OUT, sizeof(bl_anchor))) return;
  bl_stream_check(s, flow->move, "list of sections");
  if (!p->tether && !s->fault) s->out_of_memory = !BL_RENEW(p->tether, p->diagram.count);
  for (int i = a->row; p->tether && bl_stream_is_sound(s) && i < a->row + a->taken; i++) {
    bl_stream_reals(s, p->tether[i].home.at, 3, "homes");
    bl_stream_reals(s, &p->tether[i].home.width, 1, "homes");
    bl_stream_check(s, p->tether[i].home.width > 0, "homes");
  }
  close_section(a);
}

static void transfer_loose_cells(archive *a, bl_flow *flow) {
  static const char *const unused[] = {"halo", "faces", "couplings", "multigrid"};
  for (size_t k = 0; k < sizeof unused / sizeof *unused; k++)
    open_section(a, unused[k], IF_PRESENT);
  if (open_section(a, "chambers", IF_PRESENT) && !flow->projection->chambers)
    bl_stream_cuts(&a->stream, flow->projection);
  transfer_homes(a, flow);
}

static void transfer_cells(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  bl_projection *p = flow->projection;
  if (p->team && open_section(a, "halo", REQUIRED)) {
    bl_stream_halo(s, p);
    close_section(a);
  }
  if (open_section(a, "faces", REQUIRED)) {
    bl_stream_counter(s, &p->diagram.changes, "changes");
    for (int i = 0; bl_stream_is_sound(s) && i < p->diagram.count; i++)
      bl_stream_cell(s, &p->diagram, i);
    close_section(a);
  }
  if (open_section(a, "chambers", p->chambers ? IF_PRESENT : LEFT_OUT)) {
    bl_stream_chambers(s, p);
    close_section(a);
  }
  if (flow->exchange && open_section(a, "couplings", REQUIRED)) {
    bl_stream_couplings(s, p);
    close_section(a);
  }
  transfer_homes(a, flow);
  if (!p->team && open_section(a, "multigrid", p->multigrid->count > 1 ? IF_PRESENT : LEFT_OUT)) {
    bl_stream_multigrid(s, p);
    close_section(a);
  }
}

static size_t stored_size(const bl_flow *flow, const bl_array *array) {
  const bool drops_z = array->flags & BL_VECTOR && flow->dimension == 2;
  return array->item_size - drops_z * sizeof(double);
}

static void transfer_items(archive *a, const bl_flow *flow, const bl_array *array) {
  bl_stream *s = &a->stream;
  const int words = (int)(stored_size(flow, array) / sizeof(double));
  char *item = bl_array_items(array) + (size_t)a->row * array->item_size;
  for (int i = 0; !s->fault && i < a->taken; i++, item += array->item_size) {
    if (array->flags & BL_OF_IDS) {
      bl_stream_counter(s, (int64_t *)item, "id");
    } else if (array->flags & BL_OF_ROWS) {
      const int row = bl_stream_integer(s, *(int *)item, 0, flow->count - 1, "row");
      if (s->input) *(int *)item = row;
    } else {
      bl_stream_reals(s, (double *)item, words, "number");
    }
  }
}

/* An optional array is allocated if the bytes have it. */
static void transfer_state(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  transfer_scalars(a, flow);
  transfer_watch(a, flow);
  transfer_exchange(a, flow);
  transfer_warnings(a, flow);
  for (int stage = 0; stage <= flow->method.is_corrected; stage++)
    transfer_history(a, &flow->history[stage], stage);
  (a->is_loose ? transfer_loose_cells : transfer_cells)(a, flow);
  for (const bl_array *array = flow->array; array < flow->array + flow->array_count; array++) {
    const bool is_used = bl_array_items(array) != NULL, is_optional = array->flags & BL_OPTIONAL;
    if (!(array->flags & BL_SAVED) || !(is_used || is_optional) ||
        !open_items(a, array->name,
                    !is_used      ? LEFT_OUT
                    : is_optional ? IF_PRESENT
                                  : REQUIRED,
                    stored_size(flow, array)))
      continue;
    a->has_shared_cells |= (array->flags & BL_OF_ROWS) != 0;
    if (a->is_loose && array->flags & BL_OF_ROWS) continue;
    if (!is_used)
      s->out_of_memory =
          !bl_renew(array->address, (size_t)flow->projection->diagram.count + 1, array->item_size);
    if (s->out_of_memory) return;
    transfer_items(a, flow, array);
    close_section(a);
  }
}

/* Returns the size. Without an output it only measures. */
static size_t write_state(const bl_flow *flow, unsigned char *output) {
  archive a = {.saved = flow->count, .taken = flow->count};
  a.stream.output = output;
  bl_stream_integer(&a.stream, FORMAT_VERSION, 0, 0, "");
  bl_stream_integer(&a.stream, flow->count, 0, 0, "");
  transfer_state(&a, (bl_flow *)flow); /* only reading writes to it */
  return a.stream.place;
}

barolag_status bl_flow_save(const bl_solver *solver, unsigned char **bytes, size_t *size,
                            bl_error *error) {
  const bl_flow *flow = (const bl_flow *)solver;
  if (solver->is_stale)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a step that ran out of memory cannot be saved");
  *size = write_state(flow, NULL);
  if (!BL_RESIZE(*bytes, *size)) return BL_OUT_OF_MEMORY(error);
  write_state(flow, *bytes);
  return BAROLAG_OK;
}

static barolag_status check_archive(const archive *a, bl_error *error) {
  const bl_stream *s = &a->stream;
  if (s->out_of_memory) return BL_OUT_OF_MEMORY(error);
  if (s->fault)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the saved state is damaged, newer or of another case: wrong %s at byte %zu%s%s",
                   s->fault, s->place, *a->open_tag ? ", for the section " : "", a->open_tag);
  for (int k = 0; k < a->count; k++)
    if (!a->section[k].was_read)
      return BL_FAIL(
          error, BAROLAG_ERROR_INPUT,
          "the saved state is damaged, newer or of another case: it has the section \"%s\"",
          a->section[k].tag);
  return BAROLAG_OK;
}

barolag_status bl_flow_count_saved(bl_saved_part part, int *version, int *count, bl_error *error) {
  static const unsigned char nothing = 0;
  archive a = {
      .stream = {.input = part.bytes ? part.bytes : &nothing, .size = part.bytes ? part.size : 0}};
  bl_stream *s = &a.stream;
  *version = bl_stream_integer(s, 0, 1, FORMAT_VERSION, "format version");
  *count = bl_stream_integer(s, 0, *version == 1, BL_MOST_PARTICLES, "particle count");
  bl_stream_check(s, (size_t)*count <= s->size / LEAST_BYTES_PER_PARTICLE, "length");
  return check_archive(&a, error);
}

barolag_status bl_flow_read_saved(bl_flow *flow, bl_saved_part part, bl_saved_rows *rows,
                                  bl_error *error) {
  archive a = {.stream = {.input = part.bytes, .size = part.size, .place = 2 * sizeof(int32_t)},
               .first = rows->first,
               .taken = rows->count,
               .row = rows->row,
               .is_loose = rows->is_loose};
  int version = 0;
  BL_TRY(bl_flow_count_saved(part, &version, &a.saved, error));
  if (version == 1) {
    bl_stream_version_1(&a.stream, flow);
  } else {
    find_sections(&a);
    transfer_state(&a, flow);
  }
  rows->has_shared_cells = a.has_shared_cells;
  return check_archive(&a, error);
}
