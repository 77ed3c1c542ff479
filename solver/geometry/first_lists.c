#include "geometry/first_lists.h"

#include <stdlib.h>
#include <string.h>

#include "geometry/skeleton.h"
#include "support/memory.h"
#include "support/parallel.h"

/* The lists of a block wait in the clippers, and progress is reported after each. */
enum { BATCH = 64, BLOCK = 512 * BATCH };

typedef struct {
  int thread, count;
  size_t place; /* in the clipper's waiting lists */
} found_list;

typedef struct {
  bl_diagram *diagram;
  const bl_neighbour_source *source;
  int first; /* of the block in hand */
  found_list *found;
  bl_clipper *clipper[BL_MOST_THREADS];
} filling;

static void build_cells(void *context, bl_range range, bl_totals *failures) {
  filling *f = context;
  bl_diagram *diagram = f->diagram;
  bl_clipper *clipper = f->clipper[range.thread];
  for (int k = range.first; k < range.end; k++) {
    const int site = f->first + k;
    f->found[k].count = 0;
    if (diagram->cell[site].state == BL_CELL_ABSENT) continue;
    bl_clipper_start(clipper, diagram, site, 0);
    f->source->offer(f->source->context, clipper);
    bl_clipper_list(clipper, diagram);
    const size_t place = clipper->waiting_count, count = (size_t)clipper->face_count;
    if (clipper->out_of_memory ||
        !BL_RESERVE(clipper->waiting, clipper->waiting_capacity, place + count + 1)) {
      failures->sum[0] = 1;
      return;
    }
    memcpy(clipper->waiting + place, clipper->face, count * sizeof *clipper->face);
    clipper->waiting_count += count;
    f->found[k] = (found_list){range.thread, clipper->face_count, place};
    if (!diagram->skeleton) continue;
    bl_polytope_list_faces(&clipper->cell);
    bl_skeleton_record(&diagram->skeleton[site], &clipper->cell, clipper->face_count,
                       clipper->plane_of);
    diagram->skeleton[site].ready = true;
  }
}

static bool build_block(filling *f, int count) {
  bl_diagram *diagram = f->diagram;
  for (int thread = 0; thread < diagram->threads; thread++) f->clipper[thread]->waiting_count = 0;
  if (bl_for_batches(diagram->threads, count, BATCH, build_cells, f).sum[0] > 0) return false;
  for (int k = 0; k < count; k++) {
    const found_list *list = &f->found[k];
    if (!list->count) continue;
    if (!bl_diagram_resize_cell(diagram, f->first + k, list->count)) return false;
    memcpy(bl_diagram_faces(diagram, f->first + k), f->clipper[list->thread]->waiting + list->place,
           (size_t)list->count * sizeof(bl_face));
  }
  return true;
}

static barolag_status build_blocks(filling *f, bl_error *error) {
  const bl_neighbour_source *source = f->source;
  const int count = f->diagram->count;
  if (!BL_RESIZE(f->found, count < BLOCK ? count : BLOCK)) return BL_OUT_OF_MEMORY(error);
  for (int thread = 0; thread < f->diagram->threads; thread++)
    if (!BL_RENEW(f->clipper[thread], 1)) return BL_OUT_OF_MEMORY(error);
  for (; f->first < count; f->first += BLOCK) {
    if (f->first && source->progress &&
        source->progress(source->progress_context, (double)f->first / count))
      return BL_FAIL(error, BAROLAG_INTERRUPTED, "interrupted while building the cells");
    if (!build_block(f, count - f->first < BLOCK ? count - f->first : BLOCK))
      return BL_OUT_OF_MEMORY(error);
  }
  return BAROLAG_OK;
}

barolag_status bl_diagram_fill_lists(bl_diagram *diagram, const bl_neighbour_source *source,
                                     bl_error *error) {
  bl_diagram_clear_lists(diagram);
  filling f = {.diagram = diagram, .source = source};
  const barolag_status status = build_blocks(&f, error);
  diagram->has_neighbours = status == BAROLAG_OK;
  for (int thread = 0; thread < diagram->threads; thread++) bl_clipper_destroy(f.clipper[thread]);
  free(f.found);
  return status;
}

/* It leaves its verdicts in `fresh`, since other threads read the states. */
static void compare_faces(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_diagram *diagram = context;
  for (int i = range.first; i < range.end; i++) {
    const bl_face *face = bl_diagram_faces(diagram, i), *end = face + diagram->cell[i].count;
    bool agrees = face < end;
    for (; agrees && face < end; face++) {
      const bl_face *twin = face->link < 0 ? face : bl_diagram_twin(diagram, i, face->link);
      agrees = face->signature && twin && twin->signature == face->signature;
    }
    diagram->cell[i].fresh = agrees;
  }
}

void bl_diagram_certify(bl_diagram *diagram) {
  bl_for_chunks(diagram->threads, diagram->count, compare_faces, diagram);
  for (bl_cell *cell = diagram->cell; cell < diagram->cell + diagram->count; cell++) {
    if (cell->fresh) cell->state = BL_CELL_CERTIFIED;
    cell->fresh = false;
  }
}
