/* Brings the diagram up to date in rounds. In a round the queued cells are clipped side by side,
 * all reading the lists as they were. Then the new lists are stored, and the two cells of each
 * face that disagrees are queued if the other has changed since they last looked.
 *
 * At the end every face agrees, or each of its cells has been clipped by all the other's
 * neighbours. Either way it lies in both cells, so the cells cover the box a whole number of
 * times; the sum of their volumes tells that it is once. Two covers are the diagrams of two sets of
 * sites that have not heard of each other, and one introduction merges them. */
#include "geometry/repair.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/clipper.h"
#include "geometry/hull.h"
#include "geometry/skeleton.h"
#include "geometry/vector.h"
#include "support/memory.h"
#include "support/parallel.h"

enum { BATCH = 16, COMPARISON_BATCH = 32, CLIPS_PER_CELL = 24, CLIPS_AFTER_HULL = 200 };

/* The rounds in which these last happened to a cell. */
typedef struct {
  uint32_t clipped, changed, queued, watched;
  int32_t invitation; /* the newest, while it is queued */
  bool agrees;        /* on all faces, as of the last round in which it was watched */
} history;

typedef struct {
  int32_t link, next;
} invitation;

enum { LIST_STANDS = -1, NOT_CLIPPED = -2 };

typedef struct {
  int32_t site;
  int32_t face_count; /* of the new list, if there is one */
  uint32_t place;     /* in the clipper's waiting lists */
  uint16_t thread;
  bool empty;
} job;

struct bl_repair {
  history *past;
  uint32_t round, first_round;
  job *job;
  int job_count;
  int *watched; /* cells that may have a face that disagrees */
  int watched_count;
  invitation *invitation;
  size_t invitation_count, invitation_capacity;
  bl_clipper *clipper[BL_MOST_THREADS];
  bool out_of_memory;
};

bl_repair *bl_repair_create(int count) {
  bl_repair *repair = calloc(1, sizeof *repair);
  if (repair && BL_RENEW(repair->past, count) && BL_RESIZE(repair->job, count) &&
      BL_RESIZE(repair->watched, count))
    return repair;
  bl_repair_destroy(repair);
  return NULL;
}

static void drop_clippers(bl_repair *repair) {
  for (int thread = 0; thread < BL_MOST_THREADS; thread++) {
    bl_clipper_destroy(repair->clipper[thread]);
    repair->clipper[thread] = NULL;
  }
}

void bl_repair_destroy(bl_repair *repair) {
  if (!repair) return;
  drop_clippers(repair);
  free(repair->past);
  free(repair->job);
  free(repair->watched);
  free(repair->invitation);
  free(repair);
}

void bl_diagram_release(bl_diagram *diagram) {
  bl_repair *repair = diagram->repair;
  drop_clippers(repair);
  free(repair->invitation);
  repair->invitation = NULL;
  repair->invitation_capacity = 0;
  bl_discard(repair->job, (size_t)diagram->count * sizeof *repair->job);
  bl_discard(repair->watched, (size_t)diagram->count * sizeof *repair->watched);
}

static bl_clipper *clipper_of(bl_repair *repair, int thread) {
  if (!repair->clipper[thread]) repair->clipper[thread] = calloc(1, sizeof(bl_clipper));
  return repair->clipper[thread];
}

/* Returns whether the finished cell has its stored faces. */
static bool finish_cell(bl_clipper *clipper, const bl_diagram *diagram, bool trusts_list) {
  bool same = bl_clipper_list(clipper, diagram);
  if (same && trusts_list) return true;
  while (clipper->cell.vertex_count && bl_clipper_widen(clipper, diagram))
    same = bl_clipper_list(clipper, diagram);
  return same;
}

const bl_polytope *bl_diagram_try_weight(bl_diagram *diagram, int thread, int site, double change) {
  bl_clipper *clipper = clipper_of(diagram->repair, thread);
  if (!clipper) return NULL;
  bl_clipper_start(clipper, diagram, site, change);
  finish_cell(clipper, diagram, false);
  bl_polytope_list_faces(&clipper->cell);
  return clipper->out_of_memory ? NULL : &clipper->cell;
}

typedef struct {
  bl_diagram *diagram;
  bl_cell_visitor visit;
  void *context;
} update;

static void visit_by_skeleton(const update *u, const bl_polytope *cell, int thread, int site) {
  bl_diagram *diagram = u->diagram;
  double coupling[BL_SKELETON_FACES] = {0};
  diagram->volume[site] = u->visit(u->context, thread, site, cell, coupling);
  bl_face *face = bl_diagram_faces(diagram, site);
  for (int f = 0; f < cell->face_count; f++) face[f].coupling = (float)coupling[f];
}

static void run_job(const update *u, bl_clipper *clipper, int thread, job *work) {
  bl_diagram *diagram = u->diagram;
  const bl_repair *repair = diagram->repair;
  const int site = work->site;
  const bool first_round = repair->round == repair->first_round;
  bl_shape shape = BL_SHAPE_LOST;
  /* The skeleton of a cell that begins loose may be of another list, and is not saved. */
  if (diagram->skeleton && (!first_round || diagram->cell[site].state == BL_CELL_CERTIFIED))
    shape = first_round ? bl_skeleton_build(diagram, site, true, &clipper->cell)
            : bl_skeleton_rebuild(diagram, site, &clipper->cell) ? BL_SHAPE_MENDED
                                                                 : BL_SHAPE_LOST;
  if (shape == BL_SHAPE_HELD) {
    visit_by_skeleton(u, &clipper->cell, thread, site);
    work->face_count = NOT_CLIPPED;
    return;
  }
  if (shape == BL_SHAPE_MENDED)
    bl_clipper_take_over(clipper, diagram, site);
  else
    bl_clipper_start(clipper, diagram, site, 0);
  if (!first_round)
    for (int k = repair->past[site].invitation; k >= 0; k = repair->invitation[k].next)
      bl_clipper_offer(clipper, diagram, repair->invitation[k].link);
  const bool same =
      finish_cell(clipper, diagram, first_round && diagram->cell[site].state == BL_CELL_CERTIFIED);
  const size_t end = clipper->waiting_count + (size_t)clipper->face_count;
  clipper->out_of_memory |= !same && !BL_RESERVE(clipper->waiting, clipper->waiting_capacity, end);
  if (clipper->out_of_memory) return;
  if (same && !first_round) { /* it has been visited as it is */
    work->face_count = LIST_STANDS;
    return;
  }
  if (diagram->dimension == 3) bl_polytope_list_faces(&clipper->cell);

  if (diagram->skeleton) {
    bl_skeleton_record(&diagram->skeleton[site], &clipper->cell, clipper->face_count,
                       clipper->plane_of);
    diagram->skeleton[site].ready = same;
  }
  for (int p = 0; p < clipper->cell.plane_count; p++) clipper->coupling[p] = 0;
  diagram->volume[site] = u->visit(u->context, thread, site, &clipper->cell, clipper->coupling);
  bl_face *face =
      same ? bl_diagram_faces(diagram, site) : clipper->waiting + clipper->waiting_count;
  for (int f = 0; f < clipper->face_count; f++) {
    if (!same) face[f] = clipper->face[f];
    face[f].coupling = (float)clipper->coupling[clipper->plane_of[f]];
  }
  *work = (job){site, same ? LIST_STANDS : clipper->face_count, (uint32_t)clipper->waiting_count,
                (uint16_t)thread, !clipper->cell.vertex_count};
  if (!same) clipper->waiting_count = end;
}

enum { EMPTY_CELLS, FAILURES };

static void run_jobs(void *context, bl_range range, bl_totals *totals) {
  const update *u = context;
  bl_repair *repair = u->diagram->repair;
  bl_clipper *clipper = clipper_of(repair, range.thread);
  for (int k = range.first; clipper && k < range.end; k++) {
    run_job(u, clipper, range.thread, &repair->job[k]);
    totals->sum[EMPTY_CELLS] += repair->job[k].empty;
  }
  totals->sum[FAILURES] = !clipper || clipper->out_of_memory;
}

static void watch(bl_repair *repair, int site) {
  if (repair->past[site].watched == repair->round) return;
  repair->past[site].watched = repair->round;
  repair->watched[repair->watched_count++] = site;
}

/* A neighbour whose face is gone or has changed must be looked at, unless it is anyway. */
static void store_list(bl_diagram *diagram, const job *work) {
  bl_repair *repair = diagram->repair;
  bl_cell *cell = &diagram->cell[work->site];
  const bl_face *new = repair->clipper[work->thread]->waiting + work->place;
  const bl_face *old = diagram->face + cell->start;
  for (int f = 0; f < cell->count; f++) {
    if (old[f].link < 0) continue;
    bool stands = false;
    for (int k = 0; k < work->face_count; k++)
      stands |= new[k].link == old[f].link &&new[k].signature == old[f].signature;
    if (!stands) watch(repair, bl_link_site(old[f].link));
  }
  if (!bl_diagram_resize_cell(diagram, work->site, work->face_count)) {
    repair->out_of_memory = true;
    return;
  }
  if (work->face_count)
    memcpy(diagram->face + cell->start, new, (size_t)work->face_count * sizeof *new);
  cell->state = work->empty ? BL_CELL_EMPTY : BL_CELL_LOOSE;
  if (diagram->skeleton) diagram->skeleton[work->site].ready = true;
  diagram->changes++;
}

static void store_results(bl_diagram *diagram) {
  bl_repair *repair = diagram->repair;
  for (int k = 0; k < repair->watched_count; k++)
    repair->past[repair->watched[k]].watched = repair->round;
  for (int k = 0; k < repair->job_count; k++) {
    const job *work = &repair->job[k];
    if (work->face_count == NOT_CLIPPED) continue;
    history *past = &repair->past[work->site];
    past->clipped = repair->round;
    if (work->face_count >= 0) {
      past->changed = repair->round;
      store_list(diagram, work);
    }
    if (diagram->cell[work->site].state == BL_CELL_LOOSE) watch(repair, work->site);
  }
}

static void enqueue(bl_repair *repair, int site, int32_t link) {
  history *past = &repair->past[site];
  if (past->queued != repair->round) {
    past->queued = repair->round;
    past->invitation = -1;
    repair->job[repair->job_count++] = (job){.site = site};
  }
  if (link < 0) return;
  if (!BL_RESERVE(repair->invitation, repair->invitation_capacity, repair->invitation_count + 1)) {
    repair->out_of_memory = true;
    return;
  }
  repair->invitation[repair->invitation_count] = (invitation){link, past->invitation};
  past->invitation = (int32_t)repair->invitation_count++;
}

/* Whether `site` has not been clipped since `other` last changed, in this update. */
static bool is_behind(const bl_repair *repair, int site, int other) {
  const uint32_t clipped = repair->past[site].clipped;
  return clipped < repair->first_round || repair->past[other].changed >= clipped;
}

/* Sets `twin` to the other cell's side of the face, or to NULL. */
static bool agrees(const bl_diagram *diagram, int site, const bl_face *face, const bl_face **twin) {
  *twin = face->link < 0 ? NULL : bl_diagram_twin(diagram, site, face->link);
  return face->link < 0 || (*twin && (*twin)->signature == face->signature);
}

static void compare_faces(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_diagram *diagram = context;
  for (int k = range.first; k < range.end; k++) {
    const int site = diagram->repair->watched[k];
    const bl_cell *cell = &diagram->cell[site];
    const bl_face *twin = NULL;
    int f = 0;
    while (f < cell->count && agrees(diagram, site, bl_diagram_faces(diagram, site) + f, &twin))
      f++;
    diagram->repair->past[site].agrees = f == cell->count;
  }
}

/* Queues the cells at the faces of this one that disagree. */
static void examine(bl_diagram *diagram, int site) {
  bl_repair *repair = diagram->repair;
  const bl_face *face = bl_diagram_faces(diagram, site);
  for (int f = 0; f < diagram->cell[site].count; f++) {
    const bl_face *twin = NULL;
    if (agrees(diagram, site, &face[f], &twin)) continue;
    const int other = bl_link_site(face[f].link);
    if (is_behind(repair, site, other)) enqueue(repair, site, -1);
    if (diagram->cell[other].state >= BL_CELL_EMPTY) continue;
    const bool never_invited = !twin && repair->past[other].clipped == repair->first_round;
    if (never_invited || is_behind(repair, other, site))
      enqueue(repair, other, twin ? -1 : bl_link_reverse(site, face[f].link));
  }
}

static void plan_next_round(bl_diagram *diagram) {
  bl_repair *repair = diagram->repair;
  int kept = 0;
  repair->job_count = 0;
  repair->invitation_count = 0;
  bl_for_batches(diagram->threads, repair->watched_count, COMPARISON_BATCH, compare_faces, diagram);
  for (int k = 0; k < repair->watched_count; k++) {
    const int site = repair->watched[k];
    bl_cell *cell = &diagram->cell[site];
    if (cell->state >= BL_CELL_EMPTY) continue;
    cell->state = repair->past[site].agrees ? BL_CELL_CERTIFIED : BL_CELL_LOOSE;
    if (repair->past[site].agrees) continue;
    examine(diagram, site);
    repair->watched[kept++] = site;
  }
  repair->watched_count = kept;
}

static void plan_first_round(bl_diagram *diagram) {
  bl_repair *repair = diagram->repair;
  if (repair->round > UINT32_MAX / 2) {
    memset(repair->past, 0, (size_t)diagram->count * sizeof *repair->past);
    repair->round = 0;
  }
  repair->first_round = repair->round + 1;
  repair->job_count = repair->watched_count = 0;
  for (int i = 0; i < diagram->count; i++) {
    bl_cell *cell = &diagram->cell[i];
    if (!cell->fresh && cell->state != BL_CELL_ABSENT)
      repair->job[repair->job_count++] = (job){.site = i};
    cell->fresh = false;
  }
}

static void add_volumes(void *context, bl_range range, bl_totals *totals) {
  const double *volume = context;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = range.first; i < range.end; i++) sum += volume[i];
  totals->sum[0] = sum;
}

static bool covers_box_once(const bl_diagram *diagram) {
  const double tolerance = 1e-6; /* a second cover would double the sum */
  const double box = bl_domain_box_volume(diagram->domain);
  const double sum =
      bl_for_chunks(diagram->threads, diagram->count, add_volumes, diagram->volume).sum[0];
  return fabs(sum - box) <= tolerance * box;
}

/* The site whose true cell has the point, by trying all. */
static int find_owner(const bl_diagram *diagram, const double point[3]) {
  int owner = -1;
  double nearest = 0;
  for (int i = 0; i < diagram->count; i++) {
    const bl_site *site = &diagram->site[i];
    if (diagram->cell[i].state >= BL_CELL_EMPTY) continue;
    double at[3] = {point[0], point[1], point[2]};
    bl_domain_nearest_image(diagram->domain, site->at, at);
    const double squared = bl_distance_squared(at, site->at);
    if (owner >= 0 && squared - nearest >= site->weight - diagram->site[owner].weight) continue;
    owner = i;
    nearest = squared;
  }
  return owner;
}

/* Queues every cell to meet the owner of one point, which each cover gives to a cell of its own.
 * No lattice of sites has a face through that point. */
static void introduce_covers(bl_diagram *diagram) {
  static const double share[3] = {0.7390851332, 0.5671432904, 0.3633802276};
  const bl_domain *domain = diagram->domain;
  double point[3];
  for (int axis = 0; axis < 3; axis++)
    point[axis] = domain->low[axis] + share[axis] * (domain->high[axis] - domain->low[axis]);
  const int owner = find_owner(diagram, point);
  for (int i = 0; i < diagram->count; i++) {
    if (i == owner || diagram->cell[i].state >= BL_CELL_EMPTY) continue;
    const double *own = diagram->site[owner].at;
    double at[3] = {point[0], point[1], point[2]};
    int periods[3] = {0, 0, 0};
    bl_domain_nearest_image(domain, diagram->site[i].at, at);
    for (int axis = 0; axis < 3; axis++)
      if (domain->periodic[axis])
        periods[axis] =
            (int)rint((at[axis] - own[axis]) / (domain->high[axis] - domain->low[axis]));
    enqueue(diagram->repair, i, bl_link_make(owner, periods));
  }
}

typedef enum { SETTLED, GAVE_UP, LOST, OUT_OF_MEMORY } outcome;

/* Until no cell is queued. */
static outcome run_rounds(update *u, int most_empty, int64_t *budget) {
  bl_diagram *diagram = u->diagram;
  bl_repair *repair = diagram->repair;
  while (repair->job_count) {
    *budget -= repair->job_count;
    if (*budget < 0) return LOST;
    repair->round++;
    for (int thread = 0; thread < diagram->threads; thread++)
      if (repair->clipper[thread]) repair->clipper[thread]->waiting_count = 0;
    const bl_totals totals =
        bl_for_batches(diagram->threads, repair->job_count, BATCH, run_jobs, u);
    if (totals.sum[FAILURES] > 0) return OUT_OF_MEMORY;
    if (repair->round == repair->first_round && totals.sum[EMPTY_CELLS] > most_empty)
      return GAVE_UP;
    store_results(diagram);
    plan_next_round(diagram);
    if (repair->out_of_memory) break;
  }
  return repair->out_of_memory ? OUT_OF_MEMORY : SETTLED;
}

static outcome settle(update *u, int most_empty, int clips_per_cell) {
  bl_diagram *diagram = u->diagram;
  int64_t budget = clips_per_cell * ((int64_t)diagram->count + 100);
  plan_first_round(diagram);
  for (int64_t changes = -1;;) {
    const outcome result = run_rounds(u, most_empty, &budget);
    if (result != SETTLED || covers_box_once(diagram)) return result;
    if (diagram->changes == changes) return LOST;
    changes = diagram->changes;
    introduce_covers(diagram);
  }
}

barolag_status bl_diagram_update(bl_diagram *diagram, bl_cell_visitor visit, void *context,
                                 int most_empty, bool *gave_up, bl_error *error) {
  update u = {diagram, visit, context};
  outcome result = diagram->has_neighbours ? settle(&u, most_empty, CLIPS_PER_CELL) : LOST;
  for (int thorough = 0; result == LOST && thorough < 2; thorough++) {
    diagram->has_neighbours = false;
    diagram->hulls++;
    BL_TRY(bl_hull_find_neighbours(diagram, thorough, error));
    result = settle(&u, diagram->count, CLIPS_AFTER_HULL);
  }
  *gave_up = result == GAVE_UP;
  diagram->has_neighbours = result == SETTLED || result == GAVE_UP;
  if (result == OUT_OF_MEMORY) {
    drop_clippers(diagram->repair);
    diagram->repair->out_of_memory = false;
    return BL_OUT_OF_MEMORY(error);
  }
  if (result == LOST)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                   "the %d Laguerre cells do not tile the domain, even from a fresh hull",
                   diagram->count);
  return BAROLAG_OK;
}
