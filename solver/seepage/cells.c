/* This rank's rows and faces, and the way to the other ranks'. */
#include "seepage/parts.h"
#include "support/memory.h"

/* Of a whole prism: what a slope leaves less of is no cell, or no face. */
static const double least_part = 1e-9;
/* Of the way between two nodes, or of a cell's width: the least distance across a face. */
static const double least_across = 0.02;

enum { NO_CELL = -2, NO_ROW = -1, WANTED = -3 };

typedef struct {
  bl_seepage *seepage;
  int first, end; /* the own cells */
  bl_cell_scratch scratch;
  size_t capacity;
  bool out_of_memory;
} lister;

static bool owns(const lister *l, int cell) {
  return cell >= l->first && cell < l->end;
}

static double measure(lister *l, int cell) {
  const bl_prisms *p = &l->seepage->prisms;
  const double volume = bl_prism_measure(p, cell, &l->scratch, (double[3]){0});
  l->out_of_memory |= isnan(volume);
  return volume > least_part * p->tiling.area[cell / p->layer_count] * bl_prism_thickness(p, cell)
             ? volume
             : 0;
}

/* Its ends are still cells. Without one on the right, the way is straight to the boundary. */
static void add_face(lister *l, bl_passage f, double whole, const double normal[3],
                     const double middle[3], const double way[3]) {
  bl_seepage *s = l->seepage;
  l->out_of_memory |= isnan(f.area);
  if (!(f.area > least_part * whole) || s->row_of[f.left] == NO_CELL ||
      (f.right >= 0 && (f.right == f.left || s->row_of[f.right] == NO_CELL)))
    return;
  const double across = bl_max(bl_dot(middle, normal), least_across * bl_norm(middle));
  for (int axis = 0; axis < 3; axis++) {
    f.normal[axis] = (float)normal[axis], f.middle[axis] = (float)middle[axis];
    f.way[axis] = (float)(f.right >= 0 ? way[axis] : across * normal[axis]);
  }
  if (!owns(l, f.left)) s->row_of[f.left] = WANTED;
  if (f.right >= 0 && !owns(l, f.right)) s->row_of[f.right] = WANTED;
  l->out_of_memory |= !BL_RESERVE(s->face, l->capacity, s->face_count + 1);
  if (!l->out_of_memory) s->face[s->face_count++] = f;
}

static void list_sides(lister *l, int face) {
  const bl_prisms *p = &l->seepage->prisms;
  const bl_tiling *t = &p->tiling;
  const bl_faces *f = &t->faces[face / BL_LANES];
  const int k = face % BL_LANES, layers = p->layer_count, left = f->left[k], right = f->right[k];
  if (f->length[k] == 0 || !(owns(l, left * layers) || (right >= 0 && owns(l, right * layers))))
    return;
  const int opening =
      right <= BL_FIRST_OPEN ? p->opening_of[t->open[BL_FIRST_OPEN - right].opening] : -1;
  double way[3] = {0, 0, 0}, middle[3], from[3], to[3];
  if (right >= 0) {
    bl_tiling_centroid(t, left, from);
    bl_tiling_centroid(t, right, to);
    way[0] = (double)f->left_x[k] - f->right_x[k] + (from[0] - p->node[left][0]) -
             (to[0] - p->node[right][0]);
    way[1] = (double)f->left_y[k] - f->right_y[k] + (from[1] - p->node[left][1]) -
             (to[1] - p->node[right][1]);
  }
  for (int layer = 0; layer < layers; layer++) {
    const bl_passage passage = {
        left * layers + layer, right < 0 ? -1 : right * layers + layer, opening, face,
        .area = bl_prism_measure_side(p, face, layer, &l->scratch.cell, middle)};
    add_face(l, passage, f->length[k] * bl_prism_thickness(p, layer),
             (double[3]){f->normal_x[k], f->normal_y[k], 0}, middle, way);
  }
}

/* The face above a cell, or below it. */
static void list_level_face(lister *l, int cell, bool is_above) {
  const bl_prisms *p = &l->seepage->prisms;
  const bl_flow_settings *s = &l->seepage->settings;
  const int layers = p->layer_count, column = cell / layers, layer = cell % layers;
  const bool is_outer = layer == (is_above ? layers - 1 : 0) && !s->domain->periodic[2];
  if (!is_above && !is_outer) return;
  bl_passage f = {cell, is_outer ? -1 : column * layers + (layer + 1) % layers, -1, -1, .area = 0};
  for (int k = 0; is_outer && k < s->opening_count; k++)
    if (s->openings[k].side == 4 + is_above) f.opening = k;
  const double sign = is_above ? 1 : -1, half = bl_prism_thickness(p, cell) / 2;
  double middle[3];
  f.area = bl_prism_measure_cut(p, column, p->level[layer + is_above], &l->scratch.cell, middle);
  middle[2] = sign * half;
  add_face(l, f, p->tiling.area[column], (double[3]){0, 0, sign}, middle,
           (double[3]){0, 0, half + bl_prism_thickness(p, cell + 1) / 2});
}

/* Own rows come first, and all are in the order of their cells. */
static bool number_rows(lister *l, int cells) {
  bl_seepage *s = l->seepage;
  for (int cell = l->first; cell < l->end; cell++)
    if (s->row_of[cell] != NO_CELL) s->row_of[cell] = s->count++;
  s->known_count = s->count;
  for (int cell = 0; cell < cells; cell++)
    if (s->row_of[cell] == WANTED) s->row_of[cell] = s->known_count++;
  const int rows = s->row_count = s->known_count;
  if (!BL_RESIZE(s->cell, rows + 1) || !BL_RESIZE(s->volume, rows + 1)) return false;
  for (int cell = 0; cell < cells; cell++) {
    const int row = s->row_of[cell];
    if (row >= 0) s->cell[row] = cell, s->volume[row] = measure(l, cell);
  }
  for (bl_passage *f = s->face; f < s->face + s->face_count; f++) {
    const bool holds_level =
        f->opening >= 0 && !bl_opening_has_discharge(&s->settings.openings[f->opening]);
    f->left = s->row_of[f->left];
    f->right = holds_level ? s->row_count++ : f->right < 0 ? -1 : s->row_of[f->right];
  }
  return !l->out_of_memory;
}

static bool fill_slots(bl_seepage *s) {
  uint32_t slots = 0;
  if (!BL_RENEW(s->row, s->count + 1)) return false;
  for (int pass = 0; pass < 2; pass++) {
    for (int side = 0; side < 2 * s->face_count; side++) {
      const bl_passage *f = &s->face[side / 2];
      const int row = side % 2 ? f->right : f->left, other = side % 2 ? f->left : f->right;
      if (row < 0 || row >= s->count) continue;
      const uint32_t slot = s->row[row].start + (uint32_t)s->row[row].count++;
      if (pass) s->side[slot] = side, s->coupling[slot].link = other < s->known_count ? other : -1;
    }
    for (bl_cell *row = s->row; !pass && row < s->row + s->count; row++)
      row->start = slots, slots += (uint32_t)row->count, row->count = 0;
    if (!pass && !(BL_RESIZE(s->side, slots + 1) && BL_RENEW(s->coupling, slots + 1))) return false;
  }
  return true;
}

static int first_cell_of(const bl_seepage *s, int rank) {
  return (int)bl_team_share(s->settings.team, rank, s->prisms.tiling.count) * s->prisms.layer_count;
}

static bool plan_route(bl_seepage *s) {
  bl_route *r = &s->route;
  const int ranks = bl_team_size(s->settings.team), ghosts = s->known_count - s->count;
  size_t capacity = 0;
  if (!BL_RESIZE(r->peer, ranks) || !BL_RENEW(r->sent_start, ranks + 1) ||
      !BL_RENEW(r->taken_start, ranks + 1) || !BL_RESIZE(r->taken, ghosts + 1))
    return false;
  for (int k = 0, peer = 0; k < ghosts; k++) {
    while (first_cell_of(s, peer + 1) <= s->cell[s->count + k]) peer++;
    if (!r->peer_count || r->peer[r->peer_count - 1] != peer) r->peer[r->peer_count++] = peer;
    r->taken[k] = s->count + k, r->taken_start[r->peer_count] = k + 1;
  }
  for (int k = 0, sent = 0; k < r->peer_count; r->sent_start[++k] = sent)
    for (int row = 0; row < s->count; row++) {
      bool is_beside = false;
      for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);)
        is_beside |=
            n.other >= s->count + r->taken_start[k] && n.other < s->count + r->taken_start[k + 1];
      if (!is_beside) continue;
      if (!BL_RESERVE(r->sent, capacity, sent + 1)) return false;
      r->sent[sent++] = row;
    }
  return true;
}

barolag_status bl_seepage_list_cells(bl_seepage *seepage, bl_error *error) {
  bl_seepage *s = seepage;
  const bl_prisms *p = &s->prisms;
  const int rank = bl_team_rank(s->settings.team);
  BL_TRY(
      bl_check_particle_count(((size_t)p->tiling.count * (size_t)p->layer_count + 1) / 2, error));
  const int cells = p->tiling.count * p->layer_count;
  lister l = {s, first_cell_of(s, rank), first_cell_of(s, rank + 1), .capacity = 0};
  if (!BL_RESIZE(s->row_of, cells)) return BL_OUT_OF_MEMORY(error);
  for (int cell = 0; cell < cells; cell++)
    s->row_of[cell] = measure(&l, cell) > 0 ? NO_ROW : NO_CELL;
  for (int face = 0; face < bl_tiling_face_count(&p->tiling); face++) list_sides(&l, face);
  for (int k = 2 * l.first; p->domain->dimension == 3 && k < 2 * l.end; k++)
    list_level_face(&l, k / 2, k % 2);
  const bool is_listed =
      !l.out_of_memory && number_rows(&l, cells) && fill_slots(s) && plan_route(s);
  bl_cell_scratch_free(&l.scratch);
  if (!is_listed) return BL_OUT_OF_MEMORY(error);
  for (int k = 0; k < s->settings.opening_count; k++) {
    bool has_face = false;
    for (int f = 0; f < s->face_count; f++) has_face |= s->face[f].opening == k;
    if (!bl_team_any(s->settings.team, has_face))
      return bl_refuse_empty_opening(&s->settings, k, error);
  }
  return BAROLAG_OK;
}
