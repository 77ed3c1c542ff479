/* The neighbour lists and the multigrid's kept level. They are no part of the physical state, but
 * the last bits of the next step depend on them. */
#include "flow/stream.h"
#include "geometry/skeleton.h"
#include "support/memory.h"

static void transfer_faces(bl_stream *s, bl_diagram *diagram, int i) {
  const int state = bl_stream_integer(s, diagram->cell[i].state, 0, BL_CELL_ABSENT, "neighbours");
  const int count = bl_stream_integer(s, diagram->cell[i].count, 0, INT32_MAX / 2, "neighbours");
  bl_stream_check(s, (size_t)count <= (s->size - s->place) / 8, "length");
  if (s->fault) return;
  if (s->input) {
    diagram->cell[i].state = (uint8_t)state;
    s->out_of_memory = !bl_diagram_resize_cell(diagram, i, count);
    if (s->out_of_memory) return;
  }
  for (bl_face *face = bl_diagram_faces(diagram, i), *end = face + count; face < end; face++) {
    if (s->input) *face = (bl_face){0};
    bl_stream_word(s, &face->link, sizeof face->link);
    bl_stream_word(s, &face->signature, sizeof face->signature);
    bl_stream_check(s, !s->input || bl_diagram_has_link(diagram, face->link), "neighbours");
  }
}

static void transfer_skeleton(bl_stream *s, bl_diagram *diagram, int i) {
  bl_skeleton *skeleton = &diagram->skeleton[i];
  const bool used = diagram->cell[i].state == BL_CELL_CERTIFIED && skeleton->ready;
  const int count =
      bl_stream_integer(s, used ? skeleton->vertex_count : 0, 0, BL_SKELETON_VERTICES, "skeletons");
  for (int v = 0; v < count; v++)
    for (int k = 0; k < 3; k++) {
      bl_stream_word(s, &skeleton->vertex[v].next[k], 1);
      bl_stream_word(s, &skeleton->vertex[v].plane[k], 1);
    }
  if (!s->input || s->fault || !count) return;
  skeleton->vertex_count = (uint8_t)count;
  bl_stream_check(s, bl_skeleton_complete(skeleton, diagram->cell[i].count), "skeletons");
}

void bl_stream_cell(bl_stream *s, bl_diagram *diagram, int site) {
  transfer_faces(s, diagram, site);
  if (diagram->dimension == 3 && bl_stream_is_sound(s)) transfer_skeleton(s, diagram, site);
}

/* A chunk's aggregates are numbered on from those of the chunk before. Returns their number. */
static int transfer_aggregates(bl_stream *s, bl_level *fine) {
  int total = 0;
  for (int first = 0; first < fine->count; first += BL_CHUNK) {
    const int rows = fine->count - first < BL_CHUNK ? fine->count - first : BL_CHUNK;
    const int before = total;
    for (int i = first; i < first + rows; i++) {
      const int own =
          bl_stream_integer(s, s->input ? 0 : fine->aggregate[i], 0, before + rows, "multigrid");
      bl_stream_check(s, !own || own > before, "multigrid");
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
static size_t transfer_coarse_row(bl_stream *s, bl_level *coarse, int i, size_t start) {
  const int count =
      bl_stream_integer(s, s->input ? 0 : coarse->row[i].count, 0, INT32_MAX / 2, "multigrid");
  bl_stream_check(s, (size_t)count <= (s->size - s->place) / 8, "length");
  bl_stream_reals(s, &coarse->excess[i], 1, "multigrid");
  if (s->fault) return start;
  if (s->input) {
    coarse->own_row[i] = (bl_cell){.start = (uint32_t)start, .count = count};
    s->out_of_memory = !BL_RESERVE(coarse->own_face, coarse->face_capacity, start + count + 1);
  }
  for (int f = 0; !s->out_of_memory && f < count; f++) {
    bl_face *face = coarse->own_face + coarse->own_row[i].start + f;
    bl_stream_word(s, &face->link, sizeof face->link);
    bl_stream_word(s, &face->coupling, sizeof face->coupling);
    bl_stream_check(s, face->link >= 0 && face->link < coarse->count && face->link != i,
                    "multigrid");
  }
  return start + (size_t)count;
}

void bl_stream_multigrid(bl_stream *s, bl_projection *p) {
  bl_multigrid *multigrid = p->multigrid;
  const int age = bl_stream_integer(s, multigrid->age, 0, INT32_MAX / 2, "multigrid");
  if (s->input) multigrid->age = age;
  bl_stream_word(s, &multigrid->changes, sizeof multigrid->changes);
  bl_stream_check(s, multigrid->changes >= 0 && multigrid->changes <= p->diagram.changes,
                  "multigrid");
  const int count = transfer_aggregates(s, multigrid->level);
  bl_stream_check(s, count > 0, "multigrid");
  bl_level *coarse = &multigrid->level[1];
  if (s->input && !s->fault) s->out_of_memory = !bl_level_reserve(coarse, count, true);
  size_t faces = 0;
  for (int i = 0; bl_stream_is_sound(s) && i < count; i++)
    faces = transfer_coarse_row(s, coarse, i, faces);
  if (s->input && bl_stream_is_sound(s))
    s->out_of_memory = !bl_multigrid_complete(multigrid, &p->diagram);
}
