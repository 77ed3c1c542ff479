/* Second moments and faces, which a solve does not need or keeps only in single precision. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "plans/plan.h"
#include "support/memory.h"

/* Of a cell's whole surface: a smaller face is rounding, as between the corners of a lattice. */
static const double least_face = 1e-11;

typedef struct {
  double area, coupling;
} face_sums;

typedef struct {
  const bl_transport_plan *plan;
  double *volume, *spread; /* by row */
  face_sums *face;         /* beside the diagram's */
} survey;

typedef struct {
  const survey *survey;
  bl_cell_work *work;
  int row;
  bl_spread sum;
} visit;

static void add_piece(void *context, const bl_polytope *piece) {
  visit *v = context;
  const bl_transport_plan *plan = v->survey->plan;
  const bl_diagram *diagram = &plan->cells->diagram;
  bl_cell_work *work = v->work;
  if (!BL_RESERVE(work->coupling, work->coupling_capacity, piece->plane_count)) {
    work->inner.out_of_memory = true;
    return;
  }
  memset(work->coupling, 0, (size_t)piece->plane_count * sizeof *work->coupling);
  bl_cargo_spread(&plan->cargo, &work->inner, diagram->site[v->row].at, piece, &v->sum,
                  work->coupling, piece->plane_count);
  v->survey->volume[v->row] += bl_polytope_volume(piece, NULL);
  const bl_cell *cell = &diagram->cell[v->row];
  for (int f = 0; f < piece->face_count; f++) {
    const int plane = piece->face_plane[f];
    for (uint32_t k = cell->start; k < cell->start + (uint32_t)cell->count; k++) {
      if (diagram->face[k].link != piece->plane[plane].tag) continue;
      v->survey->face[k].area += bl_polytope_face_size(piece, f, (double[3]){0});
      v->survey->face[k].coupling += work->coupling[plane];
    }
  }
}

static void survey_cells(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const survey *s = context;
  bl_projection *p = s->plan->cells;
  for (int i = range.first; i < range.end; i++) {
    if (bl_projection_cell(p, i) != i) continue;
    visit v = {s, &p->work[range.thread], .row = i};
    bl_projection_offset(p, i, v.sum.about);
    bl_projection_visit_cell(p, i, &v.work->cell, &v.work->splitter, add_piece, &v);
    s->spread[i] = v.sum.second[0][0] + v.sum.second[1][1] + v.sum.second[2][2];
  }
}

/* In the order of the other point. Two faces with one point's periodic images count as one. */
static void list_faces(const survey *s, const int *point, int k, bl_plan_details *d) {
  const bl_diagram *diagram = &s->plan->cells->diagram;
  const bl_cell *cell = &diagram->cell[s->plan->row[k]];
  const face_sums *sums = s->face + cell->start;
  double surface = 0;
  for (int f = 0; f < cell->count; f++) surface += sums[f].area;
  for (int last = k;; d->face_count++) {
    int next = INT32_MAX;
    face_sums sum = {0, 0};
    for (int f = 0; f < cell->count; f++) {
      const int32_t link = diagram->face[cell->start + (uint32_t)f].link;
      const int other = link < 0 ? -1 : point[bl_link_site(link)];
      if (other <= last || other > next || !(sums[f].area > least_face * surface)) continue;
      if (other < next) sum = (face_sums){0, 0};
      next = other, sum.area += sums[f].area, sum.coupling += sums[f].coupling;
    }
    if (next == INT32_MAX) return;
    d->neighbours[d->face_count][0] = k, d->neighbours[d->face_count][1] = last = next;
    d->face_area[d->face_count] = sum.area, d->coupling[d->face_count] = sum.coupling;
  }
}

/* Points that share a cell share its volume and its moment as their masses do. */
static void collect(const survey *s, int *point, bl_plan_details *d) {
  const bl_transport_plan *plan = s->plan;
  const bl_projection *p = plan->cells;
  for (int k = 0; k < p->owned; k++) point[plan->row[k]] = k;
  for (int k = 0; k < p->owned; k++) {
    const int i = plan->row[k], cell = bl_projection_cell(p, i);
    const double share = p->target[cell] > 0 ? plan->mass[i] * p->per_target[cell] : cell == i;
    double offset[3];
    bl_projection_offset(p, i, offset);
    d->volume[k] = share * s->volume[cell];
    d->second_moment[k] = share * s->spread[cell];
    d->cost += d->second_moment[k] + plan->mass[i] * bl_dot(offset, offset);
    list_faces(s, point, k, d);
  }
}

bool bl_plan_find_details(const bl_transport_plan *plan, bl_plan_details *details) {
  bl_projection *p = plan->cells;
  bl_plan_details *d = details;
  const int count = p->owned;
  survey s = {.plan = plan};
  int *point = NULL;
  size_t faces = 0;
  for (int i = 0; i < count; i++) faces += (size_t)p->diagram.cell[i].count;
  d->cost = 0, d->face_count = 0;
  bool is_done = BL_RENEW(s.volume, count) && BL_RENEW(s.spread, count) &&
                 BL_RENEW(s.face, p->diagram.face_count) && BL_RESIZE(point, count) &&
                 BL_RESIZE(d->volume, count) && BL_RESIZE(d->second_moment, count) &&
                 BL_RESIZE(d->neighbours, faces) && BL_RESIZE(d->face_area, faces) &&
                 BL_RESIZE(d->coupling, faces);
  if (is_done) bl_for_batches(p->diagram.threads, count, 64, survey_cells, &s);
  is_done = is_done && !bl_projection_ran_out(p);
  if (is_done) collect(&s, point, d);
  free(s.volume), free(s.spread), free(s.face), free(point);
  return is_done;
}

void bl_plan_details_free(bl_plan_details *details) {
  free(details->volume);
  free(details->second_moment);
  free(details->neighbours);
  free(details->face_area);
  free(details->coupling);
  *details = (bl_plan_details){0};
}
