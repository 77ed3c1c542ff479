/* The neighbour lists, the chambers and the multigrid's kept level. They are no part of the
 * physical state, but the last bits of the next step depend on them. */
#include "flow/storage/storage.h"
#include "geometry/skeleton.h"
#include "transport/chambers.h"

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

void bl_stream_halo(bl_stream *s, bl_projection *p) {
  bl_halo *halo = &p->halo;
  const bl_standing own = bl_team_standing(p->team);
  bl_stream_integer(s, own.rank, own.rank, own.rank, "rank");
  bl_stream_integer(s, own.size, own.size, own.size, "number of ranks");
  const int rows = bl_stream_integer(s, p->diagram.count, p->owned, INT32_MAX, "halo");
  bl_stream_check(s, (size_t)(rows - p->owned) <= s->size - s->place, "length");
  halo->kept = bl_stream_integer(s, halo->kept, 0, rows, "halo");
  p->is_overgrown = bl_stream_integer(s, p->is_overgrown, 0, 1, "halo");
  if (s->input && !s->fault) s->out_of_memory = !bl_projection_extend(p, rows);
  for (int slot = 0; bl_stream_is_sound(s) && slot < rows - p->owned; slot++) {
    bl_ghost *ghost = &halo->ghost[slot];
    ghost->home.rank = bl_stream_integer(s, ghost->home.rank, -1, own.size - 1, "ghosts");
    bl_stream_check(s, ghost->home.rank != own.rank, "ghosts");
    if (ghost->home.rank < 0) continue;
    ghost->home.row = bl_stream_integer(s, ghost->home.row, 0, INT32_MAX, "ghosts");
    ghost->is_inner = bl_stream_integer(s, ghost->is_inner, 0, 1, "ghosts");
    bl_stream_reals(s, ghost->at, 3, "ghosts");
    halo->count += s->input != NULL;
  }
}

void bl_stream_cuts(bl_stream *s, bl_projection *p) {
  bl_stream_check(s, p->diagram.domain->outline, "cuts");
  const int count = bl_stream_integer(s, p->chambers ? p->chambers->partition.count : 0, 1,
                                      INT32_MAX / 2, "cuts");
  for (int k = 0; bl_stream_is_sound(s) && k < count; k++) {
    bl_cut cut = {.plane.tag = BL_TAG_CUT};
    if (!s->input && p->chambers) cut = p->chambers->partition.cut[k];
    cut.chamber = bl_stream_integer(s, cut.chamber, 0, k, "cuts");
    bl_stream_reals(s, cut.plane.normal, 2, "cuts");
    bl_stream_reals(s, &cut.plane.offset, 1, "cuts");
    if (s->input && !s->fault) s->out_of_memory = !bl_chambers_cut(p, cut.chamber, &cut.plane);
  }
}

/* Returns the number of rows that are in use. */
static size_t transfer_chamber(bl_stream *s, bl_chamber *chamber) {
  const int rows = bl_stream_integer(s, chamber->cells ? chamber->cells->diagram.count : 0, 0,
                                     BL_MOST_PARTICLES, "chambers");
  bl_stream_check(s, (size_t)rows <= (s->size - s->place) / 8, "length");
  if (s->input && !s->fault) s->out_of_memory = !bl_chamber_renew(chamber, rows);
  size_t used = 0;
  for (int row = 0; chamber->cells && bl_stream_is_sound(s) && row < rows; row++) {
    bl_diagram *diagram = &chamber->cells->diagram;
    bl_stream_cell(s, diagram, row);
    used += diagram->cell[row].state != BL_CELL_ABSENT;
    if (s->input) diagram->has_neighbours = true;
  }
  return used;
}

/* Each row that is in use must have one seat, which `link` counts while they are read. */
static void transfer_seat(bl_stream *s, bl_projection *p, bl_seat *seat, int least_site) {
  bl_seat own = s->input ? (bl_seat){0} : *seat;
  own.site = bl_stream_integer(s, own.site, least_site, p->diagram.count - 1, "seats");
  own.chamber = bl_stream_integer(s, own.chamber, 0, p->chambers->partition.count, "seats");
  const bl_chamber *chamber = p->chambers->chamber[own.chamber];
  own.row = bl_stream_integer(s, own.row, 0,
                              chamber->cells ? chamber->cells->diagram.count - 1 : -1, "seats");
  bl_stream_reals(s, own.anchor, 2, "seats");
  if (s->fault || !chamber->cells) return;
  bl_stream_reals(s, &chamber->cells->diagram.site[own.row].at[2], 1, "seats");
  if (!s->input) return;
  bl_stream_check(
      s, chamber->cells->diagram.cell[own.row].state != BL_CELL_ABSENT && !chamber->link[own.row]++,
      "seats");
  *seat = own;
}

void bl_stream_chambers(bl_stream *s, bl_projection *p) {
  bl_stream_cuts(s, p);
  bl_chambers *chambers = p->chambers;
  size_t seats = 0;
  for (int c = 0; bl_stream_is_sound(s) && c < bl_chamber_count(chambers); c++)
    seats += transfer_chamber(s, chambers->chamber[c]);
  if (s->input && bl_stream_is_sound(s)) s->out_of_memory = !BL_RENEW(chambers->seat, seats + 1);
  for (size_t k = 0; bl_stream_is_sound(s) && k < seats; k++)
    transfer_seat(s, p, &chambers->seat[k], k ? chambers->seat[k - 1].site : 0);
  if (!s->input || !bl_stream_is_sound(s)) return;
  chambers->seat_count = seats;
  s->out_of_memory = !bl_chambers_index_seats(chambers, p->diagram.count);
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

void bl_stream_couplings(bl_stream *s, bl_projection *p) {
  for (int i = 0; bl_stream_is_sound(s) && i < p->owned; i++) {
    bl_face *face = bl_diagram_faces(&p->diagram, i);
    for (const bl_face *end = face + p->diagram.cell[i].count; face < end; face++) {
      bl_stream_word(s, &face->coupling, sizeof face->coupling);
      bl_stream_check(s, isfinite(face->coupling), "couplings");
    }
  }
}
