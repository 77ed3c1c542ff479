/* The state as bytes, in tagged sections; doc/reference/checkpoint-format.md has the layout.
 * One routine lists them for measuring, writing and reading alike. */
#include <stdio.h>

#include "flow/storage/storage.h"

enum { FORMAT_VERSION = 2, LEAST_BYTES_PER_PARTICLE = 80, MOST_SECTIONS = 128, LONGEST_TAG = 48 };

typedef struct {
  bl_stream stream;
  bool is_open;
  size_t size_place; /* of the section that is being written */

  /* Those that were found, when reading. */
  int count;
  struct {
    const char *tag;
    size_t start, end;
    bool was_read;
  } section[MOST_SECTIONS];
  char open_tag[LONGEST_TAG];

  int saved; /* particles */
  bl_saved_rows rows;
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

static void close_section(archive *a) {
  bl_stream *s = &a->stream;
  if (!a->is_open) return;
  a->is_open = false;
  bl_stream_check(s, s->place == s->size, "length");
  uint64_t size = s->place - a->size_place - sizeof size;
  if (s->output)
    bl_stream_word(&(bl_stream){.output = s->output, .place = a->size_place}, &size, sizeof size);
}

/* Closes the last one. False if there is nothing to transfer. A section that is not REQUIRED is
 * read if it is there. */
static bool open_section(archive *a, const char *name, presence need) {
  bl_stream *s = &a->stream;
  close_section(a);
  if (!bl_stream_is_sound(s) || (!s->input && need == LEFT_OUT)) return false;
  snprintf(a->open_tag, sizeof a->open_tag, "%s", name);
  for (int k = 0; s->input && k < a->count; k++) {
    if (strcmp(a->section[k].tag, a->open_tag) != 0) continue;
    a->section[k].was_read = true;
    s->place = a->section[k].start;
    s->size = a->section[k].end;
    return a->is_open = true;
  }
  bl_stream_check(s, need != REQUIRED, "list of sections");
  if (s->input) return false;
  uint64_t length = strlen(a->open_tag) + 1;
  bl_stream_word(s, &length, sizeof length);
  for (size_t k = 0; k < length; k++) bl_stream_word(s, &a->open_tag[k], 1);
  a->size_place = s->place;
  s->place += sizeof length;
  return a->is_open = true;
}

/* Opens a section with an item of that size for each particle, at the first to be transferred. */
static bool open_items(archive *a, const char *name, presence need, size_t item_size) {
  if (!open_section(a, name, need)) return false;
  bl_stream *s = &a->stream;
  bl_stream_check(s, s->size - s->place == item_size * (size_t)a->saved, "length");
  if (s->input && !s->fault) {
    s->place += item_size * (size_t)a->rows.first;
    s->size = s->place + item_size * (size_t)a->rows.count;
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
  }
  if (open_section(a, "counters", REQUIRED)) {
    bl_stream_counter(s, &d->step, "step");
    bl_stream_counter(s, &d->newton_iterations, "iterations");
    bl_stream_counter(s, &flow->next_id, "ids");
  }
  double *liquid = &flow->settings.law.liquid_density, *top = &flow->highest_potential;
  const presence if_corrected = flow->method.is_corrected ? REQUIRED : LEFT_OUT;
  const struct {
    const char *name;
    double *value;
    presence need;
  } numbers[] = {{"epsilon", &flow->epsilon, REQUIRED},
                 {"typical density", &flow->typical_density, REQUIRED},
                 {"sound squared", &flow->signal_squared, REQUIRED},
                 {"caution", &flow->caution, REQUIRED},
                 {"deformation", &flow->rates.deformation, REQUIRED},
                 {"greatest mobility", &flow->rates.mobility, flow->mobility ? REQUIRED : LEFT_OUT},
                 {"potential curvature", &flow->rates.potential_curvature, REQUIRED},
                 {"last step", &flow->last_step, REQUIRED},
                 {"time", &d->time, REQUIRED},
                 {"total mass", &d->mass, REQUIRED},
                 {"kinetic energy", &d->kinetic_energy, REQUIRED},
                 {"internal energy", &d->internal_energy, REQUIRED},
                 {"potential energy", &d->potential_energy, REQUIRED},
                 {"total energy", &d->total_energy, REQUIRED},
                 {"mass error", &d->mass_error, REQUIRED},
                 {"next epsilon", &flow->next_epsilon, if_corrected},
                 {"wave rate", &flow->wave_rate, if_corrected},
                 {"smoothing width", &flow->smoothing_width, if_corrected},
                 {"liquid density", liquid, *liquid > 0 ? IF_PRESENT : LEFT_OUT},
                 {"ceiling", top, fabs(*top) < 1e300 ? IF_PRESENT : LEFT_OUT}};
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
    if (open_section(a, numbers[k].name, numbers[k].need))
      bl_stream_reals(s, numbers[k].value, 1, "number");
  bl_stream_check(s, *liquid == 0 || (*liquid > 0 && flow->settings.law.energy), "law");
  if (open_section(a, "momentum", REQUIRED)) bl_stream_reals(s, d->momentum, 3, "number");
}

static void transfer_watch(archive *a, bl_flow *flow) {
  if (!open_section(a, "watch", IF_PRESENT)) return;
  double numbers[sizeof(bl_watch) / sizeof(double)];
  const int known = sizeof numbers / sizeof *numbers;
  memcpy(numbers, &flow->watch, sizeof numbers);
  bl_stream_reals(&a->stream, numbers, bl_stream_integer(&a->stream, known, 0, known, "watch"),
                  "watch");
  if (a->stream.input) memcpy(&flow->watch, numbers, sizeof numbers);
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
  if (open_section(a, "wells", flow->settings.well_count ? REQUIRED : LEFT_OUT))
    bl_stream_reals(s, (double *)flow->wells,
                    flow->settings.well_count * (int)(sizeof *flow->wells / sizeof(double)),
                    "wells");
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
}

static void transfer_history(archive *a, bl_history *history, int stage) {
  bl_stream *s = &a->stream;
  if (!open_section(a, stage ? "history, stage 2" : "history", REQUIRED)) return;
  const int count = bl_stream_integer(s, history->count, 0, BL_MOST_ORDER, "history");
  const int order = bl_stream_integer(s, history->order, 0, count, "history");
  bl_stream_reals(s, &history->elapsed, 1, "history");
  bl_stream_reals(s, history->duration, count, "history");
  if (s->input) history->count = count;
  if (s->input) history->order = order;
}

static void transfer_homes(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  bl_projection *p = flow->projection;
  if (!open_items(a, "homes", p->tether ? IF_PRESENT : LEFT_OUT, sizeof(bl_anchor))) return;
  bl_stream_check(s, flow->move, "list of sections");
  if (!p->tether && !s->fault) s->out_of_memory = !BL_RENEW(p->tether, p->diagram.count);
  for (int i = a->rows.row; p->tether && bl_stream_is_sound(s) && i < a->rows.row + a->rows.count;
       i++) {
    bl_stream_reals(s, p->tether[i].home.at, 3, "homes");
    bl_stream_reals(s, &p->tether[i].home.width, 1, "homes");
    bl_stream_check(s, p->tether[i].home.width > 0, "homes");
  }
}

static void transfer_loose_cells(archive *a, bl_flow *flow) {
  static const char *const unused[] = {"halo", "faces", "couplings", "multigrid"};
  for (size_t k = 0; k < sizeof unused / sizeof *unused; k++)
    if (open_section(a, unused[k], IF_PRESENT)) a->is_open = false;
  if (open_section(a, "chambers", IF_PRESENT) && !flow->projection->chambers)
    bl_stream_cuts(&a->stream, flow->projection);
  a->is_open = false; /* the rest of it is of no use */
  transfer_homes(a, flow);
}

static void transfer_cells(archive *a, bl_flow *flow) {
  bl_stream *s = &a->stream;
  bl_projection *p = flow->projection;
  if (p->team && open_section(a, "halo", REQUIRED)) bl_stream_halo(s, p);
  if (open_section(a, "faces", REQUIRED)) {
    bl_stream_counter(s, &p->diagram.changes, "changes");
    for (int i = 0; bl_stream_is_sound(s) && i < p->diagram.count; i++)
      bl_stream_cell(s, &p->diagram, i);
  }
  if (open_section(a, "chambers", p->chambers ? IF_PRESENT : LEFT_OUT)) bl_stream_chambers(s, p);
  if (flow->exchange && open_section(a, "couplings", REQUIRED)) bl_stream_couplings(s, p);
  transfer_homes(a, flow);
  if (!p->team && open_section(a, "multigrid", p->multigrid->count > 1 ? IF_PRESENT : LEFT_OUT))
    bl_stream_multigrid(s, p);
}

static size_t stored_size(const bl_flow *flow, const bl_array *array) {
  const bool drops_z = array->flags & BL_VECTOR && flow->dimension == 2;
  return array->item_size - drops_z * sizeof(double);
}

static void transfer_items(archive *a, const bl_flow *flow, const bl_array *array) {
  bl_stream *s = &a->stream;
  const int words = (int)(stored_size(flow, array) / sizeof(double));
  char *item = bl_array_items(array) + (size_t)a->rows.row * array->item_size;
  for (int i = 0; !s->fault && i < a->rows.count; i++, item += array->item_size) {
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
  (a->rows.is_loose ? transfer_loose_cells : transfer_cells)(a, flow);
  for (const bl_array *array = flow->array; array < flow->array + flow->array_count; array++) {
    const bool is_used = bl_array_items(array) != NULL, is_optional = array->flags & BL_OPTIONAL;
    const presence need = !is_used ? LEFT_OUT : is_optional ? IF_PRESENT : REQUIRED;
    if (!(array->flags & BL_SAVED) || !(is_used || is_optional)) continue;
    if (!open_items(a, array->name, need, stored_size(flow, array))) continue;
    a->rows.has_shared_cells |= (array->flags & BL_OF_ROWS) != 0;
    a->is_open = !(a->rows.is_loose && array->flags & BL_OF_ROWS);
    if (!a->is_open) continue;
    if (!is_used)
      s->out_of_memory =
          !bl_renew(array->address, (size_t)flow->projection->diagram.count + 1, array->item_size);
    if (s->out_of_memory) return;
    transfer_items(a, flow, array);
  }
  close_section(a);
}

/* Returns the size. Without an output it only measures. */
static size_t write_state(const bl_flow *flow, unsigned char *output) {
  archive a = {.saved = flow->count, .rows.count = flow->count};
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
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "a failed step could not be taken back, so the state cannot be saved");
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
               .rows = *rows};
  int version = 0;
  BL_TRY(bl_flow_count_saved(part, &version, &a.saved, error));
  if (version == 1) {
    bl_stream_version_1(&a.stream, flow);
  } else {
    find_sections(&a);
    transfer_state(&a, flow);
  }
  rows->has_shared_cells = a.rows.has_shared_cells;
  return check_archive(&a, error);
}
