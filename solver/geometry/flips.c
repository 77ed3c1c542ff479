#include "geometry/flips.h"

#include <string.h>

#include "geometry/clipper.h"
#include "support/parallel.h"

/* Rounding could flip a side of no length to and fro. A cell needs about one flip at the most. */
enum { FLIPS_PER_CELL = 8, STACK = 256 };

typedef struct {
  bl_diagram *diagram;
  bl_range range; /* only these cells may change */
  bool may_move;  /* a list, to make room in it */
  int64_t flips;
} flipper;

static bool is_free(const flipper *f, int32_t link) {
  return link >= f->range.first && link < f->range.end &&
         f->diagram->cell[link].state == BL_CELL_CERTIFIED;
}

static int find_link(const bl_diagram *diagram, int site, int32_t link) {
  const bl_face *face = bl_diagram_faces(diagram, site);
  int found = -1;
  for (int k = 0; k < diagram->cell[site].count; k++) found = face[k].link == link ? k : found;
  return found;
}

static bool make_room(const flipper *f, int site) {
  bl_cell *cell = &f->diagram->cell[site];
  const bl_cell old = *cell;
  if (old.count < old.capacity) return true;
  if (!f->may_move || !bl_diagram_resize_cell(f->diagram, site, old.count + 1)) return false;
  cell->count = old.count;
  memcpy(f->diagram->face + cell->start, f->diagram->face + old.start,
         (size_t)old.count * sizeof(bl_face));
  return true;
}

/* Takes out the face at a place, or with a link puts one in there. */
static void edit(bl_diagram *diagram, int site, int place, int32_t link) {
  bl_cell *cell = &diagram->cell[site];
  bl_face *face = bl_diagram_faces(diagram, site);
  if (link < 0) {
    for (int k = place + 1; k < cell->count; k++) face[k - 1] = face[k];
    cell->count--;
  } else {
    for (int k = cell->count++; k > place; k--) face[k] = face[k - 1];
    face[place] = (bl_face){.link = link};
  }
  cell->fresh = cell->padded = false;
  bl_sign_polygon(diagram, site);
}

/* Counter-clockwise, the cell has the neighbours a, j and b. */
static bool flip(flipper *f, int i, int place, int a, int j, int b) {
  bl_diagram *d = f->diagram;
  if (!is_free(f, a) || !is_free(f, j) || !is_free(f, b) || d->cell[j].count <= 3 || a == b ||
      find_link(d, a, b) >= 0)
    return false;
  const double *at = d->site[j].at, *u = d->site[a].at, *v = d->site[b].at;
  if (!((v[0] - at[0]) * (u[1] - at[1]) > (v[1] - at[1]) * (u[0] - at[0]))) return false;
  const int in_j = find_link(d, j, i), in_a = find_link(d, a, i), in_b = find_link(d, b, j);
  if (in_j < 0 || in_a < 0 || in_b < 0 || !make_room(f, a) || !make_room(f, b)) return false;
  edit(d, i, place, -1);
  edit(d, j, in_j, -1);
  edit(d, a, in_a, b);
  edit(d, b, in_b, a);
  f->flips++;
  return true;
}

static inline double turn(const bl_plane *a, const bl_plane *b) {
  return a->normal[0] * b->normal[1] - a->normal[1] * b->normal[0];
}

/* Flips the first side that its two neighbours have cut off. Sets the other three cells. */
static bool flip_a_side(flipper *f, int i, int changed[3]) {
  const bl_diagram *d = f->diagram;
  const bl_face *face = bl_diagram_faces(d, i);
  const int count = d->cell[i].count;
  if (count <= 3) return false;
  bl_plane a = {.tag = -1}, j = {.tag = -1};
  for (int k = -2; k < count; k++) {
    const int32_t link = face[k < 0 ? k + count : k].link;
    const bl_plane b = link < 0 || bl_link_image(link) ? (bl_plane){.tag = -1}
                                                       : bl_diagram_plane(d, &d->site[i], link);
    const double first = turn(&a, &j), second = turn(&j, &b), across = turn(&a, &b);
    if (a.offset * second + b.offset * first < j.offset * across && first > 0 && second > 0 &&
        across > 0 && flip(f, i, k ? k - 1 : count - 1, a.tag, j.tag, b.tag)) {
      changed[0] = a.tag, changed[1] = j.tag, changed[2] = b.tag;
      return true;
    }
    a = j, j = b;
  }
  return false;
}

static void flip_within(flipper *f) {
  const int64_t most = FLIPS_PER_CELL * (int64_t)(f->range.end - f->range.first);
  for (int i = f->range.first; i < f->range.end; i++) {
    const bl_cell *cell = &f->diagram->cell[i];
    if (cell->fresh || cell->state != BL_CELL_CERTIFIED) continue;
    int waiting[STACK], count = 1;
    waiting[0] = i;
    while (count > 0 && count + 3 <= STACK && f->flips < most)
      count += flip_a_side(f, waiting[count - 1], waiting + count) ? 3 : -1;
  }
}

static void flip_chunk(void *context, bl_range range, bl_totals *totals) {
  flipper f = {context, range, false, 0};
  flip_within(&f);
  totals->sum[0] = (double)f.flips;
}

bool bl_diagram_flip(bl_diagram *diagram, bool is_last) {
  flipper f = {diagram, {0, diagram->count, 0}, true, 0};
  if (is_last)
    flip_within(&f);
  else
    f.flips = (int64_t)bl_for_chunks(diagram->threads, diagram->count, flip_chunk, diagram).sum[0];
  diagram->changes += 4 * f.flips;
  return f.flips > 0;
}
