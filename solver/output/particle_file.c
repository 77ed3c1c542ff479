#include "output/particle_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "formats/shared_file.h"
#include "model/readings.h"
#include "support/memory.h"

enum { BLOCK_SIZE = 1 << 18, MOST_NUMBERS = 3 * (1 + BL_MOST_COLUMNS_SHOWN) };
/* Rows travel to the ranks that write them in this many parts, to take little memory. */
enum { ROUNDS = 16 };

typedef struct {
  const int64_t *ids;
  int64_t row_count;
  int count; /* of the columns after the id */
  const double *first[MOST_NUMBERS];
  int stride[MOST_NUMBERS];
} table;

typedef struct {
  int64_t id;
  double number[MOST_NUMBERS];
} row;

/* The terrain follows from the case, and is no column. */
static bool is_column(const barolag_array *array) {
  return array->association == BAROLAG_ON_POINTS && array->type == BAROLAG_FLOAT64 &&
         strcmp(array->name, "bed") != 0 && strcmp(array->name, "surface") != 0;
}

static void add_columns(table *t, const barolag_array *array, int dimension, bl_buffer *header) {
  for (int axis = 0; axis < array->components && axis < dimension; axis++) {
    t->first[t->count] = (const double *)array->values + axis;
    t->stride[t->count++] = array->components;
    bl_buffer_printf(header, ",%s%s%.*s", array->name,
                     *array->name && array->components > 1 ? "_" : "", array->components > 1,
                     &"xyz"[axis]);
  }
}

static table lay_out(const barolag_mesh *mesh, int dimension, bl_buffer *header) {
  table t = {barolag_mesh_array(mesh, "id")->values, mesh->point_count, .count = 0};
  bl_buffer_text(header, "id");
  add_columns(&t, &(barolag_array){"", .components = 3, .values = mesh->points}, dimension, header);
  for (int k = 0; k < mesh->array_count; k++)
    if (is_column(&mesh->arrays[k])) add_columns(&t, &mesh->arrays[k], dimension, header);
  bl_buffer_text(header, "\n");
  return t;
}

static void read_row(const table *t, int64_t i, row *r) {
  r->id = t->ids[i];
  for (int k = 0; k < t->count; k++) r->number[k] = t->first[k][i * t->stride[k]];
}

static void print_row(const table *t, const row *r, bl_buffer *text) {
  bl_buffer_printf(text, "%" PRId64, r->id);
  for (int k = 0; k < t->count; k++) {
    bl_buffer_add(text, ",", 1);
    bl_buffer_number(text, r->number[k]);
  }
  bl_buffer_text(text, "\n");
}

static barolag_status write_alone(const table *t, const char *path, bl_buffer *text,
                                  bl_error *error) {
  bl_file file;
  row r;
  bl_file_begin(&file, path);
  for (int64_t i = 0; i < t->row_count && !file.cause; i++) {
    read_row(t, i, &r);
    print_row(t, &r, text);
    if (text->size > BLOCK_SIZE) bl_file_drain(&file, text);
  }
  bl_file_drain(&file, text);
  return bl_file_commit(&file, NULL, error);
}

static int compare_ids(const void *left, const void *right) {
  const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
  return (a > b) - (a < b);
}

/* Each rank prints ROUNDS stretches of `ids_each` ids. Rows travel without their unused numbers. */
static bool print_stretch(bl_team *team, const table *t, int round, int64_t ids_each,
                          bl_buffer *text) {
  const size_t size = sizeof(int64_t) + (size_t)t->count * sizeof(double);
  bl_buffer sent = {0}, ranks = {0};
  bl_mail mail = {0};
  row r;
  for (int64_t i = 0; i < t->row_count; i++) {
    if (t->ids[i] / ids_each % ROUNDS != round) continue;
    read_row(t, i, &r);
    bl_buffer_add(&sent, &r, size);
    bl_buffer_add(&ranks, &(int){(int)(t->ids[i] / ids_each / ROUNDS)}, sizeof(int));
  }
  const bool has_come = !sent.out_of_memory && !ranks.out_of_memory &&
                        bl_team_deliver(team, NULL, sent.bytes, (const int *)ranks.bytes,
                                        sent.size / size, size, &mail);
  if (has_come) qsort(mail.items, mail.count, size, compare_ids);
  for (size_t k = 0; has_come && k < mail.count; k++)
    print_row(t, memcpy(&r, (char *)mail.items + k * size, size), text);
  bl_buffer_free(&sent);
  bl_buffer_free(&ranks);
  bl_mail_free(&mail);
  return has_come && !text->out_of_memory;
}

static barolag_status write_together(bl_team *team, const table *t, const char *path,
                                     bl_buffer *text, bl_error *error) {
  const double last = bl_team_max(team, t->row_count ? (double)t->ids[t->row_count - 1] : 0);
  const int64_t ids_each = (int64_t)last / ((int64_t)ROUNDS * bl_team_size(team)) + 1;
  if (bl_team_rank(team)) bl_buffer_clear(text);
  for (int round = 0; round < ROUNDS; round++)
    if (!print_stretch(team, t, round, ids_each, text)) return BL_OUT_OF_MEMORY(error);
  const uint64_t start = (uint64_t)bl_team_sum_before(team, (int64_t)text->size);
  return bl_shared_write(team, path, NULL, &(bl_extent){start, text->bytes, text->size}, 1, error);
}

barolag_status bl_particles_write(bl_team *team, const char *path, const barolag_mesh *mesh,
                                  int dimension, bl_error *error) {
  bl_buffer text = {0};
  const table t = lay_out(mesh, dimension, &text);
  const barolag_status status =
      team ? write_together(team, &t, path, &text, error) : write_alone(&t, path, &text, error);
  bl_buffer_free(&text);
  return status;
}
