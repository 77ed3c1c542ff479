#include "tiling/pieces.h"

#include <stdlib.h>

#include "geometry/voronoi.h"
#include "model/readings.h"
#include "support/memory.h"

/* Of an edge's distance from its site: shorter stretches and narrower gaps are rounding. */
static const double least_length = 1e-8;
/* Of a neighbour's area. A smaller part would set the time step for all about it. */
static const double least_share = 0.3;

static double measure(void *context, int thread, int site, const bl_polytope *cell,
                      double *coupling) {
  (void)context, (void)thread, (void)site;
  for (int k = 0; k < cell->plane_count; k++) coupling[k] = 0;
  return bl_polytope_volume(cell, NULL);
}

barolag_status bl_tiling_update_diagram(bl_diagram *diagram, bl_error *error) {
  bool gave_up = false;
  return bl_diagram_update(diagram, measure, NULL, diagram->count, &gave_up, error);
}

barolag_status bl_tiling_diagram(const bl_tiling *tiling, int threads, bl_diagram *diagram,
                                 bl_error *error) {
  if (!bl_diagram_create(diagram, tiling->domain, tiling->site_count, threads))
    return BL_OUT_OF_MEMORY(error);
  for (int i = 0; i < tiling->site_count; i++)
    diagram->site[i] = (bl_site){.at = {tiling->site[i][0], tiling->site[i][1], 0}};
  BL_TRY(bl_voronoi_find_neighbours(diagram, false, NULL, NULL, error));
  return bl_tiling_update_diagram(diagram, error);
}

typedef struct {
  bl_pieces *pieces;
  int site;
  size_t site_capacity, first_capacity, corner_capacity, tag_capacity;
  bool out_of_memory;
} collector;

static void collect(void *context, const bl_polytope *piece) {
  collector *c = context;
  bl_pieces *p = c->pieces;
  if (c->out_of_memory || !(bl_polytope_volume(piece, NULL) > 0)) return;
  const int first = p->first_corner[p->count], end = first + piece->vertex_count;
  c->out_of_memory = !BL_RESERVE(p->site_of, c->site_capacity, p->count + 1) ||
                     !BL_RESERVE(p->first_corner, c->first_capacity, p->count + 2) ||
                     !BL_RESERVE(p->corner, c->corner_capacity, end) ||
                     !BL_RESERVE(p->tag, c->tag_capacity, end);
  if (c->out_of_memory) return;
  for (int k = 0; k < piece->vertex_count; k++) {
    memcpy(p->corner[first + k], piece->vertex[k].at, sizeof *p->corner);
    p->tag[first + k] = piece->plane[piece->vertex[k].plane[0]].tag;
  }
  p->site_of[p->count++] = c->site;
  p->first_corner[p->count] = end;
}

barolag_status bl_pieces_create(bl_pieces *pieces, const bl_tiling *tiling, int threads,
                                bl_error *error) {
  *pieces = (bl_pieces){.tiling = tiling};
  bl_diagram diagram = {0};
  bl_cell_scratch scratch = {0};
  collector c = {pieces, .first_capacity = 1};
  barolag_status status = bl_tiling_diagram(tiling, threads, &diagram, error);
  if (status == BAROLAG_OK) bl_diagram_release(&diagram);
  memcpy(pieces->image_shift, diagram.image_shift, sizeof pieces->image_shift);
  c.out_of_memory =
      !BL_RENEW(pieces->first_piece, tiling->site_count + 1) || !BL_RENEW(pieces->first_corner, 1);
  for (; status == BAROLAG_OK && !c.out_of_memory && c.site < tiling->site_count; c.site++) {
    bl_diagram_cell(&diagram, c.site, &scratch.cell);
    bl_domain_split(tiling->domain, &scratch.cell, diagram.site[c.site].at, &scratch.splitter,
                    collect, &c);
    pieces->first_piece[c.site + 1] = pieces->count;
    c.out_of_memory |= scratch.cell.out_of_memory || scratch.splitter.out_of_memory;
  }
  if (status == BAROLAG_OK && c.out_of_memory) status = BL_OUT_OF_MEMORY(error);
  bl_cell_scratch_free(&scratch);
  bl_diagram_free(&diagram);
  return status;
}

void bl_pieces_free(bl_pieces *pieces) {
  free(pieces->first_piece);
  free(pieces->site_of);
  free(pieces->first_corner);
  free(pieces->corner);
  free(pieces->tag);
}

static const double *next_corner(const bl_pieces *p, int piece, int corner) {
  return p->corner[corner + 1 < p->first_corner[piece + 1] ? corner + 1 : p->first_corner[piece]];
}

double bl_piece_area(const bl_pieces *pieces, int piece, double moment[2]) {
  double area = 0;
  for (int k = pieces->first_corner[piece]; k < pieces->first_corner[piece + 1]; k++) {
    const double *a = pieces->corner[k], *b = next_corner(pieces, piece, k);
    const double part = (a[0] * b[1] - a[1] * b[0]) / 2;
    area += part;
    for (int axis = 0; axis < 2; axis++) moment[axis] += part * (a[axis] + b[axis]) / 3;
  }
  return area;
}

/* An edge, and the pieces that may lie beyond it. */
typedef struct {
  const double *from;
  double way[2], length, slack;
  int site, piece;
  int32_t tag; /* that their edges must have */
  double step[2];
} edge;

/* The piece beyond the edge that next begins after a distance along it, or -1. */
static int find_next(const bl_pieces *p, const edge *e, double after, double span[2]) {
  int found = -1;
  span[0] = span[1] = e->length;
  for (int q = p->first_piece[e->site]; q < p->first_piece[e->site + 1]; q++)
    for (int k = p->first_corner[q]; k < p->first_corner[q + 1]; k++) {
      if (p->tag[k] != e->tag || (e->tag < 0 && q == e->piece)) continue;
      double along[2], aside = 0;
      for (int end = 0; end < 2; end++) {
        const double *at = end ? p->corner[k] : next_corner(p, q, k);
        const double x = at[0] + e->step[0] - e->from[0], y = at[1] + e->step[1] - e->from[1];
        along[end] = x * e->way[0] + y * e->way[1];
        aside = bl_max(aside, fabs(y * e->way[0] - x * e->way[1]));
      }
      const double begin = bl_max(along[0], after), end = bl_min(along[1], e->length);
      /* The way of a short edge is uncertain, and more so further along it. */
      const double slack = e->slack * (1 + 1e-4 * (along[1] - along[0]) / e->length);
      if ((e->tag < 0 && aside > slack) || end - begin <= e->slack || begin >= span[0]) continue;
      found = q, span[0] = begin, span[1] = end;
    }
  return found;
}

static void visit_span(const edge *e, int other, double begin, double end, bl_contact_visitor visit,
                       void *context) {
  if (end - begin <= e->slack) return;
  visit(context, &(bl_contact){e->piece,
                               other,
                               {e->from[0] + begin * e->way[0], e->from[1] + begin * e->way[1]},
                               {e->from[0] + end * e->way[0], e->from[1] + end * e->way[1]},
                               {e->step[0], e->step[1]}});
}

void bl_piece_visit_contacts(const bl_pieces *pieces, int piece, bl_contact_visitor visit,
                             void *context) {
  const bl_pieces *p = pieces;
  const int site = p->site_of[piece];
  for (int k = p->first_corner[piece]; k < p->first_corner[piece + 1]; k++) {
    const double *a = p->corner[k], *b = next_corner(p, piece, k);
    edge e = {a, {b[0] - a[0], b[1] - a[1]}, .site = site, .piece = piece, .tag = BL_TAG_CUT};
    e.length = sqrt(e.way[0] * e.way[0] + e.way[1] * e.way[1]);
    e.slack = least_length * (fabs(a[0]) + fabs(a[1]) + e.length);
    if (e.length <= e.slack) continue;
    for (int axis = 0; axis < 2; axis++) e.way[axis] /= e.length;
    if (p->tag[k] >= 0) {
      e.site = bl_link_site(p->tag[k]);
      e.tag = bl_link_reverse(site, p->tag[k]);
      for (int axis = 0; axis < 2; axis++)
        e.step[axis] = p->tiling->site[e.site][axis] - p->tiling->site[site][axis] +
                       p->image_shift[bl_link_image(p->tag[k])][axis];
    }
    double span[2] = {0, 0};
    while (span[1] < e.length) {
      const double done = span[1];
      const int other = find_next(p, &e, done, span);
      visit_span(&e, -1, done, span[0], visit, context);
      visit_span(&e, other, span[0], span[1], visit, context);
    }
  }
}

typedef struct {
  const bl_pieces *pieces;
  int *parent, *partner;
  double *area, *longest;
} grouping;

static int root_of(const grouping *g, int piece) {
  while (g->parent[piece] != piece) piece = g->parent[piece] = g->parent[g->parent[piece]];
  return piece;
}

static void join(const grouping *g, int from, int to) {
  if (from == to) return;
  g->parent[from] = to;
  g->area[to] += g->area[from];
}

static void join_siblings(void *context, const bl_contact *c) {
  const grouping *g = context;
  if (c->other >= 0 && c->step[0] == 0 && c->step[1] == 0)
    join(g, root_of(g, c->other), root_of(g, c->piece));
}

static void find_partner(void *context, const bl_contact *c) {
  const grouping *g = context;
  if (c->other < 0) return;
  const int own = root_of(g, c->piece), other = root_of(g, c->other);
  const double length = fabs(c->to[0] - c->from[0]) + fabs(c->to[1] - c->from[1]);
  if (g->area[own] >= least_share * g->area[other] || length <= g->longest[own]) return;
  g->longest[own] = length;
  g->partner[own] = other;
}

static bool is_cut(const bl_pieces *p, int piece) {
  bool has_cut = false;
  for (int k = p->first_corner[piece]; k < p->first_corner[piece + 1]; k++)
    has_cut |= p->tag[k] < 0;
  return has_cut;
}

int bl_pieces_group(const bl_pieces *pieces, int *cell_of) {
  const int count = pieces->count;
  grouping g = {.pieces = pieces};
  int cells = -1;
  if (BL_RESIZE(g.parent, count) && BL_RESIZE(g.partner, count) && BL_RESIZE(g.area, count) &&
      BL_RENEW(g.longest, count)) {
    for (int k = 0; k < count; k++)
      g.parent[k] = k, g.area[k] = bl_piece_area(pieces, k, (double[2]){0, 0});
    for (int pass = 0; pass < 2; pass++)
      for (int k = 0; k < count; k++)
        if (is_cut(pieces, k))
          bl_piece_visit_contacts(pieces, k, pass ? find_partner : join_siblings, &g);
    for (int k = 0; k < count; k++)
      if (g.longest[k] > 0) join(&g, root_of(&g, k), root_of(&g, g.partner[k]));
    cells = 0;
    for (int k = 0; k < count; k++)
      if (g.parent[k] == k) cell_of[k] = cells++;
    for (int k = 0; k < count; k++) cell_of[k] = cell_of[root_of(&g, k)];
  }
  free(g.parent);
  free(g.partner);
  free(g.area);
  free(g.longest);
  return cells;
}
